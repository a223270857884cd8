"""Real jobs on many slots, in simulated time. It uses only what 0.2.0 has, so that it can run on that too."""

import atexit
import heapq
import math
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np

from benchmarks.support.pymoo_peers import Recorder
from cdg_client import Client, Result
from cdg_service.embedded import open_local_service

UNEVENNESS = 0.7  # The deviation of a run time's logarithm: one run in twenty takes over thrice the median.
_LEASE_SECONDS, _LARGEST_ASK, _MOST_TURNS = 86_400, 1000, 1000


class Setup(NamedTuple):
    """With uneven run times, the schedule is `async`."""

    budget: int
    slots: int
    is_uneven: bool = False


@cache
def _local_service():
    stack = ExitStack()
    atexit.register(stack.close)
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    service = stack.enter_context(open_local_service(Path(folder, "jobs.db")))
    return service, stack.enter_context(Client("http://localhost", api_key="", transport=service.transport))


class SlotJob:
    """A job on a recorder's problem, with variables x0, x1…, objectives f0, f1… and constraints g0, g1…

    The worker's turns take no simulated time. `disturb` is applied to the objectives before they are told.
    """

    def __init__(self, recorder, setup, seed, disturb=lambda F: F, **settings):
        self._service, self._client = _local_service()
        self._recorder, self._setup, self._disturb = recorder, setup, disturb
        self._rng, self._simulating_seconds = np.random.default_rng(seed), 0.0
        problem = recorder.problem
        self._objectives = [f"f{j}" for j in range(problem.n_obj)]
        self._constraints = [f"g{j}" for j in range(problem.n_ieq_constr)]
        bounds = enumerate(zip(problem.xl.tolist(), problem.xu.tolist(), strict=True))
        stated = {
            "variables": [{"name": f"x{j}", "low": low, "high": high} for j, (low, high) in bounds],
            "objectives": [{"name": name} for name in self._objectives],
            "constraints": [{"name": name, "max": 0} for name in self._constraints],
        }
        schedule = "async" if setup.is_uneven else "generational"
        sizes = {"max_evaluations": setup.budget, "population_multiple": setup.slots, "schedule": schedule}
        self._id = self._client.create_job({"problem": stated, "seed": seed, **sizes, **settings}).id

    def run(self):
        """The CPU milliseconds per design, without the simulator's, and the share of time that slots work."""
        started = time.process_time()
        busy = self._run_unevenly() if self._setup.is_uneven else self._run_in_rounds()
        seconds = time.process_time() - started - self._simulating_seconds
        job = self._client.job(self._id)
        assert (job.status, job.progress.evaluations) == ("succeeded", self._setup.budget), job
        return 1000 * seconds / self._setup.budget, busy

    def reported_front(self):
        """Its designs, and their objectives."""
        points = self._client.front(self._id).points
        X = np.reshape([[*point.variables.values()] for point in points], (-1, self._recorder.problem.n_var))
        return X, np.reshape([[*point.objectives.values()] for point in points], (-1, len(self._objectives)))

    def _run_in_rounds(self):
        """A generation is asked for and told as a whole, which gives the same run with fewer requests."""
        rounds = 0
        while generation := self._lease(_LARGEST_ASK):
            self._client.tell(self._id, self._simulate(generation))
            rounds += math.ceil(len(generation) / self._setup.slots)
        return self._setup.budget / (rounds * self._setup.slots)

    def _run_unevenly(self):
        running, now, worked = [], 0.0, 0.0
        while True:
            for result in self._simulate(self._lease(self._setup.slots - len(running))):
                duration = self._rng.lognormal(0, UNEVENNESS)
                heapq.heappush(running, (now + duration, result.id, result))
                worked += duration
            if not running:
                return worked / (now * self._setup.slots)
            now, _, result = heapq.heappop(running)
            self._client.tell(self._id, [result])

    def _lease(self, count):
        """As many as the job will give before it has more results."""
        leased = []
        for _ in range(_MOST_TURNS):
            self._service.take_turn(self._id)
            offer = self._client.ask(
                self._id, count - len(leased), lease_seconds=_LEASE_SECONDS, wait_seconds=0
            )
            leased += offer.candidates
            if len(leased) == count or offer.ended:
                return leased
            if not offer.candidates and self._client.job(self._id).progress.leased:
                return leased
        raise RuntimeError("the job neither proposes nor ends")

    def _simulate(self, candidates):
        if not candidates:
            return []
        started, m = time.process_time(), len(self._objectives)
        values = self._recorder.evaluate(np.array([[*each.variables.values()] for each in candidates]))
        self._simulating_seconds += time.process_time() - started
        return [
            Result(
                each.id,
                dict(zip(self._objectives, f, strict=True)),
                dict(zip(self._constraints, g, strict=True)),
            )
            if np.isfinite(f + g).all()
            else Result(each.id, error="no result")
            for each, f, g in zip(
                candidates, self._disturb(values[:, :m]).tolist(), values[:, m:].tolist(), strict=True
            )
        ]


def measure_job(name, setup, seed, yardstick, parameters):
    """The shortfall of all that it evaluated, and the figures of `SlotJob.run`."""
    recorder = Recorder(name, setup.budget)
    usage = SlotJob(recorder, setup, seed, parameters=parameters).run()
    return np.array([yardstick.shortfall(recorder.front()), *usage])


def measure_noisy_job(name, setup, seed, yardstick, noise, parameters):
    """Its front's true shortfall, the reported one, the share of repeats, and CPU milliseconds per run."""
    recorder, rng = Recorder(name, setup.budget), np.random.default_rng([seed, 1])

    def disturb(F):
        return rng.normal(F, noise * yardstick.span)

    job = SlotJob(recorder, setup, seed, disturb, noisy=True, parameters=parameters)
    milliseconds, _ = job.run()
    repeats = 1 - len(np.unique(recorder.history()[0], axis=0)) / setup.budget
    X, reported = job.reported_front()
    true = recorder.evaluate(X)[:, : reported.shape[1]] if len(X) else reported
    return np.array([yardstick.shortfall(true), yardstick.shortfall(reported), repeats, milliseconds])


def measure_focused_job(name, setup, seed, focus, parameters):
    """The hypervolume of all that it evaluated, from the focus."""
    recorder, worst = Recorder(name, setup.budget), {f"f{j}": value for j, value in enumerate(focus)}
    SlotJob(recorder, setup, seed, focus=worst, parameters=parameters).run()
    return moocore.hypervolume(front, ref=focus) if len(front := recorder.front()) else 0.0
