"""`calibrate`: check the arguments, find a starting point, and repeat the fit until it converges."""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from optocav import _checks
from optocav._console import progress_bar
from optocav._physics import Real
from optocav._threads import one_thread
from optocav.calibration.comparison import check_measurement, compare
from optocav.calibration.fit_warnings import warnings_about
from optocav.calibration.fitting import Fit, Record
from optocav.calibration.model import ParametrizedLaser
from optocav.calibration.result import Calibration
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.measurements import Measurement, PowerCurve
from optocav.steady.model_choice import BeamChoice, check_beam

MAX_PARAMETERS, MAX_MEASUREMENTS = 12, 100
_TRIAL_STARTS = 16
"""How many other starting points are tried if the laser does not work at the first."""


def calibrate(
    build: Callable[..., Cavity],
    bounds: Mapping[str, tuple[float, float]],
    measurements: Measurement | Sequence[Measurement | tuple[Measurement, Mapping[str, object]]],
    *,
    accuracy: float = 0.02,
    start: Mapping[str, float] | None = None,
    beam: BeamChoice = "auto",
    progress: bool = False,
) -> Calibration:
    """Fit a laser's unknown inputs to whole measured curves, and say how well the data determine them.

    A power curve is compared with the CW laser, so no pulse has to be found for it. A spectrum or an autocorrelation is
    compared with the steady pulse that leaves the laser, and the trace's height, background and position are fitted
    freely. Each curve's noise is estimated from its scatter about the model.

    Args:
        build: A function that returns a cavity. It gets a keyword argument for each fitted parameter and each setting.
        bounds: The lowest and the highest plausible value of each parameter, of which there are at most 12.
        measurements: Up to 100 measured curves. Each may be paired with the settings at which it was taken, as in
            (spectrum, {"pump": 8}).
        accuracy: The relative standard error of each instrument's calibration: of the two powers in a power curve, of
            the delay axis, and of a spectrum's width.
        start: First guesses for any of the parameters; by default the middle of the bounds.
        beam: The beam model, as for `steady_pulse`.
        progress: Show how many lasers have been solved.
    """
    accuracy = _checks.Range(0, 0.3, hint="Write 0.02 for 2 %.").check("accuracy", accuracy)
    check_beam(beam)
    model, records = ParametrizedLaser(build, _checked_bounds(bounds), beam), _records(measurements)
    point, count = _starting_point(model, start or {}), itertools.count(1)
    with progress_bar(progress, "lasers", None) as show, one_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore", OptocavWarning)  # they concern trial lasers, not the fitted one

        def count_solve() -> None:
            show(next(count))

        curves = [record for record in records if isinstance(record.measurement, PowerCurve)]
        if 0 < len(curves) < len(records):  # power curves are quick to fit, and give the full fit a good start
            cw_fit = Fit(model, curves, accuracy, count_solve)
            point = cw_fit.minimum(_usable_start(cw_fit, point), centre=point)
        fit = Fit(model, records, accuracy, count_solve)
        point = fit.minimum(_usable_start(fit, point))
        for _ in range(4):  # the right time grid and noise levels are known only at the best fit, so repeat it
            fit.solve_pulses(before := point)
            fit.estimate_noise(point)
            point = fit.minimum(point)
            covariance, shift = fit.covariance(point), point - before
            if converged := bool(shift @ np.linalg.solve(covariance, shift) < 1):
                break
        if shift.any():
            fit.solve_pulses(point)
    comparisons = tuple(compare(fit.model_for(k, point), measurement) for k, (measurement, _) in enumerate(records))
    reasons = list(warnings_about(fit, point, comparisons))
    if not converged:
        reasons.append("The fit did not converge. Pass better first guesses with start=, or narrow the bounds.")
    return Calibration(model, point, covariance, comparisons, tuple(dict.fromkeys(reasons)))


def _usable_start(fit: Fit, point: Real) -> Real:
    """The first point where the model can give every measured curve.

    `point` is tried first, and then points spread over the bounds, the nearest first.
    """
    order = np.random.default_rng(0).random((_TRIAL_STARTS, len(point))).argsort(axis=0)
    others = (order + 0.5) / _TRIAL_STARTS  # a Latin hypercube
    errors = []
    for trial in [point, *sorted(others, key=lambda other: float(np.linalg.norm(other - point)))]:
        try:
            fit.solve_pulses(trial)
            fit.misfits(trial)
        except ValueError as error:
            errors.append(error)
        else:
            return np.asarray(trial)
    raise ValueError(
        f"None of {len(errors)} lasers within the bounds could be compared with the measurements. Pass start= "
        f"with values at which the laser works. At {fit.model.parameters(point)}: {errors[0]}"
    ) from errors[0]


def _checked_bounds(bounds: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(bounds, Mapping) or not 1 <= len(bounds) <= MAX_PARAMETERS:
        raise ValueError(f"bounds must be a dict of 1 to {MAX_PARAMETERS} parameters, such as {{'loss': (0, 0.1)}}.")
    checked = {}
    for name, ends in bounds.items():
        values = [_checks.FINITE.check(f"Each bound of {name}", end) for end in ends] if np.shape(ends) == (2,) else []
        if not values or values[0] >= values[1]:
            raise ValueError(f"The bounds of {name} must be a pair (lowest, highest), not {ends!r}.")
        checked[name] = values[0], values[1]
    return checked


def _starting_point(model: ParametrizedLaser, start: Mapping[str, float]) -> Real:
    """The user's first guesses as a point, whose coordinates run from 0 to 1 between the bounds."""
    if not isinstance(start, Mapping) or start.keys() - model.bounds.keys():
        raise ValueError(f"start must be a dict with values for any of {', '.join(model.bounds)}.")
    offsets = [
        _checks.Range(low, high).check(f"start's {name}", start.get(name, (low + high) / 2)) - low
        for name, (low, high) in model.bounds.items()
    ]
    return np.asarray(offsets / model.ranges)


def _records(measurements: Any) -> list[Record]:
    """Check the measurements, and pair each with its settings."""

    def is_pair(entry: Any) -> bool:
        return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)

    entries = measurements if isinstance(measurements, tuple | list) and not is_pair(measurements) else [measurements]
    _checks.whole("The number of measurements", len(entries), 1, MAX_MEASUREMENTS)
    records = [Record(entry[0], dict(entry[1])) if is_pair(entry) else Record(entry, {}) for entry in entries]
    for k, (measurement, _) in enumerate(records, 1):
        check_measurement(measurement)
        if (measurement.slope if isinstance(measurement, PowerCurve) else measurement.width) is None:
            raise ValueError(f"Measurement {k} has nothing to fit ({measurement}). Check its file, or leave it out.")
    return records
