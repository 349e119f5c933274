"""What the plain-float form of a program needs to run. Where ``math`` would raise, these give NaN or infinity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from math import atan

from verify.lowering.backends.blocks import product_error
from verify.lowering.tape import HUGE, TINY

__all__ = [
    "HUGE",
    "INF",
    "NAN",
    "TINY",
    "atan",
    "binade",
    "cos",
    "element",
    "exp",
    "expm1",
    "log",
    "log1p",
    "product_error",
    "quotient",
    "rint",
    "significand",
    "sin",
    "sqrt",
    "take",
]

INF, NAN = math.inf, math.nan


def sqrt(x: float) -> float:
    return math.sqrt(x) if x >= 0.0 else NAN


def exp(x: float) -> float:
    return math.exp(x) if x < 709.0 else x * INF


def expm1(x: float) -> float:
    return math.expm1(x) if x < 709.0 else x * INF


def log(x: float) -> float:
    return math.log(x) if x > 0.0 else NAN


def log1p(x: float) -> float:
    return math.log1p(x) if x > -1.0 else NAN


def sin(x: float) -> float:
    return math.sin(x) if -INF < x < INF else NAN


def cos(x: float) -> float:
    return math.cos(x) if -INF < x < INF else NAN


def rint(x: float) -> float:
    return float(round(x)) if -INF < x < INF else x


def binade(x: float) -> float:
    return math.frexp(x * 2.0**0.5)[1] - 1.0


def significand(x: float) -> float:
    return math.ldexp(x, -int(binade(x)))


def quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(INF, b)


def take(table: Sequence[float], index: float) -> float:
    return table[int(index)] if 0.0 <= index < len(table) else NAN


element = take
