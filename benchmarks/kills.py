"""`kill -9` of the API or a worker at random moments, while jobs of both kinds run.

Afterwards every acknowledged result must be stored, and every job must have its undisturbed front.

python -m benchmarks.kills [--kills 100] [--database sqlite]
"""

import argparse
import contextlib
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx

from benchmarks.serving import temporary_database, zdt1
from tests.support.api import ENDED, Api, JobHandle, two_goals
from tests.support.processes import PATIENCE, Server, WorkerProcess

SETTINGS = {"CDG_WORKER_LEASE_SECONDS": 1}
REQUESTS = (
    {"benchmark": "UF1", "max_evaluations": 1_500_000},
    {"problem": two_goals(10), "max_evaluations": 1_000, "parameters": {"population": 20}},
)


def persist(call, *arguments, **options):
    """Repeat a request until a server answers it."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            return call(*arguments, **options)
        time.sleep(0.05)
    raise TimeoutError("the API did not come back")


def complete(api, request, key):
    """Run one job to its end. Returns it, and the objectives that were acknowledged, by id."""
    job = JobHandle(api, persist(api.post, "/v1/jobs", request, key=key, expect=201)["id"])
    acknowledged, asks = {}, 0
    while "problem" in request and (reply := persist(job.ask_reply, 5, key=str(asks)))["status"] not in ENDED:
        persist(job.answer, reply["candidates"], zdt1)
        acknowledged |= {c["id"]: zdt1(c["variables"])["objectives"] for c in reply["candidates"]}
        asks += 1
    while (status := persist(job.get, wait_seconds=30)["status"]) not in ENDED:
        pass
    assert status == "succeeded", job.get()["reason"]
    return job, acknowledged


def keep_running(server, number, stop):
    """Jobs of one kind, one after the other. Three seeds in turn keep the undisturbed runs few."""
    api, done = Api(server.connect()), []
    while not stop.is_set():
        request = {**REQUESTS[number], "seed": len(done) % 3}
        done.append(((number, request["seed"]), *complete(api, request, f"{number}-{len(done)}")))
    return done


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--database", choices=["sqlite", "postgres"], default="sqlite")
    options = parser.parse_args()
    chance, stop, killed = random.Random(1), threading.Event(), Counter()

    with temporary_database(options.database) as (url, folder), ExitStack() as stack:
        server = stack.enter_context(Server(url, folder, workers=0, env=SETTINGS))
        worker = stack.enter_context(WorkerProcess(url, folder, env=SETTINGS)).wait_until_ready()
        undisturbed = {
            (number, seed): complete(server.api, {**request, "seed": seed}, None)[0].front()
            for number, request in enumerate(REQUESTS)
            for seed in range(3)
        }
        with ThreadPoolExecutor(len(REQUESTS)) as threads:
            running = [threads.submit(keep_running, server, number, stop) for number in range(len(REQUESTS))]
            try:
                for _ in range(options.kills):
                    time.sleep(chance.uniform(0, 1.5))
                    victim = chance.choice([server, worker])
                    victim.kill()
                    victim.start()
                    victim.wait_until_ready()
                    killed[type(victim).__name__] += 1
            finally:
                stop.set()
            jobs = [entry for future in running for entry in future.result()]

        lost = differing = results = 0
        for key, job, acknowledged in jobs:
            differing += persist(job.front) != undisturbed[key]
            stored = {row["id"]: row["objectives"] for row in job.evaluations()} if acknowledged else {}
            lost += sum(stored.get(i) != objectives for i, objectives in acknowledged.items())
            results += len(acknowledged)
    print(f"{options.database}: killed {dict(killed)}; {len(jobs)} jobs, {results:,} acknowledged results")
    print(f"  lost {lost}, fronts that differ {differing}")
    sys.exit(bool(lost or differing))


if __name__ == "__main__":
    main()
