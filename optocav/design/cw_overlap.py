"""The rate equation of one gain medium under CW light in the cold mode."""

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.design.cw_route import Medium
from optocav.elements.inversion import UniformInversion, gaussian


class Overlap:
    """The overlap of the cold mode with one gain medium's inversion, and the gain and saturation that follow from it.

    Arrays have the shape (passes, slices, points across the beam). A uniform inversion is a single point that all
    slices share. `heights` are those of the emission line and the absorption line at the light's frequency.

    Attributes:
        cells: The cell of each slice, of shape (passes, slices).
        gain_per_watt: The small-signal gain exponent of a round trip per watt of pump, at a line height of 1.
        reabsorption: The exponent of the reabsorption loss in a round trip, at a line height of 1.
    """

    def __init__(self, medium: Medium, q: Complex, wavelength: float) -> None:
        inversion, rates, self.cells = medium.inversion, medium.inversion.rates, medium.cells
        squares = abcd.width(q[medium.cells], wavelength) ** 2
        self._slice_reabsorption, self._photons_per_watt = (
            rates.reabsorption / inversion.slices,
            rates.lifetime / rates.photon,
        )
        if isinstance(inversion, UniformInversion):
            overlaps = np.sqrt(1 / (1 + squares / inversion.radius**2)).prod(axis=-1, keepdims=True)
            self._exponent_per_ion = inversion.exponent_per_ion / inversion.slices * overlaps
            self._pumped, self._absorption_weights = inversion.pumped, np.full_like(overlaps, self._slice_reabsorption)
            self._summed_axes: tuple[int, ...] = (0, 1)
        else:
            points = inversion.points()
            places = np.stack([points.x, points.y], axis=1) ** 2
            intensities = [gaussian(place, squares[:, k].T) for k, place in enumerate(places)]
            self._exponent_per_ion = rates.cross_section * np.transpose(intensities, (2, 0, 1))
            self._pumped, self._absorption_weights = (
                rates.pumped_ions * points.shares,
                self._exponent_per_ion * points.transparent,
            )
            self._summed_axes = (0,)
        self.gain_per_watt = float((self._exponent_per_ion * self._pumped).sum())
        self.reabsorption = rates.reabsorption * len(self.cells)

    def transitions(self, powers: Real, heights: Real) -> tuple[Real, Real]:
        """The transitions that the laser light drives at each point, as (excited, stimulated).

        In one upper-state lifetime, the light changes a point's N excited ions by excited − stimulated·N. `powers` is
        the mean power in each slice, in watts.
        """
        photons = self._photons_per_watt * powers[..., np.newaxis]
        excited, stimulated = (
            (photons * rate).sum(axis=self._summed_axes) for rate in (self._absorption_weights, self._exponent_per_ion)
        )
        return heights[1] * excited, heights[0] * stimulated

    def ions(self, pump: float, powers: Real, heights: Real) -> Real:
        """The steady number of excited ions at each point, for `pump` watts and these laser `powers`."""
        excited, stimulated = self.transitions(powers, heights)
        return np.asarray((pump * self._pumped + excited) / (1 + stimulated))

    def exponents(self, ions: Real, heights: Real) -> Real:
        """The power gain exponent of each slice in each pass, with the reabsorption subtracted."""
        return np.asarray(
            heights[0] * (self._exponent_per_ion * ions).sum(axis=-1) - heights[1] * self._slice_reabsorption
        )

    @property
    def gain_per_ion(self) -> Real:
        """What one excited ion at each point adds to a round trip's gain exponent, at a line height of 1."""
        return np.asarray(self._exponent_per_ion.sum(axis=self._summed_axes))
