"""Wrong values are refused when they are given, with the cause."""

import dataclasses

import attrs
import numpy as np
import pytest

import optocav as oc
from optocav.units import THz, fs, mm, nm, um

GRID = oc.TimeGrid(64, 2 * fs)
STATE = oc.BeamState.noise(GRID, 780 * nm, 1j)
LASER = oc.presets.paper_laser()
SESAM = oc.SaturableAbsorber(0.01, 0.5, 1e-12)


@attrs.frozen
class Returns(oc.LossElement):
    value: object

    def transmission(self, state):
        return self.value


class Undecorated(oc.LossElement):
    radius: float

    def transmission(self, state):
        return 1


@dataclasses.dataclass(frozen=True)
class DataClass(Undecorated):
    radius: float


class WithInit(Undecorated):
    def __init__(self, radius):
        self.radius = radius


@attrs.frozen
class Clashing(Undecorated):
    transmission: float


class Forgetful(oc.Element):
    def propagate(self, state):
        state.evolve(E=state.E)


class OwnGain(oc.PumpedGain):
    def propagate(self, state):
        return state


def pumped(kind=oc.PumpedGain, ion=oc.materials.ti_sapphire, **changes):
    return kind.of(ion, **{"pump_power": 1, "pump_radius": 20 * um, **changes})


CASES = {
    "length must not be negative": lambda: oc.FreeSpace(-1),
    "length must be finite": lambda: oc.FreeSpace(float("nan")),
    "length must be a real number": lambda: oc.FreeSpace("1"),
    "real number, not None": lambda: oc.FreeSpace(None),
    "reflectivity must lie between 0 and 1": lambda: oc.FlatMirror(1.01),
    "write 0.1 for 10 %": lambda: oc.OutputCoupler(10),
    "radius must not be zero": lambda: oc.CurvedMirror(0),
    r"8 \* deg": lambda: oc.CurvedMirror(0.1, angle=8),
    r"30 \* um": lambda: oc.SoftAperture(30),
    r"-120 \* fs\*\*2": lambda: oc.DispersiveElement(gdd=-120),
    r"paper_laser: gdd.*not -120": lambda: oc.presets.paper_laser(gdd=-120),
    r"780 \* nm": lambda: oc.LinearCavity(LASER.elements, wavelength=780),
    r"100 \* THz": lambda: oc.GainMedium(2, 1e-8, 30 * um, 100),
    r"3e-16 \* cm": lambda: oc.ThickKerrMedium(3 * mm, 3e-16),
    r"2 \* fs": lambda: oc.TimeGrid(2048, 2),
    "limit of 16,777,216": lambda: oc.TimeGrid(2**30, 2 * fs),
    "whole number": lambda: oc.TimeGrid(20.5, 2 * fs),
    "limit of 10,000": lambda: oc.ThickKerrMedium(3 * mm, 3e-20, slices=10**6),
    "'variational' or 'parabolic'": lambda: oc.ThickKerrMedium(3 * mm, 3e-20, model="paper"),
    "needs n2": lambda: oc.ThickKerrMedium(3 * mm, material=oc.materials.sf10),
    "index or a material": lambda: oc.Plate(1 * mm, 1.5, material=oc.materials.bk7),
    "of type Material": lambda: oc.Plate(1 * mm, material="BK7"),
    "determinant": lambda: oc.ABCDElement([[1, 0], [0, 1.5]]),
    "needs ions_per_area": lambda: pumped(ion=oc.materials.yb_yag),
    "shorter wavelength": lambda: pumped(pump_wavelength=900 * nm).propagate(STATE),
    "cannot be spread": lambda: oc.ThickKerrMedium(3 * mm, 3e-20, gain=pumped(OwnGain)),
    "known from 380": lambda: oc.RingCavity([oc.Plate(1 * mm, material=oc.materials.sf10)], 300 * nm),
    r"class FlatMirror.*FlatMirror\(": lambda: oc.LinearCavity([oc.FlatMirror, oc.FlatMirror()], 780 * nm),
    "Element 1 must be of type Element": lambda: oc.RingCavity([oc.FlatMirror(), 0.5], 780 * nm),
    "cannot be empty": lambda: oc.RingCavity([], 780 * nm),
    "at least two": lambda: oc.LinearCavity([oc.FlatMirror()], 780 * nm),
    "named 'a'": lambda: oc.RingCavity([oc.FreeSpace(1, name="a"), oc.FreeSpace(2, name="a")], 780 * nm),
    "share the memory": lambda: oc.LinearCavity([SESAM, oc.FreeSpace(1), SESAM], 780 * nm),
    "Did you mean 'crystal'": lambda: LASER["cristal"],
    "has no 'lenght'": lambda: LASER.replace("long arm", lenght=1),
    "does not pass 'gain' going backward": lambda: LASER.probe(STATE, "gain", "backward"),
    r"E has shape \(3,\)": lambda: STATE.evolve(E=np.ones(3)),
    r"q has shape \(3, 64\)": lambda: STATE.evolve(q=np.full((3, 64), 1j)),
    "Im q must be positive": lambda: STATE.evolve(q=30 * um),
    "E is not finite": lambda: STATE.evolve(E=np.full(64, np.nan)),
    "no field 'power'": lambda: STATE.evolve(power=1),
    "read-only": lambda: STATE.E.fill(0),
    "does not fit the grid": lambda: STATE.with_pulse(1000 * fs),
    "not the cavity's": lambda: LASER.propagate(STATE.evolve(wavelength=800 * nm)),
    "returned 1.2": lambda: Returns(1.2).propagate(STATE),
    "not None": lambda: Returns(None).propagate(STATE),
    r"shape \(5,\)": lambda: Returns(np.ones(5)).propagate(STATE),
    "complex128": lambda: Returns(1j).propagate(STATE),
    "put @attrs.frozen": lambda: Undecorated(1.0),
    "DataClass: put @attrs.frozen": lambda: DataClass(1.0),
    "without an __init__": lambda: WithInit(1.0),
    "cannot be called transmission": lambda: Clashing(0.5),
    r"200 \* fs\*\*3": lambda: oc.DispersiveElement(tod=100 * fs**2),
    "lost digits": lambda: oc.DispersiveElement(tod=np.float32(1e-43)),
    "name or index": lambda: LASER.probe(STATE, LASER["crystal"]),
    "of type Cavity, not BeamState": lambda: oc.plots.caustic(STATE),
    "must return a BeamState": lambda: oc.RingCavity([Forgetful()], 780 * nm).propagate(STATE),
    "Call it first": lambda: oc.simulate(oc.presets.paper_laser),
    "'compiled' or 'numpy'": lambda: oc.simulate(LASER, engine="numba"),
    "round_trips must lie": lambda: oc.simulate(LASER, round_trips=-1),
    "seed must lie": lambda: oc.simulate(LASER, seed=-1),
    "Leave grid out": lambda: oc.simulate(LASER, grid=LASER.grid, initial=STATE),
    "1 GiB": lambda: oc.simulate(LASER, snapshots=range(10**9)),
    "unstable, with": lambda: oc.simulate(oc.presets.paper_laser(aperture_radius=None)),
    "at the same time": lambda: oc.simulate(LASER, ramps=[oc.Ramp.knock(LASER, 2, mm, at, 100) for at in (0, 50)]),
    "must rise": lambda: oc.Ramp("gain", "bandwidth", (THz, THz), (5, 5)),
    "bandwidth must lie": lambda: oc.simulate(LASER, ramps=oc.Ramp("gain", "bandwidth", (THz, 5), (0, 10**9))),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_the_cause(message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        CASES[message]()


def test_a_missing_end_mirror_is_pointed_out():
    with pytest.warns(oc.OptocavWarning, match="Add an end mirror"):
        oc.LinearCavity([oc.CurvedMirror(1), oc.FreeSpace(0.3)], 780 * nm)


def test_an_ion_in_place_of_its_crystal_and_a_recovery_time_in_picoseconds():
    with pytest.raises(TypeError, match=r"not LaserIon\. Pass its \.host"):
        oc.ThickKerrMedium(3e-3, material=oc.materials.ti_sapphire)
    with pytest.raises(ValueError, match=r"write 1 \* ps"):
        oc.SaturableAbsorber(0.01, 0.6, recovery_time=1)
