"""What a term would be if one pair of its brackets stood elsewhere, or had not been lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.reading.nodes import add, multiply, negate, over, power
from derive.symbolic.trees import rebuild
from derive.writing.order import split_sign

_MOST_PARTS = 6


def regrouped(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Add and len(node.args) <= _MOST_PARTS:
        yield from _gathered(node.args)
        yield from _closed(node.args)
    if node.is_Mul and len(node.args) <= _MOST_PARTS:
        yield from _released(node.args)
        yield from _raised(node.args)
    if node.is_Pow and node.base.is_Mul and node.exp != -1:
        *others, last = node.base.args
        yield multiply([*others, power(last, node.exp)])
        yield multiply([power(multiply(others), node.exp), last])


def _gathered(terms: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """A factor of one term reaches its neighbours too, as f a + b becomes f (a + b); or x^n + 1 becomes x^(n + 1)."""
    for j, term in enumerate(terms):
        minus, bare = split_sign(term)
        factors = sp.Mul.make_args(bare)
        spans = dict.fromkeys([(j, j + 2), (j - 1, j + 1), (j, len(terms)), (0, j + 1)])
        for start, end in (span for span in spans if 0 <= span[0] < span[1] - 1 < len(terms)):
            for k, factor in enumerate(factors if len(factors) > 1 else ()):
                rest = multiply([*factors[:k], *factors[k + 1 :]])
                inside = add([*terms[start:j], negate(rest) if minus else rest, *terms[j + 1 : end]])
                yield add([*terms[:start], multiply([factor, inside]), *terms[end:]])
                if end == start + 2:
                    other = start + (start == j)
                    yield add([*terms[:other], scaled(factor, terms[other]), *terms[other + 1 :]])
        if term.is_Pow and term.exp.is_Symbol and terms[j + 1 :] and terms[j + 1].is_Integer:
            yield add([*terms[:j], power(term.base, add([term.exp, terms[j + 1]])), *terms[j + 2 :]])


def _closed(terms: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """The factors beside a sign are in one bracket, as f a - b^n g becomes f (a - b)^n g."""
    for j in range(1, len(terms)):
        (outer, left), (minus, right) = split_sign(terms[j - 1]), split_sign(terms[j])
        (*before, first), (second, *after) = sp.Mul.make_args(left), sp.Mul.make_args(right)
        raised = (second.is_Pow and second.exp != -1) or isinstance(second, sp.factorial)
        if raised or (before and after):
            last = second.args[0] if raised else second
            bracket = add([first, negate(last) if minus else last])
            whole = multiply([*before, rebuild(second, (bracket, *second.args[1:])) if raised else bracket, *after])
            yield add([*terms[: j - 1], negate(whole) if outer else whole, *terms[j + 1 :]])


def scaled(factor: sp.Expr, term: sp.Expr) -> sp.Expr:
    minus, bare = split_sign(term)
    product = multiply([factor, *sp.Mul.make_args(bare)] if bare != 1 else [factor])
    return negate(product) if minus else product


def _released(factors: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """The factors of a bracket miss its first or its last terms, as f (a + b) becomes f a + b."""
    for k, bracket in enumerate(factors):
        for cut in dict.fromkeys([1, len(bracket.args) - 1]) if bracket.is_Add else ():
            first, last = bracket.args[:cut], bracket.args[cut:]
            yield add([multiply([*factors[:k], add(list(first)), *factors[k + 1 :]]), *last])
            yield add([*first, multiply([*factors[:k], add(list(last)), *factors[k + 1 :]])])


def _raised(factors: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """A power reaches the factors before it, as a b^n becomes (a b)^n, and a / b^n becomes (a / b)^n."""
    for k, factor in enumerate(factors[1:], start=1):
        below = factor.is_Pow and factor.exp == -1
        raised = factor.base if below else factor
        if raised.is_Pow and raised.exp != -1:
            for start in dict.fromkeys([0, k - 1]):
                before = multiply(list(factors[start:k]))
                base = over(before, raised.base) if below else multiply([before, raised.base])
                yield multiply([*factors[:start], power(base, raised.exp), *factors[k + 1 :]])
