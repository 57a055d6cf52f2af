"""The page's Bokeh figures. Each is sent to the browser once, empty, and is then filled with a `Chart` by patches."""

import functools
from typing import Any, cast

import numpy as np
from bokeh import models
from bokeh.core.properties import value
from bokeh.core.serialization import Serializer
from bokeh.embed import json_item
from bokeh.palettes import Magma256
from bokeh.plotting import figure
from bokeh.transform import factor_cmap

from optocav.interactive.charts import Chart
from optocav.interactive.jobs.locking_map import NO_ANSWER
from optocav.interactive.jobs.pulse import HEADLINES
from optocav.steady import Verdict

BLUE, ORANGE, INK, GREY = "#1f66c1", "#e07b1a", "#1d2633", "#667085"
COLORS = {
    HEADLINES[Verdict.STABLE]: "#1a9e6c",
    HEADLINES[Verdict.Q_SWITCHING]: "#d55e00",
    HEADLINES[Verdict.CW_BREAKTHROUGH]: "#f0b43c",
    HEADLINES[Verdict.SECOND_PULSE]: "#f3e27a",
    HEADLINES[Verdict.PERIOD_DOUBLING]: "#cc79a7",
    HEADLINES[Verdict.BEAM_SHAPE]: "#7c6bc4",
    HEADLINES[Verdict.PULSE_SHAPE]: "#56b4e9",
    HEADLINES[Verdict.NO_PULSE]: "#c9ced6",
    HEADLINES[Verdict.NOT_LASING]: "#8a93a1",
    HEADLINES[Verdict.NO_MODE]: "#475062",
    NO_ANSWER: "#efe6dc",
}
_FONT = "system-ui, sans-serif"
_CHARACTER_WIDTH = 6.0
"""The width of a letter in a part's name on the plot of the mode, in pixels."""


class Plot:
    """A figure with a data source for each series that a chart may hold."""

    def __init__(self, **options: Any) -> None:
        tools = options.pop("tools", "box_zoom,reset,save")
        self.figure: Any = figure(sizing_mode="stretch_both", tools=tools, toolbar_location="above", **options)
        self.figure.update(toolbar_inner=True, outline_line_color=None, min_border_right=12, min_border_top=6)
        self.figure.toolbar.update(logo=None, autohide=True)
        self.figure.grid.grid_line_color = "#eef0f4"
        for axis in self.figure.axis:
            axis.update(axis_line_color="#c9ced6", major_tick_line_color="#c9ced6", minor_tick_line_color=None)
            axis.update(axis_label_text_font=_FONT, axis_label_text_font_style="normal", axis_label_text_color=GREY)
            axis.update(axis_label_text_font_size="12px", axis_label_standoff=3, major_tick_in=0)
            axis.update(major_label_text_font=_FONT, major_label_text_color=GREY)
            cast(Any, axis.ticker).desired_num_ticks = 4
        self.sources: dict[str, Any] = {}

    def source(self, series: str, *columns: str) -> Any:
        empty: Any = {column: [] for column in columns or ("x", "y")}
        return self.sources.setdefault(series, models.ColumnDataSource(empty, name=series))

    def hover(self, renderers: list[Any], tooltips: Any, **options: Any) -> None:
        self.figure.add_tools(models.HoverTool(renderers=renderers, tooltips=tooltips, visible=False, **options))

    @functools.cached_property
    def item(self) -> Any:
        """The empty figure, as the JSON from which BokehJS draws it."""
        return json_item(self.figure)

    def patch(self, chart: Chart) -> dict[str, Any]:
        """The JSON patch for BokehJS that makes the figure show the chart. The figure on the server stays empty."""
        changes: list[Any] = [
            (self.figure.xaxis[0], "axis_label", chart.x),
            (self.figure.yaxis[0], "axis_label", chart.y),
        ]
        for name, source in self.sources.items():
            columns = chart.series.get(name, {})
            changes.append((source, "data", {key: columns.get(key, []) for key in source.data}))
        encode = Serializer(deferred=False).encode
        events = [
            {"kind": "ModelChanged", "model": m.ref, "attr": attr, "new": encode(new)} for m, attr, new in changes
        ]
        return {"events": events}


def _curve_plot(dots: bool = False) -> Plot:
    """The model's curve, and a measurement as a line or as `dots`."""
    plot = Plot(x_range=models.DataRange1d(range_padding=0.04 * dots), y_range=models.DataRange1d(start=0))
    if not dots:
        plot.figure.varea(x="x", y1=0, y2="y", source=plot.source("model"), fill_color=BLUE, fill_alpha=0.1)
    draw = functools.partial(plot.figure.scatter, size=6) if dots else plot.figure.line
    draw("x", "y", source=plot.source("measured"), color=ORANGE, line_width=1.5)
    line = plot.figure.line("x", "y", source=plot.source("model"), color=BLUE, line_width=2)
    plot.hover([line], "@x{0,0.0[0]}: @y{0,0.00[0]}", mode="vline")
    return plot


def _mode_plot() -> Plot:
    plot = Plot(x_range=models.DataRange1d(range_padding=0.01), y_range=models.DataRange1d(start=0, range_padding=0.5))
    plot.figure.xgrid.visible = False
    plot.figure.xaxis.ticker.desired_num_ticks = 6
    plot.figure.vspan("x", source=plot.source("_parts", "x"), line_color="#d5d9e0")
    font = {"text_font": value(_FONT), "text_font_size": "11px", "text_color": GREY, "text_baseline": "bottom"}
    names = plot.source("_names", "x", "y", "name", "align")
    plot.figure.text("x", "y", "name", source=names, text_align="align", y_offset=-3, **font)
    for plane, color in (("sagittal", ORANGE), ("tangential", BLUE)):
        line = plot.figure.line("x", "y", source=plot.source(plane), color=color, line_width=2)
    plot.figure.scatter("x", "y", source=plot.source("waists"), size=5, color=INK)
    plot.hover([line], "@y{0,0.0} µm at @x{0,0.0} mm, tangential", mode="vline")
    return plot


def with_part_names(chart: Chart, pixels: float) -> Chart:
    """The chart of the mode, with as many of the parts' names above it as fit into a width of `pixels`."""
    parts = chart.series["_parts"]
    top = max(
        (max(chart.series[plane]["y"]) for plane in ("tangential", "sagittal") if plane in chart.series), default=1
    )
    length = max([*parts["x"], *chart.series.get("tangential", {}).get("x", [])[-1:], 1e-9])
    names: dict[str, list[Any]] = {"x": [], "y": [], "name": [], "align": []}
    taken: list[tuple[float, float]] = []
    for k in np.argsort(parts["rank"], kind="stable"):
        x, name = parts["x"][k], parts["name"][k][:24]
        width, at = _CHARACTER_WIDTH * len(name) + 6, x / length * pixels
        for align, left in (("center", at - width / 2), ("right", at - width), ("left", at)):
            if -4 <= left <= pixels - width + 4 and all(left + width <= a or left >= b for a, b in taken):
                taken.append((left, left + width))
                for column, cell in zip(names.values(), (x, top, name, align), strict=True):
                    column.append(cell)
                break
    return Chart(chart.x, chart.y, {**chart.series, "_names": names})


def _map_plot() -> Plot:
    plot = Plot(tools="tap", x_range=models.DataRange1d(range_padding=0), y_range=models.DataRange1d(range_padding=0))
    plot.figure.update(toolbar_location=None, background_fill_color="#f7f8fa")
    plot.figure.grid.visible = False
    corners = plot.figure.scatter("x", "y", source=plot.source("_frame"), alpha=0)
    plot.figure.x_range.renderers = plot.figure.y_range.renderers = [corners]
    source = plot.source("cells", "x", "y", "_x_size", "_y_size", "verdict", "_words")
    color = factor_cmap("verdict", list(COLORS.values()), list(COLORS))
    cells = plot.figure.rect("x", "y", "_x_size", "_y_size", source=source, fill_color=color, line_color="white")
    cells.update(selection_glyph=None, nonselection_glyph=None)
    plot.figure.scatter("x", "y", source=plot.source("_here"), size=11, color=INK, line_color="white", line_width=2)
    plot.figure.select_one(models.TapTool).update(renderers=[cells], mode="replace")
    plot.hover([cells], "@_words")
    return plot


def _build_up_plot() -> Plot:
    ranges = {"x_range": models.DataRange1d(range_padding=0), "y_range": models.DataRange1d(range_padding=0)}
    plot = Plot(x_axis_type="log", **ranges)
    source = plot.source("_picture", "image", "x", "y", "width", "height")
    mapper = models.LinearColorMapper(palette=Magma256, low=0, high=255)
    plot.figure.image("image", "x", "y", "width", "height", source=source, color_mapper=mapper)
    plot.figure.xaxis.formatter = models.NumeralTickFormatter(format="0,0")
    return plot


@functools.cache
def plot_by_name(name: str) -> Plot:
    special = {"mode": _mode_plot, "map": _map_plot, "film": _build_up_plot}
    return special[name]() if name in special else _curve_plot(dots=name == "power curve")
