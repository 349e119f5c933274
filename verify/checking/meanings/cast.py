"""Which letters of a relation are integers, matrices, random quantities or functions, as far as its form tells."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from derive.symbolic.trees import evaluated
from derive.symbolic.unknowns import Chance, Grid, Operation, Over, Unknown, as_element, is_vector, letters
from verify.checking.meanings import customs, laws
from verify.checking.meanings.setting import Rule, Setting, Suppose, range_of
from verify.checking.meanings.sizes import Axis, longer_axes

COUNTERS = frozenset("ijkmnNKM") | {"ell"}
SIZES = frozenset("npdkmqrNDKM")
CONSTANTS = frozenset("abckC")
_VARIABLES = ("x", "t", "s", "theta", "z", "u", "r", "y")
_MATRIX_OPERATIONS = ("transpose", "trace", "det", "diag", "inner", "times", "ones", "otimes", "odot", "vec")
Role = tuple[str, int, int]
"""A name with its numbers of indices and of arguments."""


@dataclass(frozen=True)
class Cast:
    integers: frozenset[str]
    random: frozenset[str]
    outcomes: frozenset[str]
    """The letters that are set equal to a random quantity."""
    discrete: bool
    coarse: bool
    """Whether random quantities must repeat their values, so that conditioning on them tells something."""
    atoms: int
    """The number of outcomes of the probability space."""
    shapes: tuple[tuple[Role, str], ...]
    size: int
    sized: frozenset[str]
    """The letters that stand for the size of the matrices."""
    variables: tuple[str, ...]
    dependents: frozenset[str]
    inverted: frozenset[str]
    smooth: bool
    """Whether sequences need a formula that decays, and not just a table of values."""
    decaying: bool
    """Whether functions must die away. If not, they keep a size at which they can be told apart."""
    signed: bool
    ranges: tuple[tuple[str, tuple[sp.Expr, sp.Expr]], ...]
    """The limits that sums give an index, for those that leave them out."""
    events: frozenset[sp.Basic] = frozenset()
    """The terms that have a probability."""
    compared: frozenset[str] = frozenset()
    """The letters that stand in a test."""
    values: tuple[sp.Rational, ...] = ()
    """Those of the random quantities, if they must fall on both sides of the numbers in events."""
    counts: frozenset[str] = frozenset()
    """The random quantities and the functions, such as N(t), at which sums start or end."""
    indexed: frozenset[str] = frozenset()
    """The sequences whose terms are differentiated. The s_0 of any other dependent s is a constant."""
    halved: frozenset[str] = frozenset()
    """The sets whose complements a sum runs over too."""
    joint: bool = False
    """Whether p(a, b) is a joint density, and so is p(b, a)."""
    geometric: frozenset[str] = frozenset()
    """The letters whose powers a series adds up. As matrices they are drawn small."""
    iterated: bool = False
    """Whether unknown functions must have a form in which inner integrals can be worked out."""
    arguments: frozenset[tuple[str, str]] = frozenset()
    """Each function of one plain letter, with that letter."""
    longer: frozenset[Axis] = frozenset()
    """The sides of matrices and vectors that exceed the size by one."""


@lru_cache(maxsize=20_000)
def parts_of(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    return (expr, *dict.fromkeys(part for arg in expr.args for part in parts_of(arg)))


@lru_cache(maxsize=50_000)
def role(term: sp.Basic) -> Role | None:
    whole = as_element(term)
    return (
        (whole.name, len(whole.args[1]), len(whole.slots) - len(whole.args[1])) if isinstance(whole, Unknown) else None
    )


@lru_cache(maxsize=20_000)
def contents(expr: sp.Basic) -> frozenset[sp.Basic | Role]:
    """Its parts, the roles of those that are names, and the variances that its standard deviations rest on."""
    spreads = (variance_of(part) for part in parts_of(expr) if isinstance(part, Chance) and part.name == "sd")
    return frozenset([*parts_of(expr), *filter(None, map(role, parts_of(expr))), *spreads])


def variance_of(deviation: Chance) -> Chance:
    return Chance("Var", *deviation.args[1:])


def named(parts: list[sp.Basic], *names: str) -> list[sp.Basic]:
    return [part for part in parts if isinstance(part, Operation) and part.name in names]


def casts(expressions: list[sp.Basic], setting: Setting) -> Iterator[Cast]:
    """The likeliest first. They differ only in which letters are vectors."""
    parts = list(dict.fromkeys(part for expr in expressions for part in parts_of(expr)))
    names = frozenset().union(*map(letters, expressions))
    sums = [part for part in parts if isinstance(part, sp.Sum | sp.Product)]
    customary = [part for part in parts if customs.quantities(part) and Suppose.CUSTOMS in setting.supposed]
    parts += [inner for part in customary for inner in parts_of(customs.meaning(part))]
    random, outcomes, discrete = _chances(expressions, parts, setting)
    looked_up = {point.name for part in customary for point in customs.points(part)}
    masses = [sp.Tuple(*part.slots) for part in customary if customs.is_mass(part)]
    continuous = any(not laws.is_discrete(law.name) for _, law in setting.laws)
    outcomes = outcomes.union(*map(letters, masses * (not continuous))) - random
    variables, dependents = _calculus(parts, names, setting)
    counted = {name for part in sums for end in part.limits[0][1:] if not end.has(sp.floor) for name in letters(end)}
    counted |= {s.name for p in parts if role(p) and not p.is_Symbol for s in p.args[1].free_symbols} - {"t"}
    counted |= {name for p in parts if isinstance(p, sp.Derivative) for _, n in p.variable_count for name in letters(n)}
    counted |= {name for p in named(parts, "prime") for name in letters(p.args[2])}
    recurrent = {rule.target.name for rule in setting.rules if rule.start is not None}
    terms = (as_element(p) for p in parts if (found := role(p)) and found[0] in recurrent)
    counted |= {name for term in terms for slot in term.slots for name in letters(slot)}
    signs = (p.exp for p in parts if p.is_Pow and p.base == -1)
    counted |= {
        name for exponent in (*signs, *(p for p in parts if isinstance(p, sp.factorial))) for name in letters(exponent)
    }
    caps = {t: t.gts for t in setting.conditions if hasattr(t, "lts") and t.gts.is_number}
    shares = {found[0] for t, cap in caps.items() if cap == 1 and (found := role(t.lts))}
    uncapped = names.difference(*(letters(t.lts) for t in caps))
    guessed = COUNTERS - set(variables) - shares | (uncapped if Suppose.WHOLE in setting.supposed else set())
    grids = [len(part.args) - 1 for part in parts if isinstance(part, Grid)]
    endless = any(isinstance(p, sp.Limit | sp.Integral | sp.Derivative) or p is sp.oo for p in parts)
    ends = [term for part in sums for end in part.limits[0][1:] for term in sp.Add.make_args(end)]
    labels = {part.args[3].name for part in parts if isinstance(part, Over) and part.name in ("sum", "prod")}
    moved = [part.expr for part in parts if isinstance(part, sp.Derivative)]
    moved += [part.args[1] for part in named(parts, "prime", "differential")]
    base = Cast(
        integers=setting.having("integer") | counted | outcomes | (guessed - setting.having("real")),
        random=random,
        outcomes=outcomes,
        discrete=discrete,
        coarse=discrete or any(isinstance(part, Chance) and part.args[2] for part in parts),
        atoms=12 if any(isinstance(p, Chance) and (p.args[2] or p.name == "P") for p in parts) else 4,
        events=frozenset(x for p in parts if isinstance(p, Chance) and p.name == "P" for x in p.args[1]),
        compared=frozenset().union(*(letters(part) for part in parts if isinstance(part, sp.Rel))),
        values=_straddling(parts, discrete) if random and outcomes <= looked_up else (),
        counts=frozenset(r[0] for term in ends if (r := role(term)) and (r[2] or r[0] in random)),
        halved=frozenset(
            x for x in labels if f"{x}c" in labels or any(p.args[2].name == x for p in named(parts, "member"))
        ),
        indexed=frozenset(found[0] for term in moved if (found := role(term)) and found[1]),
        joint=Suppose.JOINT in setting.supposed or any(isinstance(p, Unknown) and p.args[3] for p in parts),
        geometric=frozenset().union(*map(raised_in, sums)),
        iterated=_is_iterated(parts, setting),
        arguments=frozenset((p.name, str(*p.args[2])) for p in parts if isinstance(p, Unknown) and len(p.args[2]) == 1),
        shapes=(),
        size=max(2, *grids)
        if grids
        else 3
        if named(parts, "times") or any("_vec" in n or re.fullmatch("k(_bf|_hat)+", n) for n in names)
        else 2,
        sized=frozenset(),
        variables=variables,
        dependents=dependents,
        inverted=frozenset(p.args[1].name for p in named(parts, "inverse") if isinstance(p.args[1], Unknown)),
        smooth=endless and any(isinstance(part, Unknown) and part.args[1].free_symbols for part in parts),
        decaying=any(isinstance(p, sp.Limit | sp.Integral | sp.Sum | Over) or p in (sp.oo, -sp.oo) for p in parts)
        or bool(named(parts, "antiderivative", "O", "o")),
        signed=Suppose.SIGNED in setting.supposed,
        ranges=tuple(
            (part.variables[0].name, part.limits[0][1:]) for part in sums if part.limits[0][2].is_finite is not False
        ),
    )
    limits = frozenset(part.limits[0][2].name for part in sums if part.limits[0][2].is_Symbol)
    for shapes in _shapes(parts, setting, base.integers):
        vectors = {re.sub("_(bf|vec)", "", name) for (name, indices, _), _ in shapes if not indices}
        entered = any((found := role(part)) and found[1] and found[0] in vectors for part in parts)
        sized = limits if entered else frozenset()
        if Suppose.ONE_SIZE in setting.supposed:
            sized = SIZES & names - set(variables) - shares
        equations = [tuple(expressions[:2]), *((rule.left, rule.right) for rule in setting.rules)]
        if shapes and len(expressions) > 1 and (longer := longer_axes(equations, dict(shapes), role)):
            yield replace(base, shapes=shapes, sized=sized, longer=longer)
        yield replace(base, shapes=shapes, sized=sized if shapes else frozenset())


def variable_of(rule: Rule, cast: Cast) -> sp.Symbol | None:
    """The letter that an argument stands for, where a name was given a formula with none, as in V = h³."""
    moving = letters(rule.right) - cast.dependents
    written = sorted(x for name, x in cast.arguments if name == as_element(rule.target).name)
    likely = (*written, "x", "t", "s", "theta", "z", *(moving if len(moving) == 1 else ()))
    return next((sp.Symbol(x) for x in likely if x in moving), None)


def _is_iterated(parts: list[sp.Basic], setting: Setting) -> bool:
    """Whether one integral stands in another, if only through a definition, and nothing reaches to -∞."""
    defined = {rule.pattern.name for rule in setting.rules if rule.pattern is not None and rule.right.has(sp.Integral)}
    bodies = (part.function for part in parts if isinstance(part, sp.Integral))
    return -sp.oo not in parts and any(body.has(sp.Integral) or defined & letters(body) for body in bodies)


def raised_in(series: sp.Basic) -> frozenset[str]:
    """The letters that it raises to its index, if it has no end."""
    index, _, end = series.limits[0]
    powers = (part for part in parts_of(series.function) if part.is_Pow and part.exp.has(index) and end is sp.oo)
    return frozenset().union(*(letters(part.base) for part in powers))


def _thresholds(test: sp.Rel) -> list[sp.Expr]:
    """Where a test of one letter turns, such as 13 for (X - 10)/4 < 3/4, or 4 and 16 for |X - 10| < 6."""
    plain = all(p.is_Atom or p.is_Add or p.is_Mul or p.is_Pow or isinstance(p, sp.Abs) for p in parts_of(test)[1:])
    if len(test.free_symbols) != 1 or not plain or any(abs(p.exp) not in (1, 2) for p in test.atoms(sp.Pow)):
        return []
    (x,), gap = test.free_symbols, evaluated(test.lhs) - evaluated(test.rhs)
    branches = (gap.replace(sp.Abs, lambda inner, sign=sign: sign * inner).as_poly(x) for sign in (1, -1))
    return [root for found in branches if found and found.domain in (sp.ZZ, sp.QQ) for root in found.ground_roots()]


def _straddling(parts: list[sp.Basic], discrete: bool) -> tuple[sp.Rational, ...]:
    tests = [part for part in parts if isinstance(part, sp.Rel)]
    turns = [x for test in tests for x in _thresholds(test) or test.args]
    arguments = [x for part in parts if isinstance(part, Unknown) for x in part.args[2]]
    marks = sorted(x for x in {*turns, *arguments} if x.is_Rational)
    summed = any(isinstance(part, Over | sp.Sum | sp.Integral) for part in parts)
    if summed or not (tests and 0 < len(marks) < 6) or (discrete and any(m.q > 1 or m < 0 for m in marks)):
        return ()
    if discrete:
        around = sorted({m + step for m in marks for step in (-1, 0, 1) if m + step >= 0})
        return tuple(around) if marks[-1] > 1 and len(around) <= 12 else ()
    ends = sorted({marks[0] - 1 if marks[0] < 0 else sp.S.Zero, *marks, marks[-1] + abs(marks[-1]) + 1})
    return tuple(low + (high - low) * sp.Rational(j, 101) for low, high in itertools.pairwise(ends) for j in (23, 71))


def _is_capital(name: str) -> bool:
    return name[0].isupper() and name.isascii() and (len(name.partition("_")[0]) == 1 or name.startswith(_GREEK))


_GREEK = ("Sigma", "Lambda", "Omega", "Phi", "Psi", "Theta", "Pi", "Gamma")


def _has_the_identity(term: sp.Basic) -> bool:
    """Whether it multiplies by or inverts something like I - βA or λI - A."""
    sums = (part for part in term.args if part.is_Add) if term.is_Mul or term.is_Pow else ()
    for first, second, *_ in (part.args for part in sums if len(part.args) > 1):
        others = [found for part in parts_of(second) if (found := role(part)) and not found[2]]
        telling = term.is_Pow or -1 in sp.Mul.make_args(second)  # I + G is a sum of numbers in economics.
        telling = telling and any(_is_capital(r[0]) and r[0] != "I" for r in others)
        if telling and sp.Mul.make_args(first)[-1] == sp.Symbol("I") and not term.has(Chance):
            return True
    return False


def _has_blocks(grid: Grid) -> bool:
    """Whether it has the identity for an entry on its diagonal, or the transpose of a capital."""
    diagonal = (row[j] for j, row in enumerate(grid.args[1:]) if j < len(row) > 1)
    turned = (part.args[1] for part in named(list(parts_of(grid)), "transpose"))
    return any(re.fullmatch("I(_[npkdm])?", str(entry)) for entry in diagonal) or any(
        part.is_Symbol and _is_capital(part.name) for part in turned
    )


def _shapes(
    parts: list[sp.Basic], setting: Setting, integers: frozenset[str]
) -> Iterator[tuple[tuple[Role, str], ...]]:
    roles = list(dict.fromkeys(found for part in parts if (found := role(part))))
    stated = setting.having("matrix") | setting.having("vector")
    marked = [r for r in roles if is_vector(r[0]) or (r[0] in stated and not r[1])]
    axes = [r for r in roles if re.fullmatch("([ij]|[ij]math|k)_hat", r[0])]
    marked += axes if len(axes) > 1 else []
    marked += [r for p in named(parts, "times") for q in parts_of(p) if (r := role(q)) and r[0].endswith("_hat")]
    marked += [("I", 0, 0)] * any(map(_has_the_identity, parts))
    if any(_is_capital(r[0]) and r[0] != "I" for r in roles):
        marked += [p_role for p in parts if p.is_Symbol and re.fullmatch("I_[npkdm]", p.name) and (p_role := role(p))]
    operations = named(parts, *_MATRIX_OPERATIONS) + [p for p in named(parts, "norm") if not p.has(Grid)]
    if not marked and not operations and not any(isinstance(p, Grid) for p in parts):
        yield ()
        return
    raised = {name for part in parts if part.is_Pow for name in letters(part.exp)}
    inside = {r for p in parts if isinstance(p, Grid) for q in parts_of(p) if (r := role(q))}
    if any(_has_blocks(part) for part in parts if isinstance(part, Grid)):
        marked, inside = marked + [r for r in roles if r in inside and _is_capital(r[0]) and not r[2]], set()
    free = [r for r in roles if r[0] not in raised | integers - {"K", "M"} and r not in inside and r[1] < 2]
    lone = [r for p in operations for arg in p.args[1 : 2 if p.name == "norm" else 3] if (r := role(arg))]
    capitals = [r for r in free if _is_capital(r[0]) and not r[2] and r[0] not in setting.having("vector")]
    sure = dict.fromkeys(
        (*marked, *lone, *(capitals if operations or stated or any(r[0] == "I" for r in marked) else ()))
    )
    doubtful = [r for r in free if r not in sure and r[0] not in setting.having("constant")]
    doubtful.sort(key=lambda r: (r[0].partition("_")[0] in ("a", "c", "sigma", "lambda", "alpha", "tau", "t"), r[2]))
    crossed = {r for p in named(parts, "times") for arg in p.args[1:] if (r := role(arg))} - set(marked)

    def shape(found: Role) -> str:
        vector = found[0] in setting.having("vector") or not (_is_capital(found[0]) or found[0] in stated)
        return "vector" if vector or "_vec" in found[0] else "matrix"

    # A distribution, as in ψP, is a row.
    products = (itertools.pairwise(part.args) for part in parts if part.is_Mul)
    rows = {role(a) for pairs in products for a, b in pairs if not letters(b).isdisjoint(r[0] for r in capitals)}
    for count in range(min(len(doubtful), 5) + 1):
        for chosen in itertools.combinations(doubtful[:7], count):
            yield (shaped := tuple((r, shape(r)) for r in (*sure, *chosen) if r not in crossed))
            if not operations and any(kind == "vector" and r in rows for r, kind in shaped):
                yield tuple((r, "row" if kind == "vector" else kind) for r, kind in shaped)
    # Capitals may be random vectors, or numbers.
    for other in itertools.islice(itertools.chain(*(itertools.combinations(capitals, n) for n in (1, 2))), 10):
        for kind in ("vector", None):
            yield tuple((r, kind if r in other else shape(r)) for r in sure if kind or r not in other)  # type: ignore[misc]


def _outside(expr: sp.Basic) -> frozenset[str]:
    """The letters that stand outside every expectation and probability."""
    if isinstance(expr, Chance) or not expr.has(Chance):
        return frozenset() if isinstance(expr, Chance) else letters(expr)
    return frozenset().union(*map(_outside, expr.args))


def _chances(
    expressions: list[sp.Basic], parts: list[sp.Basic], setting: Setting
) -> tuple[frozenset[str], frozenset[str], bool]:
    """The random letters, those that are set equal to them, and whether their values must be integers."""
    chances = [part for part in parts if isinstance(part, Chance)]
    if not chances:
        return frozenset(), frozenset(), False
    functions = {found[0] for part in parts if (found := role(part)) and found[2]}
    indices = {s.name for part in parts if role(part) for s in as_element(part).args[1].free_symbols}
    ends = (letters(part.limits[0][2]) for part in parts if isinstance(part, sp.Sum))
    indices |= {name for names in ends for name in names if name.islower()}
    # An I is the identity matrix, unless a mean is taken of nothing else.
    averaged = any(letters(operand) - indices == {"I"} for chance in chances for operand in chance.args[1])
    fixed = (setting.having("constant") | indices | (set() if averaged else {"I"})) - setting.having("random")
    outside = frozenset().union(*map(_outside, expressions[:2])) - setting.having("random")
    given = frozenset().union(*(letters(chance.args[2]) for chance in chances))
    random = set(setting.having("random")) | {law[0] for target, _ in setting.laws if (law := role(target))}
    for chance in chances:
        inside = letters(chance) - fixed - (outside - given)
        if Suppose.ALL_RANDOM in setting.supposed:
            random |= inside - functions
        likely = {n for n in inside if n[0].isupper() or re.search("_hat|epsilon|^xi", n)} | (
            inside & letters(chance.args[3])
        )
        processes = {n for n in likely & functions if n[0] not in "FGH" and len(n.partition("_")[0]) == 1}
        random |= (likely - functions) | processes
    for chance in chances:
        if random.isdisjoint(letters(chance.args[1])):
            inside = letters(chance.args[1]) - fixed - functions
            random |= (inside - outside) or inside or (letters(chance.args[1]) & functions)
    for rule in setting.rules:
        # What is made of other capitals has its randomness from them.
        if rule.pattern is not None and rule.pattern.name in random and not rule.right.has(Chance):
            made_of = {name for name in rule.needs - fixed - outside - functions if name[0].isupper()}
            random |= made_of if random.isdisjoint(rule.needs) else set()
    equations = [
        p for chance in chances for p in parts_of(chance) if isinstance(p, sp.Eq | sp.Ne) and not p.has(Operation)
    ]
    outcomes = frozenset().union(*map(letters, equations)) - random - functions
    starts = (p.limits[0][1] for p in parts if isinstance(p, sp.Sum) and p.variables[0].name in outcomes)
    outcomes = outcomes.union(*map(letters, starts))
    summed = any(isinstance(p, Over | sp.Sum) and any(c.name == "P" for c in p.atoms(Chance)) for p in parts)
    return frozenset(random), outcomes, bool(equations) or summed or Suppose.WHOLE in setting.supposed


def _as_defined(slope: sp.Derivative, setting: Setting) -> sp.Derivative:
    """After y = x³, the x of dx/dy is still the one that moves freely."""
    x, y = slope.expr, slope.args[1][0]
    formulas = (rule for rule in setting.rules if rule.pattern is not None and rule.pattern.name == y.name)
    inverse = x.is_Symbol and len(slope.args) == 2 and any(letters(rule.right) == {x.name} for rule in formulas)
    return sp.Derivative(y, x, evaluate=False) if inverse else slope


def _calculus(parts: list[sp.Basic], names: frozenset[str], setting: Setting) -> tuple[tuple[str, ...], frozenset[str]]:
    """The independent variables, and the letters that stand for functions of them."""
    slopes = [_as_defined(part, setting) for part in parts if isinstance(part, sp.Derivative)]
    primes = [
        part.args[1]
        for part in named(parts, "prime")
        if not (isinstance(part.args[1], Unknown) and part.args[1].args[2])
    ]
    moving = [x.name for slope in slopes for x, _ in slope.variable_count]
    moving += [part.args[2].name for part in named(parts, "antiderivative")]
    dependents = {
        found[0] for term in (*(slope.expr for slope in slopes), *primes) if (found := role(term)) and not found[2]
    }
    dependents -= CONSTANTS if Suppose.CONSTANTS in setting.supposed else set()
    crossed = {part.args[2].name: part.args[1] for part in named(parts, "antiderivative") if part.args[1].is_Symbol}
    # In ∫ u dv = uv - ∫ v du, both move with a third letter.
    if {body.name for body in crossed.values()} == set(crossed) == set(moving) and len(crossed) == 2:
        return ("ξ",), frozenset(crossed)
    differentials = [found[0] for part in named(parts, "differential") if (found := role(part.args[1]))]
    if (primes or differentials) and not moving:
        defined = {rule.pattern.name for rule in setting.rules if rule.pattern is not None}
        bound = (range_of(part)[0].name for part in parts if isinstance(part, sp.Integral | sp.Limit) and primes)
        put_in = (part.args[2].name for part in named(parts, "at") if set(primes) & set(parts_of(part)))
        known = names.union(bound, put_in, *(rule.parameters for rule in setting.rules)) - dependents - defined
        moving = [*(name for name in _VARIABLES if name in known), "ξ"][:1]
    bodies = [*(slope.expr for slope in slopes), *primes]
    if Suppose.ALL_DEPEND in setting.supposed:
        dependents |= frozenset().union(*map(letters, bodies)) - COUNTERS - setting.having("constant") - set("abc")
    elif bodies:
        dependents |= names & setting.having("function")
    independent = [name for name in dict.fromkeys(moving) if name not in dependents]
    independent = independent or (["ξ"] if primes and all(s.expr.is_Symbol for s in slopes) else moving[:1])
    return tuple(independent), frozenset(dependents.union(differentials) - set(independent))
