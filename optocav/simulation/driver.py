"""`simulate`: it checks its arguments, makes the first state, runs the loop, and builds the result."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal

from optocav import _checks
from optocav._console import deferred_interrupt, progress_bar
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.elements import AmplitudeModulator
from optocav.engine import EngineName
from optocav.errors import OptocavWarning
from optocav.grid import TimeGrid
from optocav.judging.outcome import Outcome
from optocav.judging.run_warnings import extinction_warnings, run_warnings, stationary_warning
from optocav.judging.scales import lifetime_in_round_trips
from optocav.judging.setup_warnings import setup_warnings
from optocav.judging.transients import Transients
from optocav.simulation.beams import Beam, in_model, noise
from optocav.simulation.engine_choice import EngineChoice
from optocav.simulation.loop import Callback, Loop
from optocav.simulation.ramps import Ramp, checked_ramps, ramped
from optocav.simulation.recording import Recorder, Snapshots
from optocav.simulation.result import Result
from optocav.state import BeamState
from optocav.units import fs
from optocav.wave.state import Spill, WaveState

MAX_ROUND_TRIPS = 10**10
DEFAULT_GRID = TimeGrid(2048, 2 * fs)


def simulate(
    cavity: Cavity,
    *,
    grid: TimeGrid | None = None,
    round_trips: int | None = None,
    seed: int | None = None,
    initial: BeamState | Result | None = None,
    engine: EngineName | Literal["auto"] = "auto",
    max_round_trips: int | None = None,
    snapshots: int | Iterable[int] | None = None,
    ramps: Ramp | Iterable[Ramp] = (),
    recenter: bool = False,
    callback: Callback | None = None,
    callback_every: int = 1,
    progress: bool = False,
    warn: bool = True,
    beam: Beam | None = None,
) -> Result:
    """Send light round a cavity again and again, and say whether it mode-locks.

    Ctrl-C ends the run and returns what it has, with `result.interrupted` set.

    Args:
        cavity: The laser.
        grid: The time grid. By default that of `initial`, else the cavity's, else 2048 samples of 2 fs.
        round_trips: Run exactly this many. Without it, run until the light, or its statistics, stop changing.
        seed: Selects the noise; by default that of `initial`, else 0.
        initial: A state to start from or a result to continue. By default, one photon of noise in each
            sample, in the cavity's cold mode.
        engine: "compiled", or "numpy", which just calls each element's `propagate`. "auto" is the compiled one,
            but a job of a few seconds runs in NumPy rather than wait for the compiler. The two differ by rounding, and
            `result.engine` says which it was.
        max_round_trips: The limit without `round_trips`: by default 100,000 or 30 upper-level lifetimes,
            whichever is more, after the last ramp.
        snapshots: The round trips whose states to keep, or the most to keep, evenly spaced; 1 GiB at most.
            By default up to 64, within 8 MiB.
        ramps: Parameters to change on the way.
        recenter: Move a drifting pulse back to t = 0 every 100 round trips. The time grid is periodic, so only an
            element of your own that depends on `grid.t` needs this. Do not use it with a modulator.
        callback: Called as `callback(state)`. It stops the run by returning True.
        callback_every: The round trips between two calls.
        progress: Show a progress bar, with the energy and the outcome so far.
        warn: Also issue each of `result.warnings` as an `OptocavWarning`. Those about the first spike of a pumped
            laser that then settles are left out.
        beam: "gaussian" for one Gaussian beam in each time sample, "wave" for the full E(x, y, t), or a `WaveBasis`.
            By default that of `initial`, else "gaussian". A state of either model can start the other.

    Raises:
        NoModeError: If there is no `initial` and the cold cavity confines no Gaussian beam.
    """
    _checks.expect("cavity", cavity, Cavity)
    _checks.choose("engine", engine, ("auto", "compiled", "numpy"))
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the state, not {type(callback).__name__}.")
    _checks.whole("callback_every", callback_every, 1, MAX_ROUND_TRIPS)
    if recenter and any(isinstance(element, AmplitudeModulator) for element in descend(cavity.elements)):
        message = (
            "recenter=True moves the pulse against the modulator's timing, which changes the result. Leave it out."
        )
        warnings.warn(message, OptocavWarning, stacklevel=2)
    ramps = checked_ramps(ramps, cavity)
    earlier = initial if isinstance(initial, Result) else None
    state = _first_state(ramped(cavity, ramps, 1)[0], grid, seed, initial, beam)
    count = _count(cavity, round_trips, max_round_trips, ramps, state.round_trip)

    messages = list(setup_warnings(cavity, state))
    changed_at = _last_change(earlier, ramped(cavity, ramps, state.round_trip + 1)[0], state)
    choice = EngineChoice(engine, cavity, state, count, may_restart=round_trips is None and callback is None)
    for engine, most in choice:
        keeper = Snapshots(snapshots, state, round_trips, earlier.snapshots if earlier else {})
        transients = Transients(state, changed_at)
        recorder = Recorder(state, earlier.history if earlier else None, transients.see)
        loop = Loop(cavity, state, engine, ramps, recorder, keeper, callback, callback_every, recenter, changed_at)
        if most == count:
            del state  # on a long window, the memory is worth having back
        with progress_bar(progress, "round trips", round_trips) as show, deferred_interrupt() as interrupt:
            made = loop.run(most, until_settled=round_trips is None, show=show, interrupt=interrupt)
        choice.record(engine, made)
        if made < most or interrupt.is_set():
            break

    cavity, state, failure, history = loop.cavity, loop.engine.state, loop.engine.failure, recorder.history()
    changed_at, (outcome, final) = loop.changed_at, loop.outcome_so_far()
    del loop, show
    if outcome is Outcome.UNSTEADY and final:
        messages.append(stationary_warning(history.since(changed_at)))
    if outcome is Outcome.NOT_LASING:
        messages += extinction_warnings(cavity, state, bool(ramps))
    messages += run_warnings(cavity, history, state, outcome, transients)
    result = Result(
        cavity=cavity,
        state=state,
        outcome=outcome,
        history=history,
        snapshots=keeper.kept,
        failure=failure,
        warnings=tuple(messages),
        interrupted=interrupt.is_set(),
        changed_at=changed_at,
        ramps=ramps,
        engine=engine,
    )
    if warn:
        for message in result._printed_warnings:
            warnings.warn(message, OptocavWarning, stacklevel=2)
    return result


def _first_state(
    cavity: Cavity, grid: TimeGrid | None, seed: int | None, initial: BeamState | Result | None, beam: Beam | None
) -> BeamState:
    if grid is not None:
        _checks.expect("grid", grid, TimeGrid)
    if initial is None:
        model = "gaussian" if beam is None else beam
        return noise(cavity, grid or cavity.grid or DEFAULT_GRID, 0 if seed is None else seed, model)
    state = initial.state if isinstance(initial, Result) else initial
    _checks.expect("initial", state, BeamState)
    if grid not in {None, state.grid}:
        raise ValueError(f"grid is {grid}, but the initial state is on {state.grid}. Leave grid out.")
    if isinstance(state, WaveState):  # an earlier run has already warned of what it lost to the basis
        state = WaveState(state, state.modes, state.mode_basis, Spill(last=state.spill.last))
    return in_model(cavity, state if seed is None else state.evolve(seed=seed), beam)


def _last_change(earlier: Result | None, cavity: Cavity, state: BeamState) -> int:
    """The round trip since which the cavity and the beam model have stayed the same."""
    with suppress(ValueError):  # a user's element that holds an array cannot be compared
        if earlier is not None and earlier.cavity == cavity and _model(earlier.state) == _model(state):
            return earlier.changed_at
    return state.round_trip


def _model(state: BeamState) -> object:
    return state.mode_basis if isinstance(state, WaveState) else None


def _count(cavity: Cavity, exact: int | None, most: int | None, ramps: tuple[Ramp, ...], done: int) -> int:
    """The most round trips that this run may make."""
    if exact is not None and most is not None:
        raise ValueError("Give round_trips or max_round_trips, not both.")
    if exact is not None:
        return _checks.whole("round_trips", exact, 0, MAX_ROUND_TRIPS)
    if most is not None:
        return _checks.whole("max_round_trips", most, 1, MAX_ROUND_TRIPS)
    ramping = max([0, *(ramp.round_trips[-1] - done for ramp in ramps)])
    return ramping + max(100_000, 30 * lifetime_in_round_trips(cavity))
