"""Fronts: a scatter plot for two or three objectives, parallel coordinates for more."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cdg_client.errors import SetupError
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.cli.plotting.style import BACKDROP, COLOURS, MARKERS, literal
from cdg_service.cli.plotting.subjects import Subject, objectives_of

# matplotlib overflows when it lays out an axis near the largest float64.
_LARGEST_DRAWN = 1e300
_PICK = {"marker": "D", "markersize": 8, "color": "#e69f00", "markeredgecolor": "black", "zorder": 10}


class Layer(NamedTuple):
    label: str
    F: FloatArray
    colour: str
    marker: str


def draw_fronts(subjects: Sequence[Subject], names: Sequence[str], true_front: FloatArray | None) -> Figure:
    layers = [_layer(subject, names, number, len(subjects) == 1) for number, subject in enumerate(subjects)]
    if not (layers := [layer for layer in layers if len(layer.F)]):
        raise SetupError("No evaluation has succeeded yet, so there is no front to draw.")
    pick = None
    if len(subjects) == 1 and subjects[0].pick is not None:
        pick = (
            f"{subjects[0].pick_label}, design {subjects[0].pick.id}",
            objectives_of([subjects[0].pick], names),
        )
    goals = {item["name"]: item["goal"] for item in subjects[0].job.json["problem"]["objectives"]}
    titles = [literal(f"{name} ({goals[name]})", 40 if len(names) <= 3 else 14) for name in names]

    figure = Figure(figsize=(min(max(7, len(names)), 24), 6 if len(names) == 3 else 5), layout="constrained")
    figure.suptitle(literal(subjects[0].label if len(subjects) == 1 else "Fronts"))
    axes = figure.add_subplot(projection="3d" if len(names) == 3 else None)
    (_scatter if len(names) <= 3 else _parallel)(axes, titles, layers, true_front, pick)
    # Listed outright, since matplotlib would drop a label that starts with an underscore.
    handles = [line for line in axes.lines if line.get_gid()]
    labels = [literal(str(line.get_gid()), 45) for line in handles]
    for line in handles:
        line.set_gid(None)
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=3, fontsize="small")
    for sample in legend.get_lines():
        sample.set_markersize(7)
    return figure


def _layer(subject: Subject, names: Sequence[str], number: int, is_alone: bool) -> Layer:
    points, marker = subject.front.points, MARKERS[number % len(MARKERS)]
    label = f"Front of {len(points):,}" if is_alone else subject.label
    if not points:
        points, marker = subject.front.least_violating, "X"
        label = "Nothing is feasible; the nearest designs" if is_alone else f"{label} (infeasible)"
    F = objectives_of(points, names)
    if len(F) and (hidden := find_penalties(F) | (np.abs(F) > _LARGEST_DRAWN).any(axis=1)).any():
        F, label = F[~hidden], f"{label} ({hidden.sum()} with penalty values not drawn)"
    return Layer(label, F, COLOURS[number % len(COLOURS)], marker)


Pick = tuple[str, FloatArray] | None


def _scatter(
    axes: Any, titles: Sequence[str], layers: Sequence[Layer], true_front: FloatArray | None, pick: Pick
) -> None:
    if true_front is not None:
        size = 3 if len(titles) == 3 else 9
        axes.plot(*true_front.T, ".", color=BACKDROP, markersize=size, gid="True front")
    for label, F, colour, marker in layers:
        size = 2 if len(F) > 1000 else 3 if len(F) > 150 else 5
        axes.plot(*F.T, marker, color=colour, markersize=size, markeredgewidth=0, gid=label)
    if pick is not None:
        axes.plot(*pick[1].T, linestyle="", gid=pick[0], **_PICK)
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), titles, strict=False)))
    if len(titles) == 3:
        axes.view_init(elev=25, azim=45)
        axes.set_box_aspect(None, zoom=0.9)
    else:
        axes.grid(alpha=0.3)


def _parallel(
    axes: Any, titles: Sequence[str], layers: Sequence[Layer], true_front: FloatArray | None, pick: Pick
) -> None:
    everything = np.vstack([layer.F for layer in layers] + ([] if true_front is None else [true_front]))
    low, high = everything.min(axis=0), everything.max(axis=0)
    across = np.arange(len(titles))

    def place(F: FloatArray) -> FloatArray:
        return np.asarray(np.divide(F - low, high - low, out=np.full(F.shape, 0.5), where=high > low))

    if true_front is not None:
        axes.fill_between(across, place(true_front).min(axis=0), place(true_front).max(axis=0), color="0.92")
        axes.plot([], [], color="0.92", linewidth=8, gid="Range of the true front")
    for label, F, colour, _ in layers:
        lines = np.stack(np.broadcast_arrays(across, place(F)), axis=-1)
        opacity = float(np.clip(4 / np.sqrt(len(F)), 0.05, 0.9))
        axes.add_collection(LineCollection(list(lines), colors=colour, linewidths=0.6, alpha=opacity))
        axes.plot([], [], color=colour, gid=label)
    if pick is not None:
        axes.plot(across, place(pick[1])[0], linewidth=2, gid=pick[0], **_PICK)
    axes.vlines(across, 0, 1, color="0.3", linewidth=0.8)
    for x in across:
        axes.text(x, -0.03, f"{low[x]:.4g}", ha="center", va="top", fontsize="small")
        axes.text(x, 1.03, f"{high[x]:.4g}", ha="center", va="bottom", fontsize="small")
    axes.set(xlim=(-0.4, len(titles) - 0.6), ylim=(-0.08, 1.1), yticks=[], frame_on=False)
    axes.set_xticks(across, titles)
    axes.tick_params(length=0)
