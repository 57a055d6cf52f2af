"""The Floquet multipliers of a steady pulse, by Arnoldi's method on the Jacobian of many round trips.

The multipliers μ are the eigenvalues of the Jacobian of one round trip. They all lie close to the unit circle, where
Arnoldi's method separates them poorly. A step of some forty round trips damps the fast disturbances and spreads the
slow ones around the circle. It is also cheap, since the compiled engine runs it without returning to Python.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.errors import DivergenceError
from optocav.steady.round_trip import Linearization

SPANS = (163, 41, 11, 3, 1)
"""The possible numbers of round trips in a step. They are odd, so that period doubling does not look steady."""


class RitzPair(NamedTuple):
    """An approximate Floquet mode with its multiplier μ.

    `growth` is ln|μ| for one round trip, and `error` is the residual, expressed as an error of `growth`.
    """

    growth: float
    error: float
    angle: float
    """The argument of μ^span, the multiplier of a whole step."""
    weights: Complex
    """The eigenvector's coefficients in the Krylov basis."""

    @property
    def converged(self) -> bool:
        return self.error < 0.02 * abs(self.growth) + 2e-8


def balanced_scales(linearization: Linearization) -> Real:
    """Scales for the unknowns in which the inversion and the light drive each other equally strongly.

    The Jacobian is then nearly a normal matrix, for which a small residual means an accurate eigenvalue.
    """
    scales, unknowns = linearization.scales.copy(), linearization.unknowns
    brighter = np.zeros(len(scales))
    unknowns.field(brighter)[:] = unknowns.field(linearization.x / scales)
    drained = linearization.response(brighter, 1e-5)
    for block in unknowns.memory_blocks:
        v = np.zeros(len(scales))
        v[block.place] = drained[block.place]
        felt = np.linalg.norm(linearization.projected(linearization.response(v, 1e-5))[: unknowns.light_size])
        scales[block.place] *= np.clip(np.linalg.norm(v) / (felt + 1e-300) ** 0.5, 1e-5, 1e3) if v.any() else 1e3
    return scales


def over_many_trips(one_trip: Linearization, start: Real, longest: int) -> Linearization:
    """The Jacobian of as many round trips, up to `longest`, as keep the disturbance `start` in the linear regime."""
    for span in (span for span in SPANS[:-1] if span <= longest):
        with suppress(DivergenceError):
            many = Linearization(one_trip.trip, one_trip.x, span, one_trip.scales, span * one_trip.delay)
            image = many(start)
            if np.linalg.norm(many.residual) < 1e-2 and np.linalg.norm(many(image)) < 1e3 * np.linalg.norm(start):
                return many
    return one_trip


class Arnoldi:
    """The Arnoldi iteration for the Jacobian `step`, from the vector `start`, with up to `max_size` basis vectors."""

    def __init__(self, step: Linearization, start: Real, max_size: int) -> None:
        self.step, self.size, self._max_size = step, 0, min(max_size, len(start) - 2)
        self._basis, self._hessenberg = np.zeros((max_size + 1, len(start))), np.zeros((max_size + 1, max_size))
        start = step.projected(start)
        self._basis[0] = start / np.linalg.norm(start)

    def stages(self, first: int) -> Iterator[list[RitzPair]]:
        """The modes, fastest growth first, with `first` basis vectors and then whenever the basis has grown by 20 %."""
        while self.size < self._max_size:
            goal = max(first, math.ceil(1.2 * self.size))
            while self.size < min(goal, self._max_size):
                self._extend()
            yield self._modes()

    def _extend(self) -> None:
        """Add one basis vector, by Gram–Schmidt with reorthogonalization."""
        k, basis = self.size, self._basis[: self.size + 1]
        v = self.step(basis[k])
        for _ in range(2):
            overlaps = basis @ v
            v -= overlaps @ basis
            self._hessenberg[: k + 1, k] += overlaps
        self._hessenberg[k + 1, k] = remainder = np.linalg.norm(v)
        self.size += 1
        if remainder < 1e-9:  # the Krylov space is invariant, so it cannot grow further
            self._max_size = self.size
        else:
            self._basis[k + 1] = v / remainder

    def _modes(self) -> list[RitzPair]:
        size, span = self.size, self.step.count
        values, vectors = np.linalg.eig(self._hessenberg[:size, :size])
        residuals = self._hessenberg[size, size - 1] * np.abs(vectors[-1])
        modes = [
            RitzPair(math.log(abs(value)) / span, residual / abs(value) / span, float(np.angle(value)), vector + 0j)
            for value, residual, vector in zip(values, residuals, vectors.T, strict=True)
            if value.imag >= 0 and abs(value) > 1e-4
        ]
        return sorted(modes, key=lambda mode: -mode.growth)

    def shape(self, mode: RitzPair) -> tuple[Real, Real]:
        """The real and the imaginary part of a mode."""
        real, imaginary = np.array([mode.weights.real, mode.weights.imag]) @ self._basis[: len(mode.weights)]
        return real, imaginary

    def angle(self, mode: RitzPair, one_trip: Linearization) -> float:
        """|arg μ|. The iteration gives only μ^span, so a single round trip is used to pick the right root."""
        real, imaginary = self.shape(mode)
        rough = np.angle(np.vdot(real + 1j * imaginary, one_trip(real) + 1j * one_trip(imaginary)))
        span = self.step.count
        angle = (mode.angle + 2 * math.pi * round((rough * span - mode.angle) / (2 * math.pi))) / span
        return abs(math.remainder(angle, 2 * math.pi))
