"""The content of one open page, and the changes that its browser has not yet been sent."""

from typing import Any

import jinja2

from optocav._text import quantity
from optocav.interactive import files, parameters
from optocav.interactive.bench import Bench
from optocav.interactive.catalogue import STARTING_LASERS, catalogue, is_gap, kind_of
from optocav.interactive.jobs import ranges, search
from optocav.interactive.jobs.locking_map import SIZES
from optocav.interactive.jobs.pulse import HEADLINES
from optocav.interactive.messages import explanation
from optocav.interactive.page import figures, readouts, table
from optocav.interactive.quantities import Unit
from optocav.interactive.studies import TABS

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals |= {
    "CATALOGUE": catalogue(), "COLORS": figures.COLORS, "HEADLINES": HEADLINES, "PRESETS": STARTING_LASERS,
    "SIZES": SIZES, "TABS": TABS, "Unit": Unit, "files": files, "is_gap": is_gap, "kind_of": kind_of,
    "parameters": parameters, "quantity": quantity, "ranges": ranges, "readouts": readouts, "search": search,
    "table": table,
}  # fmt: skip
_SECTIONS = ("header", "parts", "editor", "table", "cold", "verdict", "tabs", "study", "notices")
_PLOTS = {
    "pulse": ("pulse", "spectrum", "autocorrelation", "power curve"),
    "map": ("map",),
    "search": (),
    "build-up": ("frame", "film"),
}
"""The names of the plots on each tab."""
_AXIS_PIXELS = 75
"""The width that the mode's plot needs for its y axis and margins."""


class View:
    """Renders the bench for one page, and remembers what that page has been sent."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._size = bench, 700 + 220j
        self._sent: dict[tuple[str, str], Any] = {}
        self._drawn_from: dict[str, Any] = {}

    def resize(self, width: float, height: float) -> None:
        """Set the size of the drawing of the optical table, in pixels."""
        self._size = complex(min(max(width, 200), 10_000), min(max(height, 100), 10_000))

    def changes(self) -> dict[str, Any]:
        """The next update for the page.

        It holds the HTML of the sections that have changed, new figures, patches to figures, whether each visible plot
        is current, and files to download.
        """
        bench, charts = self._bench, self._bench.charts()
        charts["mode"] = figures.with_part_names(charts["mode"], self._size.real - _AXIS_PIXELS)
        plots = {name: figures.plot_by_name(name) for name in ("mode", *_PLOTS[bench.studies.tab]) if name in charts}
        downloads, bench.files.downloads[:] = list(bench.files.downloads), []
        return {
            "sections": self._unsent("section", {name: self._html(name) for name in _SECTIONS}),
            "figures": self._unsent("figure", {name: plot.item for name, plot in plots.items()}),
            "patches": self._unsent("patch", {name: plot.patch(charts[name]) for name, plot in plots.items()}),
            "plots": {name: "current" if bench.is_current(name) else "stale" for name in plots}
            | ({} if bench.cold.caustic else {"mode": "blank"}),
            "downloads": downloads,
        }

    def _html(self, section: str) -> str:
        bench = self._bench
        if section == "table":  # the slowest to draw, and no job changes it
            source = bench.laser, bench.selected_id, bench.drag, self._size
            if self._drawn_from.get(section) == source:
                return str(self._sent["section", section])
            self._drawn_from[section] = source
        try:
            return TEMPLATES.get_template(f"{section}.html").render(bench=bench, laser=bench.laser, size=self._size)
        except Exception as error:  # the rest of the page, and Undo above all, must go on working
            return TEMPLATES.get_template("failure.html").render(text=explanation(error))

    def _unsent(self, kind: str, items: dict[str, Any]) -> dict[str, Any]:
        """The items that differ from those last sent. They count as sent from now on."""
        new = {name: item for name, item in items.items() if self._sent.get((kind, name)) != item}
        self._sent |= {(kind, name): item for name, item in new.items()}
        return new
