"""That the invariants can fail, and that nothing goes around the row's methods."""

import ast
import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

import cdg_service
from cdg_service.store.job_row import BENCHMARK_LANE, MOST_CRASHES, PROBLEM_LANE, JobRow

# In the second generation of four, with two imports and a worker at work.
RUNNING = JobRow(
    **{"id": "a", "name": None, "lane": PROBLEM_LANE, "max_evaluations": 10, "reference": [None, None]},
    **{"status": "running", "created_at": 1, "started_at": 2, "running_since": 2},
    **{"next_id": 10, "proposed": 8, "issued": 6, "evaluations": 5, "failed": 1, "imported": 2},
    **{"results": 7, "absorbed": 6, "claimed": True, "due_at": 9, "crashes": 1},
)
UNCLAIMED = {"claimed": False, "running_since": None}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"reason": "Why not"}, "only an ended job"),
        ({"finished_at": 3}, "only an ended job"),
        ({**UNCLAIMED, "status": "queued"}, "a queued job"),
        ({"started_at": None}, "a running or succeeded job"),
        ({"running_since": None}, "the clock"),
        ({"last_gain": {}}, "gains"),
        ({"failed": 6}, "evaluations stay"),
        ({"issued": 4}, "a candidate is proposed"),
        ({"issued": 9}, "a candidate is proposed"),
        ({"max_evaluations": 7}, "a candidate is proposed"),
        ({"next_id": 9}, "each candidate and import"),
        ({"results": 6}, "each evaluation and import"),
        ({"absorbed": 8}, "the search holds"),
        ({"failure_streak": 7}, "the search holds"),
        ({"lane": BENCHMARK_LANE}, "a benchmark"),
        ({**UNCLAIMED, "status": "paused"}, "a paused job"),
        ({"due_at": None}, "a claim"),
        ({"crashes": 0}, "a claim"),
        ({"crashes": MOST_CRASHES + 1}, "a job that keeps crashing"),
    ],
)
def test_a_wrong_row_breaks_the_invariant_that_is_about_it(change, rule):
    [broken] = replace(RUNNING, **change).broken_invariants()
    assert broken.startswith(rule)


def direct_writes(source):
    # The store fills in `number` when it inserts the row.
    names = {field.name for field in fields(JobRow)} - {"number"}
    return [
        ast.unparse(node)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and node.attr in names
        and re.search(r"(job|claim|turn)$", ast.unparse(node.value))
    ]


def test_only_the_rows_own_methods_write_its_fields():
    sample = "job.failed += 1\nx, self._job.status = y\nstudy.status = job.status"
    assert direct_writes(sample) == ["job.failed", "self._job.status"]
    sources = Path(cdg_service.__file__).parent.rglob("*.py")
    assert {path: writes for path in sources if (writes := direct_writes(path.read_text()))} == {}
