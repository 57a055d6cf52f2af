"""The design space: the user's parameters scaled to a unit cube, and the laser at each point of it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav._text import setting
from optocav.cavity import Cavity


class DesignSpace:
    """A `point` has one coordinate for each parameter, from 0 at its lower bound to 1 at its upper one.

    Attributes:
        refusal: The first `ValueError` that `build` raised.
        refused: How many it has raised.
    """

    def __init__(self, build: Callable[..., Cavity], bounds: dict[str, tuple[float, float]]) -> None:
        self._build, self.names = build, list(bounds)
        self._low, self._high = np.transpose(list(bounds.values()))
        self.refusal: ValueError | None = None
        self.refused = 0

    @property
    def ranges(self) -> Real:
        return np.asarray(self._high - self._low)

    def parameters(self, point: Real) -> dict[str, float]:
        values = np.clip(self._low + point * self.ranges, self._low, self._high)  # rounding must not pass a bound
        return dict(zip(self.names, values.tolist(), strict=True))

    def point(self, parameters: Mapping[str, float]) -> Real:
        return np.asarray((np.array([parameters[name] for name in self.names]) - self._low) / self.ranges)

    def cavity(self, point: Real) -> Cavity | None:
        """The laser at this point, or None if `build` rejects the parameters with a `ValueError`."""
        try:
            with self.noting_parameters(point):
                cavity = self._build(**self.parameters(point))
        except ValueError as error:
            self.refusal, self.refused = self.refusal or error, self.refused + 1
            return None
        _checks.expect("What build returns", cavity, Cavity)
        return cavity

    def in_words(self, point: Real) -> str:
        return ", ".join(f"{name} = {setting(name, value)}" for name, value in self.parameters(point).items())

    @contextmanager
    def noting_parameters(self, point: Real) -> Iterator[None]:
        """Add the parameters' values as a note to any error that is raised inside the `with` block."""
        try:
            yield
        except Exception as error:
            error.add_note(f"That was at {self.in_words(point)}.")
            raise
