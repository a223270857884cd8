"""CPU time of `minimize` beside pygmo's C++ MOEA/D; the cost of a large population; a job's step; compiling.

python -m benchmarks.search.engine_speed [--seeds 5] [--skip-compile]
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

from benchmarks.support.jobs import QUICK_IN_SMOKE
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled, sized
from benchmarks.support.pygmo_peers import POPULATIONS, run_pygmo
from benchmarks.support.searches import search_maker
from benchmarks.support.tables import print_header, print_row
from benchmarks.support.usage import cpu_seconds
from cdg_engine import minimize
from cdg_engine.designs.evaluated import Points
from cdg_engine.problems import get_benchmark
from cdg_engine.warm_up import warm_up

EVALUATIONS = sized(300_000, smoke=3000)
GENERATIONS = sized(500, smoke=3)


def median_seconds(runs, seeds):
    """The median CPU time of each run. They take turns, so that a busy machine slows all alike."""
    return np.median([[cpu_seconds(run, seed=seed) for run in runs] for seed in seeds], axis=0)


def compare(problem, seeds):
    solve = partial(minimize, problem, max_evaluations=EVALUATIONS, **QUICK_IN_SMOKE)
    ours, theirs = median_seconds([solve, partial(run_pygmo, "moead", problem, EVALUATIONS)], seeds)
    runs = [partial(solve, parameters={"population": size, **QUICK_PARAMETERS}) for size in (300, 3000)]
    small, large = median_seconds(runs, seeds)
    print_row(problem, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}", f"{large / small:.2f}")


def time_job_steps():
    """What a worker does for each generation of an ask/tell job: restore, tell, ask and save."""
    benchmark = get_benchmark("UF1")
    sizes = {"n_objectives": 2, "max_evaluations": 300 * GENERATIONS}
    build = search_maker(benchmark.lower, benchmark.upper, given={"population": 300}, **sizes)
    search = build(seed=1)
    proposal, state, seconds = search.ask(300), search.save(), []
    for ids in np.arange(300 * GENERATIONS).reshape(-1, 300):
        points = Points(ids, proposal.X, benchmark.evaluate(proposal.X), np.empty((300, 0)))
        start = time.process_time()
        search = build(seed=1)
        search.restore(state)
        search.tell(points, proposal.tags, spent=int(ids[-1]) + 1)
        proposal, state = search.ask(300), search.save()
        seconds.append(time.process_time() - start)
    size = sum(array.nbytes for array in state.values()) / 1e6
    print_header("Population", "Restore, tell, ask and save, ms", "State, MB")
    print_row(300, f"{1e3 * np.mean(seconds):.1f}", f"{size:.1f}")


def time_first_compile():
    work = sized("warm_up()", smoke="pass")  # Compiling takes a minute.
    program = f"import time; from cdg_engine.warm_up import warm_up; {work}; print(time.process_time())"
    print_header("Start", "Seconds")
    with tempfile.TemporaryDirectory() as cache:
        for label in sampled(("The first, compiling", "Later ones")):
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            seconds = subprocess.check_output([sys.executable, "-c", program], env=environment)
            print_row(label, f"{float(seconds):.1f}")


def main():
    parser = Parser(__doc__)
    parser.add_seeds(5, "--repeats", first=0)
    parser.add_argument("--skip-compile", action="store_true")
    arguments = parser.parse_args()
    warm_up()
    print_header("Problem", "`minimize`, s", "pygmo, s", "Times as fast", "Time at population 3,000 ÷ at 300")
    for problem in sampled(POPULATIONS):
        compare(problem, arguments.seeds)
    time_job_steps()
    if not arguments.skip_compile:
        time_first_compile()


if __name__ == "__main__":
    main()
