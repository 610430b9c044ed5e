// The figures of a point that can be drawn against a swept parameter.

import { interval, openInterval } from "../format.js";
import { hasFormulas } from "../job/evidence.js";
import { enclosure, percent, stepOf } from "../outputs/digits.js";
import { titleOf } from "../outputs/distribution.js";
import { isBlank } from "./points.js";

/** @typedef {import("../types.js").OpenBounds} OpenBounds */
/** @typedef {import("../types.js").Output} Output */
/** @typedef {import("../types.js").Point} Point */

/**
 * @typedef {object} Figure
 * @property {string} key
 * @property {string} title
 * @property {boolean} [isChance]
 * @property {(point: Point) => OpenBounds | null | undefined} of Nothing where the point has none.
 * @property {(point: Point) => string} text Rounded outward; empty where the point has none.
 */

const DIGITS = 6;

export const VIOLATION = chance("violation", "Probability of failure", ({ violation }) => violation);
export const PROBABILITY = chance("probability", "Probability of holding", ({ probability }) => probability);
const EXTREMES = /** @type {const} */ (["worst", "best"]).map((key) =>
  chance(key, `Probability of failure, ${key} case`, ({ extremes }) => extremes && extremes[key].violation),
);
const EVIDENCE = chance("evidence", "Probability of the evidence", ({ evidence }) => evidence);

/** @type {Figure} */
export const INDEX = {
  key: "index",
  title: "Index β",
  of(point) {
    const end = infiniteIndex(point);
    return end ? { lower: end, upper: end } : isBlank(point) ? null : point.reliability_index;
  },
  text(point) {
    const end = infiniteIndex(point);
    if (end) return end < 0 ? "−∞" : "∞";
    return point.reliability_index ? openInterval(point.reliability_index, DIGITS) : "";
  },
};

/** The cost of a design that may miss its requirements answers nothing. */
const OBJECTIVE = amount("objective", "Objective of the design", (point) => (isSound(point) ? point.objective : null));
const OPTIMUM = amount("optimum", "Best objective of any design", (point) =>
  point.verdict === "refuted" || isBlank(point) ? null : point.optimum,
);

/**
 * The one that answers the question comes first.
 * @param {import("../job/question.js").Question} question
 * @param {Point[]} points
 * @returns {Figure[]}
 */
export function figuresOf({ hasObjective, hasConstraint, given, tolerance }, points) {
  const designed = points.find((point) => point && point.parameters.length > 0);
  const outputs = points.flatMap((point) => (point.outputs && point.outputs.length ? [point.outputs] : []));
  /** @param {number} place */
  const versions = (place) => outputs.map((all) => all[place][1]);
  return [
    ...(hasObjective ? [OBJECTIVE, OPTIMUM] : []),
    ...(hasConstraint ? [VIOLATION, PROBABILITY] : []),
    ...(hasConstraint && points.some((point) => point && point.extremes) ? EXTREMES : []),
    ...(outputs[0] || []).flatMap(([name], place) => outputFigures(name, place, versions(place), tolerance)),
    ...(designed ? designed.parameters.map(([name], place) => designFigure(name, place)) : []),
    ...(hasFormulas(given) ? [EVIDENCE] : []),
  ];
}

/**
 * 0 unless the outcome is certain.
 * @param {Point} point
 */
function infiniteIndex({ violation, probability }) {
  return violation.upper === 0 ? Infinity : probability.upper === 0 ? -Infinity : 0;
}

/** @param {Point} point */
function isSound({ sense, verdict }) {
  return !sense || verdict === "proved";
}

/**
 * @param {string} key
 * @param {string} title
 * @param {(point: Point) => import("../types.js").Bounds | null | undefined} read
 * @returns {Figure}
 */
function chance(key, title, read) {
  /** @param {Point} point */
  const of = (point) => (isBlank(point) && key !== "evidence" ? null : read(point));
  /** @param {Point} point */
  const text = (point) => {
    const bounds = of(point);
    return bounds ? interval(bounds, DIGITS) : "";
  };
  return { key, title, isChance: true, of, text };
}

/**
 * @param {string} key
 * @param {string} title
 * @param {Figure["of"]} of
 * @param {(bounds: OpenBounds, point: Point) => string} spell
 * @returns {Figure}
 */
function amount(key, title, of, spell = (bounds) => openInterval(bounds, DIGITS + 1)) {
  /** @param {Point} point */
  const text = (point) => {
    const bounds = of(point);
    return bounds ? spell(bounds, point) : "";
  };
  return { key, title, of, text };
}

/**
 * @param {string} name
 * @param {number} place
 */
function designFigure(name, place) {
  /** @param {Point} point */
  const of = (point) => {
    const value = isSound(point) && point.parameters[place];
    return value ? { lower: Number(value[1]), upper: Number(value[1]) } : null;
  };
  return amount(`design ${place}`, `${name} of the design`, of, (_, { parameters }) => parameters[place][1]);
}

/**
 * @param {string} name
 * @param {number} place
 * @param {Output[]} versions The output at each point that has it.
 * @param {number} tolerance
 * @returns {Figure[]}
 */
function outputFigures(name, place, versions, tolerance) {
  const [first] = versions;
  const clipped = versions.some((output) => output.clipped !== null) ? ", clipped" : "";
  /** @type {<Found>(read: (output: Output) => Found) => (point: Point) => Found | null} */
  const inPoint = (read) => (point) => {
    const entry = point.outputs && isSound(point) && point.outputs[place];
    return entry ? read(entry[1]) : null;
  };
  const stepAt = inPoint((output) => stepOf(output, tolerance));
  /** @type {(key: string, label: string, read: (output: Output) => OpenBounds | null) => Figure} */
  const value = (key, label, read) =>
    amount(`${place} ${key}`, `${titleOf(name, first.unit)}: ${label}`, inPoint(read), (bounds, point) =>
      enclosure(bounds, stepAt(point) || 0),
    );
  /** @type {(read: (output: Output) => {probability: number} | null) => string} A level may itself be swept. */
  const level = (read) => {
    const levels = [...new Set(versions.map((output) => (read(output) || { probability: NaN }).probability))];
    return levels.length > 1 ? "swept" : percent(levels[0]);
  };
  /** @type {(key: "quantiles" | "tail_means", label: (level: string) => string) => Figure[]} */
  const listed = (key, label) =>
    first[key].map((_, rank) => {
      /** @param {Output} output */
      const read = (output) => output[key][rank];
      return value(`${key} ${rank}`, label(level(read)), read);
    });
  const covered = first.coverage ? `${level(({ coverage }) => coverage)} coverage` : "";
  const bare = titleOf(name, null);
  return [
    value("mean", `mean${clipped}`, ({ mean }) => mean),
    value("std", `deviation${clipped}`, ({ std }) => std),
    value("median", "median", ({ median }) => median),
    ...listed("quantiles", (at) => `${at} quantile`),
    ...(covered ? [value("low", `${covered}, from`, ({ coverage }) => coverage && coverage.low)] : []),
    ...(covered ? [value("high", `${covered}, to`, ({ coverage }) => coverage && coverage.high)] : []),
    ...listed("tail_means", (at) => `mean beyond the ${at} quantile${clipped}`),
    .../** @type {const} */ (["below", "above"]).flatMap((key) =>
      first[key] ? [chance(`${place} ${key}`, `${bare}: probability ${key} limit`, inPoint((own) => own[key]))] : [],
    ),
    .../** @type {const} */ (["cp", "cpk"]).flatMap((key) =>
      first[key] ? [amount(`${place} ${key}`, `${bare}: C${key.slice(1)}${clipped}`, inPoint((own) => own[key]))] : [],
    ),
  ];
}
