// The reader's own designs: those that wait for the simulator, and the what-ifs that have their result.
import { get, jobPath } from "../../api.js";
import { button, card, fill, h, heading, table, whenChanged } from "../../dom.js";
import { isActive, number, shorten } from "../../format.js";
import { evaluateCommand } from "./advice.js";

const MOST_WAITING = 50;
const MOST_EVALUATED = 10;
// The service makes no baseline of a design with such a label.
const WHAT_IF = "what-if of #";

export const whatIfLabel = ({ id }) => `${WHAT_IF}${id}`;

export function createOwnDesigns({ id, benchmark }, onShow) {
  const [body, advice] = [h("tbody"), h("div.stack.small")];
  const element = card(heading("Your designs"), table("own", [["Design", ".number"], "Label and variables", "State"], body), advice);
  let [waiting, evaluated] = [[], []];
  [element.hidden, element.ariaLabel] = [true, "Your designs"];

  const row = (design, state) => h("tr", {}, h("td.number", {}, String(design.id)),
    h("td", {}, design.label, h("div.muted.small", {}, shorten(Object.entries(design.variables).map(([name, value]) => `${name} = ${number(value)}`).join(", "), 200))),
    h("td", {}, state));
  const render = whenChanged((open, done) => {
    element.hidden = !open.length && !done.length;
    fill(body, open.map((design) => row(design, design.is_leased ? "Being evaluated" : "Waiting")),
      done.map((design) => row(design, button(design.error ? "Show failure" : "Show result", () => onShow(design.id), ".quiet"))));
  });

  const advise = whenChanged((job, isNeeded, hasMore) => fill(advice,
    hasMore && h("p.muted", {}, `These are the first ${MOST_WAITING} that wait.`),
    isNeeded && !isActive(job) && h("p.warning", {}, job.status === "paused" ? "The job is paused. They wait until it is resumed." : "The job has ended. They wait until it is extended."),
    isNeeded && [h("p", {}, "Your simulator gets the waiting designs first. If it is not running, start it, with your own program in place of ./simulator:"), h("code.command", {}, evaluateCommand(job))]));

  return {
    element,
    async update(job) {
      if (benchmark) return;
      const { items, next } = await get(jobPath(id, "/designs"), { limit: MOST_WAITING });
      render((waiting = items), evaluated);
      // Until there is a result, the top of the page says how to start.
      const hasResults = job.progress.evaluations + job.progress.imported > 0;
      advise({ id, status: job.status }, hasResults && waiting.some((design) => !design.is_leased), next !== null);
    },
    showEvaluated: (labelled) => render(waiting, (evaluated = labelled.filter(({ label }) => label.startsWith(WHAT_IF)).slice(0, MOST_EVALUATED))),
  };
}
