// JSON that keeps every digit, the order of keys and repeated keys, as the server reads it.

/** @typedef {null | boolean | string | Digits | Members | any[]} Json A list holds `Json`, which JSDoc cannot say. */

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/;
const TOKEN = new RegExp(`"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"|${NUMBER.source}|true|false|null|[[\\]{}]`, "g");
const LINE_WIDTH = 100;

/** A number as written. */
export class Digits {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }
}

/** An object. */
export class Members {
  /** @param {[string, Json][]} entries */
  constructor(entries = []) {
    this.entries = entries;
  }

  keys() {
    return this.entries.map(([key]) => key);
  }

  /**
   * An absent member is null, as it is to the server.
   * @param {string} key
   */
  get(key) {
    const entry = this.entries.find(([name]) => name === key);
    return entry ? entry[1] : null;
  }

  /**
   * Null removes the member.
   * @param {string} key
   * @param {Json} value
   */
  set(key, value) {
    const entry = this.entries.find(([name]) => name === key);
    if (value === null) this.entries = this.entries.filter((each) => each !== entry);
    else if (entry) entry[1] = value;
    else this.entries.push([key, value]);
  }

  /**
   * The member, if it is an object, or else an empty one.
   * @param {string} key
   */
  section(key) {
    const value = this.get(key);
    return value instanceof Members ? value : new Members();
  }
}

/**
 * @param {string} parent
 * @param {string | number} key
 */
export function pointerTo(parent, key) {
  return `${parent}/${String(key).replace(/~/g, "~0").replace(/\//g, "~1")}`;
}

/**
 * Throws a `SyntaxError` unless the text is JSON.
 * @param {string} text
 * @param {(pointer: string, value: Json, offset: number) => unknown} [visit] Sees every value.
 * @returns {Json}
 */
export function parse(text, visit) {
  // Once the syntax is known to be right, commas and colons say nothing more.
  JSON.parse(text);
  const tokens = text.matchAll(TOKEN);
  /** @returns {RegExpExecArray} */
  const next = () => tokens.next().value;
  // Spelling out pointers is slow, and a sweep's result has megabytes.
  const below = visit ? pointerTo : () => "";
  /**
   * @param {RegExpExecArray} first
   * @param {string} pointer
   * @returns {Json}
   */
  const read = (first, pointer) => {
    /** @type {Json} */
    let value;
    if (first[0] === "[") {
      value = [];
      for (let token = next(); token[0] !== "]"; token = next()) {
        value.push(read(token, below(pointer, value.length)));
      }
    } else if (first[0] === "{") {
      value = new Members();
      for (let token = next(); token[0] !== "}"; token = next()) {
        const key = JSON.parse(token[0]);
        value.entries.push([key, read(next(), below(pointer, key))]);
      }
    } else {
      value = /^[-\d]/.test(first[0]) ? new Digits(first[0]) : JSON.parse(first[0]);
    }
    if (visit) visit(pointer, value, first.index);
    return value;
  };
  return read(next(), "");
}

/**
 * Keeps on one line whatever fits there.
 * @param {Json} value
 * @returns {string}
 */
export function stringify(value, indent = "", taken = LINE_WIDTH) {
  if (value instanceof Digits) return value.text;
  if (!(value instanceof Members || Array.isArray(value))) return JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close] = value instanceof Members ? "{}" : "[]";
  const items =
    value instanceof Members
      ? value.entries.map(([key, item]) => `${JSON.stringify(key)}: ${stringify(item, inner, key.length + 4)}`)
      : value.map((item) => stringify(item, inner, 0));
  const line = open + items.join(", ") + close;
  if (!items.length || indent.length + taken + line.length < LINE_WIDTH) return line;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/**
 * A value as a person types it.
 * @param {Json} value
 */
export function toText(value) {
  return value === null ? "" : typeof value === "string" ? value : stringify(value);
}

/**
 * What a person typed: nothing, a number, or else an expression.
 * @param {string} text
 * @returns {Json}
 */
export function fromText(text) {
  const [number] = text.match(NUMBER) || [];
  return !text.trim() ? null : number === text.trim() ? new Digits(number) : text;
}
