"""Jobs and fronts as people read them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cdg_service.cli.display.terminal import cell, fits, print_json, print_line, print_table, results, say

if TYPE_CHECKING:
    from cdg_client import Client, Job, Point

_LIMIT_FIELDS = ("min", "max", "tolerance")


def title(job: Job) -> str:
    return job.name or job.json["benchmark"] or ""


def summary(job: Job) -> str:
    progress = job.progress
    counts = [f"{progress.evaluations:,} of {job.max_evaluations:,} evaluations"]
    counts += [f"{count:,} {what}" for what in ("failed", "imported") if (count := getattr(progress, what))]
    return ", ".join(counts)


def print_status(job: Job, *, as_json: bool = False) -> None:
    if as_json:
        print_json(job.json)
        return
    state = job.status if job.status in ("succeeded", "failed") else f"is {job.status}"
    print_line(f"Job {job.id} {state}: {summary(job)}.", "bold")
    # That the budget is spent goes without saying.
    if job.reason and (job.status != "succeeded" or job.progress.evaluations < job.max_evaluations):
        print_line(job.reason)


def print_reopened(job: Job, *, has_server: bool, as_json: bool) -> None:
    print_status(job, as_json=as_json)
    if not job.json["benchmark"]:
        say(f"To evaluate it: cdg run {job.id} --job-file FILE, or cdg run {job.id} -- COMMAND")
    elif not has_server:
        say(f"Unless a server works on this database, run it with: cdg run {job.id}")


def print_jobs(jobs: Sequence[Job]) -> None:
    rows = [
        [
            job.id,
            title(job),
            job.status,
            f"{job.progress.evaluations:,}/{job.max_evaluations:,}",
            job.metrics.front_size,
            _local_time(job.json["created_at"]),
        ]
        for job in jobs
    ]
    print_table(["id", "name", "status", "evaluations", "front", "created"], rows)


def print_job(job: Job) -> None:
    settings, problem = job.json, job.json["problem"]
    parameters = ", ".join(f"{name} {cell(value)}" for name, value in settings["parameters"].items())
    facts = {
        "name": job.name,
        "benchmark": settings["benchmark"],
        "created": _local_time(settings["created_at"]),
        "algorithm": f"{settings['algorithm']} ({parameters})",
        "schedule": settings["schedule"],
        "per round": settings.get("generation_size"),
        "seed": settings["seed"],
        "variables": _listing(map(_variable, problem["variables"])),
        "rules": "; ".join(problem.get("rules") or ()),
        "objectives": _listing(map(_objective, problem["objectives"])),
        "constraints": _listing(map(_constraint, problem["constraints"])),
        "outputs": _listing(map(_defined, problem.get("outputs") or ())),
        "focus": _focus(job),
        "from job": settings.get("from_job"),
        "generation": job.progress.generation,
        "under way": job.progress.leased or None,
        "front size": job.metrics.front_size,
        "best": job.metrics.best,
        "hypervolume": job.metrics.hypervolume if job.metrics.best is None else None,
        "IGD": job.metrics.igd,
    }
    print_status(job)
    for label, value in facts.items():
        if value not in (None, ""):
            print_line(f"  {label:<12} {cell(value)}")


def print_focus(job: Job, *, as_json: bool) -> None:
    print_status(job, as_json=as_json)
    if not as_json:
        print_line(f"Its focus is {_focus(job)}." if job.json["focus"] else "It has no focus.")
    if job.ended and job.json["focus"]:
        say(f"To search there, raise its budget: cdg extend {job.id} {2 * job.max_evaluations}")


def _focus(job: Job) -> str:
    goals = {objective["name"]: objective["goal"] for objective in job.json["problem"]["objectives"]}
    limits = (job.json.get("focus") or {}).items()
    return ", ".join(
        f"{name} {'<=' if goals[name] == 'min' else '>='} {cell(worst)}" for name, worst in limits
    )


def print_front(client: Client, job: Job, size: int) -> None:
    """Print the front's figures, and up to `size` well-spread points of it."""
    front = client.front(job.id)
    baseline = [front.baseline] if front.baseline else []
    if front.points:
        points = front.points if len(front.points) <= size else client.front(job.id, size=size).points
        heading = f"The front has {len(front.points):,} point{'' if len(front.points) == 1 else 's'}"
        measures = {"hypervolume": front.hypervolume, "IGD": front.igd}
        heading += "".join(f", {name} {cell(value)}" for name, value in measures.items() if value is not None)
        heading += "." + f" {len(points)} of them:" * (len(points) < len(front.points))
        print_line(heading if len(points[0].objectives) > 1 else "The best design:")
        print_points(job, points, baseline)
    elif front.least_violating:
        print_line("No design meets the constraints. These come nearest:")
        print_points(job, front.least_violating[:size], baseline)
    else:
        print_line("The front is empty: no evaluation has succeeded.")


def print_points(job: Job, points: Sequence[Point], baseline: Sequence[Point]) -> None:
    """Print broken constraints, the objectives, and as much else as the terminal has room for."""
    extra = [point for point in baseline if point.id not in {each.id for each in points}]
    broken, titles = _broken_constraints(job, points), titles_with_units(job)
    titles |= {each["name"]: _with_limits(titles[each["name"]], each) for each in broken}
    rows = [_cells(point, [each["name"] for each in broken]) for point in (*points, *extra)]
    columns = [name for name in rows[0] if name != "_label" or any(row[name] for row in rows)]

    def table(count: int) -> tuple[list[str], list[list[object]]]:
        header = [titles.get(name, name.removeprefix("_")) for name in columns[:count]]
        return header, [[row[name] for name in columns[:count]] for row in rows]

    count = 1 + ("_label" in columns) + (1 if broken else len(points[0].objectives))
    while count < len(columns) and fits(*table(count + 1)):
        count += 1
    results.line()
    print_table(*table(count))
    if extra:
        print_line("The last row is the baseline, for comparison.", "dim")
    if count < len(columns):
        print_line(f"No room for {_listing(columns[count:], most=4)}.", "dim")
    results.line()


def _broken_constraints(job: Job, points: Sequence[Point]) -> list[dict[str, Any]]:
    """Those that the most points break come first."""
    constraints = job.json["problem"]["constraints"]
    counts = {
        each["name"]: sum(breaks(p.constraints[each["name"]], each) for p in points) for each in constraints
    }
    return sorted((each for each in constraints if counts[each["name"]]), key=lambda c: -counts[c["name"]])


def breaks(value: float | None, constraint: dict[str, Any]) -> bool:
    if value is None:
        return True
    # In decimal, as the service judges: a limit of 0.7 with a tolerance of 0.1 allows 0.8.
    low, high, tolerance = (
        None if n is None else Decimal(str(n)) for n in map(constraint.get, _LIMIT_FIELDS)
    )
    exact, slack = Decimal(str(value)), tolerance or 0
    return (low is not None and exact < low - slack) or (high is not None and exact > high + slack)


def _cells(point: Point, leading: Sequence[str]) -> dict[str, object]:
    measured = {
        name: measurement(point, name) for name in (*point.objectives, *point.constraints, *point.outputs)
    }
    repeats = {} if point.repeats is None else {"_repeats": point.repeats}
    objectives = {name: measured[name] for name in point.objectives}
    return {
        "_id": point.id,
        "_label": point.label or "",
        **{name: measured[name] for name in leading},
        **objectives,
        **repeats,
        **point.variables,
        **measured,
    }


def measurement(point: Point, name: str) -> object:
    """A result, with its standard error if it has one."""
    value = {**point.objectives, **point.constraints, **point.outputs}[name]
    error = (point.standard_errors or {}).get(name)
    return f"{cell(value)} ± {cell(float(f'{error:.2g}'))}" if error else value


def titles_with_units(job: Job) -> dict[str, str]:
    groups = (
        job.json["problem"].get(group) or ()
        for group in ("variables", "objectives", "constraints", "outputs")
    )
    return {
        item["name"]: item["name"] + (f" [{item['unit']}]" if item.get("unit") else "")
        for group in groups
        for item in group
    }


def import_summary(path: Path, report: dict[str, Any]) -> str:
    failed = f", of which {report['failed']:,} failed" if report["failed"] else ""
    sentences = [f"Imported {report['imported']:,} evaluations from {path}{failed}."]
    if outside := report.get("outside", 0):
        sentences.append(f"Skipped {outside:,} rows that the job does not allow.")
    if unfinished := report.get("skipped", 0) - outside:
        sentences.append(f"Skipped {unfinished:,} unfinished rows.")
    if renamed := report.get("renamed_columns"):
        sentences.append(f"Read {', '.join(f'{name} from {title}' for name, title in renamed.items())}.")
    if ignored := report.get("ignored_columns"):
        sentences.append(f"Ignored columns: {', '.join(ignored)}.")
    return " ".join(sentences)


def _local_time(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M}"


def _listing(items: Iterable[str], most: int = 8) -> str:
    texts = list(items)
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def _defined(item: dict[str, Any]) -> str:
    unit, formula = item.get("unit"), item.get("formula")
    return f"{item['name']}{f' in {unit}' if unit else ''}{f' = {formula}' if formula else ''}"


def _variable(variable: dict[str, Any]) -> str:
    text = _defined(variable)
    if choices := variable.get("choices"):
        text += f"{' any order of' * (variable['type'] == 'permutation')} {{{_listing(map(cell, choices))}}}"
    elif not variable.get("formula"):
        text += f" [{cell(variable['low'])}, {cell(variable['high'])}]"
    return text + (f" when {variable['when']}" if variable.get("when") else "")


def _objective(objective: dict[str, Any]) -> str:
    return f"{_defined(objective)} ({objective['goal']}{', log' * bool(objective.get('log'))})"


def _constraint(constraint: dict[str, Any]) -> str:
    return _with_limits(_defined(constraint), constraint)


def _with_limits(text: str, constraint: dict[str, Any]) -> str:
    low, high, tolerance = map(constraint.get, _LIMIT_FIELDS)
    parts = [cell(low)] * (low is not None) + [text] + [cell(high)] * (high is not None)
    return " <= ".join(parts) + (f" within {cell(tolerance)}" if tolerance else "")
