// A requirement with a name or a level of its own, as one line: `bending: capacity >= load @ β 3.8`.

import { Members, fromText, toText } from "../json.js";

/** @type {Record<string, string>} */
const SIGNS = { reliability_index: "β", probability: "p" };

/**
 * Null if a line could not show all of it.
 * @param {import("../json.js").Json} requirement
 */
export function lineOf(requirement) {
  if (!(requirement instanceof Members)) return typeof requirement === "string" ? requirement : null;
  const [name, formula] = [requirement.get("name"), requirement.get("formula")];
  const [key, ...others] = requirement.keys().filter((each) => each !== "formula" && each !== "name");
  if (typeof formula !== "string" || others.length) return null;
  if (key === undefined ? name === null : !Object.keys(SIGNS).includes(key)) return null;
  const line = key === undefined ? formula : `${formula} @ ${SIGNS[key]} ${toText(requirement.get(key))}`;
  if (name === null) return line;
  const named = `${toText(name)}: ${line}`;
  return splitName(named).name === name ? named : null;
}

/**
 * A formula has no colon, so a name may have any number.
 * @param {string} line
 * @returns {{name: string | null, start: number}} `start` is where the formula begins.
 */
export function splitName(line) {
  const match = /^(.*): ?/.exec(line);
  return match ? { name: match[1].trim(), start: match[0].length } : { name: null, start: 0 };
}

/** @param {string} line */
export function requirementOf(line) {
  const { name, start } = splitName(line);
  const level = /^(.*?)\s*@\s*(β|beta|p)\s*=?\s*(\S.*)$/i.exec(line.slice(start));
  if (name === null && !level) return line;
  const requirement = new Members();
  requirement.set("name", name);
  requirement.set("formula", level ? level[1] : line.slice(start));
  if (level) {
    requirement.set(level[2].toLowerCase() === "p" ? "probability" : "reliability_index", fromText(level[3].trim()));
  }
  return requirement;
}
