"""Plots of one state: its power, its spectrum and its autocorrelation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optocav._physics import LIGHT_SPEED, Real
from optocav._text import quantity
from optocav.observables.pulse import power_between_samples
from optocav.plots._axes import MAIN, SECOND, canvas, note, scaled, twin
from optocav.simulation import Result, instruments, measure_pulse
from optocav.simulation.instruments import state_of
from optocav.state import BeamState
from optocav.units import nm, um
from optocav.wave import WaveState

_LOWEST_DB = -60
"""The lower end of a logarithmic spectrum, relative to its peak."""
_FAINT_LOBE, _STRONG_LOBE = 0.005, 0.1
"""Fractions of the peak power. A faint side lobe is drawn only if it is near the pulse, and a strong one always."""
_SMOOTH_SAMPLES = 200
"""A pulse that is drawn through more samples than this looks smooth without interpolation."""


def time_axis(name: str, state: BeamState, durations: float) -> tuple["np.typing.NDArray[np.bool_]", float, str]:
    """Which samples around t = 0 to draw, the size of a unit that suits the pulse's duration, and the axis's label.

    The view covers that many `durations` on either side, and the pulse's side lobes. Faint side lobes widen it at most
    twofold. Those of a compressed pulse reach as far as the chirped pulse did, and would leave the main peak a sliver.
    Without a single pulse, the whole time window is drawn.
    """
    if (found := measure_pulse(state)) is None:
        return np.ones(state.grid.samples, dtype=bool), *scaled(name, state.grid.t, "s")
    distance, power, least = np.abs(state.grid.t), state.centered().power, durations * found.duration
    faint, strong = (distance[power > share * power.max()].max() for share in (_FAINT_LOBE, _STRONG_LOBE))
    return distance <= max(least, min(faint, 2 * least), 1.1 * strong), *scaled(name, found.duration, "s")


def _smooth_power(state: BeamState, in_view: "np.typing.NDArray[np.bool_]") -> tuple[Real, Real]:
    """The times and the power over those samples. A pulse that spans only a few of them is interpolated."""
    t = state.grid.t[in_view]
    if in_view.all() or len(t) > _SMOOTH_SAMPLES:
        return t, state.power[in_view]
    power = power_between_samples(np.fft.fft(state.components))
    times = state.grid.t[0] + np.arange(len(power)) * state.grid.window / len(power)
    inside = (t[0] <= times) & (times <= t[-1])
    return times[inside], power[inside]


def pulse(light: Result | BeamState, ax: Axes | None = None) -> Figure:
    """Plot the power P(t) and the beam radius w(t), centred on the peak, on the pulse's own time scale.

    If more than 1 % of the energy lies outside the plotted times, the plot says how much. The radius of a full
    wave is drawn where the power exceeds 1 % of the peak.
    """
    state = state_of(light).centered()
    figure, ax = canvas(ax)
    in_view, second, time_label = time_axis("Time", state, 4)
    t, power = _smooth_power(state, in_view)
    watt, power_label = scaled("Power", power, "W")
    ax.plot(t / second, power / watt, color=MAIN)
    ax.set(xlabel=time_label, ylabel=power_label, ylim=(0, None))
    ax.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    right = twin(
        ax, "Beam radius (µm)" if state.q.ndim == 1 else "Beam radius (µm)\ntangential dashed, sagittal dotted"
    )
    # In the far wings of a full wave, the second moments are those of faint light in high transverse modes.
    lit = in_view & (state.power > 0.01 * state.power.max()) if isinstance(state, WaveState) else in_view
    for width, style in zip(np.atleast_2d(state.widths), ("--", ":"), strict=False):
        right.plot(state.grid.t[lit] / second, np.round(width[lit] / um, 6), style, color=SECOND)
    right.ticklabel_format(axis="y", useOffset=False)
    if (outside := state.power[~in_view].sum()) > 0.01 * state.power.sum():
        words = f"{outside / state.power.sum():.0%} of the energy lies\nbeyond this time range"
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}  # it may cover the radius
        right.text(0.02, 0.98, words, va="top", transform=ax.transAxes, fontsize="small", color="0.4", bbox=backing)
    return figure


def spectrum(light: Result | BeamState, ax: Axes | None = None, *, db: bool = False) -> Figure:
    """Plot the energy per unit wavelength, and the spectral phase if there is one pulse.

    The spectrum is scaled to its peak. With `db`, it is drawn on a logarithmic scale that covers 60 dB.
    """
    state = state_of(light)
    figure, ax = canvas(ax)
    ax.set(xlabel="Wavelength (nm)", ylabel="Spectrum (normalised)", ylim=(0, 1.05))
    if db:
        ax.set(ylabel="Spectrum (dB)", ylim=(_LOWEST_DB, 3))
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(axis="x", useOffset=False)
    if found := measure_pulse(state):
        offsets, density = found.frequencies, found.spectrum
    else:
        order = np.argsort(state.grid.frequencies)
        offsets, density = state.grid.frequencies[order], state.spectrum[order]
    frequency = offsets + LIGHT_SPEED / state.wavelength
    # A very short time step puts the end of the frequency axis near or below zero, where no wavelength can be drawn.
    physical = frequency > 0.2 * LIGHT_SPEED / state.wavelength
    per_wavelength: Real = np.where(physical, density * frequency**2, 0)
    if not per_wavelength.any():
        note(ax, "no light")
        return figure
    per_wavelength /= per_wavelength.max()
    first, last = np.flatnonzero(per_wavelength > (10 ** (_LOWEST_DB / 10) if db else 1e-4))[[0, -1]]
    drawn = np.arange(max(first - 3, int(physical.argmax())), min(last + 4, len(frequency)))
    wavelengths = LIGHT_SPEED / frequency[drawn] / nm
    heights = per_wavelength[drawn]
    ax.plot(wavelengths, 10 * np.log10(np.maximum(heights, 1e-30)) if db else heights, color=MAIN)
    if found:
        phase = np.ma.masked_where(heights < 0.01, found.spectral_phase[drawn])
        right, reach = twin(ax, "Spectral phase (rad)"), max(1.0, 1.1 * np.abs(phase).max())
        right.plot(wavelengths, phase, "--", color=SECOND)
        right.set_ylim(-reach, reach)
    return figure


def autocorrelation(light: Result | BeamState, ax: Axes | None = None, *, interferometric: bool = False) -> Figure:
    """Plot the background-free intensity autocorrelation, or the `interferometric` one.

    If there is a single pulse, the trace's FWHM is marked.
    """
    state = state_of(light)
    figure, ax = canvas(ax)
    peak = 8 if interferometric else 1
    ax.set(ylabel=f"Autocorrelation ({'background = 1' if interferometric else 'normalised'})", ylim=(0, 1.05 * peak))
    if not state.power.any():
        note(ax, "no light")
        return figure
    found = instruments.autocorrelation(state, interferometric=interferometric)
    # The wings of a chirped pulse reach far past its fringes, so the view follows the pulse's duration.
    near, second, label = time_axis("Delay", state, 5)
    reach = state.grid.t[near].max()
    in_view, fringed = np.abs(found.delay) <= reach, np.abs(found.trace_delay) <= reach
    ax.plot(found.delay[in_view] / second, found.upper[in_view], color=MAIN)
    if interferometric:
        ax.plot(found.delay[in_view] / second, found.lower[in_view], color=MAIN)
        if 0 < fringed.sum() < 10_000:
            ax.plot(found.trace_delay[fringed] / second, found.trace[fringed], color=MAIN, linewidth=0.5)
        else:  # too many fringes to tell apart
            ax.fill_between(
                found.delay[in_view] / second, found.lower[in_view], found.upper[in_view], color=MAIN, alpha=0.5
            )
    if found.width:
        edges = np.array([-0.5, 0.5]) * found.width / second
        ax.plot(edges, [peak / 2] * 2, "|-", color=SECOND, label=f"FWHM {quantity(found.width, 's')}")
        ax.legend(loc="upper right", fontsize="small")
    ax.set_xlabel(label)
    return figure
