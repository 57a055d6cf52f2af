"""Saturation within one pass of a pumped gain, after Frantz and Nodvik (J. Appl. Phys. 34, 2346, 1963).

In an oscillator a pass takes a few per cent of the ions at most, and meets them as they were when it began. Such a
weak pass is tried first. If it proves strong, it is made again with the gain that falls as the light drains it.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from optocav._physics import Real
from optocav.elements.rates import Rates
from optocav.errors import DivergenceError
from optocav.state import BeamState

ONSET = 0.08
"""The `depletion` up to which a pass is weak. From twice that, it follows Frantz and Nodvik alone."""

T = TypeVar("T")


def depletion(chance: float, exponent: float) -> float:
    """How strong a pass is, from the highest σ·fluence/hν in it and its mean exponent. High gain counts extra."""
    return float(chance * max(1.0, 3 * abs(np.expm1(exponent))))


def saturating(cross: Callable[[float], tuple[T, float]]) -> T:
    """The outcome of a pass. `cross` makes it with a given weight of saturation, and also returns its depletion."""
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
    """The account of photons in one strong pass, slice by slice.

    Light of x saturation fluences leaves a slice of exponent g with x + ln(1 + (eᵍ − 1)·(1 − e⁻ˣ)) of them. Both x
    and g take the cross-section that the light's spectrum meets on average.
    """

    def __init__(self, rates: Rates, state: BeamState, weight: float) -> None:
        line, self._balance = rates.mean_heights(state.components, state.grid)
        self.line = max(line, 1e-30)
        self._weight, self._photon = weight, rates.photon
        self._energy = state.energy
        self._shares: dict[int, Real] = {}

    def blend(self, weak: Real, strong: Real) -> Real:
        return strong if self._weight == 1 else weak + self._weight * (strong - weak)

    def exponents(
        self, index: int, per_ion: Real, ions: Real, transparent: Real, chance: Real, energy: float = 0
    ) -> Real:
        """What saturation leaves of the exponents per_ion·(ions − transparent) at the points of one slice.

        `chance` is σ·fluence/hν for light of that `energy`, or without one for the light as it arrives. All of them
        are for the reference frequency.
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
        """The share of its excess ions that each point of each slice has given."""
        return self.blend(weak, np.array([self._shares[index] for index in sorted(self._shares)]))

    def amplitude(self, energy: float) -> float:
        """The factor on a field that leaves with `energy`, so that it has gained just what the ions gave."""
        return float((max(self._energy, 0.0) / energy) ** (self._weight / 2)) if energy else 1.0
