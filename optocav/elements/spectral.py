"""Elements that act on the spectrum: pure dispersion, a band-pass filter and the prism pair."""

import math
from typing import Any, Self

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import LIGHT_SPEED, Complex, LineShape, Real, angular_frequency, line_profile
from optocav.elements import slips
from optocav.elements.base import LinearOptic, added_later
from optocav.elements.media import Plate
from optocav.materials import Material
from optocav.units import mm


@attrs.frozen
class DispersiveElement(LinearOptic):
    """Pure dispersion, such as that of a chirped mirror, with no length and no loss.

    Each pass multiplies the spectral component at ω₀ + Ω by exp(+i(GDD·Ω²/2 + TOD·Ω³/6 + FOD·Ω⁴/24)). Glass has a
    positive GDD in the near infrared, and solitons need a negative one.

    Attributes:
        gdd: The group-delay dispersion of one pass, in s²: for example `-120 * fs**2`.
        tod: The third-order dispersion of one pass, in s³.
        fod: The fourth-order dispersion of one pass, in s⁴.
    """

    gdd: float = attrs.field(default=0.0, validator=_checks.GDD)
    tod: float = attrs.field(default=0.0, validator=_checks.TOD)
    fod: float = attrs.field(default=0.0, validator=_checks.FOD)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        return omega**2 * (self.gdd / 2 + omega * (self.tod / 6 + omega * self.fod / 24))


@attrs.frozen
class SpectralFilter(LinearOptic):
    """A band-pass filter that adds no spectral phase.

    Attributes:
        bandwidth: The FWHM of its power transmission, in Hz.
        center_wavelength: The wavelength of the peak, in metres. By default it is the cavity's wavelength.
        shape: "gaussian" or "lorentzian".
        transmission: The power transmission at the peak, from 0 to 1.
    """

    bandwidth: float = attrs.field(validator=_checks.BANDWIDTH)
    center_wavelength: float | None = attrs.field(default=None, validator=_checks.WAVELENGTH)
    shape: LineShape = attrs.field(default="gaussian", validator=_checks.one_of("gaussian", "lorentzian"))
    transmission: float = attrs.field(default=1.0, validator=_checks.FRACTION)

    def throughput(self, wavelength: float, omega: Real) -> Real:
        passband = line_profile(self.shape, self.bandwidth, self.center_wavelength, wavelength, omega)
        return self.transmission * passband


@attrs.frozen
class PrismPair(LinearOptic):
    """One pass through two Brewster prisms at minimum deviation. A linear cavity makes two passes per round trip.

    Light at the frequency ω leaves the first prism at an angle β ≈ 2·Δn to the carrier's ray; β is traced exactly
    through both faces. It gains the phase (ω/c)·L·(cos β − 1), and the glass adds its own dispersion and astigmatism.
    The pair has the length `separation + insertion`, so shorten the arm that it stands in by that much.

    Attributes:
        material: The prisms' glass, as a `Material`.
        separation: The path L in air from one prism to the other, in metres. The apexes are about n·g/2 further apart;
            to give their distance instead, use `from_apex_distance`.
        insertion: The path g in glass, in both prisms together, in metres.
        exact: Whether each wavelength also takes its own path through the glass. The whole phase is then (ω/c)·((L +
            n·g/2)·cos β + (g/2)·sin β). In SF10 at 800 nm this adds −0.45 fs² for each mm of g.
    """

    material: Material = attrs.field(validator=_checks.of_type(Material))
    separation: float = attrs.field(validator=[_checks.LENGTH, slips.DISTANCE])
    insertion: float = attrs.field(default=0.0, validator=[_checks.LENGTH, slips.THICKNESS])
    exact: bool = attrs.field(
        default=False, kw_only=True, validator=_checks.one_of(True, False), metadata=added_later(False)
    )

    @classmethod
    def from_apex_distance(
        cls, material: Material, distance: float, insertion: float = 0.0, *, wavelength: float, **rest: Any
    ) -> Self:
        """The `exact` pair whose apexes are `distance` metres apart, aligned for that `wavelength`."""
        touching = cls(material, 0.0, insertion, **{"exact": True, **rest})
        if _checks.LENGTH.check("distance", distance) < (shortest := touching.apex_distance(wavelength)):
            raise ValueError(
                f"With this insertion the apexes are at least {shortest / mm:g} mm apart, not {distance / mm:g} mm. "
                "Increase distance, or reduce insertion."
            )
        along = math.sqrt(distance**2 - insertion**2 / 4)
        return attrs.evolve(touching, separation=max(along - touching._apex_distance_along_beam(wavelength), 0.0))

    def apex_distance(self, wavelength: float) -> float:
        """The distance from apex to apex in metres: L + n·g/2 along the beam, and g/2 across it."""
        return math.hypot(self._apex_distance_along_beam(wavelength), self.insertion / 2)

    def _apex_distance_along_beam(self, wavelength: float) -> float:
        return self.separation + self.material.index(wavelength) * self.insertion / 2

    @property
    def _glass(self) -> Plate:
        return Plate(self.insertion, material=self.material, brewster=True)

    @property
    def path_length(self) -> float:
        return self.separation + self.insertion

    def transit_time(self, wavelength: float) -> float:
        return self.separation / LIGHT_SPEED + self._glass.transit_time(wavelength)

    def ray_matrix(self, wavelength: float) -> Complex:
        per_metre = Plate(1.0, material=self.material, brewster=True)._reduced_length(wavelength)
        return abcd.drift(self.separation + self.insertion * per_metre)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        design = self.material.index(wavelength)
        n = design + self.material._index_change(wavelength, omega)
        brewster = np.arctan(design)
        inside = np.pi - 2 * brewster - np.arcsin(np.sin(brewster) / n)
        beta = np.arcsin(np.minimum(n * np.sin(inside), 1)) - brewster
        wavenumber = (angular_frequency(wavelength) + omega) / LIGHT_SPEED
        bending: Real = -2 * wavenumber * np.sin(beta / 2) ** 2
        if not self.exact:
            return bending * self.separation + self._glass.spectral_phase(wavelength, omega)
        delay = (self.material.group_index(wavelength) - design) / LIGHT_SPEED
        glass: Real = wavenumber * np.sin(beta) / 2 - delay * omega
        return bending * self._apex_distance_along_beam(wavelength) + glass * self.insertion
