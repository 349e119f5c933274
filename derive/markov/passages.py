"""The transform of the time until a condition holds, by first-step analysis."""

from __future__ import annotations

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space, State, Unknown
from derive.markov.checks.cases import EveryCase
from derive.markov.forms import tidy
from derive.markov.linear import solved
from derive.markov.regions import KINKS, NoClosedForm, Range, intervals, limits, placeholders, settled, within
from derive.markov.roots import kernels, named_root
from derive.markov.series import Summer
from derive.records.conclusions import Conclusion
from derive.records.inference.scopes import Scope, compared, put, swapped
from derive.records.steps import Step
from derive.records.transitions import Question
from derive.symbolic.functions import equal

MOST_STATES = 24
_UNIQUE = "the uniqueness of a bounded solution for s > 0"
_FIRST_STEP = "Condition on the first move. h is the transform of the time that is still to come"
s = sp.Symbol("s")


def _unknown(space: Space) -> Unknown:
    h = sp.Function(space.name("h", "f", "g"))
    return lambda *state: h(*state, s)


def _first_step(space: Space, state: State, h: Unknown) -> sp.Tuple:
    """The rate of leaving plus s, and the rates times the transforms from where they lead."""
    out = sp.Add(*(space.leaving(move, state, lambda _: sp.S.One) for move in space.moves))
    return sp.Tuple(s + out, sp.Add(*(space.leaving(move, state, lambda to: h(*to)) for move in space.moves)))


def through_few_states(d: Argument, space: Space, quantity: sp.Expr, question: Question) -> Conclusion:
    assert question.start
    h, states, equations = _unknown(space), [question.start], []
    for state in states:
        has_arrived = space.outer.tells(space.at(question.value, state))
        out, onward = (1, sp.S.One) if has_arrived else settled(_first_step(space, state, h), space.outer)
        equations.append(equal(out * h(*state), onward))
        states += [call.args[:-1] for call in sp.ordered(onward.atoms(h(*state).func)) if call.args[:-1] not in states]
        if has_arrived is None or len(states) > MOST_STATES or equations[-1].has(sp.Sum, sp.Piecewise):
            raise NoClosedForm
    found = solved([e.lhs - e.rhs for e in equations], [h(*state) for state in states])
    stated = d.premise(_FIRST_STEP, equations)
    values = {call: tidy(value, d.domain) for call, value in found.items()}
    step = d.guess("Solve", [equal(*pair) for pair in values.items()], stated, unique_by=_UNIQUE)
    return _from_start(d, quantity, h(*question.start), values[h(*question.start)], step, [])


def along_a_line(d: Argument, space: Space, quantity: sp.Expr, question: Question) -> Conclusion:
    """Between two ends the first-step equations are a recurrence with constant coefficients."""
    if len(space.variables) != 1:
        raise NoClosedForm
    assert question.start
    (n,), (start,), h = space.variables, question.start, _unknown(space)
    low, high = _barriers(space, question.value, start)
    reach = within(space.scope, n, low, high)
    between = within(space.scope, n, low + 1, high - 1)
    steps = sp.Tuple(*_first_step(space, (n,), h), n)
    parts = _levels(steps, (n, low, high), between)
    regions = [
        (equal(sides[0] * h(sides[2]), sides[1]), region)
        for part in parts
        for sides, region in space.regions(steps, part)
    ]
    inner = [equation for equation, _ in regions if equation.has(n)]
    edges = [equal(h(end), 1) for end in (low, high) if end.is_finite is not False]
    if len(inner) != 1 or not edges or inner[0].has(*KINKS):
        raise NoClosedForm
    x, call = sp.Symbol(space.name("x", "y")), h(n).func
    # A jump straight to an end, as by a reset, adds a constant to the recurrence, and so one to its solution.
    direct = (inner[0].rhs - inner[0].lhs).xreplace({edge.lhs: edge.rhs for edge in edges})
    jumps = direct.replace(call, lambda *_: sp.S.Zero).doit()
    gap = (direct - jumps).replace(call, lambda level, _: x ** (level - n))
    kernel = tidy(Summer(space.outer).fully(gap), d.domain)
    if kernel.has(n) or jumps.has(n):
        raise NoClosedForm
    steady = tidy(-jumps / kernel.subs(x, 1), d.domain)
    titles = [_FIRST_STEP, *["Likewise"] * len(regions)]
    equations = [d.premise(t, e, where=[space.whole, region]) for t, (e, region) in zip(titles, regions, strict=False)]
    equations.append(d.premise("Where the condition holds, no time is left", edges))
    edges += [equation for equation, _ in regions if equation not in inner]
    is_open = high is sp.oo and low is not -sp.oo and not limits(space.model.states, n, space.outer)[1]
    if is_open and len(found := kernels(d, kernel, x)) == 1:
        r = sp.Function(space.name("r", "sigma", "xi"))(s)
        uses, names = named_root(d, space, found[0], r)
        value = _by_one_root(d, n, low, edges, h, lambda level: r**level, steady)
    else:
        value, names = _by_two_roots(d, space, sp.numer(sp.together(kernel)), x, edges, h, steady)
        uses = names
    where = [space.whole, [c.relation for c in reach.domain.conditions if n.name in c.names]]
    step = d.guess(
        "Try powers of the kernel's roots", equal(h(n), value), equations, uses, unique_by=_UNIQUE, where=where
    )
    return _from_start(d, quantity, h(start), put(value, {n: start}), step, [names])


def _levels(steps: sp.Tuple, span: Range, between: Scope) -> list[Scope]:
    """A few low levels that have rates of their own, as under min(n, 2), one by one; and then all the others."""
    n, low, high = span
    if high is not sp.oo or low is -sp.oo:
        return [between]
    tail = intervals(steps, (n, low + 1, high), between.without(n))[-1][0]
    if not ((tail - low).is_Integer and tail - low <= MOST_STATES):
        return [between]
    return [*(within(between, n, low + j, low + j) for j in range(1, tail - low)), within(between, n, tail, high)]


def _barriers(space: Space, target: sp.Basic, start: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The nearest states below and above the start in which the condition holds."""
    below, above = [], []
    for condition in target.args if isinstance(target, sp.Or) else [target]:
        lows, highs, _ = limits([condition], space.variables[0], space.outer)
        if highs and space.outer.tells(compared(start, ">=", highs[0])):
            below += highs
        elif lows and space.outer.tells(compared(start, "<=", lows[0])):
            above += lows
        else:
            raise NoClosedForm
    if len(below) > 1 or len(above) > 1:
        raise NoClosedForm
    return [*below, -sp.oo][0], [*above, sp.oo][0]


def _by_one_root(
    d: Argument, n: sp.Symbol, low: sp.Expr, edges: list[sp.Eq], h: Unknown, power: Unknown, steady: sp.Expr
) -> sp.Expr:
    """The powers start at the last level that has an equation of its own. Those below it get a value each."""
    *own, weight = placeholders("weight", len(edges))
    tail = steady + weight * power(n - low - len(own))
    trial = sp.Piecewise(*((value, sp.Eq(n, low + j)) for j, value in enumerate(own)), (tail, True))
    gaps = [(e.lhs - e.rhs).replace(h(n).func, lambda level, _: put(trial, {n: level})) for e in edges]
    return trial.xreplace({unknown: tidy(value, d.domain) for unknown, value in solved(gaps, [*own, weight]).items()})


def _by_two_roots(
    d: Argument, space: Space, kernel: sp.Expr, x: sp.Symbol, edges: list[sp.Eq], h: Unknown, steady: sp.Expr
) -> tuple[sp.Expr, Step]:
    (n,) = space.variables
    if len(edges) != 2 or not kernel.is_polynomial(x) or sp.degree(kernel, x) != 2:
        raise NoClosedForm
    a, b, c = sp.Poly(kernel, x).all_coeffs()
    a, b, c = (a, b, c) if b.could_extract_minus_sign() else (-a, -b, -c)
    roots = [sp.Function(space.name(f"r_{j}", f"x_{j}"))(s) for j in (1, 2)]
    radical = sp.sqrt((-b) ** 2 - 4 * a * c)
    rows = [equal(r, (-b + sign * radical) / (2 * a)) for r, sign in zip(roots, (1, -1), strict=True)]
    weights = placeholders("weight", 2)
    trial = steady + sp.Add(*(weight * r**n for weight, r in zip(weights, roots, strict=True)))
    # In terms of the roots alone the ends' equations are shortest.
    gaps = [(e.lhs - e.rhs).replace(h(n).func, lambda level, _: put(trial, {n: level})) for e in edges]
    by_roots = {s: s + b + a * sp.Add(*roots)} | ({c: a * sp.Mul(*roots)} if c.is_Symbol else {})
    for symbol, value in by_roots.items() if b.diff(s) == -1 else ():
        gaps = [swapped(gap, {symbol: value}) for gap in gaps]
    return tidy(trial.xreplace(solved(gaps, weights)), d.domain), d.define("The kernel's roots", rows)


def _from_start(
    d: Argument, quantity: sp.Expr, call: sp.Expr, value: sp.Expr, step: Step, names: list[Step]
) -> Conclusion:
    stated = d.premise("The passage starts in the given state", equal(quantity, call))
    return d.conclude(d.by(EveryCase(), "Hence", equal(quantity, tidy(value, d.domain)), stated, step, *names), *names)
