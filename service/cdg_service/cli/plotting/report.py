"""One HTML page that holds its pictures, runs no script and loads nothing."""

from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from cdg_client import Job, Point
from cdg_service.cli.display.jobs import measurement, summary, titles_with_units
from cdg_service.cli.display.terminal import cell
from cdg_service.cli.plotting.style import render
from cdg_service.cli.plotting.subjects import Subject
from cdg_service.models.problem import value_text

_STYLE = """
body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; }
h1, h2, td, th { overflow-wrap: anywhere; }
figure { margin: 1.5rem 0; break-inside: avoid; }
svg { width: 100%; height: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.5rem; border-bottom: 1px solid #dfe4ea; text-align: left; }
th { width: 35%; font-weight: 400; color: #586574; }
"""


def write_report(subjects: Sequence[Subject], figures: Iterable[Figure]) -> bytes:
    title = escape("; ".join(subject.label for subject in subjects))
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
        *map(_inline, figures),
    ]
    for subject in subjects:
        parts += [f"<h2>{escape(subject.label) if len(subjects) > 1 else 'The job'}</h2>", _facts(subject)]
        if subject.pick is not None:
            parts += [
                f"<h3>{subject.pick_label}: design {subject.pick.id}</h3>",
                _design(subject.job, subject.pick),
            ]
    return "\n".join([*parts, "</html>\n"]).encode()


def _inline(figure: Figure) -> str:
    svg = render(figure, "svg").decode()
    return f"<figure>{svg[svg.index('<svg') :]}</figure>"


def _facts(subject: Subject) -> str:
    job, front, settings = subject.job, subject.front, subject.job.json
    facts = {
        "Id": job.id,
        "Status": f"{job.status}, {summary(job)}",
        "Reason": job.reason,
        "Benchmark": settings["benchmark"],
        "Algorithm": f"{settings['algorithm']} ({_listed(settings['parameters'])})",
        "Seed": settings["seed"],
        "Points on the front": len(front.points),
        "Best value": job.metrics.best,
        "Hypervolume": front.hypervolume,
        "Reference point": _listed(settings["reference_point"] or {}) or None,
        "IGD": front.igd,
    }
    return _table((name, cell(value)) for name, value in facts.items() if value is not None)


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {cell(value)}" for name, value in values.items())


def _design(job: Job, point: Point) -> str:
    rows = [
        (name, cell(measurement(point, name)))
        for name in (*point.objectives, *point.constraints, *point.outputs)
    ]
    rows += [(name, value_text(value)) for name, value in point.variables.items()]
    facts = [
        (name, cell(value)) for name, value in (("Label", point.label), ("Repeats", point.repeats)) if value
    ]
    titles = titles_with_units(job)
    return _table([*facts, *((titles[name], text) for name, text in rows)])


def _table(rows: Iterable[tuple[str, str]]) -> str:
    lines = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows)
    return "\n".join(["<table>", *lines, "</table>"])
