"""Stability against one or two parameters, with exact edges."""

from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from optocav import _checks, abcd
from optocav._physics import PLANES, Plane, Real
from optocav.cavity import Cavity
from optocav.cavity.arrangement import Arrangement
from optocav.design.varied import Axis, Key, elements_of, has_pole, round_trips

MAX_POINTS = 4_000_000
"""The most points in one scan of the stability, over both of its axes."""

_SEARCH_POINTS = 100
"""The fewest points along x on which edges are bracketed."""

_MIN_FOCAL_LENGTH = 1e-6
"""The edge search leaves out focal lengths and radii of curvature that are closer to 0 than this, in metres."""

_HUGE = 1e100
"""The size to which (A+D)/2 is clipped, so that it stays finite."""

AxisLike = tuple[Key | Sequence[Key], str, ArrayLike]


@attrs.frozen(eq=False)
class StabilityMap:
    """The cold (A+D)/2, apertures left out, over one or two axes.

    Attributes:
        cavity: The cavity that was varied.
        axes: For each axis, its `elements`, `parameter` and `values`.
        half_trace: Of shape (2, len(x)) or (2, len(x), len(y)), tangential first. It is infinite where a focal
            length or a radius of curvature is 0.
    """

    cavity: Cavity = attrs.field(repr=False)
    axes: tuple[Axis, ...]
    half_trace: Real

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Where both planes are stable."""
        return np.asarray((np.abs(self.half_trace) < 1).all(axis=0))

    def edges(self, plane: Plane = "tangential") -> Real:
        """The stability edges: the exact x at which (A+D)/2 = ±1 in that plane, in rising order.

        With two axes, the result has a row (x, y) for each edge at each y of the map.
        """
        elementwise = import_module("scipy.optimize.elementwise")  # slow to import, and only needed here

        _checks.choose("plane", plane, PLANES)
        index, x = PLANES.index(plane), self._search_values()
        y = self.axes[1].values if len(self.axes) == 2 else np.zeros(1)

        def half_trace(x: Any, y: Any) -> Any:
            return _half_traces(self.cavity, self.axes, [x, y])[..., index].clip(-_HUGE, _HUGE)

        points_x = np.repeat(x[:, np.newaxis], len(y), axis=1)
        known = x is self.axes[0].values
        traces = self.half_trace[index].clip(-_HUGE, _HUGE) if known else half_trace(x[:, np.newaxis], y)
        traces = traces.reshape(points_x.shape)
        # At a pole, (A+D)/2 jumps between +∞ and −∞. That is not an edge.
        smooth = ~((x[:-1] < 0) & (x[1:] > 0) & self._meets_pole)[:, np.newaxis]
        # Two edges may lie between the same two samples, so move a sample onto each extremum.
        slope = np.diff(traces, axis=0) * smooth
        i, j = np.nonzero((slope[:-1] * slope[1:] < 0) & (np.abs(slope[1:]) > 1e-13))
        if i.size:
            sign = np.sign(slope[i + 1, j])
            best = elementwise.find_minimum(
                lambda x, y, s: s * half_trace(x, y), (x[i], x[i + 1], x[i + 2]), args=(y[j], sign)
            )
            points_x[i + 1, j], traces[i + 1, j] = best.x, sign * best.f_x
        found = [np.empty((0, 2))]
        for level in (-1.0, 1.0):
            i, j = np.nonzero(np.diff(traces > level, axis=0) & smooth)
            if i.size:
                root = elementwise.find_root(
                    lambda x, y, c: half_trace(x, y) - c, (points_x[i, j], points_x[i + 1, j]), args=(y[j], level)
                )
                # A sample right on an edge may be rounded to the other side when it is evaluated again.
                nearer = np.where(np.abs(traces[i, j] - level) < np.abs(traces[i + 1, j] - level), i, i + 1)
                found.append(np.column_stack([np.where(root.success, root.x, points_x[nearer, j]), y[j]]))
        points = np.vstack(found)
        points = points[np.lexsort(points.T)]
        return points if len(self.axes) == 2 else points[:, 0]

    @property
    def _meets_pole(self) -> bool:
        """Whether x is a focal length or a radius of curvature that passes through 0, where (A+D)/2 diverges."""
        x = self.axes[0].values
        return bool(x[0] <= 0 <= x[-1]) and has_pole(self.cavity, self.axes[0])

    def _search_values(self) -> Real:
        """The values of x between which edges are bracketed.

        Extra values crowd towards a pole, down to a focal length equal to the element's own length.
        """
        x = self.axes[0].values
        if len(x) < _SEARCH_POINTS:
            x = np.linspace(x[0], x[-1], _SEARCH_POINTS)
        if not self._meets_pole:
            return x
        shortest = max(_MIN_FOCAL_LENGTH, *(e.path_length for e in elements_of(self.cavity, self.axes[0].elements)))
        near = np.geomspace(shortest, np.abs(x).max(), _SEARCH_POINTS)
        found: Real = np.unique(np.hstack([x, near, -near]).clip(x[0], x[-1]))
        return np.extract(np.abs(found) >= _MIN_FOCAL_LENGTH, found)

    def zones(self) -> list[tuple[float, float]]:
        """The ranges of a single axis in which both planes are stable."""
        if len(self.axes) != 1:
            raise ValueError("Only a map with one axis has zones. For two axes, use edges().")
        pole = [0.0] if self._meets_pole else []
        bounds = np.unique(np.hstack([self.axes[0].values[[0, -1]], pole, *map(self.edges, PLANES)]))
        middles = _half_traces(self.cavity, self.axes, [(bounds[1:] + bounds[:-1]) / 2])
        inside = np.abs(middles).max(axis=-1) < 1 - 1e-12
        return [(float(a), float(b)) for (a, b), stable in zip(pairwise(bounds), inside, strict=True) if stable]


def stability_map(cavity: Cavity, x: AxisLike, y: AxisLike | None = None) -> StabilityMap:
    """Stability against one or two axes, each given as (element, parameter, values).

    `("gap", "length", lengths)` varies one element, and `(["M1", "M2"], "angle", angles)` two together. The limit
    is four million points.
    """
    axes = checked_axes(cavity, x, y)
    return StabilityMap(cavity, axes, np.moveaxis(_half_traces(cavity, axes, mesh(axes)), -1, 0))


def checked_axes(cavity: Cavity, x: AxisLike, y: AxisLike | None) -> tuple[Axis, ...]:
    """The user's one or two axes, validated."""
    _checks.expect("cavity", cavity, Cavity)
    axes = tuple(_axis(cavity, axis) for axis in ([x] if y is None else [x, y]))
    _checks.whole("The number of points", int(np.prod([len(axis.values) for axis in axes])), 1, MAX_POINTS)
    if y is not None and axes[0].parameter == axes[1].parameter and {*axes[0].elements} & {*axes[1].elements}:
        raise ValueError("Both axes vary the same parameter of the same element. Change one of them.")
    return axes


def mesh(axes: tuple[Axis, ...]) -> Sequence[Real]:
    """The axes' values, shaped so that they broadcast against each other."""
    return np.meshgrid(*(axis.values for axis in axes), indexing="ij", sparse=True)


def checked_values(label: str, values: ArrayLike) -> Real:
    array = np.array(values, dtype=float)
    if array.ndim != 1 or len(array) < 2 or not np.isfinite(array).all() or not (np.diff(array) > 0).all():
        raise ValueError(f"{label} must be two or more finite, rising values, such as numpy.linspace gives.")
    return array


def _axis(cavity: Cavity, axis: Any) -> Axis:
    if not isinstance(axis, tuple | list) or len(axis) != 3:
        raise TypeError('An axis is (element, parameter, values), such as ("gap", "length", lengths).')
    keys = (axis[0],) if isinstance(axis[0], str | int | np.integer) else tuple(axis[0])
    values = checked_values(f"The values of {axis[1]}", axis[2])
    checked = Axis(keys, axis[1], values)
    allowed = values[values != 0] if has_pole(cavity, checked) else values
    for element in elements_of(cavity, keys):
        alone = Arrangement([element], cavity.wavelength)
        for value in (allowed[0], allowed[np.abs(allowed).argmin()], allowed[-1]):
            alone.replace(0, **{axis[1]: float(value)})[0].transit_time(cavity.wavelength)  # raises for a bad value
    return checked


def _half_traces(cavity: Cavity, axes: tuple[Axis, ...], values: Sequence[Real]) -> Real:
    """(A+D)/2 in both planes, of shape (..., 2). The leading shape is that of the broadcast `values`."""
    with np.errstate(all="ignore"):
        half = abcd.half_trace(round_trips(cavity, axes, values[: len(axes)])).real
    return np.where(np.isfinite(half), half, np.inf)
