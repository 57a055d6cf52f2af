"""Checks of the values that users pass in. Each error names the argument, and the likely mistake in its unit."""

import abc
import math
import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

Validator: TypeAlias = Callable[[Any, "attrs.Attribute[Any]", Any], None]


class Check(abc.ABC):
    """An attrs validator whose limits can be read from its attributes. A field may have a list of them."""

    @abc.abstractmethod
    def __call__(self, instance: Any, attribute: "attrs.Attribute[Any]", value: Any) -> None: ...


@attrs.frozen
class Range(Check):
    """The values a quantity may take. An instance is also an attrs validator.

    Attributes:
        low: The smallest value allowed.
        high: The largest value allowed.
        unit: The SI unit of both limits, for the error message.
        hint: A sentence that ends the error message, and says what to write.
        zero: Whether zero is allowed.
        infinite: Whether infinity is allowed.
    """

    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    hint: str = ""
    zero: bool = True
    infinite: bool = False

    def check(self, label: str, value: Any) -> float:
        """Return `value` as a float, or raise an error that begins with `label`."""
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{label} must be a real number, not {value!r}.")
        if isinstance(value, np.floating) and 0 < abs(value) < np.finfo(value.dtype).tiny:
            raise ValueError(f"{label} is too small for a {value.dtype}, and has lost digits. Use a Python float.")
        number = float(value)
        if math.isnan(number) or (math.isinf(number) and not self.infinite):
            raise ValueError(f"{label} must be finite, not {number}.")
        if self.low == 0 and (number < 0 or (number == 0 and not self.zero)):
            raise ValueError(f"{label} must {'not be negative' if self.zero else 'be positive'}: {number:g}.")
        if number == 0 and not self.zero:
            raise ValueError(f"{label} must not be zero.")
        if not self.low <= number <= self.high:
            span = f"{self.low:g} and {self.high:g} {self.unit}".strip()
            raise ValueError(f"{label} must lie between {span}, not {number:g}. {self.hint}".strip())
        return number

    def __call__(self, instance: Any, attribute: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None or attribute.default is not None:
            _store(instance, attribute, self.check(_label(instance, attribute), value))


def _label(instance: Any, attribute: "attrs.Attribute[Any]") -> str:
    return f"{type(instance).__name__}: {attribute.name}"


def _store(instance: Any, attribute: "attrs.Attribute[Any]", number: float) -> None:
    """Store the value as a Python number, so that a NumPy float32 does not lower the precision of the results."""
    object.__setattr__(instance, attribute.name, number)


def _si_hint(example: str) -> str:
    return f"Units are SI: write {example}, with optocav.units."


FINITE = Range()
POSITIVE = Range(0, zero=False)
NON_NEGATIVE = Range(0)
FRACTION = Range(0, 1, hint="It is a power ratio: write 0.1 for 10 %.")
LENGTH = Range(0, 1e4, "m", _si_hint("900 * mm"))
FOCUS = Range(zero=False, infinite=True)
"""A focal length or a radius of curvature: of either sign, and infinite for a flat surface."""
RADIUS = Range(0, 1, "m", _si_hint("30 * um"), zero=False)
"""The radius of a beam or an aperture."""
INDEX = Range(1, 10)
ANGLE = Range(-1.55, 1.55, "rad", _si_hint("8 * deg"))
WAVELENGTH = Range(1e-8, 1e-3, "m", _si_hint("780 * nm"))
BANDWIDTH = Range(1e6, 1e20, "Hz", _si_hint("100 * THz"))
DURATION = Range(0, 1e-3, "s", _si_hint("2 * fs"), zero=False)
RECOVERY_TIME = attrs.evolve(DURATION, hint=_si_hint("1 * ps"))
DELAY = Range(-1e-3, 1e-3, "s", _si_hint("500 * fs"))
LIFETIME = Range(0, 1, "s", _si_hint("3.2 * us"), zero=False)
CROSS_SECTION = Range(0, 1e-19, "m²", _si_hint("3e-19 * cm**2"))
KERR_INDEX = Range(-1e-16, 1e-16, "m²/W", _si_hint("3e-16 * cm**2"))
GDD = Range(-1e-18, 1e-18, "s²", _si_hint("-120 * fs**2"))
TOD = Range(-1e-30, 1e-30, "s³", _si_hint("200 * fs**3"))
FOD = Range(-1e-42, 1e-42, "s⁴", _si_hint("500 * fs**4"))


def whole(label: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, or raise an error unless it is an integer from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{label} must be a whole number, not {value!r}.")
    if not low <= int(value) <= high:
        raise ValueError(f"{label} must lie between {low} and the limit of {high:,}, not {int(value):,}.")
    return int(value)


def count(low: int, high: int) -> Validator:
    """An attrs validator for an integer from `low` to `high`."""

    def validate(instance: Any, attribute: "attrs.Attribute[Any]", value: Any) -> None:
        _store(instance, attribute, whole(_label(instance, attribute), value, low, high))

    return validate


def choose(label: str, value: Any, options: tuple[Any, ...]) -> None:
    """Raise an error unless `value` is one of `options`."""
    if isinstance(value, np.ndarray) or value not in options:
        raise ValueError(f"{label} must be {' or '.join(map(repr, options))}, not {value!r}.")


def one_of(*options: Any) -> Validator:
    """An attrs validator for a value that must be one of `options`."""
    return lambda instance, attribute, value: choose(_label(instance, attribute), value, options)


def expect(label: str, value: Any, kind: type) -> None:
    """Raise an error unless `value` is an instance of `kind`.

    The message points out common mistakes: passing the class itself, a function that was not called, a result in place
    of its state, or a laser ion in place of its host crystal.
    """
    if isinstance(value, kind):
        return
    if isinstance(value, type) and issubclass(value, kind):
        name = value.__name__
        raise TypeError(f"{label} is the class {name}, not an instance of it: write {name}(...).")
    advice = " Call it first." if callable(value) else ""
    for part in ("state", "host"):
        if isinstance(getattr(value, part, None), kind):
            advice = f" Pass its .{part}."
    raise TypeError(f"{label} must be of type {kind.__name__}, not {type(value).__name__}.{advice}")


def of_type(kind: type) -> Validator:
    """An attrs validator for an instance of `kind`. It accepts None if that is the field's default."""

    def validate(instance: Any, attribute: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None or attribute.default is not None:
            expect(_label(instance, attribute), value, kind)

    return validate
