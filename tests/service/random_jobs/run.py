"""Drives a planned job through the API as unruly evaluators would, with the oracle looking on."""

import random

from harness.api import ENDED, with_effort
from tests.service.random_jobs.features import make_plan
from tests.service.random_jobs.oracle import Oracle, require, require_equal
from tests.service.random_jobs.plan import exactly

_FEWEST_TO_STOP = 5  # Failures, before a job stops early.


def described(seed, without=()):
    plan = make_plan(seed, without)
    command = (
        f"python -m tests.service.random_jobs {seed}" + " --without " * bool(without) + " ".join(without)
    )
    lines = [
        f"Seed {seed}, with {', '.join(plan.features)}",
        f"Again: {command}",
        f"Job: {exactly(plan.request())}",
    ]
    return "\n".join(lines + ([f"Earlier job: {exactly(plan.earlier.request())}"] if plan.earlier else []))


class Run:
    """One job, from its creation to its export.

    Attributes:
        held: The candidates that evaluators have, by id.
        last_told: The results of the last tell.
    """

    def __init__(self, api, plan, seed, manner="run"):
        self.api, self.plan, self.oracle = api, plan, Oracle(plan)
        self.held, self.last_told = {}, []
        self.seed, self._rng = seed, random.Random(f"{seed} {manner}")
        self.earlier = plan.earlier and Run(api, plan.earlier, f"{seed} earlier")

    def go(self):
        request = self.plan.request()
        if self.earlier:
            self.earlier.go()
            request["from_job"] = self.earlier.job.id
        self.job = self.api.create(**with_effort(request))
        for act in self.plan.before:
            act(self, random.Random(f"{self.seed} before"))
        moments = [(self._rng.randrange(self.oracle.budget), act) for act in self.plan.during]
        while self._take_turn():
            spent = len(self.oracle.own())
            for _, act in (moment for moment in moments if moment[0] <= spent):
                act(self, self._rng)
            moments = [moment for moment in moments if moment[0] > spent]
        self.oracle.check_end(self.job.get())
        self.oracle.check_no_repeats()
        self._check_exports(*self.check())
        for act in self.plan.after:
            act(self, self._rng)

    def check(self):
        evaluations, front = self.job.evaluations(), self.job.front()
        self.oracle.check_progress(self.job.get())
        self.oracle.check_evaluations(evaluations)
        self.oracle.check_front(front, evaluations)
        self.oracle.check_standings(self.job.get("/table", limit=200)["items"])
        return evaluations, front

    def ask(self, count, **request):
        reply = self.job.ask_reply(count, **request)
        require(len(reply["candidates"]) <= count, "an ask gets no more than it wants")
        for candidate in reply["candidates"]:
            require(candidate["id"] not in self.held, "a candidate has one evaluator", candidate)
            self.oracle.note_candidate(candidate)
            self.held[candidate["id"]] = candidate
        return reply

    def take_some(self):
        """From the held candidates, in any order."""
        numbers = self._rng.sample(list(self.held), self._rng.randint(bool(self.held), len(self.held)))
        return [self.held.pop(number) for number in numbers]

    def grouped(self, told):
        """As a tell or an import has it."""
        if told is None:
            return {"error": "no convergence"}
        groups = {}
        for each in self.plan.results:
            if each.name in told:
                groups.setdefault(each.group, {})[each.name] = told[each.name]
        return groups

    def _take_turn(self):
        """Returns whether the job goes on."""
        reply = self.ask(self._rng.choice((1, 2, 3, 5, 8, 100)))
        if not self.held:
            require(reply["status"] in ENDED, "a job that has not ended offers work", self.job.get())
            return reply["status"] == "failed" and self._resume()
        if not reply["candidates"] or self._rng.random() < 0.8:
            self._tell(self.take_some())
        return True

    def _resume(self):
        """After a streak of failures."""
        job, own = self.job.get(), self.oracle.own()
        if len(own) == self.oracle.budget and not any(map(self.oracle.values, own)):
            return False
        if job["progress"]["failed"] < _FEWEST_TO_STOP:
            return False
        self.job.post("/resume")
        self.api.work()
        return self.job.get()["status"] != "failed"

    def _tell(self, candidates):
        results, outcomes = [], []
        for candidate in candidates:
            record = self.oracle.records[candidate["id"]]
            told = self.plan.simulated(record.design)
            for mishap in self.plan.mishaps:
                told = told if told is None else mishap(self._rng, record, told)
            outcomes.append(self.oracle.note_result(candidate["id"], told))
            echoed = ("id", "attempt", "token", "variables")[: self._rng.randint(2, 4)]
            results.append({name: candidate[name] for name in echoed} | self.grouped(told))
        require_equal(self.job.tell(*results), outcomes, f"the outcomes of {results}")
        self.last_told = results

    def _check_exports(self, evaluations, front):
        settings = {"noisy": self.oracle.is_noisy, "max_evaluations": 9, "paused": True}
        for form in ("JSON", "CSV"):
            twin = self.api.create(problem=self.plan.request()["problem"], **settings)
            if form == "CSV":
                twin.import_csv(self.job.csv("/evaluations"))
            else:
                twin.post("/evaluations", {"evaluations": evaluations})
            copies = twin.evaluations()
            require_equal(len(copies), len(evaluations), f"a {form} export imports whole")
            for copy, original in zip(copies, evaluations, strict=True):
                require_equal(_content(copy), _content(original), f"a {form} export imports as it was")
            if not front["thinned"]:
                fronts = ([_content(point) for point in each["points"]] for each in (twin.front(), front))
                require_equal(*fronts, f"a {form} export imports to the same front")


def _content(point):
    return exactly({name: value for name, value in point.items() if name not in ("id", "imported", "error")})
