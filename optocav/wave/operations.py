"""The operations of which a full wave's round trip is made, in NumPy. `kernels/` has their compiled form."""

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
    """A linear map of the mode coefficients: Gouy phases, an aperture, or a change of basis.

    Attributes:
        matrices: The map.
        basis: The modes behind it.
        loss: How to count the light that it removes. With "screen" that is a real loss of the laser. With "basis" it
            is a truncation error, and is added to the state's `spill`.
    """

    matrices: Matrices
    basis: ModeBasis
    loss: Literal["screen", "basis", None] = None

    def apply(self, state: WaveState) -> WaveState:
        after = state.with_modes(apply_matrices(self.matrices, state.modes), self.basis)
        if self.loss != "basis" or not state.energy:
            return after
        spilt = state.spill.last + 1 - after.energy / state.energy
        return after._unchecked(spill=state.spill._replace(last=spilt))


@attrs.frozen(eq=False)
class SpectralResponse:
    """A factor on the field's spectrum that all modes share: dispersion, a filter, or a flat loss."""

    response: Complex | Real | float

    def apply(self, state: WaveState) -> WaveState:
        if isinstance(self.response, np.ndarray):
            return state.filtered(self.response)
        return state if self.response == 1 else state.with_modes(state.modes * self.response)


@attrs.frozen(eq=False)
class SaturableAbsorption:
    """A SESAM that saturates separately at each quadrature point across the beam.

    In `state.memory` it keeps its absorption at each point, followed by the time of the last pass.
    """

    absorber: SaturableAbsorber
    basis: ModeBasis

    def last_pass(self, state: WaveState) -> tuple[Real, float]:
        """The absorption at each point after the last pass, and its time. One from another basis is averaged."""
        *levels, then = self.absorber.last_pass(state)
        count = np.prod(self.basis.shape)
        return np.array(levels) if len(levels) == count else np.full(count, np.mean(levels)), then

    def apply(self, state: WaveState) -> WaveState:
        field, intensity = _at_points(state)
        kept, levels = self.absorber.bleached(intensity, *self.last_pass(state), state)
        return _attenuated(state, field, kept).remember(self.absorber.memory_key, *levels, state.clock)


@attrs.frozen(eq=False)
class ElementCall:
    """A call of an element's own `propagate`. That sees the wave as its equivalent Gaussian beam, and may change E.

    An `IntensityLoss` is instead evaluated at each quadrature point.
    """

    element: Element
    basis: ModeBasis
    """The modes before the element."""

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
                f"{label(self.element)} has its own propagate that sets q, but the full wave has no single q. "
                'Give it a transverse_screen(x, y, wavelength) too, or use beam="gaussian".'
            )
        return after


def _at_points(state: WaveState) -> tuple[Complex, Real]:
    """The field at the quadrature points, and the intensity there, of shape (points, samples)."""
    field = apply_matrices(state.mode_basis.to_points, state.modes)
    return field, squared(field).reshape(-1, state.grid.samples) / state.mode_basis.quadrature_points()[2][
        :, np.newaxis
    ]


def _attenuated(state: WaveState, field: Complex, ratios: Real) -> WaveState:
    """The state whose field at the quadrature points is `field`, with those power ratios applied."""
    return state.with_modes(apply_matrices(state.mode_basis.from_points, field * np.sqrt(ratios).reshape(field.shape)))


Operation: TypeAlias = ModeMatrix | SpectralResponse | SaturableAbsorption | ElementCall | SplitStepCrystal
