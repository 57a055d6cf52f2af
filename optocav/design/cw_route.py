"""A round trip divided into cells for the CW rate equations, and the cold mode in each cell at any pump power."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from optocav import _checks, abcd
from optocav._physics import Complex
from optocav.cavity import Cavity
from optocav.elements import Element, OutputCoupler, PumpedGain, ThickKerrMedium
from optocav.elements.base import cold_matrix, label
from optocav.elements.inversion import Inversion
from optocav.elements.kerr import gain_of
from optocav.elements.slices import Slices


def gains(cavity: Cavity) -> list[PumpedGain]:
    """The `PumpedGain`s that the light passes. Each is listed once, however often it is passed."""
    return list({gain.memory_key: gain for step in cavity.route if (gain := gain_of(step.element))}.values())


@attrs.frozen(eq=False)
class Medium:
    """A gain medium, as the rate equations need it.

    Attributes:
        gain: The element.
        inversion: Its inversion when the whole cavity is pumped with one watt.
        cells: For each slice, the cell that starts at its middle. The shape is (passes, slices).
    """

    gain: PumpedGain
    inversion: Inversion
    cells: NDArray[np.int64]


class CellRoute:
    """A round trip as a sequence of cells, each with a ray matrix.

    A pass through a passive element is one cell. A slice of a gain medium is two cells, so that the second starts at
    the middle of the slice, where the gain and the thermal lens act.

    Attributes:
        pump: The cavity's absorbed pump power in watts, summed over all gain media.
        media: The pumped gain media.
        passive: The other elements that may change the power, by the index of their cell.
        couplers: The cells of the output couplers.
        has_thermal_lens: Whether the pump makes a thermal lens, so that the mode depends on the pump power.
    """

    def __init__(self, cavity: Cavity) -> None:
        _checks.expect("cavity", cavity, Cavity)
        if not (pumps := [gain.pump_power for gain in gains(cavity)]):
            raise ValueError("The cavity has no PumpedGain, and so no pump power. Add one, or use simulate.")
        self.wavelength, self.round_trip_time, self.pump = cavity.wavelength, 1 / cavity.repetition_rate, sum(pumps)
        self.passive: dict[int, Element] = {}
        media: dict[str, Medium] = {}
        cold: list[Complex] = []
        self._thermal_lenses: list[tuple[NDArray[np.int64], Complex]] = []
        for element in (step.element for step in cavity.route):
            if (gain := gain_of(element)) is None:
                if type(element).propagate is not ThickKerrMedium.propagate:
                    self.passive[len(cold)] = element
                cold.append(cold_matrix(element, self.wavelength))
                continue
            slices = _sliced(element, gain, gain.pump_power / self.pump if self.pump else 1 / len(pumps), cavity)
            cells = len(cold) + 1 + 2 * np.argsort(slices.order)
            cold += [slices.half, abcd.product(slices.half, abcd.lens(slices.aperture))] * len(cells)
            if slices.heat is not None:
                self._thermal_lenses.append((cells, abcd.product(slices.half, abcd.lens(slices.heat)) - slices.half))
            assert slices.inversion is not None
            earlier = media[gain.memory_key].cells if gain.memory_key in media else np.empty((0, len(cells)), int)
            if earlier.shape[1] != len(cells):
                raise ValueError(f"Give {label(element)} the same number of slices in both directions.")
            media[gain.memory_key] = Medium(gain, slices.inversion, np.vstack([earlier, cells]))
        self.media, self.has_thermal_lens, self._cold = list(media.values()), bool(self._thermal_lenses), np.array(cold)
        self.couplers = [cell for cell, element in self.passive.items() if isinstance(element, OutputCoupler)]

    def matrices(self, pump: float) -> Complex:
        """The ray matrix from the reference plane to the end of each cell, at `pump` watts.

        The last one is the round trip's.
        """
        total = self._cold.copy()
        for cells, per_watt in self._thermal_lenses:
            total[cells] += pump * per_watt
        with np.errstate(all="ignore"):  # far outside the stable zones a long rod's matrix overflows
            for shift in 2 ** np.arange(math.ceil(math.log2(len(total)))):  # the cumulative product, by doubling
                total[shift:] = abcd.product(total[shift:], total[:-shift])
        return total


def cold_mode(matrices: Complex) -> Complex:
    """The mode's q as it enters each cell, of shape (cells, 2)."""
    return np.roll(abcd.transform_pairs(matrices, abcd.eigenmode(matrices[-1])), 1, axis=0)


def _sliced(element: Element, gain: PumpedGain, pump: float, cavity: Cavity) -> Slices:
    """The slices of a gain element at `pump` watts."""
    if type(element).propagate not in (PumpedGain.propagate, ThickKerrMedium.propagate):
        raise ValueError(f"{label(element)} overrides propagate, so its rate equation is not known. Use simulate.")
    gain = attrs.evolve(gain, pump_power=pump)
    pumped = attrs.evolve(element, gain=gain) if isinstance(element, ThickKerrMedium) else gain
    return pumped.sliced(cavity.wavelength)
