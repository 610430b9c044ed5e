// One job: its answer and its pictures, kept current while it runs.

import { fetchResults, fetchText } from "../api.js";
import { fill, html, notice } from "../dom.js";
import { moment } from "../format.js";
import { SweepBody } from "../sweep/view.js";
import { actionsFor, badge, isLive, titleOf } from "./actions.js";
import { follow } from "./events.js";
import { phases } from "./phases.js";
import { questionOf } from "./question.js";
import { SingleBody } from "./single.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Result} Result */

/** The page rests this many times as long as it drew, so that a large sweep leaves time for its events and its user. */
const REST = 8;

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
  const question = questionOf(text, understood);
  const body = new (question.axes.length ? SweepBody : SingleBody)(job, question, signal);
  const page = new JobPage(job, text, body, signal);
  if (isLive(job)) {
    page.follow();
  } else {
    // A sweep's page has no history, and its last result has every point.
    /** @type {{bounds: Result[]}} */
    const { bounds } = question.axes.length ? { bounds: [] } : await fetchResults(`jobs/${id}/bounds`, { signal });
    bounds.forEach((bound) => body.hear(bound, null));
    page.hear("done", job);
  }
  page.draw();
  return page.node;
}

class JobPage {
  /**
   * @param {Job} job
   * @param {string} text
   * @param {SingleBody | SweepBody} body
   * @param {AbortSignal} signal
   */
  constructor(job, text, body, signal) {
    this.job = job;
    this.body = body;
    this.signal = signal;
    this.isConnected = true;
    this.isDrawDue = false;
    this.restedAt = 0;
    this.drawnStatus = "";
    this.trouble = html("div");
    this.badge = html("span", { role: "status" });
    this.actions = actionsFor(job, this.trouble, { deleted: () => location.replace("#/jobs") });
    this.progress = html("div", { class: "progress" });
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
        html("section", { class: "card flush", "aria-label": "Answer" }, this.progress, body.answer),
        ...body.parts,
        html("details", { class: "card" }, html("summary", {}, "The problem as submitted"), html("pre", {}, text)),
      ),
    );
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
    if (kind === "bound" && this.body.hear(data, job.result)) job.result = data;
    if (kind === "done") {
      this.job = data;
      if (data.result) this.body.hear(data.result, null);
    }
    this.drawSoon();
  }

  drawSoon() {
    if (this.isDrawDue) return;
    this.isDrawDue = true;
    const draw = () => {
      const started = performance.now();
      this.isDrawDue = false;
      if (!this.signal.aborted) this.draw();
      this.restedAt = performance.now() + REST * (performance.now() - started);
    };
    setTimeout(() => requestAnimationFrame(draw), this.restedAt - performance.now());
  }

  draw() {
    const { job } = this;
    if (this.drawnStatus === job.status && !isLive(job)) return;
    fill(this.progress, ...(isLive(job) ? phases(job, this.isConnected) : [job.error && notice(job.error)]));
    if (this.drawnStatus !== job.status) {
      fill(this.badge, badge(job));
      this.actions.cancel.hidden = !isLive(job);
      this.actions.remove.hidden = isLive(job);
    }
    this.body.draw(job);
    this.drawnStatus = job.status;
  }
}
