// A sweep's own answer: what holds at every one of its points.

import { html, tag } from "../dom.js";
import { count, counted, exact, openInterval } from "../format.js";
import { rangesFact, stopFact, warningsOf } from "../job/answer.js";
import { conditional, evidenceFacts } from "../job/evidence.js";
import { fact, figure, range } from "../job/words.js";

/** @typedef {import("../types.js").Result} Result */
/** @typedef {import("../types.js").Point} Point */
/** @typedef {import("../job/question.js").Question} Question */

/**
 * @param {Result} result
 * @param {Question} question
 * @param {import("./points.js").Points} grid
 */
export function summary(result, question, grid) {
  const { given, hasConstraint, hasObjective } = question;
  const total = result.points ? result.points.total : grid.all.length;
  const index = hasConstraint && !hasObjective && result.reliability_index;
  const indices = index ? openInterval(index, 6) : "";
  const spans = grid.axes.map((axis) => html("li", {}, html("code", {}, axis.name), span(grid.valuesOf(axis))));
  const facts = [
    fact("Swept", [html("ul", { class: "observed" }, ...spans)]),
    evidenceFacts(result, given),
    fact("Index β", indices ? [tag("proved"), " ", figure(indices), " at every point."] : []),
    fact("Target", result.verdict && !hasObjective ? [verdicts(grid.all, total, "Reached", "out of reach")] : []),
    rangesFact(grid.all.some(({ extremes }) => extremes)),
    stopFact(result),
  ];
  const words = conditional(sentence(result, question, grid.all, total), given);
  return html(
    "div",
    { class: "verdict" },
    html("p", { class: "sentence" }, ...words, " ", tag("proved")),
    html("dl", { class: "facts" }, ...facts.flat()),
    ...warningsOf(result),
  );
}

/**
 * @param {Result} result
 * @param {Question} question
 * @param {Point[]} points
 * @param {number} total
 */
function sentence(result, { hasObjective, hasConstraint }, points, total) {
  const reached = result.points ? result.points.reached : 0;
  if (hasObjective) return [verdicts(points, total, "A design meets every requirement", "none does")];
  if (!hasConstraint || reached < total) {
    return [`There are bounds at ${reached < total ? `${count(reached)} of ` : ""}${counted(total, "point")}.`];
  }
  const where = total > 1 ? `At each of ${counted(total, "point")}` : "At its one point";
  const [verb, bounds] = result.violation.lower > 0.5 ? ["holds", result.probability] : ["fails", result.violation];
  return [`${where}, the constraint ${verb} with probability `, ...range(bounds), "."];
}

/**
 * @param {Point[]} points
 * @param {number} total
 * @param {string} met
 * @param {string} missed
 */
function verdicts(points, total, met, missed) {
  const [proved, refuted] = ["proved", "refuted"].map((word) => points.filter((each) => each.verdict === word).length);
  const others = refuted ? `, and ${missed} at ${count(refuted)}` : "";
  return `${met} at ${count(proved)} of ${counted(total, "point")}${others}.`;
}

/** @param {number[]} values */
function span(values) {
  if (values.length <= 4) return ` at ${values.map(exact).join(", ")}`;
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return ` at ${count(values.length)} values from ${exact(least)} to ${exact(most)}`;
}
