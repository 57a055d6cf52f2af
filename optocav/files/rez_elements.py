"""The optocav elements that match each type of reZonator element.

reZonator's rays are (height, slope), and optocav's are (height, n·slope). So inside a medium of index n, the ray
matrix's B is divided by n and its C is multiplied by n, and a plane interface at normal incidence does nothing.

Throughout, `p` holds an element's parameters in SI units, under reZonator's names. Those that end in t are for the
tangential plane, and those that end in s for the sagittal plane.
"""

import math
from typing import Any

import attrs
import numpy as np

from optocav import abcd
from optocav import elements as el
from optocav.elements import Element

_FACES = {"NormalInterface": "", "BrewsterInterface": "", "TiltedInterface": "Alpha", "SphericalInterface": "R"}
_RANGES = {"EmptyRange": "L n", "MediumRange": "L n"}
_PLATES = {"Plate": "L n", "BrewsterCrystal": "L n", "BrewsterPlate": "L n"}
_PLATES |= {"TiltedCrystal": "L n Alpha", "TiltedPlate": "L n Alpha"}
_GRADED = {"GrinLens": "L n n2t n2s", "GrinMedium": "L n n2t n2s", "ThermoLens": "L n F", "ThermoMedium": "L n F"}
_LENSES = {"ThinLens": "F Alpha", "CylinderLensT": "F Alpha", "CylinderLensS": "F Alpha", "ThickLens": "L n R1 R2"}
_LENSES |= {"Matrix": "At Bt Ct Dt As Bs Cs Ds", "Matrix1": "A B C D", "Point": ""}
_APERTURES = {"GaussAperture": "alpha2t alpha2s", "GaussApertureLens": "alpha2t alpha2s Ft Fs"}
_MIRRORS = {"FlatMirror": "", "CurveMirror": "R Alpha"}

INTERFACES = set(_FACES)
MEDIA = {*_RANGES, "GrinMedium", "ThermoMedium"}
KINDS = _FACES | _RANGES | _PLATES | _GRADED | _LENSES | _APERTURES | _MIRRORS
"""Each supported type, with the parameters that it uses. Any others are the user's own, and may be in any unit."""


@attrs.frozen
class Entry:
    """An enabled element of a file, with its parameters in SI units."""

    kind: str
    label: str
    values: dict[str, float]

    def __str__(self) -> str:
        return f"Elem{self.kind} {self.label!r}"


def convert(entry: Entry, before: float, after: float, wavelength: float, *, end: int | None = None) -> list[Element]:
    """The optocav elements for an entry between media of the indices `before` and `after`. The last gets its label.

    `end` is 0 for the first entry of a standing-wave cavity, and −1 for the last. Such an entry must become a single
    element, which is crossed once in a round trip, from left to right.
    """
    kind, p = entry.kind, entry.values
    found: list[Element]
    if kind in INTERFACES:
        found = [_interface(kind, p, before, after)]
    elif kind in _GRADED:
        found = [_graded_index(kind, p, before)]
    elif kind in MEDIA:
        found = [el.FreeSpace(p["L"], before)]
    elif kind in _APERTURES:
        found = _aperture(p, before)
    elif kind == "FlatMirror":
        found = [el.FlatMirror()]
    elif kind == "CurveMirror":
        found = [el.CurvedMirror(p["R"], p.get("Alpha", 0.0))]
    else:
        optic = _immersed(_plate(kind, p, wavelength) if kind in _PLATES else _lens(kind, p), before, wavelength)
        # reZonator uses the same user's matrix in both directions, whereas optocav would reverse it on the way back.
        asymmetric = kind.startswith("Matrix") and end is None and optic.flipped() != optic
        found = [el.Directional(optic, optic.flipped()) if asymmetric else optic]
    if end is not None and len(found) > 1:
        found = [el.Directional(found, found)]
    if end == 0:  # optocav meets the first element on the way back, so flip it to keep reZonator's direction
        found = [found[0].flipped()]
    return [*found[:-1], attrs.evolve(found[-1], name=entry.label or None)]


def _abcd_element(matrix: Any, **rest: float) -> Element:
    """An `ABCDElement` with this pair of ray matrices, tangential and sagittal."""
    return el.ABCDElement(matrix[0].real, None if abcd.is_round(matrix) else matrix[1].real, **rest)  # type: ignore[arg-type]


def _immersed(optic: Element, index: float, wavelength: float) -> Element:
    """The element with its ray matrix rescaled for a surrounding medium of this index."""
    if index == 1:
        return optic
    scaled = optic.ray_matrix(wavelength) * [[1, 1 / index], [index, 1]]
    return _abcd_element(scaled, length=optic.path_length, index=getattr(optic, "index", 1.0))


def _interface(kind: str, p: dict[str, float], before: float, after: float) -> Element:
    """The refraction at a surface. If the surface is tilted, it changes the beam's width in the tangential plane."""
    if kind == "SphericalInterface":
        return _abcd_element(abcd.lens((after - before) / p["R"]))
    angle = math.atan(after / before) if kind == "BrewsterInterface" else p["Alpha"] if "Tilted" in kind else 0
    # Snell's invariant n·sin θ. A negative angle means the angle of refraction, after the interface.
    invariant = abs(math.sin(angle)) * (before if angle >= 0 else after)
    if invariant >= min(before, after):
        raise ValueError("at this angle the light is totally reflected. Reduce the angle.")
    stretch = math.sqrt((1 - (invariant / after) ** 2) / (1 - (invariant / before) ** 2))
    return _abcd_element(abcd.matrix((stretch, 1), 0, 0, (1 / stretch, 1)))


def _plate(kind: str, p: dict[str, float], wavelength: float) -> Element:
    """A plate or a crystal. reZonator's L is the thickness of a plate, but the path length in a crystal."""
    brewster = "Brewster" in kind and p["n"] != 1
    shape: dict[str, Any] = {"index": p["n"], "angle": p["Alpha"] if "Tilted" in kind else 0.0, "brewster": brewster}
    if kind.endswith("Plate"):
        return el.Plate.from_thickness(p["L"], wavelength, **shape)
    return el.Plate(p["L"], **shape)


def _lens(kind: str, p: dict[str, float]) -> Element:
    """A lens, a user's ray matrix or a point, in air."""
    if kind == "Point":
        return _abcd_element(abcd.identity())
    if kind == "Matrix":
        return _abcd_element(abcd.matrix(*((p[f"{key}t"], p[f"{key}s"]) for key in "ABCD")))
    if kind == "Matrix1":
        return _abcd_element(abcd.matrix(*(p[key] for key in "ABCD")))
    if kind == "ThickLens":
        n = p["n"]
        parts = abcd.lens((n - 1) / p["R1"]), abcd.drift(p["L"] / n), abcd.lens((1 - n) / p["R2"])
        return _abcd_element(abcd.chain(parts), length=p["L"], index=n)
    if kind == "ThinLens" and not p.get("Alpha"):
        return el.ThinLens(p["F"])
    # reZonator gives a tilted lens the astigmatism of a mirror.
    tilted = el.CurvedMirror(2 * p["F"], p.get("Alpha", 0.0)).ray_matrix(1.0)
    if kind != "ThinLens":
        tilted[1 if kind == "CylinderLensT" else 0] = np.eye(2)
    return _abcd_element(tilted)


def _graded_index(kind: str, p: dict[str, float], ambient: float) -> Element:
    """A graded-index (GRIN) or thermal lens, as a parabolic duct in a medium of the index `ambient`."""
    length, n = p["L"], p["n"]
    if length <= 0:
        raise ValueError("a graded medium needs a positive length.")
    if kind.startswith("Thermo"):
        squared_angles = [_squared_angle(length / (n * p["F"]))] * 2
    else:
        squared_angles = [p[key] / n * length**2 for key in ("n2t", "n2s")]
    index = ambient if kind in MEDIA else ambient * n
    tangential, sagittal = (length / index / square if square else math.inf for square in squared_angles)
    return el.ThermalLens(tangential, length, index, sagittal_focal_length=None if sagittal == tangential else sagittal)


def _squared_angle(strength: float) -> float:
    """Solve θ·tan θ = `strength` for θ², where θ is the phase of a ray's oscillation along a parabolic duct.

    `strength` is L/(nF), since reZonator measures a thermal lens's focal length F from the exit face. For a diverging
    lens θ² is negative.
    """
    from scipy.optimize import brentq  # slow to import, and only needed here

    if strength >= 0:
        return brentq(lambda x: x * math.sin(x) - strength * math.cos(x), 0, math.pi / 2, xtol=1e-15) ** 2
    return -(brentq(lambda x: x * math.tanh(x) + strength, 0, 2 - strength, xtol=1e-15) ** 2)


def _aperture(p: dict[str, float], ambient: float) -> list[Element]:
    """A Gaussian aperture, with or without a lens, in a medium of the index n = `ambient`.

    It transmits the amplitude exp(−n·α₂r²/2). The factor n arises because reZonator's matrix uses the vacuum wavelength
    in any medium.
    """
    found = [_abcd_element(abcd.lens((ambient / p["Ft"], ambient / p["Fs"])))] if "Ft" in p else []
    if min(p["alpha2t"], p["alpha2s"]) < 0:
        raise ValueError(
            "a negative alpha2 would be a gain that grows without limit away from the axis. Make it positive."
        )
    radii = [math.sqrt(2 / (ambient * p[key])) if p[key] else math.inf for key in ("alpha2t", "alpha2s")]
    if min(radii) < math.inf:
        found.append(el.GaussianAperture(radii[0], None if radii[0] == radii[1] else radii[1]))
    return found or [_abcd_element(abcd.identity())]
