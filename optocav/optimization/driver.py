"""`optimize`: checks its arguments, runs the search, and assembles the result."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from optocav import _checks
from optocav._console import progress_bar
from optocav._physics import Real
from optocav._text import quantity
from optocav._threads import one_thread
from optocav.cavity import Cavity
from optocav.optimization import search_warnings
from optocav.optimization.fitting import fit_cw, fit_pulse
from optocav.optimization.goals import Goal, Objective
from optocav.optimization.problem import UNTESTED, Problem, Trial, ranked
from optocav.optimization.result import Optimum, Unsolved
from optocav.optimization.search import Search, confirmed
from optocav.optimization.solver import Solver
from optocav.optimization.space import DesignSpace
from optocav.optimization.tolerances import tolerances
from optocav.parallel import Workers, worker_count
from optocav.steady import SteadyPulse
from optocav.steady.model_choice import BeamChoice, check_beam

MAX_PARAMETERS = 12

Callback: TypeAlias = Callable[[int, dict[str, float], SteadyPulse], object]


def optimize(
    build: Callable[..., Cavity],
    bounds: Mapping[str, tuple[float, float]],
    goal: Goal = "shortest",
    *,
    beam: BeamChoice = "auto",
    start: Mapping[str, float] | None = None,
    margin: float | None = None,
    tries: int | None = None,
    progress: bool = False,
    workers: int | None = None,
    executor: Executor | Any = None,
    callback: Callback | None = None,
) -> Optimum:
    """Search the bounds for a laser with a stable pulse that best meets a goal.

    The same call gives the same answer on one computer, with any number of workers. Ctrl-C ends the search, and
    returns the best so far.

    Args:
        build: Makes a cavity from one keyword for each parameter. It may reject values with a `ValueError`.
        bounds: The lowest and the highest value of each parameter, of which there are at most 12. They are
            continuous, so round a count in `build`.
        goal: "shortest", "most power", a function of a `SteadyPulse` to minimise, or a dict of numbers to reach.
            The keys may be "duration", "energy", "peak_power" and "spectral_width" of the pulse inside the cavity;
            "output_duration", "output_power" and "relaxation_frequency"; "threshold_power" and "cw_power" of the laser
            running CW; and the "starting_margin" of `self_starting`, which a higher margin meets too.
        beam: The beam model, as for `steady_pulse`.
        start: Parameters to try first. They need not give a stable pulse. If they do, the answer is no worse.
        margin: The fraction of its range by which any one parameter may be off while the pulse stays stable. With a
            margin, the design also keeps clear of self-focusing collapse and of disturbances that barely decay. To fit
            a measurement, give 0. The default is 0.01, or 0 if the goal has only "threshold_power" and "cw_power",
            which need no pulse.
        tries: The number of lasers to solve; by default 40 for each parameter. The search takes up to three times as
            many while no design has the margin, or while it is still approaching the numbers of the goal.
        progress: Show a progress bar.
        workers: The number of local processes; by default one for each core. With 1, all runs in this process.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`, to use instead. It is left open.
        callback: Called as `callback(tried, parameters, steady_pulse)` with the best laser so far, after each batch of
            lasers. That pulse is a quick estimate. Return True to stop the search.
    """
    objective = Objective.of(goal)
    default_margin = 0.0 if objective.targets and objective.targets.keys() <= {"threshold_power", "cw_power"} else 0.01
    margin = _checks.Range(0, 0.25).check("margin", default_margin if margin is None else margin)
    space, count = DesignSpace(build, _checked_bounds(build, bounds)), worker_count(workers, executor)
    check_beam(beam)
    tries = 40 * len(bounds) if tries is None else _checks.whole("tries", tries, 1, 10**6)
    if start is not None and (not isinstance(start, Mapping) or start.keys() != bounds.keys()):
        raise ValueError(f"start must be a dict with a value for each of {', '.join(bounds)}.")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}.")
    first = start and {name: _checks.Range(*bounds[name]).check(f"start's {name}", start[name]) for name in bounds}
    origin = space.point(first) if first else None
    if not (objective.needs_a_pulse or margin):
        return _cw_optimum(space, objective, beam, origin, tries)
    with closing(Workers(executor, count)) as pool, one_thread():
        solver = Solver(space, beam, pool if executor or count > 1 else None, parallel_from_start=executor is not None)
        return _Optimization(Problem(space, solver, objective, margin), origin).best(tries, progress, callback)


class _Optimization:
    """One call of `optimize`, from the first trial to the result. It keeps the trials, so that Ctrl-C loses none."""

    def __init__(self, problem: Problem, origin: Real | None) -> None:
        self._problem, self._origin, self._interrupted = problem, origin, False
        self._trials: list[Trial] = []

    def best(self, tries: int, progress: bool, callback: Callback | None) -> Optimum:
        """Search, refine by least squares, confirm with the full solver, and find the tolerances."""
        problem, space, fit, fitted = self._problem, self._problem.space, None, None
        with self._interruptible(), progress_bar(progress, "lasers", None) as show:
            (first,) = problem.trials([np.full(len(space.names), 0.5) if self._origin is None else self._origin])
            for self._trials in Search(problem, first, tries):
                leader, tried = self._trials[0], problem.solve.tried
                show(tried, partial(_status, leader))
                answer = callback and leader.found and callback(tried, space.parameters(leader.point), leader.found)
                if isinstance(answer, bool | np.bool_) and answer:
                    raise KeyboardInterrupt
            if fit := fit_pulse(problem, self._trials[0]):
                fitted = problem.full_trial(fit.point)
                self._trials = ranked([fitted, *self._trials])
        trial = self._trials[0]  # kept with its quick verdict if Ctrl-C interrupts the full solver below
        with self._interruptible():
            trial = self._chosen()
        if (found := trial.found) is None:
            raise ValueError(f"build refused all of the parameters that were tried: {space.refusal}") from space.refusal
        ranges, limits = {}, list[str]()
        with self._interruptible():
            if found.stable and not self._interrupted:
                ranges = tolerances(problem, trial)
                limits += search_warnings.limits(problem, trial, ranges)
        fit = fit if fit and not problem.margin and trial.point is fit.point else None
        reached = problem.objective.reached(found) if found.pulse else {}
        missed = list(search_warnings.missed_targets(problem.objective, reached)) if found.stable else []
        warnings = [search_warnings.INTERRUPTED] if self._interrupted else []
        warnings += [*search_warnings.of_the_search(problem, trial, fitted), *missed, *(limits if missed else [])]
        return Optimum(
            parameters=space.parameters(trial.point),
            steady=found,
            tolerances=ranges,
            reached=reached,
            uncertainties=fit.uncertainties(space) if fit else {},
            limits=tuple(limits),
            warnings=(*search_warnings.refusals(space), *warnings, *search_warnings.of_the_fit(space, fit)),
        )

    def _chosen(self) -> Trial:
        """The best trial that the full solver confirms. It is never worse than a stable `start`."""
        problem, trials = self._problem, self._trials
        start = None if self._origin is None else problem.full_trial(self._origin)
        if start is None or not start.stable:
            return confirmed(problem, trials, math.inf, self._interrupted) or problem.full_trial(trials[0].point)
        limit = max(start.cost, 1e-5) if problem.objective.targets else start.cost
        better = [trial for trial in trials if trial.cost <= limit]
        return confirmed(problem, [start, *better], limit, self._interrupted) or start._replace(violation=1.0)

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """Ctrl-C ends the `with` block and keeps the trials so far. It is passed on if there are none yet."""
        try:
            yield
        except KeyboardInterrupt:
            if not self._trials:
                raise
            self._interrupted = True
            self._problem.solve.close_workers()


def _status(leader: Trial) -> str:
    """The text beside the progress bar."""
    pulse = leader.found.pulse if leader.found and leader.violation < UNTESTED and leader.stable else None
    return f"best so far {quantity(pulse.duration, 's', 3)}" if pulse else "no stable pulse yet"


def _cw_optimum(space: DesignSpace, objective: Objective, beam: BeamChoice, origin: Real | None, tries: int) -> Optimum:
    """The result for a goal that has only CW quantities, for which no pulse is solved."""
    fit = fit_cw(space, objective, origin, tries)
    if (cavity := space.cavity(fit.point)) is None:
        raise ValueError(f"build refused all of the parameters that were tried: {space.refusal}") from space.refusal
    reached = objective.reached(cavity)
    missed = search_warnings.missed_targets(objective, reached)
    return Optimum(
        parameters=space.parameters(fit.point),
        steady=Unsolved(cavity, beam),
        tolerances={},
        reached=reached,
        uncertainties=fit.uncertainties(space),
        warnings=(*search_warnings.refusals(space), *missed, *search_warnings.of_the_fit(space, fit)),
    )


def _checked_bounds(build: object, bounds: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The bounds as pairs of floats. Raises an error unless each pair rises and `build` takes all of their names."""
    if not callable(build):
        raise TypeError("build must be a function that returns a cavity, such as optocav.presets.paper_laser.")
    _checks.expect("bounds", bounds, Mapping)
    _checks.whole("The number of parameters", len(bounds), 1, MAX_PARAMETERS)
    checked = {}
    for name, pair in bounds.items():
        if np.shape(pair) != (2,):
            raise ValueError(f"The bounds of {name!r} must be a pair (lowest, highest), not {pair!r}.")
        low, high = (_checks.FINITE.check(f"Each bound of {name!r}", value) for value in pair)
        if not low < high:
            raise ValueError(f"The bounds of {name!r} must rise, but they are {low:g} and {high:g}.")
        checked[name] = low, high
    try:
        inspect.signature(build).bind(**checked)
    except TypeError as error:
        raise TypeError(
            f"build does not fit the bounds {list(bounds)}: {error}. It must take one keyword argument for each."
        ) from None
    return checked
