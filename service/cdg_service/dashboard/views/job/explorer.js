// A job's designs in every view, with the one selection and the one set of limits that they share.
import { get, getIfAny, jobPath } from "../../api.js";
import { ID_COLUMN, RESULTS, columnsOf, isDrawable, withValuesOf } from "../../columns.js";
import { card, fill, h, heading, hint, inline, reporting, setText } from "../../dom.js";
import { count, plural } from "../../format.js";
import { coalesced } from "../../live.js";
import { createFrontPlot } from "../../plots/front.js";
import { leastWidth, parallelFigure } from "../../plots/parallel.js";
import { createPlot } from "../../plots/plot.js";
import { trueFrontLayer } from "../../plots/scene.js";
import { INFEASIBLE, whyNoFront } from "./advice.js";
import { createDesign } from "./design.js";
import { createEvaluations } from "./evaluations.js";
import { createFocus } from "./focus.js";
import { designLayers, replayLayers, standingName } from "./layers.js";
import { createLimits } from "./limits.js";
import { createPreferences } from "./preferences.js";
import { createReplay } from "./replay.js";
import { createWhatIf } from "./what-if.js";

const MOST_COLUMNS = 200;
const MOST_VARIABLES = 40;
const MOST_VARIABLE_LINES = 200;
const MOST_OTHERS = 1500;

export function createExplorer(page, first, onChange) {
  const { id, problem, benchmark } = first;
  const objectives = columnsOf(problem, "objectives");
  const variables = columnsOf(problem, "variables").filter(isDrawable);
  const results = columnsOf(problem, ...RESULTS);
  const columns = [...results.slice(0, MOST_COLUMNS), ...variables.slice(0, MOST_COLUMNS), ID_COLUMN];
  // `points` are the front, and `others` a sample of the rest. `pick` is the service's compromise, `selected` a
  // clicked point, and `frame` a snapshot being replayed.
  const state = { job: first, points: [], others: [], labelled: [], sample: [], isFeasible: true, pick: null, selected: null, whatIf: null };

  const onPreferences = reporting(() => {
    state.selected = null;
    return refilter();
  });
  const limits = createLimits([...results, ...variables], onPreferences);
  const focus = createFocus(first, limits, onChange);
  const preferences = createPreferences(problem, limits, focus, onPreferences);
  const handlers = { onPick: selectById, onBrush: ({ name }, limit) => limits.set(name, limit) };
  const frontPlot = createFrontPlot(page, columns, { objectives: objectives.length, ...handlers });
  const variablePlot = createPlot(page, { label: "The front's variables", ...handlers });
  const design = createDesign(problem, step);
  const evaluations = createEvaluations(first, select);
  const onQueued = (designId) => {
    state.awaited = designId;
    onChange();
  };
  const whatIf = createWhatIf(first, onQueued, (base, outcome) => {
    [state.whatIf, state.awaited] = [outcome, null];
    state.selected ??= base; // Or a new pick would replace what the reader is changing.
    draw();
  });
  const replay = createReplay(page, id, (frame) => {
    state.frame = frame;
    return drawFront();
  });
  const [showTruth, showGrid] = [true, false].map((checked) => h("input", { type: "checkbox", checked, onchange: drawFront }));
  const [truthSwitch, gridSwitch] = [inline(showTruth, "True front"), inline(showGrid, "Grid")];
  const [size, notice, nothing] = [hint(), h("p.notice", {}, INFEASIBLE), h("div.card", { hidden: true })];
  const title = h("div.row.grow", {}, h("h2", {}, objectives.length > 1 ? "Front" : "Best design"), size);
  const omitted = variables.length > MOST_VARIABLES ? `The first ${MOST_VARIABLES} of ${variables.length}. ` : "Each line is one design. ";
  const variableCard = card(heading("Variables", hint(omitted, "Drag along an axis to filter")), h("div.scroll", {}, variablePlot.element));
  const lineColumns = [...variables.slice(0, MOST_VARIABLES), ...objectives];
  Object.assign(variablePlot.element.style, { minWidth: `${leastWidth(lineColumns)}px`, height: "22rem" });
  const frontCard = card(h("div.row", {}, title, truthSwitch, gridSwitch), frontPlot.controls, notice, frontPlot.element, replay.element);
  const content = h("div.with-side.even", { hidden: true },
    h("div.stack", {}, frontCard, variableCard), h("div.stack", {}, design.element, preferences.element));

  const unweightedName = () => (objectives.length === 1 ? "Best" : state.pick?.id === state.kneeId ? "Knee" : "Best balance");
  const pickName = () => (!state.isFeasible ? "Nearest" : preferences.isWeighted() ? "Best for the weights" : unweightedName());
  const within = () => (state.isFeasible ? limits.split(state.points)[0] : state.points);
  const known = () => [...state.points, state.baseline, ...state.labelled, ...state.others, state.selected].filter(Boolean);

  function axesOf(shown) {
    const [points, worst] = [known(), new Map(Object.entries(state.job.focus ?? {}))];
    return shown.map((column) => ({ ...withValuesOf(points, column), limit: limits.on(column.name), focus: worst.get(column.name) }));
  }

  function drawFront() {
    const axes = axesOf(columns);
    const { layers, frame } = state.frame ? replayLayers(state, axes) : designLayers(state, limits, pickName(), axes);
    const grid = showGrid.checked ? (state.frame ?? state).grid : null;
    return frontPlot.draw({ axes, layers: [showTruth.checked && trueFrontLayer(state.trueFront), ...layers], frame, grid });
  }

  function roleOf(point) {
    if (state.points.some((each) => each.id === point.id) || point.standing === "front") return "Selected";
    if (point.id === state.baseline?.id) return "Baseline";
    return standingName(point.standing, state.isThinned) ?? "No longer on the front";
  }

  async function draw() {
    const { points, selected, pick, others, total } = state;
    const part = within().length < points.length ? `${count(within().length)} of ` : "";
    const sampled = total > MOST_OTHERS ? `, and ${count(others.length)} of the others` : "";
    setText(size, state.isFeasible && objectives.length > 1 ? `${part}${plural(points.length, "point")}${state.isThinned ? ", thinned" : ""}${sampled}` : "");
    design.show(selected ?? pick, selected ? roleOf(selected) : pickName(), state.baseline);
    if (whatIf.startFrom(selected ?? pick)) state.whatIf = null;
    evaluations.mark((selected ?? pick)?.id);
    await drawFront();
    const axes = axesOf(lineColumns);
    await variablePlot.draw((width) => parallelFigure({ axes, ...designLayers(state, limits, pickName(), axes) }, width, MOST_VARIABLE_LINES));
  }

  const fetchOthers = (filters) => get(jobPath(id, "/table"), { standing: ["feasible", "infeasible", "failed"], spread: true, limit: MOST_OTHERS, ...filters });

  const refilter = coalesced(async () => {
    const filters = limits.params();
    focus.update(state.job);
    const listing = evaluations.update(state, filters);
    // Of a large job, few of the sample may lie within narrow limits.
    const isNarrowed = state.total > MOST_OTHERS && Object.values(filters).flat().length > 0 && within().length < state.points.length;
    const more = isNarrowed ? (await fetchOthers(filters).catch(() => ({ items: [] }))).items : [];
    state.others = [...new Map([...state.sample, ...more].map((point) => [point.id, point])).values()];
    state.pick = state.isFeasible && within().length ? await getIfAny(jobPath(id, "/compromise"), preferences.params()) : within()[0];
    await Promise.all([listing, state.points.length && draw()]);
  });

  function select(point) {
    state.selected = state.points.find((each) => each.id === point.id) ?? point;
    draw();
  }

  function selectById(pointId) {
    const point = known().find((each) => each.id === pointId);
    if (!point) return;
    select(point);
    evaluations.reveal(pointId);
  }

  function step(by) {
    const points = within();
    const position = points.findIndex((point) => point.id === (state.selected ?? state.pick)?.id);
    selectById(points.at((position + by) % points.length)?.id);
  }

  /** The design that the reader had evaluated takes the place of its estimate. */
  async function selectAwaited() {
    if (state.awaited == null || !state.whatIf) return;
    const { position } = await get(jobPath(id, "/table"), { find: state.awaited, limit: 1 });
    if (position == null) return;
    [state.selected] = (await get(jobPath(id, "/table"), { offset: position, limit: 1 })).items;
    state.awaited = null;
  }

  async function update({ job, front, trueFront, history, grid }) {
    const isFeasible = front.points.length > 0;
    const points = isFeasible ? front.points : front.least_violating;
    const [rest, labelled] = benchmark ? [] : await Promise.all([fetchOthers(), get(jobPath(id, "/table"), { labelled: true })]);
    Object.assign(state, { job, points, isFeasible, trueFront, grid, isThinned: front.thinned, kneeId: front.knee_id, baseline: front.baseline });
    Object.assign(state, { sample: rest?.items ?? [], total: rest?.matching ?? 0, labelled: labelled?.items ?? [] });
    [content.hidden, variableCard.hidden, nothing.hidden] = [!points.length, !variables.length, points.length > 0];
    if (!points.length) fill(nothing, whyNoFront(job));
    [notice.hidden, truthSwitch.hidden, gridSwitch.hidden] = [isFeasible, !trueFront, !grid || !isFeasible || objectives.length === 1];
    preferences.offerWeights(isFeasible && objectives.length > 1);
    limits.showRanges(points, [...points, ...state.sample]);
    replay.update(objectives.length > 1 ? history : []);
    whatIf.update(job);
    await selectAwaited();
    await refilter();
  }

  return { element: h("div", {}, content, nothing), evaluations: evaluations.element, whatIf: whatIf.element, update };
}
