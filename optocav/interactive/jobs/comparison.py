"""The lab's measurements beside the model, worked out again for each laser that is solved."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from optocav._text import prefix
from optocav.interactive.charts import Chart, lit_stretch
from optocav.interactive.jobs.pool import Job, Pool, Report
from optocav.interactive.jobs.pulse import Solution
from optocav.interactive.messages import explanation
from optocav.measurements import Measurement
from optocav.steady import SteadyPulse
from optocav.units import nm

_NOISE = 0.03
"""The share of its peak below which a measured trace is not worth the room."""


class Compared(NamedTuple):
    """`rows` hold a measure, its measured value, the model's and the difference. Without a `chart`, `notes` say why."""

    chart: Chart | None
    rows: list[list[str]]
    notes: tuple[str, ...]


def compare_all(report: Report, found: SteadyPulse, measurements: Mapping[str, Measurement]) -> None:
    from optocav.calibration import compare

    for kind, measurement in measurements.items():
        try:
            both = compare(found, measurement)
        except ValueError as error:
            report({kind: Compared(None, [], (explanation(error),))})
            continue
        second, letter = prefix(getattr(measurement, "width", None) or float(both.x[-1]))  # for a delay
        size, x, y = {
            "spectrum": (nm, "Wavelength (nm)", "Spectrum / peak"),
            "autocorrelation": (second, f"Delay ({letter}s)", "Autocorrelation"),
            "power curve": (1.0, "Pump (W)", "CW output (W)"),
        }[kind]
        kept = slice(None) if kind == "power curve" else lit_stretch(np.maximum(both.model, both.measured - _NOISE))
        curves = {"model": both.model, "measured": both.measured}
        chart = Chart(x, y, {name: {"x": both.x[kept] / size, "y": values[kept]} for name, values in curves.items()})
        report({kind: Compared(chart, both.rows(), both.notes)})


@attrs.define
class Comparisons:
    """The `measurements` by their kinds, which are the names of their plots, and the `results` for `solution`."""

    measurements: dict[str, Measurement] = attrs.field(factory=dict)
    solution: Solution | None = None
    results: dict[str, Compared] = attrs.field(factory=dict)
    job: Job | None = None

    def change(self, kind: str, measurement: Measurement | None) -> None:
        """Put a measurement in the place of that of its kind, or with None take that one away."""
        both = self.measurements | {kind: measurement}
        self.measurements, self.solution = {name: item for name, item in both.items() if item is not None}, None

    def follow(self, pool: Pool, solution: Solution) -> None:
        if solution is not self.solution and solution.found:
            if self.job:
                self.job.cancel()
            self.solution, self.results, self.job = solution, {}, None
            if self.measurements:
                self.job = pool.start(self.results.update, compare_all, solution.found, self.measurements)

    def charts(self, solution: Solution | None) -> dict[str, Chart]:
        results = self.results if solution is self.solution else {}
        return {kind: result.chart for kind, result in results.items() if result.chart}
