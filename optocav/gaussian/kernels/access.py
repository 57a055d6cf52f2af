"""How a kernel gets one block's part of the machine's arrays. `gaussian/machine.py` defines the terms."""

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import accessor
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.machine import Block, Machine


@accessor
def field(machine: Machine, block: Block, which: int) -> Complex:
    """The block's part of E if `which` is 0, or of the spare field if it is 1."""
    whole: Complex = machine.fields[which].reshape(len(machine.power))
    return whole[block.start : block.start + block.size]


@accessor
def sums(machine: Machine, block: Block) -> Record:
    """The block's record of `SUMS`."""
    return machine.sums[block.start // BLOCK]


@accessor
def real_array(machine: Machine, block: Block, offset: int) -> Real:
    """The block's part of the pool's array at `offset`, which has one real number for each sample."""
    return machine.pool[offset + block.start : offset + block.start + block.size]


@accessor
def complex_array(machine: Machine, block: Block, offset: int) -> Complex:
    """The block's part of the pool's array at `offset`, which has one complex number for each sample."""
    return machine.pool[offset + 2 * block.start : offset + 2 * (block.start + block.size)].view(np.complex128)
