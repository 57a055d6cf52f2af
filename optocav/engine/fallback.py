"""How a compiled engine hands a round trip that its kernels cannot make to the NumPy engine."""

from abc import ABC, abstractmethod

import numpy as np

from optocav._physics import Real
from optocav.engine import records
from optocav.engine.memory import Records
from optocav.engine.numpy_engine import NumpyEngine
from optocav.state import BeamState


class EngineWithFallback(ABC):
    """The base of both compiled engines.

    The kernels stop with a fault when the light diverges, or when a single pass strongly depletes the gain. The engine
    then goes back to its last checkpoint, and lets NumPy make that round trip. NumPy either completes it, and the
    kernels go on, or names the element at which the run fails.
    """

    failure: str | None
    _checkpoint: BeamState
    _round_trip: int

    @property
    @abstractmethod
    def state(self) -> BeamState:
        """The present state. Reading it also makes it the checkpoint."""

    @abstractmethod
    def restart(self, state: BeamState) -> None: ...

    @abstractmethod
    def _run_round_trips(self, rows: Records) -> int:
        """Make one round trip for each row, and record it there. Returns how many ended without a fault."""

    @abstractmethod
    def _numpy_engine(self) -> NumpyEngine:
        """The NumPy engine for the same cavity."""

    def advance(self, round_trips: int) -> Real:
        """Run, and return a row of `records.COLUMNS` for each round trip that was completed."""
        rows = np.empty(round_trips, records.RECORD)
        table, done = rows.view(float).reshape(-1, len(records.COLUMNS)), self._run_round_trips(rows)
        while done < round_trips:
            # The faulty round trip has overwritten the state before it, so reach that again from the checkpoint.
            since_checkpoint = self._round_trip - self._checkpoint.round_trip
            self.restart(self._checkpoint)
            self._run_round_trips(np.empty(since_checkpoint, records.RECORD))
            in_numpy = self._numpy_engine()
            in_numpy.restart(self.state)
            row = in_numpy.advance(1)
            if in_numpy.failure:
                self.failure = in_numpy.failure
                break
            table[done] = row[0]
            self.restart(in_numpy.state)
            done += 1 + self._run_round_trips(rows[done + 1 :])
        return table[:done]
