"""The compiled function that Python calls to run the Gaussian engine's program. `optocav.engine` defines the terms."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from optocav.engine.kernels.jit import announce_compilation, checksum, entry_point
from optocav.gaussian.kernels.interpreter import run_per_block, run_whole_window
from optocav.gaussian.machine import Machine

PER_BLOCK, WHOLE_WINDOW = 1, 2
"""Flags for the two parts of a stage: the work on each block, and the work that needs the whole time window."""


def _build() -> Callable[[Machine, int, int, int, int, int, NDArray[Any]], int]:
    """Make the entry point. It reads `version` only so that its cache is renewed when a kernel's source changes."""
    version = checksum("gaussian/**/*.py", "engine/**/*.py", "elements/*.py", "_noise.py")

    def execute(
        machine: Machine, first: int, end: int, thread: int, threads: int, parts: int, records: NDArray[Any]
    ) -> int:
        """Run stages `first` up to `end` once for each of the `records`. Returns how many runs ended without a fault.

        `parts` is a combination of PER_BLOCK and WHOLE_WINDOW. Of the blocks, this call takes share number `thread` out
        of `threads`. The measurement at the end of a round trip fills that round trip's record.
        """
        for trip in range(len(records) if version else 0):
            for stage in range(first, end):
                if parts & PER_BLOCK:
                    run_per_block(machine, machine.stages[stage], thread, threads)
                if parts & WHOLE_WINDOW:
                    run_whole_window(machine, machine.stages[stage], records[trip])
            if machine.registers[0].faults:
                return trip
        return len(records)

    return entry_point(execute)


execute = _build()
announce_compilation(execute, "the engine")
