// The points of a sweep as a table, a page at a time.

import { request } from "../api.js";
import { button, card, fill, html, notice, tag } from "../dom.js";
import { count, exact } from "../format.js";
import { save } from "../job/actions.js";
import { isBlank, placeOf } from "./points.js";

/** @typedef {import("./figures.js").Figure} Figure */
/** @typedef {import("../types.js").Point} Point */

const PAGE = 15;

export class PointsTable {
  /**
   * @param {string} id
   * @param {string[]} swept
   * @param {(index: number) => void} pick
   */
  constructor(id, swept, pick) {
    this.swept = swept;
    this.pick = pick;
    this.page = 0;
    /** @type {{points: Point[], figures: Figure[], picked: number | null}} */
    this.shown = { points: [], figures: [], picked: null };
    /** The indices of the points that have rows. */
    this.listed = "";
    this.head = html("tr");
    this.body = html("tbody");
    this.extent = html("span", { class: "hint" });
    this.previous = button("Previous", () => this.turn(-1));
    this.next = button("Next", () => this.turn(1));
    this.pager = html("div", { class: "pager" }, this.extent, this.previous, this.next);
    const trouble = html("div");
    const download = async () => {
      fill(trouble);
      save(`surebound-${id}.csv`, await (await request(`jobs/${id}/sweep.csv`)).blob());
    };
    const csv = button("Download CSV", () => download().catch((error) => fill(trouble, notice(error))));
    const table = html("table", { class: "points" }, html("thead", {}, this.head), this.body);
    const beside = [tag("proved"), html("div", { class: "controls" }, csv)];
    this.node = card("Points", beside, trouble, html("div", { class: "scrolling" }, table), this.pager);
    this.node.tabIndex = -1;
  }

  /**
   * @param {Point[]} points
   * @param {Figure[]} figures
   * @param {number | null} picked
   */
  draw(points, figures, picked) {
    const place = picked === this.shown.picked ? -1 : points.findIndex(({ index }) => index === picked);
    if (place >= 0) this.page = Math.floor(place / PAGE);
    this.shown = { points, figures, picked };
    this.turn(0);
  }

  /** @param {number} pages */
  turn(pages) {
    const { points, figures, picked } = this.shown;
    const last = Math.max(Math.ceil(points.length / PAGE) - 1, 0);
    this.page = Math.min(Math.max(this.page + pages, 0), last);
    const first = this.page * PAGE;
    const visible = points.slice(first, first + PAGE);
    const hasVerdict = points.some(({ verdict }) => verdict);
    const titles = [...this.swept, ...figures.map(({ title }) => title), ...(hasVerdict ? ["Verdict"] : []), "State"];
    fill(this.head, ...titles.map((title) => html("th", { scope: "col" }, title)));
    // The buttons stay while their points narrow, so that neither a click nor the focus is lost.
    const listed = String(visible.map(({ index }) => index));
    if (listed !== this.listed) fill(this.body, ...visible.map((point) => this.row(point)));
    this.listed = listed;
    visible.forEach((point, place) => {
      const row = this.body.children[place];
      [...row.children].slice(this.swept.length).forEach((cell) => cell.remove());
      const cells = figures.map((figure) => html("td", { class: "figure" }, figure.text(point)));
      row.append(...cells, ...(hasVerdict ? [html("td", {}, point.verdict)] : []), html("td", {}, stateOf(point)));
      row.setAttribute("aria-current", String(point.index === picked));
    });
    fill(this.extent, `${count(first + 1)} to ${count(first + visible.length)} of ${count(points.length)}`);
    this.pager.hidden = last === 0;
    this.previous.disabled = this.page === 0;
    this.next.disabled = this.page === last;
  }

  /** @param {Point} point */
  row(point) {
    const [first, ...others] = this.swept.map((name) => exact(point.at[name]));
    // Its click reaches the row.
    const show = html("button", { type: "button", class: "link", "aria-label": `Show ${placeOf(point)}` }, first);
    const cells = [html("th", { scope: "row" }, show), ...others.map((value) => html("td", {}, value))];
    return html("tr", { click: () => this.pick(point.index) }, ...cells);
  }
}

/** @param {Point} point */
function stateOf(point) {
  const { stop_reason: reason, warnings } = point;
  const state = reason ? reason.replace("_", " ") : isBlank(point) ? "waiting" : "narrowing";
  return warnings.length ? `${state}, with a warning` : state;
}
