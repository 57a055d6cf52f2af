"""The strongest fluctuation of the free-running laser, and its growth.

After Krausz, Brabec and Spielmann, Opt. Lett. 16, 235 (1991): among m modes of random phases, the highest peak has
ln m times the mean power, and loses the fraction π·Δν·T of its power in a round trip as the modes dephase.
Δν is the linewidth of the beat note, and T is the round-trip time.
"""

import math
from typing import Self

import attrs
import numpy as np

from optocav._physics import SECH_FWHM, Real
from optocav.starting.response import Response

MIN_MODES, MAX_MODES = 20, 8192
"""The limits on the number of longitudinal modes in a fluctuation: the round-trip time over its duration."""

MAX_SPREADING = 0.1
"""A fluctuation survives if filtering and dispersion act on it at most this strongly, relative to the nonlinearity."""

HEIGHT_POINTS = 9
"""The number of peak powers at which the growing fluctuation's extra gain is computed."""


@attrs.frozen(eq=False)
class Fluctuation:
    """A fluctuation that grows from the highest peak of the noise until it contains the laser's whole energy.

    Attributes:
        duration: Its FWHM, in seconds.
        heights: Its peak power divided by the CW power, at several stages of that growth.
        advantages: Its extra gain at each height: its power gain exponent in a round trip, minus that of the CW light.
    """

    duration: float
    heights: Real
    advantages: Real

    @classmethod
    def strongest(cls, response: Response, period: float) -> Self:
        """The shortest fluctuation that filtering and dispersion do not spread out, and so the highest.

        Its duration is found by iteration, because an absorber's response depends on it. `period` is the round-trip
        time in seconds.
        """
        modes, curvature = float(MIN_MODES), response.curvature
        for _ in range(8):
            gain = abs(response.advantage(height := math.log(modes), period / modes)) / 2 + 1e-30
            nonlinearity = math.hypot(gain, response.phase * (height - 1))
            width = (
                SECH_FWHM * math.sqrt(2 / MAX_SPREADING * max(curvature.real / gain, abs(curvature) / nonlinearity))
                + 1e-30
            )
            before, modes = modes, min(max(period / width, MIN_MODES), MAX_MODES)
            if abs(modes / before - 1) < 0.03:
                break
        heights = np.geomspace(math.log(modes), modes, HEIGHT_POINTS)
        return cls(period / modes, heights, np.array([response.advantage(h, period / modes) for h in heights]))

    @property
    def least_advantage(self) -> float:
        """The extra gain that limits the growth.

        It is the one at the start, unless the growth slows or stalls later, as when a Kerr lens works against an
        absorber. A stall gives 0.
        """
        return float(min(self.advantages[0], max(self.advantages.min(), 0)))

    def round_trips(self, dephasing: float) -> float | None:
        """The build-up time in round trips, ∫ d ln(height)/(advantage − dephasing).

        `dephasing` is the loss π·Δν·T per round trip. Returns None if the fluctuation fades or stalls.
        """
        if self.least_advantage <= dephasing:
            return None
        # Between two heights the net gain is taken as linear in the height, for which the integral is a logarithm.
        h, net = self.heights, self.advantages - dephasing
        ratio = net[:-1] * h[1:] / (net[1:] * h[:-1])
        flat = np.abs(ratio - 1) < 1e-9
        mean = np.divide(np.log(ratio), ratio - 1, out=np.ones_like(ratio), where=~flat)
        return float(np.sum(np.diff(h) / (net[1:] * h[:-1]) * mean))
