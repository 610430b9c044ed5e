// The body of a card whose picture the server computes.

import { fetchJson, latestOnly } from "../api.js";
import { Chart } from "../chart/frame.js";
import { fill, html, notice } from "../dom.js";

/** @typedef {{id: string, point: string, signal: AbortSignal}} Source A job, and in a sweep a point's index. */

export class Picture {
  /**
   * @param {Source} source
   * @param {string} route
   */
  constructor({ id, point, signal }, route) {
    this.path = `jobs/${id}/${route}`;
    this.point = point;
    this.nextLoad = latestOnly(signal);
    this.chart = new Chart();
    this.caption = html("p", { class: "caption" });
    this.isBusy = false;
  }

  /**
   * @param {Record<string, string>} query What is empty is left out.
   * @returns {Promise<any>} Null if it failed, or if a later request took over.
   */
  async load(query) {
    const signal = this.nextLoad();
    const given = new URLSearchParams(Object.entries({ ...query, point: this.point }).filter(([, value]) => value));
    this.setBusy(true);
    const outcome = await fetchJson(`${this.path}?${given}`, { signal }).catch((error) => error);
    if (signal.aborted) return null;
    this.setBusy(false);
    if (!(outcome instanceof Error)) return outcome;
    this.chart.show(() => notice(outcome));
    fill(this.caption);
    return null;
  }

  /** @param {boolean} isBusy */
  setBusy(isBusy) {
    this.isBusy = isBusy;
    this.chart.node.setAttribute("aria-busy", String(isBusy));
  }
}

/**
 * @param {string[]} names
 * @returns {[string, string][]}
 */
export function choices(names) {
  return names.map((name) => [name, name]);
}
