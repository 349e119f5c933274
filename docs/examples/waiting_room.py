"""Customers arrive at rate λ and are served at rate μ. Those who find K others are lost."""

import derive
import verify

queue = derive.Model(
    "n",
    states=["0 <= n <= K"],
    moves=[("n + 1", "lambda"), ("n - 1", "mu")],
    where=["0 < lambda < mu", "K integer", "K >= 1"],
)
loss, length = queue.probability("n = K"), queue.mean("n")


@derive.derivation(
    "room/waiting-time", "The mean wait behind n others", "W(n)", ["n", "mu"], ["n integer", "n >= 0", "mu > 0"]
)
def waiting_time(d):
    alone = d.premise("Nobody waits at an idle server", "W(0) = 0")
    behind = d.premise("Wait for one service, and then behind the rest", "W(n) = 1/mu + W(n - 1)", where="n >= 1")
    return d.solve_recurrence("Solve", behind, alone)


def countdown(n, mu):
    return verify.Chain(lambda k: {k - 1: mu} if k else {}, start=n).moment() if n else 0


load = ["rho = lambda/mu"]
claims = [
    derive.Claim("loss", "(1)", r"\frac{(1-\rho)\rho^K}{1-\rho^{K+1}}", load, result=loss),
    derive.Claim("length", "(2)", r"\frac{\rho}{1-\rho} - \frac{K\rho^{K+1}}{1-\rho^{K+1}}", load, result=length),
    derive.Claim("waiting-time", "(3)", "W(n) = n/mu", result=waiting_time, against=countdown),
]
paper = derive.Paper("room", "", "A queue with a finite waiting room", __doc__, [waiting_time], claims)
