// What an output's variables and ranges contribute to it, as bars.

import { html, tag } from "../dom.js";
import { largestFirst, percentage, shareBar } from "../job/shares.js";

const SHOWN = 12;

/**
 * Nothing if there are no shares to compare.
 * @param {import("../types.js").Output} output
 */
export function contributions({ estimate }) {
  if (!estimate) return [];
  const alone = new Map(Object.entries(estimate.first_order));
  const totals = largestFirst(estimate.total);
  if (totals.length < 2 || totals[0][1] === 0) return [];
  const rows = totals.map(([name, total]) => row(name, alone.get(name) || 0, total));
  const rest = totals.slice(SHOWN).reduce((sum, [name]) => sum + (alone.get(name) || 0), 0);
  const more = html("summary", {}, `${rows.length - SHOWN} more, whose first orders add up to `, percentage(rest));
  const caption =
    "Sobol's indices, from sampling. First order is the share that a variable causes alone. " +
    "Total adds what it causes together with others." +
    (estimate.ranges ? " The ranges are at about their middles." : "");
  return [
    html("header", {}, html("h3", {}, "Shares of the variance (Sobol)"), tag("estimate")),
    table(rows.slice(0, SHOWN)),
    rows.length > SHOWN && html("details", {}, more, table(rows.slice(SHOWN))),
    html("p", { class: "caption" }, caption),
  ];
}

/**
 * Nothing if there are no ranges to compare.
 * @param {import("../types.js").Output} output
 */
export function rangeShares({ estimate }) {
  const rows = largestFirst((estimate && estimate.ranges) || {}).map(([name, share]) => row(name, share));
  if (rows.length < 2) return [];
  return [
    html("header", {}, html("h3", {}, "Which ranges matter"), tag("estimate")),
    table(rows, ["Range", "Share"]),
    html("p", { class: "caption" }, "Each range's share of how far they move this output, from sampling."),
  ];
}

/**
 * @param {string} name
 * @param {number[]} shares
 */
function row(name, ...shares) {
  /** @param {number} share */
  const cell = (share) => html("td", {}, html("div", {}, percentage(share), shareBar(share)));
  return html("tr", {}, html("th", { scope: "row" }, html("code", {}, name)), ...shares.map(cell));
}

/** @param {HTMLElement[]} rows */
function table(rows, headings = ["Variable", "First order", "Total"]) {
  const titles = headings.map((title) => html("th", { scope: "col" }, title));
  return html("table", { class: "sobol" }, html("thead", {}, html("tr", {}, ...titles)), html("tbody", {}, ...rows));
}
