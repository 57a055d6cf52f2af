"""The base class of cavities and beamlines: a list of elements that can be looked up and changed by name."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from optocav import _checks
from optocav.cavity import names
from optocav.cavity.route import Direction, Step
from optocav.elements import Directional, Element
from optocav.elements.directional import as_elements
from optocav.state import BeamState
from optocav.units import nm


@attrs.frozen
class Arrangement:
    """Elements in their order on the optical table, at one wavelength. It is immutable: methods return copies."""

    elements: tuple[Element, ...] = attrs.field(converter=as_elements)
    wavelength: float = attrs.field(validator=_checks.WAVELENGTH)
    _noun: ClassVar[str] = "cavity"

    def __getitem__(self, key: str | int) -> Element:
        """The element with that name or index. A name also finds a nested element, such as a crystal's gain."""
        if not isinstance(key, str | int | np.integer):
            raise TypeError(f"Give an element's name or index, not a {type(key).__name__}.")
        if not isinstance(key, str) and not -len(self.elements) <= key < len(self.elements):
            raise IndexError(f"There is no element {key}: the {self._noun} has {len(self.elements)}, counted from 0.")
        return names.find(self.elements, key) if isinstance(key, str) else self.elements[key]

    def replace(self, key: str | int, element: Element | None = None, /, **changes: Any) -> Self:
        """A copy in which the element with that name or index is changed.

        Give new values for its arguments as keywords, or another `element` that takes its place and its name.
        """
        old = self[key]
        if element is not None:
            _checks.expect("The replacement", element, Element)
            changes.setdefault("name", element.name or old.name)
        template = old if element is None else element
        known = [field.alias for field in attrs.fields(type(template)) if field.init]
        if unknown := changes.keys() - known:
            raise TypeError(f"{type(template).__name__} has no {min(unknown)!r}. Its arguments are {', '.join(known)}.")
        new = attrs.evolve(template, **changes)
        if isinstance(key, str):
            elements = [names.substitute(item, key, lambda _: new) for item in self.elements]
        else:
            elements = list(self.elements)
            elements[key] = new
        return attrs.evolve(self, elements=elements)

    def insert(self, key: str | int, element: Element | Iterable[Element], /) -> Self:
        """A copy with an element, or a list of elements, inserted before the one with that name or index.

        The gaps keep their lengths, so a thick element makes the path longer.
        """
        added = as_elements(element)
        if isinstance(key, int | np.integer) and key == len(self.elements):
            return attrs.evolve(self, elements=self.elements + added)
        return self._spliced(key, lambda old: (*added, old))

    def remove(self, key: str | int, /) -> Self:
        """A copy without the element of that name or index. No free space is added in its place."""
        return self._spliced(key, lambda _: ())

    def _spliced(self, key: str | int, change: Callable[[Element], tuple[Element, ...]]) -> Self:
        """A copy in which one element is replaced by the elements, if any, that `change` returns for it."""
        old = self[key]
        if isinstance(key, str):
            return attrs.evolve(self, elements=names.splice(self.elements, key, change))
        k = key % len(self.elements)
        return attrs.evolve(self, elements=(*self.elements[:k], *change(old), *self.elements[k + 1 :]))

    def _exit_steps(self, route: tuple[Step, ...], after: str | int) -> dict[tuple[int, Direction], int]:
        """Find the steps of `route` at which light leaves the element with the name or index `after`.

        The result maps the position and direction of each pass to the index of its last step.
        """
        self[after]  # raises an error for an unknown name or index
        count = len(self.elements)
        if isinstance(after, str):
            places = {k for k, element in enumerate(self.elements) if element.name == after}
            met = ([] if type(step.element) is Directional else [step.element] for step in route)
            inside = [after in (e.name for e in names.descend(elements)) for elements in met]
        else:
            places, inside = {after % count}, [False] * len(route)
        ends: dict[tuple[int, Direction], int] = {}
        for k, step in enumerate(route):
            if step.position in places or inside[k]:
                ends[step.position, step.direction] = k
        return ends

    def _check_state(self, state: BeamState) -> None:
        _checks.expect("The state", state, BeamState)
        self._check_wavelength("state", state.wavelength)

    def _check_wavelength(self, owner: str, wavelength: float) -> None:
        if abs(wavelength / self.wavelength - 1) > 1e-12:
            raise ValueError(
                f"The {owner}'s wavelength, {wavelength / nm:.13g} nm, is not the {self._noun}'s, "
                f"{self.wavelength / nm:.13g} nm. Give both the same wavelength."
            )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
