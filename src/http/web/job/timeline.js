// What the charts against time share.

import { linear, logarithmic } from "../chart/scale.js";
import { svg } from "../dom.js";
import { duration } from "../format.js";

/** @typedef {import("../types.js").Enclosure & Partial<import("../types.js").Result> & {seconds: number}} Moment */

/** A solve that lasts this many times longer than its first bound took has time on a log scale. */
const LONG = 30;

/**
 * @param {Moment[]} moments
 * @param {number} now
 */
export function timeScale(moments, now) {
  const [start, end] = [Math.max(moments[0].seconds, 1e-6), Math.max(now, moments[moments.length - 1].seconds, 1e-6)];
  const isLong = end > LONG * start;
  const x = isLong ? logarithmic("Time (log scale)", start, end, duration) : linear("Time", 0, end * 1.05, duration);
  return { x, end };
}

/**
 * A value that holds from each moment to the next, wherever there is one.
 * @param {Moment[]} moments
 * @param {number} end
 * @param {import("../chart/frame.js").Plot} at
 * @param {(moment: Moment) => number | null | undefined} of
 */
export function stairs(moments, end, at, of) {
  return moments.flatMap((moment, place) => {
    const [value, until] = [of(moment), place + 1 < moments.length ? moments[place + 1].seconds : end];
    return typeof value === "number" ? [moment.seconds, until].map((seconds) => [at.x(seconds), at.y(value)]) : [];
  });
}

/**
 * @param {number[][]} points
 * @param {string} kind
 */
export function tip(points, kind = "tip") {
  return points.slice(-1).map(([cx, cy]) => svg("circle", { class: kind, cx, cy, r: 4 }));
}
