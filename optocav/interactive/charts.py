"""The numbers behind each plot, in lab units. The page draws them, and exports them as CSV."""

import csv
import io
import itertools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from optocav._physics import LIGHT_SPEED, PLANES, Real
from optocav._text import prefix
from optocav.interactive.catalogue import MIRRORS, is_gap
from optocav.interactive.cold import ColdCavity
from optocav.interactive.laser import Laser
from optocav.observables.pulse import power_between_samples
from optocav.simulation import Pulse, instruments
from optocav.state import BeamState
from optocav.units import mm, nm, um

_MAX_POINTS = 1000
"""A curve is thinned to about this many points before it is sent to the browser."""


@attrs.frozen(eq=False)
class Chart:
    """The data of one plot.

    `x` and `y` are the labels of the axes. Each of the `series` is a dict of columns, whose columns "x" and "y" are
    drawn along those axes.
    """

    x: str
    y: str
    series: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict)

    def as_csv(self) -> str:
        """The series side by side. A series or column whose name starts with an underscore is for drawing only."""
        columns = [
            [_escape_formula(f"{name}: " * (len(self.series) > 1) + {"x": self.x, "y": self.y}.get(key, key)), *values]
            for name, series in self.series.items()
            for key, values in series.items()
            if not key.startswith("_") and name[0] != "_"
        ]
        cells = ([f"{cell:.8g}" if isinstance(cell, float) else cell for cell in column] for column in columns)
        text = io.StringIO()
        csv.writer(text).writerows(itertools.zip_longest(*cells))
        return text.getvalue()


def _escape_formula(header: str) -> str:
    """Put an apostrophe before a header that a spreadsheet would read as a formula. It may hold a part's name."""
    return f"'{header}" if header[0] in "=+-@\t\r" else header


def mode_chart(laser: Laser, cold: ColdCavity) -> Chart:
    """The cold mode's radius on the forward pass, its waists, and the positions of the parts."""
    lengths = np.array([element.path_length for element in laser.cavity.elements])
    if not laser.is_ring:
        lengths[0] = 0  # a round trip starts as it leaves the first element
    places = (np.cumsum(lengths) - lengths / 2) / mm
    parts = {part: x for x, part in zip(places, laser.placed, strict=True) if part.on and not is_gap(part.element)}
    # Where the names do not all fit, those of lower rank are shown: the gain first, then the mirrors.
    ranks = [(not part.element.amplifies) + (not isinstance(part.element, MIRRORS)) / 2 for part in parts]
    series: dict[str, dict[str, Any]] = {
        "_parts": {"x": list(parts.values()), "name": list(map(laser.label, parts)), "rank": ranks}
    }
    if beam := cold.caustic:
        forward = np.array([step.direction == "forward" for step in laser.cavity.route])[beam.step]
        for plane, radius in zip(PLANES, beam.radius, strict=True):
            series[plane] = {"x": beam.distance[forward] / mm, "y": radius[forward] / um}
        series["waists"] = {"x": [w.distance / mm for w in cold.waists], "y": [w.radius / um for w in cold.waists]}
    return Chart("Distance along the beam (mm)", "Radius (µm)", series)


def pulse_charts(state: BeamState, pulse: Pulse) -> dict[str, Chart]:
    """The pulse, its spectrum against wavelength, and its intensity autocorrelation."""
    power = power_between_samples(np.fft.fft(state.centered().components))
    times = (np.arange(len(power)) - power.argmax()) * state.grid.window / len(power)
    frequencies = LIGHT_SPEED / state.wavelength + pulse.frequencies
    spectrum = (pulse.spectrum * frequencies**2)[frequencies > 0][::-1]
    wavelengths = LIGHT_SPEED / frequencies[frequencies > 0][::-1]
    trace = instruments.autocorrelation(state)
    (second, time), (watt, letter) = prefix(pulse.duration), prefix(pulse.peak_power)
    return {
        "pulse": Chart(f"Time ({time}s)", f"Power ({letter}W)", _model_series(times / second, power / watt)),
        "spectrum": Chart(
            "Wavelength (nm)", "Spectrum / peak", _model_series(wavelengths / nm, spectrum / spectrum.max())
        ),
        "autocorrelation": Chart(
            f"Delay ({time}s)", "Autocorrelation", _model_series(trace.delay / second, trace.upper)
        ),
    }


def _model_series(x: Real, y: Real) -> dict[str, dict[str, Real]]:
    kept = plotted_slice(y)
    return {"model": {"x": x[kept], "y": y[kept]}}


def plotted_slice(y: Real) -> slice:
    """The part of a curve that is worth drawing, with a margin, thinned to few enough points to send.

    A faint pedestal, such as that of a compressed pulse, is cut off eight widths from the peak, so that the peak does
    not become a sliver.
    """
    faint, strong, half = (np.flatnonzero(y >= min(share * y.max(), y.max()))[[0, -1]] for share in (3e-3, 0.1, 0.5))
    reach = 8 * (half[1] - half[0] + 1)
    first, last = max(faint[0], min(half[0] - reach, strong[0])), min(faint[1], max(half[1] + reach, strong[1]))
    margin = (last - first) // 8 + 1
    return slice(max(first - margin, 0), last + margin + 1, (last - first) // _MAX_POINTS + 1)
