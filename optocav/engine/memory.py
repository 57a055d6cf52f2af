"""The arrays and records that the kernels of both compiled engines work on. `optocav.engine` defines the terms."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real

BLOCK = 512
"""The number of time samples in a block of the Gaussian engine, and in a block of the search for the highest peak."""

FAINT = 1e-140
"""Powers below this, in watts, become 0, so that neither P nor P² is ever a subnormal number. Those are slow."""

Record: TypeAlias = Any
"""One entry of a structured array, whose fields Numba reads as attributes."""

Records: TypeAlias = Any
"""A structured array."""

MEMORY = np.dtype([("level", float), ("clock", float), ("passes", float), ("stream", np.uint64)])
"""What a gain or an absorber keeps between two passes of the light.

- `level`: a gain's number of excited ions, or an absorber's saturable loss.
- `clock`: the time of the last pass, in seconds.
- `passes`: the number of passes so far.
- `stream`: the start of its sequence of random numbers (see `_noise.stream`).
"""


def aligned_zeros(*shape: int) -> Real:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data // 8 % 8
    return memory[skip : skip + size].reshape(shape)


NOTHING = -1
"""Stands for an offset or an index that is not there."""


class ArrayPool:
    """Builds the pool: many arrays packed end to end, each from the start of a cache line."""

    def __init__(self) -> None:
        self._arrays: list[tuple[int, Real]] = []
        self._size = 0

    def store(self, array: NDArray[Any]) -> int:
        """Add an array, and return its offset. A complex number takes two places: its real and its imaginary part."""
        offset, flat = self._size, np.ravel(array).view(float)
        self._arrays.append((offset, flat))
        self._size += -(-len(flat) // 8) * 8
        return offset

    def packed(self) -> Real:
        """The packed array. Each piece is freed once it is copied, so that none is in memory twice."""
        whole = aligned_zeros(self._size)
        while self._arrays:
            offset, flat = self._arrays.pop()
            whole[offset : offset + len(flat)] = flat
        return whole
