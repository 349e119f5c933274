"""Signs that say less than =. With ≈ a polynomial may be a Taylor polynomial, and with ∝ a factor is left out."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.reading import vocabulary
from derive.reading.choices import Choices, Option
from derive.symbolic.unknowns import Chance, Over, Unknown, letters, remainder, remainders
from derive.writing.latex import latex
from verify.checking.meanings.cast import named, parts_of

STEPS = ("epsilon", "varepsilon", "h", "delta", "Deltax", "Deltat")
"""The names of what is small by custom."""
_VARIABLES = ("x", "t", "z", "s")
_DATA = frozenset("xyDnkXY")


def _degree(expr: sp.Expr, step: sp.Expr, x: sp.Symbol) -> int | None:
    """As a polynomial in the step, if it is written as one."""
    if expr == step or x.name not in letters(expr):
        return int(expr == step)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return (inner := _degree(expr.base, step, x)) and inner * int(expr.exp)
    degrees = [_degree(part, step, x) for part in expr.args] if expr.is_Add or expr.is_Mul else [None]
    known = [degree for degree in degrees if degree is not None]
    return None if known != degrees else (max if expr.is_Add else sum)(known)


def _steps(left: sp.Expr, right: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
    """What the right side may be expanded in, such as h or x - a, with its highest power."""
    small = [name for name in STEPS if name in letters(left)]
    for x in map(sp.Symbol, small or [name for name in _VARIABLES if name in letters(left)]):
        sums = (part for part in parts_of(right) if part.is_Add and len(part.args) == 2 and x in part.args)
        shifts = [part for part in sums if sum(x.name in letters(term) for term in part.args) == 1]
        for step in [x] if small else sorted(dict.fromkeys([*shifts, x]), key=lambda each: each == right):
            if (degree := _degree(right, step, x)) and degree < 12:
                yield step, degree


def _quotient_steps(left: sp.Expr, right: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
    """The step of a difference quotient that stands against a derivative."""
    for quotient, other in ((left, right), (right, left)):
        below = (part.base for part in sp.Mul.make_args(quotient) if part.is_Pow and part.exp == -1)
        names = frozenset().union(*map(letters, below)) - letters(other)
        if any(isinstance(part, sp.Derivative) or named([part], "prime") for part in parts_of(other)):
            yield from ((sp.Symbol(name), 0) for name in STEPS if name in names)


def expanded(left: sp.Expr, right: sp.Expr, position: int, choices: Choices) -> sp.Expr:
    """The right side of ≈, with the remainder that it leaves out if it is a Taylor polynomial."""
    if left.is_Atom or any(remainders(side) or side.has(Chance, Over) for side in (left, right)):
        return right
    steps = [*_quotient_steps(left, right), *_steps(left, right)][:2]
    options = [
        Option(
            str(j),
            f"≈ is read as agreement{f' to order {degree}' * bool(degree)} as {latex(step, written=True)} tends to 0",
        )
        for j, (step, degree) in enumerate(steps)
    ]
    if not steps or not (key := choices.pick(f"expansion {position}", (*options, Option(""))).key):
        return right
    step, degree = steps[int(key)]
    rest = remainder("o" if degree else "O", step if degree < 2 else sp.Pow(step, degree, evaluate=False), position)
    return sp.Add(*sp.Add.make_args(right), rest, evaluate=False)


def moving(head: sp.Expr, position: int, choices: Choices) -> tuple[str, ...]:
    """The letters that the factor left out of a proportionality must be free of, by the start of its chain."""
    if not isinstance(head, Unknown) or not head.args[2]:
        return ()
    own, given = (tuple(sorted(x.name for x in part.free_symbols if x.is_Symbol)) for part in head.args[2:])
    stems = [{name.partition("_")[0] for name in names} for names in (own, given)]
    # A likelihood is as a rule a function of what stands behind its bar.
    parameters = tuple(name for name in given if name.partition("_")[0] in (*vocabulary.GREEK, "p"))
    ways = [parameters] * bool(parameters and stems[0] <= _DATA) + [own]
    options = tuple(Option(str(j), f"∝ leaves out a factor without {', '.join(way)}") for j, way in enumerate(ways))
    return ways[int(choices.pick(f"proportion {position}", options).key)]
