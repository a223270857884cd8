// One point's numbers, to read, to compare with the baseline, and to copy.
import { columnsOf, partsOf } from "../../columns.js";
import { button, card, fill, h, reporting, setText, toast, whenChanged } from "../../dom.js";
import { capitalized, limitsOf, number, plural, shorten, withUnit } from "../../format.js";
import { difference } from "./difference.js";

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page that came over plain HTTP from another machine has no clipboard object.
  const focused = /** @type {HTMLElement} */ (document.activeElement);
  const area = document.body.appendChild(h("textarea", {}, text));
  area.select();
  const isCopied = document.execCommand("copy");
  area.remove();
  focused.focus();
  if (!isCopied) throw new Error("The browser did not allow copying.");
}

/** `onStep` gets -1 or 1: the keyboard's way of clicking a point. */
export function createDesign(/** @type {Problem} */ problem, onStep) {
  const [title, body] = [h("h2.grow", { "aria-live": "polite" }), h("tbody")];
  const values = h("div.scroll.design", { tabindex: 0 }, h("table", {}, body));
  const advice = h("p.muted", {}, "No point of the front is within the limits, and no other design that meets the constraints. Widen them, or press Reset.");
  const step = (sign, label, by) => h("button.repeats", { "aria-label": label, title: label, onclick: () => onStep(by) }, sign);
  let /** @type {Point} */ shown;
  const copyDesign = reporting(async () => {
    await copy(JSON.stringify(shown.variables, null, 2));
    toast(`Copied the variables of design ${shown.id}, with every digit.`);
  });
  const buttons = h("span.row.tight", {}, step("‹", "Previous point", -1), step("›", "Next point", 1), button("Copy", copyDesign));
  const [failure, meaning] = [h("p.error.small"), h("p.muted.small")];
  const element = card(h("div.row", {}, title, buttons), meaning, failure, values, advice);
  element.ariaLabel = "Design";

  const rows = (/** @type {Point} */ point, /** @type {Point | null} */ baseline, /** @type {Part} */ part) => columnsOf(problem, part).map((column) => {
    const [value, error] = [column.read(point), point.standard_errors?.[column.name]];
    return h("tr", {},
      h("th", { scope: "row" }, withUnit(column), part === "constraints" && h("span.muted.whole", {}, limitsOf(column))),
      h(typeof value === "number" ? "td.whole" : "td", { title: value },
        number(value, error ? 4 : 6), error ? h("span.muted", {}, ` ± ${number(error, 2)}`) : null),
      baseline && h("td.small", {}, difference(column, value, column.read(baseline))));
  });

  const show = whenChanged((/** @type {Point & Partial<Row> | null} */ point, /** @type {string[]} */ [role, sentence], /** @type {Point | null} */ jobsBaseline) => {
    setText(meaning, point ? sentence : "");
    [values.hidden, buttons.hidden, advice.hidden] = [!point, !point, Boolean(point)];
    failure.textContent = shorten(point?.error ?? "", 300);
    if (!point) return fill(title, "No design");
    shown = point;
    fill(title, role, h("span.muted", {}, ` #${point.id}`, point.label && ` ${point.label}`));
    const baseline = jobsBaseline?.id === point.id ? null : jobsBaseline;
    const basis = point.repeats === 1 ? "A single evaluation, so far" : `The mean of ${plural(point.repeats ?? 0, "evaluation")}, ± its standard error`;
    const mean = point.repeats && h("tr", {}, h("th", { colspan: 3 }, basis));
    const against = baseline && h("td.muted.small.whole", { title: baseline.label }, `vs ${shorten(baseline.label ?? "", 12)}`);
    fill(body, mean, partsOf(problem).map((part, k) =>
      [h("tr", {}, h("th", { colspan: baseline && k ? 3 : 2 }, capitalized(part)), k === 0 && against), rows(point, baseline, part)]));
  });
  return { element, show };
}
