"""Seeded points of a domain: the simplest first, then edges, ties, extremes and large integers."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from flint import fmpq

from derive.records.domain import Domain
from derive.symbolic.functions import Length, Vector, parameters
from derive.symbolic.trees import BINDERS, evaluated
from verify.numerics.balls import ONE, magnitude
from verify.numerics.evaluate import NoValue, Point, broken, enclose

_LADDER = [Fraction(text) for text in "1 1/2 2 0 -1 1/3 3 2/3 3/2 -1/2 -2 1/4 3/4 5 1/10 9/10 10 -3".split()]  # noqa: SIM905
_STYLES = ("plain", "plain", "edge", "plain", "tie", "wide", "edge", "small", "plain", "far")


def complexity(value: Any) -> float:
    """How hard a value is to read."""
    if isinstance(value, tuple):
        return 3 * len(value) + sum(map(complexity, value))
    if isinstance(value, complex):
        return 20 + abs(value)
    if isinstance(value, int):
        return abs(value) + 0.5 * (value < 0)
    if value in _LADDER:
        return _LADDER.index(value) / 2
    return 9 + math.log2(abs(value.numerator) + 1) + math.log2(value.denominator)


@dataclass
class Range:
    """What the conditions leave for one symbol, once the earlier ones have values."""

    low: Any = -math.inf
    high: Any = math.inf
    open_low: bool = True
    open_high: bool = True

    def cut(self, op: str, at: Fraction) -> None:
        if op in (">", ">=", "==") and (at > self.low or (at == self.low and op == ">")):
            self.low, self.open_low = at, op == ">"
        if op in ("<", "<=", "==") and (at < self.high or (at == self.high and op == "<")):
            self.high, self.open_high = at, op == "<"

    def whole(self) -> Range:
        low = self.low if self.low == -math.inf else math.floor(self.low) + 1 if self.open_low else math.ceil(self.low)
        high = (
            self.high
            if self.high == math.inf
            else math.ceil(self.high) - 1
            if self.open_high
            else math.floor(self.high)
        )
        return Range(low, high, False, False)

    def __contains__(self, value: Any) -> bool:
        above = value > self.low if self.open_low else value >= self.low
        return above and (value < self.high if self.open_high else value <= self.high)

    def ends(self) -> list[tuple[Any, int]]:
        """Each finite end, with the way that leads inside."""
        return [(end, way) for end, way in ((self.low, 1), (self.high, -1)) if abs(end) != math.inf]


@dataclass(frozen=True)
class _Bound:
    """``slope * name + offset  op  0``."""

    slope: sp.Expr
    offset: sp.Expr
    op: str
    needs: frozenset[str]


def fraction(expr: sp.Expr, point: Point) -> Fraction:
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    value = enclose(expr, point, 128).value
    if (
        type(value) is not fmpq
        and not -1000 < magnitude(ONE if value.real.mid().is_zero() else value.real.mid()) < 1000
    ):
        raise NoValue("a bound is too extreme to sample near")
    value = value if type(value) is fmpq else value.real.mid().fmpq()
    return Fraction(int(value.p), int(value.q))


def linear(relation: sp.Basic) -> Iterator[tuple[str, _Bound]]:
    if not isinstance(relation, sp.Rel) or relation.rel_op == "!=" or relation.has(*BINDERS, sp.oo, -sp.oo):
        return
    small, large = (relation.lhs, relation.rhs)[:: -1 if relation.rel_op[0] == ">" else 1]
    if isinstance(small, sp.Abs) and relation.rel_op != "==":
        for side in (small.args[0], -small.args[0]):
            yield from linear(sp.Rel(side, large, relation.rel_op.replace(">", "<"), evaluate=False))
        return
    gap = evaluated(relation.lhs) - evaluated(relation.rhs)
    for symbol in gap.free_symbols:
        offset, moving = sp.expand_mul(gap).as_independent(symbol, as_Add=True)
        slope = sp.Add(*(term / symbol for term in sp.Add.make_args(moving)))
        if not slope.has(symbol):
            needs = frozenset(s.name for s in gap.free_symbols) - {symbol.name}
            yield symbol.name, _Bound(slope, offset, relation.rel_op, needs)


class _Flat:
    """The domain with vectors of fixed lengths written out as scalars."""

    def __init__(self, sampler: Sampler, lengths: Mapping[str, int]) -> None:
        self.slots = {name: [f"{name}[{j}]" for j in range(length)] for name, length in lengths.items()}
        self.names = [slot for name in sampler.names for slot in self.slots.get(name, [name])]
        self.integers = {slot for name in sampler.domain.integers for slot in self.slots.get(name, [name])}
        self.bounds: dict[str, list[_Bound]] = {name: [] for name in self.names}
        self.solved = set()
        for condition in sampler.domain.conditions:
            for relation in self.written_out(condition.relation, condition.indices, lengths):
                for name, bound in linear(relation):
                    if name in self.bounds:
                        self.bounds[name].append(bound)
                        self.solved |= {name} if bound.op == "==" else set()

    def written_out(self, relation: sp.Basic, indices: frozenset[str], lengths: Mapping[str, int]) -> list[sp.Basic]:
        if not relation.has(sp.IndexedBase):
            return [relation]
        if not isinstance(relation, sp.Rel) or relation.has(*BINDERS[2:]):
            return []
        first = int(bool(relation.atoms(Vector)))
        count = min(lengths[base.name] for base in relation.atoms(sp.IndexedBase))
        sizes = {size: sp.Integer(lengths[size.args[0].name]) for size in relation.atoms(Length)}
        found = []
        for j in range(first, first + count) if indices else [first]:
            fixed = {s: j for s in relation.free_symbols if s.is_Symbol and s.name in indices}
            sides = [side.xreplace(sizes).subs(fixed).doit() for side in relation.args]
            elements = {e for side in sides for e in side.atoms(sp.Indexed)}
            if all(e.indices[0].is_Integer for e in elements):
                slots = {e: sp.Symbol(f"{e.base.name}[{e.indices[0] - first}]") for e in elements}
                found.append(sp.Rel(*(side.xreplace(slots) for side in sides), relation.rel_op, evaluate=False))
        return found

    def range(self, name: str, point: Point) -> Range:
        found = Range()
        for bound in self.bounds[name]:
            if bound.needs <= point.keys():
                try:
                    slope, offset = fraction(bound.slope, point), fraction(bound.offset, point)
                except NoValue:
                    continue
                if slope:
                    found.cut(bound.op if slope > 0 else bound.op.translate({60: 62, 62: 60}), -offset / slope)
        return found.whole() if name in self.integers else found

    def gathered(self, flat: Point, names: list[str]) -> dict[str, Any]:
        return {n: tuple(flat[slot] for slot in self.slots[n]) if n in self.slots else flat[n] for n in names}


class Sampler:
    def __init__(self, domain: Domain, *expressions: sp.Basic, seed: int = 0, complex_points: bool = False) -> None:
        symbols = parameters(*expressions)
        self.domain = domain.about(symbols)
        for condition in self.domain.conditions:
            symbols |= {n: s for n, s in parameters(condition.relation).items() if n in condition.names}
        self.vectors = [name for name, symbol in symbols.items() if isinstance(symbol, sp.IndexedBase)]
        self.names = sorted(symbols, key=lambda name: (name not in domain.integers, name not in self.vectors, name))
        self.complexes = self.domain.complexes - set(self.vectors) if complex_points else frozenset()
        self.seed = seed
        constants = {n for e in expressions for n in e.atoms(sp.Rational) if 6 < abs(n.p) + n.q < 10**40}
        self.hints = sorted({Fraction(abs(n.p), n.q) for n in constants})
        self._flats: dict[tuple[int, ...], _Flat] = {}

    def __contains__(self, point: Point) -> bool:
        return broken(self.domain, point) is None

    @cached_property
    def _shapes(self) -> list[tuple[int, ...]]:
        sized = [c for c in self.domain.conditions if c.names <= set(self.vectors) and not c.relation.has(sp.Indexed)]
        shapes = sorted(
            itertools.product(range(1, 7 if len(self.vectors) < 4 else 4), repeat=len(self.vectors)), key=sum
        )
        dummies = ((s, {n: (1,) * k for n, k in zip(self.vectors, s, strict=True)}) for s in shapes)
        return [shape for shape, point in dummies if broken(Domain(tuple(sized)), point) is None][:40]

    def flat(self, shape: tuple[int, ...] = ()) -> _Flat:
        if shape not in self._flats:
            self._flats[shape] = _Flat(self, dict(zip(self.vectors, shape, strict=True)))
        return self._flats[shape]

    def is_empty(self) -> bool:
        """Whether no point can be found."""
        return not self.simple(1) and next(self.drawn(), None) is None

    def simple(self, count: int) -> list[dict[str, Any]]:
        """The simplest points, simplest first."""
        found: list[dict[str, Any]] = []
        for shape in self._shapes[:3]:
            flat = self.flat(shape)
            beam: list[dict[str, Any]] = [{}]
            for name in sorted(flat.names, key=lambda n: n in flat.solved and n not in flat.integers):
                whole = name in flat.integers
                width = count if whole and len(flat.names) == 1 else 7 if len(flat.names) < 4 else 4
                beam = [p | {name: v} for p in beam for v in simple_values(flat.range(name, p), whole, width)]
                beam = sorted(beam, key=_cost)[: max(40, 2 * count)]
            found += [flat.gathered(point, self.names) for point in beam]
        return list(itertools.islice((p for p in sorted(found, key=_cost) if p in self), count))

    def drawn(self, styles: tuple[str, ...] = _STYLES) -> Iterator[dict[str, Any]]:
        """Distinct random points, until no new one turns up for a long time."""
        rng = random.Random(self.seed)
        seen: set[tuple[Any, ...]] = set()
        misses = 0
        while self._shapes and misses < (200 if seen else 1500):
            style = styles[(len(seen) + misses // 4) % len(styles)]
            point = self._draw(rng, "small" if misses % 5 == 4 else style)
            if point is None or (mark := tuple(point.values())) in seen or point not in self:
                misses += 1
                continue
            seen.add(mark)
            misses = 0
            yield point

    def _draw(self, rng: random.Random, style: str) -> dict[str, Any] | None:
        flat = self.flat(rng.choice(self._shapes[: 12 if style == "plain" else 40]))
        order = rng.sample(flat.names, len(flat.names))
        if rng.random() < 0.7:
            order.sort(key=lambda name: name not in flat.integers)
        point: dict[str, Any] = {}
        for name in sorted(order, key=lambda n: n in flat.solved and n not in flat.integers):
            span, whole = flat.range(name, point), name in flat.integers
            own = style if style == "small" or len(order) == 1 or rng.random() < 0.6 else "plain"
            ties = [*point.values(), *(h + d for h in self.hints for d in (0, 1, -1)), *(-h for h in self.hints)]
            ties = [t for t in ties if own == "tie" and t in span and (not whole or t == int(t))]
            value = rng.choice(ties) if ties else (_integer if whole else _real)(rng, span, own)
            if value not in span:
                return None
            point[name] = int(value) if whole else Fraction(value)
        for name in sorted(self.complexes):
            z = complex(rng.randint(-200, 200), rng.randint(-200, 200)) / (8 if style in ("wide", "far") else 64)
            # Branch cuts lie on the axes.
            point[name] = (
                complex(z.real) if style == "edge" else z.imag * 1j if style == "tie" else z / rng.choice((1, 4))
            )
        return flat.gathered(point, self.names)


def _cost(point: Point) -> float:
    return sum(map(complexity, point.values()))


def simple_values(span: Range, whole: bool, count: int) -> list[Any]:
    if span.low > span.high:
        return []
    if whole:
        nearest = min(max(0, span.low), span.high)
        values = [nearest + way * j for j in range(count) for way in (1, -1)]
    else:
        values = list(_LADDER)
        length = min(span.high - span.low, 2)
        values += [end + way * length * Fraction(s, 12) for s in (0, 6, 4, 3) for end, way in span.ends()]
    return sorted({value for value in values if value in span}, key=lambda v: (complexity(v), v))[:count]


def _from_an_end(rng: random.Random, span: Range, distance: Any) -> Any:
    ends = span.ends() + ([(0, 1), (0, -1)] if span.low < 0 < span.high else [])
    end, way = rng.choice(ends)
    return end + way * distance


def _integer(rng: random.Random, span: Range, style: str) -> Any:
    if span.low > span.high:
        return math.nan
    reach = {"edge": (0, 2), "small": (0, 4), "wide": (10, 45), "far": rng.choice([(46, 130)] * 3 + [(131, 1200)])}
    low, high = reach.get(style, (0, 12))
    if span.high - span.low < high or (style == "far" and span.high - span.low < math.inf):
        return rng.randint(span.low, span.high)
    return _from_an_end(rng, span, rng.randint(low, high))


def _real(rng: random.Random, span: Range, style: str) -> Any:
    length = span.high - span.low
    if length <= 0:
        return span.low
    share = Fraction(rng.randint(1, 996), 997)
    if style == "edge" and rng.random() < 0.3:
        return _from_an_end(rng, span, 0)
    if style == "edge" or (style in ("wide", "far") and length < 1000):
        return _from_an_end(rng, span, min(length, 1) * share / 10 ** rng.choice((1, 2, 3, 6, 12)))
    if style == "small":
        return _from_an_end(rng, span, min(length, 1) * share / 3)
    if length < 1000 or (length < math.inf and style == "tie"):
        return span.low + length * share
    return _from_an_end(
        rng, span, share * rng.choice({"wide": (30, 200), "far": (10**3, 10**6, 10**12)}.get(style, (2, 8)))
    )
