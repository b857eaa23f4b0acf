"""One poll inside the polytope: the slopes of f and of every constraint."""

from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from ...core.gate import Gate
from ...core.records import Answer, Matrix, Vector
from ...core.tolerances import EPS
from ...descent.derivatives import parabolas
from ...quadratic_program import shortest
from ..survey.best import two_steps
from ..survey.outliers import is_wild, middling
from .feasibility import Constraints


class Trial(NamedTuple):
    """A call: where, and f and the constraints, with NaN for a failure."""

    x: Vector
    values: Vector


class Space:
    """Scaled coordinates for the plane of the linear equalities.

    Each coordinate moves one variable, and with it those that the
    equalities determine. The other rows of the polytope are its walls.
    """

    def __init__(
        self, f: Gate, limits: Constraints, x: Vector, sizes: Vector
    ) -> None:
        self.f, self.limits, self.sizes = f, limits, sizes
        polytope = limits.polytope
        self.always_tight = polytope.always_tight(x, sizes)
        E = polytope.scaled(x, sizes)[0][self.always_tight]
        order, rank, tied = np.arange(len(x)), 0, np.empty((0, len(x)))
        if len(E):
            R, order = qr(E, mode="r", pivoting=True)
            even = polytope.scaled(x, polytope.even_sizes)[0]
            rank = max(
                np.linalg.matrix_rank(rows, 1e-10)
                for rows in (E, even[self.always_tight])
            )
            tied = -np.linalg.solve(R[:rank, :rank], R[:rank, rank:])
        self.variables = order[rank:]
        self.n = len(self.variables)
        self.lift = np.zeros((self.n, len(x)))
        self.lift[:, order] = (
            np.hstack([tied.T, np.eye(self.n)]) * sizes[order]
        )
        walls = polytope.A @ self.lift.T
        lengths = np.linalg.norm(walls, axis=1)
        felt = lengths > 1e-10 * np.linalg.norm(polytope.A * sizes, axis=1)
        self.rows = np.flatnonzero(felt & ~self.always_tight)
        self.lengths = lengths[self.rows]
        self.walls = walls[self.rows] / self.lengths[:, None]

    def slack(self, x: Vector) -> Vector:
        """The scaled distance from x to each wall."""
        polytope = self.limits.polytope
        slack = (polytope.b - polytope.A @ x)[self.rows] / self.lengths
        return np.maximum(slack, 0)

    def between(self, x: Vector, y: Vector) -> Vector:
        """The scaled step from x to y."""
        return ((y - x) / self.sizes)[..., self.variables]

    def call(self, x: Vector, steps: Matrix) -> list[Trial]:
        """Call after each step from x."""
        tidy = self.limits.polytope.tidy
        points = np.array([tidy(x + s @ self.lift) for s in steps])
        points = points.reshape(len(steps), len(x))
        return self._read(points, self.f.answers(points))

    def at(self, x: Vector, known: Answer | None = None) -> Trial:
        """The call at x itself."""
        answers = [known] if known else self.f.answers(x[None])
        return self._read(x[None], answers)[0]

    def is_feasible(self, point: Trial) -> bool:
        """Whether a call meets the nonlinear constraints."""
        misses = self.limits.misses(point.values[1:])
        return bool(np.all(np.abs(misses) <= self.limits.allowance))

    def allow_for(
        self, at: Trial, slopes: "Slopes", prices: Vector, tol: float
    ) -> None:
        """Judge what is feasible by each constraint's size at this call."""
        J, bends = np.abs(slopes.first[1:]), np.abs(slopes.second[1:])
        shares = np.abs(at.x / self.sizes)[self.variables]
        # A long poll overrates a steep function's slope, on its high side.
        sure = np.maximum(J - bends * slopes.step, 0)
        rounding = 2 * EPS * (sure @ shares + np.abs(at.values[1:]))
        # Nor may a miss be worth anything, at the constraint's price.
        prices = np.maximum(np.abs(prices), 1e-100)
        worth = tol * max(abs(at.values[0]), 1) / (10 * prices)
        t = np.clip(shares, 1e-4, 1)
        sizes = J @ t + bends @ t**2 / 2
        self.limits.allow(sizes, worth, rounding)
        self.f.reconsider()

    def _read(self, points: Matrix, answers: list[Answer]) -> list[Trial]:
        found = [self.limits.values(answer) for answer in answers]
        calls = []
        for y, answer, c in zip(points, answers, found, strict=True):
            values = np.full(1 + len(self.limits.lower), np.nan)
            if c is not None:  # these count even if f has failed
                values[1:] = c
                values[0] = answer.value if answer.value < inf else np.nan
            calls.append(Trial(y, values))
        return calls

    def steps(self, x: Vector, h: float) -> tuple[Matrix, Vector]:
        """Independent feasible steps, and a second multiple of each.

        They are along the axes if the walls allow. In a corner they are
        tilted inwards, or shortened, until they fit.
        """
        slack = self.slack(x)
        for _ in range(12):
            with np.errstate(all="ignore"):
                reach = slack[:, None] / np.abs(self.walls)
            ahead, behind = (
                reach.min(0, initial=inf, where=side * self.walls > 1e-14)
                for side in (1, -1)
            )
            if np.all(np.maximum(ahead, behind) >= h / 10):
                t, again = two_steps(h, behind, ahead)
                return np.diag(t), again
            inward = shortest(self.walls, slack - h)
            if inward is not None:
                S = inward + np.diag(np.where(inward < 0, -h, h))
                S *= min(1 / 2, 2 * h / np.abs(S).max())
                return S, np.full(self.n, 2.0)
            h /= 10
        return h * np.eye(self.n), np.full(self.n, -1.0)


class Slopes(NamedTuple):
    """What a poll measured, with a row for f and one for each constraint.

    Attributes:
        first: The gradients.
        second: The curvatures along the poll's directions, or zeros.
        sound: Whether every direction gave a value.
        step: The length of the poll.
    """

    first: Matrix
    second: Matrix
    sound: bool
    step: float = 0

    def units(self) -> Vector:
        """Each constraint's change over a step of about 1; or else 1."""
        steep = np.linalg.norm(self.first[1:], axis=1)
        steep += np.linalg.norm(self.second[1:], axis=1) / 10
        return np.where(steep > 0, steep, 1)


def poll(space: Space, at: Trial, h: float, twice: bool) -> Slopes:
    """Measure slopes by n calls or, if ``twice``, by n parabolas."""
    S, again = space.steps(at.x, h)
    n = space.n

    def rises(steps: Matrix) -> tuple[Matrix, Matrix]:
        found = space.call(at.x, steps)
        taken = space.between(at.x, np.array([p.x for p in found]))
        return taken, np.array([p.values for p in found]) - at.values

    taken, found = rises(np.vstack([S, again[:, None] * S]) if twice else S)
    # Rounding may have changed a step, so use the multiple really taken.
    t = np.sum(taken.reshape(-1, n, n) * S, axis=2) / np.sum(S * S, axis=1)
    found = found.reshape(len(t), n, -1)
    with np.errstate(all="ignore"):
        # A steep slope is no penalty: it shows on both sides.
        size = np.abs(found[:, :, 0])
        usual = middling(size) + twice * np.fmin.reduce(size)
        usual = np.fmax(usual, h * abs(at.values[0]))
        found[is_wild(size, usual) & (size < inf)] = np.nan
        chords = found / t[:, :, None]
        slopes, bends = chords[0].copy(), np.zeros(chords.shape[1:])
        if twice:
            slopes, bends = parabolas(*t[:, :, None], *found)
    for j in np.flatnonzero(~np.isfinite(slopes).all(axis=1)):
        # Make do with one value: the other, or one at another length.
        parts = 0.7 * again[j], 0.7, 0.1 * again[j], 0.1
        others = (rises(part * S[j : j + 1])[1][0] / part for part in parts)
        finite = (
            c for c in chain(chords[:, j], others) if np.isfinite(c).all()
        )
        slopes[j], bends[j] = next(finite, np.nan), 0
    sound = bool(np.isfinite(slopes).all())
    # A step that the walls have bent measures some other slope.
    sound &= bool(np.abs(taken[:n] - t[0, :, None] * S).max() < h / 10)
    with np.errstate(all="ignore"):
        first = np.linalg.solve(S, np.nan_to_num(slopes)).T
        both = np.nan_to_num([first, bends.T / np.sum(S * S, axis=1)])
    first, second = np.clip(both, -1e150, 1e150)  # squares stay finite
    return Slopes(first, second, sound, h)
