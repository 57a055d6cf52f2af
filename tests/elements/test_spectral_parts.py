"""The grating pair, the birefringent filter and the Herriott cell, against their closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import abcd, design
from optocav.units import THz, deg, fs, mm, nJ, nm, um

C, WAVELENGTH = 299_792_458.0, 800 * nm
EVERY_WAY = pytest.mark.parametrize(
    ("engine", "beam"), [(e, b) for e in ("numpy", "compiled") for b in ("gaussian", "wave")]
)


def ring(*members):
    return oc.RingCavity([*members, oc.FreeSpace(0.3), oc.ThinLens(0.5)], WAVELENGTH)


def offsets(wavelengths):
    return 2 * np.pi * C * (1 / wavelengths - 1 / WAVELENGTH)


@pytest.mark.parametrize(("lines", "angle"), [(1200 / mm, 38 * deg), (600 / mm, 5 * deg), (1700 / mm, 55 * deg)])
def test_a_grating_pair_has_treacys_dispersion(lines, angle):
    sine, length = lines * WAVELENGTH - math.sin(angle), 50 * mm
    gdd = -(WAVELENGTH**3) * lines**2 * length / (2 * np.pi * C**2 * (1 - sine**2))
    tod = -3 * WAVELENGTH / (2 * np.pi * C) * gdd * (1 + lines * WAVELENGTH * sine / (1 - sine**2))
    pair = oc.GratingPair(lines, length, angle)
    budget = design.dispersion_budget(ring(pair))
    assert (budget.gdd / gdd, budget.tod / tod) == pytest.approx((1, 1), rel=1e-5)
    ahead, behind = pair.spectral_phase(WAVELENGTH, np.array([1e9, -1e9]))
    assert abs(ahead - behind) / 2e9 < 0.01 * fs  # it leaves the pulse where it is


@EVERY_WAY
def test_a_grating_pair_stretches_a_gaussian_pulse(engine, beam):
    cavity = ring(oc.GratingPair(300 / mm, 100 * mm, 7 * deg, efficiency=0.9))
    pulse = oc.BeamState.gaussian(oc.TimeGrid(256, 20 * fs), WAVELENGTH, cavity.mode(), energy=nJ, duration=100 * fs)
    after = oc.simulate(cavity, initial=pulse, round_trips=1, engine=engine, beam=beam, warn=False).state
    stretch = math.hypot(1, 4 * math.log(2) * design.dispersion_budget(cavity).gdd / (100 * fs) ** 2)
    assert stretch > 2
    assert oc.measure_pulse(after).duration / fs == pytest.approx(100 * stretch, rel=1e-3)
    assert after.energy / nJ == pytest.approx(0.81, rel=1e-4)


def test_gratings_lose_what_has_no_first_order_and_refuse_such_a_carrier():
    pair = oc.GratingPair(2000 / mm, 10 * mm, 50 * deg)  # the last wavelength is (1 + sin 50°)/N = 883 nm
    assert pair.throughput(WAVELENGTH, offsets(np.array([880 * nm, 886 * nm]))).tolist() == [1, 0]
    with pytest.raises(ValueError, match="no first order for 900 nm"):
        pair.ray_matrix(900 * nm)
    with pytest.raises(ValueError, match="write 1200 / mm"):
        oc.GratingPair(1200, 10 * mm, 30 * deg)


@pytest.mark.parametrize("turn", [20 * deg, 40 * deg, 65 * deg])
def test_the_birefringent_filter_is_the_textbooks(turn):
    # Quartz has n = 1.5383 and Δn = 0.00889 at 800 nm. The formula is of first order in Δn.
    index, birefringence, thickness = 1.5383, 0.00889, 0.3 * mm
    inside = math.pi / 2 - math.atan(index)
    to_axis = math.acos(math.cos(turn) * math.sin(inside))
    retardation = 2 * np.pi * birefringence * thickness * math.sin(to_axis) ** 2 / (WAVELENGTH * math.cos(inside))
    mixing = math.sin(2 * math.asin(math.sin(turn) / math.sin(to_axis))) ** 2
    plate = oc.BirefringentFilter(thickness, turn)
    assert plate.throughput(WAVELENGTH, np.zeros(1)) == pytest.approx(
        1 - mixing * math.sin(retardation / 2) ** 2, abs=0.02
    )
    assert plate.throughput(WAVELENGTH, np.linspace(-4e14, 4e14, 4001)).min() == pytest.approx(1 - mixing, abs=1e-3)


def test_tuning_puts_a_peak_on_the_wavelength_and_the_next_a_free_spectral_range_away():
    plate = oc.BirefringentFilter(2 * mm).tuned_to(812 * nm)
    wavelengths = np.linspace(790 * nm, 870 * nm, 8001)
    kept = plate.throughput(WAVELENGTH, offsets(wavelengths))
    first, second = wavelengths[1:-1][(kept[1:-1] > kept[:-2]) & (kept[1:-1] > kept[2:])]
    assert first / nm == pytest.approx(812, abs=0.1)
    assert kept.max() == pytest.approx(1)
    across = 1 - (math.cos(plate.axis_angle) * 0.545) ** 2  # quartz's group birefringence is 0.00946 here
    assert C / first - C / second == pytest.approx(C * 0.838 / (0.00946 * 2 * mm * across), rel=0.01)
    with pytest.raises(ValueError, match="thicker plate"):
        oc.BirefringentFilter(30 * um).tuned_to(WAVELENGTH)


@EVERY_WAY
def test_the_filter_splits_a_short_pulse_into_its_two_rays(engine, beam):
    cavity = ring(plate := oc.BirefringentFilter(20 * mm, 60 * deg))
    pulse = oc.BeamState.gaussian(oc.TimeGrid(256, 20 * fs), WAVELENGTH, cavity.mode(), energy=nJ, duration=150 * fs)
    after = oc.simulate(cavity, initial=pulse, round_trips=1, engine=engine, beam=beam, warn=False).state.centered()
    slow = (0.5 * 0.838) ** 2 / (1 - (0.5 * 0.545) ** 2)  # the extraordinary ray's share of the power
    late = np.abs(after.grid.t - 700 * fs) < 350 * fs
    assert (after.power[late].sum(), after.power[~late].sum()) == pytest.approx(
        np.array([slow**2, (1 - slow) ** 2]) * pulse.power.sum(), rel=0.005
    )
    assert plate.path_length == pytest.approx(20 * mm / 0.838, rel=1e-3)


def test_the_filter_tunes_a_laser():
    laser = oc.presets.soft_aperture_laser(compensation="mirrors", slices=2).replace("crystal", n2=0)
    tuned = laser.insert("long arm", oc.BirefringentFilter(0.5 * mm).tuned_to(820 * nm))
    state = oc.simulate(tuned, grid=oc.TimeGrid(64, 10 * fs), round_trips=1500, warn=False).state
    assert state.grid.frequencies[state.spectrum.argmax()] == pytest.approx(
        C / (820 * nm) - C / WAVELENGTH, abs=1.6 * THz
    )


CELLS = [(2.0, None, 8, 1), (2.0, None, 8, 6), (2.0, None, 5, 7), (4.0, math.inf, 9, 2), (1.0, 3.0, 6, 9)]


@pytest.mark.parametrize(("radius", "second", "trips", "turns"), CELLS)
def test_a_cell_preserves_q_at_herriotts_spacing(radius, second, trips, turns):
    cell = oc.HerriottCell.q_preserving(radius, trips, turns, second_radius=second)
    if second is None:
        assert math.cos(turns * np.pi / (2 * trips)) == pytest.approx(1 - cell.spacing / radius)
    assert_allclose(cell.ray_matrix(WAVELENGTH), (-1) ** turns * abcd.identity(), atol=1e-11)


@EVERY_WAY
def test_a_cell_is_its_mirrors_and_gaps_in_both_directions(engine, beam):
    cell = oc.HerriottCell(2.0, 0.33, 3, second_radius=5.0, reflectivity=0.99, gdd=-50 * fs**2)
    first, second = ([oc.CurvedMirror(r, reflectivity=0.99), oc.DispersiveElement(-50 * fs**2)] for r in (2.0, 5.0))
    half = oc.FreeSpace(0.165)
    short, long, unfolded = (
        oc.LinearCavity([oc.FlatMirror(), middle, oc.FlatMirror()], WAVELENGTH)
        for middle in (cell, [half, first, half, half, second, half] * 3, cell.unfolded())
    )
    pulse = oc.BeamState.sech(oc.TimeGrid(64, 10 * fs), WAVELENGTH, 1.1 * long.mode(), energy=nJ, duration=50 * fs)
    options = {"initial": pulse, "round_trips": 2, "engine": engine, "beam": beam, "warn": False}
    wanted = oc.simulate(long, **options).state
    assert wanted.energy / nJ == pytest.approx(0.99**24)
    for cavity in (short, unfolded):
        found = oc.simulate(cavity, **options).state
        assert cavity.round_trip_time * C == pytest.approx(12 * 0.33)
        assert_allclose(found.E, wanted.E, atol=1e-8 * np.abs(wanted.E).max())
        assert_allclose(found.width[32], wanted.width[32], rtol=1e-8)


def test_a_cell_lowers_the_repetition_rate_and_keeps_the_mode():
    laser, cell = oc.presets.yb_sesam_laser(), oc.HerriottCell.q_preserving(2.0, 8, 4)
    longer = laser.insert("output arm", cell)
    assert longer.mode() == pytest.approx(laser.mode())
    assert (longer.round_trip_time - laser.round_trip_time) * C == pytest.approx(32 * 2.0 * (1 - 0.5**0.5))


@pytest.mark.parametrize("rest", [(2.0, 8, 16), (2.0, 8, 0), (-2.0, 8, 4), (math.inf, 8, 4), (2.0, 10**6, 2)])
def test_a_cell_that_cannot_preserve_q_is_refused(rest):
    with pytest.raises(ValueError, match=r"half_turns|concave|limit"):
        oc.HerriottCell.q_preserving(*rest)
