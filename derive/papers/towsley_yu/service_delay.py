"""How long a fork-join customer takes once it begins service."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import exponential_mean
from derive.papers.towsley_yu.lemmas import s
from derive.papers.towsley_yu.notation import h, mu, t
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import equal

i = sp.Symbol("i", integer=True, positive=True)


@result(
    "towsley-yu/h",
    "The mean time to finish a fork-join customer, one task in service and the other i-th in line",
    h(i),
    [i, mu],
    label="(29)",
)
def service_delay(d: Derivation) -> sp.Expr:
    mean = exponential_mean(d, s)
    task, first = mean.subs(s, mu), mean.subs(s, 2 * mu)
    running = sp.exp(-mu * t)
    race = sp.Integral(mu * running**2, (t, 0, sp.oo))
    queue_first = d.rewrite("The chance that the server with the queue completes first", race, race.doit())
    later = sp.Integral(1 - (1 - running) ** 2, (t, 0, sp.oo))
    both = d.rewrite("The mean of the later of two tasks", later, later.doit())
    start = d.premise("With nobody ahead, both tasks start at once", equal(h(1), both))
    step = d.premise(
        "After the first completion, either the queue is one shorter, or only its i tasks remain",
        equal(h(i), first + queue_first * h(i - 1) + (1 - queue_first) * i * task),
    )
    solved = d.solve_recurrence("Solve the recurrence, and substitute back", step, start)
    return d.rewrite("Count in mean services", solved, sp.expand(solved / task) * task)
