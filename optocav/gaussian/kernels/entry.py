"""The compiled function that runs a machine."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from optocav.engine.kernels.jit import announce, checksum, entry_point
from optocav.gaussian.kernels.interpreter import conclude, sweep
from optocav.gaussian.machine import Machine

SWEEP, CONCLUDE = 1, 2


def _build() -> Callable[[Machine, int, int, int, int, int, NDArray[Any]], int]:
    version = checksum("gaussian/**/*.py", "engine/**/*.py", "elements/*.py", "_noise.py")

    def execute(m: Machine, first: int, end: int, thread: int, threads: int, what: int, records: NDArray[Any]) -> int:
        """Run stages `first` to `end` once for each of the `records`. Returns how many were sound."""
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
