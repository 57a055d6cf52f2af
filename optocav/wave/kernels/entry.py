"""The compiled function that Python calls to run the full wave's program."""

from collections.abc import Callable

from optocav.engine.kernels.absorber import Absorber
from optocav.engine.kernels.instructions import holds, read
from optocav.engine.kernels.jit import announce, checksum, entry_point, kernel
from optocav.engine.memory import Record, Records
from optocav.wave.kernels import boundary, linear, losses, measuring, slices
from optocav.wave.kernels.machine import BLOCK, Filter, Machine, Pass, Product, Transform


@kernel
def _run_pass(m: Machine, stage: Pass) -> None:
    for start in range(0, m.samples, BLOCK):
        side = 0
        linear.fetch(m, start, m.work[side])
        for index in range(stage.first, stage.end):
            op, block = m.operations[index], m.work[side]
            if holds(op, Product):
                side = 1 - side
                linear.product(m, read(op, Product), block, m.work[side])
            elif holds(op, slices.Slice):
                slices.cross(m, read(op, slices.Slice), block)
            elif holds(op, losses.Modulation):
                losses.modulate(m, read(op, losses.Modulation), start, block)
            elif holds(op, measuring.Tally):
                measuring.tally(m, read(op, measuring.Tally), block)
            elif holds(op, measuring.Moment):
                measuring.moment(m, read(op, measuring.Moment), start, block)
        linear.put_back(m, start, m.work[side])


@kernel
def _run_stage(m: Machine, index: int, record: Record) -> None:
    stage = m.stages[index]
    if holds(stage, Pass):
        _run_pass(m, read(stage, Pass))
    elif holds(stage, Transform):
        linear.transform(m, read(stage, Transform))
    elif holds(stage, Filter):
        linear.filter_rows(m, read(stage, Filter))
    elif holds(stage, slices.Gain) and read(stage, slices.Gain).ends:
        slices.finish(m, read(stage, slices.Gain))
    elif holds(stage, slices.Gain):
        slices.refill(m, read(stage, slices.Gain))
    elif holds(stage, Absorber):
        losses.absorb(m, read(stage, Absorber), read(m.stages[index + 1], losses.AbsorberArrays))
    elif holds(stage, boundary.Boundary):
        boundary.absorb(m, read(stage, boundary.Boundary))
    elif holds(stage, measuring.Spilt):
        measuring.spill(m, read(stage, measuring.Spilt))
    elif holds(stage, measuring.Measure):
        measuring.conclude(m, read(stage, measuring.Measure), record)


def _build() -> Callable[[Machine, int, int, Records], int]:
    version = checksum(
        "wave/kernels/*.py",
        "engine/**/*.py",
        "elements/rates.py",
        "elements/saturation.py",
        "_noise.py",
    )

    def execute_wave(m: Machine, first: int, end: int, records: Records) -> int:
        """Run stages `first` to `end` once for each of the `records`. Returns how many ended without a fault."""
        for trip in range(len(records) if version else 0):
            for index in range(first, end):
                _run_stage(m, index, records[trip])
            if m.registers[0].faults:
                return trip
        return len(records)

    return entry_point(execute_wave)


execute = _build()
announce(execute, "the engine for the full wave")
