"""Extrapolating a spectrum's wings past the point where it sinks into the noise, or where its file ends."""

import numpy as np

from optocav._physics import Real


def extrapolate_wing(axis: Real, values: Real, points: Real) -> Real:
    """Extrapolate a curve to the `points` beyond the upper end of its `axis`. The result is 0 at all other places.

    It is the lower of two fits: a power of a sech to the flank, where the curve falls its last factor of 100, and an
    exponential to the tail, where it falls its last factor of 10. If the flank is too short to fit, or the result does
    not decay, it is 0 everywhere.
    """
    middle = float(np.average(axis, weights=values))
    flank, tail = (np.flatnonzero(values >= min(fall * values[-1], 0.7 * values.max()))[-1] for fall in (100, 10))
    if flank > len(axis) - 4 or values[flank:].min() <= 0 or axis[-1] <= middle:
        return np.zeros_like(points)
    x, beyond = (axis - middle) / (axis[-1] - middle), np.maximum((points - middle) / (axis[-1] - middle), 1)
    tail = min(tail, len(axis) - 2)
    exponential = np.polyval(np.polyfit(x[tail:], np.log(values[tail:]), 1), beyond)
    logs = np.minimum(
        _log_sech_fit(x[flank:], values[flank:] / values.max(), beyond) + np.log(values.max()), exponential
    )
    return np.where((beyond > 1) & (logs.min() < np.log(0.1 * values[-1])), np.exp(logs), 0)


def _log_sech_fit(x: Real, values: Real, points: Real) -> Real:
    """Fit a·sech(x/w)^p to the values, and return its logarithm at `points`. For a large p it is a Gaussian."""

    def log_cosh(reduced: Real) -> Real:
        return np.asarray(np.logaddexp(reduced, -reduced))

    widths = np.geomspace(0.05, 5, 40)
    fits = [np.polyfit(log_cosh(x / width), np.log(values), 1, w=np.sqrt(values), full=True) for width in widths]
    best = int(np.argmin([fit[1].sum() for fit in fits]))
    slope, level = fits[best][0]
    return np.asarray(level + min(slope, 0) * log_cosh(points / widths[best]))
