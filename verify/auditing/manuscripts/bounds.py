"""An earlier inequality as a rule: the term that it bounds takes any value on the right side of that bound."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator

import sympy as sp

from derive.manuscripts.sheets import EQUALS, Said
from derive.reading.choices import Choices, Picked
from derive.reading.nodes import add, negate, over, power
from derive.symbolic.errors import Error
from derive.symbolic.functions import Infimum, Supremum
from derive.symbolic.trees import build
from derive.symbolic.unknowns import Chance, Grid, Over, Unknown, as_element, letters, remainders
from verify.auditing.manuscripts.rules import Use, applies, key_of
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Rule

_MOST_STATEMENTS, _MOST_BOUNDS = 12, 5
_STEEPNESS, _LEAST_SLACK = sp.Integer(7), sp.Rational(1, 10**9)
"""A slack is a random number to this power, so that a term is often next to its bound, and often far from it."""
_GENERAL = "an earlier bound is taken to hold at every index and argument"


def stating(statements: list[Said]) -> list[Said]:
    """The first few that have an inequality."""
    signs = ((said, said.sheet.statements[said.number].members()[1]) for said in statements if said.kind != "other")
    return [said for said, own in signs if any(sign.text in ("<", "<=", ">", ">=") for sign in own)][:_MOST_STATEMENTS]


def ordered(said: Said, picked: Picked) -> Iterator[tuple[sp.Expr, sp.Expr, bool]]:
    """Pairs of its members, the lesser first and the farthest apart first, each with whether the order is strict."""
    signs = [sign.text for sign in said.sheet.statements[said.number].members()[1]]
    spans = dict.fromkeys([(0, len(signs)), *((j, j + 1) for j in range(len(signs))), (1, len(signs))])
    for first, last in spans:
        between = set(signs[first:last]).difference(EQUALS)
        rising = between <= {"<", "<="}
        if between and (rising or between <= {">", ">="}):
            with contextlib.suppress(Error):
                low, high = (
                    said.sheet.member(said.number, j, Choices(picked)) for j in (first, last)[:: 2 * rising - 1]
                )
                yield low, high, not between.isdisjoint("<>")


def _slack(term: sp.Expr, strict: bool, count: int) -> sp.Expr:
    """Another for each index and argument, or a bound would make a sequence constant."""
    slots = (slot for part in parts_of(term) if role(part) for slot in as_element(part).slots)
    moving = sorted({x for slot in slots for x in slot.free_symbols if x.name in letters(term)}, key=str)
    free = Unknown(f"slack{count}", (), moving) if moving else sp.Symbol(f"slack{count}")
    size = build(sp.Abs, (free,)) if strict else build(sp.Max, (add([free, -sp.S.Half]), sp.S.Zero))
    return add([power(size, _STEEPNESS), _LEAST_SLACK * int(strict)])


def _is_positive(term: sp.Expr) -> bool:
    """Whatever its bound is. A name is not, since its bound may be negative."""
    chance = isinstance(term, Chance) and term.name == "P"
    return bool(isinstance(term, sp.Abs) or named([term], "norm") or chance)


def _rules(low: sp.Expr, high: sp.Expr, strict: bool, count: int) -> Iterator[Rule]:
    for term, other in ((low, high), (high, low)):
        # A bound on a plain letter is a condition, which is met by drawing.
        plain = term.is_Symbol and letters(term) == {term.name}
        if plain or not letters(term) or term in parts_of(other) or other.has(sp.oo, -sp.oo):
            continue
        slack = _slack(term, strict, count)
        below = over(high, add([sp.S.One, slack])) if _is_positive(low) else add([high, negate(slack)])
        rule = Rule(term, term, below if term is low else add([low, slack]))
        if rule.pattern is None or rule.pattern.name not in letters(other):
            yield rule


def sets(relation: sp.Rel, statements: list[Said], near: set[Said], picked: Picked) -> Iterator[tuple[Use, ...]]:
    """The bounds on the relation's terms, all together and one by one. It does not follow from just itself."""
    sides, found = list(relation.args), []
    if "=" not in relation.rel_op and relation.has(sp.Limit, Over, Supremum, Infimum):
        return  # A limit or a supremum keeps no strict order.
    for count, said in enumerate(stating(statements)):
        for low, high, strict in ordered(said, picked):
            both = sp.Tuple(low, high)
            repeated = {low, high} == set(sides) and len(said.sheet.statements[said.number].members()[1]) == 1
            if not (repeated or both.has(Grid) or remainders(both)):
                rules = (rule for rule in _rules(low, high, strict, count) if applies(rule, sides, []))
                for rule in itertools.islice(rules, 1):
                    note = _GENERAL if rule.parameters or rule.is_schema else ""
                    found.append(Use(rule, said, said in near, derived=True, note=note))
    # Our probabilities and means are never very small or large, so a bound on one must not be set against another.
    left, right = (side.atoms(Chance) for side in sides)
    for count in (1, 2, 3):
        for uses in itertools.combinations(found[:_MOST_BOUNDS], count):
            known = {term for use in uses for side in (use.rule.left, use.rule.right) for term in side.atoms(Chance)}
            loose = (term for term in left ^ right if term not in known)
            apart = len({key_of(use.rule) for use in uses}) == len({use.said for use in uses}) == count
            if apart and all(any(use.rule.value_of(term) is not None for use in uses) for term in loose):
                yield uses
