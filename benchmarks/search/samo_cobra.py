"""30 and 60 evaluations on four constrained problems, against the published hypervolumes of SAMO-COBRA.

They are of the ten runs that de Winter, van Stein and Bäck published with their paper of 2021, and from its
reference points. SAMO-COBRA is told that point, and so the job gets it as its `focus`. It has one slot.

python -m benchmarks.search.samo_cobra [--seeds 10] [--problems NAME…] [--effort 1] [--against COMMIT]
    [--cache FOLDER]
"""

import numpy as np

from benchmarks.support.commits import call_at
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled
from benchmarks.support.slot_jobs import Setup, measure_focused_job
from benchmarks.support.tables import print_header, print_row

# By pymoo's name: the reference point, and the hypervolume by budget.
PUBLISHED = {
    "srn": ((301, 72), {30: 61_594, 60: 62_249}),
    "tnk": ((3, 3), {30: 7.9729, 60: 8.034}),
    "osy": ((0, 386), {30: 99_890, 60: 100_250}),
    "carside": ((42, 4.5, 13), {30: 23.354, 60: 26.041}),
}


def main():
    parser = Parser(__doc__)
    parser.add_problems(PUBLISHED)
    parser.add_seeds(10)
    parser.add_effort()
    parser.add_against()
    parser.add_cache("the other commit's figures")
    options = parser.parse_args()
    commits = [options.against] if options.against else []
    titles = (f"{name} ÷ that" for name in ("cdg", "Its worst seed", *commits))
    print_header("Problem", "Evaluations", "SAMO-COBRA's hypervolume", *titles)
    for problem in options.problems:
        reference, published = PUBLISHED[problem]
        for budget, theirs in sampled(published.items()):
            runs = [(problem, Setup(budget, 1), seed, reference) for seed in options.seeds]
            ours = [measure_focused_job(*run, options.parameters) for run in runs]
            volumes = [np.mean(ours), min(ours)]
            for commit in commits:
                volumes.append(
                    np.mean(
                        [
                            call_at(commit, measure_focused_job, *run, QUICK_PARAMETERS, folder=options.cache)
                            for run in runs
                        ]
                    )
                )
            print_row(problem, budget, f"{theirs:,}", *(f"{volume / theirs:.4f}" for volume in volumes))


if __name__ == "__main__":
    main()
