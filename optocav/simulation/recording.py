"""What a run records as it goes, in bounded memory: its history and its snapshots."""

from collections.abc import Callable, Iterable

import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav.engine.records import COLUMNS
from optocav.observables.history import History
from optocav.state import MAX_SEED, BeamState

MAX_ENTRIES = 100_000
"""The most entries in a run's history. A longer history is thinned."""

TAIL = 2_000
"""The number of round trips at the end of a history that are never thinned."""

MAX_SNAPSHOT_BYTES = 2**30


class Recorder:
    """Collects the engine's rows into a `History` that does not depend on how the run was cut into pieces.

    A long history is thinned to `MAX_ENTRIES`, of which the last `TAIL` are consecutive. `watch` is called with the
    history before each thinning, so that it sees every round trip.
    """

    def __init__(
        self, state: BeamState, earlier: History | None, watch: Callable[[History], None] | None = None
    ) -> None:
        self._window, self._last, self._watch = state.grid.window, state.round_trip, watch
        self._pieces = [np.empty((1 + len(COLUMNS), 0))]
        if earlier is not None:
            self._pieces.append(np.array([getattr(earlier, name) for name in ("round_trip", *COLUMNS)]))
        self._unthinned = 0

    def add(self, rows: Real) -> None:
        self._pieces.append(np.vstack([self._last + 1 + np.arange(len(rows)), rows.T]))
        self._last += len(rows)
        self._unthinned += len(rows)
        if self._unthinned > MAX_ENTRIES // 10 or len(self._pieces) > 1000:
            self._thin()

    def _thin(self) -> Real:
        table = np.concatenate(self._pieces, axis=1)
        if self._watch:
            self._watch(self._as_history(table))
        if table.size and (span := self._last - int(table[0, 0]) + 1) > MAX_ENTRIES:
            stride = 1 << (span // (MAX_ENTRIES - TAIL - 1)).bit_length()
            kept = ((table[0] - table[0, 0]) % stride == 0) | (table[0] > self._last - TAIL)
            table = table[:, kept]
        self._pieces, self._unthinned = [table], 0
        return table

    def history(self) -> History:
        return self._as_history(self._thin())

    def _as_history(self, table: Real) -> History:
        round_trip, *columns = table
        return History(round_trip.astype(np.int64), window=self._window, **dict(zip(COLUMNS, columns, strict=True)))


class Snapshots:
    """Keeps whole states: those of chosen round trips, or up to a number of evenly spaced ones."""

    def __init__(
        self,
        wanted: int | Iterable[int] | None,
        state: BeamState,
        round_trips: int | None,
        earlier: dict[int, BeamState],
    ) -> None:
        size = (32 + 16 * len(state.components)) * state.grid.samples + 1000
        most = MAX_SNAPSHOT_BYTES // size
        self._new: dict[int, BeamState] = {}
        self._chosen: list[int] = []
        self._count = 0
        if wanted is None:
            self._count = min(64, 2**23 // size) if size < 2**21 else 0
        elif isinstance(wanted, Iterable):
            for number in wanted:
                self._chosen.append(_checks.whole("Each round trip in snapshots", number, 0, MAX_SEED))
                _checks.whole("The number of snapshots on this grid (1 GiB)", len(self._chosen), 0, most)
            self._chosen = sorted({n for n in self._chosen if n >= state.round_trip}, reverse=True)
        else:
            self._count = _checks.whole("snapshots on this grid (1 GiB)", wanted, 0, most)
        # Those of the run that this one continues are thinned to as many as the new ones, or to the room left.
        room = min(self._count or most, most - self._count - len(self._chosen))
        self._earlier = dict(list(earlier.items())[:: -(-len(earlier) // room)]) if earlier and room else {}
        self._stride = max(1, -(-(round_trips or 8 * self._count) // max(self._count, 1)))
        if self.due(state.round_trip - 1) == state.round_trip and not self._count:
            self.take(state)

    @property
    def kept(self) -> dict[int, BeamState]:
        return self._earlier | self._new

    def due(self, after: int) -> int:
        """The first round trip after `after` whose state is to be kept."""
        if self._count:
            return (after // self._stride + 1) * self._stride
        return self._chosen[-1] if self._chosen else MAX_SEED

    def take(self, state: BeamState) -> None:
        self._new[state.round_trip] = state.evolve(_fourier=None)
        if self._chosen:
            self._chosen.pop()
        while len(self._new) > self._count > 0:
            self._stride *= 2
            last_of_each = {-(-n // self._stride): n for n in self._new}
            self._new = {n: self._new[n] for n in last_of_each.values()}
