"""Braces that print nothing and mean nothing, as editors and macros leave them: {f}(x), {dx}, {{d^2} y}, a{+}b."""

from __future__ import annotations

import re

from derive.reading.tokens import NESTING, Token, end_of_group

_BEHIND = 60
_SCRIPTS = ("SUB", "SUP")
_TRAILING = (*_SCRIPTS, "BANG", "MARK", "PART")
_SPACERS = re.compile(r"\\(?:math(?:op|ord|inner|normal)|ensuremath)\s*$")
"""Commands that only set the space around their argument."""
_UPRIGHT = re.compile(r"\{\s*\\rm\b")


def without_idle_braces(text: str, tokens: list[Token]) -> str:
    """With blanks in their place, so that all else stays where it is.

    Of those that are nested only the innermost go, since that changes what the next ones hold.
    """
    characters, innermost = list(text), len(tokens)
    for j, brace in reversed(list(enumerate(tokens))):
        if brace.kind != "LBRACE" or text[brace.position] != "{" or _UPRIGHT.match(text, brace.position):
            continue
        spacer = _SPACERS.search(text, max(0, brace.position - 20), brace.position)
        if not (brace.free or spacer) or innermost < (end := end_of_group(tokens, j)):
            continue
        closer, start = tokens[end - 1].position, spacer.start() if spacer else brace.position
        if text[closer] == "}" and _is_idle(
            tokens[max(0, j - _BEHIND) : j], tokens[j + 1 : end - 1], tokens[end : end + 1]
        ):
            characters[start : brace.position + 1] = " " * (brace.position + 1 - start)
            characters[closer], innermost = " ", j
    return "".join(characters)


def _is_idle(before: list[Token], held: list[Token], after: list[Token]) -> bool:
    previous, following = (tokens[0].kind if tokens else "" for tokens in (before[-1:], after))
    if (previous, following) in (("LBRACE", "RBRACE"), ("OPEN", "CLOSE")):
        return not any(token.kind == "INFIX" for token in held)
    if previous == "UNKNOWN" or (previous == "RBRACE" and any(token.kind == "UNKNOWN" for token in before[-12:])):
        return False  # It may be that command's argument.
    if not held:
        return (previous, following) in (("LBRACE", "SIGN"), ("NAME", "MARK"), ("NAME", "SUB"))
    if held[0].kind in _SCRIPTS:
        return previous == "NAME"
    if held[-1].kind == "MID" and following in _SCRIPTS:
        return True  # The bar of an evaluation.
    if _is_integrand(before, held) or (previous == "FUNCTION" and _outruns_its_bracket(held)):
        return True
    core = _bare(held)
    if (core != held and following in _TRAILING) or (core[0].subscript and following == "SUB"):
        return False
    if len(core) == 1 and (core[0].kind in ("MARK", "BANG") or not core[0].ends_operand):
        return True
    # A function takes just the group after it, and a slash divides by all of it.
    if any(token.kind == "FUNCTION" or (token.kind, token.text) == ("OP", "/") for token in _bare(before)[-1:]):
        return False
    if previous == "NUMBER" and core[0].kind == "FRAC" and end_of_group(core, end_of_group(core, 1)) == len(core):
        return following not in _TRAILING  # The fraction of a mixed number.
    below = [token.kind for token in before[-2:]] == ["RBRACE", "LBRACE"] and following == "SUP"
    if below and len(held) == 2 and (held[0].kind == "D" or held[0].text == "d") and held[1].kind == "NAME":
        return True  # The {dx}^2 of a second derivative.
    return [token.kind for token in core] == ["NAME"] or (_differentiates(core) and following not in _TRAILING)


def _is_integrand(before: list[Token], held: list[Token]) -> bool:
    """Whether they follow an integral sign and its limits, and end with its differential."""
    ends = len(held) > 1 and held[-2].text == "d" and held[-1].kind == "NAME"
    return ends and [token.kind for token in _bare(before)[-1:]] == ["INT"]


def _outruns_its_bracket(held: list[Token]) -> bool:
    """As in \\cos{(x) - 1}, which is printed as cos(x) - 1."""
    end = end_of_group(held, 0)
    return held[0].kind == "OPEN" and [token.kind for token in held[end : end + 1]] == ["SIGN"]


def _differentiates(tokens: list[Token]) -> bool:
    """Whether they are just dx, or a fraction such as d/dx."""
    if tokens[0].kind == "FRAC" and tokens[2:]:
        return tokens[2].text == "d" and end_of_group(tokens, end_of_group(tokens, 1)) == len(tokens)
    return len(tokens) == 2 and tokens[0].text == "d" and tokens[1].kind == "NAME"


def _bare(tokens: list[Token]) -> list[Token]:
    """Without the scripts at their end."""
    depth = 0
    for j in reversed(range(1, len(tokens))):
        depth -= NESTING.get(tokens[j].kind, 0)
        if depth <= 0:
            scripted = tokens[j].kind == "LBRACE" and tokens[j - 1].kind in _SCRIPTS and j > 1
            return _bare(tokens[: j - 1]) if scripted else tokens
    return tokens
