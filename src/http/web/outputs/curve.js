// What the points of a distribution function imply between them.

/** @typedef {import("../types.js").CdfPoint} CdfPoint */

/**
 * The function never falls, so each point also bounds its neighbours.
 * @param {CdfPoint[]} cdf
 */
export function tightened(cdf) {
  const points = cdf.map((point) => ({ ...point }));
  for (let left = 0, right = points.length - 1; right > 0; left += 1, right -= 1) {
    points[left + 1].lower = Math.max(points[left + 1].lower, points[left].lower);
    points[right - 1].upper = Math.min(points[right - 1].upper, points[right].upper);
  }
  return points;
}

/**
 * The edges of the proved band, as pairs of a value and a probability. Between two points it runs from the
 * left one's lower bound to the right one's upper.
 * @param {CdfPoint[]} points
 */
export function staircases(points) {
  const all = [{ value: -Infinity, lower: 0, upper: 0 }, ...points, { value: Infinity, lower: 1, upper: 1 }];
  const steps = all.slice(1).map((right, place) => [all[place], right]);
  return {
    lower: steps.flatMap(([left, right]) => [[left.value, left.lower], [right.value, left.lower]]),
    upper: steps.flatMap(([left, right]) => [[left.value, right.upper], [right.value, right.upper]]),
  };
}

/**
 * Differences of the points' middles, which are not proved. Narrow bins are joined, since the width of the
 * bounds would swamp their masses.
 * @param {CdfPoint[]} points Tightened.
 * @param {(value: number) => number} share Where a value lies along the axis.
 * @param {number} most About how many bins there may be.
 */
export function bins(points, share, most) {
  const last = points[points.length - 1];
  const narrowest = (share(last.value) - share(points[0].value)) / most;
  const edges = [points[0]];
  for (const point of points) {
    const isClear = share(point.value) - share(edges[edges.length - 1].value) > narrowest;
    if (isClear) edges.push(point);
  }
  if (edges[edges.length - 1] !== last) edges.push(last);
  return edges.slice(1).map((right, place) => {
    const left = edges[place];
    const mass = (right.lower + right.upper - left.lower - left.upper) / 2;
    return { from: left.value, to: right.value, mass, width: share(right.value) - share(left.value) };
  });
}
