"""The survey under noise. It sees means, and checks the region's shape."""

from math import inf
from typing import cast

import numpy as np
from numpy.linalg import norm

from ...core.gate import Gate
from ...core.records import Matrix, Vector
from ..survey.best import Best
from ..survey.survey import CLEAR, Survey
from ..survey.valleys import explore
from .ellipsoid import Ellipsoid, sound

# The ladders start at so many radii.
TOP = 3
# A survey costs about this share of the calls made so far.
SHARE = 0.2
# A change in a mean is real if it is this many times the mean's noise.
REAL = 5
# A spread is measured from at least so many calls.
SEVERAL = 8


class Means:
    """Stands in for the gate. A value is the mean of ``times`` calls."""

    def __init__(self, region: Ellipsoid) -> None:
        self.region, n, nfev = region, len(region.axes), region.best.f.nfev
        self.times = max(int(SHARE * nfev / (n * (n + 7))), 1)
        self.nfev = nfev // self.times

    def many(self, points: Matrix) -> list[float]:
        """The mean at each row, or inf if every call there fails."""
        values = self.region.call(np.repeat(points, self.times, axis=0))
        found = map(sound, values.reshape(-1, self.times))
        return [float(each.mean()) if len(each) else inf for each in found]


def survey_means(region: Ellipsoid, level: float) -> tuple[Survey, bool]:
    """Survey the centre, whose value is ``level``, and act on the findings.

    It moves the region to any lower point, and stretches it where it is
    short. True means that the region could never have seen the reason.
    """
    x, means = region.x, Means(region)
    region.note(x, region.repeat(x, SEVERAL))
    noise = region.noise() / means.times**0.5
    best = Best(cast(Gate, means), x, region.best.bounds, level)
    chords = 1 / norm(region.steps_to(x + best.axes), axis=1)
    # A ladder's top must fit in the box, on one side at least.
    chords = np.minimum(chords, 0.99 * np.maximum(*best.room(x)) / TOP)
    survey = Survey(best, chords, TOP, 1, 0, REAL * noise, noise, bold=True)
    survey.height = 10 * CLEAR * noise
    explore(survey)

    def change(step: Vector) -> float:
        """What fresh calls confirm: the noise may be greater out there."""
        times = max(2 * means.times, SEVERAL)
        rises = region.repeat(best.clip(x + step), times) - level
        if len(rises) < times / 2:
            return 0
        doubt = max(REAL * rises.std() / times**0.5, survey.margin / 2)
        return rises.mean() if abs(rises.mean()) > doubt else 0

    overturned = False
    for ladder in survey.ladders + survey.valleys:
        step = ladder.length(survey.margin) * ladder.d
        heard = max(ladder.responses(), default=0) > survey.audible
        if heard and norm(region.steps_to(x + step)) > TOP:
            if change(TOP * step) or change(-TOP * step):
                overturned |= region.stretch(step)
    if survey.gained() and change(best.x - x) < 0:
        region.x, overturned = best.x, True
    return survey, overturned
