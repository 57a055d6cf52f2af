"""Finding the numbers and their headers in a text table or a workbook, among titles and notes."""

import re
from collections import Counter
from contextlib import suppress
from functools import cache, cached_property

import attrs
import numpy as np

from optocav._physics import Real
from optocav.files import disk, workbook
from optocav.files.cells import Row, has_two_numbers, is_number, split_rows
from optocav.files.headers import MAX_COLUMNS, find_headers

AMBIGUOUS_DECIMAL_MARK = (
    "cannot tell whether the comma or point in the numbers is a decimal mark or groups thousands. "
    "Pass decimal=',' or '.'."
)


@attrs.frozen(eq=False)
class Table:
    """The data rows of a text file or of one sheet, with their headers. The cells are still text."""

    headers: list[str]
    """Each column's name and unit, also where they stand on separate rows."""
    header_rows: list[list[str]]
    above: list[str]
    """The row above the headers."""
    lines: list[int]
    """The number of each row in the file, from 1."""
    rows: list[list[str]]
    numeric: list[int]
    """The columns that hold numbers in most rows."""
    separator: str
    sheet: str | None
    preamble: list[str]
    """The lines above the numbers, where an instrument states its settings."""

    @property
    def prefix(self) -> str:
        """The start of an error message, which names the sheet if there is one."""
        return "" if self.sheet is None else f"sheet {self.sheet!r}, "

    def location(self, row: int) -> str:
        """Where a row is in the file, in words for an error message."""
        return f"{self.prefix}{'line' if self.sheet is None else 'row'} {self.lines[row]}"

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    @cached_property
    def columns_of_values(self) -> list[int]:
        """The columns that hold data rather than notes.

        Besides the `numeric` ones, these are columns with a header that are shorter than the rest, or whose numbers
        cannot be read. The latter are included so that they cause an error and are not silently ignored.
        """
        balance: Counter[int] = Counter()
        for row in self.rows:
            for c, cell in enumerate(row[: len(self.headers)]):
                if cell and self.headers[c]:
                    balance[c] += 1 if re.match(r"=|\W{0,3}\d", cell) else -bool(re.search(r"[^\W\d]{4}", cell))
        return sorted({*self.numeric, *+balance})

    def rows_with(self, *columns: int) -> "Table":
        """The table with only the rows that have an entry in any of these columns.

        This drops notes, and rows that belong only to other curves. A row whose numbers have slipped into the wrong
        columns is kept, so that it causes an error.
        """
        known = set(self.columns_of_values)

        def is_misplaced(row: list[str]) -> bool:
            unsplit = len(row) == 1 and self.sheet is None
            return unsplit or has_two_numbers([cell for c, cell in enumerate(row) if c not in known])

        pairs = zip(*map(self.cells, columns), strict=True)
        return self.select_rows([k for k, cells in enumerate(pairs) if any(cells) or is_misplaced(self.rows[k])])

    def select_rows(self, kept: list[int]) -> "Table":
        """The table with only the rows of these indices."""
        return attrs.evolve(self, lines=[self.lines[k] for k in kept], rows=[self.rows[k] for k in kept])

    def decimal_marks(self) -> list[str]:
        """The decimal marks that fit all the numbers. Both do if every number is ambiguous, as "1,200" is."""
        short = [c for c in self.columns_of_values if all(map(is_number, filter(None, self.cells(c))))]
        cells = [cell for column in sorted({*self.numeric, *short}) for cell in self.cells(column) if is_number(cell)]
        marks = [mark for mark in ".," if all(_number_pattern(mark).fullmatch(cell) for cell in cells)]
        if not marks:
            point, comma = (next(c for c in cells if not _number_pattern(mark).fullmatch(c)) for mark in ".,")
            raise ValueError(
                f"the numbers do not share one decimal mark: see {point!r} and {comma!r}. Use the same in all."
            )
        # Without a comma or a semicolon in sight, a point is a decimal point.
        return marks if self.separator == ";" or any("," in cell for cell in cells) else marks[:1]

    def numbers(self, column: int, mark: str) -> Real:
        """Read a column as numbers with this decimal `mark`. A cell that holds no number raises a ValueError."""
        values, pattern, unwanted = [], _number_pattern(mark), re.compile(f"[ '%{',' if mark == '.' else '.'}]")
        for row, cell in enumerate(self.cells(column)):
            if not pattern.fullmatch(cell):
                raise ValueError(f"{self.location(row)}, column {column}: expected a number, found {cell[:40]!r}.")
            values.append(float(unwanted.sub("", cell).replace(",", ".")))
        return np.array(values)


@cache
def _number_pattern(mark: str) -> re.Pattern[str]:
    """A regular expression for a number with this decimal mark, and perhaps with grouped thousands."""
    group = "[ ',]" if mark == "." else "[ '.]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)? ?%?")


def read_tables(path: disk.FilePath, sheet: str | None) -> list[Table]:
    """Read the table in a text file, or one from each sheet of a workbook that has one, or only that of `sheet`."""
    data = disk.read_bytes(path)
    if not data.startswith(disk.ZIP_SIGNATURE):
        if sheet is not None:
            raise ValueError("this is not an .xlsx workbook, so it has no sheets. Leave out sheet=.")
        return [_find_table(*split_rows(disk.decode(data)[0]), None)]
    sheets, tables = workbook.sheets(data), []
    if sheet not in (None, *sheets):
        raise ValueError(f"sheet={sheet!r} is none of the sheets {list(sheets)}. Choose one of them.")
    for name in sheets if sheet is None else [sheet]:
        with suppress(_NoTableError):
            tables.append(_find_table(sheets[name], "", name))
    if not tables:
        raise _NoTableError
    return tables


class _NoTableError(ValueError):
    def __str__(self) -> str:
        return "found no table with at least two rows and two columns of numbers. Export the data as CSV."


def _find_table(rows: list[Row], separator: str, sheet: str | None) -> Table:
    """Find the block of numbers among the rows of a file or a sheet, and the headers above it."""
    data = [k for k, row in enumerate(rows) if has_two_numbers(row.cells) and not row.comment]
    filled = Counter(c for k in data for c, cell in enumerate(rows[k].cells) if is_number(cell))
    numeric = sorted(c for c, count in filled.items() if 2 * count > len(data))
    if len(data) < 2 or len(numeric) < 2:
        raise _NoTableError
    if max(filled) >= MAX_COLUMNS:
        raise ValueError(
            f"the table is over the limit of {MAX_COLUMNS:,} columns. Put each quantity in a column, not in a row."
        )
    usual_width = Counter(len(rows[k].cells) for k in data).most_common(1)[0][0]

    def has_number(k: int, columns: list[int]) -> bool:
        cells = rows[k].cells
        return not rows[k].comment and any(is_number(cells[c]) for c in columns if c < len(cells))

    def is_data(k: int) -> bool:
        """Whether row k is data. One with a missing or unreadable value counts, so that it causes an error."""
        return has_number(k, numeric if sheet or len(rows[k].cells) == usual_width else numeric[:1])

    def continues_a_curve(k: int) -> bool:
        """Whether row k holds only numbers, as where one curve is longer than the others."""
        cells = rows[k].cells
        return has_two_numbers(cells) and not rows[k].comment and all(map(is_number, filter(None, cells)))

    first = next((k for k in data if has_number(k, numeric[:1])), data[0])
    while first and len(rows[first - 1].cells) > 1 and (is_data(first - 1) or continues_a_curve(first - 1)):
        first -= 1
    last = max(filter(is_data, range(len(rows))), default=data[-1])
    while last + 1 < len(rows) and continues_a_curve(last + 1):
        last += 1
    # The titles and headers may recur among the data, at the top of each printed page.
    titles = [row.cells for row in rows[:first][-5:] if not has_two_numbers(row.cells)]
    kept = [row for row in rows[first : last + 1] if not row.comment and row.cells not in titles]
    header_rows, above = find_headers(rows[:first], numeric, separator)
    headers = [" ".join(filter(None, parts)) for parts in zip(*header_rows, strict=True)]
    lines, cells = [row.line for row in kept], [row.cells for row in kept]
    preamble = [row.text or " ".join(row.cells) for row in rows[:first][-500:]]
    return Table(headers, header_rows, above, lines, cells, numeric, separator, sheet, preamble)
