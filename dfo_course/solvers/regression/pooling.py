"""Pool many noisy calls into one quadratic, by weighted least squares."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...core.records import Matrix, Vector
from ..survey.outliers import is_wild

# Beyond this many variables the Hessian is diagonal in the region's axes.
FULL = 24
# A quadratic is expected to miss a rise by this fraction of it.
MISFIT = 0.2
# A call at this many radii from the centre has half its weight.
REACH = 1.5


class Fit(NamedTuple):
    """A quadratic about the centre, in units of the region.

    Attributes:
        covariance: That of the value and the gradient, in units of height.
        height: A typical change in f over the region.
        calls: The number of calls that it pools, in effect.
        misfit: The scatter about it that noise does not explain.
    """

    value: float
    g: Vector
    H: Matrix
    covariance: Matrix
    height: float
    calls: float
    misfit: float

    @property
    def crowd(self) -> float:
        """The pool's size. From 1 up, it is large enough to be judged."""
        return self.calls / (20 * (len(self.g) + 1))

    def rises(self, U: Matrix) -> Vector:
        """The quadratic's change over each step."""
        return U @ self.g + np.sum(U @ self.H * U, axis=-1) / 2


def terms(U: Matrix) -> tuple[Matrix, Vector, Vector]:
    """The columns 1, u_i and u_i u_j, and the pairs (i, j)."""
    n = U.shape[1]
    i, j = np.triu_indices(n) if n <= FULL else np.diag_indices(n)
    products = U[:, i] * U[:, j] / np.where(i == j, 2, 1)
    return np.hstack([np.ones((len(U), 1)), U, products]), i, j


def regress(U: Matrix, rises: Vector, noise: float, guess: Matrix) -> Fit:
    """Fit a quadratic to noisy rises at the steps U.

    A call counts for less if it is far away, or high. Where the calls say
    little about the Hessian, it stays near ``guess``.
    """
    n = U.shape[1]
    X, i, j = terms(U)
    squares = np.sum(U * U, axis=1)
    nearness = 1 / (1 + (squares / REACH**2) ** 3)
    inner = np.abs(rises[squares < REACH**2])
    middling = float(np.median(inner)) if len(inner) else 0
    height = max(middling, noise, 1e-300)
    sigma, cap = max(noise / height, 1e-6), 1e8 * height
    y = np.clip(rises, -cap, cap) / height
    start = np.append(np.zeros(n + 1), np.clip(guess[i, j], -cap, cap))
    start /= height
    stiffness = np.append(np.full(n + 1, 1e-3), np.where(i == j, 1 / 4, 1))

    # Weights that followed each call's own luck would bias the fit. So the
    # second pass takes the rises from the first fit, unless they are wild.
    expected = np.maximum(np.abs(y) - 2 * sigma, 0)
    for _ in range(2):
        variances = sigma**2 + (MISFIT * expected) ** 2
        W = X.T * (nearness / variances)
        normal = W @ X
        ridge = np.diag(stiffness + 1e-12 * normal.trace())
        factor = cho_factor(normal + ridge)
        c = start + cho_solve(factor, W @ (y - X @ start))
        fitted, seen = np.abs(X @ c - c[0]), np.abs(y - c[0])
        expected = np.maximum(fitted, seen - 3 * sigma)

    inside = (squares < REACH**2) & ~is_wild(y, 1)
    errors = np.minimum(np.abs(y - X @ c), 4 * sigma)[inside]
    excess = errors @ errors / max(len(errors) - len(c), 1) - sigma**2
    telling = len(errors) > 2 * len(c)
    misfit = height * max(excess, 0) ** 0.5 if telling else 0
    influence = cho_solve(factor, np.eye(len(c))[:, : n + 1]).T @ W
    H = np.zeros((n, n))
    H[i, j] = H[j, i] = c[n + 1 :] * height
    # The noise may be greater elsewhere than at the centre.
    variances = np.clip((y - X @ c) ** 2, variances, 16 * variances)
    covariance = influence * variances @ influence.T
    value, g = c[0] * height, c[1 : n + 1] * height
    return Fit(value, g, H, covariance, height, nearness.sum(), misfit)
