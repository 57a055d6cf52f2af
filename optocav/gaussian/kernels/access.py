"""How a kernel, a function compiled by Numba, gets the part of an array that belongs to one block of time samples.

The `machine` holds all the arrays of a run. Its `pool` is one long array of floats, in which the elements' own arrays
lie one after another, each at its `offset`. Every function here returns a view, so writing to it changes the machine.
`gaussian/machine.py` lists the arrays.
"""

import numpy as np

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import accessor
from optocav.engine.memory import BLOCK, Record
from optocav.gaussian.machine import Block, Machine


@accessor
def field(machine: Machine, block: Block, which: int) -> Complex:
    """The block's part of the field E if `which` is 0, or of the spare array of the same size if it is 1."""
    whole: Complex = machine.fields[which].reshape(len(machine.power))
    return whole[block.start : block.start + block.size]


@accessor
def sums(machine: Machine, block: Block) -> Record:
    """The sums over the block's samples, such as that of the power. `SUMS` in `gaussian/machine.py` lists them."""
    return machine.sums[block.start // BLOCK]


@accessor
def real_array(machine: Machine, block: Block, offset: int) -> Real:
    """The block's part of the pool's array at `offset`, which has one real number for each sample."""
    return machine.pool[offset + block.start : offset + block.start + block.size]


@accessor
def complex_array(machine: Machine, block: Block, offset: int) -> Complex:
    """The block's part of the pool's array at `offset`, which has one complex number for each sample."""
    return machine.pool[offset + 2 * block.start : offset + 2 * (block.start + block.size)].view(np.complex128)
