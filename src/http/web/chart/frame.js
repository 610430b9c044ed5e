// Axes around a plot, drawn at the size at which it is shown so that text stays legible.

import { fill, html, svg } from "../dom.js";

/** @typedef {import("./scale.js").Scale} Scale */

/**
 * @typedef {object} Plot
 * @property {(value: number) => number} x In pixels.
 * @property {(value: number) => number} y
 * @property {number} left
 * @property {number} right
 * @property {number} top
 * @property {number} bottom
 */

const CHARACTER_WIDTH = 6.8;
const [TOP, RIGHT, BOTTOM] = [28, 18, 42];

/** A place for a picture, which is drawn again when its width changes. */
export class Chart {
  constructor() {
    this.node = html("div", { class: "chart" });
    /** @type {((width: number) => Element) | null} */
    this.draw = null;
    this.width = 0;
    new ResizeObserver(() => {
      if (this.width === this.node.clientWidth) return;
      this.width = this.node.clientWidth;
      requestAnimationFrame(() => this.redraw());
    }).observe(this.node);
  }

  /** @param {(width: number) => Element} draw */
  show(draw) {
    this.draw = draw;
    this.redraw();
  }

  redraw() {
    if (this.draw && this.width) fill(this.node, this.draw(this.width));
  }
}

/**
 * @param {object} layout
 * @param {string} layout.label What it shows, for those who cannot see it.
 * @param {number} layout.width
 * @param {number} layout.height
 * @param {Scale} layout.x
 * @param {Scale} layout.y
 * @param {number} [layout.left] The room for the labels of `y`; by default, what they need.
 * @param {(plot: Plot) => import("../dom.js").Child[]} marks
 */
export function frame({ label, width, height, x, y, left: room }, marks) {
  const [top, right, bottom] = [TOP, width - RIGHT, height - BOTTOM];
  const rows = y.ticks(Math.max(Math.round((bottom - top) / 52), 2));
  const left = room || 14 + widest(rows);
  const fitting = (right - left) / Math.max(widest(x.ticks(6)) * 1.4 + 20, 72);
  const columns = x.ticks(Math.max(Math.floor(fitting), 2));
  /** @type {Plot} */
  const plot = {
    x: (value) => pixel(left + (right - left) * x.share(value)),
    y: (value) => pixel(bottom - (bottom - top) * y.share(value)),
    left,
    right,
    top,
    bottom,
  };
  const grid = [
    ...rows.map(([value]) => `M${left} ${plot.y(value)}H${right}`),
    ...columns.map(([value]) => `M${plot.x(value)} ${top}V${bottom + 4}`),
  ];
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": label },
    svg("path", { class: "grid", d: grid.join("") }),
    svg("path", { class: "baseline", d: `M${left} ${bottom}H${right}` }),
    ...rows.map(([value, text]) => svg("text", { x: left - 8, y: plot.y(value) + 4, "text-anchor": "end" }, text)),
    ...columns.map(([value, text]) => svg("text", { x: plot.x(value), y: bottom + 18, "text-anchor": "middle" }, text)),
    svg("text", { class: "title", x: 0, y: 12 }, y.title),
    svg("text", { class: "title", x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, x.title),
    ...marks(plot),
  );
}

/**
 * The size of the plot inside a frame.
 * @param {{width: number, height: number, left: number}} layout
 */
export function innerSize({ width, height, left }) {
  return [width - left - RIGHT, height - TOP - BOTTOM];
}

/** @param {[kind: string, label: string][]} items */
export function legend(...items) {
  const entries = items.map(([kind, label]) => html("li", {}, html("i", { class: `swatch ${kind}` }), label));
  return html("ul", { class: "legend" }, ...entries);
}

/** @param {[number, string][]} ticks */
function widest(ticks) {
  return CHARACTER_WIDTH * Math.max(0, ...ticks.map(([, text]) => text.length));
}

/** @param {number} position */
function pixel(position) {
  return Math.round(position * 100) / 100;
}
