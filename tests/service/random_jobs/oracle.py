"""What the service must show of a job, worked out from what was sent to it."""

import math
import statistics
from dataclasses import dataclass
from decimal import Decimal

from tests.service.random_jobs.plan import exactly


def require(condition, claim, *evidence):
    if not condition:
        raise AssertionError("\n  ".join((f"Untrue: {claim}", *map(str, evidence))))


def require_equal(shown, expected, claim):
    require(shown == expected, claim, f"shown:    {shown}", f"expected: {expected}")


def is_close(shown, expected):
    """Two libraries' functions may differ in the last digit."""
    if isinstance(shown, float) and isinstance(expected, float):
        return math.isclose(shown, expected, rel_tol=1e-11)
    return exactly(shown) == exactly(expected)


@dataclass
class Record:
    """An evaluation. `told` is what the simulator gave, or None for an error."""

    design: dict
    told: dict | None = None
    is_finished: bool = False
    is_imported: bool = False
    was_issued: bool = False
    failures: int = 0


def results_of(point):
    return point["objectives"] | point["constraints"] | point["outputs"]


class Oracle:
    def __init__(self, plan):
        self.plan, self.budget = plan, plan.settings["max_evaluations"]
        self.is_noisy = plan.settings.get("noisy", False)
        self.records, self.labels = {}, {}

    def values(self, record):
        return None if record.told is None else self.plan.judged(record.design, record.told)

    def own(self):
        return [each for each in self.records.values() if each.is_finished and not each.is_imported]

    def keys(self):
        return {self.plan.key(each.design) for each in self.records.values()}

    def note_imports(self, first_id, records):
        """A design that is imported before it has been handed out is withdrawn."""
        keys = set() if self.is_noisy else {self.plan.key(each.design) for each in records}
        for number, each in list(self.records.items()):
            if not (each.is_finished or each.was_issued) and self.plan.key(each.design) in keys:
                del self.records[number]
        for number, each in enumerate(records, first_id):
            require(number not in self.records, "an import takes new ids", number)
            self.records[number] = Record(each.design, each.told, is_finished=True, is_imported=True)

    def note_candidate(self, candidate):
        shown = candidate["variables"]
        design = self.plan.completed(shown)
        require(design, "a candidate keeps to its bounds, steps, choices and rules", candidate)
        record = self.records.setdefault(candidate["id"], Record(design))
        require(not record.is_finished, "a finished candidate is not issued again", candidate)
        record.was_issued = True
        self._check_point(candidate, record.design, "a candidate")

    def note_result(self, number, told):
        """Returns the outcome that is due."""
        record = self.records[number]
        record.told = told
        record.failures += (has_failed := self.values(record) is None)
        record.is_finished = not has_failed or record.failures > self.plan.settings.get("retries", 0)
        return "accepted" if not has_failed else "failed" if record.is_finished else "retrying"

    def check_evaluations(self, evaluations):
        finished = {number: each for number, each in sorted(self.records.items()) if each.is_finished}
        require_equal([each["id"] for each in evaluations], list(finished), "each result is listed once")
        for shown, record in zip(evaluations, finished.values(), strict=True):
            values = self.values(record)
            state = ("failed" if values is None else "succeeded", record.is_imported)
            require_equal((shown["status"], shown["imported"]), state, f"the status of {shown}")
            self._check_point(shown, record.design, "an evaluation")
            for each in self.plan.results if values else ():
                got, due = shown[each.group][each.name], values[each.name]
                is_right = is_close(got, due) if each.formula else exactly(got) == exactly(due)
                require(is_right, f"{each.name!r} is {due!r}", shown)

    def check_no_repeats(self):
        first_ids = {}
        for number, record in sorted(self.records.items()):
            first = first_ids.setdefault(self.plan.key(record.design), number)
            may_repeat = self.is_noisy or record.is_imported
            require(first == number or may_repeat, "no design repeats", first, number, record.design)

    def check_progress(self, job):
        own = self.own()
        counts = {
            "evaluations": len(own),
            "failed": sum(self.values(each) is None for each in own),
            "imported": sum(each.is_imported for each in self.records.values()),
        }
        require_equal({name: job["progress"][name] for name in counts}, counts, "progress counts the results")
        require(len(own) <= self.budget, "the budget is not passed")

    def check_end(self, job):
        own = self.own()
        require(all(each.is_finished for each in self.records.values()), "no candidate is left open", job)
        if job["status"] != "succeeded":
            require(own and not any(map(self.values, own)), "a job fails only if all failed", job["reason"])
        if len(own) < self.budget:
            require(not self.is_noisy, "a noisy job spends its budget", job["reason"])
            keys = self.keys()
            spare = next((d for d in self.plan.designs_in_sight() if self.plan.key(d) not in keys), None)
            require(not spare, "a job ends early only if no design is left", job["reason"], spare)

    def check_front(self, front, evaluations):
        """`evaluations` have been checked. Their last digits, not the oracle's, decide what ties."""
        rows = self._means(evaluations) if self.is_noisy else self._singles(evaluations)
        feasible = {number: row for number, row in rows.items() if self._is_feasible(row)}
        costs = {number: self._costs(row) for number, row in feasible.items()}
        points = front["points"]
        ids, best = [point["id"] for point in points], nondominated(costs)
        if front["thinned"]:
            require(
                0 < len(ids) <= self.plan.settings.get("archive_size", 0), "it is thinned to its size", ids
            )
            best = nondominated({number: costs[number] for number in ids if number in costs})
        require_equal(sorted(ids), best, "the front is the nondominated set")
        firsts = [costs[number][0] for number in ids]
        require_equal(firsts, sorted(firsts), "the front starts with the best in the first objective")
        require_equal(bool(front["least_violating"]), bool(rows) and not feasible, "the nearest designs show")
        for point in points + front["least_violating"]:
            self._check_point(point, self.records[point["id"]].design, "a point of the front")
            shown = results_of(point) | {"_repeats": point.get("repeats")}
            for name, due in rows[point["id"]].items():
                is_right = is_close(shown[name], due) if self.is_noisy else shown[name] == due
                require(is_right, f"{name!r} is {due!r} on the front", point)

    def check_standings(self, rows):
        """A wrong limit shows here even where it does not touch the front."""
        for row in rows:
            if row["status"] == "succeeded" and not self.is_noisy:
                is_feasible = self._is_feasible(results_of(row))
                require_equal(row["standing"] != "infeasible", is_feasible, f"the standing of {row}")

    def _check_point(self, point, design, what):
        shown = point["variables"]
        is_same = shown.keys() == design.keys() and self.plan.key(shown) == self.plan.key(design)
        require(is_same, f"{what} has its design", point, design)
        require(
            all(is_close(shown[n], design[n]) for n in design), f"{what}'s formulas are right", point, design
        )
        require_equal(point["label"], self.labels.get(self.plan.key(design)), f"the label of {what}")

    def _singles(self, evaluations):
        return {each["id"]: results_of(each) for each in evaluations if each["status"] == "succeeded"}

    def _means(self, evaluations):
        repeats = {}
        for number, row in self._singles(evaluations).items():
            repeats.setdefault(self.plan.key(self.records[number].design), {})[number] = row
        means = {}
        for rows in repeats.values():
            mean = means[min(rows)] = rows[min(rows)] | {"_repeats": len(rows)}
            for each in self.plan.results:
                values = [row[each.name] for row in rows.values() if row[each.name] is not None]
                if values and not each.is_text:
                    mean[each.name] = statistics.mean(values)
        return means

    def _costs(self, row):
        objectives = self.plan.group("objectives")
        return [-row[each.name] if each.entry.get("goal") == "max" else row[each.name] for each in objectives]

    def _is_feasible(self, row):
        return all(meets(each.entry, row[each.name]) for each in self.plan.group("constraints"))


def meets(constraint, value):
    low, high = (Decimal(str(constraint.get(end, far))) for end, far in (("min", "-inf"), ("max", "inf")))
    usual = Decimal("0.0001") * min(abs(low) or 1, 1) if low == high else 0
    tolerance = Decimal(str(constraint.get("tolerance", usual)))
    return float(low - tolerance) <= value <= float(high + tolerance)


def nondominated(costs):
    """The ids, in order. Of equal rows, the lowest."""

    def beats(one, other):
        is_no_worse = all(a <= b for a, b in zip(costs[one], costs[other], strict=True))
        return is_no_worse and (costs[one] != costs[other] or one < other)

    return sorted(number for number in costs if not any(beats(other, number) for other in costs))
