"""A sixth model, to show that one needs no edit to the core: Erlang's loss system."""

import sympy as sp

from derive.records.results import Claim, Correction, Paper, result
from derive.symbolic.functions import equal

c, k = sp.symbols("c k", integer=True, positive=True)
a = sp.Symbol("a", positive=True)
B, w = sp.Function("B"), sp.Function("w")


@result("erlang-loss/blocking", "Probability that all c servers are busy, at offered load a", B(c, a), (c, a))
def blocking(d):
    balance = d.premise("Balance the flows between k - 1 and k busy servers", equal(w(k), a * w(k - 1) / k))
    weight = d.solve_recurrence("Solve, with weight 1 for the empty system", balance, equal(w(0), 1))
    return weight.subs(k, c) / (1 + sp.Sum(weight, (k, 1, c)))


def paper():
    def share(last):
        return equal(B(c, a), a**c / sp.factorial(c) / (1 + sp.Sum(a**k / sp.factorial(k), (k, 1, last))))

    slip = Claim("slip", "(2)", share(c - 1), result=blocking, correction=Correction("sum up to c", share(c)))
    claims = [Claim("blocking", "(1)", share(c)), slip]
    return Paper(
        "erlang-loss", "", "The loss system", "Calls that find every server busy are lost.", [blocking], claims
    )
