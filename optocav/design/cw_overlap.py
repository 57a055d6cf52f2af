"""The rate equation of one gain under CW light in the cold mode."""

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.design.cw_route import Medium
from optocav.elements.inversion import UniformInversion, gaussian


class Overlap:
    """A gain in the cold mode. Arrays have the shape (passes, slices, points); a uniform inversion is one point."""

    def __init__(self, medium: Medium, q: Complex, wavelength: float) -> None:
        inversion, rates, self.cells = medium.inversion, medium.inversion.rates, medium.cells
        squares = abcd.width(q[medium.cells], wavelength) ** 2
        self._reabsorbed, self._per_watt = rates.reabsorption / inversion.slices, rates.lifetime / rates.photon
        if isinstance(inversion, UniformInversion):
            overlaps = np.sqrt(1 / (1 + squares / inversion.radius**2)).prod(axis=-1, keepdims=True)
            self._per_ion = inversion.exponent_per_ion / inversion.slices * overlaps
            self._pumped, self._absorbing = inversion.pumped, np.full_like(overlaps, self._reabsorbed)
            self._shared: tuple[int, ...] = (0, 1)
        else:
            points = inversion.points()
            places = np.stack([points.x, points.y], axis=1) ** 2
            intensities = [gaussian(place, squares[:, k].T) for k, place in enumerate(places)]
            self._per_ion = rates.cross_section * np.transpose(intensities, (2, 0, 1))
            self._pumped, self._absorbing = rates.pumped_ions * points.shares, self._per_ion * points.transparent
            self._shared = (0,)
        self.gain_per_watt = float((self._per_ion * self._pumped).sum())
        self.reabsorption = rates.reabsorption * len(self.cells)

    def transitions(self, powers: Real, heights: Real) -> tuple[Real, Real]:
        """Light adds excited − stimulated·N ions to a point in a lifetime. Returns (excited, stimulated).

        `powers` are the means in each slice, and `heights` those of the line and of the absorption's line.
        """
        photons = self._per_watt * powers[..., np.newaxis]
        excited, stimulated = ((photons * rate).sum(axis=self._shared) for rate in (self._absorbing, self._per_ion))
        return heights[1] * excited, heights[0] * stimulated

    def ions(self, pump: float, powers: Real, heights: Real) -> Real:
        """The ions at rest."""
        excited, stimulated = self.transitions(powers, heights)
        return np.asarray((pump * self._pumped + excited) / (1 + stimulated))

    def exponents(self, ions: Real, heights: Real) -> Real:
        """The power exponent of each slice."""
        return np.asarray(heights[0] * (self._per_ion * ions).sum(axis=-1) - heights[1] * self._reabsorbed)

    @property
    def gain_per_ion(self) -> Real:
        """What an ion at each point adds to the exponent of a round trip, where the line's height is 1."""
        return np.asarray(self._per_ion.sum(axis=self._shared))
