"""Choosing the kernel for each instruction."""

from optocav._physics import Real
from optocav.engine.kernels.absorber import Absorber
from optocav.engine.kernels.instructions import holds, read
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.kernels import (
    absorber,
    access,
    crystal,
    filters,
    fourier,
    losses,
    measuring,
    paper,
    passes,
    pumped,
)
from optocav.gaussian.machine import MAX_LANES, Block, Machine


@kernel
def sweep(m: Machine, stage: Real, thread: int, threads: int) -> None:
    """The half of a stage that works on each block by itself, for one thread's share of the blocks."""
    blocks = len(m.sums)
    lanes = min(blocks, MAX_LANES)
    for lane in range(thread * lanes // threads, (thread + 1) * lanes // threads):
        for start in range(lane * blocks // lanes * BLOCK, (lane + 1) * blocks // lanes * BLOCK, BLOCK):
            _sweep_block(m, stage, Block(start, min(BLOCK, len(m.power) - start), lane), m.work[thread])


@kernel
def _sweep_block(m: Machine, stage: Real, block: Block, w: Record) -> None:
    if holds(stage, passes.Pass):
        run = read(stage, passes.Pass)
        if run.touches_field:
            passes.load(w, access.field(m, block, 0))
        for index in range(run.first, run.end):
            _operate(m, m.operations[index], block, w)
        if run.touches_field:
            passes.store(w, access.field(m, block, 0))
    elif holds(stage, filters.Filter):
        filters.sweep(m, read(stage, filters.Filter), block)
    elif holds(stage, filters.Scale):
        filters.scale(access.field(m, block, 0), read(stage, filters.Scale).factor)
    elif holds(stage, paper.GainFilter):
        paper.sweep_filter(m, read(stage, paper.GainFilter), block)
    elif holds(stage, pumped.Line):
        pumped.sweep(m, read(stage, pumped.Line), block)
    elif holds(stage, measuring.Measure):
        measuring.sweep(m, read(stage, measuring.Measure), block)


@kernel
def _operate(m: Machine, op: Real, block: Block, w: Record) -> None:
    n, planes = block.size, m.registers[0].planes
    if holds(op, passes.Matrix):
        passes.transform(m, read(op, passes.Matrix), block, w)
    elif holds(op, crystal.Section):
        crystal.cross(m, read(op, crystal.Section), block, w)
    elif holds(op, filters.Scale):
        factor = read(op, filters.Scale).factor
        for i in range(n):
            passes.scale(w, i, factor)
    elif holds(op, losses.Modulation):
        losses.modulate(m, read(op, losses.Modulation), block, w)
    elif holds(op, losses.Iris):
        losses.iris(read(op, losses.Iris), n, planes, w)
    elif holds(op, losses.Slit):
        losses.slit(read(op, losses.Slit), n, planes, w)
    elif holds(op, losses.Gaussian):
        losses.gaussian(read(op, losses.Gaussian), n, planes, w)
    elif holds(op, paper.SaturatedGain):
        paper.amplify(m, read(op, paper.SaturatedGain), block, w)
    elif holds(op, paper.Soft):
        paper.clip(read(op, paper.Soft), n, planes, w)


@kernel
def conclude(m: Machine, stage: Real, record: Record) -> None:
    """The half of a stage that needs the whole time window, such as an FFT or a sum."""
    if holds(stage, fourier.Transform):
        fourier.conclude(m, read(stage, fourier.Transform))
    elif holds(stage, paper.GainFilter):
        paper.conclude_filter(m)
    elif holds(stage, passes.Pass) and read(stage, passes.Pass).amplifies:
        paper.conclude_gain(m)
    elif holds(stage, pumped.Gather):
        pumped.gather(m, read(stage, pumped.Gather))
    elif holds(stage, pumped.Line):
        pumped.conclude(m, read(stage, pumped.Line))
    elif holds(stage, Absorber):
        absorber.conclude(m, read(stage, Absorber))
    elif holds(stage, measuring.Measure):
        measuring.conclude(m, read(stage, measuring.Measure), record)
