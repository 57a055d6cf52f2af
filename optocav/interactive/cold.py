"""The cold cavity, without Kerr lens or gain. `optocav.design` computes it fast enough to follow every edit."""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np
from numpy.polynomial import Polynomial

from optocav import design
from optocav import elements as el
from optocav.cavity import Cavity
from optocav.errors import NoModeError
from optocav.interactive.catalogue import is_gap
from optocav.interactive.laser import Laser, Part
from optocav.interactive.messages import explanation

_APERTURES = (el.HardAperture, el.GaussianAperture, el.SoftAperture)


class Sensitivity(NamedTuple):
    """The Kerr sensitivity (1/w) dw/d(P/Pc) at one part, in both planes."""

    part: Part
    tangential: float
    sagittal: float


@attrs.frozen(kw_only=True, eq=False)
class ColdCavity:
    """The properties of the cold cavity. Any that could not be computed is None or empty, and `problem` says why.

    `half_traces` are the stability parameters (A+D)/2, tangential and sagittal.
    """

    half_traces: tuple[float, float] | None = None
    caustic: design.Caustic | None = None
    waists: tuple[design.Waist, ...] = ()
    sensitivities: tuple[Sensitivity, ...] = ()
    dispersion: design.DispersionBudget | None = None
    problem: str = ""

    @property
    def stable(self) -> bool:
        return self.half_traces is not None and max(map(abs, self.half_traces)) < 1


def analyse(laser: Laser) -> ColdCavity:
    """The laser's stability, dispersion, mode and Kerr sensitivities, or the `problem` that stopped the analysis."""
    cavity, cold = laser.cavity, ColdCavity()
    try:
        cold = attrs.evolve(cold, half_traces=cavity.stability())
        cold = attrs.evolve(cold, dispersion=design.dispersion_budget(cavity))
        cold = attrs.evolve(cold, caustic=design.caustic(cavity), waists=tuple(design.waists(cavity)))
        return attrs.evolve(cold, sensitivities=_sensitivities(laser))
    except NoModeError:
        return attrs.evolve(cold, problem="The cavity has no mode: a beam would grow until it leaves the mirrors.")
    except Exception as error:  # a user's own element may raise anything
        return attrs.evolve(cold, problem=explanation(error))


def _sensitivities(laser: Laser) -> tuple[Sensitivity, ...]:
    """The Kerr sensitivity at the first crystal, where the pump is a soft aperture, and at the first aperture.

    In a cavity without an aperture, the output coupler takes its place.
    """
    elements, found = laser.cavity.elements, []

    def positions(kinds: type | tuple[type, ...]) -> list[int]:
        groups = ((*e.forward, *e.backward) if isinstance(e, el.Directional) else (e,) for e in elements)
        return [k for k, group in enumerate(groups) if any(isinstance(e, kinds) and not is_gap(e) for e in group)]

    for k in positions(el.ThickKerrMedium)[:1] + (positions(_APERTURES) or positions(el.OutputCoupler))[:1]:
        with suppress(ValueError):  # there may be no Kerr lens
            found.append(Sensitivity(laser.placed[k], *design.kerr_sensitivity(laser.cavity, k)))
    return tuple(found)


def stable_zones(cavity: Cavity, gap: int) -> list[tuple[float, float]]:
    """The ranges of a gap's length, in metres, in which both planes are stable. The last may end at infinity.

    `gap` is an index into `cavity.elements`. Light crosses a gap at most twice, so (A+D)/2 is a parabola in its length,
    and its values at three lengths give every stability edge.
    """
    length = cavity.elements[gap].path_length
    lengths = np.array([0.5, 1.0, 1.5]) * max(length, 0.1)
    planes = design.stability_map(cavity, (gap, "length", lengths)).half_trace
    curves = [Polynomial.fit(lengths, plane, 2).trim(1e-11 * np.abs(plane).max()) for plane in planes]
    roots = np.concatenate([(curve - level).roots() for curve in curves for level in (-1, 1)])
    edges = sorted({0.0, *(float(root.real) for root in roots if not root.imag and root.real > 0), math.inf})
    return [
        (low, high)
        for low, high in pairwise(edges)
        if all(abs(curve(min((low + high) / 2, low + 1))) < 1 - 1e-12 for curve in curves)
    ]
