"""Plots of one cavity: its beam and its dispersion."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optocav import design, elements
from optocav.cavity import Cavity, Direction, LinearCavity
from optocav.cavity.text import short_label
from optocav.plots._axes import MAIN, PLANE_STYLES, SECOND, canvas, literal, scaled
from optocav.state import BeamState
from optocav.units import fs, mm, um


def caustic(
    cavity: Cavity,
    state: BeamState | None = None,
    time: float | None = None,
    *,
    inside: str | int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot the beam radius along a round trip, as `design.caustic` gives it.

    The elements are named along the top, and the cold mode's waists are marked. With `inside`, the name or index of a
    thick element, only that element is shown, with a curve for each pass.
    """
    beam = design.caustic(cavity, state, time)
    figure, ax = canvas(ax, (8, 4 if inside is not None else 4.8))
    planes = 1 if np.allclose(beam.radius[0], beam.radius[1], rtol=1e-9, atol=0) else 2
    if inside is not None:
        position = cavity.route[cavity._locate(inside, None)].position
        for k, step in enumerate(cavity.route):
            if step.position == position and step.element.path_length:
                depth = beam.distance[beam.step == k] - beam.distance[beam.step == k][0]
                depth = depth if step.direction == "forward" else depth[-1] - depth
                for radius, style in zip(beam.radius[:planes], PLANE_STYLES, strict=False):
                    label = step.direction if planes == 1 else f"{step.direction}, {style['label']}"
                    ax.plot(depth / mm, radius[beam.step == k] / um, linestyle=style.get("linestyle", "-"), label=label)
        if not ax.lines:
            raise ValueError(f"{inside!r} has no thickness to draw the beam in. Choose a crystal, a plate or a gap.")
        ax.set(xlabel=f"Depth in {literal(short_label(cavity[inside], position))} (mm)", ylabel="Beam radius (µm)")
        ax.legend(fontsize="small")
        return figure
    for radius, style in zip(beam.radius[:planes], PLANE_STYLES, strict=False):
        ax.plot(beam.distance / mm, radius / um, **(style if planes == 2 else {}))  # type: ignore[arg-type]
    if state is None:
        found = design.waists(cavity) + design.waists(cavity, "backward")
        ax.plot([w.distance / mm for w in found], [w.radius / um for w in found], "k.", label="waists")
    if isinstance(cavity, LinearCavity):
        ax.axvline(
            sum(s.element.path_length for s in cavity.route if s.direction == "forward") / mm, color="0.8", zorder=0
        )
    ax.set(xlabel="Distance along the round trip (mm)", ylabel="Beam radius (µm)")
    ax.set_ylim(0, 1.05 * max(np.max(line.get_ydata(), initial=0) for line in ax.lines))
    _name_elements(ax, cavity)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return figure


def _name_elements(ax: Axes, cavity: Cavity) -> None:
    """Mark each element except the gaps with a faint line and its name. Names that would touch are moved apart."""
    from scipy.optimize import isotonic_regression  # slow to import, and only needed here

    lengths = np.array([step.element.path_length for step in cavity.route]) / mm
    marks = [(0.0, cavity.route[-1])] if isinstance(cavity, LinearCavity) else []
    marks += zip(np.cumsum(lengths) - lengths / 2, cavity.route, strict=True)
    unmarked = (elements.FreeSpace, elements.Directional)  # a Directional is in a route only where it does nothing
    marks = [(x, step) for x, step in marks if not isinstance(step.element, unmarked)]
    if not marks or not lengths.any():
        return
    places = np.array([x for x, _ in marks])
    pitch = lengths.sum() * min(11 / (72 * ax.get_position().width * ax.figure.figure.get_figwidth()), 1 / len(marks))
    spread = pitch * np.arange(len(marks))
    moved = isotonic_regression(places - spread).x + spread
    ax.vlines(places, 0, 1, transform=ax.get_xaxis_transform(), color="0.85", linewidth=0.6, zorder=0)
    for (x, step), at in zip(marks, moved, strict=True):
        ax.annotate(
            literal(step.element.name or type(step.element).__name__),
            (x, 1),
            (at, 1.04),
            ax.get_xaxis_transform(),
            arrowprops={
                "arrowstyle": "-",
                "color": "0.6",
                "linewidth": 0.6,
                "relpos": (0.5, 0),
                "shrinkA": 0,
                "shrinkB": 0,
            },
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=8,
        )


def kerr_beams(
    cavity: Cavity, powers: Iterable[float], out: str | int, back: str | int | None = None, ax: Axes | None = None
) -> Figure:
    """Plot the tangential radius of each self-consistent beam against the power. Open markers are unstable beams.

    `powers` are in watts. The radius is taken after the element `out` going forward, and after `back`, if given, going
    backward. Name the two elements on either side of one plane to see the forward and backward beams separate where the
    symmetry breaks.
    """
    figure, ax = canvas(ax)
    found = [beam for power in powers for beam in design.kerr_beams(cavity, power)]
    watt, label = scaled("Power", [beam.power for beam in found], "W")
    planes: list[tuple[str | int | None, Direction, int, str]] = [
        (out, "forward", 9, MAIN),
        (back, "backward", 4, SECOND),
    ]
    for after, direction, size, color in planes[: 1 if back is None else 2]:
        for stable in (True, False):
            points = [(b.power / watt, b.radius(after, direction)[0] / um) for b in found if b.stable == stable]
            name = f"{direction}, {'stable' if stable else 'unstable'}"
            if points:
                ax.plot(*np.transpose(points), "o", color=color, mfc=color if stable else "white", ms=size, label=name)
    ax.set(xlabel=label, ylabel="Beam radius (µm)")
    ax.legend(fontsize="small")
    return figure


def dispersion_budget(cavity: Cavity, ax: Axes | None = None) -> Figure:
    """Plot a bar for the GDD that each element adds to a round trip, and one for the total."""
    budget = design.dispersion_budget(cavity)
    figure, ax = canvas(ax)
    values = [gdd / fs**2 for gdd, _ in budget.elements.values()] + [budget.gdd / fs**2]
    bars = ax.barh(range(len(values)), values, color=[MAIN] * len(budget.elements) + [SECOND])
    ax.bar_label(bars, fmt="%.0f", padding=3)
    ax.set_yticks(range(len(values)), [*map(literal, budget.elements), "round trip"])
    ax.axvline(0, color="black", linewidth=0.8)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.margins(x=0.15)
    ax.set_xlabel("GDD (fs²)")
    return figure
