// The form that starts a job. The service checks the input, and its message is shown as it comes.
import { get, send } from "../api.js";
import { field, fill, h, options } from "../dom.js";

const OWN = "";
const EXAMPLE = `{
 "variables": [
  {"name": "width", "low": 1, "high": 5},
  {"name": "ribs", "type": "int",
   "low": 0, "high": 6}
 ],
 "objectives": [
  {"name": "mass"},
  {"name": "stiffness", "goal": "max"}
 ],
 "constraints": [
  {"name": "stress", "max": 250}
 ]
}`;

export const numberInput = (more) => h("input", { type: "number", min: 1, ...more });
export const numberIn = (input) => (input.value === "" ? undefined : input.valueAsNumber);

function parsed(label, text) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`${label} is not valid JSON: ${error.message}`);
  }
}

export function createJobForm() {
  const [problem, algorithm] = [h("select", { onchange: showProblem }), h("select", { onchange: showProblem })];
  const definition = h("textarea", { rows: 14, spellcheck: "false" }, EXAMPLE);
  const [budget, seed] = [numberInput(), numberInput({ min: 0, placeholder: "random" })];
  const [variables, objectives, population] = [numberInput(), numberInput({ min: 2 }), numberInput({ placeholder: "automatic" })];
  const seconds = numberInput({ min: 0, step: "any", placeholder: "none" });
  const patience = numberInput({ placeholder: "never" });
  const name = h("input", { maxlength: 256, placeholder: "optional" });
  const [about, aboutAlgorithm] = [h("p.muted.small"), h("p.muted.small")];
  const error = h("p.error", { role: "alert" });
  const start = h("button.primary", { disabled: true }, "Start job");
  const ownField = field("Definition, in JSON", definition);
  const sizes = h("div.pair", {}, field("Variables", variables), field("Objectives", objectives));
  let catalogue = null;
  let attempt = {};
  ownField.hidden = true;

  function showProblem() {
    const benchmark = catalogue.benchmarks.find((entry) => entry.name === problem.value);
    [ownField.hidden, sizes.hidden, budget.required] = [Boolean(benchmark), !benchmark, !benchmark];
    about.textContent = benchmark?.summary ?? "The service proposes designs, and your program evaluates them.";
    aboutAlgorithm.textContent = catalogue.algorithms.find((entry) => entry.name === algorithm.value).summary;
    budget.placeholder = benchmark?.max_evaluations ?? "required";
    variables.placeholder = benchmark?.n_variables ?? "";
    objectives.placeholder = benchmark?.n_objectives ?? "";
  }

  const request = () => ({
    ...(problem.value === OWN
      ? { problem: parsed("The definition", definition.value) }
      : { benchmark: problem.value, benchmark_options: { n_variables: numberIn(variables), n_objectives: numberIn(objectives) } }),
    name: name.value.trim() || undefined,
    algorithm: algorithm.value,
    max_evaluations: numberIn(budget),
    seed: numberIn(seed),
    parameters: { population: numberIn(population) },
    max_seconds: numberIn(seconds),
    stagnation: numberIn(patience) && { generations: numberIn(patience) },
  });

  async function onsubmit(event) {
    event.preventDefault();
    start.disabled = true;
    try {
      const body = request();
      // The same key for the same request, so that pressing again after a lost reply starts no second job.
      if (attempt.body !== JSON.stringify(body)) {
        attempt = { body: JSON.stringify(body), key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
      }
      location.hash = `/jobs/${(await send("POST", "jobs", body, { "Idempotency-Key": attempt.key })).id}`;
    } catch (failure) {
      error.textContent = failure.message;
      start.disabled = false;
    }
  }

  async function load() {
    if (catalogue) return;
    const [benchmarks, algorithms] = await Promise.all([get("benchmarks"), get("algorithms")]);
    catalogue = { benchmarks: benchmarks.items, algorithms: algorithms.items };
    const named = (entries) => options(entries.map((entry) => [entry.name]));
    fill(problem, h("optgroup", { label: "Benchmarks" }, named(benchmarks.items)), options([[OWN, "My own problem"]]));
    fill(algorithm, named(algorithms.items));
    showProblem();
    start.disabled = false;
  }

  const more = h("div.stack", {}, sizes, field("Population", population),
    h("div.pair", {}, field("Time limit, in seconds", seconds), field("Stop after flat generations", patience)));
  const element = h("form.card.stack", { onsubmit, "aria-label": "New job" },
    h("h2", {}, "New job"),
    field("Problem", problem), about, ownField,
    field("Algorithm", algorithm), aboutAlgorithm,
    h("div.pair", {}, field("Evaluations", budget), field("Seed", seed)),
    field("Name", name),
    h("details", {}, h("summary", {}, "More settings"), more),
    error, start);
  return { element, load };
}
