"""The stages that end a pass through a `PumpedGain`.

They apply the gain spectrum, add spontaneous emission, and take one excited ion for each photon that was gained.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._noise import INCREMENT
from optocav.elements.inversion import Inversion, LocalInversion
from optocav.elements.rates import DARK, bin_numbers
from optocav.engine.kernels.arithmetic import exp, norm, total
from optocav.engine.kernels.gain import draw, heights_at
from optocav.engine.kernels.instructions import holds, read
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK, NOTHING
from optocav.gaussian.kernels import access, local_gain, uniform_gain
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class Gather(NamedTuple):
    """Adds up what the blocks found in the slices of the operation `gain`."""

    gain: int


class Line(NamedTuple):
    """The stage that applies the gain spectrum and adds the noise. Its integer fields are indices or offsets."""

    gain: int
    slot: int
    time: float
    shape: int
    root_of_emission: int
    absorption: int
    bins: int
    lines: int
    """`shape` and then `absorption`, in the order of an FFT's bins."""
    spectral_sums: int
    """For each block: Σ|E|², and the same times the bin's number."""
    reabsorption: float
    emission: float
    photon: float


def lower(program: Program, inversion: Inversion, entrance: int) -> tuple[Gather, Line]:
    """The two stages to follow the last section."""
    gain: local_gain.LocalGain | uniform_gain.UniformGain
    if isinstance(inversion, LocalInversion):
        gain = local_gain.lower(program, inversion, entrance)
    else:
        gain = uniform_gain.lower(program, inversion)
    rates, index, shape = inversion.rates, program.describe(gain), inversion.rates.line(program.omega)
    emission, absorption = rates.emission_line(program.omega), rates.absorption_line(program.omega)
    sums = program.keep(np.zeros(2 * math.ceil(len(shape) / BLOCK)))
    curves = program.spectrum(shape), program.spectrum(np.sqrt(emission)), program.spectrum(absorption)
    unused = not rates.reabsorption  # on a long window, their memory is worth saving
    bins = NOTHING if unused else program.spectrum(bin_numbers(program.state.grid))
    lines = NOTHING if unused else program.keep(np.concatenate([shape, absorption]))
    return Gather(index), Line(
        index, gain.slot, gain.time, *curves, bins, lines, sums, rates.reabsorption, rates.emission, rates.photon
    )


@kernel
def gather(m: Machine, stage: Gather) -> None:
    gain = m.operations[stage.gain]
    if holds(gain, local_gain.LocalGain):
        local_gain.gather(m, read(gain, local_gain.LocalGain))
    else:
        uniform_gain.gather(m)


@kernel
def sweep(m: Machine, stage: Line, block: Block) -> None:
    now, memory, size, (_, rows, columns) = m.registers[0], m.memory[stage.slot], len(m.power), m.fields.shape
    mean, field = now.pumped_exponent, access.field(m, block, 0)
    noise = math.sqrt(stage.emission * max(mean + stage.reabsorption, 0.0) * stage.photon * size / now.dt)
    index = int(memory.passes) * size + block.start // columns + rows * (block.start % columns)
    counter, stride = memory.stream + np.uint64(index) * INCREMENT, np.uint64(rows) * INCREMENT
    shape, root = access.curve(m, block, stage.shape), access.curve(m, block, stage.root_of_emission)
    absorption, emitted = access.curve(m, block, stage.absorption), 0.0
    if stage.reabsorption:
        power, moment, bins = 0.0, 0.0, access.curve(m, block, stage.bins)
        for i in range(block.size):
            density = norm(field[i])
            power, moment = power + density, moment + density * bins[i]
        first = stage.spectral_sums + 2 * (block.start // BLOCK)
        m.numbers[first], m.numbers[first + 1] = power, moment
    for i in range(block.size):
        exponent = mean * (shape[i] - 1) + stage.reabsorption * (shape[i] - absorption[i])
        factor, height, z = exp(exponent / 2), noise * root[i], draw(counter + np.uint64(i) * stride)
        z = complex(field[i].real * factor + height * z.real, field[i].imag * factor + height * z.imag)
        field[i] = z
        emitted += norm(z)
    access.sums(m, block).emitted = emitted


@kernel
def conclude(m: Machine, stage: Line) -> None:
    now, memory, gain = m.registers[0], m.memory[stage.slot], m.operations[stage.gain]
    before, after = now.pumped_power * now.dt, total(m.sums.emitted) * now.dt / len(m.power)
    if holds(gain, local_gain.LocalGain):
        power, moment, height, balance, size = DARK, 0.0, 1.0, 1.0, len(m.power)
        if stage.reabsorption:
            for k in range(stage.spectral_sums, stage.spectral_sums + 2 * len(m.sums), 2):
                power, moment = power + m.numbers[k], moment + m.numbers[k + 1]
            lines = m.numbers[stage.lines : stage.lines + 2 * size]
            height, balance = heights_at(lines[:size], lines[size:], moment / power)
        local_gain.drain(m, read(gain, local_gain.LocalGain), height, balance, (after - before) / stage.photon)
    else:
        uniform_gain.drain(m, read(gain, uniform_gain.UniformGain), (after - before) / stage.photon)
    memory.clock, memory.passes = now.clock + stage.time, memory.passes + 1
    now.gain *= after / before if before else 1.0
