"""The compiled forms of the saturable absorber, at each quadrature point, and of the amplitude modulator.

Their NumPy forms are `SaturableAbsorption` (`wave/operations.py`) and `AmplitudeModulator` (`elements/modulators.py`).
The absorber's equation is integrated in `engine/kernels/absorber.py`. `wave/kernels/machine.py` defines the terms and
the layout of a block.
"""

from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements import AmplitudeModulator
from optocav.engine.kernels.absorber import Absorber, absorber_stage, bleach, start_sample
from optocav.engine.kernels.arithmetic import abs_squared
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, load, store
from optocav.wave.operations import SaturableAbsorption
from optocav.wave.state import WaveState


class AbsorberArrays(NamedTuple):
    """More parameters for the `Absorber` stage in the row before. As a stage it does nothing.

    Attributes:
        levels: The offset of the saturable loss at each quadrature point, as the last pass left it.
        areas: The offset of the area of each quadrature point, in m².
    """

    levels: int
    areas: int


class Modulation(NamedTuple):
    """The operation for an `AmplitudeModulator`. `amplitudes` is the offset of √transmission at each sample."""

    amplitudes: int


class AbsorberSlot:
    """Copies an absorber's values from `state.memory` into the kernels' arrays, and back."""

    def __init__(self, program: Program, operation: SaturableAbsorption) -> None:
        self._operation, self.offset = operation, program.store_array(np.zeros(program.rows))
        self._place = slice(self.offset, self.offset + program.rows)

    def load(self, state: WaveState, memory: Record, pool: Real) -> None:
        pool[self._place], memory["clock"], memory["passes"] = *self._operation.last_pass(state), 0

    def dump(self, memory: Record, pool: Real) -> dict[str, tuple[float, ...]]:
        values = (*pool[self._place].tolist(), float(memory["clock"]))
        return {self._operation.absorber.memory_key: values} if memory["passes"] else {}


def translate_absorber(program: Program, operation: SaturableAbsorption) -> None:
    """Add the change from modes to quadrature points, the absorber's stage, and the change back to modes."""
    key, basis = operation.absorber.memory_key, operation.basis
    if key not in program.slots:
        program.slots[key] = AbsorberSlot(program, operation)
    program.add_matrices(basis.to_points)
    program.add_barrier(absorber_stage(operation.absorber, list(program.slots).index(key), program.time))
    program.stages.append(AbsorberArrays(program.slots[key].offset, program.store_array(basis.quadrature_points()[2])))
    program.add_matrices(basis.from_points)


def translate_modulator(program: Program, modulator: AmplitudeModulator) -> None:
    """Add the modulator's operation. It treats all modes alike, so lossless matrices may stay pending."""
    amplitudes = np.pad(np.sqrt(modulator.transmission(program.state)), (0, BLOCK))
    program.add_operation(Modulation(program.store_array(amplitudes)), keeps_energy=True)


@kernel
def absorb(machine: Machine, stage: Absorber, arrays: AbsorberArrays) -> None:
    """Pass the field through the absorber at each quadrature point, where the intensity is the power over the area.

    All points start their integration at the same sample, half a window from the peak of the total power.
    """
    registers, memory, samples = machine.registers[0], machine.memory[stage.slot], machine.samples
    intensity = machine.curves[0][: machine.samples]
    elapsed = registers.clock + stage.time - memory.clock
    for i in range(samples):
        intensity[i] = 0.0
    for row in range(len(machine.field)):
        for i in range(samples):
            intensity[i] += abs_squared(machine.field[row, i])
    start, steps = start_sample(intensity), machine.curves[1].view(np.complex128)
    for row in range(len(machine.field)):
        field, per_area = machine.field[row][:samples], 1 / machine.pool[arrays.areas + row]
        for i in range(samples):
            intensity[i] = abs_squared(field[i]) * per_area
        level = machine.pool[arrays.levels + row]
        machine.pool[arrays.levels + row] = bleach(stage, field, intensity, steps, level, start, registers.dt, elapsed)
    memory.clock, memory.passes = registers.clock + stage.time, memory.passes + 1


@kernel
def modulate(machine: Machine, modulation: Modulation, start: int, block: Real) -> None:
    """Multiply every row of the block, which begins at sample `start`, by the amplitude transmission."""
    for place in range(0, len(machine.field) * ROW, WIDTH):
        store(block, place, load(block, place) * load(machine.pool, modulation.amplitudes + start + place % BLOCK))
