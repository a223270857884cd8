"""Hypervolume and IGD, or the best value, over the evaluations."""

from collections.abc import Sequence
from itertools import groupby

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from cdg_service.cli.display.jobs import titles_with_units
from cdg_service.cli.plotting.style import line_look, literal
from cdg_service.cli.plotting.subjects import Subject, objectives_by_name

_PANELS = {"hypervolume": "Hypervolume (higher is better)", "igd": "IGD (lower is better)"}


def draw_history(subjects: Sequence[Subject]) -> Figure | None:
    """None while nothing has been measured."""
    rows = [row for subject in subjects for row in subject.history]
    panels, log_panels = _PANELS, {"igd"}
    if all(len(objectives_by_name(subject.job)) == 1 for subject in subjects):
        [(name, objective)] = objectives_by_name(subjects[0].job).items()
        panels = {"best": literal(f"Best {titles_with_units(subjects[0].job)[name]} ({objective['goal']})")}
        log_panels = {"best"} if objective["log"] else set()
    if not (columns := [name for name in panels if any(row[name] is not None for row in rows)]):
        return None
    figure = Figure(figsize=(3.5 + 3.5 * len(columns), 4.2), layout="constrained")
    figure.suptitle(literal(subjects[0].label if len(subjects) == 1 else "History"))
    handles = {}
    for axes, column in zip(figure.subplots(1, len(columns), squeeze=False)[0], columns, strict=True):
        for number, subject in enumerate(subjects):
            # Hypervolumes under different reference points are not joined.
            for _, group in groupby(
                subject.history, key=lambda row: "best" in panels or row["reference_point"]
            ):
                stretch = [(row["evaluations"], row[column]) for row in group if row[column] is not None]
                if stretch:
                    marker = "." if len(stretch) <= 60 else ""
                    across, up = zip(*stretch, strict=True)
                    [handles[subject.label]] = axes.plot(across, up, marker=marker, **line_look(number))
        axes.set(
            xlabel="Evaluations", ylabel=panels[column], yscale="log" if column in log_panels else "linear"
        )
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.grid(alpha=0.3)
    if len(subjects) > 1:
        labels = [literal(label, 45) for label in handles]
        figure.legend(handles.values(), labels, loc="outside lower center", ncols=3, fontsize="small")
    return figure
