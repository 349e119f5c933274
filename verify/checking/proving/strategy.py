"""Chooses among the arguments: algebra, closed forms, cases, terms, induction and monotony."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.symbolic.trees import BINDERS, build
from verify.checking.proving.algebra import NoProof, has_sign, is_zero, merged
from verify.checking.proving.calculus import closed_integral, closed_sum
from verify.checking.proving.inequalities import by_squaring, by_tangent
from verify.checking.proving.preparing import KINKS, typed
from verify.checking.proving.regions import Fact, facts_of, regions, slack

_DEPTH = 4


def prove(relation: sp.Rel, domain: Domain, seconds: float) -> str | None:
    """The method, if the relation is proved."""
    if relation.has(sp.Limit):
        return None
    if relation.rel_op == "!=":
        factors = sp.Mul.make_args(relation.lhs - relation.rhs)
        signs = ((sp.Rel(factor, 0, op, evaluate=False) for op in "><") for factor in factors)
        return "exact algebra" if all(any(prove(r, domain, seconds / 2) for r in both) for both in signs) else None
    prover = _Prover(time.process_time() + seconds)
    try:
        gap = typed(relation.lhs, domain) - typed(relation.rhs, domain)
        goal = Fact(-gap if relation.rel_op[0] == "<" else gap, relation.rel_op.replace("<", ">"))
        known = [c.relation for c in domain.conditions if not c.indices and isinstance(c.relation, sp.Rel)]
        stated = [sp.Rel(*(typed(side, domain) for side in r.args), r.rel_op, evaluate=False) for r in known]
        facts = [fact for r in stated if not r.has(*BINDERS) for fact in facts_of(r)]
        # Conditions that tie in further symbols are seldom needed, and make the region harder to describe.
        own = [fact for fact in facts if fact.value.free_symbols <= goal.value.free_symbols]
        tries = [own, facts] if len(own) < len(facts) else [facts]
        if goal.op == "==" and goal.value.has(sp.Integral) and not goal.value.has(sp.oo, sp.Sum):
            tries.insert(0, [])  # An antiderivative mostly needs no condition, and is far quicker in the given symbols.
        done = any(prover.everywhere(goal, each, 0) for each in tries)
    except Exception:  # SymPy fails in many ways on unusual input, and each only means that there is no proof.
        return None
    return ", ".join(dict.fromkeys(["exact algebra", *prover.methods])) if done else None


def _outermost(expr: sp.Basic, kinds: tuple[type, ...]) -> Iterator[sp.Basic]:
    """The parts of these kinds that no sum or integral holds."""
    if isinstance(expr, kinds):
        yield expr
    if not isinstance(expr, BINDERS):
        for arg in expr.args:
            yield from _outermost(arg, kinds)


def _split(node: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Expr, sp.Tuple]:
    *inner, outer = node.limits
    return node.func(node.function, *inner) if inner else node.function, outer


@dataclass
class _Prover:
    deadline: float
    methods: list[str] = field(default_factory=list)

    def everywhere(self, goal: Fact, facts: list[Fact], depth: int) -> bool:
        if depth > _DEPTH:
            return False
        if goal.op == "==" and not goal.value.has(sp.nan, sp.zoo) and is_zero(goal.value):
            return True
        before = len(self.methods)
        try:
            done = all(self.on_region(Fact(value, goal.op), depth) for value in regions(goal.value, facts))
        except NoProof:
            done = False
        if not done:
            del self.methods[before:]
        return done

    def on_region(self, goal: Fact, depth: int) -> bool:
        if time.process_time() > self.deadline:
            raise TimeoutError
        if goal.value.has(sp.nan, sp.zoo):
            return False
        if self.plain(goal):
            return True
        for kink in _outermost(goal.value, KINKS):
            return self.by_cases(goal, kink, depth)
        closed = Fact(self.closed(goal.value), goal.op)
        if closed != goal and not closed.value.has(sp.nan, sp.zoo) and self.plain(closed):
            return True
        arguments = (
            self.by_terms,
            self.by_induction,
            self.by_first_value,
            self.by_reduction,
            self.by_monotony,
            self.by_slope,
        )
        return (closed != goal and self.by_terms(goal, depth)) or any(argument(closed, depth) for argument in arguments)

    def plain(self, goal: Fact) -> bool:
        if goal.op != "==":
            return has_sign(goal.value, goal.op == ">")
        return is_zero(goal.value) or (len(goal.value.atoms(sp.exp)) > 1 and is_zero(merged(goal.value)))

    def closed(self, expr: sp.Expr) -> sp.Expr:
        changes = {}
        for node in _outermost(expr, BINDERS[:3]):
            body, (k, low, high) = _split(node)
            count = sp.expand(high - low + 1)
            gather = sp.Mul if isinstance(node, sp.Product) else sp.Add
            if not isinstance(node, sp.Integral) and count.is_Integer and count <= 60 and low.is_integer:
                changes[node] = self.closed(gather(*(body.subs(k, low + j) for j in range(count))))
                continue
            if body.has(*BINDERS[:3]) and not isinstance(node, sp.Integral) and low.is_integer:
                step = slack(True)
                body = self.closed(body.subs(k, low + step)).subs(step, k - low)
            try:
                if not isinstance(node, sp.Product):
                    rule = closed_sum if isinstance(node, sp.Sum) else closed_integral
                    changes[node] = rule(build(node.func, (body, sp.Tuple(k, low, high))), self.methods)
            except NoProof:
                continue
        return expr.xreplace(changes)

    def by_cases(self, goal: Fact, kink: sp.Expr, depth: int) -> bool:
        """Splits on the sign of whatever decides a branch."""
        test = (
            next(iter(sp.ordered(kink.args[0].cond.atoms(Relational))), None)
            if isinstance(kink, sp.Piecewise)
            else None
        )
        pair = (
            test.args
            if test is not None
            else kink.args[:2]
            if isinstance(kink, sp.Min | sp.Max | sp.KroneckerDelta)
            else (kink.args[0], 0)
        )
        if isinstance(kink, sp.Piecewise) and test is None:
            return False
        gap = pair[0] - pair[1]
        if not gap.is_real:
            return False
        for side in (1, -1, 0):
            if test is not None:
                value = kink.xreplace({test: test.func(side, 0)})
            elif isinstance(kink, sp.Min | sp.Max):
                value = kink.func(pair[(side > 0) == isinstance(kink, sp.Min)], *kink.args[2:])
            elif isinstance(kink, sp.Abs):
                value = side * gap
            else:
                value = kink.func(side, 0) if isinstance(kink, sp.KroneckerDelta) else kink.func(side, *kink.args[1:])
            case = Fact(side * gap, ">") if side else Fact(gap, "==")
            if not self.everywhere(Fact(goal.value.xreplace({kink: value}), goal.op), [case], depth + 1):
                return False
        self.methods.append("cases")
        return True

    def by_terms(self, goal: Fact, depth: int) -> bool:
        """Sums or integrals over one range, whose terms together are zero."""
        nodes = list(dict.fromkeys(_outermost(goal.value, (sp.Sum, sp.Integral))))
        if goal.op != "==" or len(nodes) < 2 or len({node.func for node in nodes}) > 1:
            return False
        marks = {node: sp.Dummy() for node in nodes}
        marked = goal.value.xreplace(marks)
        weights = {node: marked.diff(mark) for node, mark in marks.items()}
        if any(weight.has(*marks.values()) for weight in weights.values()):
            return False
        rest, whole = marked.subs(dict.fromkeys(marks.values(), 0)), isinstance(nodes[0], sp.Sum)
        parts = [(weights[node], *_split(node)) for node in nodes]
        _, start, end = parts[0][2]
        k = sp.Dummy("k", **{"integer" if whole else "real": True})
        term = sp.S.Zero
        if not whole and not (end is sp.oo or has_sign(end - start)):
            return False
        for weight, body, (index, low, high) in parts:
            shifts = [sp.S.Zero if a == b else sp.expand(a - b) for a, b in ((low, start), (high, end))]
            if any(shifts):
                # Ranges that differ by a few terms are aligned, provided that neither runs backwards.
                if not (whole and all(s.is_Integer and abs(s) < 9 for s in shifts) and start.is_integer):
                    return False
                if end is not sp.oo and not (end.is_integer and has_sign(high - low + 1) and has_sign(end - start + 1)):
                    return False
                rest += weight * (_few(body, index, end + 1, shifts[1]) - _few(body, index, start, shifts[0]))
            term += weight * body.subs(index, k)
        within = [Fact(value, ">=") for value in (k - start, end - k) if not value.has(sp.oo, -sp.oo)]
        done = all(
            self.everywhere(Fact(value, "=="), facts, depth + 1) for value, facts in ((term, within), (rest, []))
        )
        self.methods += ["comparison term by term"] * done
        return done

    def by_induction(self, goal: Fact, depth: int) -> bool:
        nodes = list(dict.fromkeys(_outermost(goal.value, (sp.Sum, sp.Product))))
        for n in _counters(goal.value) if nodes and depth < 2 else ():
            later, moved = {}, False
            for node in nodes:
                body, (k, low, high) = _split(node)
                ups = [sp.expand(end.subs(n, n + 1) - end) for end in (low, high)]
                usable = low.is_integer and high.is_integer and all(up.is_Integer and 0 <= up < 9 for up in ups)
                if node.has(n) and (body.has(n) or not usable or not has_sign(high - low + 1) or ups[0] > ups[1]):
                    break
                if not node.has(n):
                    continue
                moved = True
                if isinstance(node, sp.Sum):
                    later[node] = _few(body, k, high + 1, ups[1]) - _few(body, k, low, ups[0])
                elif ups[0]:
                    break
                else:
                    later[node] = sp.Mul(*(body.subs(k, high + 1 + j) for j in range(ups[1])))
            else:
                if moved and self.inductive_step(goal, n, later, depth):
                    self.methods.append("induction")
                    return True
        return False

    def inductive_step(self, goal: Fact, n: sp.Symbol, later: dict[sp.Expr, sp.Expr], depth: int) -> bool:
        marks = {node: sp.Dummy(real=True) for node in later}
        now = goal.value.xreplace(marks)
        grown = {
            mark: mark + later[node] if isinstance(node, sp.Sum) else mark * later[node] for node, mark in marks.items()
        }
        after = now.subs(n, n + 1).xreplace(grown)
        back = {mark: node for node, mark in marks.items()}
        steps = [(after - now).xreplace(back)]
        # For an equation, the hypothesis may also be solved for one of its sums and put in.
        for mark in marks.values() if goal.op == "==" else ():
            weight = now.diff(mark)
            if not weight.has(*marks.values()) and (has_sign(weight, True) or has_sign(-weight, True)):
                steps.insert(0, after.subs(mark, mark - now / weight).xreplace(back))
        weak = ">=" if goal.op == ">" else goal.op
        if not self.everywhere(Fact(goal.value.subs(n, 0), goal.op), [], depth + 1):
            return False
        return any(self.everywhere(Fact(step, weak), [], depth + 1) for step in steps)

    def by_first_value(self, goal: Fact, depth: int) -> bool:
        """An identity's general form may fail only at the first value of a counter, which is then taken apart."""
        edgy = goal.value.atoms(sp.binomial, sp.factorial, sp.gamma, sp.harmonic, sp.Sum, sp.Product)
        for n in _counters(sp.Tuple(*edgy)) if depth < 3 else ():
            cases = (goal.value.subs(n, n + 1), goal.value.subs(n, 0))
            if all(self.everywhere(Fact(value, goal.op), [], depth + 2) for value in cases):
                self.methods.append("cases")
                return True
        return False

    def by_reduction(self, goal: Fact, depth: int) -> bool:
        method = "convexity" if by_tangent(goal) else "squaring" if by_squaring(goal) else None
        self.methods += [method] if method else []
        return method is not None

    def by_slope(self, goal: Fact, depth: int) -> bool:
        """Integrals of continuous functions from 0 to t: it holds at t = 0, and its derivative in t is zero."""
        nodes = set(_outermost(goal.value, (sp.Integral,)))
        ends = {node.limits[0][1:] for node in nodes}
        if goal.op != "==" or len(ends) != 1 or depth > 1:
            return False
        ((low, t),) = ends
        if low != 0 or not t.is_Symbol or t.is_integer or any(node.function.has(t) for node in nodes):
            return False
        marks = {node: sp.Dummy() for node in nodes}
        marked = goal.value.xreplace(marks)
        if not (_is_entire(marked, t) and all(_is_entire(node.function, node.limits[0][0]) for node in nodes)):
            return False
        slope = marked.diff(t) + sum(marked.diff(m) * n.function.subs(n.limits[0][0], t) for n, m in marks.items())
        start = marked.subs(dict.fromkeys(marks.values(), 0)).subs(t, 0)
        done = all(self.everywhere(Fact(value, "=="), [], depth + 2) for value in (start, slope))
        self.methods += ["differentiation"] * done
        return done

    def by_monotony(self, goal: Fact, depth: int) -> bool:
        """It holds at 0, and from there only grows."""
        smooth = all(isinstance(f, sp.exp | sp.log | sp.atan) for f in goal.value.atoms(sp.Function))
        if goal.op == "==" or not smooth or goal.value.has(*BINDERS, *KINKS):
            return False
        for u in sp.ordered(goal.value.free_symbols):
            v = sp.Dummy("v", nonnegative=True)
            closed = goal.value.subs(u, v)
            divisors = [p.base for p in closed.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
            divisors += [f.args[0] for f in closed.atoms(sp.log)]
            if u.is_nonnegative and not u.is_integer and all(has_sign(d, strict=True) for d in divisors):
                strictly = goal.op == ">" and u.is_positive
                start, slope = Fact(closed.subs(v, 0), ">=" if strictly else goal.op), goal.value.diff(u)
                if self.plain(start) and self.everywhere(Fact(slope, ">" if strictly else ">="), [], depth + 1):
                    self.methods.append("monotony")
                    return True
        return False


def _is_entire(expr: sp.Expr, x: sp.Symbol) -> bool:
    if expr == x or not expr.has(x):
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_integer and expr.exp.is_nonnegative) and _is_entire(expr.base, x)
    return isinstance(expr, sp.Add | sp.Mul | sp.exp) and all(_is_entire(arg, x) for arg in expr.args)


def _counters(expr: sp.Basic) -> list[sp.Symbol]:
    return [s for s in sp.ordered(expr.free_symbols) if s.is_Symbol and s.is_integer and s.is_nonnegative]


def _few(body: sp.Expr, k: sp.Symbol, start: sp.Expr, count: sp.Integer) -> sp.Expr:
    """``count`` terms from ``start`` on; for a negative count, minus as many before it."""
    places = range(count) if count >= 0 else range(count, 0)
    return sp.sign(count) * sp.Add(*(body.subs(k, start + j) for j in places))
