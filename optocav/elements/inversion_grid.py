"""The quadrature points at which a locally saturated inversion is computed, and how the state stores it."""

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


class Rings(NamedTuple):
    """The quadrature points for a Gaussian beam. They lie on rays in one quadrant, and r² doubles from ring to ring.

    This is the trapezoid rule in log r², which is equally accurate for any ratio of mode size to pump size. Also, a
    Gaussian's value on one ring is the square of its value on the ring before, so a whole ray costs one exponential.
    Lengths are in pump radii. At resolution 1, the gain is accurate to 0.3 % for any beam wider than 0.11.

    Attributes:
        offsets: The number of sets of rays. The sets are staggered in radius.
        angles: The number of rays in each set.
        rings: The number of points on each ray, a multiple of four.
        reach: The r² of the outermost ring.
    """

    offsets: int
    angles: int
    rings: int
    reach: int

    @classmethod
    def of(cls, resolution: int, reabsorbs: bool, pump_order: float = 2) -> "Rings":
        """Choose the rings for a gain.

        In a crystal that reabsorbs, laser light also excites ions outside the pump, so the rings reach further out. A
        pump with a steeper edge needs more staggered sets of rays.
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
    """The points of each slice at which the excited ions are counted. Arrays have the shape (slices, points).

    `state.memory[key]` stores the number of slices, the four numbers of `layout`, and then the ions at each point.

    Attributes:
        rates: The constants of the rate equation.
        pump: The pump beam in each slice.
        layout: Four numbers from which the points can be rebuilt: the `Rings`, or the full wave's equivalent.
        x: The tangential position of each point, in metres.
        y: The sagittal position of each point, in metres.
        area: The area that each point represents (its quadrature weight), in m².
    """

    rates: Rates
    pump: Pump
    layout: tuple[float, ...]
    x: Real
    y: Real
    area: Real

    @property
    def key(self) -> str:
        """The key of the ions in `state.memory`. Saved files contain it, so its spelling must not change."""
        return f"{self.rates.key} nodes"

    @property
    def shares(self) -> Real:
        """The fraction of the absorbed pump power that goes to each point."""
        return self.area * self.pump.density(self.x, self.y)

    @property
    def transparent(self) -> Real:
        """The number of excited ions at which each point is transparent: it neither amplifies nor absorbs."""
        return self.area * (self.rates.reabsorption / self.rates.cross_section / len(self.area))

    @property
    def header(self) -> tuple[float, ...]:
        """The numbers that precede the ions in `state.memory`."""
        return len(self.area), *self.layout

    def stored(self, state: BeamState, rebuild: Callable[[int, tuple[float, ...]], "InversionGrid"]) -> Real:
        """The excited ions that the last pass left at each point.

        If the state stores only their total N, they are given the shape of the pump. If it stores them on other points,
        `rebuild(slices, layout)` makes those points and the ions are interpolated. `Rings` cannot rebuild the full
        wave's layout, which is marked by a negative last number, so in that case only the total is used.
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
        """Interpolate `ions` from the points of `source` onto these, by distance from the axis in the nearest slice."""
        nearest = ((np.arange(len(self.area)) + 0.5) / len(self.area) * len(ions)).astype(int)
        (source_distances, source_reference), (own_distances, own_reference) = source._profile(), self._profile()
        rows = []
        for row, k in zip(own_distances, nearest, strict=True):
            distances, which = np.unique(source_distances[k].round(9), return_inverse=True)
            rows.append(
                np.interp(row, distances, np.bincount(which, ions[k] / source_reference[k]) / np.bincount(which))
            )
        return np.asarray(rows * own_reference)

    def _profile(self) -> tuple[Real, Real]:
        """Each point's distance from the axis in pump radii, and a smooth reference profile to divide the ions by.

        The reference is the pump profile on a low pedestal. A flat-topped pump is not smooth, so there it is the area.
        """
        axis = np.zeros((len(self.area), 1))
        distances = np.hypot(self.x / self.pump.widest[:, :1], self.y / self.pump.widest[:, 1:])
        if self.pump.order != 2:
            return distances, self.area
        return distances, self.shares + 1e-3 * self.area * self.pump.density(axis, axis)

    def drained(
        self, ions: Real, chance: Real, balance: float, photons: float, saturation: Saturation | None = None
    ) -> Real:
        """The excited ions left after a pass that added `photons` to the beam.

        `chance` is the probability σ·fluence/hν that an ion emits. Each point gives up chance·(N − balance·transparent)
        ions, where `balance` is the second result of `Rates.heights_met`. Noise and the finite thickness of the slices
        make the sum differ slightly from `photons`. The difference is shared among the points in proportion to their
        rate of emission plus absorption, so that photons are conserved. In a strongly saturating pass, `saturation`
        supplies what each point gave up.
        """
        if saturation:  # a point that gave all may be left below zero by rounding
            return np.maximum(self.drained(ions, saturation.chance(chance), balance, photons), 0)
        transparent = balance * self.transparent
        given, activity = chance * (ions - transparent), chance * (ions + transparent)
        return np.asarray(ions - given - (photons - given.sum()) * (activity / (activity.sum() or 1.0)))

    def remembered(self, state: State, ions: Real) -> State:
        """A copy of the state with the `ions` at each point, and their total, stored in its memory."""
        state = self.rates.remembered(state, ions.sum(), overdrawn=ions.min() < -1)
        return state.remember(self.key, *self.header, *ions.ravel().tolist())
