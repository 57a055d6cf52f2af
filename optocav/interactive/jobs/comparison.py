"""Measurements compared with the model. The comparison is repeated for each laser that is solved."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from optocav._text import prefix
from optocav.interactive.charts import Chart, plotted_slice
from optocav.interactive.jobs.pool import Job, Pool, Report
from optocav.interactive.jobs.pulse import Solution
from optocav.interactive.messages import explanation
from optocav.measurements import Measurement
from optocav.steady import SteadyPulse
from optocav.units import nm

_NOISE_FLOOR = 0.03
"""This fraction of the peak is subtracted from a measured trace when choosing which part of it to plot."""


class ComparisonResult(NamedTuple):
    """One measurement compared with the model. If there is no `chart`, the `notes` say why.

    Each of the `rows` holds the name of a quantity, its measured value, the model's value and their difference.
    """

    chart: Chart | None
    rows: list[list[str]]
    notes: tuple[str, ...]


def compare_all(report: Report, found: SteadyPulse, measurements: Mapping[str, Measurement]) -> None:
    """The task: compare each measurement with the steady pulse, and report the result under its kind."""
    from optocav.calibration import compare

    for kind, measurement in measurements.items():
        try:
            both = compare(found, measurement)
        except ValueError as error:
            report({kind: ComparisonResult(None, [], (explanation(error),))})
            continue
        second, letter = prefix(getattr(measurement, "width", None) or float(both.x[-1]))  # for a delay
        size, x, y = {
            "spectrum": (nm, "Wavelength (nm)", "Spectrum / peak"),
            "autocorrelation": (second, f"Delay ({letter}s)", "Autocorrelation"),
            "power curve": (1.0, "Pump (W)", "CW output (W)"),
        }[kind]
        kept = (
            slice(None)
            if kind == "power curve"
            else plotted_slice(np.maximum(both.model, both.measured - _NOISE_FLOOR))
        )
        curves = {"model": both.model, "measured": both.measured}
        chart = Chart(x, y, {name: {"x": both.x[kept] / size, "y": values[kept]} for name, values in curves.items()})
        report({kind: ComparisonResult(chart, both.rows(), both.notes)})


@attrs.define
class Comparisons:
    """The open `measurements`, and their `results` for `solution`. Both are keyed by kind, such as "spectrum".

    The kind is also the name of the plot that shows the measurement.
    """

    measurements: dict[str, Measurement] = attrs.field(factory=dict)
    solution: Solution | None = None
    results: dict[str, ComparisonResult] = attrs.field(factory=dict)
    job: Job | None = None

    def change(self, kind: str, measurement: Measurement | None) -> None:
        """Replace the measurement of that kind, or remove it if `measurement` is None."""
        both = self.measurements | {kind: measurement}
        self.measurements, self.solution = {name: item for name, item in both.items() if item is not None}, None

    def update_for(self, pool: Pool, solution: Solution) -> None:
        """Start comparing the measurements with a solution, once it has been solved, unless that is done already."""
        if solution is not self.solution and solution.found:
            if self.job:
                self.job.cancel()
            self.solution, self.results, self.job = solution, {}, None
            if self.measurements:
                self.job = pool.start(self.results.update, compare_all, solution.found, self.measurements)

    def charts(self, solution: Solution | None) -> dict[str, Chart]:
        results = self.results if solution is self.solution else {}
        return {kind: result.chart for kind, result in results.items() if result.chart}
