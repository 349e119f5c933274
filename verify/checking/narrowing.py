"""Conditions that might mend a claim whose domain is too wide."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from verify.checking.comparing import compare
from verify.checking.edits import Edit
from verify.checking.sampling import Sampler
from verify.numerics.evaluate import Point
from verify.numerics.program import COMPARISONS

Test = Callable[[Point], Any]


def narrowings(bare: sp.Rel, domain: Domain, relation: sp.Rel, failing: Point) -> Iterator[Edit]:
    """One more condition, on one symbol or between two, under which the simplest points all hold."""
    sampler = Sampler(domain, bare, seed=3)
    if sampler.vectors:
        return
    points = [*sampler.simple(24), *itertools.islice(sampler.drawn(("plain", "small", "plain", "wide")), 16), failing]
    outcomes = [(point, compare(bare, point, bits=120, work=3e4).status) for point in points]
    good, bad = ([p for p, status in outcomes if status == wanted] for wanted in ("holds", "fails"))
    holes = [point for point, status in outcomes if status == "undefined"]
    tests = dict(pair for name in sampler.names for pair in _on_one(name, name in domain.integers, bad))
    for a, b in itertools.permutations(sampler.names, 2):
        if any(p[a] < p[b] for p in good):
            tests |= {f"{a} {op} {b}": lambda p, a=a, b=b, op=op: COMPARISONS[op](p[a], p[b]) for op in ("<=", "<")}
    kept = [text for text, test in tests.items() if not any(map(test, bad)) and sum(map(test, good)) >= 3]
    for text in sorted(kept, key=lambda t: (-sum(map(tests[t], good)), sum(map(tests[t], holes))))[:5]:
        # That a formula holds for the first few integers seldom means that its author wanted no others.
        few = text.partition(" <")[0] in domain.integers and text[-1].isdigit() and bare.rel_op == "=="
        yield Edit(3 if few else 1.2, text, relation, (text,))


def _on_one(name: str, whole: bool, bad: list[Point]) -> Iterator[tuple[str, Test]]:
    def bound(op: str, cut: Any) -> tuple[str, Test]:
        return f"{name} {op} {cut}", lambda p: COMPARISONS[op](p[name], cut)

    if not whole:
        yield f"abs({name}) < 1", lambda p: abs(p[name]) < 1
        yield f"{name} integer", lambda p: p[name] % 1 == 0
        yield from (bound(op, cut) for cut in (0, 1, -1, 2, Fraction(1, 2)) for op in (">=", "<=", ">", "<"))
    elif bad:
        yield f"{name} even", lambda p: p[name] % 2 == 0
        yield f"{name} odd", lambda p: p[name] % 2 == 1
        yield bound(">=", max(p[name] for p in bad) + 1)
        yield bound("<=", min(p[name] for p in bad) - 1)
