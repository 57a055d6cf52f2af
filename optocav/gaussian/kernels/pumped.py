"""The two stages that end a pass through a `PumpedGain`, after its slices have applied the gain at one frequency.

They find the mean gain exponent, apply the line shape, add spontaneous emission, and take one excited ion for each
photon that was added. The NumPy forms are `Rates.spectrum` (`elements/rates.py`) and the `finish` methods in
`elements/gain_passes.py`. `gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._noise import INCREMENT
from optocav.elements.inversion import Inversion, LocalInversion
from optocav.elements.rates import DARK, bin_numbers
from optocav.engine.kernels.arithmetic import abs_squared, exp, total
from optocav.engine.kernels.gain import line_shapes_at, random_complex
from optocav.engine.kernels.instructions import decode, is_kind
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK, NOTHING
from optocav.gaussian.kernels import access, local_gain, uniform_gain
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class MeanGain(NamedTuple):
    """The stage that finds the mean gain exponent of the pass. `gain` is as in `LineShape`."""

    gain: int


class LineShape(NamedTuple):
    """The stage that applies the line shape, adds spontaneous emission, and depletes the inversion.

    The fields from `shape` to `spectral_sums` are offsets of arrays. The line shapes are those of `Rates`.

    Attributes:
        gain: The row among the operations that holds the `LocalGain` or `UniformGain`.
        slot: The index of the gain's values in the machine's `memory`.
        time: When the light enters the crystal, in seconds from the start of the round trip.
        shape: The line shape of σ_e + σ_a at each frequency, in the order of the engine's FFT.
        root_of_emission: The square root of the line shape of σ_e, in that order.
        absorption: The line shape of σ_a, in that order.
        bins: The signed FFT bin number of each frequency, in that order. It is NOTHING without reabsorption.
        lines: `shape` and then `absorption`, in NumPy's order. It is NOTHING without reabsorption.
        spectral_sums: For each block: Σ|fft(E)|², and the same sum weighted with the bin number.
        reabsorption: The absorption exponent of the whole unpumped crystal.
        emission: The spontaneously emitted photons per mode, per unit of the gain exponent before reabsorption.
        photon: The photon energy hν, in joules.
    """

    gain: int
    slot: int
    time: float
    shape: int
    root_of_emission: int
    absorption: int
    bins: int
    lines: int
    spectral_sums: int
    reabsorption: float
    emission: float
    photon: float


def translate(program: Program, inversion: Inversion, entrance: int) -> tuple[MeanGain, LineShape]:
    """Store the gain's parameters and line shapes, and return the two stages that must follow the last section."""
    gain: local_gain.LocalGain | uniform_gain.UniformGain
    if isinstance(inversion, LocalInversion):
        gain = local_gain.translate(program, inversion, entrance)
    else:
        gain = uniform_gain.translate(program, inversion)
    rates, index, shape = inversion.rates, program.store_parameters(gain), inversion.rates.line(program.omega)
    emission, absorption = rates.emission_line(program.omega), rates.absorption_line(program.omega)
    sums = program.store_array(np.zeros(2 * math.ceil(len(shape) / BLOCK)))
    curves = (
        program.store_spectrum(shape),
        program.store_spectrum(np.sqrt(emission)),
        program.store_spectrum(absorption),
    )
    unused = not rates.reabsorption  # on a long window, their memory is worth saving
    bins = NOTHING if unused else program.store_spectrum(bin_numbers(program.state.grid))
    lines = NOTHING if unused else program.store_array(np.concatenate([shape, absorption]))
    return MeanGain(index), LineShape(
        index, gain.slot, gain.time, *curves, bins, lines, sums, rates.reabsorption, rates.emission, rates.photon
    )


@kernel
def find_mean_gain(machine: Machine, stage: MeanGain) -> None:
    """Set the registers `pumped_power` and `pumped_exponent`, for either model of the inversion."""
    gain = machine.operations[stage.gain]
    if is_kind(gain, local_gain.LocalGain):
        local_gain.find_mean_gain(machine, decode(gain, local_gain.LocalGain))
    else:
        uniform_gain.find_mean_gain(machine)


@kernel
def apply_line_shape(machine: Machine, stage: LineShape, block: Block) -> None:
    """Apply the line shape to one block of the spectrum, and add spontaneous emission.

    The slices have applied the mean exponent g at all frequencies. What remains of the power's exponent is
    g·(shape − 1) + reabsorption·(shape − absorption). The noise has emission·(g + reabsorption) photons in each
    frequency bin, times the line shape of σ_e.
    """
    registers, memory, samples = machine.registers[0], machine.memory[stage.slot], len(machine.power)
    _, rows, columns = machine.fields.shape
    mean_exponent, field = registers.pumped_exponent, access.field(machine, block, 0)
    noise = math.sqrt(
        stage.emission * max(mean_exponent + stage.reabsorption, 0.0) * stage.photon * samples / registers.dt
    )
    # Each frequency draws the same random number as in NumPy, although a long window's spectrum is transposed.
    index = int(memory.passes) * samples + block.start // columns + rows * (block.start % columns)
    counter, stride = memory.stream + np.uint64(index) * INCREMENT, np.uint64(rows) * INCREMENT
    shape = access.real_array(machine, block, stage.shape)
    root = access.real_array(machine, block, stage.root_of_emission)
    absorption, emitted = access.real_array(machine, block, stage.absorption), 0.0
    if stage.reabsorption:
        power, moment, bins = 0.0, 0.0, access.real_array(machine, block, stage.bins)
        for i in range(block.size):
            density = abs_squared(field[i])
            power, moment = power + density, moment + density * bins[i]
        first = stage.spectral_sums + 2 * (block.start // BLOCK)
        machine.pool[first], machine.pool[first + 1] = power, moment
    for i in range(block.size):
        exponent = mean_exponent * (shape[i] - 1) + stage.reabsorption * (shape[i] - absorption[i])
        factor, spread, z = exp(exponent / 2), noise * root[i], random_complex(counter + np.uint64(i) * stride)
        z = complex(field[i].real * factor + spread * z.real, field[i].imag * factor + spread * z.imag)
        field[i] = z
        emitted += abs_squared(z)
    access.sums(machine, block).emitted = emitted


@kernel
def deplete(machine: Machine, stage: LineShape) -> None:
    """Take one excited ion for each photon that the pass added, and record the pass's time and its energy gain.

    A local inversion with reabsorption also needs the line shapes at the light's mean frequency.
    """
    registers, memory, gain = machine.registers[0], machine.memory[stage.slot], machine.operations[stage.gain]
    before = registers.pumped_power * registers.dt
    after = total(machine.sums.emitted) * registers.dt / len(machine.power)
    if is_kind(gain, local_gain.LocalGain):
        power, moment, height, balance, samples = DARK, 0.0, 1.0, 1.0, len(machine.power)
        if stage.reabsorption:
            for k in range(stage.spectral_sums, stage.spectral_sums + 2 * len(machine.sums), 2):
                power, moment = power + machine.pool[k], moment + machine.pool[k + 1]
            lines = machine.pool[stage.lines : stage.lines + 2 * samples]
            height, balance = line_shapes_at(lines[:samples], lines[samples:], moment / power)
        local_gain.deplete(
            machine, decode(gain, local_gain.LocalGain), height, balance, (after - before) / stage.photon
        )
    else:
        uniform_gain.deplete(machine, decode(gain, uniform_gain.UniformGain), (after - before) / stage.photon)
    memory.clock, memory.passes = registers.clock + stage.time, memory.passes + 1
    registers.gain *= after / before if before else 1.0
