// An output's distribution function with its proved band, over a histogram of its shape.

import { Chart, frame, legend } from "../chart/frame.js";
import { linear, logarithmic } from "../chart/scale.js";
import { line } from "../chart/shapes.js";
import { fill, html, svg, tag } from "../dom.js";
import { interval, plain, short } from "../format.js";
import { bins, staircases, tightened } from "./curve.js";
import { enclosure, percent, withUnit } from "./digits.js";

/** @typedef {import("../types.js").CdfPoint} CdfPoint */
/** @typedef {import("../types.js").Output} Output */
/** @typedef {import("../chart/frame.js").Plot} Plot */
/** @typedef {{label: string, width: number, left: number, x: import("../chart/scale.js").Scale}} Layout */
/** @typedef {import("../types.js").Bounds & {kind: string, label: string, probability: number}} Quantile */

/** The same for both charts, so that their values line up. */
const LEFT = 48;
/** The axis reaches a limit or a quantile this many spans beyond the points. A farther one would crush the curve. */
const REACH = 1.5;
/** A positive output is drawn on a log scale if its median lies within this share of the start. */
const SKEWED = 0.04;
const MOST_BINS = 48;
/** The middles of bounds that are wider than this say nothing of the shape. */
const VAGUE = 0.2;
const LONGEST_TITLE = 40;

export class Distribution {
  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.curve = new Chart();
    this.shape = new Chart();
    this.shape.node.classList.add("low");
    this.key = html("div");
    this.caption = html("p", { class: "caption" });
    const caption = "Differences between the middles of the bounds above. A bar's area is its bin's mass.";
    this.histogram = html(
      "div",
      {},
      html("header", {}, html("h3", {}, "Histogram"), tag("estimate")),
      this.shape.node,
      html("p", { class: "caption" }, caption),
    );
    const head = html("header", {}, html("h3", {}, "Distribution function"), tag("proved"));
    this.node = html("div", { class: "distribution" }, head, this.curve.node, this.key, this.caption, this.histogram);
  }

  /**
   * @param {Output} output
   * @param {number} step
   */
  draw(output, step) {
    const points = tightened(output.cdf);
    this.histogram.hidden = points.length < 4 || points.some(({ lower, upper }) => upper - lower > VAGUE);
    if (!points.length) {
      this.curve.show(() => html("p", { class: "empty" }, "No point of it is proved."));
      [this.key, this.caption].forEach((holder) => fill(holder));
      return;
    }
    const limits = (output.limits || []).flatMap((limit) => (limit === null ? [] : [limit]));
    const quantiles = quantilesOf(output, step);
    const others = [...limits, ...quantiles.flatMap(({ lower, upper }) => [lower, upper])];
    const x = axis(titleOf(this.name, output.unit), points, others);
    /** @param {number} value */
    const isShown = (value) => x.share(value) > 0 && x.share(value) < 1;
    const rules = limits.filter(isShown);
    const marks = quantiles.filter(({ lower, upper }) => x.share(upper) > 0 && x.share(lower) < 1);
    const [first, last] = [points[0], points[points.length - 1]].map(({ value }) => plain(value));
    const range = `${this.name}, from ${first} to ${withUnit(last, output.unit)}`;
    /** @type {(what: string, width: number) => Layout} */
    const layout = (what, width) => ({ label: `${what} of ${range}`, width, left: LEFT, x });
    this.curve.show((width) => curve(layout("Bounds on the distribution function", width), points, rules, marks));
    this.shape.show((width) => shape(layout("An estimated histogram", width), points, rules));
    fill(this.key, keyTo(rules, marks));
    const beyond = limits.filter((limit) => !isShown(limit));
    fill(this.caption, ...beyond.map((limit) => `The limit ${plain(limit)} lies beyond the chart. `));
  }
}

/**
 * Those with both ends proved.
 * @param {Output} output
 * @param {number} step
 * @returns {Quantile[]}
 */
function quantilesOf({ median, quantiles, coverage }, step) {
  const all = quantiles.map((each) => ({ ...each, kind: "quantile", name: `${percent(each.probability)} quantile` }));
  if (coverage) {
    const [kind, name] = ["coverage", `${percent(coverage.probability)} coverage`];
    const tail = (1 - coverage.probability) / 2;
    all.push({ ...coverage.low, kind, name: `${name}, from`, probability: tail });
    all.push({ ...coverage.high, kind, name: `${name}, to`, probability: 1 - tail });
  }
  all.push({ ...median, kind: "median", name: "Median", probability: 0.5 });
  return all.flatMap(({ lower, upper, kind, name, probability }) => {
    if (lower === null || upper === null) return [];
    return [{ lower, upper, kind, probability, label: `${name}: ${enclosure({ lower, upper }, step)}` }];
  });
}

/**
 * @param {string} name
 * @param {string | null} unit
 */
export function titleOf(name, unit) {
  const characters = [...(unit ? `${name} (${unit})` : name)];
  return characters.slice(0, LONGEST_TITLE).join("") + (characters.length > LONGEST_TITLE ? "…" : "");
}

/**
 * @param {string} title
 * @param {CdfPoint[]} points
 * @param {number[]} others Values to show too, if they are near enough.
 */
function axis(title, points, others) {
  const [first, last] = [points[0].value, points[points.length - 1].value];
  // A constant has no span, or one too fine for the labels to tell apart.
  const span = last - first > Math.abs(last) * 1e-12 ? last - first : Math.abs(last) || 1;
  const near = others.filter((value) => value >= first - REACH * span && value <= last + REACH * span);
  const [min, max] = [Math.min(first, ...near), Math.max(last, ...near)];
  const middle = points.find(({ lower, upper }) => lower + upper >= 1);
  if (min > 0 && last > 100 * first && middle && middle.value - first < SKEWED * span) {
    return logarithmic(`${title}, log scale`, min * 0.99, max * 1.01, short);
  }
  const margin = 0.04 * Math.max(max - min, span);
  return linear(title, min - margin, max + margin, plain);
}

/**
 * A value's place, or the edge beyond which it lies.
 * @param {Plot} at
 * @param {number} value
 */
function across(at, value) {
  // The logarithm of a negative value is no number.
  return Math.min(Math.max(at.x(value) || at.left, at.left), at.right);
}

/**
 * @param {Layout} layout
 * @param {CdfPoint[]} points
 * @param {number[]} limits
 * @param {Quantile[]} quantiles
 */
function curve(layout, points, limits, quantiles) {
  return frame({ ...layout, height: 300, y: linear("Probability of at most this value", 0, 1) }, (at) => {
    const [lower, upper] = Object.values(staircases(points)).map((edge) =>
      edge.map(([value, probability]) => [across(at, value), at.y(probability)]),
    );
    const kind = points.length > (at.right - at.left) / 8 ? "point dense" : "point";
    return [
      svg("path", { class: "band steps", d: `${line([...lower, ...upper.reverse()])}Z` }),
      ...limits.map((limit) => rule(at, limit)),
      ...points.map((point) => {
        const d = `M${at.x(point.value)} ${at.y(point.lower)}V${at.y(point.upper)}`;
        const words = `At most ${plain(point.value)}: ${interval(point, 6)}`;
        return svg("path", { class: kind, d }, svg("title", {}, words));
      }),
      ...quantiles.map((quantile) => {
        const [from, to, y] = [across(at, quantile.lower), across(at, quantile.upper), at.y(quantile.probability)];
        return svg(
          "g",
          { class: `mark ${quantile.kind}` },
          svg("title", {}, quantile.label),
          to - from < 8 && svg("path", { class: "drop", d: `M${(from + to) / 2} ${y}V${at.bottom}` }),
          svg("rect", { x: from - 4, y: y - 4, width: to - from + 8, height: 8, rx: 4 }),
        );
      }),
    ];
  });
}

/**
 * @param {Layout} layout
 * @param {CdfPoint[]} points
 * @param {number[]} limits
 */
function shape(layout, points, limits) {
  const all = bins(points, layout.x.share, MOST_BINS);
  // Where the bins are equal, a bar's height is then its mass.
  const usual = all.map(({ width }) => width).sort((a, b) => a - b)[all.length >> 1];
  const heights = all.map(({ mass, width }) => (mass * usual) / Math.max(width, usual / 4));
  const y = linear("Mass per typical bin", 0, Math.max(...heights, 0) * 1.05 || 1, (value) => short(value, 2));
  return frame({ ...layout, height: 190, y }, (at) => [
    ...all.map(({ from, to, mass }, place) => {
      const d = `M${at.x(from)} ${at.bottom}V${at.y(heights[place])}H${at.x(to)}V${at.bottom}`;
      const words = `Above ${plain(from)}, up to ${plain(to)}: ≈ ${short(mass, 2)}`;
      return mass > 0 && svg("path", { class: "bin", d }, svg("title", {}, words));
    }),
    ...limits.map((limit) => rule(at, limit)),
  ]);
}

/**
 * @param {Plot} at
 * @param {number} limit
 */
function rule(at, limit) {
  const d = `M${at.x(limit)} ${at.top - 6}V${at.bottom}`;
  return svg("path", { class: "limit", d }, svg("title", {}, `Limit: ${plain(limit)}`));
}

/**
 * @param {number[]} limits
 * @param {Quantile[]} quantiles
 */
function keyTo(limits, quantiles) {
  /** @type {[string, string][]} */
  const marks = [["median", "median"], ["quantile", "quantile"], ["coverage", "coverage"]];
  const items = marks.filter(([kind]) => quantiles.some((each) => each.kind === kind));
  if (limits.length) items.push(["limit", "limit"]);
  return legend(["enclosure", "bounds at one value"], ["steps", "bounds between them"], ...items);
}
