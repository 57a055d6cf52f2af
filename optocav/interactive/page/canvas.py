"""SVG shapes from the drawing code of `optocav.plots`, so that the page and the figures show a part alike."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike


class Shape(NamedTuple):
    """An SVG polyline, in pixels."""

    points: str
    fill: str
    stroke: str
    width: float


class Caption(NamedTuple):
    """Lines of text, and the position of their centre in pixels."""

    x: float
    y: float
    lines: list[str]


class Canvas:
    """A stand-in for Matplotlib's `Axes` that collects SVG shapes. It has only the methods that the drawing code calls.

    It is drawn on in metres, and stores pixels. `size` is its width + 1j·height in pixels, `centre` is the position x +
    iy on the table that appears in its middle, and `pixel` is the size of one pixel in metres.
    """

    def __init__(self, size: complex, centre: complex, pixel: float) -> None:
        self.size, self.centre, self.pixel = size, centre, pixel
        self.captions: list[Caption] = []
        self._shapes: list[Shape] = []

    def pixels(self, places: Any) -> Any:
        """Convert positions on the table to positions on the screen, whose y axis points down."""
        return np.conj(places - self.centre) / self.pixel + self.size / 2

    def pop_shapes(self) -> list[Shape]:
        """The shapes that were drawn since the last call."""
        shapes, self._shapes = self._shapes, []
        return shapes

    def fill(self, x: ArrayLike, y: ArrayLike, facecolor: str = "none", edgecolor: str = "none", **_: Any) -> None:
        self._add(np.append(x, np.ravel(x)[0]), np.append(y, np.ravel(y)[0]), facecolor, edgecolor, 0.8)

    def plot(self, x: ArrayLike, y: ArrayLike, color: str = "none", linewidth: float = 1, **_: Any) -> None:
        self._add(x, y, "none", color, 1.3 * linewidth)

    def text(self, x: float, y: float, text: str, **_: Any) -> None:
        at = self.pixels(complex(x, y))
        self.captions.append(Caption(round(at.real, 1), round(at.imag, 1), text.split("\n")))

    def get_xlim(self) -> tuple[float, float]:
        return self.centre.real - self.size.real * self.pixel / 2, self.centre.real + self.size.real * self.pixel / 2

    def get_ylim(self) -> tuple[float, float]:
        return self.centre.imag - self.size.imag * self.pixel / 2, self.centre.imag + self.size.imag * self.pixel / 2

    def _add(self, x: ArrayLike, y: ArrayLike, fill: str, stroke: str, width: float) -> None:
        points = self.pixels(np.asarray(x) + 1j * np.asarray(y)).tolist()
        text = " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
        fill, stroke = (color if color == "none" else to_hex(color) for color in (fill, stroke))
        self._shapes.append(Shape(text, fill, stroke, width))
