"""The plots of a sweep."""

import itertools
import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from optocav import _checks
from optocav._physics import Real
from optocav.plots._axes import canvas, color_bar, literal, note, parameter_scale
from optocav.sweeps import Sweep
from optocav.sweeps.point import BEAM_MODEL, PAST_ITS_RANGE
from optocav.sweeps.table import plain

_MARKERS = {
    "CW": "_", "MULTI_PULSE": "^", "Q_SWITCHED": "s", "PERIOD_DOUBLED": "d", "UNSTEADY": "*", "NOT_LASING": "v",
    "DIVERGED": "x", "FAILED": "X", "NOT_RUN": ".", "MODE_LOCKED": "o", "STABLE": "o", "Q_SWITCHING": "s",
    "CW_BREAKTHROUGH": "^", "PERIOD_DOUBLING": "d", "BEAM_SHAPE": "p", "PULSE_SHAPE": "*", "NO_PULSE": "_",
    "NO_MODE": "x", "SECOND_PULSE": "2",
}  # fmt: skip
"""The symbol for each outcome or verdict, which marks a point of a line plot that has no value."""
_REGION_STYLES = {
    "Q_SWITCHING": ("#f6b8b0", "//"), "CW_BREAKTHROUGH": ("#fbd9a5", "\\\\"), "PERIOD_DOUBLING": ("#f3c3ea", "||"),
    "BEAM_SHAPE": ("#d5c3ae", "xx"), "PULSE_SHAPE": ("#cfc9f2", "--"), "NO_PULSE": ("0.88", ""),
    "NOT_LASING": ("0.7", ""), "NO_MODE": ("white", ""), "FAILED": ("white", "**"),
    "SECOND_PULSE": ("#f9efa6", "++"),
}  # fmt: skip
"""The colour and hatching of each verdict on a map. They stand apart from the colour scale, even printed in grey."""
_SIGNED_COLUMNS = {"margin": "stability margin (per round trip)", "cw_advantage": "gain over CW (per round trip)"}
"""The labels of the columns whose sign tells a stable pulse from an unstable one."""


def sweep(found: Sweep, column: str = "duration", x: str | None = None, ax: Axes | None = None) -> Figure:
    """Plot a column against the axis `x`, by default the first, with a line for each value of the other axes.

    A point without a value, such as the duration where no single pulse forms, is marked below the lines, with
    one symbol for each outcome.

    Without `x`, a sweep of steady pulses over two axes is drawn as a map, the first axis horizontal. Stable pulses are
    coloured by the column, and the other regions are hatched or shaded by their verdict. A signed column, such as
    "margin", colours the unstable pulses too: red below zero and blue above. A dot marks each cell in which the
    Gaussian beam model is past its range.
    """
    _checks.expect("What is plotted", found, Sweep)
    if not np.ma.isMaskedArray(found[column]):
        raise ValueError(f"{column!r} is text. Plot a column of numbers.")
    varied = [name for name, values in found.axes.items() if len(values) > 1]
    if x is None and len(varied) == 2 and found.steady:
        return _locking_map(found, column, varied, ax)
    x = next(iter(found.axes)) if x is None else x
    _checks.choose("x", x, tuple(found.axes))
    figure, ax = canvas(ax)
    lines, outcomes = (
        np.moveaxis(found[name], list(found.axes).index(x), -1).reshape(-1, len(found.axes[x]))
        for name in (column, "outcome")
    )
    others = {name: values for name, values in found.axes.items() if name != x}
    places, x_label = _in_lab_units(x, found.axes[x])
    factor, y_label = _column_scale(column, lines)
    captions = [_legend_entries(name, values) for name, values in others.items()]
    missing = np.ma.getmaskarray(lines)
    marked = np.flatnonzero(missing.any(axis=1))
    strip = min(0.04 * len(marked), 0.4)  # the fraction of the height for those symbols, a row for each line
    for k, (line, words) in enumerate(zip(lines, itertools.product(*captions), strict=True)):
        label = ", ".join(filter(None, words)) if len(lines) <= 10 else ""
        (drawn,) = ax.plot(places, line / factor, "o-", markersize=4, label=label or None)
        for outcome in dict.fromkeys(outcomes[k, missing[k]]):
            at = places[missing[k] & (outcomes[k] == outcome)]
            height = np.full(len(at), 0.01 + strip * (np.searchsorted(marked, k) + 0.5) / len(marked))
            ax.plot(
                at, height, _marker(outcome), color=drawn.get_color(), mfc="none", transform=ax.get_xaxis_transform()
            )
    for outcome in dict.fromkeys(outcomes[missing]):
        ax.plot([], [], _marker(outcome), color="0.3", mfc="none", label=outcome)
    if column in _SIGNED_COLUMNS and not missing.all():
        ax.axhline(0, color="0.5", linewidth=0.8, zorder=0)
    if missing.all():
        y_label = literal(column.replace("_", " "))
        note(ax, f"no point has a value for {y_label}")
        ax.set_yticks([])
    elif missing.any():
        low, high = ax.get_ylim()
        ax.set_ylim(low - (high - low) * (strip + 0.02) / (0.98 - strip), high)
    ax.set(xlabel=x_label, ylabel=y_label)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return figure


def _locking_map(found: Sweep, column: str, varied: list[str], ax: Axes | None) -> Figure:
    """Draw a column of a sweep of steady pulses as a map over the two `varied` axes."""
    figure, ax = canvas(ax, (6.8, 5.4))
    (across, x, x_label), (up, y, y_label) = (_map_axis(name, found.axes[name]) for name in varied)
    values, outcomes, models = (found[name].squeeze()[np.ix_(across, up)].T for name in (column, "outcome", BEAM_MODEL))
    locked = outcomes == "STABLE"
    signed = column in _SIGNED_COLUMNS or bool((values.compressed() < 0).any())
    values = values if signed else np.ma.masked_where(~locked, values)
    if values.count():
        factor, label = _column_scale(column, values)
        # The middle of the diverging colours is yellow, since white and grey mean that there is no pulse.
        norm, colors = _color_scale(values.compressed() / factor, signed), "RdYlBu" if signed else None
        color_bar(ax, ax.pcolormesh(x, y, values / factor, norm=norm, cmap=colors), label)
    regions: list[Artist] = []
    for outcome in sorted(set(outcomes[~locked])):
        color, hatch = _REGION_STYLES.get(outcome, ("white", ".."))
        style: dict[str, Any] = {"facecolor": color, "hatch": hatch, "edgecolor": "0.55"}
        if values[outcomes == outcome].count():  # let the colour of the value show through
            style |= {"facecolor": "none", "edgecolor": "0.15", "hatch": hatch or ".."}
        cells = [
            Path([(x[i], y[j]), (x[i + 1], y[j]), (x[i + 1], y[j + 1]), (x[i], y[j + 1]), (x[i], y[j])], closed=True)
            for j, i in np.argwhere(outcomes == outcome)
        ]
        ax.add_patch(PathPatch(Path.make_compound_path(*cells), linewidth=0, **style))
        regions.append(Patch(label=outcome, linewidth=0.5, **style))
    if (doubtful := np.argwhere(models == PAST_ITS_RANGE)).size:
        middles = ((edges[1:] + edges[:-1])[cells] / 2 for edges, cells in zip((x, y), doubtful.T[::-1], strict=True))
        regions += ax.plot(
            *middles, "o", color="black", mec="white", mew=0.5, ms=4, label="Gaussian beam past its range"
        )
    if regions:
        ax.legend(handles=regions, loc="lower left", bbox_to_anchor=(0, 1.01), ncols=2, fontsize="small", frameon=False)
    ax.set(xlabel=x_label, ylabel=y_label, xlim=x[[0, -1]], ylim=y[[0, -1]])
    for axis, name in zip((ax.xaxis, ax.yaxis), varied, strict=True):
        if (places := _in_lab_units(name, found.axes[name])[0]).dtype.kind == "U":
            axis.set_ticks(range(len(places)), places.tolist())
    return figure


def _column_scale(column: str, values: Any) -> tuple[float, str]:
    return (1.0, _SIGNED_COLUMNS[column]) if column in _SIGNED_COLUMNS else parameter_scale(column, values)


def _color_scale(values: Real, signed: bool) -> Normalize:
    """Logarithmic if the values span more than a factor of ten, and centred on zero if they are `signed`.

    A signed logarithmic scale covers up to four decades on either side, and is linear across zero.
    """
    if not signed:
        return LogNorm() if 0 < 10 * values.min() < values.max() else Normalize()
    largest = float(np.abs(values).max()) or 1.0
    smallest = float(np.abs(values[values != 0]).min(initial=largest))
    if largest <= 10 * smallest:
        return Normalize(-largest, largest)
    linear_range = 10.0 ** math.floor(math.log10(max(smallest, largest / 1e4)))
    return SymLogNorm(linear_range, vmin=-largest, vmax=largest)


def _map_axis(name: str, values: tuple[object, ...]) -> tuple[Any, Real, str]:
    """The indices that sort an axis's values, the edges of their cells in lab units, and the axis label."""
    points, label = _in_lab_units(name, values)
    places = np.arange(len(points)) if points.dtype.kind == "U" else points
    order = np.argsort(places)
    middles = places[order].astype(float)
    if not np.diff(middles).all():
        raise ValueError(f"The axis {name!r} repeats a value, so no map can be drawn. Give x={name!r} to plot lines.")
    padded = np.pad(middles, 1, mode="reflect", reflect_type="odd")
    return order, (padded[1:] + padded[:-1]) / 2, label


def _marker(outcome: str) -> str:
    return _MARKERS.get(outcome, "P")


def _in_lab_units(name: str, values: tuple[object, ...]) -> tuple["np.typing.NDArray[np.generic]", str]:
    """The values of a sweep's axis in lab units, or as text if they are not numbers, and the axis label."""
    points = np.array([plain(value) for value in values])
    if points.dtype.kind == "U":
        return np.array([literal(point) for point in points]), literal(name)
    factor, label = parameter_scale(name, points * 1.0)
    return points / factor, label


def _legend_entries(name: str, values: tuple[object, ...]) -> list[str]:
    """A text such as "pump power (W) = 2" for each value of an axis. It is empty if the axis has only one value."""
    if len(values) == 1:
        return [""]
    points, label = _in_lab_units(name, values)
    return [f"{label} = {point}" if points.dtype.kind == "U" else f"{label} = {point:g}" for point in points]
