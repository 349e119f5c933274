"""Points that a formula itself suggests, and that chance would not find."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.symbolic.trees import BINDERS, bound_by, evaluated
from verify.checking.sampling import Sampler, fraction, linear
from verify.numerics.evaluate import NoValue, Point

_TAME_FAR_OUT = (sp.log, sp.exp, sp.harmonic, sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max, sp.atan, sp.factorial)


def suggested(relation: sp.Rel, sampler: Sampler, bases: Sequence[Point]) -> Iterator[Point]:
    """Simple points with one parameter moved: to where waves resonate, and to and past the formula's constants."""
    names = [name for name in sampler.names if name not in sampler.vectors]
    kinds = [_resonances(relation, bases), _outgrowing(sampler, names, bases[0]), _constants(sampler, names, bases[0])]
    seen = list(bases)
    for moves in itertools.zip_longest(*(_inside(sampler, kind, seen) for kind in kinds)):
        yield from filter(None, moves)


Move = tuple[Point, str, Any]


def _inside(sampler: Sampler, moves: Iterator[Move], seen: list[Point]) -> Iterator[Point]:
    for base, name, value in moves:
        whole = name in sampler.domain.integers
        if name in base and not (whole and value % 1):
            point = {**base, name: int(value) if whole else Fraction(value)}
            if point not in seen and point in sampler:
                seen.append(point)
                yield point


def _resonances(relation: sp.Rel, bases: Sequence[Point]) -> Iterator[Move]:
    gaps = [evaluated(a - b) for a, b in (f.args for f in sp.ordered(relation.atoms(sp.KroneckerDelta)))]
    for node in sp.ordered(relation.atoms(sp.Integral, sp.Sum)):
        for x in bound_by(node):
            angles = (evaluated(wave.args[0]) for wave in sp.ordered(node.atoms(sp.sin, sp.cos)))
            rates = [rate for angle in angles if not (rate := angle.diff(x)).has(x) and rate != 0][:4]
            mixes = itertools.product((1, -1, 0), repeat=len(rates))
            gaps += [sp.Add(*(sign * rate for sign, rate in zip(mix, rates, strict=True))) for mix in mixes]
    bounds = [pair for gap in dict.fromkeys(gaps) for pair in linear(sp.Eq(gap, 0, evaluate=False))]
    for base, (name, bound) in itertools.product(bases, sorted(bounds, key=lambda pair: pair[0])):
        if bound.needs <= base.keys():
            try:
                yield base, name, fraction(evaluated(-bound.offset / bound.slope), base)
            except NoValue:
                continue


def _outgrowing(sampler: Sampler, names: list[str], base: Point) -> Iterator[Move]:
    """A series or an integral often diverges once one parameter passes the others."""
    sizes = [abs(v) for v in (*sampler.hints, *(base[name] for name in names)) if v]
    large = 2 * int(max(sizes, default=1)) + 1
    for value in (large, -large, Fraction(1, 2 * large)):
        yield from ((base, name, value) for name in names)


def _constants(sampler: Sampler, names: list[str], base: Point) -> Iterator[Move]:
    hints = sampler.hints[-4:]
    mixed = [b + way * a for a, b in itertools.combinations(hints, 2) for way in (-1, 1)]
    for value in (*hints, *mixed, *(hint + 1 for hint in hints)):
        yield from ((base, name, value) for name in names)


def huge(relation: sp.Rel, sampler: Sampler, base: Point) -> Iterator[Point]:
    """With one parameter far out, if the formula has values there that cost nothing."""
    if relation.has(*BINDERS, sp.Derivative) or not all(
        isinstance(f, _TAME_FAR_OUT) for f in relation.atoms(sp.Function)
    ):
        return iter(())
    names = [name for name in sampler.names if name not in sampler.vectors]
    sizes = (way * 10**digits + odd for digits in (4, 6, 9, 13, 30, 100) for way in (1, -1) for odd in (0, 1))
    return _inside(sampler, ((base, name, size) for size in sizes for name in names), [])
