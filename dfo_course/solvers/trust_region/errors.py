"""The Jacobian of a fit, and how well the data determine each parameter."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ...core.records import Matrix, Vector
from ...descent.derivatives import parabolas
from ..survey.best import Best, two_steps
from ..survey.survey import Survey

# A singular value is zero if it is below ten times the Jacobian's relative
# error, which is taken to lie within these limits.
LEAST_ERROR, MOST_ERROR = 1e-10, 1e-4
# A standard error of this many times a parameter's size says nothing.
BOUNDLESS = 1e6


class Jacobian(NamedTuple):
    """The residuals' slopes in the free variables, and their accuracy."""

    J: Matrix
    error: float = MOST_ERROR

    def covariance(self, residuals: Vector, sizes: Vector) -> Matrix:
        """As for a linear fit; infinite for an undetermined parameter."""
        J, r = self.J, residuals[~np.isnan(residuals)]
        n, lengths = J.shape[1], norm(J, axis=0)
        if len(r) <= n:  # nothing is left over to measure the scatter
            return np.full((n, n), inf)
        lengths = np.where(lengths > 0, lengths, 1)
        _, w, V = np.linalg.svd(J / lengths, full_matrices=False)
        kept = w > 10 * self.error
        root = V[kept] / w[kept, None] / lengths
        C = root.T @ root * (r @ r / (len(r) - n))
        free = norm(V[~kept], axis=0) > self.error**0.5
        free |= ~(C.diagonal() ** 0.5 < BOUNDLESS * sizes)
        return np.where(free | free[:, None], inf, C)


def patterned(residuals: Vector) -> bool:
    """Whether neighbours' signs agree far more often than by chance."""
    signs = np.sign(residuals[~np.isnan(residuals)])
    return bool(signs[1:] @ signs[:-1] > 3 * np.sqrt(len(signs)))


def central_jacobian(survey: Survey, x: Vector) -> Jacobian | None:
    """The Jacobian at x. At a survey's centre, most calls are its own.

    It takes differences at two lengths. Their second differences show
    which is the more accurate: the long has bias, and the short noise.
    """
    long = survey.lengths_for(survey.clear_rise())
    feet = survey.feet()[: len(long)].sum(axis=0)[survey.best.free]
    with np.errstate(all="ignore"):
        J, bends = _differences(survey.best, x, long)
        if survey.rough and np.isfinite(J).all():
            return Jacobian(J)
        fine, fine_bends = _differences(survey.best, x, feet)
        size = norm(J, axis=0)
        noise = norm(fine_bends - bends, axis=0) * feet / size
        bias = (norm(bends, axis=0) * long / size) ** 2
        bias += noise * feet / long
        errors = np.nan_to_num([noise, bias], nan=inf, posinf=inf)
        shorter = (errors[0] < errors[1]) | ~np.isfinite(size)
    J = np.where(shorter, fine, J)
    error = errors.min(axis=0).max(initial=0, where=size > 0)
    error = min(max(error, LEAST_ERROR), MOST_ERROR)
    return Jacobian(J, error) if np.isfinite(J).all() else None


def _differences(best: Best, x: Vector, t: Vector) -> tuple[Matrix, Matrix]:
    """Each residual's slope and curvature on each axis; NaN if it fails."""
    a, again = two_steps(t, *best.room(x))
    moves = np.array([a, again * a])[..., None] * best.axes
    points = best.clip(x + moves)
    answers = best.answers(np.vstack([x, *points]))
    failed = np.nan * np.asarray(answers[0].residuals)
    r, *others = (
        np.nan_to_num(np.asarray(each.residuals))
        if each.value < inf
        else failed
        for each in answers
    )
    rises = np.reshape(np.array(others) - r, (2, len(t), -1))
    taken = (points - x).sum(axis=2, keepdims=True)
    slopes, bends = parabolas(*taken, *rises)
    return slopes.T, bends.T
