// What the user has chosen to see of a sweep. What is not chosen follows the points as they come.

import { RARE } from "../chart/scale.js";
import { fill, html, labelled, select } from "../dom.js";
import { exact } from "../format.js";
import { choices } from "../job/picture.js";
import { INDEX, PROBABILITY, VIOLATION } from "./figures.js";

/** @typedef {import("./figures.js").Figure} Figure */
/** @typedef {import("../types.js").Point} Point */
/** @typedef {[value: string, label: string][]} Options */

/**
 * @typedef {object} Selection
 * @property {Figure} figure
 * @property {boolean} isLog
 * @property {import("../job/question.js").Axis} across
 * @property {Point[]} points Those that have the values chosen for the other parameters.
 */

export class Choices {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    /** @type {Map<string, Menu>} */
    this.menus = new Map();
    this.node = html("div", { class: "controls" });
  }

  /**
   * Brings the menus up to date, and reads them.
   * @param {Figure[]} figures At least one.
   * @param {import("./points.js").Points} grid
   * @returns {Selection}
   */
  settle(figures, grid) {
    /** @type {Element[]} */
    const shown = [];
    /** @type {(key: string, label: string, options: Options, usual: string) => string} */
    const choose = (key, label, options, usual) => {
      const menu = this.menus.get(key) || new Menu(label, this.changed);
      this.menus.set(key, menu);
      if (options.length > 1) shown.push(menu.node);
      return menu.offer(options, usual);
    };
    const isMostlyFailing = figures[0] === VIOLATION && grid.all.every(({ violation }) => violation.lower > 0.5);
    const titles = figures.map(({ key, title }) => /** @type {Options[0]} */ ([key, title]));
    const key = choose("figure", "show", titles, (isMostlyFailing ? PROBABILITY : figures[0]).key);
    const figure = figures.find((each) => each.key === key) || figures[0];

    const uppers = grid.all.flatMap((point) => (figure.of(point) || { upper: null }).upper || []);
    const hasIndex = figure === VIOLATION || figure === PROBABILITY;
    const mayBeLog = figure.isChance || (uppers.length > 0 && uppers.every((upper) => upper > 0));
    const scales = [...(mayBeLog ? ["log"] : []), ...(hasIndex ? ["index β"] : []), "linear"];
    const isRare = figure.isChance && uppers.some((upper) => upper < RARE);
    const scale = choose(figure.isChance ? "odds" : "scale", "axis", choices(scales), isRare ? "log" : "linear");

    const axes = grid.axes.map((axis) => ({ ...axis, values: grid.valuesOf(axis) }));
    const longest = axes.reduce((best, axis) => (axis.values.length > best.values.length ? axis : best));
    const name = choose("across", "against", choices(axes.map((axis) => axis.name)), longest.name);
    const across = axes.find((axis) => axis.name === name) || longest;

    let points = grid.all.filter(Boolean);
    for (const other of axes.filter((axis) => axis !== across && axis.values.length > 1)) {
      const values = other.values.map((value) => /** @type {Options[0]} */ ([String(value), exact(value)]));
      const only = choose(`at ${other.name}`, other.name, [["", "all"], ...values], "");
      if (only) points = points.filter(({ at }) => at[other.name] === Number(only));
    }
    this.show(shown);
    return { figure: scale === "index β" ? INDEX : figure, isLog: scale === "log", across, points };
  }

  /**
   * A menu that stays is not moved, which would close it and lose the keyboard's focus.
   * @param {Element[]} menus
   */
  show(menus) {
    [...this.node.children].forEach((menu) => menus.includes(menu) || menu.remove());
    menus.forEach((menu, place) => {
      if (this.node.children[place] !== menu) this.node.insertBefore(menu, this.node.children[place]);
    });
  }
}

class Menu {
  /**
   * @param {string} label
   * @param {() => void} changed
   */
  constructor(label, changed) {
    /** @type {string | null} */
    this.chosen = null;
    this.offered = "";
    this.control = select([], "", (value) => {
      this.chosen = value;
      changed();
    });
    this.node = labelled(label, this.control, "inline");
  }

  /**
   * @param {Options} options
   * @param {string} usual What holds unless the user has chosen another of them.
   */
  offer(options, usual) {
    const offered = JSON.stringify(options);
    if (offered !== this.offered) fill(this.control, ...select(options, "", () => {}).options);
    this.offered = offered;
    const [value] = options.find(([each]) => each === this.chosen) || [usual];
    if (this.control.value !== value) this.control.value = value;
    return value;
  }
}
