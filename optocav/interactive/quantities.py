"""The unit beside a field, and the numbers that are typed into it."""

import math
from typing import Any

import attrs

from optocav._lab_units import PREFIXED
from optocav._quantities import known_unit, parse
from optocav._text import prefix, unit_of


@attrs.frozen
class Unit:
    """A lab unit such as "mm", or "" for a plain number."""

    symbol: str = ""

    @property
    def size(self) -> float:
        """The size of the unit in SI units, such as 0.001 for mm."""
        unit = known_unit(self.symbol)
        return unit.times / unit.over

    def digits(self, value: float, count: int = 6) -> str:
        """An SI value as a number in this unit, with `count` significant digits and no symbol."""
        rounded = float(f"{value / self.size:.{count}g}")
        return f"{rounded:z.{max(count, 7)}g}".replace("inf", "∞").replace("e+", "e")

    def show(self, value: float, count: int = 5) -> str:
        """An SI value as text in this unit, such as "75.3 mm"."""
        return f"{self.digits(value, count)}{'' if self.symbol in {'', '°'} else ' '}{self.symbol.removeprefix('1')}"

    def step(self, value: float | None) -> float:
        """One in the third significant digit of the value, in SI units. At zero it is 0.1 units, or 1 for fs or fs²."""
        if value and math.isfinite(value):
            return float(10 ** (math.floor(math.log10(abs(value) / self.size) + 1e-9) - 2) * self.size)
        return self.size if self.symbol.startswith("fs") else 0.1 * self.size

    def read(self, text: str, label: str) -> float:
        """The SI value of typed text. A bare number is in this unit, but another unit of its kind may be typed."""
        bare = text[-1:].isdigit() and not set(text.lower()) - set("0123456789.,e+-− ")
        try:
            return parse(f"{text} {self.symbol.removeprefix('1')}" if bare else text, self.symbol)
        except ValueError as error:
            raise ValueError(f"{label}: “{text[:40]}” {error}") from None


def display_unit(lab_unit: str | None, argument: str, value: Any) -> Unit:
    """The unit in which the editor shows an argument.

    A length or a power always has the same prefix, whatever its value, so that a typed number keeps its meaning. An
    argument of a user's own element has no `lab_unit`, and gets the unit that its name suggests.
    """
    symbol = unit_of(argument)[1].strip() if lab_unit is None else lab_unit
    if symbol == "m":
        return Unit("µm" if argument in {"pump_radius", "aperture"} else "mm")
    if symbol in PREFIXED and symbol != "W" and isinstance(value, float | int):
        return Unit(prefix(value)[1] + symbol)
    return Unit(symbol)
