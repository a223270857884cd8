// What a plot of points shows, whichever way it is drawn.
//
// A scene is `{axes, layers, grid}`. An axis is `{name, title, low, high, log, choices}`, where the last four
// are optional. A layer is `{name, rows, ids, role, colour, symbol}`, with a value per axis in each row; with
// `ids` its points can be clicked, `role` is "backdrop", "points" or "mark", and with `isBand` parallel
// coordinates show only its range. `grid` is as the API gives it.

export const LETTERS = ["x", "y", "z"];

const PENALTY = 1e15;
const PENALTY_JUMP = 1e9;

export const objectiveAxes = (problem) =>
  problem.objectives.map(({ name, goal }) => ({ name, title: `${name} (${goal})` }));

export const variableAxes = (problem) => problem.variables.map((variable) => ({ ...variable, title: variable.name }));

/** The rows and ids of the API's points, from their "objectives" or "variables". */
export const rowsOf = (points, part, axes) => ({
  rows: points.map((point) => axes.map(({ name }) => point[part][name])),
  ids: points.map(({ id }) => id),
});

export const trueFrontLayer = (rows) => ({ name: "True front", rows, role: "backdrop", colour: "faint", isBand: true });

export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** The range of one axis, without values like 1e30 that stand for a failure and would flatten all others. */
export function ordinaryExtent(layers, index) {
  const values = layers.flatMap(({ rows }) => rows.map((row) => row[index]));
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
  return { ...layer, rows: picks.map((k) => layer.rows[k]), ids: layer.ids && picks.map((k) => layer.ids[k]) };
}

/** Where the grid's lines cross each axis, at most `most` + 1 of them, and the legend's name for those. */
export function gridLines(grid, axes, most) {
  const stride = Math.ceil(grid.divisions / most);
  const shares = Array.from({ length: Math.ceil(grid.divisions / stride) }, (_, k) => (k * stride) / grid.divisions);
  return {
    name: `Grid of ${grid.divisions}${stride > 1 ? `, 1 line in ${stride}` : ""}`,
    positions: axes.map(({ name }) => [...shares, 1].map((share) => grid.low[name] * (1 - share) + grid.high[name] * share)),
  };
}
