"""A sixth model, to show that one needs no edit to the core: Erlang's loss system."""

import sympy as sp

from derive.records.results import Claim, Correction, Paper, result
from derive.symbolic.functions import equal

c, k = sp.Symbol("c", integer=True, positive=True), sp.Symbol("k", integer=True)
a = sp.Symbol("a", positive=True)
B, w = sp.Function("B"), sp.Function("w")


@result("erlang-loss/blocking", "Probability that all c servers are busy, at offered load a", B(c, a), (c, a))
def blocking(d):
    empty = d.premise("Give the empty system the weight 1", equal(w(0), 1))
    balance = d.premise(
        "Balance the flows between k - 1 and k busy servers", equal(w(k), a * w(k - 1) / k), where=k >= 1
    )
    weight = d.solve_recurrence("Solve", balance, empty)
    share = d.premise("Normalise", equal(B(c, a), w(c) / (1 + sp.Sum(w(k), (k, 1, c)))), for_all=[])
    return d.rewrite("Hence", B(c, a), share.rhs.replace(w, sp.Lambda(k, weight.rhs)), share, weight)


def paper():
    def share(last):
        return equal(B(c, a), a**c / sp.factorial(c) / (1 + sp.Sum(a**k / sp.factorial(k), (k, 1, last))))

    slip = Claim("slip", "(2)", share(c - 1), result=blocking, correction=Correction("sum up to c", share(c)))
    claims = [Claim("blocking", "(1)", share(c)), slip]
    return Paper(
        "erlang-loss", "", "The loss system", "Calls that find every server busy are lost.", [blocking], claims
    )
