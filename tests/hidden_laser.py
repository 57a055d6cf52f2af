"""A laser with hidden inputs, and the noisy curves that a lab would record of it."""

import numpy as np

import optocav as oc
from optocav.measurements import Autocorrelation, PowerCurve, Spectrum
from optocav.units import fs, um

BOUNDS = {"loss": (0, 0.04), "pump_radius": (30 * um, 90 * um), "gdd": (-20_000 * fs**2, -10_000 * fs**2)}
HIDDEN = {"loss": 0.012, "pump_radius": 54 * um, "gdd": -13_000 * fs**2}


def build(loss, pump_radius, gdd, pump=2.0, coupler=0.03):
    laser = oc.presets.yb_sesam_laser(pump_power=pump, gdd=gdd).replace("coupler", transmission=coupler)
    return laser.replace("gain", pump_radius=pump_radius).replace("M3", reflectivity=(1 - loss) ** 0.5)


def power_curve(cavity, rng, accuracy=0.0):
    """A power curve with 1 % of noise. `accuracy` is the standard error of each instrument's calibration."""
    pump, (pump_error, output_error) = np.linspace(0.1, 1.9, 10), 1 + accuracy * rng.normal(size=2)
    noisy = oc.design.cw_output(cavity, pump) * (1 + 0.01 * rng.normal(size=10)) + 0.002 * rng.normal(size=10)
    return PowerCurve(pump * pump_error, noisy * output_error, absorbed=True)


def traces(output, rng, accuracy=0.0):
    """The spectrum and the autocorrelation of a state, with noise of 1 % of their height."""
    pulse, trace = oc.measure_pulse(output), oc.instruments.autocorrelation(output)
    width_error, delay_error = 1 + accuracy * rng.normal(size=2)
    offsets, delay = np.linspace(-4, 4, 240) * pulse.spectral_width, np.linspace(-5, 6, 200) * pulse.duration
    wavelength = pulse.center_wavelength + offsets
    detuning = 299_792_458 * (1 / wavelength - 1 / output.wavelength)
    counts = np.interp(detuning, pulse.frequencies, pulse.spectrum) / wavelength**2
    signal = np.interp(delay, trace.delay, trace.upper) + 0.05 + 0.01 * rng.normal(size=200)
    return (
        Spectrum(pulse.center_wavelength + offsets * width_error, counts / counts.max() + 0.01 * rng.normal(size=240)),
        Autocorrelation(delay * delay_error + 130 * fs, signal),
    )
