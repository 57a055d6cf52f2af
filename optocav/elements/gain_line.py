"""The emission and absorption spectra of a `PumpedGain`.

The emission line is a Lorentzian, a Gaussian or a measured table. The absorption has the same shape, has a table of its
own, or follows from the emission by McCumber's relation.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks
from optocav._physics import LIGHT_SPEED, PLANCK, LineShape, Real, angular_frequency, line_profile
from optocav.elements.measured import MAX_ROWS, SCATTER, merged_rows
from optocav.units import nm

Table: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]
"""A line shape as two columns: increasing detunings from the centre, in units of the FWHM, and heights up to 1."""

MAX_CROSS_SECTION = 1e-21
"""Several times the largest emission cross-section of any laser ion, in m². Most tables in cm² exceed it."""

BOLTZMANN = 1.380_649e-23
"""Boltzmann's constant, in J/K."""


Line: TypeAlias = Callable[[Real], Real]
"""A line shape as a function of the offset Ω from the carrier, in rad/s."""


def validate_absorption(instance: Any, attribute: "attrs.Attribute[Any]", shape: Any) -> None:
    """The attrs validator of `PumpedGain.absorption_shape`."""
    if shape is not None and not _is_table(shape, highest=1e7):
        raise ValueError(
            f"{type(instance).__name__}: for a table of the absorption, use "
            "gain.with_spectrum(wavelengths, cross_sections, absorption). For McCumber's relation, give a temperature."
        )


def validate(instance: Any, attribute: "attrs.Attribute[Any]", shape: Any) -> None:
    """The attrs validator of `PumpedGain.line_shape`."""
    if isinstance(shape, str):
        _checks.one_of("lorentzian", "gaussian")(instance, attribute, shape)
    elif not _is_table(shape):
        raise ValueError(
            f'{type(instance).__name__}: line_shape must be "lorentzian" or "gaussian". '
            "For a table, use gain.with_spectrum(wavelengths, cross_sections)."
        )


def _is_table(shape: Any, highest: float = 1) -> bool:
    if not (isinstance(shape, tuple) and len(shape) == 2 and all(isinstance(column, tuple) for column in shape)):
        return False
    if not _are_columns(*shape):
        return False
    detunings, heights = np.array(shape)
    rising = np.isfinite(detunings).all() and np.diff(detunings).min() > 0
    return bool(rising and heights.min() >= 0 and 1 <= heights.max() <= highest)


def _are_columns(first: ArrayLike, second: ArrayLike) -> bool:
    a, b = np.asarray(first), np.asarray(second)
    return a.ndim == 1 and a.shape == b.shape and 2 <= len(a) <= MAX_ROWS and {a.dtype.kind, b.dtype.kind} <= {*"fiu"}


def measured(wavelengths: ArrayLike, emission: ArrayLike, absorption: ArrayLike | None) -> dict[str, Any]:
    """Convert measured cross-sections to the keyword arguments of a `PumpedGain` with those spectra."""
    table_wavelengths, sigmas = _cleaned_spectrum(wavelengths, emission)
    frequencies, heights, peak_row = LIGHT_SPEED / table_wavelengths, sigmas / sigmas.max(), sigmas.argmax()
    width = _half_maximum_frequency(frequencies[::-1], heights[::-1]) - _half_maximum_frequency(frequencies, heights)
    rows = tuple(((frequencies - frequencies[peak_row]) / width).tolist())
    arguments: dict[str, Any] = {
        "line_shape": (rows, tuple(heights.tolist())),
        "cross_section": float(sigmas[peak_row]),
        "center_wavelength": float(table_wavelengths[peak_row]),
        "bandwidth": width,
        "absorption_shape": None,
    }
    if absorption is not None:
        absorbed = _cleaned_spectrum(wavelengths, absorption)[1]
        unit = float(max(absorbed[peak_row], 1e-6 * absorbed.max()))  # it may vanish at the emission's peak
        shape = rows, tuple((absorbed / unit).tolist())
        arguments |= {"absorption_shape": shape, "absorption_cross_section": unit, "temperature": None}
    return arguments


def _cleaned_spectrum(wavelengths: ArrayLike, cross_sections: ArrayLike) -> tuple[Real, Real]:
    """Check a table, sort it by decreasing wavelength, average repeated rows and clip negative cross-sections."""
    if not _are_columns(wavelengths, cross_sections):
        raise ValueError(f"with_spectrum needs two equally long lists of 2 to {MAX_ROWS:,} numbers.")
    table_wavelengths, sigmas = np.array([wavelengths, cross_sections], float)
    for extreme in (np.min, np.max):
        _checks.WAVELENGTH.check("with_spectrum: each wavelength", extreme(table_wavelengths))
    _check_cross_sections(table_wavelengths, sigmas)
    _, first, which = np.unique(table_wavelengths.round(20), return_index=True, return_inverse=True)
    falling, sigmas = merged_rows(
        -table_wavelengths[first][which],  # so that 800 * nm and 0.8 * um are one wavelength
        sigmas,
        lambda row: (
            f"with_spectrum: the table has {table_wavelengths[row] / nm:g} nm twice, with values far apart. "
            "Remove the wrong row."
        ),
    )
    if len(sigmas) < 2:
        raise ValueError("with_spectrum needs at least two different wavelengths.")
    return -falling, np.maximum(sigmas, 0)


def _check_cross_sections(wavelengths: Real, sigmas: Real) -> None:
    _checks.FINITE.check("with_spectrum: each cross-section", sigmas.min())
    if (peak := _checks.POSITIVE.check("with_spectrum: the largest cross-section", sigmas.max())) > MAX_CROSS_SECTION:
        raise ValueError(
            f"with_spectrum: no laser ion has a cross-section of {peak:g} m². If the table is in cm², multiply it by "
            "cm**2, from optocav.units. For a dye, scale the table down, and set cross_section afterwards."
        )
    if sigmas.min() < -SCATTER * peak:
        raise ValueError(
            f"with_spectrum: the cross-section at {wavelengths[sigmas.argmin()] / nm:g} nm is {sigmas.min():g} m², too "
            "far below zero for the noise of a baseline. Leave out noisy ends, and give the emission, not the net gain."
        )


def _half_maximum_frequency(frequencies: Real, heights: Real) -> float:
    """The frequency at which the line first reaches half of its maximum."""
    first = int(np.argmax(heights >= 0.5))
    rising = slice(max(first - 1, 0), first + 1)
    return float(np.interp(0.5, heights[rising], frequencies[rising]))


def detunings(shape: LineShape | Table) -> Real:
    """The detunings of a table's rows, in units of the FWHM. For a Lorentzian or a Gaussian the array is empty."""
    return np.array(() if isinstance(shape, str) else shape[0])


def shaped(
    shape: LineShape | Table, bandwidth: float, center: float | None, wavelength: float
) -> Callable[[Real], Real]:
    """The line shape, normalised to a peak of 1, as a function of the offset Ω from the carrier at `wavelength`."""
    if isinstance(shape, str):
        return partial(line_profile, shape, bandwidth, center, wavelength)
    frequencies, carrier = (
        LIGHT_SPEED / (center or wavelength) + bandwidth * np.array(shape[0]),
        LIGHT_SPEED / wavelength,
    )
    if not frequencies[0] * (1 - 1e-12) <= carrier <= frequencies[-1] * (1 + 1e-12):
        shortest, longest = LIGHT_SPEED / frequencies[[-1, 0]] / nm
        raise ValueError(
            f"The gain's spectrum runs from {shortest:g} to {longest:g} nm, "
            f"which leaves out the laser's {wavelength / nm:g} nm. Extend the table, or change the wavelength."
        )
    return partial(_interpolated, 2 * math.pi * (frequencies - carrier), np.array(shape[1]))


def mccumber(emission: Line, temperature: float, center: float, pump: float, wavelength: float) -> Line:
    """The absorption line by McCumber's relation, σ_a/σ_e ∝ exp(hν/kT) (Phys. Rev. 136, A954, 1964).

    The line is 1 at the wavelength `center`. The absorption band ends near the wavelength `pump`, so at shorter
    wavelengths the ratio σ_a/σ_e is kept constant.
    """
    per_omega = PLANCK / (2 * math.pi * BOLTZMANN * temperature)
    middle, last = (angular_frequency(place) - angular_frequency(wavelength) for place in (center, pump))
    highest = min(per_omega * max(last - middle, 0), 20.0)
    return lambda omega: emission(omega) * np.exp(np.minimum(per_omega * (omega - middle), highest))


def weighted(*terms: tuple[float, Line]) -> Line:
    """The weighted sum of line shapes, given as pairs of (weight, line)."""
    return lambda omega: np.sum([factor * shape(omega) for factor, shape in terms], axis=0)


def _interpolated(offsets: Real, heights: Real, omega: Real) -> Real:
    return np.asarray(np.interp(omega, offsets, heights, left=0.0, right=0.0))
