"""The stages that multiply the field by a spectral response, or by a number."""

from typing import NamedTuple

from optocav._physics import Complex
from optocav.engine.kernels.arithmetic import multiply
from optocav.engine.kernels.jit import kernel
from optocav.gaussian.kernels import access
from optocav.gaussian.machine import Block, Machine


class Filter(NamedTuple):
    response: int
    conjugate: bool = False
    field: int = 0


class Scale(NamedTuple):
    """A stage of its own, or an operation within a pass."""

    factor: float


@kernel
def sweep(m: Machine, stage: Filter, block: Block) -> None:
    response = access.response(m, block, stage.response)
    multiply(access.field(m, block, stage.field), response, -1.0 if stage.conjugate else 1.0)


@kernel
def scale(field: Complex, factor: float) -> None:
    for i in range(len(field)):
        field[i] = complex(field[i].real * factor, field[i].imag * factor)
