// Several jobs on one plot.
import { get, jobPath, trueFrontOf } from "../api.js";
import { columnsOf } from "../columns.js";
import { badge, card, fill, h, heading, setText, table, whenChanged } from "../dom.js";
import { count, isActive, number, titleOf } from "../format.js";
import { keepCurrent } from "../live.js";
import { historyCurve } from "../plots/curves.js";
import { createFrontPlot } from "../plots/front.js";
import { series } from "../plots/plot.js";
import { rowsOf, trueFrontLayer } from "../plots/scene.js";
import { createHistory } from "./history.js";

export const MOST_COMPARED = 12;

const POINTS_IN_ALL = 4000;

const objectivesOf = (job) => JSON.stringify(job.problem.objectives.map(({ name, goal, log }) => [name, goal, log]).sort());
const differ = (jobs, key) => new Set(jobs.map((job) => JSON.stringify(key(job)))).size > 1;

/** The shortest labels that tell the jobs apart. */
function labelsOf(jobs) {
  const forms = [titleOf, (job) => `${titleOf(job)}, ${job.algorithm}`, (job) => `${titleOf(job)}, ${job.id}`];
  return forms.map((form) => jobs.map(form)).find((labels) => new Set(labels).size === jobs.length);
}

export function showComparison(page) {
  const ids = [...new Set(page.params.getAll("job"))];
  if (!ids.length || ids.length > MOST_COMPARED) {
    return page.fail({ status: 422, message: `Tick 2 to ${MOST_COMPARED} jobs in the list, then press Compare.` });
  }
  let update = null;
  page.setTitle("Comparison");
  keepCurrent(page, async () => {
    const jobs = await Promise.all(ids.map((id) => get(jobPath(id))));
    update ??= await createComparison(page, jobs);
    await update(jobs);
    return jobs.some(isActive);
  });
}

async function createComparison(page, first) {
  const isAlike = (job) => objectivesOf(job) === objectivesOf(first[0]);
  const trueFront = differ(first.filter(isAlike), (job) => job.benchmark) ? null : await trueFrontOf(first[0]);
  const axes = columnsOf(first[0].problem, "objectives");
  const [plot, history, body, notice] = [createFrontPlot(page, axes), createHistory(page, first[0].problem), h("tbody"), h("p.notice")];
  const size = Math.floor(POINTS_IN_ALL / first.length);
  const results = new Map();
  const figures = ["Evaluations", "Front", axes.length > 1 ? "Hypervolume" : "Best", "IGD"].map((title) => [title, ".number"]);
  page.show(h("h1", {}, "Comparison"), notice, card(table("listing", ["Job", "Status", ...figures], body)),
    card(heading("Fronts", h("span.muted.small", {}, `Up to ${count(size)} points of each`), plot.controls), plot.element),
    history.element);

  const showTable = whenChanged((jobs, labels, figures) => fill(body, jobs.map(({ id, status, progress, metrics }, n) => h("tr", {},
    h("td", {}, h("a", { href: `#/jobs/${id}` }, labels[n])),
    h("td", {}, badge(status)),
    [count(progress.evaluations), count(metrics.front_size), number(figures[n]), number(metrics.igd, 3)]
      .map((text) => h("td.number", {}, text))))));

  async function load(job, reference) {
    const version = JSON.stringify([job.progress, job.metrics, reference]);
    if (results.get(job.id)?.version === version) return;
    const [front, metrics] = await Promise.all([
      get(jobPath(job.id, "/front"), { size }),
      get(jobPath(job.id, "/metrics"), { reference: reference.map((pair) => pair.join(":")) }),
    ]);
    results.set(job.id, { version, rows: rowsOf(front.points, axes).rows, history: metrics.history });
  }

  let drawn = null;
  return async (jobs) => {
    const labels = labelsOf(jobs);
    const [alike, unlike] = [jobs.filter(isAlike), labels.filter((_, n) => !isAlike(jobs[n]))];
    const reference = sharedReference(alike, axes);
    setText(notice, unlike.length ? `Not plotted, since their objectives differ from the first job's: ${unlike.join("; ")}.` : "");
    await Promise.all(alike.map((job) => load(job, reference)));
    showTable(jobs, labels, jobs.map(({ id }) => results.get(id)?.history.at(-1)?.[history.column]));
    const point = reference.map(([name, value]) => `${name} ${number(value)}`).join(", ");
    history.say(point && `All are measured from one reference point: ${point}.`);
    const shown = alike.map((job) => ({ name: labels[jobs.indexOf(job)], ...results.get(job.id) }));
    const version = JSON.stringify(shown.map((item) => [item.name, item.version]));
    if (version === drawn) return;
    const layers = shown.map(({ name, rows }, n) => ({ name, rows, role: "points", ...series(n) }));
    const curves = (column) => shown.map((item) => historyCurve(item.name, item.history.filter((row) => row[column] != null), column));
    await plot.draw({ layers: [trueFrontLayer(trueFront), ...layers] });
    await history.draw(curves(history.column), curves("igd"));
    drawn = version;
  };
}

/** The worst of the jobs' own, so that it covers every front. As `[name, value]` for each objective. */
function sharedReference(jobs, objectives) {
  const points = jobs.map((job) => job.reference_point).filter(Boolean);
  if (!points.length || objectives.length < 2) return [];
  return objectives.map(({ name, goal }) => [name, Math[goal === "max" ? "min" : "max"](...points.map((point) => point[name]))]);
}
