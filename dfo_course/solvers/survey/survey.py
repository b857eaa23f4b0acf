"""The survey: ask f itself, with no model, whether x is a minimizer.

It runs a ladder down every axis. That measures each variable's scale and
the noise, and the feet of the ladders are the certificate of a success.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from math import ceil, inf, log10, ulp

import numpy as np

from ...core.records import Matrix, Vector
from ...core.tolerances import ROUNDING_ULPS
from .best import Best
from .ladder import Ladder, poll_rungs
from .outliers import middling

# How many rungs a ladder may have below tol, or above a step of x's size.
SPARE = 10
# A response is clear of the noise if it is this many times as large.
CLEAR = 100
# Chance does not explain one that is this many times a known noise.
AUDIBLE = 10
# If so many last polls in a row each gain, any gain counts as real.
LONG_WALK = 10


def negligible(change: float, fx: float, tol: float) -> float:
    """The change in f that a move of ``tol`` makes, within limits.

    On a steep wall that change is huge, and says nothing of what matters.
    So a gain of ``tol`` times max(|f|, 1) is never dismissed.
    """
    return max(min(change, tol * max(abs(fx), 1)), ROUNDING_ULPS * ulp(fx))


class Survey:
    """Ladders about the best point, and what they show.

    Args:
        sizes: The size of each free variable.
        step: The top rung, as a fraction of the size.
        tol: The foot is at most this fraction of the size.
        fallen: How far f has fallen since the start.
        least: A gain that is known to be negligible.
        noise: What is known of the noise already.
        bold: Go far along an axis that noise hides. If the least value
            is the answer, luck could then carry an idle variable away.

    Attributes:
        height: A change in f that is ordinary for this problem.
        margin: One that is negligible.
        noise: One that even the shortest steps make.
        kinked: Whether its curvature grows as the steps shrink.
        rough: Whether f is noisy, kinked or walled in here.
        lopsided: Whether it is smooth, but far stiffer on one side.
        drowned: Whether the noise hides what a move of ``tol`` would gain.
        lengths: The step along each axis that changes f by the height.
        valleys: Ladders along any valleys whose floor has been resolved.
    """

    def __init__(
        self,
        best: Best,
        sizes: Vector,
        step: float,
        tol: float,
        fallen: float,
        least: float = 0,
        noise: float = 0,
        bold: bool = False,
    ) -> None:
        self.best, self.x, self.fx, self.tol = best, best.x, best.fx, tol
        self.rounding = ROUNDING_ULPS * ulp(self.fx)
        self.ripple = max(abs(self.fx), 1)  # a larger change is a feature
        self.depth = max(1, ceil(log10(step / tol) - 1e-9))
        self.known_noise, self.audible = noise, AUDIBLE * noise
        self.tops, fine = step * sizes, 10.0**-self.depth
        self.ladders = [Ladder(d) for d in self.tops[:, None] * best.axes]
        self.valleys: list[Ladder] = []

        self.poll([(each, 0) for each in self.ladders])
        self.height = self._height(fallen)
        self.margin = (
            negligible(self.height * fine**2, self.fx, tol) + least
        )
        self.poll(
            [(each, self._likely_foot(each)) for each in self.ladders]
        )
        self.extend(self.ladders, self._next_down)
        self.lopsided = any(
            10 * min(abs(rise or 0) for rise in each.rises[k]) < self.height
            for each in self.ladders
            for k in each.stiff
        )
        for _ in range(2):  # the way up may reveal the grain of rounding
            self._read_ground()
            self.extend(self.ladders, partial(self.next_up, bold=bold))

        self.height = max(self._height(fallen), CLEAR * self.noise)
        # On rough ground, f changes as t and not as t**2.
        little = negligible(self.height * fine, self.fx, tol) + least
        self.drowned = self.rough and self.noise > 4 * little
        if self.rough:
            self.margin = max(little, self._common_noise() / 2)
        self.lengths = self.lengths_for(self.height)

    def gained(self) -> bool:
        """Whether it has found a point that is really better."""
        return self.best.fx < self.fx - self.margin

    def blocked(self) -> bool:
        """Whether x is pressed against a region where f fails or leaps."""
        return any(
            self._walled(each)
            or each.leans_on_wall(self.depth, self.margin, self.rounding)
            for each in self.ladders
        )

    def feet(self) -> Matrix:
        """The shortest steps polled, one per row."""
        feet = np.array([each.move(each.foot) for each in self.ladders])
        return np.vstack([feet, -feet])

    def lengths_for(self, rise: float) -> Vector:
        """The step along each axis that changes f by about ``rise``."""
        pairs = zip(self.ladders, self.felt(), strict=True)
        return self.tops * [
            each.length(rise) if felt else 1 for each, felt in pairs
        ]

    def clear_rise(self) -> float:
        """A rise well above the noise, yet low enough to be quadratic."""
        floor = max(self.noise, self.rounding, 1e-8 * self.height)
        return floor**0.5 * self.height**0.5

    def felt(self, times: float = 0.5) -> list[bool]:
        """Whether each variable changed f by so many times the noise."""
        floor = max(self.rounding, times * self.noise, self.audible)
        return [
            max(each.responses(), default=0) > floor
            for each in self.ladders
        ]

    def poll(self, rungs: list[tuple[Ladder, int]]) -> None:
        """Poll these rungs about the survey's centre."""
        poll_rungs(self.best, self.x, self.fx, rungs)

    def extend(
        self, ladders: list[Ladder], rule: Callable[[Ladder], int | None]
    ) -> None:
        """Poll the rung that ``rule`` names, until it names none."""
        while rungs := [
            (each, k) for each in ladders if (k := rule(each)) is not None
        ]:
            self.poll(rungs)

    def last_poll(self) -> None:
        """Make the best point the centre of a failed poll within ``tol``.

        A negligible gain moves the best point, and the certificate must
        be about the point that is returned. So poll there too, and walk
        on until a poll fails or the gains add up to a real one.
        """
        best, x, surveyed = self.best, self.x, self.ladders
        for walked in count():
            if walked == LONG_WALK:  # f does still fall, however slowly
                self.margin = self.rounding
            if best.x is x or self.gained() or self.blocked():
                return
            x, fx = best.x, best.fx
            self.ladders = [Ladder(each.d) for each in surveyed]
            rungs = [(each, self.depth) for each in self.ladders]
            poll_rungs(best, x, fx, rungs)
            while rungs := [
                (each, each.foot + 1)
                for each in self.ladders
                if self._walled(each) and self._lower(each)
            ]:
                poll_rungs(best, x, fx, rungs)
            if best.x is not x:
                best.stride(best.x - x)

    def _read_ground(self) -> None:
        found = (
            each.noise(self.rounding, self.ripple) for each in self.ladders
        )
        self.noise = max(self.known_noise, *found)
        low, high = 4 * self.margin, self.height / 4
        self.kinked = any(
            each.kinked(max(low, 4 * self.noise), high)
            for each in self.ladders
        )
        self.rough = self.noise > low or self.kinked or self.blocked()

    def _common_noise(self) -> float:
        """The noise that the ladders agree on, which excuses a gain.

        One ladder may overrate a grain, or meet the edge of a plateau.
        """
        heard = [
            each.noise(self.rounding, self.ripple) for each in self.ladders
        ]
        clean = [
            response
            for each, noise in zip(self.ladders, heard, strict=True)
            for response in each.responses()
            if response > self.rounding and not noise
        ]
        usual = middling([noise for noise in heard if noise] or [0])
        return min(usual, CLEAR * min(clean, default=inf))

    def _height(self, fallen: float) -> float:
        tops = [r for each in self.ladders for r in each.responses()[:1]]
        felt = [top for top in tops if top > self.rounding]
        return min(middling(felt or [0]), fallen or inf)

    def _likely_foot(self, ladder: Ladder) -> int:
        """The first rung within ``tol`` at which a parabola is quiet."""
        ratio = ladder.response[0] / self.margin
        k = log10(ratio) / 2 - 0.3 if ratio > 1 else 0
        return ceil(min(max(k, self.depth), self.depth + SPARE))

    def _next_down(self, ladder: Ladder) -> int | None:
        """Fill any gap that may hide something; go on while f responds."""
        quiet, level = 4 * self.margin, False
        for j, k in pairwise(ladder.response):
            smooth = (
                ladder.parabolic(j, k)
                and ladder.bend[k] >= self.rounding / 4
            )
            silent = ladder.response[j] <= quiet >= ladder.response[k]
            dull = smooth or ladder.level(j, k) or (j and silent)
            if k > j + 1 and not dull:
                return (j + k) // 2 if level else j + 1
            level = ladder.level(j, k)
        k = ladder.foot
        noise = ladder.noise(self.rounding, self.ripple)
        if noise < min(self.ripple, ladder.response[0]) / 10:
            quiet = max(quiet, noise)
        if ladder.response[k] <= quiet and not self._walled(ladder):
            return None
        # If large responses are level, the lowest rung tells a pit apart.
        lower = self._lower(ladder)
        return lower[-1 if level else 0] if lower else None

    def next_up(self, ladder: Ladder, bold: bool) -> int | None:
        """Go up while the response is lost in noise or rounding."""
        k = ladder.top
        top = ladder.response[k]
        if top <= self.rounding or not self._is_far(ladder.move(k)):
            faint = top <= max(CLEAR * self.noise, self.margin)
        elif bold:  # go on while chance could explain it
            faint = top <= max(self.margin, self.audible, 3 * self.noise)
            faint &= not 0 < 3 * self.known_noise < ladder.lift()
        else:
            faint = top <= self.margin and not self.rough
        room = k > -SPARE or not self._is_far(ladder.move(k))
        return k - 1 if faint and room and k not in ladder.wall else None

    def _is_far(self, move: Vector) -> bool:
        """Whether a move is too long to make just to outrun noise."""
        return np.abs(move).max() > max(1, np.abs(self.x).max()) / 4

    def _lower(self, ladder: Ladder) -> list[int]:
        """The rungs below the foot that are allowed, and do move x."""
        rungs = range(ladder.foot + 1, self.depth + SPARE + 1)
        return [
            k for k in rungs if np.any(self.x + ladder.move(k) != self.x)
        ]

    def _walled(self, ladder: Ladder) -> bool:
        """Whether every rung within ``tol`` meets a wall."""
        short = (k for k in ladder.rises if k >= self.depth)
        return all(ladder.wall.get(k, 0) > self.margin for k in short)
