// The card with a sweep's curves, in which a point can be picked.

import { Chart } from "../chart/frame.js";
import { card, fill, html, tag } from "../dom.js";
import { count } from "../format.js";
import { nearest, plot } from "./plot.js";
import { placeOf } from "./points.js";

/** @typedef {import("./choices.js").Selection} Selection */
/** @typedef {import("./plot.js").Curve} Curve */

/** So many have colours of their own in the style sheet. More are shades from the first to the second. */
const COLOURS = 6;
const MOST_NAMED = 12;
const CAPTION =
  "Each bar holds the figure at its point. Nothing is proved between points: the dots only lead the eye. " +
  "An arrowhead is a bound beyond the axis, or none.";
const INVITATION = "Click a point to see its own result.";

export class CurvesCard {
  /**
   * @param {Element} controls
   * @param {boolean} hasEvidence
   * @param {(index: number) => void} pick
   */
  constructor(controls, hasEvidence, pick) {
    this.chart = new Chart();
    /** @type {import("./plot.js").Mark[]} */
    this.marks = [];
    /** @type {import("./figures.js").Figure | null} */
    this.figure = null;
    this.key = html("ul", { class: "legend" });
    this.reading = html("p", { class: "reading hint" }, INVITATION);
    const { node } = this.chart;
    node.classList.add("curves");
    node.addEventListener("pointermove", (event) => this.read(this.pointAt(event)));
    node.addEventListener("pointerleave", () => this.read(null));
    node.addEventListener("click", (event) => {
      const point = this.pointAt(event);
      if (point) pick(point.index);
    });
    const caption = html("p", { class: "caption" }, CAPTION, hasEvidence && " All are conditional on the evidence.");
    this.node = card("Curves", [tag("proved"), controls], node, this.reading, this.key, caption);
  }

  /** @param {MouseEvent} event */
  pointAt({ clientX, clientY }) {
    const { left, top } = this.chart.node.getBoundingClientRect();
    const mark = nearest(this.marks, clientX - left, clientY - top);
    return mark && mark.point;
  }

  /** @param {import("../types.js").Point | null} point */
  read(point) {
    if (!point || !this.figure) return fill(this.reading, INVITATION);
    fill(this.reading, `${placeOf(point)}: `, html("span", { class: "figure" }, this.figure.text(point) || "no bound"));
  }

  /**
   * @param {Selection} selection
   * @param {number | null} picked
   */
  draw(selection, picked) {
    const { figure, isLog, across } = selection;
    const curves = curvesOf(selection);
    const up = { title: figure.title, isLog, isChance: Boolean(figure.isChance) };
    this.figure = figure;
    this.chart.show((width) => {
      const { picture, marks } = plot({ curves, across, up, picked }, width);
      this.marks = marks;
      return marks.length ? picture : html("p", { class: "empty" }, "No point has this figure.");
    });
    fill(this.key, ...keyOf(curves));
  }
}

/**
 * One for each value of the other swept parameters.
 * @param {Selection} selection
 * @returns {Curve[]}
 */
function curvesOf({ figure, across, points }) {
  /** @type {Map<string, import("./plot.js").Bar[]>} */
  const groups = new Map();
  for (const point of points) {
    const [label, bounds] = [placeOf(point, across.name), figure.of(point)];
    const bars = groups.get(label) || [];
    groups.set(label, bars);
    if (!bounds) continue;
    const [lower, upper] = [bounds.lower === null ? -Infinity : bounds.lower, bounds.upper];
    bars.push({ point, value: point.at[across.name], lower, upper: upper === null ? Infinity : upper });
  }
  return [...groups].map(([label, bars], place) => {
    const shade = `color-mix(in oklch, var(--series-1) ${(100 * place) / (groups.size - 1)}%, var(--series-0))`;
    const colour = groups.size > COLOURS ? shade : `var(--series-${place})`;
    return { label, colour, bars: bars.sort((a, b) => a.value - b.value) };
  });
}

/** @param {Curve[]} curves */
function keyOf(curves) {
  /** @param {Curve} curve */
  const entry = ({ label, colour }) => {
    const swatch = html("i", { class: "swatch" });
    swatch.style.setProperty("--colour", colour);
    return html("li", {}, swatch, label);
  };
  if (curves.length <= MOST_NAMED) return curves.filter(({ label }) => label).map(entry);
  const between = html("li", {}, `… ${count(curves.length - 2)} more …`);
  return [entry(curves[0]), between, entry(curves[curves.length - 1])];
}
