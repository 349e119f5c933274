"""The service path: how a batch gains servers, and at which step its a-th customer leaves."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import a, b, beta_dec, beta_inc, c, i, j, l, p, r
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import equal

A, S, V = (sp.Function(name) for name in ("residue", "closed", "paths"))
STAY, GAIN = j / c, 1 - (j - 1) / c


def _recursion(f: sp.Function) -> sp.Eq:
    return equal(f(j, i, r + 1), STAY * f(j, i, r) + GAIN * f(j - 1, i, r))


def _unchanged(f: sp.Function) -> sp.Eq:
    return equal(f(i, i, r + 1), i / c * f(i, i, r))


@result(
    "nelson-tantawi-towsley/p",
    "The probability that a batch that began with i of c servers holds j after r departures, while it still queues",
    p(j, i, r),
    [j, i, r, c],
    [i <= j, j <= c],
    "(12)",
)
def held_servers(d: Derivation) -> Step:
    at_first = d.anywhere().assuming(i <= c)
    title = "A server that comes free is the batch's own with probability j/c, and otherwise the batch gains it"
    model = [
        d.premise(title, _recursion(p), where=i < j),
        at_first.premise("It loses none", _unchanged(p)),
        d.premise("It begins with i", equal(p(j, i, 0), sp.KroneckerDelta(i, j))),
    ]
    total = _partial_fractions(d, at_first)
    cases = [equal(j, i), i < j]
    same = d.induction("So by induction on r", equal(p(j, i, r), S(j, i, r)), model, total[2:], on=r, cases=cases)
    paths = _sum_over_paths(d)
    d.induction("So it is p too, by induction on r", equal(p(j, i, r), V(j, i, r)), model, paths, on=r, cases=cases)
    outer = sp.binomial(c - i, j - i)
    closed = outer * sp.Sum(total[0].rhs / outer * (l / c) ** r, (l, i, j))
    return d.rewrite("Written out", p(j, i, r), closed, same, total[:2])


def _partial_fractions(d: Derivation, at_first: Derivation) -> list[Step]:
    """A sum of powers of the poles l/c that meets the recursion. Gives its two definitions, and then what it meets."""
    # Summed against w**-(r+1), the recursion makes p a product of gain/(w - stay), with simple poles at w = l/c.
    # At that pole c (w - stay) runs through l - i, ..., 1 below it, and -1, ..., l - j above it.
    gains = sp.factorial(c - i) / sp.factorial(c - j)
    found = gains * (-1) ** (j - l) / (sp.factorial(l - i) * sp.factorial(j - l))
    spread = sp.binomial(c - i, j - i) * sp.binomial(j - i, l - i)
    residue = d.define(
        "The generating function in r has a simple pole for each l from i to j, with the residue",
        equal(A(j, i, l), spread * sp.combsimp(found / spread.rewrite(sp.factorial))),
    )
    total = d.define("So try", equal(S(j, i, r), sp.Sum(A(j, i, l) * (l / c) ** r, (l, i, j))))
    each = equal(l / c * A(j, i, l), STAY * A(j, i, l) + GAIN * A(j - 1, i, l))
    termwise = d.step("The residues satisfy", each, residue, where=[i <= l, l < j])
    title = "Multiply by (l/c)^r and sum over l < j. The term l = j needs nothing from S(j - 1)"
    recursion = d.summed(title, _recursion(S), termwise, total, over=(l, i, j - 1), times=(l / c) ** r, where=i < j)
    unchanged = at_first.step("For j = i there is one term", _unchanged(S), total)
    start = equal(S(j, i, 0), sp.KroneckerDelta(i, j))
    title = "At r = 0 the binomial theorem gives (1 - 1)^(j-i)"
    return [residue, total, recursion, unchanged, d.step(title, start, total, residue, cases=[equal(j, i), i < j])]


def _sum_over_paths(d: Derivation) -> list[Step]:
    """The paper's (11), a sum over the steps spent at each level, nested with the last level outermost."""
    s = sp.Symbol("s", integer=True, nonnegative=True)
    first, later = d.anywhere().define_recursively(
        "The paper's other formula sums over paths, by the steps spent at each level. Nest it, from the level i",
        equal(V(i, i, r), (i / c) ** r),
        equal(V(j, i, r), sp.Sum(V(j - 1, i, s) * GAIN * STAY ** (r - s - 1), (s, 0, r - 1))),
        on=j,
    )
    recursion = d.step("Take out the term s = r", _recursion(V), later, later.at(r=r), where=i < j)
    start = equal(V(j, i, 0), sp.KroneckerDelta(i, j))
    return [first, recursion, d.step("At r = 0 the sum is empty", start, first, later, cases=[equal(j, i), i < j])]


def departure_steps(d: Derivation) -> list[Step]:
    """The probabilities that the a-th departure is at step r, while the batch queues and after."""
    held = i + r - a
    return [
        d.premise(
            "A step is a departure from the batch or a server gained. So the a-th departure is at step r if "
            "i + r - a servers are held before it, and one of those comes free",
            equal(beta_inc(a, r, i), p(held, i, r - 1) * held / c),
            for_all=[r, i],
        ),
        d.premise(
            "After step b - i every step is a departure, so the servers then held leave nothing to chance",
            equal(beta_dec(a, r, i), p(held, i, b - i)),
            for_all=[r, i],
        ),
    ]
