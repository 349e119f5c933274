"""Words the likely mend of a slip, in the author's own notation where it is one sign, number or letter."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import sympy as sp

from derive.manuscripts.passages import tidy
from derive.manuscripts.sheets import Sheet
from derive.reading.choices import Choices
from derive.reading.nodes import add
from derive.symbolic.errors import Error
from derive.symbolic.trees import rebuild, transform
from derive.symbolic.unknowns import letters, remainders
from derive.writing.latex import latex
from derive.writing.order import split_sign
from verify.auditing.manuscripts.cases import Case
from verify.auditing.manuscripts.evidence import Finding, Sign
from verify.auditing.manuscripts.slips import Kind, Slip, mended
from verify.checking.edits import tidied
from verify.checking.meanings.setting import Budget
from verify.checking.meanings.trials import Trial, trial


def repairs(case: Case, finding: Finding, written: str) -> list[dict[str, Any]]:
    relation, slip = finding.attempt.trial.relation, finding.slip
    where = [said.written for said in finding.attempt.ground.stated]
    if finding.sign is Sign.REVERSED:
        note, text = "the inequality is reversed", latex(rebuild(relation.reversed, relation.args), written=True)
    elif finding.sign is Sign.EQUAL:
        note, text = "it is an equation", latex(sp.Eq(*relation.args, evaluate=False), written=True)
    elif slip is None:
        return []
    else:
        whole = _printed(mended(relation, slip), finding.attempt.trial)
        whole = whole.replace(" = ", f" \\{case.sign.text} ", 1) if case.sign.text in ("propto", "sim") else whole
        note, text = _note(slip, finding.attempt.trial), _in_place(case, finding, slip) or whole
    return [{"latex": text, "where": where, "note": note, "verdict": "verified"}]


def _printed(expr: sp.Basic, found: Trial) -> str:
    """The inverse of a matrix keeps its place in a product, and goes under no fraction bar."""
    matrices = {name for (name, *_), shape in (found.cast.shapes if found.cast else ()) if shape == "matrix"}

    def inverse(part: sp.Basic) -> sp.Basic | None:
        inverts = part.is_Pow and part.exp.is_Integer and part.exp < 0 and matrices & letters(part.base)
        return sp.Pow(transform(part.base, inverse), sp.UnevaluatedExpr(part.exp), evaluate=False) if inverts else None

    return latex(transform(tidied(expr), inverse), written=True)


def _note(slip: Slip, found: Trial) -> str:
    def shown(part: Any) -> str:
        text = _printed(part, found)
        return text if len(text) < 70 else f"{text[:66]} ..."

    side = f"on the {('left', 'right')[slip.side]}"
    if slip.kind is Kind.SIGN:
        return f"the sign of {shown(split_sign(slip.piece)[1])} {side} is changed"
    if slip.kind is Kind.BOUND:
        return f"the variable {shown(slip.old)} {side} is {shown(slip.new)}"
    if (
        slip.kind is Kind.PIECE
        and slip.piece in slip.old.args
        and len(slip.new.args) < len(slip.old.args) + slip.new.is_Atom
    ):
        return f"{shown(slip.piece)} {side} is left out"
    return f"{shown(slip.old)} {side} is {shown(slip.new)}"


def _swaps(slip: Slip, text: str, start: int, end: int) -> Iterator[tuple[int, int, str]]:
    """The places in the text at which the edit could stand, each with what it would put there."""
    if slip.kind is Kind.SIGN:
        pairs = [("-", "+"), ("+", "-"), ("-", "")]
    elif slip.old.is_Rational and slip.new.is_Rational:
        pairs = [(str(abs(a)), str(abs(b))) for a, b in ((slip.old.p, slip.new.p), (slip.old.q, slip.new.q)) if a != b]
        written = (x for x in re.findall(r"\d*\.\d+", text[start:end]) if sp.Rational(x) == abs(slip.old))
        pairs += [(x, f"{Decimal(abs(slip.new.p)) / slip.new.q:f}") for x in written if 10**12 % slip.new.q == 0]
    else:
        pairs = [(latex(slip.old), latex(slip.new))] * slip.old.is_Atom
    for old, new in pairs:
        for found in re.compile(r"\\[A-Za-z]+|[0-9]*\.[0-9]+|[0-9]+|.").finditer(text, start, end):
            if found[0] == old:
                yield *found.span(), new + " " * (new[:1] == "\\" and text[found.end() : found.end() + 1].isalpha())


def _mends_too(found: Trial, relation: sp.Rel) -> bool:
    """Another edit may fit the few points at which the link failed, so it is tried at more."""
    return found.mends(relation) and not trial(relation, found.setting, Budget.quick(), 12).failures


def _in_place(case: Case, finding: Finding, slip: Slip) -> str | None:
    formula, text, found = case.context.formula, case.sheet.text, finding.attempt.trial
    index = (case.left, case.right)[slip.side]
    start, end = case.sheet.span(case.members[case.left] + case.members[case.right])
    for count, (a, b, new) in enumerate(_swaps(slip, text, *case.sheet.span(case.members[index]))):
        at = formula.offset(a)
        if count > 30 or formula.source[at : at + b - a] != text[a:b]:
            continue
        try:
            sheet = Sheet(text[:a] + new + text[b:], case.sheet.vocabulary)
            side = case.side(sheet, index, Choices(finding.attempt.reading.choices.picked))
        except (Error, IndexError):
            continue
        side = add([*sp.Add.make_args(side), *remainders(slip.mended)]) if case.is_loose else side
        if side == slip.mended or _mends_too(found, mended(found.relation, slip._replace(mended=side))):
            return tidy(
                formula.source[formula.offset(start) : at] + new + formula.source[at + b - a : formula.offset(end)]
            )
    return None
