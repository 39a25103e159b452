"""Python's own arithmetic, for compiled code, where Numba's would round or fail otherwise."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.extending import register_jitable

from kitectl.control.module import Function, replaced
from sim_bridge.jit import internals, matrices, runner

INLINED = {"forceinline": True, "no_cfunc_wrapper": True}
"""For what only compiled code calls. A wrapper for C would be a second copy to optimise."""

_SPLITTER = 2.0**27 + 1.0
_HUGE, _TINY = 2.0**400, 2.0**-400
_GROW, _SHRINK = 2.0**700, 2.0**-700


def error_model(is_law: bool) -> str:
    """Whether a division by zero fails, or gives an infinity."""
    return "python" if is_law else "numpy"


def callable_when_compiled(function: Function, is_law: bool = True) -> Function:
    register_jitable(**INLINED, error_model=error_model(is_law))(function)
    return function


@callable_when_compiled
def _square(x: float) -> tuple[float, float]:
    """x² and its rounding error, by Dekker's split of x into halves that multiply exactly."""
    spread = _SPLITTER * x
    high = spread - (spread - x)
    low, rounded = x - high, x * x
    return rounded, ((high * high - rounded) + 2.0 * high * low) + low * low


@callable_when_compiled
def _hypot(x: float, y: float, z: float = 0.0) -> float:
    """Correctly rounded, as Python's is: the squares are summed at twice the precision."""
    if math.isinf(x) or math.isinf(y) or math.isinf(z):
        return math.inf
    size, scale = abs(x) + abs(y) + abs(z), 1.0
    if not size > 0.0:
        return size
    if not _TINY < size < _HUGE:
        scale = _GROW if size < 1.0 else _SHRINK
    total = lost = 0.0
    for each in (x * scale, y * scale, z * scale):
        square, error = _square(each)
        before, total = total, total + square
        added = total - before
        lost += error + (before - (total - added)) + (square - added)
    root = math.sqrt(total + lost)
    square, error = _square(root)
    return (root + ((total - square) - error + lost) / (2.0 * root)) / scale


@callable_when_compiled
def _power(base: float, exponent: float) -> float:
    result: float = internals.c_pow(float(base), float(exponent))
    if not math.isfinite(result):
        raise ArithmeticError
    return result


@callable_when_compiled
def _floor(x: float) -> int:
    if not abs(x) < 1e18:
        raise ArithmeticError
    return math.floor(x)


@callable_when_compiled
def _min(first: float, *others: float) -> float:
    """A comparison with a value that is not a number is false, so the earlier one stays."""
    for each in others:
        if each < first:
            first = each
    return first


@callable_when_compiled
def _max(first: float, *others: float) -> float:
    for each in others:
        if each > first:
            first = each
    return first


def _checked(function: Callable[[float], float]) -> Callable[..., Any]:
    def within_domain(x: float) -> float:
        result = function(x)
        if not math.isfinite(result) and not math.isnan(x):
            raise ArithmeticError
        return result

    return callable_when_compiled(within_domain)


@cache
def substitutes(is_law: bool) -> dict[Any, Any]:
    always = {math.hypot: _hypot, runner.call: internals.call, replaced: internals.replaced}
    if not is_law:
        return always
    can_fail = math.sqrt, math.sin, math.cos, math.tan, math.asin, math.acos, math.exp, math.log
    checked = {function: _checked(function) for function in can_fail}
    loops = {each: callable_when_compiled(loop) for each, loop in matrices.LOOPS.items()}
    return always | checked | loops | {pow: _power, math.floor: _floor, min: _min, max: _max}
