// The form's rows for evidence: formulas that are known to hold, and measurements.

import { fill, html, labelled, select } from "../dom.js";
import { Digits, Members, pointerTo } from "../json.js";
import { kindFields } from "./fields.js";
import { ERRORS, fieldFromText, listFromText, rowOf } from "./kinds.js";
import { rows } from "./rows.js";

/** @typedef {import("./form.js").Form} Form */
/** @typedef {import("../json.js").Json} Json */
/** @typedef {{value: Json}} Observation Boxed, since two rows may hold equal strings. */

const MEASUREMENT = ["measured", "value", "std", "error"];
/** @type {[string, string][]} By the key that each begins with. */
const KINDS = [["formula", "a formula holds"], ["measured", "a measurement"]];

/**
 * Whether a row can show this evidence without losing any of it.
 * @param {Json} observation
 */
export function fitsEvidenceRow(observation) {
  if (!(observation instanceof Members)) return typeof observation === "string";
  const error = observation.get("error");
  const isMixed = observation.get("formula") !== null && isMeasurement(observation);
  return !isMixed && (error === null || (error instanceof Members && observation.get("std") === null));
}

/** @param {Members} observation */
function isMeasurement(observation) {
  return MEASUREMENT.some((key) => observation.get(key) !== null);
}

/** @param {Form} form */
export function evidenceRows(form) {
  const words = { title: "Evidence", hint: "What is known. Every figure is conditional on it.", noun: "observation" };
  const given = () => form.problem.get("given");
  /** @type {Observation[]} */
  const observations = (given() === null ? [] : [given()].flat()).map((value) => ({ value }));
  return rows(form, "given", words, observations, {
    whole: () => observations.map(({ value }) => value),
    // One that stands alone is put in a list by its first edit.
    key: (observation) => (Array.isArray(given()) ? observations.indexOf(observation) : null),
    make: () => ({ value: "" }),
    cells: (observation, row) => new EvidenceRow(form, observation, row).cells,
  });
}

class EvidenceRow {
  /**
   * @param {Form} form
   * @param {Observation} observation
   * @param {import("./rows.js").Row} row
   */
  constructor(form, observation, row) {
    const { value } = observation;
    this.form = form;
    this.observation = observation;
    this.row = row;
    this.members = value instanceof Members ? value : new Members([["formula", value]]);
    this.fields = html("div", { class: "fields" });
    this.error = html("div", { class: "error" });
    const first = isMeasurement(this.members) ? "measured" : "formula";
    const kind = select(KINDS, first, (key) => this.turn(key));
    const name = this.field("name", "name", (text) => text || null, "optional");
    name.classList.add("name");
    this.cells = [name, html("div", { class: "kind" }, labelled("known", kind), this.fields), this.error];
    this.draw();
  }

  /** @param {string} key The one that a row of the new kind begins with. */
  turn(key) {
    const { members } = this;
    ["formula", ...MEASUREMENT].forEach((each) => members.set(each, null));
    members.set(key, key === "formula" ? "" : this.form.problem.section("random").keys()[0] || "");
    if (key === "measured") members.entries.push(["value", new Digits("0")], ["std", new Digits("1")]);
    this.draw();
    this.save();
  }

  draw() {
    const { members } = this;
    // A key that does not belong gets a field too, to be cleared.
    const others = members.keys().filter((key) => !["name", "formula", ...MEASUREMENT].includes(key));
    const rest = others.map((key) => this.field(key, key, (text) => text || null));
    if (isMeasurement(members)) {
      const measured = this.field("measured", "measured", (text) => text);
      fill(this.fields, measured, this.field("value", "readings", readings, "e.g. 8.1, 8.3"), ...rest);
      this.drawError();
    } else {
      fill(this.fields, this.field("formula", "formula", (text) => text, "e.g. strength >= 120"), ...rest);
      fill(this.error);
    }
  }

  drawError() {
    const { members, form, row } = this;
    const law = members.get("error");
    const choice = select([["std", "normal"], ["error", "another law"]], law ? "error" : "std", (key) => {
      members.set("std", key === "std" ? new Digits("1") : null);
      members.set("error", key === "error" ? rowOf(ERRORS[0]) : null);
      this.drawError();
      /** @type {HTMLElement} */ (this.error.querySelector("select")).focus();
      this.save();
    });
    /** @type {import("./rows.js").Entry} */
    const entry = ["error", law];
    const pointer = () => pointerTo(row.pointer(), "error");
    const save = () => this.put("error", entry[1]);
    const fields = law
      ? kindFields(form, entry, { ...row, pointer, save }, "law", ERRORS)
      : html("div", { class: "fields" }, this.field("std", "std", fieldFromText));
    fill(this.error, labelled("error", choice, "field name"), fields);
  }

  /**
   * @param {string} key
   * @param {string} label
   * @param {(text: string) => Json} read
   */
  field(key, label, read, placeholder = "") {
    const { pointer, messages } = this.row;
    const isPlain = () => key === "formula" && this.observation.value !== this.members;
    const own = () => (isPlain() ? pointer() : pointerTo(pointer(), key));
    const control = this.form.field(own, messages, this.members.get(key), (text) => this.put(key, read(text)));
    control.placeholder = placeholder;
    return labelled(label, control);
  }

  /**
   * @param {string} key
   * @param {Json} value
   */
  put(key, value) {
    this.members.set(key, value);
    this.save();
  }

  save() {
    const { members } = this;
    this.observation.value = members.keys().join() === "formula" ? members.get("formula") : members;
    this.row.save();
  }
}

/** @param {string} text */
function readings(text) {
  const all = listFromText(text) || [];
  return all.length === 1 ? all[0] : all;
}
