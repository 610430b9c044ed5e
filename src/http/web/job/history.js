// The bounds against time.

import { Chart, frame, legend } from "../chart/frame.js";
import { linear, probabilityScale } from "../chart/scale.js";
import { line } from "../chart/shapes.js";
import { card, html, svg, tag } from "../dom.js";
import { interval } from "../format.js";
import { stairs, timeScale, tip } from "./timeline.js";

/** @typedef {import("../types.js").Result} Result */
/** @typedef {import("./timeline.js").Moment} Moment */

/**
 * What the chart follows.
 * @typedef {object} Subject
 * @property {string} title
 * @property {Element} [controls]
 * @property {Element} key
 * @property {string} caption
 * @property {(moments: Moment[], now: number, width: number) => Element} plot
 */

const UNKNOWN = { lower: 0, upper: 1 };
const CAPTION = "At each moment, for the best design found by then.";

/** @returns {Subject} */
export function probabilitySubject() {
  const key = legend(["upper", "upper bound"], ["lower", "lower bound"], ["estimated", "estimate, not proved"]);
  return { title: "Bounds over time", key, caption: CAPTION, plot };
}

/** @returns {Subject} */
export function costSubject() {
  const key = legend(["lower", "best proved design"], ["upper", "limit for any design"]);
  return { title: "Objective over time", key, caption: CAPTION, plot: plotCost };
}

export class History {
  /** @param {Subject} subject */
  constructor({ title, controls, key, caption, plot }) {
    this.plot = plot;
    /** @type {Moment[]} */
    this.moments = [];
    /** The time spent in earlier runs. A restart sets the solver's clock back. */
    this.earlier = 0;
    this.chart = new Chart();
    this.node = card(title, [tag("proved"), controls], this.chart.node, key, html("p", { class: "caption" }, caption));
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
 * Bounds over all of the ranges never close, and the estimate is of the worst case.
 * @param {Moment} moment
 * @returns {Moment}
 */
function inWorstCase(moment) {
  return moment.extremes ? { ...moment, ...moment.extremes.worst } : moment;
}

/**
 * @param {Moment[]} proved
 * @param {number} now
 * @param {number} width
 */
function plot(proved, now, width) {
  const { x, end } = timeScale(proved, now);
  /** @type {Moment[]} */
  const moments = [{ probability: UNKNOWN, violation: UNKNOWN, seconds: 0 }, ...proved.map(inWorstCase)];
  const last = moments[moments.length - 1];
  const { side, scale } = probabilityScale(last, moments);
  const which = last.extremes ? ", worst case" : "";
  const y = { ...scale, title: scale.title + which };
  const label = `Bounds on the ${side} over time${which}, ending at ${interval(last[side])}`;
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
