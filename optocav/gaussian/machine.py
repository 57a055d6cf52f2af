"""The arrays that the Gaussian engine's kernels work on, and the notation of those kernels.

`optocav.engine` defines stage, operation, block, work space, registers, pool, offset, slot and fault.

Each time sample has its own field E, of power P = |E|², and its own beam parameter q. A round beam has one q, so
`planes` is 1. An astigmatic beam has two: the tangential one, and then the sagittal one. Operations see the beam as

    −1/q = a + ib,  with a = −1/R and b = λ/(πw²), both in 1/m.

R is the wavefront's reduced radius of curvature, so a is positive for a converging beam, and w is the beam radius. In
this form a thin lens adds 1/f to a, and the intensity on the axis is 2P·b/λ. Any other radius r is given in the same
way, as λ/(πr²), under a name that ends in `_b`.

A stage has up to two parts. The first works on each block by itself, so threads can share it. The second needs the
whole time window, as an FFT or a sum does, and runs when all blocks are done.
"""

from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.memory import BLOCK, Records

MAX_CHUNKS = 64
"""The most chunks into which the time window is cut.

A chunk is a group of neighbouring blocks, which one thread works through in order. The chunks do not depend on the
number of threads, so neither do sums that are taken chunk by chunk.
"""


def _floats(*names: str) -> list[tuple[str, type]]:
    return [(name, float) for name in names]


REGISTERS = np.dtype(
    [
        *_floats("dt", "wavelength", "clock"),
        ("gain", float),
        *_floats("energy_in", "energy_filtered"),
        *_floats("pumped_power", "pumped_exponent"),
        *((name, np.int64) for name in ("planes", "threads", "faults")),
    ]
)
"""The single numbers that the kernels share.

- `dt`, `wavelength`: the time step in seconds, and the carrier wavelength in metres.
- `clock`: the time at the start of this round trip, in seconds.
- `gain`: the power gain of the gain elements so far in this round trip.
- `energy_in`, `energy_filtered`: the energy before and after the spectral filter of a `GainMedium`, in joules.
- `pumped_power`, `pumped_exponent`: ΣP at the entrance of a `PumpedGain`, and the mean gain exponent of that pass.
- `planes`: 1 for a round beam, and 2 for an astigmatic one.
- `threads`: the number of threads that an FFT may use.
- `faults`: the number of faults found so far.
"""

SUMS = np.dtype(
    _floats("unfiltered", "filtered", "amplified")
    + _floats("pumped_power", "pumped_exponent", "emitted")
    + _floats("power", "power_squared", "area", "highest", "faults")
)
"""Sums over the samples of one block. The whole-window part of a stage adds them up over the blocks.

- `unfiltered`, `filtered`: Σ|fft(E)|² before and after the spectral filter of a `GainMedium`.
- `amplified`: ΣP after a `GainMedium`.
- `pumped_power`, `pumped_exponent`: ΣP at the entrance of a uniform `PumpedGain`, and Σ P·(gain exponent).
- `emitted`: Σ|fft(E)|² after the line shape and the spontaneous emission of a `PumpedGain`.
- `power`, `power_squared`, `area`: ΣP, ΣP² and Σ P·πw²/λ at the end of the round trip.
- `highest`, `faults`: the highest P there, and the number of values that have diverged.
"""

_ROW = BLOCK + 24  # the padding keeps the rows off the same cache sets

WORK = np.dtype(
    [("a", float, (2, _ROW)), ("b", float, (2, _ROW))]
    + [(name, float, _ROW) for name in ("power", "amplitude", "phase", "mean_b", "factor", "exponent", "weight")]
    + [("falloff", float, _ROW), ("ray_moment", float, _ROW), ("moment", float, (2, _ROW))]
)
"""The work space: one block within a `BlockLoop`, with a value for each of its samples.

- `a`, `b`: the real and the imaginary part of −1/q, for each plane.
- `power`: the present P.
- `amplitude`, `phase`: the factor amplitude·exp(i·phase) that the operations have collected. E is multiplied by it at
  the end of the loop.
- `mean_b`: the geometric mean of b over the planes, as of the last call of `set_mean_b`.
- `factor`: scratch space for any kernel.
- `exponent`, `weight`, `falloff`, `ray_moment`, `moment`: scratch space for a pumped gain, whose kernels explain it.

The rows lie at fixed offsets, so LLVM can see that they do not overlap.
"""


class Block(NamedTuple):
    """The samples from `start` up to `start + size`. They belong to the chunk with the number `chunk`."""

    start: int
    size: int
    chunk: int


class Machine(NamedTuple):
    """All that a kernel reads and writes: the program, the light, and scratch space.

    Attributes:
        stages: The table of the stages, one in each row.
        operations: The table of the operations of all `BlockLoop`s.
        pool: The arrays that instructions refer to by their offset.
        fields: Shape (2, rows, columns): E, in time or in frequency, and a spare. A short window has one row.
        q: Shape (2, 2, samples): plane, then the real and the imaginary part of q, in metres.
        power: P at each sample, as last measured. An absorber uses it as scratch space. Kernels take the number of
            samples from its length.
        sums: `SUMS` for each block, so that totals do not depend on how blocks are shared between threads.
        work: `WORK` for each thread.
        registers: One record of `REGISTERS`.
        memory: One record of `MEMORY` for each slot.
    """

    stages: Real
    operations: Real
    pool: Real
    fields: Complex
    q: Real
    power: Real
    sums: Records
    work: Records
    registers: Records
    memory: Records


def chunk_count(samples: int) -> int:
    """Into how many chunks a time window of this many samples is cut."""
    return min(-(-samples // BLOCK), MAX_CHUNKS)
