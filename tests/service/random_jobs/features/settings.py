import math

from tests.service.random_jobs.features.results import luck, seen_values
from tests.service.random_jobs.features.terms import typical

# `cdg` is the default, and the first serves every problem too.
ALGORITHMS = (
    *("sobol", "cdg-paper", "nsga2", "ibea", "borg", "eps-moea", "omopso", "msops2"),
    *("moead-ws", "moead-tch", "moead-pbi", "moead-acd"),
)


def budget(plan, rng):
    size = rng.choices((rng.randint(1, 6), rng.randint(12, 45), rng.randint(70, 130)), (2, 16, 1))[0]
    plan.settings |= {"max_evaluations": size, "seed": rng.randrange(2**53)}


def failures(plan, rng):
    """Some designs always fail, each in its way."""
    names = [each.name for each in plan.results if each.simulate and each.group != "outputs"]
    share = rng.choice((0.1, 0.2, 0.6))

    def fail(_, record, told):
        chance = luck(record.design, "failure")
        if chance.random() > share:
            return told
        spoilt = told | {chance.choice(names): chance.choice((None, math.nan, -math.inf, "Infinity"))}
        return chance.choice((None, spoilt))

    plan.mishaps.append(fail)


def retries(plan, rng):
    plan.settings["retries"] = rng.randint(1, 2)
    plan.mishaps.append(lambda chance, _, told: None if chance.random() < 0.25 else told)


def noise(plan, rng):
    def blur(chance, _, told):
        return {n: v * chance.gauss(1, 0.05) if isinstance(v, float) else v for n, v in told.items()}

    plan.settings["noisy"] = True
    plan.mishaps.append(blur)


def other_algorithm(plan, rng):
    is_plain = len(plan.group("objectives")) > 1 and all(v.kind != "permutation" for v in plan.variables)
    plan.settings["algorithm"] = rng.choice(ALGORITHMS) if is_plain else ALGORITHMS[0]


def population(plan, rng):
    if rng.random() < 0.5:
        plan.settings["population_multiple"] = rng.randint(1, 7)
    else:
        plan.settings["parameters"] = {"population": max(rng.randint(4, 14), len(plan.group("objectives")))}
        plan.settings["population_multiple"] = rng.choice((None, None, rng.randint(2, 7)))


def effort(plan, rng):
    """It costs much time, so other jobs have none."""
    if "algorithm" in plan.settings or plan.settings["max_evaluations"] > 45:
        return False
    plan.settings["parameters"] = plan.settings.get("parameters", {}) | {"effort": rng.choice((0.3, 1))}
    return True


def asynchronous(plan, rng):
    plan.settings["schedule"] = "async"


def focus(plan, rng):
    """It is moved or lifted later. The front must stay whole."""
    objectives = plan.group("objectives")
    if len(objectives) < 2 or "algorithm" in plan.settings:
        return False

    def limits(share):
        chosen = rng.sample(objectives, rng.randint(1, 2))
        return {each.name: typical(rng, seen_values(plan, rng, each.name), share) or 1 for each in chosen}

    plan.settings["focus"], later = limits(0.5), rng.choice((None, limits(0.1)))
    plan.during.append(lambda run, _: run.job.patch(focus=later))
    return True


def small_archive(plan, rng):
    plan.settings["archive_size"] = rng.randint(2, 8)
