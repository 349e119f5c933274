"""The kernel method: a generating function for each phase, whose unknown constants its being finite determines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.markov.argument import Argument
from derive.markov.balance import Space, State, Unknown
from derive.markov.checks.kernels import AtRoot, AtValue, Combination, Transformed
from derive.markov.forms import tidy
from derive.markov.levels import MOST_LEVELS, Levels, split
from derive.markov.linear import solved
from derive.markov.regions import NoClosedForm
from derive.markov.roots import Kernel, kernels, named_root
from derive.markov.samples import samples
from derive.markov.series import Summer
from derive.records.domain import Domain
from derive.records.inference.scopes import compared
from derive.records.steps import Step, Use
from derive.records.transitions import Move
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
    definitions, flows, sums, low = _equations(d, levels, p, functions, z)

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


def _equations(
    d: Argument, levels: Levels, p: Unknown, functions: dict[State, Unknown], z: sp.Symbol
) -> tuple[list[Step], list[Step], list[Step], list[Use]]:
    """The definitions, an equation in them for each phase, the sums over batch sizes, and the low levels' balance."""
    space, n = levels.space, levels.level
    rows, start = levels.rows(z)
    if not start.is_Integer or start > MOST_LEVELS:
        raise NoClosedForm
    start = max(
        [start, *(j + 1 for j in range(MOST_LEVELS) for u in levels.phases if levels.exists(j, u) != (u in rows))]
    )
    inside, counted = d.assuming([compared(z, ">", 0), compared(z, "<", 1)]), [space.whole, compared(n, ">=", 0)]
    call = p(*space.variables)
    bound = d.premise(
        "A state's probability in equilibrium", [compared(call, ">=", 0), compared(call, "<=", 1)], where=counted
    )
    series = [equal(functions[u](z), sp.Sum(p(*levels.state(n, u)) * z**n, (n, 0, sp.oo))) for u in levels.phases]
    title = "The generating function" + " of each phase" * (len(series) > 1)
    definitions = [inside.generating_function(title, series, bound)]

    def head(u: State, at: sp.Expr) -> sp.Expr:
        return sp.Add(*(p(*levels.state(j, u)) * at**j for j in range(start) if levels.exists(j, u)))

    changes = {state: levels.high(levels.change(state, z))[0] for state in levels.states_below(start)}
    flows = []
    for j in range(len(levels.phases)):
        flow = sp.Add(*(p(*state) * _apart(change[j], z) for state, change in changes.items()))
        for u, row in rows.items():
            flow += row[j][0] * (functions[u](z) - head(u, z)) + row[j][1] * (functions[u](1) - head(u, sp.S.One))
        flows.append(_arranged(flow, p, functions, z))
    flows += [equal(functions[u](z), head(u, z)) for u in levels.phases if u not in rows]
    if all(_is_a_step(move, levels) for move in space.moves) and len(rows) == len(levels.phases):
        stated, low = _from_balance(d, inside, levels, p, flows, definitions[0], z)
        return definitions, stated, [], [use for use in low if _is_below(use.relations()[0], levels, p, start)]
    stated = inside.premise("Balance the flows into and out of each state, multiply by z^n and sum", flows)
    summer = Summer(space.outer)
    batches = [equal(node, summer.fully(node)) for node in sp.ordered(stated.statement.atoms(sp.Sum))]
    sums = [inside.step("Sum over the sizes of a batch", batches)] if batches else []
    j = sp.Symbol(space.name("j", "i", "l"))
    powers = [power for power in sp.ordered(stated.statement.atoms(sp.Pow)) if power.base == z and not batches]
    if spread := [equal(x, 1 - (1 - z) * sp.Sum(z**j, (j, 0, x.exp - 1))) for x in powers if not x.exp.is_number]:
        sums.append(inside.step("To bring out the factor 1 - z", spread))

    low = [space.equation(state, p) for state in levels.states_below(start)]
    low = [equal(*(summer.fully(side) for side in e.args)) for e in low if not any(s.has(p) for s in e.atoms(sp.Sum))]
    low = [e for e in low if _is_below(e, levels, p, start)]
    return definitions, [stated], sums, [Use(d.premise("Balance the lowest states", low))] if low else []


def _is_below(equation: sp.Eq, levels: Levels, p: Unknown, start: int) -> bool:
    place = levels.space.variables.index(levels.level)
    return all(call.args[place] < start for call in equation.atoms(p))


def _is_a_step(move: Move, levels: Levels) -> bool:
    """Whether it changes the level by a fixed number, so that the balance equations hold no sums."""
    change = move.to[levels.space.variables.index(levels.level)] - levels.level
    is_pinned = any(isinstance(c, sp.Eq) and c.lhs == levels.level and c.rhs.is_Integer for c in move.when)
    return move.size is None and bool(change.is_Integer or is_pinned)


def _from_balance(
    d: Argument, inside: Argument, levels: Levels, p: Unknown, flows: list[sp.Eq], definition: Step, z: sp.Symbol
) -> tuple[list[Step], list[Use]]:
    """Each phase's equation as a deduction from its states' balance equations; and those of the low states."""
    space, n = levels.space, levels.level
    sides, start = levels.high(sp.Tuple(*(space.balance(levels.state(n, u), p) for u in levels.phases)))
    states = list(levels.states_below(start))
    low = d.premise("Balance the flows out of and into the lowest states", [space.equation(x, p) for x in states])
    rows = [equal(out * p(*levels.state(n, u)), flow) for u, (out, flow) in zip(levels.phases, sides, strict=True)]
    high = d.premise("And those of the others", rows, where=[space.whole, compared(n, ">=", start)])
    absent = [equal(p(*levels.state(j, u)), 0) for j in range(start) for u in levels.phases if not levels.exists(j, u)]
    zeros = [d.premise("These are no states", absent)] if absent else []
    found = []
    for j, (u, flow) in enumerate(zip(levels.phases, flows, strict=True)):
        own = [low[k] for k, state in enumerate(states) if state in [levels.state(m, u) for m in range(start)]]
        title = "Likewise" if j else f"Multiply by {z}^{n} and sum"
        found.append(inside.by(Transformed(z, n, start), title, flow, high[j], own, definition, *zeros))
    return found, [low[k] for k in range(len(states))]


def _apart(change: sp.Expr, z: sp.Symbol) -> sp.Expr:
    slope, reset = split(change, sp.Dummy(), z)
    return slope + reset


def _arranged(flow: sp.Expr, p: Unknown, functions: dict[State, Unknown], z: sp.Symbol) -> sp.Eq:
    """With the generating functions on the left, and the constants on the right."""
    marks = {call: sp.Dummy() for call in sp.ordered(flow.atoms(p, *functions.values()))}
    terms = {call: sp.collect(sp.expand_mul(flow.xreplace(marks).diff(mark)), z) for call, mark in marks.items()}
    left = sp.Add(*(-weight * call for call, weight in terms.items() if call.has(z)))
    return equal(left, sp.Add(*(sp.factor_terms(weight) * call for call, weight in terms.items() if not call.has(z))))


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
