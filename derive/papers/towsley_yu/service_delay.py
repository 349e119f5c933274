"""How long a fork-join customer takes once it begins service."""

from __future__ import annotations

import sympy as sp

from derive.papers.towsley_yu.notation import h, mu, t
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import equal

i = sp.Symbol("i", integer=True, positive=True)


@result(
    "towsley-yu/h",
    "The mean time to finish a fork-join customer, one task in service and the other i-th in line",
    h(i),
    [i, mu],
    label="(29)",
)
def service_delay(d: Derivation) -> Step:
    running = sp.exp(-mu * t)
    later = sp.Integral(1 - (1 - running) ** 2, (t, 0, sp.oo))
    both = d.premise("With nobody ahead both tasks start at once, and the later one counts", equal(h(1), later))
    start = d.rewrite("Integrate", h(1), later.doit(), both)
    first, half = 1 / (2 * mu), sp.S.Half
    recurrence = d.premise(
        "Otherwise either server completes first, with equal chances. Then the line is one shorter, or only its i "
        "tasks remain",
        equal(h(i), first + half * h(i - 1) + half * i / mu),
        where=i >= 2,
    )
    return d.solve_recurrence("Induct on i", recurrence, start, form=lambda closed: sp.expand(closed * mu) / mu)
