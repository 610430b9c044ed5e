// Proved figures as parts of a sentence.

import { html } from "../dom.js";
import { outward } from "../format.js";

/** @param {import("../types.js").Bounds} bounds */
export function range(bounds) {
  return between(outward(bounds));
}

/** @param {(string | null)[]} digits */
export function between([lower, upper]) {
  if (lower === null) return upper === null ? [] : ["at most ", figure(upper)];
  if (upper === null) return ["at least ", figure(lower)];
  return lower === upper ? ["exactly ", figure(lower)] : ["between ", figure(lower), " and ", figure(upper)];
}

/** @param {string} digits */
export function figure(digits) {
  return html("strong", { class: "figure" }, digits);
}

/**
 * @param {string} term
 * @param {import("../dom.js").Child[]} words
 */
export function fact(term, words) {
  return words.length ? [html("dt", {}, term), html("dd", {}, ...words)] : [];
}
