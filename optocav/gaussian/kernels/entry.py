"""The compiled function that Python calls to run the Gaussian engine's program."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from optocav.engine.kernels.jit import announce, checksum, entry_point
from optocav.gaussian.kernels.interpreter import conclude, sweep
from optocav.gaussian.machine import Machine

SWEEP, CONCLUDE = 1, 2
"""Flags for the two halves of a stage: the work on each block, and the work that needs the whole window."""


def _build() -> Callable[[Machine, int, int, int, int, int, NDArray[Any]], int]:
    version = checksum("gaussian/**/*.py", "engine/**/*.py", "elements/*.py", "_noise.py")

    def execute(m: Machine, first: int, end: int, thread: int, threads: int, what: int, records: NDArray[Any]) -> int:
        """Run stages `first` to `end` once for each of the `records`. Returns how many ended without a fault."""
        for trip in range(len(records) if version else 0):
            for stage in range(first, end):
                if what & SWEEP:
                    sweep(m, m.stages[stage], thread, threads)
                if what & CONCLUDE:
                    conclude(m, m.stages[stage], records[trip])
            if m.registers[0].faults:
                return trip
        return len(records)

    return entry_point(execute)


execute = _build()
announce(execute, "the engine")
