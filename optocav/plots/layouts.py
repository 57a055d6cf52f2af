"""The drawing of a cavity on the optical table, seen from above.

Positions are complex numbers x + iy in metres. `half_width` is half the width at which mirrors are drawn.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from optocav import _checks, design
from optocav import elements as el
from optocav._physics import Complex
from optocav._text import quantity
from optocav.cavity import Cavity, LinearCavity
from optocav.errors import NoModeError
from optocav.plots import _symbols, _unfolded
from optocav.plots._axes import SECOND, canvas
from optocav.plots._labels import Labels
from optocav.plots._placement import MIRRORS, Fold, Station, arrange, curvature, focus_leg, is_gap, refraction, slab
from optocav.units import MHz, deg, mm, nm

_HALF_INCH = 12.7 * mm
_FIGURE_WIDTH = 10.0
"""The width of the figure, in inches."""
_MAX_ALIKE = 3
"""If more stations than this have the same label, only the first one is labelled."""


def layout(cavity: Cavity, ax: Axes | None = None, *, fold: Fold | None = "z") -> Figure:
    """Draw the cavity from above and to scale, with its cold tangential mode and a close-up of the focus.

    A linear cavity is folded as a "z" or an "x", which are optically equivalent. A ring is folded so that it closes, as
    a bow-tie for example. With `fold=None`, with no angles, or if a ring cannot close, the elements are drawn in order
    on a straight line, not to scale.
    """
    _checks.expect("cavity", cavity, Cavity)
    _checks.choose("fold", fold, ("z", "x", None))
    rate = f", {cavity.repetition_rate / MHz:.2f} MHz" if cavity.round_trip_time else ""
    title = f"{'Linear cavity' if isinstance(cavity, LinearCavity) else 'Ring'}: {cavity.wavelength / nm:g} nm{rate}."
    if fold and (stations := arrange(cavity, fold)):
        figure, ax = _draw_folded(ax, cavity, stations, title)
    else:
        figure, ax = canvas(ax, (_FIGURE_WIDTH, 3.6))
        angled = any(getattr(element, "angle", 0) for element in cavity.elements if isinstance(element, MIRRORS))
        unclosed = fold and angled and not isinstance(cavity, LinearCavity)
        _unfolded.draw(ax, cavity, f"{title} Its mirrors and gaps form no closed figure." if unclosed else title)
    ax.set_axis_off()
    return figure


def _draw_folded(ax: Axes | None, cavity: Cavity, stations: list[Station], title: str) -> tuple[Figure, Axes]:
    """Draw the whole table. If the mirrors around the focus are close together, a close-up of them goes below it."""
    path = np.hstack([stations[0].start, *(s.path[1:] for s in stations)])
    extent = max(np.ptp(path.real), np.ptp(path.imag))
    leg = focus_leg(stations)
    ends = np.array([stations[k].start for k in leg]) if leg else path[[0, -1]]
    spacing = abs(ends[1] - ends[0])
    # Mirrors are narrow enough for the arms of the fold to pass them.
    passing = [0.8 * math.sin(2 * abs(stations[k].angle)) for k in leg or () if stations[k].angle]
    half_width = min(_HALF_INCH, spacing * max(min([1 / 6, *passing]), 1 / 16))
    table = _bounding_box(path, 0.14 * extent + half_width, 0.07 * extent + half_width)
    whole, close_up = table, None
    if spacing < 0.4 * extent:
        close_up = _bounding_box(ends, 0.12 * spacing + half_width, 0.07 * spacing + 1.5 * half_width)
        height = table.width * close_up.height / close_up.width
        whole = Bbox.from_extents(table.x0, table.y0 - height, table.x1, table.y1)

    figure, ax = canvas(ax, (_FIGURE_WIDTH, min(_FIGURE_WIDTH * whole.height / whole.width, _FIGURE_WIDTH) + 0.4))
    room = np.array(ax.get_position(original=True).size) * figure.get_size_inches() * 72
    point = float(np.max(whole.size / room))
    beam, note = _mode_outlines(cavity, stations, half_width)
    ax.set(xlim=whole.intervalx, ylim=whole.intervaly, aspect="equal")
    ax.set_title(f"{title} {note}", loc="left", fontsize="medium", color="0.3")
    inside = stations[leg[0] : leg[1] + 1] if leg and close_up else []
    views = [(ax, table, point, [s for s in stations if s not in inside])]
    if close_up:
        inset = ax.inset_axes((table.x0, whole.y0, table.width, table.y0 - whole.y0), transform=ax.transData)
        inset.set(xlim=close_up.intervalx, ylim=close_up.intervaly, xticks=[], yticks=[])
        inset.spines[:].set_color("0.7")
        ax.fill(*close_up.corners()[[0, 1, 3, 2]].T, fill=False, edgecolor="0.7", linewidth=0.8)
        views.append((inset, close_up, point * close_up.width / table.width, inside))
    for axes, box, size, named in views:
        for outline in beam:
            axes.fill(outline.real, outline.imag, color=SECOND, alpha=0.3, linewidth=0, zorder=3, gid="beam")
        axes.plot(path.real, path.imag, color=SECOND, linewidth=0.6, zorder=3, gid="axis")
        for station in stations:
            draw_station(axes, station, half_width, cavity.wavelength)
        occupied = [np.linspace(*leg, 200) for leg in pairwise(path) if leg[0] != leg[1]]
        occupied += [s.start + half_width * np.exp(1j * np.arange(19)) for s in stations if not s.length]
        _label_stations(
            Labels(axes, np.concatenate([*occupied, _scale_bar(axes, box, size)]), size), cavity, named, half_width
        )
    return figure, ax


def _bounding_box(points: Complex, x_margin: float, y_margin: float) -> Bbox:
    x, y = points.real, points.imag
    return Bbox.from_extents(x.min() - x_margin, y.min() - y_margin, x.max() + x_margin, y.max() + y_margin)


def round_down(value: float) -> float:
    """The value rounded down to 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= value)


def _mode_outlines(cavity: Cavity, stations: list[Station], half_width: float) -> tuple[list[Complex], str]:
    """The outlines of the cold mode, and a note on their scale."""
    try:
        outlines, factor = beam_outlines(design.caustic(cavity), stations, half_width)
    except NoModeError:
        return [], "To scale. There is no cold mode."
    return outlines, "To scale" + (f", but the beam is drawn {factor:g} times as wide." if factor > 1 else ".")


def beam_outlines(beam: design.Caustic, stations: list[Station], half_width: float) -> tuple[list[Complex], float]:
    """The beam's outline in each thick element, and the factor by which it is widened to be visible."""
    factor, outlines = max(1.0, round_down(0.5 * half_width / beam.radius[0].max())), []
    for n, station in enumerate(stations):
        if not station.length or isinstance(station.elements[0], el.HerriottCell):
            continue
        ((k, step),) = station.steps.items()
        distance, radius = beam.distance[beam.step == k], beam.radius[0, beam.step == k]
        share, chord = (distance - distance[0]) / station.length, station.end - station.start
        share = share if step.direction == "forward" else 1 - share
        # Each end is cut along the mirror or the face that it meets.
        faces = [station if slab(step.element) else stations[(n + side) % len(stations)] for side in (-1, 1)]
        cuts = [-math.tan(cmath.phase(s.facing / chord)) if s.mirror or slab(s.elements[0]) else 0.0 for s in faces]
        axis = station.start + chord * share
        across = (1j + np.interp(share, [0, 1], np.clip(cuts, -5, 5))) * chord / station.length * factor * radius
        outlines.append(np.concatenate([axis + across, (axis - across)[::-1]]))
    return outlines, factor


def draw_station(ax: Axes, station: Station, half_width: float, wavelength: float) -> None:
    """Draw the symbol of a station. A gap has none, unless it is filled with a medium."""
    element = station.elements[0]
    if mirror := station.mirror:
        bend = curvature(mirror)
        _symbols.mirror(
            ax, mirror, station.start, station.facing, half_width / max(1, 2 * half_width * abs(bend)), bend
        )
    elif not station.length:
        for element in station.elements:
            _symbols.thin(ax, element, station.start, station.heading, half_width)
    elif isinstance(element, el.PrismPair):
        brewster, bend = refraction(element, wavelength)
        for at, side in ((station.start, -1j), (station.end, 1j)):
            _symbols.prism(
                ax, at, side * station.heading * cmath.rect(1, bend / 2), math.pi - 2 * brewster, half_width / 1.5
            )
    elif isinstance(element, el.GratingPair):
        for at, side in ((station.start, -1), (station.end, 1)):
            _symbols.grating(ax, at, side * station.facing, half_width)
    elif isinstance(element, el.HerriottCell):
        middle, width = (station.start + station.end) / 2, abs(station.end - station.start)
        _symbols.cell(ax, element, middle, station.heading * element.spacing / 2, 0.55 * width, 1)
    elif not is_gap(element) or getattr(element, "index", 1) > 1.01:
        _symbols.block(
            ax,
            element,
            station.start,
            station.end,
            station.facing,
            min(half_width, max(half_width / 3, station.length / 2)),
        )


def _scale_bar(ax: Axes, box: Bbox, point: float) -> Complex:
    """Draw a scale bar in the lower left corner, and return the points that it covers."""
    length, left = round_down(box.width / 8), complex(box.x0 + 8 * point, box.y0 + 7 * point)
    ax.plot([left.real, left.real + length], [left.imag] * 2, "|-", color="black", linewidth=1, markersize=4)
    ax.text(left.real + length / 2, left.imag + 3 * point, quantity(length, "m"), ha="center", fontsize=8)
    return np.linspace(left, left + length, 20) + 8j * point


def _label_stations(labels: Labels, cavity: Cavity, stations: list[Station], half_width: float) -> None:
    """Label the parts and the gaps. Where many are alike, as in a multipass, one label gives their number."""
    alike: dict[str, list[Station]] = {}
    for station in sorted(stations, key=lambda s: (not s.mirror, is_gap(s.elements[0]))):
        gap = is_gap(station.elements[0]) and station.length
        text = quantity(station.length, "m") if gap else "\n".join(_captions(cavity, station))
        alike.setdefault(text, []).append(station)
    for text, group in alike.items():
        for station in group[:1] if len(group) > _MAX_ALIKE else group:
            words = f"{text} ({len(group)} alike)" if len(group) > _MAX_ALIKE else text
            middle = (station.start + station.end) / 2
            if is_gap(station.elements[0]) and station.length:
                labels.write(words, middle, 0.4 * half_width, "0.45")
            else:
                labels.write(words, middle, 0.5 * half_width if station.length else 1.1 * half_width)


def _captions(cavity: Cavity, station: Station) -> Iterator[str]:
    """The lines of a station's label: its parts, and the angle of incidence if it is a folding mirror."""
    parts = [cavity[position] for position in dict.fromkeys(step.position for step in station.steps.values())]
    yield from (_symbols.caption(part) for k, part in enumerate(parts) if not (part.name and part in parts[:k]))
    drawn, given = abs(station.angle) / deg, station.given_angle / deg
    if given and drawn:
        yield f"{given:.1f}°" + (f", drawn at {drawn:.1f}° to close" if abs(drawn - given) > 0.05 else "")
    elif drawn:
        yield f"drawn at {drawn:.1f}°"
