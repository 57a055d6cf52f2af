"""Further calculations that explain a verdict: why a laser has no pulse, and what grows beside an unstable one."""

import math
from contextlib import suppress

from optocav import design
from optocav._physics import squared
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.design.lasing import gains
from optocav.errors import DivergenceError, NoModeError
from optocav.grid import TimeGrid
from optocav.judging.soliton_hints import Soliton, hint_without_pulse
from optocav.judging.verdict import Verdict
from optocav.observables.self_focusing import kerr_load
from optocav.simulation import beams
from optocav.steady.initial_guess import haus_pulse
from optocav.steady.modified_cavities import with_two_pulses, without_kerr_lens
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization
from optocav.steady.solving import FADED, LEAVE_GRID_OUT, ROUGH_TOLERANCE, SPREAD, converged, relaxed
from optocav.steady.stability import Stability, fastest_cw_light
from optocav.units import fs


def soliton_of(cavity: Cavity) -> Soliton | None:
    """The soliton that the laser's energy would form in its cold mode. None if it has no mode, or does not lase."""
    unlensed = without_kerr_lens(cavity)
    try:
        found = haus_pulse(
            unlensed, beams.noise(cavity, TimeGrid(1, fs), 0, "gaussian").q.squeeze(), 1.0, fixed_beam=True
        )
        gain = math.prod(b.energy / a.energy for element, a, b in unlensed._passes(found.state) if element.amplifies)
        return Soliton(
            found.state, kerr_load(unlensed, found.state).phase / found.state.power.max(), found.filtering, gain
        )
    except (NotFound, NoModeError, DivergenceError):
        return None


def threshold_of(cavity: Cavity) -> float | None:
    """The absorbed pump power at the CW threshold, in watts, or None if the laser has no threshold."""
    with suppress(ValueError):  # it has no pumped gain or no mode, or lases at no pump
        return design.threshold(cavity)
    return None


def with_explanation(cavity: Cavity, failure: NotFound) -> NotFound:
    """The same failure, with its likely cause and a hint added to the reason."""
    if failure.verdict is Verdict.NOT_LASING and (threshold := threshold_of(cavity)):
        pump = sum(gain.pump_power for gain in gains(cavity))
        numbers = (
            f"The absorbed pump power is {quantity(pump, 'W', 3)}, "
            f"and the CW threshold is {quantity(threshold, 'W', 3)}."
        )
        if pump < threshold:
            return NotFound(Verdict.NOT_LASING, f"{numbers} Raise pump_power, or lower the loss.")
        failure = NotFound(
            Verdict.NO_PULSE, f"The laser runs CW, but a pulse has too much loss and fades away. {numbers}"
        )
    if failure.verdict is not Verdict.NO_PULSE or LEAVE_GRID_OUT in failure.reason:
        return failure
    return NotFound(failure.verdict, f"{failure.reason} {hint_without_pulse(cavity, soliton_of(cavity))}")


def becomes_second_pulse(found: Stability) -> bool | None:
    """Whether the weak light that grows beside the pulse turns into a second pulse.

    It does if two pulses that share the energy would suppress CW light. None means that this could not be decided.
    """
    if (cavity := with_two_pulses(found.pulse.trip.cavity)) is None:
        return None
    state = found.pulse.state
    try:
        half = relaxed(cavity, state.evolve(E=state.E / 2**0.5), 240)
        return (
            fastest_cw_light(
                converged(cavity, half, close=False, regrid=True, tolerance=10 * ROUGH_TOLERANCE, most=20)
            )[0].growth
            < 0
        )
    except NotFound as failure:
        return False if failure.reason in {FADED, SPREAD} else None
    except DivergenceError:
        return None


def shed_fraction(pulse: Linearization) -> float | None:
    """The fraction of its energy that the pulse sheds as dispersive waves in a round trip.

    It is measured as the loss at the absorbing boundary, so it is None for a periodic time window.
    """
    if not pulse.trip.absorbing:
        return None
    kept, whole = (squared(pulse.unknowns.field(trip(pulse.x))).sum() for trip in (pulse.trip, pulse.trip.periodic))
    return float(1 - kept / whole)
