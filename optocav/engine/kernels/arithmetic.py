"""exp, cos, sin and small array loops, written so that LLVM, Numba's compiler, can vectorise them.

LLVM cannot vectorise calls to the C library's functions, so these are Taylor series.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from optocav._physics import Complex, Real
from optocav.engine.kernels.jit import kernel


def _reinterpret(source: Any, target: Any) -> Any:
    """A compiled function that reads the bits of a `source` number as a `target` number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda context, value: (target(source), generate))


float_from_bits = _reinterpret(numba.int64, numba.float64)
bits_of_float = _reinterpret(numba.float64, numba.int64)


@intrinsic  # type: ignore[untyped-decorator]
def multiply_two(context: Any, field: Any, factors: Any, index: Any, sign: Any) -> Any:
    """Multiply two neighbouring complex numbers in one SIMD vector: field[index : index + 2] *= factors[the same].

    The imaginary parts of the factors are first multiplied by `sign`. Left to itself, LLVM sorts real from imaginary
    parts and back, which takes three times as long.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), 4)

        def address(k: int) -> Any:
            data = context.make_array(signature.args[k])(context, builder, arguments[k]).data
            return builder.bitcast(builder.gep(data, [arguments[2]]), vector.as_pointer())

        def shuffled(value: Any, *order: int) -> Any:
            return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(ir.IntType(32), 4), list(order)))

        x, y = builder.load(address(0), align=8), builder.load(address(1), align=8)
        spread = shuffled(builder.insert_element(vector(None), arguments[3], ir.IntType(32)(0)), 0, 0, 0, 0)
        signs = builder.fmul(spread, vector([-1.0, 1.0, -1.0, 1.0]))
        crossed = builder.fmul(builder.fmul(shuffled(y, 1, 1, 3, 3), signs), shuffled(x, 1, 0, 3, 2))
        builder.store(builder.fadd(builder.fmul(shuffled(y, 0, 0, 2, 2), x), crossed), address(0), align=8)

    return numba.void(field, factors, numba.int64, numba.float64), generate


# Taylor coefficients, highest power first. Those of cos x and of sin(x)/x are in powers of x².
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(13)))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
# Shorter series, each with the |x| below which it is exact to rounding.
_COS_SMALL, _SIN_SMALL, SMALL_ANGLE = _COS[-5:], _SIN[-5:], 0.11
_EXP_SMALL, _SMALL_EXPONENT = _EXP[-8:], 0.035
_LN2 = math.log(2)


@kernel
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    """The polynomial with these coefficients, highest power first, at x."""
    value = x * coefficients[0] + coefficients[1]
    for k in range(2, len(coefficients)):
        value = value * x + coefficients[k]
    return value


@kernel
def exp(x: float) -> float:
    """eˣ to a few parts in 10¹⁶, with x clipped to between −300 and 700."""
    x = -300.0 if x < -300.0 else 700.0 if x > 700.0 else x
    whole = np.floor(x / _LN2 + 0.5)
    # In 2⁵² + n the low bits are n, and shifted into the exponent's place they make a power of two.
    power = float_from_bits(bits_of_float(whole + (2.0**52 + 1023)) << 52)
    return float(_horner(_EXP, x - whole * _LN2) * power)


@kernel
def exponentiate(values: Real, size: int, largest: float) -> None:
    """Replace x by eˣ in the first `size` values.

    `largest` is an upper bound on |x|. If it is small, a series with a third of the work is exact to rounding.
    """
    if largest < _SMALL_EXPONENT:
        for i in range(size):
            values[i] = _horner(_EXP_SMALL, values[i])
    else:
        for i in range(size):
            values[i] = exp(values[i])


@kernel
def max_abs(values: Real, size: int) -> float:
    """The largest absolute value among the first `size` values."""
    # Positive floats sort like their bits, and only a maximum of integers vectorises with NaN allowed.
    highest = 0
    for i in range(size):
        highest = max(highest, bits_of_float(abs(values[i])))
    return float(float_from_bits(highest))


@kernel
def cos_sin_small(x: float) -> tuple[float, float]:
    """cos x and sin x, exact to rounding for |x| < SMALL_ANGLE."""
    return _horner(_COS_SMALL, x * x), x * _horner(_SIN_SMALL, x * x)


@kernel
def cos_sin(phase: float) -> tuple[float, float]:
    """The cosine and sine of any phase, from the Taylor series at a quarter of the angle, which is doubled twice."""
    x = (phase - 2 * math.pi * np.floor(phase / (2 * math.pi) + 0.5)) / 4
    cos, sin = _horner(_COS, x * x), x * _horner(_SIN, x * x)
    cos, sin = 1 - 2 * sin * sin, 2 * sin * cos
    return 1 - 2 * sin * sin, 2 * sin * cos


@kernel
def abs_squared(z: complex) -> float:
    """|z|²."""
    return z.real * z.real + z.imag * z.imag


@kernel
def total(values: Real) -> float:
    """The sum of the values."""
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@kernel
def multiply(field: Complex, response: Complex, sign: float) -> None:
    """Multiply `field` in place by `response`, or with a `sign` of −1 by its conjugate."""
    for pair in range(len(field) // 2):
        multiply_two(field, response, 2 * pair, sign)
    if len(field) % 2:
        field[-1] *= complex(response[-1].real, sign * response[-1].imag)
