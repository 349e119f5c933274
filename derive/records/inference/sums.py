"""One spelling for sums and integrals of unknown quantities, so that equal ones are seen to be equal.

Constant factors go in front, a finite sum is split into its terms' sums, an index is shifted to stand alone, and ranges
that overlap are cut into common parts. An infinite series is split only into series that are known to
converge.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.records.inference.scopes import RANGED, Scope, compared, put, remade, swapped
from derive.symbolic.functions import Root
from derive.symbolic.subsets import OverSets, ProductIn, Size, Subsets, SumIn, with_member
from derive.symbolic.trees import build

OPAQUE = (AppliedUndef, sp.Indexed, OverSets, Size)
_MOST_TERMS = 12


def outermost(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The unknown quantities, sums and integrals that nothing else of that kind holds."""
    if isinstance(expr, (*OPAQUE, *RANGED, sp.Subs, sp.Limit, sp.Derivative, Root)):
        yield expr
    elif not isinstance(expr, sp.IndexedBase):
        for arg in expr.args:
            yield from outermost(arg)


def is_series(node: sp.Basic) -> bool:
    """Whether it is an infinite sum or integral of unknown functions, which algebra can't show to converge."""
    return isinstance(node, RANGED) and node.limits[0].has(sp.oo, -sp.oo) and node.has(AppliedUndef)


def kind_of(node: sp.Expr) -> tuple[object, ...]:
    """What series share if they converge together."""
    variable, low, high = node.limits[0]
    return node.func, node.function, variable, low if isinstance(node, sp.Integral) else low is -sp.oo, high


def _depth(expr: sp.Basic) -> int:
    return max(map(_depth, expr.args), default=0) + isinstance(expr, (*RANGED, OverSets))


def _factors(term: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors that are free of the variable, and the others."""
    parts: tuple[list[sp.Expr], list[sp.Expr]] = [], []
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not exponent.is_Number and (base is sp.E or variable not in base.free_symbols):
            pieces = [base**part for part in sp.Add.make_args(sp.expand(exponent))]
        elif (whole := exponent.as_coeff_Add()[0]).is_Integer and whole > 0 and exponent != whole:
            pieces = [base ** (exponent - whole), *sp.Mul.make_args(base**whole)]
        elif base.is_Add and exponent.is_Integer:
            pieces = list(sp.Mul.make_args(sp.factor(base) ** exponent if base.is_polynomial() else factor))
        else:
            pieces = [factor]
        for piece in pieces:
            parts[variable in piece.free_symbols].append(piece)
    return sp.Mul(*parts[0]), sp.Mul(*parts[1])


def _terms(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """Multiplied out, as far as the variable goes."""
    if expr.is_Add and variable in expr.free_symbols:
        return [term for part in expr.args for term in _terms(part, variable)]
    if expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp < 5 and expr.base.is_Add:
        factors: Sequence[sp.Expr] = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = expr.args
    else:
        return [expr]
    found = [sp.S.One]
    for factor in factors:
        found = [done * term for done in found for term in _terms(factor, variable)]
    return found


@dataclass
class Speller:
    convergent: set[tuple[object, ...]] = field(default_factory=set)
    """The kinds of the series that are known to converge."""
    learning: bool = False
    """Whether the series that it meets are known to, because a hypothesis has them."""

    def __call__(self, expr: sp.Basic, scope: Scope) -> sp.Basic:
        if isinstance(expr, sp.IndexedBase | Root | sp.Subs | sp.Limit | sp.Derivative) or not expr.args:
            return expr
        if isinstance(expr, OverSets) or (isinstance(expr, RANGED) and expr.has(*OPAQUE)):
            variable, term, inside = scope.inside(expr)
            if isinstance(expr, OverSets):
                return self._over_sets(expr, variable, term, scope, inside)
            if isinstance(expr, sp.Sum) and (grouped := _by_size(expr)) is not None:
                return self(grouped, scope)
            return self._ranged(expr, variable, self(term, inside), scope)
        if isinstance(expr, RANGED):
            is_empty = isinstance(expr, sp.Sum) and expr.limits[0][2] - expr.limits[0][1] == -1
            return sp.S.Zero if is_empty else expr
        args = [self(arg, scope) for arg in expr.args]
        if isinstance(expr, sp.exp) and args[0].has(SumIn):
            return sp.Mul(*(self._exponential(term, scope) for term in sp.Add.make_args(sp.expand_mul(args[0]))))
        return remade(expr, [sp.expand(a) for a in args] if isinstance(expr, AppliedUndef) else args)

    def _exponential(self, exponent: sp.Expr, scope: Scope) -> sp.Expr:
        sums = [factor for factor in sp.Mul.make_args(exponent) if isinstance(factor, SumIn)]
        if len(sums) != 1:
            return sp.exp(exponent)
        return self(ProductIn(sp.exp(exponent / sums[0] * sums[0].function), *sums[0].args[1:]), scope)

    def _ranged(self, node: sp.Expr, k: sp.Symbol, term: sp.Expr, scope: Scope) -> sp.Expr:
        _, low, high = node.limits[0]
        count = sp.expand(high - low + 1)
        if not isinstance(node, sp.Integral) and count.is_Integer and 0 <= count <= _MOST_TERMS:
            gather = sp.Add if isinstance(node, sp.Sum) else sp.Mul
            return self(gather(*(put(term, {k: low + j}) for j in range(count))), scope)
        if isinstance(node, sp.Product):
            return _named(sp.Product, term, k, low, high)
        pieces = [self._piece(node.func, part, k, low, high, scope) for part in _terms(term, k)]
        series = {kind_of(part) for piece in pieces for part in outermost(piece) if is_series(part)}
        if len(pieces) > 1 and not series <= self.convergent:
            pieces = [self._piece(node.func, sp.Add(*_terms(term, k)), k, low, high, scope)]
            series = {kind_of(part) for part in outermost(pieces[0]) if is_series(part)}
        self.convergent |= series if self.learning else set()
        return sp.Add(*pieces)

    def _piece(self, kind: type, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, scope: Scope) -> sp.Expr:
        if term == 0:
            return term
        if kind is sp.Sum and low == 0 and high is sp.oo and sp.Pow(0, k) in sp.Mul.make_args(term):
            return put(term, {k: sp.S.Zero})
        for delta in (f for f in sp.Mul.make_args(term) if isinstance(f, sp.KroneckerDelta) and kind is sp.Sum):
            gap = delta.args[0] - delta.args[1]
            place = sp.expand(k - gap * gap.coeff(k))
            within = [compared(low, "<=", place), *([] if high is sp.oo else [compared(place, "<=", high)])]
            if not place.has(k) and scope.is_integer(place) and all(map(scope.tells, within)):
                return put(term / delta, {k: place})
        places = (a for f in sp.ordered(term.atoms(AppliedUndef)) for a in f.args if k in a.free_symbols)
        shift = next(places, k) - k
        if kind is sp.Sum and shift != 0 and not shift.has(k) and scope.is_integer(shift):
            term, low, high = put(term, {k: k - shift}), low + shift, high if high is sp.oo else high + shift
        constant, moving = _factors(term, k)
        if moving == 1 and high is not sp.oo and (kind is sp.Integral or scope.tells(compared(low, "<=", high + 1))):
            return constant * (high - low + int(kind is sp.Sum))
        return constant * _named(kind, moving, k, low, high)

    def _over_sets(self, node: OverSets, variable: sp.Symbol, term: sp.Expr, scope: Scope, inside: Scope) -> sp.Expr:
        extent = node.args[2:]
        if isinstance(node, Subsets) and len(extent) == 1:
            (m,) = extent
            if m == 0:
                return sp.S.Zero
            if m.as_coeff_Add()[0] > 0 and scope.tells(compared(m, ">=", 1)):
                # Each subset of {1, ..., m} lacks m, or is one of those with m added, or is {m}.
                before = Subsets(term + with_member(term, variable, m), variable, m - 1)
                return self(before + with_member(term, variable, m, alone=True), scope)
        term = self(term, inside)
        if isinstance(node, ProductIn):
            constant, moving = _factors(term, variable)
            powers = (f.as_base_exp() if f.is_Pow and f.exp.is_Integer else (f, 1) for f in sp.Mul.make_args(moving))
            each = (_named_member(ProductIn, b, variable, extent) ** e for b, e in powers if b != 1)
            return sp.Mul(*(f ** Size(*extent) for f in sp.Mul.make_args(constant)), *each)
        if isinstance(node, SumIn):
            constant, moving = _factors(term, variable)
            return constant * (Size(*extent) if moving == 1 else _named_member(SumIn, moving, variable, extent))
        total = sp.S.Zero
        for constant, moving in (_factors(part, variable) for part in _terms(term, variable)):
            if len(extent) == 2 and not (alike := moving.xreplace({Size(variable): extent[1]})).has(variable):
                total += constant * sp.binomial(*extent) * alike
            else:
                total += constant * Subsets(moving, variable, *extent)
        return total


def _by_size(node: sp.Expr) -> sp.Expr | None:
    """Sets taken size by size, from 1 to m, are all the sets."""
    r, low, high = node.limits[0]
    sized = [f for f in sp.Mul.make_args(node.function) if isinstance(f, Subsets) and f.args[2:] == (high, r)]
    if not isinstance(node, sp.Sum) or low != 1 or len(sized) != 1:
        return None
    term, group = sized[0].args[:2]
    return Subsets(put(node.function / sized[0] * term, {r: Size(group)}), group, high)


def _named(kind: type, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """With a variable whose name only depends on how deep the term's own sums go."""
    name = sp.Symbol(f"{'x' if kind is sp.Integral else 'n'}_bound{_depth(term)}")
    return build(kind, (put(term, {k: name} if k != name else {}), sp.Tuple(name, low, high)))


def _named_member(kind: type, term: sp.Expr, k: sp.Symbol, extent: Sequence[sp.Expr]) -> sp.Expr:
    name = sp.Symbol(f"k_bound{_depth(term)}")
    return kind(put(term, {k: name} if k != name else {}), name, *extent)


def aligned(statements: Sequence[sp.Basic], scope: Scope) -> list[sp.Basic]:
    """Sums and products of the same term, cut wherever one of them starts or ends, if the scope orders those places."""
    groups: dict[tuple[object, ...], list[sp.Expr]] = {}
    for node in dict.fromkeys(part for statement in statements for part in outermost(statement)):
        if isinstance(node, sp.Sum | sp.Product) and node.has(*OPAQUE) and not node.limits[0][1].is_infinite:
            groups.setdefault((node.func, node.function, node.limits[0][0]), []).append(node)

    def is_before(one: sp.Expr, other: sp.Expr) -> bool:
        return other is sp.oo or (one is not sp.oo and bool(scope.tells(compared(one, "<=", other))))

    changes = {}
    for nodes in (group for group in groups.values() if len(group) > 1):
        ends = {node: (node.limits[0][1], node.limits[0][2] + 1) for node in nodes}
        places = list(dict.fromkeys(place for pair in ends.values() for place in pair))
        cuts = sorted(places, key=lambda place: sum(is_before(other, place) for other in places))
        for node, (start, stop) in ends.items():
            own = cuts[cuts.index(start) : cuts.index(stop) + 1]
            if own and all(is_before(*pair) for pair in pairwise(own)):
                k = node.limits[0][0]
                parts = (build(node.func, (node.function, sp.Tuple(k, a, b - 1))) for a, b in pairwise(own))
                changes[node] = sp.Add(*parts) if isinstance(node, sp.Sum) else sp.Mul(*parts)
    return [swapped(statement, changes) for statement in statements]
