"""What is to be lowered: an expression, its parameters and its domain, checked and put in order."""

from __future__ import annotations

import keyword
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.conditions import Condition
from derive.symbolic.errors import DomainError, Error
from derive.symbolic.functions import parameters as free_parameters
from verify.lowering.arrays.arguments import Parameter
from verify.lowering.symbolic.definitions import spelled_out
from verify.lowering.symbolic.rewriting import closed_series, rewrite

_LOOPS = (sp.Sum, sp.Product, sp.Integral)
_SUM_SLACK = sp.Rational(1, 10**13)


@dataclass(frozen=True)
class Formula:
    title: str
    expr: sp.Expr
    parameters: tuple[Parameter, ...]
    domain: Domain
    rtol: float
    continued: frozenset[str] = frozenset()
    """The arguments of a transform, whose conditions apply only on the real axis."""
    traced: Callable[..., Any] | None = None
    """What the compiled tiers run in place of the expression; see ``verify.solvers.algorithm.Algorithm``."""
    shape: tuple[int, ...] = ()
    """That of a list or matrix, whose entries ``expr`` then holds in a flat ``Tuple``."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.parameters)

    @cached_property
    def rewritten(self) -> tuple[sp.Expr, list[str]]:
        """The form that the compiled tiers run, and how it came about."""
        return rewrite(self.expr)

    @property
    def entries(self) -> tuple[sp.Expr, ...]:
        """The rewritten form, or its entries."""
        return self.rewritten[0].args if self.shape else (self.rewritten[0],)

    @cached_property
    def separated(self) -> tuple[Formula, ...]:
        """Itself, or a formula for each of its entries."""
        return tuple(replace(self, expr=entry, shape=()) for entry in self.expr) if self.shape else (self,)

    @cached_property
    def summed(self) -> sp.Expr | None:
        """The expression with its series in closed form, if any has one."""
        found = rewrite(self.expr, (closed_series,))[0]
        return found if found.count(sp.Sum) < self.expr.count(sp.Sum) else None

    @cached_property
    def has_loops(self) -> bool:
        return self.depth > 0

    @cached_property
    def depth(self) -> int:
        """How deeply its sums, products and integrals nest."""
        return 0 if self.traced else _depth(self.rewritten[0])

    @cached_property
    def in_plane(self) -> Formula:
        """The same for complex arguments: a condition on a transform's argument also holds off the real axis."""

        def widened(condition: Condition) -> Condition:
            arguments = [s for s in condition.relation.free_symbols if s.name in self.continued]
            on_axis = condition.relation.xreplace({s: sp.re(s) for s in arguments})
            return replace(condition, relation=sp.Or(on_axis, *(sp.Ne(sp.im(s), 0) for s in arguments)))

        conditions = tuple(widened(c) if c.names & self.continued else c for c in self.domain.conditions)
        return replace(self, domain=replace(self.domain, conditions=conditions)) if self.continued else self

    @cached_property
    def may_be_complex(self) -> frozenset[str]:
        """The parameters that are said to be complex, or that nothing treats as real."""
        ordered = {name for c in self.domain.conditions for name in _ordered(c.relation)} | _ordered(self.expr)
        free = frozenset(self.names) - ordered - self.domain.reals - self.domain.integers
        return self.domain.complexes | self.continued | free

    @cached_property
    def always_complex(self) -> bool:
        """Whether the imaginary unit shows in the value, even at real arguments."""
        return _outside_real_parts(self.expr, lambda node: node is sp.I) != []

    def is_complex(self, given: Sequence[bool]) -> bool:
        """Whether the value is complex, when these arguments are."""
        return any(given) or self.always_complex

    @cached_property
    def signs(self) -> tuple[dict[str, int], frozenset[sp.Expr]]:
        """The parameters that the domain gives a sign, and the sums that it keeps from being negative."""
        pairs = [
            (r.lts, r.gts) for c in self.domain.conditions if isinstance(r := c.relation, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        ]
        signs: dict[str, int] = {}
        for _ in pairs:
            for less, more in pairs:
                for sign, bound, bounded in ((1, less, more), (-1, more, less)):
                    name = _whole_parameter(bounded, self.names)
                    if bound.is_Number:
                        follows = bool(sign * bound >= 0)
                    else:
                        follows = signs.get(_whole_parameter(bound, self.names)) == sign and bound.is_Symbol
                    if name and follows:
                        signs.setdefault(name, sign)
        symbols = {sp.Symbol(name): s for name, s in free_parameters(self.expr).items() if s.is_Symbol}
        gaps = ((more - less).xreplace(symbols) for less, more in pairs if not (more - less).has(sp.Indexed))
        return signs, frozenset(gap for gap in gaps if gap.is_Add)


def _depth(expr: sp.Basic) -> int:
    if not expr.has(*_LOOPS):
        return 0
    return max(map(_depth, expr.args)) + (len(expr.limits) if isinstance(expr, _LOOPS) else 0)


def _whole_parameter(expr: sp.Basic, names: Sequence[str]) -> str:
    """The name of a symbol, or of a vector if the expression stands for each of its elements."""
    if isinstance(expr, sp.Indexed):
        return expr.base.name if expr.indices[0].is_Symbol and expr.indices[0].name not in names else ""
    return expr.name if expr.is_Symbol else ""


def _outside_real_parts(expr: sp.Basic, wanted: Any) -> list[sp.Basic]:
    if wanted(expr):
        return [expr]
    if isinstance(expr, sp.re | sp.im | sp.Abs | sp.arg) or expr.func.__name__ == "Length":
        return []
    return [found for part in expr.args for found in _outside_real_parts(part, wanted)]


def _ordered(expr: sp.Basic) -> set[str]:
    """The names of what is compared, rounded or used as a limit, and so must be real."""
    places = [a for r in expr.atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Max, sp.Min, sp.floor, sp.ceiling) for a in r.args]
    places += [end for r in expr.atoms(sp.Sum, sp.Product) for limit in r.limits for end in limit[1:]]
    return {s.name for place in places for s in _outside_real_parts(place, lambda node: isinstance(node, sp.Symbol))}


def _keyword(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def _tolerant(condition: Condition) -> Condition:
    """Ten times the double nearest 0.1 is not 1, so a vector that must have some total may miss it by rounding."""
    relation = condition.relation
    if (
        isinstance(relation, sp.Eq)
        and isinstance(relation.lhs, sp.Sum)
        and relation.rhs.is_Number
        and relation.rhs != 0
    ):
        gap = sp.Abs(relation.lhs - relation.rhs, evaluate=False)
        return replace(condition, stated=relation, relation=sp.Le(gap, _SUM_SLACK * abs(relation.rhs), evaluate=False))
    return condition


def _listed(args: Any, found: dict[str, sp.Basic]) -> list[Parameter]:
    args = args.replace(",", " ").split() if isinstance(args, str) and args not in found else args
    listed = []
    for arg in args if isinstance(args, list | tuple | sp.Tuple) else [args]:
        if not isinstance(arg, str | sp.Symbol | sp.IndexedBase):
            raise Error(f"args holds {arg!r}, which is not a symbol. Give a list of symbols or their names.")
        name = arg if isinstance(arg, str) else arg.name
        name = next((n for n in found if _keyword(n) == name), name) if name not in found else name
        listed.append(Parameter(name, _keyword(name), isinstance(found.get(name, arg), sp.IndexedBase)))
    names = [p.name for p in listed]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise Error(f"args names {twice[0]} twice. Give each parameter once.")
    if lacking := [name for name in found if name not in names]:
        raise Error(f"args lacks {', '.join(lacking)}, which the formula or its conditions use. Add it.")
    return listed


def without_dummies(expr: sp.Expr) -> sp.Expr:
    """Symbols go by name here, so each bound ``Dummy`` gets a name of its own, and a free one must have one."""
    free = {d: d.name for d in expr.free_symbols if d.is_Dummy}
    for name in free.values():
        if sum(s.name == name for s in expr.free_symbols) > 1:
            raise Error(f"two different symbols are both called {name}. Give each its own name.")
    bound = sorted(expr.atoms(sp.Dummy) - expr.free_symbols, key=lambda d: d.dummy_index)
    names = free | {d: f"{d.name} {n}" for n, d in enumerate(bound)}
    return expr.xreplace({d: sp.Symbol(name, **d.assumptions0) for d, name in names.items()})


def formula_of(title: str, expr: sp.Expr, args: Any, domain: Domain, rtol: float) -> Formula:
    """``args`` gives the parameters' order; by default it is that of their names."""
    expr = without_dummies(spelled_out(expr))
    found = free_parameters(expr)
    if args is not None:
        extra = [a.name if hasattr(a, "name") else a for a in args] if isinstance(args, list | tuple) else []
        domain = domain.about([*found, *(a for a in extra if isinstance(a, str))])
    elif stray := sorted(domain.names - domain.about(found).names):
        if found:
            raise DomainError(f"a condition speaks of {stray[0]}, which is not in the formula. Check its spelling.")
        found = {name: sp.Symbol(name) for name in stray}
    for condition in domain.conditions:
        found = {n: s for n, s in free_parameters(condition.relation).items() if n in condition.names} | found
    listed = _listed(sorted(found) if args is None else args, found)
    domain = replace(domain, conditions=tuple(map(_tolerant, domain.conditions)))
    return Formula(title, expr, tuple(listed), domain, rtol)
