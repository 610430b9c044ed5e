// A small picture of each random variable's density.

import { fetchJson } from "../api.js";
import { outline } from "../chart/shapes.js";
import { fill, html, svg } from "../dom.js";
import { digitsFor, short } from "../format.js";
import { Members, pointerTo, stringify } from "../json.js";

/** @typedef {import("../types.js").Density} Density */
/** @typedef {import("../json.js").Json} Json */
/** @typedef {[string, Json]} Row */

const [WIDTH, HEIGHT] = [132, 36];
const SECTIONS = ["parameters", "random", "define"];

/**
 * Draws every row that is sound and reads only sound ones, whatever is wrong with the rest of the problem.
 * @param {import("./form.js").Form} form
 * @param {import("../types.js").Fault[]} faults
 * @param {AbortSignal} signal
 */
export async function drawSketches({ problem, sections }, faults, signal) {
  /** @param {string} part */
  const isSound = (part) => !faults.some(({ pointer }) => `${pointer}/`.startsWith(`${part}/`));
  const rows = SECTIONS.map((key) => problem.section(key).entries);
  const faulty = SECTIONS.flatMap((key, place) => rows[place].filter(([name]) => !isSound(pointerTo(`/${key}`, name))));
  const readers = readersByName(rows.flat());
  const lost = dependents(faulty, readers);
  faulty.forEach((row) => lost.add(row));
  const [parameters, random, define] = rows.map((entries) => new Members(entries.filter((row) => !lost.has(row))));
  // Correlation changes the density only of a variable that reads others.
  const dependent = dependents(random.entries, readers);
  const isWhole = isSound("/correlation") && random.entries.length === rows[1].length;
  const correlation = isWhole && random.entries.some((row) => dependent.has(row)) ? problem.get("correlation") : null;
  /** @param {Row[]} more */
  const ask = (...more) => {
    const sound = new Members([["parameters", parameters], ["random", random], ["constraint", "0 < 1"], ...more]);
    return fetchJson("densities", { body: stringify(sound), signal });
  };
  // Names are matched only roughly, so a definition may still lean on a row that was left out.
  /** @type {{variables: Density[]}} */
  const { variables } = await ask(["define", define], ["correlation", correlation])
    .catch(() => ask())
    .catch(() => ({ variables: [] }));
  if (signal.aborted) return;
  const { entries } = problem.section("random");
  sections.querySelectorAll(".sketch").forEach((holder, place) => {
    const density = variables[random.entries.indexOf(entries[place])];
    fill(holder, ...(density ? sketch(density) : []));
  });
  fill(/** @type {Element} */ (sections.querySelector(".sketched")), variables.length > 0 && caveat(problem));
}

/**
 * What the sketches leave out, if anything.
 * @param {Members} problem
 */
function caveat(problem) {
  const parameters = problem.section("parameters");
  const isSwept = parameters.keys().some((name) => parameters.section(name).get("sweep") !== null);
  const hasEvidence = [problem.get("given")].flat().some((observation) => observation !== null);
  const limits = [
    hasEvidence && "before the evidence",
    isSwept && "at the sweep's first point",
    SECTIONS.some((key) => problem.section(key).entries.some(([, row]) => hasRange(row))) && "near each range's middle",
  ].filter(Boolean);
  return limits.length > 0 && `The densities are those ${limits.join(", ")}.`;
}

/**
 * @param {Json} value
 * @returns {boolean}
 */
function hasRange(value) {
  if (!(value instanceof Members)) return Array.isArray(value) && value.some(hasRange);
  return value.entries.some(([key, field]) => key === "between" || hasRange(field));
}

/**
 * The rows in which each word occurs.
 * @param {Row[]} rows
 */
function readersByName(rows) {
  /** @type {Map<string, Row[]>} */
  const readers = new Map();
  for (const row of rows) {
    for (const word of new Set(wordsIn(row[1]))) {
      const known = readers.get(word) || [];
      known.push(row);
      readers.set(word, known);
    }
  }
  return readers;
}

/**
 * @param {Json} value
 * @returns {string[]}
 */
function wordsIn(value) {
  if (typeof value === "string") return value.normalize("NFKC").match(/[\p{L}\p{M}\p{N}_]+/gu) || [];
  if (!(value instanceof Members)) return Array.isArray(value) ? value.flatMap(wordsIn) : [];
  return value.entries.flatMap(([key, field]) => (["distribution", "description"].includes(key) ? [] : wordsIn(field)));
}

/**
 * The rows that read any of these, directly or through others.
 * @param {Row[]} rows
 * @param {Map<string, Row[]>} readers
 */
function dependents(rows, readers) {
  /** @param {Row} row */
  const readersOf = ([name]) => readers.get(name.trim().normalize("NFKC")) || [];
  const found = new Set(rows.flatMap(readersOf));
  // A set's loop also visits what is added meanwhile.
  for (const row of found) readersOf(row).forEach((reader) => found.add(reader));
  return found;
}

/** @param {Density} density */
function sketch({ name, min, max, values, masses }) {
  const peak = Math.max(...masses) || 1;
  const heights = masses.map((mass) => HEIGHT - 1 - ((HEIGHT - 3) * mass) / peak);
  /** @param {number} value */
  const across = (value) => 3 + (WIDTH - 6) * (max > min ? (value - min) / (max - min) : 0.5);
  const shape = values
    ? svg("path", { class: "bars", d: values.map((value, i) => `M${across(value)} ${HEIGHT}V${heights[i]}`).join("") })
    : svg("path", { class: "curve", d: outline(heights, 1, WIDTH - 1, HEIGHT) });
  const digits = digitsFor(Math.max(Math.abs(min), Math.abs(max)), max - min || Infinity);
  const ends = [min, max].map((end) => short(end, digits));
  const label = `The density of ${name}, from ${ends[0]} to ${ends[1]}`;
  return [
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label }, shape),
    html("div", { "aria-hidden": "true" }, ...ends.map((end) => html("span", {}, end))),
  ];
}
