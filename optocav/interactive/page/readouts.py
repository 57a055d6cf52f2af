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
    """The stable ranges of one gap. `bars` (left, width) and `marker` are in percent, from `low` to `high`."""

    gap: str
    words: str
    low: str
    high: str
    bars: list[tuple[float, float]]
    marker: float
    remedy: dict[str, str] | None
    """For an unstable cavity, the key of the gap's length and the middle of the nearest stable range."""


def main_value(laser: Laser, part: Part) -> str:
    """What the list says of a part: its first number, and for a pumped crystal the pump too."""
    if is_gap(part.element):
        return MM.show(part.element.path_length)
    usual = (p for p in parameters_of(laser, part) if not p.rarely_set and not p.key.endswith(POSITION))
    numbers = [p for p in usual if p.kind == "number" and p.value is not None]
    chosen = dict.fromkeys([0, *(k for k, p in enumerate(numbers) if p.key.endswith("/pump_power"))]) if numbers else {}
    values = ", ".join(numbers[k].unit.show(numbers[k].value, 4) for k in chosen)
    return {el.CurvedMirror: "R ", el.ThinLens: "f ", el.OutputCoupler: "T "}.get(type(part.element), "") + values


def zones(bench: Bench) -> Zones | None:
    laser, gap = bench.laser, bench.watched_gap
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
    ends, remedy = (MM.show(low, 4), MM.show(high, 4)), None
    if ranges and not bench.cold.stable:
        start, end = min(ranges, key=lambda zone: min(abs(edge - length) for edge in zone))
        remedy = {"key": f"{gap.id}/length", "value": MM.digits((start + min(end, 3 * start + 1)) / 2, 5)}
    return Zones(laser.label(gap), _room(length, ranges), *ends, bars, percent(length), remedy)


def _room(length: float, ranges: list[tuple[float, float]]) -> str:
    for low, high in ranges:
        if low <= length <= high:
            shorter = [f"−{MM.show(length - low, 3)}"] if low else []
            longer = [f"+{MM.show(high - length, 3)}"] if high < math.inf else []
            return f"To the edge: {' or '.join(shorter + longer)}" if shorter or longer else "Stable at any length"
    if not ranges:
        return "No length of this gap is stable"
    way = min((edge - length for zone in ranges for edge in zone), key=abs)
    return f"Stable if {MM.show(abs(way), 3)} {'longer' if way > 0 else 'shorter'}"


def radii(bench: Bench) -> list[tuple[str, str, str]]:
    """The mode's two radii in the middle of the selected part, or else of the gain, and at its tightest waist."""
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


def unbroken(text: str) -> str:
    """With no line break between a number and its unit."""
    return re.sub(r"(?<=\d) (?=[fpnµmkMGT]?(m|s|W|J|Hz|s²)\b|%)", "\N{NO-BREAK SPACE}", text)


def whole(value: float, symbol: str) -> str:
    """Such as "−12,000 fs²"."""
    return f"{value / Unit(symbol).size:z,.0f} {symbol}".replace("-", "−")


def signed(value: float, decimals: int) -> str:
    return format(value, f"+z.{decimals}f" if abs(value) < 100 else "+.3g").replace("-", "−")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith("."))
