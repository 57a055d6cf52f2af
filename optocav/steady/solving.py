"""From a first state to the steady pulse: by a run that settles on it, or by Newton's method."""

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
from optocav.steady.faint_light import TransverseModes
from optocav.steady.grids import extent, is_near, is_strongly_chirped, resampled, suited_to
from optocav.steady.newton import NewtonSolver
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTrip

MOST_STEPS = 50
"""Of Newton's method."""

ROUGH, FINE = 3e-4, 3e-5
"""The size of the last Newton step, for a rough answer and a final one. The error after it is far smaller."""

SETTLING_RATE, STRIDE, LOOK_EVERY = 0.1, 4, 24
"""In a settling run, the inversion goes a tenth of its way to equilibrium in each round trip. It is moved on after
every 4 round trips, and the pulse is looked at after every 24."""

LEAVE_GRID_OUT = "leave grid out"
FADED, SPREAD, BROKE_UP = "The pulse faded away.", "The pulse spread into CW light.", "The pulse broke up."


class _Monitor:
    """Ends a search, with `NotFound`, once the light is no longer one pulse."""

    def __init__(self, start: BeamState, patience: int) -> None:
        self._energy, self._longest = start.energy, 8 * extent(start.components, start.grid)[0]
        self._patience, self._broken = patience, 0

    def is_one_pulse(self, state: BeamState) -> bool:
        if state.energy < 1e-3 * self._energy:
            raise NotFound(Verdict.NO_PULSE, FADED)
        if extent(state.components, state.grid)[0] > min(state.grid.window / 3, self._longest):
            raise NotFound(Verdict.NO_PULSE, SPREAD)
        self._broken = 0 if is_one_pulse(state.power) else self._broken + 1
        if self._broken > self._patience:
            raise NotFound(Verdict.NO_PULSE, BROKE_UP)
        return not self._broken


def settled(cavity: Cavity, state: BeamState, most: int, least: int = 0) -> BeamState:
    """The state after a `_settling` run of `least` to `most` round trips. It ends once the pulse hardly changes."""
    for looks, (end, change) in enumerate(_settling(cavity, state, regrid=True), 1):
        if (looks + 1) * LOOK_EVERY > most or (change < 2e-3 and looks * LOOK_EVERY >= least):
            return end
    raise AssertionError("A run has no end of its own.")


def _settling(cavity: Cavity, state: BeamState, regrid: bool) -> Iterator[tuple[BeamState, float]]:
    """A run in which the inversion is made to follow the light quickly, so that it neither rings nor Q-switches.

    It has the laser's own steady states. At each look it gives the state, and the larger of the last two relative
    changes of the pulse's power.
    """
    trip, monitor, powers = RoundTrip(cavity, state), _Monitor(state, patience=3), [0.0, 0.0]
    x, weights = trip.start, None
    for look in itertools.count():
        if weights is None or look % 4 == 0:
            weights = np.maximum(SETTLING_RATE / Linearization(trip, x).memory_rates(), 1)
        for _ in range(LOOK_EVERY // STRIDE):
            x = _hurried(trip, x, weights)
        state = trip.unknowns.state(x)
        whole = monitor.is_one_pulse(state)
        powers = [*powers[-2:], float(state.power @ state.power / state.power.sum())]
        if regrid and whole and not is_near(state.grid, wanted := suited_to(cavity, state), 1.35):
            trip = RoundTrip(cavity, resampled(state, wanted, trip.time_invariant))
            x, weights, powers = trip.start, None, [0.0, 0.0]
            yield trip.unknowns.state(x), math.inf
        else:
            yield state, float(np.abs(np.diff(powers)).max() / powers[-1])


def _hurried(trip: RoundTrip, x: Real, weights: Real) -> Real:
    """`STRIDE` round trips, with each memory's change multiplied by its weight.

    The light is kept from fading or growing faster than the gain can follow, as it would from a poor guess.
    """
    after, field = trip(x, STRIDE), trip.unknowns.field
    ratio = np.linalg.norm(field(after)) / np.linalg.norm(field(x))
    field(after)[:] *= np.clip(ratio, 0.93, 1.15) / ratio
    return trip.unknowns.moved(after, (weights - 1) * (after - x))


def converged(
    cavity: Cavity,
    state: BeamState,
    *,
    close: bool,
    regrid: bool = False,
    tolerance: float = FINE,
    most: int = MOST_STEPS,
    modes: TransverseModes | None = None,
    periodic: bool = False,
) -> Linearization:
    """The steady pulse that Newton's method reaches from `state`, stable or not.

    `close` says that the state is almost that pulse. With `regrid`, the grid changes with the pulse.
    `periodic` is as for `RoundTrip`.

    A strongly chirped pulse has so many slow modes that the linear solver stalls, so a settling run finds that instead.
    """
    if is_strongly_chirped(state):
        for end, change in itertools.islice(_settling(cavity, state, regrid), 5 * most):
            if change < tolerance / 30:
                trip = RoundTrip(cavity, end)
                return Linearization(trip, trip.start)
        raise NotFound(Verdict.NO_PULSE, "A chirped pulse forms, but it does not settle.")
    solver, monitor = (
        NewtonSolver(RoundTrip(cavity, state, periodic), 1e4 if close else 10, modes),
        _Monitor(state, patience=5),
    )
    steps = iter(solver)
    for _ in range(most):
        if next(steps, True):
            break
        now = solver.linearization
        whole = monitor.is_one_pulse(state := now.state)
        if regrid and whole and not is_near(state.grid, wanted := suited_to(cavity, state), 1.6):
            trip = RoundTrip(cavity, resampled(state, wanted, now.trip.time_invariant))
            solver = NewtonSolver(trip, solver.pseudo_time_step, modes)
            steps = iter(solver)
        elif whole and solver.error < tolerance:
            return now
    raise NotFound(Verdict.NO_PULSE, "The search did not settle.")


def moved_to(
    grid: TimeGrid, pulse: Linearization, tolerance: float = FINE, modes: TransverseModes | None = None
) -> Linearization:
    """The same steady pulse on another grid."""
    state = resampled(pulse.state, grid, pulse.trip.time_invariant)
    return converged(pulse.trip.cavity, state, close=True, tolerance=tolerance, modes=modes)


def halved(grid: TimeGrid) -> TimeGrid:
    return TimeGrid(2 * grid.samples, grid.dt / 2)


def duration_of(pulse: Linearization) -> float:
    measured = measure_pulse(pulse.state) if is_one_pulse(pulse.power) else None
    if measured is None:
        raise NotFound(Verdict.NO_PULSE, "The steady light that was found is not one pulse.")
    return measured.duration


def is_mild(pulse: Linearization) -> bool:
    """Whether a round trip is so nearly linear that it cannot feed frequencies beyond the pulse's own."""
    faint = pulse.x.copy()
    pulse.unknowns.field(faint)[:] /= 2
    return bool(squared(pulse.unknowns.field(Linearization(pulse.trip, faint).residual)).sum() < 1e-4)


def on_users_grid(grid: TimeGrid, pulse: Linearization) -> Linearization:
    try:
        return moved_to(grid, pulse)
    except NotFound as error:
        found = f"a pulse of {quantity(duration_of(pulse), 's', 3)} on {pulse.unknowns.grid}"
        raise NotFound(Verdict.NO_PULSE, f"{error.reason} But there is {found}: {LEAVE_GRID_OUT}.") from None
