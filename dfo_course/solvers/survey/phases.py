"""Alternate a fast method, which can be fooled, with a survey."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from ...core.records import Iteration, Matrix, Run, Status, Vector, Verdict
from ...core.review import EDGE
from .best import Best
from .simplex_phase import simplex_phase
from .sizes import first_sizes
from .survey import Survey
from .valleys import explore

# The default first step and tolerance, as fractions of each size.
STEP, TOL = 0.1, 1e-6
# A variable that travels this many times its scale ends a phase.
OUTGROWN = 1000
# A phase is cut off after this many times (n + 1) max(n, 5) calls. Each
# time that happens, the limit doubles.
CRAWL = 20
# Curvatures within this factor of the first one seen are believed. It is
# the theorem that needs a limit, and any limit will do.
SPREAD = 1e30
# A ladder whose top were shorter than this could be lost in rounding.
LEAST_TOP = 1e-12
WEAKER = " f is not smooth here, so that is weaker evidence."


@dataclass
class Plan:
    """How a phase is to start. Lengths are in units of ``scale``.

    Attributes:
        scale: The unit of each free variable.
        step: The first step length.
        tol: The step length at which the phase has done its work.
        axes: Orthonormal rows to look along first.
        hessian: The Hessian, if a survey has just measured it.
        noise: The noise in f, if a survey has found any.
    """

    scale: Vector
    step: float
    tol: float
    axes: Matrix
    hessian: Matrix | None = None
    noise: float = 0.0


#: Improves the best point, an iteration at a time.
Phase = Callable[[Best, Plan], Iterator[Iteration]]


def in_phases(
    best: Best,
    phase: Phase,
    step: float,
    tol: float,
    rng: np.random.Generator,
    frugal: bool = False,
    doubt: Callable[["Rounds", Survey], Iterator[Iteration]] | None = None,
    first: Vector | None = None,
) -> Run:
    """Run phases until a survey finds nothing more to gain.

    Args:
        frugal: Judge the first sizes from one side only.
        doubt: Looks further in its own way, at a survey that gains
            nothing or follows a crawl.
        first: The sizes of the free variables, if they are known.
    """
    first = first_sizes(best, step, frugal) if first is None else first
    x0, f0 = best.x, best.fx
    rounds = Rounds(best, phase, step, tol or TOL, rng)
    plan = Plan(first, step, rounds.tol, np.eye(len(first)))
    for now in rounds.follow(phase(best, plan)):
        f0 = f0 if f0 < inf else now.fun
        yield now
    while best.fx < inf:
        best.catch_up()
        sizes = np.maximum(first, np.abs(best.x - x0)[best.free])
        survey = rounds.survey(sizes, max(f0 - best.fx, 0))
        if doubt and (rounds.crawled or not survey.gained()):
            yield from doubt(rounds, survey)
        if (yield from rounds.settle(survey)):
            if tol:
                yield rounds.record(survey, rounds.top)
                return verdict(survey)
            rounds.tol = 1 / (1 / rounds.tol + 1 / TOL)  # TOL / j, in turn
            yield from rounds.take_turn("random", survey)
    return None


def verdict(survey: Survey) -> Verdict:
    """Success, unless failed calls kept the survey from looking."""
    if survey.blocked():
        return Status.STALLED, EDGE
    message = (
        f"No step along an axis lowers f, down to tol={survey.tol:.3g} "
        "of each variable's size, or to rounding."
    )
    return Status.CONVERGED, message + WEAKER * bool(survey.rough)


class Rounds:
    """What a run remembers from one phase to the next."""

    def __init__(
        self,
        best: Best,
        phase: Phase,
        step: float,
        tol: float,
        rng: np.random.Generator,
    ) -> None:
        self.best, self.phase, self.tol, self.rng = best, phase, tol, rng
        self.top = max(step, min(10 * tol, STEP), LEAST_TOP)
        self.phase_tol = tol  # falls if a phase proves to stop too soon
        self.patience = (
            CRAWL * (len(best.free) + 1) * max(len(best.free), 5)
        )
        self.step = step  # as the last iteration left it
        self.level = inf  # f as the last phase began
        self.fruitless = 0  # phases since the last real gain
        self.crawled = False  # whether the last phase was cut off
        self.last_turn = ""
        self.hessian: Matrix | None = None  # from the last survey

    def follow(self, phase: Iterator[Iteration]) -> Iterator[Iteration]:
        """Pass on the iterations of a phase, which may not end the run."""
        f, began, self.crawled = self.best.f, self.best.f.nfev, False
        for k, now in enumerate(phase):
            self.step, now.settled = now.step, False
            yield now
            if max(f.nfev - began, k) > self.patience:
                self.crawled, self.patience = True, 2 * self.patience
                return

    def survey(self, sizes: Vector, fallen: float, **known: Any) -> Survey:
        """Survey the best point, at new lengths if it is the old one."""
        if self.level < inf:
            sizes = sizes * 3 ** -self.rng.random()
        survey = Survey(
            self.best, sizes, self.top, self.tol, fallen, **known
        )
        self.hessian = explore(survey)
        progress = self.best.fx < self.level - survey.margin
        self.fruitless = 0 if progress else self.fruitless + 1
        return survey

    def settle(
        self, survey: Survey, last_poll: bool = True
    ) -> Generator[Iteration, None, bool]:
        """Follow a survey up. True if that ends in a failed last poll."""
        for turn in [] if survey.gained() else self._opinions(survey):
            yield from self.take_turn(turn, survey)
            if survey.gained():
                return False
        if last_poll:
            survey.last_poll()
        if not survey.gained():
            return True
        self.phase_tol = max(self.phase_tol / 30, min(self.tol, TOL))
        turn = "simplex" if self._simplex_is_due(survey) else "measured"
        yield from self.take_turn(turn, survey)
        return False

    def take_turn(self, turn: str, survey: Survey) -> Iterator[Iteration]:
        """Record the survey, and run a phase of this kind in its scales."""
        self.level, self.last_turn = self.best.fx, turn
        plan = self._plan(survey, turn == "random")
        yield self.record(survey, plan.step)
        if turn == "simplex":
            yield from self.follow(simplex_phase(survey, self.top))
        else:
            yield from self.follow(self.phase(self.best, plan))
        self.best.catch_up()

    def record(self, survey: Survey, step: float) -> Iteration:
        """The survey as an iteration, whose poll is the ladders' feet."""
        feet, self.step = survey.feet() / self.step, step
        return Iteration(
            self.best.x, self.best.fx, step, survey.gained(), feet,
            survey.margin, move="survey", settled=False,
        )  # fmt: skip

    def _opinions(self, survey: Survey) -> list[str]:
        """The phases that must find nothing, on ground like this."""
        if survey.kinked or survey.blocked():
            return ["measured", "random", "simplex"][self.fruitless :]
        if self._simplex_is_due(survey):
            return ["simplex"]
        return ["measured"] if survey.drowned else []

    def _simplex_is_due(self, survey: Survey) -> bool:
        unfit = survey.lopsided or self.crawled
        return unfit and self.last_turn != "simplex"

    def _plan(self, survey: Survey, random: bool) -> Plan:
        scale, top = survey.lengths / self.top, self.top
        axes = np.eye(len(scale))
        plan = Plan(
            scale,
            top,
            min(self.phase_tol, self.tol),
            axes,
            noise=survey.noise,
        )
        if random:
            plan.axes = np.linalg.qr(self.rng.standard_normal(axes.shape)).Q
            plan.step *= 10 ** -self.rng.random()
        elif self.hessian is not None:
            plan.hessian = self.hessian / top**2
        return plan
