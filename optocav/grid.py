"""The time grid on which the field is sampled."""

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real

MAX_SAMPLES = 2**24


@attrs.frozen
class TimeGrid:
    """A periodic time window of `samples` grid points, with a time step of `dt` seconds.

    The window moves with the pulse. It may have at most 2²⁴ points, and powers of two are fastest.
    """

    samples: int = attrs.field(validator=_checks.count(1, MAX_SAMPLES))
    dt: float = attrs.field(validator=_checks.DURATION)

    @property
    def window(self) -> float:
        """The length of the time window, in seconds."""
        return self.samples * self.dt

    @property
    def t(self) -> Real:
        """The time of each sample in seconds, zero at index `samples // 2`."""
        return (np.arange(self.samples, dtype=float) - self.samples // 2) * self.dt

    @property
    def frequencies(self) -> Real:
        """The optical frequency minus the carrier's, in Hz, for each bin of `numpy.fft.fft(E)`.

        The field is E(t)·exp(−iω₀t), so this is the negative of `numpy.fft.fftfreq`.
        """
        return -np.fft.fftfreq(self.samples, self.dt).astype(float, copy=False)

    @property
    def omega(self) -> Real:
        """Ω = ω − ω₀ in rad/s, for each bin of `numpy.fft.fft(E)`."""
        return 2 * np.pi * self.frequencies
