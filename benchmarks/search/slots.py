"""Jobs on one slot or on hundreds, against pymoo's NSGA-II, on problems that the search was not tuned on.

Each is a real job with the slots as its `population_multiple`, in simulated time. All runs take equally long,
but in the `async` part, where their times are log-normal. NSGA-II has the slots as its population, or 16 on
one slot, and always waits for its whole generation. The CPU time is the service's and the client's.

--modact takes actuators from the MODAct suite (Picard and Schiffmann, 2021) in place of the formulas.
It needs `pip install modact`. Their best known fronts are rough, so their true shortfalls are larger.

python -m benchmarks.search.slots [PART…] [--seeds 5] [--problems NAME…] [--modact] [--effort 1]
    [--against COMMIT] [--cache FOLDER]
"""

import numpy as np

from benchmarks.support.actuators import ACTUATORS
from benchmarks.support.best_known import kept_yardsticks
from benchmarks.support.cache import cached
from benchmarks.support.commits import call_at
from benchmarks.support.comparison import Comparison
from benchmarks.support.held_out_problems import HELD_OUT
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.pymoo_peers import Recorder, run_nsga2
from benchmarks.support.slot_jobs import Setup, measure_job

SETUPS = {
    "768-on-256": Setup(768, 256),
    "768-on-128": Setup(768, 128),
    "128-on-32": Setup(128, 32),
    "256-on-32-async": Setup(*sized((256, 32), smoke=(12, 4)), is_uneven=True),
    "200-on-1": Setup(200, 1),
}
SMALLEST_POPULATION = 16


def peer_front(problem, setup, seed, cache):
    population = max(setup.slots, SMALLEST_POPULATION)

    def compute():
        recorder = Recorder(problem, setup.budget)
        run_nsga2(recorder, seed, population)
        return recorder.front()

    return cached(cache, f"nsga2-{population}-{problem}-{setup.budget}-{seed}", compute)


def report(part, options):
    setup, commits = SETUPS[part], [options.against] if options.against else []
    more_titles = [
        f"{what}: {name}" for name in ("cdg", *commits) for what in ("ms per design", "Slots busy")
    ]
    table = Comparison(part, ["NSGA-II", *commits], more_titles)
    for problem in options.problems:
        yardstick = kept_yardsticks()[problem]
        runs = [(problem, setup, seed, yardstick) for seed in options.seeds]
        sides = [[measure_job(*run, options.parameters) for run in runs]]
        for commit in commits:
            sides.append(
                [call_at(commit, measure_job, *run, QUICK_PARAMETERS, folder=options.cache) for run in runs]
            )
        peer = [
            yardstick.shortfall(peer_front(problem, setup, seed, options.cache)) for seed in options.seeds
        ]
        ours, *others = np.mean(sides, axis=1)[:, 0]
        usage = [text for _, cpu, busy in np.median(sides, axis=1) for text in (f"{cpu:.1f}", f"{busy:.0%}")]
        table.add(problem, ours, [np.mean(peer), *others], usage)
    table.finish()


def main():
    parser = Parser(__doc__)
    parser.add_parts(SETUPS, smoke=["256-on-32-async"])
    parser.add_problems(HELD_OUT, others=ACTUATORS)
    parser.add_argument("--modact", dest="problems", action="store_const", const=ACTUATORS)
    parser.add_seeds(5)
    parser.add_effort()
    parser.add_against()
    parser.add_cache("the peer's fronts and the other commit's figures")
    options = parser.parse_args()
    for part in options.parts:
        report(part, options)


if __name__ == "__main__":
    main()
