"""Exponentials and logarithms on whole vectors, with a relative error under 3e-15."""

import math

from numpy.polynomial import Chebyshev, Polynomial

from cge_model.solve.kernel.emit import BITS, DOUBLES, Value

_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")  # its product with any exponent is exact
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the lowest bits
_BIAS = 1023  # of a double's exponent
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def _economised(taylor: list[float], low: float, high: float, count: int) -> list[float]:
    """The `count` coefficients that come closest to a longer series on an interval."""
    short = Polynomial(taylor).convert([low, high], Chebyshev).truncate(count)
    return list(map(float, short.convert(kind=Polynomial).coef))


_EXP_SERIES = _economised([1 / math.factorial(k + 1) for k in range(15)], -0.3466, 0.3466, 10)
_LOG_SERIES = _economised([2 / (2 * k + 1) for k in range(13)], 0, 0.02944, 7)


def exp(x: Value) -> Value:
    """e to the power x."""
    power_of_two, excess = _split_exponential(x)
    return power_of_two.times_plus(excess, power_of_two)


def expm1(x: Value) -> Value:
    """exp(x) − 1, precise near zero."""
    power_of_two, excess = _split_exponential(x)
    return power_of_two.times_plus(excess, power_of_two - 1.0)


def log(x: Value, less_one: Value | None = None) -> Value:
    """The natural logarithm; NaN for anything but a positive, finite, normal number.

    `less_one` is x − 1, where that is known more precisely than x.
    """
    bits = x.cast("bitcast", BITS)
    biased = (bits + ((_BIAS << 52) - _ROOT_HALF_BITS)).emit("lshr", 52)
    mantissa = (bits - (biased - _BIAS).emit("shl", 52)).cast("bitcast", DOUBLES)
    rounder = x.function.constant(DOUBLES, _ROUNDER)
    n = (biased + rounder.cast("bitcast", BITS)).cast("bitcast", DOUBLES) - (_ROUNDER + _BIAS)
    n = n.where(x.compare(">=", 2.0**-1022) & x.compare("<", math.inf), math.nan)
    above_one = mantissa - 1.0
    if less_one:
        above_one = less_one.where(n.compare("==", 0.0), above_one)
    s = above_one / (mantissa + 1.0)  # log m = 2 atanh s
    return s.times_plus(_polynomial(s * s, _LOG_SERIES), n * math.log(2))


def log1p(x: Value) -> Value:
    """log(1 + x), precise near zero."""
    return log(x + 1.0, less_one=x)


def _split_exponential(x: Value) -> tuple[Value, Value]:
    """Return 2^n and q with exp(x) = 2^n · (1 + q). It stops at 1e-307, and overflows to NaN."""
    floor, ceiling = (x.function.constant(DOUBLES, limit) for limit in (-707.0, 709.7))
    x = floor.where(x.compare("<", floor), x)
    x = ceiling.where(x.compare(">", ceiling), x)
    shifted = x.times_plus(1 / math.log(2), _ROUNDER + _BIAS)
    n = shifted - (_ROUNDER + _BIAS)
    r = n.times_plus(-_LN2_LOW, n.times_plus(-_LN2_HIGH, x))
    power_of_two = shifted.cast("bitcast", BITS).emit("shl", 52).cast("bitcast", DOUBLES)
    return power_of_two, r * _polynomial(r, _EXP_SERIES)


def _polynomial(x: Value, coefficients: list[float]) -> Value:
    """Sum the even and the odd powers apart, which halves the chain of dependent steps."""
    square, halves = x * x, []
    for *lower, highest in (coefficients[0::2], coefficients[1::2]):
        total = x.function.constant(DOUBLES, highest)
        for coefficient in reversed(lower):
            total = total.times_plus(square, coefficient)
        halves.append(total)
    return halves[1].times_plus(x, halves[0])
