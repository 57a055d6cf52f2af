"""Choosing the time grid that suits a pulse, and resampling a state onto it."""

import math
from typing import Literal

import numpy as np

from optocav._peaks import tallest
from optocav._physics import Complex, squared
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.design import dispersion_budget
from optocav.elements import SaturableAbsorber
from optocav.grid import TimeGrid
from optocav.observables.pulse import between_samples
from optocav.state import BeamState
from optocav.steady.unknowns import q_of, with_light
from optocav.units import fs
from optocav.wave import WaveState

MAX_SAMPLES = 4096
"""The number of time samples at which the solver stops enlarging its grid."""

WINDOW_IN_DURATIONS = 18
"""The shortest time window for a Gaussian beam, in pulse durations."""

WAVE_WINDOW_IN_DURATIONS = 14
"""The shortest time window for the full wave, which needs less because of its absorbing boundary."""

CHIRPED_WINDOW_IN_DURATIONS = 11
"""The shortest time window for a strongly chirped pulse, which sheds no dispersive waves."""

STRONG_CHIRP = 10
"""A pulse is strongly chirped if its FWHM times its rms bandwidth in rad/s exceeds this. An unchirped sech² has 1."""


def grid_for_shape(cavity: Cavity, duration: float, center: float, spread: float, wave: bool = False) -> TimeGrid:
    """The grid for a pulse of FWHM `duration`, whose spectrum has the mean `center` and rms width `spread`, in rad/s.

    An unchirped sech² gets six samples in its FWHM, or seven for the full wave. The time window also covers the time
    after the pulse during which a saturable absorber is still bleached.
    """
    stretch = max(duration * spread, 1.0)  # a chirped pulse has a spectrum with steep sides
    dt = math.pi / (abs(center) + spread * max((20 if wave else 17) / stretch**0.5, 8 if stretch > STRONG_CHIRP else 6))
    dt = 2 ** (round(4 * math.log2(dt / fs)) / 4) * fs
    recovery = [e.recovery_time for e in descend(cavity.elements) if isinstance(e, SaturableAbsorber)]
    durations = (
        CHIRPED_WINDOW_IN_DURATIONS
        if stretch > STRONG_CHIRP
        else WAVE_WINDOW_IN_DURATIONS
        if wave
        else WINDOW_IN_DURATIONS
    )
    window = max(durations * duration, min(6 * max(recovery, default=0), 4 * WINDOW_IN_DURATIONS * duration))
    if wave:  # the fastest dispersive wave must not leap over the absorbing boundary in one round trip
        window = np.clip(2.2 * abs(dispersion_budget(cavity).gdd) * math.pi / dt, window, 3 * window)
    window = min(window, 0.6 * cavity.round_trip_time or math.inf)
    sizes = sorted(factor << power for factor in ((4, 5, 6, 7) if wave else (4, 6)) for power in range(4, 11))
    return TimeGrid(min(next((size for size in sizes if size * dt >= window), MAX_SAMPLES), MAX_SAMPLES), dt)


def is_strongly_chirped(state: BeamState) -> bool:
    duration, _, spread = pulse_extent(state.components, state.grid)
    return duration * spread > STRONG_CHIRP


def suited_to(cavity: Cavity, state: BeamState) -> TimeGrid:
    """The grid that suits the pulse in this state."""
    return grid_for_shape(cavity, *pulse_extent(state.components, state.grid), wave=isinstance(state, WaveState))


def pulse_extent(field: Complex, grid: TimeGrid) -> tuple[float, float, float]:
    """The pulse's FWHM in seconds, and the mean and the rms width of its spectrum in rad/s."""
    spectrum = squared(np.fft.fft(field)).sum(axis=0)
    center = float(np.average(grid.omega, weights=spectrum))
    spread = float(np.average((grid.omega - center) ** 2, weights=spectrum)) ** 0.5
    return tallest(squared(field).sum(axis=0))[1] * grid.dt, center, max(spread, 1 / grid.window)


def is_similar_grid(grid: TimeGrid, wanted: TimeGrid, factor: float) -> bool:
    """Whether the time steps agree within `factor`, and the time window is neither too short nor far too long."""
    return 1 / factor < grid.dt / wanted.dt < factor and 1 / factor < grid.window / wanted.window < 2 * factor


def resampled(state: BeamState, grid: TimeGrid, centered: bool = True) -> BeamState:
    """The state on another grid, by default with its peak at t = 0. The field is zero outside the old time window."""
    old, field, q = state.grid, state.components, q_of(state)
    if centered:
        shift = old.samples // 2 - int(state.power.argmax())
        field, q = np.roll(field, shift, axis=1), np.roll(q, shift, axis=1)
    if grid.dt == old.dt:
        margins = (grid.samples // 2 - old.samples // 2, (grid.samples + 1) // 2 - (old.samples + 1) // 2)
        field, q = _padded_or_cut(field, margins, "constant"), _padded_or_cut(q, margins, "edge")
    else:
        fine = [between_samples(spectrum) for spectrum in np.fft.fft(field)]
        times = old.t[0] + np.arange(len(fine[0])) * old.window / len(fine[0])
        field = np.array([np.interp(grid.t, times, row, left=0, right=0) for row in fine])
        q = np.array([np.interp(grid.t, old.t, row) for row in q]).reshape(-1, grid.samples)
    carried = {name: getattr(state, name) for name in ("wavelength", "memory", "clock", "seed")}
    return with_light(state, field, q, BeamState(grid=grid, E=field[0], q=1j, **carried))


def _padded_or_cut(rows: Complex, margins: tuple[int, int], mode: Literal["constant", "edge"]) -> Complex:
    """The rows with samples added at each end, or cut off where a margin is negative."""
    before, after = margins
    kept = rows[:, max(-before, 0) : rows.shape[1] - max(-after, 0)]
    return np.pad(kept, ((0, 0), (max(before, 0), max(after, 0))), mode)
