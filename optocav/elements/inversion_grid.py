"""The places at which a locally saturated inversion is known."""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from optocav._physics import Real
from optocav.elements.pump import Pump
from optocav.elements.rates import Rates, State
from optocav.elements.saturation import Saturation
from optocav.state import BeamState

NARROWEST = 0.11
"""The narrowest beam, in pump radii, whose gain `Rings` of resolution 1 give to 0.3 %."""


class Rings(NamedTuple):
    """Points for a Gaussian beam: rays in one quadrant, along which r² doubles from ring to ring.

    That is the trapezoid rule in log r², which suits every ratio of mode to pump alike. And a Gaussian on the next
    ring is the square of that on the last, so a ray costs one exponential. Lengths are in pump radii.

    Attributes:
        offsets: Sets of rays, staggered in radius.
        angles: Rays in each set.
        rings: Points on each ray, a multiple of four.
        reach: r² of the outermost ring.
    """

    offsets: int
    angles: int
    rings: int
    reach: int

    @classmethod
    def of(cls, resolution: int, reabsorbs: bool, pump_order: float = 2) -> "Rings":
        """Light excites a reabsorbing crystal outside the pump too, so there the rings go further.

        The steeper the pump's edge, the more staggered sets of rays it takes.
        """
        offsets = resolution * math.ceil(pump_order / 4)
        return cls(offsets, 3 * resolution, 8 + 4 * (resolution + reabsorbs), 64 if reabsorbs else 4)

    def innermost(self) -> Real:
        """x² and y² of each ray's first point, of shape (offsets, angles, 2)."""
        squares = self.reach * 2.0 ** (1 - self.rings + np.arange(self.offsets) / self.offsets)
        cosines = np.cos((np.arange(self.angles) + 0.5) * np.pi / (2 * self.angles)) ** 2
        return np.asarray(np.multiply.outer(squares, np.column_stack([cosines, 1 - cosines])))

    def places(self, pump: Pump) -> tuple[Real, Real, Real]:
        """x, y and the area of each point in SI units, of shape (slices, points)."""
        doubling = 2.0 ** np.arange(self.rings)
        squares = self.innermost()[:, :, np.newaxis] * doubling[:, np.newaxis]
        # The rings inside the first are extrapolated from the first three, by a parabola in r².
        weights = doubling + np.pad([43 / 21, -26 / 21, 4 / 21], (0, self.rings - 3))
        areas = math.pi * math.log(2) / (self.offsets * self.angles) * squares[:, :, :1].sum(axis=-1) * weights
        x, y = (np.outer(pump.widest[:, plane], np.sqrt(squares[..., plane])) for plane in (0, 1))
        return x, y, np.outer(pump.widest.prod(axis=1), areas)


@attrs.frozen(eq=False)
class InversionGrid:
    """Places in each slice, with the ions that they hold. Arrays have the shape (slices, points).

    The state keeps, under `key`, the number of slices, the four numbers of `layout`, and the ions at each point.
    """

    rates: Rates
    pump: Pump
    layout: tuple[float, ...]
    x: Real
    y: Real
    area: Real

    @property
    def key(self) -> str:
        return f"{self.rates.key} nodes"

    @property
    def shares(self) -> Real:
        """Each point's share of the pump."""
        return self.area * self.pump.density(self.x, self.y)

    @property
    def transparent(self) -> Real:
        """The ions at which a point neither amplifies nor absorbs."""
        return self.area * (self.rates.reabsorption / self.rates.cross_section / len(self.area))

    @property
    def header(self) -> tuple[float, ...]:
        return len(self.area), *self.layout

    def stored(self, state: BeamState, rebuild: Callable[[int, tuple[float, ...]], "InversionGrid"]) -> Real:
        """The ions after the last pass. A state that has only their total N has them in the pump's shape.

        `rebuild` makes the points of other slices and another layout, for a state that was left on those. Rings
        know nothing of a wave's layout, whose last number is negative.
        """
        total, kept = self.rates.last_pass(state)[0], state.memory.get(self.key, ())
        header, ions = kept[: len(self.header)], np.array(kept[len(self.header) :])
        if not ions.any() or header[-1] < 0 < self.layout[-1]:
            return total * self.shares
        if abs(total - ions.sum()) > 1e-9 * abs(total):  # N was set by hand, or by the uniform model
            ions *= total / ions.sum()
        source = self if header == self.header else rebuild(int(header[0]), header[1:])
        ions = ions.reshape(source.area.shape)
        return ions if source is self else self.resampled(ions, source)

    def resampled(self, ions: Real, source: "InversionGrid") -> Real:
        """Ions on other points, moved onto these by their distance from the axis, in the nearest slice."""
        nearest = ((np.arange(len(self.area)) + 0.5) / len(self.area) * len(ions)).astype(int)
        (known, room), (wanted, own_room) = source._profile(), self._profile()
        rows = []
        for row, k in zip(wanted, nearest, strict=True):
            distances, which = np.unique(known[k].round(9), return_inverse=True)
            rows.append(np.interp(row, distances, np.bincount(which, ions[k] / room[k]) / np.bincount(which)))
        return np.asarray(rows * own_room)

    def _profile(self) -> tuple[Real, Real]:
        """The distances in pump radii, and a smooth measure for the ions: the pump, on a low pedestal.

        A flat top is not smooth, so for it the measure is the area.
        """
        axis = np.zeros((len(self.area), 1))
        distances = np.hypot(self.x / self.pump.widest[:, :1], self.y / self.pump.widest[:, 1:])
        if self.pump.order != 2:
            return distances, self.area
        return distances, self.shares + 1e-3 * self.area * self.pump.density(axis, axis)

    def drained(
        self, ions: Real, chance: Real, balance: float, photons: float, saturation: Saturation | None = None
    ) -> Real:
        """The ions after a pass that added `photons`, and in which an ion had the `chance` σ·fluence/hν to emit.

        A point gives chance·(N − balance·transparent), where `balance` is that of `Rates.heights_met`. What the noise
        and the slices' thickness add to that is shared out by the points' activity, so that no photon is lost. In a
        strong pass, its `saturation` knows what each point gave.
        """
        if saturation:  # a point that gave all may be left below zero by rounding
            return np.maximum(self.drained(ions, saturation.chance(chance), balance, photons), 0)
        transparent = balance * self.transparent
        given, activity = chance * (ions - transparent), chance * (ions + transparent)
        return np.asarray(ions - given - (photons - given.sum()) * (activity / (activity.sum() or 1.0)))

    def remembered(self, state: State, ions: Real) -> State:
        state = self.rates.remembered(state, ions.sum(), overdrawn=ions.min() < -1)
        return state.remember(self.key, *self.header, *ions.ravel().tolist())
