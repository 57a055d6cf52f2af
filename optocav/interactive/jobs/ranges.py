"""The parameters that a map or a search varies, each with its range."""

from collections.abc import Sequence
from typing import Self

import attrs

from optocav.interactive.laser import Laser
from optocav.interactive.parameters import POSITION, Parameter, all_parameters, parameter, with_value, with_values


@attrs.frozen
class Span:
    """The key of a parameter, and its lower and upper bound in SI units."""

    key: str
    low: float
    high: float

    @classmethod
    def around(cls, found: Parameter) -> Self:
        """The default range: ±3 % for a length or a wavelength, to which a laser is sensitive, and otherwise ±40 %.

        A value of zero gets 50 steps of the arrow keys on either side.
        """
        if not found.can_vary:
            raise ValueError(f"{found.title} has no finite value to vary around. Give it one first.")
        share = 0.03 if found.key.endswith(("/length", "/wavelength", POSITION)) else 0.4
        reach, step = share * abs(found.value) or 50 * found.step, found.step
        low, high = (round((found.value + side * reach) / step) * step for side in (-1, 1))
        return cls(found.key, max(low, found.limits.low), min(high, found.limits.high))

    def edited(self, laser: Laser, what: str, typed: str) -> Self:
        """The span with its "key", "low" or "high" set to what the user has typed. A new key gets its default range."""
        if what == "key":
            return self.around(parameter(laser, typed))
        found = parameter(laser, self.key)
        value = found.checked(found.unit.read(typed.strip(), found.title))
        return attrs.evolve(self, low=value) if what == "low" else attrs.evolve(self, high=value)


def variables(laser: Laser) -> list[Parameter]:
    """The parameters that can be varied, with the usual ones first: the shortest gap, the pump and the GDD."""
    gap = laser.shortest_gap
    usual = [f"{gap.id}/length" if gap else "", "pump_power", "small_signal_gain", "gdd", "separation"]

    def rank(found: Parameter) -> int:
        names = {found.key, found.key.rpartition("/")[2]} if found.value else set()
        return next((k for k, name in enumerate(usual) if name in names), len(usual))

    return sorted((found for found in all_parameters(laser) if found.can_vary), key=rank)


def completed(laser: Laser, spans: Sequence[Span], count: int) -> list[Span]:
    """The spans whose parameters this laser still has, filled up to `count` with the usual parameters."""
    known = {found.key: found for found in variables(laser)}
    kept = [span for span in spans if span.key in known]
    fresh = [found for key, found in known.items() if key not in {span.key for span in kept}]
    return kept + [Span.around(found) for found in fresh[: max(count - len(kept), 0)]]


def check(laser: Laser, spans: Sequence[Span]) -> None:
    """Raise ValueError if a range is empty or infinite, or if varying one of the parameters changes another."""
    found = [parameter(laser, span.key) for span in spans]
    for span, own in zip(spans, found, strict=True):
        if not span.low < span.high < float("inf"):
            raise ValueError(f"The range of {own.title} must run from a lower to a higher number.")
        moved = with_value(laser, span.key, span.low + 0.43 * (span.high - span.low))
        for other in found:
            if other is not own and parameter(moved, other.key).value != other.value:
                raise ValueError(f"{own.title} also changes {other.title}. Choose parameters that are independent.")


def differs_only_in(laser: Laser, base: Laser, spans: Sequence[Span]) -> bool:
    """Whether `laser` is `base` with nothing changed but the parameters of the spans."""
    try:
        return with_values(base, {span.key: parameter(laser, span.key).value for span in spans}).is_close_to(laser)
    except (ValueError, TypeError):
        return False
