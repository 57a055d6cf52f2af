"""Flat and curved mirrors, and the output coupler."""

import math

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.elements import slips
from optocav.elements.base import Element, LinearOptic, added_later
from optocav.elements.lenses import ABCDElement
from optocav.elements.media import Plate


@attrs.frozen
class FlatMirror(LinearOptic):
    """A plane mirror.

    Attributes:
        reflectivity: The power reflectivity, from 0 to 1.
        angle: The angle of incidence, in radians. It does not change the beam parameter q.
    """

    reflectivity: float = attrs.field(default=1.0, validator=_checks.FRACTION)
    angle: float = attrs.field(default=0.0, kw_only=True, validator=_checks.ANGLE, metadata=added_later(0.0))

    def throughput(self, wavelength: float, omega: Real) -> float:
        return self.reflectivity


@attrs.frozen
class CurvedMirror(LinearOptic):
    """A spherical mirror, of focal length R·cos θ/2 in the tangential plane and R/(2·cos θ) in the sagittal plane.

    In a cavity, a mirror with no gap between it and a medium of index n counts as coated on that medium, and focuses n
    times as strongly. This applies to `FreeSpace`, and to a `ThickKerrMedium` or `ThermalLens` with faces at normal
    incidence. A folding mirror must have the medium on both sides.

    Attributes:
        radius: The radius of curvature R, in metres; positive for a concave mirror.
        angle: The angle of incidence θ, in radians. It is half the angle between the two beams.
        reflectivity: The power reflectivity, from 0 to 1.
    """

    radius: float = attrs.field(validator=_checks.FOCUS)
    angle: float = attrs.field(default=0.0, validator=[_checks.ANGLE, slips.FOLD_ANGLE])
    reflectivity: float = attrs.field(default=1.0, validator=_checks.FRACTION)

    def __attrs_post_init__(self) -> None:
        slips.CURVATURE.check(self, "radius")

    def ray_matrix(self, wavelength: float) -> Complex:
        return _reflection(self.radius, self.angle)

    def throughput(self, wavelength: float, omega: Real) -> float:
        return self.reflectivity


@attrs.frozen
class OutputCoupler(LinearOptic):
    """The mirror through which the laser's output leaves. `Result.output` and `design.output_beam` give that beam.

    Attributes:
        transmission: The fraction of the power that leaves the cavity: 0.05 for 5 %.
        radius: The radius of curvature R, in metres; positive if concave. By default the mirror is flat.
        angle: The angle of incidence, in radians.
        substrate: The glass behind the coating, as a `Plate` with a flat back. Only the output beam crosses it, and
            sees a lens of 1/f = −(n − 1)/R followed by this plate. Without a substrate, the output of a coupler in air
            has the same q as the incident beam.
    """

    transmission: float = attrs.field(validator=[_checks.FRACTION, slips.COUPLING])
    radius: float = attrs.field(default=math.inf, kw_only=True, validator=_checks.FOCUS, metadata=added_later(math.inf))
    angle: float = attrs.field(default=0.0, kw_only=True, validator=_checks.ANGLE, metadata=added_later(0.0))
    substrate: Plate | None = attrs.field(
        default=None, kw_only=True, validator=_checks.of_type(Plate), metadata=added_later(None)
    )

    def __attrs_post_init__(self) -> None:
        slips.CURVATURE.check(self, "radius")
        if self.substrate is not None and (self.substrate.angle or self.substrate.brewster):
            raise ValueError("OutputCoupler: the substrate is tilted with the coupler. Give the angle to the coupler.")

    def ray_matrix(self, wavelength: float) -> Complex:
        return _reflection(self.radius, self.angle)

    def throughput(self, wavelength: float, omega: Real) -> float:
        return 1 - self.transmission

    def way_out(self, wavelength: float, index: float = 1.0) -> list[Element]:
        """The elements that the output beam crosses on its way from a medium of this `index` into air.

        The coated face is a lens of 1/f = (n·cos θ − n′·cos θ′)/R in the sagittal plane, and of that divided by cos²θ
        in the tangential plane. n′ and θ′ are the index and the angle behind the face.
        """
        sine, cosine = index * math.sin(self.angle), math.cos(self.angle)
        if abs(sine) >= 1:
            raise ValueError(
                "OutputCoupler: at this angle the light is totally reflected inside the medium. Use a smaller angle."
            )
        behind = 1.0 if self.substrate is None else self.substrate.refractive_index(wavelength)
        crossed: list[Element] = []
        if max(behind, index) > 1:
            power = (index * cosine - math.sqrt(behind**2 - sine**2)) / self.radius
            stretch = math.sqrt(1 - sine**2) / cosine
            crossed.append(
                ABCDElement([[stretch, 0], [-power / cosine**2 / stretch, 1 / stretch]], [[1, 0], [-power, 1]])
            )
        return crossed if self.substrate is None else [*crossed, attrs.evolve(self.substrate, angle=math.asin(sine))]


def _reflection(radius: float, angle: float) -> Complex:
    return abcd.lens(2 / radius * np.cos(angle) ** np.array([-1, 1]))
