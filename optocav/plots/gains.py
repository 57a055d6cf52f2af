"""The plot of a saturated gain."""

import attrs
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from optocav import _checks, design
from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.design.lasing import cw_state
from optocav.elements import PumpedGain, ThickKerrMedium
from optocav.elements.inversion import LocalInversion
from optocav.elements.inversion_grid import InversionGrid
from optocav.elements.kerr import gain_of
from optocav.plots._axes import MAIN, SECOND, canvas
from optocav.simulation import Result
from optocav.simulation.beams import in_model
from optocav.state import BeamState
from optocav.units import mm, um


def gain(laser: Result | Cavity, name: str | None = None) -> Figure:
    """Plot the saturated gain across the beam and along the crystal, with the pump beam and the laser mode.

    It is drawn in the sagittal plane. For a result, it is the gain at the end of the run. For a cavity, it is the gain
    in CW operation, as in `design.cw_output`. `name` chooses among several gains or crystals.
    """
    cavity = laser.cavity if isinstance(laser, Result) else laser
    _checks.expect("What is plotted", cavity, Cavity)
    step, medium = _find_gain(cavity, name)
    state = in_model(cavity, laser.state, "gaussian") if isinstance(laser, Result) else cw_state(cavity)
    slices = medium.sliced(cavity.wavelength)
    if not isinstance(slices.inversion, LocalInversion):
        raise ValueError(
            'With saturation="uniform" the inversion keeps the shape of the pump, so there is no saturated profile to '
            'draw. Give the PumpedGain saturation="local".'
        )
    points = slices.inversion.points()
    beam = design.caustic(cavity, state)
    radii = beam.radius[1, beam.step == step][:: slices.order.step]
    mode, pump = (radii[1:] + radii[:-1]) / 2, points.pump.widest[:, 1]
    y = np.linspace(-2, 2, 201) * max(mode.max(), pump.max())
    saturated, unsaturated = _gain_exponents(slices.inversion, points, state, y)

    panels = 2 if medium.path_length and len(mode) > 1 else 1
    figure, axes = plt.subplots(1, panels, figsize=(5.5 * panels, 4), layout="constrained", squeeze=False)
    across = canvas(axes[0, 0])[1]
    across.plot(y / um, 100 * unsaturated.sum(axis=0), "--", color="C2", label="pump alone")
    across.plot(y / um, 100 * saturated.sum(axis=0), color=MAIN, label="saturated")
    light = np.exp(-2 * (y / mode[:, np.newaxis]) ** 2).mean(axis=0) * 100 * unsaturated.sum(axis=0).max()
    across.fill_between(y / um, light, color=SECOND, alpha=0.15, linewidth=0, label="mode (scaled)")
    across.set(xlabel="Distance from the axis (µm)", ylabel="Gain exponent of one pass (%)")
    across.legend(fontsize="small")
    if panels == 2:
        along, thickness = axes[0, 1], medium.path_length / len(mode) / mm
        depths = (np.arange(len(mode)) + 0.5) * thickness
        mesh = along.pcolormesh(depths, y / um, 100 * saturated.T / thickness, cmap="Blues")
        figure.colorbar(mesh, ax=along, label="Saturated gain (% per mm)")
        for radius, style, color, label in ((pump, "--", "C2", "pump"), (mode, "-", SECOND, "mode")):
            along.plot(depths, np.outer(radius / um, [1, -1]), style, color=color)[0].set_label(label)
        along.set(xlabel="Depth in the crystal (mm)", ylabel="Distance from the axis (µm)")
        along.legend(fontsize="small")
    return figure


def _find_gain(cavity: Cavity, name: str | None) -> tuple[int, ThickKerrMedium | PumpedGain]:
    """The first pumped gain of that name, or the crystal that contains it, with its index in the cavity's route."""
    for k, step in enumerate(cavity.route):
        element, found = step.element, gain_of(step.element)
        if found and name in {None, found.name, element.name} and isinstance(element, ThickKerrMedium | PumpedGain):
            return k, element
    raise ValueError(f"The cavity has no PumpedGain{'' if name is None else f' named {name!r}'}.")


def _gain_exponents(inversion: LocalInversion, points: InversionGrid, state: BeamState, y: Real) -> tuple[Real, Real]:
    """The saturated and the unsaturated gain exponent of each slice, at the sagittal distances `y` from the axis."""
    places = np.tile(y, (inversion.slices, 1))
    line = attrs.evolve(points, x=0 * places, y=places, area=np.ones_like(places))
    ions = line.resampled(points.stored(state, inversion.points), points)
    rates = inversion.rates
    saturated, unsaturated = (
        rates.cross_section * (n - line.transparent) for n in (ions, rates.pumped_ions * line.shares)
    )
    return saturated, unsaturated
