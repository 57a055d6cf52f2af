"""The optical table from above: the whole laser, and a close-up of its focus."""

import functools
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, cast

import attrs
import numpy as np
from matplotlib.axes import Axes

from optocav._physics import Complex
from optocav._text import quantity
from optocav.elements import DispersiveElement
from optocav.interactive.bench import Bench
from optocav.interactive.catalogue import MIRRORS, is_gap
from optocav.interactive.laser import Laser, Part
from optocav.interactive.page.canvas import Canvas, Caption, Shape
from optocav.plots import _placement, layouts
from optocav.plots._labels import Labels
from optocav.plots._placement import Station
from optocav.units import deg

_MARGIN = 92 + 84j
"""The pixels around a drawing, in all, that are kept for labels."""
_POINT = 12 / 8
"""Pixels in a point, for labels that are placed as if their font had 8 points."""
_LONGEST_LABEL, _MOST_LABELS = 24, 30
_FARTHEST = 45
"""In pixels, from a gap to its label."""
_SIDE_BY_SIDE = 560
"""The width in pixels below which the close-up goes under the whole laser."""


class Item(NamedTuple):
    """Parts that stand in one place. `way` is the direction in which the first of them moves, on the screen."""

    parts: list[Part]
    shapes: list[Shape]
    start: complex
    end: complex
    way: complex | None


class Label(NamedTuple):
    """A line of the caption for each part."""

    caption: Caption
    leaders: list[Shape]
    parts: list[Part]


class Panel(NamedTuple):
    """One view. `pixel` is in metres, `grip` is the pixels within which a part can be held, and `bar` the scale."""

    size: complex
    pixel: float
    beam: list[Shape]
    items: list[Item]
    labels: list[Label]
    grip: float
    bar: tuple[float, str]
    note: str


def panels(bench: Bench, size: complex) -> list[Panel]:
    """While a part is dragged the view holds still, and so does the far end of its gap."""
    laser, origin = bench.laser, bench.drag.origin if bench.drag else bench.laser
    stations, folded = _arranged(laser)
    before = _arranged(origin)[0]
    if bench.drag and (shift := _shift(bench.drag.id, origin, before, laser, stations)):
        stations = [attrs.evolve(s, start=s.start + shift, end=s.end + shift) for s in stations]
    whole, leg = _path(before), _placement.focus_leg(before)
    close = _path(before[leg[0] : leg[1] + 1]) if leg else whole
    note = "To scale" if folded else "To scale, unfolded"
    if leg is None or _extent(close) >= 0.4 * _extent(whole):
        return [_panel(bench, stations, whole, size, note, set())]
    inside = {part.id for station in before[leg[0] : leg[1] + 1] for part in _parts(origin, station)}
    width = round(0.54 * size.real)
    first, second = complex(width, size.imag), size - width
    if size.real < _SIDE_BY_SIDE:
        first = second = complex(size.real, size.imag // 2)
    return [
        _panel(bench, stations, whole, first, note, inside),
        _panel(bench, stations, close, second, "Close-up", {part.id for part in laser.parts} - inside),
    ]


@functools.lru_cache(4)
def _arranged(laser: Laser) -> tuple[list[Station], bool]:
    """Folds without an angle are drawn at a small one. A ring that cannot close is drawn on a line."""
    cavity = laser.cavity
    inner = list(enumerate(cavity.elements))[1:-1]
    folds = [k for k, element in inner if isinstance(element, MIRRORS) and hasattr(element, "angle")]
    stations = _placement.arrange(cavity, "z")
    if stations is None and folds:
        stations = _placement.arrange(cavity.replace(folds[0], angle=5 * deg, name=None), "z")
    if stations is not None:
        return stations, True
    stations, x = [], 0.0
    for station in _placement.stations_of(cavity):
        facing = -1 if stations and station.mirror else 1
        stations.append(attrs.evolve(station, start=complex(x), end=complex(x := x + station.length), facing=facing))
    return stations, not folds


def _path(stations: list[Station]) -> Complex:
    return np.hstack([stations[0].start, *(station.path[1:] for station in stations)])


def _extent(points: Complex) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)))


def _parts(laser: Laser, station: Station) -> list[Part]:
    """Any mirror comes first."""
    placed = laser.placed
    parts = dict.fromkeys(placed[step.position] for step in station.steps.values())
    return sorted((part for part in parts if part.on), key=lambda part: not isinstance(part.element, MIRRORS))


def _station_of(id: int, laser: Laser, stations: list[Station]) -> Station | None:
    position = next((k for k, part in enumerate(laser.placed) if part.id == id), None)
    return next((s for s in stations if any(step.position == position for step in s.steps.values())), None)


def _way(id: int, laser: Laser, stations: list[Station]) -> complex | None:
    """The direction in which a part goes as the gap of its `travel` grows."""
    travel, own = laser.travel(id), _station_of(id, laser, stations)
    if travel is None or own is None:
        return None
    if (gap := _station_of(travel.grows.id, laser, stations)) and gap.length:
        return gap.heading if abs(gap.end - own.start) < abs(gap.start - own.end) else -gap.heading
    return own.heading if laser.parts.index(travel.grows) < laser.parts.index(laser.part(id)) else -own.heading


def _shift(id: int, origin: Laser, before: list[Station], laser: Laser, stations: list[Station]) -> complex:
    """What brings the dragged part under the pointer."""
    travel, way = origin.travel(id), _way(id, origin, before)
    old, new = _station_of(id, origin, before), _station_of(id, laser, stations)
    if not (travel and way and old and new):
        return 0
    moved = laser.part(travel.grows.id).element.path_length - travel.grows.element.path_length
    return old.start + way * moved - new.start


def _panel(bench: Bench, stations: list[Station], seen: Complex, size: complex, note: str, unnamed: set[int]) -> Panel:
    laser, room = bench.laser, size - _MARGIN
    pixel = max(np.ptp(seen.real) / max(room.real, 50), np.ptp(seen.imag) / max(room.imag, 50), 1e-6)
    centre = complex(seen.real.min() + seen.real.max(), seen.imag.min() + seen.imag.max()) / 2
    canvas, half = Canvas(size, centre, pixel), float(np.clip(12.7e-3 / pixel, 9, 0.11 * max(size.imag, 90))) * pixel
    axes, path = cast(Axes, canvas), _path(stations)
    outlines: list[Complex] = []
    if bench.cold.caustic:
        outlines, factor = layouts.beam_outlines(bench.cold.caustic, stations, half)
        for outline in outlines:
            canvas.fill(outline.real, outline.imag)
        note += f"; beam {factor:g} times as wide" if factor > 1 else ""
    canvas.plot(path.real, path.imag)
    beam, items = canvas.take(), []
    for station in stations:
        if parts := _parts(laser, station):
            layouts.draw_station(axes, station, half, laser.cavity.wavelength)
            way = _way(parts[0].id, laser, stations)
            ends = canvas.pixels(station.start), canvas.pixels(station.end)
            items.append(Item(parts, canvas.take(), *ends, way and complex(way).conjugate()))
    placer = Labels(axes, _covered(stations, outlines, canvas, half), _POINT * pixel)
    labels, grip = list(_labels(laser, stations, placer, canvas, half, unnamed)), max(2.3 * half / pixel, 26)
    length = layouts.round_down(size.real * pixel / 6)
    items.sort(key=lambda item: not is_gap(item.parts[0].element))
    return Panel(size, pixel, beam, items, labels, grip, (length / pixel, quantity(length, "m")), note)


def _covered(stations: list[Station], outlines: list[Complex], canvas: Canvas, half: float) -> Complex:
    """Points in sight that no label should hide."""
    taken: list[Any] = [np.linspace(*leg, 80) for leg in pairwise(_path(stations)) if leg[0] != leg[1]]
    taken += [outline[::2] for outline in outlines]
    taken += [s.start + half * np.exp(1j * np.arange(12)) for s in stations if not s.length]
    taken.append(np.linspace(*canvas.get_xlim(), 40) + 1j * (canvas.get_ylim()[0] + 14 * canvas.pixel))  # the footer
    points = np.concatenate(taken)
    return np.extract(np.abs(points - canvas.centre) < abs(canvas.size) / 2 * canvas.pixel, points)


def _labels(
    laser: Laser, stations: list[Station], placer: Labels, canvas: Canvas, half: float, unnamed: set[int]
) -> Iterator[Label]:
    """The list of parts has them all, so a gap's length is left out where there is no room beside the gap."""
    for station in sorted(stations, key=lambda s: (not s.mirror, is_gap(s.elements[0])))[:_MOST_LABELS]:
        if parts := [part for part in _parts(laser, station) if part.id not in unnamed]:
            others = {p.element.name: p for p in parts[1:] if not isinstance(p.element, DispersiveElement)}
            parts = [parts[0], *(part for name, part in others.items() if name not in {None, parts[0].element.name})]
            gap, middle = is_gap(parts[0].element) and station.length, (station.start + station.end) / 2
            lines = [quantity(station.length, "m", 5)] if gap else [_shortened(laser.label(part)) for part in parts]
            placer.write("\n".join(lines), middle, (0.5 if station.length else 1.1) * half)
            caption, leaders = canvas.captions[-1], canvas.take()
            if not (gap and leaders and abs(complex(caption.x, caption.y) - canvas.pixels(middle)) > _FARTHEST):
                yield Label(caption, leaders, parts)


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
