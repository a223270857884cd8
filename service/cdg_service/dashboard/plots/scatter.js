// A scene as a scatter plot, in two or three dimensions.
import { shorten } from "../format.js";
import { colour } from "../theme.js";
import { axisLayout, literal, logScale } from "./plot.js";
import { LETTERS, gridLines, ordinaryExtent, thinned } from "./scene.js";

const MOST_BACKDROP_POINTS = 1000;
const MOST_ERROR_BARS = 300;

/** `shown` lists the two or three axes to draw, by index. */
export function scatterFigure(scene, shown) {
  const axes = shown.map((index) => scene.axes[index]);
  const data = scene.layers.map((layer) => pointTrace(layer, shown, axes));
  if (scene.grid) data.unshift(gridTrace(scene.grid, axes));
  const layouts = Object.fromEntries(
    shown.map((index, k) => [`${LETTERS[k]}axis`, layoutOf(scene, index, shown.length === 3)]));
  if (shown.length === 2) return { data, layout: { ...layouts, showlegend: true, uirevision: shown.join() } };
  const camera = { eye: { x: 1.75, y: 1.15, z: 0.75 }, center: { x: 0, y: 0, z: -0.2 } };
  const margin = { l: 0, r: 0, t: 44, b: 0 };
  return { data, layout: { scene: { ...layouts, aspectmode: "cube", camera }, showlegend: true, margin } };
}

function layoutOf(scene, index, isSolid) {
  const { range: [low, high], isClipped } = ordinaryExtent(scene.layers, index, scene.axes[index].log);
  const margin = (high - low) / 20 || 1;
  const more = isClipped ? { range: [low - margin, high + margin] } : scene.axes[index].log ? logScale(low, high) : {};
  const title = shorten(scene.axes[index].title, isSolid ? 28 : 56) + (isClipped ? ", without penalties" : "");
  if (!isSolid) return axisLayout(title, { ...more, showline: true, showgrid: !scene.grid });
  // WebGL labels obey some tags but know no entities, so look-alikes stand in for the brackets.
  const text = title.replaceAll("<", "‹").replaceAll(">", "›");
  return { ...axisLayout(title, more), title: { text }, showbackground: false, showspikes: false, nticks: 6, tickfont: { size: 11 } };
}

function pointTrace(whole, shown, axes) {
  const layer = whole.role === "backdrop" ? thinned(whole, MOST_BACKDROP_POINTS) : whole;
  const values = axes.map(({ name }, k) => `${literal(name)}: %{${LETTERS[k]}:.6~g}`);
  const title = layer.ids ? "Design %{customdata}" : literal(layer.name);
  const hasBars = layer.errors && layer.role === "points" && shown.length === 2 && layer.rows.length <= MOST_ERROR_BARS;
  const bars = (index) => ({ array: layer.errors.map((row) => row[index]), width: 0, thickness: 1, color: colour("edge") });
  return {
    type: shown.length === 3 ? "scatter3d" : "scatter",
    mode: "markers",
    name: literal(layer.name, 56),
    ...Object.fromEntries(shown.map((index, k) => [LETTERS[k], layer.rows.map((row) => row[index])])),
    ...(hasBars ? { error_x: bars(shown[0]), error_y: bars(shown[1]) } : {}),
    customdata: layer.ids,
    marker: markerOf(layer, shown.length === 3),
    // In 3-D even a skipped point takes the pointer; with "none" it at least says so.
    ...(layer.role === "backdrop" ? { hoverinfo: shown.length === 3 ? "none" : "skip" } : { hovertemplate: `${[title, ...values].join("<br>")}<extra></extra>` }),
  };
}

function markerOf({ role, rows, colour: name, symbol = "circle" }, isSolid) {
  const crowded = rows.length > 1000 ? 4 : rows.length > 150 ? 6 : 8;
  const size = { backdrop: isSolid ? 3 : crowded + 1, points: crowded, mark: 14 }[role];
  const width = role === "mark" ? (symbol.endsWith("open") ? 2.5 : 1.5) : 0;
  // WebGL draws markers twice as large, and its crosses larger still.
  const scale = isSolid ? (symbol === "x" ? 0.35 : 0.62) : 1;
  return { color: colour(name), symbol, size: size * scale, line: { width, color: colour("text") } };
}

/** Lines across the plane, or across the three far walls of the box. */
function gridTrace(grid, axes) {
  const isSolid = axes.length === 3;
  const { name, positions } = gridLines(grid, axes, isSolid ? 30 : 60);
  const columns = axes.map(() => []);
  positions.forEach((crossings, at) => {
    for (const along of axes.keys()) {
      if (along === at) continue;
      for (const crossing of crossings) {
        positions.forEach((own, k) => {
          const start = k === at ? crossing : own[0];
          columns[k].push(start, k === along ? own.at(-1) : start, null);
        });
      }
    }
  });
  return {
    type: isSolid ? "scatter3d" : "scatter",
    mode: "lines",
    name,
    ...Object.fromEntries(columns.map((column, k) => [LETTERS[k], column])),
    line: { color: colour("series-2"), width: isSolid ? 1 : 0.6 },
    opacity: 0.5,
    hoverinfo: "skip",
  };
}
