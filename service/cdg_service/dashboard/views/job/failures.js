// Failed evaluations, with their errors.
import { get, jobPath } from "../../api.js";
import { button, card, fill, h, heading, reporting, table, whenChanged } from "../../dom.js";
import { count, number, shorten } from "../../format.js";

const STEP = 50;
const MOST = 2000;

export function createFailures({ id, benchmark, problem }) {
  const body = h("tbody");
  const shown = h("span.muted.small");
  const more = button("Show more", reporting(() => load(limit + STEP)), ".quiet.repeats");
  const list = table("failures", [["Design", ".number"], "Error", ["Variables", ".wide-only"]], body);
  const element = card(heading("Failed evaluations", shown, more), list);
  let limit = STEP;
  let loadedFor = "0,0";
  element.hidden = true;
  list.tabIndex = 0;

  const design = (variables) => problem.variables.map(({ name }) => `${name} = ${number(variables[name])}`).join(", ");
  const render = whenChanged((items) => fill(body, items.map((item) => h("tr", {},
    h("td.number", {}, String(item.id)),
    h("td", {}, h("div.error", {}, item.error)),
    h("td.muted.wide-only", {}, shorten(design(item.variables), 400))))));

  async function load(wanted) {
    const { items, next } = await get(jobPath(id, "/evaluations"), { status: "failed", limit: wanted });
    limit = wanted;
    render(items);
    [element.hidden, more.hidden] = [!items.length, !next || limit >= MOST];
    shown.textContent = next ? `The first ${count(items.length)}; the download has all` : "";
  }

  return {
    element,
    async update({ progress }) {
      const counts = `${progress.failed},${progress.imported}`; // Imported failures are listed too.
      if (!benchmark && counts !== loadedFor) await load(limit);
      loadedFor = counts;
    },
  };
}
