// The form's rows for outputs.

import { html, labelled } from "../dom.js";
import { Members, fromText, pointerTo } from "../json.js";
import { listFromText } from "./kinds.js";
import { namedRows } from "./rows.js";

/** @typedef {import("./form.js").Form} Form */
/** @typedef {import("../json.js").Json} Json */

const KEYS = ["formula", "unit", "limits", "quantiles", "coverage", "tail_means"];

/**
 * Whether a row can show this output without losing any of it.
 * @param {Json} output
 */
export function fitsRow(output) {
  if (!(output instanceof Members)) return typeof output === "string";
  const limits = output.get("limits");
  return limits === null || (Array.isArray(limits) && limits.length === 2);
}

/** @param {Form} form */
export function outputRows(form) {
  const words = { title: "Outputs", hint: "Quantities whose mean, deviation and quantiles to prove.", noun: "output" };
  const make = () => form.problem.section("random").keys()[0] || "1";
  return namedRows(form, "outputs", words, "output", make, (entry, row) => cells(form, entry, row));
}

/**
 * @param {Form} form
 * @param {import("./rows.js").Entry} entry
 * @param {import("./rows.js").Row} row
 */
function cells(form, entry, { pointer, messages, save }) {
  const members = entry[1] instanceof Members ? entry[1] : new Members([["formula", entry[1]]]);
  /** @type {(key: string, value: Json) => void} */
  const put = (key, value) => {
    members.set(key, value);
    entry[1] = members.keys().join() === "formula" ? members.get("formula") : members;
    save();
  };
  /** @param {string} key */
  const pointerOf = (key) => (key === "formula" && entry[1] !== members ? pointer() : pointerTo(pointer(), key));
  /** @type {(key: string, read: (text: string) => Json, placeholder?: string) => HTMLElement} */
  const field = (key, read, placeholder = "") => {
    const control = form.field(() => pointerOf(key), messages, members.get(key), (text) => put(key, read(text)));
    control.placeholder = placeholder;
    return labelled(key === "tail_means" ? "tail means" : key, control, key === "unit" ? "field unit" : "field");
  };
  const given = /** @type {Json[]} */ (members.get("limits") || [null, null]);
  const ends = ["lower limit", "upper limit"].map((label, place) => {
    const control = form.field(() => pointerTo(pointerOf("limits"), place), messages, given[place], (text) => {
      given[place] = fromText(text);
      put("limits", given.every((end) => end === null) ? null : given);
    });
    control.placeholder = "none";
    return labelled(label, control);
  });
  const limits = html("div", { class: "limits" }, ...ends);
  form.known.push({ pointer: () => pointerOf("limits"), messages, control: limits });
  /** @param {string} text */
  const words = (text) => text || null;
  // A key that does not belong gets a field too, to be cleared.
  const others = members.keys().filter((key) => !KEYS.includes(key));
  return [
    html("div", { class: "fields" }, field("formula", (text) => text), field("unit", words)),
    html(
      "div",
      { class: "wanted" },
      limits,
      field("quantiles", listFromText, "e.g. 0.01, 0.99"),
      field("coverage", fromText, "e.g. 0.95"),
      field("tail_means", listFromText, "e.g. 0.99"),
      ...others.map((key) => field(key, words)),
    ),
  ];
}
