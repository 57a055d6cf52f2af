"""Heights and widths of peaks in periodic, sampled curves."""

import numpy as np

from optocav._physics import Real


def tallest(curve: Real) -> tuple[float, float, int]:
    """The highest peak's height, its FWHM in samples, and the number of peaks that exceed half of that height.

    The height is interpolated with a parabola through three samples, and the half-maximum points linearly. A curve that
    never falls to half its height has the width of the whole window, and counts as having no peaks.
    """
    size, top = len(curve), int(curve.argmax())
    before, middle, after = curve[top - 1], curve[top], curve[(top + 1) % size]
    curvature = before - 2 * middle + after
    height = float(middle - (after - before) ** 2 / (8 * curvature) if curvature < 0 else middle)
    rolled = np.roll(curve, -top)
    low = rolled < height / 2
    if not low.any():
        return height, float(size), 0
    right, left = int(low.argmax()), size - 1 - int(low[::-1].argmax())
    width = right - _overshoot(rolled[right - 1], rolled[right], height / 2)
    width += size - left - _overshoot(rolled[(left + 1) % size], rolled[left], height / 2)
    return height, width, int(np.count_nonzero(low & ~np.roll(low, -1)))


def outer_width(curve: Real) -> float:
    """The distance in samples between the outermost half-maximum points, which includes any side peaks.

    It is the whole window if the curve reaches half its height at either end.
    """
    half = tallest(curve)[0] / 2
    first, last = np.flatnonzero(curve >= half)[[0, -1]]
    if first == 0 or last == len(curve) - 1:
        return float(len(curve))
    edges = _overshoot(curve[first], curve[first - 1], half) + _overshoot(curve[last], curve[last + 1], half)
    return float(last - first + 2 - edges)


def _overshoot(inside: float, outside: float, level: float) -> float:
    """The distance in samples from the crossing of `level` to the first sample outside the peak."""
    return float((level - outside) / (inside - outside))
