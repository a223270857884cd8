// A plot of objectives, with the choice of how to look at them.
import { h, inline, options } from "../dom.js";
import { parallelFigure } from "./parallel.js";
import { createPlot } from "./plot.js";
import { scatterFigure } from "./scatter.js";

const MOST_VERTICES = 30_000;

function viewsFor(objectives) {
  if (objectives === 1) return [["parallel"]];
  if (objectives === 2) return [["pair"]];
  const flat = [["parallel", "Parallel coordinates"], ["pair", "Two objectives"]];
  return objectives === 3 ? [["solid", "3-D"], ...flat] : flat;
}

/** `controls` belong in the card's heading. `draw` takes a scene without its axes. */
export function createFrontPlot(page, axes, onPick) {
  const plot = createPlot(page, { label: "The front", large: true, onPick });
  const view = h("select", { "aria-label": "View" }, options(viewsFor(axes.length)));
  const [across, up] = [0, 1].map((index) => {
    const select = h("select", {}, options(axes.map(({ name }, k) => [k, name])));
    select.value = index;
    return select;
  });
  const pair = h("span.row", { hidden: true }, inline("Across", across), inline("Up", up));
  let scene;

  function figure(width) {
    if (view.value === "solid") return scatterFigure(scene, [0, 1, 2]);
    if (view.value === "pair") return scatterFigure(scene, [Number(across.value), Number(up.value)]);
    const crowds = scene.layers.filter(({ role }) => role === "points").length;
    return parallelFigure(scene, width, Math.max(Math.floor(MOST_VERTICES / axes.length / crowds), 2));
  }

  function onchange() {
    pair.hidden = view.value !== "pair";
    if (scene) plot.draw(figure);
  }

  return {
    element: plot.element,
    controls: h("span.row", { hidden: axes.length <= 2, onchange }, pair, view),
    async draw(content) {
      scene = { axes, ...content, layers: content.layers.filter((layer) => layer?.rows?.length) };
      await plot.draw(figure);
      // plotly's notice for a browser without WebGL. Asking beforehand would cost as much as the drawing.
      if (view.value === "solid" && plot.element.querySelector(".no-webgl")) {
        view.selectedOptions[0].remove();
        await plot.draw(figure);
      }
    },
  };
}
