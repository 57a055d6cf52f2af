"""The compiled form of `SplitStepCrystal.apply` (`wave/crystal.py`): the full wave in a Kerr medium or a pumped gain.

Between two slices the field diffracts, which is a matrix product. In a slice, each row of the field is a quadrature
point, and gets its Kerr phase, thermal phase and gain. A pass through a gain calls `begin_pass`, then `apply_slice` for
each block and slice, and then `finish_pass`. `wave/kernels/machine.py` defines the terms and the layout of a block.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._noise import INCREMENT
from optocav._physics import Real
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import SMALL_ANGLE, cos_sin_small, exp, max_abs, total
from optocav.engine.kernels.gain import (
    deplete_points,
    is_strong_pass,
    line_shapes_at,
    random_complex,
    recovered_fraction,
)
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import NOTHING, Record
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, any_above, load, store
from optocav.wave.state import WaveState


class Slice(NamedTuple):
    """The operation for one slice. Its fields are the offsets of arrays with an entry for each quadrature point.

    Attributes:
        kerr: The Kerr phase per watt through the point.
        thermal_phase_factor: The complex factor exp(iφ) of the thermal phase.
        amplitudes: The slice's part of `Gain.amplitudes`, or NOTHING without a gain.
        powers: The slice's part of `Gain.powers`, or NOTHING without a gain.
    """

    kerr: int
    thermal_phase_factor: int
    amplitudes: int
    powers: int


class Gain(NamedTuple):
    """The stage that begins a pass through a `PumpedGain`, or the one that finishes it.

    The fields from `ions` on are offsets of arrays. Those up to `powers` have an entry for each point of each slice.

    Attributes:
        ends: Whether this is the stage that finishes the pass.
        slot: The index of the gain's values in the machine's `memory`.
        time: When the light enters the crystal, in seconds from the start of the round trip.
        lifetime: The upper level's lifetime, in seconds.
        emission: The spontaneously emitted photons per mode, per unit of the gain exponent before reabsorption.
        reabsorption: The absorption exponent of the whole unpumped crystal.
        photon: The photon energy hν, in joules.
        slices: The number of slices.
        entrance: The slice that the light meets first.
        ions: The number N of excited ions.
        pumped: The N that the pump sustains without laser light.
        transparent: The N at which the point neither amplifies nor absorbs.
        per_ion: The gain exponent of one excited ion: σ over the point's area.
        exponents: The gain exponent g of this pass.
        amplitudes: The gain of the amplitude, exp(g/2).
        exposures: σ·fluence/dt, with the fluence averaged over the slice's thickness.
        powers: ΣP over the time samples, as WIDTH partial sums for each point.
        line: The line shape of σ_e + σ_a at each frequency, as in `Rates`.
        emission_line: The line shape of σ_e.
        absorption_line: The line shape of σ_a.
        fundamental: The fundamental mode at each point of one slice. Spontaneous emission is added in this shape.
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
    exposures: int
    powers: int
    line: int
    emission_line: int
    absorption_line: int
    fundamental: int


class GainSlot:
    """Copies a gain's excited ions from `state.memory` into the kernels' arrays, and back."""

    def __init__(self, program: Program, crystal: SplitStepCrystal) -> None:
        assert crystal.points is not None
        self._crystal, self._points, self.offset = crystal, crystal.points, program.store_array(0 * crystal.areas)
        self._place = slice(self.offset, self.offset + crystal.areas.size)

    def load(self, state: WaveState, memory: Record, pool: Real) -> None:
        memory["level"], memory["clock"], memory["passes"] = self._points.rates.last_pass(state)
        pool[self._place], self._loaded_at = self._crystal.stored(state).ravel(), memory["passes"]

    def dump(self, memory: Record, pool: Real) -> dict[str, tuple[float, ...]]:
        points = (*map(float, self._points.header), *pool[self._place].tolist())
        entries = {self._points.rates.key: memory.item()[:3], self._points.key: points}
        return {} if memory["passes"] == self._loaded_at else entries


def translate(program: Program, crystal: SplitStepCrystal) -> None:
    """Add a matrix and a `Slice` for each slice, with half of each section's dispersion before it and half after it.

    With a gain, one `Gain` stage comes before the first slice, and one after the last.
    """
    kerr, gain = program.store_array(crystal.slices.kerr / crystal.areas), _gain_stage(program, crystal)
    thermal_phase_factor = program.store_array(crystal.thermal_phase_factor)
    if gain:
        program.stages.append(gain)  # ahead of the open loop, which has no other slice of this gain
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


def _gain_stage(program: Program, crystal: SplitStepCrystal) -> Gain | None:
    """Store the gain's arrays in the pool, and return the stage that begins a pass. It is None without a gain."""
    if (points := crystal.points) is None:
        return None
    rates, store_array = points.rates, program.store_array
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
        pumped=store_array(rates.pumped_ions * points.shares),
        transparent=store_array(points.transparent),
        per_ion=store_array(rates.cross_section / points.area),
        exponents=store_array(0 * points.area),
        amplitudes=store_array(0 * points.area),
        exposures=store_array(0 * points.area),
        powers=store_array(np.zeros(WIDTH * points.area.size)),
        line=store_array(rates.line(program.state.grid.omega)),
        emission_line=store_array(rates.emission_line(program.state.grid.omega)),
        absorption_line=store_array(rates.absorption_line(program.state.grid.omega)),
        fundamental=store_array(crystal.fundamental()),
    )


@kernel
def apply_slice(machine: Machine, layer: Slice, block: Real) -> None:
    """Multiply a block by exp(g/2 + iφ_thermal + i·kerr·P) at each point, where P is the power through that point.

    With a gain, P is also added to the point's `powers`.
    """
    for point in range(len(machine.field)):
        kerr = machine.pool[layer.kerr + point]
        amplitude = 1.0 if layer.amplitudes == NOTHING else machine.pool[layer.amplitudes + point]
        gain_real = amplitude * machine.pool[layer.thermal_phase_factor + 2 * point]
        gain_imag = amplitude * machine.pool[layer.thermal_phase_factor + 2 * point + 1]
        for place in range(point * ROW, point * ROW + BLOCK, WIDTH):
            real, imaginary = load(block, place), load(block, place + BLOCK)
            power = real * real + imaginary * imaginary
            if layer.powers != NOTHING:
                store(
                    machine.pool, layer.powers + WIDTH * point, load(machine.pool, layer.powers + WIDTH * point) + power
                )
            # A large angle is halved until the short series holds, and then doubled again.
            per_watt, halvings = kerr, 0
            while any_above(power * abs(per_watt), SMALL_ANGLE) and halvings < 64:
                per_watt, halvings = per_watt / 2, halvings + 1
            cos, sin = cos_sin_small(power * per_watt)
            for _ in range(halvings):
                cos, sin = 1.0 - 2.0 * sin * sin, 2.0 * sin * cos
            real, imaginary = gain_real * real - gain_imag * imaginary, gain_real * imaginary + gain_imag * real
            store(block, place, real * cos - imaginary * sin)
            store(block, place + BLOCK, real * sin + imaginary * cos)


@kernel
def begin_pass(machine: Machine, gain: Gain) -> None:
    """Let the pump act since the last pass, and work out the gain at each point.

    Over the time Δt, N recovers the fraction 1 − exp(−Δt/τ) of the way to `pumped`. Then g = per_ion·(N − transparent).
    """
    pool, recovered = machine.pool, recovered_fraction(machine, gain.slot, gain.time, gain.lifetime)
    ions, exponents, amplitudes = pool[gain.ions :], pool[gain.exponents :], pool[gain.amplitudes :]
    pumped, transparent, per_ion = pool[gain.pumped :], pool[gain.transparent :], pool[gain.per_ion :]
    points = gain.slices * len(machine.field)
    for k in range(points):
        ions[k] += (pumped[k] - ions[k]) * recovered
        exponents[k] = per_ion[k] * (ions[k] - transparent[k])
    for k in range(points):
        amplitudes[k] = exp(exponents[k] / 2)


@kernel
def finish_pass(machine: Machine, gain: Gain) -> None:
    """Apply the line shape, add spontaneous emission, and deplete the ions: the compiled form of `_GainPass.finish`.

    The field is a spectrum here. The mean gain exponent is the sum over the slices of the power-weighted mean of g.
    Within a slice the power grows, so its mean is (exp(g) − 1)/g times the power that enters. It is a fault if a point
    gives more ions than it has, or if the pass saturates the gain strongly.
    """
    registers, memory, rows, pool = machine.registers[0], machine.memory[gain.slot], len(machine.field), machine.pool
    mean_exponent = before = 0.0
    for index in range(gain.slices):
        weighted = slice_power = 0.0
        for k in range(index * rows, (index + 1) * rows):
            partial_sums, g = pool[gain.powers + WIDTH * k : gain.powers + WIDTH * (k + 1)], pool[gain.exponents + k]
            power, series = total(partial_sums), 1 + g / 2 * (1 + g / 3 * (1 + g / 4 * (1 + g / 5)))
            mean_growth = series if abs(g) < 1e-2 else (pool[gain.amplitudes + k] ** 2 - 1) / g
            pool[gain.exposures + k] = pool[gain.per_ion + k] * power * mean_growth
            weighted, slice_power = weighted + g * power, slice_power + power
            for j in range(WIDTH):
                partial_sums[j] = 0.0
        mean_exponent += weighted / (slice_power + DARK)
        before = slice_power if index == gain.entrance else before
    height, balance = _line_shapes_at_mean_frequency(machine, gain)
    after, per_watt = _apply_line_shape(machine, gain, mean_exponent) / machine.samples, registers.dt / gain.photon
    ions = pool[gain.ions : gain.ions + gain.slices * rows]
    exposures = pool[gain.exposures :]
    photons = (after - before) * per_watt
    registers.faults += deplete_points(ions, pool[gain.transparent :], exposures, height * per_watt, balance, photons)
    registers.faults += is_strong_pass(per_watt * max_abs(exposures, len(ions)), mean_exponent)
    memory.level, memory.clock, memory.passes = total(ions), registers.clock + gain.time, memory.passes + 1
    registers.gain *= after / before if before else 1.0


@kernel
def _line_shapes_at_mean_frequency(machine: Machine, gain: Gain) -> tuple[float, float]:
    """The results of `line_shapes_at` at the spectrum's mean frequency: the compiled form of `Rates.heights_met`."""
    if not gain.reabsorption:
        return 1.0, 1.0
    power, moment, samples = DARK, 0.0, machine.samples
    for row in range(len(machine.field)):
        parts = machine.field[row].view(np.float64)
        for i in range(samples):
            density = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
            power, moment = power + density, moment + density * (i if 2 * i < samples else i - samples)
    line, absorption = machine.pool[gain.line :], machine.pool[gain.absorption_line :]
    return line_shapes_at(line[:samples], absorption[:samples], moment / power)


@kernel
def _apply_line_shape(machine: Machine, gain: Gain, mean_exponent: float) -> float:
    """Apply the line shape and add spontaneous emission, as in `Rates.spectrum`. Returns Σ|fft(E)|² afterwards.

    The slices have applied the mean exponent g at all frequencies. What remains of the power's exponent is
    g·(line − 1) + reabsorption·(line − absorption). The noise has emission·(g + reabsorption) photons in each frequency
    bin, times the line shape of σ_e.
    """
    memory, line = machine.memory[gain.slot], machine.pool[gain.line :]
    factors, noise = machine.curves[0], machine.curves[1]
    noise_variance = (
        gain.emission
        * max(mean_exponent + gain.reabsorption, 0.0)
        * gain.photon
        * machine.samples
        / machine.registers[0].dt
    )
    counter = memory.stream + np.uint64(int(memory.passes) * machine.samples) * INCREMENT
    emission, absorption = machine.pool[gain.emission_line :], machine.pool[gain.absorption_line :]
    for i in range(machine.samples):
        exponent = mean_exponent * (line[i] - 1) + gain.reabsorption * (line[i] - absorption[i])
        factors[2 * i] = factors[2 * i + 1] = exp(exponent / 2)
    for i in range(machine.samples):
        z, spread = random_complex(counter + np.uint64(i) * INCREMENT), math.sqrt(noise_variance * emission[i])
        noise[2 * i], noise[2 * i + 1] = spread * z.real, spread * z.imag
    squares = 0.0
    for row in range(len(machine.field)):
        parts, fundamental = machine.field[row].view(np.float64), machine.pool[gain.fundamental + row]
        for i in range(2 * machine.samples):
            parts[i] = parts[i] * factors[i] + fundamental * noise[i]
            squares += parts[i] * parts[i]
    return squares
