"""`check_element` passes what is sound and catches each kind of fault."""

import attrs
import numpy as np
import pytest

import optocav as oc
from optocav.testing import check_element
from optocav.units import mm


@attrs.frozen
class Custom(oc.Element):
    action: object
    log: list = attrs.Factory(list)

    def propagate(self, state):
        return self.action(self, state)


class AmplifyingLoss(oc.LossElement):
    def transmission(self, state):
        return 1

    def propagate(self, state):
        return state.evolve(E=1.01 * state.E)


class RoundOnly(oc.LossElement):
    def transmission(self, state):
        return np.exp(-state.q.imag)


def force_write(_, state):
    state.E.flags.writeable = True
    state.E[0] += 1
    return state


@pytest.mark.parametrize(
    "element",
    [oc.HardAperture(1 * mm), oc.presets.soft_aperture_laser()["crystal"], oc.presets.yb_sesam_laser()["SESAM"]],
)
def test_sound_elements_pass(element):
    assert check_element(element) is None


FAULTS = {
    "writes into its input": Custom(lambda _, state: state.E.fill(0)),
    "changes its input": Custom(force_write),
    "changes itself": Custom(lambda self, state: self.log.append(1) or state),
    "two answers": Custom(lambda _, state: state.evolve(E=state.E * np.random.default_rng().random())),
    "not finite": Custom(lambda _, state: state.evolve(E=state.E / 0)),
    "not confined": Custom(lambda _, state: state.evolve(q=state.q.conj())),
    "drops what the state carries": Custom(
        lambda _, s: oc.BeamState(grid=s.grid, wavelength=s.wavelength, E=s.E, q=s.q)
    ),
    "adds energy": AmplifyingLoss(),
    "returned shape": RoundOnly(),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_caught(message):
    with pytest.raises(AssertionError, match=message):
        check_element(FAULTS[message])


@attrs.frozen
class Loss(oc.LossElement):
    formula: object

    def transmission(self, state):
        return self.formula(state)


SPECTRA = [
    lambda state: np.exp(-((state.grid.omega / 1e14) ** 2)),
    lambda state: 1 / (1 + (np.fft.fftshift(state.grid.frequencies) / 1e11) ** 2),
    lambda state: np.abs(state.grid.frequencies - 2e12) < 5e12,
    lambda state: 1 - 0.1 * state.spectrum / state.spectrum.max(),
]
IN_TIME = [
    lambda state: np.exp(-((state.grid.t / 1e-13) ** 2)),
    lambda state: np.cos(np.pi * state.grid.t / state.grid.window) ** 2,
    lambda state: np.exp(-state.filtered(np.exp(-((state.grid.omega / 1e14) ** 2))).power / 1e4),
    lambda state: 1 / (1 + np.cumsum(state.power) * state.grid.dt / 1e-9),
    lambda state: 0.9,
]


@pytest.mark.parametrize("formula", SPECTRA)
def test_a_spectrum_is_no_transmission(formula):
    with pytest.raises(AssertionError, match="returns a spectrum"):
        check_element(Loss(formula), examples=2)


@pytest.mark.parametrize("formula", IN_TIME)
def test_a_loss_in_time_is_not_taken_for_a_spectrum(formula):
    assert check_element(Loss(formula), examples=2) is None
