"""Copies of a cavity with some of its elements changed, whether or not they have names."""

import copy
from collections.abc import Callable
from typing import Any

import attrs

from optocav.cavity.cavities import Cavity
from optocav.elements import Element, PumpedGain


def altered(cavity: Cavity, changes: Callable[[Element], dict[str, Any]]) -> Cavity:
    """A copy of the cavity, in which each element has the new field values that `changes(element)` returns.

    Elements inside other elements, such as a crystal's gain, are included. The new values are not validated.
    """

    def visit(value: Any) -> Any:
        if isinstance(value, tuple) and value and isinstance(value[0], Element):
            parts = tuple(map(visit, value))
            return value if all(new is old for new, old in zip(parts, value, strict=True)) else parts
        if not isinstance(value, Element):
            return value
        fields = {field.name: getattr(value, field.name) for field in attrs.fields(type(value))}
        found = {name: new for name, old in fields.items() if (new := visit(old)) is not old} | changes(value)
        other = copy.copy(value) if found else value  # not attrs.evolve: a subclass may have its own __init__
        for name, new in found.items():
            object.__setattr__(other, name, new)
        return other

    return attrs.evolve(cavity, elements=visit(cavity.elements))


def without_noise(cavity: Cavity) -> Cavity:
    """A copy of the cavity without spontaneous emission."""
    return altered(cavity, lambda element: {"noise": 0.0} if isinstance(element, PumpedGain) else {})
