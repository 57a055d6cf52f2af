"""The values that a user can set on the page.

Each has a key such as "7/gain/pump_power": the id of a part, and then the path to one argument of its element.
"""

import math
import typing
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from optocav import _checks
from optocav import elements as el
from optocav._lab_units import lab_unit
from optocav.interactive.catalogue import kind_of, named_materials
from optocav.interactive.laser import Laser, Part
from optocav.interactive.quantities import Unit, display_unit
from optocav.materials import Material

WAVELENGTH, POSITION = "0/wavelength", "position along the beam"
_LABELS = {
    "gdd": "GDD", "tod": "TOD", "fod": "FOD", "n2": "Kerr index n₂", "spm": "factor on SPM", "pump_m2": "pump M²",
    "dn_dT": "dn/dT", "brewster": "Brewster faces", "pump_power": "absorbed pump", "noise": "factor on noise",
    "absorption_cross_section": "reabsorption σ", "cross_section": "emission σ",
}  # fmt: skip
"""The page's names for arguments. Any other argument is called by the words of its name."""
_RARELY_SET = {
    "absorption_cross_section", "aperture", "conductivity", "cross_section", "dispersion", "dn_dT", "exact", "fod",
    "index", "initial_ions", "lifetime", "line_shape", "model", "n2", "noise", "pump_direction", "pump_wavelength",
    "pump_order", "resolution", "temperature", "saturation", "slices", "spm",
    "ThickKerrMedium.angle", "PumpedGain.bandwidth", "PumpedGain.center_wavelength", "PumpedGain.ions_per_area",
}  # fmt: skip
"""The arguments that the editor folds away under "More"."""


@attrs.frozen(kw_only=True)
class Parameter:
    """One settable value of one laser, with what the editor needs to show its field.

    Attributes:
        owner: The label of the part, or of the element inside a part, that it belongs to.
        value: The present value. A number is in SI units.
        kind: The type of its field. A "table" is shown, but cannot be edited.
        choices: For a "choice", the values by their labels.
        limits: The allowed range of a number, if the element states one.
        optional: Whether the field may be left empty, which means None.
    """

    key: str
    owner: str
    label: str
    value: Any
    kind: Literal["number", "count", "switch", "choice", "text", "table"] = "number"
    unit: Unit = attrs.field(factory=Unit)
    choices: Mapping[str, Any] = attrs.field(factory=dict)
    limits: _checks.Range = _checks.FINITE
    optional: bool = False
    rarely_set: bool = False

    @property
    def title(self) -> str:
        return f"{self.owner}: {self.label}"

    @property
    def can_vary(self) -> bool:
        """Whether a map or a search can vary it."""
        return self.kind == "number" and self.value is not None and math.isfinite(self.value)

    @property
    def text(self) -> str:
        """What its field shows."""
        if self.kind == "choice":
            return next(label for label, value in self.choices.items() if value == self.value)
        if self.kind == "table":
            return f"{len(self.value)} values" if isinstance(self.value, tuple) else type(self.value).__name__
        return "" if self.value is None else self.unit.digits(self.value) if self.kind == "number" else str(self.value)

    @property
    def step(self) -> float:
        """What one press of an arrow key adds, in SI units: one in the third significant digit."""
        return 1 if self.kind == "count" else self.unit.step(self.value)

    def read(self, typed: Any) -> Any:
        """Convert what the user has typed or chosen into the value for the element."""
        if self.kind == "switch":
            return bool(typed)
        text = str(typed).strip()
        if self.kind == "choice":
            _checks.choose(self.title, text, tuple(self.choices))
            return self.choices[text]
        if self.kind == "text" or (not text and self.optional):
            return text or None
        if self.kind == "table":
            raise ValueError(f"{self.title} is a table, which can be changed only in a laser file or a script.")
        return self.checked(self.unit.read(text, self.title))

    def checked(self, number: float) -> float:
        """The number, if it is allowed. The element checks it too, but its message would be in SI units."""
        if self.kind == "count":
            if not float(number).is_integer():
                raise ValueError(f"{self.title} must be a whole number.")
            return int(number)
        for words, limit, sign in (("less", self.limits.low, -1), ("more", self.limits.high, 1)):
            if sign * number > sign * limit:
                raise ValueError(f"{self.title} cannot be {words} than {self.unit.show(limit)}.")
        return number


def parameters_of(laser: Laser, part: Part) -> list[Parameter]:
    """A part's name, its position if it can move, and the arguments of its element."""
    owner = laser.label(part)
    found = [Parameter(key=f"{part.id}/name", owner=owner, label="name", value=part.element.name, kind="text")]
    if (travel := laser.travel(part.id)) and part.on:
        key, label = f"{part.id}/{POSITION}", f"position ({laser.label(travel.grows)})"
        gap = travel.grows.element.path_length
        found.append(Parameter(key=key, owner=owner, label=label, value=gap, unit=Unit("mm"), limits=_checks.LENGTH))
    return [*found, *_element_parameters(part.element, str(part.id), owner)]


def all_parameters(laser: Laser) -> list[Parameter]:
    return [parameter(laser, WAVELENGTH), *(p for part in laser.parts if part.on for p in parameters_of(laser, part))]


def parameter(laser: Laser, key: str) -> Parameter:
    if key == WAVELENGTH:
        value, unit = laser.cavity.wavelength, display_unit("nm", "wavelength", 0)
        return Parameter(key=key, owner="laser", label="wavelength", value=value, unit=unit, limits=_checks.WAVELENGTH)
    for found in parameters_of(laser, laser.part(int(key.partition("/")[0]))):
        if found.key == key:
            return found
    raise ValueError("That parameter is no longer in the laser.")


def with_value(laser: Laser, key: str, value: Any) -> Laser:
    """The laser with one parameter set to a value in SI units."""
    old = parameter(laser, key).value
    if key == WAVELENGTH:
        return laser.with_parts(laser.parts, wavelength=value)
    id, *path = key.split("/")
    part = laser.part(int(id))
    if path == ["name"] and value in laser.names - {None, old}:
        raise ValueError(f"Another part is already called {value}. Choose another name.")
    if path == [POSITION]:
        return laser.moved(part.id, value - old)
    return laser.with_elements({part: _replaced(part.element, path, value)})


def with_values(laser: Laser, values: Mapping[str, float]) -> Laser:
    """The laser with several parameters set. Raises ValueError if they conflict, as when two of them set one gap."""
    for key in sorted(values, key=lambda key: not key.endswith(POSITION)):
        laser = with_value(laser, key, values[key])
    for key, value in values.items():
        if not math.isclose((found := parameter(laser, key)).value, value, rel_tol=1e-8):
            raise ValueError(f"{found.title} cannot be {found.unit.show(value)} together with the other values.")
    return laser


def _replaced(owner: Any, path: list[str], value: Any) -> Any:
    """A copy of an element, or of a tuple of them, with `value` at the end of that path of attributes and indices."""
    if not path:
        return value
    if isinstance(owner, tuple):
        return tuple(_replaced(item, path[1:], value) if str(k) == path[0] else item for k, item in enumerate(owner))
    field = attrs.fields_dict(type(owner))[path[0]]
    return attrs.evolve(owner, **{str(field.alias): _replaced(getattr(owner, field.name), path[1:], value)})


def _element_parameters(element: el.Element, key: str, owner: str) -> Iterator[Parameter]:
    """A parameter for each argument of an element, and of the elements inside it."""
    for field in attrs.fields(type(element)):
        value, path = getattr(element, field.name), f"{key}/{field.name}"
        if isinstance(value, el.Element):
            yield from _element_parameters(value, path, value.name or f"{owner}, {field.name}")
        elif isinstance(value, tuple) and value and isinstance(value[0], el.Element):
            for k, inner in enumerate(value):
                label = inner.name or f"{owner}, {field.name} {kind_of(inner)} {k + 1}"
                yield from _element_parameters(inner, f"{path}/{k}", label)
        elif field.init and field.name != "name" and field.name[0] != "_" and (kind := _field_kind(field, value)):
            checks = getattr(field.validator, "_validators", [field.validator])
            yield Parameter(
                key=path,
                owner=owner,
                label=_LABELS.get(field.name, field.name.replace("_", " ")),
                value=value,
                unit=display_unit(lab_unit(type(element), field.name), field.name, value),
                limits=next((check for check in checks if isinstance(check, _checks.Range)), _checks.FINITE),
                optional=field.default is None,
                rarely_set=bool({field.name, f"{type(element).__name__}.{field.name}"} & _RARELY_SET),
                **kind,
            )


def _field_kind(field: "attrs.Attribute[Any]", value: Any) -> dict[str, Any] | None:
    """The `kind` and the `choices` of an argument; None if it is unset and only a script can set it."""
    types = [field.type, *typing.get_args(field.type)]
    words = [word for option in types if typing.get_origin(option) is Literal for word in typing.get_args(option)]
    if isinstance(value, Material) or (value is None and Material in types):
        choices = ({"none": None} if field.default is None else {}) | named_materials()
        return {"kind": "choice", "choices": choices | ({value.name: value} if value else {})}
    if isinstance(value, str):
        return {"kind": "choice", "choices": {word: word for word in words}} if value in words else {"kind": "text"}
    if isinstance(value, bool):
        return {"kind": "switch"}
    if isinstance(value, int) and (int in types or "int" in types):
        return {"kind": "count"}
    if isinstance(value, int | float) or (value is None and float in types):
        return {"kind": "number"}
    return None if value is None or (isinstance(value, tuple) and not value) else {"kind": "table"}
