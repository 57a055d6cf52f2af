"""Warnings for unit slips: values that an element accepts, but that were probably meant in another unit.

For example, `FreeSpace(600)` is 600 m long, and the user almost certainly meant 600 mm.
"""

import inspect
import warnings
from types import FrameType
from typing import Any

import attrs

from optocav import _checks
from optocav.elements.base import is_gas
from optocav.errors import OptocavWarning

_BUILDERS = {"of", "replace", "from_thickness", "from_apex_distance", "q_preserving", "__attrs_post_init__"}
"""The names of the package's functions that pass a user's numbers on to an element."""


@attrs.frozen
class Slip(_checks.Check):
    """An attrs validator that warns if a value's magnitude is between `low` and `high`. List it after the range check.

    Attributes:
        low: The smallest suspicious magnitude.
        high: The largest suspicious magnitude.
        unit: The SI unit in which the value is read.
        meant: The unit in which it was probably meant.
        factor: The conversion, as a user would write it after the number.
    """

    low: float
    high: float
    unit: str
    meant: str
    factor: str

    def __call__(self, instance: Any, attribute: "attrs.Attribute[Any]", value: Any) -> None:
        self.check(instance, attribute.name)

    def check(self, element: Any, name: str) -> None:
        value = getattr(element, name)
        if value is not None and self.low <= abs(value) <= self.high and (level := _user_stacklevel()):
            warnings.warn(
                f"{type(element).__name__}: {name} is {value:g} {self.unit}, which is unusual. "
                f"If you meant {value:g} {self.meant}, write {value:g} {self.factor}.",
                OptocavWarning,
                stacklevel=level,
            )


@attrs.frozen
class _SolidSlip(Slip):
    """A `Slip` for the thickness of a solid. It gives no warning for a gas, which may well be metres long."""

    def check(self, element: Any, name: str) -> None:
        if not is_gas(element):
            super().check(element, name)


def _user_stacklevel() -> int | None:
    """The `stacklevel` that points a warning at the user's line that builds the element.

    It is None if the package builds the element itself, for example to load a file, to follow a ramp or to split a
    crystal. Each value is therefore warned about only once, where it was typed.
    """
    frame, level = inspect.currentframe(), 0
    while frame and _passes_arguments_on(frame):
        frame, level = frame.f_back, level + 1
    return level if frame and not frame.f_globals.get("__name__", "").startswith("optocav.") else None


def _passes_arguments_on(frame: FrameType) -> bool:
    module, function = frame.f_globals.get("__name__", ""), frame.f_code.co_name
    if module == __name__ or module.startswith(("attr.", "optocav.presets")):
        return True
    if frame.f_code.co_filename.startswith("<attrs"):
        return True
    return bool(module.startswith("optocav.") and function in _BUILDERS)


def _millimetres(low: float, high: float) -> Slip:
    return Slip(low, high, "m", "mm", "* mm")


def _percent(low: float) -> Slip:
    return Slip(low, 1, "as a power ratio", "%", "/ 100")


DISTANCE = _millimetres(20, 3000)
CURVATURE = _millimetres(50, 3000)
THICKNESS = _SolidSlip(0.5, 100, "m", "mm", "* mm")
BEAM_RADIUS = _millimetres(0.1, 1)
SOFT_RADIUS = _millimetres(0.1, 0.99)  # 1 m is the way to open a soft aperture, or the pump that acts as one
PUMP_FOCUS = _millimetres(0.2, 1)
ABSORBER_LOSS = _percent(0.5)
COUPLING = _percent(1)
FOLD_ANGLE = Slip(1, 1.55, "rad", "degrees", "* deg")
FLUENCE = Slip(12, 500, "J/m²", "µJ/cm²", "* uJ / cm**2")
SMALL_FLUENCE = Slip(1e-4, 1e-3, "J/m²", "J/cm²", "/ cm**2")
SATURATION_ENERGY = Slip(2, 999, "J", "nJ", "* nJ")
CROSS_SECTION = Slip(5e-22, 1e-19, "m²", "cm²", "* cm**2")
IONS_PER_AREA = Slip(1e16, 9e20, "per m²", "per cm²", "/ cm**2")
ION_DENSITY = Slip(1e26, 1e29, "per m²", "per m³", "* length, with the crystal's length")
LIFETIME = Slip(0.1, 0.99, "s", "ms", "* 1e-3")  # 1 s is the way to stop the decay
PUMP_ABSORPTION = Slip(0.5, 15, "per m", "per cm", "/ cm")
CONDUCTIVITY = Slip(0.005, 0.4, "W/(m·K)", "W/(cm·K)", "/ cm")
