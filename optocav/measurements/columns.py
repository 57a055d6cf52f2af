"""What all readers share: finding a table's columns by their headers, and trying each sheet and decimal mark."""

import re
from collections.abc import Callable
from typing import Literal, TypeAlias, TypeVar

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav.files.disk import FilePath
from optocav.files.table import AMBIGUOUS_DECIMAL_MARK, Table, read_tables

T = TypeVar("T")
Choice: TypeAlias = str | int | None
"""A user's choice of a column: its header, its index from 0, or None to let the reader find it."""
DecimalMark: TypeAlias = Literal[".", ","] | None

# Regular expressions for the lower-case headers of each quantity, in English, German and French.
WAVELENGTH = r"wave.?l|wellenl|longueur|lambda|λ|^wl|\bwl\b|^wave\b(?!\W*n(um|o))|(?<![a-z/])[nuµμ]m(?![a-z²^])"
FREQUENCY = r"freq|wave.?n(um|o)|wellenz|(?<![a-z/])[kmgtp]?hz\b|cm\W{0,3}[-⁻][1¹]|1 ?/ ?cm|\bev\b"
DELAY = r"delay|verzög|retard|\btau\b|τ|time|zeit|(?<![a-z])[fp]s(ec)?(?![a-z])"
PUMP = r"pump|pompe|incident|absorbed|launched|input|\bp[ _]?(in|inc|abs|p)(?![a-z])"
CROSS_SECTION = r"cross.?sec|querschnitt|sigma|σ|(?<![a-z/])[cp]?m\W{0,2}[2²]"
_AUXILIARY = r"dark|backgr|\bref|fit|gauss|sech|lorentz|err|std|uncert|±|pixel|index|^n[or]\b|^#|phase|temp"


@attrs.frozen
class Columns:
    """The columns of a table, whose numbers are read with the decimal mark `mark`."""

    table: Table
    mark: str

    def header(self, column: int) -> str:
        """The column's header in lower case."""
        return self.table.headers[column][:200].lower()

    def matching(self, pattern: str, among: list[int] | None = None) -> list[int]:
        """The columns whose header matches `pattern`, out of those in `among` or else all columns of values."""
        among = self.table.columns_of_values if among is None else among
        return [c for c in among if re.search(pattern, self.header(c))]

    def remaining(self, *taken: int) -> list[int]:
        """The columns of numbers other than those `taken`.

        Row numbers, dark levels, fits and error bars are left out, unless no column would remain.
        """
        rest = [c for c in self.table.numeric if c not in taken]
        return [c for c in rest if not re.search(_AUXILIARY, self.header(c)) and not self._counts_rows(c)] or rest

    def _counts_rows(self, column: int) -> bool:
        """Whether this is a column without a header that only numbers the rows, beside at least two others."""
        cells = self.table.cells(column)
        counting = any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))
        return counting and not self.header(column) and len(self.table.numeric) > 2

    def choose_one(self, argument: str, choice: Choice, candidates: list[int]) -> int:
        """The column that the user chose by its header or index as `argument`, or else the only candidate."""
        table = self.table
        if choice is not None:
            names = {c: (c, table.headers[c], *(row[c] for row in table.header_rows)) for c in table.columns_of_values}
            candidates = [c for c in names if choice in names[c]]
            if not candidates:
                raise ValueError(f"{argument}={choice!r} is none of the columns {self.listing()}. Choose one of them.")
        if len(candidates) != 1:
            raise ValueError(
                f"cannot tell which of the columns {self.listing(candidates)} holds the {argument}. "
                f"Give its header or its index as {argument}=."
            )
        return candidates[0]

    def listing(self, columns: list[int] | None = None) -> str:
        """The indices and headers of these columns, or of all, as text for an error message."""
        shown = (columns or self.table.columns_of_values)[:12]
        return "[" + ", ".join(f"{c}: {self.table.headers[c][:60]!r}" for c in shown) + "]"

    def data_rows(self, axis: int, *values: int) -> "Columns":
        """Keep only the rows that hold data of the column `axis` and the columns of `values`.

        This also drops the settings that an instrument writes before or after its data.
        """
        if len({axis, *values}) <= len(values):
            raise ValueError(f"one column cannot hold two quantities. Choose different ones from {self.listing()}.")
        table = self.table.rows_with(axis, *values)
        data = [k for k, cell in enumerate(table.cells(axis)) if not re.match(r"[\[>]*[^\W\d]{2}", cell)]
        if len(data) < 2:
            raise ValueError(f"the column {self.listing([axis])} holds fewer than two numbers.")
        return attrs.evolve(self, table=table.select_rows(list(range(data[0], data[-1] + 1))))

    def numbers(self, column: int) -> Real:
        values = self.table.numbers(column, self.mark)
        if (wrong := np.flatnonzero(np.abs(values) > 1e100)).size:
            raise ValueError(f"{self.table.location(wrong[0])}, column {column}: the number is too large.")
        return values

    def setting(self, key: str) -> str:
        """The lower-case value of an instrument's setting above the table, or "" if there is none.

        `key` is a regular expression for its name. For example, the line "#XAxisUnit;nm_air" has the value "nm_air".
        """
        found = (re.match(rf"\W*(?:{key})\W+(.*)", line[:200].lower()) for line in self.table.preamble)
        return next((match[1] for match in found if match), "")


def read_with(path: FilePath, sheet: str | None, decimal: DecimalMark, interpret: Callable[[Columns], T]) -> T:
    """Read a file with `interpret`, which turns a table's columns into a measurement or raises a ValueError.

    Each sheet and each possible decimal mark is tried, and exactly one reading must succeed. Errors name the file.
    """
    _checks.choose("decimal", decimal, (None, ".", ","))
    try:
        readings, errors = {}, []
        for table in read_tables(path, sheet):
            try:
                readings[table.sheet] = _with_either_mark(table, decimal, interpret)
            except ValueError as error:
                errors.append(str(error) if str(error).startswith(table.prefix) else f"{table.prefix}{error}")
        if len(readings) > 1:
            raise ValueError(f"each of the sheets {list(readings)} holds such a table. Choose one with sheet=.")
        if not readings:
            raise ValueError(" ".join(errors[:5]))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return readings.popitem()[1]


def _with_either_mark(table: Table, decimal: DecimalMark, interpret: Callable[[Columns], T]) -> T:
    marks = [decimal] if decimal else table.decimal_marks()
    if not any(re.search(r"\d[.,]\d", cell) for column in table.numeric for cell in table.cells(column)):
        marks = marks[:1]
    readings, errors = [], []
    for mark in marks:
        try:
            readings.append(interpret(Columns(table, mark)))
        except ValueError as error:
            errors.append(error)
    if len(readings) > 1:
        raise ValueError(AMBIGUOUS_DECIMAL_MARK)
    if not readings:
        raise errors[0]
    return readings[0]
