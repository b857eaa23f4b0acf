"""The solver for random noise: regression, in a region that outruns it."""

from math import inf

import numpy as np

from ...core.checks import Box
from ...core.gate import Gate
from ...core.records import Answer, Iteration, Run, Status, Vector
from ...core.result import Result
from ...core.tolerances import own_sizes
from ..survey.best import Best
from ..survey.phases import TOL, in_phases
from ..survey.sizes import first_sizes
from ..trust_region import quadratic_phase, trust_region
from .ellipsoid import Ellipsoid
from .means import survey_means
from .search import Search

# The default accuracy in f, as a fraction of one call's noise.
NOISE_TOL = 0.05
# A survey may leave this many times its margin unseen.
UNSEEN = 10
# The accuracy must seem to be met in so many iterations running.
STEADY = 5
# A survey is wanted if the model is blind along an axis for so many.
BLIND = 3


def regression(
    f: Gate,
    x: Vector,
    step: float,
    rng: np.random.Generator,
    bounds: Box | None,
    tol: float,
) -> Run:
    """Step to the minimum of a quadratic that pools all nearby calls.

    It measures the noise by repeating calls, and keeps its polls long
    enough to see past it. ``step`` (0.3) is a fraction of each variable's
    size. It stops once it believes that f(x) is within ``tol`` (0.05)
    times the noise of the minimum, and a survey of means agrees. If no
    noise is left to average, it hands over to ``trust-region``. Given
    ``max_evals`` and no ``tol``, it spends the budget. Without
    ``noisy=True`` it is ``trust-region`` from the start.
    """
    if not f.noisy:
        return (yield from trust_region(f, x, step, rng, bounds, tol))
    best = Best(f, x, bounds)
    if not best.find_a_value(step * own_sizes(x)[best.free]):
        return None
    region = Ellipsoid(best, first_sizes(best, step), step)
    while True:
        search = Search(region)
        noisy = search.noise or region.find_noise(region.x, rng)
        if noisy and (verdict := (yield from _pool(search, tol, rng))):
            return verdict
        # No noise is left to average, so the ordinary solver can finish.
        best = Unlucky(f, region.x, bounds)
        verdict = yield from _finish(best, step, rng)
        region = Ellipsoid(best, region.sizes, step)
        if tol and (noisy or not region.find_noise(best.x, rng)):
            return verdict


def _pool(search: Search, tol: float, rng: np.random.Generator) -> Run:
    """Iterate until a survey bears the error out, or the region is gone."""
    region, f = search.region, search.region.best.f
    met, due, search.noise = 0, 0, region.noise()
    while True:
        fit = search.poll(rng)
        search.probe(fit, rng)
        moved = search.step(fit)
        length = search.reshape(fit, moved)
        yield Iteration(
            region.x, search.level, length, moved, settled=False
        )
        if tol and length < TOL:
            return None
        met = met + 1 if tol and search.error <= tol * search.noise else 0
        # A small pool is often blind by chance.
        wanted = met >= STEADY or (search.blind >= BLIND and fit.crowd > 1)
        if wanted and (f.nfev > due or (met == STEADY and search.surveyed)):
            survey, overturned = survey_means(region, search.level)
            felt, due = np.array(survey.felt()), 2 * f.nfev
            search.surveyed = bool(felt.any())
            if overturned:
                search, met = Search(region), 0
            elif met >= STEADY and search.surveyed:
                break
    why = f"The error seems below tol={tol:.3g} times the noise."
    idle = region.best.free[~felt] if search.blind else ()
    if names := ", ".join(f"x[{i}]" for i in idle):
        why += f" No step in {names} changed f by much more than noise."
    return Status.CONVERGED, why


class Unlucky(Best):
    """The best point from here on. An earlier low value may be luck."""

    def catch_up(self) -> None:
        pass

    def answer(self) -> Answer:
        return Answer(self.fx)


def _finish(best: Best, step: float, rng: np.random.Generator) -> Run:
    """Run ``trust-region`` to its verdict, keeping the estimate current."""
    run = in_phases(best, quadratic_phase, step, TOL, rng)
    while True:
        try:
            now = next(run)
        except StopIteration as end:
            return end.value
        error = inf
        if now.move == "survey" and not now.successful:
            error = UNSEEN * (now.margin or 0)
        best.f.findings.update(x=best.x, fun=best.fx, error=error)
        yield now


def finish_estimate(f: Gate, result: Result) -> None:
    """Put the estimate in place of the luckiest call, and say how good."""
    if not f.noisy:
        return
    result.update({"noise": np.nan, "error": inf} | f.findings)
    if not f.findings and result.history is not None and result.nfev:
        result.x = result.history.x[0].copy()
        result.fun = result.history.fun[0]
    if result.status == Status.UNBOUNDED:
        result.error = inf
    elif result.error < inf:
        result.message += (
            f" It believes that f(x) is within {result.error:.1g} of a "
            f"minimum; one call's noise is about {result.noise:.2g}."
        )
    else:
        result.message += " It cannot say how far x is from a minimum."
