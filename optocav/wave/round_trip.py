"""A round trip of the full wave through a cavity, as a list of operations that is worked out once."""

from typing import Any

import attrs
import numpy as np

from optocav._physics import Complex
from optocav.cavity import Cavity, Step
from optocav.cavity.cavities import Stepper, stepper_for
from optocav.elements.base import has_screen
from optocav.elements.kerr import gain_of
from optocav.engine.numpy_engine import energy_ratio
from optocav.state import BeamState
from optocav.wave.close_apertures import RecentApertures
from optocav.wave.compatibility import check_element, is_crystal, is_round, reference_matrix
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.mode_basis import ModeBasis, compose
from optocav.wave.multipass import repeated_passes, shared_beams
from optocav.wave.operations import ModeMatrix, Operation
from optocav.wave.single_pass import apertures_behind, operations
from optocav.wave.state import WaveState


def _shared_pass(
    element: Any, basis: ModeBasis, shared: ModeBasis, state: WaveState, first_passes: dict[str, SplitStepCrystal]
) -> tuple[list[Operation], ModeBasis]:
    """A pass through a gain medium in the `shared` basis, with the projections into it and out of it again."""
    check_element(element)
    crystal = SplitStepCrystal.of(element.sliced(basis.wavelength), shared, state)
    assert crystal.slices.inversion is not None
    if (first := first_passes.setdefault(crystal.slices.inversion.rates.key, crystal)) is not crystal:
        crystal = attrs.evolve(crystal, first_pass=first)
    behind = basis.propagate(reference_matrix(element, basis.wavelength))[1]
    into = [] if basis.matches(shared) else [ModeMatrix(basis.projection_onto(shared), shared, "basis")]
    back = [] if behind.matches(crystal.basis) else [ModeMatrix(crystal.basis.projection_onto(behind), behind, "basis")]
    return [*into, crystal, *back], behind


class WaveRoundTrip:
    """The operations of each step of a round trip, which starts and ends in the basis of `state`.

    The reference beam need not be a mode of the cavity. The last step projects the field back onto the first basis, and
    absorbs what has reached the highest modes.

    The inversion of a gain medium lives on the quadrature points, so all passes through it must use the same points. On
    the way back through a crystal, the reference beam therefore retraces its way out. A gain that stands in several
    places is crossed in a basis that all of its passes share (see `multipass.py`).

    Attributes:
        step_operations: For each step of `cavity.route`, its operations in order.
    """

    def __init__(self, cavity: Cavity, state: WaveState) -> None:
        if state.mode_basis.is_round and not all(is_round(step.element, cavity.wavelength) for step in cavity.route):
            raise ValueError('The cavity is astigmatic and the wave is round. Start it with simulate(beam="wave").')
        self.step_operations: list[list[Operation]] = []
        basis, exits, slices = state.mode_basis, dict[tuple[str, int], ModeBasis](), dict[str, int]()
        shared, first_passes = dict[int, Complex](), dict[str, SplitStepCrystal]()
        if repeated_passes(cavity):
            matrices = [reference_matrix(step.element, cavity.wavelength) for step in cavity.route]
            shared = shared_beams(cavity, matrices, np.array(basis.q))
        # A round trip begins behind the apertures that ended the one before.
        recent, wavelength = RecentApertures(), cavity.wavelength
        for step in cavity.route:
            recent = apertures_behind(recent, step.element, wavelength)
        others = sum(has_screen(step.element) for step in cavity.route) - 1
        for k, step in enumerate(cavity.route):
            of_step: list[Operation] = []
            key = gain.memory_key if (gain := gain_of(step.element)) and is_crystal(step.element) else ""
            if key and slices.setdefault(key, count := getattr(step.element, "slices", 1)) != count:
                raise ValueError(
                    f"Both directions share the gain {key!r}, so the full wave needs equal slices in both."
                )
            left = exits.pop((key, step.position), None) if step.direction == "backward" else None
            if left and not basis.matches(retraced := basis.with_q(-np.conj(left.q))):
                of_step, basis = [ModeMatrix(basis.projection_onto(retraced), retraced, "basis")], retraced
            if k in shared:
                more, basis = _shared_pass(step.element, basis, basis.with_q(shared[k]), state, first_passes)
            else:
                more, basis = operations(step.element, basis, state, recent.last(others))
            recent = apertures_behind(recent, step.element, wavelength)
            self.step_operations.append(of_step + more)
            if key and step.direction == "forward":
                exits[key, step.position] = basis
        self.step_operations[-1].append(
            ModeMatrix(compose(basis.edge_damping, basis.projection_onto(state.mode_basis)), state.mode_basis, "basis")
        )
        self._index = {id(step): k for k, step in enumerate(cavity.route)}

    def take_step(self, step: Step, state: BeamState, gains: list[float] | None = None) -> BeamState:
        """The state after one step of the route. The power gain of an amplifying step is appended to `gains`."""
        assert isinstance(state, WaveState)
        index, wave = self._index[id(step)], state
        if index == 0:
            wave = wave._unchecked(spill=wave.spill._replace(last=0.0))
        for operation in self.step_operations[index]:
            before, wave = wave, operation.apply(wave)
            if gains is not None and step.element.amplifies and not isinstance(operation, ModeMatrix):
                gains.append(energy_ratio(before, wave))
        return (
            wave._unchecked(spill=wave.spill.after(wave.spill.last)) if index == len(self.step_operations) - 1 else wave
        )


@stepper_for.register
def _wave_stepper(state: WaveState, cavity: Cavity) -> Stepper:
    return WaveRoundTrip(cavity, state).take_step
