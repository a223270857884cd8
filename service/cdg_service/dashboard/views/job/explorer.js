// A job's front, and the choice of one design from it.
import { getIfAny, jobPath } from "../../api.js";
import { card, fill, h, heading, inline, reporting, setText } from "../../dom.js";
import { count, plural } from "../../format.js";
import { coalesced } from "../../live.js";
import { createFrontPlot } from "../../plots/front.js";
import { parallelFigure } from "../../plots/parallel.js";
import { createPlot } from "../../plots/plot.js";
import { objectiveAxes, rowsOf, trueFrontLayer, variableAxes } from "../../plots/scene.js";
import { INFEASIBLE, whyNoFront } from "./advice.js";
import { createDesign } from "./design.js";
import { createPreferences } from "./preferences.js";
import { createReplay } from "./replay.js";

const MOST_VARIABLES = 40;
const MOST_VARIABLE_LINES = 200;

export function createExplorer(page, { id, problem }) {
  const axes = objectiveAxes(problem);
  const drawable = variableAxes(problem, []).length;
  // `pick` is the service's compromise, `selected` a clicked point, and `frame` a snapshot being replayed.
  const state = { points: [], isFeasible: true, trueFront: null, grid: null, baseline: null, pick: null, selected: null, frame: null };

  const frontPlot = createFrontPlot(page, axes, select);
  const variablePlot = createPlot(page, { label: "The front's variables", onPick: select });
  const design = createDesign(problem, step);
  const preferences = createPreferences(problem, reporting(() => {
    state.selected = null;
    return repick();
  }));
  const replay = createReplay(page, id, (frame) => {
    state.frame = frame;
    return drawFront();
  });
  const [showTruth, showGrid] = [true, false].map((checked) => h("input", { type: "checkbox", checked, onchange: drawFront }));
  const [truthSwitch, gridSwitch] = [inline(showTruth, "True front"), inline(showGrid, "Grid")];
  const [size, notice, nothing] = [h("span.muted.small"), h("p.notice", {}, INFEASIBLE), h("div.card", { hidden: true })];
  const title = h("div.row.grow", {}, h("h2", {}, axes.length > 1 ? "Front" : "Best design"), size);
  const content = h("div.with-side.even", { hidden: true },
    card(h("div.row", {}, title, truthSwitch, gridSwitch, frontPlot.controls), notice, frontPlot.element, replay.element),
    h("div.stack", {}, preferences.element, design.element));
  const omitted = drawable > MOST_VARIABLES && `The first ${MOST_VARIABLES} of ${drawable}`;
  const variableCard = card(heading("Variables", h("span.muted.small", {}, omitted || "Each line is one design")), variablePlot.element);
  variableCard.hidden = true;

  const unweightedName = () => (axes.length === 1 ? "Best" : state.pick?.id === state.kneeId ? "Knee" : "Best balance");
  const pickName = () => (!state.isFeasible ? "Nearest" : preferences.isWeighted() ? "Best for the weights" : unweightedName());
  const split = () => (state.isFeasible ? preferences.split(state.points) : [state.points, []]);

  function layers(part, shownAxes) {
    const [within, outside] = split();
    const layer = (name, points, look) => ({ name, ...rowsOf(points.filter(Boolean), part, shownAxes), ...look });
    return [
      layer("Outside the limits", outside, { role: "backdrop", colour: "ghost" }),
      state.isFeasible
        ? layer("Front", within, { role: "points", colour: "series-0" })
        : layer("Infeasible", within, { role: "points", colour: "series-1", symbol: "x" }),
      layer(`Baseline: ${state.baseline?.label}`, [state.baseline], { role: "mark", colour: "series-3", symbol: "square", dash: "dot" }),
      layer(pickName(), [state.pick], { role: "mark", colour: "pick", symbol: "diamond" }),
      layer("Selected", [state.selected], { role: "mark", colour: "text", symbol: "circle-open", dash: "dash" }),
    ].filter(({ rows }) => rows.length);
  }

  function replayLayers({ objectives, front_size: total, generation }) {
    const sample = objectives.length < total ? ` (${count(objectives.length)} of ${count(total)})` : "";
    return [
      { name: "Now", rows: rowsOf(state.points, "objectives", axes).rows, role: "backdrop", colour: "ghost" },
      { name: `Generation ${count(generation)}${sample}`, rows: objectives, role: "points", colour: "series-0" },
    ];
  }

  function drawFront() {
    const { frame, trueFront } = state;
    return frontPlot.draw({
      layers: [showTruth.checked && trueFrontLayer(trueFront), ...(frame ? replayLayers(frame) : layers("objectives", axes))],
      grid: showGrid.checked ? (frame ?? state).grid : null,
    });
  }

  async function draw() {
    const { points, selected, pick, isThinned } = state;
    const [within] = split();
    const part = within.length < points.length ? `${count(within.length)} of ` : "";
    setText(size, state.isFeasible ? `${part}${plural(points.length, "point")}${isThinned ? ", thinned" : ""}` : "");
    const isOnFront = points.some((point) => point.id === selected?.id);
    const away = selected?.id === state.baseline?.id ? "Baseline" : "No longer on the front";
    design.show(selected ?? pick, selected ? (isOnFront ? "Selected" : away) : pickName());
    await drawFront();
    const variables = variableAxes(problem, [...points, state.baseline, selected].filter(Boolean)).slice(0, MOST_VARIABLES);
    await variablePlot.draw((width) =>
      parallelFigure({ axes: variables, layers: layers("variables", variables) }, width, MOST_VARIABLE_LINES));
  }

  const repick = coalesced(async () => {
    const [within] = split();
    const canAsk = state.isFeasible && within.length > 0;
    state.pick = canAsk ? await getIfAny(jobPath(id, "/compromise"), preferences.params()) : within[0];
    await draw();
  });

  function select(pointId) {
    const point = [...state.points, state.baseline].find((candidate) => candidate && candidate.id === pointId);
    if (!point) return;
    state.selected = point;
    draw();
  }

  function step(by) {
    const [within] = split();
    const position = within.findIndex((point) => point.id === (state.selected ?? state.pick)?.id);
    select(within.at((position + by) % within.length)?.id);
  }

  async function update({ job, front, trueFront, history, grid }) {
    const isFeasible = front.points.length > 0;
    const points = isFeasible ? front.points : front.least_violating;
    Object.assign(state, { points, isFeasible, trueFront, isThinned: front.thinned, kneeId: front.knee_id, baseline: front.baseline, grid });
    [content.hidden, variableCard.hidden] = [!points.length, !points.length || !drawable];
    nothing.hidden = points.length > 0;
    if (!points.length) return fill(nothing, whyNoFront(job));
    [notice.hidden, preferences.element.hidden] = [isFeasible, !isFeasible || axes.length === 1];
    [truthSwitch.hidden, gridSwitch.hidden] = [!trueFront, !state.grid || !isFeasible];
    preferences.showRanges(points);
    replay.update(history);
    await repick();
  }

  return { element: h("div", {}, content, nothing), variables: variableCard, update };
}
