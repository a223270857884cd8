// Changing the chosen design: what the model expects of it, and having it evaluated.
import { jobPath, send } from "../../api.js";
import { RESULTS, columnsOf } from "../../columns.js";
import { ask } from "../../dialog.js";
import { button, card, fill, h, heading, reporting, setText, table, toast } from "../../dom.js";
import { limitsOf, number, percent, plural, rangeEnds, withUnit } from "../../format.js";
import { coalesced } from "../../live.js";
import { difference } from "./difference.js";
import { GOOD_FIT } from "./importance.js";
import { createVariableInput } from "./variable-input.js";

const LIKELY_FAILURE = 0.2;

/** `onOutcome` gets the design that was changed, and the expected `value`, `low` and `high` as points, or null. */
export function createWhatIf(first, onQueued, onOutcome) {
  const path = (route) => jobPath(first.id, route);
  const inputs = first.benchmark ? [] : first.problem.variables.filter(({ formula }) => !formula).map(createVariableInput);
  const results = columnsOf(first.problem, ...RESULTS).filter(({ isNumeric }) => isNumeric);
  const variables = () => Object.fromEntries(inputs.map(({ name, value }) => [name, value()]));
  const [body, about, error, warning] = [h("tbody"), h("p.muted.small"), h("p.error", { role: "alert" }), h("p.warning.small")];
  let [job, base, isChanged] = [first, null, false];

  const predict = coalesced(async () => {
    const [asked, design] = [base, variables()];
    const answer = await send("POST", path("/predict"), { designs: [{ variables: design }] }).catch((failure) => failure);
    if (asked !== base || !isChanged) return;
    const hasFailed = answer instanceof Error;
    error.textContent = hasFailed ? (answer.faults?.[0] ? plainly(answer.faults[0]) : answer.message) : "";
    evaluate.disabled = answer.status === 422;
    show(hasFailed ? null : answer);
    const [estimates] = answer.predictions ?? [];
    const pointAt = (end) => ({ variables: design, ...Object.fromEntries(RESULTS.map((part) =>
      [part, Object.fromEntries(Object.entries(estimates).map(([name, estimate]) => [name, estimate[end]]))])) });
    onOutcome(base, estimates ? { value: pointAt("value"), low: pointAt("low"), high: pointAt("high") } : null);
  });

  function oninput() {
    isChanged = true;
    undo.hidden = false;
    predict();
  }

  function show(answer) {
    const [chance] = answer?.failure_chances ?? [];
    setText(warning, chance >= LIKELY_FAILURE ? `About ${percent(chance)} of such designs fail.` : "");
    const estimates = new Map(Object.entries(answer?.predictions[0] ?? {}));
    fill(body, results.map((column) => row(column, column.read(base), estimates.get(column.name), answer?.results[column.name])));
  }

  function restart() {
    [isChanged, undo.hidden, evaluate.disabled, error.textContent] = [false, true, true, ""];
    for (const input of inputs) input.start(base.variables[input.name]);
    setText(about, `Change a variable of design ${base.id}, and a model of the results says what to expect.`);
    show(null);
  }

  async function enqueue() {
    const { designs: [{ id, is_new: isNew }] } = await send("POST", path("/designs"), { designs: [{ variables: variables() }] });
    toast(isNew ? `It is design ${id}, and your simulator gets it next.` : `The job has it already, as design ${id}.`);
    onQueued(id);
  }

  const evaluate = button("Evaluate this", reporting(() => enqueue().catch((failure) => (failure.status !== 409 ? Promise.reject(failure) : ask({
    title: "Add one evaluation?",
    content: h("p.muted", {}, extension(job)),
    confirm: "Add and evaluate",
    submit: () => send("PATCH", path(""), { max_evaluations: job.max_evaluations + 1 }).then(enqueue),
  })))), ".primary");
  const undo = button("Undo", () => {
    restart();
    onOutcome(base, null);
  }, ".quiet");
  const headers = ["Result", ["Now", ".number"], ["Expected, with its 90% interval", ".number"]];
  const element = card(heading("What if", undo, evaluate), about,
    h("div.controls.changes", { oninput }, inputs.map((input) => input.element)), error, warning, table("outlook", headers, body));
  [element.hidden, element.ariaLabel] = [true, "What if"];

  return {
    element,
    update: (next) => (job = next),
    /** Returns whether the reader's changes are gone. */
    startFrom(point) {
      element.hidden = !point || !inputs.length;
      if (element.hidden || point.id === base?.id) return element.hidden;
      base = point;
      restart();
      return true;
    },
  };
}

function extension({ max_evaluations: budget, progress: { evaluations }, finished_at: hasEnded }) {
  const rest = hasEnded && evaluations < budget ? ` That continues the job, which still has ${plural(budget - evaluations, "evaluation")} of its own to spend.` : "";
  return `The job has ended, or its budget is taken.${rest} Your simulator must run for the design to be evaluated.`;
}

function plainly({ path, message }) {
  const name = path.split("variables.").slice(1).join("variables.");
  return `${name || "Not allowed"}: ${message.replace(/^design 1: /, "")}`;
}

function row(column, now, estimate, model) {
  const [low, high] = [column.min ?? -Infinity, column.max ?? Infinity];
  const risk = !estimate ? "" : estimate.high < low || estimate.low > high ? "breaks its limit" : estimate.low < low || estimate.high > high ? "may break its limit" : "";
  const remarks = [risk, estimate && !model.reliable && model.quality != null && (model.quality >= GOOD_FIT ? "unreliable away from the data" : "unreliable model")].filter(Boolean).join("; ");
  return h("tr", {},
    h("th", { scope: "row" }, withUnit(column), h("span.muted.whole", {}, limitsOf(column)), h("div.warning.small", {}, remarks)),
    h("td.number", {}, number(now)),
    h("td.number", {}, !estimate ? "–" : [
      h("strong", {}, number(estimate.value)), " ", now != null && h("span.small", {}, difference(column, estimate.value, now)),
      h("div.muted.small", {}, rangeEnds([estimate.low, estimate.high]).join(" to ")),
    ]));
}
