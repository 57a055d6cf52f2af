"""A measured curve of output against pump power, and reading one."""

import re
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from optocav import _checks
from optocav._physics import Real
from optocav._text import printable, quantity
from optocav.files.curves import checked_crop, cropped, without_roundoff
from optocav.files.disk import FilePath
from optocav.measurements.columns import PUMP, Choice, Columns, DecimalMark, read_with
from optocav.measurements.curve import Curve, column
from optocav.units import kW, mW

_UNITS = {"W": (1.0, r"w|watts?"), "mW": (mW, r"mw|milliwatts?"), "uW": (1e-6, r"[uµμ]w"), "kW": (kW, r"kw")}
"""Each unit's size in watts, and a regular expression for the ways in which headers write it."""
_ABSORBED = r"(?<![a-z])p?abs"
_INCIDENT = r"incident|launched|(?<![a-z])p?inc(?![a-z])"
_NOT_A_POWER = r"current|strom|[(\[/ ]m?[av][)\]]?$|%|effic|°"
"""Matches the header of a column that is not a power, such as a current, an efficiency or a temperature."""
_LASING_FRACTION = 0.03
"""A point counts as lasing if its output is above this fraction of the highest."""


@attrs.frozen(eq=False, repr=False, slots=False)
class PowerCurve(Curve):
    """A laser's measured output power against its pump power.

    Attributes:
        pump: The pump powers in watts, rising. A value may repeat.
        output: The output powers in watts, summed over all output couplers.
        absorbed: True if `pump` is the absorbed power, and False if it is the incident power. None means that this
            is not known, and the power is then taken to be absorbed.
    """

    pump: Real = attrs.field(converter=column)
    output: Real = attrs.field(converter=column)
    absorbed: bool | None = attrs.field(default=None, kw_only=True, validator=_checks.one_of(None, True, False))

    def __attrs_post_init__(self) -> None:
        self._sort(2, "pump", "output", distinct=False)
        _checks.NON_NEGATIVE.check("PowerCurve: pump", self.pump[0])
        if self.output.max() > self.pump[-1]:
            raise ValueError(
                f"PowerCurve: an output of {self.output.max():g} W is more than the pump of {self.pump[-1]:g} W. "
                "Check the units and the order of the columns."
            )

    @property
    def lasing(self) -> NDArray[np.bool_]:
        """Which points have more than 3 % of the highest output. Less may be fluorescence or stray pump light."""
        return np.asarray(self.output > _LASING_FRACTION * max(self.output.max(), 0))

    @cached_property
    def _threshold_and_slope(self) -> tuple[float, float] | tuple[None, None]:
        """The threshold and the slope of a straight line fitted to the lasing points. Both are None unless it rises."""
        lasing = self.lasing
        if len(np.unique(self.pump[lasing])) < 2:
            return None, None
        slope, offset = np.polyfit(self.pump[lasing], self.output[lasing], 1)
        rises = slope * np.ptp(self.pump) > _LASING_FRACTION * self.output.max()
        return (float(-offset / slope), float(slope)) if rises else (None, None)

    @property
    def threshold(self) -> float | None:
        """The pump power in watts at which a line through the lasing points reaches 0. None unless they rise."""
        return self._threshold_and_slope[0]

    @property
    def slope(self) -> float | None:
        """The slope efficiency, 0.25 for 25 %, from a line through the lasing points. None unless they rise."""
        return self._threshold_and_slope[1]

    def __str__(self) -> str:
        if self.threshold is None or self.slope is None:
            return "PowerCurve: no rising output"
        pump = {None: "", True: " absorbed", False: " incident"}[self.absorbed]
        return printable(f"PowerCurve: threshold {quantity(self.threshold, 'W', 3)}{pump}, slope {self.slope:.1%}")


def read_power_curve(
    path: FilePath,
    *,
    pump: Choice = None,
    output: Choice = None,
    units: tuple[str, str] | None = None,
    absorbed: bool | None = None,
    crop: tuple[float, float] | None = None,
    decimal: DecimalMark = None,
    sheet: str | None = None,
) -> PowerCurve:
    """Read output power against pump power from a CSV, text or .xlsx table.

    If the file is ambiguous, the error names the argument below that settles it.

    Args:
        path: The table, of at most 16 MiB.
        pump: The header or the index (from 0) of the column of pump powers.
        output: The header or the index of the column of output powers.
        units: The units of the pump and of the output, each "W", "mW", "uW" or "kW".
        absorbed: True for absorbed pump power, and False for incident. By default it is read from the header.
        crop: The lowest and the highest pump power to keep, in watts.
        decimal: The decimal mark.
        sheet: The name of the one sheet of a workbook to read.
    """
    if units is not None and (np.shape(units) != (2,) or not set(units) <= set(_UNITS)):
        raise ValueError(f"units must be a pair out of {list(_UNITS)}, such as ('W', 'mW'), not {units!r}.")
    limits = checked_crop(crop)

    def interpret(columns: Columns) -> PowerCurve:
        powers = [c for c in columns.remaining() if _power_unit(columns, c) or not columns.matching(_NOT_A_POWER, [c])]
        if pump is None and len(powers) < 2:
            raise ValueError(
                f"the pump and the output must both be powers, but the columns are {columns.listing()}. "
                "Convert a diode's current to watts first."
            )
        pumps = columns.matching(PUMP, powers)
        outputs = columns.matching(r"out|ausgang|sortie|laser|signal|\bcw\b", [c for c in powers if c not in pumps])
        unnamed = [c for c in powers if c not in outputs][:1] if len(powers) == 2 else []
        axis = columns.choose_one("pump", pump, columns.matching(_ABSORBED, pumps) or pumps or unnamed)
        values = columns.choose_one("output", output, outputs or [c for c in powers if c not in (axis, *pumps)])
        sizes = [_UNITS[unit][0] for unit in units] if units else [_power_unit(columns, c) for c in (axis, values)]
        if not all(sizes):
            raise ValueError(
                f"the columns {columns.listing([axis, values])} do not both name a unit of power. "
                "Give the units of the pump and of the output, such as units=('W', 'mW')."
            )
        columns = columns.data_rows(axis, values)
        table, watts = cropped(columns.table, without_roundoff(columns.numbers(axis) * sizes[0]), limits)
        stated = True if columns.matching(_ABSORBED, [axis]) else False if columns.matching(_INCIDENT, [axis]) else None
        readings = without_roundoff(Columns(table, columns.mark).numbers(values) * sizes[1])
        return PowerCurve(watts, readings, absorbed=stated if absorbed is None else absorbed)

    return read_with(path, sheet, decimal, interpret)


def _power_unit(columns: Columns, column: int) -> float:
    """The unit of power that the column's header names, in watts, or 0 if it names none."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"\b([mkuµμ]) w", r"\1w", columns.header(column)))
    return next((size for word in words[::-1] for size, form in _UNITS.values() if re.fullmatch(form, word)), 0.0)
