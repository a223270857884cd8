// What a plot of points shows, whichever way it is drawn.
//
// A scene is `{axes, layers, grid}`. An axis is `{name, title, low, high, log, choices}`, where the last four
// are optional. A layer is `{name, rows, ids, role, colour, symbol}`, with a value per axis in each row; with
// `ids` its points can be clicked, `role` is "backdrop", "points" or "mark", and with `isBand` parallel
// coordinates show only its range. `errors` are like `rows`. `grid` is as the API gives it.
import { withUnit } from "../format.js";

export const LETTERS = ["x", "y", "z"];

const PENALTY = 1e15;
const PENALTY_JUMP = 1e9;

export const objectiveAxes = (problem) =>
  problem.objectives.map((objective) => ({ name: objective.name, title: `${withUnit(objective)} (${objective.goal})`, log: objective.log }));

/** A permutation has no place on an axis. A formula's range, or its texts, are those among the `points`. */
export const variableAxes = (problem, points) =>
  problem.variables.filter(({ type }) => type !== "permutation").map((variable) => {
    const axis = { ...variable, title: withUnit(variable) };
    if (!variable.formula) return axis;
    const values = points.map(({ variables }) => variables[variable.name]).filter((value) => value != null);
    const choices = values.some((value) => typeof value !== "number") || !values.length ? [...new Set(values)] : null;
    return { ...axis, low: null, high: null, choices };
  });

/** The rows and ids of the API's points, from their "objectives" or "variables". */
export const rowsOf = (points, part, axes) => ({
  rows: points.map((point) => axes.map(({ name }) => point[part][name])),
  ids: points.map(({ id }) => id),
  errors: points.some(({ repeats }) => repeats > 1) && points.map((point) => axes.map(({ name }) => point.standard_errors[name] ?? 0)),
});

export const trueFrontLayer = (rows) => ({ name: "True front", rows, role: "backdrop", colour: "faint", isBand: true });

export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** The range of one axis, without values like 1e30 that stand for a failure and would flatten all others. */
export function ordinaryExtent(layers, index, isLog) {
  const values = layers.flatMap(({ rows }) => rows.map((row) => row[index])).filter((value) => value != null);
  if (isLog) return { range: extent(values), isClipped: false };
  const ordinary = values.filter((value) => Math.abs(value) < PENALTY);
  const [low, high] = extent(ordinary);
  const ceiling = PENALTY_JUMP * Math.max(Math.abs(low), Math.abs(high));
  const kept = ordinary.length > 1 && ceiling > 0 ? values.filter((value) => Math.abs(value) < Math.max(ceiling, PENALTY)) : values;
  return { range: extent(kept), isClipped: kept.length < values.length };
}

/** At most `most` of a layer's rows, evenly through their order. */
export function thinned(layer, most) {
  if (layer.rows.length <= most) return layer;
  const picks = Array.from({ length: most }, (_, k) => Math.round((k * (layer.rows.length - 1)) / (most - 1)));
  return { ...layer, errors: false, rows: picks.map((k) => layer.rows[k]), ids: layer.ids && picks.map((k) => layer.ids[k]) };
}

/** Where the grid's lines cross each axis, at most `most` + 1 of them, and the legend's name for those. */
export function gridLines(grid, axes, most) {
  const stride = Math.ceil(grid.divisions / most);
  const shares = Array.from({ length: Math.ceil(grid.divisions / stride) }, (_, k) => (k * stride) / grid.divisions);
  return {
    name: `Grid of ${grid.divisions}${stride > 1 ? `, 1 line in ${stride}` : ""}`,
    positions: axes.map(({ name, log }) => [...shares, 1].map((share) =>
      log ? grid.low[name] ** (1 - share) * grid.high[name] ** share : grid.low[name] * (1 - share) + grid.high[name] * share)),
  };
}
