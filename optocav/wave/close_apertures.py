"""Apertures that follow each other with little or no diffraction between them, such as an iris at an end mirror.

A hard edge scatters some light into modes beyond the basis. Far downstream that light has spread out and is lost. Close
behind the edge, however, it is still what makes the beam's edge sharp, and a second pass through the same iris removes
nothing. The truncated matrix M of an iris is not a projector (M² ≠ M), so applying it twice would count part of the
loss twice. The second aperture's matrix therefore gets a correction, which restores the light that the first one
scattered out of the basis.

A *screen* is a thin element that multiplies the field by a function of x and y: an aperture, or a user's element with a
`transverse_screen`. The *dephasing* between two screens is the Gouy phase that the first mode beyond the basis gains
on the fundamental mode, in radians. It measures how far diffraction has blurred the first screen's edge.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.elements import Element
from optocav.wave.mode_basis import Matrices, Matrix, ModeBasis, kronecker
from optocav.wave.screens import overlaps

MAX_SCREENS = 8
"""The largest number of earlier screens that the correction takes into account."""

MAX_DEPHASING = 4 * math.pi
"""Beyond this dephasing, in radians, an edge counts as completely blurred and needs no correction."""

REGULARIZATION = 1e-6
"""Tikhonov's parameter, for undoing the earlier screens on the light that they let through."""

MAX_MODE_GAIN = 10.0
"""The largest factor by which the correction may raise a mode.

It limits the error if a gain or an absorber lies between the apertures.
"""


class RecentApertures(NamedTuple):
    """The screens that the light has last passed, in order, each with the ray matrix from there to this plane."""

    screens: tuple[tuple[Element, Complex], ...] = ()

    def with_screen(self, element: Element) -> "RecentApertures":
        return RecentApertures((*self.screens, (element, abcd.identity()))).last(MAX_SCREENS)

    def behind(self, matrix: Complex) -> "RecentApertures":
        """The same screens, seen from behind an ABCD system."""
        return RecentApertures(tuple((element, abcd.product(matrix, since)) for element, since in self.screens))

    def last(self, count: int) -> "RecentApertures":
        return RecentApertures(self.screens[-count:] if count else ())

    def matrices(self, element: Element, basis: ModeBasis) -> Matrices:
        """The map of the modes for the screen of `element`, corrected for the screens just before it."""
        own, (near, gouy) = [(element, np.ones(2))], self._nearby(basis)
        if not near:
            return overlaps(own, basis)
        parts = [overlaps(screens, basis) for screens in (own, near, near + own)]
        parts.append(tuple(axis.gouy(phase) for axis, phase in zip(basis.axes, gouy, strict=False)))
        dephasing = [2 * axis.count * phase for axis, phase in zip(basis.axes, gouy, strict=False)]
        if any(len(part) < len(basis.axes) for part in parts):  # an iris couples the two planes
            parts, dephasing = [kronecker(part) for part in parts], [np.mean(dephasing)]
        return tuple(map(_second_screen, *parts, dephasing))

    def _nearby(self, basis: ModeBasis) -> tuple[list[tuple[Element, Real]], Real]:
        """The screens whose edges are still sharp, with their magnifications, and the Gouy phase since the first."""
        near, gouy, counts = [], np.zeros(2), np.array([basis.axes[0].count, basis.axes[-1].count])
        for element, matrix in reversed(self.screens):
            # This is 1/(A + B/q) for the q at the screen: its modulus is w there over w here, its angle the Gouy phase.
            inverse_magnification = matrix[:, 1, 1] - matrix[:, 0, 1] / np.array(basis.q)
            phases = np.angle(inverse_magnification**2) / 2  # an image may be upside down
            if np.abs(2 * counts * phases).min() > MAX_DEPHASING:
                break
            near.append((element, 1 / np.abs(inverse_magnification)))
            gouy = phases
        return near, gouy


def _second_screen(second: Matrix, first: Matrix, both: Matrix, gouy: Matrix, dephasing: float) -> Complex:
    """The matrix T for which T·gouy·first is what the two screens would do in an infinite basis.

    `first` and `second` are the truncated matrices of each screen, `both` is that of their product, and `gouy` holds
    the Gouy phases between them. So both − second·first is the light that the first screen scatters out of the basis
    and the second scatters back in. Diffraction on the way reduces it by the factor `_coherence`.
    """
    returning = _coherence(dephasing) * (both - second @ first)
    arrived = gouy @ first
    inverse = arrived.conj().T @ np.linalg.inv(arrived @ arrived.conj().T + REGULARIZATION * np.eye(len(first)))
    left, gains, right = np.linalg.svd(second + returning @ inverse)
    return np.asarray(left * np.minimum(gains, MAX_MODE_GAIN) @ right)


def _coherence(dephasing: float) -> complex:
    """The mean of exp(−i·dephasing·p/N) over the modes p > N that lie beyond a basis of N modes.

    Each mode is weighted with the power that a sharp edge scatters into it, which is proportional to p^(−3/2).
    """
    from scipy.special import erfc  # slow to import

    root = cmath.sqrt(1j * dephasing)
    return complex(cmath.exp(-1j * dephasing) - math.sqrt(math.pi) * root * erfc(root))
