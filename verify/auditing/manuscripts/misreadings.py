"""Notation that may mean something else than our worlds make of it, so that a right link would fail too."""

from __future__ import annotations

import re

import sympy as sp
from sympy.functions.special.polynomials import OrthogonalPolynomial

from derive.reading.tokens import end_of_group
from derive.reading.vocabulary import SIDES
from derive.symbolic.trees import build, transform
from derive.symbolic.unknowns import SIGN, Chance, Grid, Unknown, letters, remainder
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters
from verify.auditing.manuscripts.slips import is_idle
from verify.checking.meanings import customs, laws
from verify.checking.meanings.cast import SIZES, named, parts_of, role
from verify.checking.meanings.trials import Trial


def may_be_misread(case: Case, attempt: Attempt) -> bool:
    found, relation = attempt.trial, attempt.trial.relation
    partial = "\\partial" in case.sheet.text or any(
        asked.startswith("partial") for asked in attempt.reading.choices.met
    )
    right = free_letters(relation.rhs, found.setting)
    return bool(
        _is_another_law(found)
        or _is_a_process(case, found)
        or _has_a_label(relation)
        or _only_reorders(case)
        or _has_an_exterior_product(case)
        or _drops_a_repeat(found)
        or _has_an_impulse(case)
        or not letters(relation).isdisjoint(SIDES)  # They are those of the equation at hand.
        or _names_a_law(relation)
        or re.search(r"[(\[{,]\s*[HT]{2,}\s*[)\]},\\]", case.sheet.text[slice(*case.span)])  # Tosses of a coin.
        or _differs_in_strictness(found)
        or _differs_in_side(found)
        or (partial and _is_chained(relation))
        or _has_a_total_derivative(relation)
        or _has_primes_for_labels(found)
        or _has_the_same_pair(found)
        or _may_be_an_odd_root(found)
        or _tells_a_size(found)
        or _counts_from_one(found)
        or _holds_to_first_order(case, found)
        # Legendre's P_1 is one number away from many a P_1 of the author's own.
        or any(p.args[0] in (0, 1) and not case.relation.has(p) for p in relation.atoms(OrthogonalPolynomial))
        # A value is put into a letter that we took for a label.
        or any(
            all(map(role, sp.Mul.make_args(at.args[1]))) and is_idle(at) for at in named(list(parts_of(relation)), "at")
        )
        # Our letters are real, so their arguments are 0 or π.
        or any(letters(angle) - {"I"} for angle in relation.atoms(sp.arg))
        or _multiplies_intervals(relation)
        # A matrix stands for its determinant.
        or (isinstance(relation.lhs, Grid) and not (relation.rhs.has(Grid) or right or relation.rhs == 0))
    )


def _multiplies_intervals(relation: sp.Rel) -> bool:
    """As [0, 1] × [0, 1] does, which is no cross product."""
    products = (part.args[1:] for part in named(list(parts_of(relation)), "times"))
    return any(all(isinstance(x, Grid) and len(x.args) == 3 for x in factors) for factors in products)


def _is_chained(relation: sp.Rel) -> bool:
    """Whether it differentiates in a letter that is itself differentiated. We read ∂ like d, and there they differ."""
    slopes = [part for part in parts_of(relation) if isinstance(part, sp.Derivative)]
    return not {slope.args[1][0] for slope in slopes}.isdisjoint(slope.expr for slope in slopes)


def _has_a_total_derivative(relation: sp.Rel) -> bool:
    """Whether it has f'(t, y), whose y may move with t."""
    primed = (part.args[1] for part in named(list(parts_of(relation)), "prime"))
    return any(isinstance(f, Unknown) and len(f.args[2]) > 1 and "t" in letters(f.args[2][0]) for f in primed)


def _has_primes_for_labels(found: Trial) -> bool:
    """Whether only capitals have primes, and nothing tells a variable, as with the areas A and A' of two figures."""
    primed = [part.args[1] for part in named(list(parts_of(found.relation)), "prime")]
    unmoved = found.cast is not None and found.cast.variables == ("ξ",) and bool(found.setting.rules)
    return unmoved and len(primed) > 1 and all(x.is_Symbol and x.name[0].isupper() for x in primed)


def _has_the_same_pair(found: Trial) -> bool:
    """Whether the ± on its right gives the two values of the left, in the other order."""
    left, right = found.relation.args
    turned = sp.Eq(left, transform(right, {SIGN: sp.Mul(-1, SIGN, evaluate=False)}.get), evaluate=False)
    paired = left.has(SIGN) or any(rule.right.has(SIGN) for rule in found.setting.rules)
    return paired and right.has(SIGN) and found.would_hold(turned)


def _may_be_an_odd_root(found: Trial) -> bool:
    """Whether it takes the n-th root of a letter that is negative. That n is odd is often said only in words."""
    negative = frozenset().union(*(letters(t) for t in found.setting.conditions if getattr(t, "gts", None) == 0))
    roots = (part for part in parts_of(found.relation) if part.is_Pow and letters(sp.denom(part.exp)))
    return any(letters(root.base) & negative for root in roots)


def _counts_from_one(found: Trial) -> bool:
    """Whether it holds for Fibonacci numbers that start with F_0 = F_1 = 1, as in some books."""
    later = {term: build(sp.fibonacci, (term.args[0] + 1,)) for term in found.relation.atoms(sp.fibonacci)}
    return bool(later) and found.would_hold(transform(found.relation, later.get))


def _holds_to_first_order(case: Case, found: Trial) -> bool:
    """Whether it has no power of ε on its right, and only leaves those out, as dual numbers and perturbations do."""
    left, right = found.relation.args
    small = (x for x in sp.symbols("epsilon varepsilon") if left.has(x) and right.has(x))
    rests = (remainder("o", x, case.sign.position) for x in small if x not in (p.base for p in right.atoms(sp.Pow)))
    return any(found.would_hold(sp.Eq(left, sp.Add(right, rest, evaluate=False), evaluate=False)) for rest in rests)


def _tells_a_size(found: Trial) -> bool:
    """Whether it gives the trace, say, of an identity whose size no written matrix shows. Ours has two rows."""
    relation = found.relation
    if any(expr.has(Grid) for expr in (relation, *(rule.right for rule in found.setting.rules))):
        return False
    measured = named(list(parts_of(relation.lhs)), "trace", "det", "norm")
    identities = {name for term in measured for name in letters(term) if name.partition("_")[0] == "I"}
    return not identities <= letters(relation.rhs) and letters(relation.rhs).isdisjoint(SIZES)


def _differs_in_strictness(found: Trial) -> bool:
    """Whether an equation gives P(X < a) and the link has P(X ≤ a). They agree in our worlds, but need not."""
    given = (
        test
        for rule in found.setting.rules
        for test in sp.Tuple(rule.left, rule.right).atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge)
    )
    own = found.relation.atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge) if found.relation.has(Chance) else set()
    return any((a.lts, a.gts) == (b.lts, b.gts) and len(a.rel_op) != len(b.rel_op) for a in given for b in own)


def _differs_in_side(found: Trial) -> bool:
    """Whether it has two limits of one unknown from opposite sides. Ours are continuous, and the author's may jump."""
    whole = sp.Tuple(found.relation, *(rule.left for rule in found.setting.rules))
    limits = {part for part in parts_of(whole) if isinstance(part, sp.Limit) and part.has(Unknown)}
    return len({limit.args[:3] for limit in limits}) < len(limits)


def _has_an_impulse(case: Case) -> bool:
    """Outside an integral δ(t) is a random function to us, and no such function has the properties of Dirac's."""
    terms = (term for reading in case.readings for term in reading.value.atoms(Unknown))
    sifted = any(token.kind == "INT" for j in (case.left, case.right) for token in case.members[j])
    impulses = (term.args[2][0] for term in terms if term.name == "delta" and len(term.args[2]) == 1)
    return not sifted and any(at.args[:1] != (1,) for at in impulses)  # In δ(1 + r) it is a discount factor.


def _names_a_law(relation: sp.Rel) -> bool:
    """Whether it sets P(x) to Normal(μ, σ), which has no x, and so tells a law and no value."""
    left, right = relation.args
    return (
        all(isinstance(side, Unknown) for side in relation.args)
        and laws.is_density(right.name)
        and set(left.args[2]).isdisjoint(right.args[2])
    )


def _has_a_label(relation: sp.Rel) -> bool:
    """Nobody raises a letter to the power 0, but for a value put in on the left, or beside its other powers."""
    powers = [part for part in parts_of(relation) if part.is_Pow and part.base.is_Symbol]
    factors = {factor for part in parts_of(relation.lhs) if part.is_Mul for factor in part.args}
    worked = factors.difference(parts_of(relation.rhs))
    return any(p.exp == 0 and p not in worked and sum(q.base == p.base for q in powers) < 3 for p in powers)


def _only_reorders(case: Case) -> bool:
    """Whether it says that a product turns its sign with the order of its factors, which no numbers' product does."""
    written = ([t for t in case.members[j] if t.kind != "SIGN"] for j in (case.left, case.right))
    # A factor such as (-1)^{pq} is a sign too.
    sides = [
        own[end_of_group(own, 4) :] if [t.text for t in own[:4]] == ["(", "1", "(", ""] else own for own in written
    ]
    left, right = ([token.text for token in side] for side in sides)
    kinds = {token.kind for side in sides for token in side}
    products = all(side.is_Mul for side in case.relation.args) and kinds <= {"NAME", "D", "OP"}
    return products and "/" not in left and left != right and sorted(left) == sorted(right)


def _has_an_exterior_product(case: Case) -> bool:
    """Whether its formula has both a ∧ b and b ∧ a, or a ∧ a, which nobody writes of a minimum."""
    tokens, text = case.sheet.tokens, case.sheet.text
    around = (tokens[j - 1 : j + 2 : 2] for j in range(1, len(tokens) - 1) if tokens[j].text == "wedge")
    named = (pair for pair in around if all(token.kind == "NAME" for token in pair))
    pairs = {tuple(token.text + text[slice(*token.subscript or (0, 0))] for token in pair) for pair in named}
    return case.relation.has(sp.Min) and any(pair[::-1] in pairs for pair in pairs)


def _drops_a_repeat(found: Trial) -> bool:
    """Whether it holds if a factor that stands twice on its left is its own square, as a projection is."""

    def once(part: sp.Basic) -> sp.Basic | None:
        factors = part.args if part.is_Mul else ()
        kept = [x for j, x in enumerate(factors) if not (x in factors[:j] and re.match("[A-Z]|i_", str(x)))]
        return sp.Mul(*kept, evaluate=False) if len(kept) < len(factors) else None

    left, right = found.relation.args
    plain = sp.Eq(transform(left, once), right, evaluate=False)
    return plain.lhs != left and found.would_hold(plain)


def _is_a_process(case: Case, found: Trial) -> bool:
    """Whether it has a random X(1) with no law, or read as a product. Our values of a process have no increments."""
    called = {term for chance in case.relation.atoms(Chance) for term in chance.atoms(Unknown) if term.args[2]}
    timed = {term for term in called if term.name.isupper() and all(slot.is_number for slot in term.slots)}
    return bool(timed) and (not timed <= found.relation.atoms(Unknown) or (len(timed) > 1 and not found.setting.laws))


def _is_another_law(found: Trial) -> bool:
    """Whether a law may be misapplied: that of X to X_i, a continuous one to a count, or that of μ to E_{μ_0}."""
    parts = parts_of(found.relation)
    labels = {x for part in parts if isinstance(part, Chance) for x in part.args[3]}
    if found.setting.laws and not labels <= {x for pair in found.setting.laws for x in parts_of(sp.Tuple(*pair))}:
        return True
    roles = {own[:2] for own in map(role, parts) if own}
    counted = any(customs.quantity(part) and letters(part) & found.setting.having("integer") for part in parts)
    return any(
        any(name == own[0] and count != own[1] for name, count in roles) or (counted and not laws.is_discrete(law.name))
        for target, law in found.setting.laws
        if (own := role(target))
    )
