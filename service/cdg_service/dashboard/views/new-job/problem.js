// The part of the form that states a user's own problem.
import { button, h, options } from "../../dom.js";
import { createField } from "./fields.js";

const NUMBER = /^[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const TYPES = [["float", "Number"], ["int", "Whole number"], ["choice", "Choice"], ["ordered", "Ordered list"], ["permutation", "Sequence"], ["formula", "Formula"]];

const text = (placeholder) => () => h("input", { placeholder, spellcheck: "false", autocapitalize: "off" });
const numeric = (placeholder) => () => h("input", { type: "number", step: "any", placeholder });
const select = (pairs) => () => h("select", {}, options(pairs));
const box = () => h("input", { type: "checkbox" });
const RANGES = ["float", "int"];

// A field is `[key, label, control, types]`, and shows for those types only. The `rare` ones are under "More".
const NAME = ["name", "Name", text()];
const UNIT = ["unit", "Unit", text()];
const FORMULA = ["formula", "Formula", text("none: your simulator gives it")];
const GROUPS = {
  variables: {
    noun: "Variable",
    atFirst: 1,
    usual: [NAME, ["type", "Type", select(TYPES)], ["low", "From", numeric(), RANGES], ["high", "To", numeric(), RANGES],
      ["choices", "Values, with commas between", text("steel, aluminium"), ["choice", "ordered", "permutation"]],
      ["formula", "Formula", text("(root + tip) / 2"), ["formula"]]],
    rare: [UNIT, ["step", "Step", numeric("any"), RANGES], ["when", "Only if", text("cooling == 'water'")], ["log", "Logarithmic", box, RANGES]],
  },
  objectives: {
    noun: "Objective",
    atFirst: 2,
    usual: [NAME, ["goal", "Goal", select([["min", "Minimize"], ["max", "Maximize"]])], UNIT],
    rare: [FORMULA, ["log", "Logarithmic", box]],
  },
  constraints: {
    noun: "Constraint",
    usual: [NAME, ["min", "At least", numeric()], ["max", "At most", numeric()]],
    rare: [UNIT, ["tolerance", "Tolerance", numeric()], FORMULA],
  },
  outputs: { noun: "Output", usual: [NAME, ["type", "Type", select([["number", "Number"], ["text", "Text"]])], UNIT], rare: [FORMULA] },
  rules: { noun: "Rule", usual: [["", "Holds for every design", text("tip <= root")]], rare: [] },
};

export function createProblemForm() {
  const groups = Object.entries(GROUPS).map(([part, group]) => [part, createGroup(group)]);
  return {
    element: h("div.stack", {}, groups.map(([, group]) => group.element)),
    value: () => Object.fromEntries(groups.map(([part, group]) => [part, group.rows().map((row) => row.value())])),
    /** As `[path, field]`, with the paths by which the service names a fault. */
    fields: () => groups.flatMap(([part, group]) => group.rows().flatMap((row, index) =>
      row.shown().map(([key, field]) => [`problem.${part}[${index}]${key && `.${key}`}`, field]))),
  };
}

function createGroup(group) {
  const [rows, list] = [new Set(), h("div.stack")];

  function add() {
    const row = createRow(group, () => {
      rows.delete(row);
      row.element.remove();
      more.focus();
      renumber();
    });
    rows.add(row);
    list.append(row.element);
    renumber();
    return row;
  }

  function renumber() {
    [...rows].forEach((row, index) => (row.element.ariaLabel = `${group.noun} ${index + 1}`));
    list.hidden = !rows.size;
  }

  const more = button(`Add ${group.noun.toLowerCase()}`, () => add().element.querySelector("input").focus(), ".quiet");
  for (let made = 0; made < (group.atFirst ?? 0); made++) add();
  renumber();
  return { element: [h("div.row", {}, h("h3.grow", {}, `${group.noun}s`), more), list], rows: () => [...rows] };
}

function createRow({ usual, rare }, onRemove) {
  const [first, later] = [usual, rare].map((specs) => specs.map(([key, label, control, types]) => [key, createField(label, control()), types]));
  const fields = [...first, ...later];
  const type = fields.find(([key]) => key === "type")?.[1];
  const shown = () => fields.filter(([, , types]) => !types || types.includes(type.value()));
  const grid = (some) => h("div.fields", {}, some.map(([key, { element }]) => {
    element.classList.toggle("long", ["", "choices", "formula", "when"].includes(key));
    return element;
  }));
  const showFields = () => fields.forEach((entry) => (entry[1].element.hidden = !shown().includes(entry)));
  const remove = h("button.quiet.remove", { type: "button", "aria-label": "Remove", title: "Remove", onclick: onRemove }, "×");
  showFields();
  return {
    element: h("div.entry", { role: "group", onchange: showFields }, remove, grid(first), later.length > 0 && h("details", {}, h("summary", {}, "More"), grid(later))),
    shown,
    value() {
      const item = Object.fromEntries(shown().map(([key, field]) => [key, field.value()]));
      if ("" in item) return item[""] ?? "";
      if (item.type === "formula") return { ...item, type: undefined, formula: item.formula ?? "" };
      const choices = item.choices?.split(",").map((choice) => choice.trim()).filter(Boolean);
      return { ...item, choices: choices?.every((choice) => NUMBER.test(choice)) ? choices.map(Number) : choices };
    },
  };
}
