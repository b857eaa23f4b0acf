"""Axes cannot see along a narrow valley, so a survey looks for valleys."""

from math import inf, ulp

import numpy as np

from ...core.records import Matrix, Vector
from ...descent.derivatives import polarize, with_sums
from .ladder import Ladder
from .outliers import is_wild
from .survey import CLEAR, SPARE, Survey

# A direction is a valley if it curves less than this fraction of what its
# variables do singly.
NARROW = 0.25
# A Hessian costs about n**2 calls. Beyond this many, it is measured only
# in a run that has already cost as much.
AFFORDABLE = 400
# The most times that the Hessian is measured again, along its own axes.
SHARPENINGS = 5


def explore(survey: Survey) -> Matrix | None:
    """Measure the Hessian, and run a ladder down each of its valleys.

    It returns the Hessian in units of the survey's lengths, made positive
    semidefinite, or None if it could not be measured.
    """
    if len(survey.ladders) ** 2 > max(survey.best.f.nfev, AFFORDABLE):
        return None
    best, rise = survey.best, survey.clear_rise()
    t = survey.lengths_for(rise)
    inner = survey.felt(3) & (t < np.minimum(*best.room(survey.x)))
    if inner.sum() < 2 or not rise:
        return None
    S = (t[:, None] * best.axes)[inner]
    if (first := _principal(survey, S, rise)) is None:
        survey.rough = True
        return None

    bends, P = first
    blur = (
        3 * max(survey.noise, ulp(survey.fx)) / rise
    )  # the error in a bend
    valleys: list[Ladder] = []
    for left in range(SHARPENINGS, -1, -1):
        S, narrow = P @ S, bends < NARROW
        longer = np.ones(0)
        if narrow.any():
            valleys, longer = _run_ladders(survey, S[narrow])
        # If a valley is far flatter than the Hessian can say, the Hessian's
        # errors have also tilted it, and it cannot be followed far.
        if np.all(longer**2 * (np.abs(bends[narrow]) + blur) < 4):
            survey.valleys = valleys
            break
        S[narrow] *= longer[:, None]
        if survey.gained() or not left:
            break
        if (again := _principal(survey, S, rise)) is None:
            break
        bends, P = again

    bends, P = first
    stretch = (survey.lengths / t)[inner, None]
    root = stretch * np.linalg.inv(P) * np.sqrt(np.abs(bends))
    hessian = np.eye(len(inner))
    hessian[np.ix_(inner, inner)] = root @ root.T * (rise / survey.height)
    return hessian * min(survey.height, 1e290)


def _principal(
    survey: Survey, S: Matrix, rise: float
) -> tuple[Vector, Matrix] | None:
    """Bends, in rises, along the conjugate steps P @ S; and P."""
    G = second_differences(survey, S, rise) / rise
    if not np.isfinite(G).all():
        return None
    unit = np.maximum(np.abs(G.diagonal()), 1 / CLEAR) ** -0.5
    bends, vectors = np.linalg.eigh(G * np.outer(unit, unit))
    return bends, vectors.T * unit


def _run_ladders(survey: Survey, S: Matrix) -> tuple[list[Ladder], Vector]:
    """Run one along each row; find the multiple that rises clearly."""
    reach = np.abs(
        S[:, survey.best.free] / survey.lengths_for(survey.height)
    )
    tops = 1 / np.minimum(reach.max(axis=1), 1)
    valleys = [Ladder(d) for d in tops[:, None] * S]
    survey.poll([(each, 0) for each in valleys])
    survey.extend(valleys, lambda each: _next_rung(survey, each))
    rise = survey.clear_rise()
    return valleys, tops * [each.length(rise) for each in valleys]


def second_differences(survey: Survey, S: Matrix, rise: float) -> Matrix:
    """The numbers s_i' G s_j, for the rows of S and the Hessian G.

    Each row should change f by about ``rise``. A pair of calls that fails
    is tried again, a little nearer.
    """
    moves = with_sums(S)
    bends = np.full(len(moves), inf)
    for part in 1, 0.8, 0.6, 0.4:
        failed = bends == inf
        steps = part * moves[failed]
        values = survey.best.values(survey.x + np.vstack([steps, -steps]))
        with np.errstate(all="ignore"):
            rises = np.reshape(values, (2, -1)) - survey.fx
            bends[failed] = rises.sum(axis=0) / part**2
            bends[is_wild(np.abs(bends), rise)] = inf
    with np.errstate(all="ignore"):
        return polarize(bends, len(S))


def _next_rung(survey: Survey, ladder: Ladder) -> int | None:
    """Up while a valley is level or falls; else down while it may fall."""
    top, foot = ladder.top, ladder.foot
    response = ladder.response[top]
    slopes = ladder.bend.get(top, inf) < response > survey.rounding
    room = top > -SPARE and top not in ladder.wall
    # Where values are precise, a level floor already rules out a far end.
    floor = max(survey.noise, survey.rounding)
    doubtful = survey.height < floor * 10.0 ** (SPARE + top)
    if room and (
        slopes
        or (doubtful and survey.next_up(ladder, bold=True) is not None)
    ):
        return top - 1
    response = ladder.response[foot]
    quiet = response <= survey.margin
    if quiet or foot >= survey.depth or survey.gained():
        return None
    if not survey.rough and foot in ladder.bend:
        # A parabola through this rung, with its slope and its bend.
        bend = ladder.bend[foot]
        tilt = response - bend / 2
        if tilt * tilt <= 2 * bend * survey.margin / 100:
            return None
    return foot + 1
