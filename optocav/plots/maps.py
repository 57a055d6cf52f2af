"""Plots of the maps of `optocav.design`: stability, beam size and Kerr sensitivity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from optocav import _checks
from optocav._physics import PLANES, Plane, Real
from optocav.design import BeamSizeMap, SensitivityMap, StabilityMap
from optocav.design.varied import Axis
from optocav.plots._axes import PLANE_STYLES, canvas, literal, note, parameter_scale
from optocav.units import mm, um


def _label_axes(ax: Axes, axes: tuple[Axis, ...]) -> tuple[list[Real], float]:
    """Label a map's axes in lab units. Returns their values in those units, and the size of the first one's unit."""
    scales = [parameter_scale(a.parameter, a.values, ", ".join(map(str, a.elements))) for a in axes]
    ax.set(**{f"{name}label": text for name, (_, text) in zip("xy", scales, strict=False)})
    return [axis.values / factor for axis, (factor, _) in zip(axes, scales, strict=True)], scales[0][0]


def stability_map(found: StabilityMap, ax: Axes | None = None) -> Figure:
    """Plot the stability of the cold cavity.

    A map over one axis shows (A+D)/2, with the stability zones shaded. A map over two axes shows the stable region of
    each plane.
    """
    _checks.expect("What is plotted", found, StabilityMap)
    figure, ax = canvas(ax)
    values, factor = _label_axes(ax, found.axes)
    if len(values) == 1:
        for half_trace, style in zip(found.half_trace, PLANE_STYLES, strict=True):
            ax.plot(values[0], half_trace, **style)  # type: ignore[arg-type]
        for zone in np.array(found.zones()) / factor:
            ax.axvspan(*zone, color="C2", alpha=0.15, linewidth=0)
        ax.hlines([-1, 1], values[0][0], values[0][-1], color="0.5", linewidth=0.8)
        ax.set(ylabel="(A+D)/2", ylim=(-2, 2))
        ax.legend(fontsize="small")
        return figure
    for half_trace, style in zip(found.half_trace, PLANE_STYLES, strict=True):
        ax.contourf(*values, half_trace.T, [-1, 1], colors=style["color"], alpha=0.4)
    ax.legend(
        handles=[Patch(color=s["color"], alpha=0.4, label=f"stable, {s['label']}") for s in PLANE_STYLES],
        fontsize="small",
    )
    return figure


def beam_size_map(found: BeamSizeMap, plane: Plane = "tangential", ax: Axes | None = None) -> Figure:
    """Plot the cold mode's radius. Where there is no mode, the plot is grey.

    A map over one axis shows both planes. A map over two axes shows the given `plane` in colour.
    """
    _checks.expect("What is plotted", found, BeamSizeMap)
    _checks.choose("plane", plane, PLANES)
    figure, ax = canvas(ax)
    values, _ = _label_axes(ax, found.axes)
    radius = (found.radius if len(values) == 1 else found.radius[PLANES.index(plane)].T) / um
    place = "at the reference plane" if found.after is None else literal(f"after {found.after}")
    if not radius.count():
        note(ax, "the cavity is unstable everywhere in this range")
        return figure
    limit = np.percentile(radius.compressed(), 98)  # the radius may diverge at a stability edge
    if len(values) == 2:
        ax.set_facecolor("0.8")
        mesh = ax.pcolormesh(*values, radius, vmax=limit)
        figure.colorbar(mesh, ax=ax, extend="max", label=f"Beam radius {place}, {plane} (µm)")
        return figure
    for curve, style in zip(radius, PLANE_STYLES, strict=True):
        ax.plot(values[0], curve, **style)  # type: ignore[arg-type]
    modeless = np.ma.getmaskarray(radius).any(axis=0)
    ax.fill_between(values[0], 0, 1.3 * limit, where=modeless, color="0.9", linewidth=0)
    ax.set(ylabel=f"Beam radius {place} (µm)", xlim=values[0][[0, -1]], ylim=(0, 1.3 * limit))
    ax.legend(fontsize="small")
    return figure


def sensitivity_map(found: SensitivityMap, plane: Plane = "tangential", ax: Axes | None = None) -> Figure:
    """Plot the Kerr sensitivity against the crystal's position and the mirror spacing. Grey means no mode."""
    _checks.expect("What is plotted", found, SensitivityMap)
    _checks.choose("plane", plane, PLANES)
    figure, ax = canvas(ax, (6.4, 4.8))
    values = found.sensitivity[PLANES.index(plane)]
    ax.set(xlabel="Crystal position: first gap (mm)", ylabel="Mirror spacing (mm)", facecolor="0.8")
    if not values.count():
        note(ax, "the cavity is unstable everywhere in this range")
        return figure
    limit = np.percentile(np.abs(values.compressed()), 99)  # the sensitivity diverges at a stability edge
    mesh = ax.pcolormesh(found.position / mm, found.spacing / mm, values, cmap="RdBu", vmin=-limit, vmax=limit)
    figure.colorbar(mesh, ax=ax, extend="both", label=f"(1/w) dw/d(P/Pc), {plane}")
    return figure
