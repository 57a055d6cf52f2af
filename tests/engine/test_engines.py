"""The compiled engine against the elements' own `propagate`."""

import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings
from numpy.testing import assert_allclose

import optocav as oc
from optocav.engine.records import COLUMNS
from optocav.testing import cavities, elements, states
from optocav.units import fs, mm, nJ, nm, um


def assert_engines_agree(cavity, state, round_trips=1):
    plain, compiled = (
        oc.simulate(cavity, initial=state, round_trips=round_trips, engine=engine, warn=False)
        for engine in ("numpy", "compiled")
    )
    assert compiled.failure == plain.failure
    assert_allclose(compiled.state.E, plain.state.E, rtol=0, atol=1e-10 * np.abs(plain.state.E).max())
    assert_allclose(*np.broadcast_arrays(compiled.state.q, plain.state.q), rtol=1e-10)
    assert compiled.state.memory.keys() == plain.state.memory.keys()
    for key, numbers in plain.state.memory.items():
        assert_allclose(compiled.state.memory[key], numbers, rtol=1e-10)
    assert (compiled.state.clock, compiled.round_trips) == (plain.state.clock, plain.round_trips)
    for column in COLUMNS:
        assert_allclose(getattr(compiled.history, column), getattr(plain.history, column), rtol=1e-8, err_msg=column)
    return compiled


def pulse_in(cavity, grid=None, energy=15 * nJ, duration=100 * fs):
    return oc.BeamState.sech(grid or cavity.grid, cavity.wavelength, cavity.mode(), energy=energy, duration=duration)


@settings(max_examples=300)
@given(elements(), states())
def test_on_any_element(element, state):
    assert_engines_agree(oc.RingCavity([oc.FreeSpace(1 * mm), element], 800 * nm), state)


@settings(max_examples=200)
@given(cavities(), states(max_power=1e5))
def test_on_any_cavity(cavity, state):
    # Stay where the model holds: a beam that is never narrower than a wavelength.
    assume(all(after.widths.min() > 1 * um for _, after in cavity.walk(state)))
    assert_engines_agree(cavity, state)


@pytest.mark.parametrize("name", oc.presets.__all__)
def test_on_the_presets_over_many_round_trips(name):
    cavity = getattr(oc.presets, name)()
    if name != "paper_laser":
        cavity = cavity.replace("gain", initial_ions=3e12)
    assert_engines_agree(cavity, pulse_in(cavity, duration=20 * cavity.grid.dt), round_trips=20)


@pytest.mark.parametrize("samples", [1, 2, 3, 513, 2**16, 3 * 2**15, 2**16 + 1, 2**18])
def test_on_odd_and_long_windows(samples):
    cavity = oc.presets.soft_aperture_laser(slices=2).replace("gain", initial_ions=3e12)
    state = oc.BeamState.noise(oc.TimeGrid(samples, 8 * fs), cavity.wavelength, cavity.mode(), power=1e-3, seed=5)
    assert_engines_agree(cavity, state, round_trips=2)


def test_the_numpy_engine_just_calls_propagate():
    cavity = oc.presets.paper_laser()
    state = pulse_in(cavity)
    assert oc.simulate(cavity, initial=state, round_trips=2, engine="numpy").state == cavity.propagate(
        cavity.propagate(state)
    )


@attrs.frozen
class Iris(oc.LossElement):
    radius: float

    def transmission(self, state):
        return 1 - np.exp(-2 * (self.radius / state.width) ** 2)


@attrs.frozen
class CylinderWithMemory(oc.Element):
    def propagate(self, state):
        (passes,) = state.memory.get(self.memory_key, (0,))
        q = np.broadcast_to(state.q, (2, state.grid.samples))
        return state.evolve(q=1 / (1 / q - np.array([[0.01 * passes], [0]]))).remember(self.memory_key, passes + 1)


@attrs.frozen
class LeakySpace(oc.FreeSpace):
    def propagate(self, state):
        return super().propagate(state.evolve(E=0.9 * state.E))


@attrs.frozen
class OpenAperture(oc.SoftAperture):
    def transmission(self, state):
        return 0.5


@attrs.frozen
class ShiftingKerr(oc.ThickKerrMedium):
    def propagate(self, state):
        return state.evolve(E=np.roll(state.E, 3), q=state.q + 1 * mm)


@attrs.frozen
class DimGroup(oc.Directional):
    def propagate(self, state):
        return super().propagate(state.evolve(E=0.8 * state.E))


@attrs.frozen
class DoubleGain(oc.GainMedium):
    def saturated_gain(self, energy, width):
        return 2 + 0 * width


class ChirpedMirror(oc.FlatMirror):
    def spectral_phase(self, wavelength, omega):
        return -60 * fs**2 * omega**2


class Unnormalised(oc.FlatMirror):
    def ray_matrix(self, wavelength):
        return np.array([np.diag([1, 0.9])] * 2, complex)


@pytest.mark.parametrize("position", [1, 6, 10])
@pytest.mark.parametrize(
    "element",
    [
        Iris(80 * um),
        ChirpedMirror(),
        Unnormalised(),
        CylinderWithMemory(),
        LeakySpace(1 * mm),
        OpenAperture(1.0),
        ShiftingKerr(1 * mm, 0.0),
        DimGroup(oc.ThinLens(9.0)),
        DoubleGain(1, 1, 1, 1e14),
    ],
    ids=lambda element: type(element).__name__,
)
def test_users_elements_and_overrides_run_their_own_code(element, position):
    laser = oc.presets.paper_laser()
    cavity = attrs.evolve(laser, elements=[*laser.elements[:position], element, *laser.elements[position:]])
    result = assert_engines_agree(cavity, pulse_in(laser), round_trips=3)
    without = oc.simulate(laser, initial=pulse_in(laser), round_trips=3, warn=False)
    assert not np.allclose(result.state.E, without.state.E, rtol=1e-6)


def test_a_users_element_next_to_a_pumped_gain_sees_its_memory():
    laser = oc.presets.yb_sesam_laser()
    cavity = attrs.evolve(laser, elements=[*laser.elements[:7], CylinderWithMemory(), *laser.elements[7:]])
    result = assert_engines_agree(cavity, pulse_in(laser, duration=700 * fs), round_trips=3)
    assert result.state.memory["CylinderWithMemory"] == (6,)


def test_a_cavity_that_overrides_its_round_trip_is_obeyed():
    @attrs.frozen
    class Halving(oc.RingCavity):
        def propagate(self, state):
            return state.evolve(E=state.E / 2)

    state = pulse_in(oc.presets.paper_laser())
    result = oc.simulate(Halving([oc.FreeSpace(1)], state.wavelength), initial=state, round_trips=2)
    assert result.state.energy / state.energy == pytest.approx(1 / 16)


def test_one_cavity_can_be_shared_between_threads():
    cavity = oc.presets.soft_aperture_laser()
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: oc.simulate(cavity, round_trips=500, warn=False).state, range(3))
    assert others == [first, first]


def test_dying_light_never_becomes_denormal():
    cavity = oc.RingCavity([oc.OutputCoupler(0.5), oc.DispersiveElement(10 * fs**2)], 780 * nm)
    energy = oc.simulate(cavity, initial=pulse_in(oc.presets.paper_laser()), round_trips=1100).history.energy
    assert energy[-1] == 0
    assert energy[energy > 0].min() > np.finfo(float).tiny


@pytest.mark.slow
def test_the_process_that_compiles_gets_the_same_bits_as_one_that_loads_the_cache(tmp_path):
    script = (
        "import optocav as oc\n"
        "for name in ('paper_laser', 'soft_aperture_laser', 'hard_aperture_laser', 'yb_sesam_laser'):\n"
        "    result = oc.simulate(getattr(oc.presets, name)(), round_trips=800, engine='compiled', warn=False)\n"
        "    print(result.state.E.tobytes().hex())"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True, "check": True}
    cold, warm = (subprocess.run([sys.executable, "-c", script], **options) for _ in range(2))
    assert hashlib.sha256(cold.stdout).digest() == hashlib.sha256(warm.stdout).digest()
    assert b"compiling" in cold.stderr
    assert b"compiling" not in warm.stderr


def test_the_cache_is_renewed_with_the_fft_library(monkeypatch):
    from optocav.engine.kernels import jit

    before = jit.checksum("_noise.py")
    monkeypatch.setattr(jit.rocket_fft, "__version__", "9.9")
    assert jit.checksum("_noise.py") != before
