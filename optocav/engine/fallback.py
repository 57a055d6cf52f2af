"""What the compiled engines of both beams do with a round trip that their kernels cannot make."""

from abc import ABC, abstractmethod

import numpy as np

from optocav._physics import Real
from optocav.engine import records
from optocav.engine.memory import Records
from optocav.engine.numpy_engine import NumpyEngine
from optocav.state import BeamState


class EngineWithFallback(ABC):
    """Kernels stop at a pass that saturates the gain, and at a divergence. NumPy then makes that round trip again.

    It either completes it, and the kernels go on, or names the element at which the run fails.
    """

    failure: str | None
    _checkpoint: BeamState
    _round_trip: int

    @property
    @abstractmethod
    def state(self) -> BeamState:
        """Reading it also renews the checkpoint."""

    @abstractmethod
    def restart(self, state: BeamState) -> None: ...

    @abstractmethod
    def _fill(self, rows: Records) -> int:
        """Make a round trip for each row. Returns how many were sound."""

    @abstractmethod
    def _numpy_engine(self) -> NumpyEngine:
        """The NumPy engine for the same cavity."""

    def advance(self, round_trips: int) -> Real:
        rows = np.empty(round_trips, records.RECORD)
        table, done = rows.view(float).reshape(-1, len(records.COLUMNS)), self._fill(rows)
        while done < round_trips:
            sound = self._round_trip - self._checkpoint.round_trip
            self.restart(self._checkpoint)
            self._fill(np.empty(sound, records.RECORD))
            plain = self._numpy_engine()
            plain.restart(self.state)
            row = plain.advance(1)
            if plain.failure:
                self.failure = plain.failure
                break
            table[done] = row[0]
            self.restart(plain.state)
            done += 1 + self._fill(rows[done + 1 :])
        return table[:done]
