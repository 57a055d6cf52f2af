"""The pump beam inside a crystal: where its power is absorbed, and the lens that its heat makes."""

import math

import attrs
import numpy as np

from optocav._physics import Real


@attrs.frozen(eq=False)
class Pump:
    """A pump in each slice of a crystal, in the order that forward light meets them.

    Its intensity falls as exp(−2·(r/w)^order). Like the laser's, its radii are those outside a tilted face, which
    widens both alike.

    Attributes:
        shares: The share of the absorbed power, of shape (beams, slices).
        radii: The 1/e² radii in metres, of shape (beams, slices, 2), tangential first.
        order: 2 for a Gaussian, and more for a flat top.
        edge: A factor on the radii that leaves the intensity on the axis alone, of shape (slices, 1).
    """

    shares: Real
    radii: Real
    order: float = 2.0
    edge: Real | float = 1.0

    @classmethod
    def entering(cls, slices: int, attenuation: float, waist: float, spread: Real, focus: float) -> "Pump":
        """One beam that runs forward.

        Args:
            slices: How many.
            attenuation: Beer's exponent for the whole crystal.
            waist: Its least radius.
            spread: For each plane, the far-field angle times the crystal's reduced length.
            focus: Where the waist lies, as a fraction of the way through.
        """
        depths = (np.arange(slices) + 0.5) / slices
        absorbed = np.exp(-attenuation * (depths - depths[0]))
        radii = np.hypot(waist, np.outer(depths - focus, spread))
        return cls((absorbed / absorbed.sum())[np.newaxis], radii[np.newaxis])

    def mirrored(self) -> "Pump":
        return Pump(self.shares[:, ::-1], self.radii[:, ::-1], self.order)

    def from_both_ends(self) -> "Pump":
        other = self.mirrored()
        shares, radii = np.concatenate([self.shares, other.shares]) / 2, np.concatenate([self.radii, other.radii])
        return Pump(shares, radii, self.order)

    @property
    def widest(self) -> Real:
        """The radii of the wider beam, of shape (slices, 2)."""
        return np.asarray(self.radii.max(axis=0))

    @property
    def peak(self) -> float:
        """The intensity on the axis, in units of the power over π·w_x·w_y. A Gaussian has 2, and a top hat 1."""
        return float(2 ** (2 / self.order) / math.gamma(1 + 2 / self.order))

    def density(self, x: Real, y: Real) -> Real:
        """The share of the absorbed power per area, at places of shape (slices, points)."""
        wx, wy = self.radii[..., :1], self.radii[..., 1:]
        squares = ((x / wx) ** 2 + (y / wy) ** 2) / self.edge**2
        profiles = self.peak / (np.pi * wx * wy) * np.exp(-2 * squares ** (self.order / 2))
        return np.asarray((self.shares[..., np.newaxis] * profiles).sum(axis=0))

    def fitted_to(self, x: Real, y: Real, area: Real, radii: Real) -> "Pump":
        """The pump for points that may be too coarse for a flat top's edge.

        Its edge and its height move a little, until the points give the true `overlap` with a beam of these `radii`,
        of shape (slices, 2), and with one three times as wide.
        """
        if self.order == 2:
            return self
        squares = np.array([radii, 3 * radii])[..., np.newaxis] ** 2
        true = np.array([[self.overlap(k, one) for k, one in enumerate(beam)] for beam in squares])
        falloff = np.exp(-2 * x**2 / squares[:, :, 0] - 2 * y**2 / squares[:, :, 1])
        weights = area * falloff * 2 / (np.pi * np.sqrt(squares.prod(axis=2)))
        log_edge = np.zeros((len(area), 1))
        for step in 0.125 / 2 ** np.arange(30):  # bisection, in all slices at once
            fitted = attrs.evolve(self, edge=np.exp(log_edge))
            narrow, wide = ((weights * fitted.density(x, y)).sum(axis=-1) + 1e-100) / (true + 1e-100)
            log_edge += step * np.sign(narrow - wide)[:, np.newaxis]
        return attrs.evolve(fitted, shares=self.shares / narrow.clip(0.5, 2))

    def overlap(self, index: int, squares: Real) -> float:
        """The mean of `density` in one slice over a Gaussian beam, whose w² in the two planes are `squares`."""
        if self.order == 2:
            return float(self.shares[:, index] @ (2 / np.pi / np.sqrt((self.radii[:, index] ** 2 + squares.T).prod(1))))
        from scipy.special import i0e  # slow to import, and only needed here

        step = 0.5 / self.order
        s = np.exp(np.arange(-30, 3, step))[:, np.newaxis]  # r² in pump radii, for the trapezoid rule in its logarithm
        a, b = (self.radii[:, index] ** 2 / squares.ravel()).T
        around = np.exp(-2 * s * np.minimum(a, b)) * i0e(s * (a - b))
        means = step * (s * np.exp(-2 * s ** (self.order / 2)) * around).sum(axis=0)
        return float(self.shares[:, index] @ means * self.peak * 2 / (np.pi * np.sqrt(squares.prod())))

    def heat_lens(self, stretch: float) -> Real:
        """Each slice's 1/f on the axis, per unit of heat·(dn/dT)/K, of shape (slices, 2).

        A source of true radii a and b has 1/f = `peak`/(π·a·(a + b)) along a. The beam is wider inside by
        `stretch`, so that seen from outside the tangential lens is stretch² times as strong.
        """
        widening = np.array([stretch, 1.0])
        inside = self.radii * widening
        powers = self.peak * widening**2 / (np.pi * inside * inside.sum(axis=-1, keepdims=True))
        return np.asarray((self.shares[..., np.newaxis] * powers).sum(axis=0))

    def heat_path(self, x: Real, y: Real, stretch: float) -> Real:
        """By how much each slice's optical path is shorter than on the axis, per unit of heat·(dn/dT)/K.

        It is (1/4π)·∫F(x²/(a² + t) + y²/(b² + t))·dt/√((a² + t)(b² + t)) over t > 0, for a source of true radii a and
        b that is cooled far away. F(s) is the share of the power within √s radii. The places have the shape
        (slices, points).
        """
        a, b = ((self.radii[..., plane, np.newaxis] * s) ** 2 for plane, s in enumerate((stretch, 1.0)))
        path, step = np.zeros((len(a), *x.shape)), min(0.5, 2 / self.order)
        for t in (b * np.exp(log) for log in np.arange(-16, 28, step)):  # the trapezoid rule in log t
            path += self._enclosed((stretch * x) ** 2 / (a + t) + y**2 / (b + t)) * t / np.sqrt((a + t) * (b + t))
        return np.asarray((self.shares[..., np.newaxis] * path).sum(axis=0) * step / (4 * np.pi))

    def _enclosed(self, squares: Real) -> Real:
        if self.order == 2:
            return -np.expm1(-2 * squares)
        from scipy.special import gammainc  # slow to import, and only needed here

        # Near the axis the power underflows, and there the intensity is flat.
        found = gammainc(2 / self.order, 2 * squares ** (self.order / 2))
        return np.where(squares < 1e-8, self.peak * squares, found)
