"""Spatial hole burning against its closed forms."""

import tracemalloc

import numpy as np
import pytest
from scipy.integrate import quad

import optocav as oc
from optocav.elements import StandingWaveGain
from optocav.judging.hole_burning_warnings import check_hole_burning
from optocav.units import THz, cm, mm, nm, ps, um, us

C, WAVELENGTH, RADIUS, PERIOD = 299_792_458, 1064 * nm, 80 * um, 1e-8
SIGMA, LIFETIME, PHOTON = 114e-24, 1 * us, 6.62607015e-34 * C / WAVELENGTH
GRID, Q = oc.TimeGrid(64, 2 * ps), 1j * np.pi * RADIUS**2 / WAVELENGTH


def gain(**changes):
    fields = {"pump_power": 0.01, "pump_radius": RADIUS, "length": 1 * mm, "group_index": 2.2, "lifetime": LIFETIME}
    return StandingWaveGain.of(oc.materials.nd_yvo4, **(fields | {"noise": 0, "name": "gain"} | changes))


def saturated(element, saturation):
    """Each frequency's exponent over the unsaturated one, under a carrier of I/I_sat = `saturation` on the axis."""
    energy = saturation * np.pi * RADIUS**2 / 2 * PHOTON / SIGMA * PERIOD / LIFETIME
    field = np.full(GRID.samples, (energy / GRID.window) ** 0.5)
    field[0] *= 1 + 1e-3  # a faint probe at every frequency
    state = start = oc.BeamState(grid=GRID, wavelength=WAVELENGTH, E=field, q=Q)
    for k in range(900):
        state = element.propagate(start.evolve(memory=state.memory, clock=k * PERIOD))
    unsaturated = SIGMA * element.pump_power * LIFETIME / (PHOTON * 1064 / 808) / (np.pi * RADIUS**2)
    line = 1 / (1 + (2 * GRID.frequencies / element.bandwidth) ** 2)
    return 2 * np.log(np.abs(np.fft.fft(state.E) / np.fft.fft(start.E))) / (unsaturated * line)


@pytest.mark.parametrize(("gap", "direction"), [(0, "forward"), (2 * mm, "backward")])
def test_one_frequency_leaves_more_gain_to_the_others(gap, direction):
    """n = n₀/(1 + s + s·cos φ) has the mean n₀/√(1 + 2s), and ⟨n·cos φ⟩ = (n₀ − (1 + s)·⟨n⟩)/s."""
    mean = quad(lambda v: 2 * v / np.sqrt(1 + 2 * 2 * v), 0, 1)[0]  # v is the beam's profile, and the pump's
    grating = quad(lambda v: 1 - (1 + 2 * v) / np.sqrt(1 + 2 * 2 * v), 0, 1)[0]
    # The mean of exp(iΩθ) over the absorbed pump.
    rate, depth = 2j * 2.2 * GRID.omega / C, 30 / cm * (1 if direction == "forward" else -1)
    echo = np.expm1((rate - depth) * mm) / (rate - depth) * -depth / np.expm1(-depth * mm)
    expected = mean + grating * (echo * np.exp(2j * GRID.omega * gap / C)).real
    found = saturated(gain(gap=gap, pump_absorption=30 / cm, pump_direction=direction, resolution=2), 2)
    assert expected.max() > 1.3 * expected[0]
    assert found == pytest.approx(expected, rel=0.015)


def cavity(**changes):
    return oc.presets.zurich_laser(hole_burning=True).replace("gain", **changes)


def pulse(laser, duration=8 * ps):
    return oc.BeamState.sech(GRID, WAVELENGTH, laser.mode(), energy=40e-9, duration=duration)


def test_a_pass_costs_one_ion_for_each_photon():
    element = gain(initial_ions=8e12, noise=1)
    after = element.propagate(before := element.propagate(pulse(cavity())))
    spent = before.memory["gain"][0] - after.memory["gain"][0]
    assert after.energy > 1.03 * before.energy
    assert spent == pytest.approx((after.energy - before.energy) / PHOTON, rel=1e-8)


def test_a_pulse_that_misses_its_echo_sees_a_plain_gain():
    """Also in its guiding. A broad line keeps the two ways of sharing out the photons alike."""
    options = {"initial_ions": 6e12, "noise": 0, "bandwidth": 1 * THz, "pump_radius": 40 * um}
    burning = cavity(gap=7 * mm, **options)
    lasers = burning, burning.replace("gain", oc.presets.zurich_laser().replace("gain", **options)["gain"])
    start = pulse(lasers[0]).remember("gain", 6e12, 0, 0)
    burnt, plain = (oc.simulate(laser, initial=start, round_trips=40, warn=False).state for laser in lasers)
    assert burnt.energy / plain.energy == pytest.approx(1, abs=0.005)
    assert abs(plain.q[32] / start.q[32] - 1) > 0.01
    assert burnt.q[32] == pytest.approx(plain.q[32], rel=0.002)


def test_all_engines_agree_and_a_run_is_saved(tmp_path):
    laser = cavity(initial_ions=1e13, pump_radius=RADIUS)
    runs = [
        oc.simulate(laser, initial=pulse(laser), round_trips=10, engine=engine, beam=beam, warn=False)
        for beam in ("gaussian", "wave")
        for engine in ("compiled", "numpy")
    ]
    for first, second, tolerance in ((0, 1, 1e-9), (2, 3, 1e-9), (0, 2, 0.02)):
        assert np.abs(runs[first].state.power - runs[second].state.power).max() < tolerance * runs[0].state.power.max()
    runs[0].save(tmp_path / "run.npz")
    assert oc.load(tmp_path / "run.npz").cavity == laser
    assert laser.mode() == pytest.approx(oc.presets.zurich_laser().mode())


def test_the_inversion_passes_to_a_plain_gain_and_back():
    lasers = cavity(initial_ions=8e12), oc.presets.zurich_laser(), cavity()
    state = pulse(lasers[0])
    for laser in lasers:
        state = oc.simulate(laser, initial=state, round_trips=2, warn=False).state
        assert state.memory["gain"][0] == pytest.approx(8e12, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bandwidth": 100 * THz}, "use a PumpedGain"),
        ({"saturation": "uniform"}, "local"),
        ({"dn_dT": 1e-6, "conductivity": 5}, "ThermalLens"),
        ({"length": 0}, "length"),
        ({"gap": -1 * mm}, "gap"),
    ],
)
def test_what_it_cannot_model_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        gain(**changes)


def placed(*elements, kind=oc.LinearCavity):
    return kind([oc.FlatMirror(), *elements, oc.FreeSpace(0.2), oc.CurvedMirror(1)], WAVELENGTH)


@pytest.mark.parametrize(
    ("laser", "message"),
    [
        (placed(gain(), kind=oc.RingCavity), "one-way ring"),
        (placed(oc.FreeSpace(0.1), gain()), "100 mm from the nearer end"),
        (placed(oc.FreeSpace(3 * mm), oc.Directional(gain(), gain())), "3 mm from the nearer end"),
        (placed(gain(gap=17 * mm)), "wraps round the window of 128 ps"),
        (placed(oc.FreeSpace(0.1), gain(gap=0.1)), "wraps round"),
    ],
)
def test_a_place_or_a_window_that_it_cannot_model_is_refused(laser, message):
    with pytest.raises(ValueError, match=message):
        oc.simulate(laser, grid=GRID, round_trips=1)


def test_it_may_stand_at_either_end_and_behind_its_gap_or_its_crystal():
    near = placed(oc.FreeSpace(2 * mm), oc.Plate(1 * mm, 2.2), gain(gap=2 * mm))
    for laser in (cavity(), near, oc.LinearCavity(near.elements[::-1], WAVELENGTH)):
        assert check_hole_burning(laser, GRID) == []


def test_a_late_echo_and_an_elliptical_beam_are_pointed_out():
    assert "wraps round" in check_hole_burning(placed(gain(gap=10 * mm)), GRID)[0]
    folded = placed(gain(), oc.FreeSpace(0.45), oc.CurvedMirror(0.3, angle=0.35))
    assert "1.9 times as wide" in check_hole_burning(folded, GRID)[0]


@pytest.mark.slow
def test_a_long_window_needs_little_memory_and_gives_the_same_gain():
    element, ends = gain(bandwidth=6 * THz, initial_ions=8e12), []
    for samples in (2**10, 2**16):
        state = oc.BeamState.sech(oc.TimeGrid(samples, 0.1 * ps), WAVELENGTH, Q, energy=1e-6, duration=2 * ps)
        tracemalloc.start()
        ends.append(element.propagate(element.propagate(state)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8 * element.depths * samples  # a third of the table for all depths and frequencies
    assert ends[1].power[2**15 - 200 : 2**15 + 200] == pytest.approx(ends[0].power[312:712], rel=1e-6, abs=1e-6)
    assert ends[1].memory["gain"] == pytest.approx(ends[0].memory["gain"], rel=1e-9)


@pytest.mark.parametrize("energy", [1e-4, 3e-3, 3e-2, 3.0])
@pytest.mark.parametrize("ions", [4e17, 2.5e18])
def test_a_strong_pass_saturates_as_in_a_plain_gain(ions, energy):
    """A pulse that is far shorter than the gap never meets its own reflection. The wide pump guides nothing."""
    shared = {"pump_power": 0, "pump_radius": 5e-3, "initial_ions": ions, "noise": 0, "bandwidth": 5e12}
    plain = oc.PumpedGain.of(oc.materials.ti_sapphire, **shared)
    burning = oc.StandingWaveGain.of(oc.materials.ti_sapphire, length=1e-4, group_index=1.8, gap=4e-3, **shared)
    pulse = oc.BeamState.sech(oc.TimeGrid(128, 1e-12), 800e-9, 4j, energy=energy, duration=4e-12)
    after = burning.propagate(pulse)
    assert after.energy - energy == pytest.approx(plain.propagate(pulse).energy - energy, rel=0.03)
    spent = (
        burning.propagate(pulse.evolve(E=0 * pulse.E)).memory["StandingWaveGain"][0]
        - after.memory["StandingWaveGain"][0]
    )
    assert spent * 6.62607015e-34 * 299_792_458 / 800e-9 == pytest.approx(after.energy - energy, rel=1e-4)


def test_a_beamline_and_the_steady_pulse_refuse_it_too():
    laser = oc.presets.zurich_laser(hole_burning=True)
    light = oc.BeamState.noise(laser.grid, laser.wavelength, 1j)
    with pytest.raises(ValueError, match="a beamline has none"):
        oc.Beamline([laser["gain"]], laser.wavelength).propagate(light)
    with pytest.raises(ValueError, match="ring has none"):
        oc.steady_pulse(oc.RingCavity([laser["gain"], oc.FreeSpace(0.5), oc.ThinLens(1.0)], laser.wavelength))
