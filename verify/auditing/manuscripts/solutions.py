"""A link that gives a name a value may solve an earlier equation: a differential one, a recurrence or a polynomial."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.sheets import Said, left_side
from derive.symbolic.trees import BINDERS, evaluated, substitute
from derive.symbolic.unknowns import SIGN, Chance, Grid, Operation, Over, Unknown, as_element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, is_name
from verify.auditing.manuscripts.evidence import Finding, Sign, Weight
from verify.auditing.manuscripts.facts import Facts, Ground
from verify.auditing.manuscripts.forms import richness
from verify.auditing.manuscripts.misses import computes
from verify.auditing.manuscripts.rules import Use
from verify.auditing.manuscripts.slips import Kind, Slip, candidates
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule
from verify.checking.meanings.trials import Trial, trial

_MOST_PROBLEMS, _MOST_EDITS = 4, 150
_SHORT, _LONG = 6, 10
_VARIABLES = frozenset([*"xtsnkij", "theta"])
_SOLUTIONS, _ROOTS = ("p", "c", "h", "1", "2"), ("1", "2", "3", "1_2", "12", "pm")
_START = sp.Symbol("K_start")
_CONSTANT = re.compile(r"[A-DKc]|[ab]_|gamma|delta|(var)?phi|[tx]_0")


class Problem(NamedTuple):
    """An equation, with the initial values that go with it, and the definitions that they need."""

    demands: tuple[tuple[Said, sp.Rel], ...]
    target: sp.Expr
    ground: Ground
    functional: bool
    """Whether it asks for a function or a sequence, and not for a number."""

    def tried(self, value: sp.Expr, budget: Budget) -> Trial:
        """The first demand that the value does not meet, or else the equation."""
        if not self.functional and isinstance(value, Grid):
            each = [self.tried(row[0], budget) for row in value.args[1:]]
            return next((found for found in each if found.status != "holds"), each[0])
        setting, value = self.ground.setting, _with_start(value, self.target)
        if not self.functional and evaluated(value).has(sp.I):
            setting = replace(setting, kinds=setting.kinds | {(as_element(self.target).name, "complex")})
        # It may leave both sides 0, which shows nothing of a letter.
        if not self.functional and (value == 0 or self.demands[0][1].has(Unknown)):
            return trial(substitute(self.demands[0][1], {self.target: value}), setting, budget)
        setting = replace(setting, rules=(Rule(self.target, self.target, value), *setting.rules))
        if (first := trial(self.demands[0][1], setting, budget)).status != "holds":
            return first
        others = (*(relation for _, relation in self.demands[1:]), *_starts(value, first))
        return next((t for relation in others if (t := trial(relation, setting, budget)).status != "holds"), first)

    def attempt(self, case: Case, found: Trial) -> Attempt:
        stated = (*(said for said, _ in self.demands), *self.ground.stated)
        return Attempt(found, self.ground._replace(stated=stated), case.readings[0])


def _with_start(value: sp.Expr, target: sp.Expr) -> sp.Expr:
    """In a formula for y(t), y_0 is a constant, and no element of y."""
    whole = as_element(target)
    return value if whole.args[1] else substitute(value, {sp.Symbol(f"{whole.name}_0"): _START})


def _starts(value: sp.Expr, solved: Trial) -> Iterator[sp.Rel]:
    """A formula that has y_0 should give that where the equation's variable t is t_0, or else 0."""
    if value.has(_START):
        moving = map(sp.Symbol, (solved.cast and solved.cast.variables) or sorted(_VARIABLES))
        starts = {x: first if value.has(first := sp.Symbol(f"{x}_0")) else sp.S.Zero for x in moving}
        yield sp.Eq(substitute(value, starts), _START, evaluate=False)


def _is_functional(equation: sp.Rel, name: str) -> bool:
    """Whether it differentiates the name where that is free to move, or takes it at several indices."""
    parts = list(parts_of(equation))
    slopes = [p.expr for p in parts if isinstance(p, sp.Derivative)]
    slopes += [p.args[1] for p in named(parts, "prime", "differential")]
    moving = (slope for slope in slopes if slope.is_Symbol or letters(slope) != {name})
    places = {as_element(p).args[1] for p in parts if (own := role(p)) and own[0] == name and letters(p) != {name}}
    return any(name in letters(slope) for slope in moving) or len(places) > 1


def _is_initial(left: sp.Expr, right: sp.Expr, name: str) -> bool:
    term = left.args[1] if isinstance(left, Operation) and left.name == "prime" else left
    at = as_element(term).slots if role(term) else ()
    return letters(left) == {name} and bool(at) and all(slot.is_number for slot in at) and name not in letters(right)


def _arbitrary(value: sp.Expr, known: frozenset[str]) -> list[sp.Symbol]:
    """The letters that a solution brings in."""
    return [part for part in parts_of(value) if part.is_Symbol and part != SIGN and not letters(part) <= known]


def _problems(case: Case, target: sp.Expr) -> Iterator[Problem]:
    name, value = as_element(target).name, _with_start(case.relation.rhs, target)
    about = [s for s in case.facts.statements if s.kind == "equation" and name.partition("_")[0] in s.names][:8]
    equations = list(case.facts.equations(about))
    defined = {use.rule.pattern.name for use in case.facts.explicit(about) if use.rule.pattern and use.rule.parameters}
    for number, (said, left, right) in enumerate(equations):
        equation = sp.Eq(left, right, evaluate=False)
        if name not in letters(equation) or equation.has(*BINDERS, Chance, Over):
            continue
        calls = {term.name for term in equation.atoms(Unknown)}
        functional = _is_functional(equation, name) and not (calls and calls <= defined and name not in calls)
        if functional and not letters(value) & (letters(equation) | _VARIABLES):
            continue
        worked = calls <= defined and not any(term.name != "prime" for term in equation.atoms(Operation))
        plain = not equation.has(Unknown, Operation) or (worked and bool(calls))
        algebraic = (
            target in equation.free_symbols.difference(equation.args) and plain and not equation.has(sp.Derivative)
        )
        only_roots_between = all(letters(a) == {name} and is_name(a) for _, a, _ in equations[:number])
        near = said in case.facts.near or (only_roots_between and said in case.facts.statements[:4])
        if (
            not functional
            and isinstance(value, Grid)
            and (case.members[1][0].kind in ("OPEN", "BEGIN") or equation.has(Grid))
        ):
            continue
        if not functional and not (algebraic and letters(equation) - calls - {name} <= letters(value) and near):
            continue
        demands = [(said, equation)]
        if functional and letters(value) <= letters(equation) | _VARIABLES and target == case.relation.lhs:
            since = [e for j, e in enumerate(equations) if j < number or e[0].origin == said.origin]
            demands += [(s, sp.Eq(a, b, evaluate=False)) for s, a, b in since if _is_initial(a, b, name)]
        facts = Facts(case.context, case.said, 0, equation, case.facts.picked)
        own = Use(Rule(target, target, value), case.said)
        values = [u for u in facts.explicit(facts.statements) if u.rule.pattern and u.rule.pattern.name != name]
        for uses in dict.fromkeys([(), facts.closure((own,), [u for u in values if u.said != said])[1:]]):
            known = letters(equation).union(
                letters(target), *(letters(use.rule.target) | use.rule.needs for use in uses)
            )
            free = _arbitrary(value, known | (_VARIABLES if functional else frozenset()))
            if all(functional and _CONSTANT.match(constant.name) for constant in free):
                yield Problem(tuple(dict.fromkeys(demands)), target, facts.ground(uses), functional)


def problems(case: Case) -> list[Problem]:
    """The latest first. A solution for y is often called y_p or y_1, and two roots r_{1,2} or r_1, r_2."""
    target, value = case.relation.args
    if isinstance(target, Grid) and value.has(SIGN) and len(target.args) == 3 and len(letters(target)) == 1:
        target = target.args[1][0]
    if case.left or case.sign.text != "==" or not (is_name(target) and role(target)):
        return []
    summed = as_element(target).args[1] and not value.has(Chance, Over, *(set(BINDERS) - {sp.Sum}))
    if value.has(*BINDERS, Chance, Over, Unknown) and not (summed and value.has(sp.Sum)):
        return []
    if as_element(target).name in letters(_with_start(value, target)):
        return []
    if any(slot.is_number for slot in as_element(target).args[2]):
        return []
    found = list(islice(_problems(case, target), _MOST_PROBLEMS))
    letter, _, mark = (target.name if target.is_Symbol else "").partition("_")
    if not found and mark in (*_SOLUTIONS, *_ROOTS):
        named_so = islice(_problems(case, sp.Symbol(letter)), 2)
        found = [p for p in named_so if (mark in _SOLUTIONS and letters(value) if p.functional else mark in _ROOTS)]
    return found


def solved(case: Case, among: list[Problem]) -> Attempt | None:
    budget, later = Budget.quick(), case.sheet.statements[case.said.number :][:2]
    if case.relation.rhs == 0 and not (case.context.tone.alternative or any(each.follows("OR") for each in later)):
        return None  # On its own it would drop the other roots.
    for problem in among:
        found = problem.tried(case.relation.rhs, budget)
        if found.status == "holds" and trial(problem.demands[0][1], problem.ground.setting, budget).status != "holds":
            return None if _has_slack(case, problem, found) else problem.attempt(case, found)
    return None


def root(case: Case) -> Attempt | None:
    """Where it gives a letter a number that solves an earlier equation."""
    return None if letters(case.relation.rhs) else solved(case, problems(case))


def _edits(case: Case, problem: Problem, budget: Budget, lettered: bool = False) -> Iterator[Slip]:
    """The changes of one sign or number, or of a letter if it is ``lettered``, after which it solves the problem."""
    value = case.relation.rhs
    edits = candidates(Trial(case.relation, problem.ground.setting, budget))
    kinds = (Kind.SIGN, Kind.NUMBER, *[Kind.LETTER] * lettered)
    for slip in islice((s for s in edits if s.side and s.kind in kinds), _MOST_EDITS):
        traded = slip.kind is Kind.LETTER and slip.old.is_Symbol and slip.new.is_Symbol
        wanted = letters(value) | letters(slip.new) if traded else letters(value)
        kept = slip.new != 0 and letters(evaluated(slip.mended)) == wanted and (traded or slip.kind is not Kind.LETTER)
        twice = not problem.functional and len(set(slip.mended.args)) < len(set(value.args))  # One root for another.
        if not (budget.spent or twice) and kept and problem.tried(slip.mended, budget).status == "holds":
            yield slip


def _has_slack(case: Case, problem: Problem, found: Trial) -> bool:
    """Whether it has a number that the problem leaves open, as balance equations do the one that normalises."""
    value, budget = _with_start(case.relation.rhs, problem.target), Budget(3e4, 1)
    defined = frozenset().union(*(letters(rule.target) for rule in problem.ground.setting.rules))
    arbitrary = _arbitrary(value, letters(found.relation) | defined | _VARIABLES)
    if arbitrary or not problem.functional or problem.target != case.relation.lhs:
        return False
    same = evaluated(value), -evaluated(value)
    return any(evaluated(slip.mended) not in same for slip in _edits(case, problem, budget)) or budget.spent


def _is_the_answer(case: Case, problem: Problem) -> bool:
    """Whether it is said to follow from the polynomial equation just before it, which has no other letter."""
    (said, equation), context = problem.demands[0], case.context
    latest = next((each for each in case.facts.statements if each.kind == "equation"), None)
    concluded = context.tone.immediate and said in context.unbroken and not case.said.number
    led = case.statement.follows("HENCE") if said in context.own else concluded
    alone = letters(equation) == letters(case.relation) and not equation.has(sp.Function)
    return led and said == latest and alone and problem.target == case.relation.lhs


def _weight(case: Case, problem: Problem) -> Weight | None:
    """What it would mean if one edit made the value a solution. A short one may be a guess, or of something else."""
    (target, value), context, (said, equation) = case.relation.args, case.context, problem.demands[0]
    several, size = isinstance(value, Grid) or value.has(SIGN), richness(value)
    at_hand = said in (*context.own, *context.unbroken)
    if problem.functional and (several or (problem.target != target and not str(target).endswith("_p"))):
        return None  # A y_1 need only solve a part of the equation.
    if said in context.itemised and not equation.lhs.is_Add:
        return None  # That was the derivative of another exercise.
    since = takewhile(lambda other: other != said, case.facts.statements)
    if not at_hand and any(left_side(other.written) == left_side(case.said.written) for other in since):
        return None  # It has been solved, and the text has gone on.
    # As in an integration by parts, where dv has just been chosen.
    chosen = equation.lhs == Operation("differential", target) and said in case.facts.statements[:4]
    if chosen and at_hand and letters(value):
        return Weight.SLIP
    drawn = at_hand and (context.tone.derived or case.statement.follows("HENCE") or said in context.own)
    if not (problem.functional or several) and value.is_Rational and _is_the_answer(case, problem):
        return Weight.SLIP
    if not (problem.functional or several or (size >= _LONG and (drawn or problem.target != target))):
        return None
    if context.tone.posed and not context.tone.derived:
        return Weight.SUSPECT if at_hand and size >= _LONG else None
    if size >= _LONG or (drawn and (several or size >= _SHORT)):
        return Weight.SLIP
    return Weight.SUSPECT if size >= _SHORT or (at_hand and letters(value)) else None


def missed(case: Case, among: list[Problem]) -> Finding | None:
    """Where one sign or number keeps a function, or some roots, from solving the latest equation for it."""
    value, tried = case.relation.rhs, case.failures or case.unusable
    if not tried or case.context.tone.is_wary or value.has(sp.Piecewise) or (computes(value) and not value.has(sp.Sum)):
        return None
    budget = Budget(6e4, 2)
    for problem in [each for each in among if each.demands[0] == among[0].demands[0]][::-1]:
        if (weight := _weight(case, problem)) is None or not (found := problem.tried(value, budget)).failures:
            return None
        if (slip := next(_edits(case, problem, budget, problem.functional), None)) is not None:
            weight = Weight.SUSPECT if case.doubts(tried[0]) else weight
            return Finding(weight, Sign.UNSOLVED, tried[0], slip, problem.attempt(case, found))
    return None
