"""Section 3: one queue for both servers. An optimistic and a pessimistic chain cap the server that lags at B tasks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu import service_delay
from derive.papers.towsley_yu.blocks import SCOPE, block, common_moves, for_small_sizes, matrix, starts
from derive.papers.towsley_yu.lemmas import NUMBER, r
from derive.papers.towsley_yu.notation import (
    A_1,
    A_2,
    A_3,
    CSP,
    CSP_STABLE,
    PESSIMISTIC_LOAD,
    PESSIMISTIC_STABLE,
    B,
    I,
    R,
    dot,
    e,
    entry,
    expm,
    gamma,
    h,
    i,
    j,
    lam,
    m,
    mu,
    n,
    named,
    pi_at,
    power,
    q_f,
    t,
    unit,
    y,
)
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import Result
from derive.records.steps import Step
from derive.symbolic.functions import equal

q, rate = sp.symbols("q Lambda", positive=True)
x, T = sp.Symbol("x", nonnegative=True), sp.Symbol("T")
idle, free = named("idle", "q(0,%s,0)"), named("free", r"\nu_{%s}")
waited, served = named("waited", "f_{%s}(%s)"), named("served", "S_{%s}(%s)")


def _stability(d: Derivation) -> None:
    """The pessimistic chain serves a long queue more slowly than the system does."""
    weights = 2 * sp.Sum(q**n, (n, 0, B - 1)) - 1
    served_rate = mu * (weights + 1 - 2 * q ** (B - 1))
    load = rate * weights / served_rate
    closed = rate * (1 + q - 2 * q**B) / (2 * mu * (1 - q ** (B - 1)))
    title = "The chain's load is the arrival rate Λ = λ + γ over the rate of service under π. With q = q_f"
    capped = d.anywhere().assuming(B >= 2)
    capped.rewrite(title, load, closed, where=q < 1)
    (alone, _), (mixed, _) = PESSIMISTIC_LOAD.args
    capped.rewrite("In the rates", closed.xreplace({q: q_f, rate: lam + gamma}), mixed, where=[lam > 0, gamma > 0])
    capped.rewrite("And for λ = 0", load.subs({q: 1, rate: gamma}), alone)


@dataclass(frozen=True)
class Bound:
    """The results of one of the two chains."""

    pessimistic: bool

    @property
    def _tag(self) -> str:
        return "ub" if self.pessimistic else "lb"

    def _result(
        self, name: str, what: str, quantity: sp.Expr, derive: Callable[[Derivation], Any], label: str | None = None
    ) -> Result:
        """A longer sojourn has a lower distribution function."""
        is_cdf = quantity.has(t)
        side = "upper" if self.pessimistic != is_cdf else "lower"
        return Result(
            f"towsley-yu/{name}-{side}",
            f"{'An' if side == 'upper' else 'A'} {side} bound on the {what} sojourn, common queue",
            quantity,
            (*[t] * is_cdf, *CSP, B),
            derive,
            PESSIMISTIC_STABLE if self.pessimistic else CSP_STABLE,
            label,
        )

    def _chain(self, d: Derivation) -> list[Step]:
        """Ends with the law of the levels and phases."""
        rate_of = d.define("The rate at which phase i frees a server", equal(free(i), starts(self.pessimistic)))
        up, across, down = (block(common_moves(free(i)), change) for change in (1, 0, -1))
        full = "the other server starts nobody" if self.pessimistic else "a further task for it is dropped"
        blocks = d.premise(
            f"The level is the number waiting, and the phase counts the tasks at the server that lags. At B, {full}",
            [equal(entry(name, i, j), rates) for name, rates in ((A_1, up), (A_2, across), (A_3, down))],
            for_all=[i, j],
        )

        def balance(said: sp.Eq, size: int) -> tuple[sp.Matrix, sp.Matrix]:
            law = sp.Matrix([[1, *((said.rhs / pi_at(1)).subs("i", phase) for phase in range(2, size + 1))]])
            return law * matrix((up + across + down).xreplace({free(i): rate_of.rhs}), 1, size) + law, law

        d.anywhere().argue(
            "Behind a long queue the phase has the law π, for which π(A₁ + A₂ + A₃) = 0",
            equal(pi_at(i), 2 * q_f ** (i - 1) * pi_at(1)),
            rate_of,
            blocks,
            where=[lam + gamma > 0, i >= 2],
            instances=lambda said: [for_small_sizes(lambda size: balance(said, size))],
            scope=SCOPE,
        )
        if self.pessimistic:
            _stability(d)
        neuts = d.theorem(
            "By Neuts's theorem, with m waiting the law is matrix-geometric. R is the least solution of its equation",
            [equal(y(m + 1), dot(y(1), power(R, m))), equal(A_1 + dot(R, A_2) + dot(power(R, 2), A_3), 0)],
            for_all=[m],
        )
        total = d.argue(
            "The balance equations of the states in which nobody waits fix them up to a factor, and this fixes that",
            equal(sp.Sum(idle(n), (n, 0, B)) + dot(y(1), power(I - R, -1), e), 1),
            neuts,
        )
        return [neuts, total]

    def _regular_mean(self, d: Derivation) -> Conclusion:
        law, number = self._chain(d), sp.Symbol(f"N_1_{self._tag}")
        title = "Both classes wait alike, by Little's law, and a regular customer then takes one service"
        little = d.premise(title, equal(self.regular_mean.quantity, number / (lam + gamma) + 1 / mu))
        series = equal(sp.Sum(m * r**m, (m, 0, sp.oo)), r / (1 - r) ** 2)
        queue = d.assuming(r < 1).argue(
            "The mean number waiting is a power series in R",
            equal(number, dot(y(1), R, power(I - R, -2), e)),
            law,
            instances=lambda _: [series],
            scope=NUMBER,
        )
        return d.conclude(d.argue("Hence", equal(little.lhs, little.rhs.subs(number, queue.rhs)), little, queue))

    def _mean(self, d: Derivation) -> Conclusion:
        regular, service = d.cite(self.regular_mean), d.cite(service_delay.service_delay)
        at_once = sp.Sum(idle(n) * h(n + 1), (n, 0, B))
        weight = dot(y(1), R, power(I - R, -1), unit(i)) * starts(pessimistic=False) / mu
        later = sp.Sum(weight * h(i + 1), (i, 1, B)) / sp.Sum(weight, (i, 1, B))
        title = "A fork-join customer starts at once, or else in phase i as often as that phase frees a server"
        if self.pessimistic:
            title += ". Phase B frees none, but keeps its weight as in Table 4, which can only raise the bound"
        value = at_once + dot(y(1), power(I - R, -1), e) * later
        delay = d.argue(title, equal(sp.Symbol(f"d_1_{self._tag}"), value), regular, service)
        whole = d.premise(
            "It waits as long as a regular customer", equal(self.mean.quantity, regular.lhs - 1 / mu + delay.lhs)
        )
        return d.conclude(whole, regular, delay)

    def _after_waiting(self, d: Derivation, quantity: sp.Expr, service: sp.Expr) -> Step:
        regular = d.cite(self.regular_mean)
        behind = equal(sp.Integral(sp.exp(x - x / r) * poisson(m, x), (x, 0, sp.oo)), r ** (m + 1))
        head = d.anywhere().argue(
            "Those behind the head of the queue came during its wait x, at rate Λ = λ + γ. So the law is geometric "
            "if the head's wait has the density Λy(1)exp(Tx), with this T",
            equal(T, (lam + gamma) * (I - power(R, -1))),
            regular,
            where=r < 1,
            instances=lambda _: [behind],
            scope=f"{NUMBER}, and Λ = 1",
        )
        density = dot(y(1), expm(T * x), unit(i)) * free(i)
        wait = d.argue("The density of a wait that ends in phase i", equal(waited(i, x), density), head)
        then = d.premise("The distribution of the service that follows", equal(served(i, t), service))
        later = sp.Sum(sp.Integral(waited(i, x) * served(i, t - x), (x, 0, t)), (i, 1, B))
        whole = equal(quantity, sp.Sum(idle(n) * served(n, t), (n, 0, B)) + later)
        return d.argue("A customer starts at once, or after such a wait", whole, wait, then)

    def _regular_cdf(self, d: Derivation) -> Step:
        return self._after_waiting(d, self.regular_cdf.quantity, 1 - sp.exp(-mu * t))

    def _cdf(self, d: Derivation) -> Step:
        lagging = 1 - sp.Sum(poisson(j, mu * t), (j, 0, i))
        return self._after_waiting(d, self.cdf.quantity, (1 - sp.exp(-mu * t)) * lagging)

    @cached_property
    def regular_mean(self) -> Result:
        return self._result("csp-regular", "mean regular", sp.Symbol(f"W_r_{self._tag}"), self._regular_mean, "(28)")

    @cached_property
    def mean(self) -> Result:
        return self._result("csp", "mean fork-join", sp.Symbol(f"W_f_{self._tag}"), self._mean, "(31)")

    @cached_property
    def regular_cdf(self) -> Result:
        quantity = named(f"F_r_{self._tag}", rf"P[W^{{({self._tag})(r)}} \le %s]")(t)
        return self._result("csp-regular-cdf", "distribution of a regular", quantity, self._regular_cdf)

    @cached_property
    def cdf(self) -> Result:
        quantity = named(f"F_f_{self._tag}", rf"P[W^{{({self._tag})(f)}} \le %s]")(t)
        return self._result("csp-cdf", "distribution of a fork-join", quantity, self._cdf)


OPTIMISTIC, PESSIMISTIC = Bound(pessimistic=False), Bound(pessimistic=True)
