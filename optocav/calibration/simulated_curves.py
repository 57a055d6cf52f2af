"""The spectrum, autocorrelation and power curve that a lab's instruments would record of the model."""

from contextlib import suppress

import numpy as np

from optocav._physics import LIGHT_SPEED, Real
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.design.lasing import cw_output, gains, threshold
from optocav.elements import ThickKerrMedium
from optocav.measurements import Autocorrelation, PowerCurve, Spectrum
from optocav.observables.compression import with_gdd
from optocav.simulation import instruments, measure_pulse
from optocav.state import BeamState

_SPLINE_POINTS = 8
"""The number of pump powers at which the CW output is computed, when a long power curve is interpolated."""


def simulated_trace(measured: Spectrum | Autocorrelation, output: BeamState) -> Spectrum | Autocorrelation:
    """The spectrum or the intensity autocorrelation of `output`, whichever kind `measured` is."""
    if (pulse := measure_pulse(output)) is None:
        raise ValueError("The model's output is not one pulse, so there is nothing to compare.")
    if isinstance(measured, Autocorrelation):
        trace = instruments.autocorrelation(_dispersed(output, measured.gdd, pulse.bandwidth))
        return Autocorrelation(trace.delay, trace.upper, background=0.0, gdd=measured.gdd)
    frequency = LIGHT_SPEED / output.wavelength + pulse.frequencies
    kept = frequency > 0.1 * LIGHT_SPEED / output.wavelength
    return Spectrum(LIGHT_SPEED / frequency[kept], (pulse.spectrum * frequency**2)[kept])


def _dispersed(state: BeamState, gdd: float, bandwidth: float) -> BeamState:
    """The pulse after optics with this GDD, in a time window that is padded to fit the stretched pulse."""
    if not gdd:
        return state
    state, spread = state.centered(), 8 * abs(gdd) * 2 * np.pi * bandwidth
    if (padding := int(spread / state.grid.dt / 2)) > 2**19:
        raise ValueError("The autocorrelation's gdd stretches the pulse over more than a million samples. Check it.")
    grid = type(state.grid)(state.grid.samples + 2 * padding, state.grid.dt)
    beam = state.q[..., state.power.argmax()]
    return with_gdd(BeamState(grid=grid, wavelength=state.wavelength, E=np.pad(state.E, padding), q=beam), gdd)


def absorbed_fraction(cavity: Cavity, curve: PowerCurve) -> float:
    """The fraction of the curve's pump power that the gain absorbs. It is 1 unless that is the incident power."""
    if curve.absorbed is not False:
        return 1.0
    crystals = [part for part in descend(cavity.elements) if isinstance(part, ThickKerrMedium)]
    absorbed, incident = 0.0, 0.0
    for gain in gains(cavity):
        host = next((crystal for crystal in crystals if crystal.gain == gain), None)
        if host is None or not gain.pump_absorption:
            raise ValueError(
                "The power curve gives the incident pump power, but the model cannot tell how much of it is absorbed. "
                "Put each gain in a ThickKerrMedium and give it a pump_absorption, or convert the curve yourself: "
                "PowerCurve(absorbed_fraction * curve.pump, curve.output, absorbed=True)."
            )
        weight = gain.pump_power or 1e-30  # several gains keep the proportions of their pumps
        absorbed += weight
        incident += weight / getattr(host.pumped_with(1.0).gain, "pump_power", 1.0)
    return absorbed / incident if incident else 1.0


def cw_output_for(cavity: Cavity, curve: PowerCurve) -> Real:
    """The model's CW output at each of the curve's pump powers. A long curve is interpolated, to save time."""
    from scipy.interpolate import CubicSpline  # slow to import

    pump = curve.pump * absorbed_fraction(cavity, curve)
    if len(pump) > _SPLINE_POINTS + 1 and not any(
        gain.dn_dT for gain in gains(cavity)
    ):  # a thermal lens may make it jump
        with suppress(ValueError):  # a laser that never lases has no threshold
            if (start := threshold(cavity)) >= pump[-1]:
                return np.zeros_like(pump)
            knots = start + (pump[-1] - start) * np.linspace(0, 1, _SPLINE_POINTS) ** 2
            outputs = np.append(0, cw_output(cavity, knots[1:]))
            return np.where(pump > start, np.maximum(CubicSpline(knots, outputs)(pump), 0), 0)
    return cw_output(cavity, pump)
