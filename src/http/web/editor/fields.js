// The fields of a parameter or a law, which depend on its kind.

import { fill, html, labelled, select } from "../dom.js";
import { pointerTo, toText } from "../json.js";
import { LISTS, PARAMETERS, endsOf, fieldFromText, kindOf, listFromText, rowOf } from "./kinds.js";

/** @typedef {import("./form.js").Form} Form */
/** @typedef {import("../json.js").Members} Members */
/** @typedef {import("./rows.js").Entry} Entry */
/** @typedef {import("./rows.js").Row} Row */

/** @type {Record<string, string>} */
const PLACEHOLDERS = { min: "none", max: "none", start: "auto", truncate: "low, high" };

/**
 * A choice of kind, and that kind's fields. A key that does not belong gets one too, to be cleared.
 * @param {Form} form
 * @param {Entry} entry
 * @param {Row} row
 * @param {string} label
 * @param {import("./kinds.js").Kind[]} kinds
 */
export function kindFields(form, entry, { pointer, messages, save }, label, kinds) {
  const members = () => /** @type {Members} */ (entry[1]);
  const first = kindOf(members(), kinds);
  const choices = kinds.includes(first) ? kinds : [first, ...kinds];
  /** @type {(key: string, within?: string) => HTMLElement} */
  const field = (key, within) => {
    const holder = within ? members().section(within) : members();
    const own = () => pointerTo(within ? pointerTo(pointer(), within) : pointer(), key);
    /** @param {string} text */
    const write = (text) => {
      holder.set(key, valueOf(key, text));
      save();
    };
    if (key === "spacing") {
      const control = spacingChoice(toText(holder.get(key)), write);
      form.known.push({ pointer: own, messages, control });
      return labelled(key, control);
    }
    const control = form.field(own, messages, holder.get(key), write);
    const isOptional = kinds === PARAMETERS || key === "truncate";
    if (isOptional && typeof PLACEHOLDERS[key] === "string") control.placeholder = PLACEHOLDERS[key];
    return labelled(key, control);
  };
  /** @param {import("./kinds.js").Kind} kind */
  const fieldsOf = ({ fields, within }) => {
    const inner = new Set(within ? [...Object.keys(fields), ...members().section(within).keys()] : []);
    const outer = new Set([...(within ? [] : Object.keys(fields)), ...members().keys()]);
    const own = [...outer].filter((key) => key !== "distribution" && key !== within);
    return [...[...inner].map((key) => field(key, within)), ...own.map((key) => field(key))];
  };
  const values = html("div", { class: "fields" }, ...fieldsOf(first));
  const options = choices.map((kind, place) => /** @type {[string, string]} */ ([String(place), kind.label]));
  const control = select(options, String(choices.indexOf(first)), (place) => {
    const kind = choices[Number(place)];
    entry[1] = rowOf(kind, members());
    fill(values, ...fieldsOf(kind));
    save();
  });
  form.known.push({ pointer: () => `${pointer()}/distribution`, messages, control });
  return html("div", { class: "kind" }, labelled(label, control), values);
}

/**
 * @param {string} key
 * @param {string} text
 */
function valueOf(key, text) {
  if (key === "description") return text || null;
  // Without its list, a swept parameter or a range would silently become a free one.
  if (key === "sweep") return listFromText(text) || [];
  if (key === "between") return endsOf(fieldFromText(text)) || listFromText(text) || [];
  if (key === "truncate" && text.trim().toLowerCase() === "tolerance") return "tolerance";
  return LISTS.includes(key) || (key === "tolerance" && text.includes(",")) ? listFromText(text) : fieldFromText(text);
}

/**
 * @param {string} written Empty for the default.
 * @param {(text: string) => void} write
 */
function spacingChoice(written, write) {
  const names = new Set(["linear", "log", written || "linear"]);
  return select([...names].map((name) => [name, name]), written || "linear", write);
}
