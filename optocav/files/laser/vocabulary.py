"""What a laser file, the TOML description of a laser, may name: classes, their arguments, materials and ions."""

import difflib
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from optocav import materials
from optocav.elements import PumpedGain
from optocav.files import description
from optocav.materials import LaserIon, Material

NONE = "none"
"""How a file writes None, which TOML lacks. It is needed only where leaving the key out would give another value."""
BUILT_IN: dict[str, Any] = {
    name: cls
    for name, cls in description.KNOWN_CLASSES.items()
    if name not in {"MissingElement", "Ramp"} and not getattr(cls, "__abstractmethods__", None)
}
"""The package's classes that a table may name as its `type`. `MissingElement` and `Ramp` are not parts of a laser."""
_CATALOGUE = {key: getattr(materials, key) for key in materials.__all__}
MATERIALS = {key: value for key, value in _CATALOGUE.items() if isinstance(value, Material)}
IONS = {key: value for key, value in _CATALOGUE.items() if isinstance(value, LaserIon)}


def arguments(cls: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The arguments of a class's constructor: each attrs field under its keyword."""
    return {field.alias: field for field in attrs.fields(cls) if field.init}


def allowed_types(annotation: Any) -> Iterator[Any]:
    """Yield the classes and literal values that a type annotation allows, including those of a tuple's members."""
    if isinstance(annotation, str):  # it is not evaluated, so only these names are recognised
        yield from (kind for kind in (float, str, list) if re.search(rf"\b{kind.__name__}\b", annotation))
    elif typing.get_origin(annotation) is typing.Literal:
        yield from typing.get_args(annotation)
    else:
        yield typing.get_origin(annotation) or annotation
        for member in typing.get_args(annotation):
            yield from allowed_types(member)


def takes_ion(cls: type) -> bool:
    """Whether this is a gain whose table may have the key `ion`, which supplies a built-in ion's constants."""
    return issubclass(cls, PumpedGain) and "ion" not in arguments(cls)


def constants_of(ion: LaserIon) -> dict[str, Any]:
    """The arguments that `PumpedGain.of` takes from an ion."""
    shared = arguments(PumpedGain).keys() & arguments(LaserIon).keys() - {"name"}
    return {key: getattr(ion, key) for key in shared}


def _normalized(name: str) -> str:
    """The name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name).casefold()


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """A sentence that suggests the name that was probably meant by `wrong`, or else lists all the `names`."""
    known = {_normalized(name): name for name in names}
    typed = _normalized(wrong[:80])
    close = difflib.get_close_matches(typed, known, n=1) or [name for name in known if typed and typed in name]
    return f'Did you mean "{known[close[0]]}"?' if len(close) == 1 else f"Choose from {', '.join(known.values())}."


def look_up(name: str, catalogue: Mapping[str, Any]) -> Any:
    """Find a material or an ion by its printed name or its name in Python. Case and punctuation are ignored."""
    for key, entry in catalogue.items():
        if _normalized(name) in {_normalized(key), _normalized(entry.name)}:
            return entry
    raise ValueError(f"is not built in. {suggestion(name, [entry.name for entry in catalogue.values()])}")
