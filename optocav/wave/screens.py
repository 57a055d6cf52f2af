"""The matrices of apertures and of users' transverse screens, computed as overlap integrals of the modes.

A screen is a thin element that multiplies the field by a function of x and y.

Simply masking the field at the quadrature points would put an edge in the wrong place, and diffract wrongly.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TypeAlias

import numpy as np

from optocav._physics import PLANES, Complex, Real
from optocav.elements import Element, GaussianAperture, HardAperture
from optocav.elements.base import checked_screen, label
from optocav.wave.mode_basis import Matrices, ModeBasis

Screen: TypeAlias = Callable[[Real, Real], Complex]

# Places at which a screen's symmetry is tried, from 1 µm to 30 mm, each at an angle of its own.
_DISTANCES, _ANGLES = np.geomspace(1e-6, 0.03, 4000), np.arange(4000) * 2.399963


def is_iris_or_slit(element: Element) -> bool:
    return isinstance(element, HardAperture) and type(element).transverse_screen is HardAperture.transverse_screen


def is_round(element: Element, wavelength: float) -> bool:
    """Whether the element's screen has rotational symmetry. One that is not even in x and y is refused."""
    screen = partial(checked_screen, element, wavelength)
    x, y = _DISTANCES * np.cos(_ANGLES), _DISTANCES * np.sin(_ANGLES)
    values = screen(x, y)
    if np.abs(values - screen(np.abs(x), np.abs(y))).max() > 1e-6:
        raise ValueError(
            f"{label(element)}: transverse_screen must be the same at x and −x, and at y and −y. "
            "The full wave has only even modes, so it cannot model anything that is off the axis."
        )
    return bool(np.abs(values - screen(_DISTANCES, 0 * x)).max() < 1e-6)


def overlaps(screens: Sequence[tuple[Element, Real]], basis: ModeBasis, power: bool = False) -> Matrices:
    """The matrix of the product of some screens, each magnified by a (tangential, sagittal) pair of factors.

    With `power`, it is that of the power transmission, whose expectation value is the power that passes.
    """

    def screen(x: Real, y: Real) -> Complex:
        factors = (checked_screen(element, basis.wavelength, x / size[0], y / size[1]) for element, size in screens)
        product = reduce(np.multiply, factors)
        return product * product.conj() if power else product

    hard = [(element, size) for element, size in screens if is_iris_or_slit(element)]
    soft = [element for element, _ in screens if not is_iris_or_slit(element)]
    if all(type(element) is GaussianAperture for element in soft):
        # The edges in √s: of the slits along each plane, and of the irises.
        edges, irises = np.array([axis.reach for axis in basis.axes]), []
        for element, size in hard:
            assert isinstance(element, HardAperture)
            half_axes = 2**0.5 * element.radius * size / basis.radii
            cut = PLANES.index(element.plane) if element.shape == "slit" else 0
            edges[cut] = min(edges[cut], half_axes[cut])
            irises += [half_axes] * (element.shape == "iris" and not basis.is_round)
        if irises:
            return (_inside_ellipses(screen, basis, edges, irises),)
        return tuple(
            axis.overlaps(axis, partial(_along_axis, screen, basis, k), edge=edges[k])
            if soft or edges[k] < axis.reach
            else np.eye(axis.count)
            for k, axis in enumerate(basis.axes)
        )
    if basis.is_round:
        (axis,) = basis.axes
        s, measure = axis.quadrature(axis.reach, 4000)  # so many that a sharp edge needs no care
        values = axis.values(s)
        return ((values * (measure * _along_axis(screen, basis, 0, s))) @ values.T,)
    return (_nonseparable(screen, basis),)


def _along_axis(screen: Screen, basis: ModeBasis, plane: int, s: Real) -> Complex:
    """The screen's values along the x axis (`plane` 0) or the y axis, at s = 2r²/w²."""
    places = basis.radii[plane] * np.sqrt(s / 2), 0 * s
    return screen(*places[:: -1 if plane else 1])


def _inside_ellipses(screen: Screen, basis: ModeBasis, edges: Real, ellipses: list[Real]) -> Complex:
    """The matrix of irises for an astigmatic beam, in whose scaled coordinates they are ellipses.

    The quadrature ends exactly at the edge, so that it converges as fast as for a smooth function.
    """
    (across, up), (points, weights) = basis.axes, np.polynomial.legendre.leggauss(48 + 4 * max(basis.shape))
    angles, fractions = np.pi / 4 * (points + 1), (points + 1) / 2
    x, dx = edges[0] * np.sin(angles), edges[0] * np.cos(angles) * np.pi / 2 * weights
    heights = np.min([b * np.sqrt(1 - (x / a) ** 2) for a, b in ellipses], axis=0).clip(max=edges[1])
    y, dy = np.outer(heights, fractions), np.outer(heights, weights)
    factors = screen(*np.broadcast_arrays(basis.radii[0] * x[:, np.newaxis] / 2**0.5, basis.radii[1] * y / 2**0.5))
    along_x, along_y = across.values(x**2), up.values(y**2)
    columns = np.einsum("jxy,lxy,xy->jlx", along_y, along_y, factors * dy, optimize=True)
    table = np.einsum("ix,kx,jlx->ijkl", along_x * dx, along_x, columns, optimize=True)
    return np.asarray(table.reshape(across.count * up.count, -1))


def _nonseparable(screen: Screen, basis: ModeBasis) -> Complex:
    """The matrix of any screen for an astigmatic beam, by quadrature over x and y."""
    places, pairs = [], []
    for axis, radius in zip(basis.axes, basis.radii, strict=True):
        s, measure = axis.quadrature(axis.reach - 1, 100)
        values = axis.values(s)
        places.append(radius * np.sqrt(s / 2))
        pairs.append((values[:, np.newaxis] * values * measure).reshape(-1, len(s)))
    (x, y), table = basis.shape, pairs[0] @ screen(*np.meshgrid(*places, indexing="ij")) @ pairs[1].T
    return np.asarray(table.reshape(x, x, y, y).transpose(0, 2, 1, 3).reshape(x * y, x * y))
