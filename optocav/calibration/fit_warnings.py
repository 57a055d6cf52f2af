"""What a fit leaves open, and where the model does not explain the data."""

from collections.abc import Iterator, Sequence

import numpy as np

from optocav._physics import Real
from optocav.calibration.comparison import Comparison
from optocav.calibration.fitting import PRIOR, Fit
from optocav.measurements.peak import noise
from optocav.steady import SteadyPulse


def correlation(covariance: Real) -> Real:
    deviations = np.sqrt(np.diag(covariance))
    return np.asarray(covariance / np.outer(deviations, deviations))


def inseparable(names: Sequence[str], covariance: Real) -> tuple[tuple[str, ...], ...]:
    """Groups whose effects on the curves nearly cancel. For a pair, those effects correlate by over 0.95."""
    information = np.linalg.inv(covariance) - np.eye(len(names)) / PRIOR**2  # that of the data, without the bounds
    felt = np.flatnonzero(np.diag(information) > 1 / PRIOR**2)
    strengths, directions = np.linalg.eigh(correlation(information[np.ix_(felt, felt)]))
    groups: list[set[int]] = []
    for direction in directions.T[strengths < 0.05]:
        members = set(felt[np.abs(direction) > 0.2].tolist())
        groups = [g for g in groups if not g & members] + [members.union(*(g for g in groups if g & members))]
    return tuple(tuple(names[k] for k in sorted(group)) for group in groups if len(group) > 1)


def undetermined(names: Sequence[str], covariance: Real) -> tuple[str, ...]:
    return tuple(name for name, variance in zip(names, np.diag(covariance), strict=True) if variance > PRIOR**2 / 2)


def warnings_of(fit: Fit, point: Real, comparisons: Sequence[Comparison]) -> Iterator[str]:
    for name, share in zip(fit.lasers.bounds, point, strict=True):
        if not 1e-3 < share < 1 - 1e-3:
            yield f"{name} ended at its {'lower' if share < 0.5 else 'upper'} bound. Widen it, or fit another input."
    for k, (errors, misfit) in enumerate(zip(fit.calibration_errors(point), fit.misfits(point), strict=True)):
        label, scatter = f"Measurement {k + 1} ({comparisons[k].title.lower()})", misfit.scatter()
        if np.abs(errors).max() > 3:
            yield f"{label} disagrees with the fitted model by more than the accuracy allows. Fit another input."
        elif len(scatter) > 8 and scatter.std() > max(0.03, 3 * noise(scatter)):
            yield f"{label} has another shape than the model's curve. Look at the plot."
        if isinstance(model := fit.model_of(k, point), SteadyPulse):
            yield from model.warnings
            if not model.stable:
                yield f"The fitted model has an unstable pulse ({model.verdict.name}) where the lab measured one."
