"""The run that docs/algorithm.md follows: which stage proposed what, for a beam that is light and stiff.

python -m benchmarks.search.worked_run [--plot docs/stages.png] [--plan]
"""

from pprint import pprint

import numpy as np
from matplotlib.figure import Figure

from benchmarks.support.options import Parser, sized
from benchmarks.support.searches import search_maker
from benchmarks.support.shortfall import shortfall_from
from benchmarks.support.small_problems import FORMULAS
from benchmarks.support.tables import print_header, print_row
from cdg_engine import Constraint
from cdg_engine.algorithms.base import SAMPLED, Task
from cdg_engine.algorithms.cdg.plan import make_plan
from cdg_engine.algorithms.cdg.stages import STAGES, FirstDesigns

BUDGET, WINDOW = sized(2000, smoke=40), sized(50, smoke=10)
BEAM, _, BOUNDS = FORMULAS["i_beam"]
MAKE_SEARCH = search_maker(
    *np.transpose(BOUNDS), constraints=[Constraint(high=0)], n_objectives=2, max_evaluations=BUDGET
)


def run():
    """All results in order, the rows of the final front, and by title which rows each stage proposed."""
    search, results, tags = MAKE_SEARCH(seed=1), [], []
    while search.spent < BUDGET:
        proposal = search.ask(min(MAKE_SEARCH.keywords["parameters"]["population"], BUDGET - search.spent))
        search.evaluate(proposal, lambda X: np.column_stack(BEAM(*X.T)))
        results.extend(np.column_stack(BEAM(*proposal.X.T)))
        tags.extend(np.where(proposal.tags == SAMPLED, FirstDesigns.tags(0), proposal.tags))
    own = {stage.name.replace("_", " ").capitalize(): stage.labels(np.array(tags)) >= 0 for stage in STAGES}
    titles = sorted((title for title in own if own[title].any()), key=lambda title: own[title].argmax())
    return np.array(results), search.archive.front()[0].ids, {title: own[title] for title in titles}


def plot(results, front, stages, path):
    figure = Figure((11, 7.5), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=(1, 1.8))
    timeline = above.subplots()
    panels = below.subplots(len(stages) // 4 + 1, 4, sharex=True, sharey=True, squeeze=False)
    starts, lower = np.arange(0, BUDGET, WINDOW), 0
    F, is_feasible = results[:, :2], results[:, 2] <= 0
    for number, ((title, own), axes) in enumerate(zip(stages.items(), panels.flat, strict=False)):
        shares, colour = 100 * own.reshape(-1, WINDOW).mean(axis=1), f"C{number}"
        timeline.bar(starts, shares, WINDOW, lower, align="edge", color=colour, label=title)
        lower += shares
        axes.loglog(*F[front[F[front, 0].argsort()]].T, "k", linewidth=0.8, label="the final front")
        axes.plot(*F[own & is_feasible].T, "o", color=colour, markersize=4, alpha=0.6, label="allowed")
        axes.plot(*F[own & ~is_feasible].T, "x", color=colour, markersize=4, label="overstressed")
        axes.set_title(f"{title}: {own.sum():,} designs")
    timeline.set(xlabel="Evaluations", ylabel="Share of the designs (%)", xlim=(0, BUDGET), ylim=(0, 100))
    timeline.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, frameon=False)
    for spare in panels.flat[len(stages) :]:
        spare.set_axis_off()
    panels[-1, -1].legend(*panels[0, 0].get_legend_handles_labels(), loc="center", frameon=False)
    panels[0, 0].set_xticks([50, 100, 200, 400, 800], [50, 100, 200, 400, 800])
    panels[0, 0].minorticks_off()
    below.supxlabel("Cross-section (cm²)")
    below.supylabel("Deflection (cm)")
    figure.savefig(path, dpi=100)


def main():
    parser = Parser(__doc__)
    parser.add_argument("--plot", metavar="FILE")
    parser.add_argument("--plan", action="store_true", help="also prints the run's plan")
    options = parser.parse_args()
    results, front, stages = run()
    print_header("Stage", "First at evaluation", "Designs", "On the final front")
    for title, own in stages.items():
        print_row(title, own.argmax() + 1, own.sum(), own[front].sum())
    print_header("Evaluations", "Share of the final hypervolume")
    shortfall = shortfall_from(results[front, :2])
    for count in (12, 30, 100, 500):
        so_far = results[:count]
        print_row(count, f"{1 - shortfall(so_far[so_far[:, 2] <= 0, :2]):.1%}")
    if options.plan:
        pprint(make_plan(Task(*MAKE_SEARCH.args, 2, 1, BUDGET), MAKE_SEARCH.keywords["parameters"]))
    if options.plot:
        plot(results, front, stages, options.plot)


if __name__ == "__main__":
    main()
