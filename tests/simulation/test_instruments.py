"""The autocorrelator, the photodiode and the RF analyser against closed forms."""

import attrs
import numpy as np
import pytest

import optocav as oc
from optocav import plots
from optocav.simulation import instruments
from optocav.simulation.recording import Recorder
from optocav.units import fs, nJ, nm

GRID = oc.TimeGrid(256, 8 * fs)
CARRIER = 2 * np.pi * 299_792_458 / (800 * nm)


def pulse(shape="sech"):
    state = getattr(oc.BeamState, shape)(GRID, 800 * nm, 1j, energy=1 * nJ, duration=50 * fs)
    return state.filtered(np.exp(1j * GRID.omega * 1003 * fs))  # between samples, and across the edge


@pytest.mark.parametrize(
    ("shape", "fringes", "factor"),
    [("sech", False, 1.5427), ("gaussian", False, 2**0.5), ("sech", True, 1.897), ("gaussian", True, 1.697)],
)
def test_the_width_of_an_autocorrelation(shape, fringes, factor):
    found = instruments.autocorrelation(pulse(shape), interferometric=fringes)
    assert found.width / (50 * fs) == pytest.approx(factor, abs=1e-3)
    legend = plots.autocorrelation(pulse(shape), interferometric=fringes).axes[0].get_legend()
    assert float(legend.get_texts()[0].get_text().split()[1]) == pytest.approx(50 * factor, abs=0.05)


@pytest.mark.parametrize(("a", "detuning"), [(0, 0), (2, 0), (2, 0.02)])
def test_the_fringes_of_a_chirped_gaussian(a, detuning):
    field = np.exp(-(1 + 1j * a) * (GRID.t / (80 * fs)) ** 2 - 1j * detuning * CARRIER * GRID.t)
    found = instruments.autocorrelation(pulse().evolve(E=field), interferometric=True)
    x, phase = (found.trace_delay / (80 * fs)) ** 2, CARRIER * (1 + detuning) * found.trace_delay
    first = 4 * np.exp(-(a**2 + 3) * x / 4) * np.cos(a * x / 2) * np.cos(phase)
    assert found.trace == pytest.approx(
        1 + 2 * np.exp(-x) + first + np.exp(-(1 + a**2) * x) * np.cos(2 * phase), abs=2e-3
    )
    assert (found.upper.max(), found.upper[0], found.lower[0], found.lower.min()) == pytest.approx(
        (8, 1, 1, 0), abs=1e-6
    )


def test_noise_has_a_coherence_spike_but_no_width():
    found = instruments.autocorrelation(oc.BeamState.noise(oc.TimeGrid(4096, fs), 800 * nm, 1j))
    assert found.width is None
    assert np.median(found.upper) == pytest.approx(0.5, abs=0.03)


def test_a_spectrum_in_decibels():
    wavelength, level = plots.spectrum(pulse("gaussian"), db=True).axes[0].lines[0].get_data()
    offset = (299_792_458 / (wavelength * nm) - 299_792_458 / (800 * nm)) * 50 * fs / 0.44127
    assert level == pytest.approx(-3.0103 * (2 * offset) ** 2 + 20 * np.log10(800 / wavelength), abs=0.02)
    assert level.min() < -60


def modulated(run, round_trips, period, depth=0.1):
    """The run with a history of known modulation, thinned as any other."""
    recorder = Recorder(run.state.evolve(round_trip=0), None)
    rows = np.ones((round_trips, len(oc.engine.records.COLUMNS)))
    rows[:, 0] = 10 * nJ * (1 + depth * np.cos(2 * np.pi * np.arange(1, round_trips + 1) / period))
    recorder.add(rows)
    return attrs.evolve(run, history=recorder.history(), state=run.state.evolve(round_trip=round_trips))


@pytest.mark.parametrize(
    ("round_trips", "period", "sideband"),
    [(3000, 37.3, 0.05), (3000, 2, 0.1), (500_003, 7001, 0.05), (500_003, 9, 0.05), (500_003, 2, 0.1)],
)
def test_sidebands_lie_at_the_modulation_however_the_history_is_thinned(paper_run, round_trips, period, sideband):
    run, rate = modulated(paper_run, round_trips, period), paper_run.cavity.repetition_rate
    frequency, level = instruments.rf_spectrum(run)
    assert (frequency[level.argmax()], level.max()) == (rate, 0)
    for side in (-1, 1):
        offset = side * (frequency - rate) * period / rate
        peak = np.where(offset > 0.5, level, -200).argmax()
        assert offset[peak] == pytest.approx(1, rel=3e-3)
        assert level[peak] == pytest.approx(20 * np.log10(sideband), abs=0.03)
        assert level[(offset > 0.3) & (np.abs(offset - 1) > 0.3)].max() < -115

    time, power = instruments.photodiode(run)
    assert np.diff(time) == pytest.approx(time[1] - time[0], rel=1e-6, abs=0)
    assert power == pytest.approx(10 * nJ * rate * (1 + 0.1 * np.cos(2 * np.pi * time * rate / period)))


def test_light_without_pulses_has_no_line_at_the_repetition_rate(paper_run):
    run = modulated(paper_run, 3000, 50)
    run = attrs.evolve(run, state=run.state.evolve(E=np.ones(run.grid.samples)))
    frequency, level = instruments.rf_spectrum(run)
    assert frequency[[0, -1]] / run.cavity.repetition_rate == pytest.approx([0, 0.5])
    assert np.interp(run.cavity.repetition_rate / 50, frequency, level) == pytest.approx(-26.02, abs=0.03)


def test_a_locked_laser_shows_its_pulse_train(paper_run):
    ax = plots.photodiode(paper_run).axes[0]
    time, energy = ax.lines[0].get_data()
    assert np.diff(time[energy > 0]) == pytest.approx([1e3 / 96.222] * 31, rel=1e-4)
    assert (ax.get_ylabel(), energy.max()) == (
        "Pulse energy (nJ)",
        pytest.approx(paper_run.pulse.energy / nJ, rel=1e-3),
    )


def test_what_cannot_be_measured_is_refused(paper_run):
    with pytest.raises(ValueError, match="32 or more round trips, not 5"):
        instruments.rf_spectrum(paper_run, last=5)
    with pytest.raises(ValueError, match="last"):
        instruments.photodiode(paper_run, last=0)
    with pytest.raises(TypeError, match="Result"):
        instruments.photodiode(paper_run.state)
    with pytest.raises(ValueError, match="no light"):
        instruments.autocorrelation(pulse().evolve(E=np.zeros(256)))
