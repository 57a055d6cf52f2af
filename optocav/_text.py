"""Formatting numbers in lab units, and tables, for printing."""

import locale
import math
import sys
from collections.abc import Sequence
from typing import Any

from optocav._lab_units import LAB_UNITS, PREFIXED
from optocav._quantities import format_exactly, known_unit

_PREFIXES = dict(zip(range(-18, 15, 3), ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))
_NAME_ENDINGS = {
    "m": (
        "length", "radius", "aperture", "separation", "insertion", "gap", "delta", "offset", "spectral_width",
        "spacing", "distance", "position", "iris", "waist",
    ),
    "Hz": ("bandwidth", "frequency"),
    "J": ("energy",),
    "s": ("lifetime", "time", "duration"),
    "W": ("power", "pump"),
}  # fmt: skip
"""For each unit, the endings of parameter names that imply it. They give units to the parameters of users' functions.
"""
_IN_SI = {
    "°": "rad",
    "%": "",
    "fs²": "s²",
    "fs³": "s³",
    "fs⁴": "s⁴",
    "µJ/cm²": "J/m²",
    "cm²": "m²",
    "1/cm²": "1/m²",
    "1/cm": "1/m",
    "1/mm": "1/m",
}
_SPELLINGS = {
    "µ": "u", "²": "^2", "³": "^3", "⁴": "^4", "₀": "0", "₂": "2", "°": " deg", "×": "x", "·": "*", "−": "-",
    "±": "+/-", "≈": "~", "≤": "<=", "≥": ">=", "…": "...", "→": "->", "λ": "lambda", "π": "pi",
}  # fmt: skip


def printable(text: str) -> str:
    """`text`, with ASCII in place of each character that standard output or the locale's encoding cannot represent.

    "fs²" becomes "fs^2", and a character without such a spelling becomes its escape sequence. Every `__str__` and
    `__repr__` must pass its result through this function, or through `table`.
    """
    for encoding in (getattr(sys.stdout, "encoding", None) or "utf-8", locale.getpreferredencoding(False)):
        lacking = (c for c in set(text) if not c.encode(encoding, "ignore").decode(encoding))
        text = text.translate({ord(c): _SPELLINGS.get(c, ascii(c)[1:-1]) for c in lacking})
    return text


class Text(str):
    """A string that any terminal can print, and that a notebook shows with its line breaks and without quotes."""

    __slots__ = ()

    def __str__(self) -> str:
        return printable(super().__str__())

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))  # IPython prefers its own printer for strings to a _repr_mimebundle_


def unit_of(parameter: str) -> tuple[float | None, str]:
    """Guess a parameter's lab unit from its name, and return the unit's size in SI and its symbol.

    The size is None for a unit such as m or W, whose prefix is chosen to suit the value.
    """
    unit = next((unit for unit, endings in _NAME_ENDINGS.items() if parameter.endswith(endings)), None)
    words = parameter.split("_")
    endings = ("_".join(words[k:]) for k in range(len(words)))
    unit = unit or next((LAB_UNITS[ending] for ending in endings if ending in LAB_UNITS), "")
    return _factor_and_symbol("" if unit == "%" else unit)


def _factor_and_symbol(unit: str) -> tuple[float | None, str]:
    """A lab unit's size in SI (None if it takes a prefix), and the text that follows a number in that unit."""
    if unit in PREFIXED:
        return None, unit
    size = known_unit(unit)
    return size.times / size.over, unit if unit in {"", "°"} else f" {unit.removeprefix('1')}"


def prefix(value: float) -> tuple[float, str]:
    """The SI factor and prefix that leave one to three digits before the point."""
    if value == 0 or not math.isfinite(value):
        return 1.0, ""
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3 + 1e-9), -18), 12)
    return 10.0**power, _PREFIXES[power]


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """An SI value with a suitable prefix on its unit, such as "18.84 nJ"."""
    factor, letter = prefix(value)
    return f"{value / factor:.{digits}g} {letter}{unit}"


def setting(parameter: str, value: float) -> str:
    """A parameter's SI value as text, in the lab unit that its name implies, such as "-120 fs²"."""
    return _formatted(value, *unit_of(parameter))


def in_lab_unit(value: float, unit: str) -> str:
    """An SI value as text with five significant digits, in `unit`, which is one of `LAB_UNITS`."""
    return _formatted(value, *_factor_and_symbol(unit))


def _formatted(value: float, factor: float | None, unit: str) -> str:
    return quantity(value, unit, digits=5) if factor is None else f"{value / factor:.5g}{unit}"


def lossless_text(value: float, unit: str) -> str:
    """An SI value as ASCII text that reads back as the same float.

    The text is in `unit`, which is one of `LAB_UNITS`, or in a related unit if that needs fewer digits. For example,
    `0.95` and `950 * mm` differ in their last bit. They become "0.95 m" and "950 mm", rather than one of them having 17
    digits.
    """
    if unit not in (*PREFIXED, "nm"):
        return format_exactly(value, [unit.removeprefix("1"), _IN_SI.get(unit, unit).removeprefix("1")])
    base, factor = unit.removeprefix("n"), prefix(value)[0]
    near = [prefix(factor * step)[1] + base for step in (1, 1e3, 1e-3)]
    return format_exactly(value, [*([] if unit == base else [unit]), *near, *["cm"] * (base == "m"), base])


def table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as left-aligned columns, indented by two spaces. A short row is padded with empty cells."""
    columns = max(map(len, rows), default=0)
    rows = [[*map(printable, row), *[""] * (columns - len(row))] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    return "\n".join(f"  {line}".rstrip() for line in lines)
