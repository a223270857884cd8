"""The command line of a benchmark, and its part in the smoke test.

    BUDGET = sized(10_000, smoke=50)

    def main():
        parser = Parser(__doc__)
        parser.add_seeds(5)
        parser.add_argument("--variables", type=int, default=sized(30, smoke=3))
        options = parser.parse_args()
        for problem in sampled(PROBLEMS):
            ...

`tests/benchmarks` finds every module of `search/` and `service/` and runs it with `--smoke`. It must then do
its real work on a tiny input, in about a second of CPU time, print a table with `benchmarks.support.tables`,
and exit with 0. So give each size that costs time through `sized` or `sampled`. A limit on time or memory is
`sized(LIMIT, smoke=math.inf)`, and an earlier commit is `sized(COMMIT, smoke="HEAD")`. On a tiny
budget `cdg` thinks long about each design, so give it `QUICK_PARAMETERS`.
"""

import argparse
import sys


def sized(full, *, smoke):
    """Reads the command line itself, so that a module's constants can use it."""
    return smoke if "--smoke" in sys.argv else full


QUICK_PARAMETERS = sized({}, smoke={"effort": 0})


def sampled(cases):
    """All of them as a list, or in a smoke run the first alone."""
    return list(cases)[: sized(None, smoke=1)]


class Parser(argparse.ArgumentParser):
    def __init__(self, description):
        # Abbreviated, `--seed 7` would pass for seven seeds, and `sized` would miss `--smoke`.
        super().__init__(
            description=description, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        self.add_argument("--smoke", action="store_true", help="a tiny run, whose figures mean nothing")

    def add_seeds(self, count, *aliases, first=1001):
        """`seeds` becomes a range, of one seed in a smoke run. The search was tuned on seeds below 1001."""
        count = sized(count, smoke=1)
        self.add_argument(
            "--seeds", *aliases, type=positive, default=count, help=f"how many; {count} by default"
        )
        self.add_argument("--first-seed", type=int, default=first, help=f"{first} by default")

    def add_cache(self, what):
        """For `benchmarks.support.cache.cached`."""
        self.add_argument("--cache", metavar="FOLDER", help=f"keeps {what} between runs")

    def add_against(self):
        """`against` is a commit, or None."""
        self.add_argument(
            "--against", metavar="COMMIT", default=sized(None, smoke="HEAD"), help="also measures that commit"
        )

    def add_effort(self):
        """`parameters` is for this checkout's `cdg`. Another commit runs with its defaults."""
        self.add_argument(
            "--effort",
            dest="parameters",
            metavar="EFFORT",
            type=effort,
            default=QUICK_PARAMETERS,
            help="of this checkout's cdg, from 0 to 1; by default it follows from the budget",
        )

    def add_problems(self, names, *, others=()):
        """`problems` lists those that the command line gives, or else all `names`."""
        choices = [*names, *others]
        self.add_argument(
            "--problems",
            nargs="+",
            metavar="NAME",
            choices=choices,
            default=sampled(names),
            help=f"any of {', '.join(choices)}",
        )

    def add_parts(self, names, *, smoke=None):
        """`parts` lists those of `names` that the command line gives, or else all."""
        names = list(names)

        def part(name):  # Before Python 3.12, `choices` refuses a default that is a list.
            if name not in names:
                raise argparse.ArgumentTypeError(f"{name!r} is not among {', '.join(names)}")
            return name

        default = sized(names, smoke=smoke or names)
        self.add_argument("parts", nargs="*", type=part, default=default, help=f"any of {', '.join(names)}")

    def parse_args(self):
        options = super().parse_args()
        if "first_seed" in options:
            options.seeds = range(options.first_seed, options.first_seed + options.seeds)
        return options


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def effort(text):
    if not 0 <= float(text) <= 1:
        raise ValueError(text)
    return {"effort": float(text)}
