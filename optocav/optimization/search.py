"""The search: a quasi-random survey of the bounds, then an evolution strategy that samples around the best trials.

A goal with targets has two sets of parents: the best stable lasers, and the best compromises between the goal and
stability. The second set keeps the search from settling in the first stable region that it finds.

Lasers mode-lock in thin regions of the parameters, at whose edges the pulse is lost abruptly. So the search uses ranks
and no gradients. A generation has the same size on any number of cores, so the answer is the same too.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from optocav._physics import Real
from optocav.optimization.problem import NO_PULSE, UNTESTED, Problem, Trial, ranked
from optocav.optimization.surrogate import MAX_POINTS, Surrogate

SURVEY_SHARE = 0.25
"""The fraction of the tries that is spent on the survey of the whole design space."""

EXTRA_TRIES_FACTOR = 3
"""The tries may grow by this factor while no design has the margin, or the best is still approaching its targets."""

LEAST_SQUARES_COST = 0.03**2
"""Below this cost, a misfit of 3 %, the search stops and least squares takes over."""

MAX_CONFIRMATIONS = 8
"""The most trials that `confirmed` examines, if the full solver keeps overturning the quick verdicts."""

DRAWS_PER_OFFSPRING = 40
"""The number of random points from which the surrogate picks each laser to solve."""

MAX_POINTS_PER_TRY = 50
"""A cavity without a mode does not count as a try, so this limits the number of points that are visited."""


class Search:
    """The evolution strategy. Each iteration is a generation, and yields the trials that were ever among the best.

    They are ranked, so the first is the leader. From time to time each parameter of the leader is moved by the margin.
    If such a step makes it unstable, all trials are tested with that step from then on.
    """

    def __init__(self, problem: Problem, first: Trial, tries: int) -> None:
        from scipy.stats import qmc  # slow to import

        self._problem, self._tries, self._size = problem, tries, len(first.point)
        self._parents, self._generation = 4 + 2 * self._size, 2 * self._size
        self._count, self._random = itertools.count(), np.random.default_rng(0)
        self._survey = qmc.Halton(self._size, rng=self._random)
        self._history, self._best, self._compromises = [first], [first], list[Trial]()
        self._record, self._best_penalized, self._improved_at = first, math.inf, 0

    def __iter__(self) -> Iterator[list[Trial]]:
        problem, check_at = self._problem, 0.0
        for _ in range(MAX_POINTS_PER_TRY * self._tries // self._generation + 1):
            yield self._best
            leader, tried = self._best[0], problem.solve.tried
            surveying = tried < max(SURVEY_SHARE * self._tries, 3 + self._size) or leader.violation >= NO_PULSE
            over = self._is_over(surveying)
            if not leader.violation and (over or (not surveying and tried >= check_at)):
                check_at = tried + 2 * SURVEY_SHARE * self._tries
                if (step := problem.find_breaking_step(leader)) is not None:
                    self._best = _reranked(problem, self._best, step, self._parents)
                    self._record, self._improved_at = self._best[0], problem.solve.tried
                    self._compromises = [trial for trial in self._compromises if trial.violation]
                    continue
            if over:
                break
            self._add(list(self._survey.random(self._generation)) if surveying else self._offspring())
        yield self._best

    def _is_over(self, surveying: bool) -> bool:
        """Note any progress, and tell whether the search has stalled, used up its tries or converged."""
        leader, record, tried = self._best[0], self._record, self._problem.solve.tried
        if surveying or record.violation or leader.cost < record.cost - 0.01 * abs(record.cost):
            self._record, self._improved_at = leader, tried
        if self._compromises and self._compromises[0].penalized < self._best_penalized - 0.02:
            self._best_penalized, self._improved_at = self._compromises[0].penalized, tried
        targets = self._problem.objective.targets
        stalled = tried - self._improved_at > max((2 if targets else 1) * SURVEY_SHARE * self._tries, 15)
        if stalled or tried >= self._tries * (EXTRA_TRIES_FACTOR if leader.violation or targets else 1):
            return True
        if surveying or leader.violation:
            return False
        spread = np.ptp([trial.point for trial in self._best[: self._parents]], axis=0).max()
        converged = len(self._best) >= self._parents and spread < 0.003
        return bool(targets and leader.cost < LEAST_SQUARES_COST) or converged

    def _offspring(self) -> list[Real]:
        """The next generation. The surrogate picks each point from many draws, except every fourth, which explores."""
        stable = [trial for trial in self._best[: self._parents] if trial.violation < NO_PULSE]
        ahead = bool(self._compromises) and self._compromises[0].penalized < stable[0].penalized
        surrogate, points = Surrogate(self._history, self._problem.objective), []
        for k in itertools.islice(self._count, self._generation):
            compromise = bool(self._compromises) and (k % 3 != 0) == ahead
            family = self._compromises if compromise else stable
            draws = np.array([_draw_near(family, self._random) for _ in range(DRAWS_PER_OFFSPRING if k % 4 else 1)])
            points.append(surrogate.best(draws, compromise))
        return points

    def _add(self, points: list[Real]) -> None:
        """Solve these points, and update the history and both sets of parents."""
        to_beat = self._best[self._parents - 1] if len(self._best) >= self._parents else None
        penalized_limit = self._compromises[-1].penalized if len(self._compromises) == self._parents else math.inf
        penalized_limit = penalized_limit if self._problem.objective.targets else -math.inf
        new = self._problem.trials(points, to_beat, penalized_limit)
        self._history = [*self._history, *new][-MAX_POINTS:]
        self._best = ranked(self._best + [trial for trial in new if to_beat is None or trial.rank < to_beat.rank])
        self._compromises += [trial for trial in new if trial.penalized < penalized_limit and not trial.is_untested]
        self._compromises = sorted(self._compromises, key=lambda trial: trial.penalized)[: self._parents]


def _reranked(problem: Problem, trials: list[Trial], step: Real, parents: int) -> list[Trial]:
    """The ranking after a test with a new breaking step. Trials that cannot become parents are not solved again."""
    done: list[Trial] = []
    for start in range(0, len(trials), parents):
        to_beat = done[parents - 1] if len(done) >= parents else None
        done = ranked(done + problem.tested_with_step(trials[start : start + parents], step, to_beat))
    return done


def _draw_near(best: list[Trial], random: np.random.Generator) -> Real:
    """A random point near one of the best trials.

    Its distribution has the shape of the cloud of all the given trials, so that it follows a thin stable region.
    """
    points = np.array([trial.point for trial in best])
    center = points[min(int(random.exponential(1.5)), len(best) - 1)]
    along = random.choice([0.25, 0.5, 1.0]) / len(best) ** 0.5 * random.normal(size=len(best)) @ (points - center)
    # Some scatter in random parameters keeps the cloud from collapsing before it has reached the optimum.
    scatter = random.choice([0.25, 0.1, 0.03] if best[0].violation >= UNTESTED else [0.1, 0.03, 0.01])
    scattered = random.random(len(center)) < 2 / len(center)
    return np.asarray(np.clip(center + along + scatter * scattered * random.normal(size=len(center)), 0, 1))


def confirmed(problem: Problem, trials: list[Trial], max_cost: float, skip_margin: bool) -> Trial | None:
    """The best trial that has the margin and that the full solver finds stable, or else the best that is stable.

    A trial that a margin step makes unstable is tried again, one step further from that edge. Trials that cost more
    than `max_cost` are not accepted. Returns None if no trial is confirmed.
    """
    fallback, waiting = None, list(trials)
    for _ in range(MAX_CONFIRMATIONS):
        if not (waiting := ranked([trial for trial in waiting if trial.stable])):
            break
        trial = waiting.pop(0)
        steps = [] if trial.violation or skip_margin else list(problem.margin_steps())
        neighbours = problem.verdicts([np.clip(trial.point + step, 0, 1) for step in steps])
        if breaking := [step for step, found in zip(steps, neighbours, strict=True) if found and not found.stable]:
            waiting += problem.trials([np.clip(trial.point - sum(breaking), 0, 1)])
            trial = trial._replace(violation=1.0)
        if trial.violation and fallback:
            continue
        if (full := problem.full_trial(trial.point)).stable and full.cost <= max_cost:
            if not trial.violation:
                return full._replace(violation=0.0)
            fallback = full._replace(violation=trial.violation)
    return fallback
