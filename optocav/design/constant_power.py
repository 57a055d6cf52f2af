"""Propagating the beam parameter q at a constant power: with the Kerr lens, but without gain, loss or dispersion."""

from collections.abc import Callable, Iterable

import numpy as np

from optocav import abcd
from optocav._physics import Complex
from optocav.cavity import Cavity, Step
from optocav.elements import Element, ThickKerrMedium
from optocav.elements.base import cold_matrix, is_inferred, pass_through
from optocav.grid import TimeGrid
from optocav.state import BeamState


def probe_state(q: Complex, power: float, wavelength: float) -> BeamState:
    """A state whose samples are independent Gaussian beams, one for each q, all of `power` watts.

    The values of q are not validated, because a root search may try unphysical ones.
    """
    count = q.shape[-1]
    state = BeamState(grid=TimeGrid(count, 1e-12), wavelength=wavelength, E=np.full(count, power**0.5), q=1j)
    return state._unchecked(q=q)


def pass_element(element: Element, state: BeamState, on_slice: Callable[[Complex], object] | None = None) -> BeamState:
    """The state after one element, with only q changed. `on_slice` gets q after each slice of a Kerr medium."""
    if is_inferred(element):
        q = pass_through(state, element).q
    elif isinstance(element, ThickKerrMedium):
        slices = element.sliced(state.wavelength)
        q = slices.trace(state.q, state.power, slices.order, watch=on_slice)[0]
    else:
        q = abcd.transform(cold_matrix(element, state.wavelength), state.q)
    return state._unchecked(q=q)


def pass_steps(steps: Iterable[Step], state: BeamState) -> BeamState:
    """The state after these steps of a route, with only q changed."""
    for step in steps:
        state = pass_element(step.element, state)
    return state


def kerr_step_indices(cavity: Cavity) -> list[int]:
    """The indices in the route of the passes through a Kerr medium."""
    found = [k for k, s in enumerate(cavity.route) if isinstance(s.element, ThickKerrMedium) and s.element.kerr_index]
    if not found:
        raise ValueError("The cavity has no Kerr lens. Put a ThickKerrMedium in with cavity.replace.")
    return found
