// The form that starts a job. The service checks the input, and each of its messages is shown at its field.
import { get, send } from "../../api.js";
import { fill, h, numberInput, options } from "../../dom.js";
import { createField } from "./fields.js";
import { createProblemForm } from "./problem.js";

const OWN = "";

let draft = null;

/** The same form until it has started a job, so that what was typed outlasts a look at another page. */
export const jobForm = () => (draft ??= createJobForm());

function createJobForm() {
  // By the paths with which the service names them.
  const fields = {
    benchmark: createField("Problem", h("select", { onchange: showProblem }, options([[OWN, "My own problem"]]))),
    algorithm: createField("Algorithm", h("select", { onchange: showProblem })),
    max_evaluations: createField("Evaluations", numberInput()),
    seed: createField("Seed", numberInput({ min: 0, placeholder: "random" })),
    name: createField("Name of the job", h("input", { maxlength: 256, placeholder: "optional" })),
    "benchmark_options.n_variables": createField("Variables", numberInput()),
    "benchmark_options.n_objectives": createField("Objectives", numberInput({ min: 2 })),
    "parameters.population": createField("Population", numberInput({ placeholder: "automatic" })),
    max_seconds: createField("Time limit, in seconds", numberInput({ min: 0, step: "any", placeholder: "none" })),
    "stagnation.generations": createField("Stop after flat generations", numberInput({ placeholder: "never" })),
    noisy: createField("The same design gives varying results", h("input", { type: "checkbox" })),
  };
  const [problem, algorithm, budget, seed, name, variables, objectives, population, seconds, patience, noisy] = Object.values(fields);
  const own = createProblemForm();
  const [about, aboutAlgorithm] = [h("p.muted.small"), h("p.muted.small")];
  const error = h("p.error", { role: "alert" });
  const start = h("button.primary", { disabled: true }, "Start job");
  const pair = (...both) => h("div.pair.start", {}, both.map(({ element }) => element));
  const sizes = pair(variables, objectives);
  let catalogue = null;
  let attempt = {};

  function showProblem() {
    const benchmark = catalogue.benchmarks.find((entry) => entry.name === problem.value());
    [own.element.hidden, noisy.element.hidden, sizes.hidden] = [Boolean(benchmark), Boolean(benchmark), !benchmark];
    about.textContent = benchmark?.summary ?? "The service proposes designs, and your program evaluates them.";
    aboutAlgorithm.textContent = catalogue.algorithms.find((entry) => entry.name === algorithm.value()).summary;
    budget.control.placeholder = benchmark?.max_evaluations ?? "required";
    variables.control.placeholder = benchmark?.n_variables ?? "";
    objectives.control.placeholder = benchmark?.n_objectives ?? "";
  }

  const request = () => ({
    ...(problem.value()
      ? { benchmark: problem.value(), benchmark_options: { n_variables: variables.value(), n_objectives: objectives.value() } }
      : { problem: own.value(), noisy: noisy.value() }),
    name: name.value(),
    algorithm: algorithm.value(),
    max_evaluations: budget.value(),
    seed: seed.value(),
    parameters: { population: population.value() },
    max_seconds: seconds.value(),
    stagnation: patience.value() === undefined ? undefined : { generations: patience.value() },
  });

  function showFaults({ message, faults = [] }, byPath) {
    const stray = faults.filter(({ path }) => !byPath.has(path));
    for (const fault of faults) byPath.get(fault.path)?.blame(fault.message);
    const lines = stray.map((fault) => `${fault.path.replace(/^problem\./, "")}: ${fault.message}`);
    error.textContent = faults.length ? lines.join("\n") || "Mend the marked fields." : message;
    element.querySelector("[aria-invalid]")?.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const [body, byPath] = [request(), new Map([...Object.entries(fields), ...own.fields()])];
    byPath.forEach((field) => field.clear());
    start.disabled = true;
    // The same key for the same request, so that pressing again after a lost reply starts no second job.
    if (attempt.body !== JSON.stringify(body)) {
      attempt = { body: JSON.stringify(body), key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    }
    try {
      location.hash = `/jobs/${(await send("POST", "jobs", body, { "Idempotency-Key": attempt.key })).id}`;
      draft = null;
    } catch (failure) {
      showFaults(failure, byPath);
      start.disabled = false;
    }
  }

  async function load() {
    if (catalogue) return;
    const [benchmarks, algorithms] = await Promise.all([get("benchmarks"), get("algorithms")]);
    catalogue = { benchmarks: benchmarks.items, algorithms: algorithms.items };
    const named = (entries) => options(entries.map((entry) => [entry.name]));
    problem.control.append(h("optgroup", { label: "Benchmarks" }, named(benchmarks.items)));
    fill(algorithm.control, named(algorithms.items));
    showProblem();
    start.disabled = false;
  }

  const more = h("div.stack", {}, algorithm.element, aboutAlgorithm, sizes, population.element, pair(seconds, patience), noisy.element);
  const element = h("form.card.stack", { onsubmit, novalidate: true, "aria-label": "New job" },
    h("h2", {}, "New job"), problem.element, about, own.element, pair(budget, seed), name.element,
    h("details", {}, h("summary", {}, "More settings"), more), error, start);
  return { element, load };
}
