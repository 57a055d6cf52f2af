"""The long computations behind the tabs: the locking map, the design search and the build-up."""

from typing import Literal, TypeAlias

import attrs

from optocav.interactive.charts import Chart
from optocav.interactive.jobs import ranges
from optocav.interactive.jobs.build_up import BuildUp
from optocav.interactive.jobs.locking_map import LockingMap
from optocav.interactive.jobs.ranges import Span
from optocav.interactive.jobs.search import Search
from optocav.interactive.jobs.study import Study
from optocav.interactive.laser import Laser
from optocav.units import fs

Tab: TypeAlias = Literal["pulse", "map", "search", "build-up"]
TABS: dict[Tab, str] = {"pulse": "Pulse", "map": "Locking map", "search": "Find a design", "build-up": "Build-up"}


@attrs.define
class Studies:
    """The open tab, the settings of the studies, and the latest study of each kind.

    `chosen` holds the parameter ranges that the user has set, by tab. `targets` holds the SI value for each of the
    search's goals that needs one. `seed` is that of the latest build-up's noise.
    """

    tab: Tab = "pulse"
    chosen: dict[str, list[Span]] = attrs.field(factory=dict)
    map_size: int = 9
    goal: str = "shortest"
    targets: dict[str, float] = attrs.field(
        factory=lambda: {"output_duration": 100 * fs, "output_power": 1.0, "starting_margin": 3.0}
    )
    seed: int = 0
    map: LockingMap | None = None
    search: Search | None = None
    build_up: BuildUp | None = None

    def spans(self, laser: Laser, tab: str) -> list[Span]:
        """The parameter ranges of the "map" or the "search". Until the user chooses, they are the usual ones."""
        kept = ranges.completed(laser, self.chosen.get(tab, []), 0)
        return ranges.completed(laser, kept, 2 if tab == "map" or not kept else 0)

    def study(self, tab: str) -> Study | None:
        return {"map": self.map, "search": self.search, "build-up": self.build_up}.get(tab)

    def stop(self, tab: str) -> None:
        if study := self.study(tab):
            study.stop()

    def charts(self, laser: Laser) -> dict[str, Chart]:
        """The charts of the tab that is open."""
        if self.tab == "map" and self.map:
            return {"map": self.map.chart(laser)}
        return self.build_up.charts() if self.tab == "build-up" and self.build_up else {}
