"""The slips that authors make, undone: each kind of small edit to a claim, with how small it is."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from derive.reading.nodes import add, negate, over
from derive.symbolic.trees import BINDERS, bound_by, build, evaluated, rebuild, substitute, transform
from derive.writing.latex import split_sign
from derive.writing.plain import plain
from verify.numerics.evaluate import NoValue, Point, settle

_TURNED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SIDES = ("left", "right")
Change = tuple[float, str, sp.Basic]


@dataclass(frozen=True)
class Edit:
    cost: float
    note: str
    """Completes "it holds if ..."."""
    relation: sp.Rel
    where: tuple[str, ...] = ()


def _brief(expr: sp.Basic) -> str:
    text = plain(evaluated(expr))
    return text if len(text) < 50 else text[:46] + " ..."


def _plus(expr: sp.Expr, by: int) -> sp.Expr:
    if expr.is_Number:
        return expr + by
    terms = list(sp.Add.make_args(expr))
    constant = sum((t for t in terms if t.is_Integer), by)
    return add([t for t in terms if not t.is_Integer] + [sp.Integer(constant)] * (constant != 0))


def _flipped(expr: sp.Expr) -> sp.Expr:
    minus, size = split_sign(expr)
    return size if minus else negate(expr)


def _times(expr: sp.Expr, factor: sp.Expr) -> sp.Expr:
    minus, size = split_sign(expr)
    factors = sorted((factor, *sp.Mul.make_args(size)), key=lambda part: not part.is_Integer)
    product = factor if size == 1 else sp.Mul(*factors, evaluate=False)
    return negate(product) if minus else product


def _changes(node: sp.Basic, role: str, symbols: list[sp.Symbol]) -> Iterator[Change]:
    """What could stand in this node's place. ``role`` is what the node is to its parent."""
    if not isinstance(node, sp.Expr) or isinstance(node, sp.IndexedBase):
        return
    if role in ("limit", "exponent", "count") and node.is_finite is not False:
        name = {"limit": "the limit", "exponent": "the exponent", "count": "the argument"}[role]
        for by in (1, -1):
            yield 1, f"{name} {_brief(node)} is {_brief(_plus(node, by))}", _plus(node, by)
    if role == "limit":
        for other in (sp.oo, sp.S.Zero, sp.S.One, *symbols):
            yield 2, f"the limit {_brief(node)} is {other}", other
    if role in ("term", "side", "exponent", "argument"):
        yield 1, f"the sign of {_brief(split_sign(node)[1])} is changed", _flipped(node)
    if node.is_Symbol:
        for other in symbols:
            yield 1.5, f"one {node} is {other}", other
        if role not in ("limit", "exponent", "count"):
            yield from ((2.5, f"one {node} is {_plus(node, by)}", _plus(node, by)) for by in (1, -1))
    if node.is_Rational and role != "minus":
        for other in (node + 1, node - 1, node * 2, node / 2) if node.is_Integer else (node * 2, node / 2, 1 / node):
            yield 2, f"{node} is {other}", other
    if node.is_Pow and node.exp == -1:
        for other in (-2, -3):
            yield (
                1.5,
                f"{_brief(node.base)} has the power {-other}",
                sp.Pow(build(sp.Pow, (node.base, -other)), -1, evaluate=False),
            )
        yield 2.5, f"the division by {_brief(node.base)} is a product", node.base
    elif role in ("factor", "term") and not node.is_Number and not node.is_Pow and not node.is_Mul:
        yield 2, f"{_brief(node)} is squared", build(sp.Pow, (node, 2))
    if isinstance(node, sp.factorial):
        yield 2.5, f"{_brief(node)} has no factorial", node.args[0]
    elif node.is_Symbol and role in ("factor", "base"):
        yield 3, f"one {node} is {node}!", build(sp.factorial, (node,))
    if twin := {
        sp.Min: sp.Max,
        sp.Max: sp.Min,
        sp.floor: sp.ceiling,
        sp.ceiling: sp.floor,
        sp.sin: sp.cos,
        sp.cos: sp.sin,
    }.get(node.func):
        yield 2, f"{node.func.__name__} is {twin.__name__}", build(twin, node.args)
    if node.is_Add or node.is_Mul:
        for j, part in enumerate(node.args):
            yield 2.5, f"{_brief(part)} is left out", node.func(*node.args[:j], *node.args[j + 1 :], evaluate=False)
    if role in ("side", "term", "summand", "exponent"):
        what = "the {} side" if role == "side" else _brief(split_sign(node)[1]).replace("{", "(").replace("}", ")")
        for factor in (*symbols, sp.Integer(2)) if node != 0 else ():
            yield 1.5 if role == "side" else 3, f"{what} is multiplied by {factor}", _times(node, factor)
            yield 1.5 if role == "side" else 3, f"{what} is divided by {factor}", over(node, factor)
    if role == "side":
        yield from (
            (3, f"{abs(by)} is {'added to' if by > 0 else 'taken from'} the {{}} side", _plus(node, by))
            for by in (1, -1)
        )


def arithmetic_role(parent: sp.Basic, j: int) -> str | None:
    """What its part j is to a sum, a product or a power."""
    if parent.is_Add:
        return "term"
    if parent.is_Mul:
        return "minus" if parent.args[j] == -1 else "factor"
    if parent.is_Pow:
        return ("base", "minus" if parent.exp == -1 else "exponent")[j]
    return "exponent" if isinstance(parent, sp.exp) else None


def _role(parent: sp.Basic, j: int) -> str:
    if found := arithmetic_role(parent, j):
        return found
    if isinstance(parent, sp.binomial | sp.factorial | sp.factorial2 | sp.gamma | sp.harmonic):
        return "count"
    return "argument" if isinstance(parent, sp.Function) else "part"


def _within(node: sp.Basic, role: str, symbols: list[sp.Symbol]) -> Iterator[Change]:
    yield from _changes(node, role, symbols)
    if isinstance(node, sp.Sum | sp.Product | sp.Integral) and len(node.limits) == 1:
        k, *ends = node.limits[0]
        for j, end in enumerate(ends):
            for cost, note, new in _within(end, "limit", symbols):
                yield cost, note, build(node.func, (node.function, sp.Tuple(k, *ends[:j], new, *ends[j + 1 :])))
    if isinstance(node, sp.Indexed | sp.Subs):
        return
    held = bound_by(node) or isinstance(node, sp.Derivative)
    for j, arg in enumerate(node.args[:1] if held else node.args):
        for cost, note, new in _within(arg, "summand" if held else _role(node, j), [*symbols, *bound_by(node)]):
            try:
                yield cost, note, rebuild(node, (*node.args[:j], new, *node.args[j + 1 :]))
            except (TypeError, ValueError, NotImplementedError):
                continue


def tidied(expr: sp.Basic) -> sp.Basic:
    """Without the first powers that an edit can leave."""
    return transform(expr, lambda part: tidied(part.base) if part.is_Pow and part.exp == 1 else None)


def clumsiness(expr: sp.Basic) -> int:
    """How many things in it nobody would write: like terms, repeated factors, idle variables, zeros and ones."""
    count = sum(map(clumsiness, expr.args))
    if expr.is_Add:
        kinds = [evaluated(term).as_coeff_Mul()[1] for term in expr.args]
    elif expr.is_Mul:
        kinds = [base for base, power in _factors(expr) if not (base.is_Number and power.is_Number)]
        count += _has_loose_numbers(expr)
    else:
        idle = sum(not expr.args[0].has(variable) for variable in bound_by(expr))
        return count + idle + bool(expr.is_Pow and (expr.base in (0, 1) or expr.exp == 0))
    return count + len(kinds) - len(set(kinds)) + (0 in expr.args)


def _factors(expr: sp.Expr, power: sp.Expr = sp.S.One) -> list[tuple[sp.Expr, sp.Expr]]:
    if expr.is_Mul:
        return [pair for arg in expr.args for pair in _factors(arg, power)]
    return _factors(expr.base, expr.exp * power) if expr.is_Pow else [(expr, power)]


def _has_loose_numbers(product: sp.Expr) -> bool:
    """Whether its numbers could be multiplied out, or cancelled."""
    numbers = [base**power for base, power in _factors(product) if base.is_Rational and power in (1, -1) and base]
    above, below = ([n for r in numbers if (n := abs(getattr(r, part))) > 1] for part in "pq")
    return len(above) > 1 or len(below) > 1 or math.gcd(math.prod(above), math.prod(below)) > 1


def _symbols(relation: sp.Rel) -> list[sp.Symbol]:
    vectors = {base.name for base in relation.atoms(sp.IndexedBase)}
    return sorted((s for s in relation.free_symbols if s.is_Symbol and s.name not in vectors), key=str)


def single(relation: sp.Rel) -> Iterator[Edit]:
    op, sides = relation.rel_op, relation.args
    if op in _TURNED:
        yield Edit(0.5, "the inequality is reversed", sp.Rel(*sides, _TURNED[op], evaluate=False))
    if op in ("<", ">"):
        yield Edit(0.4, "the inequality is not strict", sp.Rel(*sides, op + "=", evaluate=False))
        yield Edit(0.6, "the inequality is reversed and not strict", sp.Rel(*sides, _TURNED[op] + "=", evaluate=False))
    # Almost any large change makes an inequality true, which tells its author nothing.
    for j in (1, 0):
        for cost, note, new in _within(sides[j], "side", _symbols(relation)):
            if j == 0 and note.startswith("the {} side") and sides[1] != 0:
                continue  # The opposite change to the right side says the same.
            if new != sides[j] and (op == "==" or (cost <= 2 and new != _flipped(sides[j]))):
                changed = rebuild(relation, (new, sides[1]) if j == 0 else (sides[0], new))
                yield Edit(cost + (op != "==") + 0.6 * (j == 0), note.replace("{}", _SIDES[j]), changed)


def swaps(relation: sp.Rel) -> Iterator[Edit]:
    """Two symbols, or the exponents of two factors, that changed places."""
    for j in (1, 0):
        side = relation.args[j]
        options = [
            (f"{a} and {b}", substitute(side, {a: b, b: a})) for a, b in itertools.combinations(_symbols(relation), 2)
        ]
        for product in sp.ordered(side.atoms(sp.Mul)):
            for p, q in itertools.combinations([f for f in product.args if f.is_Pow and f.exp != -1], 2):
                traded = {p: build(sp.Pow, (p.base, q.exp)), q: build(sp.Pow, (q.base, p.exp))}
                new = transform(side, lambda part, t=traded: t.get(part))  # type: ignore[misc]
                options.append((f"the exponents {_brief(p.exp)} and {_brief(q.exp)}", new))
        for what, new in options:
            changed = rebuild(relation, (new, relation.rhs) if j == 0 else (relation.lhs, new))
            yield Edit(2, f"{what} change places on the {_SIDES[j]} side", changed)


def fitted(relation: sp.Rel, bare: sp.Rel, points: list[Point]) -> Iterator[Edit]:
    """A lost factor or term, recognised from the ratio or the difference of the two sides."""

    def values(expr: sp.Expr) -> list[float] | None:
        try:
            found = [float(settle(expr, point, 50, zero_below=-200, work=2e5).number()) for point in points]
        except (NoValue, TypeError):
            return None
        return found if all(1e-150 < abs(x) < 1e150 for x in found) else None

    lhs, rhs = map(values, bare.args)
    if not lhs or not rhs:
        return
    symbols = _symbols(bare)
    parts = [p for p in sp.ordered(bare.atoms(sp.Add, sp.Pow, sp.Function)) if p.free_symbols <= set(symbols)]
    parts = [p for p in parts if p not in bare.args]
    pool = [*symbols, *(p for p in parts if p.free_symbols and not p.has(*BINDERS) and not (p.is_Pow and p.exp == -1))][
        :14
    ]
    pool += [form for s in symbols[:4] for form in (1 - s, s + 1, sp.factorial(s), sp.exp(s), sp.sqrt(s))] + [
        sp.pi,
        sp.sqrt(sp.pi),
        sp.sqrt(2),
    ]
    known = [(part, found) for part in dict.fromkeys(pool) if (found := values(part))]
    powers = [(part, found, e) for part, found in known for e in (1, -1, 2, -2)]
    targets = {
        "factor": [a / b for a, b in zip(lhs, rhs, strict=True)],
        "term": [a - b for a, b in zip(lhs, rhs, strict=True)],
    }
    for count in (0, 1, 2):
        for chosen in itertools.combinations(powers, count):
            for kind, target in targets.items():
                rest = (
                    [t / math.prod(found[j] ** e for _, found, e in chosen) for j, t in enumerate(target)]
                    if all(1e-60 < abs(x) < 1e60 for _, found, _ in chosen for x in found)
                    else [0.0]
                )
                scale = Fraction(rest[0]).limit_denominator(24) if abs(rest[0]) < 100 else 0
                if scale and all(abs(r - scale) < 1e-10 * abs(r) for r in rest):
                    piece = sp.Rational(scale) * sp.Mul(*(sp.Pow(part, e) for part, _, e in chosen))
                    if kind == "factor":
                        new, note = _times(relation.rhs, piece), f"the right side is multiplied by {_brief(piece)}"
                    else:
                        minus, size = split_sign(piece)
                        new = add([*sp.Add.make_args(relation.rhs), piece])
                        note = f"{_brief(size)} is {'taken from' if minus else 'added to'} the right side"
                    new = evaluated(new) if clumsiness(new) > clumsiness(relation.rhs) else new
                    yield Edit(2 + count / 4, note, rebuild(relation, (relation.lhs, new)))
                    return
