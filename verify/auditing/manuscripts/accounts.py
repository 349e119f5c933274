"""The clues that a mend gives: its kind, what the mended link says, and what else could account for the edit."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import pairwise

import sympy as sp

from derive.symbolic.functions import Extremum
from derive.symbolic.trees import evaluated, substitute, transform
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, as_element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.clues import are_projections, goes_on
from verify.auditing.manuscripts.echoes import spelling
from verify.auditing.manuscripts.facts import members
from verify.auditing.manuscripts.forms import Clues, Standing, are_parallel, richness
from verify.auditing.manuscripts.grounds import as_written, factorises, is_an_answer, is_factored, substitutes
from verify.auditing.manuscripts.misses import COMPUTED, computes, has_empty_range, is_tied
from verify.auditing.manuscripts.slips import Kind, Slip, is_idle, mended, variable_of
from verify.checking.edits import clumsiness
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Rule, Suppose
from verify.checking.meanings.variants import is_constant

_LONG = 12
_ONLY_UNMENDED = ("closed alone", "worked", "explicit", "alike", "dotted", "by formula", "bridged plainly")


def of_mend(case: Case, attempt: Attempt, slip: Slip, standing: Standing) -> Clues:
    relation = attempt.trial.relation
    # That a mend fits under a standard meaning, as of i or ψ, shows the meaning to be right.
    given = letters(case.relation) - letters(relation)
    functions = {type(f) for f in relation.atoms(sp.Function)} - {type(f) for f in case.relation.atoms(sp.Function)}
    telling = slip.kind is not Kind.PIECE and slip.old not in relation.args
    telling = telling and (slip.kind is not Kind.NUMBER or _is_in_the_text(case, slip))
    standard = relation.has(sp.I) or bool(given and functions - {sp.Heaviside, sp.laguerre, sp.lucas} and telling)
    standard = standard and given.isdisjoint(said.head for said in case.facts.statements)
    attached = attempt.reading.choices is case.readings[0].choices and Suppose.CUSTOMS in attempt.trial.setting.supposed
    standard = standard or (attached and telling and slip.kind in (Kind.SIGN, Kind.NUMBER))
    found: Clues = dict.fromkeys(_ONLY_UNMENDED + ("other reading", "noted reading") * standard, False)
    found |= _edit(attempt, slip, standing) | _outcome(case, attempt, slip, standing) | _other(case, attempt, slip)
    found |= dict.fromkeys(
        ("given", "anew given", "posed anew", "system", "late") * bool(found["rearranges"]), False
    )  # "Solving", "so that"
    if standing.bridged and not (found["to a number"] or found["akin"]):
        found["explicable"] = False  # The members around it do without that fact.
    if found["plain"] and richness(relation) > _LONG and attempt.trial.varies and not _is_a_root(relation, slip):
        # No chance makes one number turn so long an equation in letters into an identity.
        found |= {"constant": False, "number": True} if slip.kind is Kind.NUMBER and found.get("constant") else {}
        found |= {"far number": False} | ({"fitted": False, "constant": True} if found.get("fitted") else {})
    if is_name(relation.lhs) and not case.left and _like_terms(slip.mended) > _like_terms(relation.args[slip.side]):
        # Nobody leaves those uncollected in a name's formula.
        found |= {"clumsy digit": not found.get("clumsy"), "anew": True}
    if slip.side == 1 and slip.kind in (Kind.SIGN, Kind.NUMBER):
        answer = is_an_answer(case, attempt) and not (found["other root"] and slip.kind is Kind.SIGN)
        found |= {"answer": answer, "substituted": substitutes(case, attempt)}
    if found["repeats"] and slip.kind in (Kind.NUMBER, Kind.SIGN) and slip.side == 0:
        # It may be one condition of several, with x_1 for x_2; or the earlier equation is the wrong one.
        found |= {"other label": True, "explicable": _is_a_label(relation, slip), "borne out": False}
    found["to zero"] = found["to zero"] and not goes_on(case, attempt)
    # No condition has a term twice, but a term that was copied and not edited leaves the sides alike.
    found |= {"parallel": False} if found["neater"] else {}
    return found | ({"anew": True} if found["repeats"] and not case.left and is_name(relation.lhs) else {})


def together(seen: Clues, slip: Slip) -> Clues:
    """What the clues of a link and those of its mend tell only in pairs."""
    digit, has = slip.kind in (Kind.SIGN, Kind.NUMBER), defaultdict(float, seen)
    # No fact that we missed can make a calculation end in another constant than its own.
    moot = ("twins", "unknown twins", "leaves unknown") if has["absurd"] and has["inside"] and digit else ()
    return dict.fromkeys(moot, False) | {
        "slip in force": digit and slip.side == 1 and has["still in force"],
        "symbolic sign": slip.kind is Kind.SIGN
        and slip.side == 1
        and has["symbolic"] > 0
        and not (has["other root"] or has["given"]),
        "remade": has["anew"] and not digit,
        "comes to zero": has["was zero"] and (has["inside"] or has["slip of the pen"]),
    }


def _edit(attempt: Attempt, slip: Slip, standing: Standing) -> Clues:
    relation, setting = attempt.trial.relation, attempt.trial.setting
    new = mended(relation, slip)
    # Between two numbers some factor or term always fits, and one of our choosing tells nothing.
    scaled = slip.kind is Kind.PIECE and slip.piece.is_Rational
    numeric = not any(free_letters(side, setting) for side in new.args)
    fitted = scaled and (numeric or max(abs(slip.piece.p), slip.piece.q) > 4)
    shifted = slip.kind is Kind.NUMBER and not slip.old.is_Number
    # The sign that a modulus drops is often known from the prose.
    moduli = [part for part in parts_of(relation) if isinstance(part, sp.Abs)]
    rooted = _is_a_root(relation, slip)
    lost = slip.kind is Kind.PIECE and slip.side == 1 and slip.new.is_Mul and slip.piece not in slip.old.args
    lost = lost and slip.piece in parts_of(relation.lhs) and bool(letters(slip.piece))
    # A repeat is no sign of a slip where X may stand for x, a quantity for another of its law, or ii for a numeral.
    harmless = str(slip.old).lower() == str(slip.new).lower() or (slip.kind is Kind.FORM and relation.has(Chance))
    harmless |= slip.kind is Kind.LETTER and slip.new.is_Number
    harmless |= _may_be_projections(relation, slip)
    running, moved = _trades_a_running_letter(relation, slip), ranges(new) != ranges(relation)
    far = slip.kind is Kind.NUMBER and not shifted and (rooted or _are_far(slip.old, slip.new))
    doubled = far and not (rooted or numeric) and (slip.old == 2 * slip.new or slip.new == 2 * slip.old)
    return {
        "fitted"
        if fitted
        else "constant"
        if scaled or doubled
        else "shift"
        if shifted
        else slip.kind.name.lower(): True,
        "far number": far and not doubled,
        "lost factor": lost and not setting.rules and (standing.chained or computes(relation.lhs)),
        "to zero": slip.mended == 0 or _cancellations(slip.mended) > _cancellations(relation.args[slip.side]),
        "to a number": slip.kind is Kind.LETTER and slip.new.is_Number,
        "from a number": slip.kind is Kind.LETTER and slip.old.is_Number and not (running and moved),
        "running": running,
        "sign of a modulus": slip.kind is Kind.SIGN
        and ((slip.old in relation.args and bool(moduli)) or slip.old in moduli),
        "stray": _is_stray(relation, slip),
        "neater": slip.kind in (Kind.FORM, Kind.LETTER) and clumsiness(new) < clumsiness(relation) and not harmless,
        "empty range": has_empty_range(relation) and not has_empty_range(new),
        "clumsy digit" if slip.kind in (Kind.SIGN, Kind.NUMBER) else "clumsy": clumsiness(new) > clumsiness(relation),
        "left side": slip.side == 0,
        "left of identity": slip.side == 0 and (standing.after_identity or standing.bridged),
        "whole side": slip.old == relation.args[slip.side],
        "range of unknown": (relation.has(Chance) or is_tied(setting)) and moved,
    }


def _is_a_root(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the number that it edits may be the 1/2 of a square root, which nobody wrote."""
    return slip.old == sp.S.Half and any(part.is_Pow and part.exp == slip.old for part in parts_of(relation))


def _trades_a_running_letter(relation: sp.Rel, slip: Slip) -> bool:
    """For a fixed one or a number, or the reverse. No value makes those equal, but an unknown term may be constant."""
    old, new = (any(letters(x) <= letters(part) for x in slip.bound) for part in (slip.old, slip.new))
    side = relation.args[slip.side]
    idle = [sum(map(is_idle, parts_of(whole))) for whole in (side, slip.mended)]
    known = _opaque(side) == _opaque(slip.mended) and "_" not in f"{slip.old}{slip.new}"
    return slip.kind is Kind.LETTER and old != new and known and idle[1] <= idle[0]


def _may_be_projections(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the edit adds or drops a square or a factor, among matrices that may each be their own square."""
    squared = any(part.is_Pow and part.exp == 2 for part in (slip.old, slip.new))
    turned = bool(named(list(parts_of(relation)), "transpose"))
    names = letters(slip.piece if turned else relation)
    return (squared or (turned and slip.kind is Kind.PIECE)) and are_projections(names)


def _is_a_label(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the number that it edits is an index, as the 2 of x_2 is."""
    before, after = (Counter(p for p in parts_of(x) if role(p)) for x in (relation.args[slip.side], slip.mended))
    return before != after and not any(isinstance(term, Unknown) and term.args[2] for term in before - after)


def _like_terms(side: sp.Expr) -> int:
    """How many of its terms differ from an earlier one only by a number."""
    terms = [[x for x in sp.Mul.make_args(term) if not x.is_Number] for term in sp.Add.make_args(side)]
    return sum(bool(term) and term in terms[:j] for j, term in enumerate(terms))


def _cancellations(expr: sp.Basic) -> int:
    """How many of its sums of numbers come to nothing."""
    sums = (part for part in parts_of(expr) if part.is_Add and not letters(part) and richness(part) < 8)
    return sum(evaluated(part) == 0 for part in sums)


def _outcome(case: Case, attempt: Attempt, slip: Slip, standing: Standing) -> Clues:
    """What the mended link says."""
    found, tone = attempt.trial, case.context.tone
    new, setting, rules = mended(found.relation, slip), found.setting, found.setting.rules
    left, right = (free_letters(side, setting) for side in new.args)
    poor = new.has(Unknown) or not found.is_scalar or (richness(new) < 8 and bool(left))
    poor = poor and not ((case.left or not are_parallel(*new.args)) and richness(new) > 20)
    twins = _bare(new.lhs) == _bare(new.rhs) or (poor and evaluated(new.lhs) == evaluated(new.rhs))
    twins |= slip.side == 1 and spelling(slip.mended) in {spelling(member) for member in case.facts.chain[:-1]}
    # That two quantities have one law is only supposed, and the link may tell how they differ.
    lone = all(side.has(Chance) and isinstance(evaluated(side), Chance) for side in new.args)
    twins |= lone and Suppose.ALIKE in setting.supposed
    sides, written = {spelling(_bare(side)) for side in new.args}, as_written(attempt)
    repeats = any(sides == {spelling(_bare(rule.left)), spelling(_bare(rule.right))} for rule in written)
    restates = any(set(map(evaluated, new.args)) == {evaluated(rule.left), evaluated(rule.right)} for rule in written)
    inner = slip.side == 1 and slip.kind is not Kind.PIECE and slip.old != found.relation.rhs
    drawn = tone.follows and all(use.said in case.context.unbroken for use in attempt.ground.uses)
    drawn = drawn and not (case.context.formula.inline or is_name(new.lhs)) and ranges(new) == ranges(found.relation)
    in_a_calculation = not rules or standing.chained or case.statement.row > 0 or tone.concluded or drawn
    unknown = not is_tied(setting) and all(rule.is_explicit for rule in rules)
    dotted = any(
        token.kind == "DOTS" or token.text == "nabla" for token in case.members[(case.left, case.right)[slip.side]]
    )
    # A command that we do not know may be an operator, such as d.
    pairs = (pair for j in (case.left, case.right) for pair in pairwise(case.members[j]))
    commands = any(token.kind == "UNKNOWN" and after.kind == "NAME" for token, after in pairs)
    at_a_root = any(not rule.is_explicit for rule in rules) and len(left | right) < 2
    functions = {part.name for part in parts_of(new) if isinstance(part, Unknown) and part.args[2]}
    relettered = slip.kind is Kind.LETTER and letters(new) <= letters(found.relation) and not slip.new.is_Number
    return {
        "plain": found.is_scalar and not (rules or found.relation.has(Unknown, Chance, Over)) and left == right,
        "borne out": bool(case.doubts(attempt)) and _is_in_the_text(case, slip) and not (commands or at_a_root),
        "filled in": dotted and slip.kind is Kind.NUMBER and not _is_in_the_text(case, slip),
        "twins": twins,
        "letter on the right": relettered and slip.side == 1 and not (twins or case.context.formula.inline),
        "symbolic": math.log2(min(8, max(2, len(letters(slip.mended)))) / 2),
        "was zero": slip.kind is Kind.NUMBER and slip.mended == 0 and slip.old == 1,
        "mirrored": not (twins or rules or standing.chained) and _mirrors(found.relation, slip),
        "unknown twins": twins and new.has(Unknown, Chance),
        "repeats": repeats,
        "restates": restates and not repeats,
        "rearranges": not restates and _rearranges(case, attempt, slip),
        "slip of the pen": in_a_calculation
        and not restates
        and slip.side == 1
        and slip.kind in (Kind.SIGN, Kind.NUMBER),
        "moment": inner and _is_moment(new.lhs) and left == right and not rules,
        "long repeat": restates and richness(new) > 20,
        "repeat follows": restates and (standing.chained or tone.follows) and not tone.given,
        "anew given": bool(rules) and not case.left and is_name(found.relation.lhs) and tone.given,
        "one-sided": bool(right - left - {"C"}) and not is_tied(setting) and unknown,
        "leaves unknown": unknown and not functions.isdisjoint(left ^ right),
    }


def _mirrors(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the edit, made everywhere, turns its side into the other."""
    if slip.old in {variable_of(part) for part in parts_of(relation)}:
        return False
    everywhere = transform(relation.args[slip.side], {slip.old: slip.new}.get)
    return spelling(everywhere) in {spelling(relation.args[1 - slip.side])}


def _is_in_the_text(case: Case, slip: Slip) -> bool:
    """Whether it edits a sign, or a number that the author wrote, and that we did not fill in for an ellipsis."""
    if slip.kind is not Kind.NUMBER or not slip.old.is_Rational:
        return slip.kind in (Kind.SIGN, Kind.NUMBER)
    member = case.members[(case.left, case.right)[slip.side]]
    written = {sp.Rational(Fraction(token.text)) for token in member if token.kind == "NUMBER"}
    return abs(slip.old) in written or {abs(slip.old.p), slip.old.q} <= written


def _is_moment(expr: sp.Basic) -> bool:
    return isinstance(expr, Chance) and expr.name not in ("E", "P") and all(x.is_Symbol for x in expr.args[1])


def _has_its_own_premise(case: Case, attempt: Attempt) -> bool:
    """Whether it is the B of A ⇒ B, and is tried against other equations than A."""
    foreign = not any(use.said in case.context.own for use in attempt.ground.uses)
    return foreign and case.said.number > 0 and case.statement.follows("HENCE")


def _rearranges(case: Case, attempt: Attempt, slip: Slip) -> bool:
    """Whether it is offered as the equation just before in another form, or solves or combines those at hand."""
    uses, relation, context = attempt.ground.uses, attempt.trial.relation, case.context
    only_values = all(use.defines and use.rule.right.is_number for use in uses)
    if case.left or only_values or _has_its_own_premise(case, attempt):
        return False
    led = (context.tone.concluded and not case.said.number) or case.statement.follows("HENCE", "OR")
    led = led or factorises(relation, uses[0].rule)
    at_hand = all(use.said in (*context.own, *context.unbroken) for use in uses)
    *given, own = [
        {part for side in sides for part in parts_of(side) if role(part)}
        for sides in (*((use.rule.left, use.rule.right) for use in uses), mended(relation, slip).args)
    ]
    # Nobody poses anew what is, but for a sign or a number, the outcome of the equations just before.
    outcome = (led or context.tone.derived or case.statement.row > 0) and at_hand
    numeric = slip.kind in (Kind.SIGN, Kind.NUMBER) or (slip.kind is Kind.PIECE and slip.piece.is_Integer)
    outcome = outcome and slip.side == 1 and numeric and richness(relation.rhs) > 5
    if len({use.said for use in uses}) > 1:
        eliminated = own < set().union(*given) and not any(names <= own for names in given)
        return outcome and eliminated and (len(own) > 2 or richness(relation.rhs) > _LONG) and not context.tone.posed
    shown = context.tone.derived and at_hand and numeric and slip.side == 1 and not context.formula.inline
    shown = shown and not (uses[0].defines or uses[0].said in context.own)
    offered = (led or shown) and given[0] == own and (len(own) > 1 or not is_name(relation.lhs))
    solves = outcome and own <= given[0] and not uses[0].defines and (is_name(relation.lhs) or bool(uses[0].note))
    # Or what is the recurrence of a formula that was given in full.
    roles = [{role(part) for part in parts_of(side)} - {None} for side in (relation.rhs, uses[0].rule.right)]
    steps = role(relation.lhs) in roles[0] - roles[1] and relation.lhs not in parts_of(relation.rhs)
    return len(uses) == 1 and uses[0].near and (offered or solves or (outcome and steps and uses[0].defines))


def _other(case: Case, attempt: Attempt, slip: Slip) -> Clues:
    """What else than a slip could account for the edit."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    defined = {rule.pattern.name for rule in setting.rules if rule.pattern is not None and rule.parameters}
    lost = _opaque(relation.args[slip.side]) - _opaque(slip.mended)
    within = (term for term in lost if slip.old in parts_of(term)[1:] and term.name not in defined)
    other_term = not setting.laws and any(richness(term) < 9 for term in within)
    symmetry = slip.kind is Kind.ORDER and (relation.has(Unknown, Chance) or not attempt.trial.is_scalar)
    symmetry |= slip.kind is Kind.SIGN and other_term and any(term.name == "P" for term in lost)
    # Which of two is the smaller is often known from the prose.
    ordered = any({slip.old, slip.new} <= set(part.args) for part in relation.atoms(sp.Min, sp.Max))
    ordered |= relation.has(Chance) and bool(named(list(parts_of(relation)), "inverse"))  # We draw those increasing.
    bounded = relation.has(Chance) or not letters(slip.old) <= free_letters(relation.args[1 - slip.side], setting)
    ordered |= bounded and {slip.old.func, slip.new.func} == {sp.Min, sp.Max}
    changes = slip.kind in (Kind.PIECE, Kind.LETTER) and not _is_stray(relation, slip)
    changes = changes and not _trades_a_running_letter(relation, slip)
    moved = ranges(slip.mended) != ranges(relation.args[slip.side])
    unstated = relation.has(Over) and moved
    # A constant of integration takes up any factor.
    absorbed = slip.kind is Kind.BRACKET and bool(setting.rules) and any(map(is_constant, slip.old.args))
    partly = attempt.trial.status == "partly"
    tests = [
        {test for cases in side.atoms(sp.Piecewise) for _, test in cases.args}
        for side in (relation.args[slip.side], slip.mended)
    ]
    unsure = tests[0] != tests[1] or any(rule.right.has(sp.Piecewise) or not rule.parameters for rule in setting.rules)
    return {
        "other root": (slip.kind is Kind.SIGN or slip.old in (0, -slip.new)) and _has_another_root(case, attempt),
        "other label": slip.side == 0 and not case.left and _relabels(relation, slip),
        "other term left": other_term and slip.side == 0,
        "partly by chance": partly and relation.has(Chance),
        "partly in cases": partly and relation.has(sp.Piecewise) and (unsure or moved),
        "partly in range": partly and moved,
        "akin": symmetry or ordered or (slip.kind in (Kind.LETTER, Kind.BOUND) and _are_akin(case, slip.old, slip.new)),
        "new letter": slip.kind is Kind.LETTER and slip.new != 1 and _is_new(case, slip.old),
        "explicable": unstated
        or absorbed
        or _may_be_projections(relation, slip)
        or (changes and _is_explicable(case, attempt, slip)),
    }


def _has_another_root(case: Case, attempt: Attempt) -> bool:
    """Whether we took one of several roots, and the author may have taken another."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    rooted = not is_factored(relation) and any(map(_has_two_roots, setting.rules))
    moduli = (side for rule in setting.rules for side in (rule.left, rule.right) if isinstance(side, sp.Abs))
    rooted |= any(side not in parts_of(relation) and letters(side) <= letters(relation) for side in moduli)
    rooted |= any(part.is_Pow and part.exp == sp.S.Half and part.base.has(sp.I) for part in parts_of(relation))
    taken = (use for use in attempt.ground.uses if use.rule.right.is_Pow and use.rule.right.exp == sp.S.Half)
    rooted |= any(use.rule.right not in members(use.said, case.facts.picked) for use in taken)  # From c² = a.
    at_zero = (substitute(sp.Tuple(rule.left, rule.right), {relation.lhs: sp.S.Zero}) for rule in setting.rules)
    rooted |= relation.rhs == 0 and relation.lhs.is_Symbol and any(evaluated(sides) == (0, 0) for sides in at_zero)
    even = any(part.is_Pow and part.exp.is_even for rule in setting.rules for part in parts_of(rule.right))
    rooted |= even and bool(named(list(parts_of(relation)), "inverse"))
    return rooted


def _relabels(relation: sp.Rel, slip: Slip) -> bool:
    """Whether an edit on the left changes only a name's subscripts, or its parameters, as from D(τ) to D(1/τ)."""
    name, new = (x.args[1] if named([x], "prime") else x for x in (relation.lhs, slip.mended))
    if name == new or not (role(name) and role(name) == role(new)):
        return False
    reshaped = slip.old.is_Symbol and slip.old in parts_of(relation.rhs)
    return bool(reshaped or as_element(name).args[2] == as_element(new).args[2])


def _has_two_roots(rule: Rule) -> bool:
    """Whether it is solved for a term that stands in an even or a periodic function."""
    parts = parts_of(sp.Tuple(rule.left, rule.right)) if not (rule.is_explicit or rule.combined) else ()
    even = (p for p in parts if isinstance(p, sp.sin | sp.cos | sp.Abs) or (p.is_Pow and p.exp.is_even))
    return any(rule.target in parts_of(part.args[0]) for part in even)


def _is_new(case: Case, term: sp.Expr) -> bool:
    """Whether the text has nowhere else a name that is written so."""
    others = {said for said in (*case.facts.statements, *case.context.following) if said != case.said}
    known = {part for said in others for member in members(said, case.facts.picked) for part in parts_of(member)}
    around = [member for member in members(case.said, case.facts.picked) if term in parts_of(member)]
    return bool(role(term)) and role(term) not in map(role, known) and len(around) < 2


def _opaque(expr: sp.Basic) -> set[sp.Basic]:
    """The terms whose values only the author knows."""
    return {p for p in parts_of(expr) if isinstance(p, Chance | Unknown)}


def _is_stray(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the edit takes away a letter that is also bound, or that stands for the index of a sum."""
    running = {variable_of(part) for part in parts_of(relation)}
    indices = {part.args[1][0] for part in parts_of(relation.args[slip.side]) if isinstance(part, sp.Sum)}
    gone = letters(relation) - letters(mended(relation, slip))
    removed = slip.kind is Kind.LETTER and slip.old.is_Symbol and letters(slip.old) <= gone
    return bool(removed and (slip.old in running or slip.new in indices))


def ranges(expr: sp.Basic) -> set[sp.Basic]:
    found = {part.limits[0] for part in parts_of(expr) if isinstance(part, sp.Sum | sp.Product | sp.Integral)}
    return found | {sp.Tuple(*part.args[1:4]) for part in parts_of(expr) if isinstance(part, Extremum)}


def _bare(expr: sp.Expr) -> sp.Basic:
    """Without the powers that an edit has made idle, as in x^1 and 1/(1/x), and with < for ≤."""

    def lowered(part: sp.Basic) -> sp.Basic | None:
        if isinstance(part, sp.Le | sp.Ge | sp.Gt):
            return sp.Lt(part.lts, part.gts, evaluate=False)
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
    if len(names) < 2 or role(old) == role(new):
        return False
    short = (said for said in case.facts.statements if said.kind == "equation" and len(said.written) < 30)
    short = (said for said in short if not re.search(r"[-+^/]|frac|\\(sin|cos|log|ln)", said.written))
    bases = {name.partition("_")[0].lower() for name in names}
    return len(bases) == 1 or any(said.head in names and set(names) <= said.names for said in short)


def _is_explicable(case: Case, attempt: Attempt, slip: Slip) -> bool:
    """Whether a likely fact, such as that a term is zero or that a letter has some value, accounts for the edit."""
    relation = attempt.trial.relation
    edited, other = (free_letters(side, attempt.trial.setting) for side in relation.args[:: 1 - 2 * slip.side])
    start, end = case.sheet.span(case.members[case.left] + case.members[case.right])
    if re.search(r"\\(under|over)brace|cancel", case.sheet.text[start:end]) and letters(slip.piece):
        return True
    if slip.new == relation.lhs and is_name(slip.new) and not case.left:
        return True  # A definition would become circular.
    if slip.kind is Kind.PIECE:
        averaged = relation.has(Chance, Over) or any(part.has(Unknown) for part in relation.atoms(sp.Sum, sp.Integral))
        # A term may vanish under a sum or an expectation, and a number may be what a density adds up to.
        if averaged and any(whole.is_Add and slip.piece in whole.args for whole in (slip.old, slip.new)):
            return True
        opaque = slip.piece.has(Unknown, Chance, Over, Operation, *COMPUTED)
        valued = slip.piece.is_Symbol and not all(side.has(slip.piece) for side in relation.args)  # h_0 may be 1.
        return opaque or valued or not letters(slip.piece) & (edited | other) <= edited & other
    old, new = (letters(part) & (edited | other) for part in (slip.old, slip.new))
    mentioned = {name for said in (*case.context.earlier, *case.context.distant) for name in said.names}
    stray = bool(old - other) and old.isdisjoint(mentioned) and slip.new in (2, 3) and len(edited | other) > 1
    return not (stray or (old <= other and (new <= edited or bool(old))))
