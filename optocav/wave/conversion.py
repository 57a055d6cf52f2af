"""Converting a state between the Gaussian beam and the full wave, so that a run of one can start the other."""

from typing import Any

import numpy as np

from optocav.cavity import Cavity
from optocav.elements import SaturableAbsorber
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.wave.basis import WaveBasis
from optocav.wave.basis_choice import choose_basis
from optocav.wave.compatibility import is_round
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.round_trip import WaveRoundTrip
from optocav.wave.state import WaveState


def noise(cavity: Cavity, basis: WaveBasis, grid: TimeGrid, seed: int) -> WaveState:
    """A full wave with one photon of noise in each time sample of the fundamental mode."""
    mode_basis = choose_basis(cavity, basis)
    return WaveState.expanding(BeamState.noise(grid, cavity.wavelength, mode_basis.q, seed=seed), mode_basis)


def to_wave(cavity: Cavity, state: BeamState, basis: WaveBasis) -> WaveState:
    """The state as a full wave. Its inversion is interpolated onto the wave's grid at the first pass.

    A wave keeps its own basis if that is as good as the one asked for, so that a run continues exactly.
    """
    if not isinstance(state, WaveState):
        q = np.broadcast_to(state.q, (2, state.grid.samples))
        astigmatic = not np.allclose(q[0], q[1], rtol=1e-9, atol=0)
        return WaveState.expanding(state, choose_basis(cavity, basis, q[:, state.power.argmax()], astigmatic))
    own = state.mode_basis
    mode_basis = choose_basis(cavity, basis, np.array(own.q), not own.is_round)
    enough = own.shape == mode_basis.shape if basis.modes else np.greater_equal(own.shape, mode_basis.shape).all()
    if enough and own.is_round == mode_basis.is_round and own.matches(mode_basis, 1e-9 if basis.reference else 0.05):
        return state
    return WaveState.expanding(state, mode_basis)


def widened_for(cavity: Cavity, state: WaveState) -> WaveState:
    """The wave in its own basis, unless that is round and the cavity is not."""
    fits = not state.mode_basis.is_round or all(is_round(step.element, cavity.wavelength) for step in cavity.route)
    return state if fits else to_wave(cavity, state, WaveBasis())


def to_gaussian(cavity: Cavity, state: WaveState) -> BeamState:
    """The Gaussian beam with the wave's second moments, and the inversion interpolated onto that model's grid."""
    beam = state.gaussian_part()
    for step in cavity.route:
        if isinstance(step.element, SaturableAbsorber):
            *levels, then = step.element.last_pass(beam)
            beam = beam.remember(step.element.memory_key, levels[0], then)
    try:
        step_operations = WaveRoundTrip(cavity, state).step_operations
    except ValueError:  # the wave cannot run in this cavity, so the ions take the pump's shape
        return beam
    for crystal in (op for of_step in step_operations for op in of_step if isinstance(op, SplitStepCrystal)):
        inversion: Any = crystal.slices.inversion
        if crystal.points and crystal.points.key in state.memory:
            rings = inversion.points()
            ions = rings.resampled(crystal.stored(state), crystal.points)
            beam = beam.remember(rings.rates.key, ions.sum(), *state.memory[rings.rates.key][1:])
            beam = beam.remember(rings.key, *rings.header, *ions.ravel())
    return beam
