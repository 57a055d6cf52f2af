"""Fitting a Sellmeier equation, n² = 1 + Σ B·λ²/(λ² − C), to an index that is given in another form.

The fit has smooth derivatives, which the GVD and the TOD need. Wavelengths are in µm, and each resonance C is in µm².
"""

from typing import NamedTuple

import numpy as np

from optocav._physics import Real

_CLOSEST_RESONANCE = 0.93
"""How close a resonance C may come to the range of λ², as a ratio. It leaves room for derivatives at the ends."""


class SellmeierTerms(NamedTuple):
    """The strengths B and the resonances C of a Sellmeier equation."""

    B: Real
    C: Real
    errors: Real
    """The fit's error in the index at each wavelength."""


def fit_formula(microns: Real, index: Real) -> SellmeierTerms:
    """Fit exact values of the index, adding one term at a time until the error is below 1e-10 or terms run out.

    Each resonance is picked from a fixed list of candidates. The resonances are not physical, and C may be negative.
    """
    low, high = microns[0] ** 2, microns[-1] ** 2
    ratios = 1 / (1 + np.geomspace(1 / _CLOSEST_RESONANCE - 1, 1e4, 60))
    candidates = np.concatenate([low * ratios, high / ratios, [1e12], -np.geomspace(low / 100, high * 100, 60)])
    candidates = candidates[np.abs(candidates) > 1e-6]

    def with_one_more(resonances: Real) -> SellmeierTerms:
        return _fit_strengths(
            microns, index, np.append(resonances, _best_candidate(microns, index, resonances, candidates))
        )

    best = terms = _fit_strengths(microns, index, np.zeros(1))
    while np.abs(best.errors).max() > 1e-10 and len(terms.C) < 24:
        terms = with_one_more(terms.C)
        for _ in range(len(terms.C) - 1):  # choose each earlier resonance again, given the new one
            terms = with_one_more(np.delete(terms.C, 1))
        if np.abs(terms.B[np.abs(terms.C) < 1e11]).max() > 1e6:  # round-off would show in the derivatives
            break
        best = min(best, terms, key=lambda found: np.abs(found.errors).max())
    return best


def fit_table(microns: Real, index: Real) -> SellmeierTerms:
    """Fit measured values of the index by a constant and one to four resonances outside their range.

    The number of resonances is the one that the scatter of the values supports, by an information criterion.
    """
    from scipy.optimize import least_squares  # slow to import

    low, high, count = microns[0] ** 2, microns[-1] ** 2, len(microns)
    limits = {
        "uv": np.log([max(1e-3 * low, 1e-6), _CLOSEST_RESONANCE * low]),
        "ir": np.log([high / _CLOSEST_RESONANCE, 1e4 * high]),
    }

    def fitted(*sides: str) -> SellmeierTerms:
        lower, upper = np.transpose([limits[side] for side in sides])
        start = upper - (upper - lower) * np.array([0.3, 0.7, 0.1, 0.9])[: len(sides)]

        def terms(logs: Real) -> SellmeierTerms:
            return _fit_strengths(microns, index, np.append(0, np.exp(logs)))

        def errors(logs: Real) -> Real:
            return 1e6 * terms(logs).errors

        return terms(least_squares(errors, start, bounds=(lower, upper), max_nfev=60).x)

    def information_criterion(terms: SellmeierTerms) -> float:
        """The Bayesian information criterion, with a heavier penalty if there are few more values than unknowns."""
        unknowns = 2 * len(terms.C) - 1
        penalty = unknowns * np.log(count) * count / max(count - unknowns, 0.5)
        return float(count * np.log(np.mean(terms.errors**2) + 1e-18) + penalty)

    sides = ("uv", "ir", "uv", "ir")
    return min((fitted(*sides[:k]) for k in range(1, 5) if k == 1 or count > 2 * k + 1), key=information_criterion)


def _design_matrix(microns: Real, index: Real, resonances: Real) -> tuple[Real, Real]:
    """The design matrix, whose columns are each term's effect on the index, normalised; and the columns' norms."""
    square = microns[:, np.newaxis] ** 2
    columns = square / (square - resonances) / (2 * index[:, np.newaxis])
    norms = np.linalg.norm(columns, axis=0)
    return columns / norms, norms


def _fit_strengths(microns: Real, index: Real, resonances: Real) -> SellmeierTerms:
    """Fit the strengths B for these resonances, by linear least squares."""
    (basis, norms), target = _design_matrix(microns, index, resonances), (index**2 - 1) / (2 * index)
    weights = np.linalg.lstsq(basis, target, rcond=1e-14)[0]
    return SellmeierTerms(weights / norms, resonances, basis @ weights - target)


def _best_candidate(microns: Real, index: Real, resonances: Real, candidates: Real) -> float:
    """The candidate resonance whose term would remove most of the remaining error."""
    known, new = (
        np.linalg.qr(_design_matrix(microns, index, resonances)[0])[0],
        _design_matrix(microns, index, candidates)[0],
    )
    for _ in range(2):  # orthogonalise twice, since once leaves too much round-off
        new = new - known @ (known.T @ new)
    errors = _fit_strengths(microns, index, resonances).errors
    return float(candidates[np.argmax(np.abs(errors @ new) / (np.linalg.norm(new, axis=0) + 1e-13))])
