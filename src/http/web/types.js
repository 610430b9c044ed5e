// The API's answers, for the type checker.

/** @typedef {{lower: number, upper: number}} Bounds */
/** @typedef {{probability: Bounds, violation: Bounds}} Enclosure */
/** @typedef {{lower: number | null, upper: number | null}} OpenBounds */

/**
 * @typedef {object} Requirement
 * @property {string} [name]
 * @property {string} formula
 * @property {number} violation_share_estimate
 * @property {number} [required_index]
 * @property {Bounds} [probability]
 * @property {Bounds} [violation]
 * @property {OpenBounds} [reliability_index]
 * @property {boolean} [binds]
 */

/**
 * @typedef {object} Estimate
 * @property {number} probability
 * @property {number} violation
 * @property {number} standard_error
 * @property {Record<string, number> | null} design_point
 * @property {Record<string, number> | null} importance
 */

/** @typedef {OpenBounds & {probability: number}} AtProbability */
/** @typedef {Bounds & {value: number}} CdfPoint */
/** @typedef {OpenBounds & {at: Record<string, number> | null}} Extreme */
/** @typedef {Record<string, number>} Shares */
/** @typedef {Enclosure & {at: Record<string, number>, reliability_index: OpenBounds}} Scenario */
/** @typedef {{worst: Scenario, best: Scenario, maximum?: Bounds, range_share_estimate: Shares}} Extremes */

/**
 * @typedef {object} Output
 * @property {string | null} unit
 * @property {(number | null)[] | null} limits
 * @property {OpenBounds} mean
 * @property {OpenBounds} std
 * @property {OpenBounds} median
 * @property {AtProbability[]} quantiles
 * @property {{probability: number, low: OpenBounds, high: OpenBounds} | null} coverage
 * @property {AtProbability[]} tail_means
 * @property {CdfPoint[]} cdf
 * @property {{min: Extreme | null, max: Extreme | null}} worst_case
 * @property {Bounds | null} below
 * @property {Bounds | null} above
 * @property {OpenBounds | null} cp
 * @property {OpenBounds | null} cpk
 * @property {Bounds} undefined
 * @property {number | null} clipped
 * @property {{mean: number, std: number, first_order: Shares, total: Shares, ranges?: Shares} | null} estimate
 */

/**
 * @typedef {object} Result
 * @property {[string, string][]} parameters Names, and values with the digits that the server sent.
 * @property {Bounds} probability
 * @property {Bounds} violation
 * @property {Bounds} maximum
 * @property {OpenBounds} [reliability_index]
 * @property {Bounds} [evidence]
 * @property {Extremes} [extremes] With ranges. The other enclosures then span all their values.
 * @property {Estimate} [estimate] With ranges, of the worst case.
 * @property {string} [sense]
 * @property {Bounds} [objective]
 * @property {OpenBounds} [optimum]
 * @property {string | null} stop_reason
 * @property {string} [verdict]
 * @property {number} seconds
 * @property {string[]} warnings
 * @property {Requirement[]} [requirements]
 * @property {[string, Output][]} [outputs] With their names.
 * @property {PointCounts} [points] Only a sweep has them.
 * @property {Point[]} [sweep] In an event, only those that have changed.
 */

/** @typedef {{total: number, reached: number, finished: number}} PointCounts */
/** @typedef {Result & {index: number, at: Record<string, number>}} Point */

/** @typedef {{phase: string, seconds: number, trials: number, boxes: number}} Progress */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {string | null} name
 * @property {string} status
 * @property {string} created_at
 * @property {Result | null} result
 * @property {Progress} [progress]
 * @property {string} [error]
 */

/** @typedef {{pointer: string, detail: string, column?: number}} Fault */
/** @typedef {{name: string, min: number, max: number, values?: number[], masses: number[]}} Density */

/**
 * @typedef {object} Paving
 * @property {Record<string, number>} parameters
 * @property {Density[]} axes
 * @property {Record<string, number>} held
 * @property {number} reach
 * @property {number[][]} density
 * @property {number[][]} satisfied
 * @property {number[][]} violated
 * @property {number[][]} undecided
 */

/** @typedef {{parameter: string, points: (Enclosure & {value: number})[]}} Profile */

export {};
