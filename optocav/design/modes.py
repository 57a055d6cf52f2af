"""The cold mode at a plane, the beam that it sends out, and the fold angle that makes it round."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import PLANES, Complex, Real
from optocav._text import quantity, table
from optocav.cavity import Cavity, Direction, GaussianBeam
from optocav.cavity.immersion import CURVED
from optocav.design.varied import elements_of
from optocav.elements.base import cold_matrix, label
from optocav.units import deg


@attrs.frozen(eq=False)
class Mode:
    """The cold mode at one plane. Each attribute is a (tangential, sagittal) pair.

    Attributes:
        q: The reduced beam parameter, in metres.
        radius: w in metres.
        curvature: n/R in 1/m, positive if the beam diverges.
        gouy_phase: The Gouy phase of a whole round trip in radians, not reduced modulo 2π.
    """

    q: Complex
    radius: Real
    curvature: Real
    gouy_phase: Real

    def __str__(self) -> str:
        flat = np.abs(self.curvature * self.q.imag) < 1e-9
        rows = [
            ["radius", *(quantity(radius, "m") for radius in self.radius)],
            [
                "wavefront R/n",
                *("flat" if f else quantity(1 / c, "m") for f, c in zip(flat, self.curvature, strict=True)),
            ],
            ["Rayleigh range", *(quantity(q.imag, "m") for q in self.q)],
            ["Gouy phase of a round trip", *(f"{phase / deg:.2f}°" for phase in self.gouy_phase)],
        ]
        return f"Cold mode\n{table([['', *PLANES], *rows])}"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


def eigenmode(cavity: Cavity, after: str | int | None = None, direction: Direction | None = None) -> Mode:
    """The cold mode just after an element, or at the reference plane. Apertures are included.

    Raises:
        NoModeError: If no beam is confined. The message names the plane and, on a stability edge, the kind of edge.
    """
    _checks.expect("cavity", cavity, Cavity)
    beam, gouy = abcd.eigenmode(cavity.ray_matrix()), np.zeros(2)
    for step in cavity.route:
        matrix = cold_matrix(step.element, cavity.wavelength)
        gouy -= np.angle(matrix[:, 0, 0] + matrix[:, 0, 1] / beam)
        beam = abcd.transform_pairs(matrix, beam)
    q = abcd.eigenmode(cavity.ray_matrix(after, direction))
    return Mode(q, abcd.width(q, cavity.wavelength), (1 / q).real, gouy)


def first_exits(cavity: Cavity) -> dict[int, int]:
    """For each position in `cavity.elements`, the index of the step in which light first leaves that element."""
    ends = {(step.position, step.direction): k for k, step in enumerate(cavity.route)}
    return {position: k for (position, _), k in reversed(ends.items())}


def output_beam(cavity: Cavity, coupler: str | int | None = None) -> GaussianBeam:
    """The cold mode as it leaves an `OutputCoupler`, by default the first, in air behind its substrate.

    For the beam of a run, use `GaussianBeam.from_state(result.output)`.
    """
    _checks.expect("cavity", cavity, Cavity)
    exit_optics = cavity._exit_optics()
    k = min(exit_optics, default=None) if coupler is None else cavity._locate(coupler, None)
    if k is None or k not in exit_optics:
        found = "The cavity has no" if coupler is None else f"{label(cavity[coupler])} is not an"
        raise ValueError(f"{found} OutputCoupler. Put one in with cavity.replace.")
    before = [step.element for step in cavity.route[:k]]
    matrix = abcd.chain(cold_matrix(element, cavity.wavelength) for element in (*before, *exit_optics[k]))
    return GaussianBeam.from_q(cavity.wavelength, abcd.transform_pairs(matrix, abcd.eigenmode(cavity.ray_matrix())))


def compensating_angle(cavity: Cavity, crystal: str | int, mirrors: Iterable[str | int]) -> float:
    """The angle of incidence, in radians, at which the curved `mirrors` cancel a tilted crystal's astigmatism.

    It solves Σ(R/2)·sin θ·tan θ = B_sagittal − B_tangential, which at Brewster's angle is L(n² − 1)/n³.
    """
    names = [mirrors] if isinstance(mirrors, str | int | np.integer) else list(mirrors)
    focal_lengths = 0.0
    for mirror in elements_of(cavity, names):
        if not isinstance(mirror, CURVED) or not 0 < mirror.radius < math.inf:
            raise ValueError(f"{label(mirror)} is not a concave mirror. Name the curved mirrors beside the crystal.")
        focal_lengths += mirror.radius / 2
    if not names:
        raise ValueError("Name at least one mirror.")
    tangential, sagittal = cold_matrix(cavity[crystal].without_apertures(), cavity.wavelength)[:, 0, 1].real
    if sagittal <= tangential:
        raise ValueError(f"{label(cavity[crystal])} has no astigmatism to compensate. Is brewster=True missing?")
    half = (sagittal - tangential) / focal_lengths / 2
    return math.acos(math.hypot(1, half) - half)
