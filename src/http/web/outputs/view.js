// A card for each output. One that is folded shows its chief figures, and draws nothing more.

import { fill, html, tag } from "../dom.js";
import { contributions, rangeShares } from "./contributions.js";
import { enclosure, stepOf, withUnit } from "./digits.js";
import { Distribution } from "./distribution.js";
import { caveats, estimates, figuresTable, worstPlaces } from "./figures.js";

/** @typedef {import("../types.js").Output} Output */

/** With more outputs than this, only the first starts open. */
const MOST_OPEN = 3;
/** The outputs after these are folded together. */
const LISTED = 10;

export class Outputs {
  /** @param {number} tolerance */
  constructor(tolerance) {
    this.tolerance = tolerance;
    /** @type {OutputCard[]} */
    this.cards = [];
    this.node = html("div", { class: "results stack" });
  }

  /** @param {[string, Output][]} outputs Of one job, so always the same ones, or none. */
  draw(outputs) {
    if (this.cards.length !== outputs.length) {
      this.cards = outputs.map(([name], place) => new OutputCard(name, !place || outputs.length <= MOST_OPEN));
      const nodes = this.cards.map(({ node }) => node);
      const rest = nodes.length > LISTED + 1 ? nodes.splice(LISTED) : [];
      const summary = html("summary", {}, `${rest.length} more outputs`);
      const more = html("details", { class: "more" }, summary, html("div", { class: "stack" }, ...rest));
      fill(this.node, ...nodes, rest.length > 0 && more);
    }
    outputs.forEach(([, output], place) => this.cards[place].show(output, stepOf(output, this.tolerance)));
  }
}

class OutputCard {
  /**
   * @param {string} name
   * @param {boolean} isOpen
   */
  constructor(name, isOpen) {
    this.name = name;
    /** @type {{output: Output, step: number} | null} What the body does not show yet. */
    this.due = null;
    this.digest = html("span", { class: "digest" });
    this.distribution = new Distribution(name);
    this.caveats = html("div", { class: "caveats" });
    this.figures = html("div");
    this.shares = html("div", { class: "shares" });
    const head = html("header", {}, html("h3", {}, "Figures"), tag("proved"));
    this.node = html(
      "details",
      { class: "card output", open: isOpen, toggle: () => this.drawBody() },
      html("summary", {}, html("h2", {}, html("bdi", {}, name)), " ", this.digest),
      this.caveats,
      html("div", { class: "parts" }, this.distribution.node, html("div", {}, head, this.figures), this.shares),
    );
  }

  /**
   * @param {Output} output
   * @param {number} step
   */
  show(output, step) {
    const { mean, std, cpk, unit, clipped } = output;
    /** @type {(label: string, digits: string | null, unit?: string | null) => HTMLElement | null} */
    const item = (label, digits, unit = null) =>
      digits ? html("span", {}, `${label} `, html("span", { class: "figure" }, digits), withUnit("", unit), " ") : null;
    fill(
      this.digest,
      item("mean", enclosure(mean, step), unit),
      item("std", enclosure(std, step), unit),
      item("Cpk", cpk && enclosure(cpk, 1e-3)),
      clipped !== null && html("span", { class: "caution" }, "clipped"),
    );
    this.due = { output, step };
    this.drawBody();
  }

  drawBody() {
    if (!this.due || !this.node.open) return;
    const { output, step } = this.due;
    this.due = null;
    this.distribution.draw(output, step);
    fill(this.caveats, ...caveats(output));
    fill(this.figures, ...figuresTable(this.name, output, step), estimates(output), worstPlaces(this.name, output));
    fill(this.shares, ...contributions(output), ...rangeShares(output));
  }
}
