"""The compiled forms of `GainMedium` and `SoftAperture`, the two elements that only `presets.paper_laser` needs.

Their NumPy forms are in `elements/gain.py` and `elements/apertures.py`. The beam's radius w enters as b = λ/(πw²), and
any other radius r as λ/(πr²), so the ratio of the two is r²/w². `gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav.elements import GainMedium, SoftAperture
from optocav.engine.kernels.arithmetic import multiply, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, block_loop
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class GainFilter(NamedTuple):
    """The stage that applies the pending filters and then the gain's line shape, and measures the energy after each.

    Attributes:
        response: The offset of the product of the pending filters.
        line: The offset of the line shape's factor on the amplitude. Each value is stored twice, for the real and for
            the imaginary part of the spectrum.
    """

    response: int
    line: int


class SaturatedGain(NamedTuple):
    """The operation for the saturated gain of a `GainMedium`.

    Attributes:
        root_gain: √G₀, the small-signal gain of the amplitude.
        saturation_energy: U_sat, in joules.
        pump_b: λ/(πw_p²), for the pump radius w_p.
    """

    root_gain: float
    saturation_energy: float
    pump_b: float


class SoftLoss(NamedTuple):
    """The operation for a `SoftAperture` of radius r. `edge_b` is λ/(πr²)."""

    edge_b: float


def translate_gain(program: Program, gain: GainMedium) -> None:
    """Add the gain's spectral filter, and then its saturated gain."""
    line = program.store_spectrum(gain.line_filter(program.wavelength, program.omega) * (1 + 1j))
    program.add_spectral(GainFilter(program.take_response(), line))
    operation = SaturatedGain(math.sqrt(gain.small_signal_gain), gain.saturation_energy, program.as_b(gain.pump_radius))
    program.add_operation(operation, amplifies=True)


def translate_soft_aperture(program: Program, aperture: SoftAperture) -> None:
    program.add_operation(SoftLoss(program.as_b(aperture.radius)))


@kernel
def apply_filter(machine: Machine, stage: GainFilter, block: Block) -> None:
    """Filter one block of the spectrum, and sum its squares before and after the line shape."""
    field, sums = access.field(machine, block, 0), access.sums(machine, block)
    multiply(field, access.complex_array(machine, block, stage.response), 1.0)
    parts, line = field.view(np.float64), access.complex_array(machine, block, stage.line).view(np.float64)
    before = after = 0.0
    for i in range(len(parts)):
        before += parts[i] * parts[i]
        parts[i] *= line[i]
        after += parts[i] * parts[i]
    sums.unfiltered, sums.filtered = before, after


@kernel
def sum_filter_energies(machine: Machine) -> None:
    """Add up the blocks' sums to the energies before and after the line shape, by Parseval's theorem."""
    registers = machine.registers[0]
    registers.energy_in = total(machine.sums.unfiltered) * registers.dt / len(machine.power)
    registers.energy_filtered = total(machine.sums.filtered) * registers.dt / len(machine.power)


@kernel
def amplify(machine: Machine, gain: SaturatedGain, block: Block, work: Record) -> None:
    """Multiply E by √G₀/(1 + (U/U_sat)·max(1, w_p²/w²)), where U is the energy after the line shape."""
    block_loop.set_mean_b(work, block.size, machine.registers[0].planes)
    saturation, power = machine.registers[0].energy_filtered / gain.saturation_energy, 0.0
    for i in range(block.size):
        area_ratio = work.mean_b[i] / gain.pump_b
        block_loop.scale_amplitude(work, i, gain.root_gain / (1 + saturation * (1.0 if area_ratio < 1 else area_ratio)))
        power += work.power[i]
    access.sums(machine, block).amplified = power


@kernel
def record_gain(machine: Machine) -> None:
    """Multiply the round trip's recorded gain by the energy after the `GainMedium` over the energy before it."""
    registers = machine.registers[0]
    if registers.energy_in:
        registers.gain *= total(machine.sums.amplified) * registers.dt / registers.energy_in


@kernel
def apply_soft_loss(aperture: SoftLoss, size: int, planes: int, work: Record) -> None:
    """Divide E by 1 + max(w − r, 0)²/(2r²).

    With s = r²/w², that is a factor s/(s + max(1 − √s, 0)²/2).
    """
    block_loop.set_mean_b(work, size, planes)
    for i in range(size):
        s = work.mean_b[i] / aperture.edge_b
        excess = 0.0 if s > 1 else 1 - math.sqrt(s)
        block_loop.scale_amplitude(work, i, s / (s + excess * excess / 2))
