"""Ladders, surveys and what is built on them, against values by hand."""

from itertools import repeat
from math import inf, ulp
from zlib import crc32

import numpy as np
import pytest
from pytest import approx

import dfo_course as dfo
from dfo_course import Iteration
from dfo_course.solvers.second_opinion import by_survey
from dfo_course.solvers.survey import valleys
from dfo_course.solvers.survey.ladder import Ladder, poll_rungs
from dfo_course.solvers.survey.outliers import is_wild, middling
from dfo_course.solvers.survey.phases import Rounds
from dfo_course.solvers.survey.sizes import first_sizes
from dfo_course.solvers.survey.survey import Survey, negligible
from dfo_course.solvers.survey.valleys import explore, second_differences
from tests.rigs import best_at, called


def ladder(*rungs):
    """A ladder with these rises: a pair, or one number for both sides."""
    made = Ladder(np.ones(1))
    for k, rises in enumerate(rungs):
        made.note(k, np.broadcast_to(rises, 2).tolist())
    return made


def survey(fun, x0=(0, 0), bounds=None, fallen=inf):
    best = best_at(fun, x0, bounds)
    return Survey(best, np.ones(len(x0)), 0.1, 1e-6, fallen)


def bowl(x):
    return x[0] ** 2 + 100 * x[1] ** 2


def test_what_a_ladder_notes():
    noted = ladder((3, -1), (0.1, 400), (inf, inf))
    assert noted.responses() == [3, 0.1] and noted.bend == {0: 2}
    assert noted.wall == {1: 400, 2: inf}
    assert (noted.top, noted.foot) == (0, 2)
    assert noted.move(2) == approx([0.01])


@pytest.mark.parametrize(
    ("height", "length"), [(1, 1), (9, 1), (0.25, 0.5), (1e-9, 1e-3)]
)
def test_the_length_for_a_height(height, length):
    assert ladder(1, 1e-2, 1e-4).length(height) == approx(length)


@pytest.mark.parametrize(
    ("foot", "fits"),
    [(1e-4, True), (3e-4, True), (5e-4, False), (5e-7, False)],
)
def test_a_parabola_falls_a_hundredfold(foot, fits):
    assert ladder(1, 1e-2, foot).parabolic(0, 2) == fits


def test_a_kink_falls_tenfold():
    assert ladder(1, 0.1).kinked(0, 9) and not ladder(1, 0.03).kinked(0, 9)
    assert not ladder(1, 0.1).kinked(0, 1) and not ladder(1, 0.1).kinked(
        1, 9
    )


@pytest.mark.parametrize(
    ("rungs", "noise"),
    [
        ((1, 1e-2, 1e-4, 1e-6), 0),
        ((1, 0.1, 0.01), 0),
        ((1, 1e-2, 2e-3, 3e-3, 1e-3), 3e-3),
        ((1, 1e-2, 0), 1e-2),  # the grain of a rounded value
        ((1, 0.05, 0.04, 4e-4), 0.05),  # ripples
        ((1, 0.5, 5e-3), 0),  # a broad feature
    ],
)
def test_noise_does_not_fall(rungs, noise):
    assert ladder(*rungs).noise(rounding=1e-12, ripple=1) == noise


def test_leaning_on_a_wall():
    against = (1, inf), (0.1, inf), (0.01, inf)
    assert ladder(*against).leans_on_wall(2, 1, 0)
    assert not ladder(*against).leans_on_wall(3, 1, 0)
    assert ladder(*against, (1e-3, -1e-3)).leans_on_wall(2, 1, 0)
    assert not ladder(*against, 1e-3).leans_on_wall(2, 1, 0)


@pytest.mark.parametrize(
    ("side", "stiff"),
    [
        ((1e8, 1e6, 1e4), True),
        ((1e8, 1e6, 1e-4), True),  # the wall is a little way off
        ((2e3, 5, 0.01), True),  # only one rise is wild
        ((1e8, 1e7, 1e6), False),  # a kink
        ((1e8, 1e8, 1e8), False),  # a leap
        ((1e8, 1e-2, 1e-4), False),  # a chance penalty
    ],
)
def test_a_stiff_side_is_no_wall(side, stiff):
    made = ladder(*zip(side, (1, 1e-2, 1e-4), strict=True))
    assert bool(made.stiff) == stiff == (not made.wall)
    assert made.response[0] == (side[0] if stiff else 1)
    assert made.bend.keys() == made.response.keys() - made.wall.keys()


def test_a_side_that_a_bound_cuts_is_called_but_not_counted():
    best = best_at(lambda x: 9 * x[0], [0], bounds=[(-5, 0.5)])
    poll_rungs(best, best.x, 0, [(cut := Ladder(np.ones(1)), 0)])
    assert called(best.f).tolist() == [[0.5], [-1]]
    assert cut.response == {0: 9} and not cut.bend


def test_what_is_negligible():
    assert negligible(1e-9, 5, 1e-6) == 1e-9
    assert negligible(1, -5, 1e-6) == approx(5e-6)
    assert negligible(1, 0, 1e-6) == 1e-6
    assert negligible(0, 5, 1e-6) == 64 * ulp(5)


def test_a_survey_of_a_bowl_polls_tops_and_feet():
    seen = survey(bowl)
    assert not (seen.rough or seen.gained() or seen.blocked() or seen.noise)
    assert len(called(seen.best.f)) == 8
    assert seen.height == approx(0.01)
    assert seen.margin == approx(1e-12, 1e-9, 0)
    assert seen.lengths == approx([0.1, 0.01])
    assert seen.feet().max(axis=0) == approx([1e-6, 1e-7])
    seen.height = 4
    assert seen.clear_rise() == approx(4e-4)
    assert survey(bowl, fallen=1e-4).lengths == approx([0.01, 1e-3])


def test_a_bowl_is_smooth_at_any_height():
    for offset in np.geomspace(1, 1e9, 100):
        assert not survey(lambda x, c=offset: c + bowl(x)).rough


def test_a_survey_knows_a_kink_and_asks_more_of_a_gain():
    seen = survey(lambda x: np.abs(x).sum() / 10)
    assert seen.kinked and seen.rough and not seen.blocked()
    assert seen.margin == approx(1e-7)


def test_a_survey_measures_noise_and_climbs_above_it():
    rng = np.random.default_rng(0)
    seen = survey(lambda x: bowl(x) + 1e-3 * x.any() * rng.uniform(1, 2))
    assert 1e-3 < seen.noise < 4e-3 and seen.rough
    heard = [
        each.noise(seen.rounding, seen.ripple) for each in seen.ladders
    ]
    assert seen.margin == min(heard) / 2 and seen.noise == max(heard)
    assert seen.height >= 100 * seen.noise
    assert [each.top for each in seen.ladders] == [-1, 0]


def test_the_edge_of_one_variables_plateau_excuses_no_other():
    seen = survey(lambda x: bowl(x * [1, 0]) + (abs(x[1]) > 0.05))
    assert seen.noise == approx(1) and seen.margin < 1e-5


def test_a_ladder_stops_at_the_noise():
    seen = survey(lambda x: jagged(x) + 999 * bowl(x))
    assert [each.foot for each in seen.ladders] == [5, 6] and seen.drowned


def test_a_ladder_goes_on_down_a_narrow_pit():
    seen = survey(lambda x: -np.exp(-((1e9 * x[0] - 1) ** 2)), [0])
    assert seen.gained() and seen.best.fx == approx(-1)


def test_a_survey_climbs_to_feel_a_faint_variable():
    seen = survey(lambda x: 1 + x[0] ** 2 + 1e-18 * (x[1] - 1e9) ** 2)
    assert seen.gained() and all(seen.felt())
    idle = survey(lambda x: x[0] ** 2)
    assert idle.felt() == [True, False] and idle.lengths == approx(0.1)


def test_a_survey_is_blocked_by_a_wall_but_not_by_a_bound():
    assert survey(lambda x: np.nan if x[0] < 0 else x[0], [0]).blocked()
    assert not survey(lambda x: x[0], [0], [(0, 1)]).blocked()
    far = survey(lambda x: np.nan if x[0] < -0.01 else x[0] ** 2, [0])
    assert not far.blocked()


def test_the_last_poll_is_about_a_trifling_gain():
    seen = survey(lambda x: bowl(x - [6e-7, 0]))
    assert seen.best.x.tolist() == approx([1e-6, 0]) and not seen.gained()
    seen.last_poll()
    moves = seen.best.f.ledger.history().x - seen.best.x
    for foot in seen.feet():
        assert np.abs(moves - foot).max(axis=1).min() < 1e-15


G = np.array([[2, 1.99], [1.99, 2]])


@pytest.mark.parametrize("hole", [False, True])
def test_second_differences(hole):
    def fun(x):
        return np.nan if hole and x[0] == 0.5 else x @ G @ x / 2

    S = np.diag([0.5, 0.25])
    assert second_differences(survey(fun), S, 0.25) == approx(S @ G @ S)


def test_exploring_measures_the_hessian_in_the_surveys_lengths():
    H = np.array([[2, 5], [5, 200]])
    seen = survey(lambda x: x @ H @ x / 2)
    assert explore(seen) == approx(H * np.outer(seen.lengths, seen.lengths))
    assert explore(survey(bowl, bounds=[(0, 1), (-1, 1)])) is None


def test_exploring_finds_the_valley_that_the_axes_miss():
    def valley(x):
        return (x[0] - x[1]) ** 2 + 1e-10 * (x[0] + x[1] - 200) ** 2

    seen = survey(valley)
    assert not seen.gained()
    explore(seen)
    assert seen.gained() and seen.best.fx < seen.fx / 2


@pytest.mark.parametrize(("passes", "found"), [(0, False), (2, True)])
def test_a_valley_that_noise_has_tilted_is_measured_again(
    monkeypatch, passes, found
):
    def valley(x):
        noise = 1e-8 * (crc32(x.tobytes()) / 2**32 - 0.5)
        return (x[0] - x[1]) ** 2 + 1e-8 * (x[0] + x[1]) + noise

    def gains(start):
        explore(seen := survey(valley, [start, start]))
        return seen.gained()

    monkeypatch.setattr(valleys, "SHARPENINGS", passes)
    assert (np.mean([gains(1e4 + k) for k in range(20)]) > 0.7) == found


def test_one_rule_says_what_is_wild():
    changes = np.array([-1e9, 1999, 2000, inf, np.nan])
    assert is_wild(changes, 2).tolist() == [0, 0, 1, 1, 1]
    assert is_wild(changes, 0).tolist() == [0, 0, 0, 1, 1]
    assert middling([1e9, 2, 1e9, 1]) == 2


@pytest.mark.parametrize(
    ("fun", "x0", "size"),
    [
        (lambda x: (x[0] - 1) ** 2, -3, 3),
        (lambda x: (x[0] - 1) ** 2, 0, 1),
        (lambda x: (x[0] - 1) ** 2, 1e-9, 1e-5),  # nearly zero
        (lambda x: (1e9 * x[0] - 2) ** 2, 1e-9, 1e-9),  # tiny
        (lambda x: (x[0] - 1e4) ** 2 + 1, 1e4, 1e3 * 1e3**-0.5),  # offset
    ],
)
def test_a_first_size(fun, x0, size):
    assert first_sizes(best_at(fun, [x0]), 0.1) == approx([size], 1e-9, 0)


def test_frugal_sizes_look_to_the_side_with_room():
    best = best_at(bowl, [1, 1], bounds=[(0, 1.01), (0.5, 1.25)])
    assert first_sizes(best, 0.1, frugal=True) == approx([1, 0.75])
    assert called(best.f) == approx(np.array([[0.9, 1], [1, 1.075]]))


def test_a_finite_value_is_sought_at_doubling_lengths():
    best = best_at(lambda x: 1 if x[0] < -3 else np.nan, [0])
    assert best.find_a_value(np.ones(1))
    assert called(best.f).ravel().tolist() == [1, -1, 2, -2, 4, -4]


def rounds_on(fun, x0):
    """Rounds whose phases do nothing, and the plans that they are given."""
    plans, rng = [], np.random.default_rng(0)

    def phase(best, plan):
        plans.append(plan)
        return iter(())

    best = best_at(fun, x0)
    return Rounds(best, phase, 0.1, 1e-6, rng), plans


def settle(rounds):
    """Survey, and follow it up; the moves made, and whether it settled."""
    seen = rounds.survey(np.maximum(rounds.best.x, 1), inf)
    moves, run = [], rounds.settle(seen)
    try:
        while True:
            moves.append(next(run).move)
    except StopIteration as end:
        return moves, end.value


def jagged(x):
    return bowl(x) + 1e-3 * x.any() * (1 + crc32(x.tobytes()) / 2**32)


@pytest.mark.parametrize(
    ("fun", "phases", "simplex"),
    [
        (bowl, 0, False),
        (lambda x: bowl(x) + 1e-6 * (jagged(x) - bowl(x)), 0, False),
        (jagged, 1, False),
        (lambda x: bowl(x) + 1e8 * max(x[0], 0) ** 2, 0, True),
        (lambda x: np.abs(x).sum(), 2, True),
    ],
    ids=["smooth", "faint noise", "noise", "a stiff side", "a kink"],
)
def test_worse_ground_takes_more_opinions(fun, phases, simplex):
    rounds, plans = rounds_on(fun, [0, 0])
    moves, settled = settle(rounds)
    assert settled and len(plans) == phases
    assert ("simplex" in moves) == simplex
    for k, plan in enumerate(plans):  # the second has random axes
        assert (plan.hessian is None) == (k == 1)
        assert (plan.step == 0.1) == (k == 0)
        assert plan.axes @ plan.axes.T == approx(np.eye(2))


def test_a_plan_has_the_hessian_in_its_own_scales():
    H = np.array([[2, 5], [5, 200]])
    rounds, plans = rounds_on(lambda x: x @ H @ x / 2, [0.5, 0.01])
    assert settle(rounds) == (["survey"], False)
    (plan,) = plans
    assert plan.hessian == approx(H * np.outer(plan.scale, plan.scale))


def test_a_phase_that_stopped_too_soon_is_asked_for_more():
    rounds, plans = rounds_on(bowl, [50, 50])
    rounds.tol = rounds.phase_tol = 3e-3
    for _ in range(3):
        settle(rounds)
    assert [plan.tol for plan in plans] == approx([1e-4, 1e-4 / 30, 1e-6])


def test_a_crawling_phase_is_cut_off_ever_later():
    rounds, _ = rounds_on(bowl, [1, 1])
    crawl = repeat(Iteration(np.ones(2), 101, 0.1))
    lengths = [len(list(rounds.follow(crawl))) for _ in range(2)]
    assert lengths == [302, 602] and rounds.crawled
    assert "simplex" in settle(rounds)[0]


def test_a_long_walk_counts_as_a_real_gain():
    def slot(x):
        return 1e6 * (x[0] - x[1]) ** 2 - 1.5 * (x[0] + x[1])

    seen = survey(slot)
    seen.margin = 1  # which the walk would take a day to gain
    seen.last_poll()
    assert seen.gained() and seen.best.f.nfev < 200


@pytest.mark.parametrize("offset", [-10, 10])
@pytest.mark.parametrize(("error", "stands"), [(2e-4, True), (1e-3, False)])
def test_a_trifle_of_the_whole_fall_overturns_nothing(
    offset, error, stands
):
    best = best_at(lambda x: offset + (x[0] - error) ** 2, [1])
    best.value(np.zeros(1))
    verdict = by_survey(best.f, np.random.default_rng(0))
    assert (verdict is None) == stands
    assert best.f.nfev <= 12  # on smooth ground, no search follows


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spoil", ["noise", "grain", "offset"])
def test_a_long_valley_is_followed_beyond_the_noise(spoil, seed):
    rng = np.random.default_rng(seed)
    along = rng.uniform(1, 2) * np.array([1, -1]) / 1e5

    def valley(x):
        return (x[0] + x[1]) ** 2 + (along @ x - 1) ** 2

    f = {
        "noise": lambda x: rng.normal(valley(x), 1e-5),
        "grain": lambda x: np.round(valley(x), 4),
        "offset": lambda x: valley(x) + 1e10,
    }[spoil]
    assert valley(dfo.minimize(f, rng.normal(size=2)).x) < 0.01


def test_an_exactly_level_valley_is_not_followed_far():
    result = dfo.minimize(lambda x: 3 + (x @ [1, 2, 3] - 1) ** 2, [1, 1, 1])
    assert result.success and np.abs(result.history.x).max() < 100


@pytest.mark.parametrize("seed", range(6))
def test_luck_does_not_carry_an_idle_variable_away(seed):
    rng = np.random.default_rng(seed)
    result = dfo.minimize(
        lambda x: rng.normal(1 + np.sum((x[:2] - 1) ** 2), 1e-4), [3, 2, 1]
    )
    assert result.x[:2] == approx(1, abs=0.03) and abs(result.x[2]) < 1000
