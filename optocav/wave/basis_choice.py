"""Choosing the full wave's reference beam and its number of transverse modes to suit a cavity."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from optocav import abcd
from optocav._physics import PLANES, Complex, Real
from optocav.cavity import Cavity
from optocav.elements import Element, GaussianAperture, HardAperture
from optocav.elements.inversion import LocalInversion
from optocav.elements.kerr import gain_of
from optocav.errors import NoModeError
from optocav.wave.basis import MAX_MODES_PER_PLANE, WaveBasis
from optocav.wave.compatibility import check_element, is_crystal, is_round, reference_matrix
from optocav.wave.mode_basis import ModeBasis
from optocav.wave.multipass import mean_beam, shared_beams

NEAR_THE_EDGE = 0.98
"""Beyond this |A + D|/2, the cold mode is a poor guess of the beam that lases."""

GAIN_GUIDING = 0.25
"""The share of the pump's 1/w² that one pass adds to the reference beam's, about as a gain of 25 % would."""

_STABLE, _UNSTABLE, _MAX_CHOSEN = ((12, 1), (10, 8)), ((24, 1), (14, 14)), ((64, 1), (20, 20))
"""Numbers of modes, for a round and for an astigmatic beam: the fewest in a stable cavity, the fewest near and beyond
the stability edge, and the most that are chosen unasked.
"""


def choose_basis(cavity: Cavity, basis: WaveBasis, q: Complex | None = None, astigmatic: bool = False) -> ModeBasis:
    """The basis that the user asked for, with whatever they left open chosen to suit the cavity.

    If the run starts from a given beam, `q` is its beam parameter and `astigmatic` says whether it is astigmatic.
    """
    for step in cavity.route:
        check_element(step.element)
    wavelength = cavity.wavelength
    matrices = [reference_matrix(step.element, wavelength) for step in cavity.route]
    stable = bool((np.abs(abcd.half_trace(abcd.chain(matrices))) < NEAR_THE_EDGE).all())
    reference = np.array(basis.reference) if basis.reference else _reference_beam(cavity, matrices, stable, q)
    astigmatic |= isinstance(basis.modes, tuple) or not np.isclose(reference[0], reference[1], rtol=1e-9, atol=0)
    astigmatic = astigmatic or not all(is_round(step.element, wavelength) for step in cavity.route)
    if isinstance(basis.modes, int):
        if astigmatic and basis.modes > MAX_MODES_PER_PLANE:
            raise ValueError(f"This laser is astigmatic, so the limit is {MAX_MODES_PER_PLANE} modes in each plane.")
        return ModeBasis.of((basis.modes, basis.modes if astigmatic else 1), reference, wavelength)
    if basis.modes:
        return ModeBasis.of(basis.modes, reference, wavelength)
    needs = np.array((_STABLE if stable else _UNSTABLE)[astigmatic], float)
    for need in _modes_needed(cavity, matrices, reference, stable, astigmatic):
        needs = np.maximum(needs, need)
    shape = np.minimum(np.ceil(needs), _MAX_CHOSEN[astigmatic]).astype(int)
    return ModeBasis.of(tuple(shape.tolist()), reference, wavelength)


def _reference_beam(cavity: Cavity, matrices: list[Complex], stable: bool, q: Complex | None) -> Complex:
    """The q of the reference beam: the cold mode, if the cavity is `stable`.

    Near and beyond the stability edge it is the mode that gain guiding and the apertures would make, if each were a
    Gaussian aperture. If they confine no mode either, it is the initial beam `q`.
    """
    if stable:
        return abcd.eigenmode(abcd.chain(matrices))
    pairs = zip(matrices, cavity.route, strict=True)
    soft = [abcd.product(matrix, _as_gaussian_aperture(step.element, cavity.wavelength)) for matrix, step in pairs]
    guided, confined = abcd.confined_root(abcd.chain(soft))
    if not confined.all():
        if q is None:
            raise NoModeError(
                "The cavity confines no light: it is not stable, and has no pumped gain or aperture that would "
                "guide a beam. Change a spacing, add an aperture, or start from a beam with initial=."
            )
        return np.where(confined, guided, q)
    # Where the beam differs out and back, take the mean of its two ellipses in phase space.
    passes = [k for k, step in enumerate(cavity.route) if gain_of(step.element)]
    if len(passes) < 2 or cavity.route[passes[-1]].direction == "forward":
        return guided
    out = abcd.transform_pairs(abcd.chain(soft[: passes[0]]), guided)
    back = -abcd.transform_pairs(abcd.chain(soft[: passes[-1] + 1]), guided).conj()
    mean = mean_beam(np.array([out, back]))
    return abcd.transform_pairs(np.linalg.inv(abcd.chain(matrices[: passes[0]])).astype(complex), mean)


def _as_gaussian_aperture(element: Element, wavelength: float) -> Complex:
    """The complex ray matrix of a Gaussian aperture that guides light about as this aperture or pump does."""
    if isinstance(element, GaussianAperture):
        return element.ray_matrix(wavelength)
    added = np.zeros(2)
    if isinstance(element, HardAperture):
        added = _clipped_planes(element) / element.radius**2
    elif (radii := _pump_radii(element, wavelength)) is not None:
        added = GAIN_GUIDING / (radii**2).mean(axis=0)
    return abcd.lens(abcd.aperture_lens_power(added, wavelength))


def _clipped_planes(aperture: HardAperture) -> Real:
    """1 for each of the two planes in which the aperture has an edge, and otherwise 0."""
    return np.array([aperture.shape == "iris" or aperture.plane == plane for plane in PLANES], float)


def _pump_radii(element: Any, wavelength: float) -> Real | None:
    inversion = element.sliced(wavelength).inversion if is_crystal(element) else None
    return inversion.pump_in(5).widest if isinstance(inversion, LocalInversion) else None


def _modes_needed(
    cavity: Cavity, matrices: list[Complex], reference: Complex, stable: bool, astigmatic: bool
) -> Iterator[Real]:
    """Lower bounds on the number of modes in each plane.

    There must be enough to resolve a narrow pump, to fill a wide one, and to reach the apertures. The passes through a
    gain medium that is met several times also need enough to lose under 10⁻⁶ in their shared basis.
    """
    wavelength, shared = cavity.wavelength, shared_beams(cavity, matrices, reference)
    beams = accumulate(matrices, lambda q, matrix: abcd.transform_pairs(matrix, q), initial=reference)
    for k, (step, matrix, q) in enumerate(zip(cavity.route, matrices, beams, strict=False)):
        if k in shared:
            mismatch = np.abs((q - shared[k]) / (q - shared[k].conj()))
            yield 4 + math.log(1e-6) / 2 / np.log(mismatch + 1e-9)
        if (radii := _pump_radii(step.element, wavelength)) is not None:
            inside = q + np.outer((np.arange(5) + 0.5) / 5, matrix[:, 0, 1])
            ratios = (abcd.width(inside, wavelength) / radii) ** 2
            yield np.median(math.log(3e-3) / 2 / np.log(ratios / (ratios + 2)), axis=0)
            yield 3 / ratios.min(axis=0)
            # A flat top's edge should span a point or two. A square grid of points averages its errors out.
            if not astigmatic and (gain := gain_of(step.element)) and gain.pump_order > 2:
                yield np.minimum(0.3 * gain.pump_order**2 * ratios.max(axis=0), 24)
        elif isinstance(step.element, HardAperture) and not stable:
            yield _clipped_planes(step.element) * 1.5 * (step.element.radius / abcd.width(q, wavelength)) ** 2
