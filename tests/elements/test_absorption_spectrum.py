"""An absorption spectrum of its own, against the gain σ_e(ν)·n − σ_a(ν)·(N − n)."""

import math

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.units import mm, nm, ps, um, us

H, C, K = 6.62607015e-34, 299_792_458, 1.380649e-23
WAVELENGTHS = np.arange(1000, 1080.1, 0.5) * nm
# Like Yb:YAG, with a weak second peak.
EMISSION = 2.1e-24 / (1 + (WAVELENGTHS / nm - 1030) ** 2 / 16) + 0.3e-24 / (1 + (WAVELENGTHS / nm - 1050) ** 2 / 25)
ABSORPTION = EMISSION * 0.057 * np.exp(H * C * (1 / WAVELENGTHS - 1 / (1030 * nm)) / (K * 295))
IONS = 1e24
PLAIN = oc.PumpedGain.of(
    oc.materials.yb_yag, pump_power=1, pump_radius=200 * um, ions_per_area=IONS, lifetime=0.2 * us, name="gain"
)
TABLE = PLAIN.with_spectrum(WAVELENGTHS, EMISSION, ABSORPTION)
MCCUMBER = attrs.evolve(TABLE, absorption_shape=None, temperature=295)


def laser(gain, coupler=0.01, wavelength=1050 * nm):
    optics = [oc.FreeSpace(0.15), oc.ArtificialAperture(0.4 * mm), oc.OutputCoupler(coupler, radius=0.5)]
    return oc.LinearCavity([oc.FlatMirror(), gain, *optics], wavelength)


@pytest.mark.parametrize("gain", [TABLE, MCCUMBER], ids=["table", "McCumber"])
@pytest.mark.parametrize("wavelength", [1030 * nm, 1050 * nm])
@pytest.mark.parametrize("coupler", [0.01, 0.3])
def test_the_threshold_is_that_of_the_best_wavelength(gain, coupler, wavelength):
    cavity = laser(gain, coupler, wavelength)
    area = np.pi / 2 * (-wavelength / np.pi / (1 / cavity.mode()).imag + (200 * um) ** 2)
    ions = area * (ABSORPTION * IONS - math.log(1 - coupler) / 2) / (EMISSION + ABSORPTION)
    assert (WAVELENGTHS[ions.argmin()] > 1045 * nm) == (coupler < 0.1)
    assert design.threshold(cavity) == pytest.approx(ions.min() * H * C / (940 * nm) / gain.lifetime, rel=2e-3)


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
@pytest.mark.parametrize(("beam", "saturation"), [("gaussian", "local"), ("gaussian", "uniform"), ("wave", "local")])
def test_each_frequency_gains_by_both_cross_sections(engine, beam, saturation):
    gain = attrs.evolve(TABLE, pump_power=0, initial_ions=1e15, noise=0, lifetime=1e-3, ions_per_area=IONS / 10)
    cavity = oc.RingCavity([attrs.evolve(gain, saturation=saturation), oc.FreeSpace(0.1), oc.ThinLens(0.2)], 1040 * nm)
    start = oc.BeamState.noise(oc.TimeGrid(64, 0.06 * ps), 1040 * nm, cavity.mode(), power=1e-9, seed=1)
    end = oc.simulate(cavity, initial=start, round_trips=1, engine=engine, beam=beam, warn=False).state
    frequencies, excited = C / (1040 * nm) + start.grid.frequencies, 2e15 / np.pi / (start.width[0] ** 2 + 4e-8)
    emission, absorption = (np.interp(frequencies, C / WAVELENGTHS[::-1], s[::-1]) for s in (EMISSION, ABSORPTION))
    expected = emission * excited - absorption * (IONS / 10 - excited)
    assert np.log(end.spectrum / start.spectrum) == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("beam", "wavelength"), [("gaussian", 1050 * nm), ("gaussian", 1040 * nm), ("wave", 1050 * nm)]
)
def test_a_run_gives_the_cw_output(beam, wavelength):
    cavity = laser(attrs.evolve(MCCUMBER, ions_per_area=IONS / 3, pump_radius=250 * um), 0.005, wavelength)
    cavity = cavity.remove(3) if beam == "wave" else cavity
    cavity = cavity.replace("gain", pump_power=2 * design.threshold(cavity))
    result = oc.simulate(cavity, grid=oc.TimeGrid(32, 0.1 * ps), beam=beam, round_trips=30_000, warn=False)
    assert result.output_power == pytest.approx(design.cw_output(cavity), rel=0.02)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_the_engines_agree(beam):
    cavity = laser(attrs.evolve(TABLE, initial_ions=5e15), wavelength=1040 * nm).remove(3)
    start = oc.BeamState.noise(oc.TimeGrid(600, 0.1 * ps), 1040 * nm, cavity.mode(), power=1e6, seed=1)
    options = {"initial": start, "round_trips": 3, "beam": beam, "warn": False}
    compiled, plain = (oc.simulate(cavity, engine=engine, **options).state for engine in ("compiled", "numpy"))
    assert_allclose(compiled.E, plain.E, rtol=1e-9)
    assert_allclose(compiled.memory["gain nodes"], plain.memory["gain nodes"], rtol=1e-9)


def test_a_strong_pass_bleaches_the_absorption_at_its_own_wavelength():
    """Unpumped ions under a huge fluence end at n = N·σ_a/(σ_e + σ_a), whatever the carrier."""
    gain, grid = attrs.evolve(TABLE, pump_power=0, noise=0, pump_radius=1 * mm), oc.TimeGrid(8, 0.05 * ps)
    light = oc.BeamState(grid=grid, wavelength=1040 * nm, E=3e8 * np.exp(2j * np.pi * np.arange(8) / 8), q=3j)
    frequency = C / (1040 * nm) + grid.frequencies[light.spectrum.argmax()]
    emission, absorption = (np.interp(frequency, C / WAVELENGTHS[::-1], s[::-1]) for s in (EMISSION, ABSORPTION))
    points = gain.sliced(1040 * nm).inversion.points()
    on_axis = gain.propagate(light).memory["gain nodes"][5] / points.area[0, 0]
    assert on_axis == pytest.approx(IONS * absorption / (emission + absorption), rel=0.01)


@pytest.mark.parametrize("gain", [TABLE, MCCUMBER], ids=["table", "McCumber"])
def test_it_is_saved(gain, tmp_path):
    oc.simulate(laser(gain), grid=oc.TimeGrid(8, 1 * ps), round_trips=1, warn=False).save(tmp_path / "run.npz")
    laser(gain).save(tmp_path / "laser.toml")
    assert oc.load(tmp_path / "run.npz").cavity == oc.load(tmp_path / "laser.toml") == laser(gain)


def test_bad_input():
    with pytest.raises(ValueError, match="kelvin"):
        attrs.evolve(PLAIN, temperature=20)
    with pytest.raises(ValueError, match="takes no temperature"):
        attrs.evolve(TABLE, temperature=295)
    with pytest.raises(ValueError, match="needs an absorption_cross_section"):
        attrs.evolve(MCCUMBER, absorption_cross_section=0)
    with pytest.raises(ValueError, match="equally long"):
        PLAIN.with_spectrum(WAVELENGTHS, EMISSION, ABSORPTION[1:])
    with pytest.raises(ValueError, match="in cm²"):
        PLAIN.with_spectrum(WAVELENGTHS, EMISSION, ABSORPTION * 1e5)
