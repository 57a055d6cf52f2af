"""The compiled forms of the saturable absorber, at each quadrature point, and of the amplitude modulator."""

from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements import AmplitudeModulator
from optocav.engine.kernels.absorber import Absorber, bleach, cut_at, parameters
from optocav.engine.kernels.arithmetic import norm
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, load, store
from optocav.wave.operations import SaturableAbsorption
from optocav.wave.state import WaveState


class AbsorberArrays(NamedTuple):
    """Follows an `Absorber` stage, with the offsets of each point's absorption and area."""

    levels: int
    areas: int


class Modulation(NamedTuple):
    amplitudes: int


class AbsorberSlot:
    """Copies an absorber's values from `state.memory` into the kernels' arrays, and back."""

    def __init__(self, program: Program, operation: SaturableAbsorption) -> None:
        self._operation, self.offset = operation, program.keep(np.zeros(program.rows))
        self._place = slice(self.offset, self.offset + program.rows)

    def load(self, state: WaveState, memory: Record, numbers: Real) -> None:
        numbers[self._place], memory["clock"], memory["passes"] = *self._operation.last_pass(state), 0

    def dump(self, memory: Record, numbers: Real) -> dict[str, tuple[float, ...]]:
        kept = (*numbers[self._place].tolist(), float(memory["clock"]))
        return {self._operation.absorber.memory_key: kept} if memory["passes"] else {}


def lower_absorber(program: Program, operation: SaturableAbsorption) -> None:
    key, basis = operation.absorber.memory_key, operation.basis
    if key not in program.slots:
        program.slots[key] = AbsorberSlot(program, operation)
    program.add_matrices(basis.to_points)
    program.add_barrier(parameters(operation.absorber, list(program.slots).index(key), program.time))
    program.stages.append(AbsorberArrays(program.slots[key].offset, program.keep(basis.quadrature_points()[2])))
    program.add_matrices(basis.from_points)


def lower_modulator(program: Program, modulator: AmplitudeModulator) -> None:
    amplitudes = np.pad(np.sqrt(modulator.transmission(program.state)), (0, BLOCK))
    program.add_operation(Modulation(program.keep(amplitudes)), keeps_energy=True)


@kernel
def absorb(m: Machine, stage: Absorber, arrays: AbsorberArrays) -> None:
    now, memory, size, intensity = m.registers[0], m.memory[stage.slot], m.samples, m.curves[0][: m.samples]
    elapsed = now.clock + stage.time - memory.clock
    for i in range(size):
        intensity[i] = 0.0
    for row in range(len(m.field)):
        for i in range(size):
            intensity[i] += norm(m.field[row, i])
    cut, steps = cut_at(intensity), m.curves[1].view(np.complex128)
    for row in range(len(m.field)):
        field, per_watt = m.field[row][:size], 1 / m.numbers[arrays.areas + row]
        for i in range(size):
            intensity[i] = norm(field[i]) * per_watt
        level = m.numbers[arrays.levels + row]
        m.numbers[arrays.levels + row] = bleach(stage, field, intensity, steps, level, cut, now.dt, elapsed)
    memory.clock, memory.passes = now.clock + stage.time, memory.passes + 1


@kernel
def modulate(m: Machine, op: Modulation, start: int, block: Real) -> None:
    for place in range(0, len(m.field) * ROW, WIDTH):
        store(block, place, load(block, place) * load(m.numbers, op.amplitudes + start + place % BLOCK))
