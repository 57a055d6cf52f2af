"""Reading a spectrum from the file that a spectrometer exports."""

import re
import warnings
from typing import Literal

import numpy as np

from optocav import _checks
from optocav._physics import LIGHT_SPEED, PLANCK, Real
from optocav.errors import OptocavWarning
from optocav.files.curves import (
    WAVELENGTH_UNITS,
    checked_crop,
    cropped,
    in_metres,
    is_optical,
    merge_repeats,
    without_roundoff,
)
from optocav.files.disk import FilePath
from optocav.measurements.columns import (
    CROSS_SECTION,
    DELAY,
    FREQUENCY,
    PUMP,
    WAVELENGTH,
    Choice,
    Columns,
    DecimalMark,
    read_with,
)
from optocav.measurements.peak import MIN_POINTS, find_background, local_noise, noise
from optocav.measurements.spectrum import Spectrum
from optocav.units import GHz, THz, cm, nm

_ELECTRON_VOLT = 1.602_176_634e-19
"""One electronvolt, in joules."""

# Each unit's size in Hz, and a regular expression for the ways in which headers write it.
_FREQUENCY_UNITS = {
    "THz": (THz, r"thz"),
    "GHz": (GHz, r"ghz"),
    "PHz": (1e15, r"phz"),
    "Hz": (1.0, r"(?<![a-z])hz"),
    "1/cm": (LIGHT_SPEED / cm, r"cm\W{0,3}[1¹]|/ ?cm|wave.?n(um|o)|wellenz"),
    "eV": (_ELECTRON_VOLT / PLANCK, r"\bev\b"),
}


def read_spectrum(
    path: FilePath,
    *,
    intensity: Choice = None,
    unit: Literal["nm", "um", "m", "THz", "GHz", "PHz", "Hz", "1/cm", "eV"] | None = None,
    decibels: bool | None = None,
    background: float | None = None,
    crop: tuple[float, float] | None = None,
    decimal: DecimalMark = None,
    sheet: str | None = None,
) -> Spectrum:
    """Read a spectrum from a CSV, text or .xlsx table against wavelength, frequency or wavenumber.

    If the file is ambiguous, the error names the argument below that settles it. Values against frequency or
    wavenumber are taken to be per unit frequency, unless their header says "/nm".

    Args:
        path: The table, of at most 16 MiB.
        intensity: The header or the index (from 0) of the column to read.
        unit: The unit of the wavelength, frequency or wavenumber column.
        decibels: Whether the values are in dB. By default the header decides. If it does not say, values that lie
            mostly far below 0 are taken to be in dB.
        background: The dark level in the file's linear unit (mW for dBm). By default it is the level far from the peak.
        crop: The shortest and the longest wavelength to keep, in metres.
        decimal: The decimal mark.
        sheet: The name of the one sheet of a workbook to read.
    """
    _checks.choose("unit", unit, (None, *WAVELENGTH_UNITS, *_FREQUENCY_UNITS))
    _checks.choose("decibels", decibels, (None, True, False))
    given, limits = None if background is None else _checks.FINITE.check("background", background), checked_crop(crop)

    def interpret(columns: Columns) -> tuple[Spectrum, str]:
        axis, column = _choose_columns(columns, intensity)
        columns = columns.data_rows(axis, column)
        label = f"{columns.header(axis)} {columns.setting('x.?(?:axis)?.?units?')}".strip()
        wavelength, per_frequency = _wavelengths(columns.numbers(axis), label, unit)
        table, wavelength = cropped(columns.table, wavelength, limits)
        wavelength, values = merge_repeats(table, wavelength, Columns(table, columns.mark).numbers(column))
        if len(values) < MIN_POINTS:
            raise ValueError(f"a spectrum needs at least {MIN_POINTS} points, not {len(values)}.")
        label = f"{columns.header(column)} {columns.setting('y.?(?:axis)?.?units?')}"
        if _is_in_decibels(values, label) if decibels is None else decibels:
            if values.max() > 300:
                raise ValueError(f"a level of {values.max():g} cannot be in dB. Pass decibels=False.")
            values = 10 ** (values / 10)
        elif crop is None:
            _refuse_noisy_ends(wavelength, values)
        dark = find_background(wavelength, values) if given is None else given
        jacobian = (wavelength.mean() / wavelength) ** 2 if per_frequency and not re.search("/ ?nm", label) else 1
        return Spectrum(wavelength, (values - (dark or 0)) * jacobian), _warning(values, dark)

    spectrum, warning = read_with(path, sheet, decimal, interpret)
    if warning and spectrum.width:
        warnings.warn(f"{path}: {warning}", OptocavWarning, stacklevel=2)
    return spectrum


def _warning(values: Real, dark: float | None) -> str:
    """A warning about the spectrum, or an empty text. `dark` is its dark level, or None if none was found."""
    if dark is None and values.min() > 0.03 * values.max():
        return "the spectrum ends too near its peak to show a dark level. Give one with background=."
    if np.count_nonzero(values == values.max()) > 3 * np.count_nonzero(values > 0.9 * values.max()) / 5 > 3:
        return (
            "the top of the spectrum is flat. If the detector was saturated, the width is too large: "
            "measure again with less light."
        )
    return ""


def _choose_columns(columns: Columns, intensity: Choice) -> tuple[int, int]:
    """Choose the column of wavelengths or frequencies, and the column of intensities."""
    axes = columns.matching(WAVELENGTH) or columns.matching(FREQUENCY) or columns.remaining()[:1]
    if not columns.matching(f"{WAVELENGTH}|{FREQUENCY}") and columns.matching(f"{DELAY}|{PUMP}|pixel", axes):
        raise ValueError(
            f"none of the columns {columns.listing()} is a wavelength, a frequency or a wavenumber. "
            "Check the file and its headers."
        )
    rest = columns.remaining(axes[0], *columns.matching(rf"^\W*({WAVELENGTH}|{FREQUENCY})"))
    named = columns.matching("scope|correct", rest) or columns.matching("intens|count|level|power|signal|sample", rest)
    column = columns.choose_one("intensity", intensity, named or rest)
    if intensity is None and columns.matching(rf"{CROSS_SECTION}|reflect|transmi|absorba|gdd", [column]) and not named:
        raise ValueError(
            f"the column {columns.listing([column])} does not look like an optical spectrum. "
            "If it is one, pass intensity=."
        )
    return max((axis for axis in axes if axis < column), default=axes[0]), column


def _wavelengths(values: Real, label: str, unit: str | None) -> tuple[Real, bool]:
    """Convert the axis to wavelengths in metres. Also return whether it was a frequency, wavenumber or energy."""
    if unit is None:
        unit = next((key for key, (_, form) in _FREQUENCY_UNITS.items() if re.search(form, label)), None)
    if unit is None and not re.search(WAVELENGTH, label):
        if values.min() > 1e12 and "rad" not in label:
            unit = "Hz"
        elif "freq" in label or 100 < values.min() < values.max() < 480 or 3500 < values.min() < 30_000:
            raise ValueError(
                f"an axis from {values.min():g} to {values.max():g} may be a wavelength, a frequency or a wavenumber. "
                "Give its unit, such as unit='nm', 'THz' or '1/cm'."
            )
    if unit not in _FREQUENCY_UNITS:
        try:
            return in_metres(values, label, unit), False
        except ValueError as error:
            raise ValueError(str(error).replace("wavelength_unit=", "unit=")) from None
    if values.min() <= 0 or not is_optical(
        np.sort(metres := LIGHT_SPEED / (values * _FREQUENCY_UNITS[unit][0]))[[len(values) // 2]]
    ):
        raise ValueError(
            f"{values.min():g} to {values.max():g} {unit} are not optical frequencies. Give their unit with unit=."
        )
    return without_roundoff(metres), True


def _is_in_decibels(values: Real, label: str) -> bool:
    """Whether the values are in dB, by their `label` or else by how far most of them lie below 0."""
    if re.search(r"(?<![a-z])db", label):
        return True
    median = float(np.median(values))
    rise = values.max() - median
    if re.search(r"count|cts|\blin|(?<![a-z])[mnuµ]?[wv]\b", label) or median >= -0.1 * rise or values.min() < -300:
        return False
    if median > -0.5 * rise or np.ptp(values) < 3:
        if median > -3 * noise(values):  # noise about a dark level of 0
            return False
        raise ValueError("the values are mostly negative, and may be in dB or not. Pass decibels=True or False.")
    return True


def _refuse_noisy_ends(wavelength: Real, values: Real) -> None:
    """Raise a ValueError that suggests a crop if the ends of the spectrum are mostly noise.

    A correction for the detector's response amplifies the noise where the detector is blind. That noise could be
    mistaken for the peak.
    """
    from scipy.ndimage import median_filter  # slow to import

    local = median_filter(local_noise(values), 15, mode="mirror")
    height = np.ptp(median_filter(values, 15, mode="mirror")[local <= 10 * np.median(local)])
    quiet = np.flatnonzero(local <= max(10 * np.median(local), 0.05 * height))
    if len(values) >= 100 and (quiet[0] > 2 or quiet[-1] < len(values) - 3):
        low, high = wavelength[quiet[[min(8, len(quiet) - 1), -min(9, len(quiet))]]] / nm
        raise ValueError(f"the ends are mostly noise. Leave them out with crop=({low:.0f} * nm, {high:.0f} * nm).")
