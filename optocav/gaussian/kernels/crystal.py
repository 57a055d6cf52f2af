"""The compiled form of `Slices.trace` (`elements/slices.py`): the slices of a `ThickKerrMedium` or a `PumpedGain`.

Each slice is half a drift, a thin lens with phase and gain, and half a drift. The beam is −1/q = a + ib, with
b = λ/(πw²). A drift over the reduced length L divides −1/q by 1 − L·(a + ib), and a lens adds 1/f to a.
`gaussian/machine.py` defines the terms and the arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements import PumpedGain, ThickKerrMedium
from optocav.engine.kernels.instructions import decode, is_kind
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import NOTHING, Record
from optocav.gaussian.kernels import block_loop, local_gain, pumped, uniform_gain
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class Section(NamedTuple):
    """The operation for a run of slices with no dispersion between them.

    It reaches from the middle of the first slice to the middle of the last. The half drifts at either end are merged
    with the neighbouring ray matrices.

    Attributes:
        first: The number of the slice that the light meets first.
        slices: The number of slices.
        step: 1 or −1, for the direction in which the light runs through the slices' numbers.
        tangential_length: The reduced length of one slice in the tangential plane, in metres.
        sagittal_length: The same in the sagittal plane.
        lens: One slice's Kerr lens 1/f per unit of P·b².
        phase: One slice's Kerr phase per unit of P·b.
        aperture_b: What the artificial aperture adds to b in each slice.
        heat: The offset of the thermal lens 1/f of each slice and plane, or NOTHING.
        gain: The row among the operations that holds the `LocalGain` or `UniformGain`, or NOTHING.
    """

    first: int
    slices: int
    step: int
    tangential_length: float
    sagittal_length: float
    lens: float
    phase: float
    aperture_b: float
    heat: int
    gain: int


def translate(program: Program, element: ThickKerrMedium | PumpedGain) -> None:
    """Add a `Section` for each section of the crystal, with half of its dispersion before it and half after it.

    With a gain, the two stages of `pumped.py` follow the last section.
    """
    slices, per_b = element.sliced(program.wavelength), math.pi / program.wavelength
    sections, half_drift, gain = slices.sections(program.state.grid), slices.half, NOTHING
    if slices.inversion is not None:
        mean_gain, line_shape = pumped.translate(program, slices.inversion, entrance=slices.order[0])
        gain = line_shape.gain
    heat = NOTHING if slices.heat is None else program.store_array(slices.heat)
    program.astigmatic |= slices.heat is not None and bool(np.ptp(slices.heat, axis=1).any())
    tangential, sagittal = slices.length
    coefficients = slices.lens * per_b**2, slices.phase * per_b, slices.aperture.imag
    for section in sections:
        run, response = section
        program.add_response(response)
        program.add_matrix(half_drift)
        program.add_operation(Section(run[0], len(run), run.step, tangential, sagittal, *coefficients, heat, gain))
        if gain != NOTHING and section is sections[-1]:
            program.add_spectral(mean_gain)
            program.add_spectral(line_shape)
        program.add_matrix(half_drift)
        program.add_response(response)


@kernel
def propagate(machine: Machine, section: Section, block: Block, work: Record) -> None:
    """Take a block through the slices. Each applies its Kerr lens and phase, gain, thermal lens and aperture."""
    size, planes = block.size, machine.registers[0].planes
    if planes == 1 and section.gain == NOTHING and section.tangential_length > 1e-12:
        _propagate_round_passive(section, size, work)
        return
    for k in range(section.slices):
        index = section.first + k * section.step
        for plane in range(planes if k else 0):
            _drift(work.a[plane], work.b[plane], size, section.sagittal_length if plane else section.tangential_length)
        block_loop.set_mean_b(work, size, planes)
        _apply_kerr(section, size, planes, work)
        if section.gain != NOTHING:
            gain = machine.operations[section.gain]
            if is_kind(gain, local_gain.LocalGain):
                local_gain.amplify(machine, decode(gain, local_gain.LocalGain), index, block, work)
            else:
                uniform_gain.amplify(machine, decode(gain, uniform_gain.UniformGain), k == 0, block, work)
        for plane in range(planes if section.aperture_b or section.heat != NOTHING else 0):
            heat = 0.0 if section.heat == NOTHING else machine.pool[section.heat + 2 * index + plane]
            for i in range(size):
                work.a[plane, i] += heat
                work.b[plane, i] += section.aperture_b


@kernel
def _drift(a: Real, b: Real, size: int, length: float) -> None:
    """Propagate the beam over a reduced length L: a + ib → (a + ib)/(1 − L·(a + ib))."""
    for i in range(size):
        x, y = 1 - length * a[i], length * b[i]
        scale = 1 / (x * x + y * y)
        a[i], b[i] = (a[i] * x - b[i] * y) * scale, b[i] * scale


@kernel
def _apply_kerr(section: Section, size: int, planes: int, work: Record) -> None:
    """Apply one slice's self-phase modulation, which is ∝ P·mean_b, and its Kerr lens, which is ∝ P·mean_b·b."""
    for i in range(size):
        intensity = work.power[i] * work.mean_b[i]
        work.phase[i] += section.phase * intensity
        work.a[0, i] += section.lens * intensity * work.b[0, i]
        if planes == 2:
            work.a[1, i] += section.lens * intensity * work.b[1, i]


@kernel
def _propagate_round_passive(section: Section, size: int, work: Record) -> None:
    """`propagate` for a round beam without gain. A run of `presets.paper_laser` spends most of its time here.

    Divisions limit its speed, most of all on Intel's processors. So it measures lengths in slices, which makes L = 1,
    and lets two samples, one from each half of the block, share one division: 1/x = y/(xy) and 1/y = x/(xy).

    Meanwhile `work.factor` holds each sample's Kerr lens per unit of b², and `work.mean_b` the sum of b over the
    slices, which gives the Kerr phase at the end.
    """
    length, half = section.tangential_length, (size + 1) // 2
    lens, aperture = section.lens / length, section.aperture_b * length
    strength, b_sum = work.factor, work.mean_b
    work.a[0, size], work.b[0, size], work.power[size] = 0.0, 1 / length, 0.0  # pads an odd block
    for i in range(2 * half):
        b = work.b[0, i] * length
        strength[i], b_sum[i] = lens * work.power[i], b
        work.a[0, i], work.b[0, i] = work.a[0, i] * length + strength[i] * b * b, b + aperture
    for _ in range(section.slices - 1):
        for i in range(half):
            j = np.uint64(i + half)
            first, second = _drift_denominator(work, i), _drift_denominator(work, j)
            shared = 1 / (first * second)
            _next_slice(work, i, shared * second, aperture)
            _next_slice(work, j, shared * first, aperture)
    for i in range(size):
        work.a[0, i], work.b[0, i] = work.a[0, i] / length, work.b[0, i] / length
        work.phase[i] += section.phase / length * work.power[i] * b_sum[i]


@kernel
def _drift_denominator(work: Record, i: "int | np.uint64") -> float:
    """|1 − (a + ib)|² of sample i, by which a drift of length 1 divides."""
    return float((1 - work.a[0, i]) * (1 - work.a[0, i]) + work.b[0, i] * work.b[0, i])


@kernel
def _next_slice(work: Record, i: "int | np.uint64", scale: float, aperture: float) -> None:
    """Drift sample i to the next slice, and apply that slice's lens and aperture. `scale` is 1/`_drift_denominator`."""
    a, b = (work.a[0, i] * (1 - work.a[0, i]) - work.b[0, i] * work.b[0, i]) * scale, work.b[0, i] * scale
    work.a[0, i], work.b[0, i] = a + work.factor[i] * b * b, b + aperture
    work.mean_b[i] += b
