"""Reading numbers with units from text, such as "-120 fs^2", and writing them so that they read back exactly."""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from optocav.units import deg

_PREFIXES = {
    "a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0,
    "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12,
}  # fmt: skip
_BASE_UNITS: dict[str, dict[str, int]] = {
    "m": {"m": 1}, "s": {"s": 1}, "Hz": {"s": -1}, "W": {"W": 1}, "J": {"W": 1, "s": 1}, "rad": {"rad": 1},
}  # fmt: skip
_SYMBOLS = {
    **{p + base: (size, powers) for base, powers in _BASE_UNITS.items() for p, size in _PREFIXES.items()},
    **dict.fromkeys(("degrees", "degree", "deg", "°"), (deg, {"rad": 1})),
    **dict.fromkeys(("inch", "in"), (0.0254, {"m": 1})),
    "K": (1.0, {"K": 1}),
}  # fmt: skip
"""For each unit symbol, its size in SI and its dimension, as powers of m, s, W, rad and K."""
_COUNT_WORDS = {"1", "l", "lines", "grooves"}
"""What may stand before a slash without being a unit, as in "lines/mm"."""
_RATIO_UNITS = {"%": 100.0, "ppm": 1e6}
_TERM = re.compile(rf"({'|'.join(sorted(_SYMBOLS, key=len, reverse=True))})\^?(-?[1-9])?[ *·⋅]*")
_NUMBER = re.compile(r"([-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|infinity|inf)) *(.*)", re.I)
_TYPOGRAPHIC = str.maketrans({"μ": "u", "−": "-", "–": "-", "∞": "inf", "º": "°", "\t": " "})
_ASCII = str.maketrans({"µ": "u", "²": "^2", "³": "^3", "⁴": "^4", "°": "deg", "·": " "})

_FLOAT_DIGITS, _SHORT_DIGITS, _LONGEST_TEXT = 15, 12, 80
"""The significant digits that a float always keeps, those of a value's short form, and the longest text to parse."""


class Unit(NamedTuple):
    """A physical unit. A number in it has the SI value `number * times / over`.

    The operations keep that order, so that "60 uJ/cm^2" gives the same float as `60 * uJ / cm**2` in a script.
    `dimension` holds each base unit with its power.
    """

    times: float
    over: float
    dimension: frozenset[tuple[str, int]]


def _normalized(text: str) -> str:
    """`text` with typographic characters, such as µ, − and ², in their plain forms, and with ^ for powers."""
    return (
        unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHIC)).translate(_TYPOGRAPHIC).replace("**", "^").strip()
    )


@functools.lru_cache(256)
def parse_unit(symbol: str) -> Unit | None:
    """The unit written as `symbol`, such as "µJ/cm²", "cm^-1" or "W/(m K)", or None if it is not a known unit.

    Everything after a slash is in the denominator.
    """
    if symbol in _RATIO_UNITS:
        return Unit(1.0, _RATIO_UNITS[symbol], frozenset())
    above, slash, below = re.sub(r"[(){}]", "", _normalized(symbol)).partition("/")
    if slash and not below:
        return None
    sizes, dimension = [1.0, 1.0], dict[str, int]()
    for sign, side in ((1, "" if slash and above.strip() in _COUNT_WORDS else above), (-1, below.replace("/", " "))):
        rest = side.strip()
        while rest:
            if not (term := _TERM.match(rest)):
                return None
            (size, powers), power, rest = _SYMBOLS[term[1]], sign * int(term[2] or 1), rest[term.end() :]
            sizes[power < 0] *= size ** abs(power)
            for base, count in powers.items():
                dimension[base] = dimension.get(base, 0) + count * power
    known = all(0 < size < math.inf for size in sizes)
    return Unit(sizes[0], sizes[1], frozenset(item for item in dimension.items() if item[1])) if known else None


def known_unit(symbol: str) -> Unit:
    """Like `parse_unit`, for a symbol in the package's own code, where an unknown unit is an error."""
    if (unit := parse_unit(symbol)) is None:
        raise ValueError(f"{symbol!r} is not a unit that optocav knows.")
    return unit


def _in_si(digits: str, unit: Unit) -> float:
    """The SI value of the number `digits` in `unit`.

    With up to 15 significant digits, it is computed as a script would compute it. With more, it is computed exactly and
    rounded once, so that every float can be written in every unit.
    """
    number = float(digits)
    value = number * unit.times / unit.over
    significant = len(re.sub(r"\D", "", digits.lower().partition("e")[0]).lstrip("0"))
    if significant <= _FLOAT_DIGITS or not 0 < abs(value) < 1e308:
        return value
    return float(Fraction(digits) * Fraction(unit.times) / Fraction(unit.over))


def parse(text: str, like: str | None) -> float:
    """The SI value of a text such as "75.3 mm".

    Its unit must have the same dimension as the unit `like`. If `like` is None, any unit is accepted.

    Raises:
        ValueError: If the text cannot be read. The message has no subject, as in "needs a unit. …", so that the
            caller can put the name of the value before it.
    """
    example = '"' + f"2.5 {'mm' if like == 'm' else like or ''}".translate(_ASCII).strip().replace(" 1/", " /") + '"'
    found = _NUMBER.fullmatch(_normalized(text)) if len(text) <= _LONGEST_TEXT else None
    if found is None:
        raise ValueError(f"is not a number. Write it as in {example}.")
    digits, symbol = found.groups()
    if re.match(r"[,'][0-9]|[0-9]{3}", symbol):
        raise ValueError('has a comma or a space in its number. Write a decimal point, and no separators: "1200.5".')
    unit, wanted = parse_unit(symbol), None if like is None else known_unit(like).dimension
    if unit is not None and (wanted in {None, unit.dimension} or (not symbol and abs(float(digits)) in {0, math.inf})):
        return _in_si(digits, unit)
    if like is not None and not wanted:
        raise ValueError(f"takes no such unit. Write a plain number{', or a percentage' * (like == '%')}.")
    if not symbol:
        raise ValueError(f"needs a unit. Write it as in {example}.")
    fault = "has an unknown unit" if unit is None else "has the wrong kind of unit"
    fitting = (name for name, (_, powers) in _SYMBOLS.items() if frozenset(powers.items()) == wanted)
    if meant := [f'"{digits} {name}"' for name in fitting if name.lower() == symbol.lower()]:
        raise ValueError(f"{fault}. Did you mean {' or '.join(meant)}?")
    raise ValueError(f"{fault}. Write it as in {example}.")


def format_exactly(value: float, symbols: Sequence[str]) -> str:
    """An SI value as ASCII text that `parse` turns into exactly the same float.

    It uses the first of the units `symbols` in which 12 digits are enough, or else the first unit with 16 to 18 digits.
    """

    def text(digits: str, symbol: str) -> str:
        return f"{digits} {symbol.translate(_ASCII)}".strip()

    for symbol in symbols:
        unit = known_unit(symbol)
        digits = f"{value * unit.over / unit.times:.{_SHORT_DIGITS}g}"
        digits = f"{float(digits):g}" if float(f"{float(digits):g}") == float(digits) else digits
        if _in_si(digits, unit) == value:
            return text(digits.replace("e+", "e"), symbol)
    unit = known_unit(symbols[0])
    ratio = Fraction(value) * Fraction(unit.over) / Fraction(unit.times)
    for count in (16, 17, 18):
        rounded = Context(prec=count).divide(ratio.numerator, ratio.denominator)
        digits = (
            f"{rounded:.{count - 1}e}"
            if abs(rounded.adjusted()) > 5
            else f"{rounded:.{count - 1 - rounded.adjusted()}f}"
        )
        if _in_si(digits, unit) == value:
            break
    return text(digits.replace("e+", "e"), symbols[0])
