"""A prism pair against rays that are traced through its four faces."""

import numpy as np
import pytest

import optocav as oc
from optocav.units import fs, mm, nm

C, WAVELENGTH, GLASS = 299_792_458, 800 * nm, oc.materials.sf10


def trace(air, glass, n):
    """The four legs of a ray that enters along x, the phase path to a plane behind the pair, and the apex distance.

    Points and directions are complex numbers. The prisms are cut and placed for the carrier.
    """
    brewster = np.arctan(GLASS.index(WAVELENGTH))
    inside, between = np.exp(-1j * (2 * brewster - np.pi / 2)), np.exp(-1j * (4 * brewster - np.pi))
    points = np.cumsum([0, 0.3 * glass * inside, air * between, 0.7 * glass * inside])
    normals = np.exp(1j * brewster * np.array([-1, 1, 1, -1])) * [1, between, between, 1]

    def reach(start, direction, face):
        return ((points[face] - start) / normals[face]).real / (direction / normals[face]).real

    place, direction, legs = 0, 1, []
    for face, ratio in enumerate([1 / n, n, 1 / n, n]):
        legs.append(reach(place, direction, face))
        place += legs[-1] * direction
        direction = normals[face] * np.exp(1j * np.arcsin(ratio * (direction / normals[face]).imag))
    assert direction == pytest.approx(1)
    apexes = [points[k] + 1j * normals[k] * reach(points[k], 1j * normals[k], k + 1) for k in (0, 2)]
    return legs, np.dot(legs, [1, n, 1, n]) - place.real, abs(apexes[1] - apexes[0])


def traced_dispersion(air, glass):
    offsets = np.linspace(-0.05, 0.05, 11)
    omega = 2 * np.pi * C / WAVELENGTH + offsets / fs
    phase = [w / C * trace(air, glass, GLASS.index(2 * np.pi * C / w))[1] for w in omega]
    return np.polynomial.polynomial.polyfit(offsets, phase, 6)[2:4] * [2, 6]


def dispersion(pair):
    budget = oc.design.dispersion_budget(oc.RingCavity([pair], WAVELENGTH))
    return budget.gdd / fs**2, budget.tod / fs**3


def test_a_pair_from_its_apex_distance():
    pair = oc.PrismPair.from_apex_distance(GLASS, 300 * mm, 8 * mm, wavelength=WAVELENGTH)
    legs, _, apexes = trace(pair.separation, 8 * mm, GLASS.index(WAVELENGTH))
    assert (apexes, pair.apex_distance(WAVELENGTH), sum(legs)) == pytest.approx((0.3, 0.3, pair.path_length))
    assert dispersion(pair) == pytest.approx(traced_dispersion(pair.separation, 8 * mm), rel=1e-4)
    assert (round(dispersion(pair)[0]), round(pair.path_length / mm, 1)) == (-1354, 301.1)


def test_its_phase_does_not_move_a_pulse():
    pair = oc.PrismPair(GLASS, 0.3, 8 * mm, exact=True)
    before, at, after = pair.spectral_phase(WAVELENGTH, np.array([-1e11, 0, 1e11]))
    assert abs(at) < 1e-9
    assert abs(after - before) / 2e11 < 0.01 * fs


def test_the_separation_is_the_path_in_air():
    pair = oc.PrismPair(GLASS, 300 * mm, 8 * mm)
    assert (round(dispersion(pair)[0]), pair.path_length) == (-1412, pytest.approx(0.308))
    assert traced_dispersion(0.3, 8 * mm)[0] - dispersion(pair)[0] == pytest.approx(-0.45 * 8, abs=0.04)


def test_prisms_cannot_overlap():
    with pytest.raises(ValueError, match="at least"):
        oc.PrismPair.from_apex_distance(GLASS, 5 * mm, 8 * mm, wavelength=WAVELENGTH)
