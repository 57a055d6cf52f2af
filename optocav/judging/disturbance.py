"""A small disturbance of the steady pulse, and how fast it grows."""

import cmath
import math

import attrs

from optocav.judging.verdict import Verdict

NEUTRAL = 1e-7
"""Growth below this, per round trip, counts as none, because finite differences cannot resolve it."""


@attrs.frozen
class Disturbance:
    """A small change of the steady state, which each round trip multiplies by the Floquet multiplier μ.

    Attributes:
        kind: What it turns into if it grows.
        growth: ln|μ|, for the amplitude and a round trip. It is negative for a disturbance that dies away.
        angle: |arg μ|, in radians from 0 to π.
        round_trip_time: In seconds.
    """

    kind: Verdict
    growth: float
    angle: float
    round_trip_time: float = attrs.field(repr=False)

    @property
    def multiplier(self) -> complex:
        """The Floquet multiplier μ. Its complex conjugate is a multiplier too."""
        return cmath.exp(complex(self.growth, self.angle))

    @property
    def frequency(self) -> float:
        """The frequency at which the disturbance oscillates, in Hz."""
        return self.angle / (2 * math.pi) * self._rate

    @property
    def damping(self) -> float:
        """The rate at which its amplitude decays, in 1/s."""
        return -self.growth * self._rate

    @property
    def _is_frequency_shift(self) -> bool:
        """Whether it is like the slow return of a soliton's frequency, which does no harm while it decays."""
        return self.kind is Verdict.PULSE_SHAPE and not self.angle

    @property
    def _rate(self) -> float:
        if not self.round_trip_time:
            raise ValueError("The cavity has no length, and so no time scale. Add a FreeSpace.")
        return 1 / self.round_trip_time
