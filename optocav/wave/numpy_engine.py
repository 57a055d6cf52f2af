"""The NumPy engine for the full wave."""

import math
from collections import deque
from functools import partial

from optocav.cavity import Cavity
from optocav.engine.numpy_engine import NumpyEngine
from optocav.state import BeamState
from optocav.wave.round_trip import WaveRoundTrip
from optocav.wave.state import WaveState


class NumpyWaveEngine(NumpyEngine):
    """Makes the same round trip as `cavity.propagate`, but works out its matrices only once."""

    def __init__(self, cavity: Cavity, state: WaveState) -> None:
        super().__init__(cavity, state)
        self._trip = WaveRoundTrip(cavity, state)

    def _round_trip(self) -> tuple[BeamState, float]:
        if self.cavity._has_own_round_trip:
            return super()._round_trip()
        gains: list[float] = []
        _, state = deque(self.cavity._walk(self.state, partial(self._trip.take_step, gains=gains)), maxlen=1).pop()
        return state, math.prod(gains)
