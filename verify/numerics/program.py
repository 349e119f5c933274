"""Turns a SymPy expression into a tree of closures over values. It never calls SymPy's own numerics."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.symbolic.errors import Error
from derive.symbolic.functions import Extremum, Length, Root, Supremum
from derive.symbolic.trees import free_in, rebuild, transform
from verify.numerics import borrowed, elementary, extrema, limits, quadrature, roots, special, sums
from verify.numerics.balls import ZERO, Divergent, Env, Node, Undefined, Value, as_integer, magnitude, sign, trimmed
from verify.numerics.bodies import COMPARISONS, Body, difference, key
from verify.numerics.curves import Curve
from verify.numerics.separating import separated

_CONSTANTS: dict[Any, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.I: lambda: acb(0, 1),
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.true: lambda: True,
    sp.false: lambda: False,
}
_TIES = (sp.floor, sp.ceiling, sp.sign, sp.frac)


class Unsupported(Error):
    """The expression holds something that has no numerical meaning here."""


@lru_cache(maxsize=20_000)
def program(expr: sp.Basic) -> Node:
    if expr.is_Symbol:
        return operator.itemgetter(key(expr))
    if expr.is_Rational or expr.is_Float:
        ratio = sp.Rational(expr)
        number = fmpq(ratio.p, ratio.q)
        return lambda env: number
    if not expr.args and expr in _CONSTANTS:
        constant = _CONSTANTS[expr]
        return lambda env: constant()
    if expr in (sp.nan, sp.zoo):
        return _undefined
    for kinds, build in _BUILDERS:
        if isinstance(expr, kinds):
            return build(expr)
    name = type(expr).__name__
    if name not in special.FUNCTIONS or isinstance(expr, AppliedUndef):
        known = isinstance(expr, sp.Function) and not isinstance(expr, AppliedUndef | sp.DiracDelta)
        problem = "is not among the functions that Rederive evaluates" if known else "has no numerical meaning here"
        raise Unsupported(f"{name} {problem}. Write it in terms of standard functions.")
    function = special.FUNCTIONS[name]
    nodes = [_tied(a) if isinstance(expr, _TIES) else program(a) for a in expr.args]
    if len(nodes) == 1:
        (only,) = nodes
        node: Node = lambda env: function(only(env))  # noqa: E731
    else:
        node = lambda env: function(*[n(env) for n in nodes])  # noqa: E731
    return _remembered(expr, node) if isinstance(expr, sp.LambertW | sp.zeta) else node


def _undefined(env: Env) -> Value:
    raise Undefined("it divides by zero")


def _tied(expr: sp.Expr) -> Node:
    """For a value that decides a branch. Balls never show that log(8)/log(2) is 3, so algebra is asked too."""
    node = program(expr)
    if expr.has(sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, sp.Indexed, Root, sp.factorial, sp.gamma):
        return node

    def tied(env: Env) -> Value:
        value = node(env)
        near = ctx.prec >= 900 and type(value) is arb and not value.is_exact() and magnitude(value) < ctx.prec
        # Arb aborts the process if asked for the integer in a ball with an extreme exponent, so the ball is rounded.
        if not near or not value.contains(n := (value.mid() + 0.5).mid().floor().unique_fmpz()):
            return value
        given = {s: env[key(s)] for s in free_in(expr)}
        short = 20 if any(not p.exp.is_number for p in expr.atoms(sp.Pow)) else 1100
        if any(type(v) is not fmpq or v.height_bits() > short for v in given.values()):
            return value
        number = expr.xreplace({s: sp.Rational(int(v.p), int(v.q)) for s, v in given.items()}).doit()
        return fmpq(n) if sp.cancel(sp.expand_log(number, factor=True) - int(n)) == 0 else value

    return tied


def _remembered(expr: sp.Basic, node: Node) -> Node:
    """Keeps a dear value, which a loop around it would otherwise compute again at each turn."""
    names = sorted({key(s) for s in free_in(expr) if s.is_Symbol})

    def remembered(env: Env) -> Value:
        place = sums.place(env, names)
        try:
            if place is None:
                return node(env)
            place = (remembered, ctx.prec, place)
            if place not in env.run.memo:
                env.run.memo[place] = node(env)
        except Divergent as problem:
            if not (env.run.infinite and problem.side):
                raise
            return problem.side * arb.pos_inf()
        return env.run.memo[place]

    return remembered


def _fold(expr: sp.Add | sp.Mul) -> Node:
    first, *others = map(program, expr.args)
    combine = operator.add if expr.is_Add else operator.mul

    def fold(env: Env) -> Value:
        value = first(env)
        for node in others:
            value = combine(value, node(env))
        return trimmed(value)

    return fold


def _power(expr: sp.Pow) -> Node:
    base, exponent = expr.args
    if exponent == -1:
        return _reciprocal(base)
    if base is sp.E:
        return program(sp.exp(exponent, evaluate=False))
    low, high = program(base), program(exponent)
    return lambda env: elementary.power(low(env), high(env), env.run)


def _reciprocal(expr: sp.Expr) -> Node:
    """One over a factorial is zero at its poles, as sums of binomial terms take for granted."""
    if expr.is_Mul and expr.has(sp.factorial, sp.gamma):
        return program(sp.Mul(*(sp.Pow(a, -1, evaluate=False) for a in expr.args), evaluate=False))
    if isinstance(expr, sp.factorial | sp.gamma):
        inner, shift = program(expr.args[0]), int(isinstance(expr, sp.factorial))
        return lambda env: elementary.reciprocal_gamma(inner(env) + shift)
    node = program(expr)
    return lambda env: elementary.reciprocal(node(env))


def _log(expr: sp.log) -> Node:
    inner, *base = map(program, expr.args)
    if not base:
        return lambda env: elementary.log(inner(env), env.run)
    return lambda env: (
        elementary.log(inner(env), env.run) * elementary.reciprocal(elementary.log(base[0](env), env.run))
    )


def _relation(expr: Relational) -> Node:
    gap = _tied(difference(*expr.args))
    compare, op = COMPARISONS[expr.rel_op], expr.rel_op

    def relation(env: Env) -> bool:
        value = gap(env)
        if type(value) is acb and op in ("==", "!=") and not value.contains(0):
            return op == "!="
        if type(value) is arb and op in ("<=", ">=") and compare(value, 0):
            return True
        return compare(sign(value), 0)

    return relation


def _logic(expr: sp.Basic) -> Node:
    nodes = [program(a) for a in expr.args]
    if isinstance(expr, sp.Not):
        return lambda env: not nodes[0](env)
    if isinstance(expr, sp.ITE):
        return lambda env: nodes[1](env) if nodes[0](env) else nodes[2](env)
    gather = all if isinstance(expr, sp.And) else any
    return lambda env: gather(node(env) for node in nodes)


def _piecewise(expr: sp.Piecewise) -> Node:
    branches = [(program(value), program(test)) for value, test in expr.args]

    def piecewise(env: Env) -> Value:
        for value, test in branches:
            if test(env):
                return value(env)
        raise Undefined("no case applies")

    return piecewise


def _element(expr: sp.Indexed) -> Node:
    if len(expr.indices) != 1:
        raise Unsupported(f"{expr} has more than one index. Only vectors are supported.")
    name, index = expr.base.name, program(expr.indices[0])
    first = 0 if type(expr.base) is sp.IndexedBase else 1

    def element(env: Env) -> Value:
        k = as_integer(index(env))
        if k is None or not 0 <= k - first < len(env[name]):
            raise Undefined(f"{name} has {len(env[name])} elements, and none has the index {index(env)}")
        return env[name][k - first]

    return element


def _length(expr: Length) -> Node:
    name = expr.args[0].name
    return lambda env: fmpq(len(env[name]))


def _nest(expr: sp.Sum | sp.Product | sp.Integral) -> tuple[Body, Node, Node]:
    *inner, outer = expr.limits
    if len(outer) != 3:
        raise Unsupported(f"an integral over {outer[0]} has no limits. Give both.")
    body = rebuild(expr, (expr.function, *inner)) if inner else expr.function
    body = transform(body, lambda part: sums.as_harmonic(part) if isinstance(part, sp.Sum) else None)
    body = transform(body, lambda part: separated(part, outer[0]))
    return Body(body, outer[0], program), program(outer[1]), program(outer[2])


def _sum(expr: sp.Sum | sp.Product) -> Node:
    if (harmonic := sums.as_harmonic(expr)) is not None:
        return program(harmonic)
    body, low, high = _nest(expr)
    body.node  # noqa: B018 - refuses an unsupported summand now.
    run = sums.total if isinstance(expr, sp.Sum) else sums.product
    return _remembered(expr, lambda env: run(body, env, low(env), high(env)))


def _integral(expr: sp.Integral) -> Node:
    body, low, high = _nest(expr)
    body.node  # noqa: B018
    return _remembered(expr, lambda env: quadrature.integral(Curve(body, env), lambda: low(env), lambda: high(env)))


def _root(expr: Root) -> Node:
    body, low, high = Body(expr.function, expr.variable, program), program(expr.low), program(expr.high)
    body.node  # noqa: B018
    return _remembered(expr, lambda env: roots.root(Curve(body, env), low(env), high(env)))


def _limit(expr: sp.Limit) -> Node:
    body, target = Body(expr.args[0], expr.args[1], program), program(expr.args[2])
    body.node  # noqa: B018
    return _remembered(expr, lambda env: limits.limit(Curve(body, env), lambda: target(env), str(expr.args[3])))


def _extremum(expr: Extremum) -> Node:
    body, low, high = Body(expr.args[0], expr.args[1], program), program(expr.args[2]), program(expr.args[3])
    way, _ = 1 if isinstance(expr, Supremum) else -1, body.node
    return _remembered(
        expr, lambda env: extrema.extremum(Curve(body, env), lambda: low(env), lambda: high(env), way, expr.whole)
    )


def _derivative(expr: sp.Derivative) -> Node:
    *inner, (variable, count) = expr.variable_count
    if not variable.is_Symbol:
        raise Unsupported(f"a derivative with respect to {variable} has no numerical meaning here.")
    body = Body(sp.Derivative(expr.expr, *inner, evaluate=False) if inner else expr.expr, variable, program)
    order, _ = program(count), body.node

    def derivative(env: Env) -> Value:
        n = as_integer(order(env))
        if n is None or n < 0:
            raise Undefined("a derivative's order is not a non-negative integer")
        return limits.derivative(Curve(body, env), env.get(key(variable), ZERO), n)

    return derivative


def _substitution(expr: sp.Subs) -> Node:
    inner, values = program(expr.expr), {key(v): program(p) for v, p in zip(expr.variables, expr.point, strict=True)}

    def substitution(env: Env) -> Value:
        there = env.fork()
        there.update({name: node(env) for name, node in values.items()})
        return inner(there)

    return substitution


def _hypergeometric(expr: sp.hyper) -> Node:
    above, below, argument = [program(a) for a in expr.ap], [program(b) for b in expr.bq], program(expr.argument)

    def hypergeometric(env: Env) -> Value:
        value = acb(argument(env)).hypgeom([acb(a(env)) for a in above], [acb(b(env)) for b in below])
        return value.real if value.imag.is_zero() else value

    return hypergeometric


def _polynomial_root(expr: sp.CRootOf) -> Node:
    if not expr.is_real:
        raise Unsupported("a complex CRootOf has no numerical meaning here.")
    interval = expr._get_interval()
    return program(
        Root(expr.expr, expr.poly.gen, *(sp.Rational(e.numerator, e.denominator) for e in interval.as_tuple()))
    )


_BUILDERS: list[tuple[Any, Callable[[Any], Node]]] = [
    (sp.Add | sp.Mul, _fold),
    (sp.Pow, _power),
    (sp.log, _log),
    (Relational, _relation),
    (sp.And | sp.Or | sp.Not | sp.ITE, _logic),
    (sp.Piecewise, _piecewise),
    (sp.Indexed, _element),
    (Length, _length),
    (sp.Sum | sp.Product, _sum),
    (sp.Integral, _integral),
    (Root, _root),
    (Extremum, _extremum),
    (sp.Limit, _limit),
    (sp.Derivative, _derivative),
    (sp.Subs, _substitution),
    (sp.hyper, _hypergeometric),
    (borrowed.KINDS, lambda e: borrowed.node(e, program)),
    (sp.CRootOf, _polynomial_root),
    (sp.UnevaluatedExpr, lambda e: program(e.args[0])),
]
