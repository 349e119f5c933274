"""One concrete meaning for everything in a relation, and the value of any term under it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import SIGN, Chance, Unknown, as_element, element, letters
from verify.checking.meanings import customs, values
from verify.checking.meanings.cast import Cast, variable_of
from verify.checking.meanings.setting import Budget, Rule, Setting, Suppose
from verify.checking.meanings.values import Matrix, Misfit, Open, lifted, scalar, times
from verify.numerics import balls
from verify.numerics.balls import ZERO, Env, Node, NoValue, Run, Undefined
from verify.numerics.program import COMPARISONS, program

Key = tuple[Any, ...]
Handler = Callable[["World", Any, "Frame"], Any]
_MOST_CALLS = 24


def keyed(name: str, indices: Iterable[fmpq]) -> Key:
    """With whole numbers as Python's own, which are ten times as quick to hash."""
    return name, *[int(index.p) if index.q == 1 else index for index in indices]


class Frame:
    """The values of the bound variables, with all that has been computed under them."""

    def __init__(self, bound: dict[Key, Any], is_open: bool = False, sharp: int = 0, depth: int = 0) -> None:
        self.bound, self.is_open, self.sharp, self.depth = bound, is_open, sharp, depth
        self.memo: dict[Any, Any] = {}

    def given(self, key: Key, value: Any, sharp: int = 0, deeper: int = 0) -> Frame:
        """``sharp`` counts the orders of the difference quotients, and ``depth`` the expectations, around a term."""
        mark = (key, int(value.p), int(value.q), sharp, deeper) if type(value) is fmpq else None
        if mark is None or (child := self.memo.get(mark)) is None:
            is_open = self.is_open or type(value) is Open
            child = Frame({**self.bound, key: value}, is_open, self.sharp + sharp, self.depth + deeper)
            self.memo[mark] = child
        return child


class Meanings(NamedTuple):
    """How binders and operators get their values, and how a name that nothing defines gets its own."""

    handlers: Mapping[type, Handler]
    undefined: Callable[[World, Unknown, list[Any], Frame], Any]


class Branch(Exception):
    """A random quantity was met whose outcome the expectation around it has yet to fix."""

    def __init__(self, key: Key, name: str) -> None:
        self.key, self.name = key, name


class World:
    def __init__(self, seed: int, setting: Setting, cast: Cast, budget: Budget, meanings: Meanings, wild: bool) -> None:
        self.seed, self.setting, self.cast, self.budget, self.wild = seed, setting, cast, budget, wild
        self.root, self.shapes, self.calls = Frame({}), dict(cast.shapes), 0
        self.drawn: dict[Key, Any] = {}
        self.fixed: dict[Any, Any] = {}
        """The values that solving an equation gave to names and terms."""
        self.drawing: set[Key] = set()
        self.trivial = self.estimated = False
        self.faint = False
        """Whether a random function was taken so far out that it is next to zero."""
        self.replaced = {rule.target: rule.right for rule in setting.rules if rule.is_explicit and rule.pattern is None}
        self.schemas = [rule for rule in setting.rules if rule.is_schema]
        self.definitions: dict[str, list[Rule]] = {}
        for rule in setting.rules:
            if rule.pattern is not None:
                self.definitions.setdefault(rule.pattern.name, []).append(rule)
        self.meanings = meanings

    def supposes(self, what: Suppose) -> bool:
        return what in self.setting.supposed

    def value(self, expr: Any, frame: Frame) -> Any:
        if (found := frame.memo.get(expr)) is None:
            self.budget.spend(1)
            found = frame.memo[expr] = self._value(expr, frame)
        return found

    def _value(self, expr: Any, frame: Frame) -> Any:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if self.fixed and expr in self.fixed:
            return self.fixed[expr]
        if self.replaced and expr in self.replaced and not self._is_captured(expr, frame):
            return self.value(self.replaced[expr], frame)
        for rule in self.schemas:
            if (value := rule.value_of(expr)) is not None:
                return self.value(value, frame)
        if expr.is_Symbol or type(expr) is Unknown:
            if expr.name == SIGN.name:
                return fmpq(1 - 2 * (self.seed // 2 % 2))
            whole = as_element(expr)
            if expr.is_Symbol and (expr.name,) in frame.bound:
                return frame.bound[expr.name,]
            return self.called(whole, [self.value(slot, frame) for slot in whole.slots], frame)
        if handler := self.meanings.handlers.get(type(expr)):
            return handler(self, expr, frame)
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr, frame)
        if not expr.args:
            return Open(expr) if frame.is_open and expr.is_finite else program(expr)(self._env(()))
        if expr.is_Mul:
            return self._product(expr.args, frame)
        if isinstance(expr, sp.hyper):
            raise NoValue("a hypergeometric function of unknown terms is not evaluated")
        parts = [self.value(part, frame) for part in expr.args]
        # Our unknown functions are real, and an author's need not be.
        self.trivial |= isinstance(expr, sp.im) and type(parts[0]) in (fmpq, arb) and self._is_open(expr)
        return values.total(parts) if expr.is_Add else self.apply(expr.func, parts, frame)

    def _is_open(self, expr: Any) -> bool:
        return any(term.args[2] and term.name not in self.definitions for term in expr.atoms(Unknown))

    def _is_captured(self, term: Any, frame: Frame) -> bool:
        """Whether an equation speaks of a letter that is bound here, and does not follow it as it moves."""
        return any((name,) in frame.bound for name in letters(term) - letters(self.replaced[term]))

    def _product(self, factors: Sequence[Any], frame: Frame) -> Any:
        """Sums take for granted that 1/n! is zero at its poles, and that an impossible case adds nothing."""
        try:
            return reduce(times, (self.value(factor, frame) for factor in factors))
        except Undefined:
            below = [g for f in factors if f.is_Pow and f.exp == -1 for g in sp.Mul.make_args(f.base)]
            counts = [self.value(g.args[0], frame) for g in below if isinstance(g, sp.factorial)]
            if any(type(n) is fmpq and n.q == 1 and n < 0 for n in counts):
                return ZERO
            chances = [f for f in factors if isinstance(f, Chance) and f.name == "P" and not f.args[2]]
            chances += [f for f in factors if customs.quantity(f) and self.supposes(Suppose.CUSTOMS)]
            if frame is not self.root and any(values.is_nought(self.value(f, frame)) for f in chances):
                return ZERO
            raise

    def _env(self, parts: Sequence[Any]) -> Env:
        env = Env({f"a{j}": part for j, part in enumerate(parts)})
        env.run = Run(work=1e5, complex_plane=any(type(part) is acb for part in parts))
        return env

    def apply(self, kind: Any, parts: Sequence[Any], frame: Frame) -> Any:
        """A function of SymPy's at these values."""
        if type(first := parts[0]) is Matrix:
            if kind is sp.Pow:
                return values.matrix_power(first, parts[1])
            if kind is sp.exp:
                return values.exponential(first)
            if kind is sp.Abs:
                return self.norm(first, fmpq(2), frame) if 1 in first.shape else values.determinant(first)
            if kind in (sp.conjugate, sp.re, sp.im):
                return first.map(lambda entry: self.apply(kind, [entry], frame))
            raise (NoValue if first.shape[0] == first.shape[1] else Misfit)("it takes a function of a matrix")
        if not any(type(scalar(part)) is Open for part in parts):
            if (
                kind is sp.Pow
                and type(parts[1]) is fmpq
                and parts[1].q in (3, 5)
                and type(first) is not acb
                and first < 0
            ):
                return self.apply(kind, [-first, parts[1]], frame) * (-1) ** int(parts[1].p % 2)
            if kind in _GROWING and balls.is_finite(parts[-1]) and balls.magnitude(parts[-1]) > 40:
                raise NoValue("a value is out of range")
            found = _function(kind, len(parts))(self._env(parts))
            found = found.real if type(found) is acb and found.imag.is_zero() else found
            if type(found) is fmpq or not frame.is_open:
                return found
        return Open(build(kind, [lifted(part) for part in parts]))

    def norm(self, vector: Any, order: Any, frame: Frame) -> Any:
        if type(vector) is not Matrix:
            raise Misfit("a norm needs a vector")
        endless = type(order) is arb and balls.infinity(order)
        if 1 not in vector.shape and not self.supposes(Suppose.ENTRYWISE):
            if not (endless or (type(order) is fmpq and order == 1)):
                return values.spectral_norm(vector, order)
            lines = (vector if endless else vector.transposed).rows
            return self.apply(sp.Max, [self.norm(Matrix((line,)), fmpq(1), frame) for line in lines], frame)
        sizes = [self.apply(sp.Abs, [entry], frame) for entry in vector.entries]
        if endless:
            return self.apply(sp.Max, sizes, frame)
        powers = values.total(self.apply(sp.Pow, [size, order], frame) for size in sizes)
        return self.apply(sp.Pow, [powers, values.reciprocal(order)], frame)

    def condition(self, test: Any, frame: Frame) -> Any:
        """True, False, or a relation in the open variable."""
        if isinstance(test, sp.Rel):
            left, right = (scalar(self.value(side, frame)) for side in test.args)
            if type(left) is Open or type(right) is Open:
                return sp.Rel(lifted(left), lifted(right), test.rel_op, evaluate=False)
            gap = left - right
            tied = type(gap) is not fmpq and balls.is_finite(gap) and balls.magnitude(gap) < -150
            unordered = type(gap) is acb and test.rel_op in ("==", "!=")
            return COMPARISONS[test.rel_op](0 if tied else 1 if unordered else balls.sign(gap), 0)
        if not test.args:
            return bool(test)
        found = test.func(*(self.condition(part, frame) for part in test.args))
        return bool(found) if found in (sp.true, sp.false) else found

    def _cases(self, expr: sp.Piecewise, frame: Frame) -> Any:
        pieces: list[tuple[Any, Any]] = []
        for body, test in expr.args:
            holds = self.condition(test, frame)
            if holds is True and not pieces:
                return self.value(body, frame)
            if holds is not False:
                pieces.append((lifted(self.value(body, frame)), sp.true if holds is True else holds))
            if holds is True:
                break
        if not pieces:
            raise Undefined("no case applies")
        return Open(build(sp.Piecewise, pieces))

    def key_of(self, variable: sp.Symbol, frame: Frame) -> Key:
        whole = element(variable.name)
        indices = [self.value(index, frame) for index in whole.slots]
        return keyed(whole.name, indices) if all(type(index) is fmpq for index in indices) else (variable.name,)

    def called(self, whole: Unknown, slots: list[Any], frame: Frame) -> Any:
        """The value of a name at these indices and arguments."""
        name, count = whole.name, len(whole.args[1])
        exact = all(type(slot) is fmpq for slot in slots)
        key = keyed(name, slots) if exact else None
        if key in frame.bound and count == len(slots):
            return frame.bound[key]
        if key is not None and key in self.fixed:
            return self.fixed[key]
        for rule in self.definitions.get(name, ()):
            inner = self._matched(rule, whole, slots, frame)
            if inner is None and count and not (rule.parameters or frame.depth or frame.sharp):
                inner = self._matched(rule, whole, slots, self.root)  # K_{t+1} is also the K_t of the next period.
            if inner is not None:
                self.calls += 1
                try:
                    if self.calls > _MOST_CALLS:
                        raise NoValue("its definitions go round in a circle")
                    if rule.right.has(Chance) and rule.pattern is not None and len(rule.pattern.slots) == len(slots):
                        # A random argument has no one value to pass.
                        passed = {
                            old: new for old, new in zip(rule.pattern.slots, whole.slots, strict=True) if old.is_Symbol
                        }
                        if not self.cast.random.isdisjoint(letters(whole.args[2])):
                            return self.value(substitute(rule.right, passed), frame)
                    found = self.value(rule.right, inner)
                    # Our few outcomes say nothing of an event that none of them is in, or of what they leave fixed.
                    chance = (frame is self.root or frame.sharp > 0) and isinstance(rule.right, Chance)
                    chance = chance and not self.setting.laws
                    self.trivial |= chance and rule.right.name != "E" and values.is_nought(found)
                    return found
                finally:
                    self.calls -= 1
        return self.meanings.undefined(self, whole, slots, frame)

    def _matched(self, rule: Rule, whole: Unknown, slots: list[Any], frame: Frame) -> Frame | None:
        """The frame in which a definition's body gives this value, if it does."""
        pattern: Any = rule.pattern
        count, wanted = len(whole.args[1]), list(pattern.slots)
        if len(pattern.args[1]) != count or len(pattern.args[3]) != len(whole.args[3]):
            return None
        bare = whole.name != "p" or "p" in self.cast.dependents  # Beside p(x), a lone p is mostly a chance.
        spatial = len(wanted) == count and not rule.needs.isdisjoint("xyz")
        if len(slots) == count + 1 and type(point := slots[-1]) is Matrix and (spatial or len(wanted) > count + 1):
            slots = [*slots[:count], *point.entries]  # F(r(t)) is F at the coordinates of r(t).
        if spatial and len(slots) - count in (2, 3):
            wanted += sp.symbols("x y z")[: len(slots) - count]
        elif len(slots) == count + 1 == len(wanted) + 1:
            # After y = x^2, y(2) is its value at x = 2.
            wanted += filter(None, [variable_of(rule, self.cast)])
        elif len(slots) == count and bare and all(slot.is_Symbol for slot in wanted[count:]):
            wanted = wanted[:count]
        if len(wanted) != len(slots):
            return None
        if rule.is_anchored and type(slots[0]) is fmpq and (lifted(slots[0]),) in rule.anchors:
            return None
        if rule.start is not None:
            if type(slots[0]) is not fmpq or slots[0].q != 1 or slots[0] < 0:
                raise NoValue("a recurrence gives its terms one by one, from the first")
            if slots[0] < rule.start:
                return None
        inner, seen = frame, set()
        # A slot such as log(x) follows the x that another slot binds.
        for slot, value in sorted(zip(wanted, slots, strict=True), key=lambda pair: not pair[0].is_Symbol):
            if slot.is_Symbol and not element(slot.name).slots and slot not in seen:
                inner = inner.given((slot.name,), value)
            elif slot.is_Symbol and slot not in seen and len(wanted) > count + 1:
                inner = inner.given(self.key_of(slot, inner), value)
            elif type(value) is Matrix and type(own := self.value(slot, inner)) is Matrix and own.rows == value.rows:
                continue
            elif (
                type(value) in (Open, Matrix)
                or type(own := self.value(slot, inner)) in (Open, Matrix)
                or not (value == own or (balls.is_finite(value - own) and balls.magnitude(value - own) < -150))
            ):
                return None
            seen.add(slot)
        return inner


_GROWING = (sp.exp, sp.Pow, sp.factorial, sp.gamma, sp.sinh, sp.cosh, sp.binomial, sp.sin, sp.cos, sp.tan)


@lru_cache(maxsize=1024)
def _function(kind: Any, count: int) -> Node:
    return program(build(kind, sp.symbols(f"a:{count}")))
