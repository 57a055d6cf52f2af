"""One reference beam for all passes through a gain medium that the light meets in several places, as in a thin disk.

The inversion is computed at the quadrature points of the basis, so the passes can share it only if they share a basis.
"""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from optocav import abcd
from optocav._physics import Complex
from optocav.cavity import Cavity
from optocav.elements import ThickKerrMedium
from optocav.elements.base import is_inferred
from optocav.elements.kerr import gain_of

THIN = 0.002
"""A crystal is thin if no reference beam changes its radius by more than this share within it."""


def repeated_passes(cavity: Cavity) -> list[list[int]]:
    """For each gain that light meets more often than once each way in one place, its indices in the route."""
    passes, found = defaultdict(list), []
    for k, step in enumerate(cavity.route):
        if (gain := gain_of(step.element)) and not is_inferred(step.element):
            passes[gain.memory_key].append(k)
    for indices in passes.values():
        steps = [cavity.route[k] for k in indices]
        if len({step.position for step in steps}) > 1 or len({step.direction for step in steps}) < len(steps):
            found.append(indices)
    return found


def shared_beams(cavity: Cavity, matrices: list[Complex], reference: Complex) -> dict[int, Complex]:
    """For each of the `repeated_passes`, the q of the modes in which it enters the gain.

    `matrices` carry the `reference` beam along the route. The shared beam is the mean of those of the passes. In a
    thin gain only the radius matters, so each pass keeps its own curvature.
    """
    beams = np.array([*accumulate(matrices, lambda q, matrix: abcd.transform_pairs(matrix, q), initial=reference)])
    shared: dict[int, Complex] = {}
    for indices in repeated_passes(cavity):
        entering, crossings = beams[indices], np.array([matrices[k] for k in indices])
        if np.abs(crossings[..., 0, 1] / entering).max() < THIN:
            inverse = 1 / entering
            height = -np.sqrt(inverse.imag.min(axis=0) * inverse.imag.max(axis=0))
            shared |= zip(indices, 1 / (inverse.real + 1j * height), strict=True)
            continue
        backward = np.array([_enters_from_behind(cavity, k) for k in indices])[:, np.newaxis]
        mean = mean_beam(np.where(backward, -beams[np.add(indices, 1)].conj(), entering))
        # A crystal's matrix for the other direction has A and D exchanged.
        turned = -abcd.transform_pairs(crossings[..., ::-1, ::-1].swapaxes(-1, -2), mean).conj()
        shared |= zip(indices, np.where(backward, turned, mean), strict=True)
    return shared


def mean_beam(beams: Complex) -> Complex:
    """The q of the mean of the beams' ellipses in phase space, along the first axis."""
    widths, shears, spreads = ((part / beams.imag).sum(axis=0) for part in (np.abs(beams) ** 2, beams.real, 1))
    return np.asarray((shears + 1j * np.sqrt(widths * spreads - shears**2)) / spreads)


def _enters_from_behind(cavity: Cavity, index: int) -> bool:
    element = cavity.route[index].element
    return isinstance(element, ThickKerrMedium) and element.sliced(cavity.wavelength).order.step < 0
