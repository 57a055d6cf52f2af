"""What an autocorrelator, a photodiode and an RF analyser would show."""

import attrs
import numpy as np
from numpy.typing import NDArray

from optocav import _checks
from optocav._peaks import outer_width
from optocav._physics import LIGHT_SPEED, Complex, Real, squared
from optocav.observables.history import History
from optocav.observables.pulse import between_samples
from optocav.observables.pulse_shapes import has_main_peak, is_pulsed
from optocav.simulation.result import Result
from optocav.state import MAX_SEED, BeamState

__all__ = ["autocorrelation", "photodiode", "rf_spectrum"]

FLOOR = -120.0
"""The lowest level of an RF spectrum in dBc, just above the side lobes of its window."""

_KAISER = 16
"""The shape parameter β of the Kaiser window of an RF spectrum."""

_MIN_ROUND_TRIPS = 32
"""The fewest round trips from which an RF spectrum is computed."""

_POINTS_PER_FRINGE = 16
"""The delays in each optical period of an interferometric autocorrelation."""

_MAX_POINTS = 2**21
"""The most delays in an interferometric autocorrelation. A trace that needs more is left empty."""


@attrs.frozen(eq=False)
class Autocorrelation:
    """A second-order autocorrelation over the periodic window.

    Attributes:
        delay: τ in seconds.
        upper: The upper envelope of the fringes; without fringes, the trace itself.
        lower: The lower envelope.
        width: The FWHM of `upper` in seconds, at half of its height above zero. None unless there is one pulse,
            which may have a pedestal or side lobes.
        trace: The signal at `trace_delay`. Both are empty if there are over 130,000 fringes.
        trace_delay: Delays that resolve the fringes, over the range where there are any.
    """

    delay: Real = attrs.field(repr=False)
    upper: Real = attrs.field(repr=False)
    lower: Real = attrs.field(repr=False)
    width: float | None
    trace: Real = attrs.field(repr=False)
    trace_delay: Real = attrs.field(repr=False)


def state_of(light: Result | BeamState) -> BeamState:
    state = light.state if isinstance(light, Result) else light
    _checks.expect("The light", state, BeamState)
    return state


def autocorrelation(light: Result | BeamState, *, interferometric: bool = False) -> Autocorrelation:
    """The background-free trace G(τ) = ∫P(t)·P(t − τ)dt/∫P²dt, or the collinear one with its fringes.

    That is ∫|E(t) + E(t − τ)·exp(iω₀τ)|⁴dt/(2∫P²dt), which is 8 at τ = 0 and 1 far from a pulse. The width is
    1.543 durations for a sech² and 1.414 for a Gaussian; with fringes and no chirp, 1.897 and 1.697.
    """
    state = state_of(light)
    if not state.power.any():
        raise ValueError("There is no light, and so no autocorrelation.")
    field = between_samples(np.fft.fft(state.E / np.abs(state.E).max()))
    power, step = squared(field), state.grid.window / len(field)
    delay = (np.arange(len(field), dtype=float) - len(field) // 2) * step

    def overlap(a: Real | Complex, b: Real | Complex) -> Complex:
        found: Complex = np.fft.fftshift(np.fft.ifft(np.fft.fft(a) * np.fft.fft(b).conj())) / np.sum(power**2)
        return found

    upper = lower = trace = overlap(power, power).real
    trace_delay = delay
    if interferometric:
        # The signal is mean + Re(first·z + second·z²), with z = exp(−iω₀τ).
        mean = 1 + 2 * trace
        first, second = 2 * (overlap(power * field, field) + overlap(field, power * field)), overlap(field**2, field**2)
        upper, lower = _envelopes(mean, first, second)
        reach, period = np.abs(delay[upper - lower > 1e-4]).max(), state.wavelength / LIGHT_SPEED
        count = int(reach / period * _POINTS_PER_FRINGE)
        trace_delay = (
            np.arange(-count, count + 1.0) * period / _POINTS_PER_FRINGE if 2 * count < _MAX_POINTS else delay[:0]
        )
        z = np.exp(-2j * np.pi * trace_delay / period)
        terms = [np.interp(trace_delay, delay, term) for term in (mean, first, second)]
        trace = np.real(terms[0] + terms[1] * z + terms[2] * z**2)
    width = outer_width(upper) * step if has_main_peak(state.power) else None
    return Autocorrelation(delay, upper, lower, width, trace, trace_delay)


def _envelopes(mean: Real, first: Complex, second: Complex) -> tuple[Real, Real]:
    """The extremes of the signal over the phase of z."""
    size, turned = np.abs(first), second * np.exp(-2j * np.angle(first))
    high, low = np.full_like(mean, -np.inf), np.full_like(mean, np.inf)
    for z in np.exp(2j * np.pi * np.arange(64) / 64):
        swing = size * z.real + (turned * z**2).real
        high, low = np.maximum(high, swing), np.minimum(low, swing)
    return mean + high, mean + low


def photodiode(result: Result, last: int | None = None) -> tuple[Real, Real]:
    """Evenly spaced times in seconds, and the circulating power in watts: each round trip's energy over its time.

    It covers the `last` round trips; by default the second half of the run since its cavity last changed. Where
    the history is thinned and the energy moves too fast for what is left, it covers only the unthinned end.
    """
    trips, energy = _evenly(result, last)
    rate = result.cavity.repetition_rate
    return trips / rate, energy * rate


def rf_spectrum(result: Result, last: int | None = None) -> tuple[Real, Real]:
    """Frequencies in Hz, and the electrical power of the `photodiode`'s signal in dB below the carrier.

    The carrier is the repetition rate if the run ends with pulses, and otherwise 0 Hz. A modulation of the energy
    with depth m gives sidebands at 20·log₁₀(m/2). Timing jitter is not recorded. The span is the repetition rate,
    or that divided by the spacing of a thinned history.
    """
    trips, energy = _evenly(result, last)
    if len(trips) < _MIN_ROUND_TRIPS:
        raise ValueError(f"An RF spectrum needs {_MIN_ROUND_TRIPS} or more round trips, not {len(trips)}.")
    if not energy.any():
        raise ValueError("There is no light, and so no RF spectrum.")
    cycles, power = _periodogram(energy / energy.max())
    rate = result.cavity.repetition_rate
    offsets, level = (
        cycles * rate / (trips[1] - trips[0]),
        10 * np.log10(np.maximum(power / power[0], 10 ** (FLOOR / 10))),
    )
    if not is_pulsed(result.state.power):
        return offsets, level
    return rate + np.concatenate([-offsets[:0:-1], offsets]), np.concatenate([level[:0:-1], level])


def _periodogram(values: Real) -> tuple[Real, Real]:
    """Cycles per sample, and the power there: on a grid so fine that a line keeps its height within 0.02 dB."""
    window, size = np.kaiser(len(values), _KAISER), 8 * len(values)
    return np.arange(size // 2 + 1.0) / size, squared(np.fft.rfft(values * window, size) / window.sum())


def _evenly(result: Result, last: int | None) -> tuple[NDArray[np.int64], Real]:
    """Evenly spaced round trips from the run's history, and their energies."""
    _checks.expect("The run", result, Result)
    end = result.round_trips
    history = result.history.since(
        (result.changed_at + end) / 2 if last is None else end - _checks.whole("last", last, 1, MAX_SEED)
    )
    if not len(history):
        raise ValueError("The run has made no round trips.")
    gaps = np.diff(history.round_trip)
    stride = int(gaps.max(initial=1))
    if stride > 1:
        tail = history.since(history.round_trip[np.flatnonzero(gaps > 1)[-1]])
        if _would_alias(history, tail, stride):
            return tail.round_trip, tail.energy
    kept = (history.round_trip - history.round_trip[0]) % stride == 0
    return history.round_trip[kept], history.energy[kept]


def _would_alias(history: History, tail: History, stride: int) -> bool:
    """Whether the unthinned `tail` has a line too fast for the stride, within 40 dB of the whole swing."""
    scale = history.energy.max() or 1.0
    cycles, power = _periodogram((tail.energy - tail.energy.mean()) / scale)
    return bool(power[cycles > 0.5 / stride].max() > max(1e-4 * np.var(history.energy / scale), 10 ** (FLOOR / 10)))
