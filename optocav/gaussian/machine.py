"""The arrays that the Gaussian engine's kernels work on.

A round trip is a list of *stages*, each of which works through the whole time window once. A `Pass` stage runs a list
of *operations* on one block of samples after another, so that a block stays in the processor's cache.

Within a pass the beam is kept as −1/q = a + ib, so b = λ/(πw²). Any other radius r is given in the same way, as
λ/(πr²), in a variable whose name ends in `_b`.
"""

from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.memory import BLOCK, Records

MAX_LANES = 64


def _floats(*names: str) -> list[tuple[str, type]]:
    return [(name, float) for name in names]


REGISTERS = np.dtype(
    [
        *_floats("dt", "wavelength", "clock"),
        ("gain", float),  # of this round trip so far
        *_floats("energy_in", "energy_filtered"),  # at the paper's gain
        *_floats("pumped_power", "pumped_exponent"),  # ΣP before a pumped gain, and its mean exponent
        *((name, np.int64) for name in ("planes", "threads", "faults")),
    ]
)

SUMS = np.dtype(
    _floats("unfiltered", "filtered", "amplified")  # the paper's gain
    + _floats("pumped_power", "pumped_exponent", "emitted")  # a pumped gain
    + _floats("power", "power_squared", "area", "highest", "faults")  # the measurement
)


_ROW = BLOCK + 24  # the padding keeps the rows off the same cache sets
WORK = np.dtype(
    [("a", float, (2, _ROW)), ("b", float, (2, _ROW))]
    + [(name, float, _ROW) for name in ("power", "amplitude", "phase", "mean_b", "factor", "exponent", "weight")]
    + [("falloff", float, _ROW), ("ray_moment", float, _ROW), ("moment", float, (2, _ROW))]
)
"""One block within a pass. The rows lie at fixed offsets, so LLVM can see that they do not overlap."""


class Block(NamedTuple):
    """Samples `start` to `start + size`."""

    start: int
    size: int
    lane: int
    """Its group of blocks, which one thread works through in order."""


class Machine(NamedTuple):
    """All that a kernel reads and writes: the program, the field, and scratch space."""

    stages: Real
    operations: Real
    numbers: Real
    """The arrays that instructions refer to by their offset."""
    fields: Complex
    """Shape (2, rows, columns): E, in time or in frequency, and a spare. Short windows have one row."""
    q: Real
    """Shape (2, 2, samples): plane, then the real and the imaginary part."""
    power: Real
    sums: Records
    """`SUMS` for each block, so that totals do not depend on how blocks are shared between threads."""
    work: Records
    """`WORK` for each thread."""
    registers: Records
    memory: Records


def lanes(samples: int) -> int:
    """Into how many groups of blocks the window is cut, for sharing between threads."""
    return min(-(-samples // BLOCK), MAX_LANES)
