import numpy as np

from cdg_engine.fronts.dominance import compare, select_feasible_first


def test_feasible_beats_infeasible_then_the_smaller_violation_wins():
    F, CV = np.array([[5.0, 5], [4, 5], [6, 1], [0, 0], [9, 9]]), np.array([0, 0, 0, 2.0, 1])
    assert [compare(F, CV, 0, other) for other in range(5)] == [0, 1, 0, -1, -1]
    assert compare(F, CV, 3, 4) == 1
    assert select_feasible_first(CV, 4, None).tolist() == [0, 1, 2, 4]
    assert select_feasible_first(CV, 2, lambda rows: rows[1:]).tolist() == [1, 2]
