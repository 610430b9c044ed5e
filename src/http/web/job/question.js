// What a job was asked, as far as its page must know.

import { Members, parse, toText } from "../json.js";
import { DEFAULT_TOLERANCE } from "../outputs/digits.js";

/** @typedef {{name: string, text: string, isMeasurement: boolean}} Observation */
/** @typedef {{name: string, values: number[], isLog: boolean}} Axis A swept parameter. */
/** @typedef {ReturnType<typeof questionOf>} Question */

/**
 * @param {string} text The problem as it was submitted.
 * @param {string} validated What the server understands by it.
 */
export function questionOf(text, validated) {
  const [submitted, understood] = /** @type {Members[]} */ ([parse(text), parse(validated)]);
  const problem = understood.section("problem");
  const parameters = problem.section("parameters");
  const swept = parameters.keys().filter((name) => parameters.section(name).get("sweep") !== null);
  // The server spells out a sweep's options as they are at its first point.
  const target = (swept.length ? submitted : problem).section("options").get("target");
  return {
    /** As it was written; empty if there is none. */
    target: toText(target),
    /** That of the outputs. */
    tolerance: Number(toText(problem.section("options").get("output_tolerance"))) || DEFAULT_TOLERANCE,
    hasConstraint: [submitted.get("constraint")].flat().some((part) => part !== null),
    hasObjective: problem.get("objective") !== null,
    variables: problem.section("random").keys(),
    outputs: problem.section("outputs").keys(),
    fixed: fixedParameters(parameters),
    given: [problem.get("given")].flat().flatMap((each) => (each === null ? [] : [observationOf(each)])),
    /** @type {Axis[]} Their values are empty if the server no longer accepts the problem. */
    axes: swept.map((name) => ({
      name,
      values: [understood.section("sweep").get(name) || []].flat().map((value) => Number(toText(value))),
      isLog: parameters.section(name).section("sweep").get("spacing") === "log",
    })),
  };
}

/**
 * @param {Members} parameters
 * @returns {[string, string][]}
 */
function fixedParameters(parameters) {
  return parameters.entries.flatMap(([name, fields]) => {
    const value = fields instanceof Members ? toText(fields.get("value")) : "";
    return value ? [/** @type {[string, string]} */ ([name, value])] : [];
  });
}

/**
 * @param {import("../json.js").Json} given
 * @returns {Observation}
 */
function observationOf(given) {
  if (!(given instanceof Members)) return { name: "", text: toText(given), isMeasurement: false };
  const [name, formula, measured] = ["name", "formula", "measured"].map((key) => toText(given.get(key)));
  const readings = [given.get("value")].flat().map(toText);
  const reading = readings.length > 3 ? `${readings.length} times` : `as ${readings.join(", ")}`;
  return { name, text: formula || `${measured} read ${reading}`, isMeasurement: !formula };
}
