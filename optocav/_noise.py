"""Random numbers for spontaneous emission, computed from a seed and a counter.

The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). Its n-th output can be computed without the earlier
ones, so no generator has to be stored, and the counter is all that a state must carry.
"""

import math
import zlib

import numpy as np

from optocav._physics import Complex

INCREMENT = np.uint64(0x9E3779B97F4A7C15)
MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
MIX_2 = np.uint64(0x94D049BB133111EB)
SCALE = math.sqrt(6) / 2**32
CENTER = (2**32 - 1) / 2


def stream(seed: int, key: str) -> np.uint64:
    """The start of the random sequence for the element with the memory key `key`, in the run with this `seed`."""
    return np.uint64(np.random.SeedSequence([seed, zlib.crc32(key.encode())]).generate_state(1, np.uint64)[0])


def draw(start: np.uint64, turn: int, size: int) -> Complex:
    """Batch number `turn` of a sequence: `size` independent complex numbers with mean 0 and mean square 1.

    The real and imaginary parts are uniformly distributed. Their sum over frequencies and round trips is a field with
    Gaussian statistics.
    """
    x = start + (np.arange(size, dtype=np.uint64) + np.uint64(turn * size)) * INCREMENT
    x = (x ^ (x >> np.uint64(30))) * MIX_1
    x = (x ^ (x >> np.uint64(27))) * MIX_2
    x ^= x >> np.uint64(31)
    noise: Complex = SCALE * (((x >> np.uint64(32)) - CENTER) + 1j * ((x & np.uint64(2**32 - 1)) - CENTER))
    return noise
