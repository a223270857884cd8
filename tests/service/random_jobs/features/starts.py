"""Designs and results that the user brings along."""

import copy
import csv
import io
from dataclasses import replace

from tests.service.random_jobs.features.results import seen_values
from tests.service.random_jobs.features.rules import logical_rule
from tests.service.random_jobs.features.terms import typical
from tests.service.random_jobs.features.variables import listed
from tests.service.random_jobs.oracle import Record, require, require_equal
from tests.service.random_jobs.plan import exactly, spelled

_LABELS = ("today", "=B2", 'the "old" one, v2', "größer", "12", None, None)


def _given(plan, rng, designs):
    """What is null or has a formula may be left out."""
    for design in designs:
        short = {each.name: design[each.name] for each in plan.free if design[each.name] is not None}
        yield {"variables": rng.choice((design, short)), "label": rng.choice(_LABELS)}


def _distinct(plan, rng, count):
    return list({plan.key(design): design for design in plan.some_designs(rng, count)}.values())


def _note_labels(run, designs, requests):
    for design, request in zip(designs, requests, strict=True):
        if request["label"]:
            run.oracle.labels[run.plan.key(design)] = request["label"]


def start_designs(plan, rng):
    designs = _distinct(plan, rng, min(rng.randint(1, 4), plan.settings["max_evaluations"]))
    plan.settings["designs"] = requests = list(_given(plan, rng, designs))

    def take_the_first_ids(run, _):
        _note_labels(run, designs, requests)
        known = run.oracle.keys()
        for design in designs:
            if plan.key(design) not in known:
                run.oracle.records[len(run.oracle.records)] = Record(design)

    plan.before.append(take_the_first_ids)


def later_designs(plan, rng):
    def add(run, chance):
        known = [each.design for each in run.oracle.records.values()]
        drawn = plan.some_designs(chance, 2) + chance.sample(known, min(len(known), 1))
        designs = list({plan.key(design): design for design in drawn}.values())
        requests = list(_given(plan, chance, designs))
        response = run.api.http.post(f"{run.job.path}/designs", json={"designs": requests})
        if response.status_code == 409:
            taken = sum(not each.is_imported for each in run.oracle.records.values())
            room = run.oracle.budget - taken - 3 * run.job.get()["generation_size"]
            has_ended = run.job.get()["status"] != "running"
            require(has_ended or room < len(designs), "designs are taken while there is room", response.text)
            return
        require(response.is_success, "allowed designs are taken", requests, response.text)
        _note_labels(run, designs, requests)
        for design, receipt in zip(designs, response.json()["designs"], strict=True):
            record = run.oracle.records.setdefault(receipt["id"], Record(design))
            require_equal(plan.key(record.design), plan.key(design), "a given design gets its own id")

    plan.during.append(add)


def _as_table(plan, records, rng):
    """As a user's script would write it, with the columns in any order. A failure has empty results."""
    names = [each.name for each in plan.free] + [each.name for each in plan.results if not each.formula]
    rng.shuffle(names)
    writer = csv.writer(table := io.StringIO(), delimiter=rng.choice(",;\t"))
    writer.writerow(names)
    for record in records:
        for each in plan.results:  # A table cannot tell these from other cells.
            if record.told and (each.is_text or record.told.get(each.name) is True):
                record.told[each.name] = "ok" if each.is_text else 1.0
        row = record.design | (record.told or {})
        writer.writerow(exactly(row[n]) if isinstance(row.get(n), list) else row.get(n) for n in names)
    return table.getvalue().encode()


def _import(run, rng):
    """Rows may fail, and may repeat a design."""
    plan, designs = run.plan, run.plan.some_designs(rng, rng.randint(1, 12))
    records = [Record(d, None if rng.random() < 0.15 else plan.simulated(d)) for d in designs + designs[:1]]
    rows = [{"variables": each.design, **run.grouped(each.told)} for each in records]
    if rng.random() < 0.5:
        reply = run.job.post("/evaluations", {"evaluations": rows})
    else:
        reply = run.job.import_csv(_as_table(plan, records, rng))
    require_equal((reply["imported"], reply["skipped"]), (len(rows), 0), "allowed rows are imported")
    run.oracle.note_imports(reply["first_id"], records)


def first_import(plan, rng):
    def start_warm(run, chance):
        _import(run, chance)
        run.job.post("/resume")

    plan.settings["paused"] = True
    plan.before.append(start_warm)


def later_import(plan, rng):
    plan.during.append(_import)


def _lacks_an_output(plan, record):
    """Whether it failed only because a formula needs an output that is missing. It may be tried again."""
    values = {} if record.told is None else plan.computed(record.design, record.told)
    empty = [each for each in plan.results if values and values[each.name] is None]
    failed = [each for each in empty if each.group != "outputs"]
    if not failed or not all(each.formula for each in failed):
        return False
    return any(spelled(each.name) in failed[0].formula.text for each in empty if not each.formula)


def earlier_job(plan, rng):
    """The plan so far becomes an earlier job. This one adds a variable, and may add a rule and a limit."""
    plan.earlier = earlier = replace(plan, **{name: copy.copy(value) for name, value in vars(plan).items()})
    earlier.settings["max_evaluations"] = rng.randint(5, 16)
    start_designs(earlier, rng)
    assumed = {listed(plan, [0, 1, 2], type="int", low=0, high=2).name: 1}
    plan.settings["assume"] = assumed
    if rng.random() < 0.6:
        logical_rule(plan, rng)
    if outputs := [each for each in plan.group("outputs") if "unit" in each.entry]:
        limit = typical(rng, seen_values(plan, rng, outputs[0].name), 0.7) or 0
        promoted = replace(outputs[0], group="constraints", entry=outputs[0].entry | {"max": limit})
        plan.results[plan.results.index(outputs[0])] = promoted

    def inherit(run, _):
        before, kept = run.earlier.oracle, []
        for _number, record in sorted(before.records.items()):
            if (design := plan.completed(record.design | assumed)) and not _lacks_an_output(earlier, record):
                kept.append(Record(design, record.told))
                if label := before.labels.get(earlier.key(record.design)):
                    run.oracle.labels[plan.key(design)] = label
        counts = {"imported": len(kept), "skipped": len(before.records) - len(kept)}
        require_equal(run.job.get()["inherited"], counts, "what still fits is inherited")
        run.oracle.note_imports(0, kept)

    plan.before.append(inherit)
