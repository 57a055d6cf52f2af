"""The Newton–Krylov iteration for the steady pulse, with pseudo-transient continuation to reach it from far away.

Each step δ solves (1/h − W·(J − 1))·δ = W·r, where r is the residual and J the Jacobian of a round trip. With a small
pseudo time step h, this is an implicit Euler step of h round trips. It follows the laser's own dynamics, but damps
oscillations. The weights W speed up the inversion, so that the gain follows the light at once and the iteration does
not Q-switch. As h grows, the step becomes Newton's.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from optocav._physics import Real
from optocav.errors import DivergenceError
from optocav.steady.preconditioner import Preconditioner
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.weak_light import TransverseModes

INVERSION_RELAXATION = 0.5
"""The inversion relaxes over thousands of round trips. W moves it this fraction of the way to equilibrium in one."""

TRUST_RADIUS = 0.2
"""The pseudo time step is adapted so that a step changes the state by about this fraction."""


class NewtonSolver:
    """Iterating over it takes one step at a time, until the caller stops or the linear solver has failed five times.

    A `cautious` solver keeps h below 1/|W·r|. That is slower, but it is needed for a pulse whose net gain exceeds that
    of CW light by only about 10⁻⁶. The Jacobian is then nearly singular, and Newton's own steps wander.

    Attributes:
        linearization: The round trip, linearized about the present state.
        pseudo_time_step: h, in round trips.
        error: The relative size of the last step if that was nearly a pure Newton step, and otherwise infinity.
    """

    def __init__(
        self, trip: RoundTripMap, pseudo_time_step: float, modes: TransverseModes | None = None, cautious: bool = False
    ) -> None:
        self.linearization, self.pseudo_time_step = Linearization(trip, trip.start), pseudo_time_step
        self.error, self._modes, self._cautious = np.inf, modes, cautious

    def __iter__(self) -> Iterator[None]:
        radius, last_step, failures = TRUST_RADIUS, None, 0
        preconditioner = Preconditioner(self.linearization, self._modes)
        while failures < 5:
            system = _LinearSystem(self.linearization, preconditioner)
            if self._cautious:
                self.pseudo_time_step = min(self.pseudo_time_step, 1 / system.residual_norm)
            step, solved = self._advance(system, radius)
            size = float(np.linalg.norm(step))
            is_newton_step = solved and size / self.pseudo_time_step < 0.1 * system.residual_norm
            self.error = size if is_newton_step or system.residual_norm < (1e-12 if solved else 1e-8) else np.inf
            # A step that undoes the one before has overshot.
            overshot = (
                last_step is not None
                and step @ last_step < -0.5 * size * np.linalg.norm(last_step)
                and size > 0.3 * radius
            )
            radius, last_step = radius / 2 if overshot else min(1.2 * radius, TRUST_RADIUS), step
            factor = float(np.clip(radius / (size + 1e-300), 0.3, 10)) if solved else 0.1
            self.pseudo_time_step, failures = min(self.pseudo_time_step * factor, 1e10), failures + (not solved)
            yield
            if size > 0.02 or not solved:
                preconditioner = Preconditioner(self.linearization, preconditioner.modes if solved else None)

    def _advance(self, system: "_LinearSystem", radius: float) -> tuple[Real, bool]:
        """Take one step, and return it and whether its equations were solved.

        The pseudo time step is shortened for as long as the step is too large or the round trip diverges.
        """
        current = self.linearization
        for _ in range(8):
            step, solved = system.solve(self.pseudo_time_step)
            size = float(np.linalg.norm(step))
            if size < 2 * radius:
                with suppress(DivergenceError):
                    endpoints = (
                        current.unknowns.stepped(current.x, step * current.scales, rotate_phase)
                        for rotate_phase in (False, True)
                    )
                    candidates = (Linearization(current.trip, x) for x in endpoints)
                    self.linearization = min(candidates, key=lambda end: np.linalg.norm(end.residual))
                    return step, solved
            self.pseudo_time_step = min(self.pseudo_time_step, size / system.residual_norm) / 3
        raise DivergenceError("Newton's method failed even with its shortest step.")


class _LinearSystem:
    """The linear equations of one step, solved by a Krylov method (GCROT) with right preconditioning."""

    def __init__(self, jacobian: Linearization, preconditioner: Preconditioner) -> None:
        self._jacobian, self._preconditioner = jacobian, preconditioner
        self._weights = np.maximum(INVERSION_RELAXATION / preconditioner.rates, 1)
        self._right_side = self._weights * jacobian.projected(jacobian.residual)
        self.residual_norm = float(np.linalg.norm(self._right_side)) + 1e-300

    def solve(self, time_step: float) -> tuple[Real, bool]:
        """δ for h = `time_step`, and whether the equations were solved."""
        from scipy.sparse.linalg import LinearOperator, gcrotmk  # slow to import

        jacobian, target, size = self._jacobian, self._right_side, len(self._right_side)
        inverse = self._preconditioner.inverse(time_step, self._weights)

        def apply(v: Real) -> Real:
            z = jacobian.projected(inverse(v))
            return z / time_step + self._weights * (z - jacobian(z))

        tolerance = 1e-2 if self.residual_norm > 1e-4 or jacobian.trip.absorbing else 1e-3
        operator = LinearOperator((size, size), apply, dtype=float)
        v, _ = gcrotmk(operator, target, rtol=tolerance, atol=0, m=min(150, size), k=1, maxiter=1)
        return jacobian.projected(inverse(v)), bool(np.linalg.norm(apply(v) - target) < 0.2 * self.residual_norm)
