"""The balance equations of a model with one level, as equations in a generating function for each phase."""

from __future__ import annotations

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import State, Unknown
from derive.markov.checks.kernels import Transformed
from derive.markov.levels import MOST_LEVELS, Levels, split
from derive.markov.regions import NoClosedForm
from derive.markov.series import Summer
from derive.records.inference.scopes import compared
from derive.records.steps import Step, Use
from derive.records.transitions import Move
from derive.symbolic.functions import equal


def kernel_equations(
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
        deduced, lowest = _from_balance(d, levels, p, flows, definitions[0], z)
        return definitions, deduced, [], [use for use in lowest if _is_below(use.relations()[0], levels, p, start)]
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
    d: Argument, levels: Levels, p: Unknown, flows: list[sp.Eq], definition: Step, z: sp.Symbol
) -> tuple[list[Step], list[Use]]:
    """Each phase's equation, deduced from the balance equations; and those of the low states."""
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
        found.append(
            d.by(Transformed(z, n, start), title, flow, high[j], own, definition, *zeros, where=[z > 0, z < 1])
        )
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
