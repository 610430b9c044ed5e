// Numbers for people. Whatever is proved is rounded outward, on its decimal digits.

/** @typedef {import("./types.js").Bounds} Bounds */

/** Up to this many digits, a rounded decimal is on the same side of a double as of its printed form. */
const MOST_DIGITS = 15;

/**
 * @param {number} value
 * @param {number} digits
 * @param {boolean} isUpward
 * @returns {string}
 */
export function directed(value, digits, isUpward) {
  if (value < 0) return `−${directed(-value, digits, !isUpward)}`;
  const [mantissa, exponent] = value.toExponential().split("e");
  const all = mantissa.replace(".", "");
  const kept = all.slice(0, digits);
  const whole = String(Number(kept) + (isUpward && kept !== all ? 1 : 0));
  return spelt(whole.replace(/0+$/, ""), Number(exponent) + whole.length - kept.length);
}

/**
 * @param {string} digits
 * @param {number} exponent Of the first digit.
 */
function spelt(digits, exponent) {
  if (!digits) return "0";
  const mantissa = digits.length > 1 ? `${digits[0]}.${digits.slice(1)}` : digits;
  if (exponent === 0) return mantissa;
  if (exponent > 0 && exponent < 9) {
    const fraction = digits.slice(exponent + 1);
    return digits.slice(0, exponent + 1).padEnd(exponent + 1, "0") + (fraction && `.${fraction}`);
  }
  return exponent < -4 || exponent > 0 ? `${mantissa}e${exponent}` : `0.${"0".repeat(-exponent - 1)}${digits}`;
}

/**
 * Both ends, with enough digits to show the width.
 * @param {Bounds} bounds
 * @returns {[string, string]}
 */
export function outward({ lower, upper }, mostDigits = MOST_DIGITS) {
  const needed = upper > lower ? Math.ceil(Math.log10(Math.max(upper, -lower) / (upper - lower))) + 1 : mostDigits;
  const digits = Math.min(Math.max(needed, 3), mostDigits);
  return [directed(lower, digits, false), directed(upper, digits, true)];
}

/** @param {Bounds} bounds */
export function interval(bounds, mostDigits = MOST_DIGITS) {
  const [lower, upper] = outward(bounds, mostDigits);
  return lower === upper ? lower : `[${lower}, ${upper}]`;
}

/**
 * Empty if neither end is proved.
 * @param {import("./types.js").OpenBounds} bounds
 */
export function openInterval({ lower, upper }, mostDigits = MOST_DIGITS) {
  if (lower === null) return upper === null ? "" : `at most ${directed(upper, 4, true)}`;
  return upper === null ? `at least ${directed(lower, 4, false)}` : interval({ lower, upper }, mostDigits);
}

/**
 * To the nearest; not for bounds.
 * @param {number} value
 */
export function short(value, digits = 4) {
  const near = Number(value.toPrecision(digits));
  const isPlain = near === 0 || (Math.abs(near) >= 1e-4 && Math.abs(near) < 1e6);
  return (isPlain ? String(near) : near.toExponential().replace("+", "")).replace(/^-/, "−");
}

/**
 * To the nearest, and written as a bound is, so that 50000838.6 needs no exponent.
 * @param {number} value
 */
export function plain(value, digits = MOST_DIGITS) {
  return directed(Number(value.toPrecision(digits)), digits, false);
}

/**
 * The digits that tell numbers of this size apart when they differ by `step`.
 * @param {number} size
 * @param {number} step
 */
export function digitsFor(size, step) {
  return Math.min(Math.max(Math.ceil(Math.log10(size / step)) + 1 || 1, 3), MOST_DIGITS);
}

/** @param {number} number */
export function count(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * With every digit that it prints with, for a value that bounds hold at.
 * @param {number} value
 */
export function exact(value) {
  return String(value).replace("e+", "e").replace(/^-/, "−");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 1 || seconds === 0) return `${short(seconds, seconds < 1000 ? 3 : 4)} s`;
  return seconds >= 1e-3 ? `${short(seconds * 1e3, 3)} ms` : `${short(seconds * 1e6, 3)} µs`;
}

/** @param {string} timestamp */
export function moment(timestamp) {
  return new Date(timestamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}
