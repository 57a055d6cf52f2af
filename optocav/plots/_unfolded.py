"""The drawing of an unfolded cavity: its elements in order along a straight line, not to scale."""

import math
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes

from optocav import design, elements
from optocav._physics import Real
from optocav._text import quantity
from optocav.cavity import Cavity, LinearCavity
from optocav.errors import NoModeError
from optocav.plots import _symbols
from optocav.plots._axes import SECOND
from optocav.plots._placement import MIRRORS, curvature, is_gap, refraction, slab


def draw(ax: Axes, cavity: Cavity, title: str) -> None:
    """Draw each element's symbol and caption, the lengths of the gaps, and the cold mode if there is one."""
    spans = np.array([_drawn_length(element) for element in cavity.elements])
    starts = np.cumsum(spans) - spans
    for k, (element, x) in enumerate(zip(cavity.elements, starts + spans / 2, strict=True)):
        if is_gap(element):
            ax.annotate(
                "", (starts[k], -1.25), (starts[k] + spans[k], -1.25), arrowprops={"arrowstyle": "<->", "color": "0.5"}
            )
            ax.text(x, -1.38, quantity(element.path_length, "m"), ha="center", va="top", fontsize="small")
            continue
        if isinstance(element, MIRRORS):
            _symbols.mirror(ax, element, x, _facing(cavity, k), 1, 0.45 * np.sign(curvature(element)))
        elif slab(element):
            slant = np.exp(-0.25j * refraction(element, cavity.wavelength)[0])
            _symbols.block(ax, element, x - 0.3, x + 0.3, slant, 0.7)
        elif isinstance(element, elements.PrismPair):
            for side in (-1, 1):
                _symbols.prism(ax, x + 0.2 * side, -1j * side, 0.5, 0.5)
        elif isinstance(element, elements.GratingPair):
            for side in (-1, 1):
                _symbols.grating(ax, x + 0.15 * side, -side * np.exp(0.3j), 0.7)
        elif isinstance(element, elements.HerriottCell):
            _symbols.cell(ax, element, x, 1, 1, 100)
        else:
            _symbols.thin(ax, element, x, 1, 1)
        ax.text(x, 1.1, _symbols.caption(element), rotation=40, rotation_mode="anchor", fontsize="small")
    with suppress(NoModeError):
        _draw_mode(ax, cavity, starts, spans)
    ax.plot([starts[0] + spans[0] / 2, starts[-1] + spans[-1] / 2], [0, 0], color=SECOND, linewidth=0.6)
    ax.text(0, -2.1, f"{title} Unfolded, not to scale.", color="0.3")
    ax.set(xlim=(-0.2, spans.sum() + 1.8), ylim=(-2.2, 3.6))


def _drawn_length(element: elements.Element) -> float:
    """The room that an element takes along the line. A gap's grows as the square root of its length, up to 1 m."""
    if is_gap(element):
        return 1 + 3 * math.sqrt(min(element.path_length, 1))
    return 3.0 if isinstance(element, elements.HerriottCell) else 0.9


def _facing(cavity: Cavity, position: int) -> int:
    """The direction in which a mirror faces: 1 is right, and −1 is left.

    An end mirror faces the cavity, and a folding mirror faces its shorter arm.
    """
    arms = []
    for side in (cavity.elements[:position][::-1], cavity.elements[position + 1 :]):
        next_mirror = next((k for k, element in enumerate(side) if isinstance(element, MIRRORS)), len(side))
        arms.append(sum(element.path_length for element in side[:next_mirror]) or np.inf)
    at_start = isinstance(cavity, LinearCavity) and position == 0
    return 1 if at_start or arms[1] < arms[0] else -1


def _draw_mode(ax: Axes, cavity: Cavity, starts: Real, spans: Real) -> None:
    """Shade the cold mode on its forward pass. Its radius is the mean of the two planes."""
    beam, xs, radii = design.caustic(cavity), [], []
    for k, step in enumerate(cavity.route):
        inside = beam.step == k
        if step.direction == "forward" and step.element.path_length:
            share = (beam.distance[inside] - beam.distance[inside][0]) / step.element.path_length
            xs.append(starts[step.position] + share * spans[step.position])
            radii.append(beam.radius[:, inside].mean(axis=0))
    if xs:
        ends = starts[[0, -1]] + spans[[0, -1]] / 2
        x = np.hstack([min(ends[0], xs[0][0]), *xs, max(ends[1], xs[-1][-1])])
        height = 0.8 * np.pad(np.hstack(radii), 1, mode="edge") / np.hstack(radii).max()
        ax.fill_between(x, -height, height, color=SECOND, alpha=0.25, linewidth=0, zorder=3)
