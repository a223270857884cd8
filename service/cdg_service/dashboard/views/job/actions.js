// Pause, resume, extend, cancel and download.
import { jobPath, send } from "../../api.js";
import { ask } from "../../dialog.js";
import { button, field, h, numberIn, numberInput, reporting } from "../../dom.js";
import { count, isActive } from "../../format.js";
import { downloadButton } from "../download.js";

export function createActions(first, onChange) {
  const path = (route) => jobPath(first.id, route);
  const change = (method, route, body) => send(method, path(route), body).then(onChange);
  let job = first;

  // One button for both, so that it keeps the keyboard's focus.
  const toggle = button("", reporting(() => change("POST", isActive(job) ? "/pause" : "/resume")));
  const cancel = button("Cancel", () => ask({
    title: "Cancel this job?",
    content: h("p.muted", {}, "No more designs are handed out. Its results stay, and extending it starts it again."),
    confirm: "Cancel job",
    submit: () => change("POST", "/cancel"),
  }));

  function extend() {
    const { max_evaluations: now, progress } = job;
    // Suggest twice as much of whatever ended it: a stop, or else the budget.
    const wasStopped = job.status === "succeeded" && progress.evaluations < now;
    const suggested = (limit) => limit && (wasStopped ? 2 * limit : limit);
    const budget = numberInput({ min: now, value: wasStopped ? now : 2 * now, required: true });
    const seconds = numberInput({ min: 0, step: "any", value: suggested(job.max_seconds), placeholder: "none" });
    const patience = numberInput({ value: suggested(job.stagnation?.generations), placeholder: "never" });
    const content = [
      h("p.muted", {}, `It has used ${count(progress.evaluations)} of ${count(now)} evaluations, and goes on where it stopped.`),
      field("Evaluations in all", budget),
      h("div.pair", {}, field("Time limit, in seconds", seconds), field("Stop after flat generations", patience)),
    ];
    const submit = () => change("PATCH", "", {
      max_evaluations: numberIn(budget),
      max_seconds: numberIn(seconds) ?? null,
      stagnation: numberIn(patience) ? { ...job.stagnation, generations: numberIn(patience) } : null,
    });
    ask({ title: "Extend this job", content, confirm: "Extend", submit });
  }

  const files = [
    ["The front, as CSV", path("/front"), { format: "csv" }, `${first.id}-front.csv`],
    ["The front, as JSON", path("/front"), {}, `${first.id}-front.json`],
    !first.benchmark && ["All evaluations, as CSV", path("/evaluations"), { format: "csv" }, `${first.id}.csv`],
    ["The history, as JSON", path("/metrics"), {}, `${first.id}-history.json`],
  ];

  return {
    element: h("div.row.tight", {}, toggle, button("Extend", extend), cancel, downloadButton(files.filter(Boolean))),
    update(next) {
      job = next;
      toggle.textContent = isActive(job) ? "Pause" : "Resume";
      toggle.hidden = job.status === "succeeded" || job.status === "cancelled";
      cancel.hidden = !isActive(job) && job.status !== "paused";
    },
  };
}
