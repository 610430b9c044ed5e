// All jobs, newest first. The filters are part of the address.

import { fetchResults, latestOnly } from "../api.js";
import { tellingSide } from "../chart/scale.js";
import { button, fill, html, labelled, notice, select, textInput } from "../dom.js";
import { count, counted, duration, interval, moment } from "../format.js";
import { enclosure, stepOf, withUnit } from "../outputs/digits.js";
import { actionsFor, badge, isLive, titleOf } from "./actions.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Result} Result */

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const PAGE = 50;
/** The most jobs that the API gives at once. */
const LARGEST_PAGE = 1000;
/** Milliseconds between looks at a list with unfinished jobs. */
const REFRESH = 2000;

/**
 * @param {URLSearchParams} filters
 * @param {AbortSignal} signal
 */
export async function listView(filters, signal) {
  const list = new JobList(filters, signal);
  await list.load();
  return list.node;
}

class JobList {
  /**
   * @param {URLSearchParams} filters
   * @param {AbortSignal} signal
   */
  constructor(filters, signal) {
    this.filters = filters;
    this.nextLoad = latestOnly(signal);
    this.wanted = PAGE;
    /** @type {Map<string, HTMLElement>} The rows, by all that they show. */
    this.rows = new Map();
    this.body = html("tbody");
    this.footer = html("div", { class: "empty" });
    this.more = button("Show more", () => {
      this.wanted += PAGE;
      this.load();
    });
    this.trouble = html("div");
    const name = textInput(filters.get("name") || "", (text) => this.filter("name", text));
    const options = STATUSES.map((status) => /** @type {[string, string]} */ ([status, status]));
    options.unshift(["", "any"]);
    const status = select(options, filters.get("status") || "", (text) => this.filter("status", text));
    const titles = ["Name", "Status", "", "Time", "Submitted", "Actions"];
    const head = html("thead", {}, html("tr", {}, ...titles.map((title) => html("th", { scope: "col" }, title))));
    this.answerTitle = head.querySelectorAll("th")[2];
    this.table = html("table", { class: "jobs", tabindex: -1 }, head, this.body);
    const controls = [labelled("Name", name, "inline"), labelled("Status", status, "inline")];
    this.node = html(
      "div",
      {},
      html("div", { class: "titlebar" }, html("h1", {}, "Jobs"), ...controls),
      this.trouble,
      html("section", { class: "card flush" }, this.table, this.footer),
    );
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  filter(key, value) {
    if (value) this.filters.set(key, value);
    else this.filters.delete(key);
    history.replaceState(null, "", `#/jobs?${this.filters}`);
    this.wanted = PAGE;
    this.load();
  }

  async load() {
    const signal = this.nextLoad();
    try {
      const { jobs, hasMore } = await this.search(signal);
      fill(this.trouble);
      this.show(jobs, hasMore);
      if (!jobs.some(isLive)) return;
    } catch (error) {
      if (!signal.aborted) fill(this.trouble, notice(error));
    }
    setTimeout(() => signal.aborted || this.load(), REFRESH);
  }

  /**
   * The server filters by status. Names are matched here, a page at a time.
   * @param {AbortSignal} signal
   */
  async search(signal) {
    const [status, name] = [this.filters.get("status"), (this.filters.get("name") || "").toLowerCase()];
    const query = new URLSearchParams({ limit: String(name ? LARGEST_PAGE : Math.min(this.wanted, LARGEST_PAGE)) });
    if (status) query.set("status", status);
    /** @type {Job[]} */
    const jobs = [];
    for (;;) {
      /** @type {{jobs: Job[], next: string | null}} */
      const page = await fetchResults(`jobs?${query}`, { signal });
      jobs.push(...page.jobs.filter((job) => titleOf(job).toLowerCase().includes(name)));
      if (!page.next || jobs.length >= this.wanted) {
        return { jobs: jobs.slice(0, this.wanted), hasMore: Boolean(page.next) || jobs.length > this.wanted };
      }
      query.set("cursor", page.next);
    }
  }

  /**
   * @param {Job[]} jobs
   * @param {boolean} hasMore
   */
  show(jobs, hasMore) {
    // What has not changed stays in place, so that a refresh keeps the keyboard's focus.
    const rows = new Map();
    for (const job of jobs) {
      const row = this.rows.get(job.id + job.status) || this.row(job);
      showFigures(row, job);
      rows.set(job.id + job.status, row);
    }
    this.rows.forEach((row, key) => rows.has(key) || row.remove());
    [...rows.values()].forEach((row, place) => {
      if (this.body.children[place] !== row) this.body.insertBefore(row, this.body.children[place]);
    });
    this.rows = rows;
    const isMixed = jobs.some(({ result }) => result && (result.points || hasOnlyOutputs(result)));
    fill(this.answerTitle, `${isMixed ? "Answer" : "Probability"}, proved`);
    const start = html("a", { href: "#/" }, "Solve a problem");
    const none = String(this.filters) ? ["No job matches."] : ["No jobs yet. ", start];
    if (!hasMore) fill(this.footer, ...(jobs.length ? [] : none));
    else if (!this.footer.contains(this.more)) fill(this.footer, this.more);
    this.table.hidden = !jobs.length;
  }

  /** @param {Job} job */
  row(job) {
    const reload = () => {
      this.table.focus({ preventScroll: true });
      this.load();
    };
    const { edit, download, cancel, remove } = actionsFor(job, this.trouble, { cancelled: reload, deleted: reload });
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, html("a", { href: `#/jobs/${job.id}` }, titleOf(job))),
      html("td", {}, badge(job)),
      html("td", { class: "figure" }),
      html("td", { class: "time" }),
      html("td", { class: "time" }, moment(job.created_at)),
      html("td", { class: "actions" }, edit, download, isLive(job) ? cancel : remove),
    );
  }
}

/**
 * @param {HTMLElement} row
 * @param {Job} job
 */
function showFigures(row, { result, progress }) {
  if (!result) return;
  const side = tellingSide(result);
  const probability = (side === "violation" ? "1 − " : "") + interval(result[side], 7);
  const own = hasOnlyOutputs(result) ? firstMean(result) : probability;
  const answer = result.points ? sweepDigest(result, result.points, probability) : [own];
  const notes = [result.extremes && " over the ranges", result.evidence && " given the evidence"];
  fill(row.children[2], ...answer, ...notes.map((note) => note && html("small", {}, note)));
  fill(row.children[3], duration((progress || result).seconds));
}

/**
 * @param {Result} result
 * @param {import("../types.js").PointCounts} points
 * @param {string} probability That at every point.
 */
function sweepDigest({ sense, violation }, { total, reached, finished }, probability) {
  const done = finished < total ? `, ${count(finished)} finished` : "";
  // Without a constraint there is no probability to tell, and under an objective it is not the answer.
  const isTelling = !sense && violation.upper > 0 && reached === total;
  return [`sweep of ${counted(total, "point")}${done}`, isTelling && html("small", {}, ` ${probability} at each`)];
}

/**
 * The list has no problems to read, so the result must tell that there was no constraint.
 * @param {Result} result
 */
function hasOnlyOutputs({ outputs = [], requirements = [], probability }) {
  return outputs.length > 0 && !requirements.length && probability.lower === 1;
}

/** @param {Result} result */
function firstMean({ outputs = [] }) {
  const [[name, output], ...others] = outputs;
  const digits = enclosure(output.mean, stepOf(output));
  const noun = output.clipped === null ? "mean" : "clipped mean";
  const more = others.length > 0 && `, and ${others.length} more`;
  const what = html("small", {}, `${noun} of `, html("bdi", {}, name), more);
  return html("span", { class: "mean" }, digits ? withUnit(digits, output.unit) : "no bound", " ", what);
}
