"""Misalignment, against the geometry of mirrors' centres of curvature and against rays traced on the table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.units import deg, um


@pytest.mark.parametrize("index", [1, 1.8])
@pytest.mark.parametrize("radii", [(0.5, 1.0), (np.inf, 0.4), (0.2, 0.2), (-2, 0.5)])
def test_two_mirrors(radii, index):
    """The axis is the line through both centres of curvature."""
    cavity = oc.LinearCavity([oc.CurvedMirror(radii[0]), oc.FreeSpace(0.3, index), oc.CurvedMirror(radii[1])], um)
    g1, g2 = 1 - 0.3 / np.array(radii)
    found = design.misalignment(cavity)
    shifts = [[found.shift(mirror, after) for after in (0, -1)] for mirror in (0, -1)]
    assert_allclose(np.moveaxis(shifts, -1, 0), [0.3 * np.array([[g2, 1], [1, g1]]) / (1 - g1 * g2)] * 2)
    assert_allclose(found.slope(0, 1), index * (1 - g2) / (1 - g1 * g2))


def test_a_flat_fold_acts_on_both_passes():
    members = [oc.FlatMirror(), oc.FreeSpace(0.1), oc.FlatMirror(angle=60 * deg), oc.FreeSpace(0.2)]
    found = design.misalignment(oc.LinearCavity([members, oc.CurvedMirror(1.0)], um))
    # The axis is square to the flat end, and behind the fold it runs through the centre of curvature.
    assert_allclose([found.shift(2, 0), found.shift(2, -1)], np.outer([0.8, 1.0], [2, 1]))


@pytest.mark.parametrize("count", [3, 4])
def test_a_ring_against_a_ray_on_the_table(count):
    corners, radius, tilt = 0.1 * np.exp(2j * np.pi * np.arange(count) / count), 0.5, 1e-8
    side = corners[0] - corners[-1]

    def round_trip(ray):
        along = side / abs(side)
        place, direction = corners[0] + 1j * along * ray[0], along * np.exp(1j * ray[1])
        for k, corner in enumerate(corners):
            normal = corner / abs(corner)
            place += direction * ((corner - place) / normal).real / (direction / normal).real
            if k == 0:
                normal *= np.exp(1j * (tilt + ((place - corner) / normal).imag / radius))
            direction = -(normal**2) * direction.conjugate()
        place += direction * ((corners[0] - place) / along).real / (direction / along).real
        return np.array([((place - corners[0]) / along).imag, np.angle(direction / along)])

    kick = round_trip([0, 0])
    matrix = np.column_stack([round_trip(ray) - kick for ray in tilt * np.eye(2)]) / tilt
    height = np.linalg.solve(np.eye(2) - matrix, kick)[0] / tilt
    gap, mirror = oc.FreeSpace(abs(side)), oc.CurvedMirror(radius, np.pi / 2 - np.pi / count)
    ring = oc.RingCavity([mirror, gap, [oc.FlatMirror(), gap] * (count - 1)], um)
    assert abs(design.misalignment(ring).shift(0, 0)[0]) == pytest.approx(abs(height), rel=1e-5)


def test_the_table_and_the_refusals():
    found = design.misalignment(oc.presets.yb_sesam_laser())
    header, first = (line.split() for line in str(found).splitlines()[1:3])
    assert header == ["at", "SESAM", "M3", "M1", "M2", "coupler"]
    assert float(first[2]) == pytest.approx(found.shift("SESAM", "SESAM")[1] * 1e3, abs=0.05)
    with pytest.raises(ValueError, match="'crystal' is not a mirror"):
        found.shift("crystal")
    with pytest.raises(oc.NoModeError, match="any tilt loses the beam"):
        design.misalignment(oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(1), oc.FlatMirror()], um))
