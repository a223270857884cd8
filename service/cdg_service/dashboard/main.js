// Shows the view that the address names.
//
// An address is `#/path?query`. A view reads the query from `page.params`, and keeps its state there with
// `page.setParams`. `#/new?from=JOB_ID` opens the form with a copy of that job; link to it only if `mayChange()`.
import { isAccessKnown, learnAccess } from "./access.js";
import { query } from "./api.js";
import { empty, fill, h } from "./dom.js";
import { untilAnswered } from "./live.js";
import { showComparison } from "./views/compare/page.js";
import { showJob } from "./views/job/page.js";
import { showJobs } from "./views/jobs.js";
import { showNewJob } from "./views/new-job/page.js";
import { showStudies } from "./views/studies.js";
import { showStudy } from "./views/study/page.js";

const ROUTES = [
  [/^\/?$/, showJobs, "jobs"],
  [/^\/jobs\/([\w-]+)$/, showJob, "jobs"],
  [/^\/new$/, showNewJob, "jobs"],
  [/^\/compare$/, showComparison, "jobs"],
  [/^\/studies$/, showStudies, "studies"],
  [/^\/studies\/([\w-]+)$/, showStudy, "studies"],
];

const main = document.querySelector("main");
let visit;

/** What a view gets. Its `signal` is aborted when the reader leaves, and from then on it can show nothing. */
function openPage(path, search) {
  visit?.abort();
  const { signal } = (visit = new AbortController());
  const root = h("div.stack", {}, h("p.muted", {}, "Loading…"));
  fill(main, root);
  const page = {
    signal,
    params: new URLSearchParams(search),
    /**
     * Replaces the address's query, with no new view and no step for Back. Lists repeat the name, and nulls are left
     * out. Browsers ignore some tens of calls a second, so call it at the end of a drag.
     */
    setParams(params) {
      if (signal.aborted) return;
      page.params = new URLSearchParams(query(params));
      history.replaceState(history.state, "", `#${path}${query(params)}`);
    },
    show: (...children) => fill(root, children),
    setTitle(title) {
      if (!signal.aborted) document.title = `${title} · cdg-moea`;
    },
    fail(error) {
      const title = error.status === 404 ? "Not found" : "This page cannot be shown";
      page.show(h("div.card", {}, empty(title, error.message, h("a", { href: "#/" }, "See all jobs"))));
      if (error.status === undefined) reportError(error);
    },
  };
  return page;
}

async function route() {
  const [path, search] = location.hash.slice(1).split(/\?(.*)/);
  const [pattern, view, section] = ROUTES.find(([candidate]) => candidate.test(path)) ?? [];
  for (const link of document.querySelectorAll("nav [data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  const page = openPage(path, search);
  if (!isAccessKnown() && !(await untilAnswered(page, learnAccess))) return;
  if (view) view(page, pattern.exec(path)[1]);
  else page.fail({ status: 404, message: "The dashboard has no such page." });
}

addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
addEventListener("keychange", async () => {
  // A failure shows in the view, whose own requests meet it too.
  if (isAccessKnown() && (await learnAccess().catch(() => false))) route();
});
route();
