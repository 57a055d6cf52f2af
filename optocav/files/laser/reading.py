"""Building a cavity, or any part of one, from a table of TOML values. Each error names the part and the key."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs

from optocav._lab_units import lab_unit
from optocav._quantities import parse
from optocav.elements import Element
from optocav.elements.directional import MAX_ELEMENTS
from optocav.errors import OptocavWarning
from optocav.files.laser import vocabulary
from optocav.files.laser.vocabulary import BUILT_IN, IONS, MATERIALS, NONE, suggestion
from optocav.materials import Material

_ADVICE_FOR_SCRIPTS = re.compile(r"(Units are SI: write|Write [\d.]+ [*/] ).*")
"""Matches the advice on SI units in an element's error. It suits a script, but not a file in lab units."""


class _LocatedError(ValueError):
    """An error that already says where in the file it is."""


@contextmanager
def _errors_in(where: str, subject: str) -> Iterator[None]:
    """Put the place in the file, and the key (`subject`), in front of an error that does not yet name them."""
    try:
        yield
    except _LocatedError:
        raise
    except ValueError as error:
        raise _LocatedError(f"in {where}, {subject}{error}") from None


def from_table(table: dict[str, Any], classes: Iterable[type] = (), kind: type = Element) -> Any:
    """Build the part that a table describes. Its class is a subclass of `kind`: built in, or among a user's `classes`.

    Raises:
        ValueError: If a key, a unit or a value is wrong.
    """
    known = dict(BUILT_IN)
    for cls in [classes] if isinstance(classes, type) else classes:
        if not isinstance(cls, type) or not attrs.has(cls):
            raise TypeError(f"classes must list your own element classes, such as [Iris], not {cls!r}.")
        if known.setdefault(cls.__name__, cls) is not cls:
            raise ValueError(f"Two classes are called {cls.__name__}. Rename yours.")
    try:
        return _Reader(known).part(table, kind, "")
    except _LocatedError as error:
        raise ValueError(str(error)) from None


@attrs.frozen
class _Reader:
    """Builds parts from tables. `classes` holds every class that the file may name."""

    classes: dict[str, Any]

    def part(self, table: dict[str, Any], kind: type, place: str) -> Any:
        """Build one part. `place` says where it is in the file, such as "element 2", and is empty at the top."""
        given = dict(table)
        cls = self._class(given, kind, f"{place or 'the top of the file'}{_name(given)}")
        where = f"{place} ({cls.__name__}{_name(given)})" if place else f"the {cls.__name__}{_name(given)}"
        fields, values = vocabulary.arguments(cls), {}
        keys = [key for key in fields if not key.startswith("_")] + ["ion"] * vocabulary.takes_ion(cls)
        if unknown := [key for key in given if key not in fields and key not in keys]:
            raise _LocatedError(f"in {where}, there is no key {_quoted(unknown[0])}. {suggestion(unknown[0], keys)}")
        if "ion" in given and "ion" not in fields:
            with _errors_in(where, f"ion = {_quoted(given['ion'])} "):
                values = vocabulary.constants_of(vocabulary.look_up(str(given.pop("ion")), IONS))
        for key, value in given.items():
            with _errors_in(where, key):
                values[key] = self._value(
                    value, cls, fields[key], f"{key} of {where}" if place else key.removesuffix("s")
                )
        if missing := [key for key, field in fields.items() if field.default is attrs.NOTHING and key not in values]:
            unit = lab_unit(cls, missing[0])
            advice = f"Add a line {missing[0]} = ..." + (f", with a unit such as {unit}." if unit else "")
            raise _LocatedError(
                f"in {where}, {', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing. {advice}"
            )
        try:
            return cls(**values)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise _LocatedError(
                f"in {where}, {_reworded(str(error).removeprefix(f'{cls.__name__}: '), given)}"
            ) from None

    def _class(self, given: dict[str, Any], kind: type, where: str) -> Any:
        """The class that the table's `type` names. That key is removed. A gain, a grid or a material needs none."""
        options = {name: cls for name, cls in self.classes.items() if issubclass(cls, kind)}
        name = given.pop("type", kind.__name__ if kind in options.values() else None)
        if name is None:
            raise _LocatedError(f'{where} has no type. Add a line type = "...". {suggestion("", options)}')
        if not isinstance(name, str) or name not in options:
            own_class_advice = (
                f" If it is your own class, open the file in Python with oc.load(path, classes=[{str(name)[:80]}])."
            )
            advice = suggestion(str(name), options) + own_class_advice * (str(name) not in self.classes)
            raise _LocatedError(f"in {where}, type = {_quoted(name)} is not a known {kind.__name__}. {advice}")
        return options[name]

    def _value(self, value: Any, cls: type, field: "attrs.Attribute[Any]", place: str) -> Any:
        """Convert a TOML value to the argument `field` of `cls`: a number in SI units, a part, a tuple, and so on."""
        allowed, unit = list(vocabulary.allowed_types(field.type)), lab_unit(cls, field.name)
        parts = [kind for kind in allowed if isinstance(kind, type) and attrs.has(kind)]
        users_class = not cls.__module__.startswith("optocav.")

        def convert(item: Any, place: str) -> Any:
            if isinstance(item, list):
                if parts and len(item) > MAX_ELEMENTS:
                    raise ValueError(f" has more than the limit of {MAX_ELEMENTS:,} elements.")
                members = (convert(member, f"{place} {k}") for k, member in enumerate(item))
                return list(members) if list in allowed else tuple(members)
            if isinstance(item, dict) and (parts or users_class):
                return self.part(item, parts[0] if len(parts) == 1 else object, place)
            try:
                return _scalar(item, unit, allowed, users_class)
            except ValueError as error:
                raise ValueError(f" = {_quoted(item)} {error}") from None

        # A bare number is a fraction. A loss of 50 % or more is rare, so the user probably meant percent.
        is_loss = unit == "%" and field.default in (attrs.NOTHING, 0)
        if is_loss and type(value) in {int, float} and 0.5 <= value <= 1:
            message = (
                f'{place} is {value:g}, which is {100 * value:g} %. If you meant {value:g} %, write "{value:g} %".'
            )
            warnings.warn(f"The {message}", OptocavWarning, stacklevel=2)
        return convert(value, place)


def _scalar(value: Any, unit: str | None, allowed: list[Any], users_class: bool) -> Any:
    """Convert one text, number or boolean to an argument's value. The class itself checks its range.

    `allowed` lists the argument's types and literal values. `users_class` says that the class is not built in.
    """
    if not isinstance(value, str | int | float):
        raise ValueError("is not a number or a text. Put a text in quotes.")
    if not isinstance(value, str):
        if str in allowed and not users_class:
            raise ValueError("must be a text. Put it in quotes.")
        return parse(repr(value), unit) if unit and not isinstance(value, bool) else value
    choices = [option for option in allowed if isinstance(option, str)]
    if str in allowed or value in choices:
        return value
    if value == NONE:
        return None
    if Material in allowed:
        return vocabulary.look_up(value, MATERIALS)
    if choices:
        raise ValueError(f"is not one of its choices. {suggestion(value, choices)}")
    if unit is not None or float in allowed:
        return parse(value, unit)
    if not users_class and (bool in allowed or int in allowed):
        raise ValueError(f"must be {'true or false' if bool in allowed else 'a whole number'}, without quotes.")
    return value


def _name(table: dict[str, Any]) -> str:
    return f" {_quoted(table['name'])}" if isinstance(table.get("name"), str) else ""


def _quoted(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= 80 else f"{text[:77]}..."
    return f'"{text}"' if isinstance(value, str) else text


def _reworded(message: str, given: dict[str, Any]) -> str:
    """Reword a class's own error for a file: quote the line that caused it, and drop the advice meant for scripts."""
    key, message = message.partition(" ")[0], _ADVICE_FOR_SCRIPTS.sub("Check the number and its unit.", message)
    if key not in given or isinstance(given[key], list | dict):
        return message
    return f"{key} = {_quoted(given[key])} is refused: it {message.partition(' ')[2]}"
