"""The stages that multiply the field by a spectral response, or by a number.

They are the compiled form of `BeamState.filtered`, and apply the dispersion and the loss of all linear optics. The FFTs
around them are separate stages. `gaussian/machine.py` defines the terms and the arrays.
"""

from typing import NamedTuple

from optocav._physics import Complex
from optocav.engine.kernels.arithmetic import multiply
from optocav.engine.kernels.jit import kernel
from optocav.gaussian.kernels import access
from optocav.gaussian.machine import Block, Machine


class Filter(NamedTuple):
    """The stage that multiplies a spectrum by a complex array.

    Attributes:
        response: The offset of the array, which has a value for each frequency.
        conjugate: Whether to multiply by its complex conjugate instead.
        field: 0 to act on E, or 1 to act on the spare field.
    """

    response: int
    conjugate: bool = False
    field: int = 0


class Scale(NamedTuple):
    """Multiplies E by a real `factor`. It is a stage of its own, or an operation within a `BlockLoop`."""

    factor: float


@kernel
def apply_filter(machine: Machine, stage: Filter, block: Block) -> None:
    """Multiply one block of the spectrum by the response."""
    response = access.complex_array(machine, block, stage.response)
    multiply(access.field(machine, block, stage.field), response, -1.0 if stage.conjugate else 1.0)


@kernel
def scale(field: Complex, factor: float) -> None:
    """Multiply the field in place by a real factor."""
    for i in range(len(field)):
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
