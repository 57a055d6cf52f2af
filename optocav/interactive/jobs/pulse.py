"""The steady pulse of one laser, whether it starts by itself, and advice on making it stable."""

from typing import NamedTuple

import attrs

from optocav.interactive.charts import Chart, pulse_charts
from optocav.interactive.jobs.pool import Job, Pool, Report
from optocav.interactive.laser import Laser
from optocav.interactive.messages import explanation
from optocav.interactive.parameters import POSITION, all_parameters
from optocav.interactive.rearranging import with_cavity
from optocav.simulation import Pulse, measure_pulse
from optocav.state import BeamState
from optocav.steady import SteadyPulse, Verdict, steady_pulse

_MAX_ADVISED_CHANGES = 3
HEADLINES = {
    Verdict.STABLE: "Mode-locks",
    Verdict.Q_SWITCHING: "Q-switches",
    Verdict.CW_BREAKTHROUGH: "CW breaks through",
    Verdict.SECOND_PULSE: "Double pulses",
    Verdict.PERIOD_DOUBLING: "Period doubling",
    Verdict.BEAM_SHAPE: "Unsteady beam",
    Verdict.PULSE_SHAPE: "Unsteady pulse",
    Verdict.NO_PULSE: "No pulse",
    Verdict.NOT_LASING: "Does not lase",
    Verdict.NO_MODE: "No mode",
}
"""The page's short title for each verdict."""


class Summary(NamedTuple):
    """A `SteadyPulse` in a few numbers. `pulse` is the output pulse, or the one inside if there is no output."""

    verdict: Verdict
    pulse: Pulse | None
    output_power: float | None

    @classmethod
    def of(cls, found: SteadyPulse) -> "Summary":
        return cls(found.verdict, measure_pulse(_displayed_state(found)) if found.state else None, found.output_power)


class AdvisedChange(NamedTuple):
    """One piece of advice, and the laser after it. `state` is that laser's pulse, from which the solver can start."""

    change: str
    laser: Laser
    state: BeamState | None
    summary: Summary


def _displayed_state(found: SteadyPulse) -> BeamState:
    """The light that the page shows: the output, or the light inside if there is no output."""
    assert found.state is not None
    return found.output if found.output_power else found.state


def solve(report: Report, laser: Laser, initial: BeamState | None) -> None:
    """The task: report the steady pulse, then whether it starts, and then advice if it is not stable.

    Each report is a dict of attributes of `Solution`.
    """
    found = steady_pulse(laser.cavity, initial=initial)
    summary = Summary.of(found)
    charts = pulse_charts(_displayed_state(found), summary.pulse) if summary.pulse else {}
    report({"found": found, "summary": summary, "charts": charts})
    try:
        report({"starting": found.self_starting.summary})
    except ValueError as error:
        report({"starting": f"not known. {explanation(error)}"})
    if not found.stable:
        advise(report, laser, found)


def advise(report: Report, laser: Laser, found: SteadyPulse) -> None:
    """The task that reports the changes which would make the pulse more stable."""
    report({"advising": True})
    moves = []
    for change, after in found.advice(progress=False).moves[:_MAX_ADVISED_CHANGES]:
        changed = with_cavity(laser, after.cavity)
        moves.append(AdvisedChange(_describe_change(laser, changed) or change, changed, after.state, Summary.of(after)))
    report({"advice": moves})


def _describe_change(before: Laser, after: Laser) -> str:
    """A change in the editor's names and units, such as "coupler: transmission 10 → 9.5 %".

    It is empty if more than numbers have changed.
    """
    old, new = ([p for p in all_parameters(one) if p.can_vary and POSITION not in p.key] for one in (before, after))
    if [p.key for p in old] != [p.key for p in new]:
        return ""
    changes = (
        f"{a.title} {a.unit.digits(a.value, 5)} → {a.unit.show(b.value)}"
        for a, b in zip(old, new, strict=True)
        if a.value != b.value
    )
    return "; ".join(dict.fromkeys(changes))


@attrs.define(eq=False)
class Solution:
    """The results for the pulse of `laser`. They are filled in as its job reports them, and are None until then.

    `initial` is a state from which the solver starts. `starting` says in words whether the laser starts by itself.
    `advising` is true once advice has been asked for, by the user or because the pulse is not stable.
    """

    laser: Laser
    initial: BeamState | None = None
    job: Job | None = None
    found: SteadyPulse | None = None
    summary: Summary | None = None
    charts: dict[str, Chart] = attrs.field(factory=dict)
    starting: str | None = None
    advising: bool = False
    advice: list[AdvisedChange] | None = None

    @property
    def running(self) -> bool:
        return bool(self.job and self.job.running)

    @property
    def error(self) -> str:
        return self.job.error if self.job else ""

    def resume(self, pool: Pool) -> None:
        """Start a job for whatever is still missing, unless one is running."""
        if self.running:
            return
        if self.found is None or self.starting is None:
            self.job = pool.start(self._receive, solve, self.laser, self.initial)
        elif self.advice is None and (self.advising or not self.found.stable):
            self.job = pool.start(self._receive, advise, self.laser, self.found)

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def _receive(self, update: dict[str, object]) -> None:
        for name, value in update.items():
            setattr(self, name, value)
