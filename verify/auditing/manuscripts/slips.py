"""Searches for one small edit that makes a failing link hold."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from derive.reading.nodes import add, multiply, negate, over
from derive.symbolic.trees import BINDERS, build, rebuild, size, substitute, transform
from derive.symbolic.unknowns import Chance, Grid, Operation, Over, Unknown, as_element, element, letters, remainders
from derive.writing.order import split_sign
from verify.auditing.manuscripts.brackets import regrouped, scaled
from verify.checking.edits import arithmetic_role
from verify.checking.meanings import laws
from verify.checking.meanings.cast import named, parts_of
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.trials import BITS, Trial, trial
from verify.numerics.evaluate import precision

_TWINS = [
    (sp.sin, sp.cos),
    (sp.sinh, sp.cosh),
    (sp.tan, sp.cot),
    (sp.sec, sp.csc),
    (sp.Min, sp.Max),
    (sp.floor, sp.ceiling),
    (sp.sec, sp.tan),
    (sp.asin, sp.acos),
    (sp.asin, sp.atan),
]
_SHARES = ("p", "alpha", "beta", "delta", "rho", "lambda")
_RANGED = (sp.Sum, sp.Product, sp.Integral)
Put = Callable[[sp.Basic], sp.Basic]


class Kind(Enum):
    SIGN = auto()
    NUMBER = auto()
    FORM = auto()
    """A power, a function or a fraction is not the one meant."""
    LETTER = auto()
    BOUND = auto()
    """A sum, an integral, a limit or a derivative is taken in the wrong letter."""
    ORDER = auto()
    """Two letters have changed places."""
    BRACKET = auto()
    """A pair of brackets is lost, or is one too many."""
    PIECE = auto()
    """A term or a factor is one too many, or is lost."""


class Slip(NamedTuple):
    kind: Kind
    old: sp.Expr
    new: sp.Expr
    piece: sp.Expr
    """What comes or goes."""
    side: int = 0
    mended: Any = None
    bound: tuple[sp.Symbol, ...] = ()
    """The letters that sums, integrals and the like run over at its place."""
    put: Put | None = None
    """Gives its side with something else at that place."""


Site = tuple[sp.Expr, str, Put, tuple[sp.Symbol, ...]]


def _is_held(node: sp.Basic) -> bool:
    return isinstance(node, Over) or (isinstance(node, Operation) and node.name in ("at", "antiderivative", "inverse"))


def variable_of(node: Any) -> Any:
    """The letter that a sum, an integral or the like runs over. For any other term, None."""
    if isinstance(node, (*_RANGED, sp.Derivative)):
        return node.args[1][0]
    return node.args[2] if _is_held(node) else node.args[1] if isinstance(node, BINDERS) else None


def is_idle(node: sp.Basic) -> bool:
    """Whether it runs over a letter that its term does not have."""
    x = variable_of(node)
    return isinstance(x, sp.Symbol) and not letters(x) <= letters(node.args[_is_held(node)])


def _rebound(node: Any, others: list[sp.Basic]) -> Iterator[Slip]:
    """``others`` are the letters that the other side runs over, or does not have."""
    x, held = variable_of(node), _is_held(node)
    if not isinstance(x, sp.Symbol) or isinstance(node, sp.Subs):
        return
    terms = (as_element(part) for part in parts_of(node.args[held]))
    indices = {
        index for term in terms if isinstance(term, Unknown) for index in term.args[1] if isinstance(node, sp.Sum)
    }
    for y in map(sp.Symbol, sorted(letters(node.args[held]))):
        taken = node.args[held] == y or any(y.name in letters(part) for part in node.args[held + 1 :])
        if not taken and (y in others or is_idle(node) or y in indices):
            heads = (y if part == x else substitute(part, {x: y}) for part in node.args[held + 1 :])
            yield Slip(Kind.BOUND, x, y, node, mended=rebuild(node, (*node.args[: held + 1], *heads)))


def _between_limits(node: Any) -> Any:
    """The F of F(b) - F(a), if that was written once, with an evaluation bar."""
    ends = [split_sign(term)[1] for term in node.args] if node.is_Add and len(node.args) == 2 else []
    bodies = [end.args[_is_held(end)] for end in ends if isinstance(end, sp.Limit) or named([end], "at")]
    return bodies[0] if len(bodies) == 2 and bodies[0] == bodies[1] and not bodies[0].is_Atom else None


def _sites(
    node: Any, role: str, put: Put, bound: tuple[sp.Symbol, ...], shared: set[sp.Basic] | None
) -> Iterator[tuple[Site, bool]]:
    """Each part, with what it is to its parent, and a function that gives the whole with another in its place.

    With it comes whether it lies inside one of the ``shared`` parts.
    """
    # A remainder of a lower order would mend anything.
    held_back = remainders(node)
    if isinstance(node, sp.Expr) and not held_back and not str(node.is_Symbol and node).startswith(("ξ", "…")):
        yield (node, role, put, bound), shared is None
    if any(factor in held_back for factor in (node.args if node.is_Mul else [node])):
        return
    shared = None if shared is None or (node in shared and size(node, 6) == 6) else shared
    for order in (part.args[1] for part in held_back if part in node.args and part.args[2].name.startswith("…")):
        # The terms that dots leave out start after the last power, whichever that is.
        def raised(new: sp.Basic, order: Any = order) -> sp.Basic:
            return put(transform(node, {order: build(sp.Pow, (order.base, new))}.get))

        yield (order.exp, "exponent", raised, bound), False
    if (body := _between_limits(node)) is not None:

        def at_both(new: sp.Basic) -> sp.Basic:
            return put(transform(node, lambda part: new if part == body else None))

        yield from _sites(body, "side", at_both, (*bound, variable_of(node.args[0])), shared)
    ranged, held, variable = isinstance(node, _RANGED), _is_held(node), variable_of(node)
    for j, part in enumerate(node.args):
        fixed = (
            (part == variable and j > 0 and not (held and j == 1))
            or (role in ("limits", "ends") and j == 0)
            or (isinstance(node, sp.Limit) and j == 3)
        )
        if (
            fixed
            or (j and isinstance(node, sp.Derivative))
            or (j == 1 and isinstance(node, sp.Subs))
            or (j == 3 and isinstance(node, Chance))
        ):
            continue

        def inner(new: sp.Basic, j: int = j) -> sp.Basic:
            return put(rebuild(node, (*node.args[:j], new, *node.args[j + 1 :])))

        yield from _sites(
            part,
            ("ends" if isinstance(node, sp.Integral) else "limits") if ranged and j else _role(node, j, role),
            inner,
            (*bound, *[variable] * (variable is not None)),
            shared,
        )


def _role(parent: Any, j: int, own: str) -> str:
    if found := arithmetic_role(parent, j):
        return found
    if own == "ends":
        return "end"
    if own == "limits" or (isinstance(parent, Unknown) and j == 1) or (own == "index" and isinstance(parent, sp.Tuple)):
        return "index"
    if isinstance(parent, Operation) and parent.name == "prime" and j == 2:
        return "order"
    return "argument"


def _flipped(expr: sp.Expr) -> sp.Expr:
    minus, bare = split_sign(expr)
    return bare if minus else negate(expr)


def _numbers(n: sp.Rational, written: list[sp.Rational]) -> Iterator[sp.Rational]:
    sign = -1 if n < 0 else 1
    if n.is_Integer:
        near = [abs(n) + 1, abs(n) - 1, 2 * abs(n), abs(n) + 2, abs(n) - 2, *map(sp.Integer, range(1, 10))]
        digits = str(abs(n))
        near += [
            sp.Integer(f"{digits[:j]}{(int(d) + by) % 10}{digits[j + 1 :]}")
            for j, d in enumerate(digits[:6])
            for by in (1, -1)
        ]
        yield from (sign * x for x in (*near, *written, *[abs(n) // 2] * (n % 2 == 0)) if x >= 0)
    else:
        parts = [sp.Integer(part) for x in written for part in (x.p, x.q) if part > 9]
        tops, bottoms = ([x for x in _numbers(sp.Integer(abs(part)), parts) if x] for part in (n.p, n.q))
        steps = [sp.Rational(by, 10**j) for j in range(1, 5) if 10**j % n.q == 0 and n.q > 2 for by in (1, -1)]
        yield from (
            sign * x for x in (*(p / n.q for p in tops), *(abs(n.p) / q for q in bottoms), 1 / abs(n), *written)
        )
        yield from (n + step for step in steps)


def _signs(node: sp.Expr, role: str) -> Iterator[Slip]:
    event = isinstance(node, Operation) and node.name == "is"
    signed = role in ("term", "side", "exponent", "argument", "base", "end") and not event
    if (signed and node != 0) or (role == "index" and node is sp.oo):
        yield Slip(Kind.SIGN, node, _flipped(node), node)
    if node.is_Add and len(node.args) > 1 and role in ("side", "exponent", "argument"):
        yield Slip(Kind.SIGN, node, add([_flipped(node.args[0]), *node.args[1:]]), node.args[0])


def _takes_a_power(node: sp.Expr, role: str) -> bool:
    if node.is_Mul:
        return role == "factor"  # It stands in brackets, or is a fraction.
    return not node.is_Rational or (abs(node) not in (0, 1) and max(abs(node.p), node.q) < 1000)


def _forms(node: Any, role: str, everything: list[sp.Basic]) -> Iterator[Slip]:
    """A power or a factorial that is lost is one that stands elsewhere in the link, or a common one."""
    if node.is_Pow:
        yield Slip(Kind.FORM, node, node.base, node)
        if node.exp == -1 and not node.base.is_Pow:
            yield Slip(Kind.FORM, node, build(sp.Pow, (build(sp.Pow, (node.base, 2)), -1)), node)
    elif role in ("factor", "term", "base", "argument", "side") and _takes_a_power(node, role):
        yield from (Slip(Kind.FORM, node, build(sp.Pow, (node, n)), node) for n in (2, 3, sp.S.Half))
        exponents = {part.exp for part in everything if part.is_Pow and part.exp.is_Integer and part.exp > 3}
        lettered = {part.exp for part in everything if part.is_Pow and part.exp.is_Symbol and part.exp != node}
        for n in (*sorted(exponents)[-3:], *sorted(lettered, key=str)[:2]):
            yield Slip(Kind.FORM, node, build(sp.Pow, (node, n)), node)
        counts = (role == "base" and str(node) in ("n", "k")) or any(isinstance(p, sp.factorial) for p in everything)
        if role != "side" and not node.is_Rational and counts:
            yield Slip(Kind.FORM, node, build(sp.factorial, (node,)), node)
    below = [part for part in sp.Mul.make_args(node) if part.is_Pow and part.exp == -1]
    if role in ("factor", "argument", "base") and not node.is_Number and not below:
        yield Slip(Kind.FORM, node, over(sp.S.One, node), node)
    counter = role in ("base", "factor") and str(node) in ("n", "k")
    if (counter or role in ("exponent", "index", "end", "argument", "order")) and not (node.is_Number or node.is_Add):
        yield from (Slip(Kind.NUMBER, node, add([node, sp.Integer(by)]), sp.S.One) for by in (1, -1))
    counters = "nkijmtNK" if role in ("exponent", "index", "end") else "nk"
    if role != "side" and node.is_Add and str(node.args[0]) in set(counters) and node.args[1:] in ((1,), (-1,)):
        yield Slip(Kind.NUMBER, node, node.args[0], sp.S.One)
    if node.is_Mul and (role != "factor" or below):
        minus, bare = split_sign(node)
        if len(below) == 1 and bare.is_Mul:
            turned = over(below[0].base, multiply([part for part in bare.args if part != below[0]]))
            yield Slip(Kind.FORM, node, negate(turned) if minus else turned, node)
        above = [part for part in node.args if part not in below]
        if len(above) == 2 and not any(part.is_Number or isinstance(part, Chance) for part in above):
            yield Slip(Kind.FORM, node, multiply([add(above), *below]), node)
    if isinstance(node, Operation) and node.name == "inverse":
        yield Slip(Kind.FORM, node, substitute(node.args[1], {node.args[2]: node.args[3]}), node)
    if isinstance(node, sp.factorial | sp.log | sp.exp):
        yield Slip(Kind.FORM, node, node.args[0], node)
    elif role in ("side", "term") and letters(node) and any(isinstance(part, sp.log) for part in everything):
        yield Slip(Kind.FORM, node, build(sp.log, (node,)), node)
    if node.is_Rational and abs(node.p) > 1 < node.q and role != "exponent":
        rooted = over(build(sp.Pow, (sp.Integer(abs(node.p)), sp.S.Half)), sp.Integer(node.q))
        yield Slip(Kind.FORM, node, rooted if node > 0 else negate(rooted), node)
    if node.is_Add and len(node.args) == 2 and node.args[0] == 1 and split_sign(node.args[1])[0]:
        yield Slip(Kind.FORM, node, _flipped(node.args[1]), node)  # A share has been taken for the rest.
    elif node.is_Symbol and node.name in _SHARES and role in ("factor", "base", "exponent"):
        yield Slip(Kind.FORM, node, add([sp.S.One, negate(node)]), node)
    if isinstance(node, sp.Sum) and node.limits[0][2].is_Symbol and not node.function.has(node.limits[0][2]):
        yield Slip(Kind.FORM, node, build(sp.Sum, (node.function, sp.Tuple(*node.limits[0][:2], sp.oo))), node)
    if node.is_Add and len(node.args) == 2 and all(letters(x) and not split_sign(x)[0] for x in node.args):
        yield Slip(Kind.FORM, node, multiply(list(node.args)), node)
    yield from _joints(node, role)
    for pair in _TWINS:
        if node.func in pair:
            yield Slip(Kind.FORM, node, build(pair[node.func is pair[0]], node.args), node)


def _joints(node: Any, role: str) -> Iterator[Slip]:
    """A plus sign is lost between two terms, as it may be at the end of a row."""
    parts = node.args
    if node.is_Mul and role in ("side", "term") and len(parts) > 2:
        for j in range(1, len(parts)):
            halves = multiply(list(parts[:j])), multiply(list(parts[j:]))
            if all(map(letters, halves)) and not (parts[j].is_Pow and parts[j].exp == -1):
                yield Slip(Kind.FORM, node, add(list(halves)), node)


def _events(node: Any, found: Trial) -> Iterator[Slip]:
    """An inequality points the wrong way; or, where values are counted one by one, is strict and should not be."""
    test = node.args[1] if isinstance(node, Operation) and node.name == "is" else None
    if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        counted = found.cast is not None and found.cast.discrete and found.relation.has(sp.Sum)
        counted = counted or any(laws.is_discrete(law.name) for _, law in found.setting.laws)
        turned, strict = test.reversed.rel_op, test.rel_op[0] + "=" * (len(test.rel_op) == 1)
        for sign in (turned, test.negated.rel_op, *[strict] * counted):
            yield Slip(Kind.FORM, node, Operation("is", sp.Rel(*test.args, sign, evaluate=False)), node)


def _pieces(node: sp.Expr, role: str, pool: list[sp.Expr], terms: list[sp.Expr]) -> Iterator[Slip]:
    if terms and (node.is_Add or node.is_Mul):
        for j, part in enumerate(node.args):
            if part != -1 or node.is_Add:
                yield Slip(Kind.PIECE, node, node.func(*node.args[:j], *node.args[j + 1 :], evaluate=False), part)
    if role in ("side", "term", "exponent", "argument") or (role == "base" and not node.is_Number):
        yield from (Slip(Kind.PIECE, node, scaled(factor, node), factor) for factor in pool)
    if role == "side" or (node.is_Add and role != "term"):
        yield from (
            Slip(Kind.PIECE, node, add([*sp.Add.make_args(node), t]), t)
            for term in terms
            for t in (term, _flipped(term))
        )


def _fitted(found: Trial) -> Iterator[Slip]:
    """A constant factor or term, recognised from the sides' values."""
    right = found.relation.rhs
    try:
        with precision(BITS):
            _, a, b = found.failures[0]
            gaps = float(a / b) if b != 0 else 0.0, float(a - b)
    except (TypeError, ZeroDivisionError, OverflowError):
        return
    mends = (
        lambda c: c * right if right.is_Rational else multiply([c, right]),
        lambda c: add([*sp.Add.make_args(right), c]),
    )
    for gap, mend in zip(gaps, mends, strict=True):
        if 1e-3 < abs(gap) < 200 and (near := _simple(gap, 64)):
            yield Slip(Kind.PIECE, right, mend(near), near, 1, mend(near))


def _solved(found: Trial, j: int, node: sp.Expr, role: str, put: Put) -> Iterator[Slip]:
    """Another number for one that is written, or a coefficient that is lost, if the gap is linear in it.

    It is found in one world. Where the link has letters that vary, the other worlds can still reject it.
    """
    written = node.is_Rational and role in ("term", "factor")
    bare = role == "term" and letters(node) and not any(x.is_Rational and x != -1 for x in sp.Mul.make_args(node))
    if not (written or bare) or found.setting.combined or not found.varies:
        return
    old = node if written else sp.S.One

    def slip(number: sp.Rational) -> Slip:
        new = number if written else multiply([number, node])
        return Slip(Kind.NUMBER if written else Kind.PIECE, node, new, number, j, put(new))

    rise = found.change_to(mended(found.relation, slip(2 * old if old else sp.S.One)))
    near = _simple(float(old) - float(old or 1) / rise, 1000) if rise else None
    yield from [slip(near)] if near else []


def _simple(number: float, most: int) -> sp.Rational | None:
    """The fraction that it is, if that has no larger a denominator."""
    near = Fraction(number).limit_denominator(most) if abs(number) < 1e6 else None
    return sp.Rational(near) if near is not None and abs(near - number) < 1e-12 * max(1, abs(number)) else None


def candidates(found: Trial) -> Iterator[Slip]:
    """The commonest slips first, and among those the ones on the right side."""
    sides = found.relation.args
    everything = [part for side in sides for part in parts_of(side)]
    written = sorted({abs(part) for part in everything if part.is_Rational})[:8]
    symbols = list(
        dict.fromkeys(part for part in everything if part.is_Symbol and letters(part) <= letters(found.relation))
    )
    symbols += [
        sp.Symbol(name)
        for rule in found.setting.rules
        for name in sorted(rule.needs)
        if sp.Symbol(name) in (rule.right if rule.is_explicit else sp.Tuple(rule.left, rule.right)).free_symbols
    ]
    symbols = list(dict.fromkeys(symbols))[:12]
    constants = [part for part in (sp.I, sp.pi) if part in everything]
    lacking = [[x for x in symbols if not letters(x) <= letters(side)] for side in sides]
    running = [[*map(variable_of, parts_of(side)), *lacking[j]] for j, side in enumerate(sides)]
    ruled = [part for rule in found.setting.rules for side in (rule.left, rule.right) for part in parts_of(side)]
    names = list(dict.fromkeys(part.name for part in (*everything, *ruled) if isinstance(part, Unknown)))[:8]

    def others(j: int, kind: Any) -> list[sp.Expr]:
        own = set(parts_of(sides[j]))
        found = [
            part for whole in parts_of(sides[1 - j]) if isinstance(whole, kind) for part in whole.args if part != -1
        ]
        return sorted(dict.fromkeys(p for p in found if not isinstance(p, Grid)), key=lambda p: p in own)[:8]

    def lettered(node: Any, bound: tuple[sp.Symbol, ...]) -> Iterator[Slip]:
        if node.is_Symbol or node is sp.pi:
            whole = element(node.name) if node.is_Symbol else None
            shifted = (
                [sp.Symbol(f"{whole.name}_{whole.slots[0] + by}") for by in (1, -1)]
                if whole and whole.slots[:1] and whole.slots[0].is_Integer and whole.slots[0]
                else []
            )
            if whole and whole.slots:
                stems = (element(x.name).name for x in symbols if element(x.name).slots)
                shifted += [sp.Symbol(stem + node.name.removeprefix(whole.name)) for stem in stems]
            if whole and len(whole.slots) == 1 and whole.slots[0].is_Symbol:
                shifted += [Unknown(whole.name, (index,)) for index in bound]
            for other in dict.fromkeys((*symbols, *bound, *shifted, *constants, *map(sp.Integer, (1, 2, 3)))):
                yield Slip(Kind.LETTER, node, other, node)
        elif node.is_Integer and node >= 0:
            yield from (Slip(Kind.LETTER, node, other, other) for other in (*symbols[:5], *bound))
        elif isinstance(node, Unknown):
            yield from (Slip(Kind.LETTER, node, Unknown(name, *node.args[1:]), node) for name in names)
        elif isinstance(node, Operation) and node.name in ("prime", "transpose", "not"):
            yield Slip(Kind.FORM, node, node.args[1], node)

    def traded(j: int, node: Any, role: str) -> Iterator[Slip]:
        """Two letters have changed places, one stands for another throughout, or a term was copied and not edited."""
        own = [symbol for symbol in symbols[:6] if role == "side" and symbol in parts_of(node)]
        for a, b in itertools.combinations(own, 2):
            yield Slip(Kind.ORDER, node, transform(node, {a: b, b: a}.get), node)
        for a, b in itertools.product(lacking[1 - j][:3], lacking[j][:3]) if role == "side" else ():
            if node.count(a) > 1 and b not in (limit.args[1] for limit in node.atoms(sp.Limit)):
                yield Slip(Kind.LETTER, a, b, a, mended=transform(node, {a: b}.get))
        for k, term in enumerate(node.args if node.is_Add else ()):
            if size(term, 6) == 6 and term in node.args[:k]:
                for other in others(j, sp.Add):
                    yield Slip(Kind.FORM, node, add([*node.args[:k], other, *node.args[k + 1 :]]), term)

    def numbered(node: Any, role: str, which: slice) -> Iterator[Slip]:
        near = list(dict.fromkeys(_numbers(node, written))) if node.is_Rational and role != "minus" else []
        likely = (
            n for n in near[which] if (n or role != "order") and (role not in ("index", "end") or abs(n - node) <= 2)
        )
        return (Slip(Kind.NUMBER, node, n, n) for n in likely)

    pools = [(list(dict.fromkeys([*others(j, sp.Mul), *symbols[:4]])), [sp.S.One, *others(j, sp.Add)]) for j in (0, 1)]
    stages: list[Callable[[int, Any, str, tuple[sp.Symbol, ...]], Iterator[Slip]]] = [
        lambda j, node, role, bound: _rebound(node, running[1 - j]) if found.is_scalar else iter(()),
        lambda j, node, role, bound: _signs(node, role),
        lambda j, node, role, bound: numbered(node, role, slice(3)),
        lambda j, node, role, bound: _pieces(node, role, [sp.Integer(2), sp.S.Half], []),
        lambda j, node, role, bound: _events(node, found),
        lambda j, node, role, bound: _forms(node, role, everything),
        lambda j, node, role, bound: (Slip(Kind.BRACKET, node, new, node) for new in regrouped(node)),
        lambda j, node, role, bound: lettered(node, bound),
        lambda j, node, role, bound: traded(j, node, role),
        lambda j, node, role, bound: numbered(node, role, slice(3, None)),
        lambda j, node, role, bound: _pieces(node, role, *pools[j]),
    ]
    # A part that both sides share is seldom the wrong one, and an edit within an integral is dear to evaluate.
    shared = set(parts_of(sides[0])) & set(parts_of(sides[1]))
    termwise = not found.setting.supposed.isdisjoint((Suppose.TERMWISE, Suppose.FINITE))
    dear = [side.has(sp.Integral, sp.Limit, sp.oo) and not termwise for side in sides]
    groups: dict[tuple[bool, bool], list[tuple[int, Site]]] = {}
    for j in (1, 0):
        for site, common in _sites(sides[j], "side", lambda new: new, (), shared):
            groups.setdefault((dear[j] and bool(site[3]), common), []).append((j, site))
    for count, (kind, sites) in enumerate(sorted(groups.items())):
        for stage, (j, (node, role, put, bound)) in itertools.product(stages, sites):
            for slip in stage(j, node, role, bound):
                if slip.new != node:
                    try:
                        whole = put(slip.new if slip.mended is None else slip.mended)
                        yield slip._replace(side=j, mended=whole, bound=bound, put=put)
                    except (TypeError, ValueError, NotImplementedError, RecursionError):
                        continue
        for j, (node, role, put, bound) in sites if not any(kind) else ():
            yield from (slip._replace(bound=bound) for slip in _solved(found, j, node, role, put))
        yield from _fitted(found) if count == 0 and found.failures else ()


def probes(side: sp.Expr) -> Iterator[sp.Expr]:
    """The side with each sign changed, and with each number."""
    for (node, role, put, _), _ in _sites(side, "side", lambda new: new, (), set()):
        if role == "term" or (role in ("side", "exponent") and letters(node)):
            yield put(_flipped(node))
        if node.is_Rational and role not in ("minus", "index", "end", "order"):
            yield put(node + 1)


def _splits_a_bar(side: sp.Expr, slip: Slip) -> bool:
    """Whether it edits what stands before an evaluation bar at only one of the limits."""
    old, new = (
        [part for part in parts_of(whole) if _between_limits(part) is not None] for whole in (side, slip.mended)
    )
    return len(new) < len(old) and slip.kind is not Kind.PIECE


def mended(relation: sp.Rel, slip: Slip) -> sp.Rel:
    return rebuild(relation, (slip.mended, relation.rhs) if slip.side == 0 else (relation.lhs, slip.mended))


def near_misses(found: Trial, pieces: bool) -> Iterator[Slip]:
    """Without ``pieces``, no term or factor is added or dropped. Those edits are many, and tell the least."""
    for slip in (slip for slip in candidates(found) if pieces or slip.kind is not Kind.PIECE):
        found.budget.work -= 12
        if found.budget.spent:
            return
        if _splits_a_bar(found.relation.args[slip.side], slip):
            continue
        new = mended(found.relation, slip)
        # Another variable needs worlds of its own.
        if trial(new, found.setting, found.budget).status == "holds" if slip.kind is Kind.BOUND else found.mends(new):
            yield slip
