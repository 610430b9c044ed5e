// A requirement with a level of its own, as one line: `capacity >= load @ β 3.8`.

import { Members, fromText, toText } from "../json.js";

/** @type {Record<string, string>} */
const SIGNS = { reliability_index: "β", probability: "p" };

/**
 * Null if a line could not show all of it.
 * @param {import("../json.js").Json} requirement
 */
export function lineOf(requirement) {
  if (!(requirement instanceof Members)) return typeof requirement === "string" ? requirement : null;
  const [key, ...others] = requirement.keys().filter((each) => each !== "formula");
  const formula = requirement.get("formula");
  if (typeof formula !== "string" || others.length || !Object.keys(SIGNS).includes(key)) return null;
  return `${formula} @ ${SIGNS[key]} ${toText(requirement.get(key))}`;
}

/** @param {string} line */
export function requirementOf(line) {
  const match = /^(.*?)\s*@\s*(β|beta|p)\s*=?\s*(\S.*)$/i.exec(line);
  if (!match) return line;
  const requirement = new Members();
  requirement.set("formula", match[1]);
  requirement.set(match[2].toLowerCase() === "p" ? "probability" : "reliability_index", fromText(match[3].trim()));
  return requirement;
}
