"""The compiled form of the saturable absorber. It is the one stage in which each sample depends on the one before."""

import math

from optocav.elements import SaturableAbsorber
from optocav.elements.modulators import LONG_AGO
from optocav.engine.kernels.absorber import Absorber, bleach, cut_at, parameters
from optocav.engine.kernels.arithmetic import norm
from optocav.engine.kernels.jit import kernel
from optocav.gaussian.machine import Machine
from optocav.gaussian.program import Program
from optocav.gaussian.slots import Slot


def lower(program: Program, absorber: SaturableAbsorber) -> None:
    slot = program.slot(Slot(absorber.memory_key, (absorber.modulation_depth, program.state.clock - LONG_AGO)))
    program.add_barrier(parameters(absorber, slot, program.time))


@kernel
def conclude(m: Machine, stage: Absorber) -> None:
    now, memory, size, intensity = m.registers[0], m.memory[stage.slot], len(m.power), m.power
    field, steps = m.fields[0].reshape(size), m.fields[1].reshape(size)
    q, other, elapsed = m.q[0], m.q[now.planes - 1], now.clock + stage.time - memory.clock
    for i in range(size):
        intensity[i] = norm(field[i])
    cut, per_b = cut_at(intensity), 1 / now.wavelength
    for i in range(size):
        b = math.sqrt(q[1, i] * other[1, i] / ((q[0, i] ** 2 + q[1, i] ** 2) * (other[0, i] ** 2 + other[1, i] ** 2)))
        intensity[i] *= b * per_b
    memory.level = bleach(stage, field, intensity, steps, memory.level, cut, now.dt, elapsed)
    memory.clock = now.clock + stage.time
