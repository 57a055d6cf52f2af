"""Self-starting, against closed forms and against runs in a window of a whole round trip."""

import importlib
import math

import attrs
import lab_lasers
import numpy as np
import pytest
from benchmarks import fluctuations
from checkout import ROOT

import optocav as oc
from optocav.starting.response import extra_gain_depletion
from optocav.units import GHz, MHz, THz, cm, fs, kHz, mm, nm, ns, ps, uJ, um

PERIOD, POWER, KEPT = 10 * ns, 10.0, 0.9


@attrs.frozen
class FastAbsorber(oc.LossElement):
    kappa: float

    def transmission(self, state):
        return np.clip(0.99 * np.exp(self.kappa * state.power), 0, 1)


@attrs.frozen
class OwnSesam(oc.Element):
    inner: oc.SaturableAbsorber

    def propagate(self, state):
        return self.inner.propagate(state)


@attrs.frozen
class OwnFilter(oc.Element):
    def propagate(self, state):
        return state.filtered(np.exp(-((state.grid.frequencies / (300 * GHz)) ** 2)))


@attrs.frozen
class Noisy(oc.Element):
    def propagate(self, state):
        return state.evolve(E=state.E + 1e-6 * np.random.default_rng(state.round_trip).normal(size=state.grid.samples))


def ring(*elements, bandwidth=10 * THz):
    """About 10 W in a round trip of 10 ns. `elements` meet the light at the reference plane."""
    gain = oc.GainMedium(4 / KEPT, POWER * KEPT * PERIOD, 10 * um, bandwidth)
    arm = oc.FreeSpace(299_792_458 * PERIOD / 2)
    return oc.RingCavity([*elements, oc.OutputCoupler(1 - KEPT), gain, arm, oc.ThinLens(2.0), arm], 1000 * nm)


def test_a_fast_absorber_follows_krausz():
    found = oc.self_starting(ring(FastAbsorber(1e-6)), linewidth=1 * kHz)
    assert found.cw_power == pytest.approx(POWER, rel=0.01)
    assert found.kappa == pytest.approx(1e-6, rel=0.01)
    height = math.log(PERIOD / found.fluctuation_duration)
    assert found.fluctuation_power == pytest.approx(height * POWER, rel=0.01)

    # dh/dt = h·(a·(h − 1) − b) runs away after ln(a·h/(a·(h − 1) − b))/(a + b).
    a, b = 1e-6 * found.cw_power / PERIOD, math.pi * kHz
    assert found.margin == pytest.approx(a * (height - 1) / b, rel=0.01)
    assert found.time == pytest.approx(math.log(a * height / (a * (height - 1) - b)) / (a + b), rel=0.03)
    assert found.time_range[0] < found.time
    assert found.time_range[1] is None
    assert found.summary.startswith("probably, in about")


def test_there_is_a_time_just_if_the_margin_is_above_one():
    cavity = ring(FastAbsorber(1e-6))
    limit = oc.self_starting(cavity, 1.0).margin
    inside, outside = (oc.self_starting(cavity, limit * factor) for factor in (0.99, 1.01))
    assert outside.margin < 1 < inside.margin
    assert outside.time is None
    assert inside.time > 2 * oc.self_starting(cavity, 1.0).time


def test_a_loss_that_rises_with_power_favours_cw():
    found = oc.self_starting(ring(FastAbsorber(-1e-6)))
    assert found.kappa == pytest.approx(-1e-6, rel=0.02)
    assert found.margin < 0
    assert found.time_range == (None, None)
    assert "favours CW" in found.summary


def test_a_fluctuation_that_stalls_does_not_start_the_laser():
    found = oc.self_starting(ring(oc.SaturableAbsorber(0.001, 1 * uJ / cm**2, 100 * ps), FastAbsorber(-2e-6)), 1.0)
    assert found.kappa > 0
    assert (found.margin, found.time) == (0, None)
    assert "stalls" in found.summary


def test_an_element_that_adds_noise_is_refused():
    with pytest.raises(ValueError, match="adds noise"):
        oc.self_starting(ring(Noisy()))


@pytest.mark.parametrize("elements", [(), (OwnFilter(),), (oc.SpectralFilter(300 * GHz),)])
def test_a_linear_cavity_has_no_margin(elements):
    assert abs(oc.self_starting(ring(*elements)).margin) < 1e-3


@pytest.mark.parametrize("wrapped", [lambda sesam: sesam, OwnSesam])
def test_an_absorber_that_is_quicker_than_the_fluctuation_follows_kaertner(wrapped):
    cavity = ring(wrapped(oc.SaturableAbsorber(0.01, 1 * uJ / cm**2, 1 * ps)), bandwidth=500 * GHz)
    saturation_energy = 1 * uJ / cm**2 * cavity.wavelength / -(1 / cavity.mode()).imag
    assert oc.self_starting(cavity).kappa == pytest.approx(0.01 / 0.99 * ps / saturation_energy, rel=0.03)


def test_an_absorber_that_is_slower_than_the_fluctuation_sees_half_of_its_energy():
    cavity = ring(oc.SaturableAbsorber(0.01, 1000 * uJ / cm**2, 500 * ps), bandwidth=1000 * THz)
    found = oc.self_starting(cavity)
    saturation_energy = 1000 * uJ / cm**2 * cavity.wavelength / -(1 / cavity.mode()).imag
    assert found.fluctuation_duration < 20 * ps
    half = found.fluctuation_duration / 1.763  # ∫sech²(t/τ)dt up to the peak
    assert found.kappa == pytest.approx(0.01 / 0.99 * half / saturation_energy * (1 - 2 * 500 * ps / PERIOD), rel=0.03)


@pytest.mark.parametrize("times", [[0.3], [0.1, 0.5]])
@pytest.mark.parametrize("recovery_time", [0.3, 20])
def test_a_pulse_depletes_the_gain_as_the_rate_equation_says(times, recovery_time):
    """Each harmonic of a pulse train lowers the gain in phase with itself by 1/(1 + Ω²τ²) of what its mean does."""
    omega = 2 * np.pi * np.arange(1, 100_000)
    harmonics = np.abs(np.exp(1j * np.outer(omega, times)).mean(axis=1)) ** 2
    expected = 2 * np.sum(harmonics / (1 + (omega * recovery_time) ** 2))
    assert extra_gain_depletion(1 - math.exp(-1 / recovery_time), np.array(times)) == pytest.approx(expected, rel=1e-3)


def test_a_modulator_gives_half_of_its_depth():
    found = oc.self_starting(ring(oc.AmplitudeModulator(0.02, 100 * MHz)), 1 * kHz)
    assert found.margin == pytest.approx(0.01 / (math.pi * kHz * PERIOD), rel=0.02)
    assert found.summary.startswith("yes")


def test_a_kerr_lens_and_an_iris_follow_the_sensitivity():
    laser = oc.presets.hard_aperture_laser()
    crystal, gain = attrs.evolve(laser["crystal"], gain=None), oc.GainMedium(2, 100e-9, 1 * um, 100 * THz)
    first = attrs.evolve(laser, elements=[crystal if e.name == "crystal" else e for e in laser.elements])
    # The gain makes up the loss right behind the iris, so that the crystal meets the same power both ways.
    cavity = first.insert(len(first.elements) - 1, oc.Directional(backward=gain))
    cavity = cavity.replace("coupler", transmission=0.01).replace("iris", radius=1.5 * mm)
    widths = oc.design.eigenmode(cavity, "iris").radius
    grown = widths * (1 + 1e-4 * oc.design.kerr_sensitivity(cavity, "iris"))

    def kept(radii):
        beam = oc.BeamState(grid=oc.TimeGrid(1, ps), wavelength=800 * nm, E=[1], q=1j * np.pi * radii**2 / (800 * nm))
        return cavity["iris"].transmission(beam)[0]

    expected = 2 * math.log(kept(grown) / kept(widths)) / (1e-4 * crystal.critical_power(800 * nm))
    assert oc.self_starting(cavity, beam="gaussian").kappa == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("cavity", "beam", "modes", "round_trips", "tolerance"),
    [
        (oc.presets.zurich_laser(), "gaussian", 36, 150, 0.1),  # the run's filtering may take a tenth
        (lab_lasers.round_ti_sapphire(), "gaussian", 10, 600, 0.03),
        (lab_lasers.round_ti_sapphire(), "wave", 10, 600, 0.03),
    ],
)
def test_a_fluctuation_grows_as_fast_in_a_run(cavity, beam, modes, round_trips, tolerance):
    found, cw = oc.self_starting(cavity, beam=beam), fluctuations.lasing(cavity, beam, 6000)
    assert found.cw_power == pytest.approx(cw.power[0], rel=0.01)
    kappa = fluctuations.measured_kappa(cavity, cw, found.fluctuation_power / found.cw_power, modes, round_trips)
    assert found.kappa == pytest.approx(kappa, rel=tolerance)


def test_a_run_from_noise_starts_within_the_band():
    cavity = oc.presets.zurich_laser()
    found, cw = oc.self_starting(cavity, 1.0), fluctuations.lasing(cavity, round_trips=6000)
    soonest, latest = found.time_range
    assert soonest < fluctuations.build_up_time(cavity, cw, PERIOD / found.fluctuation_duration, 0, latest) < latest


def test_the_wave_answers_where_a_gaussian_beam_cannot():
    past_the_edge = lab_lasers.ti_sapphire(1.95, -169.44 * fs**2, 103.71 * mm, 55.28 * mm, 14.15 * um)
    found = oc.self_starting(past_the_edge)
    assert (found.beam, found.time) == ("wave", None)
    assert 0 < found.margin < 1
    assert 0.1 * found.cw_power == pytest.approx(0.5 * 0.9, rel=0.05)  # a run gives 0.50 W through the 10 % coupler
    assert "confines no Gaussian beam" in oc.self_starting(past_the_edge, beam="gaussian").reason
    assert oc.self_starting(lab_lasers.disk()).beam == "wave"
    assert oc.self_starting(oc.presets.paper_laser()).beam == "gaussian"


@pytest.mark.parametrize(
    "cavity",
    [
        lab_lasers.ti_sapphire(pump=0),
        lab_lasers.calgo(pump=1),
        ring(oc.FlatMirror(0.1)),
        ring(oc.FlatMirror(0.0)),
        oc.RingCavity([oc.FreeSpace(1), oc.ThinLens(1)], 1000 * nm),
    ],
)
def test_a_laser_that_does_not_lase_says_so(cavity):
    found = oc.self_starting(cavity)
    assert (found.margin, found.time, found.cw_power) == (0, None, None)
    assert str(found).startswith("Starts by itself: no CW light to start from: it does not lase at")


def test_a_wave_lases_in_its_best_mode():
    """The thermal lens makes the reference beam a poor one here."""
    cavity = oc.presets.milan_laser(spacing=115.3 * mm, position=45 * mm, slit=1015 * um, slices=8)
    basis = oc.WaveBasis((10, 8))
    run = fluctuations.lasing(cavity, basis, 1500)
    assert oc.self_starting(cavity, beam=basis).cw_power == pytest.approx(run.power[0], rel=0.1)


def test_a_reabsorbing_gain_is_the_same_for_both_beams():
    gaussian, wave = (oc.self_starting(lab_lasers.calgo(angles=0), beam=beam) for beam in ("gaussian", "wave"))
    assert gaussian.cw_power == pytest.approx(oc.design.lasing.cw_state(lab_lasers.calgo(angles=0)).power[0], rel=0.01)
    assert wave.margin == pytest.approx(gaussian.margin, rel=0.02)


def test_it_lases_from_the_threshold_on():
    cavity = oc.presets.yb_sesam_laser()
    threshold = oc.design.threshold(cavity)
    below, above = (oc.self_starting(cavity.replace("gain", pump_power=threshold * x)) for x in (0.95, 1.05))
    assert below.reason
    assert not above.reason


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"linewidth": 0}, ValueError, "linewidth must be positive"),
        ({"linewidth": math.nan}, ValueError, "linewidth must be finite"),
        ({"linewidth": 100 * THz}, ValueError, "not the gain's"),
        ({"linewidth": "1 kHz"}, TypeError, "linewidth"),
        ({"beam": "full"}, ValueError, "beam must be"),
        ({"beam": "wave"}, ValueError, "only for a Gaussian beam"),
    ],
)
def test_bad_input(options, error, words):
    with pytest.raises(error, match=words):
        oc.self_starting(ring(), **options)


@pytest.mark.slow
def test_milans_points_and_times(monkeypatch):
    """A quick form of the manual's comparison, with its miss: the criterion is far too strict."""
    monkeypatch.syspath_prepend(ROOT / "examples/built_lasers")
    study = importlib.import_module("milan_starting")
    picks = np.r_[np.flatnonzero(study.STARTED)[::6], np.flatnonzero(~study.STARTED)[::20]]
    assert study.ranked_rightly(study.margins(study.milan.POINTS[picks], 0), study.STARTED[picks]) > 0.75
    free = study.at_each_pump(0, 1.0)
    assert np.all(np.diff([found.time for found in free]) < 0)
    assert free[-1].time == pytest.approx(study.TIMES[-1], rel=0.5)
    assert free[0].margin / study.LINEWIDTH < 0.1 < 1 < free[0].margin_range[1] / study.LINEWIDTH
