"""`Directional`, which gives the two directions of a linear cavity different elements, and lists of elements."""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import attrs

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.elements.base import Element, cold_matrix, pass_through
from optocav.state import BeamState

MAX_ELEMENTS = 10_000


def as_elements(value: Any) -> tuple[Element, ...]:
    """Flatten an element, or nested lists of elements, into one tuple, and check that each item is an element."""
    found: list[Element] = []
    for item in _flattened(value):
        _checks.expect(f"Element {len(found)}", item, Element)
        found.append(item)
        if len(found) > MAX_ELEMENTS:
            raise ValueError(f"There are too many elements. The limit is {MAX_ELEMENTS:,} elements.")
    return tuple(found)


def _flattened(value: Any) -> Iterator[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | dict | set | Element):
        for item in value:
            yield from _flattened(item)
    else:
        yield value


def _as_side(value: Any) -> tuple[Element, ...]:
    return () if value is None else as_elements(value)


@attrs.frozen
class Directional(Element):
    """Different elements for the two directions of a linear cavity. A ring uses only `forward`.

    Write both lists in the order in which the cavity lists its elements. Light on the way back thus meets `b` first in
    `backward=[a, b]`, and `Directional([a, b], [a, b])` is the same as `a, b`.

    Attributes:
        forward: The element or list of elements that light meets on the forward pass. By default there are none.
        backward: The element or list of elements that light meets on the return pass. By default there are none.
    """

    forward: tuple[Element, ...] = attrs.field(default=(), converter=_as_side)
    backward: tuple[Element, ...] = attrs.field(default=(), converter=_as_side)

    def propagate(self, state: BeamState) -> BeamState:
        for element in self.forward:
            state = pass_through(state, element)
        return state

    def flipped(self) -> Self:
        forward = [element.flipped() for element in reversed(self.backward)]
        backward = [element.flipped() for element in reversed(self.forward)]
        return attrs.evolve(self, forward=forward, backward=backward)

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.chain(cold_matrix(element, wavelength) for element in self.forward)

    def without_apertures(self) -> Self:
        return attrs.evolve(self, forward=[element.without_apertures() for element in self.forward])

    @property
    def path_length(self) -> float:
        return sum(element.path_length for element in self.forward)

    def transit_time(self, wavelength: float) -> float:
        return sum(element.transit_time(wavelength) for element in self.forward)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        return sum((element.spectral_phase(wavelength, omega) for element in self.forward), 0 * omega)

    @property
    def amplifies(self) -> bool:
        return any(element.amplifies for element in self.forward)
