"""The measurement that ends each round trip of the full wave, and the account of light lost to the finite basis.

The NumPy forms are `measure` (`engine/records.py`), the second moments in `wave/moments.py`, and `ModeMatrix.apply`
(`wave/operations.py`). `wave/kernels/machine.py` defines the terms and the layout of a block.
"""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import max_abs, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.kernels.peaks import tallest
from optocav.engine.memory import BLOCK as PEAK_BLOCK
from optocav.engine.memory import Record
from optocav.engine.records import MAX_POWER
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, broadcast, load, store
from optocav.wave.operations import ModeMatrix

POWER, TANGENTIAL, SAGITTAL, HIGHEST = range(4)
"""The rows of the machine's `curves` during a measurement.

They hold the power P at each sample, P·w²/w_reference² in each plane, and the highest P of each PEAK_BLOCK samples.
"""


class EnergySum(NamedTuple):
    """The operation that adds a block's ΣP to the WIDTH partial sums at the offset `energy`."""

    energy: int


class TruncationLoss(NamedTuple):
    """The stage that finds what a change of basis lost. Its fields are the offsets of an `EnergySum` on either side."""

    before: int
    after: int


class Moment(NamedTuple):
    """The operation that finds Σ own·|c|² − neighbours·Re(c*·c′) at each sample, summed over the modes.

    Here c is a mode's coefficient, and c′ is that of the next higher mode along one axis. With the weights of
    `TransverseAxis.moment_weights` the sum is P·w²/w_reference². With the weights 1 and 0 it is P.

    Attributes:
        curve: The row of the machine's `curves` to fill.
        own: The offset of each mode's weight of |c|².
        neighbours: The offset of each mode's weight of Re(c*·c′).
        stride: The number of rows from c to c′.
    """

    curve: int
    own: int
    neighbours: int
    stride: int


class Measure(NamedTuple):
    """The last stage of a round trip, which fills its row of the history.

    Attributes:
        round_trip_time: The time by which the clock advances, in seconds.
        area: The product of the reference beam's two radii, in m².
        sagittal: The row of `curves` with the sagittal moment. For a round beam it is the tangential one.
    """

    round_trip_time: float
    area: float
    sagittal: int


def translate_basis_change(program: Program, change: ModeMatrix) -> TruncationLoss:
    """Add a change of basis between two `EnergySum`s. Returns the stage that must compare them later."""
    stage = TruncationLoss(program.store_array(np.zeros(WIDTH)), program.store_array(np.zeros(WIDTH)))
    program.add_operation(EnergySum(stage.before), keeps_energy=True)
    program.add_matrices(change.matrices)
    program.add_operation(None)
    program.add_operation(EnergySum(stage.after))
    return stage


def translate(program: Program, spills: list[TruncationLoss], round_trip_time: float) -> None:
    """Add the end of a round trip: the power, the second moments, the truncation losses, and the `Measure` stage."""
    basis, store_array = program.state.mode_basis, program.store_array
    program.add_operation(Moment(POWER, store_array(np.ones(program.rows)), store_array(np.zeros(program.rows)), 0))
    for plane, axis in enumerate(basis.axes):
        own, neighbours = axis.moment_weights()
        weights = (
            np.broadcast_to(np.expand_dims(row, 1 - plane), basis.shape) for row in (own, np.append(neighbours, 0))
        )
        program.add_operation(
            Moment(TANGENTIAL + plane, *map(store_array, weights), stride=1 if plane else basis.shape[1])  # type: ignore[misc]
        )
    for stage in spills:
        program.add_stage(stage)
    program.add_stage(Measure(round_trip_time, basis.radii.prod(), TANGENTIAL if basis.is_round else SAGITTAL))


@kernel
def sum_energy(machine: Machine, operation: EnergySum, block: Real) -> None:
    """Add the squares of all real and imaginary parts in the block to the partial sums."""
    first_sum, second_sum = load(machine.pool, operation.energy), broadcast(0.0)
    for place in range(0, len(machine.field) * ROW, BLOCK):
        first, second = load(block, place), load(block, place + WIDTH)
        first_sum, second_sum = first_sum + first * first, second_sum + second * second
    store(machine.pool, operation.energy, first_sum + second_sum)


@kernel
def add_truncation_loss(machine: Machine, stage: TruncationLoss) -> None:
    """Add the fraction of the energy that was lost to the register `spill`, and clear both sums."""
    before, after = machine.pool[stage.before : stage.before + WIDTH], machine.pool[stage.after : stage.after + WIDTH]
    if total(before):
        machine.registers[0].spill += 1 - total(after) / total(before)
    for k in range(WIDTH):
        before[k] = after[k] = 0.0


@kernel
def sum_moment(machine: Machine, moment: Moment, start: int, block: Real) -> None:
    """Fill the block's part of a curve, from sample `start` on, with the sum that `Moment` describes."""
    rows = len(machine.field)
    for half in range(0, BLOCK, WIDTH):
        result = broadcast(0.0)
        for row in range(rows):
            here, there = row * ROW + half, min(row + moment.stride, rows - 1) * ROW + half
            own, neighbours = machine.pool[moment.own + row], machine.pool[moment.neighbours + row]
            real, imaginary = load(block, here), load(block, here + BLOCK)
            real_term = real * (own * real - neighbours * load(block, there))
            result = result + (real_term + imaginary * (own * imaginary - neighbours * load(block, there + BLOCK)))
        store(machine.curves[moment.curve], start + half, result)


@kernel
def fill_record(machine: Machine, stage: Measure, record: Record) -> None:
    """Fill the `record` of this round trip from the curves, advance the clock, and update the account of the spill.

    A power of MAX_POWER or more is a fault, and leaves the record as it is. The beam radius is the root of the
    power-weighted mean of w_t·w_s.
    """
    registers, samples = machine.registers[0], machine.samples
    power = machine.curves[POWER][:samples]
    highest = machine.curves[HIGHEST][: (samples + PEAK_BLOCK - 1) // PEAK_BLOCK]
    for k in range(len(highest)):
        highest[k] = max_abs(power[k * PEAK_BLOCK :], min(PEAK_BLOCK, samples - k * PEAK_BLOCK))
        registers.faults += 0 if highest[k] < MAX_POWER else 1
    if registers.faults:
        return
    tangential, sagittal, square_sum, area_sum = machine.curves[TANGENTIAL], machine.curves[stage.sagittal], 0.0, 0.0
    for i in range(samples):
        square_sum += power[i] * power[i]
        area_sum += math.sqrt((tangential[i] + DARK) * (sagittal[i] + DARK))
    power_sum, (height, width, peaks) = total(power), tallest(power, highest)
    record.energy, record.peak_power = power_sum * registers.dt, height
    record.spike_width, record.peaks = width * registers.dt, peaks
    record.weighted_power = square_sum / (power_sum + samples * DARK)
    record.beam_radius = math.sqrt(stage.area * area_sum / (power_sum + samples * DARK))
    record.gain, registers.gain, registers.clock = registers.gain, 1.0, registers.clock + stage.round_trip_time
    registers.last_spill, registers.worst_spill = registers.spill, max(registers.worst_spill, registers.spill)
    registers.spill = 0.0
    registers.total_spill += registers.last_spill
