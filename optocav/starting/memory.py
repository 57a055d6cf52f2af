"""The equilibrium of `state.memory`, such as the inversion, under CW light, without simulating its slow relaxation."""

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real
from optocav.design.lasing import gains
from optocav.starting.transverse import RoundTrips
from optocav.state import BeamState

DIFFERENCE_STEP = 1e-3
"""The relative finite-difference step with which the relaxation rates are measured."""

MIN_RATE = 1e-10
"""The lowest relaxation rate per round trip that is assumed for a value whose physics is unknown."""


class MemorySolver:
    """Finds the equilibrium of the values in `state.memory` that respond to the light.

    Constants, counters and clocks are recognised from a few round trips, and are left alone.

    Attributes:
        template: The first state after a round trip, in which every element has filled in its memory. States that are
            passed to `equilibrium` must have the same `clock`.
    """

    def __init__(self, trips: RoundTrips, state: BeamState) -> None:
        self._trips, period = trips, trips.cavity.round_trip_time
        self.template = trips(state)
        second = trips(self.template)
        third = trips(second.evolve(E=second.E / 2))
        decay_rates = {gain.memory_key: -np.expm1(-period / gain.lifetime) for gain in gains(trips.cavity)}
        self._unknowns: dict[str, NDArray[np.int64]] = {}
        for key, numbers in self.template.memory.items():
            if len(numbers) == len(second.memory[key]) == len(third.memory[key]):
                first, last = np.diff([numbers, second.memory[key], third.memory[key]], axis=0)
                is_bookkeeping = ((first == last) & (first % 1 == 0)) | (np.abs(last / period - 1) < 1e-6)
                self._unknowns[key] = np.flatnonzero(~is_bookkeeping)
        self._inversions = list(decay_rates)
        min_rates = [decay_rates.get(key.removesuffix(" nodes"), MIN_RATE) for key in self._unknowns]
        self._min_rates = (
            np.repeat(min_rates, [len(indices) for indices in self._unknowns.values()]) if min_rates else MIN_RATE
        )

    def _vector(self, state: BeamState) -> Real:
        return np.concatenate([[], *(np.take(state.memory[key], indices) for key, indices in self._unknowns.items())])

    def _with_vector(self, state: BeamState, vector: Real) -> BeamState:
        memory, start = {key: np.array(numbers) for key, numbers in state.memory.items()}, 0
        for key, indices in self._unknowns.items():
            memory[key][indices], start = vector[start : start + len(indices)], start + len(indices)
        for key in self._inversions:
            if (points := f"{key} nodes") in memory:  # the total must stay the sum of the points
                memory[points][self._unknowns[points]] = memory[points][self._unknowns[points]].clip(min=0)
                memory[key][0] = memory[points][self._unknowns[points]].sum()
        return state.evolve(memory={key: numbers.tolist() for key, numbers in memory.items()})

    def equilibrium(self, state: BeamState) -> tuple[BeamState, float]:
        """The state with its memory in equilibrium with its light, and the inversion's recovery rate.

        Each value is taken to relax exponentially and independently, as the ions at one point do. The recovery rate is
        the fraction of its distance from equilibrium that the fastest inversion recovers in a round trip.
        """
        if not len(now := self._vector(state)):
            return state, 0.0
        after = self._trips(state)
        drift = self._vector(after) - now
        # Adding the drift keeps the step above the rounding error where `now` is tiny.
        step = DIFFERENCE_STEP * np.abs(now) + np.abs(drift) + 1e-200
        later = self._trips(stepped := self._with_vector(state, now + step))
        rates = np.clip(1 - (self._vector(later) - self._vector(after)) / step, self._min_rates, 1)
        recoveries = [
            1 - (later.memory[key][0] - after.memory[key][0]) / change
            for key in self._inversions
            if (change := stepped.memory[key][0] - state.memory[key][0])
        ]
        return self._with_vector(state, now + drift / rates), max(recoveries, default=0.0)
