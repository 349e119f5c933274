from verify import Chain
from verify.auditing.plan import Against, Plan
from verify.checking.oracles import Oracle


def all_busy(c, a):
    calls = Chain(lambda n: {n + 1: a if n < c else 0, n - 1: n}, start=0, digits=35)
    return calls.expect(lambda n: n == c)


def plan():
    oracle = Oracle("the chain of busy servers", all_busy, count=8, where=["c <= 20", "a <= 30"])
    return Plan(checks=[Against("blocking", oracle)])
