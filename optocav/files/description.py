"""Converting a cavity to JSON values (its *description*), and back. Saved runs and checkpoints use this.

Only built-in classes are ever rebuilt. A user's own element is described by a placeholder, `MissingElement`.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, NoReturn

import attrs
import numpy as np

from optocav import elements
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, LinearCavity, RingCavity
from optocav.cavity.names import descend
from optocav.elements import Element
from optocav.elements.base import cold_matrix
from optocav.grid import TimeGrid
from optocav.materials import Material
from optocav.simulation import Ramp
from optocav.state import BeamState


@attrs.frozen(kw_only=True)
class MissingElement(Element):
    """The placeholder for a user's own element in a loaded cavity, since a file does not hold the element's code.

    It keeps the class name (`kind`), the arguments as text, the path length in metres and the transit time (`delay`) in
    seconds. It cannot propagate light.
    """

    kind: str
    arguments: tuple[tuple[str, str], ...]
    length: float = attrs.field(repr=False)
    delay: float = attrs.field(repr=False)
    matrices: tuple[tuple[float, ...], ...] = attrs.field(repr=False)
    """The forward and the backward ray matrix, as real and imaginary parts. Empty if they could not be computed."""

    def _raise_missing_code(self) -> NoReturn:
        raise ValueError(
            f"{self.kind} was defined by a user, and a saved run does not hold its code. "
            "Build the cavity in your script again, and pass the loaded run as initial= or --resume."
        )

    def propagate(self, state: BeamState) -> BeamState:
        self._raise_missing_code()

    def ray_matrix(self, wavelength: float) -> Complex:
        if not self.matrices:
            self._raise_missing_code()
        return np.array(self.matrices[0], float).view(complex).reshape(2, 2, 2)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        self._raise_missing_code()

    def flipped(self) -> "MissingElement":
        return attrs.evolve(self, matrices=self.matrices[::-1])

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        return self.delay


KNOWN_CLASSES: dict[str, Any] = {name: getattr(elements, name) for name in elements.__all__}
KNOWN_CLASSES |= {cls.__name__: cls for cls in (LinearCavity, RingCavity, Material, TimeGrid, Ramp, MissingElement)}
"""The only classes that a file may name."""


class _NotBuiltInError(TypeError):
    """Raised for a value whose class is not built in."""


def describe(value: Any, wavelength: float) -> Any:
    """Convert a cavity, or any value inside one, to dicts, lists, text and finite numbers."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):
        return {"type": "float", "value": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [_describe_member(item, wavelength) for item in value]
    cls = type(value)
    if isinstance(value, Cavity):
        cls = LinearCavity if isinstance(value, LinearCavity) else RingCavity
        if value._has_own_round_trip:  # its code is not saved either, so the loaded cavity must refuse to run
            placeholder = attrs.evolve(_placeholder(value[0], wavelength), kind=type(value).__name__)
            value = value.replace(0, placeholder)
    if KNOWN_CLASSES.get(cls.__name__) is not cls:
        raise _NotBuiltInError(cls.__name__)
    stored = _stored_arguments(value, [field for field in attrs.fields(cls) if field.init])
    return {"type": cls.__name__, **{key: describe(item, wavelength) for key, item in stored.items()}}


def _stored_arguments(value: Any, fields: Iterable[Any]) -> dict[str, Any]:
    """The values of these fields, except those that equal what a description implies by leaving them out."""
    implied, found = _implied_arguments(type(value)), {field.name: getattr(value, field.name) for field in fields}
    return {key: item for key, item in found.items() if key not in implied or item != implied[key]}


def _implied_arguments(cls: Any) -> dict[str, Any]:
    """The value that each argument marked `added_later` takes when a description leaves it out."""
    return {f.name: f.metadata["absent"] for f in attrs.fields(cls) if "absent" in f.metadata}


def _describe_member(value: Any, wavelength: float) -> Any:
    """Describe one item of a tuple. An element that is not built in is described by its placeholder."""
    try:
        return describe(value, wavelength)
    except _NotBuiltInError:
        if not isinstance(value, Element):
            raise
        return describe(_placeholder(value, wavelength), wavelength)


def _placeholder(element: Element, wavelength: float) -> MissingElement:
    try:
        both = [cold_matrix(side, wavelength) for side in (element, element.flipped())]
        matrices = tuple(tuple(np.asarray(m, complex).ravel().view(float).tolist()) for m in both)
    except Exception:  # a user's code may fail in any way, and the run must be saved all the same
        matrices = ()
    stored = _stored_arguments(element, [field for field in attrs.fields(type(element)) if field.name != "name"])
    return MissingElement(
        name=element.name,
        kind=type(element).__name__,
        arguments=tuple((name, stable_repr(value)) for name, value in stored.items()),
        length=element.path_length,
        delay=element.transit_time(wavelength),
        matrices=matrices,
    )


def stable_repr(value: Any) -> str:
    """The value's repr, in a form that is the same in every process and in every version.

    It leaves out memory addresses, and the arguments marked `added_later` that have their implied value.
    """
    plain = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    text = re.sub(r" at 0x[0-9a-fA-F]+", "", repr(plain))
    members = plain if isinstance(plain, tuple | list) else [plain]
    for item in descend(member for member in members if isinstance(member, Element)):
        stored = _stored_arguments(item, attrs.fields(type(item)))
        omitted = "".join(
            f", {key}={implied!r}" for key, implied in _implied_arguments(type(item)).items() if key not in stored
        )
        text = text.replace(f"{omitted})", ")")
    return text


def rebuild(value: Any) -> Any:
    """Build the cavity, or other value, that `describe` converted."""
    if isinstance(value, list):
        return tuple(map(rebuild, value))
    if not isinstance(value, dict):
        return value
    fields = {key: rebuild(item) for key, item in value.items() if key != "type"}
    if value["type"] == "float":
        return float(fields["value"])
    if value["type"] not in KNOWN_CLASSES:
        raise ValueError(
            f"it holds a {value['type']!r}, which optocav does not know. If a newer version wrote it, upgrade optocav"
        )
    cls = KNOWN_CLASSES[value["type"]]
    return cls(**_implied_arguments(cls) | fields)
