"""What can be seen of a link that fails: its form, its place, the words around it, its grounds, and its mend."""

from __future__ import annotations

import math
import re
from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.sheets import Said
from derive.symbolic.trees import evaluated, transform
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.misses import COMPUTED, is_computed, is_tied
from verify.auditing.manuscripts.slips import Kind, Slip, mended, variable_of
from verify.checking.edits import clumsiness
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Rule, Suppose

Clues = dict[str, float]
"""Most are true or false. ``points.py`` tells what each is worth."""


class Standing(NamedTuple):
    """What the neighbours of a link in its chain tell."""

    bridged: bool = False
    """The member after its right side agrees with its left side, and not with its right."""
    after_identity: bool = False
    before_identity: bool = False
    chained: bool = False
    confirmed: frozenset[Said] = frozenset()
    """The equations that have upheld other links of the chain."""


def richness(expr: sp.Basic) -> int:
    nodes = sum(isinstance(part, sp.Expr) for part in islice(sp.preorder_traversal(expr), 300))
    return nodes + 3 * sum(is_computed(part) or isinstance(part, sp.Function) for part in parts_of(expr))


def _functions(expr: sp.Basic) -> set[str]:
    return {part.name for part in parts_of(expr) if isinstance(part, Unknown) and part.args[2]}


def of_link(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    found = _form(case, attempt) | _place(case, standing) | _reading(case, attempt) | _grounds(case, attempt, standing)
    return found | {"given": found["given"] and not found["worked"]}  # Nobody supposes what can be worked out.


def _form(case: Case, attempt: Attempt) -> Clues:
    found = attempt.trial
    relation, rules = found.relation, found.setting.rules
    left, right = (free_letters(side, found.setting) for side in relation.args)
    unknowns = [
        {type(p) for p in parts_of(side) if isinstance(p, Chance | Over) or (isinstance(p, Unknown) and p.args[2])}
        for side in relation.args
    ]
    explicit = not relation.has(Unknown, Chance, Over) and found.is_scalar and not rules
    explicit = explicit and not named(list(parts_of(relation)), "differential")
    closed = (
        not (left | right or rules or relation.has(Over))
        and attempt.reading is case.readings[0]
        and not case.doubts(attempt)
    )
    inner = frozenset().union(*(letters(part) for part in parts_of(relation.lhs) if is_computed(part)))
    return {
        "fails": True,
        "size": math.log2(min(48, richness(relation)) / 12),
        "closed": closed,
        "closed alone": closed and not all(getattr(side, "name", "") == "tuple" for side in relation.args),
        "bare numbers": all(side.is_Number for side in relation.args),
        "worked": explicit and left == inner and len(left) == 1 and right - {"C"} == left,
        "explicit": explicit and left == right and len(left) == 1,
        "unalike": unknowns[0] != unknowns[1] and not (rules or is_tied(found.setting)),
        "named": is_name(relation.lhs) and not case.left,
        "two names": all(map(is_name, relation.args)),
        "to solve": relation.rhs in (0, 1) and bool(left) and not isinstance(relation.lhs, sp.Limit | sp.Sum),
        "chance": relation.has(Chance) and not found.setting.laws,
        "modular": relation.has(sp.Mod, sp.floor),
        "partly": found.status == "partly",
        "decimals": bool(case.decimals),
    }


def _place(case: Case, standing: Standing) -> Clues:
    tone, statement = case.context.tone, case.statement
    return {
        "bridged": standing.bridged,
        "after identity": standing.after_identity,
        "before identity": standing.before_identity,
        "inside": case.left > 0,
        "inline": case.context.formula.inline,
        "alternative": statement.follows("OR"),
        "given": tone.given and not standing.chained,
        "disowned": tone.disowned,
        "doubted": tone.doubted,
        "asked": tone.asked,
        "rough": tone.rough and bool(case.decimals),
    }


def _reading(case: Case, attempt: Attempt) -> Clues:
    others = (a for a in case.unusable if a.reading is not case.readings[0] and not a.ground.uses)
    return {
        "other reading": attempt.reading is not case.readings[0],
        "noted reading": bool(attempt.reading.notes),
        "guessed": bool(case.doubts(attempt)),
        "untried": any(a.trial.intractable and a.reading.usual for a in others) or case.budget.spent,
        "supposes": bool(attempt.trial.setting.supposed - {Suppose.TERMWISE, Suppose.UP_TO_CONSTANT}),
    }


def _grounds(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    """The equations that it uses may be stale, or not the ones meant."""
    relation, setting, uses = attempt.trial.relation, attempt.trial.setting, attempt.ground.uses
    if not uses:
        known = letters(relation.lhs).union(*(letters(law.args[2]) for _, law in setting.laws))
        return {"lawful": bool(setting.laws) and letters(relation.rhs) <= known}
    rules = setting.rules
    both = letters(relation.lhs) & letters(relation.rhs)
    differential = relation.has(sp.Derivative) or bool(named(list(parts_of(relation)), "prime"))
    unmoved = any(not (use.rule.is_explicit or use.derived) for use in uses)
    return {
        "grounds size": math.log2(min(16, sum(richness(rule.right) for rule in rules)) / 4),
        "far": any(not use.near for use in uses),
        "late": attempt.late,
        "ended": any(use.said in case.context.distant for use in uses),
        "confirmed": all(use.said in standing.confirmed or use.near for use in uses) and not all(u.near for u in uses),
        "stale": not all(use.near or use.said in case.facts.statements[:4] for use in uses),
        "values": any(rule.is_explicit and not letters(rule.right) for rule in rules),
        "anew": not case.left and any(rule.left == relation.lhs for rule in rules),
        "new equation": differential and not case.left and any(both & _targets(u.rule) for u in uses if not u.derived),
        "unmoved": differential and unmoved,
        "partly known": _is_partly_known(attempt),
    }


def _opaque(expr: sp.Basic) -> set[sp.Basic]:
    """The terms whose values only the author knows."""
    return {p for p in parts_of(expr) if isinstance(p, Chance | Unknown)}


def _targets(rule: Rule) -> frozenset[str]:
    """The functions that an equation defines, or whose derivative it gives."""
    slope = rule.target.expr if isinstance(rule.target, sp.Derivative) else rule.target
    return frozenset(found[0] for part in (slope, *slope.args[1:2]) if (found := role(part)))


def _is_partly_known(attempt: Attempt) -> bool:
    """Whether it needs a value of a sequence or a function of which the text gave others. We missed that one."""
    found = attempt.trial
    rules = [rule for rule in found.setting.rules if rule.pattern is not None and rule.pattern.slots]
    names = {rule.pattern.name for rule in rules if rule.pattern and not rule.parameters}
    names -= {rule.pattern.name for rule in rules if rule.pattern and rule.parameters}
    calls = {part for part in parts_of(found.relation) if isinstance(part, Unknown) and part.args[2]}
    called = {part.name for part in calls - {rule.target for rule in rules}}
    return not names.isdisjoint(called | {key[0] for key in found.point if isinstance(key, tuple) and key[1:]})


def of_mend(case: Case, attempt: Attempt, slip: Slip, standing: Standing) -> Clues:
    relation, setting = attempt.trial.relation, attempt.trial.setting
    new, rules = mended(relation, slip), setting.rules
    left, right = (free_letters(side, setting) for side in new.args)
    # Between two numbers some factor or term always fits, and one of our choosing tells nothing.
    scaled = slip.kind is Kind.PIECE and slip.piece.is_Rational
    fitted = scaled and (len(left | right) == 0 or max(abs(slip.piece.p), slip.piece.q) > 4)
    loose = slip.kind not in (Kind.SIGN, Kind.NUMBER) and not scaled
    shifted = slip.kind is Kind.NUMBER and not slip.old.is_Number
    poor = new.has(Unknown) or not attempt.trial.is_scalar or (richness(new) < 8 and bool(left))
    twins = _bare(new.lhs) == _bare(new.rhs) or (poor and evaluated(new.lhs) == evaluated(new.rhs))
    symmetry = slip.kind is Kind.ORDER and (relation.has(Unknown, Chance) or not attempt.trial.is_scalar)
    unknown = not is_tied(setting) and all(rule.is_explicit for rule in rules)
    defined = {rule.pattern.name for rule in rules if rule.pattern is not None and rule.parameters}
    lost = _opaque(relation.args[slip.side]) - _opaque(slip.mended)
    within = (term for term in lost if slip.old in parts_of(term)[1:] and term.name not in defined)
    other_term = not setting.laws and any(richness(term) < 9 for term in within)
    symmetry |= slip.kind is Kind.SIGN and other_term and any(term.name == "P" for term in lost)
    running = {variable_of(part) for part in parts_of(relation)}
    indices = {part.args[1][0] for part in parts_of(relation.args[slip.side]) if isinstance(part, sp.Sum)}
    removed = slip.kind is Kind.LETTER and slip.old.is_Symbol and letters(slip.old) <= letters(relation) - letters(new)
    stray = removed and (slip.old in running or slip.new in indices)
    repeats = any(rule.states(new) for rule in rules)
    # That a mend fits under a standard meaning, as of i or ψ, shows the meaning to be right.
    given = letters(case.relation) - letters(relation)
    standard = relation.has(sp.I) or (bool(given) and not relation.has(sp.Heaviside))
    standard = standard and given.isdisjoint(said.head for said in case.facts.statements)
    return dict.fromkeys(("other reading", "noted reading") * standard, False) | {
        "range of unknown": (relation.has(Chance) or is_tied(setting)) and _ranges(new) != _ranges(relation),
        "other term": other_term,
        "other term left": other_term and slip.side == 0,
        "left of identity": slip.side == 0 and standing.after_identity,
        "stray": stray,
        "one-sided": bool(right - left - {"C"}) and not is_tied(setting),
        "long repeat": repeats and richness(new) > 20,
        "repeat follows": repeats and (standing.chained or case.context.tone.follows) and not case.context.tone.given,
        "anew given": bool(rules) and not case.left and is_name(relation.lhs) and case.context.tone.given,
        "fitted" if fitted else "constant" if scaled else "shift" if shifted else slip.kind.name.lower(): True,
        "far number": slip.kind is Kind.NUMBER and not shifted and _are_far(slip.old, slip.new),
        "to a number": slip.kind is Kind.LETTER and slip.new.is_Number,
        "from a number": slip.kind is Kind.LETTER and slip.old.is_Number,
        "sign of a modulus": slip.kind is Kind.SIGN and any(isinstance(side, sp.Abs) for side in relation.args),
        "closed alone": False,
        "worked": False,
        "explicit": False,
        "plain": attempt.trial.is_scalar and not (rules or relation.has(Unknown, Chance, Over)) and left == right,
        "partly by chance": attempt.trial.status == "partly" and relation.has(Chance),
        "unknown twins": twins and new.has(Unknown, Chance),
        "neater": slip.kind in (Kind.FORM, Kind.LETTER) and clumsiness(new) < clumsiness(relation),
        "clumsy": clumsiness(new) > clumsiness(relation),
        "loose on grounds": loose and bool(rules),
        "left side": slip.side == 0,
        "whole side": slip.old == relation.args[slip.side],
        "twins": twins,
        "repeats": repeats,
        "leaves unknown": unknown and not _functions(new).isdisjoint(left ^ right),
        "akin": symmetry or (slip.kind is Kind.LETTER and _are_akin(case, slip.old, slip.new)),
        "explicable": slip.kind in (Kind.PIECE, Kind.LETTER) and not stray and _is_explicable(case, attempt, slip),
    }


def _ranges(relation: sp.Rel) -> set[sp.Basic]:
    return {part.limits[0] for part in parts_of(relation) if isinstance(part, sp.Sum | sp.Integral)}


def _bare(expr: sp.Expr) -> sp.Basic:
    """Without the powers that an edit has made idle, as in x^1 and 1/(1/x)."""

    def lowered(part: sp.Basic) -> sp.Basic | None:
        twice = part.is_Pow and part.exp == -1 and part.base.is_Pow and part.base.exp == -1
        return part.base.base if twice else part.base if part.is_Pow and part.exp == 1 else None

    return transform(expr, lowered)


def _are_far(old: sp.Rational, new: sp.Rational) -> bool:
    """Whether neither a miscount nor one wrong digit leads from one to the other."""
    first, second = str(abs(old)), str(abs(new))
    return bool(abs(old - new) > 1) and (len(first) != len(second) or sum(map(str.__ne__, first, second)) > 1)


def _are_akin(case: Case, old: sp.Expr, new: sp.Expr) -> bool:
    """Whether an author may write one for the other, as X_1 or x for X, or as the text has set them equal."""
    names = [found[0] for part in (old, new) if (found := role(part))]
    if len(names) < 2:
        return False
    short = (said for said in case.facts.statements if said.kind == "equation" and len(said.written) < 30)
    bases = {name.partition("_")[0].lower() for name in names}
    return len(bases) == 1 or any(said.head in names and set(names) <= said.names for said in short)


def _is_explicable(case: Case, attempt: Attempt, slip: Slip) -> bool:
    """Whether a likely fact, such as that a term is zero or that a letter has some value, accounts for the edit."""
    relation = attempt.trial.relation
    edited, other = (free_letters(side, attempt.trial.setting) for side in relation.args[:: 1 - 2 * slip.side])
    start, end = case.sheet.span(case.members[case.left] + case.members[case.right])
    if re.search(r"\\(under|over)brace|cancel", case.sheet.text[start:end]) and letters(slip.piece):
        return True
    if slip.kind is Kind.PIECE:
        averaged = relation.has(Chance, Over) or any(part.has(Unknown) for part in relation.atoms(sp.Sum, sp.Integral))
        # A term may vanish under a sum or an expectation, and a number may be what a density adds up to.
        if averaged and any(whole.is_Add and slip.piece in whole.args for whole in (slip.old, slip.new)):
            return True
        opaque = slip.piece.has(Unknown, Chance, Over, Operation, *COMPUTED)
        return opaque or not letters(slip.piece) & (edited | other) <= edited & other
    old, new = (letters(part) & (edited | other) for part in (slip.old, slip.new))
    mentioned = {name for said in (*case.context.earlier, *case.context.distant) for name in said.names}
    stray = bool(old - other) and old.isdisjoint(mentioned) and slip.new in (2, 3) and len(edited | other) > 1
    return not (stray or (old <= other and (new <= edited or bool(old))))
