"""A program for the kernels, stored as one table of floats.

An instruction is a named tuple of numbers, and becomes one row. Python writes the rows with `table`. A kernel asks with
`holds` which kind of instruction a row is, and turns it back into the named tuple with `read`, at no cost. Because the
program is data, one compilation serves every cavity.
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
    return float(zlib.crc32(kind.__name__.encode()))


def table(instructions: Sequence[tuple[Any, ...]]) -> Real:
    rows = np.zeros((len(instructions), 1 + max(map(len, instructions), default=0)))
    for row, instruction in zip(rows, instructions, strict=True):
        row[: 1 + len(instruction)] = _code(type(instruction)), *instruction
    return rows


if TYPE_CHECKING:

    def holds(row: Real, kind: type) -> bool: ...
    def read(row: Real, kind: type[T]) -> T: ...

else:

    def _column(context, builder, signature, arguments, k):
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [context.get_constant(numba.int64, k)]))

    @intrinsic
    def holds(typing, row, kind):
        def generate(context, builder, *call):
            code = context.get_constant(numba.float64, _code(kind.instance_class))
            return builder.fcmp_ordered("==", _column(context, builder, *call, 0), code)

        return numba.boolean(row, kind), generate

    @intrinsic
    def read(typing, row, kind):
        fields = [_TYPES[annotation] for annotation in kind.instance_class.__annotations__.values()]
        result = numba.types.BaseTuple.from_types(fields, kind.instance_class)

        def generate(context, builder, *call):
            numbers = (_column(context, builder, *call, k + 1) for k in range(len(fields)))
            values = [context.cast(builder, n, numba.float64, t) for n, t in zip(numbers, fields, strict=True)]
            return context.make_tuple(builder, result, values)

        return result(row, kind), generate
