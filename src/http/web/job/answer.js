// The answer in words, and the design that it is about.

import { tellingSide } from "../chart/scale.js";
import { html, prose, tag } from "../dom.js";
import { digitsFor, directed, duration, openInterval, outward, short } from "../format.js";
import { ends, stepOf, withUnit } from "../outputs/digits.js";
import { isLive } from "./actions.js";
import { conditional, evidenceFacts } from "./evidence.js";
import { bindingRequirement } from "./requirements.js";
import { between, fact, figure, range } from "./words.js";

/** @typedef {import("../types.js").Result} Result */

/** @type {Record<string, string>} */
const STOP_REASONS = {
  converged: "the bounds are as tight as was asked",
  decided: "the target was decided",
  time_limit: "time ran out",
  memory_limit: "going on needed more memory than allowed",
  stalled: "more work would not narrow the bounds",
  cancelled: "it was cancelled",
};

/** @type {Record<string, string>} */
const VERDICTS = {
  proved: "is reached by this design",
  refuted: "is beyond every design",
  unknown: "is neither proved nor refuted",
};

/**
 * @param {Result} result
 * @param {import("./question.js").Question} question
 */
export function answer(result, { target, hasConstraint, tolerance, given }) {
  const { parameters, extremes, verdict } = result;
  const [, rounded] = outward((extremes && extremes.maximum) || result.maximum);
  const inWorstCase = extremes ? " in the worst case" : "";
  const ceiling = Number(rounded) < 1 && rounded;
  const best = ceiling ? [tag("proved"), " No design does better than ", figure(ceiling), `${inWorstCase}.`] : [];
  const isOpen = parameters.length > 0 && !ceiling && result.probability.lower < 1;
  const index = result.reliability_index ? openInterval(result.reliability_index, 6) : "";
  const stopped = stopFact(result);
  const ranges = rangesFact(Boolean(extremes));
  const cases = extremeFacts(result);
  const ofCost = [fact("Optimum", optimum(result)), cases, ranges, stopped];
  const reach = verdict && ` ${target} ${VERDICTS[verdict]}${inWorstCase}.`;
  const ofProbability = [
    cases,
    fact("Index β", index ? [tag("proved"), " ", figure(index)] : []),
    fact("Estimate", estimate(result)),
    ranges,
    stopped,
    fact("Target", reach ? [verdict !== "unknown" && tag("proved"), reach] : []),
    fact("Optimum", isOpen ? ["A better design is not ruled out."] : parameters.length ? best : []),
    fact("Binding", bindingRequirement(result)),
  ];
  const [words, facts] = result.sense
    ? [costSentence(result), ofCost]
    : hasConstraint
      ? [sentence(result), ofProbability]
      : [outputSentence(result, tolerance), [ranges, stopped]];
  const isProved = result.sense ? verdict !== "unknown" : words.length > 0;
  const said = words.length ? words : ["No mean is bounded."];
  return [
    html(
      "div",
      { class: "verdict" },
      html("p", { class: "sentence" }, ...conditional(said, given), " ", isProved && tag("proved")),
      html("dl", { class: "facts" }, ...evidenceFacts(result, given), ...facts.flat()),
      ...warningsOf(result),
    ),
    parameters.length > 0 && design(parameters),
  ];
}

/** @param {import("../types.js").Job} job */
export function noBound(job) {
  return html("p", { class: "hint" }, isLive(job) ? "No bound yet." : "It ended with no bound.");
}

/** @param {Result} result */
export function warningsOf({ warnings }) {
  return warnings.map((warning) => html("p", { class: "warning" }, prose(warning)));
}

/** @param {Result} result */
export function stopFact({ stop_reason: reason, seconds }) {
  return fact("Stopped", reason ? [`After ${duration(seconds)}: ${STOP_REASONS[reason] || reason}.`] : []);
}

/** @param {boolean} hasRanges */
export function rangesFact(hasRanges) {
  const words = "The bounds hold for every value in them, so they span the worst case and the best.";
  return fact("Ranges", hasRanges ? [words] : []);
}

/** @param {Result} result */
function sentence(result) {
  const subject = result.parameters.length ? "At this design, the constraint" : "The constraint";
  if (tellingSide(result) === "probability") {
    return [`${subject} holds with probability `, ...range(result.probability), "."];
  }
  const [least] = outward(result.probability);
  return [`${subject} fails with probability `, ...range(result.violation), `, so it holds with at least ${least}.`];
}

/** @param {Result} result */
function extremeFacts(result) {
  if (!result.extremes) return [];
  const side = tellingSide(result);
  /** @param {import("../types.js").Scenario} scenario */
  const words = (scenario) => {
    const index = openInterval(scenario.reliability_index, 6);
    const chance = [` It ${side === "violation" ? "fails" : "holds"} with probability `, ...range(scenario[side])];
    return [tag("proved"), ...chance, ...(index ? ["; β is ", figure(index)] : []), "."];
  };
  return [...fact("Worst case", words(result.extremes.worst)), ...fact("Best case", words(result.extremes.best))];
}

/**
 * About the first output that has a bound on its mean; empty if none has.
 * @param {Result} result
 * @param {number} tolerance
 */
function outputSentence({ outputs = [], parameters }, tolerance) {
  const first = outputs.find(([, { mean }]) => mean.lower !== null || mean.upper !== null);
  if (!first) return [];
  const [name, output] = first;
  const [mean, std] = [output.mean, output.std].map((bounds) => between(ends(bounds, stepOf(output, tolerance))));
  const unit = withUnit("", output.unit);
  return [
    parameters.length ? "At this design, the mean of " : "The mean of ",
    html("bdi", { class: "called" }, name),
    output.clipped !== null && ", with its tails clipped,",
    ...[" is ", ...mean, unit],
    ...(std.length ? [", and its standard deviation ", ...std, unit] : []),
    ".",
  ];
}

/** @param {Result} result */
function costSentence({ verdict, objective }) {
  if (verdict === "refuted") return ["No design meets the requirements."];
  if (verdict !== "proved" || !objective) return ["No design is proved to meet the requirements. This is the nearest."];
  return ["This design meets every requirement, with an objective of ", figure(short(objective.upper, 7)), "."];
}

/** @param {Result} result */
function optimum({ optimum: ends, sense }) {
  const isMost = sense === "maximize";
  const limit = ends ? ends[isMost ? "upper" : "lower"] : null;
  if (limit === null) return [];
  const words = ` None that meets them is ${isMost ? "above" : "below"} `;
  return [tag("proved"), words, figure(directed(limit, 7, isMost)), "."];
}

/** @param {Result} result */
function estimate({ estimate: found, extremes }) {
  if (!found || !found.standard_error) return [];
  const value = Math.min(found.violation, found.probability);
  const verb = value === found.violation ? "fails" : "holds";
  const error = found.standard_error;
  const figures = `${short(value, digitsFor(value, error))} ± ${short(error, 2)}`;
  const subject = extremes ? "In the worst case, it" : "It";
  const approximate = html("span", { class: "approximate" }, figures);
  return [tag("estimate"), ` ${subject} ${verb} with probability `, approximate, "."];
}

/** @param {[string, string][]} parameters */
function design(parameters) {
  const pairs = parameters.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("div", { class: "design" }, html("h2", {}, "Design"), html("dl", {}, ...pairs));
}
