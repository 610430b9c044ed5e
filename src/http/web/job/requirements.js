// What lies behind the answer: the requirements, and the variables and ranges that matter.

import { card, html, tag } from "../dom.js";
import { exact, openInterval, short } from "../format.js";
import { largestFirst, percentage, shareBar } from "./shares.js";

/** @typedef {import("../types.js").Result} Result */

const SHOWN = 6;

/** @param {Result} result */
function ranked({ requirements = [] }) {
  const sorted = [...requirements].sort((a, b) => b.violation_share_estimate - a.violation_share_estimate);
  return sorted.length > 1 && sorted[0].violation_share_estimate > 0 ? sorted : [];
}

/** @param {import("../types.js").Requirement} requirement */
function labelOf({ name, formula }) {
  const code = html("code", {}, formula);
  return name ? html("span", {}, html("bdi", { class: "called" }, name), " ", code) : code;
}

/**
 * Words about the requirement that is most to blame, if there is a choice.
 * @param {Result} result
 */
export function bindingRequirement(result) {
  const [first] = ranked(result);
  if (!first) return [];
  const share = percentage(first.violation_share_estimate);
  const label = first.name ? html("bdi", { class: "called" }, first.name) : labelOf(first);
  return [tag("estimate"), " ", label, " causes ", share, " of failures."];
}

/**
 * @param {string} title
 * @param {[label: import("../dom.js").Child, share: number][]} shares
 * @param {string} caption
 */
function barsCard(title, shares, caption) {
  const items = shares.map(([label, share]) => html("li", {}, label, percentage(share), shareBar(share)));
  const rest = items.slice(SHOWN);
  return (
    items.length > 0 &&
    card(
      title,
      [tag("estimate")],
      html("ol", { class: "requirements" }, ...items.slice(0, SHOWN)),
      rest.length > 0 &&
        html("details", {}, html("summary", {}, `${rest.length} more`), html("ol", { class: "requirements" }, ...rest)),
      html("p", { class: "caption" }, caption),
    )
  );
}

/** @param {Result} result */
export function requirementsCard(result) {
  if (result.sense) return levelsCard(result);
  return barsCard(
    "What fails",
    ranked(result).map((requirement) => [labelOf(requirement), requirement.violation_share_estimate]),
    `Each requirement's share of the failures${result.extremes ? " in the worst case" : ""}, from sampling.`,
  );
}

/**
 * The random variables, the most important first.
 * @param {Result} result
 */
export function byImportance({ estimate }) {
  return largestFirst((estimate && estimate.importance) || {});
}

/** @param {Result} result */
export function importanceCard(result) {
  const [shares, point] = [byImportance(result), (result.estimate && result.estimate.design_point) || {}];
  /** @param {string} name */
  const label = (name) => html("span", {}, html("code", {}, name), ` at ${short(point[name])}`);
  return barsCard(
    "Importance at the likeliest failure (FORM)",
    shares.length > 1 ? shares.map(([name, share]) => [label(name), share]) : [],
    "Each variable's importance and value at the design point, the likeliest point of failure. " +
      "These are not shares of a variance, which only an output has." +
      (result.extremes ? " The ranges are at their worst case." : ""),
  );
}

/**
 * @param {Result} result
 * @returns {Element | false}
 */
export function extremesCard({ extremes }) {
  if (!extremes) return false;
  const { worst, best } = extremes;
  const rows = Object.keys(worst.at).map((name) => {
    const cells = [worst, best].map(({ at }) => html("td", {}, exact(at[name])));
    return html("tr", {}, html("td", {}, html("code", {}, name)), ...cells);
  });
  const head = html("tr", {}, ...["Range", "Worst case", "Best case"].map((title) => html("th", {}, title)));
  return card(
    "Where the worst and best case lie",
    [],
    html("table", { class: "levels" }, html("thead", {}, head), html("tbody", {}, ...rows)),
    html("p", { class: "caption" }, "At these values, the probability is within that case's bounds."),
  );
}

/** @param {Result} result */
export function rangeSharesCard({ extremes }) {
  const shares = largestFirst(extremes ? extremes.range_share_estimate : {});
  return barsCard(
    "Which ranges matter",
    shares.length > 1 ? shares.map(([name, share]) => [html("code", {}, name), share]) : [],
    "Each range's share of the way from the worst case to the best, from sampling. Measure the largest next.",
  );
}

/** @param {Result} result */
function levelsCard({ requirements = [] }) {
  const rows = requirements.map((requirement) => {
    const { required_index: needed, reliability_index: index, violation, binds } = requirement;
    const { lower, upper } = violation || { lower: 0, upper: 1 };
    const proved = upper === 0 ? "holds" : lower === 1 ? "fails" : (index && openInterval(index, 5)) || "unknown";
    const cells = [proved, needed === undefined ? "" : short(needed), binds ? "binds" : ""];
    return html("tr", {}, html("td", {}, labelOf(requirement)), ...cells.map((cell) => html("td", {}, cell)));
  });
  const head = html("tr", {}, ...["Requirement", "Index β", "Needs", ""].map((title) => html("th", {}, title)));
  const table = html("table", { class: "levels" }, html("thead", {}, head), html("tbody", {}, ...rows));
  return rows.length > 0 && card("Requirements", [tag("proved")], table);
}
