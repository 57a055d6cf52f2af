"""The laser on the workbench: a cavity whose parts keep their identity through edits, and can be switched off."""

import itertools
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self

import attrs

from optocav import elements as el
from optocav.cavity import Cavity, LinearCavity, RingCavity
from optocav.cavity.names import descend, substitute
from optocav.interactive.catalogue import MIRRORS, is_gap, kind_of

MAX_PARTS = 200
_ids = itertools.count(1)


@attrs.frozen(eq=False)
class Part:
    """One row of the list of parts: an element, and whether it is switched on. `id` survives edits and moves."""

    element: el.Element
    on: bool = True
    id: int = attrs.field(factory=lambda: next(_ids))

    @property
    def in_the_beam(self) -> el.Element | None:
        """What the light meets. A thick part that is switched off leaves air, so that no other part moves."""
        if self.on:
            return self.element
        return el.FreeSpace(self.element.path_length) if self.element.path_length else None


class Travel(NamedTuple):
    """How a part moves along the beam: the gap `grows` gets longer, and the gap `shrinks` shorter by as much.

    `shrinks` is None if only one gap changes, as for a mirror.
    """

    grows: Part
    shrinks: Part | None


@attrs.frozen(eq=False)
class Laser:
    """A cavity with its list of parts. It is immutable: every edit returns a new laser, or raises an error.

    Attributes:
        parts: All parts in the order of the beam, including those that are switched off.
        cavity: The cavity of the parts that are switched on.
        title: The name of the preset or the file that it came from.
    """

    parts: tuple[Part, ...]
    cavity: Cavity
    title: str

    @classmethod
    def of(cls, cavity: Cavity, title: str = "laser") -> Self:
        _check_count(len(cavity.elements))
        return cls(tuple(map(Part, cavity.elements)), cavity, title)

    @property
    def is_ring(self) -> bool:
        return isinstance(self.cavity, RingCavity)

    @property
    def placed(self) -> list[Part]:
        """The part for each of `cavity.elements`. A thick part that is switched off counts, since it leaves air."""
        return [part for part in self.parts if part.on or part.element.path_length]

    @property
    def names(self) -> set[str | None]:
        return {element.name for element in descend(part.element for part in self.parts)}

    @property
    def shortest_gap(self) -> Part | None:
        """The shortest gap, which as a rule is the one that stability depends on most."""
        gaps = (part for part in self.parts if is_gap(part.element) and part.element.path_length)
        return min(gaps, key=lambda gap: gap.element.path_length, default=None)

    def part(self, id: int) -> Part:
        for part in self.parts:
            if part.id == id:
                return part
        raise ValueError("That part is no longer in the laser.")

    def label(self, part: Part) -> str:
        """The part's name, or else its kind, with a number if other parts without a name are of that kind."""
        if part.element.name:
            return part.element.name
        kind = kind_of(part.element)
        alike = [other.id for other in self.parts if not other.element.name and kind_of(other.element) == kind]
        return f"{kind} {alike.index(part.id) + 1}" if len(alike) > 1 else kind

    def with_parts(self, parts: Iterable[Part], **changes: Any) -> Self:
        """The laser with another list of parts. `changes` are arguments of the cavity, such as its wavelength."""
        parts = tuple(parts)
        _check_count(len(parts))
        elements = [element for part in parts if (element := part.in_the_beam) is not None]
        return attrs.evolve(self, parts=parts, cavity=attrs.evolve(self.cavity, elements=elements, **changes))

    def with_elements(self, changes: dict[Part, el.Element]) -> Self:
        """The laser with new elements in some parts. A named element that stands in several places changes in all."""
        elements = [changes.get(part, part.element) for part in self.parts]
        for part, element in changes.items():
            for old, new in zip(descend([part.element]), descend([element]), strict=True):
                if old.name and old is not new:
                    elements = [substitute(other, old.name, _always(new)) for other in elements]
        return self.with_parts(attrs.evolve(p, element=e) for p, e in zip(self.parts, elements, strict=True))

    def switched(self, id: int, on: bool) -> Self:
        return self.with_parts(attrs.evolve(part, on=on) if part.id == id else part for part in self.parts)

    def as_ring(self, ring: bool) -> Self:
        kind, old = RingCavity if ring else LinearCavity, self.cavity
        return attrs.evolve(self, cavity=kind(old.elements, old.wavelength, grid=old.grid))

    def travel(self, id: int) -> Travel | None:
        """Which gaps change when this part moves. None for a gap, and for a part with no gap beside it.

        A mirror changes the shorter of its two gaps, and takes its other arm along. Any other part slides between its
        two gaps. Parts with no gap between them move together.
        """
        k = self.parts.index(self.part(id))
        if is_gap(self.parts[k].element):
            return None
        before, after = self.parts[:k], self.parts[k + 1 :]
        sides = [(after + before)[::-1], after + before] if self.is_ring else [before[::-1], after]
        gaps = [gap for side in sides if (gap := next((p for p in side if is_gap(p.element)), None))]
        together = [self.parts[k]]
        for side in sides:
            together += itertools.takewhile(lambda part: not is_gap(part.element), side)
        if len(set(gaps)) == 2 and not any(part.on and isinstance(part.element, MIRRORS) for part in together):
            return Travel(*gaps)
        return Travel(min(gaps, key=lambda gap: gap.element.path_length), None) if gaps else None

    def moved(self, id: int, distance: float) -> Self:
        """The laser with a part moved by `distance` metres along its `travel`. The part stops where a gap closes."""
        if (travel := self.travel(id)) is None:
            raise ValueError(f"{self.label(self.part(id))} cannot be moved: select a mirror or a part beside a gap.")
        grows, shrinks = travel
        distance = max(distance, -grows.element.path_length)
        changes = {}
        if shrinks:
            distance = min(distance, shrinks.element.path_length)
            changes[shrinks] = with_length(shrinks.element, shrinks.element.path_length - distance)
        changes[grows] = with_length(grows.element, grows.element.path_length + distance)
        return self.with_elements(changes)

    def is_close_to(self, other: "Laser") -> bool:
        """Whether the light meets the same elements in both lasers, apart from rounding errors in a gap's length."""
        ours, theirs = self.cavity, other.cavity
        if (type(ours), ours.wavelength, len(ours.elements)) != (type(theirs), theirs.wavelength, len(theirs.elements)):
            return False
        with suppress(ValueError):  # a user's element that holds an array cannot be compared
            return all(
                a is b or a == b or (abs(a.path_length - b.path_length) < 1e-10 and are_same_kind_of_gap(a, b))
                for a, b in zip(ours.elements, theirs.elements, strict=True)
            )
        return False


def _always(element: el.Element) -> Callable[[el.Element], el.Element]:
    return lambda _: element


def with_length(gap: el.Element, length: float) -> el.Element:
    changes: dict[str, Any] = {"length": round(length, 12)}  # so that a sum of steps stays a short decimal number
    return attrs.evolve(gap, **changes)


def are_same_kind_of_gap(first: el.Element, second: el.Element) -> bool:
    """Whether both are gaps that differ at most in their length and their name."""
    changes: dict[str, Any] = {"length": second.path_length, "name": second.name}
    return is_gap(first) and attrs.evolve(first, **changes) == second


def _check_count(count: int) -> None:
    if count > MAX_PARTS:
        raise ValueError(f"The workbench holds up to {MAX_PARTS} parts, and this laser has {count:,}.")
