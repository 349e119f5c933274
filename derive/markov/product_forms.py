"""Weights that are products: of birth-death chains, reversible chains, and networks of queues.

One guess covers them all. A variable's throughput solves the traffic equations, and each step up in it multiplies the
weight by that throughput over the rate of stepping down.
"""

from __future__ import annotations

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.forms import marked, shortest, tidy
from derive.markov.regions import KINKS, NoClosedForm, Range, intervals, only_if, settled, within
from derive.markov.series import binomials, product
from derive.markov.weights import UNIQUE, Weights, balance_premises
from derive.records.inference.scopes import Scope, put
from derive.symbolic.functions import equal


def product_form(d: Argument, space: Space) -> Weights:
    spans = space.spans[0]
    free = [span for span in spans if span[1] != span[2]]
    tied = {x: low for x, low, high in spans if low == high}
    ratios = [put(ratio, tied) for ratio in _ratios(space, free)]
    loads, value, scope = _Loads(space, len(free)), sp.S.One, space.outer
    for j, (span, ratio) in enumerate(zip(free, ratios, strict=True)):
        for x, low, _ in reversed(free[j + 1 :]):
            ratio = put(ratio, {x: low})
        value *= _along(ratio, span, scope, loads)
        scope = within(scope, *span)
    origin = sp.Tuple(*space.variables)
    for x, low, _ in reversed(spans):
        origin = put(origin, {x: low})

    w = sp.Function(space.name("w", "v", "y"))
    balance = balance_premises(d, space, space.equations(w))
    scale = d.premise("These weights are probabilities up to a factor, which is chosen so that", equal(w(*origin), 1))
    rows = [equal(name, load) for load, name in loads.names.items()]
    names = [d.define("The load" + "s" * (len(rows) > 1), rows)] if rows else []
    title = "Try the product of the ratios of the rates up and down" if len(free) == 1 else "Try a product form"
    statement = equal(w(*space.variables), binomials(value))
    where = [space.whole, space.model.states]
    return Weights(w, d.guess(title, statement, [*balance, scale], *names, unique_by=UNIQUE, where=where), names)


def _ratios(space: Space, spans: list[Range]) -> list[sp.Expr]:
    """For each variable, the weight of a state over that of the state below."""
    places = [space.variables.index(x) for x, _, _ in spans]
    rates: dict[tuple[int | None, int | None], sp.Expr] = {}
    for move in space.moves:
        shift = [move.to[j] - space.variables[j] for j in places]
        if move.size or not set(shift) <= {-1, 0, 1} or max(shift.count(1), shift.count(-1)) != 1:
            raise NoClosedForm
        source, target = (shift.index(step) if step in shift else None for step in (-1, 1))
        scope = space.scope if source is None else space.scope.given(spans[source][0] > spans[source][1])
        rates[source, target] = rates.get((source, target), 0) + settled(only_if(move.rate, move.when), scope)
    nodes = range(len(spans))
    service = [sp.Add(*(rate for (source, _), rate in rates.items() if source == j)) for j in nodes]
    if 0 in service:
        raise NoClosedForm
    routing = sp.Matrix([[_cancelled(rates.get((i, j), 0) / service[i]) for j in nodes] for i in nodes])
    traffic = sp.eye(len(spans)) - routing
    if routing.has(*space.variables) or sp.cancel(traffic.det()) == 0:
        raise NoClosedForm
    visits = traffic.inv().applyfunc(sp.factor)
    throughputs = (sp.Add(*(rates.get((None, i), 0) * visits[i, j] for i in nodes)) for j in nodes)
    return [put(a, {x: x - 1}) / rate for a, rate, (x, _, _) in zip(throughputs, service, spans, strict=True)]


def _cancelled(ratio: sp.Expr) -> sp.Expr:
    plain, back = marked(ratio)
    return sp.cancel(plain).xreplace(back)


class _Loads:
    """Names for the ratios of real parameters, such as ρ for λ/μ."""

    def __init__(self, space: Space, count: int) -> None:
        self.space, self.names = space, dict[sp.Expr, sp.Symbol]()
        self.suffixes = [""] * (count == 1) + [f"_{j}" for j in range(1, 200)]

    def named(self, constant: sp.Expr, is_geometric: bool) -> sp.Expr:
        whole = map(sp.Symbol, self.space.outer.domain.integers)
        load, rest = constant.as_independent(*whole, as_Add=False)
        number, load = load.as_coeff_Mul()
        for known, name in self.names.items():
            if sp.cancel(load / known).is_number:
                return name * sp.cancel(number * load / known) * rest
        if load.is_Atom or not load.is_rational_function():
            return constant
        suffix = self.suffixes[len(self.names)]
        letters = ("rho", "a", "r") if is_geometric else ("a", "rho", "r")
        name = sp.Symbol(self.space.name(*(letter + suffix for letter in letters)))
        self.names[tidy(load * sp.sign(number), self.space.model.domain)] = name
        return name * abs(number) * rest


def _along(ratio: sp.Expr, span: Range, scope: Scope, loads: _Loads) -> sp.Expr:
    """The product of the ratios from the span's start up to its variable."""
    x, low, high = span
    k = sp.Symbol(loads.space.name("k", "m", "l"))
    pieces, before = [], sp.S.One
    for first, last, part in intervals(put(ratio, {x: k}), (k, low + 1, high), scope):
        if part.has(*KINKS) or part == 0 or part.has(sp.zoo, sp.nan):
            raise NoClosedForm
        if first == last:
            part = put(part, {k: first})
        constant, rest = product(part, (k, first, x), scope)
        value = binomials(before * rest) * _power(loads.named(constant, rest == 1), x - first + 1)
        pieces.append((sp.powsimp(value, combine="exp"), sp.true if last == high else x < shortest(last, last + 1)))
        before = put(pieces[-1][0], {x: last}) if last != high else before
    return sp.Piecewise(*pieces)


def _power(base: sp.Expr, count: sp.Expr) -> sp.Expr:
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
    if any(b.is_negative for b, _ in factors):
        return sp.expand_mul(base) ** count
    return sp.Mul(*(b ** (e * count) for b, e in factors))
