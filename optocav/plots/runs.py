"""Plots of a run over its round trips."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from optocav import _checks
from optocav._physics import Real
from optocav._text import quantity
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.plots._axes import MAIN, SECOND, canvas, color_bar, note, prevent_second_display, scaled, twin
from optocav.plots.fields import pulse, spectrum
from optocav.simulation import Result

_MAX_TIME_POINTS = 1024
"""A snapshot with more samples is thinned to this many, by keeping the highest of each group of neighbours."""
_MAX_BINS = 200
"""The pulse widths of a long run are gathered into this many groups of neighbouring round trips."""
_TIME_LABEL = "Time, drift removed"


def build_up(result: Result, ax: Axes | None = None) -> Figure:
    """Plot the energy and the pulse duration against the round trip.

    Until there is a single pulse, a dotted line shows the width of the tallest spike. In a long run the widths are
    medians of neighbouring round trips, and a band shows the range of the duration.
    """
    _checks.expect("What is plotted", result, Result)
    history = result.history
    figure, ax = canvas(ax)
    joule, label = scaled("Energy", history.energy, "J")
    ax.plot(history.round_trip, history.energy / joule, color=MAIN, linewidth=1.2)
    ax.set(ylabel=label, ylim=(0, None))
    _round_trip_axis(ax)
    if history.peaks.any():
        spikes = np.ma.masked_where(~history.duration.mask | (history.peaks == 0), history.spike_width)
        trips = _binned(history.round_trip).mean(axis=1)
        # The unit suits the last single pulse, or else the last spike.
        widths = history.duration.compressed() if history.duration.count() else spikes.compressed()
        second, width_label = scaled("FWHM", widths[-1:], "s")
        spikes, durations = _binned(spikes / second), _binned(history.duration / second)
        mostly_one = durations.count(axis=1) >= spikes.count(axis=1)
        spikes[mostly_one] = durations[~mostly_one] = np.ma.masked
        right = twin(ax, width_label)
        right.plot(trips, _medians(spikes), ":", color=SECOND, alpha=0.5, label="tallest spike")
        right.plot(trips, _medians(durations), color=SECOND, linewidth=1, label="one pulse")
        right.fill_between(trips, durations.min(axis=1), durations.max(axis=1), color=SECOND, alpha=0.15, linewidth=0)
        right.set_ylim(0, 1.15 * right.get_ylim()[1])
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        ax.legend(handles=right.lines, loc="upper center", ncols=2, fontsize="small", frameon=False)
        right.set_zorder(ax.get_zorder() - 1)  # the energy lies on top
        ax.patch.set_visible(False)
        right.patch.set_visible(True)
    return figure


def _binned(values: Any) -> Any:
    """Group neighbouring values into the rows of a masked array. The end of the last row is masked."""
    size = -(-len(values) // _MAX_BINS)
    padded = np.ma.MaskedArray(np.zeros(len(values) + -len(values) % size), True)
    padded[: len(values)] = values
    return padded.reshape(-1, size)


def _medians(rows: Any) -> Real:
    return np.array([np.median(row.compressed()) if row.count() else np.nan for row in rows])


def _round_trip_axis(ax: Axes) -> None:
    ax.set_xlabel("Round trip")
    ax.locator_params(axis="x", nbins=5, integer=True)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))


def _aligned_snapshots(result: Result) -> tuple[Real, Real]:
    """The times, and the power of each snapshot divided by its peak, without the drift through the time window.

    A single pulse is put at t = 0. Other light is shifted to where it best overlaps the next snapshot.
    """
    _checks.expect("What is plotted", result, Result)
    if len(result.snapshots) < 2:
        raise ValueError("This plot needs two or more snapshots. Run again with simulate(..., snapshots=100).")
    grid, frames, following = result.grid, [], None
    starts = np.arange(0, grid.samples, -(-grid.samples // _MAX_TIME_POINTS))
    for state in reversed(result.snapshots.values()):
        power = state.power / max(state.power.max(), 1e-300)
        if following is None or is_one_pulse(power):
            shift = grid.samples // 2 - power.argmax()
        else:
            shift = np.fft.ifft(np.fft.fft(following) * np.fft.fft(power).conj()).real.argmax()
        following = np.roll(power, shift)
        frames.append(np.maximum.reduceat(following, starts))
    return grid.t[starts], np.array(frames[::-1])


def evolution(result: Result, ax: Axes | None = None) -> Figure:
    """Plot a map of the power against time and round trip. Each snapshot is scaled to its own peak."""
    t, powers = _aligned_snapshots(result)
    figure, ax = canvas(ax)
    second, label = scaled(_TIME_LABEL, t, "s")
    norm = LogNorm(1e-3, 1, clip=True)
    mesh = ax.pcolorfast(
        _cell_edges(list(result.snapshots)),
        _cell_edges(t / second),
        np.maximum(powers.T, 1e-3),
        norm=norm,
        cmap="magma",
    )
    color_bar(ax, mesh, "Power / peak")
    ax.set_ylabel(label)
    _round_trip_axis(ax)
    return figure


def _cell_edges(centres: "np.typing.ArrayLike") -> Real:
    values = np.asarray(centres, dtype=float)
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


class _NotebookAnimation(FuncAnimation):
    """An animation that a notebook plays."""

    _fig: Figure

    def _repr_html_(self) -> str:
        prevent_second_display(self._fig)
        return self.to_html5_video() if plt.rcParams["animation.html"] == "html5" else self.to_jshtml()


def animate(result: Result, ax: Axes | None = None) -> FuncAnimation:
    """Animate the power P(t) over the snapshots. A notebook plays the result, and `.save("build-up.gif")` writes it."""
    (t, powers), states = _aligned_snapshots(result), list(result.snapshots.values())
    figure, axes = canvas(ax)
    second, label = scaled(_TIME_LABEL, t, "s")
    (line,) = axes.plot(t / second, powers[0], color=MAIN)
    axes.set(xlabel=label, ylabel="Power / peak", ylim=(0, 1.05))

    def draw(frame: int) -> list[Artist]:
        line.set_ydata(powers[frame])
        peak = quantity(states[frame].power.max(), "W", 3)
        return [line, axes.set_title(f"Round trip {states[frame].round_trip:,}: peak {peak}")]

    return _NotebookAnimation(figure, draw, frames=len(states), interval=80)


def summary(result: Result) -> Figure:
    """Plot a run in four panels on a new figure: `build_up`, `evolution`, and the last `pulse` and its `spectrum`."""
    _checks.expect("What is plotted", result, Result)
    figure, axes = plt.subplots(2, 2, figsize=(11, 6.6))
    # Fixed margins, because a layout engine would draw the figure twice.
    figure.subplots_adjust(left=0.07, right=0.93, bottom=0.08, top=0.91, wspace=0.36, hspace=0.26)
    build_up(result, axes[0, 0])
    if len(result.snapshots) > 1:
        evolution(result, axes[0, 1])
    else:
        axes[0, 1].set_axis_off()
        note(axes[0, 1], "no snapshots were kept")
    pulse(result, axes[1, 0])
    spectrum(result, axes[1, 1])
    title = f"{result.outcome.name} after {result.round_trips:,} round trips"
    if found := result.pulse:
        title += (
            f": {quantity(found.duration, 's', 3)}, {quantity(found.energy, 'J')}, {quantity(found.peak_power, 'W', 3)}"
        )
    figure.suptitle(title)
    return figure
