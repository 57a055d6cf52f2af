"""How the full wave sees an element."""

from typing import Any

import numpy as np

from optocav import abcd
from optocav import elements as el
from optocav._physics import Complex
from optocav.elements import Element
from optocav.elements.base import cold_matrix, has_screen, is_inferred, label
from optocav.elements.kerr import gain_of
from optocav.wave import screens
from optocav.wave.crystal import as_reference_beam_sees
from optocav.wave.state import GaussianOnly

_REAL_APERTURES = "a HardAperture or a GaussianAperture"

_INSTEAD: dict[type, str] = {
    el.GainMedium: "a PumpedGain",
    el.SoftAperture: f"a narrow pump, {_REAL_APERTURES}",
    el.ArtificialAperture: _REAL_APERTURES,
}


def check_element(element: Element) -> None:
    """Refuse what exists only in the Gaussian picture."""
    faults = [(f"{label(element)}", instead) for kind, instead in _INSTEAD.items() if isinstance(element, kind)]
    if isinstance(element, el.ThickKerrMedium):
        settings = {"model": ("variational", "its default model"), "spm": (1, "spm=1")}
        for name, (usual, instead) in (settings | {"aperture": (None, _REAL_APERTURES)}).items():
            if getattr(element, name) != usual:
                faults.append((f"{name}={getattr(element, name)!r} of {label(element)}", instead))
    if (gain := gain_of(element)) and gain.saturation == "uniform":
        faults.append((f"saturation='uniform' of {label(gain)}", "saturation='local'"))
    if faults:
        raise GaussianOnly(f"{faults[0][0]} exists only for a Gaussian beam. For a wave, use {faults[0][1]}.")


def is_crystal(element: Element) -> bool:
    return isinstance(element, el.ThickKerrMedium | el.PumpedGain) and not is_inferred(element)


def reference_matrix(element: Element, wavelength: float) -> Complex:
    """What an element does to the reference beam. A screen leaves it alone, even one that focuses."""
    found: Any = element
    if is_crystal(element) and (slices := found.sliced(wavelength)).heat is not None:
        return as_reference_beam_sees(slices).ray_matrix()
    return abcd.identity() if has_screen(element) else cold_matrix(element, wavelength).real.astype(complex)


def is_round(element: Element, wavelength: float) -> bool:
    if has_screen(element):
        return screens.is_round(element, wavelength)
    tangential, sagittal = reference_matrix(element, wavelength)
    return bool(np.allclose(tangential, sagittal, rtol=1e-12, atol=0))
