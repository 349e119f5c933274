"""Reading the operations on vectors that are written as names: div, curl, grad, D_u, proj, comp, and an arrow PQ."""

from __future__ import annotations

import contextlib
import re
from dataclasses import replace

import sympy as sp

from derive.reading import fields
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.nodes import Factor, add, multiply, negate, over, tokens_of
from derive.reading.scanning import scan
from derive.reading.tokens import Token
from derive.symbolic.errors import ParseError
from derive.symbolic.unknowns import Operation, is_vector

_NABLAS = {"grad": "", "div": "*", "curl": "times", "rot": "times"}
"""Each with the sign that it puts after ∇."""
_DIRECTED = ("D", "proj", "Proj", "comp")
_ARROW = re.compile("([A-Z])([A-Z])_vec")


def implied(text: str, token: Token) -> list[str]:
    """The names that an operation's own name holds: the u of D_u, and the ends of an arrow PQ."""
    if ends := _ARROW.fullmatch(token.text):
        return list(ends.groups())
    with contextlib.suppress(ParseError):
        if token.text in _DIRECTED and token.subscript:
            return [own.text for own in scan(text, (), token.subscript) if is_vector(own.text)]
    return []


def operation(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """The one that starts at this name, if any does."""
    token, name = here.atom, here.atom.text.removesuffix("_bf")
    if (ends := _ARROW.fullmatch(name)) and not token.subscript:
        between = Option("difference", "an arrow over two points is read as their difference")
        if b.choose("arrows", Option("own"), between) == "difference":
            return b.scripted(add([sp.Symbol(ends[2]), negate(sp.Symbol(ends[1]))]), here.scripts)
    if not rest or rest[0].operator or here.scripts:
        return None
    if not token.subscript:
        # Between two numbers, div is the quotient.
        field = name != "div" or any(is_vector(t.text) or t.text in ("F", "<", "nabla") for t in tokens_of(rest[0]))
        if name not in _NABLAS or not field:
            return None
        rest[0] = replace(rest[0], operator=_NABLAS[name])
        return fields.nabla(b, here, rest)
    if not implied(b.text, token) or name not in _DIRECTED:
        return None
    along = b.indices(token)[0]
    length = Operation("norm", along, sp.Integer(2))
    if name == "D":
        rate = Operation("inner", fields.nabla(b, here, rest), along)
        scaled = Option("unit", "a direction is scaled to length 1")
        return over(rate, length) if b.choose("direction", Option("as it is"), scaled) == "unit" else rate
    share = over(Operation("inner", b.number(b.unit(rest), here), along), length)
    return share if name == "comp" else multiply([over(share, length), along])
