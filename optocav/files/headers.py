"""Finding a table's headers in the rows above its numbers. Names and units may share a row or have their own."""

import re

from optocav.files.cells import Row

MAX_COLUMNS = 1000

_SYMBOL = r"(?:[fpnuµμmck]?[msWVJA]|[kMGT]?Hz|dBm?|eV)(?:\^?-?[123]|[²³]|⁻¹)?"
_WORD = r"(?i:%|ppm|-+|1|°|deg\w*|rad|counts?|cts|per ?cent|a\.? ?u\.?|arb\.?(?: ?u\w*\.?)?|(?:nano|micro)met\w+)"
_FACTOR = r"(?:[x×*]? ?(?:10 ?\^?|1[eE]) ?[-⁻]?[\d⁰¹²³⁴-⁹]+ ?)"
_UNIT = re.compile(rf"[(\[][^()\[\]]{{0,24}}[)\]]|(?:in )?{_FACTOR}?(?:{_SYMBOL}|{_WORD})(?:/{_SYMBOL})?|")
"""Matches a cell that holds only a unit, such as "(nm)", "in mW" or "10^-20 cm2", or that is empty."""


def find_headers(titles: list[Row], numeric: list[int], separator: str) -> tuple[list[list[str]], list[str]]:
    """Return the rows that make up the headers, with the names first, and the row above them. All are equally wide.

    `titles` are all rows above the numbers, and `numeric` lists the columns of numbers. A row of units may stand below
    the names, above them, or between them and a row of comments.
    """
    width = numeric[-1] + 1
    rows = _candidates(titles[-100:], numeric, separator)
    if rows and separator == "," and 2 <= len(rows[-1]) < width:
        raise ValueError(
            "the rows have more cells than the header. "
            "If commas serve as both separators and decimal marks, export the table with tabs or semicolons."
        )
    if not rows or len(rows[-1]) < width:
        return [[""] * width], [""] * width

    def cells(k: int) -> list[str]:
        """The numeric columns' cells in the k-th row above the data. Empty if that row is missing or too short."""
        return [rows[-k][c] for c in numeric] if k <= len(rows) and len(rows[-k]) >= width else []

    def has_units(k: int) -> bool:
        return bool(cells(k)) and all(map(_UNIT.fullmatch, cells(k)))

    order = [1]
    if has_units(1):
        order = [2, 1] if cells(2) else order
    elif has_units(2):
        order = [3, 2, 1] if cells(3) and all(cells(3)) else [1, 2]
    found = [rows[-k] for k in order]
    above = rows[-len(order) - 1] if len(rows) > len(order) else []
    width = max(map(len, found))
    return [_padded(row, width) for row in found], _padded(above, width)


def _candidates(titles: list[Row], numeric: list[int], separator: str) -> list[list[str]]:
    """The title rows that may be headers, as lists of cells. Ruled lines and notes beside the table are left out."""
    width = numeric[-1] + 1
    rows = [row.cells if separator else _padded(row.cells, width) for row in titles]
    if separator == " ":  # a header may contain spaces, so try three ways to split it into one cell for each column
        wide = [re.split(r"\s{2,}", row.text.strip("# ")) for row in titles]
        units = [re.findall(r"[(\[][^)\]]*[)\]]|\S+", row.text.strip("# ")) for row in titles]
        units = [row if all(map(_UNIT.fullmatch, row)) else [] for row in units]
        rows = [next((row for row in ways if len(row) == width), []) for ways in zip(rows, wide, units, strict=True)]
    rows = [row for row in rows if re.search(r"[^\s=-]", "".join(row)) or not row]
    rows = [row for row in rows if len(row) < width or any(row[c] for c in numeric)]
    return [[cell.strip('"') for cell in row[:MAX_COLUMNS]] for row in rows]


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
