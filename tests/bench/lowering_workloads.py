"""What the lowering benchmark times, and the peers that it is timed against."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import mpmath
import numpy as np
import sympy as sp

import derive
import verify


@dataclass(frozen=True)
class Workload:
    """``expr`` is what the peers get, with a column drawn from ``ranges`` for each of its symbols."""

    expr: sp.Expr
    ranges: dict[str, tuple[float, float]]
    """A range with ints for ends gives an integer array."""
    where: Any = ()
    result: str | None = None
    """The result that we lower in place of ``expr``."""
    arguments: Callable[[dict[str, np.ndarray]], dict[str, Any]] = field(default=dict)
    """Ours, from the columns."""
    share: float = 1.0
    """Of the points, for a workload that is slow for everyone."""

    @property
    def symbols(self):
        by_name = {s.name: s for s in self.expr.free_symbols}
        return [by_name[name] for name in self.ranges]

    def columns(self, count):
        random = np.random.default_rng(1)
        return {
            name: random.integers(low, high + 1, count) if isinstance(low, int) else random.uniform(low, high, count)
            for name, (low, high) in self.ranges.items()
        }

    def lowered(self, backend, threads=1):
        return verify.lower(self.result or self.expr, where=self.where, backend=backend, threads=threads)


def _sigma(rho):
    return -rho * sp.LambertW(-sp.exp(-1 / rho) / rho)


def prop14_h0():
    ranges = {"x": (0.05, 0.95), "theta": (0.1, 5.0), "a_1": (0.5, 3.0), "a_2": (0.5, 3.0)}
    ranges |= {"d_1": (2.0, 6.0), "d_2": (4.0, 8.0)}
    return Workload(derive.result("harrison-bor/prop14-h0").expr, ranges, result="harrison-bor/prop14-h0")


def prop14_rho_given():
    expr = derive.result("harrison-bor/prop14").expr
    ranges = {name: span for name, span in prop14_h0().ranges.items() if name != "x"} | {"rho": (0.05, 0.95)}
    where = ["0 < rho < 1", *(f"{name} >= 0" for name in ranges if name != "rho")]
    return Workload(expr.xreplace(dict.fromkeys(expr.atoms(derive.Root), sp.Symbol("rho"))), ranges, where)


def workload_cdf():
    """Of two queues, with σ given."""
    s1, s2, r1, r2, x1, x2 = sp.symbols("s_1 s_2 r_1 r_2 x_1 x_2")
    first, second = sp.exp(-(1 - s1) * x1 / r1), sp.exp(-(1 - s2) * x2 / r2)
    expr = 1 - r1 * first - r2 * second + (1 - s1 * s2) / ((1 - s1) / r1 + (1 - s2) / r2) * first * second
    ranges = {"s_1": (0.1, 0.4), "s_2": (0.1, 0.4), "r_1": (0.4, 0.65), "r_2": (0.4, 0.65)}
    where = [*(f"0 < {name} < 1" for name in ranges), "x_1 >= 0", "x_2 >= 0"]
    return Workload(expr, ranges | {"x_1": (0.0, 5.0), "x_2": (0.0, 5.0)}, where)


def hypoexponential(t=(0.0, 5.0)):
    a, b, time = sp.symbols("a b t")
    expr = 1 - (b * sp.exp(-a * time) - a * sp.exp(-b * time)) / (b - a)
    return Workload(expr, {"a": (0.5, 3.0), "b": (0.5, 3.0), "t": t}, ["a > 0", "b > 0", "t >= 0"])


def service_delay():
    return Workload(derive.result("towsley-yu/h").expr, {"i": (1, 60), "mu": (0.5, 3.0)}, result="towsley-yu/h")


def sigma():
    return Workload(_sigma(sp.Symbol("rho")), {"rho": (0.05, 0.99)}, result="pinotsi-zazanis/sigma")


def held_servers():
    """p(8; 2, r) at c = 10. The peers can't take arrays as a sum's limits."""
    fixed, expr = {"j": 8, "i": 2, "c": 10}, derive.result("nelson-tantawi-towsley/p").expr
    expr = expr.subs({s: fixed[s.name] for s in expr.free_symbols if s.name in fixed})
    expr = expr.replace(
        sp.Sum, lambda term, span: sp.Add(*(term.subs(span[0], k) for k in range(span[1], span[2] + 1)))
    )
    return Workload(expr, {"r": (6, 60)}, result="nelson-tantawi-towsley/p", arguments=lambda columns: columns | fixed)


def pmf_of_12():
    """Half of the queues are empty, so the peers' sum has 64 terms."""
    counts = [0, 1, 0, 2, 0, 1, 0, 3, 0, 1, 0, 2]
    rho = sp.symbols("rho_1:13")
    roots, total = [_sigma(load) for load in rho], 0
    for chosen in itertools.product((False, True), repeat=6):
        members = [k for k in range(12) if counts[k] or chosen[k // 2]]
        constant = (1 - sp.Mul(*(roots[k] for k in members))) / sp.Add(*((1 - roots[k]) / rho[k] for k in members))
        total += (-1) ** sum(chosen) * constant
    weight = sp.Mul(*((1 - s) * s ** (n - 1) for s, n in zip(roots, counts, strict=True) if n))
    return Workload(
        weight * total,
        {load.name: (0.3, 0.9) for load in rho},
        result="pinotsi-zazanis/pmf",
        arguments=lambda columns: {"rho": np.stack(list(columns.values()), axis=-1), "n": counts},
        share=0.1,
    )


def mg1_transform():
    """Of the waiting time in the M/D/1 queue."""
    s, rho, d = sp.symbols("s rho d")
    expr = (1 - rho) * s / (s - rho / d * (1 - sp.exp(-s * d)))
    return Workload(expr, {"s": (0.01, 10.0), "rho": (0.1, 0.9), "d": (0.5, 2.0)}, ["s > 0", "0 < rho < 1", "d > 0"])


def busy_period():
    """The M/M/1 busy period's transform, which has a square root."""
    s, a, mu = sp.symbols("s a mu")
    expr = (a + mu + s - sp.sqrt((a + mu + s) ** 2 - 4 * a * mu)) / (2 * a)
    return Workload(expr, {"s": (0.01, 5.0), "a": (0.2, 0.9), "mu": (1.0, 2.0)}, ["s >= 0", "0 < a < mu"])


def gamma_transform():
    """A real power."""
    s, k, mu = sp.symbols("s k mu")
    return Workload(
        (mu / (mu + s)) ** k, {"s": (0.0, 5.0), "k": (0.3, 9.0), "mu": (0.5, 3.0)}, ["s >= 0", "k > 0", "mu > 0"]
    )


def poisson():
    a, k = sp.symbols("a k")
    expr = sp.exp(-a) * a**k / sp.factorial(k)
    return Workload(expr, {"a": (0.5, 40.0), "k": (0, 60)}, ["a > 0", "k integer", "k >= 0"])


WORKLOADS = {
    build.__name__.replace("_", "-"): build
    for build in (
        *(prop14_h0, prop14_rho_given, workload_cdf, hypoexponential, service_delay, sigma, held_servers, pmf_of_12),
        *(mg1_transform, busy_period, gamma_transform, poisson),
    )
}


def _floats(columns):
    return [np.asarray(c, dtype=float) for c in columns]


def with_lambdify(workload, columns):
    f, columns = sp.lambdify(workload.symbols, workload.expr, ["scipy", "numpy"], cse=True), _floats(columns)
    return lambda: np.real(f(*columns))


def with_numexpr(workload, columns):
    import numexpr

    numexpr.set_num_threads(1)
    text, names = str(workload.expr), dict(zip(workload.ranges, _floats(columns), strict=True))
    return lambda: numexpr.evaluate(text, names, {})


def with_symengine(workload, columns):
    import symengine

    expr = workload.expr.rewrite(sp.factorial, sp.gamma)
    f = symengine.Lambdify(workload.symbols, [expr], backend="llvm", cse=True)
    rows = np.stack(_floats(columns), axis=-1)
    return lambda: f(rows).reshape(-1)


def with_numba(workload, columns):
    import numba

    plain = sp.lambdify(workload.symbols, workload.expr.rewrite(sp.factorial, sp.gamma), "math", cse=True)
    f, columns = numba.vectorize([numba.float64(*[numba.float64] * len(columns))])(plain), _floats(columns)
    return lambda: f(*columns)


def with_mpmath(workload, columns, digits=15):
    context = mpmath.mp.clone()
    context.dps = digits
    names = {name: getattr(context, name) for name in ("exp", "sqrt", "factorial", "lambertw", "mpf")}
    f = sp.lambdify(workload.symbols, workload.expr, [names, "mpmath"], cse=True)
    rows = list(zip(*(c.tolist() for c in columns), strict=True))
    return lambda: np.array([float(f(*map(context.mpf, row)).real) for row in rows])


PEERS = {"lambdify": with_lambdify, "numexpr": with_numexpr, "SymEngine": with_symengine, "Numba": with_numba}


def takes(peer, workload):
    """Only SciPy has Lambert's function, and numexpr has no factorial."""
    lacking = {"lambdify": (), "numexpr": (sp.LambertW, sp.factorial)}.get(peer, (sp.LambertW,))
    return not (lacking and workload.expr.has(*lacking))


def geometric_mean(values):
    return math.exp(sum(map(math.log, values)) / len(values))
