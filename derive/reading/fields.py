"""Reading the calculus of several variables: ∇, Jacobians, and integrals over regions."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp

from derive.reading import ranges
from derive.reading.chance import label_of
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.nodes import Factor, add
from derive.reading.operators import take_operand
from derive.symbolic.trees import build
from derive.symbolic.unknowns import Grid, Operation, Over, Unknown, letters

_PROBLEM = "a gradient needs its variable, as in \\nabla_x."
_COORDINATES = {"A": "xy", "S": "xyz", "V": "xyz"}
"""Those that move under dA, dS and dV."""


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
        axes = [
            sp.Symbol(name)
            for name in b.choose(
                "space", *options[:: 1 if spelt & {"z", "\\times", "×"} or operator == "times" else -1]
            )
        ]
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


def jacobian(b: Context, top: list[Factor], bottom: list[Factor]) -> sp.Expr | None:
    """∂(x, y)/∂(u, v), if these are the two halves of such a fraction."""
    if not all(len(half) == 2 and half[0].is_a("D") and half[1].is_a("bracket") for half in (top, bottom)):
        return None
    functions, variables = (b.arguments(half[1].atom) for half in (top, bottom))
    if len(functions) != len(variables) or len(variables) < 2 or not all(isinstance(x, sp.Symbol) for x in variables):
        return None
    grid = Grid("matrix", *([build(sp.Derivative, (b.number(f, top), (x, 1))) for x in variables] for f in functions))
    options = Option("determinant"), Option("matrix", "a Jacobian is read as a matrix")
    return Operation("det", grid) if b.choose("Jacobian", *options) == "determinant" else grid


def over_region(b: Context, head: Factor, body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """∬_D f dA, or one of the integrals in ∬_D f dx dy. Each coordinate has its own range."""
    element, low = x.name in _COORDINATES and x.name not in letters(body), head.script("sub")
    if low is None or head.script("sup") is not None or not (element or head.atom.text in ("iint", "iiint")):
        return None
    for name in _COORDINATES[x.name] if element else [x.name]:
        body = Over("int", body, sp.Symbol(name), sp.core.symbol.Str(f"{label_of(b, low).name} {name}"))
    return body
