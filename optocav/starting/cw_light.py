"""The laser running CW: the power, the beam and the inversion that a round trip reproduces."""

import math
from typing import NamedTuple

import numpy as np

from optocav.design.lasing import gains
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.simulation.beams import Beam, noise
from optocav.starting.memory import MemorySolver
from optocav.starting.transverse import RoundTrips, ShapeSolver, shapes_of, strongest_shape, with_light
from optocav.state import BeamState
from optocav.wave import WaveState

MIN_POWER = 1e-6
"""A laser that cannot sustain this power, in watts, does not lase."""

POWER_STEP = 1.05
"""The factor by which the power is raised to measure how the gain saturates."""

MAX_ITERATIONS = 60
"""The most iterations of the search for the CW light."""

TOLERANCE = 2e-3
"""The iteration ends when the relative changes of the power and of the beam are both below this."""


class NotLasing(Exception):
    """The laser is below its threshold: even weak light loses more than it gains."""


class CWLight(NamedTuple):
    """The steady CW state.

    Attributes:
        state: The light at the reference plane, as one sample that lasts a round trip.
        saturation: −d(gain exponent of a round trip)/d(ln power), once the inversion has settled.
        recovery: The fraction of its distance from equilibrium that the inversion recovers in a round trip.
    """

    state: BeamState
    saturation: float
    recovery: float


def cw_light(trips: RoundTrips, beam: Beam) -> CWLight:
    """Find the CW state by solving for the elements' memory, the beam and the power in turn, until none changes.

    Raises:
        NotLasing: Below the threshold.
        NoModeError: If nothing confines the beam.
        DivergenceError: If the light does not settle.
    """
    cavity = trips.cavity
    grid, power = TimeGrid(1, cavity.round_trip_time), sum(gain.pump_power for gain in gains(cavity)) or 1.0
    faint = noise(cavity, grid, 0, beam)
    first = with_light(faint, shapes_of(faint), power, grid)
    if not (arrived := trips(first)).energy > 1e-30 * first.energy:
        raise NotLasing
    if not np.array_equal(arrived.E, trips(first.evolve(seed=1, round_trip=1)).E):
        raise ValueError(
            "self_starting needs every round trip to be the same, but an element adds noise or counts round trips. "
            "Turn that off for this call."
        )
    memory, shape_change = MemorySolver(trips, first), 1.0
    state = with_light(memory.template, np.broadcast_to(shapes_of(first), shapes_of(arrived).shape), power, grid)
    if isinstance(state, WaveState):  # follow the mode that reaches its threshold first
        dark = memory.equilibrium(state.evolve(E=state.E * (MIN_POWER / power) ** 0.5))[0]
        assert isinstance(dark, WaveState)
        shape = strongest_shape(trips, dark)
        if trips(with_light(dark, shape, MIN_POWER, grid)).energy < dark.energy:
            raise NotLasing
        state = with_light(dark, shape, power := power / 10, grid)
    for iteration in range(MAX_ITERATIONS):
        state, recovery = memory.equilibrium(state)
        after = trips(state)
        if shape_change > 0.05:
            solver = ShapeSolver(trips, state)
        shape, shape_change = solver.improved(state, after, damping=0.3 * 0.5**iteration)

        brighter = memory.equilibrium(state.evolve(E=state.E * POWER_STEP**0.5))[0]
        growth = math.log(after.energy / state.energy)
        saturation = (growth - math.log(trips(brighter).energy / brighter.energy)) / math.log(POWER_STEP)
        factor = float(np.clip(1 + growth / max(saturation, 1e-12), 0.3 if shape_change > 0.05 else 0.03, 10))
        if max(shape_change, abs(factor - 1)) < TOLERANCE:
            if saturation < 1e-10:  # a cavity without gain or loss keeps any power
                raise NotLasing
            return CWLight(state, saturation, recovery)
        if iteration > 15:  # damp the step, as the beam and the gain that guides it may oscillate
            factor = math.sqrt(factor)
        if (power := power * factor) < MIN_POWER:
            if isinstance(state, WaveState):  # a mode is known to lase, so the iteration has failed
                break
            raise NotLasing
        state = with_light(state, shape, power, grid)
    raise DivergenceError("The CW power and beam do not converge.")
