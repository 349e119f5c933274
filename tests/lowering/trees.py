"""Random expressions, hostile points, and a reference in Arb that shares no code with the evaluators.

A tree is a tuple ``(operation, *operands)``, a variable's name, or a ``Fraction``.
"""

import math
import warnings
from fractions import Fraction

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

import derive
from verify import lower

NAMES = ("x", "y", "n")
SYMBOLS = {name: sp.Symbol(name, integer=name == "n" or None) for name in NAMES}
_SAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor sqrt erf erfc gamma zeta"
UNARY = {name: name for name in _SAME.split()}
UNARY |= {"loggamma": "lgamma", "LambertW": "lambertw", "Abs": "__abs__", "ceiling": "ceil"}
DEAR = ("zeta", "uppergamma", "lowergamma")
"""At thousands of bits, these can take seconds a point."""
SIGNS = ("x >= 0", "y > 0", "n >= 0")
COMMON = ("exp", "exp", "log", "log", "sqrt", "sin", "cos", "atan", "Abs", "tanh")
CONSTANTS = [Fraction(c) for c in ("1", "1", "2", "3", "-1", "1/2", "1/3", "1/10", "7/5", "1000", "1e-20", "1e30")]


class NoReference(Exception):
    """The reference can't say what the value is."""


def tree(random, depth):
    if depth == 0 or random.random() < 0.08:
        return random.choice(("x", "x", "x", "y", "y", "n")) if random.random() < 0.75 else random.choice(CONSTANTS)
    kind, below = random.random(), lambda: tree(random, depth - 1)
    if kind < 0.46:
        return random.choice("++--**/"), below(), below()
    if kind < 0.54:
        # The same function at two places that the points will bring close together.
        first = below()
        return "-", first, _swapped(first)
    if kind < 0.82:
        return random.choice(COMMON if random.random() < 0.55 else tuple(UNARY)), below()
    if kind < 0.90:
        exponents = (Fraction(2), Fraction(3), Fraction(-2), Fraction(7), Fraction(3, 2), Fraction(1, 3), "y", "n")
        return "**", below(), random.choice(exponents)
    if kind < 0.94:
        return random.choice(("Max", "Min", "uppergamma", "lowergamma")), below(), below()
    if kind < 0.97:
        return "if", below(), below(), below(), below()
    return "sum", below(), random.randrange(2, 6)


def _swapped(node):
    if isinstance(node, tuple):
        return node[0], *map(_swapped, node[1:])
    return {"x": "y", "y": "x"}.get(node, node)


def expression(node):
    if not isinstance(node, tuple):
        return SYMBOLS[node] if isinstance(node, str) else sp.Rational(node)
    name, *parts = node[0], *map(expression, node[1:])
    if name in ("+", "-", "*", "/", "**"):
        a, b = parts
        if name == "**" and a.is_number and not abs(a) < 1e40:
            raise NoReference
        return (
            a + b if name == "+" else a - b if name == "-" else a * b if name == "*" else a / b if name == "/" else a**b
        )
    if name == "if":
        return sp.Piecewise((parts[2], parts[0] < parts[1]), (parts[3], True))
    if name == "sum":
        k = sp.Symbol("k", integer=True)
        return sp.Sum((-1) ** k * parts[0] ** k / (k + SYMBOLS["x"] ** 2), (k, 1, parts[1]))
    if name not in ("Max", "Min") and all(p.is_number for p in parts[:1]) and name not in COMMON:
        raise NoReference  # SymPy would work out gamma(10^30).
    return getattr(sp, name)(*parts)


def _ball(node, point):
    if not isinstance(node, tuple):
        return arb(point[node]) if isinstance(node, str) else arb(fmpq(node.numerator, node.denominator))
    name = node[0]
    if name == "if":
        a, b = _ball(node[1], point), _ball(node[2], point)
        return _ball(node[3], point) if a < b else _ball(node[4], point) if a >= b else arb("nan")
    a = _ball(node[1], point)
    if not a.is_finite():
        return arb("nan")
    if name in DEAR and ctx.prec > 1000:
        raise NoReference
    if name == "sum":
        return sum((-1) ** k * math.prod([a] * k) / (k + arb(point["x"]) ** 2) for k in range(1, node[2] + 1))
    if name in UNARY:
        if name in ("zeta", "gamma", "erfc", "erf", "exp", "sinh", "cosh") and not abs(a) < 1e305:
            raise NoReference
        if (name == "zeta" and not a > -1e4) or (name in ("sin", "cos", "tan") and not abs(a) < arb(2) ** 3000):
            raise NoReference
        return getattr(a, UNARY[name])()
    b = _ball(node[2], point)
    if not b.is_finite():
        return arb("nan")
    if name.endswith("gamma"):
        if not (0 < a < 1e4 and 0 <= b < 1e6):
            raise NoReference
        return b.gamma_upper(a) if name == "uppergamma" else b.gamma_lower(a)
    if name in ("Max", "Min"):
        return a.max(b) if name == "Max" else a.min(b)
    return a + b if name == "+" else a - b if name == "-" else a * b if name == "*" else a / b if name == "/" else a**b


def reference(node, point):
    """The exact value rounded to a double, or None where a few thousand bits give no real number."""
    for bits in (128, 512, 4500):
        with ctx.workprec(bits):
            try:
                value = _ball(node, point)
            except NoReference:
                return None
            if value.is_finite() and abs(value) < arb(2) ** -1080:
                return 0.0
            if value.is_finite() and value.rel_accuracy_bits() >= 70:
                mantissa, scale = map(int, value.mid().man_exp())
                if mantissa.bit_length() + scale > 1024:
                    return math.inf if mantissa > 0 else -math.inf
                return float(mantissa * Fraction(2) ** scale) if mantissa.bit_length() + scale > -1100 else 0.0
    return None


def _hostile(random):
    kind, sign = random.random(), random.choice((1, 1, -1))
    if kind < 0.40:
        return sign * random.uniform(0, 4)
    if kind < 0.55:
        return sign * 10 ** random.uniform(-20, 3)
    if kind < 0.75:
        centre = random.choice((0.5, 1.0, 1.0, 2.0, 3.0, math.pi, math.pi / 2, math.e, 1 / math.e, 709.8, 745.1, 1e22))
        return sign * centre * (1 + random.choice((0, 1, -1)) * 2.0 ** -random.randrange(8, 53))
    if kind < 0.88:
        return sign * 10 ** random.uniform(-308, 308)
    return sign * random.choice((0.0, 5e-324, 3e-320, 1e-310, 2.3e-308, 1e-300, 1e-160, 1e155, 1e300, 1.7e308))


def _near_root(node, random, point):
    """The point, moved along x to where the value changes sign, if a short search finds such a place."""
    ends = [point["x"], random.uniform(-4, 4)]
    values = [reference(node, point | {"x": x}) for x in ends]
    if None not in values and values[0] * values[1] < 0 and abs(ends[0]) < 1e3:
        for _ in range(random.randrange(15, 56)):
            middle = sum(ends) / 2
            value = reference(node, point | {"x": middle})
            if not value:
                break
            ends[value * values[0] < 0] = middle
    return point | {"x": ends[0]}


def points(node, random, count):
    """Points at which the reference has a value, and those values."""
    found = []
    for _ in range(4 * count):
        x = _hostile(random)
        y = (
            x * (1 + random.choice((1, -1)) * 2.0 ** -random.randrange(5, 53))
            if random.random() < 0.25
            else _hostile(random)
        )
        n = (
            random.choice((2**53 + 1, -(2**62) - 1, 10**9, 1100))
            if random.random() < 0.05
            else random.randrange(-5, 30)
        )
        point = {"x": x, "y": y if math.isfinite(y) else x, "n": n}
        point = _near_root(node, random, point) if random.random() < 0.05 else point
        if (value := reference(node, point)) is not None:
            found.append((point, value))
        if len(found) == count:
            break
    return found


def is_right(value, expected, rtol=1e-12):
    return value == expected or abs(value - expected) <= rtol * abs(expected) + 5e-324 < math.inf


def sample(random, count):
    """A tree that is worth trying, its expression, and points with their values."""
    while True:
        node = tree(random, random.randrange(2, 5))
        try:
            expr = expression(node)
        except (NoReference, TypeError, ValueError, OverflowError, RecursionError):
            continue  # SymPy refuses to compare what is not real.
        if (
            expr.free_symbols
            and not expr.has(sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo)
            and len(points(node, random, 5)) == 5
        ):
            return node, expr, points(node, random, count)


def with_signs(cases):
    """The cases that meet ``SIGNS``. Conditions let an evaluator drop parts of its bound."""
    return [(point, value) for point, value in cases if point["x"] >= 0 and point["y"] > 0 and point["n"] >= 0]


def faults(expr, cases, backend, rtol=1e-12, where=()):
    """The points with a wrong value, and those that were refused though the reference has a value."""
    f = lower(expr, args=list(SYMBOLS.values()), where=where, backend=backend, rtol=rtol)
    wrong, refused = [], []

    def attempt(part):
        try:
            if len(part) == 1:
                values = [f(**part[0][0])]
            else:
                values = f(**{name: np.array([point[name] for point, _ in part]) for name in NAMES})
        except derive.Error as problem:
            if len(part) == 1:
                refused.append((part[0], str(problem)))
            else:
                attempt(part[: len(part) // 2])
                attempt(part[len(part) // 2 :])
        else:
            wrong.extend((p, v, e) for (p, e), v in zip(part, values, strict=True) if not is_right(float(v), e, rtol))

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        attempt(cases)
        for case in cases[:10]:
            attempt([case])
    return wrong, refused
