"""Telling from P(t) whether the light is noise or CW, one clean pulse, a pulse on a pedestal, or several pulses."""

import math

import numpy as np

from optocav._peaks import tallest
from optocav._physics import Real


def is_pulsed(power: Real) -> bool:
    """Whether light is gathered in pulses. Noise has <P²>/<P>² = 2, and 5 % of it is below 5 % of the mean."""
    mean = power.mean()
    return bool(mean > 0 and (np.mean(power < 0.05 * mean) > 0.25 or np.mean((power / mean) ** 2) > 4))


def is_one_pulse(power: Real) -> bool:
    """Whether there is one clean pulse.

    It has no second peak above a tenth of the first, and under 5 % of the energy lies beyond three widths of it.
    """
    if not is_pulsed(power):
        return False
    for level in (0.5, 0.35, 0.2, 0.1):
        above = power >= level * power.max()
        if np.count_nonzero(above & ~np.roll(above, 1)) != 1:
            return False
    reach = math.ceil(3 * tallest(power)[1])
    return bool(np.roll(power, reach - int(power.argmax()))[: 2 * reach + 1].sum() > 0.95 * power.sum())


def has_main_peak(power: Real) -> bool:
    """Whether the light is one pulse, which may have a pedestal or side lobes. Its FWHM then has a meaning."""
    if is_one_pulse(power):
        return True
    if not is_pulsed(power) or tallest(power)[2] != 1:
        return False
    power = _from_the_peak(power)
    return not (_has_background(power) or _has_satellite(power) or _has_second_pulse(power))


def main_peak_share(power: Real) -> float:
    """The share of the energy between the minima next to the highest peak.

    Where there is no minimum, the peak ends one and a half widths past its half-height point.
    """
    power = _from_the_peak(power)
    return float(1 - _outside_the_peak(power).sum() / power.sum())


def _from_the_peak(power: Real) -> Real:
    """The curve rolled so that it starts at its highest sample, and scaled to a height of 1."""
    rolled: Real = np.roll(power, -int(power.argmax())) / power.max()
    return rolled


def _outside_the_peak(power: Real) -> Real:
    """The part of a curve from `_from_the_peak` that lies between the two ends of the main peak."""
    reach = max(1, round(1.5 * tallest(power)[1]))

    def extent(flank: Real) -> int:
        half = int(np.argmax(flank < 0.5))
        foot = flank[half : half + reach]
        # A rise of under 1 % of the peak is a ripple, and does not end it.
        rises = np.flatnonzero(foot - np.minimum.accumulate(foot) > 0.01)
        return half + int(foot[: rises[0] if len(rises) else None].argmin()) + 1

    return power[extent(power) : len(power) - extent(power[::-1])]


def _has_background(power: Real) -> bool:
    """Whether a floor under the whole window holds over 5 % of the energy. A pedestal ends inside the window."""
    floor = min(part.mean() for part in np.array_split(power, min(16, len(power))))
    return bool(floor > 0.05 * power.mean())


def _has_satellite(power: Real) -> bool:
    """Whether something above 1 % of the peak stands apart from it, behind four widths of darkness on each side."""
    lit = np.append(np.flatnonzero(power > 1e-3), len(power))
    gaps = np.flatnonzero(np.diff(lit) > 4 * tallest(power)[1])
    return len(gaps) > 1 and bool(power[lit[gaps[0] + 1] : lit[gaps[-1]] + 1].max() > 0.01)


def _has_second_pulse(power: Real) -> bool:
    """Whether the peaks above a fifth of the highest are too large for side lobes.

    They are if one has a quarter of the main peak's energy, or if the main peak holds under half of all of it.
    """
    rest = _outside_the_peak(power)
    main = power.sum() - rest.sum()
    # The shoulders of a pedestal fall away from the main peak, and are no peaks of their own.
    valleys = np.maximum(np.minimum.accumulate(rest), np.minimum.accumulate(rest[::-1])[::-1])
    if not ((rest > 0.2) & (rest > 2 * valleys)).any():
        return False
    second = np.roll(rest, -int(rest.argmax())) / rest.max()
    return bool(main < rest.sum() or rest.sum() - _outside_the_peak(second).sum() * rest.max() > main / 4)
