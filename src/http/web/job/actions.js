// What can be done with a job, from its own page or from the list.

import { fetchJson, fetchText, request } from "../api.js";
import { button, fill, html, notice } from "../dom.js";
import { keepDraft } from "../editor/draft.js";

/** @typedef {import("../types.js").Job} Job */

/** @param {Job} job */
export function isLive({ status }) {
  return status === "queued" || status === "running";
}

/** @param {Job} job */
export function titleOf({ name }) {
  return name && name.trim() ? name : "Unnamed problem";
}

/** @param {Job} job */
export function badge({ status }) {
  return html("span", { class: `badge ${status}` }, status);
}

/**
 * Buttons for a job, each of which reports its failure in `trouble`.
 * @param {Job} job
 * @param {HTMLElement} trouble
 * @param {{cancelled?: () => unknown, deleted: () => unknown}} after
 */
export function actionsFor(job, trouble, after) {
  const path = `jobs/${job.id}`;
  /** @type {(label: string, act: () => Promise<unknown>, kind?: string) => HTMLButtonElement} */
  const action = (label, act, kind) => {
    const click = () => {
      fill(trouble);
      act().catch((error) => fill(trouble, notice(error)));
    };
    return button(label, click, { class: kind });
  };
  const edit = async () => {
    keepDraft(await fetchText(`${path}/problem`));
    location.hash = "#/";
  };
  const rerun = async () => {
    const again = await fetchJson("jobs", { body: await fetchText(`${path}/problem`) });
    location.hash = `#/jobs/${again.id}`;
  };
  const download = async () => {
    // Joined as text, so that no number passes through a double.
    const [problem, answer] = await Promise.all([fetchText(`${path}/problem`), fetchText(path)]);
    const both = `{\n"problem": ${problem.trim()},\n"job": ${answer}\n}\n`;
    save(`surebound-${job.id}.json`, new Blob([both], { type: "application/json" }));
  };
  const cancel = () => request(`${path}/cancel`, { method: "POST" }).then(after.cancelled);
  const remove = async () => {
    if (!confirm(`Delete “${titleOf(job)}” and its result? This cannot be undone.`)) return;
    await request(path, { method: "DELETE" });
    after.deleted();
  };
  return {
    edit: action("Edit", edit),
    rerun: action("Rerun", rerun),
    download: action("Download", download),
    cancel: action("Cancel", cancel, "danger"),
    remove: action("Delete", remove, "danger"),
  };
}

/**
 * @param {string} name
 * @param {Blob} contents
 */
export function save(name, contents) {
  const href = URL.createObjectURL(contents);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
