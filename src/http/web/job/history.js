// The bounds against time.

import { Chart, frame, legend } from "../chart/frame.js";
import { linear, logarithmic, probabilityScale } from "../chart/scale.js";
import { line } from "../chart/shapes.js";
import { card, html, svg, tag } from "../dom.js";
import { duration, interval } from "../format.js";

/** @typedef {import("../types.js").Result} Result */
/** @typedef {import("../types.js").Enclosure & Partial<Result> & {seconds: number}} Moment */

const UNKNOWN = { lower: 0, upper: 1 };
/** A solve that lasts this many times longer than its first bound took has time on a log scale. */
const LONG = 30;

export class History {
  /** @param {boolean} isOfCost Whether the job has an objective. */
  constructor(isOfCost) {
    this.plot = isOfCost ? plotCost : plot;
    /** @type {Moment[]} */
    this.moments = [];
    /** The time spent in earlier runs. A restart sets the solver's clock back. */
    this.earlier = 0;
    this.chart = new Chart();
    const key = isOfCost
      ? legend(["lower", "best proved design"], ["upper", "limit for any design"])
      : legend(["upper", "upper bound"], ["lower", "lower bound"], ["estimated", "estimate, not proved"]);
    const caption = html("p", { class: "caption" }, "At each moment, for the best design found by then.");
    this.node = card(`${isOfCost ? "Objective" : "Bounds"} over time`, [tag("proved")], this.chart.node, key, caption);
  }

  /** @param {Result} result */
  add(result) {
    const { seconds } = result;
    const last = this.moments[this.moments.length - 1];
    if (last && seconds + this.earlier < last.seconds) this.earlier = last.seconds;
    this.moments.push({ ...result, seconds: seconds + this.earlier });
  }

  /** @param {number} seconds The solver's clock, which may be past the last bound. */
  draw(seconds) {
    const { moments } = this;
    if (moments.length) this.chart.show((width) => this.plot(moments, seconds + this.earlier, width));
  }
}

/**
 * @param {Moment[]} moments
 * @param {number} now
 */
function timeScale(moments, now) {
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
function stairs(moments, end, at, of) {
  return moments.flatMap((moment, place) => {
    const [value, until] = [of(moment), place + 1 < moments.length ? moments[place + 1].seconds : end];
    return typeof value === "number" ? [moment.seconds, until].map((seconds) => [at.x(seconds), at.y(value)]) : [];
  });
}

/**
 * @param {number[][]} points
 * @param {string} kind
 */
function tip(points, kind = "tip") {
  return points.slice(-1).map(([cx, cy]) => svg("circle", { class: kind, cx, cy, r: 4 }));
}

/**
 * @param {Moment[]} proved
 * @param {number} now
 * @param {number} width
 */
function plot(proved, now, width) {
  const [last, { x, end }] = [proved[proved.length - 1], timeScale(proved, now)];
  /** @type {Moment[]} */
  const moments = [{ probability: UNKNOWN, violation: UNKNOWN, seconds: 0 }, ...proved];
  const { side, scale: y } = probabilityScale(last, moments);
  const label = `Bounds on the ${side} over time, ending at ${interval(last[side])}`;
  return frame({ label, width, height: 300, x, y }, (at) => {
    const lower = stairs(moments, end, at, (moment) => moment[side].lower);
    const upper = stairs(moments, end, at, (moment) => moment[side].upper);
    const estimated = stairs(moments, end, at, ({ estimate }) => estimate && estimate[side]);
    return [
      svg("path", { class: "band", d: line([...lower, ...[...upper].reverse()]) }),
      svg("path", { class: "upper", d: line(upper) }),
      svg("path", { class: "lower", d: line(lower) }),
      svg("path", { class: "estimated", d: line(estimated) }),
      ...[lower, upper].flatMap((points) => tip(points)),
      ...tip(estimated, "estimated"),
    ];
  });
}

/**
 * @param {Moment[]} moments
 * @param {number} now
 * @param {number} width
 */
function plotCost(moments, now, width) {
  /** @type {("lower" | "upper")[]} The best design's end of `optimum`, and the other. */
  const ends = moments[moments.length - 1].sense === "maximize" ? ["lower", "upper"] : ["upper", "lower"];
  const values = moments.flatMap(({ optimum }) => (optimum ? [optimum.lower, optimum.upper] : []));
  const known = /** @type {number[]} */ (values.filter((value) => value !== null));
  if (!known.length) return html("p", { class: "hint" }, "No design is proved.");
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const margin = 0.08 * (most - least) || 0.01 * Math.abs(most) || 1;
  const [{ x, end }, y] = [timeScale(moments, now), linear("Objective", least - margin, most + margin)];
  return frame({ label: "The objective over time", width, height: 300, x, y }, (at) => {
    const [best, limit] = ends.map((side) => stairs(moments, end, at, ({ optimum }) => optimum && optimum[side]));
    const lines = [svg("path", { class: "upper", d: line(limit) }), svg("path", { class: "lower", d: line(best) })];
    return [...lines, ...tip(best)];
  });
}
