"""Reading the cells of an .xlsx workbook as the text that a CSV file would hold. No formula or macro is run."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from optocav.files.cells import Row, plain_text

MAX_UNPACKED_BYTES, MAX_CELLS = 2**26, 2**22


class _TooLargeError(ValueError):
    pass


def sheets(data: bytes) -> dict[str, list[Row]]:
    """Read a workbook. Return each sheet's rows that are not blank, under the sheet's name."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError("Reading a workbook needs openpyxl: pip install openpyxl, or export it as CSV.") from None

    def rows(results: bool) -> Iterator[tuple[str, int, Any]]:
        """Yield each row's sheet, number and cells. With `results`, a formula is replaced by its stored result."""
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)) as book:
            cells = 0
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                for line, row in enumerate(sheet.iter_rows(), 1):
                    if (cells := cells + 1 + len(row)) > MAX_CELLS:
                        raise _TooLargeError(
                            f"the workbook is over the limit of {MAX_CELLS:,} cells. Export the table as CSV."
                        )
                    if row:
                        yield sheet.title, line, row

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise _TooLargeError("unpacked, the workbook is over the limit of 64 MiB. Export the table as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts that it cannot keep
            found = [(name, line, [_cell_text(cell) for cell in row]) for name, line, row in rows(results=False)]
            if any(text.startswith("=") for _, _, row in found for text in row):
                for (_, _, texts), (_, _, row) in zip(found, rows(results=True), strict=True):
                    for column, cell in enumerate(row):
                        # A formula without a stored result keeps its text, so that an error can quote it.
                        if cell.value is not None or cell.data_type != "n":
                            texts[column] = _cell_text(cell)
    except _TooLargeError:
        raise
    except Exception as error:
        raise ValueError(f"this is not an intact .xlsx workbook ({error}). Export it as CSV.") from None
    filled: dict[str, list[Row]] = {}
    for name, line, texts in found:
        if any(texts):
            filled.setdefault(name, []).append(Row(line, texts))
    return filled


def _cell_text(cell: Any) -> str:
    """The cell's value as text. A number keeps all its digits, and a percentage is written as it is shown."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f" and not isinstance(value, str):  # an array formula
        return "="
    if isinstance(value, bool) or not isinstance(value, int | float):
        return plain_text(str(value))
    form = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", form):  # a percent sign outside quotes shows a hundred times the value
        value = float(f"{100 * value:.15g}")
    # "1.200" could be read as 1200 with grouped thousands, so a number with three decimals gets a fourth.
    return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value)) + "%" * ("%" in form)
