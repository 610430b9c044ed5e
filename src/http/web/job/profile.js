// The probability along one parameter.

import { frame, legend } from "../chart/frame.js";
import { linear, probabilityScale } from "../chart/scale.js";
import { line } from "../chart/shapes.js";
import { button, card, fill, html, labelled, select, svg, tag } from "../dom.js";
import { interval } from "../format.js";
import { Picture, choices } from "./picture.js";

/** @typedef {import("../types.js").Profile} Profile */
/** @typedef {import("../types.js").Result} Result */

const ZOOM = 4;

export class ProfileCard {
  /**
   * @param {import("./picture.js").Source} source
   * @param {Result} result It has a free parameter.
   */
  constructor(source, result) {
    this.result = result;
    this.picture = new Picture(source, "profile");
    /** How far the picture extends from the design. */
    this.radius = 0;
    const names = result.parameters.map(([name]) => name);
    this.parameter = select(choices(names), names[0], () => this.load({}));
    const controls = html(
      "div",
      { class: "controls" },
      names.length > 1 && labelled("vary", this.parameter, "inline"),
      button("−", () => this.zoom(ZOOM), { "aria-label": "Zoom out", title: "Zoom out" }),
      button("+", () => this.zoom(1 / ZOOM), { "aria-label": "Zoom in", title: "Zoom in" }),
    );
    const key = legend(["enclosure", "bounds at one value"], ["chosen", "this design"]);
    const { chart, caption } = this.picture;
    this.node = card("Along a parameter", [tag("proved"), controls], chart.node, key, caption);
    this.load({});
  }

  own() {
    return Number(this.result.parameters[this.parameter.selectedIndex][1]);
  }

  /** @param {number} factor */
  zoom(factor) {
    if (!this.radius) return;
    this.radius = Math.max(this.radius * factor, Math.abs(this.own()) * 1e-12);
    const [min, max] = [this.own() - this.radius, this.own() + this.radius];
    this.load({ min: String(Math.max(min, -Number.MAX_VALUE)), max: String(Math.min(max, Number.MAX_VALUE)) });
  }

  /** @param {Record<string, string>} range */
  async load(range) {
    /** @type {Profile | null} */
    const profile = await this.picture.load({ parameter: this.parameter.value, ...range });
    if (!profile) return;
    const own = this.own();
    this.radius = Math.max(...profile.points.map(({ value }) => Math.abs(value - own)));
    const { extremes } = this.result;
    this.picture.chart.show((width) => plot(profile, extremes ? extremes.worst : this.result, own, width));
    const ranges = extremes ? "The ranges stay where this design has its worst case. " : "";
    const others = this.result.parameters.length > 1 ? "The other parameters stay at this design. " : "";
    fill(this.picture.caption, `${others}${ranges}Nothing is proved between the marks.`);
  }
}

/**
 * @param {Profile} profile
 * @param {import("../types.js").Enclosure} result
 * @param {number} own
 * @param {number} width
 */
function plot({ parameter, points }, result, own, width) {
  const { side, scale: y } = probabilityScale(result, [result, ...points]);
  const x = linear(parameter, points[0].value, points[points.length - 1].value);
  return frame({ label: `Bounds on the ${side} along ${parameter}`, width, height: 300, x, y }, (at) => {
    /** @type {(value: number, bounds: import("../types.js").Bounds, kind: string) => Element} */
    const mark = (value, bounds, kind) => {
      const d = `M${at.x(value)} ${at.y(bounds.lower)}V${at.y(bounds.upper)}`;
      return svg("path", { class: kind, d }, svg("title", {}, `${parameter} = ${value}: ${interval(bounds)}`));
    };
    const middles = points.map((point) => [at.x(point.value), (at.y(point[side].lower) + at.y(point[side].upper)) / 2]);
    return [
      svg("path", { class: "guide", d: line(middles) }),
      svg("path", { class: "rule", d: `M${at.x(own)} ${at.top}V${at.bottom}` }),
      ...points.filter(({ value }) => value !== own).map((point) => mark(point.value, point[side], "enclosure")),
      mark(own, result[side], "chosen"),
    ];
  });
}
