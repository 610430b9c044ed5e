// What an answer says of the evidence that it is conditional on.

import { html, tag } from "../dom.js";
import { fact, range } from "./words.js";

/** @typedef {import("./question.js").Observation} Observation */
/** @typedef {import("../dom.js").Child} Child */

const MOST_NAMED = 6;

/**
 * @param {Child[]} sentence It begins with a word of our own.
 * @param {Observation[]} given
 */
export function conditional(sentence, given) {
  if (!given.length) return sentence;
  const [opening, ...rest] = sentence;
  return [`Given the evidence, ${String(opening).replace(/^./, (letter) => letter.toLowerCase())}`, ...rest];
}

/** @param {Observation[]} given */
export function hasFormulas(given) {
  return given.some(({ isMeasurement }) => !isMeasurement);
}

/**
 * @param {import("../types.js").Result} result
 * @param {Observation[]} given
 */
export function evidenceFacts({ evidence, points }, given) {
  if (!given.length) return [];
  const items = given.slice(0, MOST_NAMED).map(({ name, text }) => {
    return html("li", {}, name && html("bdi", { class: "called" }, name), " ", html("code", {}, text));
  });
  const more = given.length > MOST_NAMED && html("li", {}, `${given.length - MOST_NAMED} more`);
  const subject = given.some(({ isMeasurement }) => isMeasurement) ? "Without the measurements, it" : "It";
  const where = points ? " at every point." : ".";
  const chance = evidence && hasFormulas(given) && (evidence.lower > 0 || evidence.upper < 1) ? range(evidence) : [];
  return [
    ...fact("Given", [html("ul", { class: "observed" }, ...items, more)]),
    ...fact("Evidence", chance.length ? [tag("proved"), ` ${subject} has probability `, ...chance, where] : []),
  ];
}
