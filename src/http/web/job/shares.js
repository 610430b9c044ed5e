// An estimated share of a whole, in words and as a bar.

import { html } from "../dom.js";

/** @param {import("../types.js").Shares} shares */
export function largestFirst(shares) {
  return Object.entries(shares).sort(([, a], [, b]) => b - a);
}

/** @param {number} share */
export function percentage(share) {
  return html("span", { class: "approximate" }, share > 0 && share < 0.005 ? "< 1%" : `≈ ${Math.round(100 * share)}%`);
}

/** @param {number} share */
export function shareBar(share) {
  const bar = html("i");
  bar.style.width = `${100 * share}%`;
  return html("div", { class: "share" }, bar);
}
