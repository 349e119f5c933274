"""Fills in the terms that an ellipsis leaves out, where a simple pattern fits those that are written."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.nodes import add, first_token, multiply, negate, power
from derive.symbolic.trees import build, evaluated, rebuild, size, substitute, transform
from derive.symbolic.unknowns import Unknown, element, letters, remainder

DOTS = sp.Symbol("…")
_K = sp.Symbol("κ")
_FACTORIALS = {math.factorial(n): n for n in range(1, 15)}
_MOST_NODES = 80
_PROBLEM = "no simple pattern fits the terms around this ellipsis. Write it with \\sum or \\prod."


class _Pattern(NamedTuple):
    term: sp.Expr
    """With κ = 0 at the last term before the ellipsis."""
    fitted: int
    """How many of the terms before the ellipsis it gives."""
    last: sp.Expr


def filled(b: Context, kind: Any, parts: Sequence[sp.Expr], where: Any) -> sp.Expr:
    """The sum or product of the parts, among which are ``DOTS``."""
    b.require_open(where, "an ellipsis leaves its terms to be guessed. Write it with \\sum or \\prod.")
    if (found := _patterned(b, kind, list(parts), where)) is None and b.scope.lenient:
        ways = (_repeated, _descending, _unbracketed, _chunked, _trailed, _truncated)
        found = next((value for way in ways if (value := way(b, kind, list(parts), where)) is not None), None)
    if found is None:
        raise b.fail(where, _PROBLEM)
    return found


def _marks(parts: list[sp.Expr]) -> list[int]:
    return [j for j, part in enumerate(parts) if part in (DOTS, negate(DOTS))]


def _repeated(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """a + a + … + a, as many times as some letter of the formula says."""
    counts = [name for name in "nmkrN" if re.search(rf"(?<![A-Za-z\\]){name}", b.text)]
    if len(set(parts)) != 2 or parts[0] != parts[-1] or not counts:
        return None
    b.guess(where, "the number of equal terms is a guess")
    count = sp.Symbol(b.choose("repeats", *(Option(n, f"a term is read as repeated {n} times") for n in counts[:3])))
    return multiply([count, parts[0]]) if kind is sp.Sum else power(parts[0], count)


def _descending(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """a_n x^n + … + a_1 x + a_0, whose pattern shows at its end."""
    return _patterned(b, kind, parts[::-1], where) if kind is sp.Sum and _marks(parts)[-1] < len(parts) - 2 else None


def _unbracketed(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """Some of its terms stand in one group."""
    flat = [term for part in parts for term in sp.Add.make_args(part)]
    return _patterned(b, kind, flat, where) if kind is sp.Sum and parts[0].is_Add else None


def _chunked(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """Each factor of the pattern is written as several, as in a x_1 · a x_2 ⋯ a x_n."""
    at, width = _marks(parts)[0], len(parts) - _marks(parts)[0] - 1
    if kind is not sp.Product or width < 2 or at < width:
        return None
    chunks = [multiply(parts[j : j + width]) for j in range(at % width, at, width)]
    found = _patterned(b, kind, [*chunks, DOTS, multiply(parts[at + 1 :])], where)
    return None if found is None else multiply([*parts[: at % width], found])


def _trailed(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """A series with a constant after it, as in x + x^2 + … + C."""
    last = _unsigned(parts[-1], True)[1]
    if kind is not sp.Sum or _marks(parts) != [len(parts) - 2] or not last.is_Atom:
        return None
    if not letters(parts[-3]) or not letters(last).isdisjoint(letters(parts[-3])):
        return None
    found = _patterned(b, kind, parts[:-1], where)
    return None if found is None else add([found, parts[-1]])


def _truncated(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """The first terms of a power series, whose other terms are of a higher order."""
    if (order := _last_power(kind, parts)) is None:
        return None
    b.choose("truncated", Option("", "an ellipsis is read as the terms of higher order"))
    return add([*parts[:-1], remainder("o", order, first_token(where).position, dotted=True)])


def _last_power(kind: Any, parts: list[sp.Expr]) -> sp.Expr | None:
    """The highest that is written, if the parts start a power series."""
    if kind is not sp.Sum or _marks(parts) != [len(parts) - 1] or len(parts) < 3:
        return None
    earlier, last = (
        {p.base: p.exp for p in sp.Mul.make_args(evaluated(t)) if p.is_Pow and p.exp.is_Integer and _is_linear(p.base)}
        for t in parts[-3:-1]
    )
    rising = [x for x, n in last.items() if n > max(1, earlier.get(x, 1)) and letters(x) & letters(parts[-3])]
    return power(rising[0], last[rising[0]]) if len(rising) == 1 else None


def _patterned(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    join, marks = add if kind is sp.Sum else multiply, _marks(parts)
    before, after = parts[: marks[0]], parts[marks[0] + 1 :]
    endless = marks[-1] == len(parts) - 1 and len(after) in (0, 2)
    if not before or any(part.has(DOTS) or size(part, _MOST_NODES) == _MOST_NODES for part in [*before, *after[:1]]):
        return None
    shown, end = [_indexed(term) for term in before[-6:]], _indexed(after[0]) if after else None
    subtracted = parts[marks[0]] != DOTS and not any(_unsigned(part, True)[0] for part in [*before[-2:], *after[:1]])
    patterns = _best(shown, end, kind is sp.Sum)
    k = next(sp.Symbol(name) for name in [*"kjmrq", "κ"] if all(token.text != name for token in b.tokens))
    if b.scope.lenient and len(marks) == 1 and _last_power(kind, parts) is None:
        most = patterns[0].fitted if patterns else 0
        unbroken = patterns[0] if most == len(shown) and after else None
        if (flawed := unbroken if subtracted else _flawed(shown, end, kind is sp.Sum, most)) is not None:
            b.guess(where, "one of the terms around the ellipsis breaks their pattern")
            run = build(kind, (_with(flawed.term, k), sp.Tuple(k, sp.S.One, flawed.last - int(subtracted))))
            return join([*before, negate(run), *after] if subtracted else [*before, run, *after[1:]])
    if subtracted or not patterns:
        return None
    # A term that breaks the pattern of a power series may be a slip, so its written terms are first taken alone.
    broken = b.scope.lenient and patterns[0].fitted < len(shown) and _last_power(kind, parts) is not None
    if broken and b.choose("broken pattern", Option("dropped"), Option("kept")) == "dropped":
        return None
    terms = [_with(pattern.term, k - pattern.fitted) for pattern in patterns]
    options = [
        Option(str(j), f"the ellipsis is read with the terms {evaluated(t)}, from {k} = 1") for j, t in enumerate(terms)
    ]
    picked = int(b.choose(where, *options))
    _, fitted, last = patterns[picked]
    loose = fitted == 1 < len(before) if after else fitted < len(before) or (b.scope.lenient and letters(add(before)))
    if b.choices is not None and (loose or (len(marks) > 1 and not endless)):
        b.choices.doubts.append("the terms that the ellipsis leaves out are a guess")
    run = build(kind, (terms[picked], sp.Tuple(k, sp.S.One, sp.oo if endless else last + fitted)))
    whole = [*before[: len(before) - fitted], run, *(() if endless else after[1:])]
    return filled(b, kind, whole, where) if len(marks) > 1 and not endless else join(whole)


def _indexed(expr: sp.Basic) -> Any:
    """With x_1 as the element that it is, and 1/1 as a fraction like the others."""
    if expr == power(sp.S.One, sp.S.NegativeOne):
        return sp.S.One
    return transform(expr, lambda p: element(p.name) if p.is_Symbol and element(p.name).slots else None)


def _with(term: sp.Expr, k: Any, name: sp.Symbol = _K) -> Any:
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


def _best(before: list[sp.Expr], after: sp.Expr | None, signed: bool) -> list[_Pattern]:
    """The patterns that give most of the written terms, and differ in the next."""
    found: list[_Pattern] = []
    for term, last in itertools.islice(_candidates(before, after, signed), 60):
        misfits = (j for j, written in enumerate(reversed(before)) if not _same(_with(term, -j), written))
        fitted = next(misfits, len(before))
        least = 1 if after is not None else 2 if term.has(Unknown) else 3
        if (
            fitted < least
            or (after is not None and _same(_with(term, 0), _with(term, 1)))
            or (found and fitted < found[0].fitted)
        ):
            continue
        if after is not None and (last := _end(term, after) if last is None else last) is None:
            continue
        found = [pattern for pattern in found if pattern.fitted == fitted]
        if not any(_same(_with(term, 1), _with(pattern.term, 1)) for pattern in found):
            found.append(_Pattern(term, fitted, last))
        if after is not None and fitted == len(before):
            break
    return found[:3]


def _flawed(before: list[sp.Expr], after: sp.Expr | None, signed: bool, fitted: int) -> _Pattern | None:
    """A pattern that gives all written terms but one, and more than those that are ``fitted`` by another."""
    if len(before) - 1 <= fitted or len(before) + (after is not None) < 4 or (after is not None and after.is_number):
        return None
    for back in range(min(3, len(before) - 1)):
        for term, _ in itertools.islice(_candidates(before[: len(before) - back], after, signed), 12):
            term = substitute(term, {_K: _K + back})
            misfits = (j for j, written in enumerate(reversed(before)) if not _same(_with(term, -j), written))
            if len(list(itertools.islice(misfits, 2))) != 1 or _same(_with(term, 0), _with(term, 1)):
                continue
            if (last := sp.oo if after is None else _end(term, after)) is not None:
                return _Pattern(term, len(before) - 1, last)
    return None


def _candidates(before: list[sp.Expr], after: sp.Expr | None, signed: bool) -> Iterator[tuple[sp.Expr, Any]]:
    """General terms, each with the value of κ at the term after the ellipsis if that is known."""
    if after is not None:
        for n in sorted((s for s in after.free_symbols if s.is_Symbol), key=lambda s: (before[-1].has(s), s.name)):
            for start in range(-1, len(before) + 4):
                if _same(_with(after, start, n), before[-1]):
                    yield substitute(after, {n: _K + start}), n - start
    if len(before) > 1:
        (first, a), (second, b) = _unsigned(before[-2], signed), _unsigned(before[-1], signed)
        for term in _general(a, b):
            term = term if first == second else multiply([build(sp.Pow, (sp.S.NegativeOne, _K)), term])
            yield negate(term) if second else term, None
        if evaluated(before[-2]) != 0 and (len(before) > 2 or after is not None):
            ratio = sp.powsimp(evaluated(before[-1]) / evaluated(before[-2]))
            yield multiply([before[-1], build(sp.Pow, (ratio, _K))]), None
    if after is not None:
        holes = [(a, evaluated(b) - evaluated(a)) for a, b in _differences(before[-1], after)]
        if holes and _is_count(holes[0][1]) and all(gap in (holes[0][1], -holes[0][1]) for _, gap in holes):
            lead = holes[0][1].as_coeff_Add()[1] or holes[0][1]
            steps = -holes[0][1] if all(t.could_extract_minus_sign() for t in sp.Add.make_args(lead)) else holes[0][1]
            yield _spanning(before[-1], after, steps), steps


def _unsigned(term: sp.Expr, signed: bool) -> tuple[bool, sp.Expr]:
    if signed and term.is_Rational and term < 0:
        return True, -term
    return (
        (True, sp.Mul(*term.args[1:], evaluate=False))
        if signed and term.is_Mul and term.args[0] == -1
        else (False, term)
    )


def _alike(a: sp.Basic, b: sp.Basic) -> bool:
    return a.func == b.func and len(a.args) == len(b.args) > 0 and not (a.is_Add and _is_linear(a) and _is_linear(b))


def _is_linear(expr: sp.Basic) -> bool:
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
    for moving, there in _differences(_unsigned(term, True)[1], _unsigned(after, True)[1]):
        slope = evaluated(moving).coeff(_K)
        if slope.is_Integer and slope:
            guesses.insert(0, sp.expand((evaluated(there) - evaluated(moving).subs(_K, 0)) / slope))
    written = [abs(part) for n in after.atoms(sp.Rational) for part in (n.p, n.q) if abs(part) > 130]
    guesses += (
        [] if after.free_symbols else map(sp.Integer, [*(n - j for n in written for j in range(8)), *range(1, 130)])
    )
    whole = (g for g in guesses if not g.has(_K) and (not g.is_number or (g.is_Integer and g > 0)))
    return next((guess for guess in whole if _same(_with(term, guess), after)), None)
