"""The thin lens, the thermal lens, and the element that is given by an arbitrary ABCD matrix."""

import math
from typing import Any, Self

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex
from optocav.elements import slips
from optocav.elements.base import LinearOptic, added_later
from optocav.elements.media import FreeSpace, Plate

Matrix = tuple[tuple[float, ...], ...]


@attrs.frozen
class ThinLens(LinearOptic):
    """A thin lens: 1/q → 1/q − 1/f.

    Attributes:
        focal_length: The focal length f, in metres; positive for a converging lens.
    """

    focal_length: float = attrs.field(validator=_checks.FOCUS)

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.lens(1 / self.focal_length)


@attrs.frozen
class ThermalLens(LinearOptic):
    """The lens of a heated rod: a parabolic index profile that spreads the dioptric power 1/f evenly along it.

    With d = length/index and θ = √(d/f), the matrix is [[cos θ, d·sin θ/θ], [−θ·sin θ/d, cos θ]]. Brewster faces widen
    the beam n times in the tangential plane, which there divides B by n² and multiplies C by n².

    Attributes:
        focal_length: The focal length f, in metres; positive if it converges. With `length=0` the lens is thin.
        length: The rod's length in metres.
        index: The refractive index n on the rod's axis.
        sagittal_focal_length: The focal length in the sagittal plane, in metres, if it differs.
        brewster: Whether the faces are at Brewster's angle. Give the focal lengths that the rod would have with faces
            at normal incidence.
    """

    focal_length: float = attrs.field(validator=_checks.FOCUS)
    length: float = attrs.field(default=0.0, validator=[_checks.LENGTH, slips.THICKNESS])
    index: float = attrs.field(default=1.0, validator=_checks.INDEX)
    sagittal_focal_length: float | None = attrs.field(default=None, kw_only=True, validator=_checks.FOCUS)
    brewster: bool = attrs.field(
        default=False, kw_only=True, validator=_checks.one_of(True, False), metadata=added_later(False)
    )

    def __attrs_post_init__(self) -> None:
        if self.brewster and self.index == 1:
            raise ValueError("ThermalLens: Brewster's angle needs an index above 1. Give the rod's index.")

    @classmethod
    def from_heat(cls, heat: float, pump_radius: float, conductivity: float, dn_dT: float, **rest: Any) -> Self:
        """The thermal lens on the axis of a Gaussian heat source: f = π·K·w_p²/(P·dn/dT).

        Args:
            heat: The power P that is deposited as heat, in watts.
            pump_radius: The 1/e² radius w_p of the heat source, in metres.
            conductivity: The thermal conductivity K, in W/(m·K).
            dn_dT: The thermo-optic coefficient, in 1/K.
            **rest: Further arguments of `ThermalLens`, such as `length` and `index`.
        """
        _checks.POSITIVE.check("heat", heat)
        _checks.RADIUS.check("pump_radius", pump_radius)
        _checks.POSITIVE.check("conductivity", conductivity)
        _checks.Range(-1e-2, 1e-2, "1/K", zero=False).check("dn_dT", dn_dT)
        return cls(math.pi * conductivity * pump_radius**2 / (heat * dn_dT), **rest)

    @property
    def plate(self) -> Plate:
        """The same rod without its thermal lens."""
        return Plate(self.length, self.index, brewster=self.brewster)

    def _part(self, fraction: float) -> "ThermalLens":
        """A piece of the rod with this `fraction` of its length and of its dioptric power."""
        sagittal = (self.sagittal_focal_length or self.focal_length) / fraction
        return attrs.evolve(
            self,
            focal_length=self.focal_length / fraction,
            length=self.length * fraction,
            sagittal_focal_length=sagittal,
        )

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        return FreeSpace(self.length, self.index).transit_time(wavelength)

    def ray_matrix(self, wavelength: float) -> Complex:
        sagittal = self.focal_length if self.sagittal_focal_length is None else self.sagittal_focal_length
        power = 1 / np.where([True, False], self.focal_length, sagittal)
        reduced = self.length / self.index
        angle = np.sqrt(reduced * power + 0j)
        cosine, sinc = np.cos(angle).real, np.sinc(angle / np.pi).real
        widening = np.where([self.brewster, False], self.index**2, 1)
        return abcd.matrix(cosine, reduced * sinc / widening, -power * sinc * widening, cosine)


def _checked_matrix(value: Any) -> Matrix:
    m = np.asarray(value)
    if m.shape != (2, 2) or m.dtype.kind not in "fiu" or not np.isfinite(m).all():
        raise ValueError(f"ABCDElement: a matrix must be [[A, B], [C, D]], real and finite, not {value!r}.")
    determinant = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    if abs(determinant - 1) > 1e-3:
        raise ValueError(
            f"ABCDElement: the determinant AD − BC is {determinant:.6g}, not 1. "
            "Rays are (height, n·slope), so it is 1 across an interface too."
        )
    return tuple(tuple(row) for row in m.astype(float).tolist())


@attrs.frozen
class ABCDElement(LinearOptic):
    """Any lossless paraxial system, given by its ABCD matrix. On the return pass, A and D are exchanged.

    Attributes:
        tangential: The matrix [[A, B], [C, D]] for rays (height, n·slope), with B in metres and C in 1/m. If the
            determinant is within 0.001 of 1, the difference is taken as rounding and the matrix is rescaled.
        sagittal: The matrix in the sagittal plane, if it differs.
        length: The path through the system in metres, for the layout and the round-trip time.
        index: The group index along that path.
    """

    tangential: Matrix = attrs.field(converter=_checked_matrix)
    sagittal: Matrix | None = attrs.field(default=None, converter=attrs.converters.optional(_checked_matrix))
    length: float = attrs.field(default=0.0, kw_only=True, validator=_checks.LENGTH)
    index: float = attrs.field(default=1.0, kw_only=True, validator=_checks.INDEX)

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        return FreeSpace(self.length, self.index).transit_time(wavelength)

    def ray_matrix(self, wavelength: float) -> Complex:
        m = np.array([self.tangential, self.sagittal or self.tangential])
        unit: Complex = (m / np.sqrt(np.linalg.det(m))[:, None, None]).astype(complex)
        return unit

    def flipped(self) -> Self:
        tangential, sagittal = abcd.reverse(np.array([self.tangential, self.sagittal or self.tangential])).real
        return attrs.evolve(self, tangential=tangential, sagittal=sagittal if self.sagittal else None)
