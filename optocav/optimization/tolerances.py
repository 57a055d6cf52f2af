"""How far each parameter may move, with the others fixed, before the pulse becomes unstable."""

from typing import NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.optimization.problem import Problem, Trial
from optocav.steady import SteadyPulse

MAX_STEP = 0.125
"""The longest step, as a fraction of the parameter's range. A narrower unstable band may be missed."""


class Tolerance(NamedTuple):
    """The pulse was stable from `low` to `high`.

    `below` and `above` are the verdicts beyond, "REFUSED" if `build` raised an error there, or None at a bound.
    """

    low: float
    high: float
    below: str | None
    above: str | None


def tolerances(problem: Problem, trial: Trial) -> dict[str, Tolerance]:
    """The tolerance of each parameter. All edges are searched together, so that each batch keeps the workers busy."""
    edges = [_EdgeSearch(trial.point, axis, way, problem.margin) for axis in range(len(trial.point)) for way in (-1, 1)]
    while unfinished := [edge for edge in edges if not edge.is_found]:
        for edge, found in zip(unfinished, problem.verdicts([edge.next_point for edge in unfinished]), strict=True):
            edge.record(found)
    values = [problem.space.parameters(edge.at(edge.safe)) for edge in edges]
    return {
        name: Tolerance(values[2 * k][name], values[2 * k + 1][name], edges[2 * k].verdict, edges[2 * k + 1].verdict)
        for k, name in enumerate(problem.space.names)
    }


class _EdgeSearch:
    """The search for the edge of the stable range, along one parameter in one direction (`way` is ±1).

    The distance from the design triples, in steps of at most `MAX_STEP`, until the pulse is unstable. Bisection then
    locates the edge to a quarter of its distance.

    Attributes:
        safe: The largest distance at which the pulse was stable, as a fraction of the parameter's range.
        verdict: The verdict just beyond the edge, or None if no edge has been met.
    """

    def __init__(self, start: Real, axis: int, way: int, margin: float) -> None:
        self._start, self._direction, self._first = start, way * np.eye(len(start))[axis], margin or 0.01
        self._room, self.safe = abs((way > 0) - float(start[axis])), 0.0
        self._unsafe: float | None = None
        self.verdict: str | None = None

    def at(self, distance: float) -> Real:
        return np.asarray(np.clip(self._start + distance * self._direction, 0, 1))

    @property
    def is_found(self) -> bool:
        if self._unsafe is None:
            return self.safe >= self._room
        return self._unsafe - self.safe <= max(0.25 * self._unsafe, 1e-3)

    @property
    def _next_distance(self) -> float:
        if self._unsafe is None:
            return min(3 * self.safe or self._first, self.safe + MAX_STEP, self._room)
        return (self.safe + self._unsafe) / 2

    @property
    def next_point(self) -> Real:
        return self.at(self._next_distance)

    def record(self, found: SteadyPulse | None) -> None:
        if found and found.stable:
            self.safe = self._next_distance
        else:
            self._unsafe, self.verdict = self._next_distance, found.verdict if found else "REFUSED"
