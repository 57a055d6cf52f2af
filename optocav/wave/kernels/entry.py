"""The compiled function that Python calls to run the full wave's program, and its choice of kernels.

Every kind of stage or operation has a branch here. `wave/kernels/machine.py` defines the terms and the layout of a
block.
"""

from collections.abc import Callable

from optocav.engine.kernels.absorber import Absorber
from optocav.engine.kernels.instructions import decode, is_kind
from optocav.engine.kernels.jit import announce_compilation, checksum, entry_point, kernel
from optocav.engine.memory import Record, Records
from optocav.wave.kernels import boundary, linear, losses, measuring, slices
from optocav.wave.kernels.machine import BLOCK, BlockLoop, Filter, Machine, MatrixProduct, Transform


@kernel
def _run_block_loop(machine: Machine, stage: BlockLoop) -> None:
    """Copy each block to the work space, run the loop's operations on it, and copy it back.

    A matrix product writes to the other block of the work space, so `current` says which of the two holds the field.
    """
    for start in range(0, machine.samples, BLOCK):
        current = 0
        linear.load_block(machine, start, machine.work[current])
        for index in range(stage.first, stage.end):
            operation, block = machine.operations[index], machine.work[current]
            if is_kind(operation, MatrixProduct):
                current = 1 - current
                linear.apply_matrix(machine, decode(operation, MatrixProduct), block, machine.work[current])
            elif is_kind(operation, slices.Slice):
                slices.apply_slice(machine, decode(operation, slices.Slice), block)
            elif is_kind(operation, losses.Modulation):
                losses.modulate(machine, decode(operation, losses.Modulation), start, block)
            elif is_kind(operation, measuring.EnergySum):
                measuring.sum_energy(machine, decode(operation, measuring.EnergySum), block)
            elif is_kind(operation, measuring.Moment):
                measuring.sum_moment(machine, decode(operation, measuring.Moment), start, block)
        linear.store_block(machine, start, machine.work[current])


@kernel
def _run_stage(machine: Machine, index: int, record: Record) -> None:
    """Run the stage in row `index`. The last stage of a round trip fills the `record`."""
    stage = machine.stages[index]
    if is_kind(stage, BlockLoop):
        _run_block_loop(machine, decode(stage, BlockLoop))
    elif is_kind(stage, Transform):
        linear.transform(machine, decode(stage, Transform))
    elif is_kind(stage, Filter):
        linear.filter_rows(machine, decode(stage, Filter))
    elif is_kind(stage, slices.Gain) and decode(stage, slices.Gain).ends:
        slices.finish_pass(machine, decode(stage, slices.Gain))
    elif is_kind(stage, slices.Gain):
        slices.begin_pass(machine, decode(stage, slices.Gain))
    elif is_kind(stage, Absorber):
        losses.absorb(machine, decode(stage, Absorber), decode(machine.stages[index + 1], losses.AbsorberArrays))
    elif is_kind(stage, boundary.Boundary):
        boundary.absorb(machine, decode(stage, boundary.Boundary))
    elif is_kind(stage, measuring.TruncationLoss):
        measuring.add_truncation_loss(machine, decode(stage, measuring.TruncationLoss))
    elif is_kind(stage, measuring.Measure):
        measuring.fill_record(machine, decode(stage, measuring.Measure), record)


def _build() -> Callable[[Machine, int, int, Records], int]:
    """Make the entry point. It reads `version` only so that its cache is renewed when a kernel's source changes."""
    version = checksum(
        "wave/kernels/*.py",
        "engine/**/*.py",
        "elements/rates.py",
        "elements/saturation.py",
        "_noise.py",
    )

    def execute_wave(machine: Machine, first: int, end: int, records: Records) -> int:
        """Run stages `first` to `end` once for each of the `records`. Returns how many ended without a fault."""
        for trip in range(len(records) if version else 0):
            for index in range(first, end):
                _run_stage(machine, index, records[trip])
            if machine.registers[0].faults:
                return trip
        return len(records)

    return entry_point(execute_wave)


execute = _build()
announce_compilation(execute, "the engine for the full wave")
