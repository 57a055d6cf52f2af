"""Finding the background, height and width of a peak in a noisy trace. The axis must rise, but may be uneven."""

from typing import NamedTuple

import numpy as np

from optocav._physics import Real

MIN_POINTS = 8
"""The fewest points that a measured spectrum or autocorrelation may have."""

_MIN_SIGNAL_TO_NOISE = 6
"""A peak must stand at least this many standard deviations of the noise above the background."""


class Peak(NamedTuple):
    """The peak of a measured trace. Its positions are in the unit of the trace's axis."""

    smooth: Real
    """The trace without its noise and its narrow spikes."""
    height: float
    left: float
    right: float
    """`left` and `right` are the outermost positions at which the trace is at half of its height."""

    @property
    def width(self) -> float:
        """The FWHM."""
        return self.right - self.left

    @property
    def middle(self) -> float:
        """The position midway between `left` and `right`."""
        return (self.left + self.right) / 2


def local_noise(values: Real) -> Real:
    """An estimate of the noise at each sample: the magnitude of the fourth difference, which a smooth curve lacks.

    It is scaled so that, for white Gaussian noise, its median is the standard deviation. A fourth difference has 70
    times the variance of one sample, and the median of a normal variable's magnitude is 0.6745 standard deviations.
    """
    return np.pad(np.abs(np.diff(values, 4)) / (0.6745 * 70**0.5), 2, "edge")


def noise(values: Real) -> float:
    """The standard deviation of the trace's noise, taken to be white."""
    return float(np.median(local_noise(values)))


def find_peak(axis: Real, values: Real) -> Peak | None:
    """Find the peak above a background of 0. None if it is lost in noise, or does not fall to half on both sides."""
    from scipy.ndimage import binary_dilation, median_filter  # slow to import
    from scipy.signal import savgol_filter

    area = np.cumsum(np.maximum(values - 3 * noise(values), 0))
    if not area[-1]:
        return None
    first, last = np.searchsorted(area, np.array([0.25, 0.75]) * area[-1])
    # The samples that hold the middle half of the area span about 0.6 of the FWHM. A spike hardly changes their number.
    core = int(last - first)
    smooth = values
    if core >= 9:  # a hot pixel, or the line of CW light beside a pulse, must not set the height
        median = median_filter(values, min(max(core // 5, 7), 500) | 1, mode="nearest")
        spike = binary_dilation(values - median > 0.15 * median.max() + 4 * noise(values), iterations=2)
        smooth = np.interp(axis, axis[~spike], values[~spike]) if spike.mean() < 0.5 else values
    if smooth.max() <= 0:
        return None
    top = smooth > smooth.max() / 4
    scatter = float(np.median(local_noise(smooth)[top])) if core >= 9 else noise(values)
    # Average just enough samples to bring the noise down to about 0.1 % of the height.
    if (window := int(min(0.7 * core, 2000, (scatter / smooth.max() / 7e-4) ** 2)) | 1) >= 5:
        smooth = savgol_filter(smooth, window, 2)
    height = _parabolic_maximum(axis, smooth)
    above = np.flatnonzero(smooth >= height / 2)
    if height < _MIN_SIGNAL_TO_NOISE * noise(values) or len(above) < 2 or above[0] == 0 or above[-1] == len(axis) - 1:
        return None
    if np.quantile(smooth, 0.02) < -height / 3:  # unlike a peak, drift or slow noise also goes far below 0
        return None
    edges = [[above[0] - 1, above[0]], [above[-1] + 1, above[-1]]]
    left, right = (float(np.interp(height / 2, smooth[pair], axis[pair])) for pair in edges)
    return Peak(smooth, height, left, right)


def _parabolic_maximum(axis: Real, values: Real) -> float:
    """The top of a parabola through the highest sample and its two neighbours, but at most 15 % above that sample."""
    k = int(values.argmax())
    if k in (0, len(values) - 1):
        return float(values[k])
    offsets = (axis[k - 1 : k + 2] - axis[k]) / (axis[k + 1] - axis[k - 1])
    curvature, slope, middle = np.polyfit(offsets, values[k - 1 : k + 2], 2)
    return float(min(middle - slope**2 / (4 * curvature), 1.15 * values[k]) if curvature < 0 else values[k])


def find_background(axis: Real, values: Real) -> float | None:
    """The level of the trace far from its peak. None if the trace ends too near the peak to show it."""
    end = max(2, len(values) // 20)
    level = float(min(np.median(values[:end]), np.median(values[-end:])))
    if (peak := find_peak(axis, values - level)) is None:
        return level if values.max() - level < 2 * _MIN_SIGNAL_TO_NOISE * noise(values) else None
    distance = np.abs(axis - peak.middle) / peak.width
    if np.count_nonzero(far := distance > 2.5) >= end:
        return float(np.median(values[far]))
    return level if distance.max() > 1.25 else None
