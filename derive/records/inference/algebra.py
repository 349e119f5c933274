"""That a relation follows from hypotheses by algebra, as closed relations in which unknowns are any numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.records.inference.hypotheses import Goal, Hypothesis, Rewriter
from derive.records.inference.scopes import RANGED, Check, Scope, Unjustified, compared, names, put, swapped
from derive.records.inference.sums import OPAQUE, Speller, aligned, is_series, kind_of, outermost
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Length, Root
from derive.symbolic.subsets import ProductIn, Size, SumIn


def follows(
    goal: sp.Basic, scope: Scope, hypotheses: Sequence[Hypothesis], summed: Sequence[Relational] = ()
) -> list[Check]:
    """What is left to decide. ``summed`` are true equations whose series converge if their parts do."""
    if not isinstance(goal, Relational):
        goal = compared(sp.Piecewise((1, goal), (0, True)), "==", 1)
    constants = frozenset().union(*(names(h.stated) - h.open for h in hypotheses))
    scope = replace(scope, taken=scope.taken | names(goal) | constants)
    rewrite = Rewriter([h for h in hypotheses if h.is_rule])
    waiting: list[Goal] = []
    instances = [(h, _instance(h, goal, scope, waiting)) for h in hypotheses if not h.is_rule]
    bounds = [b for h, facts in instances for fact in facts for b in _bounds(fact) if _is_general(b, h)]
    equations, roots = [], dict[sp.Expr, sp.Expr]()
    for fact in (fact for _, facts in instances for fact in facts if fact.rel_op == "=="):
        if not isinstance(root := fact.rhs, Root) or fact.lhs.has(Root):
            equations.append(fact)
        elif root in roots:
            equations.append(compared(fact.lhs, "==", roots[root]))
        else:
            roots[root] = fact.lhs
            equations.append(compared(put(root.function, {root.variable: fact.lhs}), "==", 0))
    # A hypothesis may not vouch for its own conditions, so those are settled with only what holds without any.
    plain = [h for h, _ in instances if waiting and h.needs(scope) == []]
    unconditional = [b for h in plain for b in _bounds(h.stated) if _is_general(b, h)]
    bounds = [rewrite(bound, scope) for bound in bounds]
    informed = scope.given(*bounds)
    named = compared(goal.lhs.xreplace(roots), goal.rel_op, goal.rhs.xreplace(roots))
    main, *equations = _spelt(named, equations, summed, informed, rewrite)
    with_sums = (c.relation for c in informed.domain.conditions if c.relation.has(sp.Sum) and not c.indices)
    informed = informed.given(*(Speller()(condition, informed) for condition in with_sums))
    checks = [] if informed.tells(main) else _closed(main, equations, informed)
    sides: list[Goal] = [(condition, at.given(*unconditional)) for condition, at in waiting] + rewrite.goals
    sure = [h.stated for h in plain if h.stated.rel_op == "==" and not isinstance(h.stated.rhs, Root)]
    for condition, at in dict.fromkeys(sides):
        checks += _condition(condition, at, rewrite.rules, sure if isinstance(condition, sp.Eq) else [])
    return list(dict.fromkeys(checks))


def _bounds(fact: Relational) -> list[Relational]:
    if isinstance(fact.rhs, Root) and fact.rel_op == "==" and not fact.lhs.has(Root):
        return [compared(fact.lhs, ">", fact.rhs.low), compared(fact.lhs, "<", fact.rhs.high)]
    return [] if fact.rel_op == "==" else [fact]


def _is_general(bound: Relational, hypothesis: Hypothesis) -> bool:
    """A condition on an element speaks of every element, so it must come from a statement about every one."""
    return Condition(bound, "").indices <= hypothesis.open


def _condition(
    condition: sp.Basic, scope: Scope, rules: Sequence[Hypothesis], equations: Sequence[Relational] = ()
) -> list[Check]:
    if scope.tells(condition):
        return []
    rewrite = Rewriter(rules)
    condition = rewrite(condition, scope)
    if not isinstance(condition, Relational):
        condition = compared(sp.Piecewise((1, condition), (0, True)), "==", 1)
    checks = _closed(condition, equations, scope)
    return checks + [check for more, at in rewrite.goals for check in _condition(more, at, ())]


def _instance(hypothesis: Hypothesis, goal: sp.Basic, scope: Scope, goals: list[Goal]) -> list[Relational]:
    """A recurrence is taken where it gives the goal's left side; anything else as it stands."""
    fits = hypothesis.is_valued and not hypothesis.values and isinstance(goal, Relational)
    values = (hypothesis.match(goal.lhs) if fits else None) or {}
    for index in Condition(hypothesis.stated, "").indices if hypothesis.stated.rel_op != "==" else ():
        scope = scope.with_index(index)
    needed = hypothesis.needs(scope, values)
    goals += [(condition, scope) for condition in needed or ()]
    return [] if needed is None else [put(hypothesis.stated, values)]


def _spelt(
    goal: sp.Basic, equations: Sequence[Relational], summed: Sequence[Relational], scope: Scope, rewrite: Rewriter
) -> list[Relational]:
    """The goal and the equations, rewritten and with their sums spelt alike."""
    spell = Speller(learning=True)
    equations = [spell(rewrite(equation, scope), scope) for equation in equations]
    # A rule vouches for the series in it wherever it applies, and the goal's own quantities bring those in.
    for rule in rewrite.rules:
        if any(map(is_series, sp.preorder_traversal(rule.stated))):
            quiet = Rewriter([other for other in rewrite.rules if other is not rule], rewrite.goals)
            targets = {part for r in (goal, *summed, *equations) for part in r.atoms(rule.stated.lhs.func)}
            for values in [{}, *filter(None, map(rule.match, sp.ordered(targets)))]:
                if (needed := rule.needs(scope, values)) is not None and (values or not needed):
                    rewrite.goals += [(condition, scope) for condition in needed]
                    instance = put(rule.stated, values)
                    spell(sp.Tuple(instance.lhs, quiet(instance.rhs, scope)), scope)
    spell.learning = False
    found = [spell(rewrite(relation, scope), scope) for relation in (goal, *summed)] + equations
    # A value that replaced nothing may still bear on the goal, as that of a sum does on the sums that overlap it.
    for rule in [rule for rule in rewrite.rules if rule not in rewrite.used]:
        if (needed := rule.needs(scope)) is not None and (rule.values or not needed):
            rewrite.goals += [(condition, scope) for condition in needed]
            others = Rewriter([other for other in rewrite.rules if other is not rule], rewrite.goals)
            inner = Rewriter(
                [other for other in others.rules if not isinstance(other.stated.lhs, RANGED)], rewrite.goals
            )
            found.append(spell(compared(inner(rule.stated.lhs, scope), "==", others(rule.stated.rhs, scope)), scope))
            rewrite.rules = others.rules
    for _ in range(2):
        found = [spell(rewrite(relation, scope), scope) for relation in aligned(found, scope)]
    for node in (part for relation in found for part in outermost(relation)):
        if is_series(node) and kind_of(node) not in spell.convergent:
            raise Unjustified(f"no step that it uses shows that {node} converges")
    return found


def _closed(goal: Relational, equations: Sequence[Relational], scope: Scope) -> list[Check]:
    conditions = [c.relation for c in scope.domain.conditions if not c.indices]
    conditions += scope.of_elements(
        sp.Tuple(*(e for r in (goal, *equations) for e in outermost(r) if isinstance(e, sp.Indexed)))
    )
    everything = sp.Tuple(goal, *equations, *conditions)
    marks = {part: sp.Symbol(str(part)) for part in outermost(everything)}
    marks |= {part: sp.Symbol(str(part)) for part in everything.atoms(Length)}
    opaque = {part: mark for part, mark in marks.items() if part.has(*OPAQUE, Length)}
    left, right = (swapped(side, marks) for side in goal.args)
    gaps = [swapped(e.lhs - e.rhs, marks) for e in equations]
    unknown = [*opaque.values(), *(e.lhs for e in equations if e.lhs.is_Symbol)]
    left, right, divisors = _eliminated(left, right, gaps, unknown)

    conditions += [sign for part in opaque for sign in _signs(part, scope)]
    back = {mark: part for part, mark in marks.items() if part not in opaque}
    usable = [c for c in (swapped(c, opaque) for c in conditions) if not c.has(*OPAQUE, Length)]
    plain = [s for s in sp.ordered((left + right).free_symbols | sp.Tuple(*divisors).free_symbols) if s.is_Symbol]
    usable += [sign for sign in (compared(s, ">", 0) for s in plain) if scope.tells(sign)]
    whole = {mark.name for part, mark in opaque.items() if scope.is_integer(part)}
    unreal = {mark.name for part, mark in opaque.items() if names(part) & scope.domain.complexes}
    kinds = Domain((), scope.domain.integers | whole, scope.domain.complexes | unreal)
    known = Scope(kinds).given(*(c for c in dict.fromkeys(usable) if c.free_symbols))
    wanted = [compared(left, goal.rel_op, right), *divisors]
    closed = [compared(r.lhs.xreplace(back), r.rel_op, r.rhs.xreplace(back)) for r in wanted]
    return [Check(r, known.domain.about(names(r))) for r in closed if not known.tells(r)]


def _signs(part: sp.Expr, scope: Scope) -> Iterator[Relational]:
    """A set that is summed over has a member, and a sum or product of positive terms over it is positive."""
    if isinstance(part, Size):
        yield compared(part, ">=", 1)
    elif isinstance(part, SumIn | ProductIn):
        _, term, inside = scope.inside(part)
        sign = sp.Mul(*(_sign(factor, inside) for factor in sp.Mul.make_args(term)))
        if sign == 1 or (sign == -1 and isinstance(part, SumIn)):
            yield compared(sign * part, ">", 0)


def _sign(factor: sp.Expr, scope: Scope) -> int:
    """0 if it is not known."""
    base, exponent = factor.as_base_exp()
    if (base is sp.E or scope.tells(compared(base, ">", 0))) and not names(exponent) & scope.domain.complexes:
        return 1
    return -1 if exponent in (1, -1) and scope.tells(compared(base, "<", 0)) else 0


def _eliminated(
    left: sp.Expr, right: sp.Expr, gaps: list[sp.Expr], unknown: Sequence[sp.Symbol]
) -> tuple[sp.Expr, sp.Expr, list[Relational]]:
    """Takes a multiple of each equation ``gap = 0`` from the goal, or solves it for a symbol. With what that needs."""
    needed: list[Relational] = []
    powers: dict[sp.Expr, sp.Expr] = {}
    while gaps:
        gap, *gaps = gaps
        strangers = (s for s in unknown if gap.has(s) and not any(part.has(s) for part in (left, right, *gaps)))
        if any(gap.diff(s).is_Number or sp.cancel(gap.diff(s)) != 0 for s in strangers if not gap.diff(s).has(s)):
            continue  # The equation only says what an unknown is that does not matter.
        pivot = _pivot(gap, [left, right], gaps, unknown)
        if pivot is None and gap.has(sp.exp):
            # The equation may still give the value of an exponential.
            spread = [
                sp.expand_power_exp(part.replace(sp.exp, lambda x: sp.exp(sp.expand(x))))
                for part in (left, right, gap, *gaps)
            ]
            marks = {part: sp.Dummy() for part in sp.ordered(spread[2].atoms(sp.exp))}
            powers |= {mark: part for part, mark in marks.items()}
            left, right, gap, *gaps = (part.xreplace(marks) for part in spread)
            pivot = _pivot(gap, [left, right], gaps, list(marks.values()), only=True)
        if pivot is None:
            right, divisor = _divided(left, right, gap, unknown)
            needed += _nonzero(divisor)
            continue
        slope = gap.diff(pivot)
        value = -gap.xreplace({pivot: sp.S.Zero}) / slope
        weight = (left - right).diff(pivot)
        if not slope.is_Number and not weight.has(pivot) and not any(other.has(pivot) for other in gaps):
            # No division by the slope is needed where it cancels, as it does for the kernel of a functional equation.
            times = sp.cancel(weight / slope)
            needed += [compared(weight, "==", times * slope), *_nonzero(sp.denom(times))]
            left, right = (
                left.xreplace({pivot: sp.S.Zero}),
                right.xreplace({pivot: sp.S.Zero}) + times * gap.xreplace({pivot: sp.S.Zero}),
            )
            continue
        needed += _nonzero(slope)
        left, right, *gaps = (part.xreplace({pivot: value}) for part in (left, right, *gaps))
    needed = [compared(r.lhs.xreplace(powers), r.rel_op, r.rhs.xreplace(powers)) for r in needed]
    return left.xreplace(powers), right.xreplace(powers), needed


def _divided(left: sp.Expr, right: sp.Expr, gap: sp.Expr, unknown: Sequence[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """The right side, plus the multiple of a polynomial ``gap`` that long division finds; and what it divided by."""
    above, below = sp.fraction(sp.together(left - right))
    for symbol in sorted(gap.free_symbols, key=lambda s: (s not in unknown, s.name)):
        if (
            gap.is_polynomial(symbol)
            and above.is_polynomial(symbol)
            and 1 < sp.degree(gap, symbol) <= sp.degree(above, symbol)
        ):
            quotient = sp.quo(above, gap, symbol)
            return right + quotient * gap / below, sp.denom(sp.together(quotient))
    return right, sp.S.One


def _nonzero(divisor: sp.Expr) -> list[Relational]:
    return [] if divisor.is_Rational and divisor != 0 else [compared(divisor, "!=", 0)]


def _pivot(
    gap: sp.Expr, goal: list[sp.Expr], later: list[sp.Expr], unknown: Sequence[sp.Symbol], only: bool = False
) -> sp.Symbol | None:
    """The symbol to eliminate: one in which the equation is linear, and best an unknown that the goal has."""
    options = []
    for symbol in unknown if only else sp.ordered(gap.free_symbols):
        if gap.has(AppliedUndef) or not gap.is_polynomial(symbol) or (slope := gap.diff(symbol)).has(symbol):
            continue
        if any(part.has(symbol) for part in (*goal, *later)) and (slope.is_Number or sp.cancel(slope) != 0):
            in_goal = any(part.has(symbol) for part in goal)
            rank = (symbol not in unknown, not in_goal, slope.has(*unknown) if unknown else False, sp.count_ops(slope))
            options.append((rank, symbol))
    return min(options, key=lambda option: option[0])[1] if options else None
