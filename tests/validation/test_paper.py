"""The paper's laser against its authors' program, an independent NumPy calculation, and the paper's claims."""

import runpy

import attrs
import numpy as np
import pytest
from checkout import ROOT
from numpy.testing import assert_allclose

import optocav as oc
from optocav.units import MW, THz, fs, mm, nJ, ps, um

laser = oc.presets.paper_laser


def steady(**changes):
    result = oc.simulate(laser(**changes))
    assert result.outcome is oc.Outcome.MODE_LOCKED
    return result


def radius_at_peak(result):
    beam = result.probe("gain")
    return beam.width[beam.power.argmax()]


@pytest.mark.parametrize("seed", range(8))
def test_from_noise_to_the_reference_pulse(seed):
    result = oc.simulate(laser(), grid=oc.TimeGrid(2048, 2 * fs), round_trips=3000, seed=seed)
    assert result.outcome is oc.Outcome.MODE_LOCKED
    pulse = result.pulse
    assert (pulse.energy / nJ, pulse.peak_power / MW, pulse.duration / fs) == pytest.approx(
        (18.84, 0.2744, 60.1), rel=0.01
    )


def test_the_beam_at_the_gain_and_the_cold_stability(paper_run):
    assert radius_at_peak(paper_run) / um == pytest.approx(31.35, abs=0.01)
    assert paper_run.probe("gain").centered().width[0] / um == pytest.approx(36.67, abs=0.01)
    assert laser().stability() == pytest.approx((-1.12006, -1.12006), abs=5e-6)


def test_the_plain_numpy_script_gives_the_same_field():
    start = oc.simulate(laser(), round_trips=0).state
    field, q = runpy.run_path(str(ROOT / "tests/benchmarks/plain_numpy.py"))["run"](start.E, start.q, 60)
    state = oc.simulate(laser(), round_trips=60).state
    assert_allclose(state.E, field, atol=1e-9 * np.abs(field).max())
    assert_allclose(state.q, q, rtol=1e-9)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_every_round_trip_of_the_authors_program(engine):
    rows = np.loadtxt(ROOT / "tests/data/klm_sim_round_trip.csv", delimiter=",", skiprows=3)
    assert len(rows) == 15
    for delta, offset, power, *q in rows:
        cavity = laser(delta=delta, offset=offset).replace(5, oc.Directional()).replace("coupler", transmission=0)
        ring = oc.RingCavity([step.element for step in cavity.route[5:] + cavity.route[:5]], cavity.wavelength)
        at_face = complex(*q[:2]) - 0.3 * mm
        state = oc.BeamState(
            grid=oc.TimeGrid(4, 1 * ps), wavelength=cavity.wavelength, E=np.full(4, power**0.5), q=at_face
        )
        after = oc.simulate(ring, initial=state, round_trips=1, engine=engine, warn=False).state
        assert_allclose(after.q + 0.3 * mm, complex(*q[2:]), rtol=1e-9)


@pytest.mark.parametrize(("slices", "energy", "duration"), [(10, 18.88, 57.4), (20, 18.90, 56.2), (40, 18.91, 55.6)])
def test_more_slices(slices, energy, duration):
    pulse = steady(slices=slices).pulse
    assert (pulse.energy / nJ, pulse.duration / fs) == (
        pytest.approx(energy, abs=0.006),
        pytest.approx(duration, abs=0.06),
    )


def test_the_default_slices_are_within_one_percent_even_with_the_aperture():
    default = attrs.fields(oc.ThickKerrMedium).slices.default
    assert steady(slices=default).pulse.duration / steady(slices=500).pulse.duration == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    ("aperture", "energy", "duration", "radius"),
    [(40, 18.9, 55, 31.0), (48, 19.0, 58, 30.7), (64, 18.6, 63, 32.6), (80, 17.2, 69, 36.7), (120, 7.0, 188, 55.2)],
)
def test_the_artificial_aperture_matters_outside_a_range(aperture, energy, duration, radius):
    result = steady(aperture_radius=aperture * um)
    assert (result.pulse.energy / nJ, radius_at_peak(result) / um) == pytest.approx((energy, radius), abs=0.06)
    assert result.pulse.duration / fs == pytest.approx(duration, abs=0.6)


@pytest.mark.parametrize(
    ("spm", "gdd", "peak", "duration"),
    [
        (0, -40, 0.084, 141),
        (0, -20, 0.146, 82),
        (0, 0, 0.218, 56),
        (0, 20, 0.146, 82),
        (1, -120, 0.132, 90),
        (1, -40, 0.390, 30),
        (1, 20, 0.133, 89),
    ],
)
def test_spm_moves_the_best_gdd_from_zero_to_negative(spm, gdd, peak, duration):
    pulse = steady(small_signal_gain=2.56, spm=spm, gdd=gdd * fs**2).pulse
    assert (pulse.peak_power / MW, pulse.duration / fs) == (
        pytest.approx(peak, abs=6e-4),
        pytest.approx(duration, abs=0.6),
    )


def test_at_minus_20_fs2_the_25_fs_spike_is_not_alone():
    result = oc.simulate(laser(small_signal_gain=2.56, gdd=-20 * fs**2), round_trips=3000)
    assert (result.history.peak_power[-1] / MW, result.history.spike_width[-1] / fs) == pytest.approx(
        (0.376, 25), rel=0.02
    )
    power = result.state.centered().power
    assert power[np.abs(result.grid.t) > 100 * fs].sum() > 0.15 * power.sum()
    assert result.outcome is oc.Outcome.MULTI_PULSE


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"small_signal_gain": 2.56, "gdd": 0}, oc.Outcome.MULTI_PULSE),
        ({"small_signal_gain": 4.8, "gdd": -60 * fs**2}, oc.Outcome.MULTI_PULSE),
        ({"offset": -0.5 * mm}, oc.Outcome.CW),
        ({"bandwidth": 10 * THz}, oc.Outcome.CW),
    ],
)
def test_what_is_not_one_pulse_is_not_reported_as_one(changes, outcome, seed):
    result = oc.simulate(laser(**changes), round_trips=3000, seed=seed)
    assert (result.outcome, result.pulse) == (outcome, None)
    assert result.history.duration.mask[-1]
    assert "duration" not in str(result)


def test_the_build_up_has_three_stages(paper_run):
    history = paper_run.history
    assert history.energy[15] / history.energy[10] > 50
    assert history.energy[100] / history.energy[-1] > 0.9
    assert history.peaks[100] > 1
    assert history.duration.mask[:100].all()
    assert not history.duration.mask[1000:].any()


def test_the_steady_pulse_is_transform_limited(paper_run):
    pulse = paper_run.pulse
    assert pulse.duration / pulse.transform_limit == pytest.approx(1, abs=0.01)
    assert np.abs(pulse.spectral_phase[pulse.spectrum > 0.01 * pulse.spectrum.max()]).max() < 0.15


def test_bandwidth_shortens_the_pulse_until_dispersion_limits_it():
    def duration(bandwidth, gdd):
        return steady(bandwidth=bandwidth * THz, gdd=gdd * fs**2).pulse.duration

    assert duration(30, -120) > 2 * duration(100, -120)
    assert duration(200, -120) / duration(100, -120) == pytest.approx(1, abs=0.02)
    assert duration(100, -600) > 4 * duration(100, -120)
