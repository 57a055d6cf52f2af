"""Free space and linear slabs of glass."""

from typing import Any, Self

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import LIGHT_SPEED, Complex, Real
from optocav.elements import slips
from optocav.elements.base import LinearOptic
from optocav.materials import Material


@attrs.frozen
class FreeSpace(LinearOptic):
    """Propagation through air or another uniform medium without dispersion: q → q + length/index.

    A curved mirror directly next to it counts as coated on that medium (see `CurvedMirror`).

    Attributes:
        length: The distance, in metres.
        index: The refractive index.
    """

    length: float = attrs.field(validator=[_checks.LENGTH, slips.DISTANCE])
    index: float = attrs.field(default=1.0, validator=_checks.INDEX)

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        return self.length * self.index / LIGHT_SPEED

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.drift(self.length / self.index)


@attrs.frozen
class Plate(LinearOptic):
    """A plate in air with parallel, lossless faces. A mirror directly next to it still counts as being in air.

    It adds L/n to the sagittal q and L/(n·s²) to the tangential q. Here s = cos θ_inside/cos θ_outside is the factor by
    which refraction widens the beam, and equals n at Brewster's angle.

    Attributes:
        length: The path L of the beam inside, in metres. To give the thickness instead, use `from_thickness`.
        index: A constant refractive index n, for a plate without dispersion. Give this or `material`.
        material: A `Material`, which supplies the index, the group delay and the dispersion.
        angle: The angle of incidence in radians.
        brewster: Whether the plate is at Brewster's angle. Give this or `angle`.
    """

    length: float = attrs.field(validator=[_checks.LENGTH, slips.THICKNESS])
    index: float = attrs.field(default=1.0, validator=_checks.INDEX)
    material: Material | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(Material))
    angle: float = attrs.field(default=0.0, kw_only=True, validator=_checks.ANGLE)
    brewster: bool = attrs.field(default=False, kw_only=True, validator=_checks.one_of(True, False))

    def __attrs_post_init__(self) -> None:
        if self.material is not None and self.index != 1:
            raise ValueError("Give an index or a material, not both: the material brings its own index.")
        if self.brewster and self.angle:
            raise ValueError("Give an angle or brewster=True, not both.")
        if self.brewster and self.material is None and self.index == 1:
            raise ValueError("Brewster's angle needs a material or an index above 1.")

    @classmethod
    def from_thickness(cls, thickness: float, wavelength: float, **rest: Any) -> Self:
        """The plate whose faces are `thickness` metres apart. The path is longer if it is tilted."""
        plate = cls(thickness, **rest)
        return attrs.evolve(plate, length=float(thickness / plate._cosines(wavelength)[1]))

    def refractive_index(self, wavelength: float) -> float:
        """The refractive index at this wavelength: `index`, or that of the material."""
        return self.index if self.material is None else self.material.index(wavelength)

    def _cosines(self, wavelength: float) -> tuple[float, float]:
        """The cosines of the beam's angles to the normal, outside and inside the plate."""
        n = self.refractive_index(wavelength)
        outside = np.arctan(n) if self.brewster else self.angle
        return np.cos(outside), np.sqrt(1 - (np.sin(outside) / n) ** 2)

    def stretch(self, wavelength: float) -> float:
        """The factor s by which the beam is wider inside than outside, in the tangential plane."""
        outside, inside = self._cosines(wavelength)
        return inside / outside

    def _reduced_length(self, wavelength: float) -> Real:
        """The lengths that one pass adds to the tangential and the sagittal q, in metres."""
        lengths: Real = self.length / self.refractive_index(wavelength) / self.stretch(wavelength) ** np.array([2, 0])
        return lengths

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        index = self.index if self.material is None else self.material.group_index(wavelength)
        return FreeSpace(self.length, index).transit_time(wavelength)

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.drift(self._reduced_length(wavelength))

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        if self.material is None:
            return np.zeros_like(omega)
        return self.length * self.material.phase(wavelength, omega)
