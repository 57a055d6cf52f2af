"""The Kerr sensitivity: how the mode's radius changes with the power, in the limit of low power."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, Direction
from optocav.design.constant_power import kerr_step_indices
from optocav.design.stability import MAX_POINTS, checked_values
from optocav.elements import FreeSpace, ThickKerrMedium
from optocav.elements.base import cold_matrix, is_inferred, label
from optocav.elements.slices import intensity_profile


@attrs.frozen(eq=False)
class SensitivityMap:
    """The Kerr sensitivity against mirror spacing and crystal position, by which a Kerr-lens laser is aligned.

    Attributes:
        spacing: The path between the two mirrors, the crystal included, in metres.
        position: The length of the first gap, in metres.
        sensitivity: Of shape (2, len(spacing), len(position)), masked where there is no mode.
    """

    spacing: Real
    position: Real
    sensitivity: "np.ma.MaskedArray[Any, np.dtype[np.float64]]"


def kerr_sensitivity(cavity: Cavity, after: str | int | None = None, direction: Direction | None = None) -> Real:
    """(1/w)·dw/d(P/P_c) at P = 0, just after an element or at the reference plane, for both planes.

    Where it is negative the beam shrinks with power, and an aperture favours pulses. P_c is the Kerr medium's
    `critical_power`, the lowest if there are several. The cold mode includes the effect of apertures.
    """
    _checks.expect("cavity", cavity, Cavity)
    cavity.mode()  # raises a NoModeError with the reason if there is no mode
    return _sensitivities(cavity, {}, [cavity._locate(after, direction)])[0][0]


def sensitivities(cavity: Cavity, planes: list[int]) -> list[Real]:
    """`kerr_sensitivity` after each of the route's steps whose index is in `planes`, from a single round trip."""
    return _sensitivities(cavity, {}, planes)[0]


def sensitivity_map(
    cavity: Cavity,
    gaps: tuple[str | int, str | int],
    spacing: ArrayLike,
    position: ArrayLike,
    after: str | int | None = None,
    direction: Direction | None = None,
) -> SensitivityMap:
    """`kerr_sensitivity` against the mirror spacing and the crystal's position.

    Args:
        cavity: The laser.
        gaps: The two `FreeSpace` elements between the crystal and its curved mirrors.
        spacing: Values of the two gaps plus the path through all that lies between them, in metres.
        position: Values of the first gap, in metres.
        after: The plane of the aperture, as in `kerr_sensitivity`.
        direction: The direction of the light at that plane.
    """
    spacings, positions = checked_values("spacing", spacing), checked_values("position", position)
    _checks.whole("The number of points", len(spacings) * len(positions), 1, MAX_POINTS)
    first, second = (cavity.route[cavity._locate(gap, None)].position for gap in gaps)
    for element in (cavity.elements[first], cavity.elements[second]):
        if not isinstance(element, FreeSpace) or first == second:
            raise ValueError(f"The gaps must be two different FreeSpace elements, which {label(element)} is not.")
    between = sum(element.path_length for element in cavity.elements[min(first, second) + 1 : max(first, second)])
    plane, rows, masks = cavity._locate(after, direction), [], []
    for part in np.array_split(spacings, -(-len(spacings) * len(positions) // 2048)):  # blocks that fit the CPU's cache
        other = part[:, np.newaxis] - positions - between
        (values,), confined = _sensitivities(cavity, {first: positions[np.newaxis], second: other}, [plane])
        rows.append(values)
        masks.append(~confined | ((other < 0) | (positions < 0))[..., np.newaxis])
    mask = np.moveaxis(np.concatenate(masks), -1, 0)
    values = np.where(mask, 0, np.moveaxis(np.concatenate(rows), -1, 0))
    return SensitivityMap(spacings, positions, np.ma.MaskedArray(values, mask))


def _sensitivities(cavity: Cavity, lengths: dict[int, Real], planes: list[int]) -> tuple[list[Real], Any]:
    """The sensitivity after each step in `planes`, and where a mode exists, by first-order perturbation theory.

    `lengths` maps the positions of some gaps to arrays of lengths that replace their own.
    """
    wavelength = cavity.wavelength
    media: list[Any] = [cavity.route[k].element for k in kerr_step_indices(cavity)]
    if own := next(filter(is_inferred, media), None):
        raise ValueError(f"{label(own)} overrides propagate, so its Kerr lens is not known. Use kerr_beams.")
    critical = min(medium.critical_power(wavelength) for medium in media)
    if critical == np.inf:
        raise ValueError("The sensitivity is relative to the critical power, which needs a positive n2.")
    steps, wanted, found = cavity.route, set(planes), {}
    matrices = [
        abcd.drift(lengths[step.position][..., np.newaxis] / getattr(step.element, "index", 1))
        if step.position in lengths
        else cold_matrix(step.element, wavelength)
        for step in steps
    ]
    total = abcd.chain(matrices)
    mode, confined = abcd.confined_root(total)
    with np.errstate(all="ignore"):
        # The mode is traced as a complex ray of height `ray` and slope ray/q. A weak lens δ(1/f) on the way changes
        # 1/q at the end of the trip by −δ(1/f)·(ray there/ray at the end)².
        ray, slope, lens_sum = np.ones_like(mode), 1 / mode, np.zeros_like(mode)
        for k, (step, matrix) in enumerate(zip(steps, matrices, strict=True)):
            if isinstance(step.element, ThickKerrMedium):
                lens_sum = lens_sum + _kerr_lens_sum(step.element, ray, slope, wavelength)
            ray, slope = _traced(matrix, ray, slope)
            if k in wanted:
                found[k] = ray, slope, lens_sum
        start = lens_sum / (ray**2 - 1)  # the self-consistent change of 1/q at the reference plane
        values = [
            critical * ((start + lens_sum) / ray**2).imag / (2 * (slope / ray).imag)
            for ray, slope, lens_sum in map(found.__getitem__, planes)
        ]
        return values, confined.all(axis=-1, keepdims=True) & confined


def _traced(matrix: Complex, ray: Complex, slope: Complex) -> tuple[Complex, Complex]:
    a, b, c, d = abcd.entries(matrix)
    return a * ray + b * slope, c * ray + d * slope


def _kerr_lens_sum(medium: ThickKerrMedium, ray: Complex, slope: Complex, wavelength: float) -> Complex:
    """Σ ray²·d(1/f)/dP over the slices of one pass: the Kerr lens per watt, weighted by the ray's height squared."""
    slices = medium.sliced(wavelength)
    half, total = slices.length / 2, np.zeros_like(ray)
    for index in slices.order:
        ray = ray + half * slope
        curvature = intensity_profile(1.0, (ray / slope).reshape(-1, 2).T, wavelength)[1]
        total += ray**2 * slices.lens * curvature.T.reshape(ray.shape)
        slope = slope - slices.cold_lens(index) * ray
        ray = ray + half * slope
    return total
