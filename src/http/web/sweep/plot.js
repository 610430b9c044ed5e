// A figure against a swept parameter. Each point is a bar, since nothing is proved between them.

import { frame } from "../chart/frame.js";
import { decade, linear, logarithmic, ratios } from "../chart/scale.js";
import { svg } from "../dom.js";

/** @typedef {import("../types.js").Point} Point */
/** @typedef {{point: Point, value: number, lower: number, upper: number}} Bar An open end is infinite. */
/** @typedef {{label: string, colour: string, bars: Bar[]}} Curve Its bars are in the order of their values. */
/** @typedef {{point: Point, x: number, top: number, bottom: number}} Mark A bar, in pixels. */

/**
 * @typedef {object} Drawing
 * @property {Curve[]} curves
 * @property {{name: string, values: number[], isLog: boolean}} across
 * @property {{title: string, isLog: boolean, isChance: boolean}} up
 * @property {number | null} picked A point's index.
 */

const MARGIN = 0.03;
/** With fewer pixels than this for each bar, dots between them would only blur the picture. */
const LEAST_GUIDED_ROOM = 3;
/** A log axis ends this far below the least bar that has both ends, since a rough bound may be all but 0. */
const DEPTH = 1e-3;

/**
 * @param {Drawing} drawing
 * @param {number} width
 * @returns {{picture: Element, marks: Mark[]}}
 */
export function plot({ curves, across, up, picked }, width) {
  const [x, y] = [scaleAcross(across), scaleUp(up, curves.flatMap(({ bars }) => bars))];
  const layout = { label: `${up.title} against ${across.name}`, width, height: width < 600 ? 300 : 380, x, y };
  /** @type {Mark[]} */
  const marks = [];
  const picture = frame(layout, (at) => {
    const room = (at.right - at.left) / across.values.length / Math.sqrt(curves.length);
    const isGuided = room >= LEAST_GUIDED_ROOM;
    const thickness = Math.min(Math.max(room * 0.5, 1.5), 6);
    /** @param {number} end */
    const height = (end) => Math.min(Math.max(up.isLog && end <= 0 ? Infinity : at.y(end), at.top), at.bottom);
    /** @param {number} end */
    const isBeyond = (end) => (up.isLog && end <= 0) || !Number.isFinite(end) || (up.isLog && y.share(end) === 0);
    const groups = curves.map(({ bars, colour }) => {
      const paths = { guide: "", bars: "", beyond: "" };
      let isJoined = false;
      for (const { point, value, lower, upper } of bars) {
        const mark = { point, x: at.x(value), top: height(upper), bottom: height(lower) };
        const open = [lower, upper].filter(isBeyond);
        marks.push(mark);
        if (open.length < 2 || mark.top !== mark.bottom) paths.bars += `M${mark.x} ${mark.bottom}V${mark.top}`;
        paths.beyond += open.map((end) => arrowhead(mark.x, height(end), end === Infinity, thickness)).join("");
        if (isGuided && !open.length) paths.guide += `${isJoined ? "L" : "M"}${mark.x} ${(mark.top + mark.bottom) / 2}`;
        isJoined = !open.length;
      }
      const shapes = Object.entries(paths).map(([kind, d]) => d && svg("path", { class: kind, d }));
      const group = svg("g", { class: "series", "stroke-width": thickness }, ...shapes);
      group.style.setProperty("--colour", colour);
      return group;
    });
    const chosen = marks.find(({ point }) => point.index === picked);
    return [...groups, chosen && ring(chosen)];
  });
  return { picture, marks };
}

/**
 * The mark that is nearest to a place in the picture.
 * @param {Mark[]} marks
 * @param {number} x
 * @param {number} y
 */
export function nearest(marks, x, y) {
  /** @param {Mark} mark */
  const distance = (mark) => Math.hypot(mark.x - x, Math.max(mark.top - y, y - mark.bottom, 0));
  return marks.length ? marks.reduce((best, mark) => (distance(mark) < distance(best) ? mark : best)) : null;
}

/** @param {Mark} mark */
function ring({ x, top, bottom }) {
  return svg("rect", { class: "picked", x: x - 7, y: top - 7, width: 14, height: bottom - top + 14, rx: 7 });
}

/**
 * @param {number} x
 * @param {number} y
 * @param {boolean} isUpward
 * @param {number} thickness That of the bars.
 */
function arrowhead(x, y, isUpward, thickness) {
  const size = Math.max(thickness, 3);
  return `M${x - size} ${y}h${2 * size}l${-size} ${isUpward ? -size : size}Z`;
}

/** @param {Drawing["across"]} across */
function scaleAcross({ name, values, isLog }) {
  const [min, max] = extent(values);
  if (isLog && min > 0) {
    const margin = 10 ** (MARGIN * (Math.log10(max) - Math.log10(min)));
    return ratios(`${name} (log scale)`, min / margin, max * margin);
  }
  const margin = MARGIN * max - MARGIN * min;
  return linear(name, min - margin, max + margin);
}

/**
 * @param {Drawing["up"]} up
 * @param {Bar[]} bars
 */
function scaleUp({ title, isLog, isChance }, bars) {
  const ends = bars.flatMap(({ lower, upper }) => [lower, upper]).filter(Number.isFinite);
  if (isLog) {
    const [min, max] = extent(ends.filter((end) => end > 0));
    const closed = bars.filter(({ lower, upper }) => lower > 0 && upper < Infinity);
    const [leastUpper] = extent(closed.map(({ upper }) => upper), min);
    // Room below the least, so that only a bound beyond the axis lies on its end.
    return logarithmic(`${title} (log scale)`, Math.max(min / 2, DEPTH * leastUpper, 1e-323), max, decade);
  }
  const [min, max] = extent(ends);
  const isFlat = max - min <= 1e-12 * Math.abs(max);
  const margin = isFlat ? 0.05 * Math.abs(max) || 1 : 2 * MARGIN * max - 2 * MARGIN * min;
  const [floor, ceiling] = isChance ? [0, 1] : [-Infinity, Infinity];
  return linear(title, Math.max(min - margin, floor), Math.min(max + margin, ceiling));
}

/**
 * @param {number[]} values
 * @param {number} otherwise Both ends, if there are none.
 */
function extent(values, otherwise = 1) {
  if (!values.length) return [otherwise, otherwise];
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}
