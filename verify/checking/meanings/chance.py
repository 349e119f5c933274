"""Expectations and probabilities in a world: exactly, on a small random probability space, or under a named law."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import fmpq

from derive.symbolic.trees import build, evaluated
from derive.symbolic.unknowns import Chance, Operation, Unknown, as_element, letters
from verify.checking.meanings import analysis, customs, draws, fitted, joint, laws, values
from verify.checking.meanings.cast import role, variance_of
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.values import Matrix, Open, lifted, minus, plus, scalar, times, total
from verify.checking.meanings.world import Branch, Frame, Key, World
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, NoValue, Undefined

_MOST_COORDINATES, _MOST_CELLS, _ORDERS = 6, 8, (1, 2, 3, 4)
EVENTS = ("is", "not", "cup", "cap", "setminus", "event", "member")


def _law(world: World, name: str, indices: Key = ()) -> tuple[Unknown, Unknown] | None:
    """The first that fits, with the element that it is stated for. That of X_2 is not that of X_1."""
    named = [(whole, law) for target, law in world.setting.laws if (whole := as_element(target)).name == name]
    named.sort(key=lambda pair: len(pair[0].slots) != len(indices))

    def fits(whole: Unknown) -> bool:
        numbered = whole.args[1] and all(slot.is_number for slot in whole.slots)
        return not (numbered and indices) or tuple(map(str, whole.slots)) == indices

    alike = named if world.supposes(Suppose.ALIKE) and len({law for _, law in named}) == 1 else []
    return next((pair for pair in named if fits(pair[0])), next(iter(alike), None))


def _key(world: World, name: str, indices: Key, frame: Frame) -> Key:
    """Of the outcome that a quantity depends on. An independent one has its own."""
    return "outcome", frame.depth, *((name, indices) if world.supposes(Suppose.INDEPENDENT) else ())


def _atoms(world: World, key: Key, label: Any) -> list[tuple[Any, Any]]:
    """The values of an outcome, with their masses."""
    whose = key[2:3] if world.supposes(Suppose.ALIKE) else key[2:]
    shares = draws.weights(world.seed, (whose, label), 3 if key[2:] else world.cast.atoms)
    return [(fmpq(j), share) for j, share in enumerate(shares)]


def _place(world: World, name: str, indices: Key, frame: Frame, count: int) -> int:
    """Which of its ``count`` values a random quantity has at the present outcome."""
    apart, key = world.supposes(Suppose.INDEPENDENT), _key(world, name, indices, frame)
    if key not in frame.bound and frame.depth:
        raise Branch(key, name)
    atom = int(frame.bound.get(key, ONE))
    indices = () if world.supposes(Suppose.ALIKE) else indices
    keys = draws.numbers(world.seed, name, indices, "order")[: 3 if apart else world.cast.atoms]
    return sum(other < keys[atom] for other in keys) % count


def _happens(world: World, name: str, indices: Key, frame: Frame) -> fmpq:
    """1 or 0, for a named event or an indicator."""
    return fmpq(int(_place(world, name, indices, frame, 3 if world.supposes(Suppose.INDEPENDENT) else 2) > 0))


def outcome(world: World, name: str, indices: Key, frame: Frame) -> Any:
    """The value of a random quantity."""
    if frame.depth and _law(world, name, indices) is not None:
        if (key := ("law", frame.depth, name, indices)) not in frame.bound:
            raise Branch(key, name)
        return frame.bound[key]
    binary = world.supposes(Suppose.BINARY) and name in world.setting.having("binary")
    if binary or (world.supposes(Suppose.INDICATORS) and name.partition("_")[0] == "I"):
        return _happens(world, name, indices, frame)
    if (spread := world.cast.values) and len(world.cast.random) == 1 and not indices:
        value = spread[_place(world, name, indices, frame, len(spread))]
        return fmpq(value.p, value.q)
    drawn = _drawn(world, name, indices, frame)
    counted = name in world.cast.counts or (world.cast.discrete and name in world.cast.compared)
    if not frame.depth or counted or not (stated := fitted.moments(world, name, indices)):
        return drawn
    key = _key(world, name, indices, frame)
    every = [(_drawn(world, name, indices, frame.given(key, at)), share) for at, share in _atoms(world, key, ())]
    return fitted.value(world, drawn, every, stated)


def _drawn(world: World, name: str, indices: Key, frame: Frame) -> Any:
    place = _place(world, name, indices, frame, 3 if world.cast.coarse else world.cast.atoms)
    if world.cast.discrete or name in world.cast.counts:
        return fmpq(place + world.seed % 2)
    own = draws.numbers(world.seed, name, () if world.supposes(Suppose.ALIKE) else indices)
    found = draws.hundredths(own[place], 0.1, 3) * draws.scale(world.seed, name, world.wild)
    return found - 1 if world.cast.signed else found


def _cell(world: World, name: str, indices: Key) -> tuple[int, int] | None:
    """For an event that the text lets not overlap with others: which of how many cells it is."""
    apart, whole = (world.setting.having(kind) for kind in ("disjoint", "partition"))
    if not world.supposes(Suppose.DISJOINT) or name not in apart | whole or len(indices) > 1:
        return None
    if not indices:
        names = sorted(apart | whole)
        return names.index(name), len(names) + 1
    ends = (kind.removeprefix("up to ") for own, kind in world.setting.kinds if own == name and "up to " in kind)
    end = next((end for end in ends if end.isalnum()), None)
    if end is None:
        return int(indices[0]) % _MOST_CELLS, _MOST_CELLS
    count = int(end) if end.isdecimal() else analysis.integer(world.value(sp.Symbol(end), world.root))
    return int(indices[0]) % count, count


def event(world: World, expr: Any, frame: Frame) -> Any:
    """1 where it happens, and 0 elsewhere."""
    whole = as_element(expr)
    if isinstance(whole, Unknown):
        indices = tuple(str(world.value(slot, frame)) for slot in whole.slots)
        cell = _cell(world, whole.name, indices)
        if cell is not None:
            return fmpq(int(_place(world, "cell", (), frame, cell[1]) == cell[0]))
        return _happens(world, whole.name, indices, frame)
    if expr.is_Mul:
        return _all(world, expr.args, frame)
    if not isinstance(expr, Operation) or expr.name not in EVENTS:
        raise NoValue("what stands in a probability is not an event")
    if expr.name == "is":
        holds = world.condition(expr.args[1], frame)
        return fmpq(int(holds)) if isinstance(holds, bool) else Open(build(sp.Piecewise, [(1, holds), (0, True)]))
    if expr.name == "member":
        return fmpq(int(draws.is_member(world.seed, expr.args[2].name, str(world.value(expr.args[1], frame)))))
    first, *others = (event(world, part, frame) for part in expr.args[1:])
    if not others:
        return minus(ONE, first) if expr.name == "not" else first
    both = times(first, others[0])
    return both if expr.name == "cap" else minus(first if expr.name == "setminus" else plus(first, others[0]), both)


def _all(world: World, events: Any, frame: Frame) -> Any:
    found = ONE
    for part in events:
        found = times(found, event(world, part, frame))
    return found


def _mean(world: World, term: Callable[[Frame], Any], frame: Frame, label: Any) -> Any:
    """Over each random quantity that the term turns out to need. Those with endless values are left open till last."""
    inner = frame
    endless: dict[sp.Symbol, laws.Law] = {}
    while True:
        try:
            return joint.mean(world, _listed(world, term, inner, label), endless, frame)
        except Branch as branch:
            if branch.key[1] != frame.depth:
                raise
            if branch.key[0] != "law":
                raise NoValue("its law depends on another random quantity") from None
            x = sp.Symbol(f"r{len(inner.bound)}")
            endless[x] = _law_of(world, branch.name, branch.key[3], x, frame)
            inner = inner.given(branch.key, Open(x))


def _listed(world: World, term: Callable[[Frame], Any], frame: Frame, label: Any) -> Any:
    """The mean over those that have a few values."""
    try:
        return term(frame)
    except Branch as branch:
        key = branch.key
        if key[1] != frame.depth:
            raise
        _require_joint_law(world, key, frame)
        if key[0] == "outcome":
            points = _atoms(world, key, label)
        elif not (points := _points(world, branch.name, key[3], frame)):
            raise
    return total(times(share, _listed(world, term, frame.given(key, at), label)) for at, share in points)


def _require_joint_law(world: World, key: Key, frame: Frame) -> None:
    """Of one more quantity, and those whose outcomes are fixed. Two values of one process are not independent."""
    fixed = [other for other in frame.bound if other[0] in ("law", "outcome") and other[1:2] == (frame.depth,)]
    if len(fixed) >= _MOST_COORDINATES:
        raise NoValue("it has too many random quantities")
    stated = _law(world, *key[2:]) if key[0] == "law" else None
    process = stated is not None and stated[0].args[2] and any(other[2:3] == key[2:3] for other in fixed)
    if process or (fixed and not world.supposes(Suppose.INDEPENDENT)):
        raise NoValue("the joint law is not given")


def _points(world: World, name: str, indices: Key, frame: Frame) -> list[tuple[Any, Any]]:
    """The values of a quantity with their masses, if it has only a few."""
    law = _law_of(world, name, indices, x := customs.POINT, frame)
    few = law.discrete and law.high.is_Integer and law.high - law.low < 30
    masses = law.table or [(sp.S(j), law.density.subs(x, j)) for j in (range(law.low, law.high + 1) if few else ())]
    return [tuple(analysis.closed(world, Open(part), frame) for part in pair) for pair in masses]


def density(world: World, name: str, at: Any, everywhere: bool, frame: Frame) -> Any:
    """Of the quantity's law, if it has one."""
    if _law(world, name) is None:
        if type(at) is Open:
            raise NoValue("the law of a random quantity is not given")
        return None
    law = _law_of(world, name, (), x := customs.POINT, frame)
    return world.value(laws.supported(law, x) if everywhere else law.density, frame.given((x.name,), at))


def _law_of(world: World, name: str, indices: Key, x: sp.Symbol, frame: Frame) -> laws.Law:
    """Its parameters follow its element: after T_n ~ Exp(n), T_3 has the rate 3."""
    found = _law(world, name, indices)
    assert found is not None
    whole, stated = found
    for slot, index in zip(whole.slots, indices, strict=False):
        if slot.is_Symbol and re.fullmatch(r"-?\d+(/\d+)?", index):
            frame = frame.given((slot.name,), fmpq(*map(int, index.split("/"))))
        elif slot.is_Symbol or (whole.args[2] and str(world.value(slot, frame)) != index):
            raise NoValue("its law is given for another time")
    return _stated(world, stated, x, frame)


def _stated(world: World, stated: Unknown, x: sp.Symbol, frame: Frame) -> laws.Law:
    if stated.name in laws.WRITTEN:
        return _written(world, stated, x, frame)
    parameters = [lifted(scalar(world.value(part, frame))) for part in stated.args[2]]
    squared = stated.args[2][-1].is_Pow and stated.args[2][-1].exp == 2  # As in N(0, σ²), it is a variance.
    return laws.law(stated.name, parameters, x, world.supposes(Suppose.OTHER_LAW) and not squared)


def _written(world: World, stated: Unknown, x: sp.Symbol, frame: Frame) -> laws.Law:
    """That its formula adds up to 1 shows that we have the right one, and all of its range."""
    body = lifted(scalar(world.value(stated.args[2][0], frame.given((customs.POINT.name,), Open(x)))))
    discrete = laws.is_discrete(stated.name)
    ranges = [(0, sp.oo), (1, sp.oo)] if discrete else [(-sp.oo, sp.oo), (0, sp.oo), (0, 1)]
    if isinstance(body, sp.Piecewise):
        ranges = ranges[:1]
    if isinstance(body, sp.Piecewise) and body.args[-1] == (0, True) and len(body.args) == 2:
        tests = sp.And.make_args(body.args[0][1])
        lows, highs = ([t for t in tests if getattr(t, side, None) == x] for side in ("gts", "lts"))
        if len(lows) == 1 and len(highs) == len(tests) - 1 < 2:
            low, high = evaluated(lows[0].lts), evaluated(highs[0].gts) if highs else sp.oo
            strict = [discrete and any("=" not in t.rel_op for t in side) for side in (lows, highs)]
            body, ranges = body.args[0][0], [(low + int(strict[0]), high - int(strict[1]))]
    for ends in (sp.Tuple(*pair) for pair in ranges):
        whole = build(sp.Sum if discrete else sp.Integral, (body, sp.Tuple(x, *ends)))
        with contextlib.suppress(Undefined):
            mass = analysis.closed(world, Open(whole), world.root)
            if type(mass) is not Open and balls.is_finite(mass) and balls.magnitude(mass - 1) <= -30:
                return laws.Law(body, ends[0], ends[1], discrete)
    raise NoValue("what may be its density does not add up to 1")


def _is_event(world: World, given: sp.Basic, expr: Chance) -> bool:
    """P(B | A) is given that A happens, and P(B | Y) is given the value of Y."""
    if isinstance(given, Operation) or given in world.cast.events:
        return True
    return expr.name == "P" and (role(given) or ("",))[0] not in ("X", "Y", "Z")


def chance(world: World, expr: Chance, frame: Frame) -> Any:
    _, operands, given, names = expr.args
    events = [part for part in given if _is_event(world, part, expr)]
    known = [(part, world.value(part, frame)) for part in given if part not in events]
    if any(type(value) is Open for _, value in known):
        raise NoValue("it conditions on a continuous quantity")
    start = frame.given(("expecting",), ONE, deeper=1)
    # E_q is under another law than E, while in E_N[E(S | N)] the label only tells what is left to average.
    left = operands[0].args[2] if isinstance(operands[0], Chance) else ()
    label = tuple(str(name) for name in names if name not in left)

    def weight(at: Frame) -> Any:
        same = all(_same(world.value(part, at), value) for part, value in known)
        return _all(world, events, at) if same else ZERO

    mass = _mean(world, weight, start, label) if given else ONE
    if values.is_nought(mass):
        raise Undefined("it conditions on an impossible event")

    def mean(term: Callable[[Frame], Any]) -> Any:
        def weighted(at: Frame) -> Any:
            share = weight(at)
            return ZERO if values.is_nought(share) else times(share, term(at))

        return times(values.reciprocal(mass), _mean(world, weighted, start, label))

    def covariance(a: Any, b: Any) -> Any:
        def product(x: Any, y: Any) -> Any:
            return times(x, Matrix(y.transposed.rows) if type(y) is Matrix else y)

        joint = mean(lambda at: product(world.value(a, at), world.value(b, at)))
        return minus(joint, product(mean(lambda at: world.value(a, at)), mean(lambda at: world.value(b, at))))

    if expr.name == "P":
        found = mean(lambda at: _all(world, operands, at))
        lawful = bool(world.setting.laws) and all(_law(world, name) for name in world.cast.random)
        certain = frame is world.root and type(found) is fmpq and found in (0, 1)
        # On our few outcomes a distribution function is flat almost everywhere.
        flat = frame.sharp > 0 and any(isinstance(test, sp.Rel) for event in operands for test in event.args)
        # The letters of a law are drawn small, so that a large count is seldom reached.
        lettered = any(letters(law.args[2]) for _, law in world.setting.laws)
        beyond = certain and lettered and any(abs(n) > 2 for n in operands.atoms(sp.Integer))
        world.trivial |= beyond or ((certain or flat) and not lawful)
        return found
    if expr.name == "E":
        return mean(lambda at: world.value(operands[0], at))
    if expr.name == "sd":
        return world.apply(sp.Pow, [world.value(variance_of(expr), frame), fmpq(1, 2)], frame)
    found = covariance(operands[0], operands[-1])
    if expr.name == "Corr":
        spread = times(covariance(operands[0], operands[0]), covariance(operands[-1], operands[-1]))
        return times(found, world.apply(sp.Pow, [spread, fmpq(-1, 2)], frame))
    return found


def moments(world: World, expr: Operation, frame: Frame) -> Matrix:
    """The first few of a quantity, which is given as its mean; or those of a named law."""
    if expr.name == "moments":
        _, (quantity,), *rest = expr.args[1].args
        found = [world.value(Chance("E", [build(sp.Pow, (quantity, n))], *rest), frame) for n in _ORDERS]
    else:
        moment = _stated(world, Unknown(expr.args[1], (), expr.args[2]), customs.POINT, frame).moment
        if moment is None:
            raise NoValue("the law's moments are not known")
        world.budget.spend(30)
        found = [world.value(moment(n), frame) for n in _ORDERS]
    return Matrix((tuple(map(scalar, found)),))


def _same(a: Any, b: Any) -> bool:
    gap = minus(a, b)
    return all(
        type(x) is not Open and balls.magnitude(x) < -150 for x in (gap.entries if type(gap) is Matrix else [gap])
    )
