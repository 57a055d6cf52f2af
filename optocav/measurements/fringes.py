"""Telling an interferometric autocorrelation from an intensity one, and averaging over its fringes."""

import numpy as np

from optocav._physics import Real
from optocav.measurements.peak import noise


def has_fringes(signal: Real) -> bool:
    """Whether an autocorrelation is interferometric.

    It is if the middle of the trace swings between low and high many times, or swings and dips below the background.
    """
    end = max(2, len(signal) // 20)
    level = float(np.median(np.concatenate([signal[:end], signal[-end:]])))
    height, scatter = signal.max() - level, min(noise(signal[: 4 * end]), noise(signal[-4 * end :]))
    if height <= 12 * scatter:
        return False
    normalized = (signal - level) / height
    first, last = np.flatnonzero(normalized > 0.3)[[0, -1]]
    middle = normalized[first : last + 1]
    swings = np.count_nonzero(np.diff(middle[(middle > 0.6) | (middle < 0.2)] > 0.6))
    return bool(swings >= 12 or (swings >= 2 and middle.min() < -0.05 - 4 * scatter / height))


def fringe_average(delay: Real, signal: Real) -> Real:
    """Average an interferometric autocorrelation over its fringes.

    A low-pass filter removes the oscillations at the optical carrier frequency and at twice that. What remains is 1 +
    2·G(τ), where G is the intensity autocorrelation, whatever the pulse's chirp.
    """
    from scipy.fft import dct, idct  # slow to import

    even_delay = np.linspace(delay[0], delay[-1], len(delay))
    level = float(np.median(signal))
    spectrum = dct(np.interp(even_delay, delay, signal) - level)
    frequency = np.arange(len(even_delay)) / (2 * (delay[-1] - delay[0]))
    envelope_width = max(np.ptp(delay[signal - level > 0.3 * (signal.max() - level)]), even_delay[1] - even_delay[0])
    carrier = frequency[np.argmax(np.abs(spectrum) * (frequency > 1.2 / envelope_width))]
    if not 0 < carrier < 0.8 * frequency[-1]:
        raise ValueError("Autocorrelation: the fringes are not resolved. Record at least four points per fringe.")
    low_pass = np.clip(3 - 5 * frequency / carrier, 0, 1)  # falls from 1 to 0 between 0.4 and 0.6 of the carrier
    return np.asarray(np.interp(delay, even_delay, idct(spectrum * low_pass) + level))
