"""`steady_pulse`: checks its arguments, chooses the model of the beam, and wraps up the result."""

from typing import Literal

import attrs

from optocav import _checks
from optocav._threads import one_thread
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.grid import TimeGrid
from optocav.judging.gaussian_range import CHECK_THE_WAVE
from optocav.judging.hole_burning_warnings import check_hole_burning
from optocav.judging.margins import thin_margin_warnings
from optocav.judging.verdict import Verdict
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.simulation import Result, simulate
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady import gaussian, wave
from optocav.steady.diagnosis import becomes_second_pulse, explained, shed_share
from optocav.steady.grids import MOST_SAMPLES
from optocav.steady.model_choice import BeamChoice, check_beam, expects_wave, has_mode, wave_can_run
from optocav.steady.not_found import NotFound
from optocav.steady.result import SteadyPulse
from optocav.steady.stability import Stability
from optocav.wave import WaveState

_GROWS_INTO = {
    None: "",
    True: "Two pulses that share the energy would keep CW light down, so expect a second pulse.",
    False: "Two pulses would not keep it down either, so expect CW light: a narrow spike in the spectrum.",
}


def steady_pulse(
    cavity: Cavity,
    *,
    beam: BeamChoice | None = "auto",
    grid: TimeGrid | None = None,
    initial: SteadyPulse | Result | BeamState | None = None,
) -> SteadyPulse:
    """Find the pulse that a round trip returns, up to a phase and a delay, and say whether it is stable.

    It finds unstable pulses too. Spontaneous emission is left out, and so is the question of how the laser starts.

    Args:
        cavity: The laser.
        beam: "gaussian", "wave", a `WaveBasis`, or "auto". That takes the Gaussian beam where it is valid or the only
            model that the elements allow, and otherwise the wave. If `initial` is a wave, it stays one.
        grid: Up to 8,192 samples. By default one that suits the pulse, checked against one of half the step.
        initial: A pulse to start from, such as that of a similar cavity. It saves time, and keeps to that pulse's
            branch. If it holds no pulse or leads to none, the solver starts from its own guess.
    """
    _checks.expect("cavity", cavity, Cavity)
    check_beam(beam := "auto" if beam is None else beam)
    if grid is not None:
        _checks.expect("grid", grid, TimeGrid)
        _checks.whole("The grid's samples", grid.samples, 16, 2 * MOST_SAMPLES)
    check_hole_burning(cavity, grid or TimeGrid(1, 1e-9))
    state = initial.state if isinstance(initial, SteadyPulse | Result) else initial
    if state is not None:
        cavity._check_state(state)
    if beam == "auto" and isinstance(state, WaveState) and wave_can_run(cavity):
        beam = "wave"
    start = state if state is not None and is_one_pulse(state.power) else None
    with one_thread():  # the matrices are small, and the numbers must not depend on the cores
        return _in_either_model(cavity, grid, start) if beam == "auto" else _solved(cavity, beam, grid, start)


def _in_either_model(cavity: Cavity, grid: TimeGrid | None, start: BeamState | None) -> SteadyPulse:
    found = None
    if not expects_wave(cavity, share=0.5):
        found = _solved(cavity, "gaussian", grid, start)
        if not (needs_full_wave(found) or found.verdict is Verdict.BEAM_SHAPE):
            return found
    if wave_can_run(cavity):
        as_wave = _solved(cavity, "wave", grid, start)
        if as_wave.pulse or has_mode(cavity):
            return as_wave
        half_traces = " and ".join(f"{value:.4g}" for value in cavity.stability())
        reason = (
            f"The cold cavity is unstable or marginal, with (A+D)/2 = {half_traces}, and a wave finds no pulse there "
            "either. Change a spacing until both lie between -1 and 1."
        )
        return attrs.evolve(as_wave, verdict=Verdict.NO_MODE, reason=reason)
    return found or _solved(cavity, "gaussian", grid, start)


def needs_full_wave(found: SteadyPulse) -> bool:
    """Whether it is the answer of a Gaussian beam where only the wave can be trusted."""
    return any(CHECK_THE_WAVE in warning for warning in found.warnings)


def _solved(cavity: Cavity, beam: Beam, grid: TimeGrid | None, start: BeamState | None) -> SteadyPulse:
    quiet = without_noise(cavity)
    try:
        found = gaussian.solve(quiet, grid, start) if beam == "gaussian" else wave.solve(quiet, beam, grid, start)
    except NotFound as error:
        failure = explained(quiet, error)
        needs_wave = beam == "gaussian" and failure.verdict is not Verdict.NO_MODE and expects_wave(quiet)
        warnings = (f"A Gaussian beam is a poor model of this laser. {CHECK_THE_WAVE}",) if needs_wave else ()
        return without_pulse(cavity, beam, failure, warnings)
    result = with_pulse(cavity, found)
    assert result.state is not None
    state = wave.for_a_run(found) if grid is None and beam != "gaussian" else result.state
    of_the_run = simulate(cavity, initial=state, round_trips=1, snapshots=0, engine="compiled", warn=False).warnings
    thin_margins = thin_margin_warnings(quiet, found.disturbances, found.cw_growth, shed_share(found.pulse))
    second = becomes_second_pulse(found) if found.verdict is Verdict.CW_BREAKTHROUGH else None
    return attrs.evolve(
        result,
        # Programs rely on a Gaussian beam's CW_BREAKTHROUGH to stand for both kinds.
        verdict=Verdict.SECOND_PULSE if second and beam != "gaussian" else found.verdict,
        state=state,
        reason=_GROWS_INTO[second],
        warnings=(*found.warnings, *thin_margins, *of_the_run),
    )


def with_pulse(cavity: Cavity, found: Stability) -> SteadyPulse:
    return SteadyPulse(
        cavity=cavity,
        verdict=found.verdict,
        state=found.pulse.state.evolve(round_trip=0),
        disturbances=tuple(found.disturbances),
        cw_advantage=-2 * found.cw_growth,
        beam="wave" if found.pulse.trip.absorbing else "gaussian",
    )


def without_pulse(cavity: Cavity, beam: Beam, failure: NotFound, warnings: tuple[str, ...] = ()) -> SteadyPulse:
    model: Literal["gaussian", "wave"] = "gaussian" if beam == "gaussian" else "wave"
    return SteadyPulse(cavity=cavity, verdict=failure.verdict, reason=failure.reason, warnings=warnings, beam=model)
