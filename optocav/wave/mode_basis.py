"""The transverse modes of the reference beam at one plane, and the matrices that act on their coefficients."""

import math
from functools import cached_property
from typing import Self, TypeAlias

import attrs
import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.wave.transverse_axis import TransverseAxis

Matrix: TypeAlias = Complex | Real
Matrices: TypeAlias = tuple[Matrix, ...]
"""A linear map of the mode coefficients.

It is one matrix for each transverse axis if it is separable, and otherwise a single matrix for all modes together.
"""


def apply_matrices(matrices: Matrices, modes: Complex) -> Complex:
    """Apply a map to coefficients of shape (modes in x, modes in y, time samples)."""
    if len(matrices) == 2:
        along_x = (matrices[0] @ modes.reshape(len(modes), -1)).reshape(-1, *modes.shape[1:])
        return np.asarray(matrices[1] @ along_x)
    return (matrices[0] @ modes.reshape(-1, modes.shape[-1])).reshape(-1, *modes.shape[1:])


def kronecker(matrices: Matrices) -> Matrices:
    """The same map as a single matrix: the Kronecker product of the two axes' matrices."""
    return (np.asarray(np.kron(*matrices), complex),) if len(matrices) == 2 else matrices


def compose(later: Matrices, earlier: Matrices) -> Matrices:
    """The map that applies `earlier` and then `later`."""
    if len(later) != len(earlier):
        later, earlier = kronecker(later), kronecker(earlier)
    return tuple(a @ b for a, b in zip(later, earlier, strict=True))


@attrs.frozen(slots=False)
class ModeBasis:
    """A finite set of transverse modes of one Gaussian beam, the reference beam, at one plane.

    A round beam has one axis, with the radial Laguerre–Gauss modes. An astigmatic beam has two axes, each with the even
    Hermite–Gauss modes. Odd modes are left out, because nothing in the model is off the optical axis.

    Attributes:
        axes: The modes along each transverse coordinate.
        q: The reference beam's parameter in the tangential and the sagittal plane.
        wavelength: In metres.
    """

    axes: tuple[TransverseAxis, ...]
    q: tuple[complex, complex]
    wavelength: float

    @classmethod
    def of(cls, shape: tuple[int, ...], q: "np.typing.ArrayLike", wavelength: float) -> Self:
        """`shape` is (radial modes, 1) or (tangential, sagittal)."""
        axes = (
            (TransverseAxis(shape[0], 0.0),)
            if shape[1] == 1
            else (TransverseAxis(shape[0], -0.5), TransverseAxis(shape[1], -0.5))
        )
        return cls(axes, (1j, 1j), wavelength).with_q(q)

    def with_q(self, q: "np.typing.ArrayLike") -> Self:
        """The same numbers of modes, of another reference beam."""
        tangential, sagittal = map(complex, np.broadcast_to(q, 2))
        return attrs.evolve(self, q=(tangential, tangential if self.is_round else sagittal))

    @property
    def is_round(self) -> bool:
        return len(self.axes) == 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.axes[0].count, 1 if self.is_round else self.axes[1].count

    @cached_property
    def radii(self) -> Real:
        """The reference beam's tangential and sagittal 1/e² radius."""
        return abcd.width(np.array(self.q), self.wavelength)

    @property
    def unit_area(self) -> float:
        """The factor from the axes' dimensionless quadrature weights to areas in m²."""
        return float((math.pi if self.is_round else 1) * self.radii.prod() / 2)

    @property
    def identity(self) -> Matrices:
        return tuple(np.eye(axis.count) for axis in self.axes)

    @property
    def to_points(self) -> Matrices:
        """The orthogonal map from mode coefficients to values at the quadrature points."""
        return tuple(axis.gauss_rule[2] for axis in self.axes)

    @property
    def from_points(self) -> Matrices:
        return tuple(matrix.T for matrix in self.to_points)

    @property
    def edge_damping(self) -> Matrices:
        """The map that absorbs light in the highest modes, which would otherwise reflect it into the lower ones."""
        return tuple(axis.edge_damping() for axis in self.axes)

    def quadrature_points(self) -> tuple[Real, Real, Real]:
        """x, y and the area of each quadrature point.

        After `to_points`, the squared value at a point is the power through its area.
        """
        places = [w * np.sqrt(axis.gauss_rule[0] / 2) for axis, w in zip(self.axes, self.radii, strict=False)]
        if self.is_round:
            return places[0], 0 * places[0], self.unit_area * self.axes[0].gauss_rule[1]
        x, y = np.meshgrid(*places, indexing="ij")
        return x.ravel(), y.ravel(), self.unit_area * np.outer(*(axis.gauss_rule[1] for axis in self.axes)).ravel()

    def propagate(self, matrix: Complex) -> tuple[Matrices, Self]:
        """The Gouy phases that a lossless ABCD system gives the modes, and the basis behind that system."""
        q = np.array(self.q)
        phases = -np.angle(matrix[:, 0, 0] + matrix[:, 0, 1] / q)
        gouy = tuple(axis.gouy(phase) for axis, phase in zip(self.axes, phases, strict=False))
        return gouy, self.with_q(abcd.transform_pairs(matrix, q))

    def matches(self, other: "ModeBasis", within: float = 1e-9) -> bool:
        """Whether the two reference beams' q differ by less than `within` Rayleigh ranges."""
        return all(abs(a - b) < within * a.imag for a, b in zip(self.q, other.q, strict=True))

    def projection_onto(self, other: "ModeBasis") -> Matrices:
        """The map onto the modes of another basis of the same symmetry. What they cannot represent is lost."""
        if self.matches(other):
            return tuple(np.eye(new.count, old.count) for old, new in zip(self.axes, other.axes, strict=True))
        return tuple(
            new.overlaps(old, scale=(1 / q).imag / (1 / goal).imag, chirp=(1 / goal - 1 / q).real / (1 / goal).imag / 2)
            for old, new, q, goal in zip(self.axes, other.axes, self.q, other.q, strict=False)
        )

    def gaussian(self, q: Complex) -> Complex:
        """The coefficients of Gaussian beams of unit power, from a q of shape (samples,) or (2, samples)."""
        parts = [
            axis.gaussian(1j * (1 / beam.conj() - (1 / own).real) / (1 / own).imag)
            for axis, own, beam in zip(self.axes, self.q, np.broadcast_to(q, (2, q.shape[-1])), strict=False)
        ]
        return parts[0][:, np.newaxis] * (1 if self.is_round else parts[1])

    def to_hermite_gauss(self, modes: Complex) -> tuple[Complex, "ModeBasis"]:
        """A round beam's coefficients in Hermite–Gauss modes, and the basis of those.

        The Laguerre polynomial L_p(s + u) is the sum over j of the products L_j(s)·L_(p−j)(u).
        """
        count = len(modes)
        j = np.arange(1, count)
        norms = np.sqrt(np.cumprod([1.0, *((j - 0.5) / j)]))
        padded = np.concatenate([modes[:, 0], np.zeros_like(modes[:, 0])])
        spread = padded[np.add.outer(range(count), range(count))] * np.outer(norms, norms)[..., np.newaxis]
        return spread, ModeBasis.of((count, count), self.q, self.wavelength)

    def field(self, modes: Complex, x: Real, y: Real) -> Complex:
        """The field in √(W/m²) at the points (x, y), without the reference beam's curvature: (points, samples)."""
        squares = 2 * (x / self.radii[0]) ** 2, 2 * (y / self.radii[1]) ** 2
        if self.is_round:
            values = self.axes[0].values(sum(squares, 0 * x))
        else:
            values = (self.axes[0].values(squares[0])[:, np.newaxis] * self.axes[1].values(squares[1])).reshape(
                -1, len(x)
            )
        return np.asarray(values.T @ modes.reshape(len(values), -1) / math.sqrt(self.unit_area))
