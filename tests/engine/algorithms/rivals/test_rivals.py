"""The rivals' tuned parts against plain versions, and what is particular to each."""

import numpy as np
import pygmo
import pytest

from cdg_engine import minimize
from cdg_engine.algorithms import ALGORITHMS, resolve_parameters
from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.algorithms.rivals import RIVALS, crossover, eps_moea, ibea, moead, msops2
from cdg_engine.algorithms.rivals.crowding import crowding_distances
from cdg_engine.algorithms.rivals.epsilon_archive import box_survivors
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.errors import SettingError
from cdg_engine.kernels.random_numbers import open_stream

SPACE = SearchSpace([Variable(0, 1)] * 30)


def resolve(name, given=(), m=2, **options):
    sizes = {"space": SPACE, "n_objectives": m, "n_constraints": 0, "max_evaluations": 300_000}
    return resolve_parameters(name, dict(given), **sizes, **options)


def start(name, F, rng, **given):
    """An algorithm whose first results were F."""
    m = len(F[0])
    algorithm = ALGORITHMS[name](
        Task(SPACE, m, 0, 1000), resolve(name, {"population": len(F), **given}, m), rng
    )
    algorithm.ask(len(F))
    tell(algorithm, F, -2)
    return algorithm


def tell(algorithm, F, tag):
    F, U = np.array(F, float), algorithm.rng.random((len(F), 30))
    points = Points(np.arange(len(F)), U, F, np.empty((len(F), 0)))
    algorithm.tell(Members(points, U, F, np.zeros(len(F))), np.full(len(F), tag))


def dominates(a, b):
    return (a <= b).all() and (a < b).any()


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize("rival", RIVALS)
def test_defaults_on_the_papers_problems_are_the_papers(rival):
    paper = {"population": 600, "neighborhood": 20, "neighbor_probability": 0.9, "f": 0.5, "cr": 1}
    paper |= {"mutation_index": 20, "mutation_probability": 1 / 30}
    resolved = resolve(rival.name, m=3, paper_population=600)
    assert resolved == resolved | {name: paper[name] for name in paper if name in resolved}


@pytest.mark.parametrize(
    ("given", "field"),
    [({"population": 4}, "population"), ({"population": 9, "neighborhood": 10}, "neighborhood")],
)
def test_moead_refuses_what_it_cannot_serve(given, field):
    with pytest.raises(SettingError) as caught:
        resolve("moead-tch", given, m=5)
    assert caught.value.field == f"parameters.{field}"


@pytest.mark.parametrize(("m", "size"), [(2, 300), (3, 600), (3, 4), (10, 100)])
def test_there_is_one_distinct_direction_per_member(m, size):
    directions, neighbours = moead.decompose(m, size, 4)
    assert len(np.unique(directions, axis=0)) == size
    np.testing.assert_allclose(directions.sum(axis=1), 1)
    distances = np.linalg.norm(directions[:, None] - directions, axis=2)
    np.testing.assert_allclose(np.take_along_axis(distances, neighbours, 1), np.sort(distances)[:, :4])


def plain_scalar(name, y, direction, half_angle):
    along = y @ unit(direction)
    if name == "moead-ws":
        return y @ direction
    if name == "moead-pbi":
        return along + 5 * np.linalg.norm(y - along * unit(direction))
    is_outside = np.arccos(min(along / np.linalg.norm(y), 1)) > half_angle
    return np.inf if is_outside else (y / np.maximum(direction, 1e-6)).max()


@pytest.mark.parametrize("name", ["moead-ws", "moead-tch", "moead-pbi", "moead-acd"])
def test_moead_replaces_as_the_plain_rule_does(name, rng):
    first, children = rng.random((28, 3)), rng.random((27, 3))
    algorithm = start(name, first, rng, replacements=28)
    directions, cones = moead.decompose(3, 28, 14)[0], algorithm.cones.copy()
    ideal, expected = np.vstack([first, children]).min(axis=0), first.copy()
    for child in children:
        for i in range(28):
            challenge, held = (
                plain_scalar(name, f - ideal, directions[i], cones[i]) for f in (child, expected[i])
            )
            if challenge < held:
                expected[i] = child
    tell(algorithm, children, -1)
    assert (expected != first).any()
    np.testing.assert_array_equal(algorithm.members.F, expected)


def test_a_moead_child_replaces_two_of_its_neighbours_at_most(rng):
    algorithm = start("moead-tch", 1 + rng.random((40, 2)), rng, neighborhood=5)
    tell(algorithm, [[0, 0]], 2 * 30 + 1)
    replaced = np.flatnonzero(algorithm.members.F[:, 0] == 0)
    assert len(replaced) == 2
    assert set(replaced) <= {28, 29, 30, 31, 32}


def test_crowding_agrees_with_pygmo(rng):
    F, fronts = rng.random((60, 3)), rng.integers(4, size=60)
    distances = crowding_distances(F, fronts)
    for front in range(4):
        np.testing.assert_allclose(distances[fronts == front], pygmo.crowding_distance(F[fronts == front]))


def test_nsga2_keeps_what_pygmo_keeps(rng):
    F = rng.random((100, 2))
    algorithm = start("nsga2", F[:50], rng)
    tell(algorithm, F[50:], 0)
    assert sorted(algorithm.members.F.tolist()) == sorted(F[pygmo.select_best_N_mo(F, 50)].tolist())


@pytest.mark.parametrize("m", [2, 4])
def test_ibea_deletes_as_the_plain_rule_does(m, rng):
    F = rng.random((60, m)) * 10.0 ** np.arange(m)
    Y = (F - F.min(axis=0)) / np.ptp(F, axis=0)
    indicator = (Y[:, None] - Y).max(axis=2)
    terms = np.exp(-indicator / (np.abs(indicator).max() * 0.05)) * (1 - np.eye(60))
    alive = list(range(60))
    while len(alive) > 30:
        alive.pop(terms[np.ix_(alive, alive)].sum(axis=0).argmax())
    losses = ibea.final_losses(F, 30, 0.05)
    assert np.flatnonzero(np.isfinite(losses)).tolist() == alive
    np.testing.assert_allclose(losses[alive], terms[np.ix_(alive, alive)].sum(axis=0), atol=1e-6)


@pytest.mark.parametrize("m", [2, 3])
def test_msops_fitness_agrees_with_the_plain_scores(m, rng):
    F, targets = rng.random((40, m)), 0.3 + rng.random((15, m))
    Y, directions = ((rows - F.min(axis=0)) / np.ptp(F, axis=0) for rows in (F, targets))
    min_max = (Y[:, None] / directions).max(axis=2)
    angular = np.linalg.norm(Y, axis=1, keepdims=True) / (unit(Y) @ unit(directions).T) ** 100
    scores = np.hstack([min_max, angular])
    best, runner_up = np.sort(scores, axis=0)[:2]
    expected = np.log((scores / np.where(scores == best, runner_up, best)).min(axis=1))
    expected[F.argmin(axis=0)] = -np.inf
    np.testing.assert_allclose(msops2.fitness(F, targets), expected, atol=1e-7)


@pytest.mark.parametrize("m", [2, 5])
def test_msops_thins_targets_as_the_plain_rule_does(m, rng):
    targets = rng.random((50, m))
    rays, alive = unit(targets - targets.min(axis=0)), list(range(50))
    gaps = np.linalg.norm(rays[:, None] - rays, axis=2)
    while len(alive) > 20:
        alive.remove(min(alive, key=lambda a: sorted(gaps[a, alive])))
    assert sorted(msops2.thin_targets(targets, 20).tolist()) == sorted(targets[alive].tolist())


@pytest.mark.parametrize("m", [2, 3, 5])
def test_the_batch_archive_equals_one_offer_at_a_time(m, rng):
    F = unit(rng.random((300, m))) + 0.1 * rng.random((300, 1)) - 0.5
    boxes, kept = np.floor(F / 0.1), []
    corner_gaps = np.linalg.norm(F - 0.1 * boxes, axis=1)

    def beats(a, b):
        return dominates(boxes[a], boxes[b]) or (
            (boxes[a] == boxes[b]).all() and corner_gaps[a] <= corner_gaps[b]
        )

    for row in range(300):
        if not any(beats(entry, row) for entry in kept):
            kept = [*(entry for entry in kept if not beats(row, entry)), row]
    assert box_survivors(F, np.full(m, 0.1)).tolist() == kept


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_automatic_epsilon_follows_the_units(scale, rng):
    f1 = np.linspace(0, 1, 2000)
    assert 100 <= len(start("eps-moea", np.column_stack([f1 * scale, (1 - f1) * scale]), rng).output()) <= 200


@pytest.mark.parametrize(
    ("child", "violation", "places"),
    [([1, 1], 0, {1, 2, 3}), ([5, 5], 0, {3}), ([9, 9], 2, set()), ([-1, 9], 1, set()), ([0, 0], 1, {3})],
)
def test_an_eps_moea_child_replaces_a_member_that_it_beats(child, violation, places, rng):
    F = np.array([[0, 4], [2, 3], [3, 2], [7, 7], child], float)
    CV = np.array([0, 0, 0, 1, violation], float)
    taken = set()
    for _ in range(60):
        taken |= set(np.flatnonzero(eps_moea._compete(F, CV, 4, open_stream(rng)) == 4))
    assert taken == places


def test_an_undominated_eps_moea_child_replaces_anyone(rng):
    F = np.array([[0, 4], [2, 3], [3, 2], [4, 0], [1, 3.5]])
    assert {eps_moea._compete(F, np.zeros(5), 4, open_stream(rng)).argmax() for _ in range(60)} == {
        0,
        1,
        2,
        3,
    }


def test_borg_restarts_from_its_archive_when_it_stalls(rng):
    f1 = np.linspace(0, 1, 30)
    F = np.vstack([np.column_stack([f1, 1 - f1]), np.full((90, 2), 5)])
    borg = start("borg", F, rng, epsilon=0.01)
    tell(borg, np.full((200, 2), 9), 0)
    assert len(borg.members) == 120  # The first results were progress.
    tell(borg, np.full((200, 2), 9), 0)
    np.testing.assert_array_equal(borg.members.F, F[:30])
    mutants = borg.ask(90)[0]
    assert ((mutants[:, None] != borg.archive.U).sum(axis=2).min(axis=1) < 8).all()


def test_borg_favours_the_operator_that_fills_its_archive(rng):
    borg, f1 = start("borg", np.full((100, 2), 5), rng, epsilon=0.01), np.linspace(0, 1, 24)
    tell(borg, np.column_stack([f1, 1 - f1]), 3)
    np.testing.assert_allclose(np.bincount(borg.ask(3000)[1]) / 100, [1, 1, 1, 25, 1, 1], atol=0.6)


def test_sbx_has_its_published_spread(rng):
    children = crossover.simulated_binary(
        np.full((400, 100), 0.4), np.full((400, 100), 0.6), 20.0, open_stream(rng)
    )
    crossed = children[children != 0.4]
    assert len(crossed) / children.size == pytest.approx(0.5, abs=0.01)
    assert np.mean(crossed > 0.5) == pytest.approx(0.5, abs=0.01)
    quartiles = np.quantile(np.abs(crossed - 0.5) / 0.1, [0.25, 0.5, 0.75])
    np.testing.assert_allclose(quartiles, np.array([0.5, 1, 2]) ** (1 / 21), rtol=2e-3)


@pytest.mark.parametrize(
    ("operator", "is_parent_centred", "stays_in_span"),
    [
        (crossover.simplex_crossover, False, True),
        (crossover.parent_centric, True, True),
        (crossover.unimodal_normal, False, False),
    ],
)
def test_multi_parent_operators_centre_and_span(operator, is_parent_centred, stays_in_span, rng):
    parents = rng.random((4, 8))
    children = operator(np.tile(parents, (20_000, 1, 1)), rng)
    centre = parents[0] if is_parent_centred else parents.mean(axis=0)
    np.testing.assert_allclose(children.mean(axis=0), centre, atol=0.02)
    assert np.linalg.matrix_rank(children - centre, tol=1e-6) == (3 if stays_in_span else 8)
    np.testing.assert_allclose(operator(np.full((3, 4, 8), 0.25), rng), 0.25)


@pytest.mark.parametrize("rival", RIVALS)
def test_minimize_runs_a_rival_by_name(rival):
    result = minimize("GLT5", algorithm=rival.name.upper(), max_evaluations=1000, seed=1)
    assert (result.evaluations, result.parameters["population"]) == (1000, 300)
