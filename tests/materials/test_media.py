"""The built-in media against their published formulas, and a gain line from a table."""

import numpy as np
import pytest

import optocav as oc
from optocav.files.legacy import with_old_settings
from optocav.units import THz, fs, mm, nm, um

C = 299_792_458


@pytest.mark.parametrize(
    ("material", "formula"),
    [
        (oc.materials.yvo4, lambda x: 4.6072 + 0.108087 / (x - 0.052495) - 0.014305 * x),
        (oc.materials.calgo, lambda x: 3.64863 + 0.03926 / (x - 0.02239) - 0.01121 * x),
    ],
)
def test_a_recast_fit_is_the_published_one(material, formula):
    for wavelength in np.linspace(*material.valid_range, 7):
        assert material.index(wavelength) == pytest.approx(formula((wavelength / um) ** 2) ** 0.5, abs=1e-7)


def test_air_is_ciddors():
    for wavelength in np.linspace(*oc.materials.air.valid_range, 7):
        square = (um / wavelength) ** 2
        excess = 0.05792105 / (238.0185 - square) + 0.00167917 / (57.362 - square)
        assert oc.materials.air.index(wavelength) == pytest.approx(1 + excess, abs=1e-8)
    assert oc.materials.air.gvd(800 * nm) / fs**2 == pytest.approx(
        21.3, rel=0.02
    )  # as tables of air have it, per metre


@pytest.mark.parametrize(
    ("index", "gvd", "wavelength"), [(2.03, 200, 1030), (1.44, -28, 1550), (1.5, 0, 800), (2.44, 220, 2400)]
)
def test_a_material_from_an_index_and_a_gvd(index, gvd, wavelength):
    material = oc.materials.Material.from_index(index, gvd * fs**2 / mm, wavelength * nm)
    assert material.index(wavelength * nm) == pytest.approx(index, rel=1e-12)
    assert material.gvd(wavelength * nm) / (fs**2 / mm) == pytest.approx(gvd, abs=1e-4)


def test_such_a_material_is_like_the_real_one():
    real, at = oc.materials.sapphire, 800 * nm
    guess = oc.materials.Material.from_index(real.index(at), real.gvd(at), at)
    assert guess.group_index(at) == pytest.approx(real.group_index(at), rel=0.01)
    assert guess.tod(at) / real.tod(at) == pytest.approx(1, abs=0.3)
    for slip in (58, -58, 58 * fs**2 / um):
        with pytest.raises(ValueError, match="Units are SI"):
            oc.materials.Material.from_index(1.76, slip, at)


@pytest.mark.parametrize("name", ["yb_kgw", "yb_kyw", "yb_caf2", "cr_znse", "nd_yag"])
def test_an_ions_line_is_no_stronger_than_its_lifetime_allows(name):
    """After Füchtbauer and Ladenburg, the line's share of the decay is 8π·n²·τ·∫σ·dν/λ²."""
    ion = getattr(oc.materials, name)
    index = ion.host.index(ion.center_wavelength) if ion.host else 2.03
    share = 8 * np.pi * (index / ion.center_wavelength) ** 2 * ion.lifetime * ion.cross_section * ion.bandwidth
    assert 0.05 < share < 1
    assert oc.PumpedGain.of(ion, pump_power=1, pump_radius=50 * um, ions_per_area=1e23).lifetime == ion.lifetime


def test_indices_from_other_sources():
    assert oc.materials.yvo4.index(1064 * nm) == pytest.approx(2.1652, abs=1e-3)  # crystal growers' tables
    d, f, c = (oc.materials.sf11.index(line * nm) for line in (587.5618, 486.1327, 656.2725))
    assert (d, (d - 1) / (f - c)) == pytest.approx((1.78472, 25.76), rel=2e-4)  # Schott's n_d and V_d


def test_bk7_has_its_old_kerr_index_only_for_old_files():
    cavity = oc.RingCavity([oc.ThickKerrMedium(1 * mm, material=oc.materials.bk7)], 800 * nm)
    assert (cavity[0].kerr_index / 1e-20, with_old_settings(cavity)[0].kerr_index / 1e-20) == pytest.approx((3.3, 2.42))


GAIN = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=2, pump_radius=60 * um, noise=0, name="gain")
WAVELENGTHS, SIZES = np.array([700, 760, 790, 830, 900]) * nm, np.array([0, 2, 1, 4, 0.4]) * 1e-23


def laser(gain):
    optics = [oc.FreeSpace(49 * mm), oc.CurvedMirror(100 * mm), oc.FreeSpace(0.3), oc.OutputCoupler(0.03)]
    return oc.LinearCavity([oc.FlatMirror(), gain, oc.FreeSpace(3 * mm), *optics], 800 * nm)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_each_frequency_gains_by_its_cross_section(engine, beam):
    """ln G = σ(ν)·2N/(π(w² + w_p²)) for each of two passes."""
    cavity = laser(GAIN.with_spectrum(WAVELENGTHS, SIZES)).replace("gain", initial_ions=1e10, pump_power=0, lifetime=1)
    start = oc.BeamState.noise(oc.TimeGrid(64, 4 * fs), 800 * nm, cavity.mode(), power=1e-9, seed=1)
    end = oc.simulate(cavity, initial=start, round_trips=1, engine=engine, beam=beam, warn=False).state
    found = np.log(np.abs(np.fft.fft(end.E) / np.fft.fft(start.E)) ** 2 / 0.97)
    sizes = np.interp(C / (800 * nm) + start.grid.frequencies, C / WAVELENGTHS[::-1], SIZES[::-1], left=0, right=0)
    expected = 4e10 * sizes / (np.pi * (start.width[0] ** 2 + (60 * um) ** 2))
    assert found == pytest.approx(expected, abs=0.01 * expected.max())


def test_a_sampled_lorentzian_gives_its_constants_and_its_threshold():
    detunings = np.linspace(-1.5, 1.5, 301)
    table = GAIN.with_spectrum(C / (C / (820 * nm) + 60 * THz * detunings), 2e-23 / (1 + 4 * detunings**2))
    found = table.cross_section / 2e-23, table.center_wavelength / (820 * nm), table.bandwidth / (60 * THz)
    assert found == pytest.approx((1, 1, 1))
    ratio = oc.design.threshold(laser(table)) / oc.design.threshold(laser(GAIN))
    assert ratio == pytest.approx(1.5, rel=1e-3)


def test_a_table_is_saved_with_its_run(tmp_path):
    cavity = laser(GAIN.with_spectrum(WAVELENGTHS, SIZES))
    oc.simulate(cavity, round_trips=2, warn=False).save(tmp_path / "run.npz")
    assert oc.load(tmp_path / "run.npz").cavity == cavity


@pytest.mark.parametrize(
    ("wavelengths", "sizes", "message"),
    [
        (WAVELENGTHS, SIZES[1:], "equally long"),
        (["700", "800"], [1e-23, 1e-23], "numbers"),
        (WAVELENGTHS / nm, SIZES, "wavelength"),
        (WAVELENGTHS, SIZES * 1e4, "cm²"),
        (WAVELENGTHS, SIZES - 1e-23, "below zero"),
        (WAVELENGTHS, SIZES * np.nan, "cross-section"),
        (WAVELENGTHS, SIZES * 0, "cross-section"),
        (WAVELENGTHS[[0, 1, 1, 3, 4]], SIZES, "760 nm twice"),
        (WAVELENGTHS + 200 * nm, SIZES, "from 900 to 1100 nm"),
    ],
)
def test_a_bad_table_is_refused(wavelengths, sizes, message):
    with pytest.raises(ValueError, match=message):
        oc.simulate(laser(GAIN.with_spectrum(wavelengths, sizes)), round_trips=1)


def test_a_table_given_as_the_shape_points_to_the_method():
    with pytest.raises(ValueError, match="with_spectrum"):
        laser(GAIN).replace("gain", line_shape=(tuple(WAVELENGTHS), tuple(SIZES)))
