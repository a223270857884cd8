// Several jobs on one plot.
import { get, jobPath, trueFrontOf } from "../../api.js";
import { columnsOf } from "../../columns.js";
import { badge, card, fill, h, heading, hint, setText, table, whenChanged } from "../../dom.js";
import { count, isActive, number, shorten, titleOf } from "../../format.js";
import { keepCurrent } from "../../live.js";
import { historyCurve } from "../../plots/curves.js";
import { createFrontPlot } from "../../plots/front.js";
import { series } from "../../plots/plot.js";
import { rowsOf, trueFrontLayer } from "../../plots/scene.js";
import { createHistory } from "../history.js";
import { MOST_COMPARED, existingJobs } from "../ticks.js";
import { differencesOf, largestAlike, whyUnlike } from "./likeness.js";

const POINTS_IN_ALL = 4000;
// A legend of this width fits a phone.
const LEGEND_LETTERS = 40;

/** The shortest labels that tell the jobs apart, also where a legend cuts them. */
function labelsOf(jobs) {
  const forms = [titleOf, (job) => `${titleOf(job)}, ${job.algorithm}`, (job) => `${titleOf(job)}, ${job.id}`];
  const form = forms.find((candidate) => new Set(jobs.map((job) => shorten(candidate(job), LEGEND_LETTERS))).size === jobs.length);
  return new Map(jobs.map((job) => [job.id, form(job)]));
}

export function showComparison(page) {
  const ids = [...new Set(page.params.getAll("job"))];
  if (!ids.length || ids.length > MOST_COMPARED) {
    return page.fail({ status: 422, message: `Tick 2 to ${MOST_COMPARED} jobs in the list, then press Compare.` });
  }
  let shown = null;
  page.setTitle("Comparison");
  keepCurrent(page, async () => {
    const jobs = await existingJobs(shown?.ids ?? ids);
    if (!jobs.length) throw Object.assign(new Error("None of these jobs exists. They may have been deleted."), { status: 404 });
    if (jobs.length !== shown?.ids.length) {
      shown?.ending.abort();
      const ending = new AbortController();
      const update = await createComparison({ ...page, signal: AbortSignal.any([page.signal, ending.signal]) }, jobs, ids.length - jobs.length);
      shown = { ids: jobs.map(({ id }) => id), ending, update };
    }
    // A job that is deleted just now is missed in the next round.
    return shown.update(jobs).then(() => jobs.some(isActive), (error) => error.status === 404 || Promise.reject(error));
  });
}

function notices(jobs, alike, labels, deleted) {
  const differences = differencesOf(alike);
  return [
    deleted > 0 && `${deleted === 1 ? "One job is" : `${deleted} jobs are`} left out, as ${deleted === 1 ? "it no longer exists" : "they no longer exist"}.`,
    ...jobs.filter((job) => !alike.includes(job)).map((job) => `“${labels.get(job.id)}” is not plotted or measured, since ${whyUnlike(job, alike[0])}.`),
    alike.length === 1 && jobs.length > 1 && `No two of these jobs can be compared, so only the front of “${labels.get(alike[0].id)}” is shown.`,
    differences.length > 0 && `The plotted jobs differ in their ${new Intl.ListFormat("en-GB").format(differences)}, so a better front need not mean a better search.`,
  ].filter(Boolean).join("\n");
}

async function createComparison(page, first, deleted) {
  const [model, rival] = largestAlike(first);
  const trueFront = await trueFrontOf(model);
  const axes = columnsOf(model.problem, "objectives");
  const [plot, history, body, notice] = [createFrontPlot(page, axes), createHistory(page, model.problem), h("tbody"), h("p.notice", { tabindex: 0 })];
  const size = Math.floor(POINTS_IN_ALL / first.length);
  const results = new Map();
  const figures = [
    ["Evaluations", ({ progress }) => count(progress.evaluations)],
    ["Trade-offs", ({ metrics }) => count(metrics.front_size), ".wide-only"],
    rival && [axes.length > 1 ? "Hypervolume" : "Best", ({ id }) => number(results.get(id)?.history.at(-1)?.[history.column])],
    rival && trueFront && ["IGD", ({ id, metrics }) => number(results.has(id) ? metrics.igd : null, 3), ".wide-only"],
  ].filter(Boolean);
  const headers = ["Job", ["Status", ".wide-only"], ...figures.map(([title, , style = ""]) => [title, `.number${style}`])];
  page.show(h("h1", {}, "Comparison"), notice, card(table("listing", headers, body)),
    card(heading("Fronts", hint(`Up to ${count(size)} points of each`), plot.controls), plot.element), rival && history.element);

  const showTable = whenChanged((rows) => fill(body, rows.map(([id, label, status, texts]) => h("tr", {},
    h("td.title", {}, h("div", {}, h("a", { href: `#/jobs/${id}` }, label))),
    h("td.wide-only", {}, badge(status)),
    texts.map((text, k) => h(`td.number${figures[k][2] ?? ""}`, {}, text))))));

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
    const [labels, alike] = [labelsOf(jobs), largestAlike(jobs)];
    const reference = sharedReference(alike, axes);
    setText(notice, notices(jobs, alike, labels, deleted));
    await Promise.all(alike.map((job) => load(job, reference)));
    showTable(jobs.map((job) => [job.id, labels.get(job.id), job.status, figures.map(([, read]) => read(job))]));
    const point = reference.map(([name, value]) => `${name} ${number(value)}`).join(", ");
    history.say(point && `All are measured from one reference point: ${point}.`);
    const shown = alike.map((job) => ({ name: shorten(labels.get(job.id), LEGEND_LETTERS), ...results.get(job.id) }));
    const version = JSON.stringify(shown.map((item) => [item.name, item.version]));
    if (version === drawn) return;
    const layers = shown.map(({ name, rows }, n) => ({ name, rows, role: "points", ...series(n) }));
    const curves = (column) => shown.map((item) => historyCurve(item.name, item.history.filter((row) => row[column] != null), column));
    await plot.draw({ layers: [trueFrontLayer(trueFront), ...layers] });
    if (rival) await history.draw(curves(history.column), curves("igd"));
    drawn = version;
  };
}

/** The worst of the jobs' own, so that it covers every front. As `[name, value]` for each objective. */
function sharedReference(jobs, objectives) {
  const points = jobs.map((job) => job.reference_point).filter(Boolean);
  if (!points.length || objectives.length < 2) return [];
  return objectives.map(({ name, goal }) => [name, Math[goal === "max" ? "min" : "max"](...points.map((point) => point[name]))]);
}
