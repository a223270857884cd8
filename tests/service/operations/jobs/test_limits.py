"""At the default limits, a real server under a cap on memory refuses what is too much, and runs the rest."""

import httpx
import pytest

from harness.api import two_goals
from harness.processes import CDG, Server

pytestmark = pytest.mark.slow

MEBIBYTE = 2**20
CAPPED = ("prlimit", f"--data={1_500 * MEBIBYTE}", "--cpu=150", CDG)


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capped")
    settings = {"OPENBLAS_NUM_THREADS": 1, "MALLOC_ARENA_MAX": 2}
    with Server(f"sqlite:///{folder / 'cdg.db'}", folder, command=CAPPED, env=settings, effort=0) as server:
        yield server


def repeated(item, mebibytes):
    """In pieces, or the test would spend its time on copies."""
    return [item * (MEBIBYTE // len(item))] * mebibytes


def many_names():
    return b"".join(b'"n%d": "x",' % number for number in range(900_000))


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("/tell", lambda: repeated(b" ", 17), 413),
        ("/tell", lambda: [b"[" * 1_000_000], 422),
        ("/tell", lambda: [b'{"results": [', *repeated(b"{},", 15), b"{}]}"], 413),
        ("/tell", lambda: [b'{"results": [', *repeated(b'{"id": 0},', 1), b"0]}"], 422),
        ("/tell", lambda: [b'{"results": [{"id": 0, "objectives": {', many_names(), b'"a": 0}}]}'], 422),
        ("/renew", lambda: [b'{"ids": [', *repeated(b"0,", 2), b"0]}"], 422),
        ("/ask", lambda: [b'{"count": 1000000000}'], 422),
        ("/evaluations", lambda: [b"x0,x1,a,b\n", *repeated(b"0,0,0,0\n", 60)], 413),
        ("/evaluations", lambda: repeated(b",", 120), 422),
        ("/evaluations", lambda: [b"x0,x1,a,b\n", *repeated(b"\n", 120)], 413),
        ("/evaluations", lambda: [b'{"evaluations": [', *repeated(b'{"id":0},', 120), b"0]}"], 413),
        ("/evaluations", lambda: [b'{"evaluations": [', *repeated(b'"ab",', 120), b"0]}"], 413),
    ],
)
def test_an_oversized_request_is_refused_and_the_server_lives_on(capped, route, body, status):
    job, pieces = capped.api.create_problem(paused=True), body()
    length = {"Content-Length": str(sum(map(len, pieces)))}
    job.post(route, content=pieces, headers=length, expect=status, timeout=httpx.Timeout(60))
    assert job.evaluations() == []


@pytest.mark.parametrize(
    "request_body",
    [
        {
            "benchmark_options": {"n_objectives": 20},
            "parameters": {"population": 10_000},
            "max_evaluations": 20_000,
        },
        {
            "benchmark_options": {"n_variables": 1_000},
            "parameters": {"population": 700},
            "max_evaluations": 7_000,
        },
    ],
)
def test_the_largest_jobs_that_are_accepted_fit_in_a_worker(capped, request_body):
    assert capped.api.create(benchmark="DTLZ2", **request_body).wait()["status"] == "succeeded"
    assert "replacing it" not in capped.log


def test_a_larger_job_is_refused(capped):
    request = {"problem": two_goals(1_000), "max_evaluations": 10**6, "parameters": {"population": 800}}
    assert "CDG_MAX_JOB_VALUES" in capped.api.post("/v1/jobs", request, expect=422)["detail"]
