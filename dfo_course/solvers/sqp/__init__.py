"""The solver for constraints: SQP for speed, and a survey for the verdict.

The survey sees the augmented Lagrangian or, until some call is feasible,
the violation.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice
from math import inf
from typing import Any

import numpy as np

from ...core.checks import Box
from ...core.gate import Gate
from ...core.records import Iteration, Run, Status, Vector, Verdict
from ..qn_gss import qn_gss, qn_phase
from ..survey.best import Best
from ..survey.phases import OUTGROWN, STEP, TOL, WEAKER, Rounds
from ..survey.survey import Survey
from .certificate import last_poll
from .feasibility import Constraints
from .inspection import Inspection
from .merit import Merit
from .phase import LEAST_POLL, Iterate, sqp_phase
from .slopes import Space

# A run stalls after so many rounds in a row that gain nothing.
OPINIONS = 3
# The first weight on scaled misses, and its growth after such a round.
WEIGHT, HEAVIER = 30.0, 100
UNPROVED = (
    "No phase gains any more, but x cannot be shown to be a KKT point. A "
    "function may have a kink there, or fail nearby."
)


def sqp(
    f: Gate,
    x: Vector,
    step: float,
    rng: np.random.Generator,
    bounds: Box | None,
    tol: float,
    constraints: Constraints | None = None,
) -> Run:
    """Sequential quadratic programming, on slopes that polls measure.

    It never leaves the bounds or the linear constraints. ``step`` (0.3)
    and ``tol`` (1e-6) are fractions of each variable's size. A success
    needs a feasible point, and a survey of the augmented Lagrangian about
    it that finds nothing to gain. With no constraints, it is ``qn-gss``.
    """
    if constraints is None:
        return (yield from qn_gss(f, x, step / 3, rng, bounds, tol))
    run = Constrained(f, constraints, x, step, tol or TOL, rng)
    for tries in count():
        if not run.space.n:
            run.space.at(x)
            return Status.CONVERGED, "The constraints fix every variable."
        yield from run.phase(x)
        if f.best == inf:
            x = run.restart(tries)
            continue
        x, verdict = yield from run.judge()
        if verdict and tol:
            return verdict
    return None


class Constrained:
    """What a run remembers from one round to the next.

    Attributes:
        ended: The last phase's own iterate.
        shortest: The shortest poll step that the noise leaves meaningful.
        level: The violation and the value, as the last survey began.
        fruitless: The rounds since either of them really fell.
        settled: Whether that survey found nothing to gain.
    """

    def __init__(
        self,
        f: Gate,
        limits: Constraints,
        x: Vector,
        radius: float,
        tol: float,
        rng: np.random.Generator,
    ) -> None:
        self.f, self.limits, self.x0 = f, limits, x
        self.radius, self.tol, self.rng = radius, tol, rng
        self.first = np.maximum(limits.polytope.sizes, np.abs(x))
        self.space = Space(f, limits, x, self.first)
        self.rounds: Rounds | None = None
        self.ended: Iterate | None = None
        self.shortest, self.noise = LEAST_POLL, 0.0
        self.level, self.margin = (inf, inf), 0.0
        self.fruitless, self.settled = 0, False

    @property
    def weight(self) -> float:
        """It is light when it can be: a heavy one hides a curved valley."""
        return WEIGHT * HEAVIER**self.fruitless

    def phase(self, x: Vector) -> Iterator[Iteration]:
        """Run SQP from x, and again whenever x outgrows its sizes."""
        self.ended = None
        while np.isfinite((at := self.space.at(x)).values).all():
            with np.errstate(all="ignore"):
                now = Iterate(
                    self.space, at, self.radius, self.tol, self.shortest
                )
            self.ended, now.noise = now, self.noise
            phase = sqp_phase(now, self.radius, self.tol, self.shortest)
            with suppress(np.linalg.LinAlgError):  # the slopes overflow
                yield from islice(phase, 60 + 10 * self.space.n)
            if not now.outgrown():
                return
            sizes = np.maximum(self.space.sizes, np.abs(now.at.x - x))
            x = now.at.x
            self.space = Space(self.f, self.limits, x, sizes)

    def judge(self) -> Generator[Iteration, None, tuple[Vector, Any]]:
        """Survey the best call. Return the next start, and any verdict."""
        f, (miss, value) = self.f, self.level
        gained = f.best < value - self.margin and not f.miss
        progress = gained or f.miss < 0.99 * miss
        self.fruitless = 0 if progress else self.fruitless + 1
        if self.fruitless + bool(f.miss and self.settled) >= OPINIONS:
            why = "No phase gains any more." if f.miss else UNPROVED
            return self.restart(OPINIONS), (Status.STALLED, why)

        seen = self._inspect()
        x, known = seen.program.at.x, self.shortest
        self.shortest, self.noise = seen.shortest, seen.blur
        yield Iteration(
            f.best_point(),
            f.best,
            self.radius,
            move="inspection",
            settled=False,
        )
        if seen.shortest > 100 * known:  # the phase was lost in noise
            self.level = inf, inf  # so the round does not count
            return x, None
        self.level = f.miss, f.best
        merit, survey = yield from self._survey(seen)
        if not self.settled:
            return merit.leader.x, None
        if self.level[0]:
            return self.restart(OPINIONS), None
        return self.restart(0), self._verdict(merit, survey, seen)

    def restart(self, tries: int) -> Vector:
        """A start a little way off; farther if that has not helped."""
        x, away = self.f.best_point(), 0.01 * 10 ** min(tries, 2)
        moved = x + away * self.space.sizes * self.rng.normal(size=len(x))
        return self.limits.polytope.nearest(moved, or_else=x)

    def _inspect(self) -> Inspection:
        """Inspect the best call or, if none is feasible, the iterate."""
        f = self.f
        at = self.space.at(f.best_point(), f.best_call[1])
        at = self.ended.at if f.miss and self.ended else at
        with np.errstate(all="ignore"):
            seen = Inspection(self.space, at, self.tol)
            self.limits.noise = seen.noise[1:]
            self.space.allow_for(at, seen.slopes, seen.prices, self.tol)
        return seen

    def _survey(
        self, seen: Inspection
    ) -> Generator[Iteration, None, tuple[Merit, Survey]]:
        """Survey the merit, follow that up, and take the scales found."""
        f, at = self.f, seen.program.at
        if self.space.is_feasible(at):
            merit = Merit(
                seen.program, partial(seen.augmented, self.weight)
            )
            reference = at.values[0]
            fallen = abs(f.first - reference) if f.first < inf else 0
            least = seen.leeway() + max(merit.best - reference, 0)
            known = {"least": least, "noise": seen.blur}
        else:
            merit = Merit(
                seen.program, (self.ended or seen).program.squares
            )
            self.level = max(f.miss, 1e-300), f.best
            reference = fallen = merit.best
            known = {"least": merit.best / 1000}
        stand_in: Any = merit
        best = Best(stand_in, merit.y0, merit.box, merit.best)
        sizes = np.maximum(self.first, np.abs(at.x - self.x0))
        sizes = np.minimum(
            sizes[self.space.variables][best.free], best.width
        )
        rounds = self.rounds or Rounds(
            best, qn_phase, STEP, self.tol, self.rng
        )
        self.rounds, rounds.best, rounds.level = rounds, best, inf
        if self.fruitless:  # see new points
            sizes *= 3 ** -self.rng.random()
        survey = rounds.survey(sizes, fallen, **known)
        for now in rounds.settle(survey, last_poll=False):
            now.x, (now.fun, *_) = merit.leader
            now.directions = now.margin = None  # they are not of x and f
            yield now
        self.margin = survey.margin
        lengths = merit.units.copy()
        # A violation that is nearly gone says nothing of x's sizes.
        if not self.level[0] or survey.height > TOL**2:
            lengths[best.free] = survey.lengths / rounds.top
        # With sizes that were far too large, every estimate was worthless.
        sized = all(lengths > merit.units / OUTGROWN)
        self.settled = sized and merit.best >= reference - survey.margin
        if not self.settled:
            found = merit.lengths_in_x(lengths)
            sizes = np.where(found > 0, found, self.space.sizes)
            self.space = Space(f, self.limits, merit.leader.x, sizes)
        return merit, survey

    def _verdict(
        self, merit: Merit, survey: Survey, seen: Inspection
    ) -> Verdict | None:
        """Success, if the last poll fails too."""
        if survey.blocked():
            return Status.STALLED, UNPROVED
        found = last_poll(merit, survey, seen, self.weight)
        least = found["merits"].min(initial=merit.best)
        gained = least < merit.centre.values[0] - survey.margin
        self.settled = not gained and all(found["merits"] < inf)
        if not self.settled:
            return None
        self.f.findings["multipliers"] = seen.multipliers()
        self.f.findings["certificate"] = found
        message = (
            "x is feasible, and no step from it lowers the augmented "
            f"Lagrangian by more than {survey.margin:.2g}."
        )
        return Status.CONVERGED, message + WEAKER * bool(survey.rough)
