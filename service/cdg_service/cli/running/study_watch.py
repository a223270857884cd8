"""Staying with a study until it ends."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from cdg_client.errors import UnavailableError
from cdg_service.cli.connection.service import Service
from cdg_service.cli.display.errors import FAILED
from cdg_service.cli.display.progress import Pace, ProgressLine, duration
from cdg_service.cli.display.studies import (
    Json,
    describe_progress,
    finished_runs,
    path_of,
    print_results,
    summary,
)
from cdg_service.cli.display.terminal import say

_POLL_SECONDS = 1.0


def follow(service: Service, study: Json) -> None:
    """Show progress, then the table. A signal ends the command instead, with nothing lost."""
    if study["finished_at"] is None:
        say(f"Study {study['id']} has {study['progress']['total']:,} runs, in {service.location}.")
        crashed = threading.Event()
        with _leaving_on_signal(service, study), service.worker(on_crash=crashed.set):
            study = _wait(service, study, crashed)
    print_results(service.client.request("GET", path_of(study["id"], "table")))
    say(summary(study))
    if study["status"] != "succeeded":
        raise typer.Exit(FAILED)
    say(f"Next: cdg study plot {study['id']}, or cdg study table {study['id']} --format latex")


def _wait(service: Service, study: Json, crashed: threading.Event) -> Json:
    pace, total = Pace(), study["progress"]["total"]
    with ProgressLine() as progress:
        while study["finished_at"] is None and not crashed.is_set():
            left = pace.seconds_left(time.monotonic(), finished_runs(study), total)
            line = describe_progress(study) + ("" if left is None else f"  {duration(left)} left")
            try:
                progress.show(finished_runs(study), total, line)
                study = service.client.request(
                    "GET", path_of(study["id"]), params={"wait_seconds": _POLL_SECONDS}
                )
            except UnavailableError:  # A study outlasts a restart of the service, and so does its watcher.
                say("The service is unavailable; trying again.", "yellow")
                time.sleep(_POLL_SECONDS)
    return study


@contextmanager
def _leaving_on_signal(service: Service, study: Json) -> Iterator[None]:
    received = []

    def leave(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    except KeyboardInterrupt:
        state = "The study goes on. To follow it" if service.local is None else "Stopped. To continue"
        say(f"{state}: cdg study watch {study['id']}")
        raise typer.Exit(128 + (received or [signal.SIGINT])[0]) from None
    finally:
        signal.signal(signal.SIGTERM, previous)
