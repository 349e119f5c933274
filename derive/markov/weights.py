"""From weights that meet the balance equations to probabilities and means: normalise, and close the sums."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space, Unknown
from derive.markov.checks.cases import EveryCase, by_signs
from derive.markov.checks.sums import Hypergeometric, Separation
from derive.markov.faults import require_implied
from derive.markov.forms import HIGHEST_POWER, below_one, shortest, tidy
from derive.markov.regions import NoClosedForm, Range, intervals, only_if, settled, summed, sums_in, within
from derive.markov.samples import samples
from derive.markov.series import Summer, apart
from derive.records.conclusions import Conclusion
from derive.records.inference.moves import Termwise
from derive.records.inference.scopes import Scope, compared, put, relations, swapped
from derive.records.steps import Step
from derive.symbolic.functions import Root, equal

UNIQUE = "the uniqueness of an irreducible chain's stationary law"
_CLOSINGS = {
    "Sum the inner series": Termwise(),
    "By the function's definition": Hypergeometric(),
    "Sum the series": EveryCase(),
}


@dataclass
class Weights:
    """``step`` gives ``unknown`` at every state, as a multiple of its stationary probability."""

    unknown: Unknown
    step: Step
    names: list[Step] = field(default_factory=list)
    """They define the loads and roots in it."""
    roots: list[Step] = field(default_factory=list)
    """They place the roots between 0 and 1."""
    written_out: int = 5
    """A range of up to this many values is summed term by term."""


def balance_premises(d: Argument, space: Space, equations: Sequence[tuple[sp.Eq, list[sp.Basic]]]) -> list[Step]:
    titles = ["In equilibrium the flow out of each state equals the flow into it", *["Likewise"] * len(equations)]
    return [
        d.premise(title, equation, where=[space.whole, region])
        for title, (equation, region) in zip(titles, equations, strict=False)
    ]


def measure(d: Argument, space: Space, weights: Weights, quantity: sp.Expr, value: sp.Expr | None) -> Conclusion:
    """The mean of ``value``, or without one the probability of each state."""
    whole, w = d.without_question(space.model.domain), weights.unknown
    sums = _Sums(space, weights, space.outer.given(*(c.relation for c in d.domain.conditions if value is not None)))
    constant = sp.Symbol(space.name("Z", "C", "Q"))
    total, parts = sums.of(sp.S.One)
    sums.require_convergence("an unstable queue")
    top, tops = (w(*space.variables), [weights.step.rhs]) if value is None else sums.of(value)
    sums.require_convergence("this mean to be infinite")
    bounds = sums.bounds(whole)
    stated = whole.premise("The weights add up to", equal(constant, total))
    closed = sums.tidy(sp.Add(*map(sums.closed, parts)))
    closed = closed if len(parts) == 1 or _is_rational(closed) else sp.Add(*(sums.tidy(sums.closed(p)) for p in parts))
    uses = [stated, weights.step, *sums.lemmas(whole, total, bounds), *bounds]
    summed_up = whole.by(EveryCase(), "Hence", equal(constant, closed), *uses, *weights.roots)
    title = "A state's probability is its share of that" if value is None else "Average with the probabilities"
    stated = d.premise(title, equal(quantity, top / constant))
    found = sums.share([sums.closed(part) for part in tops], closed)
    uses = [stated, summed_up, weights.step, *sums.lemmas(d, top, bounds), *bounds]
    last = d.by(EveryCase(), "Hence", equal(quantity, found), *uses, *weights.roots)
    return concluded(d, last, weights.names)


def concluded(d: Argument, last: Step, names: Sequence[Step]) -> Conclusion:
    """In the model's own parameters, if that is no longer than it is with the names written out."""
    values = {r.lhs: r.rhs for step in names for r in relations(step.statement) if not r.rhs.has(Root)}
    spelt = last.rhs.xreplace(values)
    if spelt != last.rhs and _is_rational(spelt):
        terms = sp.Add(*(tidy(term, d.domain) for term in sp.Add.make_args(spelt)))
        if sp.count_ops(plain := shortest(tidy(spelt, d.domain), terms)) <= sp.count_ops(spelt):
            return d.conclude(d.step("In the model's parameters", equal(last.lhs, plain), last, *names))
    return d.conclude(last, *(step for step in names if last.rhs.has(*(r.lhs for r in relations(step.statement)))))


def _is_rational(expr: sp.Expr) -> bool:
    wholes = expr.atoms(sp.Function, sp.Sum, sp.Product, Root) | {p for p in expr.atoms(sp.Pow) if not _is_low(p.exp)}
    return not any(part.free_symbols for part in wholes)


def _is_low(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Integer and abs(exponent) <= HIGHEST_POWER)


class _Sums:
    def __init__(self, space: Space, weights: Weights, scope: Scope) -> None:
        self.space, self.weights = space, weights
        self.named = {r.lhs: r.rhs for step in weights.names for r in relations(step.statement)}
        self.facts = [fact for name, value in self.named.items() for fact in self._signs(name, value)]
        self.summer = Summer(scope.given(*self.facts))
        self.separated: dict[sp.Expr, sp.Expr] = {}
        self.values: dict[sp.Expr, sp.Expr] = {}
        self.shown: dict[sp.Expr, Step] = {}

    def _signs(self, name: sp.Symbol, value: sp.Expr) -> list[sp.Rel]:
        if not value.is_rational_function() or value.has(Root):
            return [compared(name, ">", 0), compared(name, "<", 1)]
        domain = self.space.model.domain
        conditions = (
            c for c in domain.about(s.name for s in value.free_symbols).conditions if c.names - domain.integers
        )
        may_vanish = any(getattr(c.relation, "rel_op", "") in ("<=", ">=") for c in conditions)
        may_vanish = may_vanish and not by_signs(compared(value, ">", 0), self.space.outer)
        is_light = self.space.outer.tells(below_one(value, samples(domain, 1)[0]))
        return [compared(name, ">=" if may_vanish else ">", 0), *[compared(name, "<", 1)] * bool(is_light)]

    def tidy(self, expr: sp.Expr) -> sp.Expr:
        """A choice between two cases, such as ρ = 1 or not, is made once for the whole."""
        tests = {node.args[0].cond for node in expr.atoms(sp.Piecewise)}
        if len(tests) != 1 or not isinstance(test := tests.pop(), sp.Eq) or self.space.outer.is_integer(test.lhs):
            return tidy(expr, self.summer.scope.domain)
        special, general = (expr.xreplace({test: truth}) for truth in (sp.true, sp.false))
        special = special.xreplace({test.lhs: test.rhs}) if test.lhs.is_Symbol else special
        return sp.Piecewise((self.tidy(special), test), (self.tidy(general), True))

    def share(self, parts: list[sp.Expr], total: sp.Expr) -> sp.Expr:
        if total.is_Add and not _is_rational(total):
            plain = sp.Add(*map(self.tidy, parts)) / total
            # The factors of independent nodes cancel.
            return shortest(plain, self.tidy(plain)) if len(self.space.variables) > 1 else plain
        if len(parts) == 1 and isinstance(parts[0], sp.Piecewise) and parts[0].has(*self.space.variables):
            return sp.Piecewise(*((self.tidy(value / total), test) for value, test in parts[0].args))
        termwise = sp.Add(*(self.tidy(part / total) for part in parts))
        return termwise if len(parts) == 1 else shortest(self.tidy(sp.Add(*parts) / total), termwise)

    def of(self, value: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
        """The sum of the value times the unknown weight over all states, and its parts with the weights put in."""
        spans, left = self.space.spans
        w, stated, parts = self.weights.unknown(*self.space.variables), [], []
        for cell, (f, call, weight) in self._cells(sp.Tuple(only_if(value, left), w, self.weights.step.rhs), spans):
            for part in sp.Add.make_args(sp.expand_mul(f)) if len(cell) > 1 else [f]:
                # A weight is only known in the state space, so it stays under the condition.
                term = sp.piecewise_fold(part * call) if left else part * call
                stated.append(node := summed(term, *cell))
                parts.append(self._separated(term.xreplace({call: weight}), cell))
                self.separated |= {node: parts[-1]} if cell and node != 0 else {}
        for part in parts:
            self.closed(part)
        return sp.Add(*stated), [part for part in parts if part != 0]

    def _cells(
        self, parts: sp.Tuple, spans: list[Range], scope: Scope | None = None
    ) -> Iterator[tuple[list[Range], sp.Tuple]]:
        scope = scope or self.space.outer
        if not spans:
            yield [], settled(parts, scope)
            return
        x, inner = spans[0][0], sp.Tuple(*spans[1:])
        for low, high, both in intervals(sp.Tuple(parts, inner), spans[0], scope):
            count = sp.expand(high - low + 1)
            if count.is_Integer and count <= self.weights.written_out:
                for here, rest in (put(both, {x: low + j}) for j in range(count)):
                    yield from self._cells(here, list(map(tuple, rest)), scope)
            else:
                for cell, here in self._cells(both[0], list(map(tuple, both[1])), within(scope, x, low, high)):
                    yield [(x, low, high), *cell], here

    def _separated(self, term: sp.Expr, cell: list[Range]) -> sp.Expr:
        """As a product of sums, as far as the term and the ranges allow."""
        found, tied = sp.S.One, list[Range]()
        for span in reversed(cell):
            tied.insert(0, span)
            own = [x for x, _, _ in tied]
            rest, moving = apart(term, *own)
            node = summed(moving, *tied)
            if not node.free_symbols & set(self.space.variables):
                found, term, tied = found * node, rest, []
        return found * term

    def closed(self, expr: sp.Expr) -> sp.Expr:
        for node in sums_in(expr):
            if node not in self.values:
                self.values[node] = self.summer(node)
        changes = {node: self.closed(self.values[node]) for node in sums_in(expr) if self.values[node] != node}
        return swapped(expr, changes)

    def require_convergence(self, danger: str) -> None:
        """Notes what the series so far need of the loads. It raises if the model's conditions do not grant that."""
        model = self.space.model
        for ratio in dict.fromkeys(self.summer.limits):
            if not ratio.free_symbols <= {*self.named, *map(sp.Symbol, model.parameters)}:
                continue  # It has the argument of a generating function, which is at most 1.
            if _is_rational(spelt := ratio.xreplace(self.named)):
                require_implied(model, below_one(spelt, samples(model.domain, 1)[0]), danger)
                top, bottom = sp.fraction(ratio) if sp.denom(ratio).is_Atom else (ratio, 1)
                is_known = compared(top, "<", 1) in self.facts and (bottom - sp.S.One).is_nonnegative
                self.facts += [compared(top, "<", bottom)] * (ratio.has(*self.named) and not is_known)
            elif not self.summer.scope.tells(compared(ratio, "<", 1)):
                raise NoClosedForm
        self.summer = Summer(self.summer.scope.given(*self.facts))

    def bounds(self, d: Argument) -> list[Step]:
        return [self._bounded(d, list(dict.fromkeys(self.facts)))] if self.facts else []

    def _bounded(self, d: Argument, facts: list[sp.Rel]) -> Step:
        if self.weights.roots:
            return d.step("The root lies in its interval", facts, self.weights.roots)
        return d.by(EveryCase(), "By the model's conditions", facts, self.weights.names)

    def lemmas(self, d: Argument, stated: sp.Expr, bounds: list[Step]) -> list[Step]:
        """The steps that close the sums in ``stated``, and that have not been made yet."""
        nodes = sums_in(stated)
        if not nodes:
            return []
        rows = [equal(node, self.separated[node]) for node in nodes]
        found = [d.by(Separation(), "Put in the weights", rows, self.weights.step, *bounds)]
        series = [node for row in rows for node in sums_in(row.rhs)]
        for node in series:
            series += [more for more in sums_in(self.values[node]) if more not in series]
        series = [node for node in dict.fromkeys(series) if self.values[node] != node]
        for title, move in _CLOSINGS.items():
            if fresh := [node for node in series if node not in self.shown and self._closing(node) == title]:
                step = d.by(move, title, [equal(node, self.values[node]) for node in fresh], *bounds)
                self.shown |= dict.fromkeys(fresh, step)
        return found + list(dict.fromkeys(self.shown[node] for node in series))

    def _closing(self, node: sp.Sum) -> str:
        inner, special, standard = _CLOSINGS
        return inner if isinstance(node.function, sp.Sum) else special if self.values[node].has(sp.hyper) else standard
