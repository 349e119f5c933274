"""The kernel method: a generating function for each phase, whose unknown constants its being finite determines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.markov.argument import Argument
from derive.markov.balance import Space, State, Unknown
from derive.markov.checks.kernels import AtRoot, AtValue, Combination
from derive.markov.forms import tidy
from derive.markov.kernel_equations import kernel_equations
from derive.markov.levels import Levels
from derive.markov.linear import solved
from derive.markov.regions import NoClosedForm
from derive.markov.roots import Kernel, kernels, named_root
from derive.markov.samples import samples
from derive.markov.series import Summer
from derive.records.domain import Domain
from derive.records.inference.scopes import compared
from derive.records.steps import Step, Use
from derive.symbolic.exact import exactly
from derive.symbolic.functions import equal


@dataclass(frozen=True)
class Transforms:
    """``step`` gives each phase's generating function on 0 <= z <= 1, and ``definitions`` say what those are."""

    levels: Levels
    z: sp.Symbol
    law: Unknown
    functions: dict[State, Unknown]
    definitions: list[Step]
    step: Step
    values: dict[State, sp.Expr]
    names: list[Step]
    roots: list[Step]
    kernels: list[tuple[Kernel, sp.Symbol]]


def generating_functions(d: Argument, space: Space, z: sp.Symbol) -> Transforms:
    levels, p = Levels.of(space), sp.Function(space.name("pi", "p", "P"))
    suffixes = {u: "_" + "".join(map(str, u)).replace("-", "m") if u else "" for u in levels.phases}
    functions = {u: sp.Function(space.name(f"G{suffix}", f"F{suffix}", f"H{suffix}")) for u, suffix in suffixes.items()}
    closed = [compared(z, ">=", 0), compared(z, "<=", 1)]
    definitions, flows, sums, low = kernel_equations(d, levels, p, functions, z)

    cramer = _by_cramer(d, levels, functions, flows, sums, z, closed)
    sides = dict(zip(levels.phases, cramer.statement if len(functions) > 1 else [cramer.statement], strict=True))
    divisors = {u: side.lhs / functions[u](z) for u, side in sides.items()}
    total = d.premise("The probabilities add up to 1", equal(sp.Add(*(f(1) for f in functions.values())), 1))
    summer = Summer(space.outer)
    at_one = [equal(*(summer.fully(part.subs(z, 1)) for part in side.args)) for side in sides.values()]
    known = [*low, Use(total), Use(d.by(AtValue(), "At z = 1", at_one, cramer.at({z: 1})))]
    for j, (u, side) in enumerate(sides.items()):
        if divisors[u].subs(z, 0) == 0:
            known.append(Use(d.by(AtValue(), "At z = 0", equal(0, side.rhs.subs(z, 0)), cramer[j].at({z: 0}))))
    point, roots, names, factors = samples(d.domain, 1)[0], list[Step](), list[Step](), list[tuple[Kernel, sp.Symbol]]()
    for j, (u, side) in enumerate(sides.items()):
        for kernel in (k for k in kernels(d, divisors[u], z) if k not in dict(factors)):
            r = sp.Symbol(space.name(f"{z}_{len(factors)}", f"r_{len(factors)}"))
            root, spelt = named_root(d, space, kernel, r)
            title = "The generating function is finite there, so the right side vanishes"
            known.append(Use(d.by(AtRoot(), title, equal(side.rhs.subs(z, r), 0), root, cramer[j].at({z: r}))))
            roots, names, factors = [*roots, root], [*names, spelt], [*factors, (kernel, r)]
            point = point | {r.name: kernel.root_at(point)}

    gaps = [h.stated.lhs - h.stated.rhs for use in known for h in use.hypotheses()]
    needed = sp.Tuple(*(side.rhs for side in sides.values())).atoms(p, *functions.values())
    unknowns = sorted(
        sp.Tuple(*gaps, *needed).atoms(p, *functions.values()), key=lambda call: (call in needed, str(call))
    )
    found = solved(gaps, unknowns, point)
    rows = [equal(call, tidy(value, d.domain)) for call, value in found.items()]
    constants = d.guess("Solve for the constants", rows, known, *roots, unique_by="the independence of those equations")
    values = {u: _reduced(d, sides[u].rhs.xreplace(found), divisors[u], z, factors) for u in sides}
    for value in values.values():
        if value.has(*unknowns):
            raise NoClosedForm
        _require_no_pole(d, value, z, factors)
    rows = [equal(functions[u](z), value) for u, value in values.items()]
    step = d.guess("Put them in, and cancel", rows, cramer, constants, *roots, unique_by="continuity", where=closed)
    return Transforms(levels, z, p, functions, definitions, step, values, names, roots, factors)


def _by_cramer(
    d: Argument,
    levels: Levels,
    functions: dict[State, Unknown],
    flows: list[Step],
    sums: list[Step],
    z: sp.Symbol,
    where: list[sp.Rel],
) -> Step:
    """An equation D(z) G(z) = N(z) in polynomials for each phase, with the common factor 1 - z cancelled."""
    values = {h.stated.lhs: h.stated.rhs for step in sums for h in step.claims}
    gaps = [(h.stated.lhs - h.stated.rhs).xreplace(values) for step in flows for h in step.claims]
    tags, calls = [sp.Dummy() for _ in gaps], [f(z) for f in functions.values()]
    # A phase that ends has an equation without functions. It goes with another's, so that the flows still cancel at 1.
    system = [gap - tag for gap, tag in zip(gaps, tags, strict=True)]
    ended = [row for row in system if not row.has(*calls)]
    system = [row for row in system if row not in ended]
    constants = list(sp.ordered(sp.Tuple(*gaps).atoms(AppliedUndef) - set(calls)))
    found = solved([system[0] + sp.Add(*ended), *system[1:]], [*calls, *constants, *tags])
    if set(found) != set(calls):
        raise NoClosedForm
    rows, weights = [], []
    for call in calls:
        marks = {constant: sp.Dummy() for constant in constants}
        value = found[call].xreplace(marks)
        parts = {constant: sp.factor(value.diff(mark)) for constant, mark in marks.items()}
        divisor = tidy(sp.lcm([sp.denom(part) for part in parts.values()]), d.domain & Domain.of(where))
        rows.append(equal(divisor * call, sp.Add(*(sp.factor(part * divisor) * c for c, part in parts.items()))))
        weights.append(tuple(sp.factor(value.diff(tag) * divisor) for tag in tags))
    title = "Solve for each function" if len(calls) > 1 else "Clear the fractions"
    return d.by(Combination(z, tuple(weights)), title, rows, *flows, *sums, where=where, source="continuity")


def _reduced(
    d: Argument, top: sp.Expr, bottom: sp.Expr, z: sp.Symbol, roots: list[tuple[Kernel, sp.Symbol]]
) -> sp.Expr:
    """The quotient, with the factor z - r of each root cancelled."""
    top, below = sp.fraction(sp.together(top))
    for kernel, r in roots:
        if sp.rem(bottom, kernel.function, z) == 0:
            bottom = sp.cancel(bottom / kernel.function) * sp.quo(kernel.function, z - r, z)
            top = sp.quo(sp.expand(top), z - r, z)
    return tidy(top / below / bottom, d.domain & Domain.of(compared(z, "<=", 1)))


def _require_no_pole(d: Argument, value: sp.Expr, z: sp.Symbol, roots: list[tuple[Kernel, sp.Symbol]]) -> None:
    """One in the unit disk would be a root that was not used."""
    for point in samples(d.domain, 4):
        sizes = {sp.Symbol(name): sp.Integer(point[name]) for name in d.domain.integers}
        coefficients = sp.Poly(
            sp.denom(sp.together(value)).xreplace(sizes).replace(sp.Sum, lambda *a: sp.Sum(*a).doit()), z
        ).all_coeffs()
        point = point | {r.name: kernel.root_at(point) for kernel, r in roots}
        if (abs(np.roots([float(exactly(c)(point)) for c in coefficients])) <= 1).any():
            raise NoClosedForm
