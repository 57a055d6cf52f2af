"""The compiled form of `records.measure`."""

import math
from typing import NamedTuple

from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import bits_of_float, float_from_bits, norm, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.kernels.peaks import tallest
from optocav.engine.memory import FAINT, Record
from optocav.engine.records import MAX_POWER, MAX_WIDTH
from optocav.gaussian.kernels import access, filters
from optocav.gaussian.machine import Block, Machine


class Measure(NamedTuple):
    """The last stage of a round trip."""

    field: int
    round_trip_time: float


@kernel
def sweep(m: Machine, stage: Measure, block: Block) -> None:
    """Fill `power` and the block's sums. An area is πw²/λ, weighted by power."""
    field, sums, power = access.field(m, block, stage.field), access.sums(m, block), m.power[block.start :]
    q, start, planes, wavelength = m.q, block.start, m.registers[0].planes, m.registers[0].wavelength
    powers = squares = areas = 0.0
    faults = highest = 0
    limit = math.pi * MAX_WIDTH**2 / wavelength
    for i in range(len(field)):
        p = norm(field[i])
        power[i] = p
        powers += p
        squares += p * p
        faults += 0 if p < MAX_POWER else 1
        highest = max(highest, bits_of_float(p))  # as in `largest_size`
    x, y, other_x, other_y = q[0, 0][start:], q[0, 1][start:], q[1, 0][start:], q[1, 1][start:]
    for i in range(len(field)):
        area = x[i] * x[i] / y[i] + y[i]
        faults += 0 if (area > 0) & (area < limit) else 1
        if planes == 2:
            second = other_x[i] * other_x[i] / other_y[i] + other_y[i]
            faults += 0 if (second > 0) & (second < limit) else 1
            area = math.sqrt(area * second)
        areas += (power[i] + DARK) * area
    sums.power, sums.power_squared, sums.area = powers, squares, areas
    sums.faults, sums.highest = faults, float_from_bits(highest)


@kernel
def conclude(m: Machine, stage: Measure, record: Record) -> None:
    now, size = m.registers[0], len(m.power)
    now.faults += int(total(m.sums.faults))
    if now.faults:
        return
    power, (height, width, peaks) = total(m.sums.power), tallest(m.power, m.sums.highest)
    record.energy, record.peak_power, record.spike_width, record.peaks = power * now.dt, height, width * now.dt, peaks
    record.weighted_power = total(m.sums.power_squared) / (power + size * DARK)
    record.beam_radius = math.sqrt(total(m.sums.area) / (power + size * DARK) * now.wavelength / math.pi)
    record.gain, now.gain = now.gain, 1.0
    now.clock += stage.round_trip_time
    if height < FAINT:
        filters.scale(m.fields.reshape(2 * size), 0.0)
