"""The sides of an identity speak of the same things. This finds the fewest equations that make a link's sides do so."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import lru_cache

import sympy as sp

from derive.symbolic.trees import bound_by
from derive.symbolic.unknowns import as_element, letters
from verify.auditing.manuscripts.rules import Use, rules_of
from verify.checking.meanings.cast import parts_of, role
from verify.checking.meanings.setting import Rule

_MOST_USES, _WIDTH, _MOST_RULES, _MOST_APART = 6, 3, 40, 2
Things = frozenset[Hashable]


def _thing(term: sp.Basic) -> Hashable:
    """x_i and x_j are one thing, while x_1 and x_2 are two, as are p(y) and p(y | x)."""
    whole = as_element(term)
    return whole.name, *(tuple(slot if slot.is_Rational else None for slot in slots) for slots in whole.args[1:])


@lru_cache(maxsize=20_000)
def _things(expr: sp.Basic, targets: frozenset[sp.Basic]) -> Things:
    """Its names, and those of its terms that an equation gives as a whole."""
    if expr in targets:
        return frozenset([expr])
    whole = as_element(expr)
    inner = frozenset().union(*(_things(part, targets) for part in (whole.slots if role(expr) else expr.args)))
    bound = {_thing(x) for x in bound_by(expr) if role(x)}
    return (inner | {_thing(expr)} if role(expr) else inner) - bound


def _given(rule: Rule) -> Hashable:
    return rule.target if rule.pattern is None else _thing(rule.pattern)


def _takes(rule: Rule, thing: Hashable) -> bool:
    """A formula for a general term also gives the one at a number."""
    own = _given(rule)
    if own == thing or not (rule.parameters and isinstance(own, tuple) and isinstance(thing, tuple)):
        return own == thing
    return own[0] == thing[0] and list(map(len, own[1:])) == list(map(len, thing[1:])) and not any(map(any, own[1:]))


def _put_in(rule: Rule, side: Things, targets: frozenset[sp.Basic]) -> Things:
    taken = {thing for thing in side if _takes(rule, thing)}
    parameters = {_thing(sp.Symbol(name)) for name in rule.parameters}
    return side - taken | (_things(rule.right, targets) - parameters) if taken else side


def sets(relation: sp.Rel, uses: list[Use]) -> Iterator[tuple[Use, ...]]:
    """Sets of several, the most even first. Of two equations for one thing, the earlier in ``uses`` is preferred."""
    uses = [use for use in uses if not use.rule.states(relation)][:_MOST_RULES]
    targets = frozenset(use.rule.target for use in uses if use.rule.pattern is None and use.defines)
    start = _things(relation.lhs, targets), _things(relation.rhs, targets)
    beam: list[tuple[tuple[int, ...], Things, Things]] = [((), *start)]
    found: dict[frozenset[int], tuple[int, int, int]] = {}
    for _ in range(_MOST_USES):
        further: dict[frozenset[int], tuple[tuple[int, ...], Things, Things]] = {}
        for chosen, left, right in beam:
            spent = {_given(uses[j].rule) for j in chosen}
            for j, use in enumerate(uses):
                rule = use.rule
                if _given(rule) not in spent and any(_takes(rule, thing) for thing in left ^ right):
                    sides = _put_in(rule, left, targets), _put_in(rule, right, targets)
                    if spent.isdisjoint(_things(rule.right, targets)):
                        further.setdefault(frozenset((*chosen, j)), ((*chosen, j), *sides))
        beam = sorted(further.values(), key=lambda state: (len(state[1] ^ state[2]), sum(state[0])))[:_WIDTH]
        found |= {frozenset(own): (len(left ^ right), len(own), sum(own)) for own, left, right in beam}
    for chosen_set in sorted(found, key=found.__getitem__):
        if found[chosen_set][0] <= _MOST_APART:
            yield tuple(uses[j] for j in sorted(chosen_set))


def isolated(left: sp.Expr, right: sp.Expr) -> Iterator[Rule]:
    """An equation such as S/σ² = … or log p(y) = …, as a formula for the name that it starts with."""
    names = [part for part in parts_of(left) if role(part)]
    if not names or role(left) or names[0] in parts_of(right):
        return
    name = names[0]
    while left != name:
        own = [part for part in left.args if name in parts_of(part)]
        others = [part for part in left.args if part not in own]
        if isinstance(left, sp.log) and not others:
            right = sp.exp(right, evaluate=False)
        elif len(own) != 1 or not (left.is_Add or left.is_Mul):
            return
        elif left.is_Add:
            right = sp.Add(right, *(sp.Mul(-1, part, evaluate=False) for part in others), evaluate=False)
        else:
            at = left.args.index(own[0])
            before, after = (
                [sp.Pow(part, -1, evaluate=False) for part in reversed(parts)]
                for parts in (left.args[:at], left.args[at + 1 :])
            )
            right = sp.Mul(*before, right, *after, evaluate=False)
        left = own[0]
    if letters(right):
        yield from rules_of(name, right)
