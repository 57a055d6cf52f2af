"""Nothing depends on where the light sits in the periodic window."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lab_lasers import chirped, seeded
from numpy.testing import assert_allclose
from scipy.signal import resample

import optocav as oc
from optocav import materials
from optocav.engine.records import COLUMNS
from optocav.simulation.beams import in_model
from optocav.testing import elements, states
from optocav.units import MHz, THz, fs, mm, nJ, nm, ps, um
from optocav.wave import WaveState

GRID = oc.TimeGrid(96, 10 * fs)
PUMP = {"pump_power": 2, "pump_radius": 300 * um, "initial_ions": 1e13, "noise": 0}
GAIN = oc.PumpedGain.of(materials.ti_sapphire, **PUMP)
SESAM = oc.SaturableAbsorber(0.05, 0.02, 200 * fs)
SAMPLES = {
    "sesam": SESAM,
    "gain": GAIN,
    "uniform gain": attrs.evolve(GAIN, saturation="uniform"),
    "standing wave": oc.StandingWaveGain.of(materials.ti_sapphire, length=5 * um, group_index=1.8, **PUMP),
    "gain medium": oc.GainMedium(1.5, 20 * nJ, 400 * um, 50 * THz),
    "crystal": oc.ThickKerrMedium(2 * mm, material=materials.sapphire, slices=3, gain=GAIN),
    "hard aperture": oc.HardAperture(1 * mm),
    "soft aperture": oc.SoftAperture(1 * mm),
    "filter": oc.SpectralFilter(30 * THz, 805 * nm),
    "dispersion": oc.DispersiveElement(-100 * fs**2, 500 * fs**3),
}
WAVES = [(name, oc.WaveBasis(4)) for name in SAMPLES if name not in {"uniform gain", "gain medium", "soft aperture"}]


def rolled(state, shift):
    if isinstance(state, WaveState):
        return state.with_modes(np.roll(state.modes, shift, axis=-1))
    return state.evolve(E=np.roll(state.E, shift), q=np.roll(state.q, shift, axis=-1))


def assert_runs_alike(cavity, state, shift, engine, round_trips):
    here, there = (
        oc.simulate(cavity, initial=start, round_trips=round_trips, engine=engine, warn=False)
        for start in (state, rolled(state, shift))
    )
    expected, found = rolled(here.state, shift), there.state
    assert_allclose(found.components, expected.components, rtol=0, atol=1e-8 * np.abs(expected.E).max())
    lit = expected.power > 1e-6 * expected.power.max()
    assert_allclose(found.q[..., lit], expected.q[..., lit], rtol=1e-6)
    for key, numbers in expected.memory.items():
        assert_allclose(found.memory[key], numbers, rtol=1e-7, err_msg=key)
    for column in COLUMNS:
        assert_allclose(getattr(there.history, column), getattr(here.history, column), rtol=1e-6, err_msg=column)
    assert there.outcome is here.outcome
    return here, there


def quiet(element):
    """Spontaneous emission is the same everywhere only on average, and a modulator is tied to the window."""
    if isinstance(element, oc.Directional):
        return oc.Directional([quiet(inner) for inner in element.forward], element.backward)
    if isinstance(element, oc.ThickKerrMedium) and element.gain:
        return attrs.evolve(element, gain=quiet(element.gain))
    if isinstance(element, oc.AmplitudeModulator):
        return oc.FlatMirror()
    return attrs.evolve(element, noise=0) if isinstance(element, oc.PumpedGain) else element


def at_an_end(element):
    """Light passes it twice with no time between."""
    return oc.LinearCavity([oc.FlatMirror(), element, oc.FreeSpace(0.3), oc.CurvedMirror(1)], 800 * nm)


def pulse_in(cavity, grid=GRID):
    pulse = oc.BeamState.sech(grid, 800 * nm, cavity.mode(), energy=20 * nJ, duration=6 * grid.dt)
    return pulse.filtered(np.exp(0.3j * grid.omega * grid.dt))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@settings(max_examples=60)
@given(elements().map(quiet), states(max_power=1e4), st.integers(1, 31))
def test_any_element_in_any_light(engine, element, state, shift):
    assert_runs_alike(at_an_end(element), state, shift, engine, 1)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize(("name", "beam"), [(name, "gaussian") for name in SAMPLES] + WAVES)
def test_each_kind_of_element_with_a_pulse_across_the_edge(name, beam, engine):
    cavity = at_an_end(SAMPLES[name])
    assert_runs_alike(cavity, in_model(cavity, pulse_in(cavity), beam), 47, engine, 3)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize("share", [0.5, 1, 1.5])
def test_an_absorber_in_a_window_as_long_as_the_round_trip(share, engine):
    cavity = at_an_end(oc.FlatMirror()).replace(0, attrs.evolve(SESAM, recovery_time=300 * ps))
    assert_runs_alike(cavity, pulse_in(cavity, oc.TimeGrid(96, share * cavity.round_trip_time / 96)), 47, engine, 3)


def test_a_modulator_does_depend_on_it():
    cavity = at_an_end(oc.AmplitudeModulator(0.5, 500_000 * MHz))
    with pytest.raises(AssertionError):
        assert_runs_alike(cavity, pulse_in(cavity), 47, "numpy", 1)


@pytest.mark.parametrize("beam", ["gaussian", oc.WaveBasis(4)], ids=["gaussian", "wave"])
def test_measures_instruments_and_seeds(beam):
    cavity = at_an_end(SAMPLES["crystal"])
    here, there = assert_runs_alike(cavity, in_model(cavity, pulse_in(cavity), beam), 47, "numpy", 12)

    def readings(run):
        pulse, seed = oc.measure_pulse(run.state), run.state.with_pulse(50 * fs)
        traces = [oc.instruments.autocorrelation(run, interferometric=fringes) for fringes in (False, True)]
        measures = attrs.astuple(pulse, filter=lambda field, _: field.eq)
        return [*measures, *(trace.width for trace in traces), *run.m2, run.tem00_share, seed.width[48]]

    assert_allclose(readings(there), readings(here), rtol=1e-6)
    assert there.warnings == here.warnings


def test_a_chirped_pulse_drifts_through_the_edge_unchanged():
    cavity = chirped()
    settled = seeded(cavity, oc.TimeGrid(1024, 12 * fs), 1 * ps, 3000)
    _, at_edge = assert_runs_alike(cavity.replace("gain", noise=0), settled.state.centered(), 512, "compiled", 500)
    assert at_edge.history.duration[-1] / fs == pytest.approx(1094, rel=0.02)

    compressed = oc.Beamline([oc.DispersiveElement(-10_000 * fs**2)], 800 * nm).propagate(at_edge.output)
    pulse = oc.measure_pulse(compressed)
    fine = np.abs(resample(compressed.E, 120 * 1024)) ** 2
    assert pulse.duration / fs == pytest.approx(0.1 * np.count_nonzero(fine > fine.max() / 2), abs=0.15)
    assert pulse.duration / fs == pytest.approx(48, abs=4)
    assert 0.6 < pulse.main_peak_share < 0.95
    assert 1.2 < oc.instruments.autocorrelation(compressed).width / pulse.duration < 1.7
