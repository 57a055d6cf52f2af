"""Reading a run's outcome from its history and its last state."""

import numpy as np

from optocav._physics import squared
from optocav.cavity import Cavity
from optocav.judging import time_series
from optocav.judging.outcome import Outcome
from optocav.judging.scales import has_gain, judging_span, lifetime_in_round_trips, noise_ceiling
from optocav.judging.time_series import STEADY, largest_spread, spread
from optocav.observables.history import History
from optocav.observables.pulse_shapes import is_one_pulse, is_pulsed
from optocav.state import BeamState

SETTLED = 1e-4
"""The relative change over the judging span below which a run stops by itself."""

LONG_RUN = 20_000
"""The fewest round trips after which a run that keeps fluctuating may be stopped."""


def judge(cavity: Cavity, history: History, state: BeamState) -> tuple[Outcome, bool]:
    """The outcome so far, and whether it is final, so that more round trips would be of no use."""
    if len(history) < 10:
        return Outcome.UNSTEADY, False
    outcome, final = _classify(cavity, history, state)
    if final or outcome in {Outcome.MODE_LOCKED, Outcome.NOT_LASING}:
        return outcome, final
    return outcome, _has_stopped_changing(cavity, history, state)


def _length(history: History) -> int:
    """The number of round trips that the history covers."""
    return int(history.round_trip[-1] - history.round_trip[0]) + 1


def _has_stopped_changing(cavity: Cavity, history: History, state: BeamState) -> bool:
    """Whether the later part of a long run has the same statistics throughout."""
    length, lifetime = _length(history), lifetime_in_round_trips(cavity)
    if length < max(LONG_RUN, 3 * lifetime):
        return False
    # Half of a very long run is evidence enough, and leaves out the tail of a slow start.
    most = history.since(state.round_trip - length * (0.5 if length > max(5 * LONG_RUN, 6 * lifetime) else 0.75))
    # Noise or several pulses at a constant energy may still lock after a rare fluctuation, so they get more time.
    waiting = most.energy.std() < 0.02 * most.energy.mean() and most.duration.count() < len(most) / 2
    if waiting and length < max(5 * LONG_RUN, 10 * lifetime, 100 * state.grid.samples):
        return False
    return time_series.is_stationary(most)


def _classify(cavity: Cavity, history: History, state: BeamState) -> tuple[Outcome, bool]:
    """As `judge`, but without the test for fluctuations that have become stationary."""
    span, lifetime, length = judging_span(cavity), lifetime_in_round_trips(cavity), _length(history)
    recent, later = history.since(state.round_trip - span), history.since(state.round_trip - length / 2)
    complete = length >= span
    if length > 3 * lifetime and _is_dark(later, state):
        return Outcome.NOT_LASING, complete

    # A run that is shorter than the span must have changed less in proportion.
    scale = max(1, span / length)
    change = scale * largest_spread(recent)
    if change >= STEADY:
        if complete and time_series.is_period_doubled(history.since(state.round_trip - 200)):
            return Outcome.PERIOD_DOUBLED, True
        if length > 2 * lifetime and time_series.has_regular_bursts(later):
            return Outcome.Q_SWITCHED, length > 10 * max(span, lifetime)
        if length > lifetime / 2 and time_series.has_giant_spikes(later):
            return Outcome.Q_SWITCHED, length > max(LONG_RUN, 10 * lifetime)
        if scale * spread(recent.energy) >= 10 * STEADY:
            return Outcome.UNSTEADY, False

    power = squared(state.E)
    if not is_pulsed(power):
        first, second = (half.mean() for half in np.array_split(later.weighted_power, 2))
        # Only gain can turn a pulse that has spread over the window into continuous light, and that takes time.
        moving = second > 1.1 * first or _had_a_pulse(recent if has_gain(cavity) else history)
        return Outcome.UNSTEADY if change >= STEADY and moving else Outcome.CW, complete and change < SETTLED
    if not is_one_pulse(power):
        return Outcome.MULTI_PULSE, complete and change < SETTLED
    if change >= STEADY:
        return Outcome.UNSTEADY, False
    # A run that began in its steady state is disturbed only by noise, which an instability takes long to amplify.
    fresh = history.round_trip[0] <= 1 and has_gain(cavity)
    if fresh and length < max(LONG_RUN, 10 * span) and largest_spread(history) < STEADY:
        return Outcome.MODE_LOCKED, False
    # Spontaneous emission may keep a pulse from ever reaching SETTLED, so long steadiness counts too.
    long = max(10 * span, length / 4)
    lasting = length >= long and largest_spread(history.since(state.round_trip - long)) < STEADY
    return Outcome.MODE_LOCKED, (complete and change < SETTLED) or lasting


def _had_a_pulse(history: History) -> bool:
    return bool((time_series.contrast(history)[~history.duration.mask] > 4).any())


def _is_dark(later: History, state: BeamState) -> bool:
    """Whether the light is dying away or stays at the noise level, with no more gain on its way."""
    if not later.energy[-1]:
        return True
    first, second = (np.log(half).mean() for half in np.array_split(np.maximum(later.gain, 1e-9), 2))
    rates = np.diff(np.log(np.maximum(later.energy, 1e-300))) / np.diff(later.round_trip)
    # On the way to a steady state, or in an oscillation, the rate of the fall would change.
    if np.ptp(rates) < -0.1 * rates.max():
        return bool(later.energy[-1] < 0.9 * later.energy[0])
    faint = later.energy.max() < noise_ceiling(state)
    before, after = (half.mean() for half in np.array_split(later.energy, 2))
    growing = after > 1.25 * before or (rates[-5:] > 0).all() & (np.ptp(rates[-5:]) < 0.1 * rates[-1])
    return bool(faint and not growing and second - first < STEADY and len(later) >= 100)
