"""An arrow between two members says what the first tends to, where the text tells which letter moves and whither."""

from __future__ import annotations

import sympy as sp

from derive.manuscripts.contexts import Context
from derive.manuscripts.sheets import Said, sheet
from derive.reading.choices import Choices
from derive.symbolic.errors import NotAClaim
from derive.symbolic.unknowns import Chance, Over, Unknown, as_element, letters
from verify.checking.meanings.cast import parts_of


def limit(context: Context, said: Said, index: int, choices: Choices) -> sp.Expr:
    """Of a member, in the way that its sentence says. Where that is silent, n may grow."""
    own, member = said.sheet, said.sheet.member(said.number, index, choices)
    start, end = own.span(own.statements[said.number].members()[0][index])
    if context.approach is None:
        choices.doubts.append("the text does not say which letter moves")
    text = rf"$\lim_{{{context.approach or 'n → ∞'}}} \left( {own.text[start:end]} \right)"
    whole = sheet(text, own.vocabulary)
    found = whole.value(whole.tokens, 0, choices)
    terms = map(as_element, parts_of(member))
    unknown = member.has(Chance, Over) or any(isinstance(term, Unknown) and letters(term.args[1]) for term in terms)
    if member.is_Atom or unknown or not isinstance(found, sp.Limit) or letters(found) >= letters(member):
        raise NotAClaim.at(own.text, start, "a convergence is checked only for a formula in the letter that moves.")
    return found
