"""Polls inside a polytope, and inspections, against values by hand."""

from zlib import crc32

import numpy as np
import pytest
from numpy import inf
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint

from dfo_course.solvers.sqp.inspection import Inspection, noise
from dfo_course.solvers.sqp.slopes import Slopes, poll
from tests.rigs import CIRCLE, called, space_at


def bowl(x):
    """At the origin, the slopes are (1, -2) and the curvatures (2, 8)."""
    return x[0] - 2 * x[1] + x[0] ** 2 + 4 * x[1] ** 2


def steps(A, lower, upper):
    space, at = space_at(bowl, [0, 0], LinearConstraint(A, lower, upper))
    return space.steps(at.x, 0.01)


@pytest.mark.parametrize(
    ("lower", "upper", "first", "again"),
    [
        (-1, 1, 0.01, -1),
        (-1, 0.005, -0.01, 2),
        (0, 1, 0.01, 2),
        (-0.004, 0.004, 0.002, -1),
        (-0.004, 0, -0.002, 2),
    ],
)
def test_steps_keep_to_the_axes_if_they_can(lower, upper, first, again):
    S, multiples = steps([1, 0], lower, upper)
    assert S == approx(np.diag([first, 0.01]))
    assert multiples.tolist() == [again, -1]


@pytest.mark.parametrize("side", [1, -1])
def test_steps_tilt_into_a_corner(side):
    # (0, sqrt 2) is the nearest point that is 1 from both walls.
    S, multiples = steps([[1, side], [-1, side]], 0, inf)
    inward = np.array([[1, side * 2**0.5], [0, side * (2**0.5 + 1)]])
    assert np.abs(S) == approx(np.abs(inward) * 0.01 / 2)
    assert np.all(side * S[:, 1] > 0) and multiples.tolist() == [2, 2]


def test_steps_in_a_sharp_corner_are_cut_to_twice_the_length():
    A = np.array([[-1, 1.1], [1.1, -1]])
    S, _ = steps(A, 0, inf)
    assert np.abs(S).max() == approx(0.02)
    assert np.all(S @ A.T >= 0) and np.linalg.matrix_rank(S) == 2


def test_steps_in_a_thin_slab_are_shortened():
    S, multiples = steps([1, -1], -2e-5, 2e-5)
    assert S == approx(1e-5 * np.eye(2)) and multiples.tolist() == [-1, -1]


@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_a_wall_is_felt_in_any_units(size):
    wall = LinearConstraint([3, 4], ub=10 * size)
    space, at = space_at(bowl, [0, 0], wall, sizes=size)
    assert space.walls == approx(np.array([[0.6, 0.8]]))
    assert space.slack(at.x) == approx([2])


def test_tidying_moves_a_point_only_just_inside():
    polytope = space_at(np.sum, [0], LinearConstraint([1], ub=1))[
        0
    ].limits.polytope
    # The terms are 1, 1 and 1, and it goes 1/200 of their allowance.
    (x,) = polytope.tidy(np.array([1 + 1e-14]))
    assert 1 - x == approx(3e-13 / 200, abs=3e-16)


def test_an_equality_leaves_one_coordinate():
    line = LinearConstraint([1, 2], 0, 0)
    space, at = space_at(bowl, [0, 0], line, sizes=3.0)
    (there,) = space.call(at.x, np.array([[0.5]]))
    assert space.n == 1 and there.x == approx([1.5, -0.75])
    assert space.between(at.x, there.x) == approx([0.5])


@pytest.mark.parametrize("upper", [1, 0])
def test_a_double_poll_is_exact_on_a_quadratic(upper):
    wall = LinearConstraint([1, 0], ub=upper)
    slopes = poll(*space_at(bowl, [0, 0], wall, sizes=3.0), 0.1, True)
    assert slopes.sound and slopes.first[0] == approx([3, -6])
    assert slopes.second[0] == approx([18, 72])


def test_a_single_poll_takes_chords_of_every_function():
    space, at = space_at(bowl, [0, 0], CIRCLE)
    slopes = poll(space, at, 0.1, False)
    assert slopes.first == approx(np.array([[1.1, -1.6], [0.1, 0.1]]))
    assert len(called(space.f)) == 2 and not slopes.second.any()


@pytest.mark.parametrize("bad", [np.nan, 1e30])
def test_a_poll_makes_do_with_the_side_that_works(bad):
    rig = space_at(lambda x: bad if x[0] > 0 else bowl(x), [0, 0], CIRCLE)
    slopes = poll(*rig, 0.1, True)
    assert slopes.sound and slopes.first[0] == approx([0.9, -2])
    assert slopes.second[0] == approx([0, 8])


@pytest.mark.parametrize(
    ("works", "slope"),
    [
        ((-0.08, 0), 0.93),
        ((0, 0.08), 1.07),
        ((-0.02, 0), 0.99),
        ((0, 0), 0),
    ],
)
def test_a_poll_tries_other_lengths(works, slope):
    def fun(x):
        return bowl(x) if works[0] <= x[0] <= works[1] else np.nan

    slopes = poll(*space_at(fun, [0, 0], CIRCLE), 0.1, True)
    assert slopes.first[0] == approx([slope, -2])
    assert slopes.sound == bool(slope)


def test_beside_a_wall_the_other_lengths_are_on_the_open_side():
    wall = LinearConstraint([1, 0], ub=0)
    rig = space_at(
        lambda x: bowl(x) if x[0] > -0.03 else np.nan, [0, 0], wall
    )
    assert poll(*rig, 0.1, True).first[0] == approx([0.98, -2])


def test_a_constraints_unit():
    first, second = np.array([[9, 9], [3, 4], [0, 0]]), np.zeros((3, 2))
    second[1] = 0, 10
    assert Slopes(first, second, True).units().tolist() == [6, 1]


@pytest.mark.parametrize(
    ("fun", "low", "high"),
    [
        (lambda x: 5 + bowl(x), 0, 1e-14),
        (
            lambda x: bowl(x) + 1e-9 * crc32(x.tobytes()) / 2**32,
            1e-10,
            2e-9,
        ),
        (lambda x: round(bowl(x), 4), 3e-5, 4e-4),
        (lambda x: 1e20 if 1e-5 < x[0] < 1e-4 else bowl(x), 0, 1e-14),
    ],
    ids=["smooth", "faint noise", "rounded", "a penalty"],
)
def test_a_ladder_finds_each_functions_own_noise(fun, low, high):
    (of_f, of_circle), changes = noise(*space_at(fun, [0, 0], CIRCLE))
    assert low <= of_f <= high and of_circle < 1e-14
    assert changes[1] == approx(0.1 * 3**0.5 / (1 + 2**0.5))


@pytest.mark.parametrize("angle", [0, 1e-5, 1e-3, 0.5])
def test_an_inspection_measures_the_slope_along_the_constraint(angle):
    turn = 5 * np.pi / 4 + angle
    x = 2**0.5 * np.array([np.cos(turn), np.sin(turn)])
    seen = Inspection(*space_at(np.sum, x, CIRCLE), 1e-6)
    assert seen.residual == approx(2**0.5 * np.sin(angle), abs=1e-8)
    assert seen.multipliers()[0] == approx([np.cos(angle) / 2])
    assert seen.height == approx(2**0.5, rel=1e-4)
    seen.space.allow_for(seen.program.at, seen.slopes, seen.prices, 1e-6)
    assert angle > 1e-3 or seen.space.limits.sizes == approx([6], 0.01)
    pull = 1e-7 * seen.space.limits.sizes[0]
    assert seen.leeway() == approx((pull + 2e-8) * np.cos(angle) / 2, 0.01)


def test_noise_lengthens_the_poll():
    rng = np.random.default_rng(0)
    rig = space_at(lambda x: sum(x) + rng.normal(0, 1e-9), [-1, -1], CIRCLE)
    seen = Inspection(*rig, 1e-8)
    assert 2e-4 < seen.shortest < 3e-3 and 5e-10 < seen.blur < 5e-9


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("beyond", "added"),
    [(1, 3 + 6 / 2), (-0.25, -0.75 + 6 / 32), (-9, -0.75)],
)
def test_the_augmented_lagrangian_at_either_limit(side, beyond, added):
    band = NonlinearConstraint(lambda x: x[0], *sorted([0, -side * 99]))
    seen = Inspection(
        *space_at(lambda x: -side * 3 * x[0], [0], band), 1e-6
    )
    assert seen.prices == approx([3 * side]) and seen.weights(2) == approx(
        [6]
    )
    values = np.array([10, side * beyond])
    assert seen.augmented(2, values) == approx(10 + added)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_walls_multiplier_is_in_the_units_of_its_row(sign):
    wall = LinearConstraint([3, 4], *sorted([0, -sign * inf]))
    rig = space_at(lambda x: -sign * x @ [6, 8], [0, 0], wall, sizes=3.0)
    assert Inspection(*rig, 1e-6).multipliers()[0] == approx([2 * sign])


def test_a_long_poll_of_a_steep_constraint_excuses_no_miss():
    steep = NonlinearConstraint(lambda x: np.exp(200 * x[0] - 200), 0, 1)
    space, at = space_at(np.sum, [1.01, 0], steep)
    space.allow_for(at, poll(space, at, 0.3, twice=True), np.zeros(1), 1e-6)
    assert not space.is_feasible(at) and space.limits.allowance <= 1e-8
