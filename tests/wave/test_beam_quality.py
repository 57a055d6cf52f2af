"""M² survives the conversion of a wave to a `GaussianBeam`, and every element of a beamline."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.units import mm, nm

WAVELENGTH = 1064 * nm
RAYLEIGH = np.pi * (1 * mm) ** 2 / WAVELENGTH


def through(beam, *elements):
    return oc.Beamline(elements, WAVELENGTH).propagate(beam)


@pytest.fixture(scope="module")
def ring_mode():
    """The Laguerre–Gauss mode with one ring, at its waist. Its fundamental is 1 mm wide."""
    cavity = oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(RAYLEIGH), oc.CurvedMirror(2 * RAYLEIGH)], WAVELENGTH)
    return design.wave_modes(cavity, 2, oc.WaveBasis(12))[1].state


def test_a_wave_keeps_its_m2(ring_mode):
    beam = oc.GaussianBeam.from_state(ring_mode)
    assert_allclose([beam.m2, beam.radius / mm, beam.q.imag / RAYLEIGH], [[3, 3], [3**0.5] * 2, [1, 1]])


def test_a_wave_and_its_beam_go_the_same_way(ring_mode):
    optics = [oc.FreeSpace(2), oc.CurvedMirror(1, angle=0.3), oc.FreeSpace(0.4)]
    first, last = (
        through(oc.GaussianBeam.from_state(ring_mode), *optics),
        oc.GaussianBeam.from_state(through(ring_mode, *optics)),
    )
    assert_allclose([first.q, first.m2, first.radius], [last.q, last.m2, last.radius], rtol=1e-6)


def test_a_gaussian_state_has_an_m2_of_one():
    state = oc.BeamState.noise(oc.TimeGrid(4, 1e-12), WAVELENGTH, [30 + 0.1j, -2 + 1j])
    assert oc.GaussianBeam.from_state(state) == oc.GaussianBeam.from_q(WAVELENGTH, [30 + 0.1j, -2 + 1j])


@attrs.frozen
class Tube(oc.Element):
    """Each aperture lies between two gaps of 0.3 m."""

    apertures: int = 1

    @property
    def parts(self):
        return [oc.FreeSpace(0.3), oc.GaussianAperture(1 * mm), oc.FreeSpace(0.3)] * self.apertures

    def propagate(self, state):
        return oc.Directional(self.parts).propagate(state)


@pytest.mark.parametrize("m2", [1, 4, (1.5, 30)])
@pytest.mark.parametrize(
    "aperture",
    [
        oc.GaussianAperture(1 * mm),
        oc.ArtificialAperture(0.5**0.5 * mm),
        oc.ThickKerrMedium(1e-9, 0, aperture=0.5**0.5 * mm),
    ],
)
def test_an_aperture_narrows_any_beam_alike(aperture, m2):
    beam = through(oc.GaussianBeam(WAVELENGTH, 1 * mm, m2=m2), aperture)
    assert_allclose([beam.radius / mm, beam.m2], [[0.5**0.5] * 2, np.broadcast_to(m2, 2)])


@pytest.mark.filterwarnings("ignore:.*which is unusual")
def test_apertures_inside_an_element():
    beam = oc.GaussianBeam(WAVELENGTH, 1 * mm, m2=(2, 9))
    assert_allclose(through(beam, Tube()).q, through(beam, Tube().parts).q, rtol=1e-8)
    rod = oc.ThickKerrMedium(1.2, 0, slices=2, aperture=0.5 * mm)
    assert_allclose(through(beam, rod).q, through(beam, Tube(2).parts).q)
    with pytest.raises(ValueError, match="one by one"):
        through(beam, Tube(2))
