"""The compiled form of `UniformPass` (`elements/gain_passes.py`): a gain that saturates as a whole.

The inversion keeps the shape of the Gaussian pump, so one number of excited ions describes it. A pass calls `amplify`
for each block and slice, then `find_mean_gain`, and then `deplete`. The beam's radius w enters as b = λ/(πw²).
`gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

from optocav.elements.inversion import UniformInversion
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import exp, total
from optocav.engine.kernels.gain import is_strong_pass, recovered_fraction
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import Record
from optocav.gaussian.kernels import access, block_loop
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program
from optocav.gaussian.slots import Slot


class UniformGain(NamedTuple):
    """The parameters of one pass through a `PumpedGain` with a uniform inversion.

    Attributes:
        slot: The index of the gain's values in the machine's `memory`.
        time: When the light enters the crystal, in seconds from the start of the round trip.
        lifetime: The upper level's lifetime, in seconds.
        pumped_ions: The number of excited ions that the pump sustains without laser light.
        per_ion: One slice's gain exponent on the axis, for each excited ion.
        reabsorption: The absorption exponent of one unpumped slice.
        pump_b: λ/(πw_p²), for the pump radius w_p.
        probability_per_joule: The probability of stimulated emission for an ion on the axis, per joule that passes.
    """

    slot: int
    time: float
    lifetime: float
    pumped_ions: float
    per_ion: float
    reabsorption: float
    pump_b: float
    probability_per_joule: float


def translate(program: Program, inversion: UniformInversion) -> UniformGain:
    """Give the gain a slot, and return the parameters of this pass."""
    rates, slices = inversion.rates, inversion.slices
    return UniformGain(
        slot=program.slot(Slot(rates.key, (rates.initial_ions, 0.0, 0.0))),
        time=program.time,
        lifetime=rates.lifetime,
        pumped_ions=rates.pumped_ions,
        per_ion=inversion.exponent_per_ion / slices,
        reabsorption=rates.reabsorption / slices,
        pump_b=program.as_b(inversion.radius),
        probability_per_joule=inversion.exponent_per_ion / rates.photon,
    )


@kernel
def _refilled_ions(machine: Machine, gain: UniformGain) -> float:
    """The number of excited ions when the light arrives, after the pump has acted since the last pass."""
    level = machine.memory[gain.slot].level
    return float(level + (gain.pumped_ions - level) * recovered_fraction(machine, gain.slot, gain.time, gain.lifetime))


@kernel
def amplify(machine: Machine, gain: UniformGain, entering: bool, block: Block, work: Record) -> None:
    """Apply one slice: amplify the beam, and narrow it by gain guiding. `entering` marks a section's first slice.

    In each plane the beam's overlap with the pump is 1/(1 + w²/w_p²) = b/(b + pump_b). The gain exponent g is that on
    the axis times the geometric mean of the overlaps, and the power grows by exp(g − reabsorption). Gain guiding adds
    g·overlap·pump_b to b. `work.weight` keeps the power at the entrance, which weights the mean exponent.
    """
    size, sums, pump_b = block.size, access.sums(machine, block), gain.pump_b
    on_axis = _refilled_ions(machine, gain) * gain.per_ion
    if entering:
        for i in range(size):
            work.weight[i] = work.power[i] + DARK
        sums.pumped_power, sums.pumped_exponent = total(work.power[:size]), 0.0
    if machine.registers[0].planes == 1:
        for i in range(size):
            overlap = work.b[0, i] / (work.b[0, i] + pump_b)
            work.b[0, i] += pump_b * on_axis * overlap * overlap
            work.exponent[i] = on_axis * overlap - gain.reabsorption
    else:
        for i in range(size):
            tangential, sagittal = work.b[0, i], work.b[1, i]
            scale = 1 / ((tangential + pump_b) * (sagittal + pump_b))
            emitted = on_axis * work.mean_b[i] * math.sqrt(scale)
            work.b[0, i] += pump_b * emitted * tangential * (sagittal + pump_b) * scale
            work.b[1, i] += pump_b * emitted * sagittal * (tangential + pump_b) * scale
            work.exponent[i] = emitted - gain.reabsorption
    weighted = 0.0
    for i in range(size):
        block_loop.scale_amplitude(work, i, exp(work.exponent[i] / 2))
        weighted += work.weight[i] * work.exponent[i]
    sums.pumped_exponent += weighted


@kernel
def find_mean_gain(machine: Machine) -> None:
    """Add up the blocks' sums to ΣP at the entrance, and to the power-weighted mean gain exponent of the pass."""
    registers = machine.registers[0]
    registers.pumped_power = total(machine.sums.pumped_power)
    registers.pumped_exponent = total(machine.sums.pumped_exponent) / (
        registers.pumped_power + len(machine.power) * DARK
    )


@kernel
def deplete(machine: Machine, gain: UniformGain, photons: float) -> None:
    """Take the `photons` that the pass added from the excited ions.

    It is a fault if there are not enough ions, or if the pass saturates the gain strongly.
    """
    registers, ions = machine.registers[0], _refilled_ions(machine, gain)
    machine.memory[gain.slot].level = ions - photons
    registers.faults += photons > max(ions, 1.0)
    registers.faults += is_strong_pass(
        gain.probability_per_joule * registers.pumped_power * registers.dt, registers.pumped_exponent
    )
