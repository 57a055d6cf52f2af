"""The constrained optimisation problem: of the lasers with a safely stable pulse, find the one of least cost."""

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

UNTESTED, CW_BREAKS_THROUGH, NO_PULSE = 50.0, 100.0, 1e3
"""The violations for a pulse of unknown stability, a pulse with less gain than CW light, and a laser with no pulse."""


class Trial(NamedTuple):
    """One laser that the search has tried. Trials are ranked by `violation` first, and then by `cost`.

    Attributes:
        violation: How far the laser is from having a safely stable pulse. It is 0 if it has one.
        cost: How far it is from the goal, as `Objective.cost` gives it.
        point: Its parameters, as a point of the `DesignSpace`.
        found: Its steady pulse, or None if `build` rejected the parameters.
    """

    violation: float
    cost: float
    point: Real
    found: SteadyPulse | None
    values: Real | None = None
    """The result of `Objective.values`, if it is known."""
    is_untested: bool = False
    """Whether the trial was set aside before its stability was computed."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def stable(self) -> bool:
        return self.found is not None and self.found.stable

    @property
    def penalized(self) -> float:
        """For a goal with targets, the norm of the misfits plus the `penalty` for the worst disturbance."""
        if self.found is None or self.found.margin is None or (self.values is None and not self.stable):
            return math.inf
        return math.sqrt(max(self.cost, 0)) + (float(penalty(-self.found.margin)) if self.violation else 0)


def penalty(growth: ArrayLike) -> Real:
    """The penalty for a disturbance's growth per round trip, in the units of a misfit, ln(value/target).

    A pulse that meets the goal but whose disturbance grows by 1 % per round trip scores like a stable pulse that is
    three times too long.
    """
    return np.asarray(0.25 * np.arcsinh(np.maximum(np.add(growth, LEAST_DECAY), 0) / (3 * LEAST_DECAY)))


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.rank)


class Problem:
    """Turns points of the design space into `Trial`s.

    Attributes:
        margin: The fraction of each parameter's range by which a design may be off.
        breaking_steps: The `margin_steps` that have made a leading trial unstable. Later trials are tested with them.
    """

    def __init__(self, space: DesignSpace, solve: Solver, objective: Objective, margin: float) -> None:
        self.space, self.solve, self.objective, self.margin = space, solve, objective, margin
        self.breaking_steps: list[Real] = []

    def margin_steps(self) -> Real:
        """The steps that move one parameter up or down by the margin, as rows. There are none if the margin is 0."""
        axes = np.eye(len(self.space.names))[: len(self.space.names) if self.margin else 0]
        return self.margin * np.concatenate([axes, -axes])

    def trials(
        self, points: Sequence[Real], to_beat: Trial | None = None, penalized_limit: float = -math.inf
    ) -> list[Trial]:
        """The trials at these points. All are solved roughly, and only the promising ones get a stability analysis.

        A pulse is promising if it may outrank the trial `to_beat`, or if its `penalized` is below `penalized_limit`.
        """
        trials = [self.trial_of(*pair, is_rough=True) for pair in zip(points, self.solve("rough", points), strict=True)]
        done, promising = [], []
        for trial in trials:
            outranked = to_beat and trial.rank >= to_beat.rank
            if not trial.stable:
                done.append(trial)
            elif (outranked and trial.penalized >= penalized_limit) or self._is_at_an_edge(trial):
                done.append(trial._replace(violation=trial.violation + UNTESTED, is_untested=True))
            else:
                promising.append(trial.point)
        answers = self.solve("full" if self.objective.needs_stability else "quick", promising)
        judged = [self.trial_of(*pair) for pair in zip(promising, answers, strict=True)]
        for step in self.breaking_steps:
            judged = self.tested_with_step(judged, step, to_beat)
        return done + judged

    def tested_with_step(self, trials: list[Trial], step: Real, to_beat: Trial | None = None) -> list[Trial]:
        """The trials, each with a violation added that grows with the instability that `step` causes in it.

        Trials that do not outrank `to_beat` are not solved again, and get the violation `UNTESTED` added.
        """
        tested = [
            k for k, t in enumerate(trials) if t.violation < UNTESTED and not (to_beat and t.rank >= to_beat.rank)
        ]
        moved = {
            k: point for k in tested if ((point := np.clip(trials[k].point + step, 0, 1)) != trials[k].point).any()
        }
        added = {k: UNTESTED for k, trial in enumerate(trials) if trial.violation < UNTESTED and k not in tested}
        for k, found in zip(moved, self.solve("quick", moved.values()), strict=True):
            if found and not found.stable:
                added[k] = 2 if found.margin is None else 0.05 + math.log1p(-found.margin / LEAST_DECAY)
        return [trial._replace(violation=trial.violation + added.get(k, 0)) for k, trial in enumerate(trials)]

    def find_breaking_step(self, trial: Trial) -> Real | None:
        """A new margin step that makes this trial unstable, or None. It is added to `breaking_steps`."""
        steps = [
            step for step in self.margin_steps() if not any((step == known).all() for known in self.breaking_steps)
        ]
        for step, found in zip(
            steps, self.solve("quick", (np.clip(trial.point + s, 0, 1) for s in steps)), strict=True
        ):
            if found and not found.stable:
                self.breaking_steps.append(step)
                return np.asarray(step)
        return None

    def verdicts(self, points: Sequence[Real]) -> list[SteadyPulse | None]:
        """The pulses with their quick verdicts, or from the full solver where the time window may be too short."""
        answers = self.solve("quick", points)
        doubtful = [k for k, found in enumerate(answers) if found and _may_be_window_artefact(found)]
        for k, found in zip(doubtful, self.solve("full", (points[k] for k in doubtful)), strict=True):
            answers[k] = found
        return answers

    def full_trial(self, point: Real) -> Trial:
        """The trial at this point, from the full solver."""
        return self.trial_of(point, self.solve("full", [point])[0])

    def trial_of(self, point: Real, found: SteadyPulse | None, is_rough: bool = False) -> Trial:
        """Rate a solved laser. If a rough pulse cannot give the cost yet, it gets the best possible one, −∞."""
        if not (found and found.pulse):
            severity = 3 if found is None else 2 if found.verdict is Verdict.NO_MODE else 1
            return Trial(NO_PULSE * severity, 0, point, found)
        if is_rough and self.objective.needs_stability:
            return Trial(self._violation(found), -math.inf, point, found)
        with self.space.noting_parameters(point):
            values = self.objective.values(found)
        return Trial(self._violation(found), self.objective.cost(values), point, found, values)

    def _violation(self, found: SteadyPulse) -> float:
        if (advantage := found.cw_advantage or 0) < 0:
            # The gain over CW tends to 0 for any long pulse, which would reward long pulses. Dividing it by the
            # nonlinear phase gives a measure of the cavity itself.
            return CW_BREAKS_THROUGH + math.log1p(-100 * advantage / (abs(found.nonlinear_phase or 0) or 1))
        return sum(self.faults(found).values())

    def faults(self, found: SteadyPulse) -> dict[str, float]:
        """What keeps a pulse from being safely stable. Each fault is given in words, with its violation."""
        return design_faults(found.disturbances, found._kerr if self.margin else None, bool(self.margin))

    def _is_at_an_edge(self, trial: Trial) -> bool:
        """Whether a margin step leaves a Gaussian beam without a mode. The full wave can lase past that edge."""
        if trial.found is None or trial.found.beam == "wave":
            return False
        cavities = (self.space.cavity(np.clip(trial.point + step, 0, 1)) for step in self.margin_steps())
        return not all(cavity is None or has_mode(cavity) for cavity in cavities)


def _may_be_window_artefact(found: SteadyPulse) -> bool:
    """Whether the instability may come from dispersive waves that re-enter the short, periodic time window."""
    suspect = found.verdict is Verdict.CW_BREAKTHROUGH or (found.verdict, found.beam) == ("PULSE_SHAPE", "gaussian")
    return suspect and (found.cw_advantage or 0) > 0
