"""Which elements the full wave can use, and what each does to its reference beam."""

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
    """Raise `GaussianOnly` for an element, or a setting of one, that has a meaning only for a Gaussian beam."""
    faults = [(f"{label(element)}", instead) for kind, instead in _INSTEAD.items() if isinstance(element, kind)]
    if isinstance(element, el.ThickKerrMedium):
        settings = {"model": ("variational", "its default model"), "spm": (1, "spm=1")}
        for name, (usual, instead) in (settings | {"aperture": (None, _REAL_APERTURES)}).items():
            if getattr(element, name) != usual:
                faults.append((f"{name}={getattr(element, name)!r} of {label(element)}", instead))
    if (gain := gain_of(element)) and gain.saturation == "uniform":
        faults.append((f"saturation='uniform' of {label(gain)}", "saturation='local'"))
    if faults:
        what, instead = faults[0]
        raise GaussianOnly(f"{what} exists only for a Gaussian beam. For the full wave, use {instead}.")


def is_crystal(element: Element) -> bool:
    """Whether the element is a Kerr medium or a pumped gain whose `propagate` a subclass has not replaced."""
    return isinstance(element, el.ThickKerrMedium | el.PumpedGain) and not is_inferred(element)


def reference_matrix(element: Element, wavelength: float) -> Complex:
    """The ray matrix that the reference beam follows. It ignores a transverse screen, even one that focuses."""
    found: Any = element
    if is_crystal(element) and (slices := found.sliced(wavelength)).heat is not None:
        return as_reference_beam_sees(slices).ray_matrix()
    return abcd.identity() if has_screen(element) else cold_matrix(element, wavelength).real.astype(complex)


def is_round(element: Element, wavelength: float) -> bool:
    """Whether the element keeps a round beam round."""
    if has_screen(element):
        return screens.is_round(element, wavelength)
    tangential, sagittal = reference_matrix(element, wavelength)
    return bool(np.allclose(tangential, sagittal, rtol=1e-12, atol=0))
