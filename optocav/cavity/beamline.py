"""Optics that light crosses once."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar, cast

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.cavity import names, text
from optocav.cavity.arrangement import Arrangement
from optocav.cavity.beams import GaussianBeam
from optocav.cavity.route import Direction, Step, build_route
from optocav.elements import Element, StandingWaveGain, ThickKerrMedium
from optocav.elements.base import cold_matrix, is_inferred, label, pass_through
from optocav.state import BeamState
from optocav.units import nm

Light = TypeVar("Light", GaussianBeam, BeamState)


@attrs.frozen
class Beamline(Arrangement):
    """A line of optics outside a cavity, such as a telescope or a compressor. Elements are named as in a cavity.

    A `GaussianBeam` is propagated by the ray matrices alone, as at low power. A `BeamState`, such as `result.output`,
    also undergoes dispersion, loss and the Kerr effect.

    Attributes:
        elements: The elements, in the order that light meets them. Nested lists are flattened.
        wavelength: The carrier's vacuum wavelength, in metres.
        source: The input beam, if there is one. A beamline read from a reZonator file has one.
        route: Each pass through an element, in order.
    """

    source: GaussianBeam | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(GaussianBeam))
    route: tuple[Step, ...] = attrs.field(init=False, eq=False, repr=False)
    _noun: ClassVar[str] = "beamline"

    def __attrs_post_init__(self) -> None:
        if not self.elements:
            raise ValueError("A beamline cannot be empty: it needs at least one element.")
        names.check_distinct(self.elements)
        if self.source is not None:
            self._check_wavelength("source", self.source.wavelength)
        order: list[tuple[int, Direction]] = [(k, "forward") for k in range(len(self.elements))]
        object.__setattr__(self, "route", build_route(self.elements, order, self.wavelength, closed=False))

    def propagate(self, beam: Light) -> Light:
        """The beam or the state after the last element."""
        return cast(Light, self._propagate_through(self.route, beam))

    def probe(self, beam: Light, after: str | int) -> Light:
        """The beam or the state just after the element with that name or index."""
        return cast(Light, self._propagate_through(self.route[: self._locate(after) + 1], beam))

    def _locate(self, after: str | int) -> int:
        """The index in `route` of the step at which light first leaves an element."""
        ends = self._exit_steps(self.route, after)
        if not ends:
            raise ValueError(f"Light does not pass {after!r}.")
        return min(ends.values())

    def ray_matrix(self) -> Complex:
        """The ABCD matrix of the whole line at low power, of shape (2, 2, 2): plane, row, column."""
        return abcd.chain(cold_matrix(step.element, self.wavelength) for step in self.route)

    def _propagate_through(self, steps: Sequence[Step], beam: Any) -> Any:
        if isinstance(beam, GaussianBeam):
            self._check_wavelength("beam", beam.wavelength)
            matrix = abcd.chain(_matrix_for_m2(step.element, self.wavelength, beam.m2) for step in steps)
            return GaussianBeam.from_q(self.wavelength, abcd.transform_pairs(matrix, beam.q), beam.m2)
        if not isinstance(beam, BeamState):
            raise TypeError(f"A beamline takes a GaussianBeam or a BeamState, not {type(beam).__name__}.")
        self._check_state(beam)
        for element in (step.element for step in steps if isinstance(step.element, StandingWaveGain)):
            raise ValueError(f"{label(element)} needs a standing wave, and a beamline has none. Use a PumpedGain.")
        start = beam.clock
        for step in steps:
            beam = pass_through(beam, step.element).evolve(clock=start + step.end)
        return beam

    def __str__(self) -> str:
        return f"Beamline at {self.wavelength / nm:g} nm\n{text.listing(self.elements)}"


def _matrix_for_m2(element: Element, wavelength: float, m2: Real) -> Complex:
    """An element's low-power ray matrix for a beam of quality M², which has 1/q = 1/R − iM²λ/(πw²).

    A Gaussian aperture acts as a lens of imaginary power, and for such a beam that power is M² times as large.
    """
    matrix = cold_matrix(element, wavelength)
    if not matrix.imag.any() or (m2 == 1).all():
        return matrix
    if isinstance(element, ThickKerrMedium) and not is_inferred(element):
        slices = element.sliced(wavelength)
        return np.array([attrs.evolve(slices, aperture=slices.aperture * m2[k]).ray_matrix()[k] for k in (0, 1)])
    # With a single aperture anywhere in the element, the imaginary part is proportional to its strength, and can be
    # scaled. With several it cannot, which shows as a determinant other than 1.
    scaled = np.asarray(matrix.real + 1j * m2[:, np.newaxis, np.newaxis] * matrix.imag, complex)
    if not np.allclose(np.linalg.det(scaled), 1, rtol=1e-6):
        raise ValueError(f"{label(element)} holds several apertures. For a beam with M² > 1, list them one by one.")
    return scaled
