// One job: its answer and its pictures, kept current while it runs.

import { fetchResults, fetchText } from "../api.js";
import { fill, html, notice } from "../dom.js";
import { moment } from "../format.js";
import { Members, parse, toText } from "../json.js";
import { DEFAULT_TOLERANCE } from "../outputs/digits.js";
import { outputSubject } from "../outputs/history.js";
import { Outputs } from "../outputs/view.js";
import { actionsFor, badge, isLive, titleOf } from "./actions.js";
import { answer } from "./answer.js";
import { follow } from "./events.js";
import { History, costSubject, probabilitySubject } from "./history.js";
import { PathCard, waypoints } from "./path.js";
import { PavingCard } from "./paving.js";
import { phases } from "./phases.js";
import { ProfileCard } from "./profile.js";
import { importanceCard, requirementsCard } from "./requirements.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Result} Result */

/**
 * @param {string} id
 * @param {AbortSignal} signal
 */
export async function jobView(id, signal) {
  const [job, text] = await Promise.all([
    fetchResults(`jobs/${id}`, { signal }),
    fetchText(`jobs/${id}/problem`, { signal }),
  ]);
  // The standard spelling is easier to read from, but the server's limits may have changed since.
  const understood = await fetchText("validate", { body: text, signal }).catch(() => `{"problem": ${text}}`);
  const page = new JobPage(job, text, /** @type {Members} */ (parse(understood)).section("problem"), signal);
  if (isLive(job)) {
    page.follow();
  } else {
    /** @type {{bounds: Result[]}} */
    const { bounds } = await fetchResults(`jobs/${id}/bounds`, { signal });
    bounds.forEach((bound) => page.history.add(bound));
    page.hear("done", job);
  }
  page.draw();
  return page.node;
}

class JobPage {
  /**
   * @param {Job} job
   * @param {string} text
   * @param {Members} problem
   * @param {AbortSignal} signal
   */
  constructor(job, text, problem, signal) {
    this.job = job;
    this.problem = problem;
    this.signal = signal;
    this.isConnected = true;
    this.isDrawDue = false;
    /** @type {{status?: string, result?: Result | null}} What is on the page. */
    this.drawn = {};
    const submitted = /** @type {Members} */ (parse(text));
    this.hasConstraint = [submitted.get("constraint")].flat().some((part) => part !== null);
    this.tolerance = Number(toText(problem.section("options").get("output_tolerance"))) || DEFAULT_TOLERANCE;
    this.outputs = new Outputs(this.tolerance);
    /** @type {History} */
    this.history = new History(this.subject());
    this.path = new PathCard();
    const variables = problem.section("random").keys();
    this.paving = variables.length && this.hasConstraint ? new PavingCard(job.id, variables, signal) : null;
    this.trouble = html("div");
    this.badge = html("span", { role: "status" });
    this.actions = actionsFor(job, this.trouble, { deleted: () => location.replace("#/jobs") });
    this.progress = html("div", { class: "progress" });
    this.answer = html("div", { class: "answer" });
    this.pictures = html("div", { class: "pictures" });
    const when = html("span", { class: "hint" }, moment(job.created_at));
    this.node = html(
      "div",
      {},
      html(
        "div",
        { class: "titlebar" },
        html("div", { class: "heading" }, html("h1", {}, titleOf(job)), this.badge, when),
        html("div", { class: "actions" }, ...Object.values(this.actions)),
      ),
      this.trouble,
      html(
        "div",
        { class: "stack" },
        html("section", { class: "card flush", "aria-label": "Answer" }, this.progress, this.answer),
        this.outputs.node,
        this.pictures,
        html("details", { class: "card" }, html("summary", {}, "The problem as submitted"), html("pre", {}, text)),
      ),
    );
  }

  subject() {
    if (this.problem.get("objective") !== null) return costSubject();
    if (this.hasConstraint) return probabilitySubject();
    return outputSubject(this.problem.section("outputs").keys(), () => this.history.chart.redraw());
  }

  follow() {
    /** @param {boolean} isConnected */
    const connected = (isConnected) => {
      this.isConnected = isConnected;
      this.drawSoon();
    };
    follow(this.job.id, this.signal, (kind, data) => this.hear(kind, data), connected).catch((error) => {
      fill(this.trouble, notice(error));
      fill(this.progress);
    });
  }

  /**
   * @param {string} kind
   * @param {any} data
   */
  hear(kind, data) {
    const { job } = this;
    if (kind === "progress") job.progress = data;
    // A final status waits for `done`, which brings the final result with it.
    if (kind === "status" && isLive(data)) job.status = data.status;
    if (kind === "bound") {
      this.history.add(data);
      // While old bounds are replayed, the one shown does not fall.
      if (!job.result || !provesLess(data, job.result)) job.result = data;
    }
    if (kind === "done") {
      this.job = data;
      if (data.result) this.history.add(data.result);
    }
    this.drawSoon();
  }

  drawSoon() {
    if (this.isDrawDue) return;
    this.isDrawDue = true;
    requestAnimationFrame(() => {
      this.isDrawDue = false;
      if (!this.signal.aborted) this.draw();
    });
  }

  draw() {
    const { job, drawn } = this;
    const { result, status } = job;
    if (drawn.status === status && !isLive(job)) return;
    fill(this.progress, ...(isLive(job) ? phases(job, this.isConnected) : [job.error && notice(job.error)]));
    if (drawn.status !== status) {
      fill(this.badge, badge(job));
      this.actions.cancel.hidden = !isLive(job);
      this.actions.remove.hidden = isLive(job);
    }
    if (!result) {
      const words = isLive(job) ? "No bound yet." : "It ended with no bound.";
      fill(this.answer, html("p", { class: "verdict hint" }, words));
      // A contradiction withdraws the bounds that were drawn.
      fill(this.pictures);
    } else {
      const target = toText(this.problem.section("options").get("target"));
      const { hasConstraint, tolerance } = this;
      if (drawn.result !== result) fill(this.answer, ...answer(result, { target, hasConstraint, tolerance }));
      this.drawPictures(result);
    }
    if (drawn.result !== result) this.outputs.draw((result && result.outputs) || []);
    Object.assign(drawn, { status, result });
  }

  /** @param {Result} result */
  drawPictures(result) {
    const { job, paving } = this;
    /** @param {Element | false} picture */
    const include = (picture) => picture && !this.pictures.contains(picture) && this.pictures.append(picture);
    include(this.history.node);
    this.history.draw((job.progress || result).seconds);
    if (paving) {
      include(paving.node);
      paving.follow(result, !isLive(job));
    }
    const points = waypoints([...fixedParameters(this.problem), ...result.parameters]);
    if (points.length > 1 && this.drawn.result !== result) {
      include(this.path.node);
      this.path.draw(points);
    }
    if (isLive(job) || !this.hasConstraint) return;
    include(importanceCard(result));
    include(result.parameters.length > 0 && new ProfileCard(job.id, result, this.signal).node);
    include(requirementsCard(result));
  }
}

/**
 * @param {Result} a
 * @param {Result} b
 */
function provesLess(a, b) {
  /** @param {Result} result */
  const merit = ({ sense, verdict, objective, probability }) => {
    if (!sense) return probability.lower;
    if (verdict !== "proved" || !objective) return -Infinity;
    return sense === "maximize" ? objective.lower : -objective.upper;
  };
  if (merit(a) !== merit(b)) return merit(a) < merit(b);
  // Outputs narrow while the probability stands still. The clock alone cannot tell, since a restart sets it back.
  return a.seconds < b.seconds && vagueness(a) > vagueness(b);
}

/**
 * The widths of the outputs' means, deviations and medians, added up.
 * @param {Result} result
 */
function vagueness({ outputs = [] }) {
  const figures = outputs.flatMap(([, { mean, std, median }]) => [mean, std, median]);
  const widths = figures.map(({ lower, upper }) => (lower === null || upper === null ? Infinity : upper - lower));
  return widths.reduce((sum, width) => sum + width, 0);
}

/**
 * @param {Members} problem
 * @returns {[string, string][]}
 */
function fixedParameters(problem) {
  return problem.section("parameters").entries.flatMap(([name, fields]) => {
    const value = fields instanceof Members ? toText(fields.get("value")) : "";
    return value ? [/** @type {[string, string]} */ ([name, value])] : [];
  });
}
