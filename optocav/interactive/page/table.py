"""The drawing of the optical table from above: the whole laser, and a close-up of its focus.

Positions and sizes are complex numbers x + iy, in metres on the table and in pixels on the screen.
"""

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
"""The total width and height around a drawing that are kept free for labels, in pixels."""
_PIXELS_PER_POINT = 12 / 8
"""`Labels` places text of 8 points, and the page's labels are 12 pixels high."""

_LONGEST_LABEL, _MAX_LABELS = 24, 30
"""The most characters in a part's label, and the most places on the table that get a label."""

_MAX_GAP_LABEL_DISTANCE = 45
"""A gap's label is left out if it would be more than this many pixels from the gap."""
_LEAST_WIDTH_SIDE_BY_SIDE = 560
"""The width in pixels below which the close-up goes under the whole laser."""


class Item(NamedTuple):
    """Parts that stand in one place. `direction` is that in which the first of them can be dragged on the screen."""

    parts: list[Part]
    shapes: list[Shape]
    start: complex
    end: complex
    direction: complex | None


class Label(NamedTuple):
    """A caption with a line for each of the `parts`, and any `leaders` that join it to them."""

    caption: Caption
    leaders: list[Shape]
    parts: list[Part]


class Panel(NamedTuple):
    """One view of the table.

    Attributes:
        size: Its width and height, in pixels.
        pixel: The size of one pixel, in metres.
        beam: The beam's outlines and its axis.
        items: The parts.
        labels: Their labels.
        grip: The width of the area in which a part can be picked up, in pixels.
        bar: The scale bar's length in pixels, and its text.
        note: The remark in the corner, such as "To scale".
    """

    size: complex
    pixel: float
    beam: list[Shape]
    items: list[Item]
    labels: list[Label]
    grip: float
    bar: tuple[float, str]
    note: str


def panels(bench: Bench, size: complex) -> list[Panel]:
    """The whole table, and a close-up of the focus if that is small.

    While a part is dragged, the view keeps its scale and position, and the far end of the part's gap stays still.
    """
    laser, origin = bench.laser, bench.drag.origin if bench.drag else bench.laser
    stations, folded = _arranged(laser)
    before = _arranged(origin)[0]
    if bench.drag and (shift := _drag_offset(bench.drag.id, origin, before, laser, stations)):
        stations = [attrs.evolve(s, start=s.start + shift, end=s.end + shift) for s in stations]
    whole, leg = _path(before), _placement.focus_leg(before)
    close_up = _path(before[leg[0] : leg[1] + 1]) if leg else whole
    note = "To scale" if folded else "To scale, unfolded"
    if leg is None or _extent(close_up) >= 0.4 * _extent(whole):
        return [_panel(bench, stations, whole, size, note, set())]
    inside = {part.id for station in before[leg[0] : leg[1] + 1] for part in _parts(origin, station)}
    width = round(0.54 * size.real)
    first, second = complex(width, size.imag), size - width
    if size.real < _LEAST_WIDTH_SIDE_BY_SIDE:
        first = second = complex(size.real, size.imag // 2)
    return [
        _panel(bench, stations, whole, first, note, inside),
        _panel(bench, stations, close_up, second, "Close-up", {part.id for part in laser.parts} - inside),
    ]


@functools.lru_cache(4)
def _arranged(laser: Laser) -> tuple[list[Station], bool]:
    """The stations in their places, and whether they are folded as on the real table.

    A folding mirror without an angle is drawn at 5°. A ring that cannot close is drawn on a straight line.
    """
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
    """The parts of a station that are switched on, with any mirror first."""
    placed = laser.placed
    parts = dict.fromkeys(placed[step.position] for step in station.steps.values())
    return sorted((part for part in parts if part.on), key=lambda part: not isinstance(part.element, MIRRORS))


def _station_of(id: int, laser: Laser, stations: list[Station]) -> Station | None:
    position = next((k for k, part in enumerate(laser.placed) if part.id == id), None)
    return next((s for s in stations if any(step.position == position for step in s.steps.values())), None)


def _drag_direction(id: int, laser: Laser, stations: list[Station]) -> complex | None:
    """The direction on the table in which a part moves when the gap `grows` of its `travel` gets longer."""
    travel, own = laser.travel(id), _station_of(id, laser, stations)
    if travel is None or own is None:
        return None
    if (gap := _station_of(travel.grows.id, laser, stations)) and gap.length:
        return gap.heading if abs(gap.end - own.start) < abs(gap.start - own.end) else -gap.heading
    return own.heading if laser.parts.index(travel.grows) < laser.parts.index(laser.part(id)) else -own.heading


def _drag_offset(id: int, origin: Laser, before: list[Station], laser: Laser, stations: list[Station]) -> complex:
    """The shift of the whole drawing that keeps the dragged part under the pointer."""
    travel, direction = origin.travel(id), _drag_direction(id, origin, before)
    old, new = _station_of(id, origin, before), _station_of(id, laser, stations)
    if not (travel and direction and old and new):
        return 0
    moved = laser.part(travel.grows.id).element.path_length - travel.grows.element.path_length
    return old.start + direction * moved - new.start


def _panel(
    bench: Bench, stations: list[Station], in_view: Complex, size: complex, note: str, unnamed: set[int]
) -> Panel:
    """Draw a view that fits the points `in_view`. The parts whose ids are in `unnamed` get no label."""
    laser, room = bench.laser, size - _MARGIN
    pixel = max(np.ptp(in_view.real) / max(room.real, 50), np.ptp(in_view.imag) / max(room.imag, 50), 1e-6)
    centre = complex(in_view.real.min() + in_view.real.max(), in_view.imag.min() + in_view.imag.max()) / 2
    canvas, half_width = (
        Canvas(size, centre, pixel),
        float(np.clip(12.7e-3 / pixel, 9, 0.11 * max(size.imag, 90))) * pixel,
    )
    axes, path = cast(Axes, canvas), _path(stations)
    outlines: list[Complex] = []
    if bench.cold.caustic:
        outlines, factor = layouts.beam_outlines(bench.cold.caustic, stations, half_width)
        for outline in outlines:
            canvas.fill(outline.real, outline.imag)
        note += f"; beam {factor:g} times as wide" if factor > 1 else ""
    canvas.plot(path.real, path.imag)
    beam, items = canvas.pop_shapes(), []
    for station in stations:
        if parts := _parts(laser, station):
            layouts.draw_station(axes, station, half_width, laser.cavity.wavelength)
            direction = _drag_direction(parts[0].id, laser, stations)
            ends = canvas.pixels(station.start), canvas.pixels(station.end)
            items.append(Item(parts, canvas.pop_shapes(), *ends, direction and complex(direction).conjugate()))
    placer = Labels(axes, _occupied_points(stations, outlines, canvas, half_width), _PIXELS_PER_POINT * pixel)
    labels, grip = (
        list(_labels(laser, stations, placer, canvas, half_width, unnamed)),
        max(2.3 * half_width / pixel, 26),
    )
    length = layouts.round_down(size.real * pixel / 6)
    items.sort(key=lambda item: not is_gap(item.parts[0].element))
    return Panel(size, pixel, beam, items, labels, grip, (length / pixel, quantity(length, "m")), note)


def _occupied_points(stations: list[Station], outlines: list[Complex], canvas: Canvas, half_width: float) -> Complex:
    """The visible points that no label should cover."""
    taken: list[Any] = [np.linspace(*leg, 80) for leg in pairwise(_path(stations)) if leg[0] != leg[1]]
    taken += [outline[::2] for outline in outlines]
    taken += [s.start + half_width * np.exp(1j * np.arange(12)) for s in stations if not s.length]
    taken.append(np.linspace(*canvas.get_xlim(), 40) + 1j * (canvas.get_ylim()[0] + 14 * canvas.pixel))  # the footer
    points = np.concatenate(taken)
    return np.extract(np.abs(points - canvas.centre) < abs(canvas.size) / 2 * canvas.pixel, points)


def _labels(
    laser: Laser, stations: list[Station], placer: Labels, canvas: Canvas, half_width: float, unnamed: set[int]
) -> Iterator[Label]:
    """The labels of the parts and gaps. A gap's length is left out if there is no room for it, as the list shows it."""
    for station in sorted(stations, key=lambda s: (not s.mirror, is_gap(s.elements[0])))[:_MAX_LABELS]:
        if parts := [part for part in _parts(laser, station) if part.id not in unnamed]:
            others = {p.element.name: p for p in parts[1:] if not isinstance(p.element, DispersiveElement)}
            parts = [parts[0], *(part for name, part in others.items() if name not in {None, parts[0].element.name})]
            gap, middle = is_gap(parts[0].element) and station.length, (station.start + station.end) / 2
            lines = [quantity(station.length, "m", 5)] if gap else [_shortened(laser.label(part)) for part in parts]
            placer.write("\n".join(lines), middle, (0.5 if station.length else 1.1) * half_width)
            caption, leaders = canvas.captions[-1], canvas.pop_shapes()
            if not (
                gap and leaders and abs(complex(caption.x, caption.y) - canvas.pixels(middle)) > _MAX_GAP_LABEL_DISTANCE
            ):
                yield Label(caption, leaders, parts)


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
