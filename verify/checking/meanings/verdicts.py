"""The verdict on a relation that holds unknown functions, sequences, matrices or random quantities."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.reading.formulas import Decimals
from derive.symbolic.conditions import Conditions
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, element, letters
from verify.checking.meanings import customs, rounding
from verify.checking.meanings.cast import CONSTANTS, named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule, Setting, Suppose
from verify.checking.meanings.trials import Trial, trial
from verify.checking.meanings.variants import variants
from verify.checking.verdict import Verdict

_GENERIC = frozenset([*"fghuvwFGXYZ", *"abcdpqrstxyz"])
_INVERSES = (sp.asin, sp.acos, sp.atan, sp.asec)
_SAID = {Suppose.PARITY: ("even", "odd"), Suppose.BINARY: ("binary",), Suppose.DISJOINT: ("disjoint", "partition")}
"""What is supposed only of the letters that the text calls so."""
_WORK, _SECONDS = 1.5e6, 12
_COMBINED = (
    "the gap between its sides is a multiple of that of an earlier equation, and divisors are taken to be nonzero",
    "the gap between its sides is no multiple of that of the earlier equation, which the point shown does not meet",
)


def setting_of(domain: Conditions) -> Setting:
    rules: list[Any] = []
    tests: list[Any] = []
    for condition in domain.conditions:
        test = condition.relation
        defines = isinstance(test, sp.Eq) and test.lhs.is_Symbol and not test.rhs.has(test.lhs)
        (rules if defines else tests).append(Rule(test.lhs, *test.args) if defines else test)
    kinds = {"integer": domain.integers, "real": domain.names - domain.integers, "complex": domain.complexes}
    named = frozenset((element(name).name, kind) for kind, names in kinds.items() for name in names)
    return Setting(tuple(rules), (), tuple(tests), named, frozenset([Suppose.SIGNED]))


def supposing(setting: Setting, *more: Suppose) -> Setting:
    return replace(setting, supposed=setting.supposed.union(more))


def tried(relation: sp.Rel, setting: Setting, budget: Budget, enough: int | None = None) -> Trial:
    """In each way of comparing its sides, until one holds."""
    found = []
    for variant in variants(relation, setting):
        found.append(trial(relation, variant, budget, enough))
        if found[-1].status == "holds":
            break
    return found[-1]


def doubtful_suppositions(found: Trial) -> Iterator[Setting]:
    """What an author may have taken for granted, and that could make the relation hold."""
    if found.cast is None:
        return
    setting, parts = found.setting, [part for side in found.relation.args for part in parts_of(side)]
    names = letters(found.relation).union(*(rule.needs for rule in setting.rules))
    for what, kinds in _SAID.items():
        yield from [supposing(setting, what)] * any(setting.having(kind) & names for kind in kinds)
    if found.cast.ranges and any(f"{name}_bar" in letters(found.relation) for name in letters(found.relation)):
        yield supposing(setting, Suppose.MEANS)
    if any(map(customs.is_named_density, (*parts, *(p for rule in setting.rules for p in parts_of(rule.right))))):
        yield supposing(setting, Suppose.DENSITIES, *[Suppose.ONE_SIZE] * bool(found.cast.shapes))
        yield from [supposing(setting, Suppose.DENSITIES, Suppose.OTHER_LAW)] * (not found.cast.shapes)
    # Without a law a density is taken for a mass function, which says nothing of a change of variables.
    lawless = not setting.laws and not found.relation.has(Chance, Over, sp.Sum)
    single = any(customs.quantity(part) and not (lawless and customs.is_mass(part)) for part in parts)
    if single or any(map(customs.joined, parts)):
        yield supposing(setting, Suppose.CUSTOMS)
        yield from [supposing(setting, Suppose.CUSTOMS, Suppose.OTHER_LAW)] * bool(setting.laws)
    branched = any(isinstance(p, _INVERSES) or (p.is_Pow and p.exp.is_Rational and p.exp.q == 2) for p in parts)
    angles = [*(rule.right for rule in setting.rules), *[found.relation] * (Suppose.SIGNED not in setting.supposed)]
    if branched and letters(found.relation) and any(expr.has(sp.sin, sp.cos, sp.tan, sp.sec) for expr in angles):
        yield supposing(setting, Suppose.SMALL)
    listed = [part.args[2] for part in parts if isinstance(part, Unknown) and part.name == "p" and part.args[2][1:]]
    if any(one != other and set(one) == set(other) and letters(one) for one in listed for other in listed):
        yield supposing(setting, Suppose.JOINT)
    densities = [part for part in parts if isinstance(part, Unknown) and part.name in ("p", "pi") and part.args[2]]
    # Two densities of the same things, such as a target and a proposal, are not one.
    distinct = len({part.args[1:] for part in densities}) == len(set(densities))
    if distinct and len({part.name for part in densities}) == 2 and any(part.args[3] for part in densities):
        yield supposing(setting, Suppose.ONE_LAW)
    if named(parts, "norm"):
        yield supposing(setting, Suppose.ENTRYWISE)
    if found.cast.shapes:
        turned = {
            name
            for part in parts
            if isinstance(part, Operation) and part.name == "transpose"
            for name in letters(part.args[1])
            if role(part.args[1])
        }
        square = {name for (name, *_), shape in found.cast.shapes if shape == "matrix"} - turned
        symmetric = replace(setting, kinds=setting.kinds | {(name, "symmetric") for name in square})
        yield supposing(setting, Suppose.ONE_SIZE)
        yield supposing(symmetric, Suppose.SYMMETRIC)
        yield supposing(symmetric, Suppose.SYMMETRIC, Suppose.ONE_SIZE)
    if any(isinstance(part, Chance) for part in parts):
        yield supposing(setting, Suppose.ALL_RANDOM)
        if any(name.partition("_")[0] == "I" for name in found.cast.random):
            yield supposing(setting, Suppose.INDICATORS)
        # Independence would excuse any multiple of a covariance that a step brings in.
        pairs = [c.args[1] for c in found.relation.rhs.atoms(Chance) if c.name in ("Cov", "Corr")]
        # Nor does anybody bring in a condition that has no effect.
        left, right = (any(c.args[2] for c in side.atoms(Chance)) for side in found.relation.args)
        lone = isinstance(found.relation.rhs, Chance) and len(found.relation.rhs.atoms(Chance)) == 1
        idle = right and not left and not lone
        parts += [part for rule in setting.rules for part in parts_of(rule.right)]
        indexed = any((own := role(part)) and own[0] in found.cast.random and own[1:] != (0, 0) for part in parts)
        idle |= len(found.cast.random) < 2 and not indexed
        if not idle and all(letters(pair[0]) & letters(pair[-1]) & found.cast.random for pair in pairs):
            yield supposing(setting, Suppose.INDEPENDENT)
            if any((own := role(part)) and own[1] and own[0] in found.cast.random for part in parts):
                yield supposing(setting, Suppose.INDEPENDENT, Suppose.ALIKE)
        if any(name.partition("_")[0] in ("mu", "sigma") for name in letters(found.relation)):
            yield supposing(setting, Suppose.MOMENTS)
        if setting.laws:
            yield supposing(setting, Suppose.OTHER_LAW)
    if found.cast.variables and any(isinstance(p, sp.Derivative) or named([p], "prime") for p in parts):
        yield supposing(setting, Suppose.ALL_DEPEND)
    if found.cast.variables == ("x",) and found.cast.dependents & CONSTANTS and not named(parts, "prime"):
        yield supposing(setting, Suppose.CONSTANTS)


def how(found: Trial) -> str:
    """Why it is upheld."""
    parts = [part for side in found.relation.args for part in parts_of(side)]
    kinds = {
        "functions": any(isinstance(p, Unknown) and p.args[2] for p in parts)
        or bool(found.cast and found.cast.dependents),
        "sequences": any(isinstance(p, Unknown) and p.args[1] for p in parts),
        "matrices": bool(found.cast and found.cast.shapes),
        "probability spaces": any(isinstance(p, Chance) for p in parts) and not found.setting.laws,
        "ranges": any(isinstance(p, Over) for p in parts),
    }
    agree = "the sides agree" if found.is_equation else "it holds"
    if found.held == 1:
        return f"{agree} numerically" + ", with errors estimated" * found.estimated
    unknown = " and ".join(kind for kind, present in kinds.items() if present)
    return (
        f"{agree} at {found.held} points"
        + f", with random {unknown}" * bool(unknown)
        + ", with errors estimated" * found.estimated
    )


def supposed(found: Trial) -> list[str]:
    named = [what.value for what in Suppose if what in found.setting.supposed and what is not Suppose.SIGNED]
    return named + [_COMBINED[bool(found.failures)]] * bool(found.setting.combined)


def _is_general(relation: sp.Rel) -> bool:
    """Whether its unknowns have the look of arbitrary ones, and not of something that has a meaning we don't know."""
    sides = [{p.name for p in parts_of(side) if isinstance(p, Unknown)} for side in relation.args]
    shared = letters(relation.lhs) & letters(relation.rhs)
    shifted = [
        p
        for side in relation.args
        for p in parts_of(side)
        if isinstance(p, Unknown) and any(i.is_Add for i in p.args[1])
    ]
    recurrence = bool(shifted) and not relation.has(sp.Sum, sp.Product)
    return not recurrence and all(name.partition("_")[0] in _GENERIC and name in shared for name in sides[0] | sides[1])


def open_verdict(relation: sp.Rel, domain: Conditions) -> Verdict:
    setting, budget = setting_of(domain), Budget(_WORK, _SECONDS)
    found = tried(relation, setting, budget, None if relation.rel_op != "==" else 12)
    if found.status == "holds":
        return Verdict("verified", how(found), points=found.held, note="; ".join(supposed(found)) or None)
    if found.status == "unusable" or found.diverges:
        return Verdict("undecided", f"too few points could be used: {found.why}")
    for other in doubtful_suppositions(found):
        if (second := tried(relation, other, budget)).status == "holds":
            return Verdict("undecided", f"it fails in general, but holds if {' and '.join(supposed(second))}")
    if not _is_general(relation):
        unknown = ", ".join(sorted({part.name for part in relation.atoms(Unknown)}))
        return Verdict(
            "undecided", f"it fails if {unknown} may be anything, and nothing says what that is. Write it out"
        )
    reason = "a counterexample was found" + ", with random meanings for its unknowns" * relation.has(Unknown, Chance)
    return Verdict("refuted", reason, points=found.held + 1, counterexample=found.counterexample())


def may_define(relation: sp.Rel) -> bool:
    """Whether it may say what a capital stands for, as W(2x) = 2x does."""
    alone = letters(relation.lhs) ^ letters(relation.rhs)
    return any(isinstance(side, Unknown) and side.name in alone and side.name[0].isupper() for side in relation.args)


def fails_or_is_undefined(relation: sp.Rel, domain: Conditions) -> bool:
    """A quick look at a reading that is not the likeliest."""
    found = tried(relation, setting_of(domain), Budget(_WORK / 8, _SECONDS / 4))
    return bool(found.failures) or (found.undefined and not found.held)


def rounded_verdict(relation: sp.Rel, domain: Conditions, decimals: Decimals) -> Verdict:
    """For a constant set beside a decimal by ≈."""
    found = tried(relation, setting_of(domain), Budget(_WORK, _SECONDS))
    if found.status == "holds" or (found.failures and rounding.is_rounded(found, decimals)):
        return Verdict("verified", rounding.ROUNDED, points=1)
    if not found.failures:
        return Verdict("undecided", found.why)
    fixed = letters(relation) <= {rule.target.name for rule in found.setting.rules}
    if not fixed or rounding.last_digits(found, decimals) is None:
        return Verdict("skipped", "an approximation is not true or false at a point.")
    reason = "the decimal is not the value rounded or cut to its digits"
    return Verdict("refuted", reason, points=1, counterexample=found.counterexample())
