// The table of an output's figures, and what must be known to read it.

import { html, tag } from "../dom.js";
import { digitsFor, plain, short } from "../format.js";
import { ends, percent, withUnit } from "./digits.js";

/** @typedef {import("../types.js").OpenBounds} OpenBounds */
/** @typedef {import("../types.js").Output} Output */

/** The least difference worth showing in a capability index. */
const INDEX_STEP = 1e-5;
/** A bound below this on having no value is what the proof left over. */
const NOTICEABLE = 1e-6;

/**
 * @param {string} name
 * @param {Output} output
 * @param {number} step
 */
export function figuresTable(name, output, step) {
  const { unit, coverage, worst_case: worst, below, above, cp, cpk } = output;
  const [least, most] = (output.limits || []).map((limit) => withUnit(plain(limit || 0), unit));
  /** @type {(label: string, bounds: OpenBounds | null) => HTMLElement} */
  const value = (label, bounds) => row(label, bounds && ends(bounds, step), unit);
  /** @type {(label: string, bounds: import("../types.js").Bounds | null) => HTMLElement | null} */
  const chance = (label, bounds) => bounds && row(label, ends(bounds, (1 - bounds.lower) * 1e-5), null);
  const star = output.clipped === null ? "" : ", clipped";
  const groups = [
    [value(`Mean${star}`, output.mean), value(`Standard deviation${star}`, output.std), value("Median", output.median)],
    [
      ...output.quantiles.map((each) => value(`${percent(each.probability)} quantile`, each)),
      coverage && value(`${percent(coverage.probability)} coverage, from`, coverage.low),
      coverage && value(`${percent(coverage.probability)} coverage, to`, coverage.high),
      ...output.tail_means.map((each) => {
        const side = each.probability < 0.5 ? "below" : "above";
        return value(`Mean ${side} the ${percent(each.probability)} quantile${star}`, each);
      }),
    ],
    [value("Worst case, least", worst.min), value("Worst case, greatest", worst.max)],
    [
      chance(`Probability below ${least}`, below),
      chance(`Probability above ${most}`, above),
      cp && row(`Cp${star}`, ends(cp, INDEX_STEP), null),
      cpk && row(`Cpk${star}`, ends(cpk, INDEX_STEP), null),
      mayLackValue(output) && chance("Probability of no value", output.undefined),
    ],
  ];
  const titles = ["Figure", "At least", "At most", ...(unit ? ["Unit"] : [])];
  const table = html(
    "table",
    { class: unit ? "figures" : "figures unitless", "aria-label": `The figures of ${name}` },
    html("thead", {}, html("tr", {}, ...titles.map((title) => html("th", { scope: "col" }, title)))),
    ...groups.map((rows) => rows.some(Boolean) && html("tbody", {}, ...rows)),
  );
  const key = table.querySelector(".open") ? " A dash is an end that is infinite or not proved." : "";
  return [html("div", { class: "scrolling" }, table), html("p", { class: "caption" }, `Rounded outward.${key}`)];
}

/**
 * @param {string} label
 * @param {(string | null)[] | null} digits Null if it is unbounded.
 * @param {string | null} unit
 */
function row(label, digits, unit) {
  const cells = digits
    ? digits.map((end) => html("td", { class: end === null ? "open" : "figure" }, end || "—"))
    : [html("td", { class: "unbounded", colspan: 2 }, "unbounded")];
  return html("tr", {}, html("th", { scope: "row" }, label), ...cells, html("td", { class: "unit" }, digits && unit));
}

/** @param {Output} output */
function mayLackValue({ undefined: { lower, upper } }) {
  return lower > 0 || upper > NOTICEABLE;
}

/** @param {Output} output */
export function caveats(output) {
  const clipped =
    output.clipped !== null &&
    "Its tails could not be bounded, and it may have no mean at all. The figures marked “clipped” are those of the " +
      `output clipped at its own quantiles ${short(output.clipped)} and 1 − ${short(output.clipped)}.`;
  const partial =
    output.undefined.lower > 0 && "It sometimes has no value. Every other figure is conditional on its having one.";
  return [clipped, partial].map((words) => words && html("p", { class: "warning" }, words));
}

/** @param {Output} output */
export function estimates({ estimate, unit }) {
  if (!estimate) return null;
  /** @param {number} value */
  const about = (value) => {
    const digits = digitsFor(Math.abs(value), estimate.std / 100);
    return html("span", { class: "approximate" }, `≈ ${plain(value, digits)}`);
  };
  const words = [" Mean ", about(estimate.mean), ", standard deviation ", about(estimate.std), withUnit("", unit)];
  const ending = estimate.ranges ? ", with the ranges at about their middles." : ".";
  return html("p", { class: "sampled" }, tag("estimate"), ...words, ending);
}

/**
 * The values of the variables at each worst case, folded.
 * @param {string} name
 * @param {Output} output
 */
export function worstPlaces(name, { worst_case: { min, max } }) {
  const sides = Object.entries({ Least: min, Greatest: max }).flatMap(([title, extreme]) =>
    extreme && extreme.at ? [{ title, at: new Map(Object.entries(extreme.at)) }] : [],
  );
  const variables = [...new Set(sides.flatMap(({ at }) => [...at.keys()]))];
  if (!variables.length) return null;
  const rows = variables.map((variable) => {
    const values = sides.map(({ at }) => at.get(variable));
    const cells = values.map((value) => html("td", {}, value === undefined ? "" : plain(value, 12)));
    return html("tr", {}, html("th", { scope: "row" }, html("code", {}, variable)), ...cells);
  });
  const titles = ["Variable", ...sides.map(({ title }) => title)];
  const table = html(
    "table",
    { class: "places", "aria-label": `The variables at the worst cases of ${name}` },
    html("thead", {}, html("tr", {}, ...titles.map((title) => html("th", { scope: "col" }, title)))),
    html("tbody", {}, ...rows),
  );
  const caption = "Each variable lies within its tolerance, or else its support. Correlation is ignored.";
  return html(
    "details",
    {},
    html("summary", {}, "Where the worst cases lie"),
    html("div", { class: "scrolling" }, table),
    html("p", { class: "caption" }, caption),
  );
}
