"""The survey under noise: what a region cannot see must not pass."""

import numpy as np
import pytest
from pytest import approx

import dfo_course as dfo
from dfo_course.solvers.regression.ellipsoid import Ellipsoid
from dfo_course.solvers.regression.means import Means, survey_means
from tests.rigs import best_at
from tests.support import q


def with_noise(fun, sigma=0.1, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: rng.normal(fun(x), sigma)


def solve(fun, x0, sigma=0.1, seed=0, **options):
    f = with_noise(fun, sigma, seed)
    return dfo.minimize(f, x0, noisy=True, **options)


def region(f):
    """The unit disc about the origin."""
    return Ellipsoid(best_at(f, [0, 0], noisy=True), np.ones(2), 1)


HIDDEN = {
    "large units": (lambda x: q(x / [1, 1e6]), [0, 0]),
    "both units": (lambda x: q((x - 1) / [1e-4, 1e4]), [1, 1]),
    "one variable": (lambda x: (x[0] / 1e3 - 2) ** 2, [0]),
    "tiny start": (q, [1e-7, 1e-7]),
    "narrow valley": (
        lambda x: (x[0] + x[1]) ** 2 + ((x[0] - x[1]) / 1e4 - 3) ** 2,
        [1, 1],
    ),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", HIDDEN)
def test_a_slope_that_the_noise_hides_is_found(name, seed):
    fun, x0 = HIDDEN[name]
    result = solve(fun, x0, seed=seed)
    assert result.success and fun(result.x) < 0.02


@pytest.mark.parametrize("name", HIDDEN)
def test_a_run_on_a_budget_finds_it_too(name):
    fun, x0 = HIDDEN[name]
    assert fun(solve(fun, x0, max_evals=800).x) < 0.1


def test_until_then_it_claims_no_accuracy():
    fun, x0 = HIDDEN["large units"]
    runs = [solve(fun, x0, max_evals=calls) for calls in range(20, 120, 5)]
    assert all(fun(run.x) <= run.error for run in runs)
    assert any("cannot say" in run.message for run in runs)


def test_a_plateau_is_no_success():
    result = solve(lambda x: 7, [0, 1], max_evals=2000, tol=0.5)
    assert not result.success


def test_a_variable_that_f_ignores_is_named_and_stays_near():
    result = solve(q, [5, 5, 1], tol=0.5)
    assert result.success and "No step in x[2] changed f" in result.message
    assert q(result.x) < 0.05 and abs(result.x[2]) < 100


def test_a_mean_leaves_out_failures_and_grows_with_the_run():
    values = iter([0] * 271 + [1, 2, 6, 1, np.nan, 3] + [np.nan] * 3)
    some = region(lambda x: next(values))
    assert Means(some).times == 1
    some.call(np.zeros((270, 2)))
    assert Means(some).many(np.ones((3, 2))) == [3, 2, np.inf]


def test_a_stretch_makes_the_step_one_radius_and_keeps_the_rest():
    some = region(np.sum)
    assert not some.stretch(np.array([2.0, 2]))
    assert some.stretch(np.array([50.0, 50]))
    radii = np.linalg.norm(
        some.steps_to(np.array([[50, 50], [1, -1]])), axis=1
    )
    assert radii == approx([1, 2**0.5]) and some.sizes == approx([150, 150])


@pytest.mark.parametrize(
    ("fun", "overturned", "reach"),
    [
        (lambda x: x @ x, False, 1),
        (lambda x: x[0] ** 2, False, 1),
        (lambda x: x[0] ** 2 + (x[1] / 1e4) ** 2, True, 7e3),
    ],
)
def test_only_a_real_rise_stretches_the_region(fun, overturned, reach):
    some = region(with_noise(fun))
    assert survey_means(some, 0)[1] == overturned and not some.x.any()
    assert np.abs(some.axes).max(axis=0) == approx([1, reach], rel=0.5)


def test_a_real_gain_moves_it():
    some = region(with_noise(lambda x: x[0] ** 2 + (x[1] - 3) ** 2))
    assert survey_means(some, 9)[1] and some.x == approx([0, 3], abs=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_greater_noise_far_away_does_neither(seed):
    rng = np.random.default_rng(seed)
    some = region(lambda x: rng.normal(x[0] ** 2, 0.1 + abs(x[1])))
    assert not survey_means(some, 0)[1] and not some.x.any()


@pytest.mark.parametrize("seed", range(5))
def test_a_ladder_stops_where_f_has_levelled_off(seed):
    some = region(with_noise(lambda x: 0.6 * np.tanh(x @ x), seed=seed))
    assert not survey_means(some, 0)[1]
    assert np.abs(some.best.f.ledger.history().x).max() < 1000


@pytest.mark.parametrize("seed", range(3))
def test_the_ladders_fit_in_a_small_box(seed):
    def bowl(x):
        return np.sum((x - 0.5) ** 2)

    result = solve(bowl, [0.9, 0.2], 0.03, seed, bounds=(0, 1))
    assert result.success and result.nfev < 1000 and bowl(result.x) < 0.003
