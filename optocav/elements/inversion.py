"""The two ways to resolve an inversion: in the pump's shape, or place by place."""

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
"""The least that a Gaussian falls to, so that its products are never slow denormals."""


@attrs.frozen
class UniformInversion:
    """N ions that keep the shape of a pump of `radius`, evenly along the `slices`."""

    rates: Rates
    radius: float
    slices: int

    @property
    def exponent_per_ion(self) -> float:
        """On the axis, for a whole pass."""
        return 2 * self.rates.cross_section / (math.pi * self.radius**2)

    @property
    def pumped(self) -> Real:
        """The ions without laser light."""
        return np.array(self.rates.pumped_ions)

    def holding(self, state: BeamState, ions: Real) -> BeamState:
        """The state, with `ions` left by a pass at this instant."""
        return self.rates.remembered(state, float(ions))


@attrs.frozen
class LocalInversion:
    """Ions on `rings` in each of the `slices`. `pump_in` gives the pump for a number of slices."""

    rates: Rates
    pump_in: Callable[[int], Pump]
    slices: int
    rings: Rings

    def points(self, slices: int | None = None, layout: tuple[float, ...] | None = None) -> InversionGrid:
        pump, rings = self.pump_in(slices or self.slices), Rings(*map(int, layout or self.rings))
        return InversionGrid(self.rates, pump, rings, *rings.places(pump))

    @property
    def pumped(self) -> Real:
        return self.rates.pumped_ions * self.points().shares

    def holding(self, state: BeamState, ions: Real) -> BeamState:
        return self.points().remembered(state, ions)


Inversion: TypeAlias = UniformInversion | LocalInversion


def gaussian(places: Real, squares: Real) -> Real:
    """The intensity per watt, of shape (points, samples), from x² and y² of the points and w² of the beams."""
    falloff = np.exp(-2 * places.T @ np.broadcast_to(1 / squares, (2, squares.shape[-1])))
    intensity: Real = 2 / (np.pi * abcd.mean_of_planes(squares)) * (falloff + FAR_OUT)
    return intensity
