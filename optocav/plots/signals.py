"""Plots of a run as a photodiode sees it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optocav import _checks
from optocav._text import quantity
from optocav.observables.pulse_shapes import is_pulsed
from optocav.plots._axes import MAIN, canvas, scaled
from optocav.simulation import Outcome, Result, instruments

_DEFAULT_PULSES = 32
"""The number of round trips that the trace of a steady or period-doubled pulse shows by default."""
_MAX_SINGLE_PULSES = 200
"""A trace of more round trips than this shows the envelope of the pulse train."""


def photodiode(result: Result, last: int | None = None, ax: Axes | None = None) -> Figure:
    """Plot the oscilloscope trace of the `last` round trips: single pulses if there are few, or else their envelope.

    By default it shows 32 round trips of a steady or period-doubled pulse, and the second half of any other run.
    """
    _checks.expect("What is plotted", result, Result)
    if last is None and result.outcome in {Outcome.MODE_LOCKED, Outcome.PERIOD_DOUBLED}:
        last = _DEFAULT_PULSES
    time, power = instruments.photodiode(result, last)
    figure, ax = canvas(ax)
    start, time = time[0], time - time[0]
    (second, time_label), (watt, power_label) = scaled("Time", time, "s"), scaled("Circulating power", power, "W")
    pulsed = is_pulsed(result.state.power)
    if pulsed and time[-1] < _MAX_SINGLE_PULSES * result.cavity.round_trip_time:
        joule, power_label = scaled("Pulse energy", energy := power * result.cavity.round_trip_time, "J")
        ax.plot(np.repeat(time, 3) / second, np.outer(energy, [0, 1, 0]).ravel() / joule, color=MAIN)
    else:
        ax.plot(time / second, power / watt, color=MAIN, linewidth=1)
        if pulsed:
            ax.fill_between(time / second, power / watt, color=MAIN, alpha=0.3, linewidth=0)
    ax.set(xlabel=f"{time_label} from round trip {round(start * result.cavity.repetition_rate):,}", ylabel=power_label)
    ax.set_ylim(0, 1.1 * ax.dataLim.y1 or 1)
    return figure


def rf_spectrum(result: Result, last: int | None = None, ax: Axes | None = None) -> Figure:
    """Plot the RF spectrum of the `last` round trips around the repetition rate, or from 0 Hz if there are no pulses.

    The frequency axis is narrowed to the strongest sidebands.
    """
    frequency, level = instruments.rf_spectrum(result, last)
    figure, ax = canvas(ax)
    carrier = result.cavity.repetition_rate if frequency[0] else 0.0
    offset = frequency - carrier
    line_width = offset[(offset > 0) & (np.gradient(level) >= 0)].min(initial=offset[-1])  # where the carrier ends
    strong = level > max(level[offset >= line_width].max() - 10, -100)
    reach = min(max(2.5 * offset[strong].max(), 10 * line_width), 1.02 * offset[-1])
    hertz, label = scaled(f"Offset from {quantity(carrier, 'Hz', 6)}" if carrier else "Frequency", reach, "Hz")
    ax.plot(offset / hertz, level, color=MAIN, linewidth=1)
    ax.set(xlim=(-reach / hertz if carrier else 0, reach / hertz), ylim=(instruments.FLOOR - 3, 5))
    ax.set(xlabel=label, ylabel="RF power (dBc)")
    ax.grid(alpha=0.3)
    return figure
