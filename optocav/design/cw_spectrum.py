"""The gain lines and the filters of a cavity against frequency, and the search for the frequency that lases."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real, angular_frequency
from optocav.design.cw_route import CellRoute
from optocav.elements import Element, GaussianAperture, LossElement, MeasuredMirror, SaturableAbsorber, gain_line
from optocav.elements.base import LinearOptic, is_linear, pass_through
from optocav.grid import TimeGrid
from optocav.state import BeamState

FAINT = 1e-12
"""Watts that saturate nothing."""

BLOCKED = -30.0
"""The logarithm of a transmission that counts as none."""

MOST_PROBED = 200

_COLORLESS = (LossElement.propagate, SaturableAbsorber.propagate, GaussianAperture.propagate)
_WIDEST = 0.9
"""The largest offset from the carrier that is searched, as a share of its frequency."""


class Color(NamedTuple):
    """What light of one frequency meets: each gain's `line`, then each `absorption_line`, and each cell's ln T."""

    lines: Real
    filters: Real

    @property
    def heights(self) -> Real:
        """The `lines` in a pair for each gain."""
        return self.lines.reshape(2, -1).T

    def mixed(self, other: "Color", share: float) -> "Color":
        """The mean for light that has this `share` of its power in the `other` color."""
        return Color(*(own + share * (new - own) for own, new in zip(self, other, strict=True)))


def log_ratio(transmission: Real | float) -> Real:
    return np.asarray(np.log(np.maximum(transmission, 1e-200)))


class Spectrum:
    """What faint light in the mode `q` meets at each offset Ω from the carrier.

    Attributes:
        probed: The cells of the elements whose spectrum was measured through their `propagate`.
    """

    def __init__(self, route: CellRoute, q: Complex) -> None:
        carrier, self._cells = angular_frequency(route.wavelength), len(q)
        rates = [medium.inversion.rates for medium in route.media]
        self._lines = [each.line for each in rates] + [each.absorption_line for each in rates]
        self._filters: dict[int, Callable[[Real], Real]] = {}
        self._flat = np.zeros(len(q))
        self.probed: set[int] = set()
        # Samples go where a peak may hide: across each line, on a filter's centre, and on each row of a table.
        places, reach = [np.zeros(1)], 0.0
        for gain in (medium.gain for medium in route.media):
            center = angular_frequency(gain.center_wavelength or route.wavelength) - carrier
            width = 2 * np.pi * gain.bandwidth
            wings = np.sinh(np.linspace(-1, 1, 1001) * np.arcsinh(2 * carrier / width))
            rows = gain_line.detunings(gain.line_shape)
            places.append(center + width * np.concatenate([np.linspace(-2, 2, 2001), wings, rows]))
            reach = max(reach, abs(center) + width * np.abs(rows).max(initial=4))
        for cell, element in route.passive.items():
            if is_linear(element):
                if not np.ndim(kept := element.throughput(route.wavelength, np.zeros(2))):
                    self._flat[cell] = log_ratio(kept)
                    continue
                self._filters[cell] = partial(_log_throughput, element, route.wavelength)
                marks = element.wavelengths if isinstance(element, MeasuredMirror) else ()
                middle = getattr(element, "center_wavelength", None) or route.wavelength
                places.append(angular_frequency(1.0) / np.array([middle, *marks]) - carrier)
            elif type(element).propagate not in _COLORLESS:
                omega, logs = _probe(element, route.wavelength, q[cell], reach)
                if np.ptp(logs) > 1e-9:
                    self._filters[cell] = _interpolated(omega, logs)
                    self.probed.add(cell)
                    places.append(omega)
                if len(self.probed) > MOST_PROBED:
                    raise ValueError(f"The limit is {MOST_PROBED} passes through filters with their own propagate.")
        self._omega = np.unique(np.concatenate(places).clip(-_WIDEST * carrier, _WIDEST * carrier))
        self._sampled = self._at(self._omega)

    def _at(self, omega: Real) -> tuple[Real, Real]:
        """The heights of the lines, of shape (2·gains, frequencies), and ln T of all linear and probed elements."""
        logs = sum((log(omega) for log in self._filters.values()), np.full(len(omega), self._flat.sum()))
        return np.array([line(omega) for line in self._lines]), logs

    def best(self, merit: Callable[[Real, Real], Real]) -> Color:
        """The color of the highest `merit(lines, ln T)`. The four highest peaks among the samples are refined."""
        values = np.pad(merit(*self._sampled), 1, constant_values=-np.inf)
        peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
        peaks = peaks[np.argsort(-values[1:-1][peaks])[:4]]
        around = self._omega[np.clip(peaks[:, np.newaxis] + [-1, 0, 1], 0, len(self._omega) - 1)]
        steps = np.linspace(-1, 1, 33)
        for _ in range(3):
            gaps = np.where(steps < 0, np.diff(around)[:, :1], np.diff(around)[:, 1:])
            omega = around[:, 1:2] + steps * gaps
            values = merit(*self._at(omega.ravel())).reshape(omega.shape)
            around = np.take_along_axis(omega, np.clip(values.argmax(axis=1)[:, np.newaxis] + [-1, 0, 1], 0, 32), 1)
        found, filters = omega.ravel()[[values.argmax()]], self._flat.copy()
        for cell, log in self._filters.items():
            filters[cell] = log(found)[0]
        return Color(self._at(found)[0][:, 0], filters)


def _log_throughput(optic: LinearOptic, wavelength: float, omega: Real) -> Real:
    return log_ratio(optic.throughput(wavelength, omega))


def _probe(element: Element, wavelength: float, q: Complex, reach: float) -> tuple[Real, Real]:
    """Rising Ω up to at least ±`reach`, and ln T there, from what the element does to a faint impulse.

    The grid grows until it resolves the highest peak of the transmission.
    """
    for samples in (2**12, 2**14, 2**16, 2**18, 2**20):
        grid = TimeGrid(samples, np.pi / min(reach, _WIDEST * angular_frequency(wavelength)))
        impulse = BeamState(grid=grid, wavelength=wavelength, E=FAINT**0.5 * (grid.t == 0), q=beam(q))
        rising = np.argsort(grid.omega)
        logs = log_ratio(pass_through(impulse, element).spectrum / impulse.spectrum)[rising]
        top = int(logs.argmax())
        beside = [logs[k] for k in (top - 2, top + 2) if 0 <= k < samples]
        if logs[top] > BLOCKED and logs[top] - max(beside) < 2e-4:
            break
        if logs[top] <= BLOCKED or len(beside) < 2:
            reach *= 2
    return grid.omega[rising], logs


def _interpolated(omega: Real, logs: Real) -> Callable[[Real], Real]:
    """Akima's spline is exact for a Gaussian filter, and does not overshoot at an edge. Outside, no light passes."""
    from scipy.interpolate import Akima1DInterpolator  # slow to import, and only needed here

    spline = Akima1DInterpolator(omega, logs)
    return lambda wanted: np.nan_to_num(spline(wanted), nan=2 * BLOCKED)


def beam(q: Complex) -> Complex:
    """A (tangential, sagittal) pair as a state takes it, so that a round beam stays round."""
    return np.asarray(q[0]) if q[0] == q[1] else q
