"""Signs that the model of the beam, or its basis, does not hold a result."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from optocav.cavity import Cavity
from optocav.elements.base import has_screen, label
from optocav.errors import DivergenceError
from optocav.simulation.gaussian_range import CHECK_THE_WAVE, allows_wave, past_the_range, unresolved_gain
from optocav.simulation.history import History
from optocav.simulation.outcome import Outcome, has_gain
from optocav.simulation.patterns import spread
from optocav.state import BeamState
from optocav.wave.single_pass import overflow
from optocav.wave.state import WaveState

PAST = "On the way"

MOST_DIFFRACTED = 0.02
"""The share of the light that an aperture may diffract beyond the wave's last mode."""


def beam_cautions(cavity: Cavity, history: History, state: BeamState, outcome: Outcome) -> Iterator[str]:
    if isinstance(state, WaveState):
        yield from _spill(cavity, history, state, outcome)
    elif outcome not in {Outcome.NOT_LASING, Outcome.DIVERGED} and has_gain(cavity) and len(history) and state.energy:
        yield from _gaussian(cavity, history, state, outcome)


def _spill(cavity: Cavity, history: History, state: WaveState, outcome: Outcome) -> Iterator[str]:
    shape = state.mode_basis.shape
    modes = 2 * shape[0] if state.mode_basis.is_round else tuple(3 * n // 2 for n in shape)
    advice = f"See whether the numbers hold with more modes, such as beam=oc.WaveBasis({modes})."
    if max(map(abs, cavity.stability())) >= 1:
        advice += " Past the stability edge, also give the optics' clear apertures, as HardApertures."
    if outcome is not Outcome.DIVERGED and any(has_screen(step.element) for step in cavity.route):
        with suppress(DivergenceError):
            passes = ((overflow(*met), label(met[0])) for met in cavity._passes(state) if has_screen(met[0]))
            share, aperture = max(passes)
            if share > MOST_DIFFRACTED:
                yield f"{aperture} diffracts {share:.1%} of the light out of the basis, which counts as loss. {advice}"
    if not has_gain(cavity):
        if state.spill.total > 1e-3:
            yield f"The light reached the edge of the basis, and lost {min(state.spill.total, 1):.2%} there. {advice}"
        return
    # A laser makes up a loss that is small beside its others, and forgets it.
    losses = _round_trip_loss(history)
    if state.spill.last > max(0.02 * losses, 1e-6):
        yield (
            f"The light reaches the edge of the basis, and loses {state.spill.last:.2%} there in a round trip, "
            f"so the answer depends on the basis. {advice}"
        )
    elif state.spill.worst > max(0.2 * losses, 1e-3):
        yield f"{PAST}, the light overflowed the basis, and lost {state.spill.worst:.2%} in one round trip. {advice}"


def _gaussian(cavity: Cavity, history: History, state: BeamState, outcome: Outcome) -> Iterator[str]:
    yield from unresolved_gain(cavity, state)
    if not allows_wave(cavity):
        return
    swinging = outcome is Outcome.Q_SWITCHED or (outcome is Outcome.UNSTEADY and len(history) > 5000)
    swing = history.peak_power[-2000:].max() / state.power.max() if swinging else 1.0
    yield from past_the_range(cavity, state, math.exp(_round_trip_loss(history)), swing)
    if outcome in {Outcome.CW, Outcome.UNSTEADY} and len(history) > 1000 and spread(history.beam_radius[-50:]) > 0.2:
        yield f"The beam's size swings from round trip to round trip, as when a higher mode lases too. {CHECK_THE_WAVE}"


def _round_trip_loss(history: History) -> float:
    """The logarithm of the gain that has lately made up for it."""
    return float(np.log(np.maximum(history.gain[-200:], 1)).mean()) if len(history) else 0.0
