// The problem as a form. It edits the parsed JSON in place, so what it has no field for is kept.

import { card, html, labelled, select, textInput } from "../dom.js";
import { Members, fromText, stringify, toText } from "../json.js";
import { evidenceRows, fitsEvidenceRow } from "./evidence.js";
import { messageList, offsetOf } from "./faults.js";
import { fieldToText } from "./kinds.js";
import { lineOf, requirementOf, splitName } from "./levels.js";
import { fitsRow, outputRows } from "./outputs.js";
import { correlationRows, definitionRows, parameterRows, variableRows } from "./rows.js";

/** @typedef {import("../json.js").Json} Json */
/** @typedef {import("./faults.js").Slot} Slot */

const SECTIONS = [
  "name", "description", "parameters", "random", "correlation", "define", "given", "objective", "constraint",
  "outputs", "options",
];

const SENSES = ["minimize", "maximize"];

/** Each with its label and what holds if it is left empty. */
const OPTIONS = [
  ["tolerance", "Tolerance", "auto"],
  ["relative_tolerance", "Relative tolerance", "auto"],
  ["optimality_gap", "Optimality gap", "none"],
  ["target", "Target probability", "none"],
  ["time_limit", "Time limit (s)", "60"],
  ["seed", "Seed", "0"],
  ["output_tolerance", "Output tolerance", "0.01"],
];

/**
 * Whether a form can show this value without losing any of it.
 * @param {Json} problem
 * @returns {problem is Members}
 */
export function fitsForm(problem) {
  /** @param {Json} value */
  const isTable = (value) => value instanceof Members && value.entries.every(([, row]) => row instanceof Members);
  /** @param {Json} value */
  const isPairs = (value) => Array.isArray(value) && value.every(Array.isArray);
  /** @type {(key: string, value: Json) => boolean} */
  const fits = (key, value) => {
    if (key === "parameters" || key === "random") return isTable(value);
    if (key === "define" || key === "options") return value instanceof Members;
    if (key === "correlation") return value instanceof Members ? isPairs(value.get("pairs")) : isPairs(value);
    if (key === "given") return [value].flat().every(fitsEvidenceRow);
    if (key === "objective") return value instanceof Members && SENSES.includes(value.keys().join());
    if (key === "constraint") return [value].flat().every((part) => lineOf(part) !== null);
    if (key === "outputs") return value instanceof Members && value.entries.every(([, output]) => fitsRow(output));
    return key === "name" || key === "description";
  };
  return problem instanceof Members && problem.entries.every(([key, value]) => value === null || fits(key, value));
}

export class Form {
  /**
   * @param {Members} problem
   * @param {(text: string) => void} edited
   */
  constructor(problem, edited) {
    this.problem = problem;
    this.edited = edited;
    /** @type {Slot[]} */
    this.known = [];
    const [nameFaults, otherFaults] = [messageList(), messageList()];
    const name = this.field(() => "/name", nameFaults, problem.get("name"), (text) => this.put("name", text || null));
    name.className = "plain";
    this.sections = html(
      "div",
      { class: "stack" },
      html("section", { class: "card" }, labelled("Name", name), nameFaults, otherFaults),
      parameterRows(this),
      variableRows(this),
      correlationRows(this),
      definitionRows(this),
      evidenceRows(this),
      this.objective(),
      this.constraint(),
      outputRows(this),
    );
    this.known.push({ pointer: () => "", messages: otherFaults, control: otherFaults });
    this.options = this.optionFields();
  }

  /** The slots of the rows that are still there. */
  slots() {
    this.known = this.known.filter(({ control }) => this.sections.contains(control) || this.options.contains(control));
    return this.known;
  }

  /**
   * Sets a section of the problem, or leaves it out if it is empty.
   * @param {string} key
   * @param {Json} value
   */
  put(key, value) {
    const items = value instanceof Members ? value.entries : value;
    this.problem.set(key, Array.isArray(items) && !items.length ? null : value);
    const hasOutputs = this.problem.get("outputs") !== null;
    if (hasOutputs && this.problem.get("constraint") === "") this.problem.set("constraint", null);
    this.problem.entries.sort(([a], [b]) => SECTIONS.indexOf(a) - SECTIONS.indexOf(b));
    this.edited(`${stringify(this.problem)}\n`);
  }

  /**
   * @param {() => string} pointer
   * @param {HTMLElement} messages
   * @param {Json} value
   * @param {(text: string) => void} write
   */
  field(pointer, messages, value, write) {
    const text = Array.isArray(value) ? value.map(fieldToText).join(", ") : fieldToText(value);
    const control = textInput(text, write);
    const makeRoom = () => control.classList.toggle("range", control.value.includes(".."));
    control.addEventListener("input", makeRoom);
    makeRoom();
    /** @type {Slot["caret"]} */
    const caret = (fault) => (fault.pointer === pointer() ? offsetOf(control.value, fault.column) : undefined);
    this.known.push({ pointer, messages, control, caret });
    return control;
  }

  objective() {
    const [[first, formula] = [SENSES[0], null]] = this.problem.section("objective").entries;
    const save = () => {
      const objective = new Members();
      objective.set(sense.value, fromText(control.value));
      this.put("objective", objective);
    };
    const messages = messageList();
    const sense = select(SENSES.map((each) => [each, each]), first, save);
    const control = this.field(() => `/objective/${sense.value}`, messages, formula, save);
    control.placeholder = "none: the probability is maximised";
    const fields = html("div", { class: "objective" }, labelled("Goal", sense), labelled("Objective", control));
    return html("section", { class: "card" }, fields, messages);
  }

  constraint() {
    const parts = [this.problem.get("constraint")].flat().map((part) => (lineOf(part) || "").replace(/[\r\n]/g, " "));
    const control = html("textarea", { "aria-label": "Constraint", spellcheck: "false", autocapitalize: "off" });
    control.value = parts.join("\n");
    control.placeholder = "may be empty if there are outputs";
    const lines = () => [...control.value.matchAll(/^.*\S.*$/gm)];
    control.addEventListener("input", () => {
      const formulas = lines().map(([line]) => requirementOf(line));
      this.put("constraint", formulas.length > 1 ? formulas : formulas[0] || "");
    });
    /** @type {Slot["caret"]} */
    const caret = ({ pointer, column }) => {
      const line = lines()[Number(pointer.split("/")[2]) || 0];
      if (!line) return undefined;
      const start = pointer.endsWith("/formula") ? splitName(line[0]).start : 0;
      return Number(line.index) + start + offsetOf(line[0].slice(start), column);
    };
    const messages = messageList();
    this.known.push({ pointer: () => "/constraint", messages, control, caret });
    const hint = "One a line, with an optional “name:” first. Under an objective, add “@ β 3.8” or “@ p 0.95”.";
    const functions = "sqrt exp log sin acos tanh erf abs min max if count …";
    const syntax = ["and or not", "< <= > >=", "+ - * / ^", functions, "pi"];
    return card(
      "Constraint",
      [html("p", { class: "hint" }, hint)],
      control,
      messages,
      html("p", { class: "syntax" }, ...syntax.map((group) => html("code", {}, group))),
    );
  }

  optionFields() {
    const [options, messages] = [this.problem.section("options"), messageList()];
    const fields = OPTIONS.map(([key, label, placeholder]) => {
      const control = this.field(() => `/options/${key}`, messages, options.get(key), (text) => {
        options.set(key, fromText(text));
        this.put("options", options);
      });
      control.placeholder = placeholder;
      return labelled(label, control);
    });
    const method = select([["auto", "auto"], ["paper", "paper"]], toText(options.get("method")) || "auto", (name) => {
      options.set("method", name === "auto" ? null : name);
      this.put("options", options);
    });
    const control = html("div", { class: "options" }, ...fields, labelled("Method", method));
    this.known.push({ pointer: () => "/options", messages, control });
    return card("Options", [], control, messages);
  }
}
