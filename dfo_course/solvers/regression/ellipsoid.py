"""An ellipsoid about the estimate, and the calls that lie near it."""

from math import inf

import numpy as np
from scipy.linalg import norm, null_space

from ...core.records import Matrix, Vector
from ...models.subproblem import ball_step
from ...quadratic_program import shortest, solve_program
from ..survey.best import Best
from ..survey.outliers import is_wild, middling

# Calls beyond so many radii are left out of a fit, and are forgotten.
USED, KEPT = 6, 20
# Calls within so many radii speak for the centre itself.
CENTRAL = 0.4
# The noise is measured with at least so many degrees of freedom.
FREEDOM = 3
# There is no noise if so many pairs of calls agree.
AGREEMENTS = 30
# A stretched region may grow by this factor more.
LEEWAY = 3


class Ellipsoid:
    """The points x + u @ axes with |u| <= 1, and the calls made so far.

    Attributes:
        axes: One per row, over the free variables.
        repeats: For each point called several times: the point, the
            standard deviation there, and its degrees of freedom.
    """

    def __init__(self, best: Best, sizes: Vector, step: float) -> None:
        self.best, self.sizes = best, sizes
        self.x0 = self.x = best.x
        self.axes = np.diag(step * sizes)
        self.points, self.values = np.empty((0, len(best.x))), np.empty(0)
        self.repeats: list[tuple[Vector, float, int]] = []

    def place(self, U: Matrix) -> Matrix:
        """The points at these steps, each pulled into the box.

        To clip the variables could throw a point far out of the region.
        """
        U, (walls, slack) = np.array(U, dtype=float), self.walls()
        for u in np.atleast_2d(U) if len(walls) else ():
            if np.any((room := slack - walls @ u) < 0):
                back = shortest(walls, room)
                u += 0 if back is None else back
        return self.best.clip(self.x + U @ self.axes @ self.best.axes)

    def steps_to(self, points: Matrix) -> Matrix:
        """The steps that reach these points."""
        moves = (points - self.x)[..., self.best.free] / self.sizes
        return np.linalg.solve((self.axes / self.sizes).T, moves.T).T

    def call(self, points: Matrix) -> Vector:
        """Call at each row, and keep the values that are finite."""
        values = np.array(self.best.f.many(points))
        finite = np.isfinite(values)
        self.points = np.vstack([self.points, points[finite]])
        self.values = np.append(self.values, values[finite])
        return values

    def repeat(self, point: Vector, times: int) -> Vector:
        """The sound values among several calls at one point."""
        return sound(self.call(np.tile(point, (times, 1))))

    def move(self, point: Vector, values: Vector) -> None:
        """Make a point the centre, given its repeated values."""
        self.x = point
        self.note(point, values)

    def find_noise(self, x: Vector, rng: np.random.Generator) -> float:
        """Repeat calls at x and round the edge, until two disagree.

        There may be no noise at one point, and counts can agree by chance.
        """
        for k in range(AGREEMENTS):
            u = rng.standard_normal(len(self.axes))
            point = self.place(u / norm(u)) if k % 2 == 0 else x
            if len(set(values := self.repeat(point, 2))) > 1:
                self.note(point, np.append(values, self.repeat(point, 4)))
                break
        return self.noise()

    def note(self, point: Vector, values: Vector) -> None:
        """Take the spread of these repeated values."""
        if (freedom := len(values) - 1) > 0:
            values = values - values[0]  # so that equal values give 0
            spread = norm(values - values.mean()) / freedom**0.5
            self.repeats.append((point, float(spread), freedom))

    def nearby(self) -> tuple[Matrix, Vector]:
        """The steps to the calls that a fit is to use, and the values."""
        U = self.steps_to(self.points)
        radii = norm(U, axis=1)
        near = U[radii < USED], self.values[radii < USED]
        kept = radii < KEPT
        self.points, self.values = self.points[kept], self.values[kept]
        return near

    def noise(self) -> float:
        """The standard deviation of one call, from repeats near here."""
        if not self.repeats:
            return 0.0
        points, spreads, freedom = map(
            np.array, zip(*self.repeats, strict=True)
        )
        radii = norm(self.steps_to(points), axis=1)
        latest = np.cumsum(freedom[::-1])[::-1] - freedom < FREEDOM
        # Counts can agree by chance, so go back to some that did not.
        latest[np.flatnonzero(spreads).max(initial=-1) :] = True
        used = latest | (radii < 2 * CENTRAL)
        kept = np.flatnonzero(used | (radii < KEPT))
        self.repeats = [self.repeats[i] for i in kept]
        # A penalty among the repeats is not noise.
        used &= ~is_wild(spreads, middling(spreads[used]))
        weights = np.sqrt(freedom[used] / freedom[used].sum())
        return float(norm(weights * spreads[used]))

    def step(self, g: Vector, H: Matrix, reach: float) -> Vector:
        """A convex quadratic's best step in the box, of this reach."""
        s = ball_step(g, H, reach)
        walls, slack = self.walls()
        if np.all(walls @ s <= slack):
            return s
        n = len(g)
        A = np.vstack([walls, np.eye(n), -np.eye(n)])
        b = np.append(slack, np.full(2 * n, reach / n**0.25))
        R = np.linalg.cholesky(H).T
        found = solve_program(R, g, A, b, np.zeros(len(b), dtype=bool))
        return self.steps_to(self.place(s if found is None else found))

    def walls(self) -> tuple[Matrix, Vector]:
        """The finite bounds, as unit rows with their slacks."""
        rows = np.vstack([-self.axes.T, self.axes.T])
        slack = np.append(*self.best.room(self.x))
        lengths = norm(rows, axis=1)
        finite = slack < inf
        return (rows / lengths[:, None])[finite], (slack / lengths)[finite]

    def open_directions(self) -> Matrix:
        """Orthonormal columns that run along the bounds that x is on."""
        walls, slack = self.walls()
        tight = walls[slack < 1e-6]
        return null_space(tight) if len(tight) else np.eye(len(self.axes))

    def limits(self) -> Vector:
        """The region's greatest reach in each variable: its size, or 1."""
        travelled = np.abs(self.x - self.x0)[self.best.free]
        size = np.maximum(np.maximum(self.sizes, travelled), 1)
        return np.minimum(size, self.best.width)

    def stretch(self, step: Vector) -> bool:
        """Make a step one radius; True if it was far beyond the limits."""
        u, step = self.steps_to(self.x + step), step[self.best.free]
        cramped = np.any(np.abs(step) > LEEWAY * self.limits())
        self.axes += np.outer(u, step) * (norm(u) - 1) / (u @ u)
        self.sizes = np.maximum(self.sizes, LEEWAY * np.abs(step))
        return bool(cramped)

    def reshape(self, A: Matrix) -> float:
        """Make A @ axes the axes, but no longer than the limits.

        It returns the longest axis, as a fraction of the first sizes.
        """
        size = self.limits()
        P, lengths, Q = np.linalg.svd(A @ self.axes / size)
        lengths = np.clip(lengths, 1e-30, 1)
        self.axes = (P * lengths) @ Q * size
        return float(norm(self.axes / self.sizes, 2))


def sound(repeats: Vector) -> Vector:
    """Repeated values, in order, less any that failed or are wild."""
    values = np.sort(repeats[np.isfinite(repeats)])
    rises = values - values[:1]
    return (
        values[~is_wild(rises, middling(rises))] if len(values) else values
    )
