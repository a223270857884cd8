// How a job, or each of several, got to where it is.
import { h, hint, setText } from "../dom.js";
import { count, isActive, number, percent, withUnit } from "../format.js";
import { createProgressCard } from "../plots/curves.js";

const HYPERVOLUME = "Hypervolume is the size of the region that the front beats, up to a fixed reference point, " +
  "so it grows as the front gets better or fuller.";
const WORTHWHILE = 0.01;

/** The cards of progress and of IGD, side by side. `column` says which of the history's figures is progress. */
export function createHistory(page, { objectives: [first, second] }) {
  const verdict = h("p");
  const words = [second && h("p.muted", {}, HYPERVOLUME), verdict];
  const progress = second
    ? createProgressCard(page, "Hypervolume", { hint: hint("Higher is better"), words })
    : createProgressCard(page, `Best ${withUnit(first)}`, { hint: hint(`${first.goal === "max" ? "Higher" : "Lower"} is better`), log: first.log, words });
  const igd = createProgressCard(page, "IGD", { hint: hint("Distance from the true front; lower is better"), log: true });
  return {
    element: h("div.tiles", {}, progress.element, igd.element),
    column: second ? "hypervolume" : "best",
    say: (text) => setText(verdict, text),
    draw: (curves, distances) => Promise.all([progress.draw(curves), igd.draw(distances)]),
  };
}

/** Whether the run is still improving. The second argument is the job's metrics. */
export function verdictOn(job, { history, recent_gain: recent }) {
  const gain = job.problem.objectives.length > 1 ? recent : gainOfBest(job, history);
  if (!gain) return "It is too early to tell whether the run is improving.";
  const state = gain.share >= WORTHWHILE ? `${isActive(job) ? "is" : "was"} still improving` : "has levelled off";
  const what = gain.words ?? `the front has gained ${percent(gain.share < 1e-4 ? 0 : gain.share)} on its own scale${job.focus ? ", within the focus" : ""}`;
  return `The run ${state}: since evaluation ${count(gain.since)}, ${what}.`;
}

function gainOfBest({ progress, metrics: { best } }, history) {
  const known = history.filter((row) => row.best != null);
  const then = known.findLast((row) => row.evaluations <= 0.75 * progress.evaluations);
  if (!then || best == null) return null;
  const words = best === then.best ? "the best value has not changed" : `the best value has gone from ${number(then.best)} to ${number(best)}`;
  const scale = Math.min(Math.abs(best), Math.abs(known[0].best - best));
  return { since: then.evaluations, share: best === then.best ? 0 : Math.abs(then.best - best) / scale, words };
}
