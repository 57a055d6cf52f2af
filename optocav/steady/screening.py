"""Cheap estimates of the steady pulse and of its stability, for a search that screens many lasers.

They leave out the convergence checks of `steady_pulse`, so the search must confirm its final answer with that.
"""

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
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.stability import Stability, fastest_cw_light

MAX_HALF_TRACE = 1.1
"""With beam="auto", a search does not try the full wave for a cavity whose |A+D|/2 is larger than this."""


def rough_pulse(cavity: Cavity, beam: BeamChoice) -> SteadyPulse:
    """The pulse on a coarse grid, and for the full wave also in a small basis.

    Its verdict considers only CW light, so "STABLE" means no more than that CW light does not break through.
    """
    noiseless = without_noise(cavity)
    if beam == "auto":
        near_a_zone = max(map(abs, cavity.stability())) < MAX_HALF_TRACE
        beam = "wave" if near_a_zone and expects_wave(noiseless) and wave_can_run(noiseless) else "gaussian"

    def solve() -> Stability:
        pulse = gaussian.solve_roughly(noiseless) if beam == "gaussian" else wave.solve_roughly(noiseless, beam)
        cw = fastest_cw_light(pulse)[0]
        return Stability(pulse, [cw], cw.growth)

    return _result(cavity, beam, solve)


def quick_verdict(rough: SteadyPulse, beam: BeamChoice = "auto", cavity: Cavity | None = None) -> SteadyPulse:
    """The stability of a rough pulse, computed on a single grid.

    If a similar `cavity` is given, that cavity's pulse is found first, starting from the rough one.
    """
    if (state := rough.state) is None:
        return rough
    cavity = cavity or rough.cavity
    noiseless, model = without_noise(cavity), rough.beam if beam == "auto" else beam

    def solve() -> Stability:
        if model != "gaussian":
            return wave.quick_stability(wave.in_full(noiseless, state, model))
        trip = RoundTripMap(noiseless, state)
        is_same_cavity = cavity is rough.cavity
        return gaussian.quick_stability(
            Linearization(trip, trip.start) if is_same_cavity else gaussian.from_neighbour(noiseless, state, None)
        )

    return _result(cavity, model, solve)


def _result(cavity: Cavity, beam: Beam, solve: Callable[[], Stability]) -> SteadyPulse:
    try:
        return with_pulse(cavity, first_success([solve]))
    except NotFound as failure:
        return without_pulse(cavity, beam, failure)
