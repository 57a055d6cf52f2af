"""The size of the cold mode against one or two parameters."""

from typing import Any

import attrs
import numpy as np

from optocav import abcd
from optocav.cavity import Cavity, Direction
from optocav.design.stability import AxisLike, checked_axes, mesh
from optocav.design.varied import Axis, round_trips


@attrs.frozen(eq=False)
class BeamSizeMap:
    """The cold mode's radius at one plane, apertures included, over one or two axes.

    Attributes:
        axes: For each axis, its `elements`, `parameter` and `values`.
        after: The element after which the radius is taken, or None for the reference plane.
        radius: w in metres, of shape (2, len(x)) or (2, len(x), len(y)), tangential first. It is masked where
            the cavity confines no beam in that plane.
    """

    axes: tuple[Axis, ...]
    after: str | int | None
    radius: "np.ma.MaskedArray[Any, np.dtype[np.float64]]"


def beam_size_map(
    cavity: Cavity,
    x: AxisLike,
    y: AxisLike | None = None,
    *,
    after: str | int | None = None,
    direction: Direction | None = None,
) -> BeamSizeMap:
    """The radius of `eigenmode(cavity, after, direction)` against axes that are given as in `stability_map`."""
    axes = checked_axes(cavity, x, y)
    matrices = round_trips(cavity, axes, mesh(axes), first=cavity._locate(after, direction) + 1, apertures=True)
    with np.errstate(all="ignore"):
        q, confined = abcd.confined_root(matrices)
        radius = np.where(confined, abcd.width(q, cavity.wavelength), 0)
    return BeamSizeMap(axes, after, np.ma.MaskedArray(np.moveaxis(radius, -1, 0), np.moveaxis(~confined, -1, 0)))
