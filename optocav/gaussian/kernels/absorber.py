"""The compiled form of `SaturableAbsorber.propagate` (`elements/modulators.py`) for a Gaussian beam.

It is the one stage in which each sample depends on the one before, so it needs the whole time window. The absorber's
equation is integrated in `engine/kernels/absorber.py`. `gaussian/machine.py` defines the terms and the arrays.
"""

import math

from optocav.elements import SaturableAbsorber
from optocav.elements.modulators import LONG_AGO
from optocav.engine.kernels.absorber import Absorber, absorber_stage, bleach, start_sample
from optocav.engine.kernels.arithmetic import abs_squared
from optocav.engine.kernels.jit import kernel
from optocav.gaussian.machine import Machine
from optocav.gaussian.program import Program
from optocav.gaussian.slots import Slot


def translate(program: Program, absorber: SaturableAbsorber) -> None:
    """Add the absorber's stage. Before its first pass, it has fully recovered."""
    slot = program.slot(Slot(absorber.memory_key, (absorber.modulation_depth, program.state.clock - LONG_AGO)))
    program.add_barrier(absorber_stage(absorber, slot, program.time))


@kernel
def absorb(machine: Machine, stage: Absorber) -> None:
    """Pass the field through the absorber at the intensity P/(πw²), and store its final loss for the next pass.

    That intensity is P·b/λ, where b = λ/(πw²) = Im(q)/|q|². For an astigmatic beam, b is the geometric mean of the
    planes.
    """
    registers, memory = machine.registers[0], machine.memory[stage.slot]
    samples, intensity = len(machine.power), machine.power
    field, steps = machine.fields[0].reshape(samples), machine.fields[1].reshape(samples)
    tangential, sagittal = machine.q[0], machine.q[registers.planes - 1]
    elapsed = registers.clock + stage.time - memory.clock
    for i in range(samples):
        intensity[i] = abs_squared(field[i])
    start, per_wavelength = start_sample(intensity), 1 / registers.wavelength
    for i in range(samples):
        b = math.sqrt(
            tangential[1, i]
            * sagittal[1, i]
            / ((tangential[0, i] ** 2 + tangential[1, i] ** 2) * (sagittal[0, i] ** 2 + sagittal[1, i] ** 2))
        )
        intensity[i] *= b * per_wavelength
    memory.level = bleach(stage, field, intensity, steps, memory.level, start, registers.dt, elapsed)
    memory.clock = registers.clock + stage.time
