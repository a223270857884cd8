// A job's settings and its problem, as tables.
import { partsOf } from "../../columns.js";
import { fill, h, table, whenChanged } from "../../dom.js";
import { capitalized, count, focusOf, limitsOf, moment, number } from "../../format.js";

const listed = (values) => Object.entries(values ?? {}).map(([name, value]) => `${name} ${number(value)}`).join(", ");
const time = (text) => text && moment(text);

const /** @type {Record<string, (item: Item) => unknown>} */ COLUMNS = {
  Name: ({ name }) => name,
  Kind: ({ type, goal, formula }) => (goal ? { min: "minimize", max: "maximize" }[goal] : !formula && type),
  Values: (item) => [
    item.choices?.join(", "),
    (item.low ?? item.high) != null && `${number(item.low, 10)} to ${number(item.high, 10)}`,
    item.step && `in steps of ${number(item.step, 10)}`,
    item.log && "logarithmic",
    limitsOf(item).trim(),
  ].filter(Boolean).join(", "),
  Unit: ({ unit }) => unit,
  Formula: ({ formula }) => formula,
  "Only if": ({ when }) => when,
};

const factsOf = (/** @type {Omit<Job, "progress" | "metrics">} */ job) => ({
  Benchmark: job.benchmark,
  Algorithm: job.algorithm,
  Parameters: listed(job.parameters),
  Seed: String(job.seed),
  Evaluations: count(job.max_evaluations),
  "Time limit": job.max_seconds && `${number(job.max_seconds)} s`,
  "Stops after": job.stagnation?.generations && `${count(job.stagnation.generations)} rounds without progress`,
  Focus: focusOf(job),
  "New designs come": !job.benchmark && { generational: "when a whole round has its results", async: "as results arrive" }[job.schedule],
  "Simulations at a time": job.population_multiple && count(job.population_multiple),
  "Designs in a round": job.generation_size && count(job.generation_size),
  Retries: job.retries && count(job.retries),
  Noisy: job.noisy && "yes",
  "Most points on the front": count(job.archive_size),
  "Progress is measured from": listed(job.reference_point),
  "Started from": job.from_job && h("a", { href: `#/jobs/${job.from_job}` }, job.from_job),
  Created: time(job.created_at),
  Started: time(job.started_at),
  Finished: time(job.finished_at),
});

function partTable(/** @type {Item[]} */ items) {
  const filled = Object.entries(COLUMNS).filter(([, read]) => items.some(read));
  const rows = items.map((item) => h("tr", {}, filled.map(([, read]) => h("td", {}, read(item) || ""))));
  return table("settings", filled.map(([title]) => title), h("tbody", {}, rows));
}

export function createSettings(/** @type {Job} */ { problem }) {
  const facts = h("tbody");
  const parts = partsOf(problem).map((part) => [h("h3", {}, capitalized(part)), partTable(problem[part])]);
  const rules = problem.rules.length > 0 && [h("h3", {}, "Rules"), problem.rules.map((rule) => h("p", {}, h("code", {}, rule)))];
  const content = h("div.tiles", {}, h("div.settings", {}, h("table", {}, facts)), h("div.stack", {}, parts, rules));
  const show = whenChanged((job) => fill(facts, Object.entries(factsOf(job)).filter(([, value]) => value)
    .map(([name, value]) => h("tr", {}, h("th", { scope: "row" }, name), h("td", {}, value)))));
  return {
    element: h("details.card", {}, h("summary", {}, "Settings"), content),
    update: (/** @type {Job} */ { progress, metrics, ...fixed }) => show(fixed),
  };
}
