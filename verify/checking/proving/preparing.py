"""Puts a relation's sides into the symbols that the arguments work with."""

from __future__ import annotations

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.functions import Root
from derive.symbolic.trees import BINDERS, bound_by, build, evaluated, transform
from verify.checking.proving.algebra import NoProof

KINKS = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.KroneckerDelta, sp.Heaviside)


def typed(expr: sp.Basic, domain: Domain, bound: dict[sp.Basic, sp.Basic] | None = None) -> sp.Basic:
    """With one fresh symbol for each bound variable, one limit a sum, and no assumption but integer and real."""
    names = bound or {}

    def change(part: sp.Basic) -> sp.Basic | None:
        if isinstance(part, sp.IndexedBase):
            facts = (
                {"integer": True}
                if part.name in domain.integers
                else {}
                if part.name in domain.complexes
                else {"real": True}
            )
            return type(part)(part.name, **facts)
        if part.is_Symbol:
            kind = "integer" if part.name in domain.integers else "complex" if part.name in domain.complexes else "real"
            return names.get(part, sp.Symbol(part.name, **{kind: True}))
        if isinstance(part, BINDERS[:3]) and len(part.limits) > 1:
            return typed(build(part.func, (build(part.func, part.args[:-1]), part.args[-1])), domain, names)
        for x in bound_by(part):
            fresh = sp.Dummy(x.name, **{"integer" if isinstance(part, sp.Sum | sp.Product) else "real": True})
            body = typed(part.args[0], domain, names | {x: fresh})
            if isinstance(part, Root):
                return Root(body, fresh, typed(part.low, domain, names), typed(part.high, domain, names))
            return build(part.func, (body, sp.Tuple(fresh, *(typed(end, domain, names) for end in part.limits[0][1:]))))
        if isinstance(part, sp.Derivative | sp.Subs) and part.has(*BINDERS[:3], *KINKS, sp.floor, sp.ceiling):
            raise NoProof
        return None

    value = evaluated(transform(expr, change))
    value = value.replace(lambda p: isinstance(p, sp.Derivative | sp.Subs), lambda p: p.doit())
    return value.replace(lambda p: isinstance(p, sp.Abs) and not p.args[0].is_real, _modulus)


def _modulus(node: sp.Abs) -> sp.Expr:
    """That of a complex symbol is any number from 0 on."""
    factors = sp.Mul.make_args(node.args[0])
    return sp.Mul(
        *(sp.Symbol(f"|{f}|", nonnegative=True) if f.is_Symbol and not f.is_real else sp.Abs(f) for f in factors)
    )
