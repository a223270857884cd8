"""Whether this checkout gives the fronts of an earlier commit, bit for bit. For a refactoring.

Both run on this machine, since processors round some functions differently. Each seeded job runs in the
earlier code, in this code, and half in each on one database. `minimize`, Optuna's sampler and OpenMDAO's
driver run in both. Exits with 1 if any answer differs.

python -m benchmarks.search.same_fronts [COMMIT] [--database sqlite]
"""

import math
import random
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

from benchmarks.support import seeded_runs
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.serving import serving
from benchmarks.support.tables import print_header, print_row
from cdg_engine.algorithms import ALGORITHMS
from harness import radiator
from harness.api import ENDED, JobHandle
from harness.databases import temporary_database
from harness.earlier_code import CHECKOUT, earlier_source, importing_from
from harness.processes import clean_environment, wait_until
from harness.turns import evaluations

MIXED = {
    "variables": [
        {"name": "x", "low": 0, "high": 1},
        {"name": "rate", "low": 0.01, "high": 1, "log": True},
        {"name": "n", "type": "int", "low": 0, "high": 4},
        {"name": "kind", "type": "choice", "choices": ["a", "b"]},
    ],
    "objectives": [{"name": "cost"}, {"name": "gain", "goal": "max"}],
    "constraints": [{"name": "load", "max": 3}],
}
RULED = MIXED | {"rules": ["x + rate <= 1.2", "n != 3 or kind == 'a'"]}
START = [{"variables": {"x": 0.5, "rate": 0.1, "n": 2, "kind": "a"}}]

KINDS = {
    # Not one with rules first: up to 0.2.0, a server that had just started could fail on it.
    "a long run": {"problem": MIXED, "max_evaluations": 5_000},
    "rules": {"problem": RULED},
    "rules and a start": {"problem": RULED, "designs": START},
    "noise": {"problem": MIXED, "noisy": True},
    "noise, rules and a focus": {"problem": RULED, "noisy": True, "focus": {"cost": 0.6}},
    "a focus": {"problem": MIXED, "focus": {"cost": 0.6}},
    "formulas": {"problem": radiator.PROBLEM},
    "UF1": {"benchmark": "UF1", "max_evaluations": 600_000},
    "UF8": {"benchmark": "UF8", "max_evaluations": 300_000},
    **{f"{name}, mixed": {"problem": MIXED, "algorithm": name} for name in ALGORITHMS},
    **{
        f"{name}, {benchmark}": {"benchmark": benchmark, "max_evaluations": 4_000, "algorithm": name}
        for name in ALGORITHMS
        for benchmark in ("ZDT1", "DTLZ2")
    },
}
KINDS = sized(KINDS, smoke={"noise": KINDS["noise"] | {"parameters": QUICK_PARAMETERS}})
BUDGET = sized(300, smoke=20)


def simulate(v, error):
    if "kind" not in v:
        return radiator.simulate(v)
    if v["n"] == 0 and v["kind"] == "b":
        return {"error": "diverged"}
    distance = (math.log10(v["rate"]) + 1) ** 2 + abs(v["n"] - 2) + error
    objectives = {"cost": v["x"] + distance, "gain": v["x"] ** 0.5 - distance}
    return {"objectives": objectives, "constraints": {"load": v["n"] + 2 * v["x"]}}


def evaluate(job, until):
    """The noise follows from a candidate's id, so that it is the same in every run."""
    noise = 0.05 * job.get()["noisy"]
    while evaluations(job) < until and (reply := job.ask_reply(1_000))["status"] not in ENDED:
        errors = {each["id"]: random.Random(each["id"]).gauss(0, noise) for each in reply["candidates"]}
        job.tell(*({"id": c["id"], **simulate(c["variables"], errors[c["id"]])} for c in reply["candidates"]))


def run_half(api, request):
    request = {"max_evaluations": BUDGET, "seed": 7} | request
    job = api.create(**request)
    if "problem" in request:
        evaluate(job, request["max_evaluations"] / 2)
    else:
        wait_until(lambda: evaluations(job), "the first turn")
    api.http.post(f"{job.path}/pause")  # A short benchmark has ended already.
    return job.id


def finish(api, job_id):
    job = JobHandle(api, job_id)
    if job.get()["status"] == "paused":
        job.post("/resume")
    if is_problem := job.get()["benchmark"] is None:
        evaluate(job, math.inf)
    assert job.wait()["status"] == "succeeded"
    fronts = [job.front(source=source)["points"] for source in ("archive", "population")]
    assert fronts[0]
    return fronts, job.get("/metrics")["history"], is_problem and job.evaluations()


def job_answers(first, second, kind):
    """By kind of job, when `first` starts it and `second` ends it."""
    with temporary_database(kind) as (url, folder):
        with serving(first, url, folder) as api:
            ids = {name: run_half(api, request) for name, request in KINDS.items()}
        with serving(second, url, folder) as api:
            return {name: finish(api, job_id) for name, job_id in ids.items()}


def in_process_answers(source):
    command = [sys.executable, "-P", seeded_runs.__file__, *sized([], smoke=["cdg-paper, GLT5"])]
    printed = subprocess.check_output(command, env=clean_environment(**importing_from(source)), text=True)
    imported, *lines = printed.splitlines()
    assert Path(imported).is_relative_to(source), f"{imported} is not from {source}"
    return dict(line.split("\t") for line in lines)


def report(what, found, expected):
    differing = [name for name in expected if found[name] != expected[name]]
    print_row(what, len(expected) - len(differing), "; ".join(differing) or "none")
    return not differing


def main():
    parser = Parser(__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--database", choices=["sqlite", "postgres"], default="sqlite")
    options = parser.parse_args()
    print_header("Runs", "The same", "Different")
    # Another copy would first compile its kernels.
    with sized(earlier_source(options.commit), smoke=nullcontext(CHECKOUT)) as earlier:
        verdicts = [report("In one process", in_process_answers(CHECKOUT), in_process_answers(earlier))]
        expected = job_answers(earlier, earlier, options.database)
        for what, first in [*sized([("Jobs", CHECKOUT)], smoke=[]), ("Upgraded jobs", earlier)]:
            verdicts.append(report(what, job_answers(first, CHECKOUT, options.database), expected))
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
