"""Reading ∇: gradients, divergences, curls and Laplacians."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp

from derive.reading import ranges
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.nodes import Factor, add
from derive.reading.operators import take_operand
from derive.symbolic.trees import build
from derive.symbolic.unknowns import Grid, Operation, Unknown

_PROBLEM = "a gradient needs its variable, as in \\nabla_x."


def nabla(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    low, high = here.script("sub"), here.script("sup")
    x = ranges.variable(b, low) if low is not None and high is None else None
    if x is not None and b.choices is not None:
        dot = next((j for j, factor in enumerate(rest) if j and factor.operator == "*"), None)
        reaches = Option("rest"), Option("first", "∇ takes only what stands before the dot")
        count = dot if dot and b.choose(here, *reaches) == "first" else None
        return _slope(b.number(b.product(take_operand(b, here, rest, count)), here), x)
    if low is not None or not b.scope.lenient or not rest or rest[0].operator not in ("", "*", "times"):
        raise b.fail(here, _PROBLEM)
    if high is not None and b.value(high.children[1]) != 2:
        raise b.fail(here, _PROBLEM)
    operator, rest[0] = rest[0].operator, replace(rest[0], operator="")
    body = b.number(b.unit(rest), here)
    point = body.args[2].args if isinstance(body, Unknown) else ()
    if len(point) == 1 and not operator and high is None:
        return Operation("prime", body, sp.S.One)
    if len(point) > 1:
        axes = [sp.Symbol(f"ξ{j}") for j in range(len(point))]
        body = Unknown(body.name, body.args[1], axes, body.args[3])
    else:
        options = [Option(names, f"∇ is taken in {', '.join(names)}") for names in ("xyz", "xy")]
        spelt = set(re.findall(r"\\[A-Za-z]+|\S", b.text))  # All members of a formula share one space.
        # A Laplacian is a number in any dimension, so only a written y speaks for the plane.
        options = options[:1] if "y" not in spelt and re.search(r"(\\nabla|∇)\s*\^", b.text) else options
        axes = [sp.Symbol(name) for name in b.choose("space", *options[:: 1 if spelt & {"z", "\\times", "×"} else -1])]
    value = _applied(operator if high is None else "twice", body, axes)
    for axis, at in zip(axes, point, strict=False) if len(point) > 1 else ():
        value = Operation("at", value, axis, at)
    return value


def _slope(body: sp.Expr, x: sp.Symbol, order: int = 1) -> sp.Expr:
    return build(sp.Derivative, (body, (x, order)))


def _applied(operator: str, body: sp.Expr, axes: list[sp.Symbol]) -> sp.Expr:
    if not operator:
        return Grid("tuple", *([_slope(body, x)] for x in axes))
    if operator == "twice":
        return add([_slope(body, x, 2) for x in axes])
    units = [Grid("tuple", *([sp.Integer(int(x == y))] for y in axes)) for x in axes]
    product = "inner" if operator == "*" else "times"
    return add([Operation(product, unit, _slope(body, x)) for unit, x in zip(units, axes, strict=True)])
