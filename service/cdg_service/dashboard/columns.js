// A problem's names, as columns of a table and as axes of a plot.
//
// A column is the problem's item, with its `part`, a `title` and `read(point)`. It has `choices` unless it is
// a plain number, and `isNumeric` says whether the service limits it by min and max.
import { withUnit } from "./format.js";

export const PARTS = { variables: "Variables", objectives: "Objectives", constraints: "Constraints", outputs: "Outputs" };
export const RESULTS = ["objectives", "constraints", "outputs"];
export const ID_COLUMN = { name: "_id", title: "Evaluation", read: (point) => point.id, isNumeric: true };

export const columnsOf = (problem, ...parts) => parts.flatMap((part) => problem[part].map((item) => ({
  ...item,
  part,
  title: withUnit(item) + (item.goal ? ` (${item.goal})` : ""),
  read: (point) => point[part][item.name],
  isNumeric: item.choices ? item.type === "ordered" && item.choices.every((choice) => typeof choice !== "string") : item.type !== "text",
})));

/** Only the `points` tell what a formula gives, and which texts an output has. */
export function withValuesOf(points, column) {
  if (column.type !== "text" && !(column.part === "variables" && column.formula)) return column;
  const values = points.map(column.read).filter((value) => value != null);
  const isNumeric = column.isNumeric && !values.some((value) => typeof value === "string");
  const choices = isNumeric && values.every((value) => typeof value === "number") ? null : [...new Set(values)].sort();
  return { ...column, low: null, high: null, isNumeric, choices };
}

/** A permutation has no place on an axis. */
export const isDrawable = ({ type }) => type !== "permutation";
