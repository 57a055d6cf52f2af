"""The NumPy engine, which only calls the elements' `propagate`."""

import numpy as np

from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.engine import records
from optocav.errors import DivergenceError
from optocav.state import BeamState


class NumpyEngine:
    """Repeats the round trip by calling each element's `propagate`. `Engine` describes its members."""

    def __init__(self, cavity: Cavity, state: BeamState) -> None:
        self.cavity = cavity
        self.state = state
        self.failure: str | None = None

    def restart(self, state: BeamState) -> None:
        self.state, self.failure = state, None

    def advance(self, round_trips: int) -> Real:
        rows = []
        try:
            for _ in range(round_trips):
                state, gain = self._round_trip()
                if reason := records.runaway(state):
                    raise DivergenceError(self._failure_message(reason))
                rows.append(records.measure(state, gain))
                self.state = state
        except DivergenceError as error:
            self.failure = str(error)
        return np.array(rows).reshape(-1, len(records.COLUMNS))

    def _round_trip(self) -> tuple[BeamState, float]:
        """The state after a round trip, and the power gain of its amplifying elements."""
        state, gain = self.state, 1.0
        if type(self.cavity).propagate is not Cavity.propagate:
            return self.cavity.propagate(state).evolve(round_trip=state.round_trip + 1), gain
        for element, before, state in self.cavity._passes(self.state):
            if element.amplifies:
                gain *= energy_ratio(before, state)
        return state, gain

    def _failure_message(self, reason: str) -> str:
        """The message for a diverged run. It names the first element after which the state has run away."""
        where = f"In round trip {self.state.round_trip + 1}"
        for step, state in self.cavity.walk(self.state):
            if first := records.runaway(state):
                return f"{where}, at {step}: {first}"
        return f"{where}: {reason}"


def energy_ratio(before: BeamState, after: BeamState) -> float:
    """The energy after an element divided by the energy before it, or 1 if there was no light."""
    with np.errstate(all="ignore"):
        return after.energy / before.energy if before.energy else 1.0
