"""Tests on a run's history that tell period doubling, Q-switching and stationary fluctuations apart."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real
from optocav.observables.history import History

STEADY = 1e-3
"""The relative change over the judging span below which a run is called steady."""

_BLOCKS = 12
"""The number of blocks into which a history is cut, to test whether its statistics drift."""


def spread(values: Real) -> float:
    """The range of the values over their mean."""
    return float(np.ptp(values) / values.mean()) if values.any() else 0.0


def largest_spread(history: History) -> float:
    """The largest `spread` of the energy, the weighted power and the beam radius."""
    return max(map(spread, _signals(history)))


def contrast(history: History) -> Real:
    """<P²>/<P>² over the window: 1 for flat light, 2 for noise, and 2.7 for a Gaussian of a quarter of the window."""
    return history.weighted_power * history.window / np.maximum(history.energy, 1e-300)


def is_period_doubled(recent: History) -> bool:
    """Whether the signals alternate with a period of 2, 4 or 8, and do so without fading."""
    swing = largest_spread(recent.since(recent.round_trip[-1] - 16))
    before = max(spread(values[:16]) for values in _signals(recent))
    miss = max(np.abs(values[8:] / values[:-8] - 1).max() for values in _signals(recent))
    return bool(swing > STEADY and abs(before / swing - 1) < 0.02 and miss < 0.02 * swing)


def has_regular_bursts(later: History) -> bool:
    """Whether the energy oscillates slowly by over a third, at least four times, without decaying."""
    energy = later.energy
    middle = (energy.max() + energy.min()) / 2
    rises = np.flatnonzero((energy[:-1] < middle) & (energy[1:] >= middle))
    if len(rises) < 5 or np.diff(later.round_trip[rises]).min() < 12:
        return False
    swings = np.array([np.ptp(energy[a:b]) for a, b in pairwise(rises)])
    first, second = (half.mean() for half in np.array_split(swings, 2))
    lasting = later.round_trip[-1] - later.round_trip[rises[-1]] < 2 * np.diff(later.round_trip[rises]).max()
    return bool(lasting and swings.min() > energy.max() / 3 and second > 0.95 * first)


def has_giant_spikes(later: History) -> bool:
    """Whether the energy keeps rising slowly from under half its mean to over twice it, in spikes that do not fade.

    The spikes after the pump is switched on differ: each is lower than the one before.
    """
    even = _evenly_spaced(later)
    energy, trips = later.energy[even] / max(later.energy[even].mean(), 1e-300), later.round_trip[even]
    extreme = np.flatnonzero((energy < 0.5) | (energy > 2))
    rises = extreme[1:][np.diff((energy[extreme] > 2).astype(int)) > 0]
    if len(rises) < 5 or energy.std() < 0.5:
        return False
    gaps, heights = np.diff(trips[rises]), np.maximum.reduceat(energy, rises)[:-1]
    # Thinning makes fast chaos look slow, so the last round trips, which are all there, must be smooth too.
    slow = np.median(gaps) >= 12 and np.median(np.abs(np.diff(_log(later.energy[-1000:])))) < 0.3
    irregular = len(heights) >= 8 and np.mean(heights[1:] > 1.1 * heights[:-1]) > 0.15
    first, second = (half.std() for half in np.array_split(energy, 2))
    lasting = second > 0.7 * first and trips[-1] - trips[rises[-1]] < 2 * gaps.max()
    return bool(slow and lasting and (irregular or not _fades(heights)))


def _fades(heights: Real) -> bool:
    """Whether a straight line through the heights falls by over 3 %, and by more than their scatter explains."""
    places, levels = np.linspace(-0.5, 0.5, len(heights)), np.log(heights / heights.mean())
    slope = places @ levels / (places @ places)
    error = np.std(levels - slope * places, ddof=2) / np.linalg.norm(places)
    return bool(-slope > max(0.03, 2 * error))


def is_stationary(history: History) -> bool:
    """Whether the mean and the deviation of each signal's logarithm are the same all through `history`.

    It is cut into twelve blocks. None may stand out, and the first four may differ from the last four only by
    what the scatter between neighbours explains. So a smooth drift counts as a change, however slow it is.
    """
    even = _evenly_spaced(history)
    if np.count_nonzero(even) < 50 * _BLOCKS:
        return False
    for signal in _signals(history):
        blocks = np.array_split(_log(signal[even]), _BLOCKS)
        means, deviations = np.array([(block.mean(), block.std()) for block in blocks]).T
        scale = float(np.median(deviations)) + 1e-9
        for values in (means, deviations):
            drift = abs(values[-4:].mean() - values[:4].mean())
            error = np.sqrt(np.mean(np.diff(values) ** 2)) / 2
            if np.abs(values - np.median(values)).max() > 0.6 * scale or drift > max(4 * error, 0.002 * scale):
                return False
    return True


def is_regular(history: History) -> bool:
    """Whether the signal that varies most is periodic, in that its autocorrelation returns to 0.9."""
    values = max(_signals(history), key=spread)[_evenly_spaced(history)]
    values = values - values.mean()
    lags = np.arange(len(values) // 2)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * len(values))) ** 2)[lags] / (len(values) - lags)
    return bool(likeness[np.argmax(likeness < 0) :].max() > 0.9 * likeness[0] > 0 > likeness.min())


def _signals(history: History) -> tuple[Real, ...]:
    """Measures that stay the same while a steady pulse drifts between the samples."""
    return history.energy, history.weighted_power, history.beam_radius


def _evenly_spaced(history: History) -> NDArray[np.bool_]:
    """Selects evenly spaced entries, since a long history is denser at its end."""
    trips = history.round_trip
    even: NDArray[np.bool_] = (trips - trips[0]) % np.diff(trips).max(initial=1) == 0
    return even


def _log(values: Real) -> Real:
    return np.log(np.maximum(values, 1e-300))
