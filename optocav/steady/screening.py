"""The two halves of `steady_pulse` without their safeguards, for a search that checks its final answer in full."""

from collections.abc import Callable

from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.simulation.beams import Beam
from optocav.steady import gaussian, wave
from optocav.steady.attempts import first_success
from optocav.steady.driver import with_pulse, without_pulse
from optocav.steady.model_choice import BeamChoice, expects_wave, wave_can_run
from optocav.steady.not_found import NotFound
from optocav.steady.result import SteadyPulse
from optocav.steady.round_trip import Linearization, RoundTrip
from optocav.steady.stability import Stability, cw_light

FAR_PAST_THE_EDGE = 1.1
"""The half-trace beyond which a search with beam="auto" does not try the wave."""


def rough_pulse(cavity: Cavity, beam: BeamChoice) -> SteadyPulse:
    """The pulse on a coarse grid; for a wave, in a small basis too.

    Its verdict rests on CW light alone, so "STABLE" is only a hope.
    """
    quiet = without_noise(cavity)
    if beam == "auto":
        near = max(map(abs, cavity.stability())) < FAR_PAST_THE_EDGE
        beam = "wave" if near and expects_wave(quiet) and wave_can_run(quiet) else "gaussian"

    def judged() -> Stability:
        pulse = gaussian.rough(quiet) if beam == "gaussian" else wave.rough(quiet, beam)
        cw = cw_light(pulse)[0]
        return Stability(pulse, [cw], cw.growth)

    return _outcome(cavity, beam, judged)


def quick_verdict(near: SteadyPulse, beam: BeamChoice = "auto", cavity: Cavity | None = None) -> SteadyPulse:
    """The stability of a rough pulse, on one grid. With a `cavity` that is similar, it is that of its pulse."""
    if (state := near.state) is None:
        return near
    cavity = cavity or near.cavity
    quiet, model = without_noise(cavity), near.beam if beam == "auto" else beam

    def judged() -> Stability:
        if model != "gaussian":
            return wave.quick(wave.in_full(quiet, state, model))
        trip = RoundTrip(quiet, state)
        own = cavity is near.cavity
        return gaussian.quick(Linearization(trip, trip.start) if own else gaussian.from_neighbour(quiet, state, None))

    return _outcome(cavity, model, judged)


def _outcome(cavity: Cavity, beam: Beam, judged: Callable[[], Stability]) -> SteadyPulse:
    try:
        return with_pulse(cavity, first_success([judged]))
    except NotFound as failure:
        return without_pulse(cavity, beam, failure)
