"""`compress` undoes a known chirp."""

import math

import numpy as np
import pytest

import optocav as oc
from optocav.units import deg, fs, mm, nJ, nm

C, WAVELENGTH = 299_792_458.0, 800 * nm
SHORT = oc.BeamState.gaussian(oc.TimeGrid(1024, 10 * fs), WAVELENGTH, 5j, energy=100 * nJ, duration=50 * fs)
GRATINGS = oc.GratingPair(600 / mm, 0, 20 * deg, efficiency=0.9)


def chirped(gdd, tod=0.0, beam="gaussian"):
    ring = oc.RingCavity([oc.DispersiveElement(gdd, tod), oc.FreeSpace(1), oc.ThinLens(25.25)], WAVELENGTH)
    return oc.simulate(ring, initial=SHORT, round_trips=1, beam=beam, engine="numpy", warn=False).state


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
@pytest.mark.parametrize("gdd", [20_000, -3000, 0])
def test_gdd_alone_restores_the_transform_limit(gdd, beam):
    found = oc.compress(chirped(gdd * fs**2, beam=beam))
    assert found.gdd / fs**2 == pytest.approx(-gdd, abs=3)
    assert (found.pulse.duration / fs, found.pulse.energy / nJ) == pytest.approx((50, 100), rel=1e-3)
    assert "duration        50.0 fs" in str(found)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_gratings_are_set_to_treacys_separation_and_cancel_a_matching_third_order(beam):
    gdd, sine = 20_000 * fs**2, 600 / mm * WAVELENGTH - math.sin(20 * deg)
    tod = -3 * WAVELENGTH / (2 * np.pi * C) * gdd * (1 + 600 / mm * WAVELENGTH * sine / (1 - sine**2))
    found = oc.compress(chirped(gdd, tod, beam), GRATINGS)
    separation = gdd * np.pi * C**2 * (1 - sine**2) / (WAVELENGTH**3 * (600 / mm) ** 2)
    assert found.pair.separation == pytest.approx(separation, rel=2e-3)  # the fourth order moves it by 0.1 %
    assert (found.pulse.duration / fs, found.pulse.energy / nJ) == pytest.approx((50, 65.61), rel=1e-3)
    assert oc.compress(chirped(gdd, tod)).pulse.duration > 50.5 * fs


def test_prisms_cancel_their_own_glass_too():
    found = oc.compress(chirped(2000 * fs**2), oc.PrismPair(oc.materials.sf10, 0, 6 * mm))
    assert found.gdd / fs**2 == pytest.approx(-2000, abs=30)
    assert "two passes of a PrismPair" in str(found)


def test_what_cannot_be_compressed_is_refused():
    with pytest.raises(ValueError, match="no single pulse"):
        oc.compress(SHORT.evolve(E=np.ones(1024)))
    with pytest.raises(ValueError, match=r"needs \+3,000 fs².*Add glass"):
        oc.compress(chirped(-3000 * fs**2), GRATINGS)
    with pytest.raises(TypeError, match="GratingPair or a PrismPair"):
        oc.compress(SHORT, oc.FlatMirror())
