"""What must hold for a wave in any cavity."""

import attrs
import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from lasers import round_laser, seeded
from numpy.testing import assert_allclose

import optocav as oc
from optocav.engine.records import COLUMNS
from optocav.simulation.beams import in_model
from optocav.testing import cavities, elements, linear_optics, states
from optocav.units import fs, mm, nm, um
from optocav.wave import WaveBasis
from optocav.wave.compatibility import check_element


def stable(cavity):
    return max(map(abs, cavity.stability())) < 0.95


@settings(max_examples=25)
@given(cavities(linear_optics()).filter(stable), st.floats(0.85, 1.2), st.floats(-0.2, 0.2), st.floats(0.9, 1.1))
def test_a_faint_gaussian_follows_the_abcd_law_and_keeps_its_energy(cavity, size, shift, reference):
    mode = np.broadcast_to(cavity.mode(), 2)
    q = mode.real + mode.imag * (shift + 1j * size)
    state = oc.BeamState.sech(oc.TimeGrid(32, 20 * fs), 800 * nm, q, energy=1e-15, duration=60 * fs)
    basis = WaveBasis(20, reference=mode.real + 1j * reference * mode.imag)
    beam, wave = (oc.simulate(cavity, initial=state, round_trips=5, beam=b, warn=False).state for b in (None, basis))
    assert_allclose(*np.broadcast_arrays(wave.q[..., 16], beam.q[..., 16]), rtol=1e-7)
    assert_allclose(wave.power, beam.power, atol=1e-9 * beam.power.max())
    assert wave.energy == pytest.approx(1e-15, rel=1e-9, abs=0)


@settings(max_examples=15)
@given(st.floats(1e3, 3e5), st.booleans())
def test_a_lossless_kerr_cavity_keeps_its_energy(power, brewster):
    cavity = round_laser(0, -100).replace(-1, oc.FlatMirror()).replace("crystal", gain=None, brewster=brewster)
    state = oc.BeamState.sech(oc.TimeGrid(64, 20 * fs), 800 * nm, cavity.mode(), energy=power * 1e-13, duration=1e-13)
    after = oc.simulate(cavity, initial=state, beam="wave", round_trips=20, warn=False).state
    assert after.energy / state.energy == pytest.approx(1, abs=1e-4)
    assert after.energy / state.energy == pytest.approx(1 - after.spill.total, abs=1e-8)


def has_a_wave_form(element):
    try:
        for step in oc.LinearCavity([oc.FlatMirror(), element, oc.FlatMirror()], 800 * nm).route:
            check_element(step.element)
    except ValueError:
        return False
    return True


def real(element):
    if isinstance(element, oc.ThickKerrMedium):
        return attrs.evolve(element, model="variational", spm=1, aperture=None)
    return element


def assert_forms_agree(cavity, state, round_trips=2):
    options = {"initial": state, "round_trips": round_trips, "warn": False}
    plain, compiled = (oc.simulate(cavity, engine=engine, **options) for engine in ("numpy", "compiled"))
    assert compiled.failure == plain.failure
    assert_allclose(compiled.state.modes, plain.state.modes, rtol=0, atol=1e-10 * np.abs(state.modes).max())
    assert_allclose(compiled.state.spill, plain.state.spill, atol=1e-10)
    assert compiled.state.memory.keys() == plain.state.memory.keys()
    for key, numbers in plain.state.memory.items():
        # Ions are found from a difference of photons, and share its rounding.
        rounding = 1e-14 * state.energy / 2.5e-19 if f"{key.removesuffix(' nodes')} nodes" in plain.state.memory else 0
        assert_allclose(compiled.state.memory[key], numbers, rtol=1e-9, atol=rounding)
    for column in COLUMNS:
        assert_allclose(getattr(compiled.history, column), getattr(plain.history, column), rtol=1e-7, err_msg=column)
    return compiled


@settings(max_examples=60, phases=[Phase.generate])
@given(cavities(elements().map(real).filter(has_a_wave_form)), states(max_power=1e5), st.sampled_from([5, (4, 7)]))
def test_the_numpy_form_and_the_compiled_one_agree(cavity, state, modes):
    basis = WaveBasis(modes, reference=state.q[..., 0])
    wave = in_model(cavity, state, basis)
    assume(oc.simulate(cavity, initial=wave, round_trips=2, warn=False).state.energy > 1e-6 * wave.energy)
    assert_forms_agree(cavity, wave)


@attrs.frozen
class Iris(oc.LossElement):
    radius: float

    def transmission(self, state):
        return 1 - np.exp(-2 * (self.radius / state.width) ** 2)


@attrs.frozen
class Counter(oc.Element):
    def propagate(self, state):
        return state.evolve(E=0.99j * state.E).remember("count", state.memory.get("count", (0,))[0] + 1)


@attrs.frozen
class LeakySpace(oc.FreeSpace):
    def propagate(self, state):
        return super().propagate(state.evolve(E=0.99 * state.E))


@pytest.fixture(scope="module")
def locked():
    return seeded(round_laser(0.8, -400), oc.TimeGrid(128, 12 * fs), beam="wave")


@pytest.mark.parametrize("element", [Iris(800 * um), Counter(), LeakySpace(1 * mm)], ids=lambda e: type(e).__name__)
def test_users_elements_work_on_the_beam_of_equal_moments(element, locked):
    cavity = locked.cavity.insert(2, element)
    result = assert_forms_agree(cavity, locked.state)
    before, after = (cavity.probe(result.state, k) for k in (1, 2))
    assert_allclose(after.power, element.propagate(before.gaussian_part()).power, rtol=1e-9)
    assert after.energy < 0.995 * before.energy


def test_the_numpy_form_is_the_cavitys_propagate(locked):
    result = oc.simulate(locked.cavity, initial=locked.state, round_trips=1, engine="numpy")
    assert result.state == locked.cavity.propagate(locked.state)


@pytest.mark.slow
@pytest.mark.parametrize("change", [0.8j, 0.2 + 1.25j, "square", "double"])
def test_the_result_depends_neither_on_the_reference_beam_nor_on_the_basis(locked, change):
    mode = locked.cavity.mode()
    bases = {"square": WaveBasis((8, 8)), "double": WaveBasis(24)}
    basis = bases.get(change) or WaveBasis(16, reference=mode.real + mode.imag * change)
    other = oc.simulate(locked.cavity, initial=locked.state.with_pulse(105 * fs), beam=basis)
    assert other.state.basis.modes == basis.modes
    found, expected = ((r.pulse.duration / fs, r.output_power, *r.m2) for r in (other, locked))
    assert found == pytest.approx(expected, rel=0.003)
