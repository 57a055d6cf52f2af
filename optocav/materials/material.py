"""A transparent material, and its dispersion."""

from collections.abc import Iterable
from typing import Any, Self

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import LIGHT_SPEED, Real, angular_frequency, derivatives, wavelength_at
from optocav.units import fs, mm, nm, um


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(_checks.FINITE.check("Material: each coefficient and limit", value) for value in values)


@attrs.frozen
class Material:
    """A transparent material, whose index follows the Sellmeier equation n² = 1 + Σ B·λ²/(λ² − C).

    In this equation λ is in µm, so the coefficients can be copied from a glass catalogue.

    Attributes:
        name: Its name in reports and messages.
        B: The Sellmeier strengths. Write a constant term as a B whose C is 0.
        C: The squared resonance wavelengths, in µm².
        valid_range: The shortest and longest wavelength of the fit, in metres.
        n2: The nonlinear index n₂ in m²/W, if known.
        source: Where the numbers come from.
    """

    name: str = attrs.field(validator=_checks.of_type(str))
    B: tuple[float, ...] = attrs.field(converter=_floats)
    C: tuple[float, ...] = attrs.field(converter=_floats)
    valid_range: tuple[float, ...] = attrs.field(converter=_floats)
    n2: float | None = attrs.field(default=None, validator=_checks.KERR_INDEX)
    source: str = attrs.field(default="", validator=_checks.of_type(str))

    def __attrs_post_init__(self) -> None:
        if not self.B or len(self.B) != len(self.C):
            raise ValueError(f"{self.name}: B and C must have the same number of terms, at least one.")
        if len(self.valid_range) != 2 or self.valid_range[0] >= self.valid_range[1]:
            raise ValueError(f"{self.name}: valid_range must be (shortest, longest), in metres.")
        low, high = (_checks.WAVELENGTH.check(f"{self.name}: valid_range", end) for end in self.valid_range)
        if any(0 < c < 1e-7 for c in self.C):
            raise ValueError(f"{self.name}: C is in µm², as catalogues print it, not in m².")
        if any((low / um) ** 2 <= c <= (high / um) ** 2 for c in self.C):
            raise ValueError(f"{self.name}: a resonance √C lies inside valid_range. Is C squared, in µm²?")
        if min(self._permittivity(low), self._permittivity(high)) < 1:
            raise ValueError(
                f"{self.name}: these coefficients give an index below 1 inside valid_range. Check B and C."
            )

    @classmethod
    def from_index(
        cls, index: float, gvd: float, wavelength: float, *, n2: float | None = None, name: str = "material"
    ) -> Self:
        """A material of which only the `index` and the `gvd`, in s²/m, are known at one `wavelength`.

        It is modelled with a single resonance, at a fifth of that wavelength for a positive GVD and at ten times the
        wavelength for a negative one. Its group index and third-order dispersion are therefore only rough: they are
        those of a typical glass. It is valid from 0.7 to 1.4 times the wavelength.
        """
        n, wavelength = _checks.INDEX.check("index", index), _checks.WAVELENGTH.check("wavelength", wavelength)
        wanted = _checks.FINITE.check("gvd", gvd) * LIGHT_SPEED * angular_frequency(wavelength)
        # With u = C/λ² and f = 1/(1 − u), a term B·f of n² gives GVD·c·ω = linear·B − quadratic·B².
        u = 0.04 if gvd >= 0 else 100.0
        f = 1 / (1 - u)
        linear, quadratic = (3 * u * f**2 + 4 * u**2 * f**3) / n, (u * f**2) ** 2 / n**3
        if (root := 1 - 4 * quadratic * wanted / linear**2) > 0:
            strength = 2 * wanted / linear / (1 + root**0.5)
            constant = n**2 - 1 - strength * f
        if root <= 0 or constant + strength / (1 - u / 1.4**2) < 0:
            raise ValueError(
                f"{name}: a GVD of {gvd / (fs**2 / mm):g} fs²/mm is too much for an index of {n:g}. "
                "Units are SI: write 58 * fs**2 / mm."
            )
        return cls(
            name,
            B=(constant, strength),
            C=(0, u * (wavelength / um) ** 2),
            valid_range=(0.7 * wavelength, 1.4 * wavelength),
            n2=n2,
            source=f"From an index of {n:g} and a GVD of {gvd / (fs**2 / mm):g} fs²/mm at {wavelength / nm:g} nm.",
        )

    def _permittivity(self, wavelength: Any) -> Any:
        square = (wavelength / um) ** 2
        return 1 + sum(b * square / (square - c) for b, c in zip(self.B, self.C, strict=True))

    def index(self, wavelength: float) -> float:
        """The refractive index at a vacuum wavelength in metres. A wavelength outside `valid_range` is an error."""
        low, high = self.valid_range
        if not low <= _checks.WAVELENGTH.check("wavelength", wavelength) <= high:
            raise ValueError(
                f"The index of {self.name} is known from {low / nm:g} to {high / nm:g} nm, "
                f"not at {wavelength / nm:g} nm. Use another material, or make one with Material.from_index."
            )
        return float(self._permittivity(wavelength) ** 0.5)

    def _index_change(self, wavelength: float, omega: Real) -> Real:
        """n(ω₀ + Ω) − n(ω₀). Past the valid range, n keeps its value at the nearer end."""
        # The margin keeps the derivatives right for a carrier at the very end of the range.
        within = min(self.valid_range[0], 0.98 * wavelength), max(self.valid_range[1], 1.02 * wavelength)
        center = self.index(wavelength)
        change: Real = np.sqrt(self._permittivity(wavelength_at(wavelength, omega, within))) - center
        return change

    def phase(self, wavelength: float, omega: Real) -> Real:
        """The spectral phase in rad/m at the offsets Ω in rad/s from the carrier `wavelength`.

        The constant and linear terms, which are the phase delay and the group delay, are left out.
        """
        group_excess = self.group_index(wavelength) - self.index(wavelength)
        frequency = angular_frequency(wavelength) + omega
        return (frequency * self._index_change(wavelength, omega) - group_excess * omega) / LIGHT_SPEED

    def group_index(self, wavelength: float) -> float:
        """The group index, n + ω·dn/dω."""
        slope = derivatives(lambda omega: self._index_change(wavelength, omega), wavelength)[1]
        return self.index(wavelength) + angular_frequency(wavelength) * float(slope)

    def gvd(self, wavelength: float) -> float:
        """The group-velocity dispersion, in s²/m."""
        return float(derivatives(lambda omega: self.phase(wavelength, omega), wavelength)[2])

    def tod(self, wavelength: float) -> float:
        """The third-order dispersion, in s³/m."""
        return float(derivatives(lambda omega: self.phase(wavelength, omega), wavelength)[3])
