"""Elements' memories, on their way from a state into the machine and back."""

import math

from optocav._physics import Real
from optocav.elements.inversion import LocalInversion
from optocav.elements.nodes import Nodes
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.machine import Machine
from optocav.state import BeamState


class Slot:
    """The first numbers of a `MEMORY` record, under one key. `fresh` stands for an element that saw no light yet."""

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


class NodeSlot(Slot):
    """Also the ions at each node, which lie in the machine's numbers from `offset` on."""

    def __init__(self, inversion: LocalInversion, nodes: Nodes, offset: int) -> None:
        super().__init__(inversion.rates.key, (inversion.rates.initial_ions, 0.0, 0.0))
        self._inversion, self._nodes, self.offset = inversion, nodes, offset
        self.header, self._place = tuple(map(float, nodes.header)), slice(offset, offset + nodes.area.size)

    def load(self, state: BeamState, memory: Record, numbers: Real) -> None:
        super().load(state, memory, numbers)
        numbers[self._place] = self._nodes.stored(state, self._inversion.nodes).ravel()
        self._loaded_at = memory["passes"]

    def dump(self, memory: Record, numbers: Real) -> dict[str, tuple[float, ...]]:
        if memory["passes"] == self._loaded_at:
            return {}
        return super().dump(memory, numbers) | {self._nodes.key: (*self.header, *numbers[self._place].tolist())}


@kernel
def refilled(m: Machine, slot: int, time: float, lifetime: float) -> float:
    """The share of its way to the pumped inversion that a gain has gone since its last pass."""
    memory = m.memory[slot]
    return -math.expm1((memory.clock - (m.registers[0].clock + time)) / lifetime) if memory.passes else 0.0
