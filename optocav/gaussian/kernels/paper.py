"""The compiled forms of the two elements that only the paper's model has: `GainMedium` and `SoftAperture`."""

import math
from typing import NamedTuple

import numpy as np

from optocav.elements import GainMedium, SoftAperture
from optocav.engine.kernels.arithmetic import multiply, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, passes
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class GainFilter(NamedTuple):
    """The stage that applies the pending filters and then the gain's `line`, and measures the energy between.

    Each value of the line is stored twice, for the real and for the imaginary part.
    """

    response: int
    line: int


class SaturatedGain(NamedTuple):
    root_gain: float
    saturation_energy: float
    pump_b: float


class Soft(NamedTuple):
    edge_b: float


def lower_gain(program: Program, gain: GainMedium) -> None:
    line = program.spectrum(gain.line_filter(program.wavelength, program.omega) * (1 + 1j))
    program.add_spectral(GainFilter(program.take_response(), line))
    op = SaturatedGain(math.sqrt(gain.small_signal_gain), gain.saturation_energy, program.as_b(gain.pump_radius))
    program.add_operation(op, amplifies=True)


def lower_soft(program: Program, aperture: SoftAperture) -> None:
    program.add_operation(Soft(program.as_b(aperture.radius)))


@kernel
def sweep_filter(m: Machine, stage: GainFilter, block: Block) -> None:
    field, sums = access.field(m, block, 0), access.sums(m, block)
    multiply(field, access.response(m, block, stage.response), 1.0)
    parts, line = field.view(np.float64), access.response(m, block, stage.line).view(np.float64)
    before = after = 0.0
    for i in range(len(parts)):
        before += parts[i] * parts[i]
        parts[i] *= line[i]
        after += parts[i] * parts[i]
    sums.unfiltered, sums.filtered = before, after


@kernel
def conclude_filter(m: Machine) -> None:
    now = m.registers[0]
    now.energy_in = total(m.sums.unfiltered) * now.dt / len(m.power)
    now.energy_filtered = total(m.sums.filtered) * now.dt / len(m.power)


@kernel
def amplify(m: Machine, op: SaturatedGain, block: Block, w: Record) -> None:
    passes.average(w, block.size, m.registers[0].planes)
    saturation, power = m.registers[0].energy_filtered / op.saturation_energy, 0.0
    for i in range(block.size):
        crowding = w.mean_b[i] / op.pump_b
        passes.scale(w, i, op.root_gain / (1 + saturation * (1.0 if crowding < 1 else crowding)))
        power += w.power[i]
    access.sums(m, block).amplified = power


@kernel
def conclude_gain(m: Machine) -> None:
    now = m.registers[0]
    if now.energy_in:
        now.gain *= total(m.sums.amplified) * now.dt / now.energy_in


@kernel
def clip(op: Soft, n: int, planes: int, w: Record) -> None:
    passes.average(w, n, planes)
    for i in range(n):
        square = w.mean_b[i] / op.edge_b
        excess = 0.0 if square > 1 else 1 - math.sqrt(square)
        passes.scale(w, i, square / (square + excess * excess / 2))
