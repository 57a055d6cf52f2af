"""The nine dispersion formulas of refractiveindex.info, as its document "Dispersion formulas" numbers them."""

import numpy as np

from optocav._physics import Real

MAX_COEFFICIENTS = {1: 41, 2: 41, 3: 41, 4: 17, 5: 41, 6: 41, 7: 6, 8: 4, 9: 6}
"""The most coefficients that each formula takes."""


def sellmeier_terms(formula: int, coefficients: Real) -> tuple[Real, Real]:
    """The Sellmeier coefficients B and C (in µm²) of a `Material`, from the coefficients of formula 1 or 2."""
    c = np.append(coefficients, [0.0] * (1 - len(coefficients) % 2))
    strengths, resonances = np.append(c[0], c[1::2]), np.append(0, c[2::2] ** (2 if formula == 1 else 1))
    return strengths[strengths != 0], resonances[strengths != 0]


def permittivity(formula: int, coefficients: Real, microns: Real) -> Real:
    """The relative permittivity n² at these wavelengths in µm. Coefficients that are left out are 0."""
    c, square = np.pad(coefficients, (0, 41 - len(coefficients))), microns**2
    zero = np.zeros_like(microns)

    def pairs(start: int) -> list[tuple[float, float]]:
        return [(a, b) for a, b in zip(c[start::2], c[start + 1 :: 2], strict=True) if a]

    def powers(start: int) -> Real:
        return sum((a * microns**b for a, b in pairs(start)), zero)

    result: Real
    if formula in (1, 2):  # Sellmeier
        terms = zip(*sellmeier_terms(formula, coefficients), strict=True)
        result = 1 + sum((b * square / (square - pole) for b, pole in terms), zero)
    elif formula == 3:  # polynomial
        result = c[0] + powers(1)
    elif formula == 4:  # two resonances and a polynomial
        poles = (c[k] * microns ** c[k + 1] / (square - c[k + 2] ** c[k + 3]) for k in (1, 5) if c[k])
        result = c[0] + sum(poles, zero) + powers(9)
    elif formula == 5:  # Cauchy
        result = (c[0] + powers(1)) ** 2
    elif formula == 6:  # gases
        result = (1 + c[0] + sum((a / (b - 1 / square) for a, b in pairs(1)), zero)) ** 2
    elif formula == 7:  # Herzberger
        pole = 1 / (square - 0.028)
        result = (c[0] + c[1] * pole + c[2] * pole**2 + c[3] * square + c[4] * square**2 + c[5] * square**3) ** 2
    elif formula == 8:  # Lorentz–Lorenz: this is (n² − 1)/(n² + 2)
        ratio = c[0] + c[1] * square / (square - c[2]) + c[3] * square
        result = (1 + 2 * ratio) / (1 - ratio)
    else:
        result = c[0] + c[1] / (square - c[2]) + c[3] * (microns - c[4]) / ((microns - c[4]) ** 2 + c[5])
    return result
