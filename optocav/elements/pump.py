"""The pump beam inside a crystal: where its power is absorbed, and the lens that its heat makes."""

import math

import attrs
import numpy as np

from optocav._physics import Real


@attrs.frozen(eq=False)
class Pump:
    """The pump beam in each slice of a crystal. The slices are in the order of the laser's forward pass.

    The intensity falls as exp(−2·(r/w)^order). As for the laser beam, the radii are those outside the crystal; a tilted
    face widens both beams by the same factor. A crystal that is pumped from both ends has two beams.

    Attributes:
        shares: The fraction of the absorbed power that each beam leaves in each slice, of shape (beams, slices).
        radii: The 1/e² radii in metres, of shape (beams, slices, 2), tangential first.
        order: The super-Gaussian order: 2 for a Gaussian, and more for a flat top.
        edge: A factor on the radii that does not change the intensity on the axis, of shape (slices, 1). `fitted_to`
            sets it.
    """

    shares: Real
    radii: Real
    order: float = 2.0
    edge: Real | float = 1.0

    @classmethod
    def entering(cls, slices: int, attenuation: float, waist: float, spread: Real, focus: float) -> "Pump":
        """A single pump beam that travels in the forward direction.

        Args:
            slices: The number of slices.
            attenuation: The absorption coefficient times the crystal's length.
            waist: The waist radius, in metres.
            spread: For each plane, the far-field half angle times the crystal's reduced length.
            focus: The position of the waist, as a fraction of the crystal's length.
        """
        depths = (np.arange(slices) + 0.5) / slices
        absorbed = np.exp(-attenuation * (depths - depths[0]))
        radii = np.hypot(waist, np.outer(depths - focus, spread))
        return cls((absorbed / absorbed.sum())[np.newaxis], radii[np.newaxis])

    def mirrored(self) -> "Pump":
        """The same pump, entering through the other face."""
        return Pump(self.shares[:, ::-1], self.radii[:, ::-1], self.order)

    def from_both_ends(self) -> "Pump":
        """The same pump, with half of its power entering through each face."""
        other = self.mirrored()
        shares, radii = np.concatenate([self.shares, other.shares]) / 2, np.concatenate([self.radii, other.radii])
        return Pump(shares, radii, self.order)

    @property
    def widest(self) -> Real:
        """The radii of the wider beam, of shape (slices, 2)."""
        return np.asarray(self.radii.max(axis=0))

    @property
    def peak(self) -> float:
        """The intensity on the axis, in units of P/(π·w_x·w_y). It is 2 for a Gaussian and 1 for a top hat."""
        return float(2 ** (2 / self.order) / math.gamma(1 + 2 / self.order))

    def density(self, x: Real, y: Real) -> Real:
        """The fraction of the absorbed power per unit area, at positions x and y of shape (slices, points)."""
        wx, wy = self.radii[..., :1], self.radii[..., 1:]
        squares = ((x / wx) ** 2 + (y / wy) ** 2) / self.edge**2
        profiles = self.peak / (np.pi * wx * wy) * np.exp(-2 * squares ** (self.order / 2))
        return np.asarray((self.shares[..., np.newaxis] * profiles).sum(axis=0))

    def fitted_to(self, x: Real, y: Real, area: Real, radii: Real) -> "Pump":
        """Adjust a flat-topped pump for quadrature points that may be too coarse to resolve its edge.

        The edge and the height are moved slightly, until a sum over the points gives the exact `overlap` both with a
        beam of these `radii`, of shape (slices, 2), and with a beam three times as wide.
        """
        if self.order == 2:
            return self
        squares = np.array([radii, 3 * radii])[..., np.newaxis] ** 2
        exact = np.array([[self.overlap(k, one) for k, one in enumerate(beam)] for beam in squares])
        falloff = np.exp(-2 * x**2 / squares[:, :, 0] - 2 * y**2 / squares[:, :, 1])
        weights = area * falloff * 2 / (np.pi * np.sqrt(squares.prod(axis=2)))
        log_edge = np.zeros((len(area), 1))
        for step in 0.125 / 2 ** np.arange(30):  # bisection, in all slices at once
            fitted = attrs.evolve(self, edge=np.exp(log_edge))
            narrow, wide = ((weights * fitted.density(x, y)).sum(axis=-1) + 1e-100) / (exact + 1e-100)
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
        """The thermal 1/f of each slice on the axis, per unit of heat·(dn/dT)/K, of shape (slices, 2).

        K is the thermal conductivity. A heat source with the radii a and b inside the crystal has 1/f = `peak`/(π·a·(a
        + b)) along a. The beam is wider inside by the factor `stretch`, so from outside the tangential lens appears
        stretch² times as strong.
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
        """The fraction of the power within the radius r, where `squares` is r² in units of the pump radius squared."""
        if self.order == 2:
            return -np.expm1(-2 * squares)
        from scipy.special import gammainc  # slow to import, and only needed here

        # Near the axis the power underflows, and there the intensity is flat.
        found = gammainc(2 / self.order, 2 * squares ** (self.order / 2))
        return np.where(squares < 1e-8, self.peak * squares, found)
