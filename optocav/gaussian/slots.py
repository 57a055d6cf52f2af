"""Copying what gains and absorbers keep in `state.memory` into the kernels' arrays, and back."""

from optocav._physics import Real
from optocav.elements.inversion import LocalInversion
from optocav.elements.inversion_grid import InversionGrid
from optocav.engine.memory import Record
from optocav.state import BeamState


class Slot:
    """The values under one `key` of `state.memory`, which fill the first fields of a `MEMORY` record.

    `fresh` has the values of an element that has seen no light yet.
    """

    offset = 0
    header: tuple[float, ...] = ()

    def __init__(self, key: str, fresh: tuple[float, ...]) -> None:
        self.key, self.fresh = key, fresh

    def load(self, state: BeamState, memory: Record, pool: Real) -> None:
        """Copy the element's values from the state into its `memory` record."""
        for name, value in zip(memory.dtype.names, state.memory.get(self.key, self.fresh), strict=False):
            memory[name] = value

    def dump(self, memory: Record, pool: Real) -> dict[str, tuple[float, ...]]:
        """The entries for `state.memory`. There are none if the element has seen no light."""
        values = memory.item()[: len(self.fresh)]
        return {} if values == self.fresh else {self.key: values}


class InversionSlot(Slot):
    """A `Slot` that also has the excited ions at each point, stored in the machine's pool from `offset` on."""

    def __init__(self, inversion: LocalInversion, points: InversionGrid, offset: int) -> None:
        super().__init__(inversion.rates.key, (inversion.rates.initial_ions, 0.0, 0.0))
        self._inversion, self._points, self.offset = inversion, points, offset
        self.header, self._place = tuple(map(float, points.header)), slice(offset, offset + points.area.size)

    def load(self, state: BeamState, memory: Record, pool: Real) -> None:
        super().load(state, memory, pool)
        pool[self._place] = self._points.stored(state, self._inversion.points).ravel()
        self._loaded_at = memory["passes"]

    def dump(self, memory: Record, pool: Real) -> dict[str, tuple[float, ...]]:
        if memory["passes"] == self._loaded_at:
            return {}
        return super().dump(memory, pool) | {self._points.key: (*self.header, *pool[self._place].tolist())}
