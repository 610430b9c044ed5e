// Where a job that has not ended has got to.

import { html } from "../dom.js";
import { count, counted } from "../format.js";

const PHASES = ["searching", "polishing", "certifying", "proving"];

/**
 * @param {import("../types.js").Job} job
 * @param {boolean} isConnected
 */
export function phases({ status, progress, result }, isConnected) {
  if (!isConnected) return [html("p", { class: "warning" }, "The connection is lost. Trying again…")];
  if (result && result.points) return pointsDone(result.points, (progress || result).seconds);
  if (status === "queued") return [html("p", {}, "Waiting for a worker…")];
  if (!progress) return [html("p", {}, "Starting…")];
  const steps = PHASES.map((phase) => html("li", { "aria-current": phase === progress.phase && "step" }, phase));
  const counts = [`${progress.seconds.toFixed(1)} s`, `${count(progress.boxes)} boxes`];
  if (progress.trials) counts.push(`${progress.trials} trials`);
  return [html("ol", { class: "phases", "aria-label": "Phase" }, ...steps), html("p", {}, counts.join(" · "))];
}

/**
 * The points of a sweep are in different phases at once.
 * @param {import("../types.js").PointCounts} points
 * @param {number} seconds
 */
function pointsDone({ total, reached, finished }, seconds) {
  const bar = html("progress", { max: total, value: finished, "aria-label": "Points finished" });
  const counts = `${count(finished)} of ${counted(total, "point")} finished, ${count(reached)} with a bound`;
  return [bar, html("p", {}, `${counts} · ${seconds.toFixed(1)} s`)];
}
