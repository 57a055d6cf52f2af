"""SIMD vectors of floats, as a Numba type that kernels can add, subtract and multiply.

The full wave's matrices are too small for BLAS to be fast, and LLVM does not keep their sums in registers by itself.
Only kernels can call these functions. They are declared and described first, for the reader and the type checker, and
then defined as LLVM code.
"""

import operator
from typing import TYPE_CHECKING, Any, TypeAlias

import numba
from llvmlite import ir
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from optocav._physics import Real

_FEATURES = numba.config.CPU_FEATURES

WIDTH = 8 if "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES) else 4
"""The number of floats in one vector: 8 on a processor with AVX-512, and otherwise 4."""

Vector: TypeAlias = Any

if TYPE_CHECKING:

    def load(array: Real, start: int) -> Vector:
        """array[start : start + WIDTH], with no check of the bounds."""

    def store(array: Real, start: int, value: Vector) -> None:
        """Set array[start : start + WIDTH], with no check of the bounds."""

    def broadcast(value: float) -> Vector:
        """The vector with this value in every place."""

    def any_above(value: Vector, limit: float) -> bool:
        """Whether any entry exceeds the limit."""

    def flush_to_zero(value: Vector, floor: float) -> Vector:
        """The vector with zero wherever the square of an entry is below `floor`."""

    def deinterleave(first: Vector, second: Vector) -> tuple[Vector, Vector]:
        """The even and the odd entries of two vectors laid end to end: the real and the imaginary parts."""

    def interleave(evens: Vector, odds: Vector) -> tuple[Vector, Vector]:
        """The reverse of `deinterleave`."""

else:
    _FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)

    class _VectorType(numba.types.Type):
        pass

    @register_model(_VectorType)
    class _Model(models.PrimitiveModel):
        def __init__(self, manager, kind):
            super().__init__(manager, kind, _FLOATS)

    _vector = _VectorType("Vector")

    def _shuffled(builder, first, second, order):
        """Generate the vector that picks its entries, in this `order`, from two vectors laid end to end."""
        return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(order)))

    def _as_vector(context, builder, value, kind):
        """Generate a vector from a value of the Numba type `kind`. A number is copied to every place."""
        if kind == _vector:
            return value
        number = context.cast(builder, value, kind, numba.float64)
        one = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
        return _shuffled(builder, one, one, [0] * WIDTH)

    def _address(context, builder, signature, arguments):
        """Generate the pointer to array[start], from the first two arguments of a call."""
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.bitcast(builder.gep(data, [arguments[1]]), _FLOATS.as_pointer())

    @intrinsic
    def load(typing, array, start):
        return _vector(array, numba.int64), lambda *call: call[1].load(_address(*call), align=8)

    @intrinsic
    def store(typing, array, start, value):
        def generate(context, builder, signature, arguments):
            builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

        return numba.void(array, numba.int64, value), generate

    @intrinsic
    def broadcast(typing, value):
        return _vector(value), lambda context, builder, _, arguments: _as_vector(context, builder, arguments[0], value)

    def _above(context, builder, value, limit):
        return builder.fcmp_ordered(">", value, _as_vector(context, builder, limit, numba.float64))

    @intrinsic
    def any_above(typing, value, limit):
        def generate(context, builder, _, arguments):
            mask = builder.bitcast(_above(context, builder, *arguments), ir.IntType(WIDTH))
            return builder.icmp_unsigned("!=", mask, mask.type(0))

        return numba.boolean(value, numba.float64), generate

    @intrinsic
    def flush_to_zero(typing, value, floor):
        def generate(context, builder, _, arguments):
            square = builder.fmul(arguments[0], arguments[0])
            floor = _as_vector(context, builder, arguments[1], numba.float64)
            return builder.select(builder.fcmp_ordered("<", square, floor), _FLOATS([0.0] * WIDTH), arguments[0])

        return _vector(value, numba.float64), generate

    def _rearranging(order):
        """A compiled function that puts the entries of two vectors in this `order`, and returns two vectors."""

        def generate(context, builder, signature, arguments):
            halves = (_shuffled(builder, *arguments, half) for half in (order[:WIDTH], order[WIDTH:]))
            return context.make_tuple(builder, signature.return_type, list(halves))

        return intrinsic(lambda typing, first, second: (numba.types.UniTuple(_vector, 2)(first, second), generate))

    deinterleave = _rearranging([*range(0, 2 * WIDTH, 2), *range(1, 2 * WIDTH, 2)])
    interleave = _rearranging([k // 2 + k % 2 * WIDTH for k in range(2 * WIDTH)])

    def _define_operator(symbol, instruction):
        """Make the operator `symbol` work on two vectors, or a vector and a number, by this LLVM `instruction`."""

        @intrinsic
        def apply(typing, left, right):
            def generate(context, builder, signature, arguments):
                both = (_as_vector(context, builder, *pair) for pair in zip(arguments, signature.args, strict=True))
                return getattr(builder, instruction)(*both, flags=["contract"])

            return _vector(left, right), generate

        @overload(symbol, jit_options={"forceinline": True})
        def choose(left, right):
            return (lambda left, right: apply(left, right)) if _vector in (left, right) else None

    for _pair in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
        _define_operator(*_pair)
