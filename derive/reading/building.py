"""Gives a parse tree its meaning, as an expression that keeps the author's order and form.

Where custom allows several readings, it builds the one that its ``Choices`` pick; with none, it raises and names them.
"""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading import atoms, calculus, calls, chance, ellipses, letters, operators, pending
from derive.reading import vocabulary as v
from derive.reading.choices import Choices, Option
from derive.reading.context import Context
from derive.reading.names import Scope, full_name, subscript_parts
from derive.reading.nodes import Factor, add, factors_of, first_token, multiply, negate, over, power, tokens_of
from derive.reading.scanning import scan
from derive.reading.syntax import tree
from derive.reading.tokens import Token, end_of_group
from derive.symbolic import unknowns
from derive.symbolic.errors import ParseError
from derive.symbolic.trees import build, transform
from derive.symbolic.unknowns import SIGN, Grid, Operation, Over, is_vector

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class Builder(Context):
    def anything(self, node: Any) -> Any:
        """An expression, a relation, or a tuple of them."""
        kind, parts = node.data, node.children
        if kind == "list":
            return self.anything(parts[0]) if len(parts) == 1 else tuple(map(self.anything, parts))
        if kind in ("either", "both") and self.in_event and any(part.data == "expr" for part in parts):
            return reduce(partial(Operation, "cup" if kind == "either" else "cap"), map(self.value, parts))
        if kind in ("either", "both"):
            return (sp.Or if kind == "either" else sp.And)(*map(self.truth, parts))
        if kind == "chain":
            with chance.events(self, False):
                return self.chain(parts)
        if kind == "parity":
            return sp.Eq(build(sp.Mod, (self.value(parts[0]), 2)), int(parts[1].text == "odd"), evaluate=False)
        if kind == "infix":
            top, bottom = self.value(parts[0]), self.value(parts[2])
            return over(top, bottom) if parts[1].text == "over" else build(sp.binomial, (top, bottom))
        return self.sum_of_terms(node)

    def chain(self, parts: list[Any]) -> Any:
        if len(parts) == 3 and parts[1].text in ("in", "notin"):
            inside = chance.membership(self, self.value(parts[0]), parts[2])
            return inside if parts[1].text == "in" else sp.Not(inside)
        for sign in parts[1::2]:
            if sign.text not in _COMPARISONS:
                raise self.fail(sign, "only =, ≠, <, ≤, > and ≥ can stand here.")
        sides = [self.value(side) for side in parts[::2]]
        links = zip(sides, sides[1:], parts[1::2], strict=False)
        return sp.And(*(sp.Rel(a, b, sign.text, evaluate=False) for a, b, sign in links))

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
        terms: list[sp.Expr] = []
        signs: list[str] = []
        settled = 0
        waiting: tuple[list[Factor], list[str]] | None = None
        for at, part in enumerate(node.children):
            after = node.children[at + 1 : at + 2]
            if isinstance(part, Token) or part.data == "signs":
                signs += [sign.text for sign in tokens_of(part)]
                continue
            factors = factors_of(part)
            if waiting is not None:
                factors, signs, waiting = [*waiting[0], replace(factors[0], minus=True), *factors[1:]], waiting[1], None
            if factors[-1].is_a("BIG") and after and [sign.text for sign in tokens_of(after[0])] == ["-"]:
                waiting, signs = (factors, signs), []  # The minus sign belongs to the operand.
                continue
            bar = next((j for j, factor in enumerate(factors) if j and factor.is_a("AT")), None)
            if bar is not None and self.bar_reaches(terms[settled:], factors[:bar], factors[bar]):
                last = self.signed(self.number(self.product(factors[:bar]), part), signs, part)
                whole = Factor(add([*terms[settled:], last]), [], place=first_token(part))
                factors, terms, signs = [whole, *factors[bar:]], terms[:settled], []
            if terms and len(factors) > 1 and factors[0].is_a("DOTS") and not factors[1].operator:
                terms, factors = [*terms, ellipses.DOTS], factors[1:]  # The sign after the dots is left out.
            dotted = bool(terms and after and factors[1:]) and factors[-1].is_a("DOTS") and not factors[-1].operator
            if dotted := dotted and not factors[-2].is_a("NUMBER"):
                factors = factors[:-1]  # Or the one before them is.
            if not terms and signs == ["-"] and any(factor.operator == "mod" for factor in factors):
                factors, signs = [replace(factors[0], minus=True), *factors[1:]], []  # It is (-a) mod n.
            term = self.product(factors)
            if len(node.children) == 2 and not signs:
                return term
            first, *others = self.as_printed(self.number(term, part), factors, signs)
            terms += [self.signed(first, signs, part), *others, *[ellipses.DOTS] * dotted]
            signs, settled = [], len(terms) if bar is not None else settled
        if any(term in (ellipses.DOTS, negate(ellipses.DOTS)) for term in terms):
            terms = list(sp.Add.make_args(ellipses.filled(self, sp.Sum, terms, node)))
        if self.derivative_reaches(terms, node):
            return build(sp.Derivative, (add([terms[0].expr, *terms[1:]]), *terms[0].variable_count))
        return add(self.gathered(terms, node) if self.choices is not None else terms)

    def derivative_reaches(self, terms: list[sp.Expr], node: Any) -> bool:
        """Whether a d/dx with no bracket after it takes the whole sum."""
        if not (self.scope.lenient and terms[1:] and isinstance(terms[0], sp.Derivative)):
            return False
        factors = factors_of(next(part for part in node.children if getattr(part, "data", "signs") != "signs"))
        if len(factors) < 2 or factors[1].is_a("bracket") or add(terms[1:]).has(sp.Derivative):
            return False
        return self.choose(node, Option("one"), Option("all", "a derivative is read as taking the whole sum")) == "all"

    def as_printed(self, term: sp.Expr, factors: list[Factor], signs: list[str]) -> tuple[sp.Expr, ...]:
        """Braces are not printed, so a minus sign before a sum in braces may be that of its first term only."""
        braced = len(factors) == 1 and factors[0].is_a("group") and not factors_of(factors[0].atom)
        if not (self.scope.lenient and braced and term.is_Add and signs == ["-"]):
            return (term,)
        options = Option("group"), Option("printed", "a minus sign before braces is read as it is printed")
        return term.args if self.choose(factors[0], *options) == "printed" else (term,)

    def signed(self, term: sp.Expr, signs: list[str], where: Any) -> sp.Expr:
        if "pm" in signs or "mp" in signs:
            if not self.scope.lenient:
                raise self.fail(where, "± stands for two formulas, one with + and one with -. Check each on its own.")
            term = term if term == ellipses.DOTS else multiply([SIGN, term])
        return negate(term) if (signs.count("-") + signs.count("mp")) % 2 else term

    def bar_reaches(self, terms: list[sp.Expr], factors: list[Factor], bar: Factor) -> bool:
        """Whether an evaluation bar also takes the terms before its own."""
        if not terms or self.choices is None or any(term.has(sp.Integral) for term in terms):
            return False
        shared = unknowns.letters(add(terms)) & {token.text for token in tokens_of(factors)}
        options = Option("all", "an evaluation bar is read as taking the whole sum before it"), Option("last")
        closed = factors[-1].is_a("bracket") and factors[-1].atom.children[0].text == "."
        return bool(shared) and not closed and self.choose(bar, *options) == "all"

    def gathered(self, terms: list[sp.Expr], where: Any) -> list[sp.Expr]:
        """A sum or a limit also takes the later terms in which its variable stands."""
        for j, term in enumerate(terms[:-1]):
            *front, last = sp.Mul.make_args(term)
            index = last.variables[0] if isinstance(last, sp.Sum) else None
            index = last.args[1] if isinstance(last, sp.Limit) else last.args[2] if isinstance(last, Over) else index
            if index is None or index.name in self.bound | unknowns.letters(last):
                continue
            later = [m for m in range(j + 1, len(terms)) if index.name in unknowns.letters(terms[m])]
            options: tuple[Option, ...] = (
                Option("all", f"the terms with {index} are read as inside its sum or limit"),
                Option("one", usual=False),
            )
            bare = last.args[0] == index or (isinstance(last, sp.Sum) and index in last.function.args)
            if not later and self.scope.lenient and bare and terms[j + 1].is_Integer:
                later, options = [j + 1], (Option("one"), Option("all", "the sum takes the number after it", False))
            elif later and later[-1] < len(terms) - 1 and self.scope.lenient:
                options += (Option("rest", "all the terms after a sum are read as inside it"),)
            reach = self.choose(f"reach of {index} {len(options)} {options[0].key}", *options) if later else "one"
            later = [len(terms) - 1] if reach == "rest" else later
            if reach != "one":
                taken = [transform(t, lambda p: _as_element(p, index)) for t in terms[j + 1 : later[-1] + 1]]  # noqa: B023
                at = int(isinstance(last, Over))
                body = add([last.args[at], *taken])
                wider = build(last.func, (*last.args[:at], body, *last.args[at + 1 :]))
                return [
                    *terms[:j],
                    sp.Mul(*front, wider, evaluate=False),
                    *self.gathered(terms[later[-1] + 1 :], where),
                ]
        return terms

    def product(self, factors: list[Factor]) -> Any:
        """The value of a row of factors, of which an operator or a function may take several."""
        for j in reversed(range(1, len(factors))):
            if factors[j].is_a("AT"):
                # A limit is taken after the values are put in, and \left. marks where the bar's reach begins.
                start = max(
                    (k + 1 for k in range(j - 1) if factors[k].is_a("BIG") and factors[k].atom.text == "lim"), default=0
                )
                marked = factors[j - 1].is_a("bracket") and factors[j - 1].atom.children[0].text == "."
                start = j - 1 if marked and factors[j].script("sup") is not None else start
                body = self.number(
                    self.product([replace(factors[start], operator=""), *factors[start + 1 : j]]), factors
                )
                there = Factor(
                    calculus.evaluated_at(self, body, factors[j]),
                    [],
                    factors[start].operator,
                    place=first_token(factors[start]),
                )
                return self.product([*factors[:start], there, *factors[j + 1 :]])
        if any(factor.operator == "circ" for factor in factors):
            raise self.fail(factors, "a composition needs brackets and its argument, as in (f \\circ g)(x).")
        for loosest in (("cup", "setminus"), ("cap",), ("wedge", "vee"), ("otimes", "odot")):
            if j := next((j for j in reversed(range(1, len(factors))) if factors[j].operator in loosest), 0):
                return self.joined(
                    factors[:j], factors[j].operator, [replace(factors[j], operator=""), *factors[j + 1 :]]
                )
        done: list[sp.Expr] = []
        rest, below = list(factors), False
        while rest:
            here = rest[0]
            below = here.operator in ("/", "mod") or (below and not here.operator and self.stays_below(here))
            if done and not here.operator and done[-1].is_Integer and here.is_numeral() and self.is_mixed(here):
                done[-1] = add([done[-1], self.number(self.unit(rest), here)])
                continue
            found = self.unit(rest)
            if not rest and not done and not here.minus:
                return found
            found = self.number(found, here)
            if rest and rest[0].operator in ("", "*") and found.has(pending.OPERAND):
                found = pending.applied(
                    found, self.number(self.product(operators.take_operand(self, here, rest)), here)
                )
            found = negate(found) if here.minus else found
            if here.operator == "mod":
                done = [build(sp.Mod, (multiply(done), found))]
            elif below and not here.operator and isinstance(done[-1], sp.Mod):
                done[-1] = build(sp.Mod, (done[-1].args[0], multiply([done[-1].args[1], found])))
            elif here.operator == "times" and done and (self.has_matrices or isinstance(found, Grid)):
                done[-1] = Operation("times", done[-1], found)
            else:
                done.append(power(found, sp.S.NegativeOne) if below else found)
        return ellipses.filled(self, sp.Product, done, factors) if ellipses.DOTS in done else multiply(done)

    def joined(self, left: list[Factor], operator: str, right: list[Factor]) -> sp.Expr:
        operator = {"wedge": "cap", "vee": "cup"}.get(operator, operator) if self.in_event else operator
        if operator in ("wedge", "vee"):
            parts = [self.number(self.product(side), side) for side in (left, right)]
            return build(sp.Min if operator == "wedge" else sp.Max, parts)
        if operator in ("otimes", "odot"):
            self.guess(right, f"\\{operator} may be another kind of product. Write it out.")
        elif not self.in_event:
            raise self.fail(right, "sets can be joined only within a probability or an indicator.")
        return Operation(operator, *(self.number(self.product(side), side) for side in (left, right)))

    def stays_below(self, here: Factor) -> bool:
        options = Option("below", "a/bc is read as a/(bc)"), Option("beside", "a/bc is read as (a/b)c")
        problem = here, "a/bc may mean a/(bc) or (a/b)c. Add brackets, or use \\frac."
        near = here.is_a("NAME") and not here.atom.spaced
        return self.choose(here, *options[:: 1 if near else -1], refusal=problem) == "below"

    def is_mixed(self, here: Factor) -> bool:
        problem = here, "two numbers side by side may be a product or a mixed number. Write \\cdot or +."
        if not here.is_a("fraction"):
            self.guess(*problem)
            return False
        options = Option("mixed", "2½ is read as a mixed number"), Option("product", "2½ is read as a product")
        # An author has one habit, so all are read the other way before any one is.
        habit = self.choose("mixed numbers", Option("mixed", ""), Option("product", ""), refusal=problem)
        return self.choose(here, *options[:: 1 if habit == "mixed" else -1]) == "mixed"

    def unit(self, rest: list[Factor]) -> Any:
        """Takes one factor from the row, with all that it applies to."""
        here = rest.pop(0)
        atom = here.atom
        if (found := calculus.differential(self, here, rest)) is not None:
            return found
        if here.is_a("FUNCTION"):
            ranged = atom.text.endswith(("sup", "inf")) or (
                atom.text in ("max", "min") and here.script("sub") is not None
            )
            return operators.extremum(self, here, rest) if ranged else calls.function(self, here, rest)
        if here.is_a("NAME"):
            return calls.indicator(self, here, rest) if _is_indicator(atom, rest) else letters.named(self, here, rest)
        conditioned = here.script("sub") is not None or (rest and rest[0].is_a("bracket") and _relates(rest[0]))
        if (here.is_a("CONSTANT") and atom.text == "indicator") or (
            here.is_a("NUMBER") and atom.text == "1" and conditioned
        ):
            return calls.indicator(self, here, rest)
        if here.is_a("BIG"):
            return operators.big(self, here, rest)
        if here.is_a("integral"):
            return calculus.integral(self, here, rest)
        if (found := calculus.derivative(self, here, rest)) is not None:
            return found
        inner = factors_of(atom) if here.is_a("group") else []
        raised = here.is_a("group") and here.script("sup") and not here.script("sub") and self.scope.lenient
        if raised and not inner:
            self.guess(here, "braces are not printed, so this power may be of the last term only.")
        if raised and len(inner) > 1 and not inner[0].minus:
            options = Option("printed"), Option("whole", "braces under a power are read as brackets")
            if self.choose(here, *options) == "printed":
                last = replace(inner[-1], scripts=inner[-1].scripts + here.scripts)
                return self.product([*inner[:-1], last])
        braced = inner[0] if len(inner) == 1 and not inner[0].minus else None
        scripted = braced and braced.is_a("NAME") and (braced.scripts or here.script("sub") is not None)
        if braced and not scripted and any(map(braced.is_a, ("FUNCTION", "NAME", "BIG", "CONSTANT"))):
            rest.insert(0, replace(braced, scripts=braced.scripts + here.scripts))
            return self.unit(rest)
        return atoms.unit(self, here, rest)

    def scripted(self, base: Any, scripts: list[Any]) -> Any:
        return atoms.scripted(self, base, scripts)

    def is_call(self, here: Factor, held: Factor) -> bool:
        return letters.is_call(self, here, held) or (here.is_a("NAME") and here.atom.text in v.CHANCE)

    def indices(self, token: Token) -> list[sp.Expr]:
        """A name's subscript, read as a list of expressions."""
        assert token.subscript
        if self.text[token.subscript[0]] in v.SUBSCRIPTS:
            parts = subscript_parts(self.text, token)
            return [multiply([sp.Integer(p) if p.isdigit() else sp.Symbol(p) for p in parts])]
        tokens = scan(self.text, self.scope.words, token.subscript)
        return [self.value(part) for part in tree(self.text, tokens, self.scope, token.position).children]


def _relates(factor: Factor) -> bool:
    return factor.atom.children[1].children[0].data == "chain"


def _is_indicator(token: Token, rest: list[Factor]) -> bool:
    bracketed = bool(rest) and rest[0].is_a("bracket") and not rest[0].operator and _relates(rest[0])
    return token.text in ("I", "I_bb", "I_bf", "chi") and bracketed and not token.subscript


def _as_element(part: sp.Basic, index: sp.Symbol) -> sp.Basic | None:
    return unknowns.element(part.name) if part.is_Symbol and index in unknowns.element(part.name).slots else None


def builder(text: str, tokens: list[Token], scope: Scope, notes: list[str], choices: Choices | None = None) -> Builder:
    bare, called, counts = set(), set(), set()
    for j, token in enumerate(tokens):
        if token.kind == "SUP" and any(t.kind == "BIG" for t in tokens[max(0, j - 9) : j]):
            counts |= {t.text for t in tokens[j : end_of_group(tokens, j + 1)] if t.kind == "NAME"}
        if token.kind != "NAME":
            continue
        after = j + 1
        while after < len(tokens) and tokens[after].kind in ("SUP", "SUB"):
            after = end_of_group(tokens, after + 1)
        after += after < len(tokens) - 1 and tokens[after].kind == "LBRACE"
        kinds = [t.kind for t in tokens[after : after + 3]]
        try:
            name = full_name(text, token, scope.words)
        except ParseError:
            continue
        if kinds[:1] not in (["OPEN"], ["BAD"]) or tokens[after].text in ("|", "||", "floor", "ceil"):
            if not (j and tokens[j - 1].text == "d" and name not in _LETTERS):
                bare.add(name)
        elif (
            kinds[1:] in (["NAME", "CLOSE"], ["NUMBER", "CLOSE"])
            and tokens[after].text == "("
            and (after == j + 1 or name in v.FUNCTION_LIKE)
        ):
            called.add(name)
    if any(token.kind == "DOTS" for token in tokens):
        counts |= {"p", "q", "r", "d", "s", "T"}
    marked = any(
        t.kind == "GRID" or (t.text in ("T", "-T") and t.kind == "MARK") or t.text in (*v.OPERATIONS, "otimes")
        for t in tokens
    )
    named = any(t.kind == "NAME" and (t.text in scope.matrices or is_vector(t.text)) for t in tokens)
    named |= len({t.text for t in tokens if re.fullmatch("([ij](math)?|k)_hat", t.text)}) > 1
    # As in x'Ax and X'X, unless a second derivative shows what the primes are.
    pairs = ((a.text, b.text) for a, b in itertools.pairwise(tokens) if a.kind in ("NAME", "MARK") and b.kind == "NAME")
    turned = any(re.fullmatch(_TURNED, f"{a} {b}") and b not in called for a, b in pairs)
    flanked = zip(tokens, tokens[1:], tokens[2:], strict=False)  # As in A Σ A' and A' P A.
    capitals = ((a.text, c.text) for a, b, c in flanked if a.text[:1].isupper() and b.text[:1].isupper())
    turned |= any(c == f"{a}_prime" or a == f"{c}_prime" for a, c in capitals)
    marked |= turned and scope.lenient and not any("_prime_prime" in t.text for t in tokens)
    listed = any(t.kind == "OPEN" and t.text == "<" for t in tokens)
    found = Builder(text, scope, notes, bare=frozenset(bare), called=frozenset(called), tokens=tokens, choices=choices)
    return replace(found, counts=frozenset(counts) if choices else frozenset(), has_matrices=marked or named or listed)


_TURNED = r"([a-z]_prime|') [A-Z](_prime)?|([A-Z])_prime \3|([A-D]) \4_prime|[AB]_prime P"
_LETTERS = frozenset(itertools.chain("abcdehijklmnopqrstuvwxyz", v.GREEK - {"mu", "nu", "Phi"}))
