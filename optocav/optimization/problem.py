"""How good each laser is: first by how far it is from a safely stable pulse, and then by the goal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Real
from optocav.judging.margins import LEAST_DECAY, design_faults
from optocav.optimization.goals import Objective
from optocav.optimization.solver import Solver
from optocav.optimization.space import DesignSpace
from optocav.steady import SteadyPulse, Verdict
from optocav.steady.model_choice import has_mode

UNTESTED, BEATEN, NO_PULSE = 50.0, 100.0, 1e3
"""The violations of a pulse of unknown stability, of one that CW light beats, and of a laser without a pulse."""


class Trial(NamedTuple):
    """Trials are ranked by the `violation` of the constraints, which is 0 for a safely stable pulse, then by `cost`."""

    violation: float
    cost: float
    point: Real
    found: SteadyPulse | None
    values: Real | None = None
    """As `Objective.values` gives them, if they are known."""
    is_untested: bool = False
    """Whether it was dropped before its stability was worked out."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def stable(self) -> bool:
        return self.found is not None and self.found.stable

    @property
    def penalized(self) -> float:
        """For a goal of numbers, their misfit plus the `penalty` for the worst disturbance."""
        if self.found is None or self.found.margin is None or (self.values is None and not self.stable):
            return math.inf
        return math.sqrt(max(self.cost, 0)) + (float(penalty(-self.found.margin)) if self.violation else 0)


def penalty(growth: ArrayLike) -> Real:
    """What a disturbance's growth in a round trip counts for, in units of the logarithm of a number of the goal.

    A pulse that meets the goal but grows by 1 % in a round trip equals a stable one that is three times too long.
    """
    return np.asarray(0.25 * np.arcsinh(np.maximum(np.add(growth, LEAST_DECAY), 0) / (3 * LEAST_DECAY)))


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.rank)


class Problem:
    """`margin` is the share of each parameter's range by which a design may be off.

    Attributes:
        risks: The steps of one margin that have broken a good pulse. Later trials must survive them.
    """

    def __init__(self, space: DesignSpace, solve: Solver, objective: Objective, margin: float) -> None:
        self.space, self.solve, self.objective, self.margin = space, solve, objective, margin
        self.risks: list[Real] = []

    def steps(self) -> Real:
        """One margin up and down in each parameter."""
        axes = np.eye(len(self.space.names))[: len(self.space.names) if self.margin else 0]
        return self.margin * np.concatenate([axes, -axes])

    def trials(self, points: Sequence[Real], rival: Trial | None = None, bar: float = -math.inf) -> list[Trial]:
        """The cheap tests come first.

        The stability is worked out only for pulses that may outrank the `rival`, or whose `penalized` is below `bar`.
        """
        trials = [self.rated(*pair, hopeful=True) for pair in zip(points, self.solve("rough", points), strict=True)]
        done, promising = [], []
        for trial in trials:
            if not trial.stable:
                done.append(trial)
            elif (rival and trial.rank >= rival.rank and trial.penalized >= bar) or self._is_at_an_edge(trial):
                done.append(trial._replace(violation=trial.violation + UNTESTED, is_untested=True))
            else:
                promising.append(trial.point)
        answers = self.solve("full" if self.objective.needs_stability else "quick", promising)
        judged = [self.rated(*pair) for pair in zip(promising, answers, strict=True)]
        for step in self.risks:
            judged = self.exposed(judged, step, rival)
        return done + judged

    def exposed(self, trials: list[Trial], step: Real, rival: Trial | None = None) -> list[Trial]:
        """The trials, each with the more violation the more a step breaks its pulse."""
        tested = [k for k, t in enumerate(trials) if t.violation < UNTESTED and not (rival and t.rank >= rival.rank)]
        moved = {
            k: point for k in tested if ((point := np.clip(trials[k].point + step, 0, 1)) != trials[k].point).any()
        }
        harm = {k: UNTESTED for k, trial in enumerate(trials) if trial.violation < UNTESTED and k not in tested}
        for k, found in zip(moved, self.solve("quick", moved.values()), strict=True):
            if found and not found.stable:
                harm[k] = 2 if found.margin is None else 0.05 + math.log1p(-found.margin / LEAST_DECAY)
        return [trial._replace(violation=trial.violation + harm.get(k, 0)) for k, trial in enumerate(trials)]

    def new_risk(self, trial: Trial) -> Real | None:
        """A step that breaks this pulse, from among those that are not yet `risks`. It becomes one."""
        steps = [step for step in self.steps() if not any((step == risk).all() for risk in self.risks)]
        for step, found in zip(
            steps, self.solve("quick", (np.clip(trial.point + s, 0, 1) for s in steps)), strict=True
        ):
            if found and not found.stable:
                self.risks.append(step)
                return np.asarray(step)
        return None

    def checked(self, points: Sequence[Real]) -> list[SteadyPulse | None]:
        """The quick verdicts, or the full ones where the short window may be to blame."""
        answers = self.solve("quick", points)
        echoes = [k for k, found in enumerate(answers) if found and _may_be_an_echo(found)]
        for k, found in zip(echoes, self.solve("full", (points[k] for k in echoes)), strict=True):
            answers[k] = found
        return answers

    def in_full(self, point: Real) -> Trial:
        return self.rated(point, self.solve("full", [point])[0])

    def rated(self, point: Real, found: SteadyPulse | None, hopeful: bool = False) -> Trial:
        if not (found and found.pulse):
            lacks = 3 if found is None else 2 if found.verdict is Verdict.NO_MODE else 1
            return Trial(NO_PULSE * lacks, 0, point, found)
        if hopeful and self.objective.needs_stability:
            return Trial(self._violation(found), -math.inf, point, found)
        with self.space.naming(point):
            values = self.objective.values(found)
        return Trial(self._violation(found), self.objective.cost(values), point, found, values)

    def _violation(self, found: SteadyPulse) -> float:
        if (advantage := found.cw_advantage or 0) < 0:
            # Any advantage tends to 0 as a pulse grows long. Over the nonlinear phase, it tells how the cavity does.
            return BEATEN + math.log1p(-100 * advantage / (abs(found.nonlinear_phase or 0) or 1))
        return sum(self.unsafe(found).values())

    def unsafe(self, found: SteadyPulse) -> dict[str, float]:
        """What keeps a pulse from being safely stable, in words, each with its violation."""
        return design_faults(found.disturbances, found._kerr if self.margin else None, bool(self.margin))

    def _is_at_an_edge(self, trial: Trial) -> bool:
        """Whether a step of one margin leaves a Gaussian beam without a mode. A wave lases past that edge."""
        if trial.found is None or trial.found.beam == "wave":
            return False
        cavities = (self.space.cavity(np.clip(trial.point + step, 0, 1)) for step in self.steps())
        return not all(cavity is None or has_mode(cavity) for cavity in cavities)


def _may_be_an_echo(found: SteadyPulse) -> bool:
    suspect = found.verdict is Verdict.CW_BREAKTHROUGH or (found.verdict, found.beam) == ("PULSE_SHAPE", "gaussian")
    return suspect and (found.cw_advantage or 0) > 0
