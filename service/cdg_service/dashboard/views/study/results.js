// A study's table of means, with the marks of its significance tests.
import { card, fill, h, heading, options, table } from "../../dom.js";
import { number, plural } from "../../format.js";

const MARKS = { worse: "†", better: "‡" };

function cellOf({ runs }, { mean, std, mark, best, p_value: p }, digits) {
  const title = [plural(runs, "run"), p != null && `p = ${number(p, 2)}`, best && "the best mean"].filter(Boolean).join(", ");
  return h(best ? "td.number.best" : "td.number", { title },
    number(mean, digits), MARKS[mark] && h("sup", {}, MARKS[mark]), std != null && h("div.muted.small", {}, `± ${number(std, 2)}`));
}

export function createResults() {
  const indicator = h("select", { "aria-label": "Indicator", onchange: render },
    options([["igd", "IGD: lower is better"], ["hypervolume", "Hypervolume: higher is better"]]));
  const [holder, key] = [h("div"), h("p.muted.small")];
  let results = null;

  function render() {
    if (!results) return;
    const digits = indicator.value === "igd" ? 3 : 5;
    const rows = results.rows.map(({ label, cells }) =>
      h("tr", {}, h("th", { scope: "row" }, label), cells.map((cell) => cellOf(cell, cell[indicator.value], digits))));
    const scrolled = holder.firstChild?.scrollLeft ?? 0;
    fill(holder, table("results", ["Benchmark", ...results.columns], h("tbody", {}, rows)));
    Object.assign(holder.firstChild, { scrollLeft: scrolled, tabIndex: 0 });
    key.textContent = `Mean ± standard deviation; the best mean is bold. † worse and ‡ better than ${results.baseline}, ` +
      `by Wilcoxon's rank-sum test at ${results.significance}.`;
  }

  return {
    element: card(heading("Results", indicator), holder, key),
    update(next) {
      results = next;
      render();
    },
  };
}
