"""Random noise: honest estimates, and the promises of the gate."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from pytest import approx

import dfo_course as dfo
from dfo_course.problems import rosenbrock
from dfo_course.solvers.regression.pooling import regress
from tests.support import Spy, assert_same_run, q

solve = partial(dfo.minimize, noisy=True)


def noisy(fun, sigma, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: (
        fun(x) + (sigma(x) if callable(sigma) else sigma) * rng.normal()
    )


def lopsided(x):
    return np.sum(np.exp(x) - x - 1)


def test_regression_finds_a_quadratic_and_knows_its_own_error():
    rng = np.random.default_rng(0)
    U = rng.uniform(-1, 1, (200, 2))
    g, H = np.array([0.3, -0.2]), np.array([[0.8, 0.2], [0.2, 0.4]])
    true = 0.1 + U @ g + np.sum(U @ H * U, axis=1) / 2
    fits = [
        regress(U, rng.normal(true, 0.3), 0.3, 0 * H) for _ in range(200)
    ]
    assert np.mean([fit.H for fit in fits], 0) == approx(H, abs=0.05)
    found = np.array([[fit.value, *fit.g] for fit in fits])
    assert found.mean(0) == approx([0.1, *g], abs=0.02)
    believed = fits[0].height * np.sqrt(fits[0].covariance.diagonal())
    assert np.all(abs(found.std(0) / believed - 0.85) < 0.15)  # cautious
    assert fits[0].rises(U) == approx(true - 0.1, abs=0.3)


def test_the_estimates_are_honest():
    runs = [solve(noisy(q, 0.1, seed), [5, 5]) for seed in range(12)]
    assert all(run.success and "believes" in run.message for run in runs)
    errors = np.array([run.fun - q(run.x) for run in runs])
    assert abs(errors.mean()) < 0.02 and np.abs(errors).max() < 0.07
    assert all(0.05 < run.noise < 0.2 for run in runs)
    assert all(run.history.fun.min() < run.fun - 0.05 for run in runs)
    shares = [q(run.x) / run.error for run in runs]
    assert np.mean(np.less(shares, 1)) > 0.9 and np.median(shares) > 0.03


def test_more_budget_buys_more_accuracy():
    def left(budget):
        runs = (
            solve(noisy(lopsided, 0.1, s), [2, -1], max_evals=budget)
            for s in range(6)
        )
        return np.mean([lopsided(run.x) for run in runs])

    assert left(6000) < left(300) / 4 < 0.01


@pytest.mark.parametrize(
    ("fun", "sigma", "x0", "allowed"),
    [
        (rosenbrock, lambda x: 0.1 * rosenbrock(x), [-1.2, 1], 1e-6),
        (rosenbrock, 0.01, [-1.2, 1], 0.02),
        (q, 0, [5, 5], 1e-8),
        (q, 0.1, [1e-3, 1e-3], 0.01),
        (lambda x: 1e-20 * q(x / 1e6), 1e-21, [5e6, 5e6], 1e-22),
        (lambda x: q(x / 1e-6), 0.1, [5e-6, 5e-6], 0.01),
        (lambda x: q(x - [1e8, 0]), 0.1, [1e8 + 5, 5], 0.01),
        (lambda x: (x[0] - 1) ** 2, 0.1, [3], 0.01),
        (lambda x: (x[0] - 1) ** 2, 0.1, [3, 3], 0.01),
        (lambda x: np.nan if x[0] > 1.5 else q(x), 0.1, [0, 0], 0.02),
        (lambda x: np.nan if x[0] > 5.5 else q(x), 0.1, [6, 6], 0.02),
        (lambda x: np.sum((x - 1) ** 2), 0.1, np.zeros(30), 0.1),
    ],
)
def test_awkward_problems(fun, sigma, x0, allowed):
    result = solve(noisy(fun, sigma), x0, max_evals=1000 + 100 * len(x0))
    assert fun(result.x) < allowed


@pytest.mark.parametrize("failure", [np.nan, 1e10])
def test_calls_that_fail_at_random(failure):
    rng, f = np.random.default_rng(1), noisy(q, 0.1)
    result = solve(
        lambda x: failure if rng.random() < 0.1 else f(x),
        [5, 5],
        max_evals=900,
    )
    assert (
        q(result.x) < 0.02
        and abs(result.fun) < 0.1
        and 0.05 < result.noise < 0.2
    )


def test_the_noise_is_that_at_the_answer():
    result = solve(
        noisy(q, lambda x: 0.02 + 0.1 * q(x)), [9, 9], max_evals=600
    )
    assert 0.01 < result.noise < 0.04


@pytest.mark.parametrize(
    ("bounds", "answer"),
    [((0, 1.5), [1, 1.5]), ((3, 9), [3, 3]), ([(4, 4), (0, 9)], [4, 2])],
)
def test_bounds(bounds, answer):
    f = Spy(noisy(q, 0.1))
    result = solve(f, np.array(answer) + 0.0, bounds=bounds)
    lower, upper = dfo.core.checks.box(bounds, 2)
    assert np.all((lower <= f.x) & (f.x <= upper))
    assert result.success and q(result.x) - q(answer) < 0.02


def test_no_call_is_over_the_budget():
    for budget in range(1, 30):
        result = solve(f := Spy(noisy(q, 0.1)), [5, 5], max_evals=budget)
        assert len(f.x) == result.nfev == budget
        assert abs(result.fun - q(result.x)) < 0.5


@pytest.mark.parametrize("call", [2, 7, 8, 50])
@pytest.mark.parametrize("source", ["resume", "journal"])
def test_repeated_samples_replay_in_order(call, source, tmp_path):
    run = partial(solve, x0=[5, 5], max_evals=90, trust_journal=True)
    f, path = noisy(q, 0.1), tmp_path / "run"
    with pytest.raises(KeyboardInterrupt) as caught:
        run(Spy(f, fail_at=call), journal=path)
    earlier = path if source == "journal" else caught.value.partial_result
    again, whole = run(f, **{source: earlier}), run(noisy(q, 0.1))
    assert_same_run(again, whole)
    assert (
        again.fun == whole.fun
        and len(np.unique(whole.history.x, axis=0)) < 80
    )


def test_workers_make_every_repeat(tmp_path):
    run = partial(solve, x0=[5, 5], max_evals=90, trust_journal=True)
    with ThreadPoolExecutor(1) as pool:
        parallel = run(
            f := Spy(noisy(q, 0.1)),
            workers=pool.map,
            journal=tmp_path / "a",
        )
    assert len(f.x) == 90 == len(set(parallel.history.fun))
    assert_same_run(
        run(Spy(q, fail_at=1), journal=tmp_path / "a"), parallel
    )


def test_a_named_method_honours_noise_or_names_one_that_does(method):
    if method != "regression":
        with pytest.raises(
            ValueError, match="these methods do: regression"
        ):
            solve(Spy(q, fail_at=1), [5, 5], method)
    else:
        assert solve(noisy(q, 0.1), [5, 5], method).success


@pytest.mark.parametrize(
    ("name", "record"),
    [
        (name, True)
        for name in (
            "qn-gss",
            "trust-region",
            "compass",
            "nelder-mead",
            "bfgs",
        )
    ]
    + [("qn-gss", False)],
)
def test_a_plain_run_on_noise_names_the_option(name, record):
    runs = (
        dfo.minimize(noisy(q, sigma, seed), [5, 5], name, record=record)
        for seed in range(4)
        for sigma in (0.1, 1e-4)
    )
    missed = sum("noisy=True" not in run.message for run in runs)
    assert missed <= (name != "qn-gss")


@pytest.mark.parametrize(
    "fun",
    [
        q,
        rosenbrock,
        dfo.problems.dennis_woods,
        lambda x: np.abs(x - 1).sum(),
        lambda x: q(x) ** 0.25,
        lambda x: 1e9 + q(x),
        lambda x: q(x) + (x[0] < 1.5),
    ],
)
def test_no_other_run_does(method, fun):
    assert (
        "noisy"
        not in dfo.minimize(fun, [5, 4], method, max_evals=1500).message
    )


def test_a_curved_valley_is_not_taken_for_a_bowl():
    runs = [
        solve(noisy(rosenbrock, 0.1, s), [-1.2, 1], max_evals=2500)
        for s in range(3)
    ]
    assert np.median([rosenbrock(run.x) for run in runs]) < 0.07


def test_the_error_covers_the_gap_in_a_curved_valley():
    runs = [
        solve(noisy(rosenbrock, 0.1, s), [-1.2, 1], max_evals=900, seed=s)
        for s in range(10)
    ]
    assert sum(rosenbrock(run.x) <= run.error < 9 for run in runs) >= 9


@pytest.mark.parametrize("seed", range(4))
def test_a_start_that_has_no_noise(seed):
    rng = np.random.default_rng(seed)

    def flips(x):
        return np.sum(rng.binomial(1000, np.cos(x / 2) ** 2) / 500 - 1)

    result = solve(flips, np.zeros(3), max_evals=800)
    assert np.cos(result.x).sum() < -2.999


@pytest.mark.parametrize("seed", range(10))
def test_wins_and_losses(seed):
    rng = np.random.default_rng(seed)

    def lost(x):
        return float(rng.random() < 0.9 - 0.8 * np.exp(-q(x) / 2))

    result = solve(lost, [0.3, 1.2], max_evals=1500, tol=0.05)
    assert q(result.x) < 0.2 and 0.1 < result.noise < 0.6


def test_counts_that_are_mostly_zero():
    rng = np.random.default_rng(0)
    result = solve(lambda x: rng.poisson(3 * q(x)), [3, 3])
    assert q(result.x) < 0.02


def test_without_noise_a_survey_gives_the_verdict():
    result = solve(rosenbrock, [-1.2, 1])
    assert result.success and "No step along an axis" in result.message
    assert result.noise == 0 and result.fun == rosenbrock(result.x)
    assert result.fun <= result.error < 1e-6


@pytest.mark.parametrize("n", [2, 3])
def test_a_minimum_in_a_corner_or_on_an_edge_is_soon_settled(n):
    def slanted(x):
        return q(x) + np.sum((x[2:] - x[0]) ** 2) - 5

    box = [(3, 9), (3, 9), (0, 9)][:n]
    runs = [
        solve(noisy(slanted, 0.1, s), [5] * n, bounds=box) for s in range(5)
    ]
    assert all(run.success and run.error >= 0 for run in runs)
    assert max(slanted(run.x) for run in runs) < 0.01
    assert np.median([run.nfev for run in runs]) < 600


def test_the_error_allows_for_greater_noise_away_from_the_centre():
    rng = np.random.default_rng(0)
    U = rng.uniform(-1, 1, (400, 1))
    level, rising = (
        regress(U, rng.normal(0, 1 + k * abs(U[:, 0])), 1, np.zeros((1, 1)))
        for k in (0, 2)
    )
    spreads = [
        fit.height * fit.covariance[1, 1] ** 0.5 for fit in (level, rising)
    ]
    assert 1.7 < spreads[1] / spreads[0] < 2.6


def test_penalties_at_random_do_not_keep_it_from_success():
    rng, f = np.random.default_rng(1), noisy(q, 0.1)
    result = solve(lambda x: 1e10 if rng.random() < 0.1 else f(x), [5, 5])
    assert result.success and result.nfev < 1500 and q(result.x) < 0.02


def test_an_unbounded_run_claims_no_minimum():
    result = solve(noisy(lambda x: x[0] + x[1] ** 2, 0.1), [0, 1])
    assert result.status.name == "UNBOUNDED" and result.error == np.inf
    assert "believes" not in result.message
