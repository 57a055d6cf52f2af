"""From the elements' own statements of their physics to operations on a wave."""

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
from optocav.wave.compatibility import check_element, is_crystal, is_round, reference_matrix
from optocav.wave.crystal import Crystal
from optocav.wave.frame import Frame, composed
from optocav.wave.multipass import repeated_passes, shared_beams
from optocav.wave.operations import Mix, Operation
from optocav.wave.single_pass import apertures_behind, operations
from optocav.wave.state import WaveState
from optocav.wave.upstream import Upstream


def _shared_pass(
    element: Any, frame: Frame, shared: Frame, state: WaveState, first_passes: dict[str, Crystal]
) -> tuple[list[Operation], Frame]:
    """A pass through a gain in the modes of `shared`, and back into those of the reference beam behind it."""
    check_element(element)
    crystal = Crystal.of(element.sliced(frame.wavelength), shared, state)
    assert crystal.slices.inversion is not None
    if (first := first_passes.setdefault(crystal.slices.inversion.rates.key, crystal)) is not crystal:
        crystal = attrs.evolve(crystal, first_pass=first)
    behind = frame.through(reference_matrix(element, frame.wavelength))[1]
    into = [] if frame.fits(shared) else [Mix(frame.onto(shared), shared, "basis")]
    back = [] if behind.fits(crystal.frame) else [Mix(crystal.frame.onto(behind), behind, "basis")]
    return [*into, crystal, *back], behind


class Plan:
    """The operations of each step of a round trip that starts and ends in a state's frame.

    The reference beam need not be a mode of the cavity: the last step takes up the mismatch, and absorbs what has
    reached the highest modes. On the way back through a gain it retraces itself, so that both directions meet the
    same nodes. A gain that stands in several places is crossed in the modes of a beam that all of its passes share.
    """

    def __init__(self, cavity: Cavity, state: WaveState) -> None:
        if state.frame.is_round and not all(is_round(step.element, cavity.wavelength) for step in cavity.route):
            raise ValueError('The cavity is astigmatic and the wave is round. Start it with simulate(beam="wave").')
        self.legs: list[list[Operation]] = []
        frame, exits, slices = state.frame, dict[tuple[str, int], Frame](), dict[str, int]()
        shared, first_passes = dict[int, Complex](), dict[str, Crystal]()
        if repeated_passes(cavity):
            matrices = [reference_matrix(step.element, cavity.wavelength) for step in cavity.route]
            shared = shared_beams(cavity, matrices, np.array(frame.q))
        # A round trip begins behind the screens that ended the one before.
        upstream, wavelength = Upstream(), cavity.wavelength
        for step in cavity.route:
            upstream = apertures_behind(upstream, step.element, wavelength)
        others = sum(has_screen(step.element) for step in cavity.route) - 1
        for k, step in enumerate(cavity.route):
            leg: list[Operation] = []
            key = gain.memory_key if (gain := gain_of(step.element)) and is_crystal(step.element) else ""
            if key and slices.setdefault(key, count := getattr(step.element, "slices", 1)) != count:
                raise ValueError(f"Both directions share the gain {key!r}, so for a wave they need the same slices.")
            left = exits.pop((key, step.position), None) if step.direction == "backward" else None
            if left and not frame.fits(retraced := frame.at(-np.conj(left.q))):
                leg, frame = [Mix(frame.onto(retraced), retraced, "basis")], retraced
            if k in shared:
                more, frame = _shared_pass(step.element, frame, frame.at(shared[k]), state, first_passes)
            else:
                more, frame = operations(step.element, frame, state, upstream.last(others))
            upstream = apertures_behind(upstream, step.element, wavelength)
            self.legs.append(leg + more)
            if key and step.direction == "forward":
                exits[key, step.position] = frame
        self.legs[-1].append(Mix(composed(frame.edge_damping, frame.onto(state.frame)), state.frame, "basis"))
        self._index = {id(step): k for k, step in enumerate(cavity.route)}

    def make(self, step: Step, state: BeamState, gains: list[float] | None = None) -> BeamState:
        """The state after a step of the route. `gains` collects the power ratios of what amplifies."""
        assert isinstance(state, WaveState)
        index, wave = self._index[id(step)], state
        if index == 0:
            wave = wave._unchecked(spill=wave.spill._replace(last=0.0))
        for operation in self.legs[index]:
            before, wave = wave, operation.apply(wave)
            if gains is not None and step.element.amplifies and not isinstance(operation, Mix):
                gains.append(energy_ratio(before, wave))
        return wave._unchecked(spill=wave.spill.after(wave.spill.last)) if index == len(self.legs) - 1 else wave


@stepper_for.register
def _wave_stepper(state: WaveState, cavity: Cavity) -> Stepper:
    return Plan(cavity, state).make
