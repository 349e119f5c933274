"""Theorem 1 and Corollary 1: the joint queue lengths at a random time, for any number of queues."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import sympy as sp

from derive.papers.pinotsi_zazanis import one_queue
from derive.papers.pinotsi_zazanis.notation import (
    STABLE,
    A,
    C,
    P,
    a,
    k,
    load,
    m,
    n,
    one_each,
    phi,
    r,
    rate,
    rho,
    root,
    sigma,
    t,
    tidy,
    z,
)
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import Result, result
from derive.records.steps import Step, Use
from derive.symbolic.functions import Length, Vector, equal
from derive.symbolic.subsets import ProductIn, Size, Subsets, SumIn, UpTo

# σ < ρ, so these z are inside the radius of convergence, with room for the unit circle in floats.
CONVERGENT = sp.Abs(z[k]) * rho[k] <= 1
PALM = "By Palm inversion, average over the time t since an arrival, given which the queues are independent"
psi, u = sp.Function("psi_at"), sp.Function("u_at")
_LOADS = Vector("rho", nonnegative=True)
QUEUES, SPEED = Length(rho), rate[k] * (1 - sigma[k])


@dataclass(frozen=True)
class Queues:
    """What is known of each queue on its own."""

    roots: Step
    rates: Step

    @classmethod
    def of(cls, d: Derivation) -> Queues:
        d.parameter(a)
        roots = d.cite(one_queue.sigma, {load: rho[k]}, name=sigma[k])
        return cls(roots, d.define("The service rates", equal(rate[k], 1 / (a * rho[k]))))

    @property
    def facts(self) -> list[Step | Use]:
        """The rates, and that 0 < σ < ρ."""
        return [self.rates, self.roots[2], self.roots[3]]


def left_at(d: Derivation, point: sp.Expr, time: sp.Expr, lemma: Result = one_queue.lemma_1) -> Step:
    """Lemma 1 for queue k, which has had a Poisson number of services in this time since an arrival."""
    return d.cite(lemma, {"z": point, root: sigma[k], one_queue.beta: rate[k] * time}, name=psi(k, t))


def _time_average(d: Derivation, queues: Queues, group: sp.Expr, average: Step) -> Step:
    """From an average of exp(-Rt), where R adds up the speeds of a set of queues, to the formula (6)."""
    speed, total = sp.Symbol("R", positive=True), SumIn(SPEED, k, group)
    integral = sp.Integral(sp.exp(-speed * t), (t, 0, a))
    closed = d.anywhere().rewrite("For any R > 0", integral, sp.factor_terms(integral.doit()))
    roots = ProductIn(sigma[k], k, group)
    powers = equal(ProductIn(sp.exp(-a * SPEED), k, group), roots)
    fixed = d.termwise("By the equation of each σ", powers, queues.roots[1], queues.rates)
    value = (1 - roots) / SumIn((1 - sigma[k]) / rho[k], k, group)
    return d.rewrite("Hence", average.lhs, value, average, closed.at(R=total), fixed, queues.facts)


@result(
    "pinotsi-zazanis/constant",
    "C_A for the queues given: the probability that all are busy",
    sp.Symbol("C_A"),
    [rho],
    STABLE,
    "(6)",
)
def constant(d: Derivation) -> Conclusion:
    queues, everyone = Queues.of(d), UpTo(QUEUES)
    empty = left_at(d, sp.S.Zero, t)
    palm = d.theorem(PALM, equal(sp.Symbol("C_A"), sp.Integral(ProductIn(1 - psi(k, t), k, everyone), (t, 0, a)) / a))
    busy = sp.Integral(sp.exp(-t * SumIn(SPEED, k, everyone)), (t, 0, a)) / a
    average = d.rewrite("At z = 0, ψ is the chance of an empty queue", palm.lhs, busy, palm, empty, queues.facts)
    return d.conclude(_time_average(d, queues, everyone, average), queues.roots[0])


def over_all_queues(d: Derivation, queues: Queues, quantity: sp.Expr, left: Step, meaning: str) -> Conclusion:
    """The time average of a product of factors 1 - w exp(-Rt), one for each queue."""
    palm = d.theorem(
        f"{PALM}. {meaning}", equal(quantity, sp.Integral(sp.Product(psi(k, t), (k, 1, QUEUES)), (t, 0, a)) / a)
    )
    weight = sp.powsimp(sp.expand_power_exp((1 - left.rhs) * sp.exp(SPEED * t)))
    weight = weight.replace(sp.exp, lambda power: sp.exp(tidy(sp.expand(power))))
    part = d.define("Put", equal(u(k, t), weight * sp.exp(-SPEED * t)))
    factor = d.rewrite("Then", psi(k, t), 1 - u(k, t), left, part, queues.facts, where=sp.Gt(t, 0, evaluate=False))

    term = (-1) ** Size(A) * ProductIn(u(k, t), k, A)
    expansion = d.anywhere().induction(
        "Multiply out, by induction on m: a set of queues lacks the last one or has it",
        equal(sp.Product(1 - u(k, t), (k, 1, m)), 1 + Subsets(term, A, m)),
        on=m,
        start=1,
    )
    integral = sp.Integral(Subsets(term, A, QUEUES), (t, 0, a))
    whole = d.rewrite("Hence", quantity, 1 + integral / a, palm, factor, expansion.at(m=QUEUES))
    each = Subsets(sp.Integral(term, (t, 0, a)), A, QUEUES)
    termwise = d.exchange("Integrate term by term", equal(integral, each))

    average = sp.Integral(sp.exp(-t * SumIn(SPEED, k, A)), (t, 0, a)) / a
    name = d.define("What depends on t in the term of A has the average", equal(C(A), average))
    closed = _time_average(d, queues, A, name)
    grouped = 1 + sp.Sum((-1) ** r * Subsets(C(A) * ProductIn(weight, k, A), A, QUEUES, r), (r, 1, QUEUES))
    end = d.rewrite("Group the sets by their size r", quantity, grouped, whole, termwise, part, name)
    return d.conclude(end, closed, queues.rates, queues.roots[0])


@result(
    "pinotsi-zazanis/pgf",
    "The joint generating function of the queue lengths at a random time",
    phi(z),
    [rho, z],
    [*STABLE, one_each(z), CONVERGENT],
    "(5)",
)
def pgf(d: Derivation) -> Conclusion:
    queues = Queues.of(d)
    return over_all_queues(
        d, queues, phi(z), left_at(d, z[k], t, one_queue.in_the_disk), "Each has the generating function ψ"
    )


@result(
    "pinotsi-zazanis/pmf",
    "The joint law of the queue lengths at a random time",
    P(n),
    [_LOADS, n],
    [_LOADS[k] < 1, Length(_LOADS) >= 1, one_each(n, _LOADS)],
    "(7)",
)
def pmf(d: Derivation) -> Conclusion:
    series, point, j = d.cite(pgf), one_queue.z, sp.Symbol("j", integer=True, positive=True)
    title = "As there; at zero load a queue is empty, and each formula is read as its limit"
    roots = d.define(title, equal(sigma[k], one_queue.sigma.expr.subs(load, rho[k])))
    constants = d.define("And", pgf.conclusion.named[0].step.statement)
    coefficient = (1 - root) * root ** (j - 1)
    factor = d.anywhere().rewrite(
        "Expand one queue's factor about z = 0",
        (1 - point) / (1 - point * root),
        1 - sp.Sum(coefficient * point**j, (j, 1, sp.oo)),
        where=[root < 1, point >= -1, point <= 1],
    )
    busy = sp.Min(n[k], 1)
    count = sp.Sum(busy, (k, 1, QUEUES))
    holds_all = sp.KroneckerDelta(SumIn(busy, k, A), count)
    gamma = sp.KroneckerDelta(count, 0) + Subsets((-1) ** (Size(A) - count) * C(A) * holds_all, A, QUEUES)
    lengths = sp.Product(coefficient.subs({root: sigma[k], j: n[k]}) ** busy, (k, 1, QUEUES))
    whole = d.argue(
        "Collect terms: only a set A that holds every queue with n_k ≥ 1 has this power",
        equal(P(n), gamma * lengths),
        series,
        factor,
        instances=lambda said: list(_coefficients(said.rhs)),
        scope="m = 1, 2, 3",
    )
    return d.conclude(whole, constants, roots)


def _coefficients(law: sp.Expr) -> Iterator[sp.Eq]:
    """For up to three queues, that the law's terms with each n_k ≤ 2 are those of the generating function."""
    series = pgf.conclusion.step.rhs
    for queues in (1, 2, 3):
        points = [sp.Symbol(f"z_{j + 1}") for j in range(queues)]
        whole, terms, mark = _term_by_term(series, queues, ()), [], sp.Symbol("w")
        for counts in product(range(3 if queues < 3 else 2), repeat=queues):
            slope = whole.diff(*zip(points, counts, strict=True)).subs(dict.fromkeys(points, 0))
            terms.append((_term_by_term(law, queues, counts), slope / sp.Mul(*map(sp.factorial, counts))))
        yield equal(*(sum(pair[side] * mark**j for j, pair in enumerate(terms)) for side in (0, 1)))


def _term_by_term(expr: sp.Basic, queues: int, counts: tuple[int, ...]) -> sp.Expr:
    """The formula for so many queues, with no sum left and a symbol for each element and each C_A."""

    def unroll(e: sp.Basic, at: dict[str, Any]) -> sp.Expr:
        if isinstance(e, sp.Sum | sp.Product | SumIn | ProductIn | Subsets):
            values: Iterable[Any]
            if isinstance(e, Subsets):
                sizes = [unroll(e.args[3], at)] if e.args[3:] else range(1, queues + 1)
                index, values = e.variable, [s for size in sizes for s in combinations(range(1, queues + 1), size)]
            elif isinstance(e, SumIn | ProductIn):
                index, values = e.variable, at["A"]
            else:
                index, values = e.limits[0][0], range(1, queues + 1)
            gather = sp.Mul if isinstance(e, sp.Product | ProductIn) else sp.Add
            return gather(*(unroll(e.function, at | {index.name: value}) for value in values))
        if isinstance(e, sp.Indexed):
            return sp.Integer(counts[at["k"] - 1]) if e.base.name == "n" else sp.Symbol(f"{e.base.name}_{at['k']}")
        if e.func in (C, Size):
            return sp.Integer(len(at["A"])) if e.func is Size else sp.Symbol("C_" + "".join(map(str, at["A"])))
        return e.func(*(unroll(part, at) for part in e.args)) if e.args else sp.S(at.get(str(e), e))

    return unroll(expr, {})


@result(
    "pinotsi-zazanis/all-empty",
    "The probability that m equally loaded queues are all empty",
    sp.Function("P_0")(m),
    [m, load],
    load < 1,
    "(17)",
)
def all_empty(d: Derivation) -> Conclusion:
    d.parameter(a)
    known, y, later = d.cite(one_queue.sigma), one_queue.y, sp.Gt(t, 0, evaluate=False)
    inside = [known[2], known[3]]
    name, power, rate_, positive = one_queue.exponent(d, root, load, y, known[1], inside)
    empty = d.cite(one_queue.lemma_1, {"z": 0, one_queue.beta: t / (a * load)}, name=one_queue.psi(t))
    palm = d.theorem(PALM, equal(sp.Function("P_0")(m), sp.Integral(empty.lhs**m, (t, 0, a)) / a))
    sign, decay = (-1) ** r * sp.binomial(m, r), sp.exp(-r * y * t / a)
    terms, each = sp.Sum(sign * decay, (r, 0, m)), sp.Integral(decay, (t, 0, a))
    single = d.rewrite("That is", empty.lhs, 1 - decay.subs(r, 1), empty, name, inside, where=later)
    expanded = d.rewrite("By the binomial theorem", empty.lhs**m, terms, single, where=later)
    integral = sp.Integral(terms, (t, 0, a))
    average = d.integrated("Average", equal(palm.lhs, integral / a), expanded, palm, over=(t, 0, a))
    swapped = d.exchange("Integrate term by term", equal(integral, sp.Sum(sign * each, (r, 0, m))))
    apart = d.rewrite("The term r = 0 is 1", palm.lhs, 1 + sp.Sum(sign * each, (r, 1, m)) / a, average, swapped)
    value = load * (1 - root**r) / (r * (1 - root))
    term = d.rewrite("Each other term has", each, a * value, power, rate_, positive)
    whole = d.rewrite("Hence", palm.lhs, 1 + sp.Sum(sign * value, (r, 1, m)), apart, term, inside)
    return d.conclude(whole, known[0])
