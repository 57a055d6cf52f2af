"""Results in the words and the lab units that the page shows."""

import math
import re
from typing import NamedTuple

import numpy as np

from optocav import elements as el
from optocav._physics import PLANES
from optocav._text import quantity
from optocav.interactive.bench import Bench
from optocav.interactive.catalogue import is_gap
from optocav.interactive.cold import stable_zones
from optocav.interactive.laser import Laser, Part
from optocav.interactive.parameters import POSITION, parameters_of
from optocav.interactive.quantities import Unit
from optocav.steady import Verdict

MM = Unit("mm")


class Zones(NamedTuple):
    """The bar that shows the stability zones of one gap.

    Attributes:
        gap: The gap's label.
        words: A sentence on how far the gap's length is from a stability edge.
        low: The length at the left end of the bar, as text.
        high: The length at its right end.
        bars: The left edge and the width of each zone, in percent of the bar.
        marker: The present length, in percent of the bar.
        stabilizing_edit: For an unstable cavity, the arguments of the action `set_value` that put the gap in the middle
            of the nearest zone.
    """

    gap: str
    words: str
    low: str
    high: str
    bars: list[tuple[float, float]]
    marker: float
    stabilizing_edit: dict[str, str] | None


def main_value(laser: Laser, part: Part) -> str:
    """The value beside a part's name in the list: its first number, and for a pumped crystal the pump power too."""
    if is_gap(part.element):
        return MM.show(part.element.path_length)
    usual = (p for p in parameters_of(laser, part) if not p.rarely_set and not p.key.endswith(POSITION))
    numbers = [p for p in usual if p.kind == "number" and p.value is not None]
    chosen = dict.fromkeys([0, *(k for k, p in enumerate(numbers) if p.key.endswith("/pump_power"))]) if numbers else {}
    values = ", ".join(numbers[k].unit.show(numbers[k].value, 4) for k in chosen)
    return {el.CurvedMirror: "R ", el.ThinLens: "f ", el.OutputCoupler: "T "}.get(type(part.element), "") + values


def zones(bench: Bench) -> Zones | None:
    """The stability zones of the gap that the page shows, or None if there is no such gap or no ray matrix."""
    laser, gap = bench.laser, bench.gap_of_stability_bar
    if gap is None or gap not in laser.placed or bench.cold.half_traces is None:
        return None
    length, ranges = gap.element.path_length, stable_zones(laser.cavity, laser.placed.index(gap))
    edges = [edge for zone in ranges for edge in zone if edge < math.inf and abs(edge - length) < 3 * length + 0.1]
    low, high = min(length, *edges, length), max(length, *edges, length)
    margin = 0.12 * (high - low) or 0.1 * length or 1e-3
    low, high = max(low - margin, 0), high + margin

    def percent(value: float) -> float:
        return round(100 * (min(max(value, low), high) - low) / (high - low), 2)

    bars = [(percent(start), percent(end) - percent(start)) for start, end in ranges]
    ends, stabilizing_edit = (MM.show(low, 4), MM.show(high, 4)), None
    if ranges and not bench.cold.stable:
        start, end = min(ranges, key=lambda zone: min(abs(edge - length) for edge in zone))
        stabilizing_edit = {"key": f"{gap.id}/length", "value": MM.digits((start + min(end, 3 * start + 1)) / 2, 5)}
    return Zones(laser.label(gap), _distance_to_edges(length, ranges), *ends, bars, percent(length), stabilizing_edit)


def _distance_to_edges(length: float, ranges: list[tuple[float, float]]) -> str:
    for low, high in ranges:
        if low <= length <= high:
            shorter = [f"−{MM.show(length - low, 3)}"] if low else []
            longer = [f"+{MM.show(high - length, 3)}"] if high < math.inf else []
            return (
                f"To a stability edge: {' or '.join(shorter + longer)}" if shorter or longer else "Stable at any length"
            )
    if not ranges:
        return "Unstable at any length of this gap. Select another one."
    change = min((edge - length for zone in ranges for edge in zone), key=abs)
    return f"Stable if {MM.show(abs(change), 3)} {'longer' if change > 0 else 'shorter'}"


def radii(bench: Bench) -> list[tuple[str, str, str]]:
    """Rows of a label and the cold mode's tangential and sagittal radius.

    One row is for the middle of the selected part, or else of the gain, and one is for the tightest waist.
    """
    laser, beam, rows = bench.laser, bench.cold.caustic, []
    parts = [part for part in laser.placed if part is bench.selected or part.element.amplifies]
    for part in sorted(parts, key=lambda part: part is not bench.selected)[:1]:
        steps = [k for k, step in enumerate(laser.cavity.route) if step.position == laser.placed.index(part)]
        if beam and steps:
            distance, radius = beam.distance[beam.step == steps[0]], beam.radius[:, beam.step == steps[0]]
            middle = (distance[0] + distance[-1]) / 2
            first, second = (float(np.interp(middle, distance, plane)) for plane in radius)
            rows.append((f"Radius at {laser.label(part)}", first, second))
    tangential, sagittal = ([waist for waist in bench.cold.waists if waist.plane == plane] for plane in PLANES)
    if tangential and sagittal:
        tightest = min(tangential, key=lambda waist: waist.radius)
        other = min(sagittal, key=lambda waist: abs(waist.distance - tightest.distance))
        rows.append(("Tightest waist", tightest.radius, other.radius))
    return [(name, quantity(first, "m", 3), quantity(second, "m", 3)) for name, first, second in rows]


def hint(verdict: Verdict) -> str:
    """The verdict's hint. Where that names a Python function, the page points to its own panel instead."""
    if verdict is Verdict.NO_MODE:
        return "Change a gap until (A+D)/2 lies between −1 and 1 in both planes. “Cold cavity” shows where it does."
    return verdict.hint


def non_breaking(text: str) -> str:
    """The text with a no-break space between each number and its unit."""
    return re.sub(r"(?<=\d) (?=[fpnµmkMGT]?(m|s|W|J|Hz|s²)\b|%)", "\N{NO-BREAK SPACE}", text)


def whole(value: float, symbol: str) -> str:
    """An SI value as a whole number of that unit, such as "−12,000 fs²"."""
    return f"{value / Unit(symbol).size:z,.0f} {symbol}".replace("-", "−")


def signed(value: float, decimals: int) -> str:
    """A number with its sign, such as "+0.250". From 100 upwards it has three significant digits."""
    return format(value, f"+z.{decimals}f" if abs(value) < 100 else "+.3g").replace("-", "−")


def sentence(text: str) -> str:
    """The text with a capital letter and a full stop."""
    return text[:1].upper() + text[1:] + "." * (not text.endswith("."))
