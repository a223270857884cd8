"""A noisy run's means, front and repeats are kept up step by step, and must not show it."""

import moocore
import numpy as np
import pytest

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.driving import summaries
from cdg_engine.driving.budget import Budget
from cdg_engine.driving.runs import RunLog
from cdg_engine.meaning.problem import Problem


def summary_of(problem, log):
    return summaries.MeanOfRepeats(problem, lambda: log)


def seen_in(summary, ids, focus):
    best = summary.best(None)
    again = summary.to_run_again(6, lambda: np.empty((0, 1)), Budget(100, 90, 90), focus)
    arrays = [best.front.ids, best.front.F, best.least_violating.ids, summary.design_ids(ids), again]
    return [array.tobytes() for array in arrays], again


@pytest.mark.parametrize(("m", "digits", "worst"), [(1, 9, np.inf), (2, 9, 0.3), (2, 0, np.inf), (3, 1, -1)])
def test_a_log_that_grew_gives_the_same_bits_as_one_that_looks_at_everything(monkeypatch, m, digits, worst):
    """With few digits there are ties. Ids come out of order, and some failures turn into successes."""
    problem = Problem.unnamed(SearchSpace([Variable(0, 1)]), [False] * m, [Constraint(high=0.6)])
    rng, focus = np.random.default_rng(m), np.full(m, float(worst))
    truths, unused_ids = rng.random((1000, m + 1)), iter(rng.permutation(1000).tolist())
    runs, grown, again = {}, None, []
    for _ in range(40):
        late = [run for run, (_, _, has_failed) in runs.items() if has_failed][:1]
        designs = [*(runs[run][0] for run in [*late, *again]), *rng.integers(1000, size=8)]
        new = {
            late.pop() if late else next(unused_ids): (
                design,
                (truths[design] + rng.normal(0, 0.3, m + 1)).round(digits),
                rng.random() < 0.1,
            )
            for design in designs
        }
        runs |= new
        columns = [
            [np.array(list(each)), *map(np.array, zip(*each.values(), strict=True))] for each in (new, runs)
        ]
        grown, whole = RunLog(*columns[0], grown), RunLog(*columns[1])
        assert [column.tobytes() for column in grown.means] == [column.tobytes() for column in whole.means]
        monkeypatch.setattr(summaries, "_SPARE_DESIGNS", 4)
        found, again = seen_in(summary_of(problem, grown), np.arange(1000), focus)
        monkeypatch.setattr(summaries, "_SPARE_DESIGNS", 1000)
        assert found == seen_in(summary_of(problem, whole), np.arange(1000), focus)[0]
    assert len(grown.shortlist.keys) < len(whole.shortlist.keys)
    order = np.argsort(whole.means.ids)
    order = order[whole.means.means[order, m] <= 0.6]
    front = order[moocore.is_nondominated(whole.means.means[order][:, [*range(m), 0]])]
    assert sorted(summary_of(problem, grown).best(None).front.ids) == whole.means.ids[front].tolist()
