"""Reading expectations, probabilities, variances and covariances, in their many spellings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any

import sympy as sp

from derive.reading import vocabulary as v
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import subscript_parts
from derive.reading.nodes import Factor, factors_of, tokens_of
from derive.symbolic.unknowns import Chance, Operation


@contextmanager
def events(b: Context, on: bool = True) -> Iterator[None]:
    before, b.in_event = b.in_event, on
    try:
        yield
    finally:
        b.in_event = before


def _is_event(held: Factor) -> bool:
    tokens = list(tokens_of(held.atom.children[1]))
    named = all(t.text[0].isupper() or t.text in ("c", "{", "*") or t.guessed for t in tokens if t.kind == "NAME")
    logical = any(t.kind in ("REL", "OPAQUE") or t.text in ("cup", "cap", "setminus") for t in tokens)
    return logical or (named and all(t.kind not in ("NUMBER", "SIGN") for t in tokens))


def operator(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """The expectation or the like that starts at this letter, if one does."""
    token = here.atom
    kind = v.CHANCE.get(token.text)
    if token.text == "p" and any(t.text in ("cup", "cap") for t in b.tokens):
        token, kind = replace(token, text="P"), "P"  # No density is taken at a union.
    inner = factors_of(rest[0].atom) if rest and rest[0].is_a("group") else []
    if kind is None or not rest or rest[0].operator or b.is_variable(token.text):
        return None
    held = replace(inner[0], scripts=inner[0].scripts + rest[0].scripts) if len(inner) == 1 else rest[0]
    bracketed = (held.is_a("bracket") or held.is_a("given")) and held.atom.children[0].text in ("(", "[", "\\{")
    parts = subscript_parts(b.text, token) if token.subscript else []
    label = [part for part in parts if (part[0].isalnum() and part != "sim") or part[0] in "+-<>"]
    if len(token.text) == 1:
        capital = bracketed and any(t.kind == "NAME" and t.text[0].isupper() for t in tokens_of(held))
        square = bracketed and held.atom.children[0].text != "("
        spelt = [t.text for t in tokens_of(held) if t.kind == "NAME"]
        among = any(t.text in v.CHANCE and t.text != token.text for t in b.tokens) or not set("XYZ").isdisjoint(spelt)
        compound = len(spelt) > 1 and token.text not in b.scope.functions
        if kind == "Var" and here.script("sup") and "-" in [t.text for t in tokens_of(here.scripts)]:
            return None  # It is the inverse of a matrix.
        if kind == "E" and not bracketed and _is_bare_mean(b, here, rest[0]):
            return Chance(kind, [b.number(b.product([rest.pop(0)]), here)], (), ())
        if kind == "E" and _may_be_a_mean(b, here, rest[0]):
            return Chance(kind, [b.number(b.unit(rest), here)], (), [sp.Symbol(part) for part in label])
        likely = square or (capital and among if kind == "Var" else capital or compound)
        likely = _is_event(held) if bracketed and kind == "P" else likely
        numbered = label and (label[0].isdigit() or label == ["n"]) and not capital and not square
        if not bracketed or not likely or numbered or (token.text in b.bare and not (capital and kind != "Var")):
            return None
    elif token.text.endswith("_bf") and not bracketed and (token.text in b.bare and kind != "E"):
        return None
    if kind == "P" and bracketed and not _is_event(held) and len(token.text) < 5 and token.text != "Pr":
        return None
    b.require_open(
        here, f"{kind} is an operator on random quantities, and has no value here. Write it out as a formula."
    )
    names = [sp.Symbol(part) for part in label]
    if not bracketed:
        run = [rest[0], *takewhile(lambda f: not f.operator and not _starts_another(f), rest[1:])]
        if (
            len(run) > 1
            and b.choose(here, Option("product"), Option("first", "an operator takes one factor")) == "first"
        ):
            run = run[:1]
        del rest[: len(run)]
        return b.scripted(Chance(kind, [b.number(b.product(run), here)], (), names), here.scripts)
    rest.pop(0)
    with events(b, kind == "P"):
        operands = [b.number(b.anything(part), part) for part in held.atom.children[1].children]
    with events(b):
        given = [b.number(b.anything(p), p) for p in held.atom.children[2].children] if held.is_a("given") else []
    if kind != "P" and len(operands) > (2 if kind in ("Cov", "Corr") else 1):
        raise b.fail(held, f"{kind} does not take {len(operands)} arguments.")
    scripts, low = held.scripts, held.script("sub")
    if low is not None and b.scope.lenient and not any(token.kind == "REL" for token in tokens_of(low)):
        names += [sp.Symbol(token.text) for token in tokens_of(low) if token.kind == "NAME"]
        scripts = [script for script in scripts if getattr(script, "data", None) != "sub"]
    if held.script("sup") is not None and kind == "E" and len(scripts) == 1:
        # E(X - m)^2 is the mean of a square to most authors, and E[X]^2 the square of a mean.
        inside = Option("inside", "in E(…)^n the power is read as inside the expectation"), Option("outside")
        usual = operands[0].is_Add and held.atom.children[0].text == "("
        if b.choose(held, *inside[:: 1 if usual else -1]) == "inside":
            operands, scripts = [b.scripted(operands[0], scripts)], []
    return b.scripted(b.scripted(Chance(kind, operands, given, names), here.scripts), scripts)


def _is_bare_mean(b: Context, here: Factor, operand: Factor) -> bool:
    """Whether EX is a mean, as it is in a formula that also has E(X) or Var(X)."""
    pairs = pairwise(b.tokens)
    among = any(one.text in ("E", "Var", "Cov") and one.kind == "NAME" and two.kind == "OPEN" for one, two in pairs)
    lone = operand.is_a("NAME") and operand.atom.text in [*"NSTUWXYZ"] and not (here.scripts or here.atom.subscript)
    return among and lone and b.scope.lenient


def _may_be_a_mean(b: Context, here: Factor, operand: Factor) -> bool:
    """Whether the E of E exp(X) is taken for one. Unless it is E_t, it is first tried as a factor."""
    operates = operand.is_a("BIG") or (operand.is_a("FUNCTION") and operand.atom.text in ("exp", "log", "ln", "max"))
    timed = bool(here.atom.subscript) and subscript_parts(b.text, here.atom)[:1] == ["t"]
    operates |= operand.is_a("NAME") and operand.atom.text == "e" and operand.script("sup") is not None
    later = (
        subscript_parts(b.text, token)[:2] for token in tokens_of(operand) if token.kind == "NAME" and token.subscript
    )
    operates |= timed and ["t", "+"] in later
    options = (Option(""), Option("mean", "E is read as an expectation"))[:: -1 if timed else 1]
    return b.scope.lenient and operates and not here.scripts and bool(b.choose(f"bare E {timed}", *options))


def _starts_another(factor: Factor) -> bool:
    return factor.is_a("NAME") and factor.atom.text in v.CHANCE and len(factor.atom.text) > 1


def membership(b: Context, subject: sp.Expr, node: Any) -> Any:
    """The truth of x ∈ S, where S is an interval, a list, or a set that is only named."""
    inner = factors_of(node)
    if len(inner) == 1 and inner[0].is_a("bracket") and not inner[0].scripts:
        opener, parts = inner[0].atom.children[0], inner[0].atom.children[1].children
        if opener.text in ("(", "[") and len(parts) == 2:
            low, high = map(b.value, parts)
            ends = [(low, subject, opener.text), (subject, high, opener.closer)]
            finite = [end for end in ends if not (end[0].is_infinite or end[1].is_infinite)]
            return sp.And(*(sp.Rel(x, y, "<" if kind == "(" else "<=", evaluate=False) for x, y, kind in finite))
        if opener.text == "\\{":
            return sp.Or(*(sp.Eq(subject, b.value(part), evaluate=False) for part in parts))
    b.guess(node, "a set can stand only in a condition, such as n \\in \\mathbb{N}.")
    return sp.Eq(Operation("member", subject, label_of(b, node)), 1, evaluate=False)


def label_of(b: Context, node: Any) -> Any:
    """A name for a part that is not opened, the same wherever it is written the same."""
    tokens = (token for token in tokens_of(node) if token.kind != "LBRACE")
    return sp.core.symbol.Str(
        "".join(t.text + "".join(subscript_parts(b.text, t) if t.subscript else ()) for t in tokens)
    )
