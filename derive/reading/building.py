"""Gives a parse tree its meaning, as an expression that keeps the author's order and form.

Where custom allows two readings, it raises with both.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading import calls, operators
from derive.reading import vocabulary as v
from derive.reading.context import Context
from derive.reading.names import Scope, full_name, subscript_parts
from derive.reading.nodes import Factor, add, factors_of, first_token, multiply, negate, over, power, tokens_of
from derive.reading.scanning import scan
from derive.reading.syntax import tree
from derive.reading.tokens import Token, is_plain
from derive.symbolic.errors import ParseError
from derive.symbolic.trees import build


class Builder(Context):
    def anything(self, node: Any) -> Any:
        """An expression, a relation, or a tuple of them."""
        kind, parts = node.data, node.children
        if kind == "list":
            return self.anything(parts[0]) if len(parts) == 1 else tuple(map(self.anything, parts))
        if kind in ("either", "both"):
            return (sp.Or if kind == "either" else sp.And)(*map(self.truth, parts))
        if kind == "chain":
            sides = [self.value(side) for side in parts[::2]]
            for sign in parts[1::2]:
                if sign.text not in ("==", "!=", "<", "<=", ">", ">="):
                    raise self.fail(sign, "only =, ≠, <, ≤, > and ≥ can stand here.")
            links = zip(sides, sides[1:], parts[1::2], strict=False)
            return sp.And(*(sp.Rel(a, b, sign.text, evaluate=False) for a, b, sign in links))
        if kind == "parity":
            return sp.Eq(build(sp.Mod, (self.value(parts[0]), 2)), int(parts[1].text == "odd"), evaluate=False)
        if kind == "infix":
            top, bottom = self.value(parts[0]), self.value(parts[2])
            return over(top, bottom) if parts[1].text == "over" else build(sp.binomial, (top, bottom))
        return self.sum_of_terms(node)

    def value(self, node: Any) -> sp.Expr:
        return self.number(self.anything(node), node)

    def truth(self, node: Any) -> Any:
        found = self.anything(node)
        parts = found if isinstance(found, tuple) else (found,)
        if not all(isinstance(p, sp.logic.boolalg.Boolean) and not p.is_Symbol for p in parts):
            raise self.fail(node, "a condition, such as x > 0, must stand here.")
        return sp.And(*parts)

    def arguments(self, bracket: Tree) -> list[Any]:
        return [self.anything(part) for part in bracket.children[1].children]

    def sum_of_terms(self, node: Tree) -> Any:
        terms, minus = [], False
        for part in node.children:
            if isinstance(part, Token) or part.data == "signs":
                minus ^= sum(sign.text == "-" for sign in tokens_of(part)) % 2 == 1
                continue
            term = self.product(factors_of(part))
            if len(node.children) == 2 and not minus:
                return term
            term = self.number(term, part)
            terms.append(negate(term) if minus else term)
            minus = False
        return add(terms)

    def product(self, factors: list[Factor]) -> Any:
        """The value of a row of factors, of which an operator or a function may take several."""
        for j in reversed(range(1, len(factors))):
            if factors[j].is_a("AT"):
                there = operators.evaluated_at(self, self.number(self.product(factors[:j]), factors[0]), factors[j])
                return self.product([Factor(there, [], place=first_token(factors[0])), *factors[j + 1 :]])
        done: list[sp.Expr] = []
        rest, divided = list(factors), False
        while rest:
            here = rest[0]
            if divided and not here.operator:
                raise self.fail(here, "a/bc may mean a/(bc) or (a/b)c. Add brackets, or use \\frac.")
            if done and not here.operator and done[-1].is_Integer and here.is_numeral():
                raise self.fail(here, "two numbers side by side may be a product or a mixed number. Write \\cdot or +.")
            found = self.unit(rest)
            if not rest and not done and not here.minus:
                return found
            found = self.number(found, here)
            found, divided = negate(found) if here.minus else found, here.operator in ("/", "mod")
            if here.operator == "mod":
                done = [build(sp.Mod, (multiply(done), found))]
            else:
                done.append(power(found, sp.S.NegativeOne) if divided else found)
        return multiply(done)

    def unit(self, rest: list[Factor]) -> Any:
        """Takes one factor from the row, with all that it applies to."""
        here = rest.pop(0)
        atom = here.atom
        if here.is_a("FUNCTION"):
            return calls.function(self, here, rest)
        if here.is_a("NAME"):
            return self.named(here, rest)
        if here.is_a("CONSTANT") and atom.text == "indicator":
            return calls.indicator(self, here, rest)
        if here.is_a("BIG"):
            return operators.big(self, here, rest)
        if here.is_a("integral"):
            return self.scripted(operators.integral(self, atom, rest), here.scripts)
        if (derivative := operators.derivative(self, here, rest)) is not None:
            return derivative
        if here.is_a("bracket") and here.script("sub") is not None and atom.children[0].text in ("[", "("):
            return operators.evaluated_at(self, self.value(atom.children[1]), here)
        inner = factors_of(atom) if here.is_a("group") else []
        if len(inner) == 1 and inner[0].is_a("FUNCTION") and not inner[0].minus:
            return calls.function(self, replace(inner[0], scripts=inner[0].scripts + here.scripts), rest)
        return self.scripted(self.atom(atom), here.scripts)

    def atom(self, atom: Any) -> Any:
        if isinstance(atom, sp.Basic):
            return atom
        if isinstance(atom, Token):
            if atom.kind == "NUMBER":
                return sp.Rational(Fraction(atom.text))
            if atom.kind == "CONSTANT":
                return {"oo": sp.oo, "e": sp.E, "i": sp.I, "true": sp.true}[atom.text]
            raise self.fail(atom, "this is out of place.")
        parts = atom.children
        if atom.data == "fraction":
            top, bottom = self.value(parts[1].children[1]), self.value(parts[2].children[1])
            return over(top, bottom) if parts[0].text == "frac" else build(sp.binomial, (top, bottom))
        if atom.data == "root":
            inner = self.value(parts[2].children[1])
            degree = sp.Integer(2) if parts[1] is None else self.value(parts[1].children[1])
            share = 1 / degree if degree.is_Integer and degree > 0 else power(degree, sp.S.NegativeOne)
            if degree.is_Integer and degree % 2 and inner.is_Rational and inner < 0:
                return negate(power(-inner, share))
            return power(inner, share)
        if atom.data == "cases":
            return build(sp.Piecewise, [(self.value(c.children[0]), self.truth(c.children[1])) for c in parts[1:]])
        wrap = {"|": sp.Abs, "floor": sp.floor, "ceil": sp.ceiling}.get(parts[0].text)
        if parts[0].text == "<":
            raise self.fail(atom, "angle brackets have no value here. Write the quantity out as a formula.")
        return build(wrap, (self.value(parts[1]),)) if wrap else self.anything(parts[1])

    def scripted(self, base: Any, scripts: list[Any]) -> Any:
        raised = False
        for script in scripts:
            base = self.number(base, script)
            if isinstance(script, Token) and script.kind == "BANG":
                base = build(sp.factorial if script.text == "!" else sp.factorial2, (base,))
            elif isinstance(script, Token) and script.text == "+":
                base = build(sp.Max, (base, sp.S.Zero))
            elif isinstance(script, Token):
                raise self.fail(script, "x^- may mean max(-x, 0) or min(x, 0). Write the one that you mean.")
            elif script.data == "sub":
                raise self.fail(script, "a subscript can stand only on a symbol. Write the quantity out.")
            elif raised:
                raise self.fail(script, "a^b^c may mean a^{b^c} or (a^b)^c. Add braces.")
            else:
                base = self.raised(base, self.value(script.children[1].children[1]))
            raised = not isinstance(script, Token)
        return base

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """A power; or with a line under or over a variable exponent, a falling or rising factorial."""
        count, _, line = str(exponent).rpartition("_") if exponent.is_Symbol else ("", "", "")
        kind = {"underline": sp.FallingFactorial, "bar": sp.RisingFactorial}.get(line)
        if kind is None or self.is_variable(str(exponent)) or not self.is_variable(count):
            return power(base, exponent)
        self.notes.append(
            f"a power with a line at {count} is read as a {'rising' if line == 'bar' else 'falling'} factorial"
        )
        return build(kind, (base, sp.Symbol(count)))

    def indices(self, token: Token) -> list[sp.Expr]:
        """A name's subscript, read as a list of expressions."""
        assert token.subscript
        if self.text[token.subscript[0]] in v.SUBSCRIPTS:
            parts = subscript_parts(self.text, token)
            return [multiply([sp.Integer(p) if p.isdigit() else sp.Symbol(p) for p in parts])]
        tokens = scan(self.text, self.scope.words, token.subscript)
        return [self.value(part) for part in tree(self.text, tokens, self.scope.words, token.position).children]

    def named(self, here: Factor, rest: list[Factor]) -> sp.Expr:
        token, definitions = here.atom, self.scope.definitions
        follows = rest[0] if rest and rest[0].is_a("bracket") and not rest[0].operator else None
        if token.subscript and not self.is_exactly(token):
            if f"{token.text}_" in definitions:
                return calls.defined(self, definitions[f"{token.text}_"], here, rest, self.indices(token))
            if token.text == "H" and not self.is_variable("H"):
                return calls.harmonic(self, here)
        name = self.name_of(token)
        if name in (self.values or {}):
            return self.scripted(sp.Integer((self.values or {})[name]), here.scripts)
        if name in definitions and name not in self.bound:
            return calls.defined(self, definitions[name], here, rest, [])
        if (derivative := calls.primed(name, definitions)) is not None:
            return calls.defined(self, derivative, here, rest, [])
        applies = follows and follows.atom.children[0].text in ("(", "[") and not here.scripts
        if follows and applies and (applied := calls.letter(self, name, here, follows)) is not None:
            return self.scripted(applied, rest.pop(0).scripts)
        indices = subscript_parts(self.text, token) if token.subscript and not self.is_exactly(token) else []
        if self.bound.intersection(indices):
            raise self.fail(here, f"{name} changes with its index, but is not defined. Define it, or write it out.")
        if (sup := here.script("sup")) is not None and not is_plain(self.text):
            raised = factors_of(sup)
            if len(raised) == 1 and raised[0].is_a("bracket") and len(list(tokens_of(raised[0]))) == 2 and name != "e":
                raise self.fail(sup, "x^{(n)} may be a power, a derivative or an index. For a power, write x^{n}.")
        constant = v.CONSTANTS.get(name)
        return self.scripted(sp.Symbol(name) if constant is None or self.is_variable(name) else constant, here.scripts)

    def is_exactly(self, token: Token) -> bool:
        """Whether the name with its subscript is one known symbol, whose subscript is no index in use."""
        try:
            name = self.name_of(token)
        except ParseError:
            return False
        return name in self.bound or (
            name in self.scope.words and self.bound.isdisjoint(subscript_parts(self.text, token))
        )


def builder(text: str, tokens: list[Token], scope: Scope, notes: list[str]) -> Builder:
    bare = set()
    for token, after in itertools.zip_longest(tokens, tokens[1:]):
        if token.kind == "NAME" and (after is None or after.kind not in ("OPEN", "SUP", "SUB", "BAD")):
            try:
                bare.add(full_name(text, token, scope.words))
            except ParseError:
                continue
    return Builder(text, scope, notes, bare=frozenset(bare))
