"""The user's laser at any trial values of its unknown inputs, and its pulse there."""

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

STEP = 0.004
"""That of a finite difference, as a share of a parameter's range."""


@attrs.frozen(eq=False)
class Lasers:
    """A point has one coordinate for each parameter, from 0 at its lower bound to 1 at its upper one."""

    build: Callable[..., Cavity]
    bounds: Mapping[str, tuple[float, float]]
    beam: BeamChoice

    @property
    def ranges(self) -> Real:
        return np.array([high - low for low, high in self.bounds.values()])

    def parameters(self, point: Real) -> dict[str, float]:
        pairs = zip(self.bounds.items(), point.tolist(), strict=True)
        return {name: low + share * (high - low) for (name, (low, high)), share in pairs}

    def cavity(self, point: Real, settings: Settings) -> Cavity:
        if both := settings.keys() & self.bounds.keys():
            raise TypeError(f"{min(both)!r} is a fitted parameter, so it cannot also be a setting.")
        cavity = self.build(**self.parameters(point), **settings)
        _checks.expect("What build returns", cavity, Cavity)
        return cavity


def derivatives(function: Callable[[Real], Real], point: Real) -> Real:
    """Along the last axis, for each coordinate. Where the function has no value on one side, the other is taken."""
    here, columns = function(point), []
    for share, direction in zip(point, np.eye(len(point)), strict=True):
        step = STEP if share < 0.5 else -STEP
        try:
            there = function(point + step * direction)
        except ValueError:
            if not 0 <= share - step <= 1:
                raise
            there = function(point + (step := -step) * direction)
        columns.append((there - here) / step)
    return np.stack(columns, axis=-1)


class Branch:
    """One steady pulse, followed as the laser changes. Its grid and its model stay, so it changes smoothly."""

    def __init__(self, found: SteadyPulse, beam: BeamChoice) -> None:
        if found.state is None:
            raise ValueError(f"The laser has no steady pulse: {found.verdict.name}. {found.reason}".strip())
        self.found, self._state = found, found.state
        self._beam = found.beam if beam == "auto" else beam
        if self._beam != "gaussian":  # a wave is handed over in a longer window than it is solved in
            with suppress(NotFound, DivergenceError):
                self._state = wave.in_full(without_noise(found.cavity), found.state, self._beam).state

    def at(self, cavity: Cavity) -> SteadyPulse:
        """The pulse of a similar laser. Its stability is not worked out, so its verdict means nothing."""
        quiet = without_noise(cavity)
        try:
            state = converged(quiet, beams.in_model(quiet, self._state, self._beam), close=True, most=20).state
        except (NotFound, DivergenceError):
            state = Branch(steady_pulse(cavity, beam=self._beam, initial=self._state), self._beam)._state
        self._state = state
        return attrs.evolve(self.found, cavity=cavity, state=state.evolve(round_trip=0))
