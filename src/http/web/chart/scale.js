// Scales: where a value lies along an axis, and which values to label.

import { digitsFor, short } from "../format.js";

/** @typedef {import("../types.js").Enclosure} Enclosure */

/**
 * @typedef {object} Scale
 * @property {string} title
 * @property {(value: number) => number} share From 0 at the start of the axis to 1 at its end.
 * @property {(count: number) => [number, string][]} ticks About so many values, with their labels.
 */

/** A probability this near 0 or 1 is drawn by its order of magnitude. */
export const RARE = 0.01;

/**
 * @param {string} title
 * @param {number} min
 * @param {number} max
 * @param {(value: number) => string} [label]
 * @returns {Scale}
 */
export function linear(title, min, max, label) {
  // Halves, since the whole may overflow.
  const half = max / 2 - min / 2;
  return {
    title,
    share: (value) => (half > 0 ? (value / 2 - min / 2) / half : 0.5),
    ticks(count) {
      const rough = (half / count) * 2;
      const power = 10 ** Math.floor(Math.log10(rough));
      const step = power * ([1, 2, 5].find((factor) => factor * power * 1.4 >= rough) || 10);
      const digits = digitsFor(Math.max(Math.abs(min), Math.abs(max)), step);
      const first = Math.ceil(min / step - 1e-9);
      const values = Array.from({ length: 2 * count + 1 }, (_, place) => (first + place) * step);
      const inside = step > 0 ? values.filter((value) => value <= max + step * 1e-9) : [min];
      return inside.map((value) => [value, label ? label(value) : short(value, digits)]);
    },
  };
}

/**
 * Whole decades around a range. Zero lies at the start.
 * @param {string} title
 * @param {number} min Above 0.
 * @param {number} max
 * @param {(value: number) => string} label
 * @returns {Scale}
 */
export function logarithmic(title, min, max, label) {
  const last = Math.ceil(Math.log10(max));
  const first = Math.min(Math.floor(Math.log10(min)), last - 1);
  return {
    title,
    share: (value) => Math.max((Math.log10(value) - first) / (last - first), 0),
    ticks(count) {
      const step = Math.ceil((last - first) / count);
      const length = Math.floor((last - first) / step) + 1;
      const values = Array.from({ length }, (_, place) => Number(`1e${last - place * step}`));
      return values.map((value) => [value, label(value)]);
    },
  };
}

/**
 * A log scale that ends where it is told, for values that may span less than a decade.
 * @param {string} title
 * @param {number} min Above 0.
 * @param {number} max
 * @returns {Scale}
 */
export function ratios(title, min, max) {
  const [first, last] = [Math.log10(min), Math.log10(max)];
  /** @param {[number, string]} tick */
  const isInside = ([value]) => value >= min && value <= max;
  return {
    title,
    share: (value) => (Math.log10(value) - first) / (last - first),
    ticks(count) {
      if (last - first < 1) return linear(title, min, max).ticks(count);
      const decades = logarithmic(title, min, max, short).ticks(count + 2);
      const factors = 3 * (last - first) > count ? [1] : [1, 2, 5];
      const values = decades.flatMap(([power]) => factors.map((factor) => factor * power));
      return values.map((value) => /** @type {[number, string]} */ ([value, short(value)])).filter(isInside);
    },
  };
}

/**
 * The label of a power of ten.
 * @param {number} value
 */
export function decade(value) {
  return value < 0.01 ? value.toExponential(0) : short(value);
}

/**
 * A band for each value of a discrete variable.
 * @param {string} title
 * @param {number[]} values
 * @returns {Scale}
 */
export function banded(title, values) {
  return {
    title,
    share: (value) => (values.indexOf(value) + 0.5) / values.length,
    ticks: (count) =>
      values.filter((_, place) => place % Math.ceil(values.length / (1.5 * count)) === 0).map((v) => [v, short(v, 6)]),
  };
}

/**
 * The rarer outcome, which has the digits worth showing.
 * @param {Enclosure} answer
 * @returns {"probability" | "violation"}
 */
export function tellingSide({ probability, violation }) {
  return violation.upper > 0 && violation.upper < probability.upper ? "violation" : "probability";
}

/**
 * A scale for some enclosures, chosen to suit the answer among them.
 * @param {Enclosure} answer
 * @param {Enclosure[]} all
 */
export function probabilityScale(answer, all) {
  const side = tellingSide(answer);
  const title = side === "violation" ? "Probability of failure" : "Probability";
  const bounds = all.map((each) => each[side]);
  const top = bounds.reduce((most, { upper }) => Math.max(most, upper), 0);
  const { lower, upper } = answer[side];
  if (upper > 0 && upper < RARE) {
    const least = bounds.reduce((min, each) => Math.min(min, each.upper || min), lower || upper / 10);
    const scale = logarithmic(`${title} (log scale)`, Math.max(least / 2, upper * 1e-12, 1e-323), top, decade);
    return { side, scale };
  }
  const bottom = bounds.reduce((min, each) => Math.min(min, each.lower), 1);
  const margin = Math.max((top - bottom) * 0.08, top - bottom > 1e-9 ? 0 : 0.05);
  return { side, scale: linear(title, Math.max(bottom - margin, 0), Math.min(top + margin, 1)) };
}
