// Where the constraint holds, over the density of one or two random variables.

import { frame, legend } from "../chart/frame.js";
import { banded, linear } from "../chart/scale.js";
import { outline, region } from "../chart/shapes.js";
import { card, fill, html, labelled, select, svg, tag } from "../dom.js";
import { short } from "../format.js";
import { Picture, choices } from "./picture.js";
import { byImportance } from "./requirements.js";

/** @typedef {import("../types.js").Density} Density */
/** @typedef {import("../types.js").Paving} Paving */
/** @typedef {import("../chart/frame.js").Plot} Plot */

const VERDICTS = /** @type {const} */ (["satisfied", "violated", "undecided"]);
/** Shares of the peak density. Each adds a layer of shade. */
const LEVELS = [0.001, 0.02, 0.14, 0.4, 0.75];
const REACHES = [2, 3, 4, 6, 8, 12];
const MOST_HELD_NAMED = 6;
/** The fewest milliseconds between pavings of a design that is still moving. */
const REPAVE = 2000;

export class PavingCard {
  /**
   * @param {import("./picture.js").Source} source
   * @param {string[]} variables At least one.
   * @param {boolean} hasEvidence
   */
  constructor(source, variables, hasEvidence) {
    this.hasEvidence = hasEvidence;
    this.picture = new Picture(source, "paving");
    const reaches = REACHES.map((reach) => /** @type {[string, string]} */ ([String(reach), `±${reach} σ`]));
    this.x = select(choices(variables), variables[0], () => this.choose(this.y));
    this.y = select([...choices(variables), ["", "none"]], variables[1] || "", () => this.choose(this.x));
    this.reach = select([["", "auto"], ...reaches], "", () => this.load());
    this.chosen = [this.x.value, this.y.value];
    /** Whether the user has picked the axes. */
    this.isChosen = false;
    /** @type {Record<string, number> | null} */
    this.designPoint = null;
    /** @type {Map<string, number>} The job's design, with any ranges at its worst case. */
    this.design = new Map();
    this.hasRanges = false;
    /** @type {Record<string, number> | null} The design in the picture. */
    this.paved = null;
    this.loadedAt = -Infinity;
    const controls = html(
      "div",
      { class: "controls" },
      variables.length > 1 && labelled("across", this.x, "inline"),
      variables.length > 1 && labelled("up", this.y, "inline"),
      labelled("tails", this.reach, "inline"),
    );
    const key = legend(...choices([...VERDICTS]));
    this.node = card("Where it holds", [tag("proved"), controls], this.picture.chart.node, key, this.picture.caption);
  }

  /** @param {HTMLSelectElement} other The axis that gives way if both name one variable. */
  choose(other) {
    if (this.x.value === this.y.value) {
      const freed = this.chosen[other === this.x ? 1 : 0];
      other.value = freed || this.x.options[this.x.selectedIndex ? 0 : 1].value;
    }
    this.chosen = [this.x.value, this.y.value];
    this.isChosen = true;
    this.load();
  }

  /**
   * Keeps up with a design that may still be moving. A paving of an earlier one is dimmed.
   * @param {import("../types.js").Result} result
   * @param {boolean} isFinal
   */
  follow(result, isFinal) {
    const ranges = Object.entries(result.extremes ? result.extremes.worst.at : {});
    this.design = new Map([...result.parameters, ...ranges].map(([name, value]) => [name, Number(value)]));
    this.hasRanges = ranges.length > 0;
    if (!this.designPoint && result.estimate && result.estimate.design_point) {
      this.designPoint = result.estimate.design_point;
      const [x, y = ""] = byImportance(result).map(([name]) => name);
      // Two variables keep the order that they were given in.
      if (!this.isChosen && this.x.options.length > 2) [this.x.value, this.y.value] = this.chosen = [x, y];
      this.paved = null;
    }
    const mayLoad = !this.picture.isBusy && performance.now() > this.loadedAt + REPAVE;
    // A paving that is still on its way may be of any design, so it cannot be the last.
    if (this.markStale() ? isFinal || mayLoad : isFinal && this.picture.isBusy) this.load();
  }

  markStale() {
    const { paved, design } = this;
    const isStale = !paved || Object.entries(paved).some(([name, value]) => design.get(name) !== value);
    return this.picture.chart.node.classList.toggle("stale", isStale);
  }

  async load() {
    this.loadedAt = performance.now();
    const point = this.designPoint;
    const query = { x: this.x.value, y: this.y.value, reach: this.reach.value, through: point ? "design_point" : "" };
    /** @type {Paving | null} */
    const paving = await this.picture.load(query);
    if (!paving) return;
    this.paved = paving.parameters;
    this.markStale();
    this.picture.chart.show((width) => (paving.axes.length > 1 ? plane : strip)(paving, width, point));
    const ranges = this.hasRanges && " The ranges are at their worst case.";
    fill(this.picture.caption, caption(paving, point !== null, this.hasEvidence), ranges);
  }
}

/**
 * @param {Paving} paving
 * @param {boolean} hasPoint
 * @param {boolean} hasEvidence
 */
function caption({ axes, held }, hasPoint, hasEvidence) {
  /** @param {number} value */
  const relation = (value) => (Number(value.toPrecision(6)) === value ? "=" : "≈");
  const values = Object.entries(held).map(([name, value]) => `${name} ${relation(value)} ${short(value, 6)}`);
  const named = values.slice(0, MOST_HELD_NAMED).join(", ") + (values.length > MOST_HELD_NAMED ? ", …" : "");
  const prior = hasEvidence ? " before the evidence, which this picture leaves out" : "";
  const density = `${axes.length > 1 ? "Shading shows the density" : "Height is likelihood"}${prior}.`;
  const mark = hasPoint ? " The ring is the design point, an estimate." : "";
  const slice = ` A slice, with the other variables held ${hasPoint ? "there" : "at their medians"}: ${named}.`;
  return density + mark + (values.length ? slice : "");
}

/** @param {Density} axis */
function scaleOf({ name, min, max, values }) {
  return values ? banded(name, values) : linear(name, min, max);
}

/**
 * Half the width of a discrete value's band, in pixels.
 * @param {Density} axis
 * @param {number} length
 */
function halfBand({ values }, length) {
  return values ? (0.46 * length) / values.length : 0;
}

/**
 * Where each of an axis's masses is drawn. The outermost reach to the ends.
 * @param {Density} axis
 * @param {(value: number) => number} at
 * @param {number} half
 * @returns {number[][]} Pairs of a position and a place among the masses.
 */
function stations({ min, max, values, masses }, at, half) {
  if (values) return values.flatMap((value, place) => [[at(value) - half, place], [at(value) + half, place]]);
  const [start, step] = [at(min), (at(max) - at(min)) / masses.length];
  const centres = masses.map((_, bin) => [start + step * (bin + 0.5), bin]);
  return [[start, 0], ...centres, [at(max), masses.length - 1]];
}

/**
 * @param {Paving} paving
 * @param {number} width
 * @param {Record<string, number> | null} point
 */
function plane(paving, width, point) {
  const [across, up] = paving.axes;
  const label = `Where the constraint holds in the plane of ${across.name} and ${up.name}`;
  const height = Math.min(Math.max(width * 0.7, 300), 380);
  return frame({ label, width, height, x: scaleOf(across), y: scaleOf(up) }, (at) => {
    const [wide, tall] = [halfBand(across, at.right - at.left), -halfBand(up, at.bottom - at.top)];
    /** @param {number[]} box */
    const rectangle = ([left, right, bottom, top]) =>
      `M${at.x(left) - wide} ${at.y(bottom) - tall}H${at.x(right) + wide}V${at.y(top) + tall}H${at.x(left) - wide}Z`;
    const [columns, rows] = [stations(across, at.x, wide), stations(up, at.y, tall)];
    // A flat density has no shape to show, and would only darken everything.
    const levels = LEVELS.filter((level) => paving.density.some((row) => row.some((cell) => cell < level)));
    return [
      ...VERDICTS.map((kind) => svg("path", { class: `boxes ${kind}`, d: paving[kind].map(rectangle).join("") })),
      ...levels.map((level) => svg("path", { class: "shade", d: region(paving.density, columns, rows, level) })),
      point && svg("circle", { class: "design-point", cx: at.x(point[across.name]), cy: at.y(point[up.name]), r: 6 }),
    ];
  });
}

/**
 * @param {Paving} paving
 * @param {number} width
 * @param {Record<string, number> | null} point
 */
function strip(paving, width, point) {
  const [axis] = paving.axes;
  const { values, masses } = axis;
  const heights = values ? masses : masses.map((mass) => (mass * masses.length) / (axis.max - axis.min));
  const y = linear(values ? "Probability" : "Density", 0, Math.max(...heights) * 1.1);
  const label = `Where the constraint holds along ${axis.name}`;
  return frame({ label, width, height: 300, x: scaleOf(axis), y }, (at) => {
    const half = halfBand(axis, at.right - at.left);
    /** @type {(from: number, to: number, top: number) => string} */
    const column = (from, to, top) => `M${at.x(from) - half} ${at.bottom}V${top}H${at.x(to) + half}V${at.bottom}Z`;
    const shape = values
      ? values.map((value, place) => column(value, value, at.y(heights[place]))).join("")
      : outline(heights.map(at.y), at.left, at.right, at.bottom);
    /** @param {(typeof VERDICTS)[number]} verdict */
    const columns = (verdict) => paving[verdict].map(([from, to]) => column(from, to, at.top)).join("");
    return [
      svg("clipPath", { id: "under-density" }, svg("path", { d: shape })),
      ...VERDICTS.map((verdict) => svg("path", { class: `wash ${verdict}`, d: columns(verdict) })),
      ...VERDICTS.map((verdict) =>
        svg("path", { class: `mass ${verdict}`, d: columns(verdict), "clip-path": "url(#under-density)" }),
      ),
      svg("path", { class: "ridge", d: shape }),
      point && svg("circle", { class: "design-point", cx: at.x(point[axis.name]), cy: at.bottom, r: 6 }),
    ];
  });
}
