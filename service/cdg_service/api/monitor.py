"""The Prometheus metrics. Those about jobs come from the database, so they cover every process."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from cdg_service.api.waiting import WaitingRoom
from cdg_service.errors import Unavailable
from cdg_service.models.jobs import Status
from cdg_service.operations.admin.health import read_totals
from cdg_service.store.database import Database

_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 300)


class Monitor(Collector):
    def __init__(self, database: Database, waiting_room: WaitingRoom) -> None:
        self._database = database
        self._waiting_room = waiting_room
        self._registry = CollectorRegistry(auto_describe=False)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._latency = Histogram(
            "cdg_request_duration_seconds",
            "Time to answer a request in this process, waiting included.",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=self._registry,
        )

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._latency.labels(method, route, status).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        waiting = self._waiting_room.occupied
        yield GaugeMetricFamily("cdg_waiting_requests", "Requests that wait in this process.", waiting)
        try:
            totals = read_totals(self._database)
        except Unavailable:
            totals = None
        yield GaugeMetricFamily("cdg_database_up", "Whether the database answers.", totals is not None)
        if totals is None:
            return
        jobs = GaugeMetricFamily("cdg_jobs", "Jobs by status.", labels=["status"])
        for status in get_args(Status):
            jobs.add_metric([status], totals.jobs_by_status.get(status, 0))
        yield jobs
        yield GaugeMetricFamily(
            "cdg_queue_depth", "Jobs that wait for a worker.", totals.waiting_for_a_worker
        )
        yield GaugeMetricFamily("cdg_queue_wait_seconds", "The longest of those waits.", totals.longest_wait)
        yield CounterMetricFamily("cdg_evaluations", "Finished evaluations.", totals.counts["evaluations"])
        yield CounterMetricFamily("cdg_imports", "Imported evaluations.", totals.counts["imported"])
        expiries = CounterMetricFamily("cdg_lease_expiries", "Leases that ran out.", labels=["holder"])
        expiries.add_metric(["evaluator"], totals.counts["expiries"])
        expiries.add_metric(["worker"], totals.counts["takeovers"])
        yield expiries
