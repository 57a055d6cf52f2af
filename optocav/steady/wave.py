"""The steady pulse of the full wave, in a short time window with an absorbing boundary.

A seed pulse first relaxes in a small basis, which is cheap and finds a stable pulse if one is near. Newton's method
then converges in the full basis. Finally the stability is computed, in parallel with a check on a finer grid.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from optocav.cavity import Cavity
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.simulation import beams
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady.attempts import first_success
from optocav.steady.disturbances import start_vector
from optocav.steady.grids import MAX_SAMPLES, resampled, suited_to
from optocav.steady.initial_guess import initial_guess
from optocav.steady.modified_cavities import without_kerr_lens
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.solving import (
    ROUGH_TOLERANCE,
    converged,
    duration_of,
    lost_on_finer_grid,
    on_users_grid,
    relaxed,
    unconverged_in_time_step,
    with_half_step,
)
from optocav.steady.stability import (
    Stability,
    checked_in_longer_windows,
    fastest_cw_light,
    floquet_stability,
    stability_of,
)
from optocav.steady.threads import concurrently
from optocav.steady.weak_light import TransverseModes
from optocav.units import fs
from optocav.wave import WaveBasis, WaveState

SMALL_BASIS_FRACTION = 0.6
"""The fraction of the transverse modes in each plane that the first run of an astigmatic laser uses."""

DURATION_TOLERANCE, RECOMPUTE_TOLERANCE = 0.005, 0.02
"""Limits on the relative change of the duration when the time step is halved.

Above the first, the pulse on the finer grid is the one reported. Above the second, its stability is recomputed too.
"""

_SHAPE_INSTABILITIES = {Verdict.PULSE_SHAPE, Verdict.BEAM_SHAPE, Verdict.PERIOD_DOUBLING}


def solve(cavity: Cavity, beam: Beam, grid: TimeGrid | None, initial: BeamState | None) -> Stability:
    """The steady pulse and its stability. If its shape is unstable, a stable pulse nearby is returned in its place."""

    def analysed(pulse: Linearization) -> Stability:
        return _stability_with_grid_check(pulse) if grid is None else _stability_on_users_grid(grid, pulse)

    def finished(start: Callable[[], BeamState]) -> Stability:
        found = analysed(in_full(cavity, start(), beam))
        for other in (
            _neighbouring_pulses(found) if found.verdict in _SHAPE_INSTABILITIES and found.cw_growth < 0 else ()
        ):
            with suppress(NotFound, DivergenceError):
                if (neighbour := analysed(other)).verdict is Verdict.STABLE:
                    return neighbour
        return found

    starts: list[Callable[[], BeamState]] = [lambda: initial] if initial else []
    return first_success(partial(finished, start) for start in [*starts, *_starting_states(cavity, beam)])


def solve_roughly(cavity: Cavity, beam: Beam) -> Linearization:
    """The pulse in the small basis, for a design search.

    If Newton's method does not converge at once, an astigmatic laser gives the last state of the relaxation run. A
    round beam is cheap enough to solve in full. That matters where the pulse is still far from steady, as in a
    thin-disk laser.
    """
    state = next(_starting_states(cavity, beam, give_up_early=True))()
    with suppress(NotFound, DivergenceError):
        return converged(cavity, state, close=True, tolerance=30 * ROUGH_TOLERANCE, most=4)
    if _is_round(state):
        return in_full(cavity, state, beam)
    trip = RoundTripMap(cavity, state)
    return Linearization(trip, trip.start)


def quick_stability(pulse: Linearization) -> Stability:
    """An estimate of the stability on the pulse's own grid, from fewer Arnoldi iterations."""
    return stability_of(pulse, quick=True)


def state_for_a_run(found: Stability) -> BeamState:
    """The pulse as an initial state for `simulate`, whose time window has no absorbing boundary.

    A pulse that sheds dispersive waves gets a longer window for them to decay in. A stable round beam is cheap enough
    to solve again in that window, so that its energy includes those waves.
    """
    state, cavity = found.pulse.state.evolve(round_trip=0), found.pulse.trip.cavity
    power = state.centered().power
    if power[len(power) // 8 : len(power) // 5].mean() < 1e-6 * power.max():
        return state
    state = resampled(state, TimeGrid(min(4 * len(power), MAX_SAMPLES), state.grid.dt))
    if found.verdict is Verdict.STABLE and _is_round(state):
        with suppress(NotFound, DivergenceError):
            periodic_pulse = converged(cavity, state, close=True, tolerance=3 * ROUGH_TOLERANCE, most=4, periodic=True)
            if (
                abs(duration_of(periodic_pulse) / duration_of(found.pulse) - 1) < 0.01
            ):  # otherwise dispersive waves resonate in this window
                return periodic_pulse.state.evolve(round_trip=0)
    return state


def _is_round(state: BeamState) -> bool:
    return isinstance(state, WaveState) and state.mode_basis.is_round


def seed_pulse(cavity: Cavity, beam: Beam) -> BeamState:
    """Haus's pulse in the Gaussian reference beam of the basis. The Kerr lens is left out, so it cannot collapse."""
    return initial_guess(without_kerr_lens(cavity), _noise_state(cavity, beam).q.squeeze(), 1.0, fixed_beam=True)


def _noise_state(cavity: Cavity, beam: Beam) -> WaveState:
    state = beams.noise(cavity, TimeGrid(1, fs), 0, beam)  # it refuses Gaussian-only elements
    assert isinstance(state, WaveState)
    return state


def _starting_states(cavity: Cavity, beam: Beam, give_up_early: bool = False) -> Iterator[Callable[[], BeamState]]:
    """The attempts to get a state near the steady pulse, in the small basis.

    Two relaxation runs come first. A run cannot converge on an unstable pulse, so Newton's method is the last resort.
    """

    def seed(shorter: bool) -> BeamState:
        noise_state = _noise_state(cavity, beam)
        state = (
            initial_guess(cavity, noise_state.q.squeeze(), 0.5, fixed_beam=True)
            if shorter
            else seed_pulse(cavity, beam)
        )
        modes = noise_state.basis.modes
        if isinstance(modes, tuple):
            modes = (
                max(math.ceil(SMALL_BASIS_FRACTION * modes[0]), 4),
                max(math.ceil(SMALL_BASIS_FRACTION * modes[1]), 4),
            )
        return _on_suitable_grid(cavity, beams.in_model(cavity, state, WaveBasis(modes, noise_state.basis.reference)))

    def by_running(shorter: bool) -> BeamState:
        return relaxed(cavity, seed(shorter), 216 if give_up_early else 720)

    yield partial(by_running, False)
    yield partial(by_running, True)
    yield lambda: converged(cavity, seed(False), close=False, regrid=True, tolerance=ROUGH_TOLERANCE, most=20).state


def _on_suitable_grid(cavity: Cavity, state: BeamState) -> BeamState:
    return resampled(state, suited_to(cavity, state), centered=False)


def in_full(cavity: Cavity, state: BeamState, beam: Beam) -> Linearization:
    """The steady pulse in the full basis of `beam`, starting from a nearby state in either beam model."""
    state = beams.in_model(cavity, state, beam)
    start = resampled(state, suited_to(cavity, state))

    def solved(run: int) -> Linearization:
        state = relaxed(cavity, start, run) if run else start
        return converged(cavity, state, close=bool(run), regrid=True, tolerance=10 * ROUGH_TOLERANCE, most=16)

    return first_success([partial(solved, 96), partial(solved, 0)])


def _stability_on_users_grid(grid: TimeGrid, pulse: Linearization) -> Stability:
    moved = on_users_grid(grid, pulse)
    found, change = stability_of(moved), duration_of(moved) / duration_of(pulse) - 1
    if abs(change) > 1.5 * RECOMPUTE_TOLERANCE:
        return found.with_warning(
            f"On this grid the duration differs by {change:+.1%} from that on {pulse.unknowns.grid}, which suits the "
            "pulse. Leave grid out, so that the solver chooses it."
        )
    return found


def _stability_with_grid_check(pulse: Linearization) -> Stability:
    """The stability, on a grid whose time step is halved until the duration stops changing."""
    for _ in range(3):
        (cw, modes), grid = fastest_cw_light(pulse), pulse.unknowns.grid
        found, finer = concurrently(
            pulse.unknowns, partial(floquet_stability, pulse, cw), partial(_on_finer_grid, pulse, modes)
        )
        if finer is None:
            warning = lost_on_finer_grid(grid.dt / 2)
            if found.verdict is Verdict.STABLE:  # a coarse time step can make a pulse look stable
                raise NotFound(Verdict.NO_PULSE, f"A pulse seems stable on {grid}. {warning}")
            return found.with_warning(warning)
        change = abs(duration_of(finer) / duration_of(pulse) - 1)
        if change < RECOMPUTE_TOLERANCE:
            found = checked_in_longer_windows(found)
            return found._replace(pulse=finer) if change > DURATION_TOLERANCE else found
        if 2 * grid.samples >= MAX_SAMPLES:
            break
        pulse = finer
    return found.with_warning(unconverged_in_time_step(change))


def _on_finer_grid(pulse: Linearization, modes: TransverseModes) -> Linearization | None:
    cavity, state = (
        pulse.trip.cavity,
        resampled(pulse.state, with_half_step(pulse.unknowns.grid), pulse.trip.time_invariant),
    )
    try:
        return converged(cavity, state, close=True, tolerance=10 * ROUGH_TOLERANCE, most=10, modes=modes)
    except (NotFound, DivergenceError):
        return None


def _neighbouring_pulses(found: Stability) -> Iterator[Linearization]:
    """The other steady pulses that runs reach from this unstable one. A saddle point is left in both directions."""
    pulse, worst = found.pulse, found.disturbances[0]
    push = start_vector(pulse) * pulse.scales
    length = int(np.clip(4 / worst.growth, 100, 600))
    for size in (0.02,) if worst.angle else (0.02, -0.02):
        with suppress(NotFound, DivergenceError):
            state = relaxed(pulse.trip.cavity, pulse.unknowns.state(pulse.x + size * push), 2 * length, least=length)
            other = converged(pulse.trip.cavity, state, close=True, tolerance=10 * ROUGH_TOLERANCE, most=6)
            if abs(other.power.max() / pulse.power.max() - 1) > 0.01:
                yield other
