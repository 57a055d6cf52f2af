"""`calibrate`: checks its arguments, finds a start, and leads the fit."""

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
from optocav.calibration.fit_warnings import warnings_of
from optocav.calibration.fitting import Fit, Record
from optocav.calibration.lasers import Lasers
from optocav.calibration.result import Calibration
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.measurements import Measurement, PowerCurve
from optocav.steady.model_choice import BeamChoice, check_beam

MOST_PARAMETERS, MOST_MEASUREMENTS = 12, 100
_STARTS = 16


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
    """Fit a laser's unknown inputs to whole measured curves, and say how well the data fix them.

    A power curve is fitted by the CW laser, and solves for no pulse. A spectrum or an autocorrelation is fitted by the
    steady pulse that leaves the laser; its height, background and position are free. Each curve's noise is estimated
    from its scatter about the model.

    Args:
        build: Makes a cavity from one keyword for each parameter and each setting.
        bounds: The lowest and the highest plausible value of each parameter, of which there are at most 12.
        measurements: Up to 100. Each may be paired with the settings at which it was taken: (spectrum, {"pump": 8}).
        accuracy: The relative standard error of each instrument's calibration: of the two powers in a power curve, of
            the delay axis, and of a spectrum's width.
        start: Values to begin from, for any of the parameters; by default the middle of the bounds.
        beam: The model, as for `steady_pulse`.
        progress: Show how many lasers have been solved.
    """
    accuracy = _checks.Range(0, 0.3, hint="Write 0.02 for 2 %.").check("accuracy", accuracy)
    check_beam(beam)
    lasers, records = Lasers(build, _checked(bounds), beam), _records(measurements)
    point, count = _first_point(lasers, start or {}), itertools.count(1)
    with progress_bar(progress, "lasers", None) as show, one_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore", OptocavWarning)  # they are about lasers on the way

        def tick() -> None:
            show(next(count))

        curves = [record for record in records if isinstance(record.measurement, PowerCurve)]
        if 0 < len(curves) < len(records):  # they are cheap, and bring the laser close to the real one
            cheap = Fit(lasers, curves, accuracy, tick)
            point = cheap.minimum(_workable(cheap, point), centre=point)
        fit = Fit(lasers, records, accuracy, tick)
        point = fit.minimum(_workable(fit, point))
        for _ in range(4):  # the grid and the noise that suit the best laser are only known once it is found
            fit.solve_in_full(before := point)
            fit.estimate_noise(point)
            point = fit.minimum(point)
            covariance, moved = fit.covariance(point), point - before
            if settled := bool(moved @ np.linalg.solve(covariance, moved) < 1):
                break
        if moved.any():
            fit.solve_in_full(point)
    comparisons = tuple(compare(fit.model_of(k, point), found) for k, (found, _) in enumerate(records))
    doubts = [*warnings_of(fit, point, comparisons), *([] if settled else ["The fit did not settle. Try a start."])]
    return Calibration(lasers, point, covariance, comparisons, tuple(dict.fromkeys(doubts)))


def _workable(fit: Fit, point: Real) -> Real:
    """`point`, or else the nearest of some points all over the bounds where the laser gives each kind of curve."""
    order = np.random.default_rng(0).random((_STARTS, len(point))).argsort(axis=0)
    others = (order + 0.5) / _STARTS  # a Latin hypercube
    errors = []
    for trial in [point, *sorted(others, key=lambda other: float(np.linalg.norm(other - point)))]:
        try:
            fit.solve_in_full(trial)
            fit.misfits(trial)
        except ValueError as error:
            errors.append(error)
        else:
            return np.asarray(trial)
    raise ValueError(
        f"None of {len(errors)} lasers within the bounds could be compared with the measurements. Give a start that "
        f"works. At {fit.lasers.parameters(point)}: {errors[0]}"
    ) from errors[0]


def _checked(bounds: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(bounds, Mapping) or not 1 <= len(bounds) <= MOST_PARAMETERS:
        raise ValueError(f"bounds must be a dict of 1 to {MOST_PARAMETERS} parameters, such as {{'loss': (0, 0.1)}}.")
    checked = {}
    for name, ends in bounds.items():
        values = [_checks.FINITE.check(f"Each bound of {name}", end) for end in ends] if np.shape(ends) == (2,) else []
        if not values or values[0] >= values[1]:
            raise ValueError(f"The bounds of {name} must be a pair (lowest, highest), not {ends!r}.")
        checked[name] = values[0], values[1]
    return checked


def _first_point(lasers: Lasers, start: Mapping[str, float]) -> Real:
    if not isinstance(start, Mapping) or start.keys() - lasers.bounds.keys():
        raise ValueError(f"start must be a dict with values for any of {', '.join(lasers.bounds)}.")
    offsets = [
        _checks.Range(low, high).check(f"start's {name}", start.get(name, (low + high) / 2)) - low
        for name, (low, high) in lasers.bounds.items()
    ]
    return np.asarray(offsets / lasers.ranges)


def _records(measurements: Any) -> list[Record]:
    def is_pair(entry: Any) -> bool:
        return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)

    entries = measurements if isinstance(measurements, tuple | list) and not is_pair(measurements) else [measurements]
    _checks.whole("The number of measurements", len(entries), 1, MOST_MEASUREMENTS)
    records = [Record(entry[0], dict(entry[1])) if is_pair(entry) else Record(entry, {}) for entry in entries]
    for k, (found, _) in enumerate(records, 1):
        check_measurement(found)
        if (found.slope if isinstance(found, PowerCurve) else found.width) is None:
            raise ValueError(f"Measurement {k} has nothing to fit. {found}.")
    return records
