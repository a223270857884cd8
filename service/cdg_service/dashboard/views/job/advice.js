// What to do next, when a job has nothing or little to show.
import { empty, h } from "../../dom.js";
import { isActive } from "../../format.js";

export const INFEASIBLE =
  "No design has met the constraints, so there is no front. The plot shows those that came nearest. " +
  "Extend the job, import a design that works, or check that the limits can be met.";

export function whyNoFront(job) {
  const { evaluations, failed, leased } = job.progress;
  const command = h("code", {}, `cdg evaluate ${job.id} -- ./simulator`);
  if (failed > 0 && failed === evaluations) {
    const next = job.status === "failed" ? "Mend the cause, then resume or extend the job." : "";
    return empty("Every evaluation has failed", `Their errors are listed below. ${next}`);
  }
  if (job.status === "paused") return empty("No results yet", "The job is paused. Resume it to begin.");
  if (!isActive(job)) return empty("The job ended without a result", "Resume or extend it to try again.");
  if (job.status === "queued") {
    return empty("Waiting for a worker", ["If this lasts, check that one is running: ", h("code", {}, "cdg worker")]);
  }
  if (job.benchmark || leased) return empty("No results yet", "The first designs are being evaluated.");
  return empty("Waiting for your simulator", ["Set ", h("code", {}, "CDG_URL"), " to this address, and run:"], command,
    ["Or call ask and tell from any language; see the ", h("a", { href: "docs" }, "API"), "."]);
}
