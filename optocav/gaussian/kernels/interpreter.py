"""Choosing the kernel for each instruction.

Every kind of stage or operation has a branch here. `gaussian/machine.py` defines the terms and the arrays.
"""

from optocav._physics import Real
from optocav.engine.kernels.absorber import Absorber
from optocav.engine.kernels.instructions import decode, is_kind
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.kernels import (
    absorber,
    access,
    block_loop,
    crystal,
    filters,
    fourier,
    losses,
    measuring,
    paper,
    pumped,
)
from optocav.gaussian.machine import MAX_CHUNKS, Block, Machine


@kernel
def run_per_block(machine: Machine, stage: Real, thread: int, threads: int) -> None:
    """Run the part of a stage that works on each block by itself, for one thread's share of the chunks."""
    blocks = len(machine.sums)
    chunks = min(blocks, MAX_CHUNKS)
    for chunk in range(thread * chunks // threads, (thread + 1) * chunks // threads):
        for start in range(chunk * blocks // chunks * BLOCK, (chunk + 1) * blocks // chunks * BLOCK, BLOCK):
            _run_block(
                machine, stage, Block(start, min(BLOCK, len(machine.power) - start), chunk), machine.work[thread]
            )


@kernel
def _run_block(machine: Machine, stage: Real, block: Block, work: Record) -> None:
    """Run a stage on one block. A stage that has no work on single blocks does nothing here."""
    if is_kind(stage, block_loop.BlockLoop):
        loop = decode(stage, block_loop.BlockLoop)
        if loop.touches_field:
            block_loop.load_field(work, access.field(machine, block, 0))
        for index in range(loop.first, loop.end):
            _run_operation(machine, machine.operations[index], block, work)
        if loop.touches_field:
            block_loop.store_field(work, access.field(machine, block, 0))
    elif is_kind(stage, filters.Filter):
        filters.apply_filter(machine, decode(stage, filters.Filter), block)
    elif is_kind(stage, filters.Scale):
        filters.scale(access.field(machine, block, 0), decode(stage, filters.Scale).factor)
    elif is_kind(stage, paper.GainFilter):
        paper.apply_filter(machine, decode(stage, paper.GainFilter), block)
    elif is_kind(stage, pumped.LineShape):
        pumped.apply_line_shape(machine, decode(stage, pumped.LineShape), block)
    elif is_kind(stage, measuring.Measure):
        measuring.sum_block(machine, decode(stage, measuring.Measure), block)


@kernel
def _run_operation(machine: Machine, operation: Real, block: Block, work: Record) -> None:
    """Run one operation of a `BlockLoop` on the block in the work space."""
    size, planes = block.size, machine.registers[0].planes
    if is_kind(operation, block_loop.RayMatrix):
        block_loop.apply_matrix(machine, decode(operation, block_loop.RayMatrix), block, work)
    elif is_kind(operation, crystal.Section):
        crystal.propagate(machine, decode(operation, crystal.Section), block, work)
    elif is_kind(operation, filters.Scale):
        factor = decode(operation, filters.Scale).factor
        for i in range(size):
            block_loop.scale_amplitude(work, i, factor)
    elif is_kind(operation, losses.Modulation):
        losses.modulate(machine, decode(operation, losses.Modulation), block, work)
    elif is_kind(operation, losses.Iris):
        losses.apply_iris(decode(operation, losses.Iris), size, planes, work)
    elif is_kind(operation, losses.Slit):
        losses.apply_slit(decode(operation, losses.Slit), size, planes, work)
    elif is_kind(operation, losses.GaussianLoss):
        losses.apply_gaussian_loss(decode(operation, losses.GaussianLoss), size, planes, work)
    elif is_kind(operation, paper.SaturatedGain):
        paper.amplify(machine, decode(operation, paper.SaturatedGain), block, work)
    elif is_kind(operation, paper.SoftLoss):
        paper.apply_soft_loss(decode(operation, paper.SoftLoss), size, planes, work)


@kernel
def run_whole_window(machine: Machine, stage: Real, record: Record) -> None:
    """Run the part of a stage that needs the whole time window, such as an FFT or a sum."""
    if is_kind(stage, fourier.Transform):
        fourier.transform(machine, decode(stage, fourier.Transform))
    elif is_kind(stage, paper.GainFilter):
        paper.sum_filter_energies(machine)
    elif is_kind(stage, block_loop.BlockLoop) and decode(stage, block_loop.BlockLoop).amplifies:
        paper.record_gain(machine)
    elif is_kind(stage, pumped.MeanGain):
        pumped.find_mean_gain(machine, decode(stage, pumped.MeanGain))
    elif is_kind(stage, pumped.LineShape):
        pumped.deplete(machine, decode(stage, pumped.LineShape))
    elif is_kind(stage, Absorber):
        absorber.absorb(machine, decode(stage, Absorber))
    elif is_kind(stage, measuring.Measure):
        measuring.fill_record(machine, decode(stage, measuring.Measure), record)
