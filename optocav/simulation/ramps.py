"""Parameters that change during a run."""

from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import Self

import attrs
import numpy as np

from optocav import _checks
from optocav.cavity import Cavity
from optocav.state import MAX_SEED


def _values(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(_checks.FINITE.check("Ramp: each value", value) for value in values)


def _round_trips(values: Iterable[int]) -> tuple[int, ...]:
    return tuple(_checks.whole("Ramp: each round trip", value, 0, MAX_SEED) for value in values)


@attrs.frozen
class Ramp:
    """Changes one parameter of one element during a run.

    The parameter follows straight lines between the given points, and is constant before the first and after the last.
    `Ramp("gain", "pump_power", values=(0.5, 1.0), round_trips=(1000, 5000))` turns the pump up.

    Attributes:
        element: The element's name or index.
        parameter: The name of one of its arguments.
        values: The parameter at each point, in SI units.
        round_trips: The round trip at which each point is reached, in rising order.
        steps: The most steps into which each line is cut. Each step rebuilds the cavity.
    """

    element: str | int
    parameter: str = attrs.field(validator=_checks.of_type(str))
    values: tuple[float, ...] = attrs.field(converter=_values)
    round_trips: tuple[int, ...] = attrs.field(converter=_round_trips)
    steps: int = attrs.field(default=200, validator=_checks.count(1, 1_000_000))

    def __attrs_post_init__(self) -> None:
        if len(self.values) < 2 or len(self.values) != len(self.round_trips):
            raise ValueError("A Ramp needs as many values as round_trips, and at least two.")
        if any(a >= b for a, b in pairwise(self.round_trips)):
            raise ValueError(f"A Ramp's round_trips must rise: {self.round_trips}.")

    @classmethod
    def knock(cls, cavity: Cavity, gap: str | int, by: float, at: int, duration: int) -> Self:
        """A knock on a mirror: the `gap` before it grows `by` metres and returns, over `duration` round trips."""
        length = cavity[gap].path_length
        return cls(gap, "length", (length, length + by, length), (at, at + duration // 2, at + duration))

    def _step(self, round_trip: int) -> tuple[int, int]:
        """The first round trip of the step that contains `round_trip`, and that of the next step."""
        for start, end in pairwise(self.round_trips):
            if round_trip < start:
                return start, start
            if round_trip < end:
                size = -(-(end - start) // self.steps)
                first = round_trip - (round_trip - start) % size
                return first, min(first + size, end)
        return self.round_trips[-1], MAX_SEED

    def _apply(self, cavity: Cavity, round_trip: int) -> Cavity:
        value = float(np.interp(self._step(round_trip)[0], self.round_trips, self.values))
        return cavity.replace(self.element, **{self.parameter: value})


def ramped(cavity: Cavity, ramps: tuple[Ramp, ...], round_trip: int) -> tuple[Cavity, int]:
    """The cavity of a round trip, and the last round trip that has the same one."""
    # Of several ramps on one parameter, the last that has started decides, or else the first to come.
    for ramp in sorted(ramps, key=lambda r: (r.round_trips[0] <= round_trip, -abs(r.round_trips[0] - round_trip))):
        cavity = ramp._apply(cavity, round_trip)
    return cavity, min((ramp._step(round_trip)[1] - 1 for ramp in ramps), default=MAX_SEED)


def checked_ramps(ramps: Ramp | Iterable[Ramp], cavity: Cavity) -> tuple[Ramp, ...]:
    """Try every point now, so that a wrong one does not end a long run."""
    found = (ramps,) if isinstance(ramps, Ramp) else tuple(ramps)
    for ramp in found:
        _checks.expect("Each ramp", ramp, Ramp)
        for round_trip in ramp.round_trips:
            ramp._apply(cavity, round_trip)
    for first, second in combinations(found, 2):
        same = cavity[first.element] is cavity[second.element] and first.parameter == second.parameter
        if same and first.round_trips[0] < second.round_trips[-1] and second.round_trips[0] < first.round_trips[-1]:
            raise ValueError(f"Two ramps move the {first.parameter} of {first.element!r} at the same time.")
    return found
