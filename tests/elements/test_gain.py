"""The locally saturated gain, the pump beam and its heat, against closed forms and independent calculations."""

import attrs
import numpy as np
import pytest
from lasers import TI, round_laser, seeded, slit_laser, two_mirror_laser
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.units import THz, deg, fs, mm, nJ, nm, ns, ps, um

PHOTON = 6.62607015e-34 * 299_792_458 / (800 * nm)
CW_GRID = oc.TimeGrid(4, 10 * ps)
# (pump radius over the mode's, times the threshold): watts, from the rate equation at each radius of the cold mode
CW_TABLE = {(1, 2): 5.70, (2, 2): 7.45, (3, 2): 8.11, (1, 4): 18.2, (2, 4): 25.9, (3, 4): 29.1}


def beam(radius, energy=1e-18, samples=1):
    grid, q = oc.TimeGrid(samples, 1 * ns), 1j * np.pi * np.square(radius) / (800 * nm)
    return oc.BeamState(grid=grid, wavelength=800 * nm, E=np.full(samples, (energy / grid.window) ** 0.5), q=q)


def charged(**options):
    defaults = {"pump_power": 0, "pump_radius": 50 * um, "initial_ions": 1e11, "noise": 0}
    return oc.PumpedGain.of(TI, **defaults | options)


@pytest.mark.parametrize(("case", "watts"), CW_TABLE.items())
def test_the_cw_output_against_the_width_of_the_pump(case, watts):
    cavity = two_mirror_laser(*case)
    assert cavity["gain"].pump_power / design.threshold(cavity) == pytest.approx(case[1], rel=1e-3)
    assert design.cw_output(cavity) == pytest.approx(watts, rel=0.003)
    # The table is for the cold mode. A wide pump also lets the next mode lase, unless something damps it.
    held = cavity.insert(1, oc.ArtificialAperture(1.2 * mm))
    assert oc.simulate(held, grid=CW_GRID, warn=False).output_power == pytest.approx(watts, rel=0.02)


@pytest.mark.parametrize(("ratio", "watts"), [(1, 7.0), (2, 17.5), (3, 35.1)])
def test_the_uniform_model_keeps_its_output(ratio, watts):
    assert design.cw_output(two_mirror_laser(ratio, 2, saturation="uniform")) == pytest.approx(watts, rel=0.005)


@pytest.mark.parametrize(
    ("pump", "gdd", "duration", "watts"), [(0.6, -100, 59.4, 0.115), (0.8, -400, 111.8, 0.242), (1, -800, 144.2, 0.370)]
)
def test_the_pulses_of_a_round_laser(pump, gdd, duration, watts):
    result = seeded(round_laser(pump, gdd), oc.TimeGrid(256, 8 * fs))
    assert (result.pulse.duration / fs, result.output_power) == pytest.approx((duration, watts), rel=0.02)


@pytest.mark.parametrize(("pump", "gdd"), [(0.8, -200), (1, -400)])
def test_where_the_gaussian_beam_q_switches(pump, gdd):
    assert seeded(round_laser(pump, gdd), oc.TimeGrid(256, 4 * fs)).outcome is oc.Outcome.Q_SWITCHED


@pytest.mark.parametrize(("spacing", "watts"), [(116.8, 0.514), (116.3, 0.511)])
def test_a_focused_and_absorbed_pump_in_a_brewster_rod(spacing, watts):
    cavity = slit_laser(spacing)
    assert cavity["gain"].pump_power == pytest.approx(4.5 * (1 - np.exp(-2)))
    assert design.cw_output(cavity) == pytest.approx(watts, rel=0.005)
    assert oc.simulate(cavity, grid=CW_GRID, warn=False).output_power == pytest.approx(watts, rel=0.005)


@pytest.mark.parametrize("radii", [(6, 6), (20, 20), (50, 50), (400, 400), (30, 60), (100, 50)])
def test_an_unsaturated_gain_amplifies_and_guides_as_the_uniform_one(radii):
    state = beam(np.array(radii) * um)
    local, uniform = (charged(saturation=model).propagate(state) for model in ("local", "uniform"))
    assert np.log(local.energy / state.energy) == pytest.approx(np.log(uniform.energy / state.energy), rel=3e-3)
    scale = np.log(uniform.energy / state.energy)
    assert_allclose(np.log(local.widths / uniform.widths) / scale, 0, atol=5e-3)


@pytest.mark.parametrize("reabsorbing", [{}, {"absorption_cross_section": 1e-23, "ions_per_area": 1e21}])
def test_a_pass_spends_one_ion_for_each_photon(reabsorbing):
    gain = charged(initial_ions=1e13, bandwidth=1 * THz, noise=1, **reabsorbing)
    crystal = oc.ThickKerrMedium(3 * mm, material=oc.materials.sapphire, brewster=True, gain=gain, slices=5)
    state = oc.BeamState.sech(oc.TimeGrid(256, 2 * fs), 800 * nm, 3e-3j, energy=30 * nJ, duration=30 * fs)
    before = crystal.propagate(state)
    after = crystal.propagate(before)
    spent = before.memory["PumpedGain"][0] - after.memory["PumpedGain"][0]
    assert spent == pytest.approx((after.energy - before.energy) / PHOTON, rel=1e-8)


def test_light_drains_only_the_ions_that_it_touches():
    gain = charged(pump_radius=100 * um)
    state = beam(15 * um, energy=0.1 * PHOTON / 3e-23 * np.pi * (15 * um) ** 2 / 2)
    for _ in range(300):  # 30 saturation fluences on the axis
        state = gain.propagate(state).evolve(E=state.E, q=state.q)
    # ∫(1 − exp(−30·exp(−2r²/w²)))·dA = (πw²/2)·(ln 30 + 0.5772), under a pump that falls by 5 % over it
    assert 1 - state.memory["PumpedGain"][0] / 1e11 == pytest.approx(0.15**2 * 3.978 * 0.952, rel=0.01)


@pytest.mark.parametrize("direction", ["forward", "backward", "both"])
@pytest.mark.parametrize("back", [False, True])
def test_the_small_signal_gain_of_a_diverging_pump(direction, back):
    pump = {"pump_m2": 3, "pump_focus": 2 * mm, "pump_absorption": 200, "pump_direction": direction}
    pump["resolution"] = 2 if direction == "both" else 1  # there one beam is round where the other is 2.5 times as wide
    crystal = oc.ThickKerrMedium(10 * mm, 0, 1.76, brewster=True, gain=charged(pump_radius=20 * um, **pump))
    state = beam(30 * um)
    after = (crystal.flipped() if back else crystal).propagate(state)

    z, reduced = (np.arange(2000) + 0.5) * 5 * um, np.array([[1.76**-3], [1 / 1.76]])
    mode = (30 * um) ** 2 + (800 * nm / (np.pi * 30 * um) * z * reduced) ** 2
    spot = (20 * um) ** 2 + (3 * 532 * nm / (np.pi * 20 * um) * (z - 2 * mm) * reduced) ** 2
    with_light, against = (
        np.average(2 * 3e-12 / (np.pi * 1.76 * np.sqrt((spot + w).prod(axis=0))), weights=np.exp(-200 * z))
        for w in (mode, mode[:, ::-1])
    )
    expected = {"forward": (with_light, against), "backward": (against, with_light)}.get(direction)
    expected = expected[back] if expected else (with_light + against) / 2
    assert np.log(after.energy / state.energy) == pytest.approx(expected, rel=3e-3)


def test_the_thermal_lens_of_the_pump():
    heat = {"pump_power": 3, "dn_dT": 13e-6, "conductivity": 33, "initial_ions": 0}
    crystal = oc.ThickKerrMedium(10 * mm, 0, 1.76, gain=charged(**heat))
    rod = oc.ThermalLens.from_heat(3 * (1 - 532 / 800), 50 * um, 33, 13e-6, length=10 * mm, index=1.76)
    assert_allclose(crystal.ray_matrix(800 * nm), rod.ray_matrix(800 * nm), rtol=1e-4)
    assert_allclose(crystal.propagate(beam(40 * um)).q, rod.propagate(beam(40 * um)).q, rtol=1e-4)

    # Inside Brewster faces the source is n times as wide. Its curvatures add up to −Q/K on the axis, and go as 1/width.
    tilted = oc.ThickKerrMedium(1 * um, 0, 1.76, 1, brewster=True, gain=charged(**heat))
    tangential, sagittal = -tilted.ray_matrix(800 * nm)[:, 1, 0].real / [1.76**2, 1]
    assert (tangential + sagittal, sagittal / tangential) == pytest.approx((2 / rod.focal_length / 1.76, 1.76))


def test_the_design_analysis_sees_the_thermal_lens():
    cavity = round_laser(0.8, -400, dn_dT=13e-6, conductivity=33)
    assert abs(cavity.stability()[0] - round_laser(0.8, -400).stability()[0]) > 0.01
    scan = design.stability_map(cavity, ("gain", "pump_power", [0.4, 0.8]))
    assert_allclose(scan.half_trace[:, 1], cavity.stability())
    assert_allclose(design.caustic(cavity).q[:, -1], cavity.mode())
    assert design.cw_output(cavity) == pytest.approx(
        oc.simulate(cavity, grid=oc.TimeGrid(1, 10 * ns)).output_power, 0.01
    )


def test_a_kerr_medium_at_any_angle():
    crystal = oc.ThickKerrMedium(3 * mm, 3e-20, 1.76, 4, gain=charged())
    tilted, brewster = attrs.evolve(crystal, angle=np.arctan(1.76)), attrs.evolve(crystal, brewster=True)
    assert_allclose(tilted.propagate(beam(30 * um, 1e-6)).q, brewster.propagate(beam(30 * um, 1e-6)).q)
    plate = oc.Plate(3 * mm, 1.76, angle=20 * deg)
    assert_allclose(attrs.evolve(crystal, angle=20 * deg).ray_matrix(800 * nm), plate.ray_matrix(800 * nm))


@pytest.mark.parametrize(("duration", "dt"), [(15, 2), (30, 3), (100, 8)])
def test_the_dispersion_is_spread_as_finely_as_the_pulse_needs(duration, dt):
    whole = oc.ThickKerrMedium(3 * mm, material=oc.materials.sapphire, slices=16)
    pieces = [attrs.evolve(whole, length=3 * mm / 16, slices=1, dispersion="faces")] * 16
    grid, energy = oc.TimeGrid(512, dt * fs), 0.5e6 * duration * fs
    state = oc.BeamState.sech(grid, 800 * nm, -1 * mm + 3e-3j, energy=energy, duration=duration * fs)
    state = oc.DispersiveElement(-87 * fs**2).propagate(state)  # shortest in the middle
    exact = oc.Directional(pieces).propagate(state).E
    kerr_effect = np.linalg.norm(exact - attrs.evolve(whole, n2=0).propagate(state).E)
    assert np.linalg.norm(whole.propagate(state).E - exact) < 0.02 * kerr_effect
    faces = np.linalg.norm(attrs.evolve(whole, dispersion="faces").propagate(state).E - exact)
    assert (faces > 0.03 * kerr_effect) == (duration < 100)


@pytest.mark.parametrize("change", [{"slices": 16}, {"gain": {"resolution": 2}}])
def test_the_inversion_moves_onto_other_points(change):
    cavity = round_laser(0.8, -400)
    steady = oc.simulate(cavity, grid=oc.TimeGrid(1, 10 * ns))
    finer = cavity.replace("gain", **change["gain"]) if "gain" in change else cavity.replace("crystal", **change)
    gain = oc.simulate(finer, initial=steady.state, round_trips=1).history.gain[0]
    assert np.log(gain) == pytest.approx(-np.log(0.9), rel=0.02)


def test_the_threshold_follows_the_line_and_the_filters():
    cavity = two_mirror_laser(1, 2, bandwidth=10 * THz, center_wavelength=790 * nm)
    assert design.threshold(cavity) == pytest.approx(cavity["gain"].pump_power / 2, rel=1e-3)
    tuned = cavity.insert(1, oc.SpectralFilter(0.1 * THz, 1 / (1 / (790 * nm) - 5 * THz / 299_792_458)))
    assert design.threshold(tuned) == pytest.approx(cavity["gain"].pump_power, rel=0.03)
    assert design.cw_output(cavity, [0, cavity["gain"].pump_power / 2.01]).tolist() == [0, 0]


def test_the_report_gives_the_threshold_and_the_output():
    text = design.report(two_mirror_laser(1, 2))
    assert "Threshold: 10.56 W" in text
    assert "5.7 W" in text


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: charged(pump_focus=1 * mm), "pump_m2"),
        (lambda: charged(pump_m2=0.5), "pump_m2"),
        (lambda: charged(pump_m2=1, saturation="uniform"), "local"),
        (lambda: charged(dn_dT=1e-5), "conductivity"),
        (lambda: charged(pump_direction="up"), "'both'"),
        (lambda: round_laser(1, 0)["crystal"].pumped_with(1), "pump_absorption"),
        (lambda: design.threshold(oc.presets.paper_laser()), "no PumpedGain"),
        (lambda: design.threshold(round_laser(1, 0).replace(0, reflectivity=0)), "does not lase"),
        (lambda: design.cw_output(round_laser(1, 0), -1), "negative"),
        (lambda: design.cw_output(round_laser(1, 0).replace(-1, transmission=0)), "no loss"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_the_plot_shows_the_hole_that_the_mode_burns():
    pump, saturated = (line.get_ydata() for line in oc.plots.gain(two_mirror_laser(2, 4)).axes[0].lines)
    assert pump.max() == pytest.approx(-50 * np.log(0.95) * 4 * 1.25, rel=1e-3)
    assert saturated[100] < 0.2 * pump[100]
    assert saturated[0] == pytest.approx(pump[0], rel=0.05)
