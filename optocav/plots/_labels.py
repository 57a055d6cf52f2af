"""Labels that keep clear of a drawing and of each other."""

import numpy as np
from matplotlib.axes import Axes

from optocav._physics import Complex

_FONT_SIZE = 8.0
_DIRECTIONS = np.exp(0.25j * np.pi * np.array([2, 6, 0, 4, 1, 3, 5, 7]))


class Labels:
    """Writes labels on axes whose limits are already set.

    Positions are complex numbers x + iy. `occupied` are points that no label should cover. `point` is the size of a
    typographic point, 1/72 inch, in the units of the data.
    """

    def __init__(self, ax: Axes, occupied: Complex, point: float) -> None:
        self._ax, self._occupied, self._point = ax, occupied, point

    def write(self, text: str, at: complex, clearance: float, color: str = "black") -> None:
        """Put `text` in the nearest free place at least `clearance` from `at`. If that is far, a line joins the two."""
        lines = text.split("\n")
        half = _FONT_SIZE * self._point * complex(0.29 * max(map(len, lines)) + 0.2, 0.62 * len(lines) + 0.1)
        (left, right), (bottom, top) = self._ax.get_xlim(), self._ax.get_ylim()
        options = []
        for ring in range(5):
            for direction in _DIRECTIONS:
                near = at + direction * (clearance + (2 + 9 * ring) * self._point)
                middle = near + complex(round(direction.real) * half.real, round(direction.imag) * half.imag)
                low, high, apart = middle - half, middle + half, self._occupied - middle
                hits = np.count_nonzero((np.abs(apart.real) < half.real) & (np.abs(apart.imag) < half.imag))
                outside = low.real < left or high.real > right or low.imag < bottom or high.imag > top
                options.append((outside, hits, ring, near, middle))
        _, _, ring, near, middle = min(options, key=lambda option: option[:3])
        self._ax.text(middle.real, middle.imag, text, ha="center", va="center", fontsize=_FONT_SIZE, color=color)
        if ring:
            self._ax.plot([at.real, near.real], [at.imag, near.imag], color="0.7", linewidth=0.5, zorder=0)
        covered = half.real * np.linspace(-1, 1, 25) + 1j * half.imag * np.linspace(-1, 1, 9)[:, np.newaxis]
        self._occupied = np.concatenate([self._occupied, middle + covered.ravel()])
