"""How a kernel gets one block's part of the machine's arrays."""

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import accessor
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.machine import Block, Machine


@accessor
def field(m: Machine, block: Block, which: int) -> Complex:
    whole: Complex = m.fields[which].reshape(len(m.power))
    return whole[block.start : block.start + block.size]


@accessor
def sums(m: Machine, block: Block) -> Record:
    return m.sums[block.start // BLOCK]


@accessor
def curve(m: Machine, block: Block, offset: int) -> Real:
    """The block's part of an array with one real number for each sample."""
    return m.numbers[offset + block.start : offset + block.start + block.size]


@accessor
def response(m: Machine, block: Block, offset: int) -> Complex:
    """The block's part of an array with one complex number for each sample."""
    return m.numbers[offset + 2 * block.start : offset + 2 * (block.start + block.size)].view(np.complex128)
