"""The transverse modes along one coordinate: the radius of a round beam, or x or y of an astigmatic one.

With s = 2r²/w², the radial Laguerre–Gauss modes and the even Hermite–Gauss modes are the same kind of function. Both
are L_p^α(s)·exp(−s/2), orthogonal with the weight s^α, where α is 0 for the radius and −1/2 for x or y.
"""

import math
from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from optocav._physics import Complex, Real


@attrs.frozen(slots=False)
class TransverseAxis:
    """The modes p = 0 to `count` − 1 along one coordinate, with the α of their Laguerre polynomials."""

    count: int
    alpha: float

    @cached_property
    def _couplings(self) -> Real:
        """−⟨p|s|p + 1⟩."""
        p = np.arange(1.0, self.count)
        return np.asarray(np.sqrt(p * (p + self.alpha)))

    @cached_property
    def _orders(self) -> Real:
        """⟨p|s|p⟩."""
        return 2 * np.arange(self.count, dtype=float) + self.alpha + 1

    def moment_weights(self) -> tuple[Real, Real]:
        """The weights of |c_p|² and of c_p*·c_(p+1) in w²/w_reference²."""
        return self._orders / (self.alpha + 1), 2 * self._couplings / (self.alpha + 1)

    @property
    def reach(self) -> float:
        """The √s past which even the last mode is negligible."""
        return math.sqrt(4 * self.count) + 4

    def values(self, s: Real) -> Real:
        """The orthonormal modes, of shape (count, len(s))."""
        rows = [0 * s, np.exp(-s / 2) / math.sqrt(math.gamma(self.alpha + 1))]
        for order, before, coupling in zip(self._orders, [0, *self._couplings], self._couplings, strict=False):
            rows.append(((order - s) * rows[-1] - before * rows[-2]) / coupling)
        return np.array(rows[1:])

    @cached_property
    def gauss_rule(self) -> tuple[Real, Real, Real]:
        """The Gauss–Laguerre quadrature: points s, their weights, and the orthogonal matrix from modes to points."""
        s = np.linalg.eigvalsh(np.diag(self._orders) - np.diag(self._couplings, -1)).astype(float)
        values = self.values(s)
        measure = 1 / (values**2).sum(axis=0)
        return s, measure, (values * np.sqrt(measure)).T

    def gouy(self, phase: float) -> Complex:
        """The diagonal matrix of a Gouy phase, with each mode's phase counted from that of the fundamental."""
        return np.diag(np.exp(-2j * phase * np.arange(self.count)))

    def gaussian(self, steepness: Complex) -> Complex:
        """The coefficients of exp(−steepness·s/2) at unit power, along a new first axis. The first is real."""
        ratio, p = (steepness - 1) / (steepness + 1), np.arange(1, self.count)
        steps = np.multiply.outer(np.sqrt((p + self.alpha) / p), ratio)
        first = (1 - np.abs(ratio) ** 2) ** ((self.alpha + 1) / 2)
        return np.cumprod(np.concatenate([first[np.newaxis], steps]), axis=0)

    def quadrature(self, edge: float, panels: int) -> tuple[Real, Real]:
        """A finer rule, Gauss–Legendre on several panels: points s and weights for integrals out to √s = `edge`."""
        points, weights = np.polynomial.legendre.leggauss(12)
        root = ((np.arange(panels)[:, np.newaxis] + (points + 1) / 2) * edge / panels).ravel()
        return root**2, np.tile(weights, panels) * edge / panels * root ** (2 * self.alpha + 1)

    def overlaps(
        self,
        source: "TransverseAxis",
        screen: Callable[[Real], Complex | Real] | None = None,
        *,
        scale: float = 1.0,
        chirp: float = 0.0,
        edge: float = math.inf,
    ) -> Complex:
        """The overlap integrals of these modes with those of `source`, as a matrix.

        The source's s is `scale` times ours. Its field is multiplied by the `screen` and by exp(i·chirp·s), and cut off
        beyond √s = `edge`.
        """
        edge = min(edge, self.reach, source.reach / math.sqrt(scale))
        ripples = edge * (self.reach + source.reach * math.sqrt(scale) + 2 * abs(chirp) * edge)
        s, measure = self.quadrature(edge, min(8 + int(ripples / 8), 4000))
        weights = measure * np.exp(1j * chirp * s) * scale ** ((self.alpha + 1) / 2) * (screen(s) if screen else 1)
        return np.asarray((self.values(s) * weights) @ source.values(scale * s).T)

    def edge_damping(self) -> Real:
        """The amplitude that each mode keeps in a round trip. The highest sixth of the modes are absorbed."""
        width = math.ceil(self.count / 6)
        depth = np.maximum(np.arange(self.count) - (self.count - 1 - width), 0) / (width + 1)
        return np.diag(np.cos(np.pi / 2 * depth))
