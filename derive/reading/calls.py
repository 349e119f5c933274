"""Reading calls: of standard functions, of indicators, and of an author's own definitions."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction

from derive.reading import vocabulary as v
from derive.reading.chance import events, label_of, membership
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import Definition
from derive.reading.nodes import (
    Factor,
    add,
    factors_of,
    first_token,
    mentions,
    multiply,
    negate,
    over,
    power,
    tokens_of,
)
from derive.reading.tokens import Token, is_plain
from derive.symbolic.functions import Length, Root
from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import Chance, Operation, Over, is_open, letters

_INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "cot", "sec", "csc")}
_INVERSES |= {f"{name}h": f"{inverse}h" for name, inverse in _INVERSES.items()}
_INVERSES["erf"] = "erfinv"
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_BRANCHES: dict[type, tuple[str, Callable[[sp.Expr, sp.Expr], sp.Expr]]] = {
    sp.acot: ("(0, π)", lambda x, value: add([sp.pi / 2, negate(build(sp.atan, (x,)))])),
    sp.asec: ("[0, π/2) and [π, 3π/2)", lambda x, value: _if_negative(x, add([2 * sp.pi, negate(value)]), value)),
    sp.acsc: ("(0, π/2] and (π, 3π/2]", lambda x, value: _if_negative(x, add([sp.pi, negate(value)]), value)),
}
_POINT = sp.Symbol("ξ")
_SPELT_OUT = {
    "sqrt": lambda x: power(x, sp.S.Half),
    "cbrt": lambda x: power(x, sp.Rational(1, 3)),
    "log2": lambda x: build(sp.log, (x, 2)),
    "log10": lambda x: build(sp.log, (x, 10)),
    "log1p": lambda x: build(sp.log, (add([sp.S.One, x]),)),
    "expm1": lambda x: add([power(sp.E, x), sp.S.NegativeOne]),
    "Rational": over,
    "Eq": lambda a, b: build(sp.Eq, (a, b)),
    "Ne": lambda a, b: build(sp.Ne, (a, b)),
}


def function(b: Context, here: Factor, rest: list[Factor]) -> Any:
    name = here.atom.text
    if not rest or rest[0].operator:
        raise b.fail(here, f"{name} needs an argument, as in {name}(x).")
    inner = factors_of(rest[0].atom) if rest[0].is_a("group") else []
    if len(inner) == 1 and inner[0].is_a("bracket") and not inner[0].scripts and not inner[0].minus:
        rest[0] = replace(inner[0], scripts=rest[0].scripts)
    after: list[Any] = []
    if rest[0].is_a("bracket") and rest[0].atom.children[0].text in ("(", "[", "\\{"):
        held = rest.pop(0)
        if v.FORMS.get(name) is not None:
            return b.scripted(_form(b, v.FORMS[name], held), held.scripts)
        arguments, after = [b.number(a, held) for a in b.arguments(held.atom)], held.scripts
        if after and not is_plain(b.text) and _takes_the_power(b, name, held):
            arguments, after = [b.scripted(arguments[0], after)], []
        elif not after and rest and _takes_the_angle(b, name, arguments[0], rest[0]):
            arguments = [multiply([arguments[0], b.number(b.product([rest.pop(0)]), here)])]
    elif name == "conjugate":
        held = rest.pop(0)
        arguments, after = [b.value(held.atom.children[1])], held.scripts
        if not b.scope.complexes and not any(t.text in ("i", "z", "w") for t in b.tokens):
            b.guess(here, "a line over a compound term may be a mean, a conjugate or a complement. Write it out.")
            return b.scripted(Operation("not", *arguments) if b.in_event else Chance("E", arguments, (), ()), after)
    else:
        arguments = [_bare_argument(b, here, rest)]
    low, high = here.script("sub"), here.script("sup")
    if low is not None:
        if name not in ("log", "Li"):
            raise b.fail(low, f"{name} with a subscript can't be checked. List its arguments instead.")
        arguments.insert(1 if name == "log" else 0, b.value(low.children[1]))
    if name == "log" and low is None and len(arguments) == 1 and b.scope.lenient and b.choices is not None:
        bases = [Option(base, f"log is read with base {base}") for base in ("2", "10")]
        if base := b.choose("log", Option(""), *bases):
            arguments.append(sp.Integer(base))
    if name == "lg":
        bases = [Option(base, f"lg is read with base {base}" * (base != "2")) for base in ("2", "10")]
        refusal = here, "lg may have the base 2 or 10. Write \\log_2 or \\log_{10}."
        name = f"log{b.choose('lg', *bases, refusal=refusal)}"
    raised = factors_of(high) if high is not None else []
    if len(raised) == 1 and raised[0].is_a("bracket") and not (raised[0].minus or is_plain(b.text)):
        raise b.fail(high, f"{name}^{{(n)}} may be a power, a derivative or an iterate. Write it out.")
    exponent = None if high is None else b.value(high.children[1])
    if exponent == -1:
        if name not in _INVERSES:
            raise b.fail(high, f"{name}^{{-1}} may mean the inverse function or 1/{name}. Write the one that you mean.")
        name, exponent = _INVERSES[name], None
    angle = arguments[0]
    if name in _CIRCULAR and angle.is_Rational and abs(angle) >= 10 and _in_degrees(b):
        arguments = [over(multiply([angle, sp.pi]), sp.Integer(180))]
    scaled = Option("scaled", "sinc x is read as sin(πx)/(πx)")
    if name == "sinc" and b.scope.lenient and b.choose("sinc", Option(""), scaled):
        arguments = [multiply([sp.pi, angle])]
    marks = [script for script in here.scripts if isinstance(script, Token)]
    if marks and (len(arguments) > 1 or any(mark.text != "'" for mark in marks)):
        raise b.fail(marks[0], f"this can't stand between {name} and its argument.")
    value = _on_its_branch(b, _called(b, here, name, [_POINT] if marks else arguments))
    if isinstance(value, InverseTrigonometricFunction) and _gives_an_angle(b) and _in_degrees(b):
        value = over(multiply([sp.Integer(180), value]), sp.pi)
    if marks:
        value = substitute(build(sp.Derivative, (value, (_POINT, len(marks)))), {_POINT: arguments[0]})
    return b.scripted(value if exponent is None else power(value, exponent), after)


def _in_degrees(b: Context) -> bool:
    degrees = Option("degrees", "an angle with no unit is read in degrees")
    return b.scope.lenient and bool(b.choose("bare angles", Option(""), degrees))


def _gives_an_angle(b: Context) -> bool:
    """Whether the formula equates something to a number that is too large for a principal value in radians."""
    numbers = re.findall(r"(?:=|≈|\\approx)[\s&-]*(\d+)(?:\.\d+)?\s*(?:$|[.,](?!\d)|\\\\)", b.text)
    return any(len(digits) < 4 and int(digits) > 3 for digits in numbers)


def _takes_the_power(b: Context, name: str, held: Factor) -> bool:
    """Whether f(a)^b is f(a^b). For any function but a logarithm, convention speaks against that."""
    inside, outside = (Option(key, f"the power in {name}(a)^b is read as {key}") for key in ("inside", "outside"))
    if name in ("log", "ln", "lg"):
        problem = f"{name}(a)^b may mean ({name} a)^b or {name}(a^b). Add brackets."
        return b.choose(held, inside, outside, refusal=(held.scripts, problem)) == "inside"
    compound = name == "exp" or (name in _CIRCULAR and len(list(tokens_of(held.atom))) > 2)
    if not (b.scope.lenient and compound and held.script("sup") is not None):
        return False
    return b.choose("power of a call", Option("outside"), inside._replace(usual=False)) == "inside"


def _takes_the_angle(b: Context, name: str, multiple: sp.Expr, after: Factor) -> bool:
    """Whether it is like sin(n + 1)x, where the bracket holds a count and the angle comes after it."""
    counts = multiple.is_Add and bool(letters(multiple)) and letters(multiple) <= set("jkmnN")
    lone = after.is_a("NAME") and not (after.operator or after.scripts or after.atom.spaced) and after.atom.text != "d"
    if not (b.scope.lenient and name in _CIRCULAR and counts and lone):
        return False
    inside = Option("inside", f"{name}(a)x is read as {name}(ax)")
    return b.choose("angle after a bracket", inside, Option("outside")) == "inside"


def _on_its_branch(b: Context, value: Any) -> Any:
    """Books differ in what arccot, arcsec and arccsc are at negative numbers."""
    if b.choices is None or type(value) not in _BRANCHES or value.args[0].is_positive:
        return value
    x, (values, other) = value.args[0], _BRANCHES[type(value)]
    note = f"{type(value).__name__.replace('a', 'arc', 1)} is read with values in {values}"
    return other(x, value) if b.choose(note, Option(""), Option("other", note)) else value


def _if_negative(x: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return build(sp.Piecewise, [(then, sp.Lt(x, 0, evaluate=False)), (otherwise, True)])


def _called(b: Context, here: Factor, name: str, arguments: list[sp.Expr]) -> Any:
    try:
        if name in ("dim", "Length"):
            return Length(sp.IndexedBase(*arguments))
        return _SPELT_OUT[name](*arguments) if name in _SPELT_OUT else build(v.FUNCTIONS[name], arguments)  # type: ignore[operator, arg-type]
    except (TypeError, ValueError, KeyError):
        raise b.fail(here, f"{name} does not take these {len(arguments)} arguments.") from None


def _bare_argument(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    """What a function without brackets takes: ``2 pi x`` in ``cos 2 pi x sin y``."""
    name = here.atom.text
    if rest[0].is_a("FUNCTION") or rest[0].is_a("BIG") or rest[0].is_a("integral"):
        return b.number(b.unit(rest), here)
    if rest[0].is_a("group") or rest[0].is_a("bracket"):
        return b.number(b.product([rest.pop(0)]), here)
    short = 1
    while short < len(rest) and not rest[short].operator:
        factor = rest[short]
        calls = (factor.is_a("bracket") or factor.is_a("given")) and b.is_call(rest[short - 1], factor)
        if not calls and (not factor.is_a("NAME") or factor.atom.spaced or factor.atom.text == "e"):
            break
        short += 1
    ends = ("FUNCTION", "BIG", "integral", "AT", "DOTS", "D")
    stops = (j for j, f in enumerate(rest) if j and (f.operator or any(map(f.is_a, ends)) or first_token(f).spaced))
    long = max(short, next(stops, len(rest)))
    # After a bare coefficient, as in sin ½(a + b) or log 2πe, the argument most likely goes on.
    constant = all(t.kind != "NAME" or t.text == "pi" for t in tokens_of(rest[:short]))
    count = short
    if long > short:
        whole = Option("long", f"{name} is read as taking the whole product after it", constant or b.scope.lenient)
        options = Option("short", f"{name} is read as taking only what comes first after it" * constant), whole
        problem = (rest[short], f"this factor may be inside {name} or after it. Add brackets.") if constant else None
        count = long if b.choose(here, *options[:: -1 if constant else 1], refusal=problem) == "long" else short
    elif short > 1 and b.scope.lenient and rest[1].is_a("NAME") and not rest[0].is_a("NUMBER"):
        count = (
            short
            if b.choose(here, Option("all"), Option("one", f"{name} is read as taking one letter")) == "all"
            else 1
        )
    if count < len(rest) and rest[count].operator == "/" and not rest[count].is_a("FUNCTION"):
        options = (
            Option("in", f"{name} a/b is read as {name}(a/b)"),
            Option("out", f"{name} a/b is read as ({name} a)/b"),
        )
        problem = rest[count], f"{name} a/b may mean {name}(a/b) or ({name} a)/b. Add brackets."
        count += b.choose(rest[count], *options, refusal=problem) == "in"
    taken = rest[:count]
    del rest[:count]
    return b.number(b.product(taken), here)


def _form(b: Context, kind: Any, held: Factor) -> sp.Expr:
    """SymPy's own spellings, such as ``Sum(f, (k, 0, n))``."""
    parts = held.atom.children[1].children
    leads = [first for part in parts[1:] for first in [t for t in tokens_of(part) if t.kind != "OPEN"][:1]]
    bound = [b.name_of(t) for t in leads[: 1 if kind in (sp.Limit, Root) else None] if t.kind == "NAME"]
    with b.binding(*(bound if kind is not sp.Piecewise else ())):
        body, *others = arguments = b.arguments(held.atom)
    pairs = all(isinstance(a, tuple) and len(a) == 2 and isinstance(a[0], sp.Expr) for a in arguments)
    if kind is sp.Piecewise and pairs and not any(isinstance(a[1], sp.Expr | tuple) for a in arguments):
        return build(kind, arguments)
    ranges = [o for o in others if isinstance(o, tuple) and len(o) == 3 and all(isinstance(x, sp.Expr) for x in o)]
    if (
        kind in (sp.Sum, sp.Product, sp.Integral)
        and others
        and ranges == others
        and all(r[0].is_Symbol for r in ranges)
    ):
        for limits in ranges:
            body = build(kind, (b.number(body, held), sp.Tuple(*limits)))
        return body
    if others and all(isinstance(a, sp.Expr) for a in arguments) and others[0].is_Symbol:
        if kind is sp.Derivative and len(others) <= 2 and not others[-1].is_Symbol:
            return build(kind, (body, tuple(others)))
        if kind is sp.Derivative and all(o.is_Symbol for o in others):
            return build(kind, arguments)
        if kind is sp.Limit and len(others) == 2 and not others[1].has(others[0]):
            return sp.Limit(*arguments, dir="+-")
        if kind is Root and len(others) == 3:
            return Root(*arguments)
    shapes = {sp.Piecewise: "(a, x > 0), (b, True)", sp.Derivative: "f, x", sp.Limit: "f, x, 0", Root: "f, x, 0, 1"}
    raise b.fail(held, f"write this as {kind.__name__}({shapes.get(kind, 'f, (k, 0, n)')}).")


def operation(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """A trace, a determinant or a Laplace transform, if one starts here."""
    name, high = here.atom.text, here.script("sup")
    if not rest or rest[0].operator or b.is_variable(name):
        return None
    if name in v.OPERATIONS:
        b.require_open(here, f"{name} takes a matrix, and has no value here. Write the entries out as formulas.")
        scripts = rest[0].scripts if rest[0].is_a("bracket") else []
        operand = b.unit([replace(rest.pop(0), scripts=[])] if scripts else rest)
        return b.scripted(Operation(v.OPERATIONS[name], b.number(operand, here)), scripts)
    braced = rest[0].is_a("bracket") and rest[0].atom.children[0].text in ("\\{", "[")
    if name not in ("L_cal", "L_scr") or not braced or b.choices is None or here.atom.subscript:
        return None
    held, s, t = rest.pop(0), sp.Symbol("s"), sp.Symbol("t")
    if high is not None:
        return _original(b, here, held, rest)
    b.choose("transform", Option("Laplace", "L is read as the Laplace transform from t to s"))
    with b.binding("t"):
        body = multiply([power(sp.E, negate(multiply([s, t]))), b.value(held.atom.children[1])])
    transform = build(sp.Integral, (body, sp.Tuple(t, 0, sp.oo)))
    follows = rest and rest[0].is_a("bracket") and not (rest[0].operator or rest[0].scripts)
    if follows and any(token.text == "s" for token in tokens_of(rest[0].atom)):
        options = Option("at"), Option("product", "a bracket after a transform is read as a factor")
        if b.choose("transform at", *options) == "at":
            return Operation("at", transform, s, b.value(rest.pop(0).atom.children[1]))
    return transform


def _original(b: Context, here: Factor, held: Factor, rest: list[Factor]) -> sp.Expr:
    """An inverse Laplace transform. Unless it is of a rational function, only its linearity is known."""
    s, written = sp.Symbol("s"), {token.text for token in b.tokens}
    with b.binding("s"):
        image = b.value(held.atom.children[1])
    rational = not is_open(image) and image.has(s) and image.is_rational_function(s)
    worked = Option("worked", "L is read as the Laplace transform, in s")
    if not rational or b.choose("original", worked, Option("linear")) == "linear":
        b.guess(here, "this inverse transform can't be evaluated.")
        return Over("int", image, s, label_of(b, here))
    if rest and rest[0].is_a("bracket") and not (rest[0].operator or rest[0].scripts):
        return Operation("at", Operation("original", image), s, b.value(rest.pop(0).atom.children[1]))
    if b.bound or rest or written.isdisjoint("tx"):
        b.guess(here, "it is not clear at which time the inverse transform is taken.")
    time = min(b.bound) if b.bound else "x" if "x" in written and "t" not in written else "t"
    return Operation("at", Operation("original", image), s, sp.Symbol(time))


def indicator(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    """1 where a condition holds, or where the argument is in a set; elsewhere 0."""
    low = here.script("sub")
    held = rest[0].atom if rest and rest[0].is_a("bracket") and not rest[0].operator else None
    counted = low is not None and [t.text for t in tokens_of(low)][1:] in (["n"], ["N"], ["p"], ["m"], ["k"], ["d"])
    if (low is None and held is None) or counted:
        b.require_open(here, "an indicator needs its condition, as in \\mathbf{1}\\{x > 0\\}.")
        return b.scripted(Operation("ones"), [s for s in here.scripts if isinstance(s, Token) or s.data != "sub"])
    stated = low is not None and any(token.kind in ("REL", "PROPERTY") for token in tokens_of(low))
    if low is not None and held is not None and not stated:
        return one_if(membership(b, b.value(rest.pop(0).atom.children[1]), low))
    node = (low or rest.pop(0).atom).children[1]
    if not any(token.kind in ("REL", "PROPERTY") for token in tokens_of(node)):
        b.require_open(node, "a condition, such as x > 0, must stand here.")
        with events(b):
            return Operation("event", b.value(node))
    if (
        stated
        and held is not None
        and len(inside := list(tokens_of(held))) == 2
        and mentions(b.text, low, inside[1].text)
    ):
        rest.pop(0)
    return one_if(b.truth(node))


def one_if(condition: Any) -> sp.Expr:
    return build(sp.Piecewise, [(sp.S.One, condition), (sp.S.Zero, sp.true)])


def hypergeometric(b: Context, rest: list[Factor]) -> sp.Expr:
    """pFq(a, b; c; z), from its F on."""
    low, held = b.indices(rest[0].atom), rest[1]
    del rest[:2]
    *parameters, z = (b.number(a, held) for a in b.arguments(held.atom))
    if not low[0].is_Integer or low[0] > len(parameters):
        raise b.fail(held, "a hypergeometric function needs all its parameters, as in {}_2F_1(a, b; c; z).")
    above = len(parameters) - int(low[0])
    return b.scripted(sp.hyper(parameters[:above], parameters[above:], z), held.scripts)


def primed(name: str, definitions: Mapping[str, Definition]) -> Definition | None:
    """G' and G'', where G is a defined function of one argument."""
    base = definitions.get(name.replace("_prime", ""))
    if base is None or len(base.arguments) != 1 or "_prime" not in name:
        return None
    return replace(base, body=build(sp.Derivative, (base.body, (base.arguments[0], name.count("_prime")))))


def defined(b: Context, definition: Definition, here: Factor, rest: list[Factor], indices: list[sp.Expr]) -> sp.Expr:
    values, after = list(indices), []
    if definition.arguments and rest and rest[0].is_a("bracket") and not rest[0].operator:
        held = rest.pop(0)
        values, after = values + [b.number(a, held) for a in b.arguments(held.atom)], held.scripts
    if len(indices) != len(definition.indices) or len(values) != len(indices) + len(definition.arguments):
        wanted = f"{len(definition.indices)} subscripts and {len(definition.arguments)} arguments"
        raise b.fail(here, f"{first_token(here).text} was defined with {wanted}. Give as many.")
    return b.scripted(b.scripted(definition.applied(values), here.scripts), after)
