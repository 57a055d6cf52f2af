"""The steady pulse of a Gaussian beam: Newton's method from Haus's guess, in a periodic window."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.observables.self_focusing import kerr_load
from optocav.simulation import beams
from optocav.state import BeamState
from optocav.steady.attempts import first_success
from optocav.steady.grids import MOST_SAMPLES, resampled, suited_to
from optocav.steady.guess import first_pulse
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization
from optocav.steady.solving import (
    MOST_STEPS,
    ROUGH,
    converged,
    duration_of,
    halved,
    is_mild,
    moved_to,
    on_users_grid,
)
from optocav.steady.stability import Stability, in_longer_windows, judged
from optocav.units import fs

AGREEMENT = 0.005
"""Of the durations on two grids."""


def solve(cavity: Cavity, grid: TimeGrid | None, initial: BeamState | None) -> Stability:
    def finished(start: Callable[[], Linearization]) -> Stability:
        pulse, warning = start(), None
        if grid is None:
            pulse, warning = _refined(pulse)
        else:
            pulse = on_users_grid(grid, pulse)
        found = judged(pulse) if grid else in_longer_windows(judged(pulse))
        if warning and found.verdict is Verdict.STABLE:  # a coarse step can fake stability
            raise NotFound(Verdict.NO_PULSE, f"A pulse seems stable on {pulse.unknowns.grid}. {warning}")
        return found.warning(warning) if warning else found

    starts: list[Callable[[], Linearization]] = [partial(from_neighbour, cavity, initial, grid)] if initial else []
    return first_success(partial(finished, start) for start in [*starts, *_from_guesses(cavity)])


def rough(cavity: Cavity) -> Linearization:
    """The pulse on a coarse grid, for a search. It gives up sooner."""
    return first_success(_from_guesses(cavity, hasty=True))


def quick(pulse: Linearization) -> Stability:
    """The stability of a rough pulse, with the step halved at most once, and the window as it is."""
    return judged(pulse if is_mild(pulse) else moved_to(halved(pulse.unknowns.grid), pulse), quick=True)


def from_neighbour(cavity: Cavity, state: BeamState, grid: TimeGrid | None) -> Linearization:
    state = beams.in_model(cavity, state, "gaussian")
    if state.grid == grid:
        return converged(cavity, state, close=True)
    return converged(cavity, resampled(state, suited_to(cavity, state)), close=True, regrid=True, tolerance=ROUGH)


def _from_guesses(cavity: Cavity, hasty: bool = False) -> Iterator[Callable[[], Linearization]]:
    def start(stretch: float) -> Linearization:
        q = beams.noise(cavity, TimeGrid(1, fs), 0, "gaussian").q.squeeze()
        state = first_pulse(cavity, q, stretch, held=False)
        if hasty and kerr_load(cavity, state).contraction > 1.2:
            raise NotFound(Verdict.NO_PULSE, "A pulse would collapse.")
        most = MOST_STEPS // 3 if hasty else MOST_STEPS
        return converged(cavity, state, close=False, regrid=True, tolerance=ROUGH, most=most)

    def shorter_or_longer() -> Linearization:
        try:
            return start(0.4)
        except NotFound as error:
            if error.verdict is not Verdict.NOT_LASING:
                raise
        return start(2.5)  # the shorter pulse faded

    yield partial(start, 1.0)
    if not hasty:
        yield shorter_or_longer


def _refined(pulse: Linearization) -> tuple[Linearization, str | None]:
    """Lengthen a window that the pulse fills, and halve the step until the duration stays. The text is a warning."""
    grid = suited_to(pulse.trip.cavity, pulse.state)
    if pulse.power.min() > 1e-5 * pulse.power.max() and grid.samples < MOST_SAMPLES:
        with suppress(NotFound, DivergenceError):
            longer = TimeGrid(2 * grid.samples, grid.dt)
            pulse, grid = moved_to(longer, pulse), longer
    for halvings in range(3):
        grid = halved(grid)
        try:
            coarse, pulse = pulse, moved_to(grid, pulse)
        except (NotFound, DivergenceError):
            return pulse, f"The pulse was not found again with a step of {quantity(grid.dt, 's')}."
        change = abs(duration_of(pulse) / duration_of(coarse) - 1)
        if change < AGREEMENT:
            enough = change < AGREEMENT / 10 and (halvings > 0 or is_mild(coarse))
            return coarse if enough else pulse, None
        if grid.samples >= MOST_SAMPLES:
            break
    return pulse, f"The duration still changed by {change:.1%} when the step was halved."
