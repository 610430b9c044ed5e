// A job's event stream. `EventSource` cannot send a key, so this reads it with `fetch`.

import { ApiError, latestOnly, readResults, request } from "../api.js";

/** Milliseconds before a broken stream is tried again. */
const RETRY = 1000;

/**
 * Hears every event from the first to `done`, across broken connections and restarts.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(kind: string, data: any) => void} hear
 * @param {(isConnected: boolean) => void} connected
 */
export async function follow(id, signal, hear, connected) {
  let last = "0";
  // A browser has six connections to a server for all its tabs, so a hidden tab gives its own up.
  const nextAttempt = latestOnly(signal);
  document.addEventListener("visibilitychange", () => document.hidden && nextAttempt(), { signal });
  while (!signal.aborted) {
    if (document.hidden) {
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    }
    const attempt = nextAttempt();
    try {
      const { body } = await request(`jobs/${id}/events`, { signal: attempt, headers: { "Last-Event-ID": last } });
      connected(true);
      for await (const fields of eventsIn(/** @type {ReadableStream} */ (body))) {
        last = fields.get("id") || last;
        const [kind, data] = [fields.get("event"), fields.get("data")];
        if (kind && data) hear(kind, readResults(data));
        if (kind === "done") return;
      }
    } catch (error) {
      if (error instanceof ApiError && error.status === 404) throw error;
    }
    if (attempt.aborted) continue;
    connected(false);
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

/** @param {ReadableStream<Uint8Array>} body */
async function* eventsIn(body) {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const text = decoder.decode(chunk.value, { stream: true });
    unfinished += text;
    // A sweep's last event comes in hundreds of chunks, and only those that end a line are worth a search.
    if (!text.includes("\n")) continue;
    const blocks = unfinished.split("\n\n");
    unfinished = blocks.pop() || "";
    for (const block of blocks) {
      const fields = block.split("\n").map((line) => line.match(/^(\w+): ?([^]*)/) || []);
      yield new Map(fields.map(([, name, value]) => [name, value]));
    }
  }
}
