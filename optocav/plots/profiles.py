"""Plots of a beam's transverse shape."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from optocav import _checks
from optocav._physics import PLANES, Plane, Real
from optocav.plots._axes import MAIN, SECOND, canvas, color_bar, note
from optocav.plots.fields import time_axis
from optocav.simulation import Result
from optocav.simulation.instruments import state_of
from optocav.state import BeamState
from optocav.units import um

_WING_POWER = 0.1
"""The profile of the pulse's wings is drawn where the power has fallen to this fraction of the peak."""


def profile(light: Result | BeamState, ax: Axes | None = None) -> Figure:
    """Plot the intensity across the beam, at the pulse's peak and in its wings. Each curve is scaled to its maximum.

    A result is drawn at the reference plane. For any other plane, pass `result.probe(...)`.
    """
    state = state_of(light)
    figure, ax = canvas(ax)
    ax.set(xlabel="Distance from the axis (µm)", ylabel="Intensity (normalised)")
    if not state.energy:
        note(ax, "no light")
        return figure
    peak, faint = int(state.power.argmax()), np.flatnonzero(state.centered().power < _WING_POWER * state.power.max())
    instants = {"peak": (peak, MAIN)}
    if faint.size:
        offsets = faint - state.grid.samples // 2
        instants["wings"] = (peak + int(offsets[np.abs(offsets).argmin()])) % state.grid.samples, SECOND
    samples = [sample for sample, _ in instants.values()]
    distances = np.linspace(-2.5, 2.5, 401) * state.widths[..., samples].max()
    for plane, style in zip(PLANES[: state.q.ndim], ("-", "--"), strict=False):
        cuts = _intensity_profiles(state, plane, distances, samples)
        for cut, (name, (_, color)) in zip(cuts.T, instants.items(), strict=True):
            label = ", ".join([name] * (len(instants) > 1) + [plane] * (state.q.ndim > 1)) or None
            ax.plot(distances / um, cut / (cut.max() or 1), style, color=color, label=label)
    ax.set_ylim(0, 1.05)
    if len(ax.lines) > 1:
        ax.legend(fontsize="small")
    return figure


def space_time(light: Result | BeamState, plane: Plane = "tangential", ax: Axes | None = None) -> Figure:
    """Plot the intensity against time and the distance from the axis. A line marks the second-moment radius."""
    _checks.choose("plane", plane, PLANES)
    state = state_of(light).centered()
    figure, ax = canvas(ax)
    in_view, second, label = time_axis("Time", state, 3)
    near = np.flatnonzero(in_view)
    near = near[:: -(-len(near) // 1024)]
    radii = np.atleast_2d(state.widths)[-PLANES.index(plane), near]
    distances = np.linspace(-2.5, 2.5, 201) * np.average(radii, weights=state.power[near] + 1e-300)
    intensity = _intensity_profiles(state, plane, distances, near)
    ax.set(xlabel=label, ylabel=f"Distance from the axis (µm){f', {plane}' * (state.q.ndim > 1)}")
    if not intensity.any():
        note(ax, "no light")
        return figure
    shares, t = np.maximum(intensity / intensity.max(), 1e-4), state.grid.t[near] / second
    mesh = ax.pcolormesh(t, distances / um, shares, norm=LogNorm(1e-4, 1), cmap="magma", shading="gouraud")
    ax.plot(t, np.outer(radii / um, [1, -1]), "--", color="white", linewidth=0.8)
    ax.set_ylim(distances[0] / um, distances[-1] / um)
    color_bar(ax, mesh, "Intensity / peak")
    return figure


def _intensity_profiles(state: BeamState, plane: Plane, distances: Real, samples: "np.typing.ArrayLike") -> Real:
    """The intensity along a line through the axis in one plane. Its shape is (distances, time samples)."""
    few = state.sampled(samples)
    return few.intensity(distances) if plane == "tangential" else few.intensity(0.0, distances)
