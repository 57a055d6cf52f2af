"""The weighted least-squares fit of all measurements at once, by the Gauss–Newton method with a trust region."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.calibration import residuals
from optocav.calibration.model import ParametrizedLaser, Settings, TrackedPulse, derivatives
from optocav.calibration.residuals import Misfit
from optocav.calibration.simulated_curves import absorbed_fraction, cw_output_for, simulated_trace
from optocav.cavity import Cavity
from optocav.design.lasing import threshold
from optocav.measurements import Measurement, PowerCurve
from optocav.steady import SteadyPulse, steady_pulse

PRIOR_DEVIATION = 12**-0.5
"""The standard deviation of a uniform distribution from 0 to 1: that of a coordinate known only by its bounds."""


class Record(NamedTuple):
    """A measurement, with the settings at which it was taken."""

    measurement: Measurement
    settings: Settings


class Fit:
    """A fit in progress: the measurements, their estimated noise, and a steady pulse for each choice of settings."""

    def __init__(
        self, model: ParametrizedLaser, records: Sequence[Record], accuracy: float, count_solve: Callable[[], None]
    ) -> None:
        self.model, self.records, self._accuracy, self._count_solve = model, records, accuracy, count_solve
        self._noise = [0.03 if isinstance(record.measurement, PowerCurve) else 0.1 for record in records]
        # Measurements with the same settings share one laser, which is known by the index of the first of them.
        self._laser_of = [next(k for k, other in enumerate(records) if other[1] == own) for _, own in records]
        self._pulses: dict[int, TrackedPulse] = {}
        self._misfit_cache: dict[bytes, list[Misfit]] = {}

    def solve_pulses(self, point: Real) -> None:
        """Find each steady pulse at `point` with all the checks of `steady_pulse`, and track it from there.

        It raises a ValueError if one of the lasers has no steady pulse.
        """
        pulses = {}
        for (measurement, settings), laser in zip(self.records, self._laser_of, strict=True):
            if not isinstance(measurement, PowerCurve) and laser not in pulses:
                self._count_solve()
                previous = self._pulses[laser].found if self._pulses else None
                found = steady_pulse(self.model.cavity(point, settings), beam=self.model.beam, initial=previous)
                pulses[laser] = TrackedPulse(found, self.model.beam)
        if pulses:
            self._pulses, self._misfit_cache = pulses, {}

    def model_for(self, k: int, point: Real) -> SteadyPulse | Cavity:
        """What to compare measurement `k` with: its steady pulse, or else its cavity. Call `solve_pulses` first."""
        pulse = self._pulses.get(self._laser_of[k])
        return pulse.found if pulse else self.model.cavity(point, self.records[k].settings)

    def misfits(self, point: Real) -> list[Misfit]:
        if (key := point.tobytes()) not in self._misfit_cache:
            self._count_solve()
            cavities = {k: self.model.cavity(point, self.records[k].settings) for k in set(self._laser_of)}
            outputs = {k: pulse.at(cavities[k]).output for k, pulse in self._pulses.items()}
            self._misfit_cache[key] = [
                residuals.power_curve_misfit(found, _extrapolated_output(cavities[k], found))
                if isinstance(found, PowerCurve)
                else residuals.trace_misfit(found, simulated_trace(found, outputs[k]))
                for (found, _), k in zip(self.records, self._laser_of, strict=True)
            ]
        return self._misfit_cache[key]

    def estimate_noise(self, point: Real) -> None:
        self._noise = [
            residuals.power_noise(found, misfit) if isinstance(found, PowerCurve) else residuals.trace_noise(misfit)
            for (found, _), misfit in zip(self.records, self.misfits(point), strict=True)
        ]

    def _residuals_by_measurement(self, point: Real) -> list[Real]:
        pairs = zip(self.misfits(point), self._noise, strict=True)
        return [misfit.residuals(noise, self._accuracy) for misfit, noise in pairs]

    def _residuals(self, point: Real, centre: Real | float = 0.5) -> Real:
        """All residuals. The bounds count as one more, weak measurement, which decides what the data leave open."""
        return np.concatenate([*self._residuals_by_measurement(point), (point - centre) / PRIOR_DEVIATION])

    def calibration_errors(self, point: Real) -> list[Real]:
        """How far off each measurement's instruments would have to be, in units of their accuracy."""
        return [
            part[len(misfit.difference) :]
            for part, misfit in zip(self._residuals_by_measurement(point), self.misfits(point), strict=True)
        ]

    def minimum(self, point: Real, centre: Real | float = 0.5) -> Real:
        """The best point, by Gauss–Newton steps within the bounds until a step is far smaller than the uncertainty."""
        from scipy.optimize import lsq_linear  # slow to import

        def residual(trial: Real) -> Real:
            return self._residuals(trial, centre)

        trust_radius = 0.3
        for _ in range(30):
            current, jacobian = residual(point), derivatives(residual, point)
            while True:
                step = lsq_linear(
                    jacobian, -current, (np.maximum(-point, -trust_radius), np.minimum(1 - point, trust_radius)), "bvls"
                ).x
                if (
                    predicted_decrease := current @ current - np.sum((current + jacobian @ step) ** 2)
                ) < 0.02 or trust_radius < 1e-4:
                    return point
                try:
                    decrease = float(current @ current - np.sum(residual(trial := np.clip(point + step, 0, 1)) ** 2))
                except ValueError:  # the laser cannot be built, or has no mode or no pulse
                    decrease = -np.inf
                if decrease > 0:
                    break
                trust_radius = np.abs(step).max() / 3
            point, trust_radius = (
                trial,
                min(2 * trust_radius, 0.5) if decrease > predicted_decrease / 2 else trust_radius,
            )
        return point

    def covariance(self, point: Real) -> Real:
        """The covariance of the coordinates. It is widened if the measurements disagree beyond their accuracy."""
        jacobian = derivatives(self._residuals, point)[: -len(point)]
        disagreement = max(1.0, float(np.mean(np.concatenate(self.calibration_errors(point)) ** 2)))
        return np.asarray(
            np.linalg.inv(jacobian.T @ jacobian / disagreement + np.eye(len(point)) / PRIOR_DEVIATION**2), float
        )


def _extrapolated_output(cavity: Cavity, curve: PowerCurve) -> Real:
    """The model's CW output, continued to negative values where only the real laser lases.

    The residuals then tell the fit how far away the model's threshold is.
    """
    output = cw_output_for(cavity, curve)
    if (below_threshold := curve.lasing & (output == 0)).any():
        pump_deficit = np.maximum(threshold(cavity) / absorbed_fraction(cavity, curve) - curve.pump, 0)
        return np.where(below_threshold, -(curve.slope or 0) * pump_deficit, output)
    return output
