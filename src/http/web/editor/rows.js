// The form's sections that are lists of rows.

import { button, card, fill, html, labelled, textInput } from "../dom.js";
import { Digits, Members, fromText, pointerTo } from "../json.js";
import { messageList } from "./faults.js";
import { kindFields } from "./fields.js";
import { PARAMETERS, VARIABLES, fieldFromText, rowOf } from "./kinds.js";

/** @typedef {import("./form.js").Form} Form */
/** @typedef {import("../json.js").Json} Json */
/** @typedef {[string, Json]} Entry */
/** @typedef {{pointer: () => string, messages: HTMLElement, save: () => void}} Row */

/** @param {Form} form */
export function parameterRows(form) {
  const hint = "What the solver may choose, sweeps through, or knows only as a range.";
  const words = { title: "Parameters", hint, noun: "parameter" };
  return namedRows(form, "parameters", words, "x", () => rowOf(PARAMETERS[0]), (entry, row) => [
    kindFields(form, entry, row, "kind", PARAMETERS),
  ]);
}

/** @param {Form} form */
export function variableRows(form) {
  const hint = "What chance chooses. A field may be a range, as in “80 .. 100”.";
  const words = { title: "Random variables", hint, noun: "random variable" };
  const section = namedRows(form, "random", words, "y", () => rowOf(VARIABLES[0]), (entry, row) => [
    kindFields(form, entry, row, "distribution", VARIABLES),
    html("div", { class: "sketch" }),
  ]);
  section.append(html("p", { class: "caption sketched" }));
  return section;
}

/** @param {Form} form */
export function definitionRows(form) {
  const words = { title: "Definitions", hint: "Named expressions.", noun: "definition" };
  return namedRows(form, "define", words, "d", () => new Digits("1"), (entry, { pointer, messages, save }) => {
    const control = form.field(pointer, messages, entry[1], (text) => {
      entry[1] = fromText(text) || "";
      save();
    });
    return [html("div", { class: "fields" }, labelled("expression", control))];
  });
}

/** @param {Form} form */
export function correlationRows(form) {
  const words = { title: "Correlations", hint: "Between continuous variables.", noun: "correlation" };
  const whole = form.problem.get("correlation") || [];
  const triples = /** @type {Json[][]} */ (whole instanceof Members ? whole.get("pairs") : whole);
  return rows(form, "correlation", words, triples, {
    whole: () => whole,
    within: whole instanceof Members ? "/pairs" : "",
    key: (triple) => triples.indexOf(triple),
    make: () => {
      const [first = "", second = ""] = form.problem.section("random").keys();
      return [first, second, new Digits("0.5")];
    },
    cells: (triple, { pointer, messages, save }) => {
      const fields = ["between", "and", "coefficient"].map((label, place) => {
        const control = form.field(() => pointerTo(pointer(), place), messages, triple[place] || null, (text) => {
          triple[place] = fieldFromText(text);
          save();
        });
        return labelled(label, control);
      });
      return [html("div", { class: "fields" }, ...fields)];
    },
  });
}

/**
 * @param {Form} form
 * @param {string} key
 * @param {Words} words
 * @param {string} stem What a new row's name starts with.
 * @param {() => Json} makeValue
 * @param {(entry: Entry, row: Row) => Element[]} cells
 */
export function namedRows(form, key, words, stem, makeValue, cells) {
  const section = form.problem.section(key);
  return rows(form, key, words, section.entries, {
    whole: () => section,
    key: ([name]) => name,
    make: () => {
      const taken = ["parameters", "random", "define", key].flatMap((each) => form.problem.section(each).keys());
      let name = stem;
      for (let number = 2; taken.includes(name); number += 1) name = stem + number;
      return /** @type {Entry} */ ([name, makeValue()]);
    },
    cells: (entry, row) => {
      const name = textInput(entry[0], (text) => {
        entry[0] = text;
        row.save();
      });
      return [labelled("name", name, "field name"), ...cells(entry, row)];
    },
  });
}

/** @typedef {{title: string, hint: string, noun: string}} Words */

/**
 * @template Item
 * @param {Form} form
 * @param {string} key
 * @param {Words} words
 * @param {Item[]} items Edited in place.
 * @param {object} how
 * @param {() => Json} how.whole The section that holds the items.
 * @param {string} [how.within] Where in it they are.
 * @param {(item: Item) => string | number | null} how.key Null if the item is the section itself.
 * @param {() => Item} how.make
 * @param {(item: Item, row: Row) => Element[]} how.cells
 */
export function rows(form, key, { title, hint, noun }, items, how) {
  const save = () => form.put(key, how.whole());
  /** @param {Item} item */
  const rowFor = (item) => {
    const messages = messageList();
    const pointer = () => {
      const place = how.key(item);
      return place === null ? `/${key}` : pointerTo(`/${key}${how.within || ""}`, place);
    };
    const control = html("div", { class: "row", role: "group", "aria-label": noun });
    const remove = () => {
      items.splice(items.indexOf(item), 1);
      control.remove();
      add.focus();
      save();
    };
    // First, so that a field with the same pointer takes its place.
    form.known.push({ pointer, messages, control });
    const cross = button("×", remove, { class: "quiet remove", "aria-label": `Remove this ${noun}` });
    fill(control, ...how.cells(item, { pointer, messages, save }), cross, messages);
    return control;
  };
  const [list, messages] = [html("div", { class: `rows ${key}` }), messageList()];
  const append = () => {
    const item = how.make();
    items.push(item);
    const row = list.appendChild(rowFor(item));
    /** @type {HTMLInputElement} */ (row.querySelector("input")).select();
    save();
  };
  const article = /^[aeiou]/.test(noun) ? "an" : "a";
  const add = button("+ Add", append, { class: "quiet", "aria-label": `Add ${article} ${noun}` });
  form.known.push({ pointer: () => `/${key}`, messages, control: list });
  fill(list, ...items.map(rowFor));
  return card(title, [html("p", { class: "hint" }, hint), add], list, messages);
}
