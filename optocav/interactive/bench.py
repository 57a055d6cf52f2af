"""The state of the workbench: the laser, its undo history, its results, and what the user has selected."""

import attrs

from optocav.cavity import Cavity
from optocav.interactive.catalogue import is_gap
from optocav.interactive.charts import Chart, mode_chart
from optocav.interactive.cold import ColdCavity, analyse
from optocav.interactive.files import Files
from optocav.interactive.jobs.comparison import Comparisons
from optocav.interactive.jobs.pool import Pool
from optocav.interactive.jobs.pulse import Solution
from optocav.interactive.laser import Laser, Part
from optocav.interactive.messages import Message
from optocav.interactive.studies import Studies
from optocav.state import BeamState

MAX_UNDOS = 200
_KEPT_SOLUTIONS = 20
"""This many steps of the undo history keep their solution, so that Undo shows their pulse at once."""


@attrs.frozen
class Drag:
    """The id of the part that the user is dragging, and the laser as it was before the drag."""

    id: int
    origin: Laser


class Bench:
    """The laser that is being edited, with everything that the page shows about it.

    `actions.perform` changes it, `poll` collects the results of its jobs, and `close` ends those jobs. `past` and
    `future` are the steps for Undo and Redo.
    """

    def __init__(self, cavity: Cavity, title: str = "laser") -> None:
        self.pool, self.studies, self.files = Pool(), Studies(), Files()
        self.comparisons = Comparisons()
        self.solution = Solution(Laser.of(cavity, title))
        self.past: list[Solution] = []
        self.future: list[Solution] = []
        self.outdated: Solution | None = None
        """The solution of an earlier laser, which the page shows faintly until the present one is solved."""
        self.cold: ColdCavity = analyse(self.laser)
        self.selected_id: int | None = None
        self.drag: Drag | None = None
        self.message: Message | None = None
        self.solution.resume(self.pool)

    @property
    def laser(self) -> Laser:
        return self.solution.laser

    @property
    def selected(self) -> Part | None:
        return next((part for part in self.laser.parts if part.id == self.selected_id), None)

    @property
    def gap_of_stability_bar(self) -> Part | None:
        """The gap whose stability zones the page shows.

        It is the selected gap, or the one gap that changes when the selected part moves, or else the shortest gap.
        """
        if (part := self.selected) and is_gap(part.element):
            return part
        travel = self.laser.travel(part.id) if part else None
        return travel.grows if travel and not travel.shrinks else self.laser.shortest_gap

    @property
    def shown(self) -> Solution | None:
        """The solution whose numbers are on the page. They are out of date unless it is `solution`."""
        return self.solution if self.solution.found else self.outdated

    def edit(self, laser: Laser, initial: BeamState | None = None) -> None:
        """Change to that laser, as one step of the undo history. `initial` is its steady pulse, if that is known."""
        if self.drag is None or self.laser is self.drag.origin:
            self.past = [*self.past[1 - MAX_UNDOS :], self.solution]
            if len(self.past) > _KEPT_SOLUTIONS:
                self.past[-1 - _KEPT_SOLUTIONS] = Solution(self.past[-1 - _KEPT_SOLUTIONS].laser)
        self.future = []
        self._go_to(Solution(laser, initial))

    def undo(self) -> None:
        if self.past:
            self.future.append(self.solution)
            self._go_to(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.solution)
            self._go_to(self.future.pop())

    def _go_to(self, solution: Solution) -> None:
        self.solution.cancel()
        self.studies.stop("build-up")
        self.outdated, self.solution, self.cold = self.shown, solution, analyse(solution.laser)
        solution.resume(self.pool)

    def charts(self) -> dict[str, Chart]:
        """Every plot that has data, by its name."""
        charts = {"mode": mode_chart(self.laser, self.cold)} | (self.shown.charts if self.shown else {})
        return charts | self.comparisons.charts(self.shown) | self.studies.charts(self.laser)

    def is_current(self, plot: str) -> bool:
        """Whether that plot belongs to the laser as it is now."""
        if plot in {"map", "frame", "film"}:
            study = self.studies.study("map" if plot == "map" else "build-up")
            return study is None or study.describes(self.laser)
        return plot == "mode" or self.shown is self.solution

    def poll(self, timeout: float = 0.0) -> bool:
        """Collect the jobs' results, waiting up to `timeout` seconds. Returns whether anything has changed."""
        changed = self.pool.poll(timeout)
        if self.solution.advising and not self.solution.error:
            self.solution.resume(self.pool)  # advice that was asked for while the pulse was being solved
        self.comparisons.update_for(self.pool, self.solution)
        if (report := self.files.report) and report.error:
            self.message, self.files.report = Message(f"The report could not be written. {report.error}"), None
        return changed

    def close(self) -> None:
        self.pool.close()
