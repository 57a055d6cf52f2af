"""How an element is printed: as a call of its class, with the arguments in lab units."""

from typing import Any, Protocol, runtime_checkable

import attrs

from optocav._lab_units import lab_unit
from optocav._text import in_lab_unit, printable
from optocav.materials import Material
from optocav.state import BeamState

_LONGEST_LIST = 8
"""The most values of a list that are printed. A longer one is shown by its length."""


@runtime_checkable
class ElementLike(Protocol):
    """The part of `Element` that printing needs. `Element` cannot be imported here, since it imports this module."""

    @property
    def name(self) -> str | None: ...

    def propagate(self, state: BeamState) -> BeamState: ...


def describe(element: ElementLike) -> str:
    """What `print(element)` shows."""
    return printable(_call_with_name(element))


def as_call(element: ElementLike) -> str:
    """The class, and the arguments that differ from their defaults."""
    return f"{type(element).__name__}({', '.join(f'{key}={text}' for key, text in stated(element).items())})"


def stated(element: ElementLike) -> dict[str, str]:
    """The arguments that differ from their defaults, except the name, each to five digits in its lab unit."""
    cls: Any = type(element)
    return {
        field.name: _format_value(value, lab_unit(cls, field.name) or "")
        for field in attrs.fields(cls)
        if field.name != "name" and field.repr and repr(value := getattr(element, field.name)) != repr(field.default)
    }


def _call_with_name(element: ElementLike) -> str:
    return f"{as_call(element)} {element.name!r}" if element.name else as_call(element)


def _format_value(value: Any, unit: str) -> str:
    if isinstance(value, ElementLike):
        return _call_with_name(value)
    if isinstance(value, Material):
        return value.name
    if isinstance(value, tuple):
        if len(value) > _LONGEST_LIST:
            return f"[{len(value)} values]"
        return f"[{', '.join(_format_value(item, unit) for item in value)}]"
    return in_lab_unit(value, unit) if isinstance(value, int | float) and not isinstance(value, bool) else repr(value)
