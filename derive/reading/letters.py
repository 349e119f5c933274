"""What a letter stands for, with its scripts and the bracket after it: a number, an element, or a function's value."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading import calculus, calls, chance, standard, vectors
from derive.reading import vocabulary as v
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import subscript_parts
from derive.reading.nodes import Factor, factors_of, tokens_of
from derive.reading.tokens import Token, is_plain
from derive.symbolic.errors import NotAClaim, ParseError
from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import Grid, Operation, Unknown, element, is_vector, letters, remainder

_X, _TIME = sp.symbols("ξ t")
_CHAINS = ("P", "Q", "P_bf", "Q_bf")


def named(b: Context, here: Factor, rest: list[Factor]) -> Any:
    token, definitions = here.atom, b.scope.definitions
    if token.subscript and f"{token.text}_" in definitions and not _is_exactly(b, token):
        return calls.defined(b, definitions[f"{token.text}_"], here, rest, b.indices(token))
    name = _name(b, token)
    if name in (b.values or {}):
        return b.scripted(sp.Integer((b.values or {})[name]), here.scripts)
    if name in definitions and name not in b.bound:
        return calls.defined(b, definitions[name], here, rest, [])
    if (derivative := calls.primed(name, definitions)) is not None:
        return calls.defined(b, derivative, here, rest, [])
    if (found := chance.operator(b, here, rest)) is not None or (found := calls.operation(b, here, rest)) is not None:
        return found
    if b.scope.lenient and (found := vectors.operation(b, here, rest)) is not None:
        return found
    if token.guessed and b.choices is not None and b.scope.lenient and token.text not in b.scope.words:
        b.choices.words.append(token.text)
    if b.scope.lenient and (found := calculus.subscripted(b, here, rest)) is not None:
        return found
    if b.scope.lenient and (found := _entry(b, here, rest)) is not None:
        return found
    if b.scope.lenient and name == "pi" and len(rest) == 1 and token is b.tokens[0] and bracket_after(rest):
        b.guess(here, "π before a bracket may be a function.")
    if b.scope.lenient and name == "pi" and rest and rest[0].is_a("NAME") and rest[0].atom.text in _CHAINS:
        b.guess(here, "π before P or Q may be a stationary law.")
    if (held := bracket_after(rest)) is not None and (found := _applied(b, name, here, held)) is not None:
        rest.pop(0)
        return found
    if name in ("Delta", "delta") and _is_increment(b, here, rest):
        after = rest.pop(0)
        return b.scripted(_alone(b, replace(after.atom, text=name + after.atom.text)), after.scripts)
    high = here.script("sup")
    if high is not None and (order := _bracketed(b, high)) is not None and name != "e" and not is_plain(b.text):
        if isinstance(value := _alone(b, token), sp.harmonic):
            return b.scripted(build(sp.harmonic, (value.args[0], order)), _without(here.scripts, "sup"))
        problem = "x^{(n)} may be a power, a derivative or an index. For a power, write x^{n}."
        plain = len(list(tokens_of(high))) == 3
        options = [Option("index", f"in {name}^(…) the bracket is read as an index"), Option("power")]
        options = options[:: 1 if plain else -1]
        if b.scope.lenient and name in ("f", "g", "y") and (order.is_Integer or name in b.scope.functions):
            derived = any("_prime" in t.text for t in b.tokens) or (name != "y" and name in b.scope.functions)
            options.insert(0 if derived else 2, Option("derivative"))
        picked = b.choose(f"raised {name}", *options, refusal=(high, problem) if plain else None)
        if picked == "derivative":
            return b.scripted(Operation("prime", sp.Symbol(name), order), _without(here.scripts, "sup"))
        if picked == "index":
            whole = _whole(b, token)
            return b.scripted(Unknown(f"{whole.name}_upper", (*whole.slots, order)), _without(here.scripts, "sup"))
    return b.scripted(_alone(b, token), here.scripts)


def _entry(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """a[i] and d[i][j + 1], as programs write them."""

    def is_index(factor: Factor) -> bool:
        if factor.operator or not factor.is_a("bracket") or factor.atom.children[0].text != "[":
            return False
        inside = list(tokens_of(factor.atom.children[1]))
        counts = all(t.kind in ("NUMBER", "SIGN") or t.text in [*"ijklmn"] for t in inside)
        return inside[0].kind != "SIGN" and (len(inside) == 1 or (counts and len(inside) == 3))

    held = list(takewhile(is_index, rest))
    counted = bool(held) and next(tokens_of(held[0].atom.children[1])).text in [*"ijkmn"]
    options = Option("entry"), Option("product", usual=not counted)
    if here.scripts or not held or b.choose(f"{here.atom.text}[] {counted}", *options) != "entry":
        return None
    del rest[: len(held)]
    whole = _whole(b, here.atom)
    indices = [b.value(factor.atom.children[1]) for factor in held]
    return b.scripted(Unknown(whole.name, whole.slots, indices), held[-1].scripts)


def bracket_after(rest: list[Factor]) -> Factor | None:
    """The bracket that could hold a function's arguments. Braces around it don't count."""
    inner = factors_of(rest[0].atom) if rest and rest[0].is_a("group") else []
    if len(inner) == 1 and (inner[0].is_a("bracket") or inner[0].is_a("given")) and not inner[0].minus:
        rest[0] = replace(inner[0], scripts=inner[0].scripts + rest[0].scripts, operator=rest[0].operator)
    holds = rest and not rest[0].operator and (rest[0].is_a("bracket") or rest[0].is_a("given"))
    return rest[0] if holds and rest[0].atom.children[0].text in ("(", "[", "\\{") else None


def _name(b: Context, token: Token) -> str:
    try:
        return b.name_of(token)
    except ParseError:
        return f"{token.text}_…"


def _is_exactly(b: Context, token: Token) -> bool:
    """Whether the name with its subscript is one known symbol, whose subscript is no index in use."""
    name = _name(b, token)
    return name in b.bound or (name in b.scope.words and b.bound.isdisjoint(subscript_parts(b.text, token)))


def _bracketed(b: Context, group: Any) -> sp.Expr | None:
    inner = factors_of(group)
    held = len(inner) == 1 and inner[0].is_a("bracket") and inner[0].atom.children[0].text in "(["
    return b.value(inner[0].atom.children[1]) if held and not (inner[0].scripts or inner[0].minus) else None


def _without(scripts: list[Any], kind: str) -> list[Any]:
    return [script for script in scripts if isinstance(script, Token) or script.data != kind]


def _is_increment(b: Context, here: Factor, rest: list[Factor]) -> bool:
    if b.choices is None or here.scripts or not rest or rest[0].operator or not rest[0].is_a("NAME"):
        return False
    name = here.atom.text
    if b.is_variable(name) or rest[0].atom.spaced:
        return False
    if b.is_variable(name + rest[0].atom.text):
        return True
    options = Option("increment"), Option("product", f"{name} is read as a factor")
    return b.choose(name, *options[:: 1 if name == "Delta" else -1]) == "increment"


def _changes(b: Context, token: Token) -> bool:
    """Whether the subscript is an index that runs, or a sum such as n + 1."""
    if not token.subscript or _is_exactly(b, token):
        return False
    parts = subscript_parts(b.text, token)
    paired = len(parts) == 2 and parts[0] in ("1", "2", "i", "j")
    running = b.bound.difference(b.values or ()) | (b.counts if len(parts) == 1 or paired else frozenset())
    doubled = len(parts) == 2 and parts[0].isdigit() and parts[1] in "kmn"
    given = b.scope.lenient and not {"mid", "vert"}.isdisjoint(parts[1:-1])
    return doubled or given or not running.isdisjoint(parts) or _name(b, token).endswith("…")


def _indices(b: Context, token: Token) -> list[sp.Expr]:
    """In a_{ij} the letters are two indices."""
    found = b.indices(token)
    paired = len(found) == 1 and found[0].is_Mul and all(part.is_Atom and part != -1 for part in found[0].args)
    doubled = paired and found[0].args[0] in (2, 3, 4) and len(found[0].args) == 2 and str(found[0].args[1]) in "kmn"
    return list(found[0].args) if paired and not doubled else found


def _whole(b: Context, token: Token) -> Unknown:
    """The name with its indices apart."""
    if not _changes(b, token):
        return element(b.name_of(token))
    try:
        return Unknown(token.text, _indices(b, token))
    except ParseError:
        parts = subscript_parts(b.text, token)
        given = re.fullmatch(r"([A-Z,]+)(?:\||mid|vert)([A-Z,]+)", "".join(parts))
        if given and b.scope.lenient:
            return Unknown(f"{token.text}_{given[1]}|{given[2]}".replace(",", ""))
        b.guess(token, "this subscript can't be read. Use a plain name.")
        return Unknown(f"{token.text}_{''.join(parts)}", [sp.Symbol(name) for name in sorted(b.bound & set(parts))])


def _standard(b: Context, token: Token, count: int) -> tuple[tuple[str, int, int], list[sp.Expr]] | None:
    """The key of the letter's customary meanings, with its indices."""
    base = token.text.replace("_prime", "")
    if not any((base, n, count) in standard.MEANINGS for n in ((1, 2) if token.subscript else (0,))):
        return None
    if token.subscript and _is_exactly(b, token) and (count < 2 or _name(b, token) in b.bound):
        return None
    try:
        indices = _indices(b, token) if token.subscript else []
    except ParseError:
        return None
    key = (base, len(indices), count)
    return (key, indices) if key in standard.MEANINGS and not (token.subscript and b.is_variable(base)) else None


def _meanings(key: tuple[str, int, int]) -> list[Option]:
    shown = key[0] + " with a subscript" * bool(key[1])
    meanings = enumerate(standard.MEANINGS[key])
    return [Option(str(j), meaning.what and f"{shown} is read as {meaning.what}") for j, meaning in meanings]


def _alone(b: Context, token: Token) -> sp.Expr:
    name = _name(b, token)
    known = _standard(b, token, 0)
    if known and (b.choices is not None or known[0] in standard.LIKELY):
        key, indices = known
        likely = key in standard.LIKELY and not b.scope.lenient
        options = [*_meanings(key), Option("own", usual=key[0] != "H")] if likely else [Option("own"), *_meanings(key)]
        counts = all(name in "ijklmnN" for index in indices for name in letters(index))
        numbered = b.scope.lenient and (not counts or (key[0] not in ("H", "delta") and not any(map(letters, indices))))
        if not numbered and (picked := b.choose(f"{key[0]}_", *options)) != "own":
            return standard.MEANINGS[key][int(picked)].value(*indices)
    if _changes(b, token):
        problem = f"{token.text} changes with its index, but is not defined. Define it, or write it out."
        if b.choices is None or b.may_write_out:
            raise b.fail(token, problem)
        return _whole(b, token)
    if b.is_variable(name):
        return sp.Symbol(name)
    return v.CONSTANTS[name] if name in v.CONSTANTS else sp.Symbol(name) if b.choices is None else _symbol(b, name)


def _symbol(b: Context, name: str) -> sp.Expr:
    """A letter with no condition, which may be a constant, a conjugate, a transpose or a derivative."""
    own = Option("own")
    if name in ("i", "imath") and not b.is_index("i"):
        options = [Option("unit", "i is read as the imaginary unit"), own]
        polar = {"sin", "cos"} <= {token.text for token in b.tokens}
        likely = "i" in b.scope.complexes or polar or any(t.text in ("e", "exp") for t in b.tokens)
        if likely and any(t.text in ("conjugate", "Re", "Im") for t in b.tokens):
            options[1] = own._replace(usual=False)
        return sp.I if b.choose("i", *options[:: 1 if likely else -1]) == "unit" else sp.Symbol(name)
    if name in ("j", "jmath") and b.scope.lenient and not b.is_index("j") and all(t.text != "i" for t in b.tokens):
        unit = Option("unit", "j is read as the imaginary unit")
        waves = any(t.text in ("e", "exp", "omega") for t in b.tokens) or "j" in b.scope.complexes
        return sp.I if waves and b.choose("j", own, unit) == "unit" else sp.Symbol(name)
    constant = {"gamma": (sp.EulerGamma, "Euler's constant"), "phi": (sp.GoldenRatio, "the golden ratio")}
    if found := constant.get(name.replace("varphi", "phi")):
        other = Option("constant", f"{name} is read as {found[1]}")
        return found[0] if not b.scope.lenient and b.choose(name, own, other) == "constant" else sp.Symbol(name)
    base = re.sub(r"_(bar|star)(?=_|$)", "", name, count=1)
    if base != name and (base in b.scope.complexes or (base[0] in "zw" and base in b.bare)):
        other = Option("conjugate", f"{name} is read as the conjugate of {base}")
        if b.choose(name, *(other, own)[:: 1 if "_bar" in name else -1]) == "conjugate":
            return build(sp.conjugate, (sp.Symbol(base),))
    if b.scope.lenient and (dotted := re.fullmatch(r"(.+)_(d?)dot(_\w+)?", name)):
        moving = any(t.kind == "MARK" or "_prime" in t.text or t.text == "d" for t in b.tokens)
        options = [own, Option("rate", "a dot is read as d/dt")]
        if b.choose("dots", *options[:: -1 if moving and "\\partial" not in b.text else 1]) == "rate":
            return build(sp.Derivative, (sp.Symbol(dotted[1] + (dotted[3] or "")), (_TIME, 1 + len(dotted[2]))))
    if order := name.count("_prime"):
        base = name.replace("_prime", "")
        options = [own, Option("derivative")][:: -1 if order > 1 or base in b.scope.functions or base in "yfguv" else 1]
        if base.endswith("_vec"):
            options = [Option("derivative"), own]  # An arrow is never transposed.
        elif order == 1 and (base[0].isupper() or "_bf" in base or base in b.scope.matrices or b.has_matrices):
            moving = any(t.text == "times" or "_prime_prime" in t.text for t in b.tokens)
            options = options[:: -1 if moving and options[0] == own else 1]
            options.insert(0 if (base in b.scope.matrices or b.has_matrices) and not moving else 1, Option("transpose"))
        picked = b.choose(
            "primes" + " on arrows" * base.endswith("_vec") + " on matrices" * (len(options) > 2), *options
        )
        if picked != "own":
            primed = sp.Symbol(base)
            return (
                Operation("transpose", primed)
                if picked == "transpose"
                else Operation("prime", primed, sp.Integer(order))
            )
    return sp.Symbol(name)


def is_call(b: Context, here: Factor, held: Factor) -> bool:
    """Whether the letter is first of all a function of the bracket."""
    return here.is_a("NAME") and _options(b, _name(b, here.atom), here, held)[0].key != "product"


def _options(b: Context, name: str, here: Factor, held: Factor) -> list[Option]:
    token, opener, inside = here.atom, held.atom.children[0].text, held.atom.children[1]
    count, base = len(inside.children), token.text.replace("_prime", "")
    variable = b.is_variable(name) or name in b.bare or name in ("e", "i") or base[1:] == "_bf"
    forced = count > 1 or held.is_a("given") or inside.children[0].data != "expr"
    curve = base.endswith(("_vec", "_bf")) and base.partition("_")[0] in b.scope.functions
    used = (
        base in b.scope.functions or name in b.scope.functions or (base != token.text and (curve or not b.has_matrices))
    )
    lone = len(list(tokens_of(inside))) == 1 and opener == "("
    wordy = len(base) > 2 and base.isalpha() and base not in v.GREEK
    if here.scripts and not (used or forced or wordy or base.partition("_")[0] in v.FUNCTION_LIKE or name in b.called):
        variable |= (base, 0, count) not in standard.FIRM
    function, product = Option("function"), Option("product", f"{name}(...) is read as a product" * (not variable))
    sifts = (
        name == "delta" and any(t.kind == "INT" for t in b.tokens) and any(t.text in b.bound for t in tokens_of(inside))
    )
    # As in P(Ax + b) with a matrix P, and ψ(I - P).
    linear = not lone and (base in b.scope.matrices or [t.text for t in tokens_of(inside)][:2] == ["I", "-"])
    along = [t.text if t.kind == "OPEN" else is_vector(t.text) for t in tokens_of(inside)] == [True, "(", False]
    if along and b.scope.lenient and opener == "(" and name not in b.bare:
        options = [function, product]  # As in F(r(t)).
    elif forced or (sifts and b.scope.lenient and not variable):
        options = [function]
    elif name == "pi" and not (name in b.called and not variable and not held.scripts):
        options = [product._replace(note="")]
    elif b.scope.lenient and ((name in b.bound and not lone) or [t.text for t in tokens_of(inside)] == [name]):
        options = [product]
    elif variable:
        options = (
            [function, product]
            if lone and (used or name in b.called) and not b.is_variable(name)
            else [product] + [function] * (lone or used)
        )
    elif b.scope.lenient and (linear or (not (used or wordy or token.guessed) and _is_a_coefficient(b, token, held))):
        options = [product._replace(note=""), function]
    elif used or wordy or name in b.called or base.partition("_")[0] in v.FUNCTION_LIKE or token.guessed:
        numeric = lone and next(tokens_of(inside)).kind == "NUMBER" and name != "pi"
        # In a_n (n) x^n, a coefficient stands before its own index.
        indexed = lone and base not in v.FUNCTION_LIKE and name == f"{base}_{next(tokens_of(inside)).text}"
        factor = indexed or (numeric and not used)
        options = [function, product._replace(usual=factor and b.scope.lenient)]
        plainly = wordy or base != token.text or (name in b.called and (used or base in v.FUNCTION_LIKE))
        options = options[: 1 if plainly and b.choices is not None and not factor else 2]
    elif b.scope.lenient and base in "ABCD" and not lone and not token.subscript:
        options = [product._replace(note=""), function]  # As in partial fractions.
    elif base[0].isupper() and (b.scope.declared or token.subscript or b.scope.lenient):
        options = [function, product]
    else:
        options = [product, function]
    if b.scope.lenient and lone and next(tokens_of(inside)).text == "0" and name not in ("pi", "e"):
        options = [function, product._replace(usual=False)]  # As a factor, 0 would wipe out any term.
    known = _standard(b, token, count) if opener == "(" and not held.is_a("given") else None
    # Where its argument is positive, a step is the constant 1, under which too much would hold.
    shifted = any(t.text == "-" for t in tokens_of(inside)) or "{L}" in b.text
    # So is a polynomial of degree 0.
    constant = b.scope.lenient and _name(b, token)[1:] == "_0" and base in "HPTULB"
    if (
        known
        and not (constant and [t.text for t in tokens_of(inside)] != ["x"])
        and (forced or not variable)
        and not (b.scope.lenient and base in ("u", "H") and count == 1 and not (shifted or token.subscript))
    ):
        likely = known[0] in (standard.FIRM if b.scope.lenient else standard.LIKELY)
        likely |= base == "Phi" and _is_looked_up(b, inside)
        others = [o._replace(usual=o.usual and (b.scope.lenient or not likely)) for o in options if o.key == "function"]
        options = [*_meanings(known[0]), *others] if likely else [*options, *_meanings(known[0])]
    return options


def _is_a_coefficient(b: Context, token: Token, held: Factor) -> bool:
    """Whether the bracket has a reason of its own, as in A(k^*)^α and R(a + y - c), and nothing shows a function."""
    inside = list(tokens_of(held.atom.children[1]))
    if token.text.partition("_")[0] in v.FUNCTION_LIKE or "_prime" in token.text:
        return False
    if len(inside) == 1:
        return held.script("sup") is not None and bool(inside[0].subscript or "_" in inside[0].text)
    terms = sum(isinstance(part, Tree) and part.data != "signs" for part in held.atom.children[1].children[0].children)
    shifted = len(inside) == 3 and inside[0].kind == "NAME" and not held.scripts  # As in T(n - 1) and W(x + h).
    return (
        len(token.text) == 1 and token.text.isupper() and _name(b, token) not in b.called and terms > 1 and not shifted
    )


def _is_looked_up(b: Context, argument: Any) -> bool:
    """Whether Φ is taken at a number, in a formula that has a chance written as a decimal."""
    numeric = all(token.kind != "NAME" for token in tokens_of(argument))
    return numeric and any(token.kind == "NUMBER" and re.match(r"\d?\.\d\d", token.text) for token in b.tokens)


def _applied(b: Context, name: str, here: Factor, held: Factor) -> sp.Expr | None:
    """The value of a letter applied to the bracket that follows it, or None if the two are a product."""
    token, (opener, inside) = here.atom, held.atom.children[:2]
    count, plain = len(inside.children), is_plain(b.text)
    indexed = opener.text == "[" and plain and b.text[opener.position - 1] != " " and count == 1 and not here.scripts
    if indexed and name not in v.FUNCTION_LIKE and (len(list(tokens_of(inside))) == 1 or name not in b.bare):
        return b.scripted(sp.IndexedBase(name)[b.value(inside)], held.scripts)
    if name == "gamma" and count == 1 and not re.search(r"\\|γ", b.text) and name not in b.bare | b.scope.declared:
        return b.scripted(build(sp.gamma, (b.value(inside),)), held.scripts)
    grows = name == "omega" and b.scope.lenient and "n" in [t.text for t in tokens_of(inside)] and _is_a_member(b, held)
    if (
        (grows or token.text in ("O", "o", "O_cal", "Theta", "Omega"))
        and name not in b.bare
        and not b.is_variable(name)
    ):
        if not b.scope.lenient or name[0] not in "Oo" or name in ("Omega", "omega", *b.scope.matrices) or count > 1:
            raise NotAClaim.at(b.text, token.position, "an order of magnitude is not true or false at a point.")
        return b.scripted(remainder(token.text[0], b.value(inside), token.position), held.scripts)
    options = _options(b, name, here, held)
    problem = (
        f"{name}(...) may be a function, which is not defined, or a product. "
        f"Define it or write it out; for a product, write {name} \\cdot (...) or give {name} a condition."
    )
    if b.choices is None and (b.is_variable(name) or name in b.bare) and any(o.key == "product" for o in options):
        return None
    refusal = (here, problem) if options[0].key == "function" else None
    shape = "".join(option.key[0] for option in options)
    picked = options[0].key if len(options) == 1 and not refusal else None
    picked = picked or b.choose(f"{token.text}({count}){shape}", *options, refusal=refusal)
    if picked == "product":
        return None
    arguments = [_argument(b, part) for part in inside.children]
    if picked == "function":
        given = [_argument(b, part) for part in held.atom.children[2].children] if held.is_a("given") else []
        whole = _whole(b, replace(token, text=token.text.replace("_prime", "")))
        return b.scripted(
            _decorated(b, here, lambda *at: Unknown(whole.name, whole.slots, at, given), arguments), held.scripts
        )
    key, indices = _standard(b, token, count) or ((name, 0, 0), [])
    meaning = standard.MEANINGS[key][int(picked)].value
    return b.scripted(_decorated(b, here, lambda *at: meaning(*indices, *at), arguments), held.scripts)


def _is_a_member(b: Context, held: Factor) -> bool:
    """Whether a letter and its bracket start the right side of an equation."""
    at = next((j for j, token in enumerate(b.tokens) if token.position == held.atom.children[0].position), 0)
    return at > 1 and b.tokens[at - 2].kind == "REL"


def _argument(b: Context, node: Any) -> sp.Expr:
    """In p(X = x | m) an equation gives a value, and any other relation is a truth value."""
    if node.data == "chain" and len(node.children) == 3 and node.children[1].text == "==":
        return b.value(node.children[2])
    return b.number(b.anything(node), node) if node.data == "expr" else Operation("is", b.truth(node))


def _iterates(b: Context, here: Factor, high: Any, value: sp.Expr) -> int:
    """The 2 of f^2(x), if that is f(f(x)); and otherwise 0."""
    mapped = isinstance(value, Unknown) and len(value.args[2]) == 1 and here.atom.text in ("f", "g", "h", "F", "T")
    if not (b.scope.lenient and mapped and len(here.scripts) == 1):
        return 0
    count = b.value(high.children[1])
    options = Option("power"), Option("iterate", f"a power of {here.atom.text} is read as an iterate")
    return int(count) if count in (2, 3, 4) and b.choose(f"iterated {here.atom.text}", *options) == "iterate" else 0


def _decorated(b: Context, here: Factor, function: Any, arguments: list[sp.Expr]) -> sp.Expr:
    """With what stands between a function's name and its bracket: primes, ^{(n)}, ^{-1} or a power."""
    high, scripts = here.script("sup"), here.scripts
    order: Any = sp.Integer(here.atom.text.count("_prime"))
    if high is not None and (bracketed := _bracketed(b, high)) is not None:
        order, scripts = bracketed, _without(scripts, "sup")
    value = function(*arguments)
    if high is not None and scripts is here.scripts and b.value(high.children[1]) == -1:
        problem = "f^{-1} may mean the inverse function or 1/f. Write the one that you mean."
        options = Option("inverse"), Option("reciprocal", "f^{-1} is read as 1/f", usual=False)
        if b.choose(f"inverse {here.atom.text}", *options, refusal=(high, problem)) == "inverse":
            return Operation("inverse", function(_X, *arguments[1:]), _X, arguments[0])
    if high is not None and scripts is here.scripts and (count := _iterates(b, here, high, value)):
        for _ in range(count - 1):
            value = function(value)
        return value
    if isinstance(order, Grid) and len(order.args) == len(arguments) + 1:
        value = calculus.partial(function, [row[0] for row in order.args[1:]], arguments)
    elif order != 0 and isinstance(value, Unknown):
        value = Operation("prime", value, order)
    elif order != 0:
        value = substitute(build(sp.Derivative, (function(_X, *arguments[1:]), (_X, order))), {_X: arguments[0]})
    return b.scripted(value, scripts)
