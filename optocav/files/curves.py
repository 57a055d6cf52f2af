"""Preparing a curve from a table: converting its wavelengths to metres, cropping it, and merging repeated rows."""

import re
from typing import Any

import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav.elements.measured import merged_rows
from optocav.files.table import Table
from optocav.units import nm, um

WAVELENGTH_UNITS = {"nm": (nm, r"nm|nanomet\w*"), "um": (um, r".?[uµμ]m|micro\w*|mkm"), "m": (1.0, r"m")}
"""Each unit's size in metres, and a regular expression for the ways in which headers write it."""
_SHORTEST, _LONGEST = 100 * nm, 30 * um


def is_optical(metres: Real) -> bool:
    """Whether all wavelengths lie between 100 nm and 30 µm."""
    return bool(_SHORTEST * 0.999 <= metres.min() <= metres.max() <= _LONGEST * 1.001)


def in_metres(values: Real, header: str, unit: str | None) -> Real:
    """Convert a column of wavelengths to metres.

    Their unit is `unit` if that is given, or else the one that their lower-case `header` names. Failing both, it is the
    unit that makes them optical wavelengths.
    """
    words = re.findall(r"[^\W\d_]+", header)
    named = [key for key, (_, form) in WAVELENGTH_UNITS.items() if any(re.fullmatch(form, w) for w in words)]
    if not unit and re.search(r"å|angstr|\bmm\b", header):
        raise ValueError(f"the wavelengths in {header!r} must be in nm, µm or m. Convert that column.")
    units = [unit] if unit else named or list(WAVELENGTH_UNITS)
    readings = [without_roundoff(values * WAVELENGTH_UNITS[key][0]) for key in units]
    # The optical range spans less than a factor of 1000, so a table that lies inside it fits one unit at most.
    # A wider table, such as a metal's, need only overlap that range. If its unit is still unknown, it must overlap
    # the narrower range from 400 nm to 2 µm.
    low, high = (_SHORTEST, _LONGEST) if len(units) == 1 else (400 * nm, 2 * um)
    fitting = list(filter(is_optical, readings)) or [m for m in readings if 0 < m.min() < high and m.max() > low]
    if len(fitting) != 1:
        span = f"wavelengths of {values.min():g} to {values.max():g} {' or '.join(units)}"
        if values.min() <= 0:
            raise ValueError(f"{span} are not all positive. Check that this column holds the wavelengths.")
        problem = "could be in several of these units" if fitting else "are not optical wavelengths"
        raise ValueError(f"{span} {problem}. Give their unit with wavelength_unit=.")
    return fitting[0]


def checked_crop(crop: Any) -> tuple[float, float]:
    """Check a user's `crop` argument, and return its lower and upper limit. None gives infinite limits."""
    if crop is None:
        return -np.inf, np.inf
    if np.shape(crop) != (2,):
        raise TypeError(f"crop must be a pair, such as (700 * nm, 900 * nm), not {crop!r}.")
    low, high = sorted(_checks.Range(infinite=True).check("Each end of crop", end) for end in crop)
    return low, high


def cropped(table: Table, axis: Real, crop: tuple[float, float]) -> tuple[Table, Real]:
    """Keep the rows whose value of `axis`, in SI units, lies within `crop`. Return the table and the axis.

    Call this before reading the other columns, so that an unreadable value outside `crop` causes no error.
    """
    low, high = without_roundoff(np.array(crop))
    kept = np.flatnonzero((low <= axis) & (axis <= high))
    if len(kept) < min(2, len(axis)):
        raise ValueError(
            f"crop=({low:g}, {high:g}) keeps fewer than two rows of a table from {axis.min():g} to {axis.max():g}. "
            "Units are SI: multiply each limit by its unit from optocav.units."
        )
    return table.select_rows(kept.tolist()), axis[kept]


def merge_repeats(table: Table, axis: Real, values: Real) -> tuple[Real, Real]:
    """Sort a curve by `axis`, and average neighbouring rows that have the same value of `axis`.

    If a value of `axis` returns later in the table, its row must repeat an earlier one exactly. Otherwise it may belong
    to a second curve, and a ValueError is raised.
    """

    def conflict(row: int) -> str:
        return (
            f"{table.location(row)} repeats an earlier row, but with a different value. "
            "Correct it, or if it is part of a second curve, move that curve to a file of its own."
        )

    seen: dict[float, set[float]] = {}
    for row, (x, value) in enumerate(zip(axis.tolist(), values.tolist(), strict=True)):
        if x in seen and x != axis[row - 1] and value not in seen[x]:
            raise ValueError(conflict(row))
        seen.setdefault(x, set()).add(value)
    return merged_rows(axis, values, conflict)


def without_roundoff(values: Real) -> Real:
    """Round to 14 digits. This removes the round-off of a change of units, so that 0.8 µm equals 800 nm."""
    return np.array([float(f"{value:.14g}") for value in values])
