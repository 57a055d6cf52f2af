"""A measured autocorrelation, and reading one."""

import itertools
import re
import warnings
from functools import cached_property
from typing import Literal

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import LIGHT_SPEED, Real
from optocav._text import printable, quantity
from optocav.errors import OptocavWarning
from optocav.files.curves import checked_crop, cropped, merge_repeats, without_roundoff
from optocav.files.disk import FilePath
from optocav.measurements.columns import DELAY, FREQUENCY, PUMP, WAVELENGTH, Choice, Columns, DecimalMark, read_with
from optocav.measurements.curve import Curve, column
from optocav.measurements.fringes import fringe_average, has_fringes
from optocav.measurements.peak import MIN_POINTS, Peak, find_background, find_peak
from optocav.units import fs, mm, ns, ps, um

_UNITS = {"fs": (fs, r"fs(ec)?|femtos\w*"), "ps": (ps, r"ps(ec)?|picos\w*"), "ns": (ns, "ns"), "s": (1.0, r"s|sec\w*")}
"""Each unit's size in seconds, and a regular expression for the ways in which headers write it."""
_LONGEST_SCAN = 20 * ns
"""No autocorrelator is taken to scan further. A longer axis is probably an oscilloscope's time, not the delay."""
_POSITION = r"pos|stage|motor|step|\b[muµ]m\b"
_SECH2_DECONVOLUTION_FACTOR = 1.543
"""The FWHM of a sech² pulse's autocorrelation, divided by the FWHM of the pulse."""


@attrs.frozen(eq=False, repr=False, slots=False)
class Autocorrelation(Curve):
    """A measured second-order autocorrelation, with or without fringes.

    Attributes:
        delay: The delays in seconds, rising. The peak may lie anywhere.
        signal: The signal as it was recorded, on any scale.
        background: The signal far from the peak. By default it is found from the trace, or is 0 if the scan is too
            short to show it.
        gdd: The GDD of the optics between the output coupler and the autocorrelator, in s². It is applied to the
            model's pulse before the two are compared.
    """

    delay: Real = attrs.field(converter=column)
    signal: Real = attrs.field(converter=column)
    background: float | None = attrs.field(default=None, kw_only=True, validator=_checks.FINITE)
    gdd: float = attrs.field(default=0.0, kw_only=True, validator=_checks.GDD)

    def __attrs_post_init__(self) -> None:
        self._sort(MIN_POINTS, "delay", "signal")
        _checks.DURATION.check("Autocorrelation: the range of delays", np.ptp(self.delay))
        if self.background is None:
            object.__setattr__(self, "background", find_background(self.delay, self._without_fringes) or 0.0)

    @cached_property
    def fringes(self) -> bool:
        """Whether the trace has fringes, that is, whether it is an interferometric autocorrelation."""
        return has_fringes(self.signal)

    @cached_property
    def _without_fringes(self) -> Real:
        return fringe_average(self.delay, self.signal) if self.fringes else self.signal

    @property
    def intensity(self) -> Real:
        """The intensity autocorrelation: the signal averaged over any fringes, minus its background."""
        return self._without_fringes - (self.background or 0.0)

    @cached_property
    def peak(self) -> Peak | None:
        """The peak of `intensity`: its `height`, and the delays `left` and `right` at half maximum. None if absent."""
        return find_peak(self.delay, self.intensity)

    @property
    def width(self) -> float | None:
        """The FWHM of `intensity` in seconds, or None without a peak. A sech² pulse is 1.543 times shorter."""
        return self.peak.width if self.peak else None

    def __str__(self) -> str:
        if self.width is None:
            return "Autocorrelation: no peak"
        return printable(
            f"Autocorrelation: {quantity(self.width, 's', 3)} wide{' when averaged over its fringes' * self.fringes}, "
            f"as from a sech² pulse of {quantity(self.width / _SECH2_DECONVOLUTION_FACTOR, 's', 3)}"
        )


def read_autocorrelation(
    path: FilePath,
    *,
    delay: Choice = None,
    signal: Choice = None,
    unit: Literal["fs", "ps", "ns", "s"] | float | None = None,
    background: float | None = None,
    gdd: float = 0.0,
    crop: tuple[float, float] | None = None,
    decimal: DecimalMark = None,
    sheet: str | None = None,
) -> Autocorrelation:
    """Read an autocorrelation from a CSV, text or .xlsx table.

    If the file is ambiguous, the error names the argument below that settles it.

    Args:
        path: The table, of at most 16 MiB.
        delay: The header or the index (from 0) of the column of delays.
        signal: The header or the index of the signal's column.
        unit: The unit of the delays. For a stage's position or an oscilloscope's time, give the delay in seconds per
            unit of the column: 6.671 * ps for a retroreflector's position in mm.
        background: The signal far from the peak, if the scan is too short to show it.
        gdd: The GDD of the optics between the output coupler and the autocorrelator, in s².
        crop: The first and the last delay to keep, in seconds.
        decimal: The decimal mark.
        sheet: The name of the one sheet of a workbook to read.
    """
    if isinstance(unit, str):
        _checks.choose("unit", unit, tuple(_UNITS))
    given = _UNITS[unit][0] if isinstance(unit, str) else unit if unit is None else _checks.POSITIVE.check("unit", unit)
    limits = checked_crop(crop)

    def interpret(columns: Columns) -> Autocorrelation:
        axis, stage = _delay_column(columns, delay)
        rest = columns.remaining(axis, *stage, *columns.matching(f"{DELAY}|{_POSITION}"))
        values = columns.choose_one(
            "signal", signal, columns.matching(r"signal|intens|\bacf?\b|shg|autoc", rest) or rest
        )
        columns = columns.data_rows(axis, values)
        table, delays = cropped(
            columns.table,
            without_roundoff(columns.numbers(axis) * (given or _delay_unit(columns, axis, stage))),
            limits,
        )
        curve = merge_repeats(table, delays, Columns(table, columns.mark).numbers(values))
        return Autocorrelation(*curve, background=background, gdd=gdd)

    trace = read_with(path, sheet, decimal, interpret)
    if background is None and not trace.background and trace.width and trace.signal.min() > 0.03 * trace.signal.max():
        message = f"{path}: the scan ends too near its peak to show a background. Give one with background=."
        warnings.warn(message, OptocavWarning, stacklevel=2)
    return trace


def _delay_column(columns: Columns, choice: Choice) -> tuple[int, list[int]]:
    """Find the column of delays. Also return a list that holds the column of the stage's positions, if one is found.

    If no header names a delay and the first two of several columns rise or fall in proportion, they are taken to be the
    stage's position and the delay.
    """
    named, first = columns.matching(DELAY), columns.remaining()
    foreign = columns.matching(f"{WAVELENGTH}|{FREQUENCY}|{PUMP}", first[:1])
    if choice is None and not named and foreign and not columns.matching(_POSITION, foreign):
        raise ValueError(f"none of the columns {columns.listing()} is a delay. If one is, pass delay=.")
    if choice is None and not named and len(first) > 2:
        position, delay = map(columns.data_rows(*first[:2]).numbers, first[:2])
        if np.ptp(position) and np.ptp(delay) and abs(np.corrcoef(position, delay)[0, 1]) > 0.9999:
            return first[1], first[:1]
    best = columns.matching(r"(?<![a-z])[fp]s", named)[:1] or columns.matching("delay", named) or named
    return columns.choose_one("delay", choice, best or first[:1]), []


def _delay_unit(columns: Columns, axis: int, stage: list[int]) -> float:
    """The delay in seconds per unit of the column `axis`, from its header, its range or the `stage` positions."""
    words = re.findall(r"[^\W\d_]+", f"{columns.header(axis)} {columns.setting('x.?(?:axis)?.?units?')}")
    units = [size for size, form in _UNITS.values() if any(re.fullmatch(form, word) for word in words)]
    span = float(np.ptp(columns.numbers(axis)))
    if not units and span < _LONGEST_SCAN:
        units = [1.0]
    if not units and stage:  # find the units for which delay = passes · position / c
        ratio = span / np.ptp(columns.numbers(stage[0]))
        pairs = itertools.product((fs, ps), (mm, um), (1, 2))
        units = [t for t, x, passes in pairs if abs(ratio * t * LIGHT_SPEED / (passes * x) - 1) < 0.01]
        units = [size for size in units if 30 * fs < span * size < 300 * ps] if len(units) > 1 else units
    if len(units) != 1 or span * units[0] > _LONGEST_SCAN:
        raise ValueError(
            f"cannot tell the unit of the delays in the column {columns.listing([axis])}. Pass unit='fs' or 'ps', or "
            "the delay per unit of the column, such as unit=6.671 * ps for a retroreflector's position in mm."
        )
    return units[0]
