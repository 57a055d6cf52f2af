"""The steady pulse of the full wave, in a short window with an absorbing boundary.

A seed pulse runs in a small basis, which is cheap and finds a stable pulse if one is near. Newton's method finishes it
in the full basis. Its stability and a check on a finer grid are then worked out side by side.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.simulation import beams
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady.attempts import first_success
from optocav.steady.disturbances import trial_disturbance
from optocav.steady.faint_light import TransverseModes
from optocav.steady.grids import MOST_SAMPLES, resampled, suited_to
from optocav.steady.guess import first_pulse
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTrip
from optocav.steady.solving import ROUGH, converged, duration_of, halved, on_users_grid, settled
from optocav.steady.stability import Stability, cw_light, in_longer_windows, judged, stability
from optocav.steady.threads import concurrently
from optocav.steady.variants import without_kerr_lens
from optocav.units import fs
from optocav.wave import WaveBasis, WaveState

SMALL_BASIS = 0.6
"""The share of the modes in each plane that an astigmatic laser's first run uses."""

AGREEMENT, REJUDGE = 0.005, 0.02
"""If halving the step changes the duration by more than these, the finer pulse is reported, and is judged anew."""

_SHAPE = {Verdict.PULSE_SHAPE, Verdict.BEAM_SHAPE, Verdict.PERIOD_DOUBLING}


def solve(cavity: Cavity, beam: Beam, grid: TimeGrid | None, initial: BeamState | None) -> Stability:
    def verdict(pulse: Linearization) -> Stability:
        return _judged_on_two_grids(pulse) if grid is None else _judged_on(grid, pulse)

    def finished(start: Callable[[], BeamState]) -> Stability:
        found = verdict(in_full(cavity, start(), beam))
        for other in _pulses_beside(found) if found.verdict in _SHAPE and found.cw_growth < 0 else ():
            with suppress(NotFound, DivergenceError):
                if (beside := verdict(other)).verdict is Verdict.STABLE:
                    return beside
        return found

    starts: list[Callable[[], BeamState]] = [lambda: initial] if initial else []
    return first_success(partial(finished, start) for start in [*starts, *_first_runs(cavity, beam)])


def rough(cavity: Cavity, beam: Beam) -> Linearization:
    """The pulse in the small basis, for a search.

    If Newton's method does not find it at once, an astigmatic wave gives the end of the run. A round one is cheap
    enough to be solved properly, which matters where the pulse is still far from steady, as in a thin-disk laser.
    """
    state = next(_first_runs(cavity, beam, hasty=True))()
    with suppress(NotFound, DivergenceError):
        return converged(cavity, state, close=True, tolerance=30 * ROUGH, most=4)
    if _is_round(state):
        return in_full(cavity, state, beam)
    trip = RoundTrip(cavity, state)
    return Linearization(trip, trip.start)


def quick(pulse: Linearization) -> Stability:
    """The stability on the pulse's own grid, with less patience."""
    return judged(pulse, quick=True)


def for_a_run(found: Stability) -> BeamState:
    """The pulse's state for a run, which has no absorbing boundary.

    If it sheds dispersive waves, it gets a longer window for them to die away in. A stable round wave is cheap enough
    to be solved again there, so that its energy includes them.
    """
    state, cavity = found.pulse.state.evolve(round_trip=0), found.pulse.trip.cavity
    power = state.centered().power
    if power[len(power) // 8 : len(power) // 5].mean() < 1e-6 * power.max():
        return state
    state = resampled(state, TimeGrid(min(4 * len(power), MOST_SAMPLES), state.grid.dt))
    if found.verdict is Verdict.STABLE and _is_round(state):
        with suppress(NotFound, DivergenceError):
            whole = converged(cavity, state, close=True, tolerance=3 * ROUGH, most=4, periodic=True)
            if abs(duration_of(whole) / duration_of(found.pulse) - 1) < 0.01:  # or else this window resonates
                return whole.state.evolve(round_trip=0)
    return state


def _is_round(state: BeamState) -> bool:
    return isinstance(state, WaveState) and state.mode_basis.is_round


def seed_pulse(cavity: Cavity, beam: Beam) -> BeamState:
    """Haus's pulse as a Gaussian beam, held in the wave's reference beam. With no Kerr lens, it cannot collapse."""
    return first_pulse(without_kerr_lens(cavity), _faint(cavity, beam).q.squeeze(), 1.0, held=True)


def _faint(cavity: Cavity, beam: Beam) -> WaveState:
    state = beams.noise(cavity, TimeGrid(1, fs), 0, beam)  # this also refuses what a wave cannot hold
    assert isinstance(state, WaveState)
    return state


def _first_runs(cavity: Cavity, beam: Beam, hasty: bool = False) -> Iterator[Callable[[], BeamState]]:
    """Ways to a state near the pulse. A run cannot settle on an unstable pulse, so Newton's method backs it up."""

    def seed(shorter: bool) -> BeamState:
        faint = _faint(cavity, beam)
        state = first_pulse(cavity, faint.q.squeeze(), 0.5, held=True) if shorter else seed_pulse(cavity, beam)
        modes = faint.basis.modes
        if isinstance(modes, tuple):
            modes = max(math.ceil(SMALL_BASIS * modes[0]), 4), max(math.ceil(SMALL_BASIS * modes[1]), 4)
        return _on_its_grid(cavity, beams.in_model(cavity, state, WaveBasis(modes, faint.basis.reference)))

    def by_running(shorter: bool) -> BeamState:
        return settled(cavity, seed(shorter), 216 if hasty else 720)

    yield partial(by_running, False)
    yield partial(by_running, True)
    yield lambda: converged(cavity, seed(False), close=False, regrid=True, tolerance=ROUGH, most=20).state


def _on_its_grid(cavity: Cavity, state: BeamState) -> BeamState:
    return resampled(state, suited_to(cavity, state), centered=False)


def in_full(cavity: Cavity, state: BeamState, beam: Beam) -> Linearization:
    """The steady pulse in the basis `beam`, from a state of any model that is near it."""
    state = beams.in_model(cavity, state, beam)
    start = resampled(state, suited_to(cavity, state))

    def solved(run: int) -> Linearization:
        state = settled(cavity, start, run) if run else start
        return converged(cavity, state, close=bool(run), regrid=True, tolerance=10 * ROUGH, most=16)

    return first_success([partial(solved, 96), partial(solved, 0)])


def _judged_on(grid: TimeGrid, pulse: Linearization) -> Stability:
    moved = on_users_grid(grid, pulse)
    found, change = judged(moved), duration_of(moved) / duration_of(pulse) - 1
    if abs(change) > 1.5 * REJUDGE:
        return found.warning(
            f"The duration differs by {change:+.1%} from that on {pulse.unknowns.grid}. Leave grid out."
        )
    return found


def _judged_on_two_grids(pulse: Linearization) -> Stability:
    for _ in range(3):
        (cw, modes), grid = cw_light(pulse), pulse.unknowns.grid
        found, finer = concurrently(pulse.unknowns, partial(stability, pulse, cw), partial(_finer, pulse, modes))
        if finer is None:
            warning = f"The pulse was not found again with a step of {quantity(grid.dt / 2, 's')}."
            if found.verdict is Verdict.STABLE:  # a coarse step can fake stability
                raise NotFound(Verdict.NO_PULSE, f"A pulse seems stable on {grid}. {warning}")
            return found.warning(warning)
        change = abs(duration_of(finer) / duration_of(pulse) - 1)
        if change < REJUDGE:
            found = in_longer_windows(found)
            return found._replace(pulse=finer) if change > AGREEMENT else found
        if 2 * grid.samples >= MOST_SAMPLES:
            break
        pulse = finer
    return found.warning(f"The duration still changed by {change:.1%} when the step was halved.")


def _finer(pulse: Linearization, modes: TransverseModes) -> Linearization | None:
    cavity, state = pulse.trip.cavity, resampled(pulse.state, halved(pulse.unknowns.grid), pulse.trip.time_invariant)
    try:
        return converged(cavity, state, close=True, tolerance=10 * ROUGH, most=10, modes=modes)
    except (NotFound, DivergenceError):
        return None


def _pulses_beside(found: Stability) -> Iterator[Linearization]:
    """The other steady pulses on which runs from this unstable one settle. A saddle has a way out on each side."""
    pulse, worst = found.pulse, found.disturbances[0]
    push = trial_disturbance(pulse) * pulse.scales
    length = int(np.clip(4 / worst.growth, 100, 600))
    for size in (0.02,) if worst.angle else (0.02, -0.02):
        with suppress(NotFound, DivergenceError):
            state = settled(pulse.trip.cavity, pulse.unknowns.state(pulse.x + size * push), 2 * length, least=length)
            other = converged(pulse.trip.cavity, state, close=True, tolerance=10 * ROUGH, most=6)
            if abs(other.power.max() / pulse.power.max() - 1) > 0.01:
                yield other
