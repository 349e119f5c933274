"""The failures of a link that are worth weighing, and the small edits that mend them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import sympy as sp

from derive.reading.nodes import add, multiply, negate
from derive.symbolic.errors import Error
from derive.symbolic.trees import evaluated, size
from derive.symbolic.unknowns import SIGN, Chance, Operation, Unknown, is_vector, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_vacuous, least
from verify.auditing.manuscripts.slips import Kind, Slip, mended, near_misses
from verify.checking.edits import clumsiness
from verify.checking.meanings.cast import SIZES, named, parts_of, role
from verify.checking.meanings.setting import Budget, Setting, Suppose
from verify.checking.meanings.trials import Trial, is_infinite, trial
from verify.checking.meanings.variants import is_constant, is_indefinite
from verify.checking.meanings.verdicts import supposing

COMPUTED = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
_MOST_WEIGHED, _MOST_MENDS = 10, 6


def is_computed(part: sp.Basic) -> bool:
    return isinstance(part, COMPUTED) or (
        isinstance(part, Operation) and part.name in ("antiderivative", "prime", "at")
    )


def computes(expr: sp.Basic) -> bool:
    """Whether it asks for a sum, an integral, a limit or a derivative to be worked out."""
    return any(map(is_computed, parts_of(expr)))


def integrates(attempt: Attempt) -> bool:
    return is_indefinite(attempt.trial.relation, attempt.trial.setting)


def is_tied(setting: Setting) -> bool:
    """Whether a law or a custom ties a name to letters that the link does not show."""
    customs = Suppose.CUSTOMS, Suppose.DENSITIES, Suppose.MOMENTS, Suppose.MEANS
    return bool(setting.laws) or not setting.supposed.isdisjoint(customs)


def apart(attempt: Attempt) -> int:
    """How many letters stand on one side only, or are foreign to the equation that it should follow from."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    left, right = (free_letters(side, setting) for side in relation.args)
    if any(use.together for use in attempt.ground.uses):
        return 1
    if solved := [rule for rule in setting.rules if not rule.is_explicit]:
        foreign = (left | right) ^ frozenset().union(
            *(free_letters(s, setting) for s in (solved[0].left, solved[0].right))
        )
        foreign -= set() if attempt.trial.is_scalar else {"I"}
        return sum(not (integrates(attempt) and (name[0] in "xt" or is_constant(sp.Symbol(name)))) for name in foreign)
    if len(left - right) > 2 and not setting.rules and size(relation.lhs, 60) < 60:
        with contextlib.suppress(Error):
            left &= letters(evaluated(relation.lhs)) | right  # Some cancel at sight.
    new, lost = right - left - ({"C", "c"} if integrates(attempt) else set()), len(left - right)
    return len(new) + (min(lost, 1) if computes(relation.lhs) or relation.lhs.has(Chance) or not right else lost)


def worth_weighing(case: Case) -> list[Attempt]:
    """Those whose sides have nearly the same letters, as the sides of an identity do."""
    unmoved = all(Suppose.ALL_DEPEND in a.trial.setting.supposed for a in case.failures if not a.ground.uses)

    def fits(attempt: Attempt) -> bool:
        setting = attempt.trial.setting
        sloped = Suppose.UP_TO_CONSTANT in setting.supposed
        plain = setting.supposed.isdisjoint((Suppose.ALL_RANDOM, Suppose.OTHER_LAW))
        # Letters are taken to move only where nothing else gives their derivatives a value.
        plain = plain and (Suppose.ALL_DEPEND not in setting.supposed or unmoved)
        usable = attempt.trial.failures and attempt.reading.usual and plain and sloped == integrates(attempt)
        # One chain, put in twice, may give a term two values.
        twice = len({use.said for use in attempt.ground.uses if not use.defines}) < sum(
            not (use.defines or use.together) for use in attempt.ground.uses
        )
        most = 1 if setting.combined else 2 if setting.rules else 3
        return bool(usable) and not twice and attempt.late == case.late and distance(attempt) <= most

    def distance(attempt: Attempt) -> int:
        return min(apart(attempt), 1) if is_tied(attempt.trial.setting) else apart(attempt)

    def cost(attempt: Attempt) -> tuple[int, ...]:
        setting = attempt.trial.setting
        dear = setting.supposed.isdisjoint((Suppose.TERMWISE, Suppose.FINITE))
        rules, picks = len(setting.rules), len(attempt.reading.choices.picked)
        left, right = (free_letters(side, setting) for side in attempt.trial.relation.args)
        unmatched = len(left ^ right) if all(rule.is_explicit for rule in setting.rules) else distance(attempt)
        # Where moments are given, so is mostly the independence that a step from them needs.
        said = (what.name.lower() in case.context.tone.sampling for what in setting.supposed)
        unmatched -= any(rule.moment for rule in setting.rules) * (1 + any(said))
        return distance(attempt), bool(rules), picks, unmatched, setting.combined is not None, dear, rules

    # A supposition that changes no value gives the same failure again.
    distinct: dict[tuple[object, ...], Attempt] = {}
    for found in sorted(filter(fits, case.failures), key=cost):
        shown = str(found.trial.failures[0][1:]), Suppose.SMALL in found.trial.setting.supposed
        distinct.setdefault((found.trial.relation, found.ground.uses, shown), found)
    # Equations that change no value may still bear on a mend, and come last.
    first = {key[::2]: key for key in reversed(distinct)}
    return [distinct[key] for key in sorted(distinct, key=lambda key: first[key[::2]] != key)][:_MOST_WEIGHED]


def has_empty_range(expr: sp.Basic) -> bool:
    ranged = (part for part in parts_of(expr) if isinstance(part, sp.Integral | sp.Sum))
    ends = ((part, *part.limits[0][1:]) for part in ranged)
    bars = (part.args for part in parts_of(expr) if part.is_Add and named(list(part.args[:1]), "at"))
    return any(negate(first) == second for first, second, *_ in bars) or any(
        low == high and (low.is_infinite or isinstance(part, sp.Integral)) for part, low, high in ends
    )


def _edits_a_size(relation: sp.Rel, slip: Slip) -> bool:
    """Our matrices have sizes of their own, so a link about their sizes fails for no fault of its author."""
    edited = letters(slip.old) ^ letters(slip.new)
    bars = (part for part in parts_of(relation) if isinstance(part, sp.Abs))
    sized = named(list(parts_of(relation)), "trace", "det") + [
        b for b in bars if any(n[0].isupper() for n in letters(b))
    ]
    scaled = slip.kind is Kind.PIECE and slip.piece.is_Number and any(slip.old == part.args[-1] for part in sized)
    return scaled or any(name.partition("_")[0] == "I" or (sized and name in SIZES | {"v"}) for name in edited)


def _only_renames(case: Case, relation: sp.Rel, slip: Slip) -> bool:
    """Whether the edit only changes a font, names a constant of integration anew, or takes back a value put in."""
    old, new = slip.old, slip.new
    if old.is_Symbol and new.is_Symbol and old.name.replace("_bf", "") == new.name.replace("_bf", ""):
        return "boldsymbol" in case.sheet.text and not relation.has(Operation)
    arbitrary = old.is_Symbol and old.name.partition("_")[0] == "C" and old in parts_of(relation.args[1 - slip.side])
    if (arbitrary and letters(new) == letters(old) and slip.kind is not Kind.LETTER) or (
        slip.kind is Kind.LETTER and str(new) == "C" and str(old).endswith("_0")
    ):
        return True
    adds_a_constant = (sp.Symbol("C") in sp.Add.make_args(side) for side in (relation.rhs, slip.mended))
    if slip.kind is Kind.BRACKET and not slip.side and all(adds_a_constant):
        return True
    tokens = [token.text for token in case.members[(case.left, case.right)[slip.side]]]
    bracketed = any(tokens[j : j + 3] == ["(", str(old), "("] for j in range(len(tokens)))
    return slip.kind is Kind.LETTER and old.is_Number and bracketed and new not in parts_of(relation)


def _is_senseless(relation: sp.Rel, slip: Slip) -> bool:
    """Whether the edit undoes no slip that anybody makes, as one that sets a random quantity beside its mean, makes a
    number of a vector, empties all cases, or overrules a prime's variable."""
    other = relation.args[1 - slip.side]
    averaged = any(mean.name == "E" and mean.args[1] == (slip.new,) for mean in other.atoms(Chance))
    emptied = any(all(value == 0 for value, _ in cases.args) for cases in slip.mended.atoms(sp.Piecewise))
    primed = (part.args[1] for part in named(list(parts_of(other)), "prime"))
    labelled = any(isinstance(term, Unknown) and str(slip.old) in str(term).partition("(")[0] for term in primed)
    if slip.kind is Kind.LETTER and slip.old.is_Symbol and is_vector(slip.old.name) and not is_vector(str(slip.new)):
        return slip.old.name.partition("_")[0] != str(slip.new)
    if slip.kind is Kind.SIGN and slip.old.is_Symbol and _conditions(slip.mended) - _conditions(relation):
        return True  # It only hides a case.
    factors = sp.Mul.make_args(relation.args[slip.side])
    if slip.kind is Kind.FORM and factors[1:] and all(x.is_Symbol and x.name.isupper() for x in factors):
        return True  # It may be the segment AB.
    if slip.kind is Kind.FORM and not slip.side and relation.lhs.has(Chance) and relation.rhs.is_Rational:
        return True  # Some other mean has that value too.
    return (averaged and not slip.mended.has(Chance)) or emptied or (slip.kind is Kind.BOUND and labelled)


def _keeps_an_integrand(relation: sp.Rel, slip: Slip) -> bool:
    """Whether it trades the variable for the r of ∫ r dt, a function whose formula the right side may put in."""
    lost = letters(relation.lhs) - letters(relation.rhs) - {"x", "t", "u", "s", "theta"}
    traded = slip.kind is Kind.LETTER and {slip.old, slip.new} & set(slip.bound)
    edited = letters(slip.old) | letters(slip.new)
    return bool(traded and lost & edited and named(list(parts_of(relation.lhs)), "antiderivative"))


def _conditions(expr: sp.Basic) -> set[sp.Basic]:
    return {test for cases in expr.atoms(sp.Piecewise) for _, test in cases.args}


def _fragile(found: Trial, slip: Slip) -> list[sp.Expr]:
    """The edited terms that vanish easily: a maximum with another sign, or an unknown function between two limits."""
    old = sp.Add.make_args(found.relation.args[slip.side])
    edited = [term for term in sp.Add.make_args(slip.mended) if term not in old]
    kinked = [term for term in edited if slip.kind is Kind.SIGN and term.has(sp.Max, sp.Min, sp.Piecewise)]
    return kinked + [term for term in edited if term.has(Unknown) and named(list(term.args[:1]), "at")]


def _is_slack(found: Trial, slip: Slip) -> bool:
    """Whether a larger value would do as well. Then it only puts its part out of effect, as -a is in max(-a, x)."""
    if slip.put is None or slip.kind not in (Kind.SIGN, Kind.NUMBER) or found.has_remainder:
        return False
    if any(isinstance(part, sp.Limit) or part in (sp.oo, -sp.oo) for part in parts_of(found.relation)):
        return False
    larger = multiply([sp.Integer(2), slip.new]) if slip.kind is Kind.SIGN else add([slip.new, sp.Integer(3)])
    return found.mends(mended(found.relation, slip._replace(mended=slip.put(larger))))


def _has_a_parameter(found: Trial) -> bool:
    """Whether it has a letter that is not random, and that no law speaks of."""
    lawful = frozenset().union(*(letters(target) | letters(law.args[2]) for target, law in found.setting.laws))
    return not letters(found.relation) <= lawful


def _needs_old_values(case: Case, attempt: Attempt, new: sp.Rel) -> bool:
    """Whether it holds only for the few values that an earlier sentence listed, such as the roots λ = 2, 3."""
    setting = attempt.trial.setting
    open_ended = tuple(test for test in setting.conditions if not test.has(sp.Eq))
    if open_ended == setting.conditions or not case.facts.near.isdisjoint(attempt.ground.stated):
        return False
    return not attempt.trial.would_hold(new, replace(setting, conditions=open_ended))


def _needs_positive_quantities(new: sp.Rel, setting: Setting) -> bool:
    """Whether it has the modulus or sign of a random quantity or an integrand, and fails once that may be negative."""
    unknown = any(modulus.has(Unknown) for integral in new.atoms(sp.Integral) for modulus in integral.atoms(sp.Abs))
    doubtful = unknown or (not setting.laws and any(chance.has(sp.Abs, sp.sign) for chance in new.atoms(Chance)))
    return doubtful and bool(trial(new, supposing(setting, Suppose.SIGNED), Budget.quick()).failures)


def _only_overflows(held: Trial) -> bool:
    """Whether it holds since both sides are infinite, which all sorts of edits bring about."""
    known = (world.root.memo.get(held.relation.lhs) for world in held.worlds.values() if world)
    return all(map(computes, held.relation.args)) and any(map(is_infinite, known))


def _holds_on_another_branch(found: Trial) -> bool:
    """Whether it fails for small angles only, as cos θ = -√(1 - sin²θ) does."""
    anywhere = replace(found.setting, supposed=found.setting.supposed - {Suppose.SMALL})
    return anywhere != found.setting and trial(found.relation, anywhere, Budget.quick(), 16, patience=16).held > 0


def mends_of(case: Case, attempt: Attempt, pieces: bool) -> Iterator[tuple[Slip, Attempt]]:
    """The edits that make it hold in every world, each with the fewest equations under which it does."""
    found = attempt.trial
    for slip in islice(near_misses(found, pieces), _MOST_MENDS):
        new = mended(found.relation, slip)
        if SIGN in (slip.old, slip.piece) or _edits_a_size(found.relation, slip):
            continue
        if _only_renames(case, found.relation, slip) or _is_senseless(found.relation, slip):
            continue
        if (has_empty_range(new) and not has_empty_range(found.relation)) or _keeps_an_integrand(found.relation, slip):
            continue
        if slip.new == 0 and any(part.is_Mul and 0 in part.args for part in parts_of(slip.mended)):
            continue
        if any(isinstance(part, sp.Sum) and part.limits[0][2] is -sp.oo for part in parts_of(slip.mended)):
            continue
        if any(slope.expr == slope.args[1][0] for slope in slip.mended.atoms(sp.Derivative) if slope in new.args):
            continue  # Nobody writes dx/dx.
        circular = new.lhs in parts_of(new.rhs)[1:] and found.relation.lhs not in parts_of(found.relation.rhs)
        term = role(new.lhs) or new.lhs.has(Chance) or (new.lhs.is_Pow and not new.lhs.exp.is_Symbol)
        if circular and not case.left and term:
            continue  # A step of a recursion would come to give a term by itself.
        allowed = (slip.kind is not Kind.FORM and slip.new != 0) * (1 + (slip.kind is Kind.NUMBER))
        if clumsiness(new) > clumsiness(found.relation) + allowed:
            continue
        derived = new.args[1 - slip.side] == 0 or new.rhs == 0
        derived = derived and any(use.derived or (use.near and not use.defines) for use in attempt.ground.uses)
        derived = derived or (slip.kind is Kind.NUMBER and slip.side == 1 and slip.mended == 0)
        derived = derived or (slip.kind in (Kind.SIGN, Kind.NUMBER) and case.ends_in_zero and not computes(new.rhs))
        if slip.kind is not Kind.BOUND and not derived and found.vanishes(new, slip.side):
            continue
        if any(found.vanishes(sp.Eq(term, 1, evaluate=False), 0) for term in _fragile(found, slip)):
            continue  # It only takes a term away.
        if slip.mended in (0, 1) and isinstance(new.lhs, Chance) and found.setting.laws and _has_a_parameter(found):
            continue  # Our values for its letter lie far out in the law's tail.
        telling = slip.kind is Kind.SIGN and len(letters(new)) < 2 and not new.has(Unknown)
        if new.rhs == 0 and isinstance(slip.mended, sp.Limit) and not telling:
            continue  # All sorts of edits make a limit vanish.
        if slip.kind is Kind.SIGN and _holds_on_another_branch(found):
            continue
        if _is_slack(found, slip) or _needs_positive_quantities(new, found.setting):
            continue
        held = trial(new, found.setting, Budget.quick())
        if held.status == "holds" and not (_needs_old_values(case, attempt, new) or _only_overflows(held)):
            fewest = least(attempt._replace(trial=held), Budget.quick())
            # An equation that the mend can do without may be all that made the link fail.
            fewer = fewest.ground.uses != attempt.ground.uses
            if fewer and not trial(found.relation, fewest.trial.setting, Budget.quick()).failures:
                continue
            if not is_vacuous(fewest, case.special(fewest)):
                yield slip, fewest._replace(trial=replace(found, setting=fewest.trial.setting))
