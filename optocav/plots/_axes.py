"""What all plots share: colours, new figures, and axis labels in lab units."""

from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from optocav._text import prefix, unit_of

MAIN, SECOND = "C0", "C3"
"""The colours of a plot's main curve and of its second one."""
PLANE_STYLES = ({"color": MAIN, "label": "tangential"}, {"color": "C1", "label": "sagittal", "linestyle": "--"})
"""The line styles of the tangential and the sagittal plane."""


def canvas(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> tuple[Figure, Axes]:
    """The figure and the axes to draw on: `ax`, or those of a new figure of that `size` in inches."""
    if ax is None:
        _, ax = plt.subplots(figsize=size, layout="constrained")
    figure = ax.figure.figure
    # A notebook shows a cell's last value and then every open figure, so it would show a returned figure twice.
    # IPython calls this method when it shows the last value.
    vars(figure)["_repr_mimebundle_"] = partial(prevent_second_display, figure)
    return figure, ax


def prevent_second_display(figure: Figure, **_: Any) -> dict[str, str]:
    """Close a figure that a notebook is showing, so that it is not shown again at the end of the cell."""
    if "inline" in plt.get_backend():
        plt.close(figure)
    return {}


def twin(ax: Axes, label: str) -> Axes:
    """A second y axis, in the second colour."""
    other = ax.twinx()
    other.set_ylabel(label, color=SECOND)
    other.tick_params(axis="y", colors=SECOND)
    return other


def scaled(name: str, values: Any, unit: str) -> tuple[float, str]:
    """The size of the lab unit that suits the largest of the SI `values`, and the axis label.

    For example, pulse durations may give `(1e-15, "Time (fs)")`. Divide the values by that size to plot them.
    """
    factor, letter = prefix(float(np.ma.filled(np.abs(values), 0).max(initial=0)))
    return factor, f"{name} ({letter}{unit})"


def parameter_scale(parameter: str, values: Any, owner: str = "") -> tuple[float, str]:
    """Like `scaled`, for an argument of an element or a preset. Its unit is known from its name."""
    words = parameter.upper() if parameter in {"gdd", "tod", "fod", "spm"} else parameter.replace("_", " ")
    name, (factor, unit) = literal(f"{owner} {words}".strip()), unit_of(parameter)
    if factor is None:
        return scaled(name, values, unit)
    return factor, f"{name} ({unit.strip()})" if unit else name


def color_bar(ax: Axes, picture: ScalarMappable, label: str) -> None:
    """A colour bar beside `ax`. A logarithmic one is labelled 0.01, 0.1 and 1, not with powers of ten."""
    bar, norm = ax.figure.colorbar(picture, ax=ax, label=label), picture.norm
    if isinstance(norm, LogNorm) and float(norm.vmax or 1) < 500 * float(norm.vmin or 1):
        bar.locator = LogLocator(subs=(1, 2, 5))  # a short scale may have only one power of ten on it
    if isinstance(norm, LogNorm | SymLogNorm):
        bar.formatter = FuncFormatter(lambda value, _: _plain_number(value))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


def _plain_number(value: float) -> str:
    text = f"{value:,.6f}".rstrip("0").rstrip(".") if 1e-6 <= abs(value) < 1e7 else f"{value:g}"
    return text.replace("-", "−")


def literal(text: str) -> str:
    """A user's text, escaped so that Matplotlib does not read dollar signs as a formula."""
    return text.replace("$", r"\$")


def note(ax: Axes, text: str) -> None:
    """Write a grey remark in the middle of a plot that has no data."""
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes, color="0.4")
