"""The main loop of a run."""

import threading
import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from optocav._console import Progress
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.engine import EngineName
from optocav.judging.classification import judge
from optocav.judging.outcome import Outcome
from optocav.judging.scales import judging_span
from optocav.simulation.beams import start_engine
from optocav.simulation.ramps import Ramp, ramped
from optocav.simulation.recording import Recorder, Snapshots
from optocav.state import MAX_SEED, BeamState

Callback: TypeAlias = Callable[[BeamState], object]

POLL_INTERVAL = 0.1
"""The seconds between two checks for Ctrl-C, and between two updates of the progress bar."""

RECENTER_EVERY = 100
"""The number of round trips between two moves of the pulse back to the centre of the time window."""


def _next_multiple(after: int, every: int) -> int:
    return (after // every + 1) * every


class Loop:
    """Lets an engine run from one event to the next.

    The events are a step of a ramp, a snapshot, a callback, a recentring, and a check whether the run has settled. Each
    falls on a fixed round trip, so that the computer's speed never changes a result.
    """

    def __init__(
        self,
        cavity: Cavity,
        state: BeamState,
        engine: EngineName,
        ramps: tuple[Ramp, ...],
        recorder: Recorder,
        snapshots: Snapshots,
        callback: Callback | None,
        callback_every: int,
        recenter: bool,
        changed_at: int,
    ) -> None:
        self._base, self._engine_name, self._ramps = cavity, engine, ramps
        self._recorder, self._snapshots = recorder, snapshots
        self._callback, self._callback_every = callback, callback_every if callback else MAX_SEED
        self._recenter_every = RECENTER_EVERY if recenter else MAX_SEED
        self.changed_at = changed_at
        self._start(state)

    def _start(self, state: BeamState) -> None:
        self.cavity, self._valid_until = ramped(self._base, self._ramps, state.round_trip + 1)
        self.engine = start_engine(self._engine_name, self.cavity, state)
        self._done = state.round_trip

    def run(self, count: int, until_settled: bool, show: Progress, interrupt: threading.Event) -> int:
        """Make up to `count` round trips, and return how many it was."""
        first, stride, span = self._done, 1, judging_span(self._base)
        may_stop_from = max([first, *(ramp.round_trips[-1] for ramp in self._ramps)]) + span
        while self._done < first + count and not interrupt.is_set():
            if self._done == self._valid_until:
                self._start(self.engine.state)
                self.changed_at = self._done
            done = self._done
            snapshot = self._snapshots.due(done)
            call = _next_multiple(done, self._callback_every)
            recenter = _next_multiple(done, self._recenter_every)
            check = _next_multiple(done, max(span // 2, 1 << (done // 100).bit_length())) if until_settled else MAX_SEED
            goal = min(first + count, done + stride, self._valid_until, snapshot, call, recenter, check)

            began = time.perf_counter()
            rows = self.engine.advance(goal - done)
            seconds_per_trip = (time.perf_counter() - began) / (goal - done)
            stride = max(1, min(8 * stride, 20_000, int(POLL_INTERVAL / max(seconds_per_trip, 1e-9))))
            self._recorder.add(rows)
            self._done += len(rows)
            show(self._done - first, self._status)
            if self.engine.failure:
                break

            if goal == recenter:
                self.engine = start_engine(self._engine_name, self.cavity, self.engine.state.centered())
            if goal == snapshot:
                self._snapshots.take(self.engine.state)
            if goal == call and self._asks_to_stop(interrupt):
                break
            if goal == check and goal >= may_stop_from and self.outcome_so_far()[1]:
                break
        return self._done - first

    def _asks_to_stop(self, interrupt: threading.Event) -> bool:
        try:
            answer = self._callback and self._callback(self.engine.state)
            return isinstance(answer, bool | np.bool_) and bool(answer)
        except KeyboardInterrupt:
            interrupt.set()
            return True

    def outcome_so_far(self) -> tuple[Outcome, bool]:
        """The outcome, and whether it is final, so that more round trips would be of no use."""
        if self.engine.failure:
            return Outcome.DIVERGED, True
        return judge(self.cavity, self._recorder.history().since(self.changed_at), self.engine.state)

    def _status(self) -> str:
        return f"{quantity(self.engine.state.energy, 'J', 3)}, {self.outcome_so_far()[0].name}"
