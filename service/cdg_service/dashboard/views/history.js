import { h } from "../dom.js";
import { withUnit } from "../format.js";
import { createProgressCard } from "../plots/curves.js";

/** The cards of progress and of IGD, side by side. `column` says which of the history's figures is progress. */
export function createHistory(page, { objectives: [first, second] }) {
  const hint = (text) => h("span.muted.small", {}, text);
  const progress = second
    ? createProgressCard(page, "Hypervolume", { hint: hint("Higher is better") })
    : createProgressCard(page, `Best ${withUnit(first)}`, { hint: hint(`${first.goal === "max" ? "Higher" : "Lower"} is better`), log: first.log });
  const igd = createProgressCard(page, "IGD", { hint: hint("Distance from the true front; lower is better"), log: true });
  return {
    element: h("div.tiles", {}, progress.element, igd.element),
    column: second ? "hypervolume" : "best",
    draw: (curves, distances) => Promise.all([progress.draw(curves), igd.draw(distances)]),
  };
}
