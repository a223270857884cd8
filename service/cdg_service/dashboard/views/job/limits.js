// The limits that filter every view of a job. They can be typed, or dragged along an axis.
import { withValuesOf } from "../../columns.js";
import { h, inline, numberIn, options } from "../../dom.js";
import { rangeEnds } from "../../format.js";
import { extent } from "../../plots/scene.js";

export function createLimits(columns, onChange) {
  const limits = new Map();
  const rows = h("div.controls", { oninput: onChange });
  const others = columns.filter(({ part }) => part !== "objectives");
  const add = h("select", { "aria-label": "Add a limit", hidden: !others.length, onchange: addChosen },
    options([["", "Add a limit on…"], ...others.map(({ name }) => [name])]));
  let [front, known] = [[], []];

  function limitOn(name) {
    if (!limits.has(name)) {
      const column = withValuesOf(known, columns.find((each) => each.name === name));
      const limit = (column.isNumeric ? createRange : createOptions)(column);
      limits.set(name, limit);
      rows.append(limit.element);
      limit.showRange?.(front);
      [...add.options].find(({ value }) => value === name)?.remove();
      add.value = "";
    }
    return limits.get(name);
  }

  function addChosen() {
    limitOn(add.value).element.querySelector("input")?.focus();
  }

  const active = () => [...limits.values()].map((limit) => limit.read()).filter(Boolean);
  for (const { name, part } of columns) if (part === "objectives") limitOn(name);

  return {
    element: [rows, add],
    /** `{column, allows}`, with `low` and `high` or with `options`; or null. */
    on: (name) => limits.get(name)?.read() ?? null,
    set(name, limit) {
      limitOn(name).write(limit ?? {});
      onChange();
    },
    clear: () => limits.forEach((limit) => limit.write({})),
    params() {
      const pairs = (key) => active().flatMap((limit) => [limit[key] ?? []].flat().map((value) => `${limit.column.name}:${value}`));
      return { min: pairs("low"), max: pairs("high"), one_of: pairs("options") };
    },
    /** The points within the limits, and those outside. */
    split(points) {
      const [tests, sides] = [active(), [[], []]];
      for (const point of points) sides[tests.every(({ column, allows }) => allows(column.read(point))) ? 0 : 1].push(point);
      return sides;
    },
    showRanges(frontPoints, allPoints) {
      [front, known] = [frontPoints, allPoints];
      limits.forEach((limit) => limit.showRange?.(front));
    },
  };
}

function createRange(column) {
  const inputs = ["Lowest", "Highest"].map((side) => h("input", { type: "number", step: "any", "aria-label": `${side} ${column.name}` }));
  return {
    element: h("div.limit", {}, h("span", { title: column.title }, column.name), inputs),
    read() {
      const [low, high] = inputs.map(numberIn);
      const allows = (value) => value != null && (low ?? -Infinity) <= value && value <= (high ?? Infinity);
      return low === undefined && high === undefined ? null : { column, low, high, allows };
    },
    write: ({ low = "", high = "" }) => ([inputs[0].value, inputs[1].value] = [low, high]),
    showRange(points) {
      const values = points.map(column.read).filter((value) => typeof value === "number");
      const [low, high] = values.length ? rangeEnds(extent(values), column.log) : ["–", "–"];
      [inputs[0].placeholder, inputs[1].placeholder] = [`≥ ${low}`, `≤ ${high}`];
    },
  };
}

function createOptions(column) {
  const boxes = column.choices.map(() => h("input", { type: "checkbox" }));
  const list = h("div.row.tight.options", { role: "group", "aria-label": `Allowed ${column.name}` },
    boxes.map((box, k) => inline(box, String(column.choices[k]))));
  return {
    element: h("div.limit", {}, h("span", { title: column.title }, column.name), list),
    read() {
      const ticked = column.choices.filter((_, k) => boxes[k].checked);
      return ticked.length ? { column, options: ticked, allows: (value) => ticked.includes(value) } : null;
    },
    write: ({ options: ticked = [] }) => boxes.forEach((box, k) => (box.checked = ticked.includes(column.choices[k]))),
  };
}
