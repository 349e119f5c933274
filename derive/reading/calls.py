"""Reading functions: standard ones, an author's own, and letters that may be either a function or a factor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.reading import vocabulary as v
from derive.reading.context import Context
from derive.reading.names import Definition
from derive.reading.nodes import Factor, add, factors_of, first_token, over, power, tokens_of
from derive.reading.tokens import Token, is_plain
from derive.symbolic.functions import Length, Root
from derive.symbolic.trees import build

_INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh")}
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
        if after and name in ("log", "ln") and not is_plain(b.text):
            raise b.fail(after, f"{name}(a)^b may mean ({name} a)^b or {name}(a^b). Add brackets.")
    else:
        arguments = [_bare_argument(b, here, rest)]
    low, high = here.script("sub"), here.script("sup")
    if low is not None:
        if name not in ("log", "Li"):
            raise b.fail(low, f"{name} with a subscript can't be checked. List its arguments instead.")
        arguments.insert(1 if name == "log" else 0, b.value(low.children[1]))
    exponent = None if high is None else b.value(high.children[1])
    if exponent == -1:
        if name not in _INVERSES:
            raise b.fail(high, f"{name}^{{-1}} may mean the inverse function or 1/{name}. Write the one that you mean.")
        name, exponent = _INVERSES[name], None
    try:
        if name in ("dim", "Length"):
            value = Length(sp.IndexedBase(*arguments))
        else:
            value = _SPELT_OUT[name](*arguments) if name in _SPELT_OUT else build(v.FUNCTIONS[name], arguments)  # type: ignore[operator, arg-type]
    except (TypeError, ValueError, KeyError):
        raise b.fail(here, f"{name} does not take these {len(arguments)} arguments.") from None
    return b.scripted(value if exponent is None else power(value, exponent), after)


def _bare_argument(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    """What a function without brackets takes: ``2 pi x`` in ``cos 2 pi x sin y``."""
    if rest[0].is_a("FUNCTION"):
        return b.number(b.unit(rest), here)
    taken = [rest.pop(0)]
    while rest and not taken[0].is_a("group") and not rest[0].operator and rest[0].is_a("NAME"):
        if rest[0].atom.spaced or rest[0].atom.text == "e":
            break
        taken.append(rest.pop(0))
    if rest and rest[0].operator == "/" and not rest[0].is_a("FUNCTION") and not taken[0].is_a("group"):
        name = here.atom.text
        raise b.fail(rest[0], f"{name} a/b may mean {name}(a/b) or ({name} a)/b. Add brackets.")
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


def letter(b: Context, name: str, here: Factor, follows: Factor) -> sp.Expr | None:
    """The value of a letter applied to the bracket that follows it, or None if the two are a product."""
    opener, inside = follows.atom.children
    count, words = len(inside.children), list(tokens_of(inside))
    indexed = opener.text == "[" and is_plain(b.text) and b.text[opener.position - 1] != " " and count == 1
    if indexed and name not in v.FUNCTION_LIKE and (len(words) == 1 or name not in b.bare):
        return sp.IndexedBase(name)[b.value(inside)]
    known = v.LETTER_FUNCTIONS.get((name, count)) or (sp.gamma if name == "gamma" and "\\" not in b.text else None)
    if known is sp.gamma and name == "gamma" and (count != 1 or "γ" in b.text or name in b.bare):
        known = None
    if known and opener.text == "(" and (count > 1 or not (b.is_variable(name) or name in b.bare)):
        return build(known, [b.number(a, follows) for a in b.arguments(follows.atom)])
    unknown = not b.is_variable(name) and name not in b.bare and name not in ("e", "pi")
    if unknown and count == 1 and opener.text == "(" and here.atom.subscript and here.atom.text in v.BESSEL:
        b.notes.append(f"{here.atom.text} with a subscript and an argument is read as a Bessel function")
        return build(v.BESSEL[here.atom.text], (b.indices(here.atom)[0], b.value(inside)))
    simple = len(words) == 1 or any(t.kind == "REL" for t in words if inside.children[0].data != "expr")
    suspect = (
        simple
        or name.partition("_")[0] in v.FUNCTION_LIKE
        or (here.atom.text[0].isupper() and bool(b.scope.declared or here.atom.subscript))
        or (len(name) > 3 and name.isalpha() and name not in v.GREEK)
    )
    if count > 1 or (suspect and unknown):
        raise b.fail(
            here,
            f"{name}(...) may be a function, which is not defined, or a product. "
            f"Define it or write it out; for a product, write {name} \\cdot (...) or give {name} a condition.",
        )
    if unknown:
        b.notes.append(f"{name}(...) is read as a product")
    return None


def indicator(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    """1 where the condition in its subscript, or in the bracket after it, holds; elsewhere 0."""
    condition = here.script("sub") or (rest.pop(0).atom if rest and rest[0].is_a("bracket") else None)
    if condition is None:
        raise b.fail(here, "an indicator needs its condition, as in \\mathbf{1}\\{x > 0\\}.")
    return build(sp.Piecewise, [(sp.S.One, b.truth(condition.children[1])), (sp.S.Zero, sp.true)])


def harmonic(b: Context, here: Factor) -> sp.Expr:
    index = b.indices(here.atom)
    if len(index) != 1:
        raise b.fail(here, "H with two subscripts is not defined. Define it, or write it out.")
    b.notes.append("H_n is read as the harmonic number")
    high = here.script("sup")
    order = factors_of(high) if high is not None else []
    if len(order) == 1 and order[0].is_a("bracket") and not order[0].scripts:
        others = [s for s in here.scripts if isinstance(s, Token)]
        return b.scripted(build(sp.harmonic, (index[0], b.value(order[0].atom.children[1]))), others)
    return b.scripted(build(sp.harmonic, index), here.scripts)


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
