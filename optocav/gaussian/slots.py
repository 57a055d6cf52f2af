"""Copying what gains and absorbers keep in `state.memory` into the kernels' arrays, and back."""

import math

from optocav._physics import Real
from optocav.elements.inversion import LocalInversion
from optocav.elements.inversion_grid import InversionGrid
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.machine import Machine
from optocav.state import BeamState


class Slot:
    """The values under one `key` of `state.memory`, which fill the first fields of a `MEMORY` record.

    `fresh` has the values of an element that has seen no light yet.
    """

    offset = 0
    header: tuple[float, ...] = ()

    def __init__(self, key: str, fresh: tuple[float, ...]) -> None:
        self.key, self.fresh = key, fresh

    def load(self, state: BeamState, memory: Record, numbers: Real) -> None:
        for name, value in zip(memory.dtype.names, state.memory.get(self.key, self.fresh), strict=False):
            memory[name] = value

    def dump(self, memory: Record, numbers: Real) -> dict[str, tuple[float, ...]]:
        kept = memory.item()[: len(self.fresh)]
        return {} if kept == self.fresh else {self.key: kept}


class InversionSlot(Slot):
    """A `Slot` that also has the excited ions at each point, stored in the machine's `numbers` from `offset` on."""

    def __init__(self, inversion: LocalInversion, points: InversionGrid, offset: int) -> None:
        super().__init__(inversion.rates.key, (inversion.rates.initial_ions, 0.0, 0.0))
        self._inversion, self._points, self.offset = inversion, points, offset
        self.header, self._place = tuple(map(float, points.header)), slice(offset, offset + points.area.size)

    def load(self, state: BeamState, memory: Record, numbers: Real) -> None:
        super().load(state, memory, numbers)
        numbers[self._place] = self._points.stored(state, self._inversion.points).ravel()
        self._loaded_at = memory["passes"]

    def dump(self, memory: Record, numbers: Real) -> dict[str, tuple[float, ...]]:
        if memory["passes"] == self._loaded_at:
            return {}
        return super().dump(memory, numbers) | {self._points.key: (*self.header, *numbers[self._place].tolist())}


@kernel
def refilled(m: Machine, slot: int, time: float, lifetime: float) -> float:
    """The fraction of the way to its unsaturated value that the inversion has recovered since the last pass."""
    memory = m.memory[slot]
    return -math.expm1((memory.clock - (m.registers[0].clock + time)) / lifetime) if memory.passes else 0.0
