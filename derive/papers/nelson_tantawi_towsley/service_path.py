"""The service path: how a batch gains servers, and at which step its a-th customer leaves."""

from __future__ import annotations

import sympy as sp
from sympy.concrete.gosper import gosper_term

from derive.papers.nelson_tantawi_towsley.notation import a, b, beta_dec, beta_inc, c, i, j, l, p, r
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import equal


def _run(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The product of the integers from low, which is positive, to high."""
    return sp.factorial(high) / sp.factorial(low - 1)


@result(
    "nelson-tantawi-towsley/p",
    "The probability that a batch that began with i of c servers holds j after r departures, while it still queues",
    p(j, i, r),
    [j, i, r, c],
    [i <= j, j <= c],
    "(12)",
)
def held_servers(d: Derivation) -> sp.Expr:
    recursion = d.premise(
        "By (8), the server that comes free is the batch's own with probability j/c, and otherwise it gains one",
        equal(p(j, i, r + 1), j / c * p(j, i, r) + (1 - (j - 1) / c) * p(j - 1, i, r)),
    )
    d.premise("It begins with i", equal(p(j, i, 0), sp.KroneckerDelta(i, j)))
    stay, gain = (recursion.rhs.coeff(p(held, i, r)) for held in (j, j - 1))

    # Summed against w**-(r+1), the recursion makes p a product of gain/(w - stay), with simple poles at w = l/c.
    # At that pole c (w - stay) runs through l - i, ..., 1 below it, and -1, ..., l - j above it.
    scaled = sp.expand(c * gain)
    gains = _run(scaled, scaled.subs(j, i + 1))
    residue = gains * (-1) ** (j - l) / (_run(1, l - i) * _run(1, j - l))
    power = stay.subs(j, l) ** r
    term = residue * power
    A, B = sp.Function("A"), sp.Function("B")
    d.define("Expand in partial fractions: the residue at each pole l/c", equal(A(j, l), residue))
    d.define("That gives", equal(p(j, i, r), sp.Sum(A(j, l) * power, (l, i, j))))
    inside = [i <= l, l < j]
    termwise = equal(sp.powsimp(power.subs(r, r + 1) / power) * A(j, l), stay * A(j, l) + gain * A(j - 1, l))
    d.step(
        "Substitute back. Each term with l < j meets the recursion by itself, once (l/c)^r is divided out",
        termwise,
        check=equal(*(side.replace(A, sp.Lambda((j, l), residue)) for side in termwise.args)),
        where=inside,
    )
    last = term.subs(l, j)
    d.step(
        "So does the term l = j, which p(j - 1) lacks",
        equal(stay ** (r + 1) * A(j, j), sp.Mul(stay, stay**r * A(j, j), evaluate=False)),
        check=equal(last.subs(r, r + 1), stay * last),
    )
    d.step("At r = 0 and j = i, the sum is its one term", equal(A(i, i), 1), check=equal(last.subs({r: 0, j: i}), 1))
    ratio = sp.factor(gosper_term(residue, l))
    partial = ratio * residue
    d.define("For j > i, Gosper's algorithm gives", equal(B(l), ratio * A(j, l)))
    d.step(
        "So at r = 0 the terms with l < j telescope",
        equal(A(j, l), B(l + 1) - B(l)),
        check=equal(residue, partial.subs(l, l + 1) - partial),
        where=inside,
    )
    d.step(
        "The last term cancels their sum, which leaves 0",
        equal(B(j) - B(i), -A(j, j)),
        check=equal(partial.subs(l, j) - partial.subs(l, i), -residue.subs(l, j)),
        where=i < j,
    )

    _sum_over_paths(d, gains / c ** (j - i), stay, gain)
    outer, inner = sp.binomial(c - i, j - i), sp.binomial(j - i, l - i) * (-1) ** (j - l)
    d.step(
        "Write the factorials as binomial coefficients",
        equal(A(j, l), outer * inner),
        check=equal(residue, outer * inner),
        where=[i <= l, l <= j],
    )
    return outer * sp.Sum(inner * power, (l, i, j))


def _sum_over_paths(d: Derivation, gains: sp.Expr, stay: sp.Expr, gain: sp.Expr) -> None:
    """(11) meets the same recursion from the same start, so it is the same function."""
    longer, shorter = sp.symbols("U V", nonnegative=True)
    Q = sp.Function("Q")
    d.define("(11) is a sum over the numbers of steps spent at each level, times", equal(Q(j), gains))
    split = equal(Q(j) * (j / c * longer + shorter), stay * Q(j) * longer + gain * Q(j - 1) * shorter)
    d.step(
        "Its paths stay a step at level j, and sum to (j/c) U, or they do not, and sum to V. "
        "That is the same recursion from the same start, so (11) equals (12)",
        split,
        check=equal(*(side.replace(Q, sp.Lambda(j, gains)) for side in split.args)),
        where=i < j,
    )


def departure_steps(d: Derivation) -> None:
    """Defines the probabilities that the a-th departure is at step r, while the batch queues and after."""
    d.cite(held_servers)
    held = sp.Symbol("N", integer=True)

    def departures(steps: sp.Expr) -> sp.Expr:
        return i + steps - held

    d.premise(
        "A step is a departure from the batch or a server gained, so with N servers held",
        equal(sp.Function("D")(r), departures(r)),
    )
    before = d.solve("Servers held when a - 1 have left in r - 1 steps", [equal(departures(r - 1), a - 1)], [held])[
        held
    ]
    d.premise("Step r is then a departure", equal(beta_inc(a, r, i), p(before, i, r - 1) * before / c))
    emptied = d.solve(
        "After step b - i every step is a departure. Servers held then, if the a-th is at step r",
        [equal(departures(b - i) + r - (b - i), a)],
        [held],
    )[held]
    d.premise("Nothing else is left to chance", equal(beta_dec(a, r, i), p(emptied, i, b - i)))
