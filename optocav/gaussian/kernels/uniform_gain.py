"""The compiled form of `UniformPass`: a gain whose inversion keeps the pump's shape, and saturates as a whole."""

import math
from typing import NamedTuple

from optocav.elements.inversion import UniformInversion
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import exp, total
from optocav.engine.kernels.gain import is_strong
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, passes
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program
from optocav.gaussian.slots import Slot, refilled


class UniformGain(NamedTuple):
    slot: int
    time: float
    lifetime: float
    pumped_ions: float
    per_ion: float
    """One slice's gain exponent on the axis, for each excited ion."""
    reabsorption: float
    pump_b: float
    chance_per_joule: float
    """The probability of stimulated emission for an ion on the axis, for each joule that passes."""


def lower(program: Program, inversion: UniformInversion) -> UniformGain:
    rates, slices = inversion.rates, inversion.slices
    return UniformGain(
        slot=program.slot(Slot(rates.key, (rates.initial_ions, 0.0, 0.0))),
        time=program.time,
        lifetime=rates.lifetime,
        pumped_ions=rates.pumped_ions,
        per_ion=inversion.exponent_per_ion / slices,
        reabsorption=rates.reabsorption / slices,
        pump_b=program.as_b(inversion.radius),
        chance_per_joule=inversion.exponent_per_ion / rates.photon,
    )


@kernel
def _ions(m: Machine, gain: UniformGain) -> float:
    level = m.memory[gain.slot].level
    return float(level + (gain.pumped_ions - level) * refilled(m, gain.slot, gain.time, gain.lifetime))


@kernel
def amplify(m: Machine, gain: UniformGain, entering: bool, block: Block, w: Record) -> None:
    """One slice."""
    n, sums, pump, on_axis = block.size, access.sums(m, block), gain.pump_b, _ions(m, gain) * gain.per_ion
    if entering:
        for i in range(n):
            w.weight[i] = w.power[i] + DARK
        sums.pumped_power, sums.pumped_exponent = total(w.power[:n]), 0.0
    if m.registers[0].planes == 1:
        for i in range(n):
            overlap = w.b[0, i] / (w.b[0, i] + pump)
            w.b[0, i] += pump * on_axis * overlap * overlap
            w.exponent[i] = on_axis * overlap - gain.reabsorption
    else:
        for i in range(n):
            tangential, sagittal = w.b[0, i], w.b[1, i]
            scale = 1 / ((tangential + pump) * (sagittal + pump))
            emitted = on_axis * w.mean_b[i] * math.sqrt(scale)
            w.b[0, i] += pump * emitted * tangential * (sagittal + pump) * scale
            w.b[1, i] += pump * emitted * sagittal * (tangential + pump) * scale
            w.exponent[i] = emitted - gain.reabsorption
    weighted = 0.0
    for i in range(n):
        passes.scale(w, i, exp(w.exponent[i] / 2))
        weighted += w.weight[i] * w.exponent[i]
    sums.pumped_exponent += weighted


@kernel
def gather(m: Machine) -> None:
    now = m.registers[0]
    now.pumped_power = total(m.sums.pumped_power)
    now.pumped_exponent = total(m.sums.pumped_exponent) / (now.pumped_power + len(m.power) * DARK)


@kernel
def drain(m: Machine, gain: UniformGain, photons: float) -> None:
    now, ions = m.registers[0], _ions(m, gain)
    m.memory[gain.slot].level = ions - photons
    now.faults += photons > max(ions, 1.0)
    now.faults += is_strong(gain.chance_per_joule * now.pumped_power * now.dt, now.pumped_exponent)
