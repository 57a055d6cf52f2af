"""One gain met several times, and a flat-topped pump, against the rate equations solved on a fine radial grid."""

import math

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import optocav as oc
from optocav import design
from optocav.units import fs, mm, nm, ps, um

HC = 6.62607015e-34 * 299_792_458
GAIN = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=1.5, pump_radius=130 * um, name="gain")
REABSORBING = attrs.evolve(GAIN, absorption_cross_section=1.5e-25, ions_per_area=1e22)
COUPLER = oc.OutputCoupler(0.01)
R = np.linspace(0, 2 * mm, 20_001)


def fold(gain):
    return oc.LinearCavity(
        [oc.FlatMirror(), oc.FreeSpace(0.04), gain, oc.CurvedMirror(0.4), gain, oc.FreeSpace(0.09), COUPLER], 800 * nm
    )


def multipass(gain):
    """The beam is about twice as wide at the second place."""
    focus = [oc.FlatMirror(), oc.FreeSpace(0.01), gain, oc.FreeSpace(0.06), gain]
    return oc.LinearCavity([*focus, oc.FreeSpace(0.03), attrs.evolve(COUPLER, radius=0.115)], 800 * nm)


def pump_profile(gain):
    profile = np.exp(-2 * (R / gain.pump_radius) ** gain.pump_order)
    return profile / over_area(profile)


def over_area(values):
    return np.sum(2 * np.pi * R * values) * R[1]


def by_hand(cavity):
    """The threshold and the output of dn/dt = pump − n/τ − Σ(σ·n − σ_a·N)·I/hν, for the mean power inside."""
    gain, loss = cavity["gain"], -math.log(1 - COUPLER.transmission)
    places = [(step.position, step.direction) for step in cavity.route if step.element.amplifies]
    squares = [-800 * nm / np.pi / (1 / cavity.mode(*place)).imag for place in places]
    beams = sum(2 / (np.pi * square) * np.exp(-2 * R**2 / square) for square in squares)
    total, absorbed = (
        gain.cross_section + gain.absorption_cross_section,
        gain.absorption_cross_section * gain.ions_per_area,
    )

    def net_gain(power, pump):
        photons = power * beams * 800 * nm / HC
        rate = pump * pump_profile(gain) * 532 * nm / HC + absorbed * photons
        return over_area((total * rate / (1 / gain.lifetime + total * photons) - absorbed) * beams) - loss

    return brentq(lambda pump: net_gain(0, pump), 0, 100), loss * brentq(net_gain, 0, 1e4, (gain.pump_power,))


CASES = {
    "fold": fold(GAIN),
    "multipass": multipass(GAIN),
    "flat top": fold(attrs.evolve(REABSORBING, pump_order=10, pump_power=3)),
    "top hat": multipass(attrs.evolve(GAIN, pump_order=40, pump_radius=100 * um)),
}


@pytest.mark.parametrize("cavity", CASES.values(), ids=CASES)
def test_the_threshold_and_the_output(cavity):
    assert (design.threshold(cavity), design.cw_output(cavity)) == pytest.approx(by_hand(cavity), rel=2e-3)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
@pytest.mark.parametrize("cavity", CASES.values(), ids=CASES)
def test_a_run_gives_the_same_output(cavity, beam):
    result = oc.simulate(cavity, grid=oc.TimeGrid(1, 10 * ps), beam=beam, round_trips=60_000, warn=False)
    assert result.output_power == pytest.approx(by_hand(cavity)[1], rel=0.02)


def crystal(gain, length):
    gain = attrs.evolve(gain, pump_absorption=2 / length)
    return oc.ThickKerrMedium(length, material=oc.materials.sapphire, gain=gain, slices=3, name="crystal")


HOSTS = {
    "thin": lambda gain: gain,
    "disk": lambda gain: crystal(gain, 50 * um),
    "rod": lambda gain: crystal(gain, 8 * mm),
}


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("laser", [fold, multipass])
def test_both_engines_spend_one_ion_for_each_photon(laser, host, beam):
    gain = attrs.evolve(REABSORBING, pump_power=0, lifetime=1, cross_section=1e-25, absorption_cross_section=1e-26)
    cavity = laser(HOSTS[host](attrs.evolve(gain, initial_ions=2e16, noise=0, pump_order=6)))
    cavity = cavity.replace(-1, transmission=0)
    start = oc.BeamState.sech(oc.TimeGrid(32, 1 * ps), 800 * nm, cavity.mode(), energy=1e-9, duration=5 * ps)
    first = oc.simulate(cavity, initial=start, round_trips=1, beam=beam, warn=False).state
    ends = [
        oc.simulate(cavity, initial=first, round_trips=3, engine=engine, beam=beam, warn=False).state
        for engine in ("compiled", "numpy")
    ]
    assert_allclose(ends[0].E, ends[1].E, rtol=1e-9)
    assert_allclose(ends[0].memory["gain nodes"], ends[1].memory["gain nodes"], rtol=1e-9, atol=1)
    assert ends[0].memory["gain"][2] == 16
    decayed = first.memory["gain"][0] * 3 * cavity.round_trip_time
    spent = first.memory["gain"][0] - decayed - ends[0].memory["gain"][0]
    assert (ends[0].energy - first.energy) * 800 * nm / HC == pytest.approx(spent, rel=1e-3)


def test_light_leaves_a_disk_by_the_face_that_it_entered():
    route = fold(HOSTS["disk"](GAIN)).route
    assert [step.element.sliced(800 * nm).order.step for step in route if step.element.amplifies] == [1, -1, 1, -1]


def test_a_saved_run_keeps_one_gain(tmp_path):
    cavity, options = CASES["flat top"], {"round_trips": 50, "warn": False}
    result = oc.simulate(cavity, grid=oc.TimeGrid(16, 100 * fs), **options)
    result.save(tmp_path / "run.npz")
    loaded = oc.load(tmp_path / "run.npz")
    assert loaded.cavity == cavity
    ends = [oc.simulate(run.cavity, initial=run.state, **options).state for run in (result, loaded)]
    assert_allclose(ends[0].E, ends[1].E, rtol=1e-12)


def test_a_gain_is_replaced_in_all_of_its_places():
    assert fold(GAIN).replace("gain", pump_power=2) == fold(attrs.evolve(GAIN, pump_power=2))


def test_what_cannot_be_one_gain_is_refused():
    with pytest.raises(ValueError, match="give them the same name"):
        fold(attrs.evolve(GAIN, name=None))
    with pytest.raises(ValueError, match="Two different elements"):
        fold(GAIN).replace(2, pump_power=2)
    hosts = [oc.ThickKerrMedium(length, 0, gain=GAIN) for length in (1 * mm, 2 * mm)]
    for pair in (hosts, [GAIN, hosts[0]]):
        with pytest.raises(ValueError, match="the same crystal in each"):
            oc.RingCavity(pair, 800 * nm)
    with pytest.raises(ValueError, match="flat-topped pump needs"):
        attrs.evolve(GAIN, pump_order=8, saturation="uniform")


@pytest.mark.parametrize("order", [2, 5, 40])
def test_the_heat_of_a_flat_top(order):
    """The temperature falls as dT/dr = −(the heat within r)/(2π·K·r)."""
    gain = attrs.evolve(GAIN, pump_order=order, dn_dT=1e-5, conductivity=30)
    heat, slices = 1.5 * (1 - 532 / 800) * 1e-5 / 30, gain.sliced(800 * nm)
    assert slices.heat == pytest.approx(heat * pump_profile(gain)[0] / 2, rel=1e-4)
    enclosed = np.cumsum(2 * np.pi * R * pump_profile(gain)) * R[1]
    path = np.cumsum(enclosed[1:] / (2 * np.pi * R[1:])) * R[1] * heat
    places = R[np.newaxis, 1000:5000:1000]
    assert -slices.heat_phase(places, 0 * places)[0] == pytest.approx(
        2 * np.pi / (800 * nm) * path[999:4999:1000], rel=5e-3
    )


def test_the_overlap_of_a_flat_top_with_an_elliptical_beam():
    gain, (x, y) = attrs.evolve(GAIN, pump_order=12), np.meshgrid(R[5:3000:10], R[5:3000:10])
    beam = 2 / (np.pi * 80 * um * 150 * um) * np.exp(-2 * (x / (80 * um)) ** 2 - 2 * (y / (150 * um)) ** 2)
    expected = 4 * np.sum(beam * np.interp(np.hypot(x, y), R, pump_profile(gain))) * (1 * um) ** 2
    pump = gain.sliced(800 * nm).inversion.pump_in(1)
    assert pump.overlap(0, np.square([[80 * um], [150 * um]])) == pytest.approx(expected, rel=1e-4)
