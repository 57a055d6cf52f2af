"""The numbers in a reZonator file: their units, and the input beam that they describe."""

import math
import warnings
from typing import Any

import numpy as np

from optocav import abcd
from optocav._physics import Real
from optocav.cavity import GaussianBeam
from optocav.errors import OptocavWarning

_LENGTHS = {"Ao": 1e-10, "nm": 1e-9, "mkm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0}
_ANGLES = {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180, "amin": math.pi / 10800}
_OTHERS = {"none": 1.0, "inv_m": 1.0, "inv_m2": 1.0, "inv_m3": 1.0}
_UNITS = dict.fromkeys(("L", "R", "R1", "R2", "F", "Ft", "Fs", "lambda", "w_0", "z_w", "w", "Re", "Im"), _LENGTHS)
_UNITS["Alpha"] = _ANGLES


def number(key: str, parameter: Any, slot: str = "value") -> float:
    """A parameter's value in SI units. `slot` is its key in the file: an input beam has one for each plane."""
    value, unit = parameter[slot], parameter["unit"]
    units = _UNITS.get(key, _LENGTHS | _ANGLES | _OTHERS)
    if unit not in units:
        raise ValueError(f"{key} has the unit {unit!r}, not one of {', '.join(units)}.")
    infinite = isinstance(value, str) and value.lower().lstrip("+-") == "inf"
    if not infinite and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise ValueError(f"{key} is {value!r}, not a number.")
    return float(value) * units[unit]


def input_beam(pumps: Any, wavelength: float, index: float) -> GaussianBeam | None:
    """The file's active input beam, in a medium of this `index`. None if there is no Gaussian one.

    `pumps` is reZonator's word for input beams. reZonator computes q for a vacuum and keeps that value in whatever
    medium the beamline starts in, so optocav's reduced q is that value divided by the index.
    """
    pump = next((pump for pump in pumps if pump.get("is_active")), pumps[0] if pumps else None)
    if pump is None:
        return None
    mode, parameters = pump["mode"], pump["params"]
    if mode not in {"Waist", "Front", "Complex", "InvComplex"}:
        message = (
            f"The input beam is of the type {mode!r}, not a Gaussian beam, so the beamline has no source. "
            "Pass a GaussianBeam of your own to its propagate()."
        )
        warnings.warn(message, OptocavWarning, stacklevel=3)
        return None

    def pair(key: str) -> Real:
        """The parameter's tangential and sagittal value."""
        return np.array([number(key, parameters[key], slot) for slot in ("value_t", "value_s")])

    m2 = np.abs(pair("MI"))
    with np.errstate(all="raise"):
        if mode == "Waist":
            q = pair("z_w") + abcd.waist_q(pair("w_0"), wavelength) / m2
        elif mode == "Front":
            q = 1 / (1 / pair("R") + m2 / abcd.waist_q(pair("w"), wavelength))
        else:
            if mode == "Complex":
                inverse = 1 / (pair("Re") + 1j * pair("Im"))
            else:  # "mm" stands for 1/mm here
                real, imaginary = (pair(key) / _LENGTHS[parameters[key]["unit"]] ** 2 for key in ("Re", "Im"))
                inverse = real + 1j * imaginary
            q = 1 / (inverse.real - 1j * np.abs(inverse.imag) * m2)  # reZonator takes either sign
    return GaussianBeam.from_q(wavelength, q / index, m2)
