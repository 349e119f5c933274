"""Reads conditions: ``0 < rho < 1``, ``n integer``, ``a, b > 0``, ``k = 0, 1, \\dots, n``, ``x \\in (0, 1]``."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.reading import vocabulary as v
from derive.reading.building import Builder, builder
from derive.reading.names import Scope
from derive.reading.scanning import scan
from derive.reading.syntax import bounded, tree
from derive.reading.tokens import Token, at_top, is_plain
from derive.symbolic.conditions import Condition, Conditions, describe
from derive.symbolic.errors import ParseError
from derive.symbolic.trees import evaluated

_KINDS = {"integer": "Z", "int": "Z", "natural": "N", "real": "R", "complex": "C"}
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_IN_WORDS = re.compile(
    r"(?<=[\s}])(?:\\text\s*\{)?\s*(?:(?:is|are)\s+)?(?:an?\s+(?=[a-z]{3}))?"
    r"(?=[a-z])((?:non-?)?(?:positive|negative|zero))?\s*(integer|int|natural|real|complex)?(?:s|\s+numbers?)?\b\s*\}?"
)


@lru_cache(maxsize=1024)
def read_conditions(text: str) -> Conditions:
    """One condition, or several with commas or semicolons between them."""

    def as_set(found: re.Match[str]) -> str:
        if not found[1] and not found[2]:
            return found[0]
        sign = _SIGNS.get((found[1] or "").replace("-", ""))
        kind = dict(zip("NZRC", "ℕℤℝℂ", strict=True))[_KINDS[found[2] or "real"]]
        closing = "}" if found[0].endswith("}") and "{" not in found[0] else ""
        return f" ∈ {kind}{f' {sign} 0' if sign else ''}{closing} "

    spelt = _IN_WORDS.sub(as_set, text) if len(text) < 5000 else text
    # A condition is where a symbol is declared, so each word in it is one name.
    words = re.findall(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*(?![\w(])", spelt) if is_plain(spelt) else []
    reserved = {*v.KEYWORDS, *v.FILLERS, *v.FUNCTIONS, "in", "pi", "e"}
    lone = re.findall(r"(?:^|[,;<>=≤≥])\s*\\?(e|pi)\s*(?=∈|[<>≤≥!]=?\s*[0-9]|\\[gl]e\w*\s*[0-9])", spelt)
    scope = Scope(frozenset(word for word in words if word not in reserved).union(lone))
    tokens = scan(spelt, scope.words)
    with bounded():
        domain = from_tokens(builder(spelt, tokens, scope, []), tokens)
    if (
        len(domain.conditions) in (1, 2)
        and spelt == text
        and is_plain(text)
        and not re.search("[,;∈]| and | in ", text)
    ):
        return replace(domain, conditions=tuple(replace(c, text=" ".join(text.split())) for c in domain.conditions))
    return domain


def from_tokens(b: Builder, tokens: list[Token]) -> Conditions:
    tokens = [t for t in tokens if t.kind != "FOR"]
    if bad := next((t for t in tokens if t.kind == "BAD"), None):
        raise b.fail(bad, bad.text)
    either = any(t.kind == "OR" for _, t in at_top(tokens))
    cuts = [j for j, t in at_top(tokens) if t.kind in ("COMMA", "BREAK") or (t.kind == "AND" and not either)]
    items = [item for i, j in itertools.pairwise([-1, *cuts, len(tokens)]) if (item := tokens[i + 1 : j])]
    domain = Conditions()
    subjects: list[list[Token]] = []
    while items:
        item = items.pop(0)
        signs = [j for j, t in at_top(item) if t.kind in ("REL", "PROPERTY")]
        if not signs:
            subjects.append(item)
            continue
        listed = list(itertools.takewhile(lambda i: not any(t.kind in ("REL", "PROPERTY") for t in i), items))
        if item[signs[0]].text == "==" and any(t.kind in ("DOTS", "NUMBER") for i in listed for t in i):
            del items[: len(listed)]
            for subject in [*subjects, item[: signs[0]]]:
                domain &= _enumerated(b, _value(b, subject, item), [item[signs[0] + 1 :], *listed])
        elif len(signs) == 1 and not subjects and item[-1].kind != "NUMBER" and _shares_bounds(item, items):
            # 0 < a, b < 1 bounds both symbols on both sides.
            closing = items.pop(0)
            for symbol in (item[-1], closing[0]):
                domain &= _single(b, [*item[:-1], symbol, *closing[1:]])
        else:
            for subject in [*subjects, item[: signs[0]]]:
                domain &= _single(b, subject + item[signs[0] :])
        subjects = []
    if subjects:
        raise b.fail(subjects[0], "this is no condition. Write one such as 'x > 0' or 'n integer'.")
    return domain


def _shares_bounds(item: list[Token], items: list[list[Token]]) -> bool:
    shape = [t.kind for t in item + (items[0] if items else [])][:5]
    return shape == ["NUMBER", "REL", "NAME", "NAME", "REL"] and {item[1].text, items[0][1].text} <= {"<", "<="}


def _value(b: Builder, tokens: list[Token], near: list[Token]) -> sp.Expr:
    return evaluated(b.value(tree(b.text, tokens, b.scope, near[0].position)))


def _of(*relations: sp.Basic) -> Conditions:
    parts = [p for r in relations for p in (r.args if isinstance(r, sp.And) else [r]) if p is not sp.true]
    return Conditions(tuple(Condition(part, describe(part)) for part in parts))


def _single(b: Builder, item: list[Token]) -> Conditions:
    member = next((j for j, t in at_top(item) if t.kind == "REL" and t.text == "in"), None)
    if member is not None:
        return _membership(b, _value(b, item[:member], item), item[member:])
    node = tree(b.text, item, b.scope)
    chain: Any = node.children[0]
    if chain.data == "chain" and all(sign.text in ("==", "!=", "<", "<=", ">", ">=") for sign in chain.children[1::2]):
        sides = [evaluated(b.value(side)) for side in chain.children[::2]]
        links = zip(sides, sides[1:], chain.children[1::2], strict=False)
        relations = [sp.Rel(x, y, sign.text, evaluate=False) for x, y, sign in links]
        finite = [r for r in relations if r.rel_op == "==" or not any(side.is_infinite for side in r.args)]
        return _of(*finite) & Conditions(reals=frozenset(s.name for s in sides if s.is_Symbol))
    whole = b.value(chain.children[0]) if chain.data == "parity" else sp.S.Zero
    return _of(evaluated(b.truth(node))) & Conditions(integers=frozenset([whole.name] if whole.is_Symbol else []))


def _membership(b: Builder, subject: sp.Expr, tail: list[Token]) -> Conditions:
    what, marks = tail[1] if tail[1:] else tail[0], tail[2:]
    if what.kind == "OPEN" and tail[-1].kind == "CLOSE":
        inner = tail[2:-1]
        cuts = [j for j, t in at_top(inner) if t.kind == "COMMA"]
        members = [inner[i + 1 : j] for i, j in itertools.pairwise([-1, *cuts, len(inner)])]
        if what.text == "\\{":
            return _enumerated(b, subject, members)
        if len(members) == 2 and what.text in "([":
            low, high = (_value(b, member, tail) for member in members)
            ends = [(low, subject, what.text), (subject, high, tail[-1].text)]
            finite = [e for e in ends if not (e[0].is_infinite or e[1].is_infinite)]
            bounds = _of(*(sp.Rel(x, y, "<" if kind == "(" else "<=", evaluate=False) for x, y, kind in finite))
            return bounds & Conditions(reals=frozenset([subject.name] if subject.is_Symbol else []))
    base = subject.base if isinstance(subject, sp.Indexed) else subject
    if what.kind not in ("SET", "NAME") or what.text not in ("N", "Z", "R", "C", "Q") or not hasattr(base, "name"):
        raise b.fail(what, "a symbol can be in an interval, a list, or one of ℕ, ℤ, ℝ and ℂ.")
    mark = "".join(t.text for t in marks if t.kind not in ("SUB", "SUP", "LBRACE", "RBRACE"))
    if what.text == "N" and not mark:
        # Authors differ on whether 0 is natural, so nobody is accused at 0.
        mark = ">0"
    signs = {"": None, "+": ">", "0": ">=", "*": ">" if what.text == "N" else "!="}
    signs |= {f"{op}0": op for op in ("<", "<=", ">", ">=", "!=")} | {">=1": ">"}
    if mark not in signs or what.subscript:
        raise ParseError.at(b.text, what.position, "this set is not known here. Give the bounds as inequalities.")
    names = frozenset([base.name])
    kind = Conditions(**{{"R": "reals", "Q": "reals", "C": "complexes"}.get(what.text, "integers"): names})  # type: ignore[arg-type]
    return kind & _of(*([sp.Rel(subject, 0, signs[mark], evaluate=False)] if signs[mark] else []))


def _enumerated(b: Builder, subject: sp.Expr, members: list[list[Token]]) -> Conditions:
    dots = next((j for j, member in enumerate(members) if member[:1] and member[0].kind == "DOTS"), None)
    near = next((member for member in members if member), [Token("BAD", "", 0)])
    values = [_value(b, member, near) for member in members[:dots]]
    whole = Conditions(integers=frozenset([subject.name] if subject.is_Symbol else []))
    if dots is None:
        options = sp.Or(*(sp.Eq(subject, value, evaluate=False) for value in values))
        return _of(options) & (whole if all(value.is_Integer for value in values) else Conditions())
    if not values or any(y - x != 1 for x, y in itertools.pairwise(values)) or values[0].is_integer is False:
        raise b.fail(near, "a list with an ellipsis must count up in steps of 1. Give the bounds as inequalities.")
    last = [sp.Le(subject, _value(b, members[-1], near), evaluate=False)] if members[dots + 1 :] else []
    return whole & _of(sp.Ge(subject, values[0], evaluate=False), *last)
