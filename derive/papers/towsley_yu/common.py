"""Section 3: one queue for both servers. An optimistic and a pessimistic chain cap the server that lags at B tasks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu import service_delay
from derive.papers.towsley_yu.blocks import SCOPE, block, common_moves, for_small_sizes, matrix, starts
from derive.papers.towsley_yu.lemmas import r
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
from derive.records.derivation import Derivation
from derive.records.results import Result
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
        self, name: str, what: str, quantity: sp.Expr, derive: Callable[[Derivation], sp.Expr], label: str | None = None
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

    def _chain(self, d: Derivation) -> None:
        rate_of = d.define("The rate at which phase i frees a server", equal(free(i), starts(self.pessimistic))).rhs
        up, across, down = (block(common_moves(free(i)), change) for change in (1, 0, -1))
        full = "the other server starts nobody" if self.pessimistic else "a further task for it is dropped"
        d.premise(
            f"The level is the number waiting, and the phase counts the tasks at the server that lags. At B, {full}",
            sp.Tuple(*(equal(entry(name, i, j), rates) for name, rates in ((A_1, up), (A_2, across), (A_3, down)))),
        )

        def balance(size: int) -> tuple[sp.Matrix, sp.Matrix]:
            law = sp.Matrix([[1, *(2 * q_f**phase for phase in range(1, size))]])
            return law * matrix((up + across + down).xreplace({free(i): rate_of}), 1, size) + law, law

        d.anywhere().step(
            "Behind a long queue the phase has the law π, for which π(A₁ + A₂ + A₃) = 0. For i ≥ 2",
            equal(pi_at(i), 2 * q_f ** (i - 1) * pi_at(1)),
            check=for_small_sizes(balance),
            where=lam + gamma > 0,
            scope=SCOPE,
        )
        if self.pessimistic:
            _stability(d)
        d.premise(
            "By Neuts's theorem, with m waiting the law is matrix-geometric. R is the least solution of its equation",
            sp.Tuple(equal(y(m + 1), dot(y(1), power(R, m))), equal(A_1 + dot(R, A_2) + dot(power(R, 2), A_3), 0)),
        )
        d.premise(
            "The balance equations of the states in which nobody waits fix them up to a factor, and this fixes that",
            equal(sp.Sum(idle(n), (n, 0, B)) + dot(y(1), power(I - R, -1), e), 1),
        )

    def _regular_mean(self, d: Derivation) -> sp.Expr:
        self._chain(d)
        number = sp.Symbol(f"N_1_{self._tag}")
        queue = dot(y(1), R, power(I - R, -2), e)
        d.anywhere().step(
            "The mean number waiting (as a power series in R, checked for a number r)",
            equal(number, queue),
            check=equal(sp.Sum(m * r**m, (m, 0, sp.oo)), r / (1 - r) ** 2),
            where=r < 1,
        )
        title = "Both classes wait alike, by Little's law, and a regular customer then takes one service"
        d.shown = d.premise(title, equal(self.regular_mean.quantity, number / (lam + gamma) + 1 / mu)).rhs
        return d.shown.xreplace({number: queue})

    def _mean(self, d: Derivation) -> sp.Expr:
        wait = d.cite(self.regular_mean) - 1 / mu
        d.cite(service_delay.service_delay)
        at_once = sp.Sum(idle(n) * h(n + 1), (n, 0, B))
        weight = dot(y(1), R, power(I - R, -1), unit(i)) * starts(pessimistic=False) / mu
        later = sp.Sum(weight * h(i + 1), (i, 1, B)) / sp.Sum(weight, (i, 1, B))
        title = "A fork-join customer starts at once, or else in phase i as often as that phase frees a server"
        if self.pessimistic:
            title += ". Phase B frees none, but keeps its weight as in Table 4, which can only raise the bound"
        delay = sp.Symbol(f"d_1_{self._tag}")
        value = d.premise(title, equal(delay, at_once + dot(y(1), power(I - R, -1), e) * later)).rhs
        d.shown = sp.Symbol(f"N_1_{self._tag}") / (lam + gamma) + delay
        return wait + value

    def _after_waiting(self, d: Derivation, service: sp.Expr) -> sp.Expr:
        d.cite(self.regular_mean)
        behind = sp.Integral(sp.exp(x - x / r) * poisson(m, x), (x, 0, sp.oo))
        d.anywhere().step(
            "Those behind the head of the queue came during its wait x, at rate Λ = λ + γ. So the law is geometric "
            "if the head's wait has the density Λy(1)exp(Tx), with this T (checked for a number r, and Λ = 1)",
            equal(T, (lam + gamma) * (I - power(R, -1))),
            check=equal(behind, r ** (m + 1)),
            where=r < 1,
        )
        density = dot(y(1), expm(T * x), unit(i)) * free(i)
        d.premise("The density of a wait that ends in phase i", equal(waited(i, x), density))
        d.premise("The distribution of the service that follows", equal(served(i, t), service))
        later = sp.Sum(sp.Integral(waited(i, x) * served(i, t - x), (x, 0, t)), (i, 1, B))
        return sp.Sum(idle(n) * served(n, t), (n, 0, B)) + later

    def _regular_cdf(self, d: Derivation) -> sp.Expr:
        return self._after_waiting(d, 1 - sp.exp(-mu * t))

    def _cdf(self, d: Derivation) -> sp.Expr:
        lagging = 1 - sp.Sum(poisson(j, mu * t), (j, 0, i))
        return self._after_waiting(d, (1 - sp.exp(-mu * t)) * lagging)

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
