"""The compiled form of `records.measure` for the full wave, and of the account of light lost to the finite basis."""

import math
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.elements.rates import DARK
from optocav.engine.kernels.arithmetic import largest_size, total
from optocav.engine.kernels.jit import kernel
from optocav.engine.kernels.peaks import tallest
from optocav.engine.memory import BLOCK as STRETCH
from optocav.engine.memory import Record
from optocav.engine.records import MAX_POWER
from optocav.wave.kernels.machine import BLOCK, ROW, Machine, Program
from optocav.wave.kernels.vectors import WIDTH, load, splat, store
from optocav.wave.operations import ModeMatrix

POWER, TANGENTIAL, SAGITTAL, HIGHEST = range(4)
"""The rows of the machine's `curves` during a measurement."""


class Tally(NamedTuple):
    """The operation that adds a block's power to the vector at the offset `energy`."""

    energy: int


class Spilt(NamedTuple):
    """The stage that compares two `Tally`s, from before and after a change of basis."""

    before: int
    after: int


class Moment(NamedTuple):
    """Fills a curve with Σ own·|c|² − neighbours·Re(c*·c′), where c′ lies `stride` rows on."""

    curve: int
    own: int
    neighbours: int
    stride: int


class Measure(NamedTuple):
    """The last stage of a round trip, which fills its row of the history."""

    round_trip_time: float
    area: float
    """The product of the reference beam's radii."""
    sagittal: int


def lower_spill(program: Program, mix: ModeMatrix) -> Spilt:
    """Add a change of basis between two `Tally`s. Returns the stage that must compare them later."""
    stage = Spilt(program.keep(np.zeros(WIDTH)), program.keep(np.zeros(WIDTH)))
    program.add_operation(Tally(stage.before), keeps_energy=True)
    program.add_matrices(mix.matrices)
    program.add_operation(None)
    program.add_operation(Tally(stage.after))
    return stage


def lower(program: Program, spills: list[Spilt], round_trip_time: float) -> None:
    basis, keep = program.state.mode_basis, program.keep
    program.add_operation(Moment(POWER, keep(np.ones(program.rows)), keep(np.zeros(program.rows)), 0))
    for plane, axis in enumerate(basis.axes):
        own, neighbours = axis.moment_weights()
        spread = (np.broadcast_to(np.expand_dims(w, 1 - plane), basis.shape) for w in (own, np.append(neighbours, 0)))
        program.add_operation(Moment(TANGENTIAL + plane, *map(keep, spread), stride=1 if plane else basis.shape[1]))  # type: ignore[misc]
    for stage in spills:
        program.add_stage(stage)
    program.add_stage(Measure(round_trip_time, basis.radii.prod(), TANGENTIAL if basis.is_round else SAGITTAL))


@kernel
def tally(m: Machine, op: Tally, block: Real) -> None:
    real, imaginary = load(m.numbers, op.energy), splat(0.0)
    for place in range(0, len(m.field) * ROW, BLOCK):
        first, second = load(block, place), load(block, place + WIDTH)
        real, imaginary = real + first * first, imaginary + second * second
    store(m.numbers, op.energy, real + imaginary)


@kernel
def spill(m: Machine, stage: Spilt) -> None:
    before, after = m.numbers[stage.before : stage.before + WIDTH], m.numbers[stage.after : stage.after + WIDTH]
    if total(before):
        m.registers[0].spill += 1 - total(after) / total(before)
    for lane in range(WIDTH):
        before[lane] = after[lane] = 0.0


@kernel
def moment(m: Machine, op: Moment, start: int, block: Real) -> None:
    rows = len(m.field)
    for half in range(0, BLOCK, WIDTH):
        found = splat(0.0)
        for row in range(rows):
            here, there = row * ROW + half, min(row + op.stride, rows - 1) * ROW + half
            own, neighbours = m.numbers[op.own + row], m.numbers[op.neighbours + row]
            real, imaginary = load(block, here), load(block, here + BLOCK)
            with_real = real * (own * real - neighbours * load(block, there))
            found = found + (with_real + imaginary * (own * imaginary - neighbours * load(block, there + BLOCK)))
        store(m.curves[op.curve], start + half, found)


@kernel
def conclude(m: Machine, stage: Measure, record: Record) -> None:
    now, size = m.registers[0], m.samples
    power, highest = m.curves[POWER][:size], m.curves[HIGHEST][: (size + STRETCH - 1) // STRETCH]
    for k in range(len(highest)):
        highest[k] = largest_size(power[k * STRETCH :], min(STRETCH, size - k * STRETCH))
        now.faults += 0 if highest[k] < MAX_POWER else 1
    if now.faults:
        return
    tangential, sagittal, squares, areas = m.curves[TANGENTIAL], m.curves[stage.sagittal], 0.0, 0.0
    for i in range(size):
        squares += power[i] * power[i]
        areas += math.sqrt((tangential[i] + DARK) * (sagittal[i] + DARK))
    powers, (height, width, peaks) = total(power), tallest(power, highest)
    record.energy, record.peak_power, record.spike_width, record.peaks = powers * now.dt, height, width * now.dt, peaks
    record.weighted_power = squares / (powers + size * DARK)
    record.beam_radius = math.sqrt(stage.area * areas / (powers + size * DARK))
    record.gain, now.gain, now.clock = now.gain, 1.0, now.clock + stage.round_trip_time
    now.last_spill, now.worst_spill, now.spill = now.spill, max(now.worst_spill, now.spill), 0.0
    now.total_spill += now.last_spill
