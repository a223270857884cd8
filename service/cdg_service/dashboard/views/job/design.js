// One point's numbers, to read and to copy.
import { button, card, fill, h, reporting, toast, whenChanged } from "../../dom.js";
import { number, plural, withUnit } from "../../format.js";

const PARTS = { objectives: "Objectives", constraints: "Constraints", variables: "Variables", outputs: "Outputs" };

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page that came over plain HTTP from another machine has no clipboard object.
  const focused = document.activeElement;
  const area = document.body.appendChild(h("textarea", {}, text));
  area.select();
  const isCopied = document.execCommand("copy");
  area.remove();
  focused.focus();
  if (!isCopied) throw new Error("The browser did not allow copying.");
}

/** `onStep` gets -1 or 1: the keyboard's way of clicking a point. */
export function createDesign(problem, onStep) {
  const [title, body] = [h("h2.grow", { "aria-live": "polite" }), h("tbody")];
  const values = h("div.scroll.design", { tabindex: 0 }, h("table", {}, body));
  const advice = h("p.muted", {}, "No point of the front is within the limits. Widen them, or press Reset.");
  const step = (sign, label, by) => h("button", { "aria-label": label, title: label, onclick: () => onStep(by) }, sign);
  let shown = null;
  const copyDesign = reporting(async () => {
    await copy(JSON.stringify(shown.variables, null, 2));
    toast(`Copied the variables of design ${shown.id}, with every digit.`);
  });
  const buttons = h("span.row.tight", {}, step("‹", "Previous point", -1), step("›", "Next point", 1), button("Copy", copyDesign));
  const element = card(h("div.row", {}, title, buttons), values, advice);
  element.ariaLabel = "Design";

  const rows = (point, part) => problem[part].map((item) => {
    const { name, min, max, tolerance } = item;
    const limits = min != null && min === max ? [` = ${number(min)}`] : [min != null && ` ≥ ${number(min)}`, max != null && ` ≤ ${number(max)}`];
    const [value, error] = [point[part][name], point.standard_errors?.[name]];
    return h("tr", {},
      h("th", { scope: "row" }, withUnit(item), h("span.muted", {}, limits, tolerance ? ` within ${number(tolerance)}` : null)),
      h("td", { title: value }, number(value, error ? 4 : 7), error ? h("span.muted", {}, ` ± ${number(error, 2)}`) : null));
  });

  const show = whenChanged((point, role) => {
    shown = point;
    [values.hidden, buttons.hidden, advice.hidden] = [!point, !point, Boolean(point)];
    if (!point) return fill(title, "No design");
    fill(title, role, h("span.muted", {}, ` #${point.id}`, point.label && ` ${point.label}`));
    const filled = Object.entries(PARTS).filter(([part]) => problem[part].length);
    const mean = point.repeats && h("tr", {}, h("th", { colspan: 2 }, `The mean of ${plural(point.repeats, "evaluation")}, ± its standard error`));
    fill(body, mean, filled.map(([part, label]) => [h("tr", {}, h("th", { colspan: 2 }, label)), rows(point, part)]));
  });
  return { element, show };
}
