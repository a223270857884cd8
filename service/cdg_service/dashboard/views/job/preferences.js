// What the reader wants: a weight for each objective, beside the limits and the focus.
import { button, card, h, heading, hint } from "../../dom.js";

const EVEN = 5;

export function createPreferences(problem, limits, focus, onChange) {
  const weights = problem.objectives.map(({ name }) => createWeight(name));
  const weighing = h("div.stack", {},
    h("div.row", {}, h("h3.grow", {}, "Weights"), hint("Raise one to favor that objective")),
    h("div.controls", { oninput: onWeight }, weights.map(({ element }) => element)));
  let isWeighted = false;

  function reset() {
    isWeighted = false;
    for (const weight of weights) weight.reset();
    limits.clear();
    onChange();
  }

  function onWeight() {
    isWeighted = true;
    onChange();
  }

  return {
    element: card(heading("Choose", button("Reset", reset, ".quiet")), weighing, h("h3", {}, "Limits"), limits.element, focus.element),
    offerWeights: (isOffered) => (weighing.hidden = !isOffered),
    isWeighted: () => isWeighted,
    /** The query of the compromise. Weights that are all zero say no more than equal ones. */
    params() {
      const isBlank = weights.every(({ value }) => value() === 0);
      return { weight: isWeighted ? weights.map(({ name, value }) => `${name}:${isBlank ? 1 : value()}`) : [], ...limits.params() };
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
