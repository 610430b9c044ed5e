// The kinds of parameter and of random variable that a row can be.

import { Members, fromText, toText } from "../json.js";

/** @typedef {import("../json.js").Json} Json */

/**
 * @typedef {object} Kind
 * @property {string} label
 * @property {string | null} distribution
 * @property {Record<string, string>} fields Each with the text that it starts with.
 * @property {string} [within] The key of the object that holds the fields, if the row does not itself.
 */

/** Fields that hold a list. */
export const LISTS = ["values", "probabilities", "truncate", "top", "edges", "weights", "sweep", "between"];

/** @type {Kind[]} */
export const PARAMETERS = [
  { label: "free", distribution: null, fields: { min: "0", max: "1", start: "" } },
  { label: "in steps", distribution: null, fields: { min: "0", max: "10", step: "1" } },
  { label: "from a list", distribution: null, fields: { values: "1, 2, 5" } },
  { label: "fixed", distribution: null, fields: { value: "1" } },
  { label: "known as a range", distribution: null, fields: { between: "0, 1" } },
  { label: "swept through a list", distribution: null, fields: { sweep: "1, 2, 5" } },
  {
    label: "swept over a range",
    distribution: null,
    within: "sweep",
    fields: { from: "1", to: "10", points: "10", spacing: "" },
  },
];

const BY_COV = { mean: "1", cov: "0.1" };
const BY_TOLERANCE = { nominal: "1", tolerance: "5%" };
const ENDS = { min: "0", max: "1" };
const PLACED = { location: "0", scale: "1" };

/** @type {[string, Record<string, string>][]} */
const CONTINUOUS = [
  ["normal", { mean: "0", std: "1" }],
  ["normal by variance", { mean: "0", variance: "1" }],
  ["normal by cov", BY_COV],
  ["normal by tolerance", { ...BY_TOLERANCE, sigmas: "3" }],
  ["uniform", ENDS],
  ["uniform by tolerance", BY_TOLERANCE],
  ["exponential", { rate: "1" }],
  ["exponential by mean", { mean: "1" }],
  ["lognormal", { mu: "0", sigma: "0.5", location: "" }],
  ["lognormal by mean", { mean: "1", std: "0.5" }],
  ["lognormal by cov", BY_COV],
  ["gumbel", PLACED],
  ["gumbel by mean", { mean: "0", std: "1" }],
  ["gumbel by cov", BY_COV],
  ["weibull", { shape: "2", scale: "1", location: "" }],
  ["weibull by cov", BY_COV],
  ["gamma", { shape: "2", scale: "1", location: "" }],
  ["gamma by cov", BY_COV],
  ["beta", { alpha: "2", beta: "3", min: "", max: "" }],
  ["triangular", { min: "0", mode: "0.5", max: "1" }],
  ["triangular by tolerance", BY_TOLERANCE],
  ["student_t", { df: "5", ...PLACED }],
  ["chi_squared", { df: "5" }],
  ["gev", { shape: "0.1", ...PLACED }],
  ["logistic", PLACED],
  ["laplace", PLACED],
  ["rayleigh", { scale: "1" }],
  ["pareto", { shape: "3", scale: "1" }],
  ["arcsine", ENDS],
  ["loguniform", { min: "1", max: "10" }],
  ["pert", { min: "0", mode: "0.5", max: "1" }],
  ["trapezoidal", { min: "0", top: "0.25, 0.75", max: "1" }],
  ["histogram", { edges: "0, 1, 2", weights: "1, 3" }],
];

/** @type {Kind[]} The laws that a measurement's error may have. */
export const ERRORS = CONTINUOUS.map(([label, fields]) => ({
  label,
  distribution: label.split(" ")[0],
  fields: { ...fields, truncate: "" },
}));

/** @type {Kind[]} */
export const VARIABLES = [
  ...ERRORS,
  { label: "discrete", distribution: "discrete", fields: { values: "0, 1", probabilities: "0.5, 0.5" } },
  { label: "bernoulli", distribution: "bernoulli", fields: { p: "0.5" } },
  { label: "binomial", distribution: "binomial", fields: { n: "10", p: "0.5" } },
  { label: "poisson", distribution: "poisson", fields: { mean: "3" } },
];

/**
 * The kind that accounts for most of a row's keys.
 * @param {Members} row
 * @param {Kind[]} kinds
 * @returns {Kind}
 */
export function kindOf(row, kinds) {
  const distribution = toText(row.get("distribution")) || null;
  /** @param {Kind} kind */
  const fit = (kind) => {
    if (kind.within) return row.get(kind.within) instanceof Members ? Infinity : 0;
    return Object.keys(kind.fields).filter((key) => row.get(key) !== null).length;
  };
  const [best] = kinds.filter((kind) => kind.distribution === distribution).sort((a, b) => fit(b) - fit(a));
  return best || { label: distribution || "choose…", distribution, fields: {} };
}

/**
 * A row of this kind, with whatever values carry over from `before`.
 * @param {Kind} kind
 */
export function rowOf(kind, before = new Members()) {
  const row = new Members();
  row.set("distribution", kind.distribution);
  const holder = kind.within ? new Members() : row;
  if (kind.within) row.set(kind.within, holder);
  for (const [key, text] of Object.entries(kind.fields)) {
    const kept = before.get(key) instanceof Members && !endsOf(before.get(key)) ? null : before.get(key);
    holder.set(key, kept || (LISTS.includes(key) ? listFromText(text) : fromText(text)));
  }
  row.set("description", before.get("description"));
  return row;
}

/**
 * Splits at the commas that are outside brackets.
 * @param {string} text
 */
export function listFromText(text) {
  const items = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === "(") - Number(character === ")");
    if (character === "," && depth <= 0) items.push("");
    else items[items.length - 1] += character;
  }
  return text.trim() ? items.map((item) => fieldFromText(item.trim())) : null;
}

/**
 * Null unless the value is a range, and no more than that.
 * @param {Json} value
 * @returns {Json[] | null}
 */
export function endsOf(value) {
  const ends = value instanceof Members && value.entries.length === 1 && value.get("between");
  return Array.isArray(ends) && ends.length === 2 ? ends : null;
}

/**
 * A number, an expression, or a range as in `80..100`. Three dots are none, since either end might own the third.
 * @param {string} text
 * @returns {Json}
 */
export function fieldFromText(text) {
  const ends = text.split("..").map((end) => fromText(end.trim()));
  const isRange = ends.length === 2 && !ends.includes(null) && !text.includes("...");
  return isRange ? new Members([["between", ends]]) : fromText(text);
}

/** @param {Json} value */
export function fieldToText(value) {
  const ends = endsOf(value);
  return ends ? ends.map(toText).join(" .. ") : toText(value);
}
