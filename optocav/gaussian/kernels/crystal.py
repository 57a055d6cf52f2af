"""The compiled form of the slices of a Kerr medium or a pumped gain: free propagation, Kerr lens, phase and gain."""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements import PumpedGain, ThickKerrMedium
from optocav.engine.kernels.instructions import holds, read
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import NOTHING, Record
from optocav.gaussian.kernels import local_gain, passes, pumped, uniform_gain
from optocav.gaussian.machine import Block, Machine
from optocav.gaussian.program import Program


class Section(NamedTuple):
    """The operation for `slices` slices with no dispersion between them, from number `first` in steps of `step`."""

    first: int
    slices: int
    step: int
    tangential_length: float
    sagittal_length: float
    lens: float
    """The Kerr lens's 1/f per unit of P·b²."""
    phase: float
    """The nonlinear phase per unit of P·b."""
    aperture_b: float
    heat: int
    """The thermal 1/f of each slice and plane, or NOTHING."""
    gain: int
    """The operation that describes the gain, or NOTHING."""


def lower(program: Program, element: ThickKerrMedium | PumpedGain) -> None:
    slices, per_b = element.sliced(program.wavelength), math.pi / program.wavelength
    sections, half, gain = slices.sections(program.state.grid), slices.half, NOTHING
    if slices.inversion is not None:
        gather, line = pumped.lower(program, slices.inversion, entrance=slices.order[0])
        gain = line.gain
    heat = NOTHING if slices.heat is None else program.keep(slices.heat)
    program.astigmatic |= slices.heat is not None and bool(np.ptp(slices.heat, axis=1).any())
    tangential, sagittal = slices.length
    lenses = slices.lens * per_b**2, slices.phase * per_b, slices.aperture.imag
    for section in sections:
        run, response = section
        program.add_response(response)
        program.add_matrix(half)
        program.add_operation(Section(run[0], len(run), run.step, tangential, sagittal, *lenses, heat, gain))
        if gain != NOTHING and section is sections[-1]:
            program.add_spectral(gather)
            program.add_spectral(line)
        program.add_matrix(half)
        program.add_response(response)


@kernel
def cross(m: Machine, op: Section, block: Block, w: Record) -> None:
    n, planes = block.size, m.registers[0].planes
    if planes == 1 and op.gain == NOTHING and op.tangential_length > 1e-12:
        _round_and_passive(op, n, w)
        return
    for k in range(op.slices):
        index = op.first + k * op.step
        for plane in range(planes if k else 0):
            _drift(w.a[plane], w.b[plane], n, op.sagittal_length if plane else op.tangential_length)
        passes.average(w, n, planes)
        _focus(op, n, planes, w)
        if op.gain != NOTHING:
            gain = m.operations[op.gain]
            if holds(gain, local_gain.LocalGain):
                local_gain.amplify(m, read(gain, local_gain.LocalGain), index, block, w)
            else:
                uniform_gain.amplify(m, read(gain, uniform_gain.UniformGain), k == 0, block, w)
        for plane in range(planes if op.aperture_b or op.heat != NOTHING else 0):
            heat = 0.0 if op.heat == NOTHING else m.numbers[op.heat + 2 * index + plane]
            for i in range(n):
                w.a[plane, i] += heat
                w.b[plane, i] += op.aperture_b


@kernel
def _drift(a: Real, b: Real, n: int, length: float) -> None:
    """Propagate −1/q = a + ib over a reduced length."""
    for i in range(n):
        x, y = 1 - length * a[i], length * b[i]
        scale = 1 / (x * x + y * y)
        a[i], b[i] = (a[i] * x - b[i] * y) * scale, b[i] * scale


@kernel
def _focus(op: Section, n: int, planes: int, w: Record) -> None:
    """Apply one slice's Kerr lens and self-phase modulation."""
    for i in range(n):
        intensity = w.power[i] * w.mean_b[i]
        w.phase[i] += op.phase * intensity
        w.a[0, i] += op.lens * intensity * w.b[0, i]
        if planes == 2:
            w.a[1, i] += op.lens * intensity * w.b[1, i]


@kernel
def _round_and_passive(op: Section, n: int, w: Record) -> None:
    """`cross` for a round beam without gain. A run of the paper's laser spends most of its time here.

    Divisions limit its speed, most of all on Intel's processors. So it measures lengths in slices, and lets two
    samples, one from each half of the block, share one division.
    """
    length, half = op.tangential_length, (n + 1) // 2
    lens, aperture = op.lens / length, op.aperture_b * length
    strength, b_sum = w.factor, w.mean_b
    w.a[0, n], w.b[0, n], w.power[n] = 0.0, 1 / length, 0.0  # a partner for the odd one out
    for i in range(2 * half):
        b = w.b[0, i] * length
        strength[i], b_sum[i] = lens * w.power[i], b
        w.a[0, i], w.b[0, i] = w.a[0, i] * length + strength[i] * b * b, b + aperture
    for _ in range(op.slices - 1):
        for i in range(half):
            j = np.uint64(i + half)
            first, second = _squared_drift(w, i), _squared_drift(w, j)
            shared = 1 / (first * second)
            _step(w, i, shared * second, aperture)
            _step(w, j, shared * first, aperture)
    for i in range(n):
        w.a[0, i], w.b[0, i] = w.a[0, i] / length, w.b[0, i] / length
        w.phase[i] += op.phase / length * w.power[i] * b_sum[i]


@kernel
def _squared_drift(w: Record, i: "int | np.uint64") -> float:
    return float((1 - w.a[0, i]) * (1 - w.a[0, i]) + w.b[0, i] * w.b[0, i])


@kernel
def _step(w: Record, i: "int | np.uint64", scale: float, aperture: float) -> None:
    a, b = (w.a[0, i] * (1 - w.a[0, i]) - w.b[0, i] * w.b[0, i]) * scale, w.b[0, i] * scale
    w.a[0, i], w.b[0, i] = a + w.factor[i] * b * b, b + aperture
    w.mean_b[i] += b
