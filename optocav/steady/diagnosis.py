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
from optocav.steady.guess import haus_pulse
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization
from optocav.steady.solving import FADED, LEAVE_GRID_OUT, ROUGH, SPREAD, converged, settled
from optocav.steady.stability import Stability, cw_light
from optocav.steady.variants import with_two_pulses, without_kerr_lens
from optocav.units import fs


def soliton_of(cavity: Cavity) -> Soliton | None:
    """None if the laser has no mode, or does not lase in it."""
    flat = without_kerr_lens(cavity)
    try:
        found = haus_pulse(flat, beams.noise(cavity, TimeGrid(1, fs), 0, "gaussian").q.squeeze(), 1.0, held=True)
        gain = math.prod(b.energy / a.energy for element, a, b in flat._passes(found.state) if element.amplifies)
        return Soliton(found.state, kerr_load(flat, found.state).phase / found.state.power.max(), found.filtering, gain)
    except (NotFound, NoModeError, DivergenceError):
        return None


def threshold_of(cavity: Cavity) -> float | None:
    with suppress(ValueError):  # it has no pumped gain or no mode, or lases at no pump
        return design.threshold(cavity)
    return None


def explained(cavity: Cavity, failure: NotFound) -> NotFound:
    """The failure with a cause and a direction."""
    if failure.verdict is Verdict.NOT_LASING and (threshold := threshold_of(cavity)):
        pump = sum(gain.pump_power for gain in gains(cavity))
        numbers = f"The absorbed pump is {quantity(pump, 'W', 3)}, and the CW threshold {quantity(threshold, 'W', 3)}."
        if pump < threshold:
            return NotFound(Verdict.NOT_LASING, numbers)
        failure = NotFound(Verdict.NO_PULSE, f"The laser runs CW, but a pulse fades. {numbers}")
    if failure.verdict is not Verdict.NO_PULSE or LEAVE_GRID_OUT in failure.reason:
        return failure
    return NotFound(failure.verdict, f"{failure.reason} {hint_without_pulse(cavity, soliton_of(cavity))}")


def becomes_second_pulse(found: Stability) -> bool | None:
    """Whether two pulses that share the energy would keep CW light down. None if that cannot be worked out."""
    if (cavity := with_two_pulses(found.pulse.trip.cavity)) is None:
        return None
    state = found.pulse.state
    try:
        half = settled(cavity, state.evolve(E=state.E / 2**0.5), 240)
        return cw_light(converged(cavity, half, close=False, regrid=True, tolerance=10 * ROUGH, most=20))[0].growth < 0
    except NotFound as failure:
        return False if failure.reason in {FADED, SPREAD} else None
    except DivergenceError:
        return None


def shed_share(pulse: Linearization) -> float | None:
    """The share of its energy that the pulse sheds in a round trip. None if the time window does not absorb it."""
    if not pulse.trip.absorbing:
        return None
    kept, whole = (squared(pulse.unknowns.field(trip(pulse.x))).sum() for trip in (pulse.trip, pulse.trip.periodic))
    return float(1 - kept / whole)
