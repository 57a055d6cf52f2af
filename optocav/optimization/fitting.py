"""Least-squares fits of the parameters to a goal's target values, which must depend smoothly on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.optimization.goals import MISSING_MISFIT, Objective
from optocav.optimization.problem import Problem, Trial
from optocav.optimization.space import DesignSpace
from optocav.steady import SteadyPulse

DIFFERENCE_STEP = 3e-3
"""The finite-difference step, as a fraction of each parameter's range."""

Misfits = Callable[[list[Real]], list[Real]]
"""A function that returns, for each of several points, ln(value/target) for every quantity of the goal."""


class Fit(NamedTuple):
    """The `point` of the design space at which a fit ended, and the `jacobian` of the misfits there."""

    point: Real
    jacobian: Real

    @property
    def is_underdetermined(self) -> bool:
        """Whether the targets leave some combination of the parameters free."""
        return bool(np.linalg.matrix_rank(self.jacobian, rtol=1e-4) < self.jacobian.shape[1])

    def at_bounds(self, space: DesignSpace) -> list[str]:
        """The names of the parameters that ended at one of their bounds."""
        return [name for name, share in zip(space.names, self.point, strict=True) if not 1e-3 < share < 1 - 1e-3]

    def uncertainties(self, space: DesignSpace) -> dict[str, float]:
        """Each parameter's standard error, for independent errors of 1 % in the targets.

        The dict is empty if the fit is underdetermined or ended at a bound.
        """
        if self.is_underdetermined or self.at_bounds(space):
            return {}
        errors = 0.01 * np.linalg.norm(np.linalg.pinv(self.jacobian), axis=1) * space.ranges
        return dict(zip(space.names, errors.tolist(), strict=True))


def fit_pulse(problem: Problem, trial: Trial) -> Fit | None:
    """Fit the steady pulse to the goal's targets, starting from a trial. Stability is not required.

    Returns None if the goal has no targets, or if the trial has no values for them.
    """
    objective = problem.objective
    if not objective.targets or trial.found is None or trial.values is None:
        return None

    def misfits(points: list[Real]) -> list[Real]:
        return [_misfits(objective, f) for f in problem.solve("full" if objective.needs_stability else "rough", points)]

    # The error of the rough pulse's coarse grid, which is subtracted during the fit.
    offset = misfits([trial.point])[0] - objective.misfits(trial.found)
    if trial.found.beam == "gaussian":
        return _least_squares(
            lambda points: [row - offset for row in misfits(points)], trial.point, DIFFERENCE_STEP, 12
        )
    # The full wave's rough pulse is smooth only over larger steps, and its error varies from point to point. So up to
    # two Gauss–Newton steps with the full solver follow the fit.
    fit = _least_squares(lambda points: [row - offset for row in misfits(points)], trial.point, 3 * DIFFERENCE_STEP, 5)
    for _ in range(2):
        if (full := problem.full_trial(fit.point)).values is None or full.cost < 1e-3**2:
            break
        fit = fit._replace(point=np.clip(fit.point - np.linalg.pinv(fit.jacobian, rtol=1e-2) @ full.values, 0, 1))
    return fit


def fit_cw(space: DesignSpace, objective: Objective, start: Real | None, tries: int) -> Fit:
    """Fit CW quantities, which need no pulse, starting from the best point of a quasi-random survey."""
    from scipy.stats import qmc  # slow to import

    def misfits(points: list[Real]) -> list[Real]:
        rows = []
        for point in points:
            cavity = space.cavity(point)
            with space.noting_parameters(point):
                rows.append(_misfits(objective, cavity))
        return rows

    size = len(space.names)
    points = [np.full(size, 0.5) if start is None else start, *qmc.Halton(size, rng=0).random(tries // 4 + 3)]
    best = points[int(np.argmin([row @ row for row in misfits(points)]))]
    return _least_squares(misfits, best, DIFFERENCE_STEP / 30, 50)


def _misfits(objective: Objective, laser: SteadyPulse | Cavity | None) -> Real:
    """A laser that `build` rejected is None, and counts as worse than one that lacks a quantity."""
    return objective.misfits(laser) if laser is not None else np.full(len(objective.targets), 2 * MISSING_MISFIT)


def _least_squares(misfits: Misfits, start: Real, step: float, max_evaluations: int) -> Fit:
    """SciPy's `least_squares` within the unit cube. The Jacobian's points form one batch, to be solved in parallel."""
    from scipy.optimize import least_squares  # slow to import

    def jacobian(x: Real) -> Real:
        point = x - 1
        steps = np.where(point + step > 1, -step, step)
        center, *moved = misfits([point, *(point + np.diag(steps))])
        return np.asarray(np.transpose(moved - center) / steps)

    def residuals(x: Real) -> Real:
        return misfits([x - 1])[0]

    # SciPy's first trust radius and its xtol are relative, so the unit cube is shifted to run from 1 to 2.
    found = least_squares(residuals, start + 1, jacobian, (1, 2), xtol=step / 30, max_nfev=max_evaluations)
    return Fit(found.x - 1, np.asarray(found.jac))
