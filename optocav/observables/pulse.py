"""The measures of a pulse."""

from typing import Any

import attrs
import numpy as np

from optocav import _checks
from optocav._peaks import outer_width, tallest
from optocav._physics import LIGHT_SPEED, Complex, Real, squared
from optocav._text import quantity, table
from optocav.grid import TimeGrid
from optocav.observables.pulse_shapes import has_main_peak, main_peak_share
from optocav.state import BeamState
from optocav.units import MW, fs, nm, ps

_FINER = 16
"""The factor by which zero padding refines the sampling of a pulse or its spectrum, below 2¹⁶ samples."""


@attrs.frozen(kw_only=True)
class Pulse:
    """The measures of one pulse, interpolated between samples. Units are SI.

    Attributes:
        energy: The energy in the window.
        peak_power: The highest power.
        duration: The FWHM of the power.
        center_wavelength: The wavelength of the spectrum's mean frequency.
        bandwidth: The distance in Hz between the outermost points at half of the spectrum's height.
        transform_limit: The FWHM that the same spectrum would have with a flat phase.
        chirp: The GDD that fits the spectral phase best, weighted by the spectrum. Positive if red leads.
        main_peak_share: The share of the energy in the main peak; the rest is in side lobes or a pedestal. The peak
            ends at the nearest minimum on each side, or 1.5 durations past its half-height point if that is nearer.
        frequencies: Offsets from the carrier in Hz, rising.
        spectrum: The energy per unit frequency at those offsets, in J/Hz.
        spectral_phase: The phase there in radians, less its mean slope, and zero at the peak of the spectrum.
    """

    energy: float
    peak_power: float
    duration: float
    center_wavelength: float
    bandwidth: float
    transform_limit: float
    chirp: float
    main_peak_share: float = 1.0
    frequencies: Real = attrs.field(eq=False, repr=False)
    spectrum: Real = attrs.field(eq=False, repr=False)
    spectral_phase: Real = attrs.field(eq=False, repr=False)

    @property
    def time_bandwidth_product(self) -> float:
        """0.315 for an unchirped sech², 0.441 for a Gaussian."""
        return self.duration * self.bandwidth

    @property
    def spectral_width(self) -> float:
        """`bandwidth` as a range of wavelengths, in metres."""
        return self.bandwidth * self.center_wavelength**2 / LIGHT_SPEED

    def __str__(self) -> str:
        rows = [["energy", quantity(self.energy, "J")], *pulse_rows(self)]
        return f"Pulse(\n{table(rows)}\n)"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


def pulse_rows(pulse: Pulse) -> list[list[str]]:
    """The measures other than the energy, in lab units."""
    short = pulse.duration < 2 * ps
    time, unit = (fs, "fs") if short else (ps, "ps")
    limit = f"transform limit {pulse.transform_limit / time:.{1 if short else 2}f} {unit}"
    spectrum = f"{pulse.spectral_width / nm:.3g} nm ({quantity(pulse.bandwidth, 'Hz', 3)})"
    rows = [
        ["peak power", f"{pulse.peak_power / MW:.4g} MW" if short else quantity(pulse.peak_power, "W")],
        ["duration", f"{pulse.duration / time:.{1 if short else 2}f} {unit} ({limit})"],
        ["spectrum", f"{spectrum} at {pulse.center_wavelength / nm:.1f} nm"],
        ["time-bandwidth", f"{pulse.time_bandwidth_product:.3f}"],
        ["chirp", f"{pulse.chirp / time**2:+z.{0 if short else 2}f} {unit}²"],
    ]
    if pulse.main_peak_share < 0.99:
        rows.append(["main peak", f"{pulse.main_peak_share:.0%} of the energy"])
    return rows


def measure_pulse(state: BeamState) -> Pulse | None:
    """The measures of the one pulse in `state`, wherever it lies. It may have a pedestal or side lobes.

    None for noise, CW light, several pulses, or a pulse on a background that fills the window.
    """
    _checks.expect("The state", state, BeamState)
    power, dt = squared(state.E), state.grid.dt
    if not has_main_peak(power):
        return None
    middle = len(power) // 2
    shift, width = middle - int(power.argmax()), tallest(power)[1]
    # A long window is cropped to its light, which a pedestal may carry far from the peak.
    lit = np.searchsorted(np.cumsum(np.roll(power, shift)), np.array([1e-4, 1 - 1e-4]) * power.sum())
    reach = max(4096, int(32 * width), 2 * int(np.abs(lit - middle).max()))
    kept = slice(max(middle - reach, 0), middle + reach)
    field, parts = np.roll(state.E, shift)[kept], np.roll(state.components, shift, axis=1)[:, kept]
    parts = parts[squared(parts).sum(axis=1) > 1e-9 * power.sum()]
    coarse = TimeGrid(len(field), dt)
    amplitudes = np.fft.fft(parts)
    profile = power_between_samples(amplitudes)
    (peak_power, duration, _), step = tallest(profile), coarse.window / len(profile)

    weights = squared(amplitudes).sum(axis=0) / squared(amplitudes).sum()
    detuning = coarse.omega - np.sum(weights * coarse.omega)
    # Spectral weight times group delay, which needs no unwrapped phase.
    delays = (np.fft.fft(coarse.t * parts) * amplitudes.conj()).real.sum(axis=0) / squared(amplitudes).sum()

    padding = (_FINER * len(field) - len(field)) // 2 if len(field) < 2**16 else 0
    fine = TimeGrid(len(field) + 2 * padding, dt)
    order = np.argsort(fine.frequencies)

    def transform(values: Complex) -> Complex:
        return np.fft.fft(np.fft.ifftshift(np.pad(values, padding)))[order]

    spectrum = sum((squared(transform(part)) for part in parts), np.zeros(fine.samples)) * dt**2
    phase = np.unwrap(np.angle(transform(field) * np.exp(-1j * fine.omega[order] * delays.sum())))
    return Pulse(
        energy=float(power.sum()) * dt,
        peak_power=peak_power,
        duration=duration * step,
        center_wavelength=1 / (1 / state.wavelength + float(np.sum(weights * coarse.frequencies)) / LIGHT_SPEED),
        bandwidth=outer_width(spectrum) / fine.window,
        transform_limit=tallest(power_between_samples(np.abs(amplitudes) + 0j))[1] * step,
        chirp=float(np.sum(delays * detuning) / np.sum(weights * detuning**2)),
        main_peak_share=main_peak_share(profile),
        frequencies=fine.frequencies[order],
        spectrum=spectrum,
        spectral_phase=phase - phase[spectrum.argmax()],
    )


def between_samples(amplitudes: Complex) -> Complex:
    """The band-limited field with that FFT, on a finer grid over the same window unless it is already large."""
    size = len(amplitudes)
    finer = _FINER if size < 2**16 else 1
    return np.fft.ifft(np.insert(amplitudes, (size + 1) // 2, np.zeros((finer - 1) * size))) * finer


def power_between_samples(amplitudes: Complex) -> Real:
    """P(t) on the grid of `between_samples`, from the FFT of each of a state's `components`."""
    return sum((squared(between_samples(part)) for part in amplitudes[1:]), squared(between_samples(amplitudes[0])))
