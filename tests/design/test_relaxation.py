"""The pump for a wanted output and the relaxation oscillation, against closed forms and runs."""

import math

import numpy as np
import pytest
from lasers import two_mirror_laser
from scipy.optimize import curve_fit

import optocav as oc
from optocav import design
from optocav.design.lasing import cw_state
from optocav.units import cm, fs, ps, uJ

LOSS, LIFETIME = -math.log(0.95), 3.2e-6


@pytest.mark.parametrize("watts", [0, 1e-3, 5, 400])
def test_the_required_pump_of_a_uniform_gain(watts):
    """Each photon of the pump above the threshold gives one of the output."""
    cavity = two_mirror_laser(1, 2, saturation="uniform")
    assert design.required_pump(cavity, watts) == pytest.approx(cavity["gain"].pump_power / 2 + watts * 800 / 532)


def test_the_required_pump_with_a_thermal_lens():
    cavity = two_mirror_laser(1, 2, dn_dT=1e-6, conductivity=30)
    assert design.cw_output(cavity, design.required_pump(cavity, 0.5)) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="thermal lens limits it"):
        design.required_pump(cavity, 1e3)
    with pytest.raises(ValueError, match="must not be negative"):
        design.required_pump(cavity, -1)


@pytest.mark.parametrize("times", [1.001, 1.5, 10])
def test_a_uniform_gain_rings_as_in_the_textbook(times):
    """s² + s·r/τ + (r − 1)/(τ·τ_cavity) = 0, which has real roots just above the threshold."""
    cavity = two_mirror_laser(1, times, saturation="uniform")
    roots = np.roots([1, times / LIFETIME, (times - 1) * LOSS / (LIFETIME * cavity.round_trip_time)])
    found = design.relaxation_oscillation(cavity)
    expected = roots.imag.max() / (2 * np.pi), -roots.real.max()
    assert (found.frequency, found.damping_rate) == pytest.approx(expected, rel=1e-3)


def ringing(t, size, rate, frequency, phase, level):
    return level + size * np.exp(-rate * t) * np.cos(2 * np.pi * frequency * t + phase)


@pytest.mark.parametrize(
    ("options", "absorber"),
    [({}, False), ({"absorption_cross_section": 5e-25, "ions_per_area": 1e22}, False), ({}, True)],
)
def test_a_run_rings_alike(options, absorber):
    cavity = two_mirror_laser(0.8, 3, noise=0, **options).insert(2, oc.ArtificialAperture(0.4e-3))
    if absorber:
        cavity = cavity.insert(1, oc.SaturableAbsorber(0.002, 20 * uJ / cm**2, 1 * ps))
    found, grid = design.relaxation_oscillation(cavity), oc.TimeGrid(1, cavity.round_trip_time)
    rest = oc.simulate(cavity, initial=cw_state(cavity), grid=grid, round_trips=60_000, warn=False).state
    run = oc.simulate(cavity, initial=rest.evolve(E=1.005 * rest.E), round_trips=6000, warn=False)
    energies = run.history.energy[-6000:] / rest.energy
    times = np.arange(6000) * cavity.round_trip_time
    fit = curve_fit(ringing, times, energies, [0.01, found.damping_rate, found.frequency, 0, 1])[0]
    assert (found.frequency, found.damping_rate) == pytest.approx((fit[2], fit[1]), rel=0.03)


def test_an_absorber_can_undamp_it_and_a_dark_laser_has_none():
    cavity = two_mirror_laser(1, 3).insert(1, oc.SaturableAbsorber(0.01, 1 * uJ / cm**2, 5000 * fs))
    assert "grows" in str(design.relaxation_oscillation(cavity))
    with pytest.raises(ValueError, match="below its threshold"):
        design.relaxation_oscillation(two_mirror_laser(1, 0.9))
