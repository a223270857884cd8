// The list of jobs, beside the form that starts one.
import { get, query } from "../api.js";
import { button, card, empty, h, options } from "../dom.js";
import { count, isActive, shorten, titleOf } from "../format.js";
import { keepCurrent } from "../live.js";
import { MOST_COMPARED } from "./compare.js";
import { PAGE_SIZE, createListing, createRow } from "./listing.js";
import { jobForm } from "./new-job/form.js";

const STATUSES = ["queued", "running", "paused", "succeeded", "failed", "cancelled"];
const HEADERS = ["", "Job", "Status", "Evaluations", ["Front", ".number.wide-only"], ["Created", ".wide-only"]];

// Outlives the view, so that jobs on different pages of the list can be compared.
const ticked = new Set();

const describe = (job) => ({
  title: titleOf(job),
  about: [job.name && job.benchmark, job.algorithm, titleOf(job) !== job.id && job.id].filter(Boolean).join(" · "),
  status: job.status,
  progress: [job.progress.evaluations, job.max_evaluations],
  figure: count(job.metrics.front_size),
  failed: job.progress.failed,
  trouble: job.status === "failed" && shorten(job.reason, 140),
});

export function showJobs(page) {
  const status = page.params.get("status");
  const compare = button("Compare", () => {
    location.hash = `/compare${query({ job: [...ticked] })}`;
    ticked.clear();
  });
  const filter = h("select", { "aria-label": "Status" }, options([["", "Any status"], ...STATUSES.map((name) => [name])]));
  filter.value = status ?? "";
  const search = h("input", { type: "search", maxlength: 256, "aria-label": "Search jobs", placeholder: "Search", value: page.params.get("search") });
  const wanted = () => ({ status: filter.value || null, search: search.value.trim() || null });
  filter.addEventListener("change", () => (location.hash = `/${query(wanted())}`));
  // The address follows without a new page, which would take the keyboard's focus and empty the form.
  search.addEventListener("input", () => {
    history.replaceState(null, "", `#/${query(wanted())}`);
    page.params = new URLSearchParams(query(wanted()));
    refreshNow();
  });

  function showTicks() {
    compare.disabled = ticked.size < 2 || ticked.size > MOST_COMPARED;
    compare.title = `Tick 2 to ${MOST_COMPARED} jobs to see them on one plot`;
    compare.textContent = ticked.size ? `Compare ${ticked.size}` : "Compare";
  }

  function newRow(job) {
    const box = h("input", { type: "checkbox", "aria-label": `Compare ${titleOf(job)}`, checked: ticked.has(job.id) });
    box.addEventListener("change", () => {
      ticked[box.checked ? "add" : "delete"](job.id);
      showTicks();
    });
    return createRow({ href: `#/jobs/${job.id}`, created: job.created_at, before: h("td", {}, box), describe });
  }

  const noJobs = empty("No jobs yet", "Describe your problem in the form, or start a benchmark and watch its front take shape.");
  const noMatch = empty("No such job", button("See all jobs", () => {
    search.value = "";
    if (status) location.hash = "/";
    else search.dispatchEvent(new Event("input"));
  }, ".quiet"));
  const nothing = h("div", {}, noJobs, noMatch);
  const listing = createListing(page, { path: "/", headers: HEADERS, newRow, nothing });
  const form = jobForm();
  const toForm = button("New job", () => form.element.querySelector("select").focus(), ".primary.stacked-only");
  showTicks();
  page.setTitle("Jobs");
  page.show(h("div.with-side.wide", {},
    card(h("div.row.tight", {}, h("h1.grow", {}, "Jobs"), search, filter, compare, toForm), listing.element), form.element));

  const refreshNow = keepCurrent(page, async () => {
    // A study's jobs, which can be thousands, are reached from its own page.
    const params = { limit: PAGE_SIZE, after: page.params.get("after"), ...wanted(), study_runs: "false" };
    const [jobs] = await Promise.all([get("jobs", params), form.load()]);
    noMatch.hidden = !(noJobs.hidden = Boolean(params.status ?? params.search));
    listing.update(jobs);
    return jobs.items.some(isActive);
  });
}
