"""What a pass does to a wave, in NumPy. The compiled form lowers these same operations."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from optocav._physics import Complex, Real, squared
from optocav.elements import Element, IntensityLoss, SaturableAbsorber
from optocav.elements.base import label, propagated
from optocav.elements.intensity_loss import acts_locally, local_ratios
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.mode_basis import Matrices, ModeBasis, apply_matrices
from optocav.wave.state import GaussianOnly, WaveState


@attrs.frozen(eq=False)
class ModeMatrix:
    """Matrices on the modes. What a "screen" takes is a loss of the laser, and what a "basis" takes is spilt."""

    matrices: Matrices
    basis: ModeBasis
    """That of the modes behind it."""
    loss: Literal["screen", "basis", None] = None

    def apply(self, state: WaveState) -> WaveState:
        after = state.with_modes(apply_matrices(self.matrices, state.modes), self.basis)
        if self.loss != "basis" or not state.energy:
            return after
        spilt = state.spill.last + 1 - after.energy / state.energy
        return after._unchecked(spill=state.spill._replace(last=spilt))


@attrs.frozen(eq=False)
class SpectralResponse:
    response: Complex | Real | float

    def apply(self, state: WaveState) -> WaveState:
        if isinstance(self.response, np.ndarray):
            return state.filtered(self.response)
        return state if self.response == 1 else state.with_modes(state.modes * self.response)


@attrs.frozen(eq=False)
class SaturableAbsorption:
    """A SESAM that saturates at each node. The state keeps its level at each, and then the clock."""

    absorber: SaturableAbsorber
    basis: ModeBasis

    def last_pass(self, state: WaveState) -> tuple[Real, float]:
        """A level that was left on other nodes is spread evenly."""
        *levels, then = self.absorber.last_pass(state)
        count = np.prod(self.basis.shape)
        return np.array(levels) if len(levels) == count else np.full(count, np.mean(levels)), then

    def apply(self, state: WaveState) -> WaveState:
        field, intensity = _at_points(state)
        kept, levels = self.absorber.bleached(intensity, *self.last_pass(state), state)
        return _attenuated(state, field, kept).remember(self.absorber.memory_key, *levels, state.clock)


@attrs.frozen(eq=False)
class ElementCall:
    """An element's own `propagate`, which sees the beam of equal second moments and may change E.

    An `IntensityLoss` is asked at each node instead.
    """

    element: Element
    basis: ModeBasis
    """That of the modes before it."""

    def apply(self, state: WaveState) -> WaveState:
        if isinstance(self.element, IntensityLoss) and acts_locally(self.element):
            field, intensity = _at_points(state)
            return _attenuated(state, field, local_ratios(self.element, intensity))
        try:
            after = propagated(self.element, state)
        except GaussianOnly:
            after = None
        if not isinstance(after, WaveState):
            raise GaussianOnly(
                f"{label(self.element)} has its own propagate that sets q, which a wave does not have. "
                'Give it a transverse_screen(x, y, wavelength) too, or use beam="gaussian".'
            )
        return after


def _at_points(state: WaveState) -> tuple[Complex, Real]:
    """The field at the nodes, and the intensity there, of shape (nodes, samples)."""
    field = apply_matrices(state.mode_basis.to_points, state.modes)
    return field, squared(field).reshape(-1, state.grid.samples) / state.mode_basis.quadrature_points()[2][
        :, np.newaxis
    ]


def _attenuated(state: WaveState, field: Complex, ratios: Real) -> WaveState:
    return state.with_modes(apply_matrices(state.mode_basis.from_points, field * np.sqrt(ratios).reshape(field.shape)))


Operation: TypeAlias = ModeMatrix | SpectralResponse | SaturableAbsorption | ElementCall | SplitStepCrystal
