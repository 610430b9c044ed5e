// The body of a sweep's page: its curves, its table, and the report of the point that is picked.

import { latestOnly } from "../api.js";
import { button, fill, html } from "../dom.js";
import { isLive } from "../job/actions.js";
import { noBound, warningsOf } from "../job/answer.js";
import { Report } from "../job/report.js";
import { Choices } from "./choices.js";
import { CurvesCard } from "./curves.js";
import { INDEX, VIOLATION, figuresOf } from "./figures.js";
import { Points, isBlank, placeOf } from "./points.js";
import { summary } from "./summary.js";
import { PointsTable } from "./table.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Point} Point */
/** @typedef {import("../types.js").Result} Result */

export class SweepBody {
  /**
   * @param {Job} job
   * @param {import("../job/question.js").Question} question
   * @param {AbortSignal} signal
   */
  constructor(job, question, signal) {
    this.job = job;
    this.question = question;
    this.nextPick = latestOnly(signal);
    this.grid = new Points(question.axes);
    if (job.result) this.grid.learn(job.result);
    this.isStale = true;
    const addressed = new URLSearchParams(location.hash.split("?")[1]).get("point");
    /** @type {number | null} */
    this.picked = addressed ? Number(addressed) : null;
    /** @type {{index: number, report: Report} | null} */
    this.opened = null;
    /** @param {number} index */
    const pick = (index) => this.pick(index);
    this.choices = new Choices(() => this.drawPoints());
    this.curves = new CurvesCard(this.choices.node, question.given.length > 0, pick);
    this.table = new PointsTable(job.id, question.axes.map(({ name }) => name), pick);
    this.answer = html("div", { class: "answer" });
    this.point = html("div", { class: "stack point" });
    this.cards = html("div", { class: "stack sweep", hidden: true }, this.curves.node, this.point, this.table.node);
    this.parts = [this.cards];
  }

  /**
   * @param {Result} result
   * @param {Result | null} shown
   * @returns {boolean} Whether it should take the place of the one shown. Old bounds are replayed.
   */
  hear(result, shown) {
    this.grid.learn(result);
    this.isStale = true;
    /** @param {Result} each */
    const advance = ({ points }) => (points ? points.reached + points.finished : 0);
    return !shown || advance(result) >= advance(shown);
  }

  /** @param {Job} job */
  draw(job) {
    this.job = job;
    // A contradiction withdraws the bounds that were drawn.
    this.cards.hidden = !job.result;
    if (!job.result) return fill(this.answer, html("div", { class: "verdict" }, noBound(job)));
    if (this.isStale) {
      fill(this.answer, summary(job.result, this.question, this.grid));
      this.drawPoints();
    }
    this.isStale = false;
    this.drawPicked();
  }

  /** @param {number | null} index */
  pick(index) {
    this.picked = index;
    history.replaceState(null, "", `#/jobs/${this.job.id}${index === null ? "" : `?point=${index}`}`);
    this.drawPoints();
    this.drawPicked();
    const answer = /** @type {HTMLElement | null} */ (this.point.firstElementChild);
    (answer || this.table.node).focus({ preventScroll: true });
    if (answer) answer.scrollIntoView({ block: "nearest" });
  }

  drawPoints() {
    const figures = figuresOf(this.question, this.grid.all);
    this.curves.node.hidden = this.table.node.hidden = !figures.length;
    if (!figures.length) return;
    const selection = this.choices.settle(figures, this.grid);
    const usual = figures[0] === VIOLATION ? [VIOLATION, INDEX] : figures.slice(0, 2);
    this.curves.draw(selection, this.picked);
    this.table.draw(selection.points, [...new Set([...usual, selection.figure])], this.picked);
  }

  drawPicked() {
    const point = this.picked === null ? undefined : this.grid.all[this.picked];
    if (!point) {
      this.nextPick();
      this.opened = null;
      return fill(this.point);
    }
    const { index } = point;
    if (!this.opened || this.opened.index !== index) this.opened = { index, report: this.open(point) };
    const { report } = this.opened;
    if (!isBlank(point)) return report.draw(point, !isLive(this.job));
    const words = `Nothing is proved at this point${isLive(this.job) && !point.stop_reason ? " yet" : ""}.`;
    report.withdraw(html("p", { class: "hint" }, words), ...warningsOf(point));
  }

  /** @param {Point} point */
  open(point) {
    const swept = Object.entries(point.at).map(([name, value]) => /** @type {[string, string]} */ ([name, `${value}`]));
    const question = { ...this.question, fixed: [...this.question.fixed, ...swept] };
    const report = new Report(question, { id: this.job.id, point: String(point.index), signal: this.nextPick() });
    const head = html("header", {}, html("h2", {}, `At ${placeOf(point)}`), button("Close", () => this.pick(null)));
    const answer = html("section", { class: "card flush", "aria-label": "Point", tabindex: -1 }, head, report.answer);
    fill(this.point, answer, report.outputs.node, report.pictures);
    return report;
  }
}
