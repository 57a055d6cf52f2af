"""The order of a round trip, names, probes, and cavities as values."""

import pickle

import attrs
import numpy as np
import pytest

import optocav as oc
from optocav.units import fs, mm, nm

STATE = oc.BeamState.noise(oc.TimeGrid(8, 2 * fs), 800 * nm, 1j, power=1)


@attrs.frozen
class Stamp(oc.Element):
    number: int

    def propagate(self, state):
        return state.remember("order", *state.memory.get("order", ()), self.number)


def order(cavity):
    return list(cavity.propagate(STATE).memory["order"])


def test_the_order_of_a_round_trip():
    stamps = [Stamp(k) for k in range(4)]
    assert order(oc.LinearCavity(stamps, 800 * nm)) == [1, 2, 3, 2, 1, 0]
    assert order(oc.RingCavity(stamps, 800 * nm)) == [0, 1, 2, 3]
    assert order(oc.LinearCavity([stamps[0], stamps[1:3], stamps[3]], 800 * nm)) == [1, 2, 3, 2, 1, 0]


def test_directional_groups_run_in_reverse_on_the_way_back():
    inner = oc.Directional(forward=Stamp(7), backward=[Stamp(8), Stamp(9)])
    group = oc.Directional(forward=[Stamp(1), Stamp(2)], backward=[Stamp(3), inner, Stamp(4)])
    assert order(oc.LinearCavity([Stamp(0), group, Stamp(5)], 800 * nm)) == [1, 2, 5, 4, 9, 8, 3, 0]
    assert order(oc.RingCavity([group, oc.Directional()], 800 * nm)) == [1, 2]


def test_the_round_trip_time_counts_each_pass_at_its_group_index():
    plate = oc.Plate(10 * mm, material=oc.materials.fused_silica)
    members = [oc.FlatMirror(), oc.FreeSpace(1), plate, oc.FlatMirror()]
    assert oc.RingCavity(members, 800 * nm).repetition_rate == pytest.approx(
        299_792_458 / (1 + 0.01 * 1.46715), rel=1e-6
    )
    assert oc.LinearCavity(members, 800 * nm).repetition_rate == pytest.approx(
        299_792_458 / (2 + 0.02 * 1.46715), rel=1e-6
    )


def test_replace_reaches_nested_elements_and_leaves_the_original():
    laser = oc.presets.soft_aperture_laser()
    changed = laser.replace("gain", pump_power=2.5).replace(-1, transmission=0.2).replace("M1", oc.ThinLens(0.075))
    assert (changed["crystal"].gain.pump_power, changed["coupler"].transmission) == (2.5, 0.2)
    assert changed["M1"] == oc.ThinLens(0.075, name="M1")
    assert laser == oc.presets.soft_aperture_laser() != changed


@pytest.mark.parametrize("name", oc.presets.__all__)
def test_a_cavity_is_a_value(name):
    cavity = getattr(oc.presets, name)()
    twin = pickle.loads(pickle.dumps(cavity))
    assert (twin, hash(twin), twin.stability()) == (cavity, hash(cavity), cavity.stability())
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        cavity.wavelength = 1e-6


def test_a_state_owns_its_arrays():
    field = np.ones(8, complex)
    state = STATE.evolve(E=field).remember("x", 1)
    field[0] = 5
    assert state.E[0] == 1
    twin = pickle.loads(pickle.dumps(state))
    assert twin == state != STATE
    assert not twin.E.flags.writeable


def test_probes_and_the_output_beam():
    cavity = oc.LinearCavity([oc.FlatMirror(0.5), oc.FreeSpace(1, name="arm"), oc.OutputCoupler(0.1)], 800 * nm)
    assert cavity.probe(STATE, "arm").q[0] == pytest.approx(1 + 1j)
    assert cavity.probe(STATE, 1, "backward").q[0] == pytest.approx(2 + 1j)
    assert cavity.probe(STATE, 1, "backward").power == pytest.approx(0.9 * STATE.power)
    assert cavity.probe(STATE, 0) == cavity.propagate(STATE)
    (output,) = cavity.outputs(STATE)
    assert output.power == pytest.approx(0.1 * STATE.power)


def test_stability_sees_a_users_lens_and_an_overridden_built_in():
    class Lens(oc.Element):
        def propagate(self, state):
            return state.evolve(q=1 / (1 / state.q - 2))

    @attrs.frozen
    class Doubled(oc.FreeSpace):
        def propagate(self, state):
            return state.evolve(q=state.q + 2 * self.length)

    assert oc.RingCavity([Lens(), Doubled(0.3)], 800 * nm).stability() == pytest.approx((0.4, 0.4))


def test_a_cavity_prints_in_lab_units():
    text = str(oc.presets.paper_laser())
    assert all(part in text for part in ("780 nm", "96.222 MHz", "gdd=-60 fs²", "length=82.318 mm", "100 THz"))


def test_the_output_of_a_users_coupler_is_what_it_removes():
    class Leaky(oc.OutputCoupler):
        def propagate(self, state):
            return super().propagate(super().propagate(state))

    (output,) = oc.RingCavity([Leaky(0.1)], 800 * nm).outputs(STATE)
    assert output.power == pytest.approx(0.19 * STATE.power)


def test_insert_and_remove_keep_the_grid_and_undo_each_other():
    laser, iris = oc.presets.paper_laser(), oc.HardAperture(1 * mm, name="iris")
    for key in ("coupler", -1, 10):
        changed = laser.insert(key, iris)
        assert (changed.elements[-2:], changed.grid) == ((iris, laser["coupler"]), laser.grid)
        assert changed.remove("iris") == changed.remove(-2) == laser
    ring = oc.RingCavity([Stamp(1)], 800 * nm)
    assert order(ring.insert(1, [Stamp(2), Stamp(3)]).insert(0, Stamp(0))) == [0, 1, 2, 3]
    with pytest.raises(IndexError, match="no element 2"):
        ring.insert(2, iris)


def test_insert_and_remove_reach_inside_elements():
    group = oc.RingCavity([oc.Directional([Stamp(1), Stamp(3, name="last")])], 800 * nm)
    assert (order(group.insert("last", Stamp(2))), order(group.remove("last"))) == ([1, 2, 3], [1])
    laser = oc.presets.soft_aperture_laser()
    assert laser.remove("gain") == laser.replace("crystal", gain=None)
    with pytest.raises(ValueError, match="is the gain of ThickKerrMedium 'crystal'"):
        laser.insert("gain", Stamp(0))
