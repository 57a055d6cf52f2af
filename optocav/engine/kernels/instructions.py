"""A program for the kernels, stored as one table of floats.

An instruction is a named tuple of numbers, and becomes one row: a code for its class, and then its fields. Python
writes the rows with `encode`. A kernel asks with `is_kind` which class a row has, and turns it back into the named
tuple with `decode`, at no cost. Because the program is data, one compilation serves every cavity.
"""

import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from optocav._physics import Real

T = TypeVar("T")
_TYPES = {int: numba.int64, float: numba.float64, bool: numba.boolean}


def _code(kind: type) -> float:
    """The number that stands for a class of instruction. It depends only on the class's name."""
    return float(zlib.crc32(kind.__name__.encode()))


def encode(instructions: Sequence[tuple[Any, ...]]) -> Real:
    """The table with one row for each instruction. Short rows are padded with zeros."""
    rows = np.zeros((len(instructions), 1 + max(map(len, instructions), default=0)))
    for row, instruction in zip(rows, instructions, strict=True):
        row[: 1 + len(instruction)] = _code(type(instruction)), *instruction
    return rows


if TYPE_CHECKING:

    def is_kind(row: Real, kind: type) -> bool:
        """Whether the row is an instruction of this class. Only a kernel can call this."""

    def decode(row: Real, kind: type[T]) -> T:
        """The row as a named tuple of this class. Only a kernel can call this."""

else:

    def _column(context, builder, signature, arguments, k):
        """Generate the code that loads row[k]."""
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [context.get_constant(numba.int64, k)]))

    @intrinsic
    def is_kind(typing, row, kind):
        def generate(context, builder, *call):
            code = context.get_constant(numba.float64, _code(kind.instance_class))
            return builder.fcmp_ordered("==", _column(context, builder, *call, 0), code)

        return numba.boolean(row, kind), generate

    @intrinsic
    def decode(typing, row, kind):
        fields = [_TYPES[annotation] for annotation in kind.instance_class.__annotations__.values()]
        result = numba.types.BaseTuple.from_types(fields, kind.instance_class)

        def generate(context, builder, *call):
            numbers = (_column(context, builder, *call, k + 1) for k in range(len(fields)))
            values = [context.cast(builder, n, numba.float64, t) for n, t in zip(numbers, fields, strict=True)]
            return context.make_tuple(builder, result, values)

        return result(row, kind), generate
