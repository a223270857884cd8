"""Jobs and fronts as people read them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from cdg_client import Client, Front, Job, Point
from cdg_client.models import Names
from cdg_service.cli.display.terminal import cell, fits, print_json, print_line, print_table, results, say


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
        say(f"To evaluate it: cdg run {job.id} -- COMMAND")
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
        "seed": settings["seed"],
        "variables": _listing(map(_variable, problem["variables"])),
        "objectives": _listing(f"{item['name']} ({item['goal']})" for item in problem["objectives"]),
        "constraints": _listing(map(_constraint, problem["constraints"])),
        "generation": job.progress.generation,
        "under way": job.progress.leased or None,
        "front size": job.metrics.front_size,
        "hypervolume": job.metrics.hypervolume,
        "IGD": job.metrics.igd,
    }
    print_status(job)
    for label, value in facts.items():
        if value not in (None, ""):
            print_line(f"  {label:<12} {cell(value)}")


def print_front(client: Client, job: Job, size: int) -> None:
    """Print the front's figures, and up to `size` well-spread points of it."""
    front = client.front(job.id)
    if front.points:
        points = front.points if len(front.points) <= size else client.front(job.id, size=size).points
        heading = f"The front has {len(front.points):,} point{'' if len(front.points) == 1 else 's'}"
        measures = {"hypervolume": front.hypervolume, "IGD": front.igd}
        heading += "".join(f", {name} {cell(value)}" for name, value in measures.items() if value is not None)
        print_line(f"{heading}." + (f" {len(points)} of them:" if len(points) < len(front.points) else ""))
        print_points(Names.of(job), points)
    elif front.least_violating:
        print_line("No design meets the constraints. These come nearest:")
        print_points(Names.of(job), front.least_violating[:size])
    else:
        print_line("The front is empty: no evaluation has succeeded.")


def print_points(names: Names, points: Sequence[Point]) -> None:
    """Print the objectives, and as many variables and constraints as the terminal has room for."""
    values = [
        {"_id": point.id, **point.variables, **point.objectives, **point.constraints} for point in points
    ]
    columns = ["_id", *names.objectives, *names.variables, *names.constraints]

    def table(count: int) -> tuple[list[str], list[list[object]]]:
        return ["id", *columns[1:count]], [[row.get(name) for name in columns[:count]] for row in values]

    count = 1 + len(names.objectives)
    while count < len(columns) and fits(*table(count + 1)):
        count += 1
    results.line()
    print_table(*table(count))
    if count < len(columns):
        print_line(f"No room for {_listing(columns[count:], most=4)}.", "dim")
    results.line()


def pick_label(pick: Point, front: Front, preferences: dict[str, Any]) -> str:
    label = "Knee" if pick.id == front.json.get("knee_id") else "Best balance"
    label = "Best for the weights" if preferences["weights"] else label
    return f"{label} within the limits" if preferences["at_least"] or preferences["at_most"] else label


def import_summary(path: Path, report: dict[str, Any]) -> str:
    failed = f", of which {report['failed']:,} failed" if report["failed"] else ""
    sentences = [f"Imported {report['imported']:,} evaluations from {path}{failed}."]
    if skipped := report.get("skipped"):
        sentences.append(f"Skipped {skipped:,} unfinished rows.")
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


def _variable(variable: dict[str, Any]) -> str:
    if choices := variable.get("choices"):
        return f"{variable['name']} {{{_listing(map(cell, choices))}}}"
    return f"{variable['name']} [{cell(variable['low'])}, {cell(variable['high'])}]"


def _constraint(constraint: dict[str, Any]) -> str:
    low, high = constraint.get("min"), constraint.get("max")
    parts = [cell(low)] * (low is not None) + [constraint["name"]] + [cell(high)] * (high is not None)
    return " <= ".join(parts)
