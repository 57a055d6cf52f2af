"""The Herriott cell, which folds metres of path between two mirrors."""

import math
from typing import Any, Self

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.elements import slips
from optocav.elements.base import Element, LinearOptic
from optocav.elements.media import FreeSpace
from optocav.elements.mirrors import CurvedMirror
from optocav.elements.spectral import DispersiveElement

MAX_ROUND_TRIPS = 200
"""The most round trips that the beam may make within one cell."""

_SPACING = attrs.evolve(_checks.LENGTH, zero=False)


@attrs.frozen
class HerriottCell(LinearOptic):
    """One pass through a multipass cell: n round trips between two mirrors, starting and ending midway between them.

    Each round trip advances the spot on the mirrors by the angle θ, with cos²(θ/2) = (1 − d/R₁)(1 − d/R₂). If nθ is a
    multiple of π, the beam leaves with the same q as it entered with. The cell then lowers a laser's repetition rate
    without changing its mode, and `q_preserving` finds such a spacing. The small angles of incidence are neglected.

    Attributes:
        radius: The radius of curvature R₁ of the mirror that light meets first, in metres; positive if concave.
        spacing: The distance d between the mirrors, in metres. The whole path is 2n·d.
        round_trips: The number n of round trips, which is also the number of spots on each mirror.
        second_radius: The radius R₂ of the other mirror, in metres, if it differs. `math.inf` is a flat mirror.
        reflectivity: The power reflectivity of each reflection, from 0 to 1.
        gdd: The group-delay dispersion of each reflection, in s².
    """

    radius: float = attrs.field(validator=_checks.FOCUS)
    spacing: float = attrs.field(validator=[_SPACING, slips.DISTANCE])
    round_trips: int = attrs.field(validator=_checks.count(1, MAX_ROUND_TRIPS))
    second_radius: float | None = attrs.field(default=None, kw_only=True, validator=_checks.FOCUS)
    reflectivity: float = attrs.field(default=1.0, kw_only=True, validator=_checks.FRACTION)
    gdd: float = attrs.field(default=0.0, kw_only=True, validator=_checks.GDD)

    def __attrs_post_init__(self) -> None:
        for name in ("radius", "second_radius"):
            slips.CURVATURE.check(self, name)

    @classmethod
    def q_preserving(cls, radius: float, round_trips: int, half_turns: int, **rest: Any) -> Self:
        """The cell with the spacing at which the spots advance by `half_turns` times π in all, so that q is preserved.

        If `half_turns` is even, the beam is also re-entrant. The other arguments are those of `HerriottCell`.
        """
        cell = cls(radius, 1.0, round_trips, **rest)
        first, second = (1 / own for own in cell.radii)
        if min(first, second) < 0 or first + second == 0:
            raise ValueError("HerriottCell.q_preserving needs one concave mirror, and one that is concave or flat.")
        max_half_turns = round_trips * (2 if first and second else 1) - 1
        if not max_half_turns:
            raise ValueError("With a flat mirror, a cell that preserves q needs at least two round trips.")
        angle = math.pi * _checks.whole("half_turns", half_turns, 1, max_half_turns) / (2 * round_trips)
        # The two roots of the quadratic in d lie on either side of the confocal spacing.
        root = math.sqrt((first - second) ** 2 + 4 * first * second * math.cos(angle) ** 2)
        spacing = 2 * math.sin(angle) ** 2 / (first + second + math.copysign(root, round_trips - half_turns))
        return attrs.evolve(cell, spacing=spacing)

    @property
    def radii(self) -> tuple[float, float]:
        """The radii of curvature R₁ and R₂, in metres."""
        return self.radius, self.second_radius or self.radius

    def unfolded(self) -> list[Element]:
        """The same pass as a list of gaps and mirrors. If they have GDD, one element at the start carries all of it."""
        mirrors = [CurvedMirror(radius, reflectivity=self.reflectivity) for radius in self.radii]
        gap, half = FreeSpace(self.spacing), FreeSpace(self.spacing / 2)
        inner: list[Element] = [mirrors[0], gap, mirrors[1], gap]
        dispersion = [DispersiveElement(2 * self.round_trips * self.gdd)] if self.gdd else []
        return [*dispersion, half, *(inner * self.round_trips)[:-1], half]

    def flipped(self) -> Self:
        first, second = self.radii
        return self if first == second else attrs.evolve(self, radius=second, second_radius=first)

    @property
    def path_length(self) -> float:
        return 2 * self.round_trips * self.spacing

    def ray_matrix(self, wavelength: float) -> Complex:
        half = abcd.drift(self.spacing / 2)
        once = abcd.chain(matrix for radius in self.radii for matrix in (half, abcd.lens(2 / radius), half))
        return np.linalg.matrix_power(once, self.round_trips)

    def throughput(self, wavelength: float, omega: Real) -> float:
        return self.reflectivity ** (2 * self.round_trips)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        return 2 * self.round_trips * DispersiveElement(self.gdd).spectral_phase(wavelength, omega)
