"""Mirrors coated on a medium, against the closed forms of a two-mirror cavity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.units import fs, mm, nJ, nm, um

N = 1.82
RODS = [
    oc.FreeSpace(0.03, N),
    oc.ThickKerrMedium(0.03, 1e-20, N, slices=2),
    oc.ThermalLens(np.inf, 0.03, N),
    [oc.DispersiveElement(), oc.FreeSpace(0.03, N), oc.SoftAperture(1 * mm)],
    [oc.FreeSpace(0, N), oc.Plate(0.03, N), oc.FreeSpace(0, N)],
    oc.Directional(oc.FreeSpace(0.03, N), oc.FreeSpace(0.03, N)),
]


def between(rod, first=0.1, second=0.2):
    return oc.LinearCavity([oc.CurvedMirror(first, name="M1"), rod, oc.CurvedMirror(second)], 1064 * nm)


@pytest.mark.parametrize("rod", RODS)
def test_the_mode_of_a_coated_rod(rod):
    g1, g2 = 0.7, 0.85
    radius = np.sqrt(0.03 * 1064 * nm / N / np.pi * np.sqrt(g2 / g1 / (1 - g1 * g2)))
    assert radius / um == pytest.approx(98.32, abs=0.005)
    assert_allclose(design.eigenmode(between(rod)).radius, radius)
    assert between(rod)["M1"].radius == 0.1
    assert_allclose(design.beam_size_map(between(rod), ("M1", "radius", [0.1, 0.2])).radius[:, 0], radius)


@pytest.mark.parametrize(
    "mirror",
    [
        oc.CurvedMirror(0.04),
        oc.OutputCoupler(0.1, radius=0.04),
        oc.MeasuredMirror((1 * um, 2 * um), reflectivity=(1, 1), radius=0.04),
    ],
)
def test_a_rod_longer_than_its_mirrors_radius_is_unstable(mirror):
    cavity = oc.LinearCavity([mirror, oc.FreeSpace(0.06, N), oc.FlatMirror()], 1064 * nm)
    assert cavity.stability() == pytest.approx((-2, -2))
    assert_allclose(design.stability_map(cavity, (1, "length", [0.02, 0.06])).zones(), [(0.02, 0.04)])


@pytest.mark.parametrize(
    "rod",
    [
        oc.Plate(0.03, N),
        [oc.FreeSpace(0), oc.FreeSpace(0.03, N), oc.FreeSpace(0)],
        oc.ThickKerrMedium(0.03, 1e-20, N, brewster=True),
        oc.ThermalLens(np.inf, 0.03, N, brewster=True),
    ],
)
def test_a_gap_or_a_face_leaves_the_mirror_in_air(rod):
    assert design.eigenmode(between(rod)).radius[1] / um == pytest.approx(110.02, abs=0.005)


def test_a_fold_is_coated_only_with_the_medium_on_both_sides():
    glass, air = oc.FreeSpace(0.03, 1.5), oc.FreeSpace(0.02)
    assert oc.RingCavity([oc.CurvedMirror(0.1), glass], 1 * um).stability()[0] == pytest.approx(1 - 0.03 / 0.1)
    assert oc.RingCavity([oc.CurvedMirror(0.1), glass, air], 1 * um).stability()[0] == pytest.approx(1 - 0.04 / 0.1)


@pytest.mark.parametrize("rod", RODS[:3])
def test_the_stability_of_a_coated_rod_does_not_depend_on_its_index(rod):
    found = design.stability_map(between(rod), (1, "index", [1.0, 1.5, 2.5]), ("M1", "radius", [0.05, 0.1]))
    assert_allclose(found.half_trace, np.broadcast_to(2 * 0.85 * np.array([0.4, 0.7]) - 1, (2, 3, 2)))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_run_keeps_that_mode(engine):
    cavity = between(RODS[0])
    start = oc.BeamState.sech(oc.TimeGrid(64, 10 * fs), 1064 * nm, cavity.mode(), energy=nJ, duration=80 * fs)
    result = oc.simulate(cavity, initial=start, round_trips=3, engine=engine, warn=False)
    assert_allclose(result.state.width / um, 98.32, atol=0.005)
