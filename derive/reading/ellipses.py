"""Fills in the terms that an ellipsis leaves out, where a simple pattern fits those that are written."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.nodes import add, first_token, multiply, negate, power
from derive.reading.patterns import all_but_one, best, indexed, is_linear, term_at, unsigned
from derive.symbolic.trees import build, evaluated, size
from derive.symbolic.unknowns import letters, remainder

DOTS = sp.Symbol("…")
_MOST_NODES = 80
_PROBLEM = "no simple pattern fits the terms around this ellipsis. Write it with \\sum or \\prod."


def filled(b: Context, kind: Any, parts: Sequence[sp.Expr], where: Any) -> sp.Expr:
    """The sum or product of the parts, among which are ``DOTS``."""
    b.require_open(where, "an ellipsis leaves its terms to be guessed. Write it with \\sum or \\prod.")
    if (found := _patterned(b, kind, list(parts), where)) is None and b.scope.lenient:
        ways = (_repeated, _descending, _unbracketed, _chunked, _trailed, _continued, _truncated)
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
    last = unsigned(parts[-1], True)[1]
    if kind is not sp.Sum or _marks(parts) != [len(parts) - 2] or not last.is_Atom:
        return None
    if last.is_Number and _last_power(kind, parts[:-1]) is None:
        return None  # It may be the last term, as in n + n/2 + … + 1.
    if not letters(parts[-3]) or not letters(last).isdisjoint(letters(parts[-3])):
        return None
    found = _patterned(b, kind, parts[:-1], where)
    return None if found is None else add([found, parts[-1]])


def _continued(b: Context, kind: Any, parts: list[sp.Expr], where: Any) -> sp.Expr | None:
    """A power series whose general term is written too. That gives the terms after the first few, fit they or not."""
    if kind is not sp.Sum or len(parts) < 5 or _marks(parts) != [len(parts) - 3, len(parts) - 1]:
        return None
    *first, _, general, _ = parts
    counters = general.free_symbols - add(first).free_symbols
    if len(counters) != 1 or not letters(first[-1]) or size(general, _MOST_NODES) == _MOST_NODES:
        return None
    (n,) = counters
    for start in range(len(first) + 3):
        ratio = sp.powsimp(evaluated(term_at(general, start, n)) / evaluated(first[-1]))
        if ratio.is_Rational and ratio != 0:
            b.choose("continued", Option("", f"the general term is read from {n} = {start + 1}"))
            return add([*first, build(sp.Sum, (general, sp.Tuple(n, sp.Integer(start + 1), sp.oo)))])
    return None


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
        {p.base: p.exp for p in sp.Mul.make_args(evaluated(t)) if p.is_Pow and p.exp.is_Integer and is_linear(p.base)}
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
    shown, end = [indexed(term) for term in before[-6:]], indexed(after[0]) if after else None
    if kind is sp.Sum and shown[0] == sp.Symbol("I"):
        shown[0] = sp.S.One  # The identity starts the powers of a matrix.
    subtracted = parts[marks[0]] != DOTS and not any(unsigned(part, True)[0] for part in [*before[-2:], *after[:1]])
    patterns = best(shown, end, kind is sp.Sum)
    k = next(sp.Symbol(name) for name in [*"kjmrq", "κ"] if all(token.text != name for token in b.tokens))
    if b.scope.lenient and len(marks) == 1 and _last_power(kind, parts) is None:
        most = patterns[0].fitted if patterns else 0
        unbroken = patterns[0] if most == len(shown) and after else None
        if (flawed := unbroken if subtracted else all_but_one(shown, end, kind is sp.Sum, most)) is not None:
            b.guess(where, "one of the terms around the ellipsis breaks their pattern")
            run = build(kind, (term_at(flawed.term, k), sp.Tuple(k, sp.S.One, flawed.last - int(subtracted))))
            return join([*before, negate(run), *after] if subtracted else [*before, run, *after[1:]])
        turned = after and unsigned(after[0], kind is sp.Sum)[0] and not patterns and len(before) > 1
        turned = turned and not any(unsigned(part, True)[0] for part in parts[: marks[0] + 1])
        for flawed in best(shown, indexed(unsigned(after[0], True)[1]), True)[:1] if turned else ():
            b.guess(where, "one of the terms around the ellipsis breaks their pattern")
            return join([*before, build(kind, (term_at(flawed.term, k), sp.Tuple(k, 1, flawed.last - 1))), *after])
    if subtracted or not patterns:
        return None
    # A term that breaks the pattern of a power series may be a slip, so its written terms are first taken alone.
    broken = b.scope.lenient and patterns[0].fitted < len(shown) and _last_power(kind, parts) is not None
    if broken and b.choose("broken pattern", Option("dropped"), Option("kept")) == "dropped":
        return None
    terms = [term_at(pattern.term, k - pattern.fitted) for pattern in patterns]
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
