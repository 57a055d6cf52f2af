"""The beam alone, at a constant power: no gain, no loss and no dispersion."""

from collections.abc import Callable, Iterable

import numpy as np

from optocav import abcd
from optocav._physics import Complex
from optocav.cavity import Cavity, Step
from optocav.elements import Element, ThickKerrMedium
from optocav.elements.base import cold_matrix, is_inferred, pass_through
from optocav.grid import TimeGrid
from optocav.state import BeamState


def beams(q: Complex, power: float, wavelength: float) -> BeamState:
    """A state whose samples are independent beams of one power. They are not checked, as a search may stray."""
    count = q.shape[-1]
    state = BeamState(grid=TimeGrid(count, 1e-12), wavelength=wavelength, E=np.full(count, power**0.5), q=1j)
    return state._unchecked(q=q)


def through(element: Element, state: BeamState, watch: Callable[[Complex], object] | None = None) -> BeamState:
    """`watch` is shown q after each slice of a Kerr medium."""
    if is_inferred(element):
        q = pass_through(state, element).q
    elif isinstance(element, ThickKerrMedium):
        slices = element.sliced(state.wavelength)
        q = slices.trace(state.q, state.power, slices.order, watch=watch)[0]
    else:
        q = abcd.transform(cold_matrix(element, state.wavelength), state.q)
    return state._unchecked(q=q)


def along(steps: Iterable[Step], state: BeamState) -> BeamState:
    for step in steps:
        state = through(step.element, state)
    return state


def kerr_steps(cavity: Cavity) -> list[int]:
    """The indices in the route of the passes through a Kerr medium."""
    found = [k for k, s in enumerate(cavity.route) if isinstance(s.element, ThickKerrMedium) and s.element.kerr_index]
    if not found:
        raise ValueError("The cavity has no Kerr lens. Put a ThickKerrMedium in with cavity.replace.")
    return found
