"""A wave run has all that a Gaussian one has, and says when its basis or the Gaussian model does not hold."""

import pickle
import runpy

import attrs
import numpy as np
import pytest
from checkout import ROOT
from lasers import round_laser, seeded, slit_laser

import optocav as oc
from optocav.testing import check_element
from optocav.units import MW, deg, fs, mm, nm, ns, um
from optocav.wave import WaveBasis, WaveState

GRID = oc.TimeGrid(128, 12 * fs)
LASER = round_laser(0.8, -400)
UNEVEN = [attrs.evolve(LASER["crystal"], slices=n, name=None) for n in (2, 3)]


@pytest.fixture(scope="module")
def gaussian():
    return seeded(LASER, GRID)


@pytest.fixture(scope="module")
def wave(gaussian):
    return oc.simulate(LASER, initial=gaussian, beam="wave")


def test_it_locks_from_noise(wave):
    result = oc.simulate(LASER, grid=GRID, beam="wave")
    assert result.pulse.duration == pytest.approx(wave.pulse.duration, rel=0.003, abs=0)
    assert "TEM00" in str(result)


def test_either_model_starts_the_other_with_its_inversion(gaussian, wave):
    for start, beam in ((gaussian, "wave"), (wave, "gaussian"), (wave, WaveBasis(20)), (wave, WaveBasis((8, 9)))):
        result = oc.simulate(LASER, initial=start, beam=beam, round_trips=20, warn=False)
        assert isinstance(result.state, WaveState) == (beam != "gaussian")
        assert np.log(result.history.gain[-20:]).mean() == pytest.approx(-np.log(0.9), rel=0.03)
        assert result.changed_at == start.round_trips


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
@pytest.mark.parametrize("cavity", [LASER, oc.presets.yb_sesam_laser(), slit_laser(116.8, 440, slices=2)])
def test_a_saved_run_continues_bit_for_bit(cavity, engine, tmp_path):
    options = {"engine": engine, "warn": False, "ramps": oc.Ramp("gain", "pump_power", (1, 1.2), (2, 8), steps=2)}
    whole = oc.simulate(cavity, grid=GRID, round_trips=9, beam="wave", **options)
    half = oc.simulate(cavity, grid=GRID, round_trips=4, beam="wave", **options)
    half.save(tmp_path / "run.npz")
    loaded = oc.load(tmp_path / "run.npz")
    assert (loaded.snapshots, str(loaded)) == (half.snapshots, str(half))
    assert oc.simulate(cavity, initial=loaded, round_trips=5, **options).state == whole.state
    assert pickle.loads(pickle.dumps(whole.state)) == whole.state


def test_a_ramp_may_make_the_laser_astigmatic(wave):
    ramp = oc.Ramp(3, "angle", (0, 1 * deg), (wave.round_trips + 5, wave.round_trips + 10), steps=2)
    result = oc.simulate(LASER, initial=wave, ramps=ramp, round_trips=20, warn=False)
    assert result.state.q.ndim == 2
    assert result.state.energy / wave.state.energy == pytest.approx(1, abs=0.02)


def test_a_sweep_continues_a_wave_through_its_checkpoint(wave, tmp_path):
    def build(gap):
        return LASER.replace("short gap", length=gap)

    options = {"continuation": "gap", "initial": wave, "beam": "wave", "workers": 1, "progress": False}
    options |= {"checkpoint": tmp_path / "study", "measure": lambda result: {"m2": result.m2[0]}}
    first, again = (oc.sweep(build, {"gap": [87.35 * mm, 87.6 * mm]}, **options) for _ in range(2))
    assert first["outcome"].ravel().tolist() == ["MODE_LOCKED"] * 2
    assert first["m2"][0, 0] == pytest.approx(wave.m2[0], abs=1e-3)
    assert again.rows == first.rows


def test_probes_and_the_output_are_waves(wave):
    assert wave.output.energy / wave.probe(-2).energy == pytest.approx(0.1)
    assert wave.probe("crystal").width.min() < 50 * um < wave.output.width.min()
    assert wave.output.spectrum.sum() / GRID.window == pytest.approx(wave.output.energy, rel=1e-9, abs=0)


def test_plots(wave):
    peak, wings = (line.get_ydata() for line in oc.plots.profile(wave.probe("crystal")).axes[0].lines)
    assert peak.sum() < wings.sum()  # the Kerr lens narrows the peak
    assert oc.plots.space_time(wave).axes[0].collections[0].get_array().max() == 1
    for figure in (wave.plot(), oc.plots.gain(wave), oc.plots.caustic(LASER, wave.state, inside="crystal")):
        assert figure.axes[0].lines


def test_a_gaussian_run_names_the_wave_past_its_range(gaussian):
    assert not gaussian.warnings
    assert any('beam="wave"' in w and "critical" in w for w in seeded(round_laser(1, -400), GRID).warnings)
    with pytest.warns(oc.OptocavWarning, match='clips.*beam="wave"'):
        oc.simulate(slit_laser(116.3, 370), grid=oc.TimeGrid(1, 10 * ns))


def test_a_gaussian_run_says_when_its_nodes_miss_the_beam():
    wide = LASER.replace("gain", pump_radius=600 * um, pump_power=400)
    options = {"grid": oc.TimeGrid(1, 10 * ns), "round_trips": 50}
    with pytest.warns(oc.OptocavWarning, match="resolution"):
        oc.simulate(wide, **options)
    assert not oc.simulate(wide.replace("gain", resolution=2), **options).warnings


@pytest.mark.parametrize(("radius", "power"), [(200 * um, 1), (None, 10 * MW)], ids=["too wide", "self-focusing"])
def test_no_number_comes_from_an_overflowed_basis_without_a_warning(radius, power):
    cavity = oc.RingCavity([oc.ThickKerrMedium(5 * mm, 3e-20), oc.ThinLens(0.02), oc.FreeSpace(0.01)], 800 * nm)
    q = 1j * np.pi * radius**2 / (800 * nm) if radius else cavity.mode()
    state = oc.BeamState(grid=oc.TimeGrid(1, 1e-12), wavelength=800 * nm, E=[power**0.5], q=q)
    result = oc.simulate(cavity, initial=state, beam=WaveBasis(8), round_trips=5, warn=False)
    assert any("edge of the basis" in warning for warning in result.warnings)


def test_a_wave_that_would_collapse_says_so():
    cavity = oc.RingCavity([oc.ThickKerrMedium(20 * mm, 3e-20), oc.ThinLens(10 * mm)], 800 * nm)
    state = oc.BeamState(grid=oc.TimeGrid(1, 1e-12), wavelength=800 * nm, E=[(5 * MW) ** 0.5], q=cavity.mode())
    result = oc.simulate(cavity, initial=state, beam=WaveBasis(8), round_trips=0, warn=False)
    assert any("collapse" in warning and "the basis may not follow" in warning for warning in result.warnings)


def test_a_wave_that_runs_away_names_the_element():
    @attrs.frozen
    class Boost(oc.Element):
        def propagate(self, state):
            return state.evolve(E=1e4 * state.E)

    cavity = oc.RingCavity([Boost(), oc.ThinLens(1.0), oc.FreeSpace(1.0)], 800 * nm)
    result = oc.simulate(cavity, grid=GRID, beam="wave", warn=False)
    assert (result.outcome, result.round_trips, "Boost" in result.failure) == (oc.Outcome.DIVERGED, 4, True)


@attrs.frozen
class OwnLens(oc.Element):
    def propagate(self, state):
        return state.evolve(q=1 / (1 / state.q - 0.01))


@attrs.frozen
class Screen(oc.LossElement):
    rule: object

    def transmission(self, state):
        return 1.0

    def transverse_screen(self, x, y, wavelength):
        return self.rule(x, y)


@pytest.mark.parametrize(
    ("cavity", "message"),
    [
        (oc.presets.paper_laser(), "GainMedium 'gain' exists only for a Gaussian beam.*PumpedGain"),
        (LASER.insert(1, oc.SoftAperture(1 * mm)), "SoftAperture.*HardAperture"),
        (LASER.insert(1, oc.ArtificialAperture(1 * mm)), "ArtificialAperture.*GaussianAperture"),
        (LASER.replace("crystal", model="parabolic"), "model='parabolic' of ThickKerrMedium 'crystal'"),
        (LASER.replace("crystal", spm=0), "spm=1"),
        (LASER.replace("crystal", aperture=1 * mm), "aperture=0.001"),
        (LASER.replace("gain", saturation="uniform"), "saturation='local'"),
        (LASER.replace("crystal", oc.Directional(*UNEVEN)), "equal slices"),
        (LASER.insert(1, OwnLens()), "OwnLens.*transverse_screen"),
        (LASER.insert(1, Screen(lambda x, y: x > 0)), "only even modes"),
        (oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(1), oc.CurvedMirror(0.5)], 800 * nm), "confines no light"),
    ],
)
def test_what_a_wave_cannot_do_is_refused_by_name(cavity, message):
    with pytest.raises(ValueError, match=message):
        oc.simulate(cavity, beam="wave", grid=GRID, round_trips=1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: oc.simulate(LASER, beam="waves"), "'gaussian' or 'wave'"),
        (lambda: WaveBasis(1000), "limit of 256"),
        (lambda: WaveBasis((8, 100)), "limit of 48"),
        (lambda: WaveBasis(reference=30 * um), "Im q"),
        (lambda: oc.simulate(slit_laser(116.8), beam=WaveBasis(100)), "48 modes in each plane"),
        (lambda: oc.simulate(LASER, beam="wave", grid=oc.TimeGrid(2**21, 4 * fs)), "over the limit"),
        (lambda: oc.simulate(LASER.replace("crystal", slices=5000), beam=WaveBasis(100)), "over the limit"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda x, y: 1.1 + 0 * x, "size 1.1"),
        (lambda x, y: np.sqrt(1e-6 - x**2), "size nan"),
        (lambda x, y: y > 0, "even"),
        (lambda x, y: [1, 1], "one number for each"),
    ],
)
def test_check_element_covers_the_screen(rule, message):
    check_element(Screen(lambda x, y: np.hypot(x, y) < 1 * mm), examples=2)
    with pytest.raises(AssertionError, match=message):
        check_element(Screen(rule), examples=2)


def test_the_models_agree_up_to_the_limits_at_which_a_run_warns():
    study = runpy.run_path(str(ROOT / "tests/benchmarks/which_model.py"))
    share, duration, output = study["pulses"](1, -800)
    assert share == pytest.approx(study["MAX_CRITICAL_RATIO"], abs=0.01)
    assert (duration, output) == pytest.approx((0, 0), abs=0.02)
    assert study["clipped"](round_laser(2, 0), study["MAX_CLIPPED"]) < 0.03 < study["clipped"](round_laser(2, 0), 0.05)


def test_an_element_that_needs_its_own_grid_does_not_spoil_the_checks(gaussian):
    @attrs.frozen
    class Gate(oc.Element):
        def propagate(self, state):
            return state.evolve(E=state.E * np.ones(GRID.samples))

    assert oc.simulate(LASER.insert(1, Gate()), initial=gaussian.state, round_trips=3).state.energy > 0


@pytest.mark.parametrize("model", ["gaussian", "wave"])
def test_a_cw_run_on_one_sample_seeds_a_pulse_on_another_grid(model):
    lasing = oc.simulate(slit_laser(116.8, slices=2), grid=oc.TimeGrid(1, 10 * ns), beam=model, round_trips=800)
    seed = lasing.state.with_pulse(100 * fs, grid=GRID)
    assert (oc.measure_pulse(seed).duration / fs, seed.energy / lasing.state.energy) == pytest.approx((100, 1), 1e-3)
    assert (seed.memory, seed.width[64]) == (lasing.state.memory, pytest.approx(lasing.state.width[0]))
