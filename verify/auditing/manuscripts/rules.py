"""An equation as the rules that it can give, and how rules depend on each other."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.manuscripts.sheets import Said
from derive.reading.nodes import multiply, over
from derive.symbolic.trees import build, evaluated
from derive.symbolic.unknowns import Chance, Grid, Operation, Over, Unknown, as_element, letters
from verify.checking.meanings.cast import Role, contents, named, parts_of, role
from verify.checking.meanings.setting import Rule


class Use(NamedTuple):
    rule: Rule
    said: Said
    near: bool = False
    """Whether it is cited, or stands in the link's own sentence or display, or just before it."""
    derived: bool = False
    """Whether the rule was worked out from the statement, and is not the statement itself."""
    together: bool = False
    """Whether it is one of a system."""
    note: str = ""
    """How the rule was worked out, if the verdict should say so."""

    @property
    def is_special(self) -> bool:
        """Whether it narrows the letters to a special case, as x = 0, a = b or an equation to solve does."""
        target, right = self.rule.target, self.rule.right
        merges = isinstance(right, Unknown) and isinstance(target, Unknown) and right.slots == target.slots
        constant = bool(self.rule.parameters) and self.rule.parameters.isdisjoint(letters(right))
        return not self.defines or not letters(right) or right.is_Symbol or merges or constant

    @property
    def defines(self) -> bool:
        """Whether it only gives a value to something that has none of its own. Any other equation is a constraint."""
        opaque = isinstance(self.rule.target, Chance | sp.Derivative | Operation | Over | sp.Limit | sp.Integral)
        return self.rule.is_explicit and (self.rule.pattern is not None or (opaque and _is_unknown(self.rule.target)))


def _is_unknown(term: sp.Expr) -> bool:
    slope = isinstance(term, sp.Derivative) or bool(named([term], "prime", "differential"))
    return term.has(Unknown, Chance) or (
        slope and any(part.is_Symbol for part in term.args[:2]) and not term.has(sp.Add, sp.Mul, sp.Pow)
    )


def rules_of(left: sp.Expr, right: sp.Expr, turned: bool = False) -> Iterator[Rule]:
    """``turned`` tells that the text has the sides the other way round."""
    if left.is_Pow and left.exp in (2, -1) and left.base.is_Symbol and (left.exp == -1 or not right.has(Grid)):
        yield from rules_of(left.base, sp.Pow(right, 1 / left.exp, evaluate=False))
    if left.is_Add and len(left.args) == 2 and left.args[0].is_Symbol and left.args[1].is_number and letters(right):
        yield from rules_of(left.args[0], sp.Add(right, -left.args[1], evaluate=False))
    scaled = [part for part in left.args if letters(part)] if left.is_Mul and right.has(TrigonometricFunction) else []
    if len(scaled) == 1 and scaled[0].is_Symbol and letters(right):  # As in 2x = sin θ.
        factor = multiply([part for part in left.args if not letters(part)])
        yield from rules_of(scaled[0], over(right, factor))
    if isinstance(left, Operation) and left.name == "transpose" and left.args[1].is_Symbol:
        yield from rules_of(left.args[1], Operation("transpose", right))
    if isinstance(left, Grid) and isinstance(right, Grid) and len(left.args) == len(right.args):
        for rows in zip(left.args[1:], right.args[1:], strict=True):
            yield from (rule for a, b in zip(*rows, strict=False) if a.is_Symbol for rule in rules_of(a, b))
    elif isinstance(left, Grid) and all(len(row) == 1 and role(row[0]) for row in left.args[1:]) and right.has(Grid):
        for (name,) in left.args[1:]:  # A column of names, as in a state equation.
            unit = Grid("tuple", *([sp.Integer(int(other == name))] for (other,) in left.args[1:]))
            yield from rules_of(name, Operation("inner", unit, right))
    if not letters(left) or left in parts_of(right) or isinstance(left, Grid):
        return
    rule = Rule(left, left, right)
    if any(slope.expr.is_Symbol and slope.expr.name in rule.parameters for slope in right.atoms(sp.Derivative)):
        return  # dy/dx = F(x, y) holds along a solution, and does not say what F is.
    # A recurrence, a_n beside a_0, f(c) = 0 and y = f(x) hold at one place, and say nothing of any other.
    names_a_value = turned and isinstance(left, Unknown) and left.args[2] and letters(right)
    idle = rule.parameters - letters(right) - set(() if names_a_value else "xyztsnkij")
    arguments = [part for part in as_element(left).args[2] if part.is_Symbol] if rule.pattern is not None else []
    level = len(arguments) > 1 and set(arguments).isdisjoint(parts_of(right))  # As in F(x, y) = C.
    if rule.pattern is not None and (level or (rule.parameters and (idle or (rule.anchors and not rule.is_anchored)))):
        rule = pinned(rule)
    yield rule
    yield from _respelt(left, right)
    yield from _next_derivative(left, right)


def pinned(rule: Rule) -> Rule:
    """The rule at the present values of its indices and arguments, and at no others."""
    if rule.pattern is None or not rule.pattern.slots:
        return rule
    slots = ([sp.Add(p, 0, evaluate=False) if p.is_Symbol else p for p in own] for own in rule.pattern.args[1:])
    fixed = Unknown(rule.pattern.name, *slots)
    return Rule(fixed, fixed, rule.right)


def _next_derivative(left: sp.Expr, right: sp.Expr) -> Iterator[Rule]:
    """A formula for f'(x) or dy/dx in x alone gives f''(x) or d²y/dx²."""
    if isinstance(left, sp.Derivative) and role(left.expr) and len(left.variable_count) == 1:
        (x, order), body = left.variable_count[0], left.expr
        higher = build(sp.Derivative, (body, (x, order + 1)))
    elif isinstance(left, Operation) and left.name == "prime" and role(body := left.args[1]):
        x, higher = (*as_element(body).args[2], sp.Symbol("x"))[0], Operation("prime", body, left.args[2] + 1)
    else:
        return
    explicit = not right.has(Unknown, Operation, sp.Derivative) and as_element(body).name not in letters(right)
    if x.is_Symbol and x.name in letters(right) and explicit:
        yield Rule(higher, higher, build(sp.Derivative, (right, (x, 1))))


def _respelt(left: sp.Expr, right: sp.Expr) -> Iterator[Rule]:
    """dy/dx = R also gives y' and dy, and y' = R gives dy/dx."""
    if isinstance(left, sp.Derivative) and left.expr.is_Symbol and len(left.variable_count) == 1:
        x, order = left.variable_count[0]
        yield Rule(prime := Operation("prime", left.expr, order), prime, right)
        if order == 1:
            step = sp.Mul(right, Operation("differential", x), evaluate=False)
            yield Rule(change := Operation("differential", left.expr), change, step)
    elif isinstance(left, Operation) and left.name == "prime" and left.args[1].is_Symbol:
        for x in [name for name in ("x", "t") if name in letters(right) - letters(left)][:1]:
            yield Rule(slope := build(sp.Derivative, (left.args[1], (sp.Symbol(x), left.args[2]))), slope, right)


def key_of(rule: Rule) -> object:
    pattern = rule.pattern
    if pattern is None:
        return rule.target
    return pattern.name, len(pattern.args[1]), tuple(slot for slot in pattern.slots if not slot.is_Symbol)


def unknowns_of(expr: sp.Basic) -> Iterator[sp.Expr]:
    """What an equation could be solved for."""
    if expr.is_Symbol or isinstance(
        expr, Unknown | Chance | Over | Operation | sp.Derivative | sp.Sum | sp.Integral | sp.Limit
    ):
        yield expr
    if not isinstance(expr, Unknown | Chance | sp.Derivative | sp.Tuple):
        yield from (term for part in expr.args for term in unknowns_of(part) if letters(term) <= letters(expr))


def applies(rule: Rule, sides: list[sp.Expr], chosen: list[Use]) -> bool:
    if rule.moment is not None and rule.moment[1].name in _averaged(sides, chosen):
        return True
    if rule.is_schema:
        return any(rule.value_of(part) is not None for side in sides for part in parts_of(side))
    if rule.pattern is None:
        return any(rule.target in contents(side) for side in sides)
    name = rule.pattern.name
    # The x of f(x) is only a place, unless f stands with no argument, and so moves with x.
    owners = {sp.Symbol(use.rule.target.name) for use in chosen if name in use.rule.parameters}
    if owners and not any(name in letters(side) or not owners.isdisjoint(parts_of(side)) for side in sides[:2]):
        return False
    if _is_fixed(rule.pattern):
        terms = (as_element(part) for side in sides for part in parts_of(side) if role(part) == role(rule.pattern))
        if (own := list(terms)) and all(_is_fixed(term) and term != rule.pattern for term in own):
            return False
    slopes = (part for side in sides for part in parts_of(side) if isinstance(part, sp.Derivative))
    if any(slope.expr == sp.Symbol(name) and slope.args[1][0].name in rule.parameters for slope in slopes):
        return True
    return any(name in letters(side) and not _roles(rule).isdisjoint(contents(side)) for side in sides)


def _averaged(sides: list[sp.Expr], chosen: list[Use]) -> frozenset[str]:
    """The letters under a mean, a variance or the like, with those that they are made of."""
    means = (part for side in sides for part in parts_of(side) if isinstance(part, Chance) and part.name != "P")
    found = frozenset().union(*(letters(mean.args[1]) for mean in means))
    for rule in (use.rule for use in chosen):
        found |= rule.needs if rule.pattern is not None and rule.pattern.name in found else frozenset()
    return found


def _is_fixed(term: Unknown) -> bool:
    return bool(term.slots) and all(slot.is_Rational for slot in term.slots)


@lru_cache(maxsize=4096)
def _roles(rule: Rule) -> frozenset[Role]:
    """The ways to write what a rule defines. After y(x) = ..., a bare y is the same function, and the reverse."""
    name, indices, arguments = role(rule.pattern) or ("", 0, 0)
    bare = (rule.parameters <= {*"xyztsuvr", "theta"} and name != "p") or name in ("r_bf", "r_vec")
    spatial = len(rule.needs & set("xyz")) > 1
    counts = [arguments, 0 if bare else arguments] if arguments else range(4 if spatial else 2)
    return frozenset((name, indices, count) for count in (*counts, 1))


def circles(uses: list[Use]) -> bool:
    """Whether a definition leads back to itself."""
    rules = [use.rule for use in uses if use.rule.is_explicit]
    while rules:
        leading = [rule for rule in rules if any(_leads(rule, other) for other in rules)]
        if len(leading) == len(rules):
            return True
        rules = leading
    return False


@lru_cache(maxsize=20_000)
def _leads(rule: Rule, other: Rule) -> bool:
    ends = rule == other and (rule.start is not None or rule.is_anchored)
    return not ends and applies(other, [rule.right], []) and _reaches(rule, other)


def _reaches(rule: Rule, other: Rule) -> bool:
    if other.pattern is None:
        return True
    if other.pattern.name in rule.parameters:
        return False
    exact = other.pattern.slots and not other.parameters
    terms = {as_element(part) for part in parts_of(rule.right)}
    return not exact or not terms.isdisjoint([other.pattern, evaluated(other.pattern)]) or bool(rule.parameters)
