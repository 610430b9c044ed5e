// The body of the page of a job that is no sweep.

import { outputSubject } from "../outputs/history.js";
import { isLive } from "./actions.js";
import { noBound } from "./answer.js";
import { History, costSubject, probabilitySubject } from "./history.js";
import { Report } from "./report.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Result} Result */

export class SingleBody {
  /**
   * @param {Job} job
   * @param {import("./question.js").Question} question
   * @param {AbortSignal} signal
   */
  constructor(job, question, signal) {
    const { hasObjective, hasConstraint, outputs } = question;
    const ofOutputs = () => outputSubject(outputs, () => this.history.chart.redraw());
    /** @type {History} */
    this.history = new History(hasObjective ? costSubject() : hasConstraint ? probabilitySubject() : ofOutputs());
    this.report = new Report(question, { id: job.id, point: "", signal });
    this.answer = this.report.answer;
    this.parts = [this.report.outputs.node, this.report.pictures];
  }

  /**
   * @param {Result} result
   * @param {Result | null} shown
   * @returns {boolean} Whether it should take the place of the one shown. Old bounds are replayed.
   */
  hear(result, shown) {
    this.history.add(result);
    return !shown || !provesLess(result, shown);
  }

  /** @param {Job} job */
  draw(job) {
    const { result, progress } = job;
    // A contradiction withdraws the bounds that were drawn.
    if (!result) return this.report.withdraw(noBound(job));
    this.report.include(this.history.node);
    this.history.draw((progress || result).seconds);
    this.report.draw(result, !isLive(job));
  }
}

/**
 * @param {Result} a
 * @param {Result} b
 */
function provesLess(a, b) {
  /** @param {Result} result */
  const merit = ({ sense, verdict, objective, probability }) => {
    if (!sense) return probability.lower;
    if (verdict !== "proved" || !objective) return -Infinity;
    return sense === "maximize" ? objective.lower : -objective.upper;
  };
  if (merit(a) !== merit(b)) return merit(a) < merit(b);
  // Outputs narrow while the probability stands still. The clock alone cannot tell, since a restart sets it back.
  return a.seconds < b.seconds && vagueness(a) > vagueness(b);
}

/**
 * The widths of the outputs' means, deviations and medians, added up.
 * @param {Result} result
 */
function vagueness({ outputs = [] }) {
  const figures = outputs.flatMap(([, { mean, std, median }]) => [mean, std, median]);
  const widths = figures.map(({ lower, upper }) => (lower === null || upper === null ? Infinity : upper - lower));
  return widths.reduce((sum, width) => sum + width, 0);
}
