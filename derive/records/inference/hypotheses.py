"""Earlier steps as hypotheses: their instances, and rewriting by those that give a quantity's value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.records.inference.scopes import RANGED, Scope, Unjustified, compared, names, put, remade
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Root
from derive.symbolic.subsets import OverSets
from derive.symbolic.trees import build

Values = Mapping[sp.Basic, sp.Basic]
Goal = tuple[sp.Basic, Scope]
_DEEPEST = 12


@dataclass(frozen=True)
class Hypothesis:
    """A relation that holds on a domain, for all values there of its variables."""

    relation: Relational
    domain: Domain
    variables: frozenset[str] = frozenset()
    values: Values = field(default_factory=dict)
    """Those of its variables that the step has chosen."""

    @cached_property
    def stated(self) -> Relational:
        return put(self.relation, self.values)

    @cached_property
    def open(self) -> frozenset[str]:
        return (self.variables - {s.name for s in self.values}) | (self.variables & names(*self.values.values()))

    @cached_property
    def is_valued(self) -> bool:
        """Whether it has the form ``quantity = ...``."""
        left = self.stated.lhs
        is_quantity = isinstance(left, (AppliedUndef, sp.Indexed, sp.Subs, OverSets, *RANGED))
        return self.stated.rel_op == "==" and (is_quantity or (left.is_Symbol and left.name not in self.open))

    @cached_property
    def is_rule(self) -> bool:
        """Whether it can replace a quantity once and for all, which a recurrence can't."""
        left, right = self.stated.args
        if isinstance(left, AppliedUndef | sp.Indexed):
            alike = (part for part in right.atoms(type(left)) if self.match(part) is not None)
            return self.is_valued and not any(alike) and not isinstance(right, Root)
        return self.is_valued and not right.has(left) and not isinstance(right, Root)

    @cached_property
    def _conditions(self) -> list[Condition]:
        """Without those on variables that have nothing to do with the relation, which some values meet."""
        tied = self.domain.about(names(self.relation) | (self.domain.names - self.variables))
        apart = Scope(Domain(tuple(c for c in self.domain.conditions if c not in tied.conditions)))
        is_met = all(apart.tells(~c.relation) is not True for c in apart.domain.conditions)
        return list((tied if is_met else self.domain).conditions)

    def match(self, target: sp.Basic) -> Values | None:
        """The values of the open variables at which the left side is the target."""
        left = self.stated.lhs
        if left.func != target.func or len(left.args) != len(target.args):
            return None
        if isinstance(left, AppliedUndef | sp.Indexed):
            return self._fitted(left.args, target.args)
        if (
            isinstance(left, sp.Sum)
            and isinstance(left.function, AppliedUndef)
            and left.function.func == target.function.func
        ):
            index = sp.Dummy()
            ours, theirs = (
                (*s.function.xreplace({s.limits[0][0]: index}).args, *s.limits[0][1:]) for s in (left, target)
            )
            found = self._fitted(ours, theirs) if len(ours) == len(theirs) else None
            return None if found is None or any(value.has(index) for value in found.values()) else found
        return {} if left == target or (left.args and left.dummy_eq(target)) else None

    def _fitted(self, patterns: Sequence[sp.Basic], values: Sequence[sp.Basic]) -> Values | None:
        found: dict[sp.Basic, sp.Basic] = {}
        for pattern, value in zip(patterns, values, strict=True):
            free = [] if isinstance(pattern, sp.IndexedBase) else sorted(names(pattern) & self.open)
            unset = [symbol for symbol in map(sp.Symbol, free) if symbol not in found]
            if not unset and pattern == value and not found.keys() & pattern.free_symbols:
                continue
            if unset and pattern == value:
                found |= {symbol: symbol for symbol in unset}
            elif len(unset) == 1 and not (rest := pattern - unset[0]).has(unset[0]):
                found[unset[0]] = value - put(rest, found)
            elif unset or ((given := put(pattern, found)) != value and sp.expand(given - value) != 0):
                return None
        return {symbol: value for symbol, value in found.items() if symbol != value}

    def needs(self, scope: Scope, more: Values | None = None) -> list[sp.Basic] | None:
        """The conditions of an instance that are not plain in the scope; None if it does not apply there."""
        more = more or {}
        values = {**more, **{symbol: put(value, more) for symbol, value in self.values.items()}}
        for name in names(self.relation) & (self.variables | self.domain.integers):
            value = values.get(sp.Symbol(name), sp.Symbol(name))
            if name in self.domain.integers and not scope.is_integer(value):
                return None
            if name not in self.domain.complexes and names(value) & scope.domain.complexes:
                return None
        needed = []
        own = {c.relation for c in scope.domain.conditions}
        for condition in self._conditions:
            instance = put(condition.relation, {s: v for s, v in values.items() if s.name not in condition.indices})
            if instance in own:
                continue
            known = None if condition.indices else scope.tells(instance)
            # A range of indices that is not plainly met is another case of the same quantity.
            if known is False or (known is None and _is_range(instance, scope)):
                return None
            needed += [instance] * (known is None)
        return needed

    def at(self, more: Values) -> Hypothesis:
        return replace(self, values={**more, **{symbol: put(value, more) for symbol, value in self.values.items()}})


@dataclass
class Rewriter:
    """Replaces quantities by their values, also under sums, and keeps the conditions that this needed."""

    rules: Sequence[Hypothesis]
    goals: list[Goal] = field(default_factory=list)
    used: list[Hypothesis] = field(default_factory=list)

    def __call__(self, expr: sp.Basic, scope: Scope, depth: int = 0, moving: frozenset[str] = frozenset()) -> sp.Basic:
        if depth > _DEEPEST:
            raise Unjustified("the steps that it uses define each other in a circle")
        if isinstance(expr, sp.IndexedBase) or expr.is_Number:
            return expr
        if (value := self._value(expr, scope, moving, plain=True)) is not None:
            return self(value, scope, depth + 1, moving)
        inner = self._parts(expr, scope, depth, moving)
        value = self._value(inner, scope, moving, plain=False)
        return inner if value is None else self(value, scope, depth + 1, moving)

    def _parts(self, expr: sp.Basic, scope: Scope, depth: int, moving: frozenset[str]) -> sp.Basic:
        if isinstance(expr, (*RANGED, OverSets, Root, sp.Subs)):
            variable, term, inside = scope.inside(expr)
            term = self(term, inside, depth, moving)
            ends = expr.limits[0][1:] if isinstance(expr, RANGED) else expr.args[2:]
            ends = [self(end, scope, depth, moving) for end in ends]
            if isinstance(expr, sp.Subs):
                return sp.Subs(term, variable, *ends) if term.has(sp.Derivative) else put(term, {variable: ends[0][0]})
            if isinstance(expr, RANGED):
                return build(expr.func, (term, sp.Tuple(variable, *ends)))
            return expr.func(term, variable, *ends)
        if isinstance(expr, sp.Limit):
            return self._limit(expr, scope, depth, moving)
        if isinstance(expr, sp.Derivative):
            term = self(expr.expr, scope, depth, moving | names(*(x for x, _ in expr.variable_count)))
            known = not term.has(AppliedUndef, *RANGED, OverSets, sp.Piecewise, sp.Min, sp.Max, sp.Abs)
            simple = known and all(count.is_Integer for _, count in expr.variable_count)
            return term.diff(*expr.variable_count) if simple else build(sp.Derivative, (term, *expr.variable_count))
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr, scope, depth, moving)
        args = tuple(self(arg, scope, depth, moving) for arg in expr.args)
        return _settled(expr if args == expr.args else remade(expr, args), scope)

    def _limit(self, expr: sp.Limit, scope: Scope, depth: int, moving: frozenset[str]) -> sp.Expr:
        """A rational function is continuous where nothing below a bar is 0."""
        variable, term, inside = scope.inside(expr)
        term, point = self(term, inside, depth, moving), expr.args[2]
        if point.is_infinite or term.has(AppliedUndef, *RANGED) or not term.is_rational_function(variable):
            return sp.Limit(term, variable, *expr.args[2:])
        divisors = (power.base for power in term.atoms(sp.Pow) if power.exp.is_negative)
        self.goals += [(compared(put(divisor, {variable: point}), "!=", 0), scope) for divisor in sp.ordered(divisors)]
        return put(term, {variable: point})

    def _cases(self, expr: sp.Piecewise, scope: Scope, depth: int, moving: frozenset[str]) -> sp.Expr:
        kept = []
        for value, test in expr.args:
            test = self(test, scope, depth, moving)
            known = scope.tells(test)
            if known is not False:
                kept.append((self(value, scope if known else scope.given(test), depth, moving), known or test))
            if known:
                break
            scope = scope if known is False else scope.given(~test)
        return sp.Piecewise(*kept)

    def _value(self, expr: sp.Basic, scope: Scope, moving: frozenset[str], plain: bool) -> sp.Basic | None:
        """By a rule whose conditions are plain, or else by the first whose conditions may hold."""
        options = []
        for rule in self.rules:
            values = rule.match(expr)
            if values is None or (needed := rule.needs(scope, values)) is None:
                continue
            # Under a derivative an equation must hold nearby too, and not just at one value.
            pinned = [c for c in rule.domain.conditions if isinstance(c.relation, sp.Eq) and c.names & moving]
            if not (moving & names(expr, rule.stated.rhs) and (pinned or moving & names(rule.stated) - rule.open)):
                options.append((needed, put(rule.stated.rhs, values), rule))
        if not options:
            return None
        needed, value, rule = min(options, key=lambda option: bool(option[0]))
        if needed and plain and expr.args:
            return None
        self.goals += [(condition, scope) for condition in needed]
        self.used.append(rule)
        return value


def _is_range(condition: sp.Basic, scope: Scope) -> bool:
    gap = condition.lhs - condition.rhs if isinstance(condition, Relational) else None
    return gap is not None and scope.is_integer(gap) and all(t.is_Atom for t in gap.as_coefficients_dict())


def _settled(expr: sp.Basic, scope: Scope) -> sp.Basic:
    """A minimum, a maximum or a Kronecker delta whose value the scope decides."""
    if isinstance(expr, sp.KroneckerDelta) and (same := scope.tells(sp.Eq(*expr.args, evaluate=False))) is not None:
        return sp.Integer(int(same))
    if isinstance(expr, sp.Min | sp.Max):
        order = sp.Le if isinstance(expr, sp.Min) else sp.Ge
        extreme = (a for a in expr.args if all(scope.tells(order(a, b, evaluate=False)) for b in expr.args))
        return next(extreme, expr)
    return expr
