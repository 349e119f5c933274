"""Encloses a real curve's values over a whole interval, however wide. Balls lose too much on wide ones."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

from flint import acb, arb, fmpq

from verify.numerics import special
from verify.numerics.balls import NoValue, OutOfWork, Value, as_integer, ball, magnitude
from verify.numerics.bodies import Part, key
from verify.numerics.curves import Curve

Range = tuple[Value, Value]
"""Exact ends, which may be infinite. It holds every value that the curve has there."""

_UP, _DOWN, _NOUGHT = arb.pos_inf(), arb.neg_inf(), arb(0)
_ALL: Range = (_DOWN, _UP)


class _NotReal(NoValue):
    """Nothing is known, not even of a function of it."""


def _lower(x: Value) -> Value:
    return x.lower() if x.is_finite() else x if x.is_exact() and not x.is_nan() else _DOWN


def _upper(x: Value) -> Value:
    return x.upper() if x.is_finite() else x if x.is_exact() and not x.is_nan() else _UP


def _hull(*values: Value) -> Range:
    return min(map(_lower, values)), max(map(_upper, values))


def _times(a: Range, b: Range) -> Range:
    return _hull(*(_NOUGHT if x.is_zero() or y.is_zero() else x * y for x in a for y in b))


def _modulus(a: Range) -> Range:
    return a if a[0] >= 0 else (-a[1], -a[0]) if a[1] <= 0 else (_NOUGHT, max(-a[0], a[1]))


def _inverse(a: Range) -> Range:
    if a[0] < 0 < a[1] or (a[0].is_zero() and a[1].is_zero()):
        return _ALL
    return _DOWN if a[1].is_zero() else _lower(1 / a[1]), _UP if a[0].is_zero() else _upper(1 / a[0])


def _monotone(method: str, at_ends: tuple[float, float] = (-math.inf, math.inf)) -> Callable[[Range], Range]:
    return lambda a: _hull(*(getattr(x, method)() if x.is_finite() else arb(at_ends[x > 0]) for x in a))


def _exp(a: Range) -> Range:
    low, high = _monotone("exp", (0, math.inf))(a)
    return max(low, _NOUGHT), high


def _log(a: Range, base: Range | None = None) -> Range:
    if a[0] < 0:
        raise _NotReal
    low, high = (_DOWN if x.is_zero() else x.log() if x.is_finite() else _UP for x in a)
    return _hull(low, high) if base is None else _times(_hull(low, high), _inverse(_log(base)))


def _power(a: Range, b: Range, whole: bool) -> Range:
    n = as_integer(b[0]) if b[0] == b[1] else None
    if n is not None and n < 0:
        return _inverse(_power(a, (-b[0], -b[0]), whole))
    if n is not None:
        return _hull(*(x**n if x.is_finite() else x if n else arb(1) for x in (a if n % 2 else _modulus(a))))
    if a[0] < 0 and whole:
        top = _power(_modulus(a), b, whole)[1]
        return -top, top
    return _exp(_times(b, _log(a)))


def _gamma(a: Range) -> Range:
    if not a[0] > 0:
        return _by_ball("gamma", a)
    low, high = _hull(*(x.gamma() if x.is_finite() else _UP for x in a))
    return (arb(0.885) if a[0] < 1.4617 and a[1] > 1.4616 else max(low, _NOUGHT)), high


def _sum(*terms: Range) -> Range:
    return _lower(sum(a[0] for a in terms)), _upper(sum(a[1] for a in terms))


def _factorial(a: Range) -> Range:
    return _gamma(_sum(a, (arb(1), arb(1))))


def _binomial(n: Range, k: Range) -> Range:
    rest = _sum(n, (-k[1], -k[0]))
    if not (k[0] >= 0 and rest[0] >= 0):
        return _ALL
    return _times(_factorial(n), _inverse(_times(_factorial(k), _factorial(rest))))


def _wave(name: str) -> Callable[[Range], Range]:
    def rule(a: Range) -> Range:
        if not a[1] - a[0] < 7:
            return arb(-1), arb(1)
        turns = [x / arb.pi() - (0.5 if name == "sin" else 0) for x in a]
        first, last = (x.unique_fmpz() for x in (turns[0].lower().ceil(), turns[1].upper().floor()))
        if first is None or last is None or last - first > 3:
            return arb(-1), arb(1)
        crests = (arb(-1 if j % 2 else 1) for j in range(int(first), int(last) + 1))
        return _hull(*(getattr(x, name)() for x in a), *crests)

    return rule


def _by_ball(name: str, *args: Range) -> Range:
    if name not in special.FUNCTIONS or not all(x.is_finite() and magnitude(x) < 30 for a in args for x in a):
        raise _NotReal
    value = ball(special.FUNCTIONS[name](*(a[0] if a[0] == a[1] else a[0].union(a[1]) for a in args)))
    if type(value) is acb or not value.is_finite():
        raise _NotReal
    return _hull(value)


def _step(a: Range, below: int) -> Range:
    return arb(1 if a[0] > 0 else below), arb(below if a[1] < 0 else 1)


_RULES: dict[str, Callable[..., Range]] = {
    "Add": _sum,
    "Mul": lambda *factors: functools.reduce(_times, factors),
    "exp": _exp,
    "log": _log,
    "Abs": _modulus,
    "gamma": _gamma,
    "factorial": _factorial,
    "binomial": _binomial,
    "sin": _wave("sin"),
    "cos": _wave("cos"),
    "cosh": lambda a: _monotone("cosh")(_modulus(a)),
    **{name: _monotone(name) for name in ("sinh", "asinh", "floor")},
    "ceiling": _monotone("ceil"),
    **{name: _monotone(name, (-1, 1)) for name in ("tanh", "erf")},
    "erfc": _monotone("erfc", (2, 0)),
    "atan": _monotone("atan", (-1.5708, 1.5708)),
    "Max": lambda *args: (max(a[0] for a in args), max(a[1] for a in args)),
    "Min": lambda *args: (min(a[0] for a in args), min(a[1] for a in args)),
    "sign": lambda a: _step(a, -1),
    "Heaviside": lambda a, at_zero: _step(a, 0),
    "KroneckerDelta": lambda a, b: (_NOUGHT, arb(int(a[0] <= b[1] and b[0] <= a[1]))),
    "frac": lambda a: (_NOUGHT, arb(1)),
    "Mod": lambda a, m: _hull(_NOUGHT, *m),
}


def enclosure(f: Curve, low: Value, high: Value, whole: bool = False) -> Range:
    """All values between the ends. With ``whole``, only a bound on the modulus at the integers is promised."""
    spans = {key(f.body.variable): (_lower(ball(low)), _upper(ball(high)))}

    def over(part: Part) -> Range:
        if part.node is not None:
            value = ball(part.node(f.env))
            if type(value) is acb:
                raise _NotReal
            return _hull(value)
        if part.kind == "Symbol":
            return spans[key(part.expr)]
        if part.kind == "Integral":
            a, b, name = over(part.args[1]), over(part.args[2]), key(part.expr.limits[0][0])
            outer, spans[name] = spans.get(name, _ALL), _hull(*a, *b)
            heights, spans[name] = over(part.args[0]), outer
            return _times(heights, _sum(b, (-a[1], -a[0])))
        if part.kind == "Piecewise":
            return _hull(*(end for value in possible(part) for end in over(value)))
        args = [over(arg) for arg in part.args]
        if part.kind == "Pow":
            return _power(args[0], args[1], whole)
        return _RULES[part.kind](*args) if part.kind in _RULES else _by_ball(part.kind, *args)

    def possible(part: Part) -> Iterator[Part]:
        for value, test in part.cases():
            answers = truth(test)
            if True in answers:
                yield value
            if False not in answers:
                return
        raise _NotReal

    def truth(test: Part) -> set[bool]:
        if test.node is not None:
            return {bool(test.node(f.env))}
        if test.is_comparison:
            a, b = over(test.args[0])
            return {test.compare(side) for side, met in ((-1, a < 0), (0, a <= 0 <= b), (1, b > 0)) if met}
        if test.kind not in ("And", "Or"):
            return {True, False}
        answers, decisive = [truth(arg) for arg in test.args], test.kind == "Or"
        found = {decisive} if any(decisive in a for a in answers) else set()
        return found | ({not decisive} if all((not decisive) in a for a in answers) else set())

    f.run.spend(4 * f.body.size)
    try:
        return over(f.body.tree)
    except OutOfWork:
        raise
    except NoValue:
        return _ALL


def between(low: Value, high: Value) -> Value:
    """An exact point that halves an interval, or its orders of magnitude if they are many."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -between(-high, -low)
    if high > 8 * low and high > 8:
        return fmpq(2) ** int((max(0, magnitude(low)) + magnitude(high)) / 2)
    return (low + high) / 2


def live(f: Curve, low: Value, high: Value, small: float, whole: bool, boxes: int) -> Iterator[tuple[Value, Value]]:
    """Short stretches between rational ends, in order, outside which the whole mass is below ``2**small``.

    When ``boxes`` enclosures have been spent, what is left comes in long stretches.
    """
    stack, each = [(low, high)], small - math.log2(boxes)
    while stack:
        a, b = stack.pop()
        boxes -= 1
        if boxes >= 0:
            top = _modulus(enclosure(f, a, b, whole))[1]
            if top.is_zero() or magnitude(top) + magnitude(b - a) <= each:
                continue
        if boxes < 0 or (b - a <= 16 if whole else 1024 * (b - a) <= abs(a)):
            yield a, b
        else:
            middle = fmpq(between(a, b).floor()) if whole else between(a, b)
            stack += [(middle, b), (a, middle)]
