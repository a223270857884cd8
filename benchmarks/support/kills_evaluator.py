"""The evaluator that `kills` starts and kills: it runs jobs of one kind in a row, and notes each receipt.

python -m benchmarks.support.kills_evaluator KIND [--smoke]
"""

import itertools
import json
import logging
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.support.options import QUICK_PARAMETERS, sized
from cdg_client import Client, Result
from cdg_client.evaluating import loop
from cdg_client.evaluating.loop import EvaluationLoop
from cdg_client.evaluating.roles import Observer
from cdg_client.evaluating.spool import Spool
from cdg_client.transport import connection
from harness import radiator

_JOB = {
    **radiator.JOB,
    "max_evaluations": sized(240, smoke=16),
    "parameters": {"population": 12, **QUICK_PARAMETERS},
    "retries": 0,
}
# Each has rules, formulas and a start design. Only the last cannot be reproduced.
KINDS = {"rules": _JOB, "noisy": {**_JOB, "noisy": True}, "async": {**_JOB, "schedule": "async"}}
SEEDS = sized(3, smoke=1)  # Few, to keep the undisturbed runs few.


def simulate(kind, id_, variables):
    """The noise goes by the id, so that it repeats. Some designs fail."""
    if variables["h_tip"] < 17:
        return {"error": "no mesh"}
    result = radiator.simulate(variables)
    result["objectives"]["life"] *= random.Random(id_).lognormvariate(0, 0.2 * (kind == "noisy"))
    return result


class Simulator:
    def __init__(self, kind):
        self._kind, self._threads = kind, ThreadPoolExecutor(self.slots())

    def slots(self):
        return 4

    def submit(self, candidate):
        return self._threads.submit(self._evaluate, candidate)

    def abandon(self):
        self._threads.shutdown()

    def _evaluate(self, candidate):
        time.sleep(random.uniform(0, 0.1))
        echo = {name: getattr(candidate, name) for name in ("attempt", "token", "variables")}
        return Result(candidate.id, **simulate(self._kind, candidate.id, candidate.variables), **echo)


class NotingSpool(Spool):
    def remove(self, keys):
        waiting = self.waiting()
        with (self.folder / "acknowledged").open("ab", buffering=0) as notes:
            for key in keys:
                notes.write(json.dumps([waiting[key].id, waiting[key].variables]).encode() + b"\n")
        super().remove(keys)


def main(kind):
    logging.disable()
    # A client pauses for up to five seconds after an outage, and most kills would find it idle.
    loop.backoff = connection.backoff = lambda: itertools.repeat(0.2)
    print("Evaluator ready", flush=True)
    begun = len(list(Path(kind).glob("*")))
    with Client(retry_seconds=600) as client:
        for number in itertools.count(max(begun - 1, 0)):
            if number >= begun and Path("stop").exists():
                return
            request = {**KINDS[kind], "name": kind, "seed": number % SEEDS}
            job = client.job(
                client.request("POST", "/v1/jobs", json=request, idempotency_key=f"{kind}{number}")["id"]
            )
            with NotingSpool(Path(kind, job.id)) as spool:
                EvaluationLoop(
                    client, job, Simulator(kind), outbox=spool, observer=Observer(), lease_seconds=15
                ).run()


if __name__ == "__main__":
    main(sys.argv[1])
