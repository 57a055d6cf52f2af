"""The compiled form of `measure` and `runaway` (`engine/records.py`), which end each round trip.

They record the light's energy, peak power, duration and beam radius, and check that it has not diverged. `sum_block`
runs on each block of time samples, and `fill_record` then combines the blocks. A *fault* is a value that is out of
range or not a number. `gaussian/machine.py` defines the other terms and the arrays.
"""

import math
from typing import NamedTuple

from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import abs_squared, bits_of_float, float_from_bits, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.kernels.peaks import tallest
from optocav.engine.memory import FAINT, Record
from optocav.engine.records import MAX_POWER, MAX_WIDTH
from optocav.gaussian.kernels import access, filters
from optocav.gaussian.machine import Block, Machine


class Measure(NamedTuple):
    """The last stage of a round trip, which fills its row of the history.

    Attributes:
        field: Where E(t) is: 0, or 1 for the spare field if E itself stays a spectrum.
        round_trip_time: The time by which the clock advances, in seconds.
    """

    field: int
    round_trip_time: float


@kernel
def sum_block(machine: Machine, stage: Measure, block: Block) -> None:
    """Fill the machine's `power` and the block's `SUMS`, and count a fault for each power or radius out of range.

    With q = x + iy, a sample's `area` is πw²/λ = x²/y + y. For an astigmatic beam it is the geometric mean of the
    planes.
    """
    field, sums = access.field(machine, block, stage.field), access.sums(machine, block)
    power = machine.power[block.start :]
    q, start, planes, wavelength = machine.q, block.start, machine.registers[0].planes, machine.registers[0].wavelength
    power_sum = square_sum = area_sum = 0.0
    faults = highest = 0
    limit = math.pi * MAX_WIDTH**2 / wavelength
    for i in range(len(field)):
        p = abs_squared(field[i])
        power[i] = p
        power_sum += p
        square_sum += p * p
        faults += 0 if p < MAX_POWER else 1
        highest = max(highest, bits_of_float(p))  # non-negative floats sort like their bits, read as integers
    x, y, sagittal_x, sagittal_y = q[0, 0][start:], q[0, 1][start:], q[1, 0][start:], q[1, 1][start:]
    for i in range(len(field)):
        area = x[i] * x[i] / y[i] + y[i]
        faults += 0 if (area > 0) & (area < limit) else 1
        if planes == 2:
            sagittal_area = sagittal_x[i] * sagittal_x[i] / sagittal_y[i] + sagittal_y[i]
            faults += 0 if (sagittal_area > 0) & (sagittal_area < limit) else 1
            area = math.sqrt(area * sagittal_area)
        area_sum += (power[i] + DARK) * area
    sums.power, sums.power_squared, sums.area = power_sum, square_sum, area_sum
    sums.faults, sums.highest = faults, float_from_bits(highest)


@kernel
def fill_record(machine: Machine, stage: Measure, record: Record) -> None:
    """Add up the blocks' sums, fill the `record` of this round trip, and advance the clock.

    After a fault the record is left as it is. Light whose peak power has fallen below FAINT is set to zero.
    """
    registers, samples = machine.registers[0], len(machine.power)
    registers.faults += int(total(machine.sums.faults))
    if registers.faults:
        return
    power, (height, width, peaks) = total(machine.sums.power), tallest(machine.power, machine.sums.highest)
    record.energy, record.peak_power = power * registers.dt, height
    record.spike_width, record.peaks = width * registers.dt, peaks
    record.weighted_power = total(machine.sums.power_squared) / (power + samples * DARK)
    record.beam_radius = math.sqrt(total(machine.sums.area) / (power + samples * DARK) * registers.wavelength / math.pi)
    record.gain, registers.gain = registers.gain, 1.0
    registers.clock += stage.round_trip_time
    if height < FAINT:
        filters.scale(machine.fields.reshape(2 * samples), 0.0)
