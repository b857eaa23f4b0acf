"""One iteration of the regression method: poll, step and reshape."""

from collections import deque
from math import inf

import numpy as np
from numpy.linalg import norm

from ...core.records import Matrix, Vector
from ...directions import simplex_directions
from ...models.subproblem import gain
from ..survey.outliers import is_wild, middling
from .ellipsoid import CENTRAL, Ellipsoid
from .pooling import Fit, regress

# The region is to change f by this many times the noise, at first.
RISE = 4
# The longest step, in radii.
LEAP = 2
# A misfit above this fraction of the noise is more than chance.
POOR = 0.6
# An axis of the region grows or shrinks by at most these factors at a time.
UP, DOWN = 1.5, 2
# The quadratic is tested at so many radii, where its faults stand out.
PROBE = 3
# The error has so many times its likely part from chance, and at most so
# many rises for those faults.
CHANCE, FAULTS = 4, 10


class Search:
    """The estimate, and the three things that an iteration does to it.

    Attributes:
        level: The estimate of f at the centre.
        noise: That of one call's standard deviation.
        error: That of how far f there is above its minimum.
        still: The iterations since a step promised more than the noise.
        blind: Those since the model saw f change along every axis.
        surveyed: Whether a survey here could see f change at all.
    """

    def __init__(self, region: Ellipsoid) -> None:
        self.region = region
        n = self.n = len(region.axes)
        values = region.repeat(region.x, 3)
        region.move(region.x, values)
        known = values if len(values) else region.best.fx
        self.level = float(np.median(known))
        self.noise, self.error = region.noise(), inf
        self.H = np.zeros((n, n))  # the last Hessian, in the new axes
        self.reach, self.still, self.gained = float(LEAP), 0, 0.0
        self.modesty = 1.0  # cuts the rise while f is no quadratic
        self.taken, self.calls = np.zeros(n), 0.0
        self.blind, self.surveyed = 0, False
        self.faults: list[float] = []
        self.probed = 0  # the calls made before the last probe
        self.levels = deque([(0, self.level)])  # lately, by calls made
        self._tell()

    def poll(self, rng: np.random.Generator) -> Fit:
        """Call in random directions round the region's edge, and fit.

        A turned simplex is enough on the way. Once it has arrived, it
        polls both ways, and ever more often between fits.
        """
        n, region = self.n, self.region
        polls = []
        for _ in range(self._rounds()):
            Q = np.linalg.qr(rng.standard_normal((n, n))).Q
            both = self.still or not self.calls
            polls.append(
                np.vstack([Q, -Q]) if both else simplex_directions(n) @ Q
            )
        region.call(region.place(np.vstack(polls)))
        U, values = region.nearby()
        fit = regress(U, values - self.level, self.noise, self.H / 2)
        self.calls = fit.calls
        # Only a large pool, with its many repeats, can show a poor fit.
        settled = self.still and fit.crowd > 1
        poor = settled and fit.misfit > POOR * self.noise
        change = 0.85 if poor else 1.02 if settled else 1.1
        self.modesty = min(max(self.modesty * change, 0.1), 1)
        return fit

    def probe(self, fit: Fit, rng: np.random.Generator) -> None:
        """Now and then, see how far f is from the quadratic further out.

        Odd faults grow as the cube of the distance and even ones as its
        fourth power, which gives their size on the region's edge.
        """
        region, f = self.region, self.region.best.f
        if not self.still or f.nfev < 1.25 * self.probed:
            return
        Q = np.linalg.qr(rng.standard_normal((self.n, self.n))).Q
        points = region.place(PROBE * np.vstack([Q, -Q]))
        expected = (
            self.level + fit.value + fit.rises(region.steps_to(points))
        )
        with np.errstate(all="ignore"):
            ahead, behind = np.reshape(f.many(points) - expected, (2, -1))
            unsure = self.noise * (2 + 30 / fit.calls**0.5)
            odd, even = np.abs([ahead - behind, ahead + behind]) / 2
            faults = np.maximum(odd - unsure, 0) / PROBE**3
            faults += np.maximum(even - 2 * unsure, 0) / PROBE**4
            wild = is_wild(np.maximum(odd, even), fit.height)
        self.faults = [*self.faults[-2:], float(norm(faults[~wild]))]
        self.probed = f.nfev

    def step(self, fit: Fit) -> bool:
        """Try the model's step, and stay if f is clearly worse there."""
        region, before = self.region, self.level + fit.value
        g, H = self._convex(fit)
        s = region.step(g, H, self.reach)
        promised = gain(g, H, s) * fit.height
        point = region.place(s)
        times = 2 * self._rounds() if self.still else 3
        values = region.repeat(point, times)
        doubt = self.noise / max(len(values), 1) ** 0.5
        doubt += fit.height * fit.covariance[0, 0] ** 0.5
        moved = bool(len(values) and values.mean() <= before + 2 * doubt)
        self.taken = s * moved
        if moved:
            region.move(point, values)
        elif self.still:  # to leave out bad luck would hide the noise
            region.note(point, values)
        if moved or self.still:
            self.noise = region.noise()
        self._estimate(fit, values if moved else np.array([before]))
        self.gained = before - self.level if moved else 0
        if self.gained > 0.3 * promised:
            self.reach = min(1.5 * self.reach, LEAP)
        else:
            self.reach = max((self.reach if moved else norm(s)) / 1.5, 0.4)
        self.still = self.still + 1 if promised < self.noise else 0
        nfev = region.best.f.nfev
        self.levels.append((nfev, self.level))
        while self.levels[1][0] < 0.8 * nfev:
            self.levels.popleft()
        self.error = self._error(fit, H, promised)
        self._tell()
        return moved

    def reshape(self, fit: Fit, moved: bool) -> float:
        """Stretch each axis of the model until its rise is as wanted."""
        wanted = max(self._clear(fit), self.gained / 2, 1e-300)
        curvatures, axes = np.linalg.eigh(fit.H)
        slopes = (fit.g + fit.H @ self.taken) @ axes
        rises = (np.abs(curvatures) + np.abs(slopes)) / 2
        flat = rises.min() < self._clear(fit) / RISE
        self.blind = self.blind + 1 if flat else 0
        rises = np.clip(rises, wanted / UP**2, wanted * DOWN**2)
        factors = np.sqrt(wanted / rises)
        A = (axes * (factors if moved else 0.8 * np.minimum(factors, 1))).T
        self.H = A @ fit.H @ A.T
        return self.region.reshape(A)

    def _convex(self, fit: Fit) -> tuple[Vector, Matrix]:
        """The model in units of its height, curving up everywhere."""
        curvatures, axes = np.linalg.eigh(fit.H / fit.height)
        least = 0.1 * self._clear(fit) / fit.height
        least = max(least, 1e-9 * (1 + curvatures[-1]))
        H = (axes * np.maximum(curvatures, least)) @ axes.T
        return fit.g / fit.height, H

    def _error(self, fit: Fit, H: Matrix, promised: float) -> float:
        """The gain promised, and what the model may be missing."""
        if self.blind and not self.surveyed:
            return inf
        Z, V = self.region.open_directions(), fit.covariance[1:, 1:]
        spread = np.linalg.solve(Z.T @ H @ Z, Z.T @ V @ Z)
        chance = promised + fit.height * float(spread.trace()) / 2
        # What the quadratic misses may tilt it, and so move its minimum.
        fault = min(
            max(self.faults, default=inf), FAULTS * self._clear(fit)
        )
        # And if f has lately fallen, it may fall as far again.
        fall = max(self.levels[0][1] - self.level - self.noise, 0)
        return CHANCE * max(chance, 0) + fault + fall

    def _rounds(self) -> int:
        """Polls between fits: enough to add a thirtieth to the pool."""
        return 1 + int(self.calls / (60 * (self.n + 1))) * bool(self.still)

    def _clear(self, fit: Fit) -> float:
        """The rise to aim for. It falls as the pool grows, to cut bias."""
        return (
            self.modesty * RISE * self.noise / max(fit.crowd, 1) ** (1 / 3)
        )

    def _estimate(self, fit: Fit, fresh: Vector) -> None:
        """Average the calls about the centre, less the model's tilt.

        They were made after those points were chosen, so their mean
        escapes the winner's curse of the least value.
        """
        U, values = self.region.nearby()
        near = norm(U, axis=1) < CENTRAL * bool(self.still)
        tilts = fit.rises(U[near] + self.taken) - fit.rises(self.taken)
        level = values[near] - tilts if near.any() else fresh
        wild = is_wild(np.abs(level - middling(level)), self.noise)
        self.level = float(level[~wild].mean())

    def _tell(self) -> None:
        estimate = {"x": self.region.x.copy(), "fun": self.level}
        findings = self.region.best.f.findings
        findings.update(estimate, noise=self.noise, error=self.error)
