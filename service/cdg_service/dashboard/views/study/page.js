// One study, live: its table and its plots.
import { mayChange } from "../../access.js";
import { get, send, studyPath } from "../../api.js";
import { ask } from "../../dialog.js";
import { button, h } from "../../dom.js";
import { count, isActive, plural } from "../../format.js";
import { keepCurrent } from "../../live.js";
import { downloadButton } from "../download.js";
import { createSummary } from "../summary.js";
import { createStudyPlots } from "./plots.js";
import { createResults } from "./results.js";

const FORMATS = [["CSV", "csv", "csv"], ["Markdown", "markdown", "md"], ["LaTeX", "latex", "tex"], ["JSON", "json", "json"]];
const SOURCES = { archive: "all evaluations", population: "the last population" };

export const runsDone = ({ progress }) => progress.succeeded + progress.failed;
export const sizeOf = ({ algorithms, benchmarks, seeds }) =>
  [plural(algorithms.length, "algorithm"), plural(benchmarks.length, "benchmark"), plural(seeds.length, "seed")].join(" × ");

export function showStudy(page, id) {
  const cancel = button("Cancel", () => ask({
    title: "Cancel this study?",
    content: h("p.muted", {}, "No more runs start. Those that have finished stay in its table."),
    confirm: "Cancel study",
    submit: () => send("POST", studyPath(id, "/cancel")).then(refreshNow),
  }));
  const files = FORMATS.map(([label, format, suffix]) =>
    [`The table, as ${label}`, studyPath(id, "/table"), { format }, `study-${id}.${suffix}`]);
  const summary = createSummary(page, h("div.row.tight", {}, mayChange() && cancel, downloadButton(files)));
  const results = createResults();
  let plots = null;
  let shownRuns = null;

  const refreshNow = keepCurrent(page, async () => {
    const study = await get(studyPath(id));
    const { succeeded, failed, cancelled, total } = study.progress;
    if (!plots) {
      plots = createStudyPlots(page, study, () => refreshNow());
      page.show(summary.element, results.element, plots.element);
    }
    cancel.hidden = !isActive(study);
    summary.update({
      title: study.name ?? study.id,
      status: study.status,
      reason: study.reason,
      about: [sizeOf(study), study.id],
      progress: ["Runs", runsDone(study), total],
      figures: [["Failed", count(failed)], ["Cancelled", count(cancelled)], ["Front taken from", SOURCES[study.source]]],
    });
    if (succeeded !== shownRuns) results.update(await get(studyPath(id, "/table")));
    shownRuns = succeeded;
    await plots.update(succeeded);
    return isActive(study);
  });
}
