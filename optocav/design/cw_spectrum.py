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

WEAK_POWER = 1e-12
"""A power, in watts, that is too low to saturate anything."""

LOG_BLOCKED = -30.0
"""Light counts as blocked if ln of its transmission is below this."""

MAX_PROBED_FILTERS = 200
"""The most passes per round trip through filters whose spectrum has to be measured through `propagate`."""

_SPECTRALLY_FLAT = (LossElement.propagate, SaturableAbsorber.propagate, GaussianAperture.propagate)

_MAX_OFFSET = 0.9
"""The largest offset from the carrier that is searched, as a fraction of the carrier frequency."""


class SpectralSample(NamedTuple):
    """The gain lines and the filters at one frequency, or their power-weighted mean over several frequencies.

    Attributes:
        lines: The height of each gain medium's emission line, followed by the height of each one's absorption line.
        filters: ln T of each cell.
    """

    lines: Real
    filters: Real

    @property
    def heights(self) -> Real:
        """The `lines` as one (emission, absorption) pair for each gain medium."""
        return self.lines.reshape(2, -1).T

    def mixed(self, other: "SpectralSample", share: float) -> "SpectralSample":
        """The sample for light that has this `share` of its power in `other`, and the rest in this one."""
        return SpectralSample(*(own + share * (new - own) for own, new in zip(self, other, strict=True)))


def safe_log(transmission: Real | float) -> Real:
    """ln T, kept finite where T is 0."""
    return np.asarray(np.log(np.maximum(transmission, 1e-200)))


class Spectrum:
    """The gain lines and the small-signal losses of the mode `q`, against the offset Ω from the carrier.

    Attributes:
        probed: The cells of the elements that state no spectrum, so that it was measured through their `propagate`.
    """

    def __init__(self, route: CellRoute, q: Complex) -> None:
        carrier, self._cells = angular_frequency(route.wavelength), len(q)
        rates = [medium.inversion.rates for medium in route.media]
        self._lines = [each.line for each in rates] + [each.absorption_line for each in rates]
        self._filters: dict[int, Callable[[Real], Real]] = {}
        self._flat = np.zeros(len(q))
        self.probed: set[int] = set()
        # The frequency grid covers wherever a peak may lie: the lines, the filters' centres, and tabulated points.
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
                    self._flat[cell] = safe_log(kept)
                    continue
                self._filters[cell] = partial(_log_throughput, element, route.wavelength)
                marks = element.wavelengths if isinstance(element, MeasuredMirror) else ()
                middle = getattr(element, "center_wavelength", None) or route.wavelength
                places.append(angular_frequency(1.0) / np.array([middle, *marks]) - carrier)
            elif type(element).propagate not in _SPECTRALLY_FLAT:
                omega, logs = _measured_spectrum(element, route.wavelength, q[cell], reach)
                if np.ptp(logs) > 1e-9:
                    self._filters[cell] = _interpolated(omega, logs)
                    self.probed.add(cell)
                    places.append(omega)
                if len(self.probed) > MAX_PROBED_FILTERS:
                    raise ValueError(
                        f"A round trip has more than {MAX_PROBED_FILTERS} passes through filters that define their own "
                        "propagate, which is too many for the CW rate equations. Use simulate."
                    )
        self._omega = np.unique(np.concatenate(places).clip(-_MAX_OFFSET * carrier, _MAX_OFFSET * carrier))
        self._sampled = self._at(self._omega)

    def _at(self, omega: Real) -> tuple[Real, Real]:
        """The heights of the lines, of shape (2·gains, frequencies), and ln T of all linear and probed elements."""
        logs = sum((log(omega) for log in self._filters.values()), np.full(len(omega), self._flat.sum()))
        return np.array([line(omega) for line in self._lines]), logs

    def best(self, merit: Callable[[Real, Real], Real]) -> SpectralSample:
        """The sample at the frequency that maximises `merit(lines, ln T)`.

        The four highest peaks on the frequency grid are refined on finer grids, and the best of them is taken.
        """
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
        return SpectralSample(self._at(found)[0][:, 0], filters)


def _log_throughput(optic: LinearOptic, wavelength: float, omega: Real) -> Real:
    return safe_log(optic.throughput(wavelength, omega))


def _measured_spectrum(element: Element, wavelength: float, q: Complex, reach: float) -> tuple[Real, Real]:
    """An element's transmission, measured by sending a weak impulse through it.

    Returns rising offsets Ω that cover at least ±`reach`, in rad/s, and ln T at each. The grid grows until it resolves
    the highest peak of the transmission.
    """
    for samples in (2**12, 2**14, 2**16, 2**18, 2**20):
        grid = TimeGrid(samples, np.pi / min(reach, _MAX_OFFSET * angular_frequency(wavelength)))
        impulse = BeamState(grid=grid, wavelength=wavelength, E=WEAK_POWER**0.5 * (grid.t == 0), q=state_q(q))
        rising = np.argsort(grid.omega)
        logs = safe_log(pass_through(impulse, element).spectrum / impulse.spectrum)[rising]
        top = int(logs.argmax())
        beside = [logs[k] for k in (top - 2, top + 2) if 0 <= k < samples]
        if logs[top] > LOG_BLOCKED and logs[top] - max(beside) < 2e-4:
            break
        if logs[top] <= LOG_BLOCKED or len(beside) < 2:
            reach *= 2
    return grid.omega[rising], logs


def _interpolated(omega: Real, logs: Real) -> Callable[[Real], Real]:
    """ln T as a function of Ω. Outside the measured range, no light passes.

    Akima's spline is used because it is exact for a Gaussian filter and does not overshoot at a sharp edge.
    """
    from scipy.interpolate import Akima1DInterpolator  # slow to import, and only needed here

    spline = Akima1DInterpolator(omega, logs)
    return lambda wanted: np.nan_to_num(spline(wanted), nan=2 * LOG_BLOCKED)


def state_q(q: Complex) -> Complex:
    """A (tangential, sagittal) pair of q in the form that a `BeamState` takes: one number if the beam is round."""
    return np.asarray(q[0]) if q[0] == q[1] else q
