"""The symbols and the captions of elements in a drawing of the optical table.

Positions and directions are complex numbers x + iy. `half_width` is half of a symbol's size across the beam.
"""

import numpy as np
from matplotlib.axes import Axes

from optocav import elements as el
from optocav._physics import Complex
from optocav._text import quantity
from optocav.plots._axes import literal
from optocav.plots._placement import MIRRORS, curvature

_APERTURES = (el.LossElement, el.GaussianAperture, el.ArtificialAperture)
_ACROSS = np.linspace(-1, 1, 21)


def caption(element: el.Element) -> str:
    """The element's name, with its radius of curvature or its length."""
    if isinstance(element, el.Directional) and not element.name:
        sides = (("→", element.forward), ("←", element.backward))
        names = (f"{arrow} {', '.join(e.name or type(e).__name__ for e in side)}" for arrow, side in sides if side)
        return literal("; ".join(names))
    name = literal(element.name or type(element).__name__)
    if isinstance(element, MIRRORS) and curvature(element):
        return f"{name}, R = {quantity(1 / curvature(element), 'm')}"
    if isinstance(element, el.HerriottCell):
        return f"{name}, {2 * element.round_trips} × {quantity(element.spacing, 'm')}"
    if isinstance(element, el.BirefringentFilter):
        return f"{name}, {quantity(element.thickness, 'm')} thick"
    return f"{name}, {quantity(element.path_length, 'm')}" if element.path_length else name


def _fill(ax: Axes, outline: Complex, color: str, kind: str) -> None:
    ax.fill(outline.real, outline.imag, facecolor=color, edgecolor="0.3", linewidth=0.6, gid=kind)


def mirror(ax: Axes, element: el.Element, at: complex, facing: complex, half_width: float, bend: float) -> None:
    """Draw a substrate behind a coated face. The face is an arc whose curvature 1/R is `bend`."""
    y = half_width * _ACROSS
    face = bend * y**2 / (1 + np.sqrt(1 - (bend * y) ** 2)) + 1j * y
    back = min(face.real.min(), 0) - 0.4 * half_width + 1j * y[[-1, 0]]
    color = "lightblue" if isinstance(element, el.OutputCoupler) else "0.75"
    _fill(ax, at + facing * np.concatenate([face, back]), color, "substrate")
    coating = at + facing * face
    ax.plot(coating.real, coating.imag, color="black", linewidth=1.5, solid_capstyle="butt", gid="mirror")


def block(ax: Axes, element: el.Element, start: complex, end: complex, facing: complex, half_width: float) -> None:
    """Draw a slab whose faces pass through `start` and `end`."""
    edge = 1j * facing * half_width
    corners = np.array([start - edge, start + edge, end + edge, end - edge])
    _fill(ax, corners, "plum" if isinstance(element, el.ThickKerrMedium) else "lightblue", "slab")


def prism(ax: Axes, at: complex, towards_apex: complex, apex_angle: float, half_width: float) -> None:
    base = 2j * np.tan(apex_angle / 2)
    _fill(ax, at + towards_apex * half_width * np.array([0.6, -1.4 + base, -1.4 - base]), "lightblue", "prism")


def grating(ax: Axes, at: complex, facing: complex, half_width: float) -> None:
    """Draw a substrate behind a saw-tooth face."""
    face = -0.12 * (np.arange(len(_ACROSS)) % 2) + 1j * _ACROSS
    _fill(ax, at + facing * half_width * np.array([*face, -0.4 + 1j, -0.4 - 1j]), "khaki", "grating")


def cell(ax: Axes, element: el.HerriottCell, middle: complex, offset: complex, half_width: float, bend: float) -> None:
    """Draw a Herriott cell as two facing mirrors at `middle` ± `offset`. `bend` multiplies their curvatures."""
    for side, radius in zip((1, -1), element.radii, strict=True):
        curve = float(np.clip(bend / radius, -0.45 / half_width, 0.45 / half_width))
        mirror(ax, element, middle + side * offset, -side * offset / abs(offset), half_width, curve)


def thin(ax: Axes, element: el.Element, at: complex, heading: complex, half_width: float) -> None:
    """Draw a thin element: a lens, an aperture, or a plain box for anything else."""
    if isinstance(element, el.ThinLens):
        bulge = 0.18 * (1 - _ACROSS**2) if element.focal_length > 0 else 0.04 + 0.14 * _ACROSS**2
        side = bulge + 1j * _ACROSS
        _fill(ax, at + heading * half_width * np.concatenate([side, -side]), "lightblue", "lens")
    elif isinstance(element, _APERTURES):
        for jaw in at + heading * half_width * np.array([[0.55j, 1j], [-0.55j, -1j]]):
            ax.plot(jaw.real, jaw.imag, color="black", linewidth=2, solid_capstyle="butt")
    else:
        _fill(
            ax,
            at + heading * half_width * (0.15 * np.array([-1, 1, 1, -1]) + 0.85j * np.array([-1, -1, 1, 1])),
            "0.92",
            "box",
        )
