"""The output beam, and beams in a line of optics, against the closed forms of Gaussian optics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.cavity import Beamline, GaussianBeam
from optocav.files.description import describe, rebuild
from optocav.units import deg, fs, mm, nJ, nm, um

GRID = oc.TimeGrid(256, 4 * fs)
RAYLEIGH = np.sqrt(0.3 * 0.2)  # of `half_symmetric`
WAIST = np.sqrt(RAYLEIGH * um / np.pi)


def half_symmetric(index=1, **coupler):
    return oc.LinearCavity(
        [oc.FlatMirror(), oc.FreeSpace(0.3, index), oc.OutputCoupler(0.1, radius=0.5, **coupler)], um
    )


def pulse(q):
    return oc.BeamState.gaussian(GRID, um, q, energy=nJ, duration=30 * fs)


def test_without_a_substrate_the_output_spreads_from_the_cavitys_waist():
    beam = design.output_beam(half_symmetric())
    assert_allclose([beam.waist_radius, beam.waist_position], [[WAIST] * 2, [-0.3] * 2])
    assert_allclose(beam.divergence, um / np.pi / WAIST)


def test_the_substrate_is_a_diverging_lens_with_a_virtual_waist():
    cavity = half_symmetric(substrate=oc.Plate(6 * mm, 1.5))
    f = -0.5 / (1.5 - 1)
    squared = f**2 / ((0.3 - f) ** 2 + RAYLEIGH**2)  # the magnification, squared
    expected = [[WAIST * squared**0.5] * 2, [f + squared * (0.3 - f) - 4 * mm] * 2]
    (output,) = cavity.outputs(pulse(cavity.mode()))
    for beam in (design.output_beam(cavity), design.output_beam(cavity, -1), GaussianBeam.from_state(output)):
        assert_allclose([beam.waist_radius, beam.waist_position], expected)
    assert cavity.stability() == pytest.approx((-0.2, -0.2))
    assert output.energy / nJ == pytest.approx(0.1)


def test_the_output_of_a_coated_rod_is_refracted_by_its_end():
    beam = design.output_beam(half_symmetric(index=1.8))
    assert_allclose((1 / beam.q).real, 1 / 0.5)  # a wavefront that fits the surface leaves it unbent


def test_a_tilted_substrate_follows_coddingtons_equations():
    angle, n = 30 * deg, 1.5
    coupler = oc.OutputCoupler(0.1, radius=0.5, angle=angle, substrate=oc.Plate(0, n))
    power = (n * np.cos(np.arcsin(np.sin(angle) / n)) - np.cos(angle)) / -0.5
    assert_allclose(Beamline(coupler.way_out(um), um).ray_matrix()[:, 1, 0], [-power / np.cos(angle) ** 2, -power])
    assert_allclose(coupler.ray_matrix(um), oc.CurvedMirror(0.5, angle).ray_matrix(um))


def test_only_the_output_is_dispersed_by_the_substrate_and_a_line_compresses_it():
    cavity = half_symmetric(substrate=oc.Plate(10 * mm, material=oc.materials.fused_silica))
    assert design.dispersion_budget(cavity).gdd == 0
    assert rebuild(describe(cavity, um)) == cavity
    (output,) = cavity.outputs(pulse(cavity.mode()))
    gdd = 10 * mm * oc.materials.fused_silica.gvd(um)
    assert oc.measure_pulse(output).chirp / gdd == pytest.approx(1, rel=0.01)
    compressed = Beamline([oc.FreeSpace(1), oc.DispersiveElement(-gdd)], um).propagate(output)
    assert oc.measure_pulse(compressed).duration / fs == pytest.approx(30, rel=0.01)


def test_a_plain_coupler_is_stored_as_before():
    assert describe(oc.OutputCoupler(0.1), um) == {"type": "OutputCoupler", "name": None, "transmission": 0.1}


@pytest.mark.parametrize("m2", [1, (1.5, 4)])
def test_a_telescope(m2):
    group = oc.Directional([oc.ThinLens(0.1, name="lens"), oc.FreeSpace(0.1)], name="first half")
    line = Beamline([group, oc.FreeSpace(0.3), oc.ThinLens(0.3)], um)
    beam = GaussianBeam(um, 0.5 * mm, waist_position=-0.1, m2=m2)
    focus, wide = line.probe(beam, "first half"), line.propagate(beam)
    assert_allclose(focus.radius, np.multiply(m2, um * 0.1 / (np.pi * 0.5 * mm)))
    assert_allclose([wide.waist_radius, wide.waist_position], [[1.5 * mm] * 2, [0.3] * 2])
    assert_allclose(line.probe(beam, "lens").waist_position, 0.1)
    assert (line.probe(beam, 0), line.probe(beam, -1)) == (focus, wide)
    assert len({focus, wide, line.propagate(beam)}) == 2
    assert_allclose(line.propagate(pulse(beam.q)).q[:, 0], wide.q)
    assert "waist radius    1.5 mm" in str(wide)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: GaussianBeam(um, 500), r"30 \* um"),
        (lambda: GaussianBeam(um, mm, m2=0.5), "m2 must lie"),
        (lambda: GaussianBeam(um, [mm] * 3), "pair"),
        (lambda: GaussianBeam.from_q(um, 1 - 1j), "Im q"),
        (lambda: Beamline([oc.FreeSpace(1)], um).propagate(GaussianBeam(800 * nm, mm)), "not the beamline's"),
        (lambda: Beamline([oc.FreeSpace(1)], um).propagate(None), "GaussianBeam or a BeamState"),
        (lambda: design.output_beam(half_symmetric(), 0), "FlatMirror is not an OutputCoupler"),
        (lambda: design.output_beam(half_symmetric().replace(-1, oc.CurvedMirror(1))), "has no OutputCoupler"),
        (lambda: oc.OutputCoupler(0.1, substrate=oc.Plate(mm, 1.5, brewster=True)), "angle to the coupler"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
