"""Random noise. A solver is judged by the true f at its answer."""

import warnings
from itertools import product

import numpy as np
from scipy.stats import gmean
from tqdm import tqdm

import dfo_course as dfo
from dfo_course.plots import table

from . import constrained_disguises, disguises, peers

OURS = "regression"
# The noise's standard deviation, from f - f_low and f(x0) - f_low.
FORMS = {
    "10% of the gap": lambda gap, first: 0.1 * abs(gap),
    "1% of the first gap": lambda gap, first: 0.01 * first,
}
# Each cell is a tolerance tau. The budget is 100 (n + 1) calls.
CELLS = 1e-1, 1e-2, 1e-3, 1e-4, 1e-5


def ours(fun, x0, max_evals):
    return dfo.minimize(fun, x0, noisy=True, max_evals=max_evals)


def cma_es(fun, x0, max_evals):
    import cma

    step = 0.1 * max(1, np.abs(x0).max())
    search = cma.CMAEvolutionStrategy(x0, step, {"seed": 1, "verbose": -9})
    for _ in range(max_evals // search.popsize):
        points = search.ask()
        search.tell(points, [fun(x) for x in points])
    return dfo.Result(x=search.mean)


def py_bobyqa(fun, x0, max_evals):
    import pybobyqa

    np.random.seed(0)
    return pybobyqa.solve(fun, x0, maxfun=max_evals, objfun_has_noise=True)


def cobyqa(fun, x0, max_evals):
    options = {"maxfev": max_evals, "final_tr_radius": 1e-14}
    return peers.optimize.minimize(
        fun, x0, method="COBYQA", options=options
    )


SOLVERS = {
    OURS: ours,
    "CMA-ES": cma_es,
    "Py-BOBYQA": py_bobyqa,
    "SciPy COBYQA": cobyqa,
}


def outcome(solver, problem, form, seed):
    """The result, the part of the gap that it left, and its noise."""
    rng, low = np.random.default_rng(seed), problem.f_low
    first = problem(problem.x0) - low

    def fun(x):
        value = min(problem(x), 1e100)  # some peers cannot take infinity
        return rng.normal(value, FORMS[form](value - low, first))

    with warnings.catch_warnings(action="ignore"):
        result = solver(fun, problem.x0.copy(), 100 * (len(problem.x0) + 1))
    gap = np.inf if result.x is None else problem(result.x) - low
    return result, gap / first, FORMS[form](gap, first)


def groups():
    """By form and solver, the counts in each cell; and our honesty."""
    counts = {form: dict.fromkeys(SOLVERS, 0) for form in FORMS}
    errors, ratios = [], []
    # Py-BOBYQA takes minutes over each of the larger problems.
    small = [p for p in dfo.problems.more_wild() if len(p.x0) <= 7]
    for seed, p in enumerate(tqdm(small, unit="problem")):
        for form in FORMS:
            for name, solver in SOLVERS.items():
                result, left, noise = outcome(solver, p, form, seed)
                counts[form][name] += 1 * (left <= np.array(CELLS))
                if name == OURS and noise > 1e-12 * abs(result.fun):
                    errors.append((result.fun - p(result.x)) / noise)
                    ratios.append(result.noise / noise)
    close = np.mean(np.abs(np.log2(ratios)) <= 1)
    print(
        "In units of the noise at x, the error in `fun` has median "
        f"{np.median(errors):.2f} and median size "
        f"{np.median(np.abs(errors)):.2f}, and is negative in "
        f"{np.mean(np.less(errors, 0)):.0%} of runs. `noise` is within a "
        f"factor of two in {close:.0%}.\n"
    )
    return counts


# Functions whose least value is 0, with their starts.
GROUNDS = {
    "bowl": (lambda x: np.arange(1, 5) @ (x - 1) ** 2, [3] * 4),
    "lopsided": (lambda x: np.sum(np.exp(x) - x - 1), [2, -1]),
    "waves": (lambda x: np.sum(1 + np.cos(x)), [1, 2, -1]),
    "bent valley": (lambda x: np.sum(disguises.banana(x) ** 2), [-1, 1, 0]),
    "Rosenbrock": (dfo.problems.rosenbrock, [-1.2, 1]),
}


def coverage(seeds=range(100, 110)):
    """How often ``error`` is at least the true gap, and by what factor."""

    def run(fun, x0, sigma, budget, seed):
        rng = np.random.default_rng(seed)
        calls = budget and budget * (len(x0) + 1)
        result = dfo.minimize(
            lambda x: rng.normal(fun(x), sigma), x0, noisy=True,
            max_evals=calls, seed=seed,
        )  # fmt: skip
        return result.error / fun(result.x), result.success

    rows = []
    for name, ground in GROUNDS.items():
        cases = product((0.1, 0.01), (100, 400, None), seeds)
        ratios, won = np.transpose([run(*ground, *case) for case in cases])
        held, won = ratios >= 1, won == 1
        rows.append(
            [name, f"{held.sum()} of {len(held)}"]
            + [
                f"{held[won].sum()} of {won.sum()}",
                round(np.median(ratios)),
            ]
        )
    heads = ["Function", "Covered", "Among successes", "Median error / gap"]
    print(table(heads, rows), end="\n\n")


# The other two are noise already, or leave no gap in which to measure it.
DISGUISES = [
    each
    for each in constrained_disguises.DISGUISES
    if each not in (disguises.noise, disguises.steep)
]


def disguised_run(problem, seed, max_evals=None):
    """A result under added noise, the true gap, and the noise."""
    rng = np.random.default_rng(seed)
    sigma = problem.truth(problem.x0) * 10 ** -rng.uniform(1.5, 5)
    result = dfo.minimize(
        lambda x: rng.normal(problem(x), sigma), problem.x0, noisy=True,
        max_evals=max_evals,
    )  # fmt: skip
    return result, problem.truth(result.x), sigma


def disguised(seeds=(10, 11)):
    """Can it be fooled? An answer is good if its gap is below the noise."""

    def outcomes(disguise):
        for seed in seeds:
            for i, p in enumerate(
                disguises.problems(disguise, seed, (2, 3, 5))
            ):
                result, gap, sigma = disguised_run(p, [seed, i])
                won, good = result.success, gap < sigma
                yield (
                    good,
                    won,
                    won and not good,
                    gap <= result.error,
                    result.nfev,
                )

    runs = {
        each.__name__.replace("_", " "): list(outcomes(each))
        for each in DISGUISES
    }
    everything = sum(runs.values(), [])
    runs[f"all {len(everything)}"] = everything
    rows = [
        [
            name,
            *np.sum(group, axis=0)[:-1],
            round(gmean([run[-1] for run in group])),
        ]
        for name, group in runs.items()
    ]
    heads = ["Disguise", "Good", "Successes", "False", "Covered", "Calls"]
    print(table(heads, rows), end="\n\n")
