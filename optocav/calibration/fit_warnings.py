"""Judging a fit: which parameters the data leave open, and where the model does not explain the data."""

from collections.abc import Iterator, Sequence

import numpy as np

from optocav._physics import Real
from optocav.calibration.comparison import Comparison
from optocav.calibration.fitting import PRIOR_DEVIATION, Fit
from optocav.measurements.peak import noise
from optocav.steady import SteadyPulse


def correlation(covariance: Real) -> Real:
    deviations = np.sqrt(np.diag(covariance))
    return np.asarray(covariance / np.outer(deviations, deviations))


def inseparable(names: Sequence[str], covariance: Real) -> tuple[tuple[str, ...], ...]:
    """The groups of parameters whose effects on the curves nearly cancel. For a pair, they correlate by over 0.95."""
    information = np.linalg.inv(covariance) - np.eye(len(names)) / PRIOR_DEVIATION**2  # from the data alone
    constrained = np.flatnonzero(np.diag(information) > 1 / PRIOR_DEVIATION**2)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation(information[np.ix_(constrained, constrained)]))
    groups: list[set[int]] = []
    for eigenvector in eigenvectors.T[eigenvalues < 0.05]:
        members = set(constrained[np.abs(eigenvector) > 0.2].tolist())
        groups = [g for g in groups if not g & members] + [members.union(*(g for g in groups if g & members))]
    return tuple(tuple(names[k] for k in sorted(group)) for group in groups if len(group) > 1)


def undetermined(names: Sequence[str], covariance: Real) -> tuple[str, ...]:
    """The parameters whose variance the data do not even halve, compared with their bounds alone."""
    return tuple(
        name for name, variance in zip(names, np.diag(covariance), strict=True) if variance > PRIOR_DEVIATION**2 / 2
    )


def warnings_about(fit: Fit, point: Real, comparisons: Sequence[Comparison]) -> Iterator[str]:
    """The reasons not to trust the fit that ended at `point`."""
    for name, fraction in zip(fit.model.bounds, point, strict=True):
        if not 1e-3 < fraction < 1 - 1e-3:
            yield (
                f"The fit of {name} ended at its {'lower' if fraction < 0.5 else 'upper'} bound, so the best value may "
                "lie beyond it. Widen the bounds, or fit another input as well."
            )
    for k, (errors, misfit) in enumerate(zip(fit.calibration_errors(point), fit.misfits(point), strict=True)):
        label, scatter = f"Measurement {k + 1} ({comparisons[k].title.lower()})", misfit.scatter()
        if np.abs(errors).max() > 3:
            yield (
                f"{label} disagrees with the fitted model by more than the instruments' accuracy allows. "
                "Fit another input as well, or raise accuracy= if the instruments are less accurate."
            )
        elif len(scatter) > 8 and scatter.std() > max(0.03, 3 * noise(scatter)):
            yield f"{label} differs in shape from the model's curve. Compare them with the calibration's plot()."
        if isinstance(model := fit.model_for(k, point), SteadyPulse):
            yield from model.warnings
            if not model.stable:
                yield (
                    f"The fitted model's pulse is unstable ({model.verdict.name}) at settings where a pulse was "
                    "measured. Check the inputs that were not fitted."
                )
