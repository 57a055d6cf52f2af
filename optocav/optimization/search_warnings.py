"""The warnings of a search, and the sentences that say what kept it from a better design."""

from collections.abc import Iterator

import numpy as np

from optocav._text import setting
from optocav.optimization.fitting import Fit
from optocav.optimization.goals import Objective
from optocav.optimization.problem import NO_PULSE, Problem, Trial
from optocav.optimization.space import DesignSpace
from optocav.optimization.tolerances import Tolerance

INTERRUPTED = "The search was interrupted. This is the best so far, and its tolerances may be missing."

PROBE_STEP = 0.03
"""The fraction of its range by which a parameter is moved, to see whether that lowers the cost."""


def refusals(space: DesignSpace) -> Iterator[str]:
    if space.refusal:
        yield f"build refused {space.refused} sets of parameters. The first time it said: {space.refusal}"


def of_the_search(problem: Problem, chosen: Trial, fitted: Trial | None) -> Iterator[str]:
    """Warnings if no safely stable laser was found, or if the goal is met only by an unsafe one.

    `fitted` is the laser that least squares fitted to the targets, whether it is stable or not.
    """
    if not (tried := problem.solve.tried):
        yield "None of the cavities that were tried confines a beam. Look at design.stability_map, and move the bounds."
    elif not chosen.stable:
        yield f"None of the {tried} lasers with a mode had a stable pulse. Widen the bounds, or give more tries."
    elif chosen.violation:
        yield (
            "This design is close to an instability: none was found that does as well and has the full margin. "
            "Check its tolerances."
        )
    if fitted and fitted.found and fitted.found.pulse and fitted.cost < 1e-3 < chosen.cost:
        faults = problem.faults(fitted.found) or ["changing a parameter by the margin makes the pulse unstable"]
        why = f"there {' and '.join(faults)}" if fitted.stable else f"the verdict there is {fitted.found.verdict}"
        yield f"The goal is met at {problem.space.in_words(fitted.point)}, but {why}."


def missed_targets(objective: Objective, reached: dict[str, float | None]) -> Iterator[str]:
    """A warning for each target that is missed by more than 1 %."""
    for name, value in reached.items():
        if abs(objective.misfit(name, value)) > 0.01:
            given = setting(name, value) if value else "none"
            yield f"The goal's {name} is {setting(name, objective.targets[name])}, but this laser has {given}."


def of_the_fit(space: DesignSpace, fit: Fit | None) -> Iterator[str]:
    if fit and fit.is_underdetermined:
        yield "These numbers do not fix every parameter, so other values fit as well. Fit fewer parameters."
    if fit and (pinned := fit.at_bounds(space)):
        yield f"The fit ended at a bound of {' and '.join(pinned)}, so it has no uncertainties. Widen the bounds."


def limits(problem: Problem, chosen: Trial, tolerances: dict[str, Tolerance]) -> Iterator[str]:
    """For each parameter whose change would lower the cost, the bound or the instability that prevents it."""
    if problem.objective.targets and chosen.cost < 1e-4:
        return
    steps = PROBE_STEP * np.eye(len(chosen.point))
    points = [chosen.point, *(np.clip(chosen.point + way * step, 0, 1) for step in steps for way in (-1, 1))]
    answers = problem.solve("full" if problem.objective.needs_stability else "rough", points)
    center, *moved = (problem.trial_of(*pair) for pair in zip(points, answers, strict=True))
    for axis, (name, tolerance) in enumerate(tolerances.items()):
        sides = moved[2 * axis : 2 * axis + 2]
        lower, upper = (center if side.violation >= NO_PULSE else side for side in sides)
        if center.violation >= NO_PULSE or abs(upper.cost - lower.cost) < 1e-3 * abs(center.cost):
            continue
        up = upper.cost < lower.cost
        edge, verdict = (tolerance.high, tolerance.above) if up else (tolerance.low, tolerance.below)
        room = abs(edge - problem.space.parameters(chosen.point)[name]) / problem.space.ranges[axis]
        better = f"A {'higher' if up else 'lower'} {name} would do better"
        if room < max(4 * problem.margin, PROBE_STEP):
            stop = (
                f"past {setting(name, edge)} the verdict is {verdict}"
                if verdict
                else f"its bound is {setting(name, edge)}"
            )
            yield f"{better}, but {stop}."
        elif (found := problem.solve("quick", [sides[up].point])[0]) and (faults := problem.faults(found)):
            yield f"{better}, but then {' and '.join(faults)}."
