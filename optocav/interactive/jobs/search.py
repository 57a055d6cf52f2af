"""The search for a design, with `optocav.optimize`."""

from typing import NamedTuple

import attrs

from optocav.cavity import Cavity
from optocav.interactive.jobs import ranges
from optocav.interactive.jobs.pool import Pool, Report, worker_count
from optocav.interactive.jobs.pulse import Summary
from optocav.interactive.jobs.ranges import Span
from optocav.interactive.jobs.study import Study
from optocav.interactive.laser import Laser
from optocav.interactive.parameters import parameter, with_values
from optocav.interactive.quantities import Unit
from optocav.optimization import optimize
from optocav.optimization.goals import Goal
from optocav.state import BeamState
from optocav.steady import SteadyPulse

GOALS = {
    "shortest": "The shortest pulse",
    "most power": "The most output power",
    "output_duration": "An output pulse of",
    "output_power": "An output power of",
    "starting_margin": "Self-starting, by a margin of",
}
TARGET_UNITS = {"output_duration": Unit("fs"), "output_power": Unit("W"), "starting_margin": Unit()}


class Design(NamedTuple):
    """The best laser after the search has `tried` that many. For the final design, `tried` is None.

    `values` are the varied parameters, by their keys.
    """

    tried: int | None
    values: dict[str, float]
    state: BeamState | None
    summary: Summary
    warnings: tuple[str, ...] = ()


def search(report: Report, laser: Laser, spans: tuple[Span, ...], goal: Goal, workers: int) -> None:
    """The task: run `optimize`, and report the best `Design` as it goes, and at the end the final one."""
    # The search's own messages call the parameters by these names.
    named = {parameter(laser, span.key).title: span for span in spans}

    def by_key(values: dict[str, float]) -> dict[str, float]:
        return {named[name].key: value for name, value in values.items()}

    def build(**values: float) -> Cavity:
        return with_values(laser, by_key(values)).cavity

    def improved(tried: int, values: dict[str, float], found: SteadyPulse) -> None:
        report(Design(tried, by_key(values), found.state, Summary.of(found)))

    bounds = {name: (span.low, span.high) for name, span in named.items()}
    start = {name: min(max(parameter(laser, span.key).value, span.low), span.high) for name, span in named.items()}
    best = optimize(build, bounds, goal, start=start, workers=workers, callback=improved)
    report(Design(None, by_key(best.parameters), best.steady.state, Summary.of(best.steady), best.warnings))


@attrs.define(eq=False)
class Search(Study):
    """A search that starts from `laser`. `designs` lists each design that was the best so far, in order."""

    designs: list[Design] = attrs.field(factory=list)
    tried: int = 0

    def start(self, pool: Pool, goal: str, targets: dict[str, float]) -> None:
        if not self.spans:
            raise ValueError("Add at least one parameter for the search to vary.")
        ranges.check(self.laser, self.spans)
        aim = {goal: targets[goal]} if goal in targets else goal
        self.jobs = [pool.start(self._receive, search, self.laser, self.spans, aim, worker_count())]

    def _receive(self, design: Design) -> None:
        self.tried = design.tried or self.tried
        if design.tried is None or not self.designs or design.values != self.designs[-1].values:
            self.designs.append(design)
