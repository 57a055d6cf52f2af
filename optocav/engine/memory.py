"""The arrays and records that the kernels of both compiled engines work on."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real

BLOCK = 512
"""The time samples that the Gaussian engine works on at once, so few that they stay in the processor's cache."""

FAINT = 1e-140
"""Smaller powers become 0, so that neither P nor P² is ever a slow denormal."""

Record: TypeAlias = Any
"""One entry of a structured array, whose fields Numba reads as attributes."""

Records: TypeAlias = Any
"""A structured array."""

MEMORY = np.dtype([("level", float), ("clock", float), ("passes", float), ("stream", np.uint64)])
"""What a gain or an absorber keeps between passes.

The fields are its excited ions or its absorption, the time of the last pass, the number of passes, and its noise seed.
"""


def aligned(*shape: int) -> Real:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data // 8 % 8
    return memory[skip : skip + size].reshape(shape)


NOTHING = -1
"""Stands for an offset or an index that is not there."""


class Numbers:
    """Packs many arrays end to end into one, each from the start of a cache line. Kernels find them by offset."""

    def __init__(self) -> None:
        self._arrays: list[tuple[int, Real]] = []
        self._size = 0

    def keep(self, array: NDArray[Any]) -> int:
        """Add an array, and return its offset."""
        offset, flat = self._size, np.ravel(array).view(float)
        self._arrays.append((offset, flat))
        self._size += -(-len(flat) // 8) * 8
        return offset

    def joined(self) -> Real:
        """The packed array. Each piece is freed once it is copied, so that none is in memory twice."""
        whole = aligned(self._size)
        while self._arrays:
            offset, flat = self._arrays.pop()
            whole[offset : offset + len(flat)] = flat
        return whole
