"""The locking map: the verdict over two parameters, computed on a coarse grid first."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from optocav._text import quantity
from optocav.interactive.charts import Chart
from optocav.interactive.jobs import ranges
from optocav.interactive.jobs.pool import Pool, Report, worker_count
from optocav.interactive.jobs.pulse import HEADLINES, Summary
from optocav.interactive.jobs.study import Study
from optocav.interactive.laser import Laser
from optocav.interactive.messages import explanation
from optocav.interactive.parameters import parameter, with_values
from optocav.steady import steady_pulse
from optocav.units import fs

SIZES = (5, 9, 13, 17, 25)
"""The choices for the number of cells along each side."""
NO_ANSWER = "No answer"


class Cell(NamedTuple):
    """One laser of the map.

    Attributes:
        values: The values of the two parameters, by their keys.
        headline: The verdict in a few words.
        duration: The duration of a stable pulse, in seconds.
        output_power: The average output power of a stable pulse, in watts.
        margin: The stability margin of any steady pulse. It is negative if the pulse is unstable.
        note: The error, if the laser could not be solved.
    """

    values: dict[str, float]
    headline: str
    duration: float | None = None
    output_power: float | None = None
    margin: float | None = None
    note: str = ""

    @property
    def words(self) -> str:
        """The text that appears when the pointer rests on the cell."""
        numbers = [quantity(x, unit, 3) for x, unit in ((self.duration, "s"), (self.output_power, "W")) if x]
        margin = "" if self.margin is None else f"stability margin {self.margin:+.2g}".replace("-", "−")
        return ", ".join(filter(None, [self.headline, *numbers, margin, self.note]))


def solve_cells(report: Report, laser: Laser, points: Sequence[dict[str, float]]) -> None:
    """The task: solve for the steady pulse at each point, and report its `Cell`."""
    for values in points:
        try:
            found = steady_pulse(with_values(laser, values).cavity)
            verdict, pulse, power = Summary.of(found)
        except Exception as error:  # one refused value must not end the map
            report(Cell(values, NO_ANSWER, note=explanation(error)))
        else:
            duration, power = (pulse.duration, power) if pulse and found.stable else (None, None)
            report(Cell(values, HEADLINES[verdict], duration, power, found.margin))


@attrs.define(eq=False)
class LockingMap(Study):
    """A map of `size` × `size` lasers, which differ from `laser` in the two `spans`."""

    size: int = SIZES[1]
    cells: list[Cell] = attrs.field(factory=list)

    def start(self, pool: Pool) -> None:
        if len(self.spans) != 2:
            raise ValueError("A map needs two parameters to vary, and this laser has fewer. Add a part first.")
        ranges.check(self.laser, self.spans)
        x, y = (np.linspace(span.low, span.high, self.size) for span in self.spans)
        # From the middle outwards: every fourth row and column first, then every second, then the rest.
        middle = self.size // 2
        order = sorted(
            itertools.product(range(self.size), repeat=2),
            key=lambda at: (-math.gcd(at[0] - middle, at[1] - middle, 4), math.dist(at, (middle, middle))),
        )
        points = [{self.spans[0].key: float(x[i]), self.spans[1].key: float(y[j])} for i, j in order]
        count = worker_count()
        self.jobs = [pool.start(self.cells.append, solve_cells, self.laser, points[k::count]) for k in range(count)]

    def laser_at(self, cell: int) -> Laser:
        return with_values(self.laser, self.cells[cell].values)

    def chart(self, laser: Laser) -> Chart:
        """The cells so far, the map's outline, and a dot for `laser` if it lies in the plane of the map."""
        axes = [parameter(self.laser, span.key) for span in self.spans]
        cells: dict[str, list[object]] = {}
        frame, here, on_it = {}, {}, self.describes(laser)
        for name, span, axis in zip("xy", self.spans, axes, strict=True):
            pitch = (span.high - span.low) / (self.size - 1) / axis.unit.size
            cells[name] = [cell.values[span.key] / axis.unit.size for cell in self.cells]
            cells[f"_{name}_size"] = [pitch] * len(self.cells)
            frame[name] = [span.low / axis.unit.size - pitch / 2, span.high / axis.unit.size + pitch / 2]
            here[name] = [parameter(laser, span.key).value / axis.unit.size] if on_it else []
        cells["verdict"] = [cell.headline for cell in self.cells]
        cells["duration (fs)"] = [cell.duration and cell.duration / fs for cell in self.cells]
        cells["output power (W)"] = [cell.output_power for cell in self.cells]
        cells["note"] = [cell.note for cell in self.cells]
        cells["stability margin"] = [cell.margin for cell in self.cells]
        cells["_words"] = [cell.words for cell in self.cells]
        x, y = (f"{axis.title} ({axis.unit.symbol})" if axis.unit.symbol else axis.title for axis in axes)
        return Chart(x, y, {"cells": cells, "_frame": frame, "_here": here})
