"""What each part of `cdg` earns: the error without it, as a multiple of the error with it.

Both runs have the same seed. A figure is the geometric mean over problems and seeds, with the 95% interval of
Student's t over the seeds. Each part is tried where it is meant to help, and all but those of
deliberation at an effort of 0.

python -m benchmarks.search.ablation [SECTION…] [--seeds 8]
"""

from dataclasses import replace
from functools import partial

import moocore
import numpy as np
from scipy import stats

from benchmarks.support import coco_runs, many_objectives
from benchmarks.support.options import Parser, sampled, sized
from benchmarks.support.pymoo_peers import Recorder
from benchmarks.support.shortfall import shortfall_from
from benchmarks.support.switch_problems import value_against_weight
from benchmarks.support.tables import print_header, print_row
from cdg_engine import Constraint, Variable
from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.cdg import Cdg
from cdg_engine.algorithms.cdg.models.gaussian_process import GaussianProcess
from cdg_engine.algorithms.cdg.models.prior import Belief, Beliefs
from cdg_engine.algorithms.cdg.models.transforms import Logarithms
from cdg_engine.algorithms.cdg.plan import make_plan
from cdg_engine.algorithms.cdg.stages import STAGES, Descent, Probes, Refining, Screening
from cdg_engine.algorithms.cdg.surrogate import Surrogate, planned_model
from cdg_engine.designs.space import SearchSpace
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.problems import get_benchmark
from cdg_engine.search import Search


def without(stage):
    return partial(Cdg, stages=[each for each in STAGES if each is not stage])


def planned(**changes):
    def make(task, parameters, rng):
        return Cdg(task, parameters, rng, plan=replace(make_plan(task, parameters), **changes))

    return make


def thought(**changes):
    def make(task, parameters, rng):
        plan = make_plan(task, parameters)
        return Cdg(task, parameters, rng, plan=replace(plan, thought=replace(plan.thought, **changes)))

    return make


def believed(value, *settings):
    """With these settings of the model held at `value`. The weight of a part is a logarithm."""
    return thought(beliefs=Beliefs(**dict.fromkeys(settings, Belief(value, 1e-3, 1e3))))


def at_no_effort(make):
    """Where deliberation has its say, it would hide what screening earns."""
    return lambda task, parameters, rng: make(task, parameters | {"effort": 0}, rng)


def screened(**parts):
    return partial(
        Cdg, stages=[partial(Screening, **parts) if each is Screening else each for each in STAGES]
    )


def modelled(**settings):
    def process(n_features, **usual):
        return GaussianProcess(n_features, **usual | settings)

    return screened(surrogate=partial(Surrogate, make_model=partial(planned_model, process=process)))


OF_DELIBERATION = {
    "deliberation": thought(until=0),
    "the quadratic": believed(-15, "slopes", "bends", "products", "common_slope", "common_bend"),
    "the waves": believed(-15, "waves"),
    "the rough part": believed(-15, "rough"),
    "relevances": believed(0, "relevance", "own_relevance"),
    "warps": believed(0, "warp"),
    "the turn": believed(0, "turn"),
    "its logarithms": thought(offsets=(1e7,)),
    "gloom": thought(gloom=0.0),
    "the hopeful front": thought(hopeful_share=0.0),
    "varying the picks": thought(rounds=0),
    "falling doubt": thought(boldness=(1.0, 1.0, 1.0)),
}
WITHOUT = OF_DELIBERATION | {
    "planned first designs": planned(stratified_designs=0),
    "scouts": planned(scouting_length=0),
    "probes": without(Probes),
    "descent": without(Descent),
    "screening": without(Screening),
    "refining": without(Refining),
    "picking by expected gain": screened(acquire=lambda outlook, candidates, count: np.arange(0)),
    "learned directions": modelled(shape_rate=0.0),
    "the trends": modelled(has_slopes=False, has_bowls=False),
    "logarithms": modelled(transform=partial(Logarithms, offsets=(1e4,))),
    "floors": planned(floored_share=0.0),
    "operator credit": planned(equal_share=1.0),
    "operators for switches": planned(has_switch_operators=False),
    "the tolerance": planned(tolerance_length=0),
    "α-dominance": planned(alpha=0.0),
    "the margin": planned(first_margin=0.0),
    "cones": planned(has_cones=False),
    "ties by lead": planned(breaks_ties_by_lead=False),
    "cones and ties by lead": planned(has_cones=False, breaks_ties_by_lead=False),
}


def solve(make, seed, evaluate, bounds, m, budget, constraints=()):
    """The front that `minimize` would give, if it took an algorithm's parts."""
    space = SearchSpace([Variable(*each) for each in bounds])
    sizes, seen = {"n_objectives": m, "max_evaluations": sized(budget, smoke=30)}, set()
    parameters = resolve_parameters("cdg", {}, space=space, n_constraints=len(constraints), **sizes)
    search = Search(space, constraints=constraints, algorithm=make, parameters=parameters, seed=seed, **sizes)
    while search.spent < search.max_evaluations:
        count = min(parameters["population"], search.max_evaluations - search.spent)
        proposal = search.ask(count, is_known=lambda X: np.array([x.tobytes() in seen for x in X]))
        seen.update(x.tobytes() for x in proposal.X)
        search.evaluate(proposal, evaluate)
    return search.archive.front()[0].F


def solve_pymoo(make, seed, recorder):
    problem = recorder.problem
    bounds, constraints = (
        zip(problem.xl, problem.xu, strict=True),
        [Constraint(high=0)] * problem.n_ieq_constr,
    )
    return solve(make, seed, recorder.evaluate, bounds, problem.n_obj, recorder.budget, constraints)


def shortfalls_among(fronts):
    """No run is credited with less than a ten-thousandth, since the joint front is not the true one."""
    shortfall = shortfall_from(np.vstack(fronts))
    return [max(shortfall(front), 1e-4) for front in fronts]


# Each of these takes a list of runs, as pairs of an algorithm and a seed, and returns their errors.


def on_pymoo(name, budget, runs, **options):
    return shortfalls_among([solve_pymoo(*run, Recorder(name, budget, **options)) for run in runs])


def on_many(name, m, budget, runs):
    fronts = [solve_pymoo(*run, many_objectives.make_recorder(name, m, budget)) for run in runs]
    size, truth = len(many_objectives.directions(m)), many_objectives.true_front(name, m)
    return [moocore.igd(F[spread_subset(F, size)], truth) for F in fronts]


def on_benchmark(name, budget, runs, subset=spread_subset):
    problem = get_benchmark(name)
    bounds, size = list(zip(problem.lower, problem.upper, strict=True)), problem.paper_population or 200
    fronts = [solve(*run, problem.evaluate, bounds, problem.n_objectives, budget) for run in runs]
    return [moocore.igd(F[subset(F, size)], problem.true_front()) for F in fronts]


def on_coco(function, budget, runs):
    """On `bbob-biobj`, with 10 variables."""

    def gap(make, seed):
        def run(evaluate, n, budget, seed):
            solve(make, seed, evaluate, [(-5, 5)] * n, 2, budget)

        return max(coco_runs.gaps(run, function, 3, 10, budget, seed)[:, 1].min(), 1e-5)

    return [gap(*run) for run in runs]


def on_knapsack(runs):
    function = value_against_weight(300, np.random.default_rng(0))
    return shortfalls_among([solve(*run, function, [(0, 1, "int")] * 300, 2, 3000) for run in runs])


def on_band(runs):
    """The front is a quarter circle, and a constraint holds designs within 0.1% of it."""

    def function(X):
        return np.column_stack([X[:, :2] + X[:, 2:].sum(axis=1, keepdims=True), (X[:, :2] ** 2).sum(axis=1)])

    angles = np.linspace(0, np.pi / 2, 100)
    fronts = [solve(*run, function, [(0, 1)] * 5, 2, 1000, [Constraint(0.999, 1.001)]) for run in runs]
    return [
        moocore.igd(F, np.column_stack([np.cos(angles), np.sin(angles)])) if len(F) else 1 for F in fronts
    ]


def on_one_objective(function, runs):
    return [max(solve(*run, function, [(-2, 2)] * 5, 1, 300).min(), 1e-12) for run in runs]


def bowl(X):
    """Its curvatures span four decades, and its variables are coupled."""
    return ((X - 0.7).cumsum(axis=1) ** 2 * np.logspace(0, 4, 5)).sum(axis=1, keepdims=True)


def rosenbrock(X):
    return (100 * (X[:, 1:] - X[:, :-1] ** 2) ** 2 + (1 - X[:, :-1]) ** 2).sum(axis=1, keepdims=True)


SMALL = ("osy", "tnk", "welded_beam", "carside", "kursawe", "zdt1", "zdt3", "zdt6", "dtlz2", "dtlz7", "wfg4")
# Like ZDT and DTLZ, these have an objective that many designs bring to its lowest value.
FLOORED = ("dtlz4", "hatch_cover", "pressure_vessel", "spring")
OF_THE_MODEL = ["picking by expected gain", "learned directions", "the trends", "logarithms"]
MANY = [(name, m, 50_000) for name in ("dtlz1", "dtlz2", "dtlz4", "wfg4") for m in (5, 8)]
TUNED_ON = (*SMALL, "branin_currin", "turned_bowls_7", "i_beam")
SECTIONS = {
    "deliberation": (list(OF_DELIBERATION), [partial(on_pymoo, p, 60) for p in TUNED_ON]),
    "100": (
        ["screening", *OF_THE_MODEL, "planned first designs"],
        [partial(on_pymoo, p, 100) for p in SMALL],
    ),
    "floors": (
        ["floors"],
        [
            *(partial(on_pymoo, name, 100) for name in (*SMALL, *FLOORED, "dtlz5", "c2dtlz2")),
            *(partial(on_pymoo, name, 400) for name in (*FLOORED, "zdt1", "dtlz2", "dtlz7")),
            partial(on_pymoo, "dtlz2", 200, n_obj=5, n_var=10),
        ],
    ),
    "coco-1000": (["screening", "learned directions"], [partial(on_coco, f, 1000) for f in range(1, 56, 9)]),
    "coco-100000": (["probes", "refining"], [partial(on_coco, f, 100_000) for f in range(1, 56, 9)]),
    "knapsack": (["screening", "operators for switches"], [on_knapsack]),
    "band": (["the tolerance"], [on_band]),
    "bowl": (["descent"], [partial(on_one_objective, bowl)]),
    "valley": (["descent"], [partial(on_one_objective, rosenbrock)]),
    "multimodal": (["scouts"], [partial(on_benchmark, name, 10_000) for name in ("ZDT4", "DTLZ1")]),
    "alpha": (["α-dominance"], [partial(on_many, name, 8, 50_000) for name in ("dtlz1", "dtlz2")]),
    "many": (
        ["cones", "ties by lead", "cones and ties by lead"],
        [partial(on_many, *case) for case in (*MANY, ("dtlz2", 5, 1000), ("wfg4", 5, 1000))],
    ),
    "hard": (
        ["scouts", "operator credit", "α-dominance", "the margin"],
        [partial(on_benchmark, name, 300_000) for name in ("UF2", "UF3", "UF6", "UF8", "UF10")],
    ),
}


def figures(errors, usual):
    """From errors as [problem, seed]."""
    logarithms = np.log(np.divide(errors, usual)).mean(axis=0)
    mean, n = logarithms.mean(), len(logarithms)
    if n == 1:
        return f"{np.exp(mean):.2f}", ""
    reach = stats.t.ppf(0.975, n - 1) * stats.sem(logarithms)
    return f"{np.exp(mean):.2f}", f"{np.exp(mean - reach):.2f} to {np.exp(mean + reach):.2f}"


def report(section, seeds):
    parts, problems = SECTIONS[section]
    makers = [Cdg, *map(WITHOUT.get, parts)]
    if section != "deliberation":
        makers = map(at_no_effort, makers)
    runs = [(make, seed) for make in makers for seed in seeds]
    errors = np.array([np.reshape(measure(runs), (-1, len(seeds))) for measure in sampled(problems)])
    for at, part in enumerate(parts, 1):
        print_row(section, part, *figures(errors[:, at], errors[:, 0]))


def report_subset(seeds):
    """This part acts on a finished front."""
    runs, names = [(Cdg, seed) for seed in seeds], sampled(["UF1", "UF9", "GLT2", "GLT5"])
    errors = (
        [on_benchmark(name, 300_000, runs, how) for name in names] for how in (thin_evenly, spread_subset)
    )
    print_row("subset", "k-means in the subset", *figures(*errors))


def main():
    parser = Parser(__doc__)
    parser.add_parts([*SECTIONS, "subset"])
    parser.add_seeds(8, first=7001)
    options = parser.parse_args()
    print_header("Section", "Without", "Error ×", "95% interval")
    for section in options.parts:
        if section == "subset":
            report_subset(options.seeds)
        else:
            report(section, options.seeds)


if __name__ == "__main__":
    main()
