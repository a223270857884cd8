// What the reader wants: a weight for each objective, and limits on anything numeric.
import { button, card, h, heading, options } from "../../dom.js";
import { rangeEnds } from "../../format.js";
import { extent } from "../../plots/scene.js";
import { numberIn } from "../new-job.js";

const EVEN = 5;

const isNumeric = ({ type, choices }) =>
  type === "ordered" ? choices.every((choice) => typeof choice === "number") : type === "float" || type === "int";

export function createPreferences(problem, onChange) {
  const weights = problem.objectives.map(({ name }) => createWeight(name));
  const limits = problem.objectives.map(({ name, log }) => createLimit(name, "objectives", log));
  const others = [
    ...problem.constraints.map(({ name }) => [name, "constraints"]),
    ...problem.outputs.filter(({ type }) => type === "number").map(({ name }) => [name, "outputs"]),
    ...problem.variables.filter(isNumeric).map(({ name }) => [name, "variables"]),
  ];
  const limitRows = h("div.controls", { oninput: onChange }, limits.map(({ element }) => element));
  const add = h("select", { "aria-label": "Add a limit", hidden: !others.length, onchange: addLimit },
    options([["", "Add a limit on…"], ...others.map(([name], index) => [index, name])]));
  let isWeighted = false;
  let points = [];

  function addLimit() {
    const limit = createLimit(...others[add.value]);
    limits.push(limit);
    limitRows.append(limit.element);
    limit.showRange(points);
    add.selectedOptions[0].remove();
    add.value = "";
    limit.element.querySelector("input").focus();
  }

  function reset() {
    isWeighted = false;
    for (const control of [...weights, ...limits]) control.reset();
    onChange();
  }

  function onWeight() {
    isWeighted = true;
    onChange();
  }

  const bounds = (side) => limits.filter((limit) => limit[side]() !== undefined).map((limit) => `${limit.name}:${limit[side]()}`);

  return {
    element: card(
      heading("Choose", button("Reset", reset, ".quiet")),
      h("div.row", {}, h("h3.grow", {}, "Weights"), h("span.muted.small", {}, "Raise one to favor that objective")),
      h("div.controls", { oninput: onWeight }, weights.map(({ element }) => element)),
      h("h3", {}, "Limits"), limitRows, add),
    isWeighted: () => isWeighted,
    /** The query of the compromise. Weights that are all zero say no more than equal ones. */
    params() {
      const isBlank = weights.every(({ value }) => value() === 0);
      const weight = isWeighted ? weights.map(({ name, value }) => `${name}:${isBlank ? 1 : value()}`) : [];
      return { weight, min: bounds("low"), max: bounds("high") };
    },
    /** The points within the limits, and those outside. */
    split(all) {
      const tests = limits.filter(({ low, high }) => low() !== undefined || high() !== undefined)
        .map(({ name, part, low, high }) => [part, name, low() ?? -Infinity, high() ?? Infinity]);
      const sides = [[], []];
      for (const point of all) {
        const isWithin = tests.every(([part, name, low, high]) => point[part][name] != null && low <= point[part][name] && point[part][name] <= high);
        sides[isWithin ? 0 : 1].push(point);
      }
      return sides;
    },
    showRanges(next) {
      points = next;
      for (const limit of limits) limit.showRange(points);
    },
  };
}

function createWeight(name) {
  const output = h("output", { "aria-hidden": "true" }, String(EVEN));
  const input = h("input", { type: "range", min: 0, max: 2 * EVEN, step: 0.5, value: EVEN, "aria-label": `Weight of ${name}` });
  input.addEventListener("input", () => (output.value = input.value));
  return {
    name,
    element: h("label.weight", {}, h("span", { title: name }, name), input, output),
    value: () => input.valueAsNumber,
    reset: () => (output.value = input.value = EVEN),
  };
}

function createLimit(name, part, isLog) {
  const inputs = ["Lowest", "Highest"].map((side) => h("input", { type: "number", step: "any", "aria-label": `${side} ${name}` }));
  return {
    name,
    part,
    element: h("div.limit", {}, h("span", { title: name }, name), inputs),
    low: () => numberIn(inputs[0]),
    high: () => numberIn(inputs[1]),
    reset: () => inputs.forEach((input) => (input.value = "")),
    showRange(points) {
      const values = points.map((point) => point[part][name]).filter((value) => typeof value === "number");
      const [low, high] = values.length ? rangeEnds(extent(values), isLog) : ["–", "–"];
      [inputs[0].placeholder, inputs[1].placeholder] = [`≥ ${low}`, `≤ ${high}`];
    },
  };
}
