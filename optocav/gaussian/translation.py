"""The translation of a cavity's elements into instructions for the kernels.

A kernel is chosen by the element's exact class, so a user's subclass runs through its own `propagate`. The exception is
a linear optic that inherits `propagate`, because it is translated by calling the subclass's own methods.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from optocav import elements
from optocav.cavity import Cavity
from optocav.elements.base import is_linear, response_of
from optocav.elements.kerr import gain_of
from optocav.gaussian.kernels import absorber, crystal, losses, paper
from optocav.gaussian.program import Program, PythonCall
from optocav.state import BeamState

_TRANSLATORS: dict[type, Callable[[Program, Any], None]] = {
    elements.ThickKerrMedium: crystal.translate,
    elements.PumpedGain: crystal.translate,
    elements.GainMedium: paper.translate_gain,
    elements.SoftAperture: paper.translate_soft_aperture,
    elements.HardAperture: losses.translate_hard_aperture,
    elements.GaussianAperture: losses.translate_gaussian_aperture,
    elements.AmplitudeModulator: losses.translate_modulator,
    elements.SaturableAbsorber: absorber.translate,
    elements.Directional: lambda *_: None,  # the route holds one only where its side is empty
}
"""For each class of nonlinear element, the function that adds its instructions to a program."""


def translate(cavity: Cavity, state: BeamState) -> Program:
    """The program of one round trip, for light on the grid of `state`. It still has to be closed.

    A linear optic becomes a ray matrix and a spectral response. An element that has no kernel becomes a `PythonCall`.
    """
    program = Program(state)
    layouts: dict[str, object] = {}
    for index, step in enumerate(cavity.route):
        element, program.time = step.element, step.start
        if is_linear(element) and _is_unimodular(element, program.wavelength):
            program.add_matrix(element.ray_matrix(program.wavelength))
            program.add_response(response_of(element, program.wavelength, program.omega))
        elif type(element) in _TRANSLATORS and _gain_is_supported(element, layouts):
            _TRANSLATORS[type(element)](program, element)
        else:
            program.add_barrier(PythonCall(index))
    return program


def _is_unimodular(optic: elements.Element, wavelength: float) -> bool:
    """Whether the optic's ray matrix has the determinant 1, as the kernels assume."""
    return bool(np.abs(np.linalg.det(optic.ray_matrix(wavelength)) - 1).max() < 1e-12)


def _gain_is_supported(element: elements.Element, layouts: dict[str, object]) -> bool:
    """Whether the kernels can handle the element's gain, if it has one.

    They cannot if it is a subclass, or if it shares its inversion with an earlier gain that uses another grid.
    """
    if (gain := gain_of(element)) is None:
        return True
    points = gain.resolution, gain.pump_order, bool(gain.absorption_cross_section), getattr(element, "slices", 1)
    layout = gain.saturation, *points
    return type(gain) is elements.PumpedGain and layouts.setdefault(gain.memory_key, layout) == layout
