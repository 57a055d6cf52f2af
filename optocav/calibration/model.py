"""The model that is fitted: the user's laser as a function of its unknown inputs, and its steady pulse."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeAlias

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.errors import DivergenceError
from optocav.simulation import beams
from optocav.steady import SteadyPulse, steady_pulse, wave
from optocav.steady.model_choice import BeamChoice
from optocav.steady.not_found import NotFound
from optocav.steady.solving import converged

Settings: TypeAlias = Mapping[str, object]
"""The known arguments of `build` at which a measurement was taken, such as the pump power."""

DIFFERENCE_STEP = 0.004
"""The step of a finite difference, as a fraction of the range between a parameter's bounds."""


@attrs.frozen(eq=False)
class ParametrizedLaser:
    """The user's `build` function with the bounds of its unknown parameters.

    The fit works with a *point*, which has one coordinate for each parameter: 0 at its lower bound, and 1 at its upper.
    """

    build: Callable[..., Cavity]
    bounds: Mapping[str, tuple[float, float]]
    beam: BeamChoice

    @property
    def ranges(self) -> Real:
        return np.array([high - low for low, high in self.bounds.values()])

    def parameters(self, point: Real) -> dict[str, float]:
        pairs = zip(self.bounds.items(), point.tolist(), strict=True)
        return {name: low + fraction * (high - low) for (name, (low, high)), fraction in pairs}

    def cavity(self, point: Real, settings: Settings) -> Cavity:
        if both := settings.keys() & self.bounds.keys():
            raise TypeError(f"{min(both)!r} is a fitted parameter, so it cannot also be a setting. Remove one of them.")
        cavity = self.build(**self.parameters(point), **settings)
        _checks.expect("What build returns", cavity, Cavity)
        return cavity


def derivatives(function: Callable[[Real], Real], point: Real) -> Real:
    """The Jacobian by one-sided finite differences, with one entry for each coordinate along its last axis.

    Each step goes towards the middle of the bounds, or the other way if the function has no value there.
    """
    value, columns = function(point), []
    for fraction, direction in zip(point, np.eye(len(point)), strict=True):
        step = DIFFERENCE_STEP if fraction < 0.5 else -DIFFERENCE_STEP
        try:
            shifted = function(point + step * direction)
        except ValueError:
            if not 0 <= fraction - step <= 1:
                raise
            shifted = function(point + (step := -step) * direction)
        columns.append((shifted - value) / step)
    return np.stack(columns, axis=-1)


class TrackedPulse:
    """A steady pulse that is followed as the laser's parameters change.

    It keeps its time grid and its beam model, so that it changes smoothly enough for finite differences.
    """

    def __init__(self, found: SteadyPulse, beam: BeamChoice) -> None:
        if found.state is None:
            raise ValueError(f"The laser has no steady pulse: {found.verdict.name}. {found.reason}".strip())
        self.found, self._state = found, found.state
        self._beam = found.beam if beam == "auto" else beam
        if self._beam != "gaussian":  # a full wave is returned in a longer time window than it is solved in
            with suppress(NotFound, DivergenceError):
                self._state = wave.in_full(without_noise(found.cavity), found.state, self._beam).state

    def at(self, cavity: Cavity) -> SteadyPulse:
        """The steady pulse of a slightly different cavity. Its stability is not computed, so ignore its verdict."""
        quiet = without_noise(cavity)
        try:
            state = converged(quiet, beams.in_model(quiet, self._state, self._beam), close=True, most=20).state
        except (NotFound, DivergenceError):
            state = TrackedPulse(steady_pulse(cavity, beam=self._beam, initial=self._state), self._beam)._state
        self._state = state
        return attrs.evolve(self.found, cavity=cavity, state=state.evolve(round_trip=0))
