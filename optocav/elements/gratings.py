"""The grating pair."""

import math

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import LIGHT_SPEED, Complex, Real, angular_frequency
from optocav.elements import slips
from optocav.elements.base import LinearOptic
from optocav.units import deg, mm, nm

_LINE_DENSITY = _checks.Range(1e4, 1e7, "lines/m", "Units are SI: write 1200 / mm, with optocav.units.")


@attrs.frozen
class GratingPair(LinearOptic):
    """One pass through two parallel gratings, in the first diffraction order. A compressor makes two passes.

    Light leaves the first grating at sin θ_d = Nλ − sin θ_i, and gains the phase (ω/c)·G·cos θ_d, where G is the
    distance between the gratings along their normal. This gives GDD = −λ³N²L/(2πc²·cos²θ_d), as in Treacy, IEEE J.
    Quantum Electron. 5, 454 (1969). The spatial chirp, which a second pass undoes, is not modelled.

    Attributes:
        line_density: The groove density N, in lines per metre: `1200 / mm` for 1200 lines/mm.
        separation: The path L = G/cos θ_d from one grating to the other at the carrier wavelength, in metres.
        angle: The angle of incidence θ_i on the first grating, in radians. The Littrow angle is asin(Nλ/2).
        efficiency: The fraction of the power that each grating diffracts into the beam.
    """

    line_density: float = attrs.field(validator=_LINE_DENSITY)
    separation: float = attrs.field(validator=[_checks.LENGTH, slips.DISTANCE])
    angle: float = attrs.field(validator=_checks.ANGLE)
    efficiency: float = attrs.field(default=1.0, validator=_checks.FRACTION)

    def diffraction_angle(self, wavelength: float) -> float:
        """The diffraction angle θ_d, in radians. It is positive on the same side of the normal as the incident beam."""
        sine = self.line_density * wavelength - math.sin(self.angle)
        if abs(sine) >= 1:
            raise ValueError(
                f"GratingPair: {self.line_density * mm:g} lines/mm have no first order for {wavelength / nm:g} nm at "
                f"an angle of {self.angle / deg:g}°. Use a larger angle or fewer lines."
            )
        return math.asin(sine)

    def _cosines_squared(self, wavelength: float, omega: Real) -> Real:
        """cos²θ_d at ω₀ + Ω. It is 0 where there is no first order."""
        wavelengths = wavelength / np.maximum(1 + omega / angular_frequency(wavelength), 1e-6)
        return np.asarray(np.maximum(1 - (self.line_density * wavelengths - math.sin(self.angle)) ** 2, 0))

    @property
    def path_length(self) -> float:
        return self.separation

    def ray_matrix(self, wavelength: float) -> Complex:
        widening = math.cos(self.diffraction_angle(wavelength)) / math.cos(self.angle)
        return abcd.drift(self.separation / np.array([widening**2, 1]))

    def throughput(self, wavelength: float, omega: Real) -> Real:
        return np.where(self._cosines_squared(wavelength, omega) > 0, self.efficiency**2, 0.0)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        carrier, diffracted = angular_frequency(wavelength), self.diffraction_angle(wavelength)
        cosine = math.cos(diffracted)
        slope = cosine + self.line_density * wavelength * math.tan(diffracted)  # d(ω·cos θ_d)/dω
        projected = (carrier + omega) * np.sqrt(self._cosines_squared(wavelength, omega))
        return np.asarray(self.separation * cosine / LIGHT_SPEED * (projected - carrier * cosine - slope * omega))
