"""Hard apertures that follow each other closely, against the Fox–Li integral equation and closed forms."""

import re

import attrs
import numpy as np
import pytest
from scipy.special import erf, j0

import optocav as oc
from optocav import design
from optocav.units import mm, nm, um

WAVELENGTH = 1064 * nm
K = 2 * np.pi / WAVELENGTH
IRIS, FLAT, CURVED = oc.HardAperture(1 * mm), oc.FlatMirror(), oc.CurvedMirror(1.0)


def fox_li(radius, systems, slit=False):
    """The least loss of a round trip through (A, B, D) systems that each end at the aperture, by quadrature."""
    points, weights = np.polynomial.legendre.leggauss(300)
    r, dr, trip = radius * (points + 1) / 2, radius * weights / 2, np.eye(300)
    for a, b, d in systems:
        phase = np.exp(0.5j * K / b * (a * r**2 + d * r[:, None] ** 2))
        product = K * np.outer(r, r) / b
        kernel = np.sqrt(2 * K / (np.pi * b)) * np.cos(product) if slit else K / b * j0(product) * r
        trip = kernel * phase * dr @ trip
    return 1 - np.abs(np.linalg.eigvals(trip)).max() ** 2


def loss(*elements, modes=12):
    cavity = oc.LinearCavity(elements, WAVELENGTH)
    return design.wave_modes(cavity, 1, oc.WaveBasis(modes))[0].loss


def one_watt(modes=12):
    rayleigh = np.pi * (1 * mm) ** 2 / WAVELENGTH
    cavity = oc.LinearCavity([FLAT, oc.FreeSpace(rayleigh), oc.CurvedMirror(2 * rayleigh)], WAVELENGTH)
    return design.wave_modes(cavity, 1, oc.WaveBasis(modes))[0].state


@attrs.frozen
class OwnIris(oc.LossElement):
    def transmission(self, state):
        return 1.0

    def transverse_screen(self, x, y, wavelength):
        return np.hypot(x, y) < 1 * mm


pytestmark = pytest.mark.filterwarnings("ignore:The loss depends on the basis")


@pytest.mark.parametrize(
    "end",
    [
        [IRIS, CURVED],
        [IRIS, oc.DispersiveElement(1e-28), oc.ThinLens(2.0), oc.CurvedMirror(2.0)],
        [IRIS, IRIS, CURVED],
        [oc.HardAperture(1.02 * mm), IRIS, oc.HardAperture(1.3 * mm), CURVED],
        [OwnIris(), CURVED],
        [IRIS, oc.ThinLens(1.0), oc.FreeSpace(0.2), oc.ThinLens(0.2), oc.FreeSpace(0.2), FLAT],  # a cat's eye
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_an_iris_at_either_end_counts_once(end, way):
    assert fox_li(1 * mm, [(-1, 1, 1)]) == pytest.approx(9.405e-4, rel=1e-3)
    assert loss(*[FLAT, oc.FreeSpace(0.5), *end][::way]) == pytest.approx(9.405e-4, rel=0.02)


@pytest.mark.parametrize("gap", [5 * mm, 20 * mm, 50 * mm])
def test_a_short_gap_to_the_mirror(gap):
    exact = fox_li(0.8 * mm, [(1, 1 - 2 * gap, 1), (1 - 2 * gap, 2 * gap * (1 - gap), 1 - 2 * gap)])
    parts = FLAT, oc.FreeSpace(0.5 - gap), oc.HardAperture(0.8 * mm), oc.FreeSpace(gap), CURVED
    assert (loss(*parts), loss(*parts[::-1])) == pytest.approx((exact, exact), rel=0.03)


@pytest.mark.parametrize("plane", ["tangential", "sagittal"])
def test_a_slit_at_an_end(plane):
    found = loss(FLAT, oc.FreeSpace(0.5), oc.HardAperture(0.7 * mm, "slit", plane), CURVED, modes=(12, 12))
    assert found == pytest.approx(fox_li(0.7 * mm, [(-1, 1, 1)], slit=True), rel=0.02)


def test_an_iris_in_hermite_gauss_modes():
    found = loss(FLAT, oc.FreeSpace(0.5), oc.HardAperture(0.8 * mm), CURVED, modes=(12, 12))
    assert found == pytest.approx(fox_li(0.8 * mm, [(-1, 1, 1)]), rel=0.02)


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_a_run_with_a_gain_between_the_passes(engine):
    iris, gain = oc.HardAperture(0.8 * mm), oc.PumpedGain.of(oc.materials.nd_yvo4, pump_power=0, pump_radius=500 * um)
    cavity = oc.LinearCavity([FLAT, oc.FreeSpace(0.5), iris, gain, CURVED], WAVELENGTH)
    mode = design.wave_modes(cavity, 1, oc.WaveBasis(12))[0].state
    energy = oc.simulate(cavity, initial=mode, round_trips=3, engine=engine, warn=False).history.energy
    assert 1 - energy[2] / energy[1] == pytest.approx(fox_li(0.8 * mm, [(-1, 1, 1)]), rel=0.02)


@pytest.mark.parametrize(
    ("aperture", "passed"),
    [
        (oc.HardAperture(0.3 * mm), 0.1647),
        (oc.HardAperture(0.1 * mm), 0.0198),
        (oc.HardAperture(0.2 * mm, "slit"), erf(2**0.5 * 0.2)),
    ],
)
def test_a_beamline_says_what_leaves_the_basis(aperture, passed):
    with pytest.warns(oc.OptocavWarning, match="out of the wave's basis") as caught:
        after = oc.Beamline([aperture], WAVELENGTH).propagate(one_watt())
    share = float(re.search(r"([\d.]+)%", str(caught[0].message))[1]) / 100
    assert after.power[0] / (1 - share) == pytest.approx(passed, rel=0.005)


def test_a_second_iris_in_a_beamline_takes_nothing():
    iris = oc.HardAperture(1.5 * mm)
    once, twice = (oc.Beamline(parts, WAVELENGTH).propagate(one_watt()) for parts in ([iris], [iris, FLAT, iris]))
    assert once.power[0] == pytest.approx(1 - np.exp(-4.5), abs=0.003)
    assert twice.power[0] == pytest.approx(once.power[0], abs=1e-5)


def test_a_kerr_medium_that_overfills_the_basis_says_so():
    state = one_watt()
    with pytest.warns(oc.OptocavWarning, match="ThickKerrMedium sends"):
        oc.Beamline([oc.ThickKerrMedium(10 * mm, 3e-20, slices=2)], WAVELENGTH).propagate(state.evolve(E=1e5 * state.E))


def test_a_run_says_when_a_pinhole_is_too_small_for_the_basis():
    cavity = oc.LinearCavity([FLAT, oc.FreeSpace(0.5), oc.HardAperture(0.15 * mm), CURVED], WAVELENGTH)
    result = oc.simulate(cavity, grid=oc.TimeGrid(1, 1e-9), round_trips=2, beam="wave", engine="numpy", warn=False)
    assert any("HardAperture diffracts" in warning for warning in result.warnings)
