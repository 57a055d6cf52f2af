"""Converging from an initial state to the steady pulse, by Newton's method or by a relaxation run.

A relaxation run is a simulation in which the inversion is made to follow the light quickly, so that it neither rings
nor Q-switches. It has the same steady states as the laser itself.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from optocav._physics import Real, squared
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.observables.pulse import measure_pulse
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.state import BeamState
from optocav.steady.grids import is_similar_grid, is_strongly_chirped, pulse_extent, resampled, suited_to
from optocav.steady.newton import NewtonSolver
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.weak_light import TransverseModes

MAX_NEWTON_STEPS = 50
"""The number of Newton steps after which a search gives up."""

ROUGH_TOLERANCE, FINE_TOLERANCE = 3e-4, 3e-5
"""The relative size of the last Newton step, for a rough and for a final answer. The remaining error is far smaller."""

RELAXATION_RATE, TRIPS_PER_UPDATE, TRIPS_PER_CHECK = 0.1, 4, 24
"""In a relaxation run, the inversion covers a tenth of its distance from equilibrium in each round trip.

It is updated after every 4 round trips, and the pulse is checked after every 24.
"""

LEAVE_GRID_OUT = "leave grid out"
"""The words that end the reason if only the user's grid is at fault, and by which that reason is recognized."""

FADED = "The trial pulse faded away."
SPREAD = "The trial pulse spread into CW light."
BROKE_UP = "The trial pulse broke up into several peaks."


class _PulseMonitor:
    """Ends a search, by raising `NotFound`, once the light has stopped being a single pulse.

    A pulse that has broken up is given `patience` checks to recover.
    """

    def __init__(self, start: BeamState, patience: int) -> None:
        self._energy, self._longest = start.energy, 8 * pulse_extent(start.components, start.grid)[0]
        self._patience, self._checks_broken = patience, 0

    def is_one_pulse(self, state: BeamState) -> bool:
        if state.energy < 1e-3 * self._energy:
            raise NotFound(Verdict.NO_PULSE, FADED)
        if pulse_extent(state.components, state.grid)[0] > min(state.grid.window / 3, self._longest):
            raise NotFound(Verdict.NO_PULSE, SPREAD)
        self._checks_broken = 0 if is_one_pulse(state.power) else self._checks_broken + 1
        if self._checks_broken > self._patience:
            raise NotFound(Verdict.NO_PULSE, BROKE_UP)
        return not self._checks_broken


def relaxed(cavity: Cavity, state: BeamState, most: int, least: int = 0) -> BeamState:
    """The state after a relaxation run of `least` to `most` round trips, which ends once the pulse hardly changes."""
    for checks, (end, change) in enumerate(_relaxation_run(cavity, state, regrid=True), 1):
        if (checks + 1) * TRIPS_PER_CHECK > most or (change < 2e-3 and checks * TRIPS_PER_CHECK >= least):
            return end
    raise AssertionError("A relaxation run never ends by itself.")


def _relaxation_run(cavity: Cavity, state: BeamState, regrid: bool) -> Iterator[tuple[BeamState, float]]:
    """An endless relaxation run. With `regrid`, the grid is adapted as the pulse changes.

    At each check it yields the state, and the larger of the last two relative changes of the pulse's power.
    """
    trip, monitor, powers = RoundTripMap(cavity, state), _PulseMonitor(state, patience=3), [0.0, 0.0]
    x, weights = trip.start, None
    for check in itertools.count():
        if weights is None or check % 4 == 0:
            weights = np.maximum(RELAXATION_RATE / Linearization(trip, x).relaxation_rates(), 1)
        for _ in range(TRIPS_PER_CHECK // TRIPS_PER_UPDATE):
            x = _accelerated_round_trips(trip, x, weights)
        state = trip.unknowns.state(x)
        is_single = monitor.is_one_pulse(state)
        powers = [*powers[-2:], float(state.power @ state.power / state.power.sum())]
        if regrid and is_single and not is_similar_grid(state.grid, wanted := suited_to(cavity, state), 1.35):
            trip = RoundTripMap(cavity, resampled(state, wanted, trip.time_invariant))
            x, weights, powers = trip.start, None, [0.0, 0.0]
            yield trip.unknowns.state(x), math.inf
        else:
            yield state, float(np.abs(np.diff(powers)).max() / powers[-1])


def _accelerated_round_trips(trip: RoundTripMap, x: Real, weights: Real) -> Real:
    """`TRIPS_PER_UPDATE` round trips, with the change of each value in `state.memory` multiplied by its weight.

    The light is kept from fading or growing faster than the gain can follow, as it would from a poor guess.
    """
    after, field = trip(x, TRIPS_PER_UPDATE), trip.unknowns.field
    ratio = np.linalg.norm(field(after)) / np.linalg.norm(field(x))
    field(after)[:] *= np.clip(ratio, 0.93, 1.15) / ratio
    return trip.unknowns.stepped(after, (weights - 1) * (after - x))


def converged(
    cavity: Cavity,
    state: BeamState,
    *,
    close: bool,
    regrid: bool = False,
    tolerance: float = FINE_TOLERANCE,
    most: int = MAX_NEWTON_STEPS,
    modes: TransverseModes | None = None,
    periodic: bool = False,
    cautious: bool = False,
) -> Linearization:
    """The steady pulse that Newton's method reaches from `state`, whether it is stable or not.

    A strongly chirped pulse has so many slow modes that the linear solver stalls, so a relaxation run is used for it.

    Args:
        cavity: The laser, without noise.
        state: The starting point.
        close: Whether `state` is already close to the solution, so that the pseudo time step may start large.
        regrid: Adapt the grid as the pulse changes.
        tolerance: The relative size of the Newton step at which the iteration ends.
        most: The largest number of Newton steps.
        modes: The transverse eigenmodes for the preconditioner, if they are already known.
        periodic: Leave out the full wave's absorbing boundary.
        cautious: Take the shorter steps of a cautious `NewtonSolver`.

    Raises:
        NotFound: If the pulse is lost, or the iteration does not converge.
    """
    if is_strongly_chirped(state):
        for end, change in itertools.islice(_relaxation_run(cavity, state, regrid), 5 * most):
            if change < tolerance / 30:
                trip = RoundTripMap(cavity, end)
                return Linearization(trip, trip.start)
        raise NotFound(Verdict.NO_PULSE, "A chirped pulse forms, but it does not reach a steady state.")
    solver, monitor = (
        NewtonSolver(RoundTripMap(cavity, state, periodic), 1e4 if close else 10, modes, cautious),
        _PulseMonitor(state, patience=5),
    )
    steps = iter(solver)
    for _ in range(most):
        if next(steps, True):
            break
        current = solver.linearization
        is_single = monitor.is_one_pulse(state := current.state)
        if regrid and is_single and not is_similar_grid(state.grid, wanted := suited_to(cavity, state), 1.6):
            trip = RoundTripMap(cavity, resampled(state, wanted, current.trip.time_invariant))
            solver = NewtonSolver(trip, solver.pseudo_time_step, modes, cautious)
            steps = iter(solver)
        elif is_single and solver.error < tolerance:
            return current
    raise NotFound(Verdict.NO_PULSE, "Newton's method did not converge on a pulse.")


def solved_on_grid(
    grid: TimeGrid, pulse: Linearization, tolerance: float = FINE_TOLERANCE, modes: TransverseModes | None = None
) -> Linearization:
    """The same steady pulse, solved again on another grid."""
    state = resampled(pulse.state, grid, pulse.trip.time_invariant)
    return converged(pulse.trip.cavity, state, close=True, tolerance=tolerance, modes=modes)


def with_half_step(grid: TimeGrid) -> TimeGrid:
    return TimeGrid(2 * grid.samples, grid.dt / 2)


def duration_of(pulse: Linearization) -> float:
    measured = measure_pulse(pulse.state) if is_one_pulse(pulse.power) else None
    if measured is None:
        raise NotFound(Verdict.NO_PULSE, "A steady state was found, but it is not a single pulse.")
    return measured.duration


def is_nearly_linear(pulse: Linearization) -> bool:
    """Whether a round trip is so nearly linear that it cannot feed frequencies beyond the pulse's own."""
    weaker = pulse.x.copy()
    pulse.unknowns.field(weaker)[:] /= 2
    return bool(squared(pulse.unknowns.field(Linearization(pulse.trip, weaker).residual)).sum() < 1e-4)


def lost_on_finer_grid(dt: float) -> str:
    """The warning for a pulse that was not found again when the time step was halved to `dt`."""
    return (
        f"The pulse was not found again with a finer time step of {quantity(dt, 's')}, so it may be an artefact of "
        "the grid. Check it with simulate on a finer grid."
    )


def unconverged_in_time_step(change: float) -> str:
    """The warning for a duration that changed by the fraction `change` at the last halving of the time step."""
    return (
        f"The duration still changed by {change:.1%} when the time step was last halved, so it is uncertain by about "
        "that much. Pass a grid with a smaller dt to check it."
    )


def on_users_grid(grid: TimeGrid, pulse: Linearization) -> Linearization:
    """The pulse on the grid that the user asked for. If it is lost there, the reason says that the grid is at fault."""
    try:
        return solved_on_grid(grid, pulse)
    except NotFound as error:
        found = f"a pulse of {quantity(duration_of(pulse), 's', 3)} on {pulse.unknowns.grid}"
        raise NotFound(
            Verdict.NO_PULSE, f"{error.reason} But the solver does find {found}, so {LEAVE_GRID_OUT}."
        ) from None
