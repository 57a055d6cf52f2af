"""The height and the width of the tallest peak of a power curve."""

from optocav._physics import Real
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK


@kernel
def tallest(power: Real, highest: Real) -> tuple[float, float, int]:
    """The compiled form of `_peaks.tallest`. `highest` has the highest power of each block."""
    size, block = len(power), 0
    for k in range(len(highest)):
        if highest[k] > highest[block]:
            block = k
    top = block * BLOCK
    while power[top] != highest[block]:
        top += 1
    before, middle, after = power[top - 1], power[top], power[(top + 1) % size]
    bend = before - 2 * middle + after
    height = middle - (after - before) ** 2 / (8 * bend) if bend < 0 else middle
    half, peaks = height / 2, 0

    for k in range(len(highest)):
        if highest[k] >= half:
            part = power[k * BLOCK : (k + 1) * BLOCK]
            peaks += 1 if power[k * BLOCK - 1] < half <= part[0] else 0
            for i in range(len(part) - 1):
                peaks += 1 if (part[i] < half) & (part[i + 1] >= half) else 0
    if peaks == 0:
        return height, float(size), 0

    width = 0.0
    for step in range(-1, 2, 2):
        i, inside = top, middle
        while power[i] >= half:
            inside, i = power[i], i + step
            i = 0 if i == size else size - 1 if i < 0 else i
            width += 1
        width -= (half - power[i]) / (inside - power[i])
    return height, width, peaks
