"""The birefringent (Lyot) tuning filter."""

import math
from typing import Self

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import LIGHT_SPEED, Complex, Real, angular_frequency, derivatives, squared
from optocav.elements.base import LinearOptic
from optocav.elements.media import Plate
from optocav.materials import Material
from optocav.units import deg, mm, nm, um

_SOURCE = "Ghosh, Opt. Commun. 163, 95 (1999), as the refractiveindex.info database lists it."
_RANGE = (0.198 * um, 2.05 * um)
_ORDINARY = Material("quartz", (0.28604141, 1.07044083, 1.10202242), (0, 1.00585997e-2, 100), _RANGE, source=_SOURCE)
_EXTRAORDINARY = attrs.evolve(_ORDINARY, B=(0.28851804, 1.09509924, 1.15662475), C=(0, 1.02101864e-2, 100))

_THICKNESS = _checks.Range(0, 0.1, "m", "Units are SI: write 0.5 * mm, with optocav.units.", zero=False)
_AXIS_ANGLE = _checks.Range(0, math.pi / 2, "rad", "Units are SI: write 45 * deg, with optocav.units.")


@attrs.frozen
class BirefringentFilter(LinearOptic):
    """A quartz plate at Brewster's angle, with its optic axis in the plane of its faces.

    It is tuned by rotating it about its normal. It transmits 1 − sin²(2α)·sin²(δ/2) of the power, where δ is the
    retardation and α is the angle between the laser's polarisation and that of the extraordinary ray.

    All light in the other polarisation counts as lost after each pass. A real cavity with only a few Brewster faces
    rejects less of it, so its transmission peaks lie at the same wavelengths but are wider.

    Attributes:
        thickness: The distance from face to face, in metres. For a stack of plates, use several filters, such as 1, 4
            and 16 times the thinnest.
        axis_angle: The angle between the optic axis and the plane of incidence, in radians. The contrast is best near
            40°.
    """

    thickness: float = attrs.field(validator=_THICKNESS)
    axis_angle: float = attrs.field(default=40 * deg, validator=_AXIS_ANGLE)

    def tuned_to(self, wavelength: float) -> Self:
        """A copy rotated by the smallest angle that puts a transmission peak at `wavelength`, in metres."""
        ordinary, extraordinary = _ORDINARY.index(wavelength), _EXTRAORDINARY.index(wavelength)
        sine_squared = _brewster_sine_squared(wavelength)
        order = float(self._retardation(wavelength, np.zeros(1))[0]) / (2 * math.pi)
        angles = []
        for whole_order in (math.floor(order), math.ceil(order)):
            normal = math.sqrt(ordinary**2 - sine_squared) + whole_order * wavelength / self.thickness
            share = (extraordinary**2 - sine_squared - normal**2) / sine_squared / ((extraordinary / ordinary) ** 2 - 1)
            if 0 <= share <= 1:
                angles.append(math.acos(math.sqrt(share)))
        if not angles:
            raise ValueError(
                f"No rotation of a {self.thickness / mm:g} mm quartz plate puts a transmission peak at "
                f"{wavelength / nm:g} nm. Use a thicker plate."
            )
        return attrs.evolve(self, axis_angle=min(angles, key=lambda angle: abs(angle - self.axis_angle)))

    def _retardation(self, wavelength: float, omega: Real) -> Real:
        """The retardation δ at ω₀ + Ω, from the normal components of the two rays' wave vectors."""
        ordinary, extraordinary = (
            (ray.index(wavelength) + ray._index_change(wavelength, omega)) ** 2 for ray in (_ORDINARY, _EXTRAORDINARY)
        )
        sine_squared = _brewster_sine_squared(wavelength)
        tangent = sine_squared * (1 + math.cos(self.axis_angle) ** 2 * (extraordinary / ordinary - 1))
        difference = np.sqrt(extraordinary - tangent) - np.sqrt(ordinary - sine_squared)
        return np.asarray((angular_frequency(wavelength) + omega) / LIGHT_SPEED * self.thickness * difference)

    def _extraordinary_share(self, wavelength: float) -> float:
        """The fraction cos²α of the power that is in the extraordinary ray.

        Inside the plate, the beam's angle to the normal is 90° minus Brewster's angle.
        """
        along, sine_squared = math.cos(self.axis_angle) ** 2, _brewster_sine_squared(wavelength)
        return along * sine_squared / (1 - along * (1 - sine_squared))

    def _amplitude(self, wavelength: float, omega: Real) -> Complex:
        share = self._extraordinary_share(wavelength)
        return np.asarray(1 - share + share * np.exp(1j * self._retardation(wavelength, omega)))

    @property
    def plate(self) -> Plate:
        """The same plate without birefringence. Its path is that at 800 nm, within 0.3 % of any other."""
        return Plate.from_thickness(self.thickness, 800 * nm, material=_ORDINARY, brewster=True)

    @property
    def path_length(self) -> float:
        return self.plate.length

    def transit_time(self, wavelength: float) -> float:
        return self.plate.transit_time(wavelength)

    def ray_matrix(self, wavelength: float) -> Complex:
        return self.plate.ray_matrix(wavelength)

    def throughput(self, wavelength: float, omega: Real) -> Real:
        return np.minimum(squared(self._amplitude(wavelength, omega)), 1)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        (center,) = self._amplitude(wavelength, np.zeros(1))
        slope = derivatives(lambda offsets: self._retardation(wavelength, offsets), wavelength)[1]
        delay = slope * (1 - (1 - self._extraordinary_share(wavelength)) / center).real
        birefringent_phase = np.angle(self._amplitude(wavelength, omega) / center * np.exp(-1j * delay * omega))
        return np.asarray(birefringent_phase + self.plate.spectral_phase(wavelength, omega))


def _brewster_sine_squared(wavelength: float) -> float:
    return 1 / (1 + _ORDINARY.index(wavelength) ** -2)
