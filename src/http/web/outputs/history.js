// One figure of one output against time, for a job that has no probability to follow.

import { frame, legend } from "../chart/frame.js";
import { linear } from "../chart/scale.js";
import { line } from "../chart/shapes.js";
import { html, labelled, select, svg } from "../dom.js";
import { plain } from "../format.js";
import { choices } from "../job/picture.js";
import { stairs, timeScale, tip } from "../job/timeline.js";
import { enclosure, stepOf } from "./digits.js";
import { titleOf } from "./distribution.js";

/** @typedef {import("../job/timeline.js").Moment} Moment */

/** @type {["mean" | "std" | "median", string][]} */
const FIGURES = [["mean", "mean"], ["std", "deviation"], ["median", "median"]];
/** Early bounds leave the chart this many of the last one's widths, or deviations, from it. */
const REACH = 3;

/**
 * @param {string[]} names
 * @param {() => void} redraw
 * @returns {import("../job/history.js").Subject}
 */
export function outputSubject(names, redraw) {
  const [output, figure] = [select(choices(names), names[0], redraw), select(FIGURES, "mean", redraw)];
  const controls = [names.length > 1 && labelled("output", output, "inline"), labelled("figure", figure, "inline")];
  return {
    title: "Bounds over time",
    controls: html("div", { class: "controls" }, ...controls),
    key: legend(["upper", "upper bound"], ["lower", "lower bound"]),
    caption: "Where the band meets the edge without a line, the bound lies beyond it or is not proved.",
    plot: (moments, now, width) => plot(moments, now, width, output.selectedIndex, FIGURES[figure.selectedIndex]),
  };
}

/**
 * @param {Moment[]} all
 * @param {number} now
 * @param {number} width
 * @param {number} place The output's.
 * @param {typeof FIGURES[0]} figure
 */
function plot(all, now, width, place, [key, noun]) {
  const moments = all.filter(({ outputs }) => outputs && outputs[place]);
  /** @param {Moment} moment */
  const entry = ({ outputs = [] }) => outputs[place];
  /** @param {Moment} moment */
  const known = (moment) => Object.values(entry(moment)[1][key]).flatMap((end) => (end === null ? [] : [end]));
  const latest = moments.length ? known(moments[moments.length - 1]) : [];
  if (!latest.length) return html("p", { class: "empty" }, `No bound on the ${noun} is proved.`);
  const [name, output] = entry(moments[moments.length - 1]);
  const [low, high] = [Math.min(...latest), Math.max(...latest)];
  const reach = REACH * Math.max(high - low, output.std.lower || 0);
  const near = moments.flatMap(known).filter((end) => end >= low - reach && end <= high + reach);
  const [least, most] = [Math.min(...near), Math.max(...near)];
  const margin = most - least > Math.abs(most) * 1e-12 ? 0.15 * (most - least) : 0.01 * Math.abs(most) || 1;
  const [min, max] = [least - margin, most + margin];
  const { x, end } = timeScale(moments, now);
  const y = linear(titleOf(`The ${noun} of ${name}`, output.unit), min, max, plain);
  const label = `Bounds on the ${noun} of ${name} over time, ending at ${enclosure(output[key], stepOf(output))}`;
  return frame({ label, width, height: 300, x, y }, (at) => {
    const [lower, upper] = /** @type {const} */ (["lower", "upper"]).map((side) =>
      stairs(moments, end, at, (moment) => {
        const value = entry(moment)[1][key][side];
        return value === null ? (side === "lower" ? min : max) : Math.min(Math.max(value, min), max);
      }),
    );
    /** @param {number[]} point */
    const isInside = (point) => point[1] > at.top && point[1] < at.bottom;
    /** @param {number[][]} points */
    const visible = (points) =>
      points.map((point, index) => (index && [point, points[index - 1]].some(isInside) ? "L" : "M") + point).join("");
    return [
      svg("path", { class: "band", d: line([...lower, ...[...upper].reverse()]) }),
      svg("path", { class: "upper", d: visible(upper) }),
      svg("path", { class: "lower", d: visible(lower) }),
      ...[lower, upper].flatMap((points) => tip(points.slice(-1).filter(isInside))),
    ];
  });
}
