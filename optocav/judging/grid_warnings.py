"""Warnings that the time window is too short, or the time step too long, for the light."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from optocav._peaks import tallest
from optocav._physics import squared
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.errors import DivergenceError
from optocav.judging.classification import LONG_RUN
from optocav.judging.outcome import Outcome
from optocav.judging.scales import has_gain, lifetime_in_round_trips, noise_ceiling
from optocav.judging.time_series import contrast
from optocav.judging.transients import IN_THE_TRANSIENT, Transients
from optocav.observables.history import History
from optocav.state import BeamState
from optocav.units import fs, ps

EDGE = 1e-4
"""The share of its peak that a pulse or a spectrum may still have at the edge of the grid."""


def window_warning(
    cavity: Cavity, history: History, state: BeamState, outcome: Outcome, transients: Transients, pulsed: bool
) -> str | None:
    """A warning if the time window is too short. `pulsed` says whether the last state has pulses."""
    fault = (
        (pulsed and _fills_window(state))
        or _outgrew_window(cavity, state, outcome, transients)
        or _keeps_filling_window(cavity, history, outcome)
    )
    if not fault:
        return None
    return f"{fault} Try a longer window, such as {_as_code(2 * state.grid.samples, state.grid.dt)}."


def time_step_warning(cavity: Cavity, state: BeamState, transients: Transients, pulsed: bool) -> str | None:
    """A warning if the time step is too long to resolve the spectrum."""
    remedy = f"Try a shorter time step, such as {_as_code(2 * state.grid.samples, state.grid.dt / 2)}."
    if pulsed or state.energy > noise_ceiling(state):
        spectrum = state.spectrum
        reaches = spectrum[_near_nyquist(state, 0.45)].max(initial=0) > EDGE * spectrum.max()
        if reaches and (pulsed or _feeds_the_edge(cavity, state)):
            return f"The spectrum reaches the edge of the frequency range that the time step resolves. {remedy}"
    if transients.unresolved_at is None:
        return None
    return (
        f"{IN_THE_TRANSIENT}, first in round trip {transients.unresolved_at:,}, a spike was narrower than two time "
        f"steps, so its spectrum was aliased. {remedy}"
    )


def _as_code(samples: int, dt: float) -> str:
    """A time grid as a user would type it."""
    factor, unit = (fs, "fs") if dt < 1000 * fs else (ps, "ps")
    return f"oc.TimeGrid({samples}, {dt / factor:.4g} * {unit})"


def _fills_window(state: BeamState) -> str | None:
    """A warning if the light overlaps itself in the periodic time window, or else None."""
    power = squared(state.E)
    peak, width, _ = tallest(power)
    # The floor is a running mean, because a background of dispersive waves beats through zero.
    stretch = max(1, int(min(width, len(power) / 16)))
    sums = np.cumsum(np.concatenate([power, power[:stretch]]))
    floor, window = (sums[stretch:] - sums[:-stretch]).min() / stretch / peak, quantity(state.grid.window, "s")
    if floor > EDGE:
        return (
            f"The pulse, or a background, fills the window of {window}: the power nowhere falls below 1e-4 of its "
            "peak. The time window is periodic, so the light overlaps itself."
        )
    if floor > EDGE / 100 and len(power) < 10 * width:
        return (
            f"The time window of {window} is only {len(power) / width:.1f} pulse durations long. It is periodic, so "
            "the pulse's wings overlap, and the outcome may depend on that."
        )
    return None


def _outgrew_window(cavity: Cavity, state: BeamState, outcome: Outcome, transients: Transients) -> str | None:
    if transients.lost_at is None or (has_gain(cavity) and (outcome is Outcome.CW or not transients.widened)):
        return None
    return (
        f"The initial pulse outgrew the window of {quantity(state.grid.window, 's')} by round trip "
        f"{transients.lost_at:,}. The time window is periodic, so the pulse overlapped itself."
    )


def _keeps_filling_window(cavity: Cavity, history: History, outcome: Outcome) -> str | None:
    """Light that would be a pulse in a longer window may fluctuate for ever in a short one, and never look pulsed."""
    long_run = len(history) and history.round_trip[-1] >= max(LONG_RUN, lifetime_in_round_trips(cavity))
    if outcome is not Outcome.UNSTEADY or not long_run:
        return None
    recent = history.since(history.round_trip[-1] - LONG_RUN / 2)
    if np.mean((recent.spike_width > history.window / 10) & (contrast(recent) > 1.25)) < 0.5:
        return None
    return (
        f"The light keeps forming broad humps that fill the window of {quantity(history.window, 's')}, "
        "so the outcome may depend on the time window."
    )


def _near_nyquist(state: BeamState, start: float) -> NDArray[np.bool_]:
    """Selects the frequencies beyond `start` times the sampling rate. The last one is at 0.5."""
    return np.abs(state.grid.frequencies) > start / state.grid.dt


def _feeds_the_edge(cavity: Cavity, state: BeamState) -> bool:
    """Whether a round trip refills the edge of the spectrum once it is emptied. Plain noise would not."""
    emptied = state.filtered(np.where(_near_nyquist(state, 0.4), 0.0, 1.0))
    with suppress(DivergenceError):
        spectrum = cavity.propagate(emptied).spectrum
        return bool(spectrum[_near_nyquist(state, 0.45)].sum() > 1e-5 * spectrum.sum())
    return False
