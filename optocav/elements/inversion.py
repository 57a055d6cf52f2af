"""The two models of a pumped gain's inversion.

A uniform inversion keeps the shape of the pump. A local inversion saturates separately at each point.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from optocav import abcd
from optocav._physics import Real
from optocav.elements.inversion_grid import InversionGrid, Rings
from optocav.elements.pump import Pump
from optocav.elements.rates import Rates
from optocav.state import BeamState

FAR_OUT = 1e-100
"""A floor added to a Gaussian's far wings, so that products with it never become subnormal numbers, which are slow."""


@attrs.frozen
class UniformInversion:
    """An inversion with the shape of a Gaussian pump of this `radius`, in metres, spread evenly over the `slices`."""

    rates: Rates
    radius: float
    slices: int

    @property
    def exponent_per_ion(self) -> float:
        """The gain exponent that one excited ion adds on the axis, in a whole pass."""
        return 2 * self.rates.cross_section / (math.pi * self.radius**2)

    @property
    def pumped(self) -> Real:
        """The number of excited ions that the pump sustains without laser light."""
        return np.array(self.rates.pumped_ions)

    def holding(self, state: BeamState, ions: Real) -> BeamState:
        """A copy of the state whose memory says that a pass has just left this number of excited `ions`."""
        return self.rates.remembered(state, float(ions))


@attrs.frozen
class LocalInversion:
    """An inversion that is computed at points across the beam, in each slice of the crystal.

    Attributes:
        rates: The constants of the rate equation.
        pump_in: Returns the pump beam for a given number of slices.
        slices: The number of slices.
        rings: The arrangement of the points in each slice.
    """

    rates: Rates
    pump_in: Callable[[int], Pump]
    slices: int
    rings: Rings

    def points(self, slices: int | None = None, layout: tuple[float, ...] | None = None) -> InversionGrid:
        """The points of this inversion or, if given, those of another number of `slices` and another `layout`."""
        pump, rings = self.pump_in(slices or self.slices), Rings(*map(int, layout or self.rings))
        return InversionGrid(self.rates, pump, rings, *rings.places(pump))

    @property
    def pumped(self) -> Real:
        """The number of excited ions that the pump sustains at each point without laser light."""
        return self.rates.pumped_ions * self.points().shares

    def holding(self, state: BeamState, ions: Real) -> BeamState:
        """A copy of the state whose memory says that a pass has just left these excited `ions` at the points."""
        return self.points().remembered(state, ions)


Inversion: TypeAlias = UniformInversion | LocalInversion


def gaussian(places: Real, squares: Real) -> Real:
    """The intensity per watt of Gaussian beams, in 1/m², of shape (points, samples).

    `places` is x² and y² of the points, and `squares` is w² of the beam at each time sample.
    """
    falloff = np.exp(-2 * places.T @ np.broadcast_to(1 / squares, (2, squares.shape[-1])))
    intensity: Real = 2 / (np.pi * abcd.mean_of_planes(squares)) * (falloff + FAR_OUT)
    return intensity
