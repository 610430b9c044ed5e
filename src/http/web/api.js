// Calls to the public API. Paths are relative, so the page also works under a proxy's prefix.

import { Digits, Members, parse, toText } from "./json.js";
import { askForKey, currentKey } from "./key.js";

/** @typedef {{method?: string, body?: string, signal?: AbortSignal, headers?: Record<string, string>}} Call */

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {string} detail
   * @param {import("./types.js").Fault[]} faults
   */
  constructor(status, detail, faults = []) {
    super(detail);
    this.status = status;
    this.faults = faults;
  }
}

/**
 * Asks for a key, and tries again, for as long as the server wants one.
 * @param {string} path
 * @param {Call} call
 * @returns {Promise<Response>}
 */
export async function request(path, call = {}) {
  const key = currentKey();
  const headers = { ...call.headers, ...(key === null ? {} : { Authorization: `Bearer ${key}` }) };
  const method = call.body === undefined ? "GET" : "POST";
  const response = await fetch(`v1/${path}`, { method, ...call, headers, cache: "no-store" }).catch((error) => {
    throw error.name === "AbortError" ? error : new ApiError(0, "The server cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    await askForKey(key);
    return request(path, call);
  }
  const details = await response.json().catch(() => ({}));
  const detail = details.detail || `the server answered ${response.status}`;
  throw new ApiError(response.status, detail[0].toUpperCase() + detail.slice(1), details.errors);
}

/**
 * @param {string} path
 * @param {Call} [call]
 */
export async function fetchText(path, call) {
  return (await request(path, call)).text();
}

/**
 * @param {string} path
 * @param {Call} [call]
 */
export async function fetchJson(path, call) {
  return (await request(path, call)).json();
}

/**
 * For answers that hold results.
 * @param {string} path
 * @param {Call} [call]
 */
export async function fetchResults(path, call) {
  return readResults(await fetchText(path, call));
}

/**
 * Like `JSON.parse`, but a design stays the decimals that were printed, since the proof is about those.
 * @param {string} text
 */
export function readResults(text) {
  /** @type {(value: import("./json.js").Json, key?: string) => any} */
  const plain = (value, key) => {
    if (value instanceof Digits) return Number(value.text);
    if (Array.isArray(value)) return value.map((item) => plain(item));
    if (!(value instanceof Members)) return value;
    if (key === "parameters") return value.entries.map(([name, digits]) => [name, toText(digits)]);
    // An output may have any name, even "parameters", or "2", which an object would move to the front.
    if (key === "outputs") return value.entries.map(([name, output]) => [name, plain(output)]);
    return Object.fromEntries(value.entries.map(([name, item]) => [name, plain(item, name)]));
  };
  return plain(parse(text));
}

/**
 * Gives a series of requests their signals, each of which ends the one before.
 * @param {AbortSignal} whole Ends them all.
 */
export function latestOnly(whole) {
  let latest = new AbortController();
  whole.addEventListener("abort", () => latest.abort());
  return () => {
    latest.abort();
    if (!whole.aborted) latest = new AbortController();
    return latest.signal;
  };
}
