"""The steady pulse of a Gaussian beam, by Newton's method from Haus's pulse, in a periodic time window."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from optocav.cavity import Cavity
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.observables.self_focusing import kerr_load
from optocav.simulation import beams
from optocav.state import BeamState
from optocav.steady.attempts import first_success
from optocav.steady.grids import MAX_SAMPLES, resampled, suited_to
from optocav.steady.initial_guess import initial_guess
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization
from optocav.steady.solving import (
    MAX_NEWTON_STEPS,
    ROUGH_TOLERANCE,
    converged,
    duration_of,
    is_nearly_linear,
    lost_on_finer_grid,
    on_users_grid,
    solved_on_grid,
    unconverged_in_time_step,
    with_half_step,
)
from optocav.steady.stability import Stability, checked_in_longer_windows, stability_of
from optocav.units import fs

DURATION_TOLERANCE = 0.005
"""The time step is fine enough if halving it changes the duration by less than this fraction."""


def solve(cavity: Cavity, grid: TimeGrid | None, initial: BeamState | None) -> Stability:
    """The steady pulse and its stability. It starts from `initial` if there is one, and then from its own guesses."""

    def finished(start: Callable[[], Linearization]) -> Stability:
        pulse, warning = start(), None
        if grid is None:
            pulse, warning = _refined(pulse)
        else:
            pulse = on_users_grid(grid, pulse)
        found = stability_of(pulse) if grid else checked_in_longer_windows(stability_of(pulse))
        if warning and found.verdict is Verdict.STABLE:  # a coarse time step can make a pulse look stable
            raise NotFound(Verdict.NO_PULSE, f"A pulse seems stable on {pulse.unknowns.grid}. {warning}")
        return found.with_warning(warning) if warning else found

    starts: list[Callable[[], Linearization]] = [partial(from_neighbour, cavity, initial, grid)] if initial else []
    return first_success(partial(finished, start) for start in [*starts, *_from_guesses(cavity)])


def solve_roughly(cavity: Cavity) -> Linearization:
    """The pulse on a coarse grid, for a design search. It gives up sooner than `solve` does."""
    return first_success(_from_guesses(cavity, give_up_early=True))


def quick_stability(pulse: Linearization) -> Stability:
    """The stability of a rough pulse. The time step is halved at most once, and the time window stays as it is."""
    return stability_of(
        pulse if is_nearly_linear(pulse) else solved_on_grid(with_half_step(pulse.unknowns.grid), pulse), quick=True
    )


def from_neighbour(cavity: Cavity, state: BeamState, grid: TimeGrid | None) -> Linearization:
    """The steady pulse, starting from that of a similar laser."""
    state = beams.in_model(cavity, state, "gaussian")
    if state.grid == grid:
        return converged(cavity, state, close=True)
    return converged(
        cavity, resampled(state, suited_to(cavity, state)), close=True, regrid=True, tolerance=ROUGH_TOLERANCE
    )


def _from_guesses(cavity: Cavity, give_up_early: bool = False) -> Iterator[Callable[[], Linearization]]:
    """The attempts without an initial state: from Haus's pulse, and then from a shorter or a longer one."""

    def guess(stretch: float) -> BeamState:
        q = beams.noise(cavity, TimeGrid(1, fs), 0, "gaussian").q.squeeze()
        return initial_guess(cavity, q, stretch, fixed_beam=False)

    def start(state: BeamState, cautious: bool = False) -> Linearization:
        if give_up_early and kerr_load(cavity, state).contraction > 1.2:
            raise NotFound(Verdict.NO_PULSE, "A pulse would collapse by self-focusing.")
        most = MAX_NEWTON_STEPS // 3 if give_up_early else MAX_NEWTON_STEPS
        return converged(
            cavity, state, close=False, regrid=True, tolerance=ROUGH_TOLERANCE, most=most, cautious=cautious
        )

    def shorter_or_longer() -> Linearization:
        try:
            return start(guess(0.4))
        except NotFound as error:
            if error.verdict is not Verdict.NOT_LASING:
                raise
        # The shorter pulse faded, so a pulse has little advantage over CW light.
        longer = guess(2.5)
        return first_success([partial(start, longer), partial(start, longer, cautious=True)])

    yield lambda: start(guess(1.0))
    if not give_up_early:
        yield shorter_or_longer


def _refined(pulse: Linearization) -> tuple[Linearization, str | None]:
    """The pulse on a grid that resolves it, and a warning if no such grid was found.

    The time window is doubled if the pulse fills it. The time step is then halved until the duration stops changing.
    """
    grid = suited_to(pulse.trip.cavity, pulse.state)
    if pulse.power.min() > 1e-5 * pulse.power.max() and grid.samples < MAX_SAMPLES:
        with suppress(NotFound, DivergenceError):
            longer = TimeGrid(2 * grid.samples, grid.dt)
            pulse, grid = solved_on_grid(longer, pulse), longer
    for halvings in range(3):
        grid = with_half_step(grid)
        try:
            coarse, pulse = pulse, solved_on_grid(grid, pulse)
        except (NotFound, DivergenceError):
            return pulse, lost_on_finer_grid(grid.dt)
        change = abs(duration_of(pulse) / duration_of(coarse) - 1)
        if change < DURATION_TOLERANCE:
            enough = change < DURATION_TOLERANCE / 10 and (halvings > 0 or is_nearly_linear(coarse))
            return coarse if enough else pulse, None
        if grid.samples >= MAX_SAMPLES:
            break
    return pulse, unconverged_in_time_step(change)
