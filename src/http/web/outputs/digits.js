// An output's figures as text. Its spread, and not its size, says how many digits they need.

import { digitsFor, directed, outward, plain } from "../format.js";

/** @typedef {import("../types.js").OpenBounds} OpenBounds */
/** @typedef {import("../types.js").Output} Output */

export const DEFAULT_TOLERANCE = 0.01;
/** A small quantile of a skewed output would otherwise lose its digits to the large deviation. */
const FEWEST_DIGITS = 4;
/** Where there is no deviation to go by. */
const USUAL_DIGITS = 10;

/**
 * Both ends, rounded outward. An end that is not proved stays null.
 * @param {OpenBounds} bounds
 * @param {number} step The least difference worth showing, or 0 if that is not known.
 * @returns {(string | null)[]}
 */
export function ends({ lower, upper }, step) {
  const size = Math.max(Math.abs(lower || 0), Math.abs(upper || 0));
  const digits = step ? Math.max(digitsFor(size, step), FEWEST_DIGITS) : USUAL_DIGITS;
  if (lower !== null && upper !== null) return aligned(outward({ lower, upper }, digits));
  return [lower, upper].map((end, place) => (end === null ? null : directed(end, digits, place === 1)));
}

/**
 * Gives both the same number of decimals, so that they compare at a glance.
 * @param {string[]} pair
 */
function aligned(pair) {
  if (pair.some((end) => end === "0" || end.includes("e"))) return pair;
  const parts = pair.map((end) => end.split("."));
  const places = Math.max(...parts.map(([, fraction = ""]) => fraction.length));
  return places ? parts.map(([whole, fraction = ""]) => `${whole}.${fraction.padEnd(places, "0")}`) : pair;
}

/**
 * Empty if neither end is proved.
 * @param {OpenBounds} bounds
 * @param {number} step
 */
export function enclosure(bounds, step) {
  const [lower, upper] = ends(bounds, step);
  if (lower === null) return upper === null ? "" : `at most ${upper}`;
  if (upper === null) return `at least ${lower}`;
  return lower === upper ? lower : `[${lower}, ${upper}]`;
}

/**
 * The least difference worth showing in an output's own units.
 * @param {Output} output
 */
export function stepOf({ std, estimate }, tolerance = DEFAULT_TOLERANCE) {
  return ((std.lower || (estimate && estimate.std) || 0) * tolerance) / 10;
}

/** @param {number} probability */
export function percent(probability) {
  return `${plain(100 * probability)}%`;
}

/**
 * @param {string} figure
 * @param {string | null} unit
 */
export function withUnit(figure, unit) {
  return unit ? `${figure} ${unit}` : figure;
}
