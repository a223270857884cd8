// Pause, resume, extend, cancel, copy and download.
import { mayChange } from "../../access.js";
import { jobPath, send } from "../../api.js";
import { ask } from "../../dialog.js";
import { button, h, reporting } from "../../dom.js";
import { isActive } from "../../format.js";
import { downloadButton } from "../download.js";
import { askToExtend, copyAddress, isOutOfTime } from "./extending.js";

/** Whether the job would do more with the budget and the time that it has. */
function canResume(job) {
  const { status, progress, max_evaluations: budget } = job;
  if (status === "failed") return progress.failed < budget && !isOutOfTime(job);
  return status === "paused" || (status === "cancelled" && progress.evaluations < budget);
}

export function createActions(first, onChange) {
  const path = (route) => jobPath(first.id, route);
  const change = (method, route, body) => send(method, path(route), body).then(onChange);
  const resume = () => (job.status === "cancelled" ? change("PATCH", "", { resume: true }) : change("POST", "/resume"));
  let job = first;

  // One button for both, so that it keeps the keyboard's focus.
  const toggle = button("", reporting(() => (isActive(job) ? change("POST", "/pause") : resume())));
  const cancel = button("Cancel", () => ask({
    title: "Cancel this job?",
    content: h("p.muted", {}, "No more designs are handed out, and running simulations are stopped. Its results stay, and it can be resumed."),
    confirm: "Cancel job",
    submit: () => change("POST", "/cancel"),
  }));
  const changes = [toggle, button("Extend", () => askToExtend(job, onChange)), cancel];

  const files = [
    ["The front, as CSV", path("/front"), { format: "csv" }, `${first.id}-front.csv`],
    ["The front, as JSON", path("/front"), {}, `${first.id}-front.json`],
    !first.benchmark && ["All evaluations, as CSV", path("/evaluations"), { format: "csv" }, `${first.id}.csv`],
    ["The history, as JSON", path("/metrics"), {}, `${first.id}-history.json`],
  ];

  return {
    element: h("div.row.tight", {}, mayChange() && changes, downloadButton(files.filter(Boolean)),
      mayChange() && h("a.beside-buttons", { href: copyAddress(first) }, "Copy into a new job")),
    update(next) {
      job = next;
      toggle.textContent = isActive(job) ? "Pause" : "Resume";
      toggle.hidden = !isActive(job) && !canResume(job);
      cancel.hidden = !isActive(job) && job.status !== "paused";
    },
  };
}
