"""One pass of a wave through one element."""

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
from optocav.wave.compatibility import check_element, is_crystal, is_round, reference_matrix
from optocav.wave.crystal import Crystal
from optocav.wave.frame import Frame, mixed
from optocav.wave.operations import Absorb, Call, Filter, Mix, Operation
from optocav.wave.state import GaussianOnly, WaveState, check_lossless
from optocav.wave.upstream import Upstream

MOST_OVERFLOW = 0.005
"""The share of the light that one element of a beamline may send out of the basis without a warning."""


def operations(element: Element, frame: Frame, state: WaveState, upstream: Upstream) -> tuple[list[Operation], Frame]:
    """One pass, and the frame behind it. `state` gives the grid, and `upstream` the screens just before."""
    check_element(element)
    found: Any = element
    if has_screen(element):
        return [Mix(upstream.matrices(element, frame), frame, "screen")], frame
    if is_linear(element):
        try:
            gouy, frame = frame.through(check_lossless(element.ray_matrix(frame.wavelength)))
        except GaussianOnly as error:
            raise GaussianOnly(f"{label(element)}: {error}") from None
        return [Mix(gouy, frame), Filter(response_of(element, frame.wavelength, state.grid.omega))], frame
    if is_crystal(element):
        crystal = Crystal.of(found.sliced(frame.wavelength), frame, state)
        return [crystal], crystal.frame
    if isinstance(element, el.SaturableAbsorber) and not is_inferred(element):
        return [Absorb(element, frame)], frame
    if type(element) is el.Directional and not element.forward:
        return [], frame
    call = Call(element, frame)
    if not is_inferred(element) and isinstance(element, el.LossElement):
        return [call], frame
    faint = np.zeros((*frame.shape, state.grid.samples))
    faint[0, 0] = 1e-9
    return [call], call.apply(state.with_modes(faint, frame)).frame


@pass_through.register
def _pass_wave_through(state: WaveState, element: Element) -> WaveState:
    """One element on its own, outside a cavity."""
    before = after = state.widened(not is_round(element, state.wavelength))
    for operation in operations(element, before.frame, before, state.upstream)[0]:
        after = operation.apply(after)
    if (share := overflow(element, before, after)) > MOST_OVERFLOW:
        message = (
            f"{label(element)} sends {share:.1%} of the light that passes it out of the wave's basis, so the power "
            "and the beam behind it are wrong by about as much. Use a WaveBasis with more modes."
        )
        warnings.warn(message, OptocavWarning, stacklevel=6)
    return after._unchecked(upstream=apertures_behind(state.upstream, element, state.wavelength))


def overflow(element: Element, before: BeamState, after: BeamState) -> float:
    """The share of the transmitted light that a screen diffracts out of the basis, or a crystal to its last modes."""
    assert isinstance(before, WaveState)
    assert isinstance(after, WaveState)
    if has_screen(element):
        transmission = screens.overlaps([(element, np.ones(2))], before.frame, power=True)
        transmitted = np.vdot(before.modes, mixed(transmission, before.modes)).real
        return float(1 - after.power.sum() / transmitted) if transmitted > 0 else 0.0
    if not (is_crystal(element) and before.energy and after.energy):
        return 0.0
    inside = [squared(mixed(s.frame.edge_damping, s.modes)).sum() / s.power.sum() for s in (before, after)]
    return float(inside[0] - inside[1])


def apertures_behind(upstream: Upstream, element: Element, wavelength: float) -> Upstream:
    if has_screen(element):
        return upstream.with_screen(element)
    return upstream.behind(reference_matrix(element, wavelength)) if upstream.screens else upstream
