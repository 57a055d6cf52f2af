"""The numbers behind each plot, in lab units. The page draws them, and exports them as CSV."""

import csv
import io
import itertools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from optocav._physics import LIGHT_SPEED, PLANES, Real, squared
from optocav._text import prefix
from optocav.interactive.catalogue import MIRRORS, is_gap
from optocav.interactive.cold import ColdCavity
from optocav.interactive.laser import Laser
from optocav.observables.pulse import between_samples
from optocav.simulation import Pulse, instruments
from optocav.state import BeamState
from optocav.units import mm, nm, um

_MOST_POINTS = 1000


@attrs.frozen(eq=False)
class Chart:
    """Each series is a dict of columns. `x` and `y` are the labels of the axes, and of the columns of those names."""

    x: str
    y: str
    series: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict)

    def as_csv(self) -> str:
        """The series side by side. Columns whose names start with an underscore serve only the drawing."""
        columns = [
            [_as_text(f"{name}: " * (len(self.series) > 1) + {"x": self.x, "y": self.y}.get(key, key)), *values]
            for name, series in self.series.items()
            for key, values in series.items()
            if not key.startswith("_") and name[0] != "_"
        ]
        cells = ([f"{cell:.8g}" if isinstance(cell, float) else cell for cell in column] for column in columns)
        text = io.StringIO()
        csv.writer(text).writerows(itertools.zip_longest(*cells))
        return text.getvalue()


def _as_text(header: str) -> str:
    """A spreadsheet would take a part's name that starts like a formula for one."""
    return f"'{header}" if header[0] in "=+-@\t\r" else header


def mode_chart(laser: Laser, cold: ColdCavity) -> Chart:
    """The beam's radius on the way out, its waists, and where the parts stand."""
    lengths = np.array([element.path_length for element in laser.cavity.elements])
    if not laser.is_ring:
        lengths[0] = 0  # a round trip starts as it leaves the first element
    places = (np.cumsum(lengths) - lengths / 2) / mm
    parts = {part: x for x, part in zip(places, laser.placed, strict=True) if part.on and not is_gap(part.element)}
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
    power = squared(np.array([between_samples(np.fft.fft(part)) for part in state.centered().components])).sum(axis=0)
    times = (np.arange(len(power)) - power.argmax()) * state.grid.window / len(power)
    frequencies = LIGHT_SPEED / state.wavelength + pulse.frequencies
    spectrum = (pulse.spectrum * frequencies**2)[frequencies > 0][::-1]
    wavelengths = LIGHT_SPEED / frequencies[frequencies > 0][::-1]
    trace = instruments.autocorrelation(state)
    (second, time), (watt, letter) = prefix(pulse.duration), prefix(pulse.peak_power)
    return {
        "pulse": Chart(f"Time ({time}s)", f"Power ({letter}W)", _lit(times / second, power / watt)),
        "spectrum": Chart("Wavelength (nm)", "Spectrum / peak", _lit(wavelengths / nm, spectrum / spectrum.max())),
        "autocorrelation": Chart(f"Delay ({time}s)", "Autocorrelation", _lit(trace.delay / second, trace.upper)),
    }


def _lit(x: Real, y: Real) -> dict[str, dict[str, Real]]:
    kept = lit_stretch(y)
    return {"model": {"x": x[kept], "y": y[kept]}}


def lit_stretch(y: Real) -> slice:
    """The part of a curve that is worth drawing, with a margin, thinned to few enough points to send.

    A faint pedestal, such as that of a compressed pulse, is cut off eight widths from the peak, so that the peak does
    not become a sliver.
    """
    faint, strong, half = (np.flatnonzero(y >= min(share * y.max(), y.max()))[[0, -1]] for share in (3e-3, 0.1, 0.5))
    reach = 8 * (half[1] - half[0] + 1)
    first, last = max(faint[0], min(half[0] - reach, strong[0])), min(faint[1], max(half[1] + reach, strong[1]))
    margin = (last - first) // 8 + 1
    return slice(max(first - margin, 0), last + margin + 1, (last - first) // _MOST_POINTS + 1)
