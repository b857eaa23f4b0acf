"""The ellipsoid and the search's rules, against values by hand."""

import numpy as np
import pytest
from numpy.linalg import norm
from pytest import approx

from dfo_course.core.noise_warning import looks_noisy
from dfo_course.solvers.regression import Search
from dfo_course.solvers.regression.ellipsoid import Ellipsoid
from dfo_course.solvers.regression.pooling import Fit, regress, terms
from tests.rigs import best_at, called


def region(fun=np.sum, bounds=None):
    """About (1, 1), with the axes 0.2 and 0.4."""
    best = best_at(fun, [1, 1], bounds, noisy=True)
    return Ellipsoid(best, np.array([2.0, 4]), 0.1)


def search(fun=np.sum, noise=0.5):
    made = Search(region(fun))
    made.noise = noise
    return made


def fit(g=(0, 0), H=(0, 0), calls=10, misfit=0, variance=0):
    g, H = np.array(g, dtype=float), np.diag(H).astype(float)
    return Fit(0, g, H, variance * np.eye(3), 2, calls, misfit)


def test_the_terms():
    assert terms(np.array([[2, 3]]))[0].tolist() == [[1, 2, 3, 2, 6, 4.5]]


def test_far_calls_count_for_less():
    U = np.array([[0], [1.5], [-1.5], [3]])
    pooled = regress(U, U[:, 0], 0.1, np.zeros((1, 1)))
    assert pooled.calls == approx(1 + 1 / 2 + 1 / 2 + 1 / 65)


def test_the_hessian_stays_at_its_guess_where_nothing_is_known():
    U = np.outer(np.linspace(-1, 1, 21), [1, 0])
    H = regress(U, U[:, 0] ** 2, 0.01, np.diag([2, 7])).H
    assert H == approx(np.diag([2, 7]))


@pytest.mark.parametrize("ripple", [0, 0.2])
def test_the_misfit_is_the_scatter_beyond_the_noise(ripple):
    U = np.linspace(-1, 1, 400)[:, None]
    rises = ripple * (-1) ** np.arange(400)
    misfit = regress(U, rises, 0.12, np.zeros((1, 1))).misfit
    assert misfit == approx(0.16 * bool(ripple), rel=0.02)


def test_steps_and_points():
    slanted = region()
    slanted.axes = np.array([[1.0, 2], [0, 3]])
    assert slanted.place(np.array([1, -1])).tolist() == [2, 0]
    assert slanted.steps_to(np.array([2, 0])) == approx([1, -1])


def test_far_calls_are_unused_and_then_forgotten():
    some = region()
    some.call(some.place(np.outer([5, 7, 21], [1, 0])))
    U, values = some.nearby()
    assert U == approx(np.array([[5, 0]])) and values == approx([3])
    assert some.values == approx([3, 3.4])


@pytest.mark.parametrize(
    ("odd", "kept"), [(1e4, [1, 2]), (900, [1, 2, 900])]
)
def test_only_a_wild_repeat_is_left_out(odd, kept):
    values = iter([0, 1, odd, 2])
    some = region(lambda x: next(values))
    assert some.repeat(some.x, 3).tolist() == kept


def test_the_noise_pools_the_repeats_that_are_recent_or_near():
    some = region()
    here, away = some.x, some.x + [1, 0]
    for point, spread in (away, 50), (here, 7), (away, 1), (here, 1):
        some.move(point, spread * np.array([-1.0, 0, 1]))
    assert some.noise() == approx(17**0.5)
    some.move(here, np.array([0.0, 1e9]))  # a penalty
    assert some.noise() == approx(5)


def test_repeats_that_agree_by_chance_do_not_hide_the_noise():
    some = region()
    some.move(some.x + 1, np.array([-1.0, 0, 1]))
    for _ in range(3):
        some.move(some.x - 1 / 3, np.zeros(3))
    assert some.noise() == approx(0.5)


def test_a_step_runs_along_a_bound():
    boxed = region(bounds=[(0, 1), (0, 9)])
    g, H = np.array([-1.0, -1]), np.array([[2.0, 1], [1, 2]])
    assert boxed.step(g, H, 2) == approx([0, 0.5])
    assert region().step(g, H, 2) == approx([1 / 3, 1 / 3])
    assert sorted(boxed.walls()[1]) == approx([0, 2.5, 5, 20])
    assert np.abs(boxed.open_directions()).tolist() == [[0], [1]]


def test_no_axis_outgrows_its_variable():
    some = region()
    assert some.reshape(np.diag([2, 0.5])) == approx(0.2)
    assert some.reshape(np.diag([100, 1])) == approx(1)
    assert some.axes == approx(np.diag([2, 0.2]))


@pytest.mark.parametrize(
    ("still", "calls", "count"), [(0, 0, 4), (0, 400, 3), (1, 400, 12)]
)
def test_a_poll_is_on_the_edge(still, calls, count):
    some = search()
    some.still, some.calls = still, calls
    some.poll(np.random.default_rng(0))
    U = some.region.steps_to(called(some.region.best.f)[3:])
    assert norm(U, axis=1) == approx([1] * count)
    assert U.sum(axis=0) == approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("model", "moved", "factors"),
    [
        (fit(H=(4, 9)), True, [1, 2 / 3]),
        (fit(H=(0, 900)), True, [1.5, 0.5]),
        (fit(g=(-5, 0), H=(4, 5)), True, [2 / 3, 0.8**0.5]),
        (fit(H=(0, 9)), False, [0.8, 0.8 * 2 / 3]),
        (fit(H=(2, 4.5), calls=480), True, [1, 2 / 3]),
    ],
)
def test_each_axis_is_stretched_to_rise_by_four_noises(
    model, moved, factors
):
    some = search()
    some.reshape(model, moved)
    assert norm(some.region.axes, axis=1) / [0.2, 0.4] == approx(factors)
    assert some.H == approx(model.H * np.square(factors))


def bowl(x):
    """In the region's units, g = (-4, 0) and H = 4 I."""
    u = (x - 1) / [0.2, 0.4]
    return 2 * u @ u - 4 * u[0]


@pytest.mark.parametrize(
    ("extra", "chance"),
    [({}, 8), ({"variance": 0.5}, 10)],
)
def test_a_good_step_and_its_error(extra, chance):
    some = search(bowl)
    some.region.noise, some.reach, some.faults = lambda: 0.5, 1.2, [0.25]
    assert some.step(fit((-4, 0), (4, 4), **extra))
    assert some.region.x == approx([1.2, 1]) and some.level == approx(-2)
    assert (some.gained, some.reach, some.still) == approx((2, 1.8, 0))
    assert some.error == approx(chance + 0.25 + (2 - 0.5))  # and the fall
    assert some.region.best.f.findings["error"] == some.error


@pytest.mark.parametrize(("power", "fault"), [(2, 0), (3, 1), (4, 1)])
def test_a_probe_finds_what_a_quadratic_misses_on_the_edge(power, fault):
    best = best_at(
        lambda x: x[0] ** 2 + (power > 2) * x[0] ** power, [0], noisy=True
    )
    some = Search(Ellipsoid(best, np.ones(1), 1))
    model, rng = (
        Fit(0, np.zeros(1), 2 * np.eye(1), None, 1, 9, 0),
        np.random.default_rng(0),
    )
    some.probe(model, rng)
    assert some.faults == []  # it is still on its way
    some.still = 1
    for _ in range(2):  # the second comes too soon
        some.probe(model, rng)
    assert some.faults == approx([fault])


@pytest.mark.parametrize(("noise", "moved"), [(0.5, False), (6, True)])
def test_a_bad_step_is_refused_unless_noise_could_explain_it(noise, moved):
    some = search(bowl, noise)
    some.region.noise = lambda: noise
    assert some.step(fit((4, 0), (4, 4))) == moved  # f rises by 6
    assert some.reach == approx((2 if moved else 1) / 1.5)
    assert some.still == moved and some.level == approx(6 * moved)


@pytest.mark.parametrize(("slope", "noisy"), [(0, True), (1e4, False)])
def test_five_level_calls_are_enough_to_hint_at_noise(slope, noisy):
    rng = np.random.default_rng(0)
    best = best_at(lambda x: slope * abs(x[0]) + rng.random(), [0])
    near, far = 1e-6 * np.arange(1, 5), np.linspace(0.01, 0.02, 10)
    best.values(np.append(near, far)[:, None])
    assert looks_noisy(best.f, best.x * 0) == noisy


def test_a_step_past_a_bound_is_pulled_back_within_the_region():
    slanted = region(bounds=[(1, 9), (-99, 99)])
    slanted.axes = np.array([[10.0, 10], [0, 1]])
    assert slanted.place(np.array([-0.6, 0.8])) == approx([1, 1.8])
