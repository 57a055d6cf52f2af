"""The steady pulse of the lasers that labs build, which run at the critical power and above."""

import re

import attrs
import numba
import numpy as np
import pytest
from lab_lasers import calgo, chirped, disk, round_ti_sapphire, ti_sapphire
from lasers import round_laser

import optocav as oc
from optocav.simulation.beams import in_model
from optocav.steady import wave
from optocav.steady.grids import resampled
from optocav.steady.solving import converged
from optocav.units import THz, fs, mm, nm, um
from optocav.wave.absorbing_boundary import AbsorbingBoundary

STABLE_DISK = 323.85 * mm, -6 * mm, 2.35 * mm, -12_000 * fs**2


@pytest.fixture(scope="module")
def ordinary():
    return oc.steady_pulse(ti_sapphire())


def test_the_ordinary_laser_at_the_first_try(ordinary):
    assert (ordinary.verdict, ordinary.beam, ordinary.warnings) == ("STABLE", "wave", ())
    found = ordinary.pulse.duration / fs, ordinary.output_power, ordinary.critical_ratio
    assert found == pytest.approx((19.8, 0.655, 1.27), rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cavity", "duration", "power"),
    [
        (ti_sapphire(2.13, -141.14 * fs**2, 103.98 * mm, 55.02 * mm, 16.61 * um), 20.8, 0.799),
        (ti_sapphire(1.95, -169.44 * fs**2, 103.71 * mm, 55.28 * mm, 14.15 * um), 23.4, 0.678),
        (calgo(-3800 * fs**2, depth=0.02, angles=0), 187, 2.61),
        (disk(*STABLE_DISK), 252, 30.6),
    ],
    ids=["strong", "past the edge", "Yb:CALGO", "disk"],
)
def test_pulses_of_long_runs(cavity, duration, power):
    found = oc.steady_pulse(cavity)
    assert (found.verdict, found.beam) == ("STABLE", "wave")
    assert (found.pulse.duration / fs, found.output_power) == pytest.approx((duration, power), rel=0.015)
    assert not any("collapse" in warning for warning in found.warnings)  # the disk's plate is at 5.7 critical powers


@pytest.mark.parametrize(
    ("pump", "gdd", "radius", "gaps", "duration", "power"),
    [(1.55, -257.94, 15.91, (48.22, 55.47), 35.9, 0.734), (1.18, -243.56, 15.53, (48.45, 55.16), 34.2, 0.542)],
)
def test_another_program_near_the_critical_power(pump, gdd, radius, gaps, duration, power):
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=pump, pump_radius=radius * um)
    glass, fold = oc.DispersiveElement(gdd * fs**2 / 4), oc.CurvedMirror(100 * mm)
    first = [oc.FlatMirror(), glass, oc.FreeSpace(0.95), fold, oc.FreeSpace(gaps[0] * mm, name="gap")]
    second = [oc.FreeSpace(gaps[1] * mm), fold, oc.FreeSpace(0.6), glass, oc.OutputCoupler(0.1)]
    cavity = oc.LinearCavity([first, oc.ThickKerrMedium(2.3 * mm, 3e-20, 1.76, 8, gain=gain), second], 800 * nm)
    found = oc.steady_pulse(cavity)
    entering = oc.measure_pulse(cavity.probe(found.state, "gap"))
    assert found.stable
    assert (entering.duration / fs, found.output_power) == pytest.approx((duration, power), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("samples", [256, 300, 432, 512])
def test_the_verdict_does_not_follow_the_window(samples):
    found = oc.steady_pulse(round_ti_sapphire(), beam="wave", grid=oc.TimeGrid(samples, 2 * fs))
    assert (found.verdict, found.state.grid.samples) == ("STABLE", samples)
    assert found.pulse.duration / fs == pytest.approx(22.5, rel=0.01)


def test_a_run_from_the_state_keeps_the_pulse():
    found = oc.steady_pulse(round_ti_sapphire())
    run = oc.simulate(found.cavity, initial=found.state, round_trips=1500, warn=False)
    assert np.ptp(run.history.weighted_power[-300:]) < 0.01 * run.history.weighted_power[-1]
    assert oc.measure_pulse(run.state).duration == pytest.approx(found.pulse.duration, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "duration"),
    [
        ((2.18, -210.72 * fs**2, 104 * mm, 54.91 * mm, 11.78 * um), 21.7),  # it has an unstable twin
        ((1.7, -192.52 * fs**2, 103.83 * mm, 54.86 * mm, 16.97 * um), 24.9),  # shed waves looked like CW light
    ],
)
def test_pulses_that_are_stable_in_runs(setting, duration):
    found = oc.steady_pulse(ti_sapphire(*setting))
    assert (found.verdict, found.pulse.duration / fs) == ("STABLE", pytest.approx(duration, rel=0.03))


def test_the_engines_agree_on_the_absorbing_boundary():
    cavity = round_laser(1, -400).insert(1, oc.Directional(forward=AbsorbingBoundary()))
    noise = oc.BeamState.noise(oc.TimeGrid(50, 8 * fs), 800 * nm, cavity.mode(), power=1e4)
    ends = [
        oc.simulate(cavity, initial=noise, beam="wave", round_trips=3, engine=e, warn=False).state
        for e in ("numpy", "compiled")
    ]
    assert ends[0].modes == pytest.approx(ends[1].modes, abs=1e-8)
    assert AbsorbingBoundary().transmission(noise.with_pulse(20 * fs))[[0, 11, 39]] == pytest.approx(
        [0, 1, 1], abs=1e-3
    )


def test_one_core_gives_the_same_numbers(ordinary, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1 if numba.config.NUMBA_NUM_THREADS > 1 else 2)
    again = oc.steady_pulse(ti_sapphire())
    assert (again.state, again.disturbances) == (ordinary.state, ordinary.disturbances)


def test_a_chirped_pulse():
    found = oc.steady_pulse(chirped(), beam="gaussian")
    assert (found.verdict, found.pulse.duration / fs) == ("STABLE", pytest.approx(1094, rel=0.005))
    assert re.search(r"after the best GDD +4[78]\.\d fs, with -1\d000 fs", str(found))


@attrs.frozen
class Narrowing(oc.Element):
    def propagate(self, state):
        return state.evolve(q=1 / (1 / state.q - 1e-6j))


@attrs.frozen
class OffTheAxis(oc.LossElement):
    def transmission(self, state):
        return 1.0

    def transverse_screen(self, x, y, wavelength):
        return x < 20 * mm


@pytest.mark.parametrize(
    ("cavity", "beam"),
    [
        (round_laser(0.8, -400), "gaussian"),  # at a tenth of the critical power
        (round_laser(0.8, -200), "wave"),
        (round_laser(0.8, -400).insert(1, oc.HardAperture(1 * mm)), "wave"),
        (oc.presets.paper_laser(), "gaussian"),  # its elements allow no wave
        (round_laser(0.8, -200).insert(1, Narrowing()), "gaussian"),
        (round_laser(0.8, -200).insert(1, OffTheAxis()), "gaussian"),
    ],
)
def test_the_model_that_auto_takes(cavity, beam):
    found = oc.steady_pulse(cavity)
    assert (found.beam, hasattr(found.state, "modes")) == (beam, beam == "wave")
    assert ("the full wave" if beam == "wave" else "a Gaussian beam") in str(found)


def test_cw_light_is_judged_in_its_best_colour():
    @attrs.frozen
    class Window(oc.Element):
        """A loss of 3 %, but for a narrow band 15 THz from the line's centre, where the pulse has no light."""

        def propagate(self, state):
            return state.filtered(
                np.sqrt(0.97 + 0.03 * np.exp(-(((state.grid.frequencies - 15 * THz) / (2 * THz)) ** 2)))
            )

    plain, leaky = (round_laser(1, -400).insert(1, oc.Directional(e)) for e in (oc.FlatMirror(0.97), Window()))
    before, after = (oc.steady_pulse(cavity, beam="wave") for cavity in (plain, leaky))
    # There the Lorentzian line gives 1/1.09 of the gain, which makes up a loss of −ln(0.9·0.97).
    gained = -np.log(0.97) + np.log(0.9 * 0.97) * (1 - 1 / 1.09)
    assert before.stable
    assert not after.stable
    assert before.cw_advantage - after.cw_advantage == pytest.approx(gained, rel=0.1)


@pytest.mark.slow
def test_a_second_pulse_is_told_from_cw_light():
    overdriven = oc.steady_pulse(calgo(-2600 * fs**2, depth=0.02, angles=0))
    assert overdriven.verdict == "SECOND_PULSE"
    start = resampled(overdriven.state, oc.TimeGrid(384, 25 * fs))
    noise = np.random.default_rng(1).normal(size=2 * 384).view(complex) * 1e-3 * np.abs(start.E).max()
    peaks = oc.simulate(
        overdriven.cavity, initial=start.evolve(E=start.E + noise), round_trips=2400, warn=False
    ).history.peaks
    assert (peaks[:600].max(), peaks[peaks > 1][0]) == (1, 2)
    weak = oc.steady_pulse(disk())  # its Kerr lens does too little for any number of pulses
    assert weak.verdict == "CW_BREAKTHROUGH"
    assert "expect CW light" in str(weak)
    assert not any("collapse" in warning for warning in weak.warnings)


def test_the_way_out_of_an_unstable_pulse_is_followed():
    @attrs.frozen
    class Bistable(oc.Element):
        """It multiplies U by exp(−0.05·(U − 1)(U − 2)(U − 3)), in nJ. So 2 nJ is unstable, and 1 and 3 are not."""

        def propagate(self, state):
            u = state.energy * 1e9
            return state.filtered(np.exp(0.025 * (1 - u) * (u - 2) * (u - 3) - (state.grid.omega * 1e-13) ** 2))

    optics = [oc.GaussianAperture(20 * mm), oc.FreeSpace(0.1), oc.ThinLens(1)]
    cavity = oc.RingCavity([oc.AmplitudeModulator(0.5, 3e9), Bistable(), *optics], 1 * um)
    start = oc.BeamState.gaussian(oc.TimeGrid(96, 1e-12), 1 * um, cavity.mode(), energy=2.04e-9, duration=6.5e-12)
    saddle = converged(cavity, in_model(cavity, start, oc.WaveBasis(4)), close=True)
    found = wave.quick_stability(saddle)
    assert (found.verdict, saddle.state.energy) == ("PULSE_SHAPE", pytest.approx(2e-9, rel=0.05))
    beside = sorted(other.state.energy for other in wave._neighbouring_pulses(found))
    assert beside == pytest.approx([1e-9, 3e-9], rel=0.05)


def test_a_thin_margin_is_flagged():
    found = oc.steady_pulse(oc.presets.yb_sesam_laser(modulation_depth=2e-5, gdd=-200_000 * fs**2))
    assert abs(found.cw_advantage) < 2e-4
    assert any("The gain over CW" in warning and "too thin to trust" in warning for warning in found.warnings)


def test_the_report_has_both_pulses_and_one_critical_ratio():
    found = oc.steady_pulse(round_laser(0.8, -200), beam="gaussian")
    output, text = oc.measure_pulse(found.output), str(found)
    assert output.energy * found.cavity.repetition_rate == pytest.approx(found.output_power)
    assert re.search(r"inside, at the reference plane +output", text)
    assert re.search(rf"duration +{found.pulse.duration / fs:.1f} fs .* {output.duration / fs:.1f} fs", text)
    ratios = re.findall(r"peak / critical power +([\d.]+)|([\d.]+) times the critical power", text)
    assert [a or b for a, b in ratios] == [f"{found.critical_ratio:.3g}"] * 2


def test_plot_and_save(ordinary, tmp_path):
    assert [ax.get_title()[:6] for ax in ordinary.plot().axes[:4:2]] == ["Inside", "Output"]
    ordinary.save(tmp_path / "pulse.npz")
    loaded = oc.load(tmp_path / "pulse.npz")
    assert (loaded.outcome, loaded.state, loaded.cavity) == ("MODE_LOCKED", ordinary.state, ordinary.cavity)
    oc.steady_pulse(round_laser(0.8, -200), beam="gaussian").save(tmp_path / "unstable.npz")
    loaded = oc.load(tmp_path / "unstable.npz")
    assert (loaded.pulse, "Q_SWITCHING" in loaded.warnings[0]) == (None, True)
