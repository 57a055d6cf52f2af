"""Recognising which kind of measurement a file holds."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from optocav.files.disk import FilePath
from optocav.files.table import read_tables
from optocav.measurements.autocorrelation import Autocorrelation, read_autocorrelation
from optocav.measurements.columns import DELAY, FREQUENCY, PUMP, WAVELENGTH, Columns
from optocav.measurements.power_curve import PowerCurve, read_power_curve
from optocav.measurements.spectrum import Spectrum
from optocav.measurements.spectrum_file import read_spectrum

Measurement: TypeAlias = Spectrum | Autocorrelation | PowerCurve
Reader: TypeAlias = Callable[[FilePath], Measurement]

# For each reader, a regular expression for a column's header, and one for a title or the file's name.
# The first reader that matches is used.
_PATTERNS: dict[Reader, tuple[str, str]] = {
    read_power_curve: (PUMP, r"power.?curve|slope"),
    read_spectrum: (f"{WAVELENGTH}|{FREQUENCY}", r"spe[ck]tr|trace data|thorlabs fts"),
    read_autocorrelation: (DELAY, r"auto.?[ck]or|(?<![a-z])acf?(?![a-z])"),
}


def read_measurement(path: FilePath) -> Measurement:
    """Read a spectrum, an autocorrelation or a power curve, whichever the file holds.

    The kind is recognised from the headers, the titles or the file's name. If the file needs any argument, call the
    reader of its kind, such as `read_spectrum`.
    """
    try:
        table = read_tables(path, None)[0]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    columns = Columns(table, ".")
    readers = [reader for reader, (header, _) in _PATTERNS.items() if columns.matching(header)]
    if read_autocorrelation in readers and columns.matching("delay"):  # a stage's position may be in µm
        return read_autocorrelation(path)
    for text in (" ".join(table.preamble), Path(path).stem):
        readers += [reader for reader, (_, title) in _PATTERNS.items() if re.search(title, text.lower())]
    if readers:
        return readers[0](path)
    # Without headers, try both readers. Each accepts only an axis whose values have a plausible size.
    for reader in (read_autocorrelation, read_spectrum):
        try:
            if (found := reader(path)).width:
                return found
        except ValueError:
            continue
    raise ValueError(
        f"{path}: cannot tell whether this is a spectrum, an autocorrelation or a power curve. Put a row of headers "
        "above the numbers, such as 'Wavelength (nm)', 'Delay (fs)', or 'Pump (W)' and 'Output (mW)'."
    )
