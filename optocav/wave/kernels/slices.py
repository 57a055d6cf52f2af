"""The compiled form of `SplitStepCrystal.apply`."""

import math
from typing import NamedTuple

import numpy as np

from optocav._noise import INCREMENT
from optocav._physics import Real
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import SMALL_ANGLE, cos_sin_small, exp, largest_size, total
from optocav.engine.kernels.gain import drained, draw, heights_at, is_strong
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import NOTHING, Record
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, any_above, load, store
from optocav.wave.state import WaveState


class Slice(NamedTuple):
    """The operation for one slice. Its fields are the offsets of arrays with an entry for each quadrature point.

    They are the Kerr phase per watt, the thermal phase factor, the amplitude gain, and a vector that sums the power.
    """

    kerr: int
    thermal_phase_factor: int
    amplitudes: int
    powers: int


class Gain(NamedTuple):
    """The stage before a pass, in which the pump refills the inversion, or with `ends` the one that finishes the pass.

    The fields from `ions` to `powers` are the offsets of arrays with an entry for each point of each slice.
    """

    ends: bool
    slot: int
    time: float
    lifetime: float
    emission: float
    reabsorption: float
    photon: float
    slices: int
    entrance: int
    ions: int
    pumped: int
    transparent: int
    per_ion: int
    exponents: int
    amplitudes: int
    chances: int
    powers: int
    line: int
    emission_line: int
    absorption_line: int
    fundamental: int


class GainSlot:
    """Copies a gain's excited ions from `state.memory` into the kernels' arrays, and back."""

    def __init__(self, program: Program, crystal: SplitStepCrystal) -> None:
        assert crystal.points is not None
        self._crystal, self._points, self.offset = crystal, crystal.points, program.keep(0 * crystal.areas)
        self._place = slice(self.offset, self.offset + crystal.areas.size)

    def load(self, state: WaveState, memory: Record, numbers: Real) -> None:
        memory["level"], memory["clock"], memory["passes"] = self._points.rates.last_pass(state)
        numbers[self._place], self._loaded_at = self._crystal.stored(state).ravel(), memory["passes"]

    def dump(self, memory: Record, numbers: Real) -> dict[str, tuple[float, ...]]:
        points = (*map(float, self._points.header), *numbers[self._place].tolist())
        kept = {self._points.rates.key: memory.item()[:3], self._points.key: points}
        return {} if memory["passes"] == self._loaded_at else kept


def lower(program: Program, crystal: SplitStepCrystal) -> None:
    kerr, gain = program.keep(crystal.slices.kerr / crystal.areas), _gain(program, crystal)
    thermal_phase_factor = program.keep(crystal.thermal_phase_factor)
    if gain:
        program.stages.append(gain)  # ahead of the pass that is open, which has no other slice of this gain
    for section in crystal.sections:
        run, response = section
        program.add_response(response)
        for index in run:
            point = index * program.rows
            program.add_matrices(crystal.steps[index])
            arrays = (gain.amplitudes + point, gain.powers + WIDTH * point) if gain else (NOTHING, NOTHING)
            program.add_operation(Slice(kerr + point, thermal_phase_factor + 2 * point, *arrays))
        if gain and section is crystal.sections[-1]:
            program.add_stage(gain._replace(ends=True), spectral=True)
        program.add_response(response)
    program.add_matrices(crystal.exit_matrices)


def _gain(program: Program, crystal: SplitStepCrystal) -> Gain | None:
    if (points := crystal.points) is None:
        return None
    rates, keep = points.rates, program.keep
    if rates.key not in program.slots:
        program.slots[rates.key] = GainSlot(program, crystal)
    return Gain(
        ends=False,
        slot=list(program.slots).index(rates.key),
        time=program.time,
        lifetime=rates.lifetime,
        emission=rates.emission,
        reabsorption=rates.reabsorption,
        photon=rates.photon,
        slices=len(points.area),
        entrance=crystal.slices.order[0],
        ions=program.slots[rates.key].offset,
        pumped=keep(rates.pumped_ions * points.shares),
        transparent=keep(points.transparent),
        per_ion=keep(rates.cross_section / points.area),
        exponents=keep(0 * points.area),
        amplitudes=keep(0 * points.area),
        chances=keep(0 * points.area),
        powers=keep(np.zeros(WIDTH * points.area.size)),
        line=keep(rates.line(program.state.grid.omega)),
        emission_line=keep(rates.emission_line(program.state.grid.omega)),
        absorption_line=keep(rates.absorption_line(program.state.grid.omega)),
        fundamental=keep(crystal.fundamental()),
    )


@kernel
def cross(m: Machine, op: Slice, block: Real) -> None:
    """Give a block the Kerr phase, the thermal phase and the gain of one slice."""
    for point in range(len(m.field)):
        kerr = m.numbers[op.kerr + point]
        amplitude = 1.0 if op.amplitudes == NOTHING else m.numbers[op.amplitudes + point]
        along, across = (
            amplitude * m.numbers[op.thermal_phase_factor + 2 * point],
            amplitude * m.numbers[op.thermal_phase_factor + 2 * point + 1],
        )
        for place in range(point * ROW, point * ROW + BLOCK, WIDTH):
            real, imaginary = load(block, place), load(block, place + BLOCK)
            power = real * real + imaginary * imaginary
            if op.powers != NOTHING:
                store(m.numbers, op.powers + WIDTH * point, load(m.numbers, op.powers + WIDTH * point) + power)
            # A large angle is halved until the short series holds, and then doubled again.
            per_watt, halvings = kerr, 0
            while any_above(power * abs(per_watt), SMALL_ANGLE) and halvings < 64:
                per_watt, halvings = per_watt / 2, halvings + 1
            cos, sin = cos_sin_small(power * per_watt)
            for _ in range(halvings):
                cos, sin = 1.0 - 2.0 * sin * sin, 2.0 * sin * cos
            real, imaginary = along * real - across * imaginary, along * imaginary + across * real
            store(block, place, real * cos - imaginary * sin)
            store(block, place + BLOCK, real * sin + imaginary * cos)


@kernel
def refill(m: Machine, gain: Gain) -> None:
    """Let the pump act since the last pass, and work out the gain at each point."""
    memory, numbers = m.memory[gain.slot], m.numbers
    share = -math.expm1((memory.clock - (m.registers[0].clock + gain.time)) / gain.lifetime) if memory.passes else 0.0
    ions, exponents, amplitudes = numbers[gain.ions :], numbers[gain.exponents :], numbers[gain.amplitudes :]
    pumped, transparent, per_ion = numbers[gain.pumped :], numbers[gain.transparent :], numbers[gain.per_ion :]
    points = gain.slices * len(m.field)
    for k in range(points):
        ions[k] += (pumped[k] - ions[k]) * share
        exponents[k] = per_ion[k] * (ions[k] - transparent[k])
    for k in range(points):
        amplitudes[k] = exp(exponents[k] / 2)


@kernel
def finish(m: Machine, gain: Gain) -> None:
    """The compiled form of `_GainPass.finish`."""
    now, memory, rows, numbers = m.registers[0], m.memory[gain.slot], len(m.field), m.numbers
    mean = before = 0.0
    for index in range(gain.slices):
        weighted = through = 0.0
        for k in range(index * rows, (index + 1) * rows):
            lanes, g = numbers[gain.powers + WIDTH * k : gain.powers + WIDTH * (k + 1)], numbers[gain.exponents + k]
            power, series = total(lanes), 1 + g / 2 * (1 + g / 3 * (1 + g / 4 * (1 + g / 5)))
            thickness = series if abs(g) < 1e-2 else (numbers[gain.amplitudes + k] ** 2 - 1) / g
            numbers[gain.chances + k] = numbers[gain.per_ion + k] * power * thickness
            weighted, through = weighted + g * power, through + power
            for lane in range(WIDTH):
                lanes[lane] = 0.0
        mean += weighted / (through + DARK)
        before = through if index == gain.entrance else before
    height, balance = _heights_met(m, gain)
    after, per_watt = _shape(m, gain, mean) / m.samples, now.dt / gain.photon
    ions = numbers[gain.ions : gain.ions + gain.slices * rows]
    chances = numbers[gain.chances :]
    photons = (after - before) * per_watt
    now.faults += drained(ions, numbers[gain.transparent :], chances, height * per_watt, balance, photons)
    now.faults += is_strong(per_watt * largest_size(chances, len(ions)), mean)
    memory.level, memory.clock, memory.passes = total(ions), now.clock + gain.time, memory.passes + 1
    now.gain *= after / before if before else 1.0


@kernel
def _heights_met(m: Machine, gain: Gain) -> tuple[float, float]:
    """The compiled form of `Rates.heights_met`."""
    if not gain.reabsorption:
        return 1.0, 1.0
    power, moment, size = DARK, 0.0, m.samples
    for row in range(len(m.field)):
        parts = m.field[row].view(np.float64)
        for i in range(size):
            density = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
            power, moment = power + density, moment + density * (i if 2 * i < size else i - size)
    line, absorption = m.numbers[gain.line :], m.numbers[gain.absorption_line :]
    return heights_at(line[:size], absorption[:size], moment / power)


@kernel
def _shape(m: Machine, gain: Gain, mean: float) -> float:
    """Apply the gain spectrum and add spontaneous emission. Returns the sum of the squared spectrum."""
    memory, line, factors, noise = m.memory[gain.slot], m.numbers[gain.line :], m.curves[0], m.curves[1]
    photons = gain.emission * max(mean + gain.reabsorption, 0.0) * gain.photon * m.samples / m.registers[0].dt
    counter = memory.stream + np.uint64(int(memory.passes) * m.samples) * INCREMENT
    emission, absorption = m.numbers[gain.emission_line :], m.numbers[gain.absorption_line :]
    for i in range(m.samples):
        exponent = mean * (line[i] - 1) + gain.reabsorption * (line[i] - absorption[i])
        factors[2 * i] = factors[2 * i + 1] = exp(exponent / 2)
    for i in range(m.samples):
        z, height = draw(counter + np.uint64(i) * INCREMENT), math.sqrt(photons * emission[i])
        noise[2 * i], noise[2 * i + 1] = height * z.real, height * z.imag
    squares = 0.0
    for row in range(len(m.field)):
        parts, share = m.field[row].view(np.float64), m.numbers[gain.fundamental + row]
        for i in range(2 * m.samples):
            parts[i] = parts[i] * factors[i] + share * noise[i]
            squares += parts[i] * parts[i]
    return squares
