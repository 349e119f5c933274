"""A few points at which what was built is tested against Arb, on the formula as it was given."""

from __future__ import annotations

import cmath
import random
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from derive.symbolic.errors import Error
from verify.lowering.arb_tier import admitted
from verify.lowering.arrays.sweep import BadPoint
from verify.lowering.formula import Formula
from verify.numerics import evaluate
from verify.numerics.balls import Run

Probe = tuple[tuple[Any, ...], complex]
_REALS = (0.375, 0.8125, 0.15625, 1.75, 3.25, 0.5625, 0.0625, 11.5, -0.625, -2.25)
_LAWS = ((0.25, 0.75), (0.125, 0.25, 0.0, 0.125, 0.25, 0.25))
_WANTED, _TRIES, _WORK = 3, 150, 3e4


def probes(formula: Formula, whole: frozenset[str] = frozenset()) -> list[Probe]:
    """Seeded points of the domain, each with the value there. There may be none, if the domain is hard to hit.

    The parameters in ``whole`` get integers.
    """
    whole |= formula.domain.integers
    generator, found, dear = random.Random(0), [], 0

    def draw(name: str) -> float:
        sign = formula.signs[0].get(name, 0)
        value = float(generator.randrange(1, 7)) if name in whole else generator.choice(_REALS)
        return sign * abs(value) if sign else value

    def vector(name: str) -> tuple[float, ...]:
        """Some vectors must be a law."""
        is_law = name not in whole and generator.random() < 0.3
        return generator.choice(_LAWS) if is_law else tuple(draw(name) for _ in range(2))

    for _ in range(_TRIES if formula.parameters else 1):
        values = tuple(vector(p.name) if p.vector else draw(p.name) for p in formula.parameters)
        try:
            found.append((values, _value(formula, admitted(formula, values))))
        except BadPoint:
            continue
        except (Error, OverflowError):
            dear += 1
        if len(found) == _WANTED or dear > 2 * _WANTED:
            break
    return found


def _value(formula: Formula, point: dict[str, Any]) -> complex:
    """A point that needs a limit or many bits is passed over, since another will do as well."""
    in_plane = formula.expr.has(sp.I)
    for bits in (96, 400):
        value = evaluate.enclose(formula.expr, point, bits, Run(work=_WORK, complex_plane=in_plane))
        if value.bits >= 56 and (in_plane or not value.number().imag):
            return complex(value.number())
    raise Error("no value")


def test(formula: Formula, known: list[Probe], what: str, run: Callable[[list[np.ndarray]], complex]) -> None:
    """``run`` gets a column of one point for each parameter, and may answer NaN."""
    for values, expected in known:
        value = run([np.array([v]) for v in values])
        if cmath.isfinite(value) and abs(value - expected) > (formula.rtol + 2.0**-52) * abs(expected) + 2.0**-190:
            at = ", ".join(f"{name} = {v}" for name, v in zip(formula.names, values, strict=True))
            raise Error(
                f"{what} of {formula.title} failed its own test: at {at} it gives {value}, not {expected}. "
                "This is a fault in Rederive; please report it."
            )
