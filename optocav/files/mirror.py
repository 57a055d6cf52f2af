"""Reading a mirror's GDD and reflectivity against wavelength from a table, such as a vendor supplies."""

import itertools
import warnings
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real, angular_frequency
from optocav.elements import MeasuredMirror
from optocav.elements.measured import SCATTER
from optocav.errors import OptocavWarning
from optocav.files import mirror_units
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
from optocav.files.mirror_columns import Column, axis_header, choose_columns, value_columns
from optocav.files.table import AMBIGUOUS_DECIMAL_MARK, Table, read_tables
from optocav.units import nm


class _Curve(NamedTuple):
    """The GDD in s², or the reflectivity from 0 to 1, at rising wavelengths in metres."""

    wavelengths: Real
    values: Real
    clipped: bool
    """Whether values just outside 0 to 1 had to be clipped."""
    optical: bool
    """Whether all wavelengths, before cropping, lay between 100 nm and 30 µm."""


def read_mirror(
    path: FilePath,
    *,
    gdd: str | int | None = None,
    reflectivity: str | int | None = None,
    wavelength_unit: Literal["nm", "um", "m"] | None = None,
    percent: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    crop: tuple[float, float] | None = None,
    **rest: Any,
) -> MeasuredMirror:
    """Read a mirror from a CSV, text or .xlsx table of its dispersion, its reflectivity or both, against wavelength.

    The encoding, separator, decimal mark, order of rows, columns and units are worked out from the file. If the
    file is ambiguous, the error names the argument below that settles it. If each curve has its own wavelength
    column, the mirror covers the range that they share.

    Args:
        path: The table, of at most 16 MiB.
        gdd: The header or the index (from 0) of the GDD column, which is in fs² unless its header says ps² or s².
            If the header says group delay τ, then GDD = dτ/dω.
        reflectivity: The header or the index of the reflectivity column. If the header says transmission T, then
            R = 1 − T. If `gdd` or `reflectivity` is given, only the given columns are read.
        wavelength_unit: The unit of the wavelength column.
        percent: Whether the reflectivity or transmission is in percent.
        decimal: The decimal mark.
        sheet: The name of the one sheet of a workbook to read.
        crop: The shortest and the longest wavelength to keep, in metres, for a table with noisy ends.
        **rest: `name`, `radius` and `angle` of the `MeasuredMirror`.
    """
    _checks.choose("wavelength_unit", wavelength_unit, (None, *WAVELENGTH_UNITS))
    _checks.choose("decimal", decimal, (None, ".", ","))
    limits = checked_crop(crop)
    try:
        columns = [column for table in read_tables(path, sheet) for column in value_columns(table)]
        chosen = choose_columns(columns, {"gdd": gdd, "reflectivity": reflectivity})
        tables = list(dict.fromkeys(column.table for column in chosen.values()))
        readings, errors = [], []  # read the file with each possible decimal mark, and see which give a mirror
        for marks in itertools.product(*([decimal] if decimal else table.decimal_marks() for table in tables)):
            try:
                curves = {
                    what: _read_curve(what, column, marks[tables.index(column.table)], wavelength_unit, percent, limits)
                    for what, column in chosen.items()
                }
                optical = all(curve.optical for curve in curves.values())
                readings.append((_combine_curves(curves), any(curve.clipped for curve in curves.values()), optical))
            except ValueError as error:
                errors.append(error)
        if not readings:
            raise errors[0]
        # Prefer a reading whose wavelengths are all optical: after 800, "1,200" does not mean 1.2 nm.
        readings = [reading for reading in readings if reading[2]] or readings
        if len(set(readings)) > 1:
            raise ValueError(AMBIGUOUS_DECIMAL_MARK)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    mirror, clipped, _ = readings[0]
    unused = [c for c in columns if c not in chosen.values() and (c.kind or c.index in c.table.numeric)]
    unused = [c for c in unused if c.kind != "counts"]  # the raw data that the curve was worked out from
    if gdd is None and reflectivity is None and unused:
        message = f"{path}: the columns {unused} were not read. Choose the columns with gdd= or reflectivity=."
        warnings.warn(message, OptocavWarning, stacklevel=2)
    if clipped:
        message = f"{path}: reflectivities just outside 0 to 100 % were clipped. Check the measurement's baseline."
        warnings.warn(message, OptocavWarning, stacklevel=2)
    return attrs.evolve(mirror, **rest)


def _read_curve(
    what: str, column: Column, mark: str, unit: str | None, percent: bool | None, crop: tuple[float, float]
) -> _Curve:
    """Read the curve of `what`, which is "gdd" or "reflectivity", from a column with this decimal `mark`."""
    table, header = column.table.rows_with(column.axis, column.index), column.header.lower()
    wavelengths = in_metres(table.numbers(column.axis, mark), axis_header(table, column.axis).lower(), unit)
    optical = is_optical(wavelengths)
    table, wavelengths = cropped(table, wavelengths, crop)
    table, wavelengths = cropped(table, wavelengths, (_checks.WAVELENGTH.low, _checks.WAVELENGTH.high))
    values = table.numbers(column.index, mark)
    if what == "reflectivity":
        values = _power_ratios(table, column, values, percent)
    rising, values = merge_repeats(table, wavelengths, values)
    if len(rising) < 2:
        raise ValueError(f"the column {column} needs values at two wavelengths or more.")
    if what == "reflectivity":
        inside = np.clip(values, 0, 1)
        clipped = bool((inside != values).any())
        return _Curve(rising, 1 - inside if column.kind == "transmission" else inside, clipped, optical)
    if column.kind == "group delay":
        delay = values * mirror_units.delay_unit(values, header)
        gdd = np.gradient(delay, _omega(rising), edge_order=2 if len(rising) > 2 else 1)
        return _Curve(rising, gdd, False, optical)
    return _Curve(rising, values * mirror_units.gdd_unit(header), False, optical)


def _power_ratios(table: Table, column: Column, values: Real, percent: bool | None) -> Real:
    """The power ratios in a column of reflectivity or transmission. Noise may take them a little outside 0 to 1."""
    percent_signs, transmitted = "%" in "".join(table.cells(column.index)), column.kind == "transmission"
    ratios = mirror_units.as_ratio(values, column.header.lower(), percent_signs, percent, transmitted)
    # A baseline may dip below zero by as much as a measured curve scatters.
    lowest = -max(0.005, SCATTER * ratios.max())
    if (wrong := np.flatnonzero((ratios < lowest) | (ratios > 1.005))).size:
        raise ValueError(
            f"{table.location(wrong[0])}: a {column.kind or 'reflectivity'} of {100 * ratios[wrong[0]]:g} % "
            "is impossible. If the table has noisy ends, leave them out with crop=."
        )
    return ratios


def _combine_curves(curves: dict[str, _Curve]) -> MeasuredMirror:
    """Combine the curves into a mirror, over the range of wavelengths that they share.

    Each curve is interpolated onto the wavelengths of both, linearly in frequency, as `MeasuredMirror` itself does.
    """
    axes = [curve.wavelengths for curve in curves.values()]
    shortest, longest = max(axis[0] for axis in axes), min(axis[-1] for axis in axes)
    if shortest >= longest:
        ranges = " and ".join(f"{axis[0] / nm:g} to {axis[-1] / nm:g} nm" for axis in axes)
        raise ValueError(f"the two curves share no range: {ranges}. Choose one with gdd= or reflectivity=.")
    shared = np.unique(np.concatenate(axes).clip(shortest, longest))
    columns: dict[str, Any] = {
        what: without_roundoff(np.interp(-_omega(shared), -_omega(curve.wavelengths), curve.values))
        for what, curve in curves.items()
    }
    return MeasuredMirror(shared, **columns)


def _omega(wavelengths: Real) -> Real:
    return angular_frequency(1.0) / wavelengths
