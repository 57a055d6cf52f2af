"""The strongest fluctuation of the free-running laser, and its growth.

After Krausz, Brabec and Spielmann, Opt. Lett. 16, 235 (1991): among m modes of random phases, the highest peak has
ln m times the mean power, and loses the share π·Δν·T of its power in a round trip as the modes drift out of step.
"""

import math
from typing import Self

import attrs
import numpy as np

from optocav._physics import SECH_FWHM, Real
from optocav.starting.response import Response

FEWEST_MODES, MOST_MODES = 20, 8192

SPREADING = 0.1
"""The most that filtering and dispersion may do to a fluctuation that lasts, as a share of the nonlinear effects."""

HEIGHTS = 9


@attrs.frozen(eq=False)
class Fluctuation:
    """A peak on its way from the highest of the noise to one that holds the laser's whole energy.

    Attributes:
        duration: Its FWHM, in seconds.
        heights: Its peak power on that way, over the CW power.
        advantages: At each height, its power gain exponent in a round trip, less that of the CW light.
    """

    duration: float
    heights: Real
    advantages: Real

    @classmethod
    def strongest(cls, response: Response, period: float) -> Self:
        """The shortest that the cavity does not spread, by iteration, since an absorber answers to the duration."""
        modes, curvature = float(FEWEST_MODES), response.curvature
        for _ in range(8):
            gain = abs(response.advantage(height := math.log(modes), period / modes)) / 2 + 1e-30
            drive = math.hypot(gain, response.phase * (height - 1))
            width = SECH_FWHM * math.sqrt(2 / SPREADING * max(curvature.real / gain, abs(curvature) / drive)) + 1e-30
            before, modes = modes, min(max(period / width, FEWEST_MODES), MOST_MODES)
            if abs(modes / before - 1) < 0.03:
                break
        heights = np.geomspace(math.log(modes), modes, HEIGHTS)
        return cls(period / modes, heights, np.array([response.advantage(h, period / modes) for h in heights]))

    @property
    def least_advantage(self) -> float:
        """The first, unless the growth slows or stalls further on, as when a Kerr lens works against an absorber."""
        return float(min(self.advantages[0], max(self.advantages.min(), 0)))

    def round_trips(self, dephasing: float) -> float | None:
        """∫ d ln(height)/(advantage − dephasing), or None if the fluctuation fades or stalls."""
        if self.least_advantage <= dephasing:
            return None
        # Between two heights the net gain is taken as linear in the height, for which the integral is a logarithm.
        h, net = self.heights, self.advantages - dephasing
        ratio = net[:-1] * h[1:] / (net[1:] * h[:-1])
        flat = np.abs(ratio - 1) < 1e-9
        mean = np.divide(np.log(ratio), ratio - 1, out=np.ones_like(ratio), where=~flat)
        return float(np.sum(np.diff(h) / (net[1:] * h[:-1]) * mean))
