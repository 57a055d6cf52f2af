"""Pulse measures against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

import optocav as oc
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.units import fs, nJ, nm

GRID = oc.TimeGrid(512, 10 * fs)


def pulse(shape="sech", duration=50 * fs, delay=0.0, energy=1 * nJ):
    state = getattr(oc.BeamState, shape)(GRID, 800 * nm, 1j, energy=energy, duration=duration)
    return state.filtered(np.exp(1j * GRID.omega * delay))


@pytest.mark.parametrize("delay", [0, 3.7 * fs, 5 * fs, 2555 * fs, -2548 * fs])
@pytest.mark.parametrize(("shape", "product", "fill"), [("sech", 0.31483, 0.88137), ("gaussian", 0.44127, 0.93944)])
def test_between_samples_and_across_the_edge(shape, product, fill, delay):
    found = oc.measure_pulse(pulse(shape, delay=delay))
    assert found.duration / fs == pytest.approx(50, rel=2e-4)
    assert found.transform_limit / fs == pytest.approx(50, rel=2e-4)
    assert found.peak_power == pytest.approx(fill * nJ / (50 * fs), rel=2e-4)
    assert found.time_bandwidth_product == pytest.approx(product, rel=3e-4)
    assert found.spectral_width / nm == pytest.approx(
        product / (50 * fs) * (800 * nm) ** 2 / 299_792_458 / nm, rel=3e-4
    )
    assert found.chirp / fs**2 == pytest.approx(0, abs=0.1)
    assert np.trapezoid(found.spectrum, found.frequencies) / nJ == pytest.approx(1)
    assert np.abs(found.spectral_phase[found.spectrum > 0.01 * found.spectrum.max()]).max() < 1e-3


def test_the_spectral_phase_has_the_sign_of_the_gdd():
    found = oc.measure_pulse(oc.DispersiveElement(800 * fs**2).propagate(pulse("gaussian")))
    inside = found.spectrum > 0.01 * found.spectrum.max()
    assert found.spectral_phase[inside] == pytest.approx(
        400 * fs**2 * (2 * np.pi * found.frequencies[inside]) ** 2, abs=1e-6
    )


NOT_ONE_PULSE = {
    "dark": np.zeros(512),
    "flat": np.ones(512),
    "beat": 1 + np.exp(2j * np.pi * np.arange(512) / 512),
    "noise": oc.BeamState.noise(GRID, 800 * nm, 1j).E,
    "twins": pulse().E + pulse(delay=900 * fs).E,
    "weak satellite": pulse().E + pulse(delay=900 * fs, energy=0.08 * nJ).E,
    "bound pair": pulse().E - pulse(delay=110 * fs, energy=0.3 * nJ).E,
    "on a background": pulse().E + 0.05 * np.abs(pulse().E).max(),
}


@pytest.mark.parametrize("name", NOT_ONE_PULSE)
def test_what_is_not_one_pulse_has_no_measures(name):
    assert oc.measure_pulse(pulse().evolve(E=NOT_ONE_PULSE[name])) is None
    assert name == "dark" or oc.instruments.autocorrelation(pulse().evolve(E=NOT_ONE_PULSE[name])).width is None


@pytest.mark.parametrize("ratio", [0.4, 0.6, 0.8, 1])
@pytest.mark.parametrize("delay", [120 * fs, 250 * fs, 2000 * fs])
def test_two_pulses_of_like_size_have_no_measures(ratio, delay):
    assert oc.measure_pulse(pulse().evolve(E=pulse().E + 1j * pulse(delay=delay, energy=ratio * nJ).E)) is None


def test_a_burst_of_noise_has_no_measures():
    smooth, envelope = np.exp(-((GRID.omega * 20 * fs) ** 2)), np.exp(-((GRID.t / (1200 * fs)) ** 4))
    for seed in range(100):
        noise = oc.BeamState.noise(GRID, 800 * nm, 1j, seed=seed).filtered(smooth)
        assert oc.measure_pulse(noise.evolve(E=noise.E * envelope)) is None


def test_a_clean_pulse_is_all_main_peak():
    assert oc.measure_pulse(pulse()).main_peak_share == pytest.approx(np.tanh(4 * np.arcsinh(1)), abs=1e-4)
    assert "main peak" not in str(oc.measure_pulse(pulse()))


def test_a_square_spectrum_gives_a_sinc_with_side_lobes():
    grid = oc.TimeGrid(4096, 5 * fs)
    state = oc.BeamState(grid=grid, wavelength=800 * nm, q=1j, E=np.sinc(grid.t / (60 * fs)))
    found = oc.measure_pulse(state)
    assert found.duration / fs == pytest.approx(0.88589 * 60, rel=1e-3)
    assert found.main_peak_share == pytest.approx(0.90282, abs=1e-3)  # 2·Si(2π)/π
    assert "90% of the energy" in str(found)


@pytest.mark.parametrize(("height", "wider"), [(0.05, 20), (0.3, 8), (0.02, 100), (2e-4, 1500)])
def test_a_pulse_on_a_pedestal(height, wider):
    grid = oc.TimeGrid(32 * wider, 10 * fs)
    x = grid.t / (50 * fs)
    power = np.exp2(-4 * x**2) + height * np.exp2(-4 * (x / wider) ** 2)
    state = oc.BeamState(grid=grid, wavelength=800 * nm, q=1j, E=np.sqrt(power))
    found = oc.measure_pulse(state)
    width = 2 * brentq(lambda x: 2 ** (-4 * x**2) + height * 2 ** (-4 * (x / wider) ** 2) - (1 + height) / 2, 0, 2)
    inside = 1 + height * wider * erf(4 * np.log(2) ** 0.5 * width / wider)
    assert found.duration / (50 * fs) == pytest.approx(width, rel=1e-3)
    assert found.main_peak_share == pytest.approx(inside / (1 + height * wider), abs=3e-3)
    assert np.trapezoid(found.spectrum, found.frequencies) / state.energy == pytest.approx(1, rel=1e-3)
    assert oc.instruments.autocorrelation(state).width > 2**0.5 * 50 * fs
    assert not is_one_pulse(power)


@pytest.mark.parametrize("tod", [1e5, 3e5])
def test_third_order_dispersion_leaves_a_main_peak(tod):
    state = oc.DispersiveElement(tod=tod * fs**3).propagate(pulse("gaussian"))
    exact = oc.DispersiveElement(tod=tod * fs**3).propagate(
        oc.BeamState.gaussian(oc.TimeGrid(2**16, 0.1 * fs), 800 * nm, 1j, energy=nJ, duration=50 * fs)
    )
    above = np.count_nonzero(exact.power > exact.power.max() / 2)
    assert oc.measure_pulse(state).duration / fs == pytest.approx(0.1 * above, abs=0.15)
