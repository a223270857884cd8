// An existing job, as what one would type into the form to get it.
import { check, getText, nullOn } from "../../api.js";
import { resultsOf, titleOf } from "../../format.js";
import { typedChoices } from "./choices.js";
import { PARTS, WHOLE_ENTRY, keysOf } from "./parts.js";

const /** @type {(keyof Job)[]} */ COPIED = ["benchmark", "name", "max_evaluations", "seed", "algorithm", "max_seconds", "archive_size", "population_multiple", "schedule", "retries", "noisy"];
const DEFAULTS = { archive_size: 5000, retries: 0, "stagnation.tolerance": 1e-4 };

const isSet = (value) => value != null && value !== false && value.length !== 0;

/** Gives the draft, whose `source` tells of the job and of what the copy lacks. */
export async function draftFrom(id) {
  const text = await getText("/v1/jobs/{job_id}", { job_id: id });
  const /** @type {Job} */ job = JSON.parse(text);
  const { benchmark, benchmark_options: size, stagnation } = job;
  const /** @type {Record<string, unknown>} */ settings = {
    ...Object.fromEntries(COPIED.map((key) => [key, job[key]])),
    "benchmark_options.n_variables": size?.n_variables,
    "benchmark_options.n_objectives": size?.n_objectives,
    "stagnation.generations": stagnation?.generations,
    "stagnation.tolerance": stagnation?.tolerance,
    ...Object.fromEntries((await chosenParameters(job)).map(([name, value]) => [`parameters.${name}`, value])),
  };
  for (const [path, usual] of Object.entries(DEFAULTS)) if (settings[path] === usual) delete settings[path];
  if (job.name) settings.name = `${[...job.name].slice(0, 249).join("")} (copy)`;
  const lacks = benchmark ? leftOut({ focus: job.focus }, []) : unshownParts(job.problem);
  return {
    settings,
    problem: benchmark ? undefined : typedProblem(job, spelledChoices(text)),
    source: { id, title: titleOf(job), hasResults: !benchmark && resultsOf(job) > 0, lacks },
  };
}

/** For each variable, its choices with each number as the service spells it, since JSON.parse would make 2.0 a 2. */
function spelledChoices(text) {
  /** @this {unknown} */
  function spell(_, value, { source = "" } = {}) {
    if (!Array.isArray(this) || typeof value === "object") return value;
    return typeof value === "string" ? { kind: "text", text: value } : { kind: typeof value === "number" ? "number" : "switch", text: source };
  }
  return /** @type {Job} */ (JSON.parse(text, spell)).problem.variables.map(({ choices }) => choices);
}

function typedProblem(/** @type {Job} */ { problem, focus }, choices) {
  return {
    variables: problem.variables.map((item, k) => ({
      ...item,
      ...(item.formula && { type: "formula", isWhole: item.type === "int" }),
      choices: choices[k] && { text: typedChoices(choices[k]), asNumbers: true },
    })),
    objectives: problem.objectives.map((item) => ({ ...item, focus: focus && Object.hasOwn(focus, item.name) ? focus[item.name] : null })),
    constraints: problem.constraints,
    outputs: problem.outputs,
    rules: problem.rules.map((rule) => ({ [WHOLE_ENTRY]: rule })),
  };
}

const leftOut = (item, shown, owner) =>
  Object.keys(item).filter((key) => isSet(item[key]) && !shown.includes(key)).map((key) => (owner ? `${key} of ${owner}` : key));

const unshownParts = (/** @type {Problem} */ problem) => [
  ...leftOut(problem, Object.keys(PARTS)),
  ...Object.keys(PARTS).filter((part) => part !== "rules").flatMap((part) => problem[part].flatMap((/** @type {Item} */ item) => leftOut(item, keysOf(part), item.name))),
];

/** Those that differ from what the service would choose. The others stay automatic, and so follow a new budget. */
async function chosenParameters(/** @type {Job} */ { benchmark, benchmark_options: size, problem, algorithm, max_evaluations, population_multiple, generation_size, parameters }) {
  const request = { ...(benchmark ? { benchmark, benchmark_options: size } : { problem }), algorithm, max_evaluations, population_multiple };
  // If the service would no longer take the job, all are kept, and Start shows why.
  const resolved = (given) => check({ ...request, parameters: given }).catch(nullOn(422));
  const { population } = parameters;
  const automatic = await resolved({});
  const isAutomatic = automatic?.parameters.population === population && automatic.generation_size === generation_size;
  const usual = isAutomatic ? automatic.parameters : { ...(await resolved({ population }))?.parameters, population: null };
  return Object.entries(parameters).filter(([name, value]) => usual[name] !== value);
}
