// The part of the form that is about the job: which problem, what budget, and how to search.
import { h, options, setText } from "../../dom.js";
import { capitalized } from "../../format.js";
import { box, numeric, readAll, select, text, typedOf, writeAll } from "./controls.js";

const COUNT = { whole: true, min: 1 };
const SCHEDULES = [["generational", "In rounds"], ["async", "As results arrive"]];

// By the paths with which the service names them.
const makersOf = (/** @type {Api["AlgorithmEntry"][]} */ algorithms) => ({
  benchmark: select("Problem", [["", "My own problem"]]),
  max_evaluations: numeric("Evaluations", null, COUNT),
  seed: numeric("Seed", "random", { whole: true, min: 0 }),
  name: text("Name of the job", "optional", { longest: 256 }),
  algorithm: select("Algorithm", algorithms.map(({ name }) => [name])),
  "benchmark_options.n_variables": numeric("Variables", null, COUNT),
  "benchmark_options.n_objectives": numeric("Objectives", null, { whole: true, min: 2 }),
  max_seconds: numeric("Time limit, in seconds", "none", { above: 0 }),
  population_multiple: numeric("Simulations at a time", "unknown", COUNT),
  archive_size: numeric("Most points on the front", "5000", COUNT),
  "stagnation.generations": numeric("Stop after so many rounds without progress", "never", COUNT),
  "stagnation.tolerance": numeric("Smallest gain that counts as progress, as a share", "0.0001", { min: 0, max: 1 }),
  schedule: select("New designs come", SCHEDULES),
  retries: numeric("Retries of a failed design", "0", { whole: true, min: 0, max: 100 }),
  noisy: box("The same design gives varying results"),
  ...Object.fromEntries(algorithms.flatMap(({ parameters }) => parameters).map(({ name, type }) =>
    [`parameters.${name}`, numeric(capitalized(name).replaceAll("_", " "), "automatic", { whole: type === "int" })])),
});
const ONLY_OWN = ["schedule", "retries", "noisy"];
const PROMINENT = ["parameters.population", "parameters.effort"];

/** `{"a.b": 1}` becomes `{a: {b: 1}}`. */
function nested(values) {
  const request = {};
  for (const [path, value] of Object.entries(values).filter(([, given]) => given !== undefined)) {
    const [outer, inner] = path.split(".");
    request[outer] = inner ? { ...request[outer], [inner]: value } : value;
  }
  return request;
}

/** `problem` is the element in which the user's own problem is stated. */
export function createSettingsForm(/** @type {{benchmarks: Api["BenchmarkEntry"][], algorithms: Api["AlgorithmEntry"][]}} */ catalogue, typed, problem) {
  const all = Object.entries(makersOf(catalogue.algorithms)).map(([path, make]) => /** @type {const} */ ([path, make()]));
  const fields = Object.fromEntries(all);
  const benchmark = () => catalogue.benchmarks.find(({ name }) => name === fields.benchmark.typed());
  const algorithm = () => catalogue.algorithms.find(({ name }) => name === fields.algorithm.typed()) ?? catalogue.algorithms[0];
  const parameter = (path) => algorithm().parameters.find(({ name }) => path === `parameters.${name}`);
  const [about, aboutAlgorithm] = [h("p.muted.small"), h("p.muted.small")];

  function applies(path) {
    if (path.startsWith("parameters.")) return Boolean(parameter(path));
    return path.startsWith("benchmark_options.") ? Boolean(benchmark()) : !(benchmark() && ONLY_OWN.includes(path));
  }

  function showFields() {
    const chosen = benchmark();
    problem.hidden = Boolean(chosen);
    for (const [path, field] of all) [field.element.hidden, field.element.title] = [!applies(path), parameter(path)?.description ?? ""];
    setText(about, chosen?.summary ?? "The service proposes designs, and your simulator evaluates them.");
    setText(aboutAlgorithm, algorithm().summary);
    fields.max_evaluations.input.placeholder = chosen?.max_evaluations ?? "required";
    fields["benchmark_options.n_variables"].input.placeholder = chosen?.n_variables ?? "";
    fields["benchmark_options.n_objectives"].input.placeholder = chosen?.n_objectives ?? "";
  }

  function read() {
    const shown = all.filter(([path]) => applies(path));
    const { values, mistakes } = readAll(shown);
    const isBlank = (path) => Object.hasOwn(values, path) && values[path] === undefined;
    if (!benchmark() && isBlank("max_evaluations")) mistakes.push(["max_evaluations", "Say how many simulations it may run"]);
    if (values["stagnation.tolerance"] !== undefined && isBlank("stagnation.generations")) {
      mistakes.push(["stagnation.generations", "Enter a number, or leave the smallest gain empty too"]);
    }
    return { request: nested(values), faults: mistakes.map(([path, message]) => ({ path, message })), fields: new Map(shown) };
  }

  const grid = (...paths) => h("div.inputs", {}, paths.map((path) => fields[path].element));
  const folded = (title, ...content) => h("details", {}, h("summary", {}, title), h("div.stack", {}, content));
  const explain = (words) => h("p.muted.small", {}, words);
  const tuning = all.map(([path]) => path).filter((path) => path.startsWith("parameters.") && !PROMINENT.includes(path));
  for (const path of ["noisy", "stagnation.generations", "stagnation.tolerance"]) fields[path].element.classList.add("long");
  const element = h("div.stack", {},
    fields.benchmark.element, about, problem, grid("max_evaluations", "seed"),
    explain("An evaluation is one run of the simulator. The same seed gives the same search again."),
    fields.name.element,
    folded("More settings",
      grid("benchmark_options.n_variables", "benchmark_options.n_objectives", "max_seconds"),
      grid("population_multiple", ...PROMINENT),
      explain("The search works in rounds, which are sized for the simulations that run at a time. The population is the number of designs that it builds on. " +
        "The effort, from 0 to 1, is how long it thinks about each new one."),
      grid("stagnation.generations", "stagnation.tolerance"),
      grid("schedule", "retries", "archive_size", "noisy"),
      fields.algorithm.element, aboutAlgorithm, folded("Tuning of the algorithm", grid(...tuning))));

  fields.benchmark.input.append(h("optgroup", { label: "Benchmarks" }, options(catalogue.benchmarks.map(({ name }) => [name]))));
  for (const { input } of [fields.benchmark, fields.algorithm]) input.addEventListener("change", showFields);
  writeAll(all, typed);
  showFields();
  return { element, read, isOwn: () => !benchmark(), typed: () => typedOf(all) };
}
