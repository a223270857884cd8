// A study's table of means, with the marks of its significance tests.
import { card, fill, h, heading, options, table } from "../../dom.js";
import { number, plural } from "../../format.js";

const MARKS = { worse: "†", better: "‡" };
const MEANINGS = {
  igd: "IGD is the distance from the benchmark's true front to the points that a run found.",
  hypervolume: "Hypervolume is the size of the region that a run's points beat.",
};
const SAMPLED = "So that no algorithm wins by keeping more points, the table measures an even sample of each run's final front: " +
  "at most as many points as the baseline's population, unless the study sets another size.";

function cellOf({ runs }, { mean, std, mark, best, p_value: p }, digits) {
  const title = [plural(runs, "run"), p != null && `p = ${number(p, 2)}`, best && "the best mean"].filter(Boolean).join(", ");
  return h(best ? "td.number.best" : "td.number", { title },
    number(mean, digits), MARKS[mark] && h("sup", {}, MARKS[mark]), std != null && h("div.muted.small", {}, `± ${number(std, 2)}`));
}

export function createResults() {
  const indicator = h("select", { "aria-label": "Indicator", onchange: render },
    options([["igd", "IGD: lower is better"], ["hypervolume", "Hypervolume: higher is better"]]));
  const [meaning, holder, key] = [h("p.muted"), h("div"), h("p.muted.small")];
  let results = null;

  function render() {
    if (!results) return;
    const digits = indicator.value === "igd" ? 3 : 5;
    const rows = results.rows.map(({ label, cells }) =>
      h("tr", {}, h("th", { scope: "row" }, label), cells.map((cell) => cellOf(cell, cell[indicator.value], digits))));
    const scrolled = holder.firstChild?.scrollLeft ?? 0;
    fill(holder, table("results", ["Benchmark", ...results.columns], h("tbody", {}, rows)));
    Object.assign(holder.firstChild, { scrollLeft: scrolled, tabIndex: 0 });
    meaning.textContent = `${MEANINGS[indicator.value]} ${SAMPLED}`;
    key.textContent = `Mean ± standard deviation; the best mean is bold. † is worse and ‡ better than the baseline, ${results.baseline}, ` +
      `by more than chance would explain (Wilcoxon's rank-sum test at ${results.significance}).`;
  }

  return {
    element: card(heading("Results", indicator), meaning, holder, key),
    update(next) {
      results = next;
      render();
    },
  };
}
