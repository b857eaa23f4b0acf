"""Constrained problems in forms that have fooled a solver."""

import numpy as np
import pytest
from numpy import inf
from pytest import approx
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

import dfo_course as dfo
from benchmarks import constrained_disguises as disguised
from tests.support import Spy, q


def at_most(fun, limit, form="object"):
    if form == "object":
        return NonlinearConstraint(fun, -inf, limit)
    return {"type": "ineq", "fun": lambda x: limit - fun(x)}


def square(x):
    return x @ x


@pytest.mark.parametrize("form", ["object", "dictionary"])
@pytest.mark.parametrize("volume", [1e-12, 1e-9, 1, 1e9])
def test_a_can_of_any_size(volume, form):
    def held(x):
        return np.pi * x[0] ** 2 * x[1]

    full = NonlinearConstraint(held, volume, volume)
    if form == "dictionary":
        full = {"type": "eq", "fun": lambda x: held(x) - volume}
    result = dfo.minimize(
        lambda x: 2 * np.pi * x[0] * x.sum(),
        [1, 1],
        bounds=(0, None),
        constraints=full,
    )
    assert result.success and held(result.x) / volume == approx(1, 1e-4)
    assert result.fun / volume ** (2 / 3) == approx(5.5358, 1e-3)


def rough(x):
    return x.sum() + 0.1 * np.sin(1e7 * x[0] + 3e7 * x[1] ** 2)


# The objective, the start, the constraint, the answer and its error.
CASES = {
    "rounded": (
        lambda x: round(q(x), 2),
        [0.1, 0.1],
        at_most(np.sum, 1),
        [0, 1],
        0.1,
    ),
    "rounded, with a wall": (
        lambda x: round(q(x), 2),
        [0.1, 0.1],
        LinearConstraint([1, 1], ub=1),
        [0, 1],
        0.1,
    ),
    "zeros in odd units": (
        lambda x: q(x * [1e-6, 1e6]),
        [0, 0],
        at_most(lambda x: x[1] ** 2, 100),
        [1e6, 2e-6],
        [100, 1e-10],
    ),
    "ones in odd units": (
        lambda x: (x[0] / 1e7 - 3) ** 2 + x[1] ** 2,
        [1, 1],
        at_most(lambda x: -x[0], 1),
        [3e7, 0],
        [1e3, 1e-4],
    ),
    "odd units, with a wall": (
        lambda x: (x[0] / 1e7 - 3) ** 2 + x[1] ** 2,
        [1, 1],
        LinearConstraint([1, 0], -1),
        [3e7, 0],
        [1e3, 1e-4],
    ),
    "a high price": (
        lambda x: 1e6 * x[0] + (x[1] - 2) ** 2,
        [1, 1],
        at_most(lambda x: -x[0], 0),
        [0, 2],
        [1e-10, 1e-3],
    ),
    "rough": (
        rough,
        [1.4, -0.3],
        NonlinearConstraint(square, 2, 2),
        -1,
        0.4,
    ),
    "fails beyond its constraint": (
        lambda x: q(x) if x @ x <= 1 else np.nan,
        [0.5, 0],
        at_most(square, 1),
        np.array([1, 2]) / 5**0.5,
        1e-3,
    ),
    "rows that differ in a small column": (
        q,
        [0, 0],
        LinearConstraint([[1e-5, 1e5], [1e-5, -1e5]], [2, 1], [2, 1]),
        [1.5e5, 5e-6],
        [1e-3, 1e-14],
    ),
    "an infinite cap": (
        q,
        [0, 0],
        {"type": "ineq", "fun": lambda x: [0.5, inf] - x},
        [0.5, 2],
        1e-4,
    ),
    "an array of args": (
        q,
        [0, 0],
        {
            "type": "ineq",
            "fun": lambda x, a, b: a - b * x[0],
            "args": np.array([1, 2]),
        },
        [0.5, 2],
        1e-4,
    ),
    "an array that can only be one arg": (
        q,
        [0, 0],
        {
            "type": "ineq",
            "fun": lambda x, a: a - x,
            "args": np.array([0.5, 9]),
        },
        [0.5, 2],
        1e-4,
    ),
    "keep_feasible on an equality": (
        np.sum,
        [3, 0.5],
        NonlinearConstraint(square, 2, 2, keep_feasible=True),
        -1,
        1e-3,
    ),
    "a rounded constraint": (
        q,
        [0.1, 0.1],
        at_most(lambda x: round(x @ x, 3), 1),
        np.array([1, 2]) / 5**0.5,
        0.05,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_it_reaches_the_answer(case):
    fun, x0, constraint, answer, error = CASES[case]
    result = dfo.minimize(fun, x0, constraints=constraint)
    assert result.success and np.all(np.abs(result.x - answer) <= error)


def test_on_rough_ground_it_is_not_just_lucky():
    fun, x0, constraint, *_ = CASES["rough"]
    starts = np.add(x0, np.outer(np.arange(1, 11), [0.01, 0]))
    ends = [dfo.minimize(fun, x, constraints=constraint).x for x in starts]
    # The smooth part is within twice the ripple of its least value, -2.
    assert np.sum(np.sum(ends, axis=1) < -1.8) >= 8


def test_a_constraint_with_no_slope_can_be_met_but_has_no_price():
    result = dfo.minimize(
        np.sum, [1], constraints=NonlinearConstraint(np.square, 0, 0)
    )
    assert abs(result.x[0]) < 1e-6 and "inconsistent" not in result.message


def test_the_message_gives_the_threshold_that_was_used():
    fun, x0, constraint, *_ = CASES["rough"]
    result = dfo.minimize(fun, x0, constraints=constraint)
    poll = result.certificate
    assert f"{poll['margin']:.2g}" in result.message
    assert min(poll["merits"]) >= poll["values"][0, 0] - poll["margin"]
    assert "not smooth" in result.message


@pytest.mark.parametrize(
    "fun",
    [lambda x: x @ x <= 1, lambda x: x <= 1, lambda x: [1.0, x[0] < 1]],
)
def test_a_yes_or_no_is_refused(fun):
    with pytest.raises(TypeError, match=r"lambda x: 1 - g\(x\)"):
        dfo.minimize(q, [0, 0], constraints={"type": "ineq", "fun": fun})


def test_inconsistent_constraints_are_found_out_cheaply():
    returns = np.array([0.05, 0.08, 0.12, 0.03])
    result = dfo.minimize(
        square,
        [0.25] * 4,
        bounds=(0, 1),
        constraints=[
            {"type": "eq", "fun": lambda w: w.sum() - 1},
            {"type": "ineq", "fun": lambda w: returns @ w - 0.15},
        ],
    )
    assert not result.success and "inconsistent" in result.message
    assert result.nfev <= 200


@pytest.mark.parametrize("allowed", [0.05, 1e-12])
def test_constraint_tol_replaces_the_allowance(allowed):
    spy = Spy(q)
    result = dfo.minimize(
        spy, [3, 3], constraints=at_most(square, 1), constraint_tol=allowed
    )
    met = np.sum(np.square(spy.x), axis=1) - 1 <= allowed
    assert result.success and result.maxcv <= allowed
    assert result.fun == np.array(spy.values)[met].min()
    assert (result.maxcv > 1e-8) == (allowed > 1e-8)


@pytest.mark.parametrize("bad", [-1, np.nan, "tight"])
def test_a_bad_constraint_tol_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="constraint_tol"):
        dfo.minimize(Spy(q, fail_at=1), [0, 0], constraint_tol=bad)


@pytest.mark.parametrize("name", [None, "nelder-mead"])
def test_under_scipy_an_unknown_option_is_a_warning(name):
    with pytest.warns(optimize.OptimizeWarning, match="return_all"):
        result = optimize.minimize(
            q,
            [3, 3],
            method=dfo.scipy_method(name),
            options={"return_all": 1},
        )
    assert result.success


@pytest.mark.parametrize(
    ("disguise", "seed", "i"), [(5, 1, 8), (5, 1, 9), (5, 1, 35), (7, 2, 5)]
)
def test_a_steep_constraint_on_rough_ground(disguise, seed, i):
    """Its slope excuses no miss, and its violation sets no tiny sizes."""
    p = list(disguised.problems(disguised.DISGUISES[disguise], seed))[i]
    if p.kind == "equality":
        rate = np.random.default_rng([seed, i]).random()
        p.mask = lambda c: disguised.MASKS["steep"](c, rate)
    result = disguised.SOLVERS["sqp"](p)
    assert p.miss(result.x) < 1e-3
    assert p.solved(result.x) or not result.success
