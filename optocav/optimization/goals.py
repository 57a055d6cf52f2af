"""The goal of a search, and the cost that measures how far a laser is from it."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from optocav import _checks, design
from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.errors import DoesNotLaseError, NoModeError
from optocav.simulation import measure_pulse
from optocav.starting import self_starting
from optocav.steady import SteadyPulse

Goal: TypeAlias = Literal["shortest", "most power"] | Mapping[str, float] | Callable[[SteadyPulse], float]


def _pulse_attribute(name: str) -> Callable[[SteadyPulse], float]:
    return lambda found: getattr(found.pulse, name)


def _output_power(found: SteadyPulse) -> float:
    if found.output_power is None:
        raise ValueError("The cavity has no OutputCoupler, and so no output power. Put one in, or change the goal.")
    return found.output_power


def _output_duration(found: SteadyPulse) -> float | None:
    pulse = measure_pulse(found.output)
    return pulse.duration if pulse else None


PULSE_QUANTITIES: dict[str, Callable[[SteadyPulse], float | None]] = {
    **{name: _pulse_attribute(name) for name in ("duration", "energy", "peak_power", "spectral_width")},
    "output_duration": _output_duration,
    "output_power": _output_power,
    "relaxation_frequency": lambda found: found.relaxation.frequency if found.relaxation else None,
}
CW_QUANTITIES: dict[str, Callable[[Cavity], float]] = {
    "threshold_power": design.threshold,
    "cw_power": design.cw_output,
    "starting_margin": lambda cavity: self_starting(cavity).margin,
}

MISSING_MISFIT = 10.0
"""The misfit of a quantity that a laser lacks, such as the duration if there is no pulse."""


@attrs.frozen
class Objective:
    """A validated goal. It either has `targets`, the values to reach, or a `score` to minimise."""

    targets: dict[str, float]
    score: Callable[[SteadyPulse], Any] | None = None
    needs_stability: bool = False
    """Whether the cost may depend on the pulse's stability analysis, so that only the full solver can give it."""

    @classmethod
    def of(cls, goal: Goal) -> "Objective":
        if callable(goal):
            return cls({}, goal, needs_stability=True)
        if not isinstance(goal, Mapping):
            _checks.choose("goal, unless it is a dict or a function,", goal, ("shortest", "most power"))
            if goal == "shortest":
                return cls({}, _pulse_attribute("duration"))
            return cls({}, lambda found: -_output_power(found))
        if not goal:
            raise ValueError('The goal is empty. Give numbers to reach, such as {"duration": 100 * fs}.')
        for name in goal:
            _checks.choose("Each name in the goal", name, (*PULSE_QUANTITIES, *CW_QUANTITIES))
        targets = {name: _checks.POSITIVE.check(f"The goal's {name}", value) for name, value in goal.items()}
        return cls(targets, needs_stability="relaxation_frequency" in targets)

    @property
    def needs_a_pulse(self) -> bool:
        return not self.targets or not self.targets.keys() <= CW_QUANTITIES.keys()

    def reached(self, laser: SteadyPulse | Cavity) -> dict[str, float | None]:
        """The laser's value for each target, or None. One without a pulse still has the CW quantities if it lases."""
        numbers: dict[str, float | None] = dict.fromkeys(self.targets)
        for name in numbers:
            if name in CW_QUANTITIES:
                with suppress(NoModeError, DoesNotLaseError):
                    numbers[name] = CW_QUANTITIES[name](laser if isinstance(laser, Cavity) else laser.cavity)
            elif isinstance(laser, SteadyPulse) and laser.pulse:
                numbers[name] = PULSE_QUANTITIES[name](laser)
        return numbers

    def misfits(self, laser: SteadyPulse | Cavity) -> Real:
        return np.array([self.misfit(name, value) for name, value in self.reached(laser).items()])

    def misfit(self, name: str, value: float | None) -> float:
        """ln(value/target). A starting margin above its target has a misfit of 0."""
        if value is None or value <= 0:
            return MISSING_MISFIT
        misfit = math.log(value / self.targets[name])
        return min(misfit, 0) if name == "starting_margin" else misfit

    def values(self, found: SteadyPulse) -> Real:
        """The smooth quantities from which the cost is computed: the misfits, or else the score alone."""
        if self.score is None:
            return self.misfits(found)
        return np.array([_checks.FINITE.check("What the goal returns", self.score(found))])

    def cost(self, values: Real) -> float:
        """The sum of the squared misfits, or else the score."""
        return float(values @ values if self.score is None else values[0])
