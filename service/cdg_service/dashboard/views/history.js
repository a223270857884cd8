import { h } from "../dom.js";
import { createProgressCard } from "../plots/curves.js";

/** The two cards of hypervolume and IGD, side by side. */
export function createHistory(page) {
  const hint = (text) => h("span.muted.small", {}, text);
  const hypervolume = createProgressCard(page, "Hypervolume", { hint: hint("Higher is better") });
  const igd = createProgressCard(page, "IGD", { hint: hint("Distance from the true front; lower is better"), log: true });
  return {
    element: h("div.tiles", {}, hypervolume.element, igd.element),
    draw: (volumes, distances) => Promise.all([hypervolume.draw(volumes), igd.draw(distances)]),
  };
}
