"""The Zürich laser against its paper. These hold the agreement that the manual states, and the misses too."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav.units import MHz, THz, ps, um

z = SimpleNamespace(**runpy.run_path(str(ROOT / "examples/built_lasers/zurich.py")))


def curve(pumps, beam="gaussian", **options):
    return z.Curve([z.measure(z.laser(pump, **options), beam) for pump in pumps])


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("radius", [30 * um, 62 * um, 80 * um, 200 * um])
def test_the_preset_has_the_papers_rate_and_radii(radius, holes):
    laser = oc.presets.zurich_laser(mode_radius=radius, hole_burning=holes)
    radii = [oc.design.eigenmode(laser, name).radius[0] for name in ("coupler", "SESAM")]
    assert (laser.repetition_rate, *radii) == pytest.approx((100 * MHz, radius, 140 * um))


@pytest.mark.parametrize(("fitted", "pump", "threshold"), [(False, 0.32, 8.0), (True, 0.13, 3.1)])
def test_with_the_authors_simplifications_the_thresholds_are_theirs(fitted, pump, threshold):
    """Their gain saturates evenly, their SESAM does not recover during a pulse, and the losses are small.

    Their threshold does not depend on the losses, so these are cut to 2 %, and the line with them to keep the pulse.
    """
    points = []
    for factor in (0.8, 1, 1.25):
        laser = z.laser(factor * pump, fitted=fitted, assumed=z.Assumed(1, None, bandwidth=0.15 * THz))
        laser = laser.replace("gain", saturation="uniform").replace("SESAM", recovery_time=1e-9, non_saturable_loss=0)
        points.append(z.measure(laser.replace("coupler", transmission=0.02).replace("M1", reflectivity=1)))
    print(f"{z.Curve(points).threshold:.2f} W")
    assert z.Curve(points).threshold == pytest.approx(threshold, rel=0.1)


def test_the_ring_down_finds_the_floquet_multiplier():
    laser = z.laser(0.7)
    point, steady = z.measure(laser), oc.steady_pulse(laser)
    assert point.resonance == pytest.approx(steady.relaxation.frequency, rel=0.002)
    assert point.damping == pytest.approx(steady.relaxation.damping, abs=1e3)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_the_cw_resonance_and_its_damping(beam):
    cw = curve((0.55, 0.8), beam, locked=False)
    assert cw.at("resonance", z.POWERS) == pytest.approx(z.RESONANCE["CW"], rel=0.1)
    assert cw.at("damping", z.POWERS) == pytest.approx(z.DAMPING["CW"], rel=0.25)


def test_a_wave_finds_the_threshold_and_a_gaussian_beam_does_not():
    wave, gaussian = curve((0.5, 0.6, 0.75), "wave"), curve((0.6, 0.75, 0.9))
    assert wave.threshold == pytest.approx(z.THRESHOLD, rel=0.2)
    assert wave.at("resonance", z.POWERS) == pytest.approx(z.RESONANCE["locked"], rel=0.05)
    assert 1.4 < gaussian.threshold / z.THRESHOLD < 1.8


@pytest.mark.slow
def test_the_pulse_is_too_long_without_holes_and_too_short_with_them():
    plain, burnt = (z.measure(z.laser(0.73, holes=holes), settling=1500).duration for holes in (False, True))
    assert np.array([plain, burnt]) / ps == pytest.approx([16.5, 5.5], rel=0.2)
    assert burnt < 0.8 * z.DURATION < 1.2 * z.DURATION < plain
