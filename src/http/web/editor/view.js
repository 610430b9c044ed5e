// Writing a problem: examples, the form or the JSON, checks as you type, and Solve.

import { ApiError, fetchJson, fetchText, latestOnly } from "../api.js";
import { button, fill, html, notice, prose, select } from "../dom.js";
import { counted } from "../format.js";
import { parse, stringify, toText } from "../json.js";
import { currentDraft, keepDraft } from "./draft.js";
import { showFaults } from "./faults.js";
import { Form, fitsForm } from "./form.js";
import { drawSketches } from "./sketches.js";
import { Source } from "./source.js";

/** @typedef {import("../json.js").Members} Members */

/** Milliseconds without a keystroke before the problem is checked. */
const PAUSE = 200;
const BLANK = '{\n  "random": {"y": {"distribution": "normal", "mean": 0, "std": 1}},\n  "constraint": "y <= 1"\n}\n';

/** @param {AbortSignal} signal */
export async function editorView(signal) {
  const answer = /** @type {Members} */ (parse(await fetchText("examples", { signal })));
  return new Editor(/** @type {Members[]} */ (answer.get("examples")), signal).node;
}

class Editor {
  /**
   * @param {Members[]} examples
   * @param {AbortSignal} signal
   */
  constructor(examples, signal) {
    this.text = currentDraft() || `${stringify(examples[0])}\n`;
    this.signal = signal;
    this.nextCheck = latestOnly(signal);
    /** @type {Form | Source} */
    this.pane = new Source("", () => {});
    this.tabs = { form: button("Form", () => this.open(true, true)), source: button("JSON", () => this.open(false)) };
    this.status = html("div", { class: "status", role: "status" });
    this.solve = button("Solve", () => this.submit(), { class: "primary", "aria-keyshortcuts": "Control+Enter" });
    this.main = html("div");
    this.side = html("div");
    const tabs = html("div", { class: "tabs", role: "group", "aria-label": "View" }, this.tabs.form, this.tabs.source);
    /** @param {KeyboardEvent} event */
    const keydown = (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && this.solve.click();
    document.addEventListener("keydown", keydown, { signal });
    this.node = html(
      "div",
      {},
      html("div", { class: "titlebar" }, html("h1", {}, "Problem"), this.exampleMenu(examples), tabs),
      html(
        "div",
        { class: "editor" },
        this.main,
        html("aside", {}, html("section", { class: "card launch" }, this.solve, this.status), this.side),
      ),
    );
    this.open(true);
  }

  /** @param {Members[]} examples */
  exampleMenu(examples) {
    const texts = [BLANK, ...examples.map((example) => `${stringify(example)}\n`)];
    const names = ["A blank problem", ...examples.map((example) => toText(example.get("name")))];
    const options = names.map((name, place) => /** @type {[string, string]} */ ([String(place), name]));
    // The person's own work stays one choice away, since an arrow key is enough to replace it.
    let own = this.text;
    const chosen = texts.includes(own) ? String(texts.indexOf(own)) : "";
    const menu = select([["", "Your draft"], ...options], chosen, (place) => {
      if (!texts.includes(this.text)) own = this.text;
      this.text = place ? texts[Number(place)] : own;
      keepDraft(this.text);
      this.open(this.pane instanceof Form);
    });
    this.main.addEventListener("input", () => (menu.value = ""));
    return html("label", { class: "inline" }, html("span", {}, "Start from"), menu);
  }

  /** @param {boolean} wantsForm */
  open(wantsForm, isAsked = false) {
    const problem = wantsForm ? parsed(this.text) : null;
    /** @param {string} text */
    const edited = (text) => {
      this.text = text;
      keepDraft(text);
      this.check(PAUSE);
    };
    if (isAsked && !fitsForm(problem)) {
      fill(this.status, notice("The form cannot show this JSON. Fix or simplify it here first."));
      return;
    }
    this.pane = fitsForm(problem) ? new Form(problem, edited) : new Source(this.text, edited);
    this.tabs.form.setAttribute("aria-pressed", String(this.pane instanceof Form));
    this.tabs.source.setAttribute("aria-pressed", String(this.pane instanceof Source));
    fill(this.main, this.pane.sections);
    fill(this.side, this.pane.options);
    this.check(0);
  }

  /** @param {number} delay */
  async check(delay) {
    const signal = this.nextCheck();
    await new Promise((resolve) => setTimeout(resolve, delay));
    const outcome = await fetchJson("validate", { body: this.text, signal }).catch((error) => error);
    if (signal.aborted) return;
    const faults = outcome instanceof Error ? faultsOf(outcome) : [];
    if (outcome instanceof Error) this.refuse(outcome);
    else this.accept(outcome);
    if (this.pane instanceof Form) await drawSketches(this.pane, faults, signal);
  }

  /** @param {{warnings: string[], sweep?: Record<string, number[]>}} validated */
  accept({ warnings, sweep }) {
    showFaults(this.pane.slots(), [], this.text);
    const notes = warnings.map((warning) => html("p", { class: "warning" }, prose(warning)));
    const lengths = Object.values(sweep || {}).map((values) => values.length);
    const points = lengths.length > 0 && ` at ${counted(lengths.reduce((a, b) => a * b), "point")}`;
    fill(this.status, html("p", { class: "ready" }, "Ready to solve", points), ...notes);
  }

  /**
   * @param {unknown} error
   * @returns {(() => void) | undefined} A way to go to the first fault.
   */
  refuse(error) {
    const faults = faultsOf(error);
    const [first] = showFaults(this.pane.slots(), faults, this.text);
    const count = faults.length === 1 ? "1 error to fix" : `${faults.length} errors to fix`;
    fill(this.status, first ? button(count, first, { class: "link wrong" }) : notice(error));
    return first;
  }

  async submit() {
    this.solve.disabled = true;
    try {
      const job = await fetchJson("jobs", { body: this.text });
      if (!this.signal.aborted) location.hash = `#/jobs/${job.id}`;
    } catch (error) {
      this.solve.disabled = false;
      const goToFirst = this.refuse(error);
      if (goToFirst) goToFirst();
    }
  }
}

/** @param {string} text */
function parsed(text) {
  try {
    return parse(text);
  } catch {
    return null;
  }
}

/**
 * @param {unknown} error
 * @returns {import("../types.js").Fault[]}
 */
function faultsOf(error) {
  if (!(error instanceof ApiError)) return [];
  return error.status === 400 ? [{ pointer: "", detail: error.message }] : error.faults;
}
