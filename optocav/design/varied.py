"""Round-trip matrices of a cavity whose parameters run over arrays of values."""

import copy
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import attrs
import numpy as np

from optocav import _checks, abcd, elements
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, Direction
from optocav.cavity.cavities import step_matrix
from optocav.cavity.immersion import CURVED, MEDIA, surrounding_indices
from optocav.cavity.names import descend, substitute
from optocav.cavity.route import passes
from optocav.elements import Element

Key = str | int

Changes = dict[tuple[str | None, str], Any]
"""New values for an element's parameters, by (part, parameter).

The part is None for the element itself, or else the name of an element nested inside it.
"""

# The `ray_matrix` of these classes also works when their parameters are arrays.
_BROADCASTING = {
    elements.FreeSpace, elements.CurvedMirror, elements.OutputCoupler, elements.Plate, elements.PrismPair,
    elements.ThermalLens,
}  # fmt: skip


class Axis(NamedTuple):
    """One axis of a map: the `values` that one `parameter` of these `elements` takes."""

    elements: tuple[Key, ...]
    parameter: str
    values: Real


def elements_of(cavity: Cavity, keys: Sequence[Key]) -> list[Element]:
    """`cavity[key]` for each key, with one search of the cavity for all names."""
    named: dict[Key | None, Element] = {element.name: element for element in descend(cavity.elements)}
    return [named[key] if isinstance(key, str) and key in named else cavity[key] for key in keys]


def has_pole(cavity: Cavity, axis: Axis) -> bool:
    """Whether the axis varies a focal length or a radius of curvature, so that the lens is infinitely strong at 0."""
    fields = (attrs.fields_dict(type(element)).get(axis.parameter) for element in elements_of(cavity, axis.elements))
    return any(field is not None and field.validator is _checks.FOCUS for field in fields)


def round_trips(
    cavity: Cavity, axes: Sequence[Axis], values: Sequence[Real], *, first: int = 0, apertures: bool = False
) -> Complex:
    """The round-trip matrices that begin at step `first` of the route, for all `values` of the axes.

    The shape is (..., plane, 2, 2), where the leading shape is that of the broadcast `values`. The matrices are not
    finite where a lens is infinitely strong, or so strong that a float overflows.
    """
    shape = np.broadcast_shapes(*(v.shape for v in values))
    poles = [(v == 0) & has_pole(cavity, axis) for axis, v in zip(axes, values, strict=True)]
    values = [np.where(pole, 1.0, v) for pole, v in zip(poles, values, strict=True)]
    route, changes = list(passes(cavity.elements, cavity._order())), []
    keys = [set(axis.elements) for axis in axes]
    for element, position, _ in route:
        own = {position, position - len(cavity.elements), element.name}
        known = own | {part.name for part in descend([element])}
        found: Changes = {}
        for axis, v, wanted in zip(axes, values, keys, strict=True):
            found |= {(None if k in own else str(k), axis.parameter): v for k in known if k in wanted}
        changes.append(found)
    varied = [_with_arrays(e, c) if isinstance(e, MEDIA) else e for (e, _, _), c in zip(route, changes, strict=True)]

    def factor(k: int) -> Complex:
        (element, _, direction), change = route[k], dict(changes[k])
        if isinstance(element, CURVED) and np.any(indices[k] != 1):
            change[None, "radius"] = np.asarray(change.get((None, "radius"), element.radius) / indices[k])
        return _matrices(element, direction, change, cavity.wavelength, apertures)

    with np.errstate(all="ignore"):
        indices = surrounding_indices(varied, cavity.wavelength)
        factors = (factor((first + k) % len(route)) for k in range(len(route)))  # one at a time, to save memory
        # Neighbours of one shape are multiplied first, so that few products have the size of the whole map.
        groups = groupby(factors, key=lambda m: m.shape)
        total = abcd.chain(abcd.chain(group) for _, group in groups)
    for pole in filter(np.any, poles):
        total = np.where(pole[..., np.newaxis, np.newaxis, np.newaxis], np.inf, total)
    return np.broadcast_to(total, (*shape, 2, 2, 2))


def _with_arrays(element: Element, changes: Changes) -> Element:
    """A copy of the element whose parameters are the arrays in `changes`. Its validators are bypassed."""
    holder = copy.copy(element) if changes else element
    for (part, parameter), values in changes.items():
        if part is None and parameter in attrs.fields_dict(type(element)):
            object.__setattr__(holder, parameter, values)
    return holder


def _matrices(element: Element, direction: Direction, changes: Changes, wavelength: float, apertures: bool) -> Complex:
    """One element's ray matrices for all values in `changes`: at once if it can broadcast, or else one by one."""
    optic = element
    if type(element) is elements.ThickKerrMedium and getattr(element.gain, "dn_dT", None) is None:
        optic = element if apertures and element.aperture else element.plate
    fields = attrs.fields_dict(type(optic))
    if type(optic) in _BROADCASTING and all(part is None and name in fields for part, name in changes):
        return _with_arrays(optic, {key: v[..., np.newaxis] for key, v in changes.items()}).ray_matrix(wavelength)

    arrays = np.broadcast_arrays(*changes.values())
    matrices = np.empty((*(arrays[0].shape if arrays else ()), 2, 2, 2), complex)
    for place in np.ndindex(matrices.shape[:-3]):
        varied = element
        for (part, parameter), values in zip(changes, arrays, strict=True):
            varied = _changed(varied, part, {parameter: float(values[place])})
        matrices[place] = step_matrix(varied if direction == "forward" else varied.flipped(), wavelength, apertures)
    return matrices


def _changed(element: Element, part: str | None, change: dict[str, Any]) -> Element:
    if part is None:
        return attrs.evolve(element, **change)
    return substitute(element, part, lambda inner: attrs.evolve(inner, **change))
