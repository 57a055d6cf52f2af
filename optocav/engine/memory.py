"""The kinds of memory that the kernels of both engines work on."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real

BLOCK = 512

FAINT = 1e-140
"""Smaller powers become 0, so that neither P nor P² is ever a slow denormal."""

Record: TypeAlias = Any
"""One entry of a structured array, whose fields Numba reads as attributes."""

Records: TypeAlias = Any
"""A structured array."""

MEMORY = np.dtype([("level", float), ("clock", float), ("passes", float), ("stream", np.uint64)])
"""What a gain or an absorber remembers: its ions or its absorption, when light last came, how often, and its noise."""


def aligned(*shape: int) -> Real:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data // 8 % 8
    return memory[skip : skip + size].reshape(shape)


NOTHING = -1
"""In place of an offset or an index."""


class Numbers:
    """Arrays that are to lie end to end in one, each from the start of a cache line."""

    def __init__(self) -> None:
        self._arrays: list[tuple[int, Real]] = []
        self._size = 0

    def keep(self, array: NDArray[Any]) -> int:
        offset, flat = self._size, np.ravel(array).view(float)
        self._arrays.append((offset, flat))
        self._size += -(-len(flat) // 8) * 8
        return offset

    def joined(self) -> Real:
        """The pieces are let go on the way, so that none is held twice."""
        whole = aligned(self._size)
        while self._arrays:
            offset, flat = self._arrays.pop()
            whole[offset : offset + len(flat)] = flat
        return whole
