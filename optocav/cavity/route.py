"""The route of the light: the sequence of its passes through the elements of a cavity or a beamline."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from optocav.cavity.immersion import immersed, surrounding_indices
from optocav.elements import Directional, Element
from optocav.elements.base import label
from optocav.elements.kerr import gain_of

Direction: TypeAlias = Literal["forward", "backward"]


class Step(NamedTuple):
    """One pass through one element."""

    element: Element
    """The element as light meets it: flipped on the way back, and taken out of any `Directional`.

    A mirror that is coated on a medium of index n has the radius R/n here.
    """
    position: int
    """Its index in `cavity.elements`."""
    direction: Direction
    start: float
    """The time from the start of the round trip until light enters the element, in seconds."""
    end: float
    """The time until light leaves it."""

    def __str__(self) -> str:
        return f"{label(self.element)} (element {self.position}, {self.direction})"


def build_route(
    elements: tuple[Element, ...], order: Iterable[tuple[int, Direction]], wavelength: float, *, closed: bool = True
) -> tuple[Step, ...]:
    """The steps for passing `elements` in `order`. The route is `closed` for a cavity, and open for a beamline."""
    met = list(passes(elements, order))
    facing = [element if direction == "forward" else element.flipped() for element, _, direction in met]
    indices = surrounding_indices(facing, wavelength, closed=closed)
    steps, clock = [], 0.0
    for element, index, (_, position, direction) in zip(facing, indices, met, strict=True):
        start, clock = clock, clock + element.transit_time(wavelength)
        steps.append(Step(immersed(element, float(index)), position, direction, start, clock))
    return tuple(steps)


def passes(
    elements: tuple[Element, ...], order: Iterable[tuple[int, Direction]]
) -> Iterator[tuple[Element, int, Direction]]:
    """Each element that light meets, as the user wrote it, with its position and the light's direction."""
    elements = tuple(_flip_returning_passes(elements))
    for position, direction in order:
        for element in _unpacked(elements[position], direction):
            yield element, position, direction


def _flip_returning_passes(elements: tuple[Element, ...]) -> Iterator[Element]:
    """Flip the second of two equal pumped crystals that have only thin elements, such as a mirror, between them.

    The pair describes a disk that is used as a folding mirror, where light leaves by the face through which it entered.
    """
    last_thick = None
    for element in elements:
        if element.path_length:
            returns = last_thick is not None and gain_of(element) is not None and element == last_thick
            last_thick = element = element.flipped() if returns else element
        yield element


def _unpacked(element: Element, direction: Direction) -> Iterator[Element]:
    """The elements of a `Directional` that light meets in this direction. Any other element is yielded as it is."""
    if type(element) is Directional and (side := element.forward if direction == "forward" else element.backward[::-1]):
        for inner in side:
            yield from _unpacked(inner, direction)
    else:
        yield element
