"""What the elements remember, brought to rest under CW light without waiting for it."""

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real
from optocav.design.lasing import gains
from optocav.starting.transverse import RoundTrips
from optocav.state import BeamState

NUDGE = 1e-3
SLOWEST = 1e-10
"""The least share of its way to rest that a memory of unknown physics is taken to go in a round trip."""


class Memory:
    """The remembered numbers that follow the light, as one vector. Constants, counters and clocks are left alone.

    Attributes:
        template: The first state with every memory filled in. States that are passed here must have its clock.
    """

    def __init__(self, trips: RoundTrips, state: BeamState) -> None:
        self._trips, period = trips, trips.cavity.round_trip_time
        self.template = trips(state)
        second = trips(self.template)
        third = trips(second.evolve(E=second.E / 2))
        refills = {gain.memory_key: -np.expm1(-period / gain.lifetime) for gain in gains(trips.cavity)}
        self._free: dict[str, NDArray[np.int64]] = {}
        for key, numbers in self.template.memory.items():
            if len(numbers) == len(second.memory[key]) == len(third.memory[key]):
                first, last = np.diff([numbers, second.memory[key], third.memory[key]], axis=0)
                regular = ((first == last) & (first % 1 == 0)) | (np.abs(last / period - 1) < 1e-6)
                self._free[key] = np.flatnonzero(~regular)
        self._inversions = list(refills)
        slowest = [refills.get(key.removesuffix(" nodes"), SLOWEST) for key in self._free]
        self._slowest = np.repeat(slowest, [len(free) for free in self._free.values()]) if slowest else SLOWEST

    def _vector(self, state: BeamState) -> Real:
        return np.concatenate([[], *(np.take(state.memory[key], free) for key, free in self._free.items())])

    def _holding(self, state: BeamState, vector: Real) -> BeamState:
        memory, start = {key: np.array(numbers) for key, numbers in state.memory.items()}, 0
        for key, free in self._free.items():
            memory[key][free], start = vector[start : start + len(free)], start + len(free)
        for key in self._inversions:
            if (points := f"{key} nodes") in memory:  # the total must stay the sum of the points
                memory[points][self._free[points]] = memory[points][self._free[points]].clip(min=0)
                memory[key][0] = memory[points][self._free[points]].sum()
        return state.evolve(memory={key: numbers.tolist() for key, numbers in memory.items()})

    def at_rest(self, state: BeamState) -> tuple[BeamState, float]:
        """The state with the memories that its light would leave in the end, and the inversion's rate of recovery.

        Each number is taken to relax exponentially by itself, as the ions at one place do. The rate is the share of
        its way to rest that the quickest inversion goes in a round trip.
        """
        if not len(now := self._vector(state)):
            return state, 0.0
        after = self._trips(state)
        drift = self._vector(after) - now
        nudge = NUDGE * np.abs(now) + np.abs(drift) + 1e-200  # the drift keeps it above rounding where `now` is tiny
        later = self._trips(nudged := self._holding(state, now + nudge))
        rates = np.clip(1 - (self._vector(later) - self._vector(after)) / nudge, self._slowest, 1)
        recoveries = [
            1 - (later.memory[key][0] - after.memory[key][0]) / change
            for key in self._inversions
            if (change := nudged.memory[key][0] - state.memory[key][0])
        ]
        return self._holding(state, now + drift / rates), max(recoveries, default=0.0)
