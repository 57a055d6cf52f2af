"""Splitting the text of a table into rows of cells. The separator between the cells is found from the text."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

_NUMBER = re.compile(r"[+-]?(\d{1,3}( \d{3})+[.,]?\d*|\d[\d.,']*(?<![.,]{2})|[.,]\d+)([eE][+-]?\d+)? ?%?")
_COMMENT = re.compile(r"\s*#(?!N/?A|[A-Z/0]+[!?])")  # but not a spreadsheet's #N/A or #DIV/0!
_SEPARATORS = ("\t", ";", "|", ",", " ")
_TO_ASCII = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\x1a": None, "\0": None}
)
"""Replaces typographic minus signs, spaces and apostrophes by ASCII ones, and drops end-of-file and NUL characters."""
_MAX_LINES_IN_CELL = 50
"""The most lines that one quoted cell may span."""


class Row(NamedTuple):
    """One row of a table. `line` is its number in the file, from 1, and `text` is the row before it was split."""

    line: int
    cells: list[str]
    text: str = ""
    comment: bool = False


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark, and perhaps grouped thousands or a percent sign."""
    return len(cell) < 40 and _NUMBER.fullmatch(cell) is not None


def has_two_numbers(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= 2


def plain_text(cell: str) -> str:
    """The cell's text on one line, with ASCII spaces and minus signs."""
    return " ".join(cell.translate(_TO_ASCII).split())


def split_rows(text: str) -> tuple[list[Row], str]:
    """Split a text into rows of cells. Return the rows that are not blank, and the separator that fits best."""
    lines = text.translate(_TO_ASCII).splitlines()
    filled = [line for line in lines if not _is_blank(line)]
    sample = filled[:: max(1, len(filled) // 200)]

    def score(separator: str) -> tuple[int, int]:
        """Count the rows that hold only numbers (0 unless most do), then all rows with two or more numbers."""
        data = [row for line in sample if has_two_numbers(row := _cells(line, separator))]
        clean = sum(all(is_number(cell) for cell in row if cell) for row in data)
        return (clean, len(data)) if 2 * clean > len(data) else (0, len(data))

    separator = max(_SEPARATORS, key=score)
    return [row for row in _rows(lines, separator) if not _is_blank(row.text)], separator


def _is_blank(line: str) -> bool:
    return not line.strip().strip(' \t;,|"')


def _cells(line: str, separator: str) -> list[str]:
    """Split one line at the separator, but not inside quotes."""
    if separator == " ":  # a unit in brackets belongs to the word before it
        return re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,20}[)\]])?', line) if line.strip() else []
    try:
        reader = csv.reader([line, ""], delimiter=separator, skipinitialspace=True)
        cells = next(reader)
        # If the reader ran on into the empty second line, a quote was never closed. Quotes are then ignored.
        return [cell.strip() for cell in (cells if reader.line_num == 1 else line.split(separator))]
    except csv.Error as error:
        raise ValueError(f"this is not a table: {error}. Export the data as CSV.") from None


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    k = 0
    while k < len(lines):
        comment = bool(_COMMENT.match(lines[k]))
        count = 1 if comment or '"' not in lines[k] else _lines_in_row(lines[k : k + _MAX_LINES_IN_CELL], separator)
        text = " ".join(lines[k : k + count])
        yield Row(k + 1, _cells(text.lstrip("# ") if comment else text, separator), text, comment)
        k += count


def _lines_in_row(lines: list[str], separator: str) -> int:
    """How many of these lines make up the first row: more than one if a quoted cell has line breaks.

    A stray quote, such as a ditto mark, seems to open such a cell too. So lines that look like data are never joined.
    """
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    try:
        width = len(next(reader))
    except csv.Error:
        return 1
    inner = (line.split(separator) for line in lines[: reader.line_num - 1])
    if any(len(cells) >= width and has_two_numbers([cell.strip() for cell in cells[1:]]) for cells in inner):
        return 1
    return reader.line_num
