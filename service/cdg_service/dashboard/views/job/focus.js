// Turning the limits on objectives into the job's focus.
import { jobPath, send } from "../../api.js";
import { button, h, reporting, setText } from "../../dom.js";
import { focusOf } from "../../format.js";

export function createFocus({ id, algorithm, problem }, limits, onChange) {
  const change = (focus) => send("PATCH", jobPath(id), { focus }).then(onChange);
  const wanted = () => problem.objectives.map(({ name, goal }) => [name, limits.on(name)?.[goal === "max" ? "low" : "high"]])
    .filter(([, worst]) => worst !== undefined);
  let current = null;
  const set = button("Focus the search here", reporting(() => change({ ...current, ...Object.fromEntries(wanted()) })));
  const lift = button("Lift focus", reporting(() => change(null)), ".quiet");
  const words = h("p.muted.small", { role: "status" });
  const element = h("div.stack", { hidden: algorithm !== "cdg" || problem.objectives.length < 2 }, h("div.row.tight", {}, set, lift), words);
  return {
    element,
    update(job) {
      current = job.focus;
      [set.disabled, lift.hidden] = [!wanted().length, !job.focus];
      const next = job.finished_at ? " Extend the job to search there." : "";
      const advice = wanted().length ? "" : "Limit an objective, and the rest of the budget can go there.";
      setText(words, job.focus ? `The focus is ${focusOf(job)}.${next}` : advice);
    },
  };
}
