"""Filling a cavity with air, whose Kerr effect matters from about 10 MW of peak power."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from optocav import _checks, abcd, materials
from optocav._physics import Complex
from optocav.cavity import Cavity
from optocav.elements import Directional, Element, FreeSpace, HerriottCell, ThickKerrMedium
from optocav.elements.base import cold_matrix
from optocav.elements.kerr import MAX_SLICES
from optocav.errors import NoModeError

SLICING_TOLERANCE = 0.005
"""The error allowed for the slicing of each gap, as a fraction of the whole Kerr effect of a round trip."""

_SLICE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
"""The numbers of slices that are tried for a Kerr medium. Eight times the last one gives the reference result."""


def with_air(cavity: Cavity, *, gas: materials.Material = materials.air, slices: int | None = None) -> Cavity:
    """The cavity with each `FreeSpace` of index 1 turned into a `ThickKerrMedium` of air, under the same name.

    The air adds its self-phase modulation, its Kerr lens and its dispersion. A `HerriottCell` is unfolded first.

    Args:
        cavity: The laser in a vacuum.
        gas: The material that fills the gaps.
        slices: The number of slices in each gap. By default a gap gets the fewest that keep the error in the cold
            mode's Kerr phase and Kerr lens below 0.5 % of the round trip's total. That is one or two for a
            collimated arm, and more for a gap with a focus.
    """
    _checks.expect("cavity", cavity, Cavity)
    _checks.expect("gas", gas, materials.Material)
    count = 1 if slices is None else _checks.whole("slices", slices, 1, MAX_SLICES)
    gaps: list[ThickKerrMedium] = []

    def filled(elements: Iterable[Element]) -> Iterator[Element]:
        for element in elements:
            if type(element) is HerriottCell:
                yield from filled(element.unfolded())
            elif type(element) is Directional:
                yield attrs.evolve(element, forward=filled(element.forward), backward=filled(element.backward))
            elif type(element) is FreeSpace and element.index == 1 and element.length:
                gaps.append(ThickKerrMedium(element.length, slices=count, material=gas, name=element.name))
                yield gaps[-1]
            else:
                yield element

    in_air = attrs.evolve(cavity, elements=filled(cavity.elements))
    if slices is not None:
        return in_air
    counts = _needed_slices(in_air, gaps)

    def refined(elements: Iterable[Element]) -> Iterator[Element]:
        for element in elements:
            if type(element) is Directional:
                yield attrs.evolve(element, forward=refined(element.forward), backward=refined(element.backward))
            elif isinstance(element, ThickKerrMedium) and element in counts:
                yield attrs.evolve(element, slices=counts[element])
            else:
                yield element

    return attrs.evolve(cavity, elements=refined(in_air.elements))


def _needed_slices(cavity: Cavity, gaps: list[ThickKerrMedium]) -> dict[ThickKerrMedium, int]:
    """The fewest slices that meet `SLICING_TOLERANCE`, for each gap.

    Equal gaps get the same number, because elements that share a name must stay equal.
    """
    wavelength, passes = cavity.wavelength, []
    try:
        q = abcd.eigenmode(cavity.ray_matrix())
    except NoModeError as error:
        raise NoModeError(f"{error} So the air's slices cannot be chosen: give slices=, such as 8.") from None
    for step in cavity.route:
        if isinstance(step.element, ThickKerrMedium):
            passes.append((step.element, q, _kerr_effect(step.element, q, wavelength, 8 * _SLICE_COUNTS[-1])))
        q = abcd.transform_pairs(cold_matrix(step.element, wavelength), q)
    allowed = SLICING_TOLERANCE / 2 * sum(abs(exact[0]) for _, _, exact in passes)
    counts = dict.fromkeys(gaps, 1)
    for medium, q, exact in passes:
        if isinstance(medium, ThickKerrMedium) and medium.gain is None and medium in counts:
            errors = np.array([np.abs(_kerr_effect(medium, q, wavelength, n) - exact).max() for n in _SLICE_COUNTS])
            # A small count may meet the tolerance by chance, so all higher counts must meet it too.
            enough = np.flatnonzero(errors > allowed).max(initial=-1) + 1
            counts[medium] = max(counts[medium], _SLICE_COUNTS[min(enough, len(_SLICE_COUNTS) - 1)])
    return counts


def _kerr_effect(medium: ThickKerrMedium, q: Complex, wavelength: float, slices: int) -> Complex:
    """The Kerr effect of one pass on the beam that enters with `q`, by the midpoint rule with this many slices.

    The first number is ∫n₂·dz/w², which is proportional to the Kerr phase. The other two, one for each plane, are the
    same integral weighted by a phase factor of twice the Gouy phase. They measure the Kerr lens.
    """
    lengths = medium.plate.ray_matrix(wavelength)[:, 0, 1].real
    inside = q[:, np.newaxis] + np.outer(lengths, (np.arange(slices) + 0.5) / slices)
    strength = medium.kerr_index * medium.length / slices / medium.plate.stretch(wavelength)
    phases = strength / abcd.width(inside, wavelength).prod(axis=0)
    return np.array([phases.sum(), *(inside / inside.conj()) @ phases])
