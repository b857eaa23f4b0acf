"""A ladder: polls both ways along one line, at lengths from long to short.

How the bend of f shrinks from rung to rung tells what kind of ground this
is. It falls a hundredfold on smooth ground, tenfold at a kink, and not at
all in noise.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf, nan, ulp

import numpy as np

from ...core.records import Vector
from ...core.tolerances import ROUNDING_ULPS
from .best import Best
from .outliers import WILD

# What falls by more than this from rung to rung is smooth, and no kink.
SMOOTH = 30
# Responses within this factor of each other may be the same noise.
SAME = 8


class Ladder:
    """The rungs along one line. Rung k polls x + d / 10**k and its mirror.

    Attributes:
        rises: By rung, the change in f on each side; None past a bound.
        wall: By rung, the rise at a call that failed or leapt, if any.
        response: By rung, the larger of the other changes, or else NaN.
        bend: By rung, the sum of the two changes, where both are sound.
        stiff: The rungs at which one side rises wildly, yet smoothly.
    """

    def __init__(self, d: Vector) -> None:
        self.d = d
        self.rises: dict[int, Sequence[float | None]] = {}
        self.wall: dict[int, float] = {}
        self.response: dict[int, float] = {}
        self.bend: dict[int, float] = {}
        self.stiff: list[int] = []

    @property
    def top(self) -> int:
        """The longest rung polled."""
        return min(self.response)

    @property
    def foot(self) -> int:
        """The shortest rung polled."""
        return max(self.response)

    def move(self, k: int) -> Vector:
        """The step of rung k."""
        return self.d * 10.0**-k

    def note(
        self, k: int, rises: Sequence[float | None], rounding: float = 0
    ) -> None:
        """Enter the rises at rung k, and read the whole ladder again."""
        self.rises[k] = rises
        wild = self._wild(rounding)
        leaps = [
            {} if self._is_stiff(i, w) else w for i, w in enumerate(wild)
        ]
        self.stiff = [j for w in wild if w not in leaps for j in w]
        self.wall, self.response, self.bend = {}, {}, {}
        for j, pair in sorted(self.rises.items()):
            sides = zip(pair, leaps, strict=True)
            sound = [r for r, w in sides if r is not None and j not in w]
            self.response[j] = max(map(abs, sound), default=nan)
            if len(sound) == 2:
                self.bend[j] = abs(sum(sound))
            elif walls := [side[j] for side in leaps if j in side]:
                self.wall[j] = max(walls)

    def _wild(self, rounding: float) -> list[dict[int, float]]:
        """For each side, by rung, the rises that dwarf their neighbours."""
        wild: list[dict[int, float]] = [{}, {}]
        above, floor = 0.0, rounding
        for k, pair in sorted(self.rises.items()):
            sizes = [abs(rise) for rise in pair if rise is not None]
            usual = [size for size in (*sizes, above / 10) if size > floor]
            limit = WILD * min(usual, default=inf)
            above, floor = 0, rounding
            for side, rise in zip(wild, pair, strict=True):
                if rise is not None and rise < limit:
                    above = max(above, abs(rise))
                elif rise is not None:
                    # Beside rounding anything is huge, bar a known wall.
                    side[k], floor = rise, 0
        return wild

    def _is_stiff(self, side: int, wild: dict[int, float]) -> bool:
        """Whether wild rises shrink smoothly, unlike a leap or a kink."""
        if not wild or inf in wild.values():
            return False
        rises, last = dict(wild), max(wild)
        below = self.rises.get(last + 1, (0, 0))[side] or 0
        if WILD * below > wild[last]:
            rises[last := last + 1] = below
        above = list(rises)[:-1]
        return bool(above) and all(
            (rises[k] / rises[last]) ** (1 / (last - k)) > SMOOTH
            for k in (above[0], above[-1])
        )

    def measured(self) -> list[tuple[int, float]]:
        """The rungs that gave a response, with it, from the top down."""
        return [(k, r) for k, r in sorted(self.response.items()) if r >= 0]

    def responses(self) -> list[float]:
        """The same responses alone."""
        return [r for _, r in self.measured()]

    def lift(self) -> float:
        """The rises on the two rungs below the top, pooled into one.

        If that beats the noise but the top is little higher, f has
        levelled off, and there is nothing to find farther out.
        """
        pairs = (self.rises.get(self.top + k, (0, 0)) for k in (1, 2))
        return sum(rise or 0 for pair in pairs for rise in pair) / 2

    def length(self, height: float) -> float:
        """The multiple of d at which the response is about ``height``."""
        t = 0.0
        for k, response in sorted(self.response.items(), reverse=True):
            if response > height:
                guess = 10.0**-k * (height / response) ** 0.5
                return max(guess, t or 10.0 ** -(k + 1))
            if response >= 0:
                t = 10.0**-k
        return t or 1.0

    def parabolic(self, j: int, k: int) -> bool:
        """Whether f bends at rung k as a parabola through rung j would."""
        expected = self.bend.get(j, nan) * 100.0 ** (j - k)
        return expected / 100 < self.bend.get(k, nan) < 4 * expected

    def level(self, j: int, k: int) -> bool:
        """Whether rungs j and k respond alike, and neither meets a wall."""
        a, b = self.response[j], self.response[k]
        return a < SAME * b < SAME**2 * a and not {j, k} & self.wall.keys()

    def kinked(self, low: float, high: float) -> bool:
        """Whether a bend between these levels shrinks too slowly."""
        return any(
            bend < high
            and self.bend.get(k + 1, 0) > max(low, bend / SMOOTH)
            for k, bend in self.bend.items()
        )

    def leans_on_wall(
        self, depth: int, leap: float, rounding: float
    ) -> bool:
        """Whether f falls right up to a wall within ``depth`` rungs."""
        near = all(k in self.wall for k in range(depth + 1))
        if not near or self.wall[max(self.wall)] <= leap:
            return False
        return not any(
            k > depth and bend > self.response[k] + rounding
            for k, bend in self.bend.items()
        )

    def noise(self, rounding: float, ripple: float) -> float:
        """The largest response that a shorter step fails to reduce.

        Where f is smooth again at still shorter steps, that counts only
        up to the level ``ripple``. A response that vanishes abruptly is
        the grain of a rounded value, and counts too.
        """
        rungs, noise = self.responses(), 0.0
        for (j, longer), (k, shorter) in pairwise(self.measured()):
            small = longer < min(ripple, max(rungs) / 10)
            level = shorter > longer / 3 and (
                small or longer < SAME * rungs[-1]
            )
            # What a parabola would leave, over any rungs that were skipped.
            smooth = longer * 100.0 ** (j - k)
            lost = shorter <= rounding < smooth / (1e4 if shorter else 1)
            if (level and j not in self.wall) or lost:
                noise = max(noise, longer, shorter)
        return noise


def poll_rungs(
    best: Best, x: Vector, fx: float, rungs: Sequence[tuple[Ladder, int]]
) -> None:
    """Poll some rungs about x, whose value is fx, in one batch."""
    if not rungs:
        return
    moves = np.array([ladder.move(k) for ladder, k in rungs])
    wanted = np.vstack([x + moves, x - moves])
    points = best.clip(wanted)
    new = np.any(points != x, axis=1)
    rises = np.zeros(len(points))
    rises[new] = [value - fx for value in best.values(points[new])]
    counts = np.all(points == wanted, axis=1) | (rises == inf)
    for i, (ladder, k) in enumerate(rungs):
        sides = i, i + len(rungs)
        ladder.note(
            k,
            [float(rises[j]) if counts[j] else None for j in sides],
            ROUNDING_ULPS * ulp(fx),
        )
