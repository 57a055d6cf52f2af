"""`steady_pulse`, which checks its arguments, chooses the beam model, and builds the result."""

from typing import Literal

import attrs

from optocav import _checks
from optocav._threads import one_thread
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.grid import TimeGrid
from optocav.judging.gaussian_range import CHECK_THE_WAVE, needs_full_wave
from optocav.judging.hole_burning_warnings import check_hole_burning
from optocav.judging.margins import thin_margin_warnings
from optocav.judging.verdict import Verdict
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.simulation import Result, simulate
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady import gaussian, wave
from optocav.steady.diagnosis import becomes_second_pulse, shed_fraction, with_explanation
from optocav.steady.grids import MAX_SAMPLES
from optocav.steady.model_choice import BeamChoice, check_beam, expects_wave, has_mode, wave_can_run
from optocav.steady.not_found import NotFound
from optocav.steady.result import SteadyPulse
from optocav.steady.stability import Stability
from optocav.wave import WaveState

_WHAT_WEAK_LIGHT_BECOMES = {
    None: "",
    True: "Two pulses that share the energy would suppress CW light, so expect a second pulse.",
    False: "A second pulse would not suppress it, so expect CW light, seen as a narrow spike in the spectrum.",
}


def steady_pulse(
    cavity: Cavity,
    *,
    beam: BeamChoice | None = "auto",
    grid: TimeGrid | None = None,
    initial: SteadyPulse | Result | BeamState | None = None,
) -> SteadyPulse:
    """Find the pulse that a round trip reproduces, apart from a phase and a delay, and say whether it is stable.

    It solves for the pulse directly, without simulating the build-up, so it finds unstable pulses too. Spontaneous
    emission is left out. Whether the laser starts by itself is a separate question, which `self_starting` answers.

    Args:
        cavity: The laser.
        beam: The beam model: "gaussian", "wave", a `WaveBasis`, or "auto". With "auto" the Gaussian beam is used
            where it is valid, or where the elements allow nothing else, and the full wave otherwise. If `initial` is
            a full wave, "auto" keeps to the full wave.
        grid: The time grid, of up to 8,192 samples. By default the solver chooses one that suits the pulse, and
            checks the result with half the time step.
        initial: A pulse to start from, such as that of a similar cavity. It saves time, and where the laser has
            several steady pulses it selects the nearby one. If it is not a single pulse, or leads to none, the solver
            starts from its own guess.
    """
    _checks.expect("cavity", cavity, Cavity)
    check_beam(beam := "auto" if beam is None else beam)
    if grid is not None:
        _checks.expect("grid", grid, TimeGrid)
        _checks.whole("The grid's samples", grid.samples, 16, 2 * MAX_SAMPLES)
    check_hole_burning(cavity, grid or TimeGrid(1, 1e-9))
    state = initial.state if isinstance(initial, SteadyPulse | Result) else initial
    if state is not None:
        cavity._check_state(state)
    if beam == "auto" and isinstance(state, WaveState) and wave_can_run(cavity):
        beam = "wave"
    start = state if state is not None and is_one_pulse(state.power) else None
    with one_thread():  # the matrices are small, and the result must not depend on the number of cores
        return _solved_in_best_model(cavity, grid, start) if beam == "auto" else _solved(cavity, beam, grid, start)


def _solved_in_best_model(cavity: Cavity, grid: TimeGrid | None, start: BeamState | None) -> SteadyPulse:
    """`beam="auto"`: try the Gaussian beam if it is likely to be valid, and go on to the full wave if it is not."""
    found = None
    if not expects_wave(cavity, share=0.5):
        found = _solved(cavity, "gaussian", grid, start)
        if not (needs_full_wave(found.warnings) or found.verdict is Verdict.BEAM_SHAPE):
            return found
    if wave_can_run(cavity):
        as_wave = _solved(cavity, "wave", grid, start)
        if as_wave.pulse or has_mode(cavity):
            return as_wave
        half_traces = " and ".join(f"{value:.4g}" for value in cavity.stability())
        reason = (
            f"The cold cavity is unstable or marginal, with (A+D)/2 = {half_traces}, and the full wave finds no "
            f"pulse there either. {Verdict.NO_MODE.hint}"
        )
        return attrs.evolve(as_wave, verdict=Verdict.NO_MODE, reason=reason)
    return found or _solved(cavity, "gaussian", grid, start)


def _solved(cavity: Cavity, beam: Beam, grid: TimeGrid | None, start: BeamState | None) -> SteadyPulse:
    """Solve in one beam model, and add the reason and the warnings."""
    noiseless = without_noise(cavity)
    try:
        found = (
            gaussian.solve(noiseless, grid, start) if beam == "gaussian" else wave.solve(noiseless, beam, grid, start)
        )
    except NotFound as error:
        failure = with_explanation(noiseless, error)
        needs_wave = beam == "gaussian" and failure.verdict is not Verdict.NO_MODE and expects_wave(noiseless)
        warnings = (f"A Gaussian beam is a poor model of this laser. {CHECK_THE_WAVE}",) if needs_wave else ()
        return without_pulse(cavity, beam, failure, warnings)
    result = with_pulse(cavity, found)
    assert result.state is not None
    state = wave.state_for_a_run(found) if grid is None and beam != "gaussian" else result.state
    run_warnings = simulate(cavity, initial=state, round_trips=1, snapshots=0, engine="compiled", warn=False).warnings
    thin_margins = thin_margin_warnings(noiseless, found.disturbances, found.cw_growth, shed_fraction(found.pulse))
    second = becomes_second_pulse(found) if found.verdict is Verdict.CW_BREAKTHROUGH else None
    return attrs.evolve(
        result,
        # For a Gaussian beam, users' programs rely on CW_BREAKTHROUGH to cover a second pulse too.
        verdict=Verdict.SECOND_PULSE if second and beam != "gaussian" else found.verdict,
        state=state,
        reason=_WHAT_WEAK_LIGHT_BECOMES[second],
        warnings=(*found.warnings, *thin_margins, *run_warnings),
    )


def with_pulse(cavity: Cavity, found: Stability) -> SteadyPulse:
    """The result for a pulse that was found, still without warnings."""
    return SteadyPulse(
        cavity=cavity,
        verdict=found.verdict,
        state=found.pulse.state.evolve(round_trip=0),
        disturbances=tuple(found.disturbances),
        cw_advantage=-2 * found.cw_growth,
        beam="wave" if found.pulse.trip.absorbing else "gaussian",
    )


def without_pulse(cavity: Cavity, beam: Beam, failure: NotFound, warnings: tuple[str, ...] = ()) -> SteadyPulse:
    """The result of a search that found no pulse."""
    model: Literal["gaussian", "wave"] = "gaussian" if beam == "gaussian" else "wave"
    return SteadyPulse(cavity=cavity, verdict=failure.verdict, reason=failure.reason, warnings=warnings, beam=model)
