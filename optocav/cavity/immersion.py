"""Mirrors that are coated directly on a medium, so that light is reflected inside it.

With the reduced beam parameter q, a mirror of radius R in a medium of index n acts like one of radius R/n in air.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from optocav import elements as el
from optocav.elements import Element

CURVED = (el.CurvedMirror, el.MeasuredMirror, el.OutputCoupler)
MEDIA = (el.FreeSpace, el.ThickKerrMedium, el.ThermalLens)


def surrounding_indices(passes: Sequence[Element], wavelength: float, *, closed: bool = True) -> list[Any]:
    """The refractive index around each element of a route. A `closed` route is a round trip, whose ends join.

    It is the index of the nearest medium on each side, skipping thin elements, and the lower one if the two sides
    differ. The elements' fields may hold arrays, and then so does the result.
    """
    touching = [_touching_index(element, wavelength) for element in passes]
    sides = []
    for order in (touching, touching[::-1]):
        current = next((n for n in reversed(order) if n is not None), 1.0) if closed else 1.0
        sides.append([current := current if n is None else n for n in order])
    return [np.minimum(before, after) for before, after in zip(sides[0], sides[1][::-1], strict=True)]


def _touching_index(element: Element, wavelength: float) -> Any:
    """The index in which a mirror lies if it touches `element`. It is None for a thin element, which has no effect.

    It is 1 next to an element with faces of its own, such as a `Plate` or a tilted crystal.
    """
    if type(element) is el.Directional:  # it is in a route only if it has nothing for this direction
        return None
    if isinstance(element, el.FreeSpace):
        return element.index
    if isinstance(element, el.ThickKerrMedium):
        index = element.index if element.material is None else element.material.index(wavelength)
        return np.where(np.logical_or(element.brewster, getattr(element, "angle", 0)), 1.0, index)
    if isinstance(element, el.ThermalLens) and np.any(element.index != 1):
        return 1.0 if element.brewster else element.index
    has_faces = isinstance(element, el.Plate | el.PrismPair | el.GratingPair | el.ABCDElement)
    return 1.0 if has_faces or np.any(element.path_length) else None


def immersed(element: Element, index: float) -> Element:
    """The element in air that acts on q as `element` does inside a medium of that index."""
    if index == 1 or not isinstance(element, CURVED):
        return element
    return attrs.evolve(element, radius=element.radius / index)
