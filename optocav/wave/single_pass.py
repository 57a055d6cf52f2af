"""One pass of the full wave through one element."""

import warnings
from typing import Any

import numpy as np

from optocav import elements as el
from optocav._physics import squared
from optocav.elements import Element
from optocav.elements.base import has_screen, is_inferred, is_linear, label, pass_through, response_of
from optocav.errors import OptocavWarning
from optocav.state import BeamState
from optocav.wave import screens
from optocav.wave.close_apertures import RecentApertures
from optocav.wave.compatibility import check_element, is_crystal, is_round, reference_matrix
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.mode_basis import ModeBasis, apply_matrices
from optocav.wave.operations import ElementCall, ModeMatrix, Operation, SaturableAbsorption, SpectralResponse
from optocav.wave.state import GaussianOnly, WaveState, check_lossless

MAX_OVERFLOW = 0.005
"""The share of the light that one element of a beamline may send out of the basis without a warning."""


def operations(
    element: Element, basis: ModeBasis, state: WaveState, recent: RecentApertures
) -> tuple[list[Operation], ModeBasis]:
    """The operations of one pass through `element`, and the basis behind it.

    `state` gives only the time grid. `recent` lists the apertures that the light has just passed.
    """
    check_element(element)
    found: Any = element
    if has_screen(element):
        return [ModeMatrix(recent.matrices(element, basis), basis, "screen")], basis
    if is_linear(element):
        try:
            gouy, basis = basis.propagate(check_lossless(element.ray_matrix(basis.wavelength)))
        except GaussianOnly as error:
            raise GaussianOnly(f"{label(element)}: {error}") from None
        return [
            ModeMatrix(gouy, basis),
            SpectralResponse(response_of(element, basis.wavelength, state.grid.omega)),
        ], basis
    if is_crystal(element):
        crystal = SplitStepCrystal.of(found.sliced(basis.wavelength), basis, state)
        return [crystal], crystal.basis
    if isinstance(element, el.SaturableAbsorber) and not is_inferred(element):
        return [SaturableAbsorption(element, basis)], basis
    if type(element) is el.Directional and not element.forward:
        return [], basis
    call = ElementCall(element, basis)
    if not is_inferred(element) and isinstance(element, el.LossElement):
        return [call], basis
    faint = np.zeros((*basis.shape, state.grid.samples))
    faint[0, 0] = 1e-9
    return [call], call.apply(state.with_modes(faint, basis)).mode_basis


@pass_through.register
def _pass_wave_through(state: WaveState, element: Element) -> WaveState:
    """One element on its own, outside a cavity."""
    before = after = state.widened(not is_round(element, state.wavelength))
    for operation in operations(element, before.mode_basis, before, state._recent_apertures)[0]:
        after = operation.apply(after)
    if (share := overflow(element, before, after)) > MAX_OVERFLOW:
        message = (
            f"{label(element)} sends {share:.1%} of the light that passes it out of the wave's basis, so the power "
            "and the beam behind it are wrong by about as much. Use a WaveBasis with more transverse modes."
        )
        warnings.warn(message, OptocavWarning, stacklevel=6)
    return after._unchecked(_recent_apertures=apertures_behind(state._recent_apertures, element, state.wavelength))


def overflow(element: Element, before: BeamState, after: BeamState) -> float:
    """The share of the passing light that an aperture scatters beyond the basis, or a crystal to its top modes."""
    assert isinstance(before, WaveState)
    assert isinstance(after, WaveState)
    if has_screen(element):
        transmission = screens.overlaps([(element, np.ones(2))], before.mode_basis, power=True)
        transmitted = np.vdot(before.modes, apply_matrices(transmission, before.modes)).real
        return float(1 - after.power.sum() / transmitted) if transmitted > 0 else 0.0
    if not (is_crystal(element) and before.energy and after.energy):
        return 0.0
    inside = [
        squared(apply_matrices(s.mode_basis.edge_damping, s.modes)).sum() / s.power.sum() for s in (before, after)
    ]
    return float(inside[0] - inside[1])


def apertures_behind(recent: RecentApertures, element: Element, wavelength: float) -> RecentApertures:
    """The `recent` apertures as they are seen from behind `element`."""
    if has_screen(element):
        return recent.with_screen(element)
    return recent.behind(reference_matrix(element, wavelength)) if recent.screens else recent
