"""Warnings that the beam model, or the full wave's basis, cannot describe the light."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.elements.base import has_screen, label
from optocav.errors import DivergenceError
from optocav.judging.gaussian_range import CHECK_THE_WAVE, allows_wave, gain_resolution_warnings, gaussian_beam_warnings
from optocav.judging.outcome import Outcome
from optocav.judging.scales import has_gain
from optocav.judging.time_series import spread
from optocav.judging.transients import IN_THE_TRANSIENT, Transients
from optocav.observables.history import History
from optocav.observables.self_focusing import (
    NEAR_COLLAPSE,
    cold_contraction,
    highest_critical_ratio,
    kerr_load,
)
from optocav.state import BeamState
from optocav.wave.single_pass import overflow
from optocav.wave.state import WaveState

MAX_DIFFRACTED = 0.02
"""The share of the light that an aperture may diffract beyond the full wave's last mode without a warning."""


def beam_warnings(cavity: Cavity, history: History, state: BeamState, outcome: Outcome) -> Iterator[str]:
    if isinstance(state, WaveState):
        yield from _basis_warnings(cavity, history, state, outcome)
    elif outcome not in {Outcome.NOT_LASING, Outcome.DIVERGED} and has_gain(cavity) and len(history) and state.energy:
        yield from _gaussian_warnings(cavity, history, state, outcome)


def _basis_warnings(cavity: Cavity, history: History, state: WaveState, outcome: Outcome) -> Iterator[str]:
    """Warnings that the full wave has too few transverse modes."""
    shape = state.mode_basis.shape
    modes = 2 * shape[0] if state.mode_basis.is_round else tuple(3 * n // 2 for n in shape)
    remedy = f"Check the numbers with more modes, such as beam=oc.WaveBasis({modes})."
    if max(map(abs, cavity.stability())) >= 1:
        remedy += " Past the stability edge, also give the optics' clear apertures, as HardApertures."
    if outcome is not Outcome.DIVERGED and any(has_screen(step.element) for step in cavity.route):
        with suppress(DivergenceError):
            passes = ((overflow(*met), label(met[0])) for met in cavity._passes(state) if has_screen(met[0]))
            share, aperture = max(passes)
            if share > MAX_DIFFRACTED:
                yield (
                    f"{aperture} diffracts {share:.1%} of the light into transverse modes beyond the basis, and that "
                    f"light is counted as lost. {remedy}"
                )
    overflowing = "the highest transverse modes, at the edge of the basis"
    if not has_gain(cavity):
        if state.spill.total > 1e-3:
            yield f"The light reached {overflowing}, and {min(state.spill.total, 1):.2%} was lost there. {remedy}"
        return
    # The gain makes up for a loss that is small beside the laser's other losses.
    losses = _round_trip_loss(history)
    if state.spill.last > max(0.02 * losses, 1e-6):
        yield (
            f"The light reaches {overflowing}, and loses {state.spill.last:.2%} there in a round trip, "
            f"so the answer depends on the basis. {remedy}"
        )
    elif state.spill.worst > max(0.2 * losses, 1e-3):
        yield (
            f"{IN_THE_TRANSIENT}, the light overflowed the basis of transverse modes, and lost "
            f"{state.spill.worst:.2%} in one round trip. {remedy}"
        )


def _gaussian_warnings(cavity: Cavity, history: History, state: BeamState, outcome: Outcome) -> Iterator[str]:
    yield from gain_resolution_warnings(cavity, state)
    if not allows_wave(cavity):
        return
    swinging = outcome is Outcome.Q_SWITCHED or (outcome is Outcome.UNSTEADY and len(history) > 5000)
    swing = history.peak_power[-2000:].max() / state.power.max() if swinging else 1.0
    yield from gaussian_beam_warnings(cavity, state, math.exp(_round_trip_loss(history)), swing)
    if outcome in {Outcome.CW, Outcome.UNSTEADY} and len(history) > 1000 and spread(history.beam_radius[-50:]) > 0.2:
        yield (
            "The beam's size changes from one round trip to the next, as it does when a higher mode lases too. "
            f"One Gaussian beam cannot describe that. {CHECK_THE_WAVE}"
        )


def _round_trip_loss(history: History) -> float:
    """The logarithmic loss of a round trip, read from the saturated gain that has lately balanced it."""
    return float(np.log(np.maximum(history.gain[-200:], 1)).mean()) if len(history) else 0.0


def collapse_warning(cavity: Cavity, state: BeamState, gain: float, transients: Transients) -> str | None:
    """A warning if the beam comes near self-focusing collapse, at the end of the run or earlier.

    Of an earlier peak the history has only the power, so that peak is judged both in the present beam and in the cold
    mode.
    """
    earlier = transients.peak_power / state.power.max() if state.energy else 0.0
    if max(1.0, earlier) * highest_critical_ratio(cavity, state, gain) < NEAR_COLLAPSE:
        return None
    try:
        load = kerr_load(cavity, state)
    except DivergenceError:
        return None
    if load.medium is None:
        return None
    where = f"near or past self-focusing collapse in {label(load.medium)}"
    if load.contraction > NEAR_COLLAPSE:
        wave = isinstance(state, WaveState)
        limit = "The slices and the basis may not follow it." if wave else "A real beam would not stay Gaussian."
        return (
            f"The peak power is {load.critical_ratio:.3g} times the critical power, and the beam is {where}. {limit} "
            "Lower the peak power, with less pump or more negative GDD, or use a shorter crystal."
        )
    in_cold_mode = cold_contraction(cavity, earlier * load.critical_ratio) if earlier > 1.2 else 0.0
    if max(earlier * load.contraction, in_cold_mode) > NEAR_COLLAPSE:
        return (
            f"{IN_THE_TRANSIENT}, in round trip {transients.peak_at:,}, the peak power reached about "
            f"{quantity(transients.peak_power, 'W', 3)}, {where}. A real laser may develop differently from "
            "there on. To avoid that, start from a pulse, or raise the pump slowly with a Ramp."
        )
    return None
