// The lists that state a problem: the fields of an entry in each, and the mistakes that lie between its fields.
import { box, expression, list, numeric, select, text } from "./controls.js";

const TYPES = [["float", "Number"], ["int", "Whole number"], ["choice", "Choice"], ["ordered", "Ordered list"], ["permutation", "Sequence"], ["formula", "Formula"]];
const RANGES = ["float", "int"];
const BOUNDED = [...RANGES, "formula"];
const LISTS = ["choice", "ordered", "permutation"];

// A field is `[key, maker, types]`, and shows for those types only. The `rare` ones are under "More".
const NAME = ["name", text("Name", null, { required: true, longest: 64 })];
const UNIT = ["unit", text("Unit", null, { longest: 256 })];
const FORMULA = ["formula", expression("Formula", "none: your simulator gives it")];
const bound = (label, placeholder) => (entry) => numeric(label, placeholder, { whole: () => entry.type() === "int" })();

/** The key of a rule's one field. */
export const WHOLE_ENTRY = "";

/** Each `check` yields `[key, message]`. A value that could not be read is missing, and has been blamed already. */
export const PARTS = {
  variables: {
    noun: "Variable",
    about: "What the search may change.",
    atFirst: 1,
    usual: [NAME, ["type", select("Type", TYPES)],
      ["formula", expression("Formula", "(root + tip) / 2", { required: true }), ["formula"]],
      ["low", bound("From"), BOUNDED], ["high", bound("To"), BOUNDED],
      ["choices", list("Values, with commas between", "steel, aluminium"), LISTS]],
    rare: [UNIT, ["step", bound("Step", "any"), RANGES], ["when", expression("Only if", "cooling == 'water'")],
      ["log", box("Logarithmic"), RANGES], ["isWhole", box("Always gives a whole number"), ["formula"]]],
    *check({ type, low, high, step, log }) {
      if (RANGES.includes(type) && low === undefined) yield ["low", "Enter a number"];
      if (RANGES.includes(type) && high === undefined) yield ["high", "Enter a number"];
      if (high < low) yield ["high", `${high} is below From, which is ${low}`];
      if (log && low <= 0) yield ["low", "Enter more than 0, as the scale is logarithmic"];
      if (step <= 0) yield ["step", "Enter more than 0"];
    },
    stated: ({ isWhole, ...item }) => (item.type === "formula" ? { ...item, type: isWhole && "int" } : item),
  },
  objectives: {
    noun: "Objective",
    about: "Results to make low, or high.",
    atFirst: 2,
    usual: [NAME, ["goal", select("Goal", [["min", "Minimize"], ["max", "Maximize"]])], UNIT],
    rare: [FORMULA, ["focus", numeric("Focus on values better than", "any")], ["reference", numeric("Measure progress from", "automatic")], ["log", box("Logarithmic")]],
    *check(item) {
      for (const key of ["focus", "reference"]) if (item.log && item[key] <= 0) yield [key, "Enter more than 0, as the scale is logarithmic"];
    },
    stated: ({ focus, ...item }) => item,
  },
  constraints: {
    noun: "Constraint",
    about: "Results that must stay within limits.",
    usual: [NAME, UNIT, ["min", numeric("At least")], ["max", numeric("At most")]],
    rare: [["tolerance", numeric("Tolerance", null, { min: 0 })], FORMULA],
    *check({ min, max }, unread) {
      if (min === undefined && max === undefined && !unread.has("min")) yield ["max", "Give a lower limit, an upper limit or both"];
      if (max < min) yield ["max", `${max} is below the lower limit, ${min}`];
    },
  },
  outputs: {
    noun: "Output",
    about: "Other results to keep.",
    usual: [NAME, ["type", select("Type", [["number", "Number"], ["text", "Text"]])], UNIT],
    rare: [FORMULA],
  },
  rules: {
    noun: "Rule",
    about: "No design is tried that breaks one.",
    usual: [[WHOLE_ENTRY, expression("Holds for every design", "tip <= root", { required: true })]],
    rare: [],
    stated: (item) => item[WHOLE_ENTRY],
  },
};

export const keysOf = (part) => [...PARTS[part].usual, ...PARTS[part].rare].map(([key]) => key);
