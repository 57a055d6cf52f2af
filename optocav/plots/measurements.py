"""Plots of a measurement together with the model's curve."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optocav import _checks
from optocav.calibration.comparison import Comparison, curve_of
from optocav.measurements import PowerCurve, Spectrum
from optocav.plots._axes import MAIN, canvas, scaled
from optocav.units import nm

_MAX_DOTS = 400
"""A measurement with more points than this in view is drawn as a line."""


def comparison(compared: Comparison, ax: Axes | None = None) -> Figure:
    """Plot the result of `compare`: the measurement over the model's curve, with their differences as text."""
    _checks.expect("What is plotted", compared, Comparison)
    figure, ax = canvas(ax)
    found, (x, y), (fine, model) = compared.measurement, curve_of(compared.measurement), curve_of(compared.simulated)
    if isinstance(found, PowerCurve):
        low, high, pump = 0.0, 1.04 * x[-1], "Incident pump" if found.absorbed is False else "Absorbed pump"
        (x_unit, x_label), (y_unit, y_label) = scaled(pump, x, "W"), scaled("Output", np.append(y, model), "W")
    else:
        halves = np.concatenate([x[y >= 0.5] if found.width else x, fine[model >= 0.5]])
        margin = 1.6 * max(found.width or 0, np.ptp(fine[model >= 0.5]))
        low, high, y_unit, y_label = halves.min() - margin, halves.max() + margin, 1.0, "Signal (normalised)"
        delay = scaled("Delay", found.width or high, "s")
        x_unit, x_label = (nm, "Wavelength (nm)") if isinstance(found, Spectrum) else delay
    shown = np.count_nonzero((low <= x) & (x <= high))
    style, size = "o" if shown <= _MAX_DOTS else "-", 5 if shown < 40 else 2.5
    ax.plot(x / x_unit, y / y_unit, style, color="0.25", markersize=size, linewidth=0.7, label="measured")
    ax.plot(fine / x_unit, model / y_unit, color=MAIN, label="model", zorder=1.5)
    top = max(y.max(), model.max()) / y_unit or 1
    ax.set(xlabel=x_label, ylabel=y_label, title=compared.title, xlim=(low / x_unit, high / x_unit))
    ax.locator_params(axis="x", nbins=6)
    ax.set_ylim(max(min(y.min() / y_unit, 0) - 0.03 * top, -top), 1.4 * top)
    lines = [
        f"{name}: {measured}, model {simulated}" + f" ({difference})" * bool(difference)
        for name, measured, simulated, difference in compared.rows()
        if measured
    ]
    ax.text(0.02, 0.98, "\n".join(lines), va="top", transform=ax.transAxes, fontsize="small")
    ax.legend(loc="best", frameon=False, fontsize="small")
    return figure


def comparisons(compared: Sequence[Comparison]) -> Figure:
    """Plot several comparisons on one figure, with a panel for each."""
    columns = min(len(compared), 3)
    rows = -(-len(compared) // columns)
    figure = plt.figure(figsize=(5 * columns, 3.6 * rows), layout="constrained")
    for k, one in enumerate(compared, 1):
        comparison(one, figure.add_subplot(rows, columns, k))
    return figure
