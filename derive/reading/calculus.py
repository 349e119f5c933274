"""Reading integrals, derivatives, and the bars that put values into them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy as sp

from derive.reading import fields, pending, ranges
from derive.reading import vocabulary as v
from derive.reading.chance import label_of
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import subscript_parts
from derive.reading.nodes import Factor, add, factors_of, first_token, mentions, multiply, negate, over, tokens_of
from derive.reading.operators import take_operand
from derive.reading.tokens import Token
from derive.symbolic.errors import Misprint, ParseError
from derive.symbolic.trees import build, evaluated, substitute, transform
from derive.symbolic.unknowns import Operation, Over, Unknown, as_element, element, is_open, letters

_VARIABLES = ("x", "t", "u", "y", "theta", "r", "s", "z", "v", "w", "tau")
_PARAMETERS = ("u", "v", "s", "r", "theta", "phi", "varphi")
"""Those of a surface."""
_MEASURES = ("mu", "nu", "lambda", "m", "P", "Q", "P_bb", "Q_bb")


def integral(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    sign, scripts, inside, differential = here.atom.children
    head, after = Factor(sign, scripts.children), here.scripts
    name = b.name_of(differential) if differential.text else ""
    measure = None
    bracketed = rest and rest[0].is_a("bracket") and not rest[0].operator
    if name and bracketed and name not in _VARIABLES and (argument := ranges.variable(b, rest[0].atom.children[1])):
        b.require_open(differential, f"d{name}({argument}) needs the function {name}. Write its derivative out.")
        whole = element(name)
        name, measure = argument.name, Operation("prime", Unknown(whole.name, whole.slots, [argument]), sp.S.One)
        rest.pop(0)
    present = [token.text for token in tokens_of(inside) if token.kind == "NAME"]
    x = sp.Symbol(name or next((letter for letter in _VARIABLES if letter in present), "x"))
    if name and here.script("sup") is not None:
        options = Option("measure", f"d{name}^n is read as the differential of a power"), Option("power", usual=False)
        problem = differential, "a power of a differential may be a Stieltjes integral. Write its derivative out."
        if b.choose(differential, *options, refusal=problem) == "measure":
            measure, after = build(sp.Derivative, (b.scripted(x, after), (x, 1))), []
    with b.binding(x.name):
        if inside is not None:
            body = b.value(inside)
        else:
            # The differential may come first, as physicists write it.
            operand, rest[:] = [Factor(sp.S.One, [], place=sign), *rest], []
            body = b.number(b.product(operand), sign)
    if b.scope.lenient and name in _MEASURES and head.script("sup") is None and _is_free_of(body, name):
        x = sp.Symbol(next((letter for letter in (*_VARIABLES, "omega") if letter in present), "x"))
        body = transform(body, lambda part: _as_function(b, part, x, capitals=True))
        low = head.script("sub")
        return b.scripted(Over("int", body, x, sp.core.symbol.Str(f"{label_of(b, low or []).name} d{name}")), after)
    if b.scope.lenient and name and measure is None and (found := fields.over_region(b, head, body, x)) is not None:
        return b.scripted(found, after)
    if not name:
        called = transform(body, lambda part: _as_slope(part, x) or _as_function(b, part, x))
        if letters(body) != {x.name} and (body == called or not (b.scope.lenient and body.is_Symbol)):
            b.guess(sign, "this integral has no differential.")
        body = called
    return b.scripted(_between(b, head, body if measure is None else multiply([body, measure]), x), after)


def _is_free_of(body: sp.Expr, name: str) -> bool:
    """Whether an integrand has functions or random quantities, and not the letter of its differential."""
    names = letters(body)
    return name not in names and any(x[0] in "fghuXYZ" for x in names)


def _as_slope(part: sp.Basic, x: sp.Symbol) -> sp.Basic | None:
    """Under an integral in x, d(2x) is 2 dx."""
    moves = isinstance(part, Operation) and part.name == "differential" and x.name in letters(part)
    return build(sp.Derivative, (part.args[1], (x, 1))) if moves else None


def _as_function(b: Context, part: sp.Basic, x: sp.Symbol, capitals: bool = False) -> sp.Basic | None:
    whole, names = as_element(part), v.FUNCTION_LIKE | b.scope.functions | set("XYZ" * capitals)
    if isinstance(whole, Unknown) and not whole.args[2] and whole.name in names:
        return Unknown(whole.name, whole.args[1], [x])
    return None


def pointwise(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """(f + g)(x), (fg)'(x), and (f ∘ g)(x)."""
    follows = rest and rest[0].is_a("bracket") and not rest[0].operator and rest[0].atom.children[0].text == "("
    if not follows or b.choices is None:
        return None
    x = sp.Symbol("ξ")
    if (body := _composed(b, factors_of(here.atom), x)) is None:
        inside = list(tokens_of(here.atom.children[1]))
        functions = {t.text for t in inside if t.kind == "NAME"} & (b.scope.functions | {"f", "g"})
        if not functions or len(list(tokens_of(rest[0].atom))) != 2 or any(token.kind == "OPEN" for token in inside):
            return None
        only = all(token.text in functions for token in inside)
        options = Option("pointwise"), Option("product", "a bracket of functions is read as a factor", not only)
        likely = only or not functions.isdisjoint(v.FUNCTION_LIKE)
        if b.choose(f"pointwise {likely} {only}", *options[:: 1 if likely else -1]) == "product":
            return None
        body = transform(b.value(here.atom.children[1]), lambda part: _as_function(b, part, x))
    held, order = rest.pop(0), sum(isinstance(script, Token) and script.text == "'" for script in here.scripts)
    body = build(sp.Derivative, (body, (x, order))) if order else b.scripted(body, here.scripts)
    return b.scripted(Operation("at", body, x, b.value(held.atom.children[1])), held.scripts)


def _composed(b: Context, factors: list[Factor], x: sp.Symbol) -> sp.Expr | None:
    """f ∘ g at x. Each function may be an inverse, and a lone f^{-1} counts too."""
    named = all(factor.is_a("NAME") and "_prime" not in factor.atom.text for factor in factors)
    if not (b.scope.lenient and factors and named and all(factor.operator == "circ" for factor in factors[1:])):
        return None
    if len(factors) == 1 and not (factors[0].scripts and factors[0].atom.text in b.scope.functions | {"f", "g"}):
        return None
    value, inner = x, sp.Symbol("ξ0")
    for factor in reversed(factors):
        whole = element(b.name_of(factor.atom))
        if not factor.scripts:
            value = Unknown(whole.name, whole.slots, [value])
        elif [token.text for token in tokens_of(factor.scripts)][2:] == ["-", "1"]:
            value = Operation("inverse", Unknown(whole.name, whole.slots, [inner]), inner, value)
        else:
            return None
    return value


def _between(b: Context, head: Factor, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    low, high = head.script("sub"), head.script("sup")
    problem = "an integral needs both limits, as in \\int_0^1."
    if low is not None and high is not None:
        other = ranges.variable(b, named[0]) if (named := ranges.chain(low)) else None
        ends = [named[2] if len(named := ranges.chain(end)) == 3 else end.children[1] for end in (low, high)]
        first, last = (_end(b, end) for end in ends)
        if other not in (x, None):
            b.guess(low, f"its limits are not values of {x}. Give them for {x}.")
            first, last = (Operation("at", x, other, end) for end in (first, last))
        sifted = _sifted(b, body, x, first, last)
        return build(sp.Integral, (body, sp.Tuple(x, first, last))) if sifted is None else sifted
    if low is None and high is None:
        options = Option("indefinite"), Option("line", "an integral with no limits is taken over all reals")
        options = options[::-1] if b.scope.lenient and _is_a_mean(b, body, x) else options
        if b.choose("integral", *options[: 1 + b.scope.lenient], refusal=(head, problem)) == "indefinite":
            return Operation("antiderivative", body, x)
        return build(sp.Integral, (body, sp.Tuple(x, -sp.oo, sp.oo)))
    spelt, inner = label_of(b, low or high).name, factors_of(low or high)
    if spelt in ("R", "R+", "R>0", "R>=0") and inner and inner[0].is_a("SET") and not b.has_matrices:
        return build(sp.Integral, (body, sp.Tuple(x, -sp.oo if spelt == "R" else 0, sp.oo)))
    if len(inner) == 1 and inner[0].is_a("bracket") and not inner[0].scripts and len(b.arguments(inner[0].atom)) == 2:
        return build(sp.Integral, (body, sp.Tuple(x, *(b.number(end, low) for end in b.arguments(inner[0].atom)))))
    if not b.scope.lenient:
        raise b.fail(head, problem)
    return Over("int", body, x, label_of(b, low or high))


def _is_a_mean(b: Context, body: sp.Expr, x: sp.Symbol) -> bool:
    """Whether it weighs by a density, in a formula that has an expectation or the like."""
    weighs = any(term.name[0] in "fpF" and x in term.args[2] for term in body.atoms(Unknown))
    kinds = ((v.CHANCE.get(one.text), two) for one, two in pairwise(b.tokens) if one.kind == "NAME")
    return weighs and any(kind in ("E", "Var", "Cov") and two.kind in ("OPEN", "NAME") for kind, two in kinds)


def _end(b: Context, end: Any) -> sp.Expr:
    tokens = list(tokens_of(end))
    if b.scope.lenient and [token.kind for token in tokens] == ["NUMBER", "PART"] and tokens[0].text == "0":
        b.guess(end, "the side from which an integral starts at 0 matters if it has a mass there")
        return sp.S.Zero
    return b.value(end)


def _sifted(b: Context, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of δ(x - a) times something."""
    factors = list(sp.Mul.make_args(body))
    spikes = [
        f for f in factors if isinstance(f, Unknown) and f.name == "delta" and len(f.slots) == len(f.args[2]) == 1
    ]
    if len(spikes) != 1 or not b.scope.lenient:
        return None
    gap = evaluated(spikes[0].args[2][0])
    places = [place for place in (x - gap, x + gap) if not place.has(x)]
    dirac = Option("Dirac", "δ is read as Dirac's delta")
    if not places or b.choose("delta", dirac, Option("function")) != "Dirac":
        return None
    factors.remove(spikes[0])
    within = [
        sp.Le(*pair, evaluate=False)
        for pair in ((low, places[0]), (places[0], high))
        if not sp.Tuple(*pair).has(sp.oo, -sp.oo)
    ]
    value = Operation("at", multiply(factors or [sp.S.One]), x, places[0])
    return build(sp.Piecewise, [(value, sp.And(*within))]) if within else value


def differential(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """du outside an integral, as in du = 2x dx; or a gradient."""
    if here.is_a("FUNCTION") and here.atom.text == "nabla":
        return fields.nabla(b, here, rest)
    named = rest and rest[0].is_a("NAME") and not rest[0].operator and not rest[0].atom.spaced and not here.scripts
    if b.scope.lenient and _is_d(b, here) and rest and rest[0].is_a("bracket") and _takes_a_bracket(b, here, rest[0]):
        return b.scripted(Operation("differential", b.value(rest[0].atom.children[1])), rest.pop(0).scripts)
    if b.scope.lenient and _is_d(b, here) and rest and _takes_a_function(b, here, rest[0]):
        return Operation("differential", b.number(b.unit(rest), here))
    if not (b.scope.lenient and named and _is_d(b, here)) or (here.is_a("NAME") and b.is_variable("d")):
        return None
    options = Option("differential"), Option("product")
    of_bracket = any(one.text == "d" and x.kind == "OPEN" for one, x in pairwise(b.tokens))  # As in d(AB) = dA B + ….
    likely = rest[0].atom.text in _VARIABLES or (of_bracket and rest[0].atom.text[0].isupper())
    following = [x.text for one, x in pairwise(b.tokens) if one.text == "d"]
    sure = len(set(following)) > 1 and all(name in _VARIABLES for name in following)  # As in du = 2x dx.
    if here.is_a("NAME") and not sure and b.choose(f"d {likely}", *options[:: 1 if likely else -1]) == "product":
        return None
    after = rest.pop(0)
    return b.scripted(Operation("differential", b.number(b.unit([replace(after, scripts=[])]), here)), after.scripts)


def _takes_a_bracket(b: Context, d: Factor, held: Factor) -> bool:
    """Whether d(…) is a differential, as it is beside dx, and no distance or factor."""
    inside = held.atom.children[1]
    names = {*_VARIABLES, *(token.text for token in tokens_of(inside))}
    others = any(one.text == "d" and x.text in names and x.kind == "NAME" for one, x in pairwise(b.tokens))
    compound = len(inside.children) == 1 and (len(list(tokens_of(inside))) > 1 or d.is_a("D"))
    if not compound or held.operator or d.scripts or not (d.is_a("D") or others):
        return False
    return d.is_a("D") or b.choose("d True", Option("differential"), Option("product")) == "differential"


def _takes_a_function(b: Context, d: Factor, after: Factor) -> bool:
    """Whether it is the d of ∫ x d sin x, and not that of a length d sin θ."""
    exponential = after.is_a("NAME") and after.atom.text == "e" and bool(after.scripts)
    called = exponential or after.is_a("FUNCTION") or first_token(after).kind == "ROOT"
    if not called or after.operator or d.scripts or all(token.kind != "INT" for token in b.tokens):
        return False
    return b.choose(d, Option("differential"), Option("product")) == "differential"


def primed(b: Context, body: sp.Expr, mark: Token) -> sp.Expr:
    """A bracket with a prime."""
    arrows = any(name.endswith("_vec") for name in letters(body))  # Those are never transposed.
    options = (Option("derivative"), Option("transpose"))[:: -1 if b.has_matrices and not arrows else 1]
    problem = mark, "a prime on a bracket needs its variable. Write \\frac{d}{dx}."
    if b.choices is not None and b.choose("primed brackets", *options[: 1 + b.scope.lenient]) == "transpose":
        return Operation("transpose", body)
    candidates = [] if is_open(body) else _likeliest(b, body)
    if not candidates or b.scope.lenient:
        b.require_open(*problem)
        composite = isinstance(body, Unknown) and any(letters(x) and not x.is_Symbol for x in body.args[2])
        # The prime of [f(2x)]' is not that of f'(2x). A factor of 1 keeps it from the function's name.
        return Operation("prime", sp.Mul(1, body, evaluate=False) if composite else body, sp.S.One)
    names = [Option(name, f"the prime is read as d/d{name}" * (len(candidates) > 1)) for name in candidates]
    picked = b.choose("variable", *names, refusal=problem if len(names) > 1 else None)
    return build(sp.Derivative, (body, (sp.Symbol(picked), 1)))


def _likeliest(b: Context, body: sp.Expr) -> list[str]:
    """The symbols that may be its variable."""
    names = sorted(s.name for s in body.free_symbols - {pending.OPERAND} if s.is_Symbol)
    moving = [x.text for d, x in pairwise(b.tokens) if d.text == "d" and x.kind == "NAME"]
    primed = {token.text.partition("_prime")[0] for token in b.tokens if "_prime" in token.text}
    taken = [name for name in moving if name in names or (b.scope.lenient and primed.intersection(names))]
    if b.scope.lenient and not b.bound.isdisjoint(names):
        # Within an integral, it ends an inner one, which was in another letter.
        taken = [*(name for name in _VARIABLES if name in names and name not in b.bound), *taken]
    return list(dict.fromkeys(taken or [name for name in _VARIABLES if name in names] or names))[:3]


def _is_d(b: Context, factor: Factor) -> bool:
    return factor.is_a("D") or (factor.is_a("NAME") and factor.atom.text == "d" and not factor.atom.subscript)


def derivative(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """The derivative that starts at this factor, if one does."""
    orders: list[tuple[sp.Symbol, sp.Expr]] = []
    top: list[Factor] = []
    squared = None
    if here.is_a("DERIVATIVE") and rest and rest[0].is_a("NAME"):
        orders = [(sp.Symbol(b.name_of(rest.pop(0).atom)), sp.S.One)]
    elif (
        here.is_a("D") and (low := here.script("sub")) is not None and (variable := ranges.variable(b, low)) is not None
    ):
        high = here.script("sup")
        orders = [(variable, sp.S.One if high is None else b.value(high.children[1]))]
    elif here.is_a("fraction"):
        top, bottom = map(factors_of, here.atom.children[1:])
        if b.scope.lenient and (found := fields.jacobian(b, top, bottom)) is not None:
            return b.scripted(found, here.scripts)
        pairs = list(zip(bottom[::2], bottom[1::2], strict=False))
        if not (top and _is_d(b, top[0]) and pairs and len(bottom) % 2 == 0) or any(f.operator == "/" for f in bottom):
            return None
        if not all(_is_d(b, d) and x.is_a("NAME") for d, x in pairs) or (top[0].is_a("NAME") and b.is_variable("d")):
            return None
        for d, x in pairs:
            high = x.script("sup") or d.script("sup")
            orders.append((sp.Symbol(b.name_of(x.atom)), sp.S.One if high is None else b.value(high.children[1])))
        stated = top[0].script("sup")
        if stated is None and len(orders) == 1 and orders[0][1] == 2 and b.scope.lenient:
            squared, orders = orders[0][0], [(orders[0][0], sp.S.One)]  # With respect to a variance.
        elif (sp.S.One if stated is None else b.value(stated.children[1])).doit() != sum(n.doit() for _, n in orders):
            plain = stated is not None and all(
                n.is_Integer for n in (b.value(stated.children[1]), *dict(orders).values())
            )
            differ = "the orders above and below this derivative's bar differ."
            raise (Misprint if plain else ParseError).at(b.text, first_token(here).position, differ)
    if not orders:
        return None
    if b.scope.lenient and not (top[1:] or rest):
        return b.scripted(build(sp.Derivative, (pending.OPERAND, *orders)), here.scripts if top else [])
    if top[1:]:
        operand = top[1:]
    else:
        end = next((j for j, f in enumerate(rest) if f.is_a("AT")), len(rest))
        closed = end > 1 and rest[0].is_a("bracket") and not rest[0].scripts
        if closed and any(mentions(b.text, rest[1:end], x.name) for x, _ in orders):
            options = [Option(key, f"a factor is read as {key} the derivative") for key in ("inside", "after")]
            problem = rest[1], "this factor may be inside the derivative or after it. Add brackets."
            end = end if b.choose(rest[1], *options, refusal=problem) == "inside" else 1
        elif b.choices is not None and (later := next((j for j in range(1, end) if _is_break(rest[j])), None)):
            options = [Option(key, f"a factor is read as {key} the derivative") for key in ("after", "inside")]
            end = later if b.choose(rest[later], *options) == "after" else end
        operand = take_operand(b, here, rest, end)
    # In d/dz [f]_{z=1}, the value is put in after the derivative is taken.
    bar = operand[-1] if not top[1:] and operand[-1].is_a("bracket") and operand[-1].script("sub") else None
    bar = None if bar is None or bar.atom.children[0].text == "||" else bar
    if bar is not None and bar.script("sup") is not None:
        raise b.fail(bar, "these limits may apply before the derivative or after it. Write the difference out.")
    body = b.number(b.product([*operand[:-1], replace(bar, scripts=[])] if bar else operand), here)
    below = zip(b.tokens, b.tokens[1:], b.tokens[2:], b.tokens[3:], strict=False)
    axes = {x.text for a, _, d, x in below if a.kind == "RBRACE" and b.text.startswith(("\\partial", "∂"), d.position)}
    body = pending.as_coordinate(body) if not top[1:] and body.is_Symbol and body.name in axes else body
    if body.is_Symbol and body not in dict(orders):
        b.require_open(here, f"{body} is differentiated, but is not defined as a function. Define it, or write it out.")
    value = build(sp.Derivative, (body, *orders))
    if body.is_Symbol and top[1:] and rest and rest[0].is_a("bracket") and not rest[0].operator:
        value = _at_point(b, value, rest)
    value = value if squared is None else over(value, multiply([sp.Integer(2), squared]))
    value = b.scripted(value, here.scripts if top else [])
    return evaluated_at(b, value, bar) if bar else value


def _at_point(b: Context, slope: sp.Derivative, rest: list[Factor]) -> sp.Expr:
    """df/dx before a bracket, which may hold the function's arguments."""
    options = Option("at"), Option("times")
    listed = len(rest[0].atom.children[1].children) > 1 or len(list(tokens_of(rest[0].atom))) == 2
    if b.choose(rest[0], *options[:: 1 if listed else -1]) == "times":
        return slope
    return _applied(b, slope.expr, list(slope.variable_count), rest.pop(0))


def _applied(b: Context, function: sp.Symbol, orders: list[Any], held: Factor) -> sp.Expr:
    """A derivative of a function, at the arguments in a bracket. Unless those name them, its own are x, y and z."""
    point = [b.number(part, held) for part in b.arguments(held.atom)]
    if len(point) == 1:
        return Operation("at", build(sp.Derivative, (function, *orders)), orders[0][0], point[0])
    own = point if all(x in point for x, _ in orders) else list(sp.symbols("x y z"))[: len(point)]
    if len(own) != len(point) or not all(x in own for x, _ in orders):
        raise b.fail(held, "it is not clear which argument this derivative is taken in.")
    counts = [sum((n for y, n in orders if y == x), sp.S.Zero) for x in own]
    return partial(lambda *at: Unknown(function.name, (), at), counts, point)


def partial(function: Callable[..., sp.Expr], orders: list[sp.Expr], point: list[sp.Expr]) -> sp.Expr:
    """A derivative of these orders in each of a function's arguments, at a point."""
    slots = [sp.Symbol(f"ξ{j}") for j in range(len(point))]
    taken = [(slot, n) for slot, n in zip(slots, orders, strict=True) if n != 0]
    value = build(sp.Derivative, (function(*slots), *taken)) if taken else function(*slots)
    for slot, at in zip(slots, point, strict=True):
        value = Operation("at", value, slot, at)
    return value


def subscripted(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """f_xy as a partial derivative, where the text uses f as a function."""
    token = here.atom
    surface = token.text in ("r_bf", "r_vec")
    called = surface or token.text in b.scope.functions
    low = subscript_parts(b.text, token) if token.subscript and (called or token.text in b.scope.defined) else []
    held = rest[0] if rest and rest[0].is_a("bracket") and not rest[0].operator else None
    listed = held is not None and len(held.atom.children[1].children) > 1
    lone = (list(tokens_of(part)) for part in held.atom.children[1].children) if held and listed else ()
    arguments = {own[0].text for own in lone if len(own) == 1 and own[0].kind == "NAME"}.difference("ijmn")
    variables = {*"xyzt", *arguments, *_PARAMETERS * surface} - b.bound
    if not low or len(low) > 3 or not set(low) <= variables or (held is not None and not listed):
        return None
    options = Option("partial", f"{token.text} with a subscript is read as a partial derivative"), Option("own")
    if b.choose(f"partial {token.text}", *options[:: 1 if listed or (called and "t" not in low) else -1]) == "own":
        return None
    function, orders = sp.Symbol(token.text), [(sp.Symbol(x), sp.S.One) for x in low]
    if held is None:
        return b.scripted(build(sp.Derivative, (function, *orders)), here.scripts)
    return b.scripted(_applied(b, function, orders, rest.pop(0)), held.scripts)


def _is_break(factor: Factor) -> bool:
    """Whether a derivative may end before this factor, as before a dot or another derivative."""
    return factor.operator in ("*", "times") or (
        factor.is_a("fraction") and list(tokens_of(factor.atom))[2].text == "d"
    )


def evaluated_at(b: Context, body: sp.Expr, bar: Factor) -> sp.Expr:
    """``f|_{x=0}``, and ``[F]_a^b``."""
    low, high = bar.script("sub"), bar.script("sup")
    named = ranges.chain(low)
    problem = low or bar, "say which variable takes this value, as in _{x=0}."
    if b.scope.lenient and high is None and (point := ranges.point(b, low)):
        return reduce(lambda inner, pair: Operation("at", inner, *pair), point.items(), body)
    if len(named) == 3 and named[1].text == "==" and (x := ranges.variable(b, named[0])) is not None:
        start = b.value(named[2])
    elif low is not None and (high is not None or bar.is_a("AT")) and (names := _likeliest(b, body)):
        options = [Option(name, f"the limits are read as values of {name}" * (len(names) > 1)) for name in names]
        if high is None and body.is_Symbol:
            raise b.fail(*problem)  # D|_0 is an operator.
        sure = high is not None and len(body.free_symbols) == 1
        if high is None and len(names) > 1 and b.scope.lenient:
            b.guess(*problem)
        x, start = sp.Symbol(b.choose(low, *options, refusal=None if sure else problem)), b.value(low.children[1])
    else:
        raise b.fail(*problem)

    def at(value: sp.Expr) -> sp.Expr:
        if value.is_infinite:
            return sp.Limit(body, x, value)
        hidden = b.choices is not None and (b.scope.lenient or is_open(body) or x.name not in letters(body))
        return Operation("at", body, x, value) if hidden else substitute(body, {x: value})

    if high is None:
        return at(start)
    named = ranges.chain(high)
    return add([at(b.value(named[2] if len(named) == 3 else high.children[1])), negate(at(start))])
