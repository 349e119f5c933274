"""Finds the general term of a sum or a product from the few that are written."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp

from derive.reading.nodes import multiply, negate, power
from derive.symbolic.trees import build, evaluated, rebuild, substitute, transform
from derive.symbolic.unknowns import Unknown, element

_K = sp.Symbol("κ")
_FACTORIALS = {math.factorial(n): n for n in range(1, 15)}


class Pattern(NamedTuple):
    term: sp.Expr
    """With κ = 0 at the last term before the ellipsis."""
    fitted: int
    """How many of the terms before the ellipsis it gives."""
    last: sp.Expr


def indexed(expr: sp.Basic) -> Any:
    """With x_1 as the element that it is, and 1/1 as a fraction like the others."""
    if expr == power(sp.S.One, sp.S.NegativeOne):
        return sp.S.One
    return transform(expr, lambda p: element(p.name) if p.is_Symbol and element(p.name).slots else None)


def term_at(term: sp.Expr, k: Any, name: sp.Symbol = _K) -> Any:
    def tidy(part: sp.Basic) -> sp.Basic | None:
        linear = part.is_Add and all(p.is_Atom or p.is_Add or p.is_Mul for p in sp.preorder_traversal(part))
        return sp.expand_mul(evaluated(part)) if linear else None

    return transform(substitute(term, {name: sp.sympify(k, strict=True)}), tidy)


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    gap = evaluated(a) - evaluated(b)
    if gap == 0 or gap.is_Atom:
        return bool(gap == 0)
    expanded = sp.expand(gap, func=True, force=True)
    return bool(expanded == 0 or sp.powsimp(expanded, force=True) == 0)


def best(before: list[sp.Expr], after: sp.Expr | None, signed: bool) -> list[Pattern]:
    """The patterns that give most of the written terms, and differ in the next."""
    found: list[Pattern] = []
    for term, last in itertools.islice(_candidates(before, after, signed), 60):
        misfits = (j for j, written in enumerate(reversed(before)) if not _same(term_at(term, -j), written))
        fitted = next(misfits, len(before))
        least = 1 if after is not None else 2 if term.has(Unknown) else 3
        if (
            fitted < least
            or (after is not None and _same(term_at(term, 0), term_at(term, 1)))
            or (found and fitted < found[0].fitted)
        ):
            continue
        if after is not None and (last := _end(term, after) if last is None else last) is None:
            continue
        found = [pattern for pattern in found if pattern.fitted == fitted]
        if not any(_same(term_at(term, 1), term_at(pattern.term, 1)) for pattern in found):
            found.append(Pattern(term, fitted, last))
        if after is not None and fitted == len(before):
            break
    return found[:3]


def all_but_one(before: list[sp.Expr], after: sp.Expr | None, signed: bool, fitted: int) -> Pattern | None:
    """A pattern that gives all written terms but one, and more than those that are ``fitted`` by another."""
    if len(before) - 1 <= fitted or len(before) + (after is not None) < 4 or (after is not None and after.is_number):
        return None
    for back in range(min(3, len(before) - 1)):
        for term, _ in itertools.islice(_candidates(before[: len(before) - back], after, signed), 12):
            term = substitute(term, {_K: _K + back})
            misfits = (j for j, written in enumerate(reversed(before)) if not _same(term_at(term, -j), written))
            if len(list(itertools.islice(misfits, 2))) != 1 or _same(term_at(term, 0), term_at(term, 1)):
                continue
            if (last := sp.oo if after is None else _end(term, after)) is not None:
                return Pattern(term, len(before) - 1, last)
    return None


def _candidates(before: list[sp.Expr], after: sp.Expr | None, signed: bool) -> Iterator[tuple[sp.Expr, Any]]:
    """General terms, each with the value of κ at the term after the ellipsis if that is known."""
    if after is not None:
        for n in sorted((s for s in after.free_symbols if s.is_Symbol), key=lambda s: (before[-1].has(s), s.name)):
            for start in range(-1, len(before) + 4):
                if _same(term_at(after, start, n), before[-1]):
                    yield substitute(after, {n: _K + start}), n - start
    if len(before) > 1:
        (first, a), (second, b) = unsigned(before[-2], signed), unsigned(before[-1], signed)
        for term in _general(a, b):
            term = term if first == second else multiply([build(sp.Pow, (sp.S.NegativeOne, _K)), term])
            yield negate(term) if second else term, None
        if evaluated(before[-2]) != 0 and (len(before) > 2 or after is not None):
            ratio = sp.powsimp(evaluated(before[-1]) / evaluated(before[-2]))
            if after is not None or _same(multiply([before[-3], ratio]), before[-2]):  # Any two terms have a ratio.
                parted = len(ratio.free_symbols) > 1 and ratio.is_Mul  # As in a^n + a^(n-1) x + … + x^n.
                powers = ratio.as_powers_dict().items() if parted else [(ratio, 1)]
                yield multiply([before[-1], *(build(sp.Pow, (base, n * _K)) for base, n in powers)]), None
    if after is not None:
        holes = [(a, evaluated(b) - evaluated(a)) for a, b in _differences(before[-1], after)]
        if holes and _is_count(holes[0][1]) and all(gap in (holes[0][1], -holes[0][1]) for _, gap in holes):
            lead = holes[0][1].as_coeff_Add()[1] or holes[0][1]
            steps = -holes[0][1] if all(t.could_extract_minus_sign() for t in sp.Add.make_args(lead)) else holes[0][1]
            yield _spanning(before[-1], after, steps), steps
        # The last term may show its own place, as the 2 of C(n, 2) x^(n - 2) h^2 does.
        for place in sorted({part.args[1] for part in before[-1].atoms(sp.binomial) if part.args[1].is_Integer}):
            yield transform(before[-1], {place: _K + place, -place: -_K - place}.get), None


def unsigned(term: sp.Expr, signed: bool) -> tuple[bool, sp.Expr]:
    if signed and term.is_Rational and term < 0:
        return True, -term
    return (
        (True, sp.Mul(*term.args[1:], evaluate=False))
        if signed and term.is_Mul and term.args[0] == -1
        else (False, term)
    )


def _alike(a: sp.Basic, b: sp.Basic) -> bool:
    return a.func == b.func and len(a.args) == len(b.args) > 0 and not (a.is_Add and is_linear(a) and is_linear(b))


def is_linear(expr: sp.Basic) -> bool:
    return all(part.is_Atom or part.is_Add or part.is_Mul for part in sp.preorder_traversal(expr))


def _is_count(expr: sp.Expr) -> bool:
    return all(term.as_coeff_Mul()[0].is_Integer and term.as_coeff_Mul()[1].is_Atom for term in sp.Add.make_args(expr))


def _differences(a: sp.Basic, b: sp.Basic) -> list[tuple[Any, Any]]:
    if a == b:
        return []
    if _alike(a, b):
        return [pair for x, y in zip(a.args, b.args, strict=True) for pair in _differences(x, y)]
    return [(a, b) if isinstance(a, sp.Expr) and isinstance(b, sp.Expr) else (sp.S.Zero, sp.nan)]


def _spanning(a: sp.Basic, b: sp.Basic, steps: sp.Expr) -> Any:
    if a == b:
        return a
    if _alike(a, b):
        return rebuild(a, [_spanning(x, y, steps) for x, y in zip(a.args, b.args, strict=True)])
    return evaluated(a) + (_K if evaluated(b) - evaluated(a) == steps else -_K)


def _general(a: sp.Basic, b: sp.Basic) -> list[Any]:
    """The simple terms that are a at κ = -1 and b at κ = 0."""
    if a == b:
        return [a]
    if _alike(a, b):
        parts = [_general(x, y) for x, y in zip(a.args, b.args, strict=True)]
        return [rebuild(a, args) for args in itertools.islice(itertools.product(*parts), 20)]
    if a.is_Integer and b.is_Integer:
        return list(_growths(int(a), int(b)))
    if a.is_Rational and b.is_Rational:
        return [p / q for p in _general(sp.S(a.p), sp.S(b.p)) for q in _general(sp.S(a.q), sp.S(b.q))]
    step = evaluated(b) - evaluated(a) if isinstance(a, sp.Expr) and isinstance(b, sp.Expr) else sp.nan
    return [evaluated(b) + step * _K] if step.is_Integer else []


def _growths(a: int, b: int) -> Iterator[sp.Expr]:
    yield b + (b - a) * _K
    if a <= 0 or b <= a:
        return
    if b % a == 0:
        yield b * sp.Integer(b // a) ** _K
    for degree in (2, 3, 4):
        (low, exact), (high, also) = sp.integer_nthroot(a, degree), sp.integer_nthroot(b, degree)
        if exact and also:
            yield (high + (high - low) * _K) ** degree
    if a in _FACTORIALS and b in _FACTORIALS:
        yield sp.factorial(_FACTORIALS[b] + (_FACTORIALS[b] - _FACTORIALS[a]) * _K)


def _end(term: sp.Expr, after: sp.Expr) -> sp.Expr | None:
    """The value of κ that gives the term after the ellipsis."""
    guesses = [n + shift for n in sorted(after.free_symbols, key=str) if n.is_Symbol for shift in range(0, -6, -1)]
    for moving, there in _differences(unsigned(term, True)[1], unsigned(after, True)[1]):
        slope = evaluated(moving).coeff(_K)
        if slope.is_Integer and slope:
            guesses.insert(0, sp.expand((evaluated(there) - evaluated(moving).subs(_K, 0)) / slope))
    written = [abs(part) for n in after.atoms(sp.Rational) for part in (n.p, n.q) if abs(part) > 130]
    guesses += (
        []
        if (after.free_symbols | term.free_symbols) - {_K}
        else map(sp.Integer, [*(n - j for n in written for j in range(8)), *range(1, 130)])
    )
    whole = (g for g in guesses if not g.has(_K) and (not g.is_number or (g.is_Integer and g > 0)))
    return next((guess for guess in whole if _same(term_at(term, guess), after)), None)
