"""Saturation within one pass of a pumped gain, after Frantz and Nodvik (J. Appl. Phys. 34, 2346, 1963).

In an oscillator, one pass uses at most a few per cent of the excited ions, so the inversion can be taken as constant
during the pass. Each pass is first computed in this way, as a weak pass. If its `depletion` turns out to be large, it
is computed again as a strong pass, in which the gain falls while the light extracts energy.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from optocav._physics import Real
from optocav.elements.rates import Rates
from optocav.errors import DivergenceError
from optocav.state import BeamState

ONSET = 0.08
"""The `depletion` up to which a pass is weak. Above twice this value, only the Frantz-Nodvik formula is used."""

T = TypeVar("T")


def depletion(chance: float, exponent: float) -> float:
    """A measure of how strongly one pass saturates the gain.

    It is `chance`, the highest σ·fluence/hν in the pass, weighted up if the mean gain `exponent` is large.
    """
    return float(chance * max(1.0, 3 * abs(np.expm1(exponent))))


def saturating(cross: Callable[[float], tuple[T, float]]) -> T:
    """Compute a pass as a weak one and, if it depletes the gain too much, again with saturation.

    `cross(weight)` computes the pass with a weight of saturation from 0 to 1, and returns its result and its depletion.
    """
    try:
        with np.errstate(all="ignore"):
            after, strength = cross(0.0)
    except DivergenceError:  # the unsaturated gain may be to blame; if not, the second pass fails as well
        strength = np.inf
    else:
        if strength <= ONSET:
            return after
    x = strength / ONSET - 1
    return cross(x**3 * (10 - 15 * x + 6 * x**2) if x < 1 else 1.0)[0]  # a step with two continuous derivatives


class Saturation:
    """The Frantz-Nodvik saturation of one strong pass, which counts the photons added slice by slice.

    Light that enters a slice of gain exponent g with x times the saturation fluence leaves with x + ln(1 + (eᵍ − 1)·(1
    − e⁻ˣ)) times that fluence. Both x and g use the cross-section averaged over the light's spectrum, which is `line`
    times the cross-section at the reference frequency.
    """

    def __init__(self, rates: Rates, state: BeamState, weight: float) -> None:
        line, self._balance = rates.mean_heights(state.components, state.grid)
        self.line = max(line, 1e-30)
        self._weight, self._photon = weight, rates.photon
        self._energy = state.energy
        self._shares: dict[int, Real] = {}

    def blend(self, weak: Real, strong: Real) -> Real:
        """Interpolate between the results of a weak and a strong pass, by this pass's weight of saturation."""
        return strong if self._weight == 1 else weak + self._weight * (strong - weak)

    def exponents(
        self, index: int, per_ion: Real, ions: Real, transparent: Real, chance: Real, energy: float = 0
    ) -> Real:
        """The saturated gain exponents at the points of slice `index`.

        The unsaturated exponents are per_ion·(ions − transparent). `chance` is σ·fluence/hν for light of this `energy`
        or, if no energy is given, for the light that arrives at the slice. All are for the reference frequency.
        """
        excess = ions - self._balance * transparent
        g = np.clip(self.line * per_ion * excess, -30, 700)
        g = np.where(np.abs(g) < 1e-100, 1e-100, g)
        x = np.maximum(self.line * chance * (self._energy / energy if energy else 1.0), 1e-100)
        added = np.log1p(-np.expm1(g) * np.expm1(-x))
        self._shares[index] = added / g
        self._energy += float(np.sum(self._shares[index] * excess)) * self._photon
        return np.asarray(np.log1p(added / x) / self.line + (self._balance - 1) * per_ion * transparent)

    def chance(self, weak: Real) -> Real:
        """The fraction of its ions above transparency that each point gave up. `weak` is its value in a weak pass."""
        return self.blend(weak, np.array([self._shares[index] for index in sorted(self._shares)]))

    def amplitude(self, energy: float) -> float:
        """The factor that rescales a field of this `energy`, so that it has gained exactly what the ions gave up."""
        return float((max(self._energy, 0.0) / energy) ** (self._weight / 2)) if energy else 1.0
