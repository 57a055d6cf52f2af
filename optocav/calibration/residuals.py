"""The residuals of the fit: how far the model is from one measurement, in units of that measurement's errors.

The unknowns of the instrument are fitted here, by linear least squares. A trace (a spectrum or an autocorrelation) has
a free height, background and position. The calibration of its axis, or of a power curve's two power meters, may be off
by about the relative `accuracy`.
"""

from typing import NamedTuple

import numpy as np

from optocav._physics import LIGHT_SPEED, Real
from optocav.calibration.comparison import curve_of
from optocav.measurements import Autocorrelation, PowerCurve, Spectrum

_FITTED_WIDTHS = 3
"""A trace is fitted out to this many times its FWHM from its peak."""


class Misfit(NamedTuple):
    """The difference between one measurement and the model, and the ways in which the instrument could explain it."""

    difference: Real
    """The measured values minus the model's."""
    free: list[Real]
    """What each free unknown of the instrument, such as its background, would add to the model's values."""
    calibrated: list[Real]
    """What a relative error of 1 in each of the instrument's calibrations would add to the model's values."""

    def residuals(self, noise: float, accuracy: float) -> Real:
        """The residual of each point in units of `noise`, then each calibration's error in units of `accuracy`."""
        count = len(self.calibrated)
        columns = np.transpose([*self.free, *(accuracy * column for column in self.calibrated)]) / noise
        matrix = np.vstack([columns, np.eye(columns.shape[1])[-count:]])
        target = np.append(self.difference / noise, np.zeros(count))
        return np.asarray(target - matrix @ np.linalg.lstsq(matrix, target)[0])

    def scatter(self) -> Real:
        """The part of the difference that no change of the instrument explains."""
        return self.residuals(1.0, 1e3)[: len(self.difference)]


def trace_misfit(measured: Spectrum | Autocorrelation, simulated: Spectrum | Autocorrelation) -> Misfit:
    """The measured trace minus the simulated one, near the peak, after both have been centred."""
    (axis, values), (model_axis, model) = _centred(measured), _centred(simulated)
    assert measured.width is not None
    fitted = np.abs(axis) <= _FITTED_WIDTHS * np.ptp(axis[values >= 0.5][[0, -1]]) + 3 * np.diff(axis).max()
    axis, values = axis[fitted], values[fitted]
    shape, slope = (
        np.interp(axis, model_axis, curve, left=0, right=0) for curve in (model, np.gradient(model, model_axis))
    )
    return Misfit(values - shape, [shape, np.ones_like(shape), slope * np.ptp(axis)], [slope * axis])


def _centred(trace: Spectrum | Autocorrelation) -> tuple[Real, Real]:
    """The trace against the delay or the frequency from its middle.

    A spectrum's centre wavelength is not fitted, because the mirrors set it more than the pulse does.
    """
    if (peak := trace.peak) is None:
        raise ValueError("The model's trace has no peak.")
    axis, values = curve_of(trace)
    if isinstance(trace, Autocorrelation):
        return axis, values
    middle = (1 / peak.left + 1 / peak.right) / 2
    return LIGHT_SPEED * (middle - 1 / axis), values * (axis * middle) ** 2


def trace_noise(misfit: Misfit) -> float:
    """A trace's noise: the scatter on its flanks, which set its width. Correlated neighbours count as one point."""
    scatter, weights = misfit.scatter(), misfit.calibrated[0] ** 2 + 1e-12
    variance = np.average(scatter**2, weights=weights) * len(scatter) / max(len(scatter) - 4, 1)
    autocovariance = np.fft.irfft(np.abs(np.fft.rfft(scatter, 2 * len(scatter))) ** 2)[: len(scatter)]
    correlated = np.cumprod(autocovariance > 0.1 * autocovariance[0]).astype(bool)
    correlation_length = 2 * autocovariance[correlated].sum() / autocovariance[0] - 1 if autocovariance[0] else 1
    return float(np.hypot(np.sqrt(variance * correlation_length), 2e-3))  # the model's own accuracy


def power_curve_misfit(curve: PowerCurve, output: Real) -> Misfit:
    """The misfit of a power curve. A reading's error is taken to be partly constant and partly proportional to it."""
    assert curve.slope is not None
    error_scale = np.hypot(curve.output, 0.3 * curve.output.max())
    by_pump = curve.slope * curve.pump * curve.lasing
    return Misfit((curve.output - output) / error_scale, [], [curve.output / error_scale, by_pump / error_scale])


def power_noise(curve: PowerCurve, misfit: Misfit) -> float:
    """A power curve's relative noise. A few points show it poorly, so two assumed errors of 1 % are pooled in."""
    degrees_of_freedom = np.count_nonzero(curve.lasing) - 2
    return float(np.sqrt((np.sum(misfit.scatter() ** 2) + 2 * 0.01**2) / (degrees_of_freedom + 2)))
