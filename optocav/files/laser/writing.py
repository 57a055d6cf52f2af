"""Converting a cavity, or any part of one, to a table for a laser file, which describes a laser in TOML.

A table is TOML's word for a dictionary. A quantity with a unit is written as a text in its lab unit, such as "600 mm".
"""

from typing import Any

import attrs
import numpy as np

from optocav._lab_units import lab_unit
from optocav._text import lossless_text
from optocav.files.description import MissingElement
from optocav.files.laser.vocabulary import BUILT_IN, IONS, MATERIALS, NONE, arguments, constants_of, takes_ion
from optocav.materials import Material

_MIN_SHARED_CONSTANTS = 4
"""A gain is written with an ion's name if at least this many of its constants equal that ion's.

The ion is a built-in `LaserIon`. Its name then stands for those constants, and only the ones that differ are written.
"""


def to_table(part: Any, *, defaults: bool = False) -> dict[str, Any]:
    """The part's `type`, and its arguments as texts, numbers, lists and tables. `from_table` is the inverse.

    Args:
        part: An element, a cavity, a material or a grid.
        defaults: Also list the arguments that equal their default or their ion's value, as an input form needs.
    """
    cls, fields = type(part), arguments(type(part))
    if isinstance(part, MissingElement):
        raise ValueError(f"A saved run does not hold the code of {part.kind}. Save the cavity of your script instead.")
    if BUILT_IN.get(cls.__name__, cls) is not cls or "type" in fields:
        clash = "an argument called type" if "type" in fields else "the name of a built-in class"
        raise ValueError(f"Your class {cls.__name__} has {clash}, which would be misread in a laser file. Rename it.")
    values = {key: getattr(part, field.name) for key, field in fields.items()}
    # `implied` holds the value that each argument gets on reading if the file leaves it out.
    implied = {key: field.default for key, field in fields.items()}
    table: dict[str, Any] = {"type": cls.__name__}
    if values.get("name") is not None:
        table["name"] = values["name"]
    if takes_ion(cls) and not defaults and (ion := _nearest_ion(values)):
        table["ion"] = ion.name
        implied |= constants_of(ion)
    for key, value in values.items():
        listed = defaults and key != "name" and not key.startswith("_")
        if listed or not _same(value, implied[key]):
            table[key] = _toml_value(value, lab_unit(cls, fields[key].name), f"{cls.__name__}: {key}", defaults)
    return table


def _same(value: Any, implied: Any) -> bool:
    """Whether the value equals the implied one, and so can be left out. An array never counts as equal."""
    return not isinstance(value, np.ndarray) and not isinstance(implied, np.ndarray) and bool(value == implied)


def _nearest_ion(values: dict[str, Any]) -> Any:
    """The built-in ion that shares the most constants with a gain's `values`, or None if none shares enough."""
    shared = {
        key: sum(values[k] == v for k, v in constants_of(ion).items() if v is not None) for key, ion in IONS.items()
    }
    best = max(shared, key=shared.__getitem__)
    return IONS[best] if shared[best] >= _MIN_SHARED_CONSTANTS else None


def _toml_value(value: Any, unit: str | None, label: str, defaults: bool) -> Any:
    """Convert an argument to a TOML value, with a number in its lab `unit`. `label` names the argument in an error."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None:
        return NONE
    if type(value) in {str, bool}:
        return value
    if isinstance(value, int | float):
        return lossless_text(value, unit) if unit else value
    if isinstance(value, tuple | list):
        return [_toml_value(item, unit, label, defaults) for item in value]
    if isinstance(value, Material) and value in MATERIALS.values():
        return value.name
    if attrs.has(type(value)):
        return to_table(value, defaults=defaults)
    raise TypeError(
        f"{label} is of type {type(value).__name__}, which a laser file cannot hold. "
        "It holds real numbers, texts, materials, elements, and tuples of them."
    )
