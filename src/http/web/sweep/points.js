// The points of a sweep, as they are heard of.

import { exact } from "../format.js";

/** @typedef {import("../types.js").Point} Point */
/** @typedef {import("../job/question.js").Axis} Axis */

export class Points {
  /** @param {Axis[]} axes */
  constructor(axes) {
    this.axes = axes;
    /** @type {Point[]} By index. */
    this.all = blankPoints(axes);
  }

  /** @param {import("../types.js").Result} result */
  learn({ sweep = [], stop_reason: ending }) {
    for (const point of sweep) {
      const held = this.all[point.index];
      // Old events are replayed, and have only in brief what a finished point has in full.
      if (ending || !held || !held.stop_reason) this.all[point.index] = point;
    }
  }

  /**
   * The distinct values of a swept parameter, in the order given.
   * @param {Axis} axis
   */
  valuesOf({ name, values }) {
    return [...new Set(values.length ? values : this.all.flatMap(({ at }) => [at[name]]))];
  }
}

/**
 * The grid, in which the first parameter changes slowest.
 * @param {Axis[]} axes
 * @returns {Point[]}
 */
function blankPoints(axes) {
  /** @type {[string, number][][]} */
  let places = [[]];
  for (const { name, values } of axes) {
    places = places.flatMap((place) => values.map((value) => place.concat([[name, value]])));
  }
  const any = { lower: 0, upper: 1 };
  const blank = { probability: any, violation: any, maximum: any, stop_reason: null, seconds: 0, warnings: [] };
  return places.map((place, index) => ({ ...blank, index, at: Object.fromEntries(place), parameters: [] }));
}

/**
 * Whether nothing at all is proved there.
 * @param {Point} point
 */
export function isBlank({ violation, parameters, outputs = [] }) {
  return violation.lower === 0 && violation.upper === 1 && !parameters.length && !outputs.length;
}

/**
 * @param {Point} point
 * @param {string} [except] A swept parameter to leave out.
 */
export function placeOf({ at }, except) {
  const named = Object.entries(at).filter(([name]) => name !== except);
  return named.map(([name, value]) => `${name} = ${exact(value)}`).join(", ");
}
