"""A surrogate model: a cheap interpolation of the lasers solved so far, used to choose which one to solve next."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optocav._physics import Real
from optocav.judging.margins import LEAST_DECAY
from optocav.optimization.goals import Objective
from optocav.optimization.problem import Trial, penalty
from optocav.steady import Verdict

MAX_POINTS = 400
"""Only this many of the latest trials are interpolated, because the work grows as the cube of their number."""

GROWTH_SCALE = 10 * LEAST_DECAY
"""Growth is interpolated as asinh(growth/GROWTH_SCALE), so that strong instabilities do not swamp weak ones."""


class Surrogate:
    """Thin-plate splines through the goal's values, the growth of CW light, and the growth of other disturbances.

    Stable lasers lie in the thin region where both growths are negative. Each growth is smooth in the parameters,
    although the verdict is not.
    """

    def __init__(self, trials: Sequence[Trial], objective: Objective) -> None:
        trials = list({trial.point.tobytes(): trial for trial in trials}.values())
        self._objective, self._points = objective, np.array([trial.point for trial in trials])
        self._has_no_values = np.array([trial.values is None for trial in trials])
        self._values = _spline(trials, lambda trial: trial.values)
        self._growths = [spline for growth in (_cw_growth, _other_growth) if (spline := _spline(trials, growth))]

    def best(self, draws: Real, compromise: bool) -> Real:
        """The draw that is predicted to be stable and cost least or, with `compromise`, to be least `penalized`."""
        if self._values is None or not self._growths:
            return np.asarray(draws[0])
        growth = GROWTH_SCALE * np.sinh(np.max([spline(draws) for spline in self._growths], axis=0).clip(-20, 20))
        penalties, costs = penalty(growth + LEAST_DECAY), np.array([*map(self._objective.cost, self._values(draws))])
        distances = np.linalg.norm(draws[:, np.newaxis] - self._points, axis=2)
        # A draw next to a laser without a pulse is unlikely to have one, and one on top of another trial is wasted.
        useless = self._has_no_values[distances.argmin(axis=1)] | (distances.min(axis=1) < 2e-3)
        keys = [np.sqrt(costs) + penalties] if compromise else [costs, penalties]
        return np.asarray(draws[np.lexsort([*keys, useless])[0]])


def _cw_growth(trial: Trial) -> float | None:
    """The growth of weak CW light's amplitude in a round trip, on the asinh scale."""
    advantage = trial.found.cw_advantage if trial.found else None
    return None if advantage is None else math.asinh(-advantage / 2 / GROWTH_SCALE)


def _other_growth(trial: Trial) -> float | None:
    """The highest growth of any other disturbance, on the asinh scale. A decaying frequency shift is ignored."""
    found = trial.found.disturbances if trial.found else ()
    rest = [one for one in found if one.kind is not Verdict.CW_BREAKTHROUGH]
    growths = [one.growth for one in rest if one.growth > 0 or not one._is_frequency_shift]
    return math.asinh(max(growths) / GROWTH_SCALE) if growths else None


def _spline(trials: list[Trial], value_of: Callable[[Trial], Real | float | None]) -> Callable[[Real], Real] | None:
    """The spline through the trials that have a value, or None while there are too few to determine a plane."""
    from scipy.interpolate import RBFInterpolator  # slow to import

    known = [(trial.point, value) for trial in trials if (value := value_of(trial)) is not None]
    if len(known) < len(trials[0].point) + 3:
        return None
    points, values = map(np.array, zip(*known, strict=True))
    try:
        return RBFInterpolator(points, values, smoothing=1e-5)
    except np.linalg.LinAlgError:  # they all lie in one face of the cube
        return None
