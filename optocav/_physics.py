"""Constants, array types and the few formulas that every layer shares."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]
Plane: TypeAlias = Literal["tangential", "sagittal"]
LineShape: TypeAlias = Literal["lorentzian", "gaussian"]

PLANES: tuple[Plane, Plane] = ("tangential", "sagittal")

LIGHT_SPEED = 299_792_458.0
"""The speed of light in vacuum, in m/s."""

PLANCK = 6.626_070_15e-34
"""Planck's constant h, in J·s."""


def photon_energy(wavelength: float) -> float:
    """hν in joules."""
    return PLANCK * LIGHT_SPEED / wavelength


def angular_frequency(wavelength: float) -> float:
    """ω in rad/s of a vacuum wavelength."""
    return 2 * math.pi * LIGHT_SPEED / wavelength


def wavelength_at(wavelength: float, omega: Real, within: tuple[float, float]) -> Real:
    """The vacuum wavelength at the angular frequency offset Ω from a carrier, clipped to the range `within`."""
    lowest, highest = angular_frequency(within[1]), angular_frequency(within[0])
    return 2 * math.pi * LIGHT_SPEED / np.clip(angular_frequency(wavelength) + omega, lowest, highest)


SECH_FWHM = 2 * math.asinh(1)
"""The FWHM of sech²(t/τ), in units of τ."""


def squared(z: Complex) -> Real:
    """|z|², without the square root of `abs`."""
    return z.real**2 + z.imag**2


def line_profile(shape: LineShape, bandwidth: float, center: float | None, wavelength: float, omega: Real) -> Real:
    """A spectral line with a peak of 1 and a FWHM of `bandwidth` Hz, at the offsets Ω in rad/s from the carrier.

    `wavelength` is the carrier's. The line is centred at the wavelength `center`, or at the carrier if that is None.
    """
    shift = 0.0 if center is None else angular_frequency(center) - angular_frequency(wavelength)
    x = (omega - shift) / (math.pi * bandwidth)
    return 1 / (1 + x**2) if shape == "lorentzian" else np.exp2(-(x**2))


def derivatives(function: Callable[[Real], Real], wavelength: float) -> Real:
    """The derivatives of order 0 to 4 of a smooth function of Ω, at the carrier (Ω = 0).

    They are those of a polynomial through nine points that span ±1.6 % of the carrier frequency.
    """
    step = 0.004 * angular_frequency(wavelength)
    points = np.arange(-4.0, 5.0)
    taylor = np.polynomial.polynomial.polyfit(points, function(step * points), 8)
    return np.array([taylor[k] * math.factorial(k) / step**k for k in range(5)])
