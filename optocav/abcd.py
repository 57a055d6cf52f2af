"""ABCD ray matrices, and how they transform a Gaussian beam.

The beam is described by the reduced beam parameter q in metres, with 1/q = n/R − iλ/(πw²). Here λ is the vacuum
wavelength, n the refractive index, R the wavefront's radius of curvature and w the beam radius.

A matrix has shape (2, 2, 2): plane (tangential first), row, column. Any further leading axes broadcast. Rays are
(height, n·slope), so every determinant is 1. A Gaussian aperture makes a matrix complex.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optocav._physics import PLANES, Complex, Real
from optocav.errors import NoModeError

EDGE_TOLERANCE = 1e-9
"""A cavity whose (A+D)/2 is this close to ±1 counts as being on the edge of stability."""


def matrix(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> Complex:
    """[[a, b], [c, d]] from numbers or (tangential, sagittal) pairs."""
    out = np.empty((*np.broadcast(a, b, c, d, (0, 0)).shape, 2, 2), dtype=complex)
    out[..., 0, 0], out[..., 0, 1], out[..., 1, 0], out[..., 1, 1] = a, b, c, d
    return out


def entries(m: Complex) -> tuple[Complex, Complex, Complex, Complex]:
    """A, B, C and D."""
    return m[..., 0, 0], m[..., 0, 1], m[..., 1, 0], m[..., 1, 1]


def identity() -> Complex:
    return matrix(1, 0, 0, 1)


def drift(reduced_length: ArrayLike) -> Complex:
    """Free propagation over the reduced length L/n, in metres."""
    return matrix(1, reduced_length, 0, 1)


def lens(power: ArrayLike) -> Complex:
    """A thin lens of dioptric power 1/f."""
    return matrix(1, 0, np.negative(power), 1)


def aperture_lens_power(added: ArrayLike, wavelength: float) -> Complex:
    """The imaginary dioptric power 1/f, in 1/m, of a Gaussian aperture that adds `added` to the beam's 1/w²."""
    power: Complex = 1j * wavelength / np.pi * np.asarray(added, dtype=float)
    return power


def product(later: Complex, earlier: Complex) -> Complex:
    """The matrix product `later @ earlier`. Written out, it is several times as fast on a stack of small matrices."""
    a, b, c, d = entries(later)
    e, f, g, h = entries(earlier)
    return matrix(a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


def chain(matrices: Iterable[Complex]) -> Complex:
    """The matrix of a sequence of elements, from their matrices in the order that light meets them."""
    total = identity()
    for m in matrices:
        total = product(m, total)
    return total


def reverse(m: Complex) -> Complex:
    """The matrix of the same system, crossed the other way."""
    a, b, c, d = entries(m)
    return matrix(d, b, c, a)


def half_trace(m: Complex) -> Complex:
    """(A+D)/2. A real round-trip matrix is stable if this lies between −1 and 1."""
    return (m[..., 0, 0] + m[..., 1, 1]) / 2


def is_round(m: Complex) -> bool:
    """Whether the matrix is the same in both planes, so that a round beam stays round."""
    return bool((m[0] == m[1]).all())


def transform_pairs(m: Complex, q: Complex) -> Complex:
    """The ABCD law, (Aq + B)/(Cq + D), for a q whose last axis is the plane (tangential, sagittal)."""
    a, b, c, d = entries(m)
    return (a * q + b) / (c * q + d)


def transform(m: Complex, q: Complex) -> Complex:
    """The ABCD law for a state's q, of shape (samples,) or (2, samples).

    A round beam keeps the shape (samples,) unless the matrix is astigmatic.
    """
    return transform_pairs(m[0] if is_round(m) else m[:, np.newaxis], q)


def focus(q: Complex, power: Complex | Real) -> Complex:
    """q after a thin lens whose dioptric power 1/f may differ from sample to sample, as a Kerr lens's does."""
    return q / (1 - power * q)


def width(q: Complex, wavelength: float) -> Real:
    """The 1/e² intensity radius w, in metres."""
    return np.sqrt(wavelength / np.pi * (q.real**2 / q.imag + q.imag))


def waist_q(radius: ArrayLike, wavelength: float) -> Complex:
    """q = i·z_R at a waist of that radius."""
    q: Complex = 1j * np.pi / wavelength * np.asarray(radius, dtype=float) ** 2
    return q


def mean_of_planes(values: Real) -> Real:
    """The geometric mean of the two planes; an array for a round beam is returned as it is."""
    return values if values.ndim == 1 else np.sqrt(values[0] * values[1])


def confined_root(m: Complex) -> tuple[Complex, NDArray[np.bool_]]:
    """The q that a round-trip matrix reproduces, and a mask of where it is a confined beam (Im q > 0).

    Where the mask is False, q is meaningless.
    """
    a, b, c, d = entries(m)
    root = np.sqrt(half_trace(m) ** 2 - 1)
    with np.errstate(all="ignore"):
        first, second = ((a - d) / 2 + root) / c, ((a - d) / 2 - root) / c
        q = np.where(first.imag > second.imag, first, second)
        lossy = (m.imag != 0).any(axis=(-1, -2))
        inside = np.abs(half_trace(m).real) < 1 - EDGE_TOLERANCE
        return q, np.isfinite(q) & np.where(lossy, (q.imag > 1e-12 * np.abs(q)) & (b != 0), inside)


def eigenmode(m: Complex) -> Complex:
    """The q of the fundamental mode of a round-trip matrix, as a (tangential, sagittal) pair."""
    q, confined = confined_root(m)
    if not confined.all():
        faults = [
            f"in the {plane} plane it is {describe_stability(m[k])}"
            for k, plane in enumerate(PLANES)
            if not confined[k]
        ]
        raise NoModeError(
            f"The cavity has no confined mode: {'; '.join(faults)}. Change a spacing until "
            "cavity.stability() lies between -1 and 1. design.stability_map shows where it does."
        )
    return q


def describe_stability(m: Complex) -> str:
    """The stability of one plane's round-trip matrix in words."""
    half = half_trace(m).real
    _, b, c, _ = np.abs(m).ravel()
    if abs(abs(half) - 1) > EDGE_TOLERANCE:
        return f"{'stable' if abs(half) < 1 else 'unstable'}, with (A+D)/2 = {half:.6g}"
    if b < 1e-7 and c < 1e-7:
        return "marginal (confocal: every beam is imaged onto itself)"
    if half > 0:
        return f"marginal ({'plane-plane' if c < 1e-7 else 'concentric or plane-plane'} limit, (A+D)/2 = 1)"
    return "marginal (hemispherical limit, (A+D)/2 = -1)"


def infer_matrix(apply: Callable[[Complex], Any]) -> Complex:
    """The ray matrix of a function that transforms q, deduced from what it does to three trial beams.

    M and −M transform q alike, and the one with a trace ≥ 0 is returned.
    """
    q = np.array([0.01j, 0.1 + 0.2j, -0.3 + 1j])
    planes = []
    for image in np.broadcast_to(apply(q), (2, 3)):
        if np.allclose(image, q, rtol=1e-14, atol=0):
            planes.append(np.eye(2))
            continue
        # (A, B, C, D) spans the null space of A·q + B − (C·q + D)·image = 0.
        m = np.linalg.svd(np.stack([q, q**0, -q * image, -image], axis=1))[2][-1].conj().reshape(2, 2)
        m /= np.sqrt(np.linalg.det(m))
        m.imag[np.abs(m.imag) < 1e-11 * np.abs(m).max()] = 0
        planes.append(m if m.trace().real >= 0 else -m)
    return np.array(planes, dtype=complex)


def maximize_over_q(merit: Callable[[Complex], float], start: Complex) -> float:
    """The highest value of `merit(q)` that a local search over Gaussian beams finds.

    The search begins at `start`, which holds one q for each plane. `merit` receives q with the shape (planes, 1).
    """
    from scipy.optimize import minimize  # slow to import, and only needed here

    def loss(step: Real) -> float:
        q = start.real + start.imag * (step[: len(start)] + 1j * np.exp(step[len(start) :]))
        return -merit(q[:, np.newaxis])

    return -float(minimize(loss, np.zeros(2 * len(start)), bounds=[(-6, 6)] * 2 * len(start)).fun)
