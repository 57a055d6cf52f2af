"""The height and the width of the tallest peak of a power curve: the compiled form of `_peaks.tallest`."""

from optocav._physics import Real
from optocav.engine.kernels.jit import kernel
from optocav.engine.memory import BLOCK


@kernel
def tallest(power: Real, block_maxima: Real) -> tuple[float, float, int]:
    """Return the highest peak's height, its FWHM in samples, and the number of peaks above half of that height.

    The height is interpolated with a parabola through three samples, and the half-maximum points linearly. A curve that
    never falls to half its height has the width of the whole window, and no peaks. `block_maxima` is the highest power
    in each `BLOCK` of samples, which lets the search skip most blocks.
    """
    size, block = len(power), 0
    for k in range(len(block_maxima)):
        if block_maxima[k] > block_maxima[block]:
            block = k
    top = block * BLOCK
    while power[top] != block_maxima[block]:
        top += 1
    before, middle, after = power[top - 1], power[top], power[(top + 1) % size]
    curvature = before - 2 * middle + after
    height = middle - (after - before) ** 2 / (8 * curvature) if curvature < 0 else middle
    half, peaks = height / 2, 0

    # Count the upward crossings of the half maximum.
    for k in range(len(block_maxima)):
        if block_maxima[k] >= half:
            part = power[k * BLOCK : (k + 1) * BLOCK]
            peaks += 1 if power[k * BLOCK - 1] < half <= part[0] else 0
            for i in range(len(part) - 1):
                peaks += 1 if (part[i] < half) & (part[i + 1] >= half) else 0
    if peaks == 0:
        return height, float(size), 0

    # Walk from the top to the half maximum, first to the left and then to the right.
    width = 0.0
    for step in range(-1, 2, 2):
        i, inside = top, middle
        while power[i] >= half:
            inside, i = power[i], i + step
            i = 0 if i == size else size - 1 if i < 0 else i
            width += 1
        width -= (half - power[i]) / (inside - power[i])
    return height, width, peaks
