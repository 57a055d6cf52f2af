"""The parts that can be added on the workbench, with typical values, and what each kind is called."""

import re
from collections.abc import Callable

import attrs

from optocav import elements as el
from optocav import materials, presets
from optocav.cavity import Cavity, LinearCavity
from optocav.elements.base import is_gas
from optocav.units import THz, cm, deg, fs, mm, nm, ps, uJ, um

MIRRORS = (el.FlatMirror, el.CurvedMirror, el.OutputCoupler, el.MeasuredMirror, el.SaturableAbsorber)
_KINDS = {
    "ThickKerrMedium": "crystal",
    "DispersiveElement": "dispersion",
    "Directional": "one-way group",
    "ABCDElement": "ABCD matrix",
    "HerriottCell": "Herriott cell",
}
"""The page's names for classes of elements. Any other class is called by the words of its name."""
_TYPICAL_DOPING = 4e26
"""The ion density, in 1/m³, of a new crystal that reabsorbs its own light. It is about 3 at.% of Yb in YAG."""


def _two_mirrors() -> Cavity:
    ends = el.CurvedMirror(2.0, name="end mirror"), el.OutputCoupler(0.05, name="coupler")
    return LinearCavity([ends[0], el.FreeSpace(1.5), ends[1]], 800 * nm)


STARTING_LASERS: dict[str, Callable[[], Cavity]] = {name: getattr(presets, name) for name in presets.__all__}
STARTING_LASERS["just two mirrors"] = _two_mirrors


def is_gap(element: el.Element) -> bool:
    """Whether the element is free space or a stretch of gas."""
    return isinstance(element, el.FreeSpace) or is_gas(element)


def kind_of(element: el.Element) -> str:
    """What the page calls an element of this kind, such as "curved mirror"."""
    name = type(element).__name__
    if isinstance(element, el.Directional) and (inside := element.forward or element.backward):
        return f"one-way {inside[0].name or kind_of(inside[0])}"
    return "gap" if is_gap(element) else _KINDS.get(name) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def named_materials() -> dict[str, materials.Material]:
    found = (getattr(materials, name) for name in materials.__all__)
    return {item.name: item for item in found if isinstance(item, materials.Material)}


def _gain_crystal(ion: materials.LaserIon, host: materials.Material) -> el.Element:
    length = 3 * mm
    ions = _TYPICAL_DOPING * length if ion.absorption_cross_section else 0.0
    gain = el.PumpedGain.of(ion, pump_power=3.0, pump_radius=30 * um, ions_per_area=ions)
    n2 = 0.0 if host.n2 is None else None  # where no Kerr index is known, the user has to give one
    return el.ThickKerrMedium(length, n2, material=host, slices=8, gain=gain)


def catalogue() -> dict[str, dict[str, el.Element]]:
    """The parts of the menu "Add a part", by group and by name."""
    ions = (ion for name in materials.__all__ if isinstance(ion := getattr(materials, name), materials.LaserIon))
    return {
        "Mirrors and gaps": {
            "gap": el.FreeSpace(100 * mm),
            "curved mirror": el.CurvedMirror(100 * mm, 5 * deg),
            "flat mirror": el.FlatMirror(),
            "output coupler": el.OutputCoupler(0.05),
            "lens": el.ThinLens(100 * mm),
            "thermal lens": el.ThermalLens(500 * mm),
            "Herriott cell": el.HerriottCell(1.0, 0.5, 3),
        },
        "Dispersion and glass": {
            "chirped mirrors": el.DispersiveElement(-50 * fs**2),
            "prism pair": el.PrismPair(materials.fused_silica, 300 * mm, 4 * mm),
            "grating pair": el.GratingPair(600 / mm, 10 * mm, 20 * deg),
            "glass plate": el.Plate(1 * mm, material=materials.fused_silica),
        },
        "Mode locking": {
            "iris": el.HardAperture(2 * mm),
            "slit": el.HardAperture(2 * mm, "slit"),
            "SESAM": el.SaturableAbsorber(0.01, 60 * uJ / cm**2, 1 * ps, 0.005),
            "Kerr plate": el.ThickKerrMedium(1 * mm, material=materials.fused_silica, slices=4),
            "spectral filter": el.SpectralFilter(50 * THz),
            "birefringent filter": el.BirefringentFilter(0.5 * mm),
        },
        "Gain": {f"{ion.name} crystal": _gain_crystal(ion, ion.host) for ion in ions if ion.host},
    }


def new_element(kind: str, taken: set[str | None]) -> el.Element:
    """The catalogue's part of that kind, with names that are not yet `taken`."""
    found = [group[kind] for group in catalogue().values() if kind in group]
    if not found:
        raise ValueError(f"There is no part called {kind!r} to add.")
    element = found[0]
    if isinstance(element, el.ThickKerrMedium) and element.gain:
        element = attrs.evolve(element, gain=attrs.evolve(element.gain, name=unused_name("gain", taken)))
    return element if is_gap(element) else attrs.evolve(element, name=unused_name(kind, taken))


def unused_name(wanted: str, taken: set[str | None]) -> str:
    """The `wanted` name, followed by a number if it is already `taken`."""
    candidates = (wanted, *(f"{wanted} {n}" for n in range(2, len(taken) + 2)))
    return next(name for name in candidates if name not in taken)
