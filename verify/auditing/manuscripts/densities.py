"""The laws that a text gives: by name, by writing out a density or a mass function, or by listing the masses."""

from __future__ import annotations

import sympy as sp

from derive.manuscripts.sheets import EQUALS, Said, Sheet
from derive.reading.choices import Choices, Option, Picked
from derive.symbolic.errors import Error, NotAClaim
from derive.symbolic.trees import BINDERS, build, evaluated, substitute
from derive.symbolic.unknowns import Chance, Operation, Unknown, letters
from verify.checking.meanings import customs, laws
from verify.checking.meanings.cast import role
from verify.checking.meanings.setting import Setting


def named(said: Said, picked: Picked, names: frozenset[str]) -> list[tuple[sp.Expr, Unknown]]:
    """The quantities and the law of X, Y ~ N(0, 1), which may stand within a chain of equations."""
    signs = [sign.text for sign in said.sheet.statements[said.number].members()[1]]
    if said.kind == "other" or [sign for sign in signs if sign not in EQUALS] != ["sim"]:
        return []
    try:
        quantities = said.sheet.subjects(said.number, Choices(picked))
        law = said.sheet.law(said.number, signs.index("sim") + 1, Choices(picked), names)
    except Error:
        return []
    if law is None or not laws.is_known(law.name):
        return []
    # P(θ) may be any law, and P(λ) is Poisson's.
    vague = law.name.partition("_")[0] in ("P", "p") and "lambda" not in letters(law.args[2])
    logged = [x.args[0] for x in quantities if isinstance(x, sp.log) and not x.args[1:] and laws.is_normal(law.name)]
    found = [(x, law) for x in quantities] + [(x, Unknown("lognormal", *law.args[1:])) for x in logged]
    return [pair for pair in found if role(pair[0]) and not vague]


def claimed(sheet: Sheet, number: int, index: int, choices: Choices) -> sp.Expr:
    """A member beside a ∼, as its first moments. In N(a, b) ∼ N(c, d) both stay as they are written."""
    signs = sheet.statements[number].members()[1]
    if [sign.text for sign in signs].count("sim") > 1:
        if not index or signs[index - 1].text != "sim":
            raise NotAClaim.at(sheet.text, signs[index].position, "its law is still being worked out.")
        return sheet.member(number, index, choices)
    if not index or signs[index - 1].text != "sim":
        choices.pick("moments", (Option("", "a law is compared by its first four moments"),))
        return Operation("moments", Chance("E", [sheet.member(number, index, choices)], (), ()))
    law = sheet.law(number, index, choices)
    if law is None or not laws.is_known(law.name):
        raise NotAClaim.at(sheet.text, signs[index - 1].position, "this is no law that is known here.")
    return Operation("law", law.args[0], law.args[2])


def is_consequence(relation: sp.Rel, setting: Setting) -> bool:
    """Whether the setting has laws, but none for the very quantity that the relation gives one."""
    (quantity,) = relation.lhs.args[1].args[1]
    name = (role(quantity) or ("",))[0]
    return bool(setting.laws) and all(name not in letters(target) for target, _ in setting.laws)


def _subject(left: sp.Expr) -> tuple[str, sp.Expr, bool] | None:
    """The random quantity of f_X(x), p(x) or P(X = x), with the point, and whether its values are integers."""
    if isinstance(left, Unknown) and len(left.slots) == len(left.args[2]) == 1 and customs.is_mass(left):
        name = customs.quantity(left) or (str(left.slots[0]).upper() if left.name in ("f", "p") else None)
        return (name, left.slots[0], left.name[0] == "p") if name else None
    events = left.args[1] if isinstance(left, Chance) and left.name == "P" and not left.args[2] else []
    test = events[0].args[1] if len(events) == 1 and isinstance(events[0], Operation) else None
    return (test.lhs.name, test.rhs, True) if isinstance(test, sp.Eq) and test.lhs.is_Symbol else None


def written(left: sp.Expr, right: sp.Expr, tests: list[sp.Basic]) -> tuple[sp.Symbol, Unknown] | None:
    """``tests`` stand beside the equation."""
    found = _subject(left)
    if found is None or not found[1].is_Symbol or right.has(Unknown, Chance, *BINDERS):
        return None
    name, x, discrete = found
    if own := [test for test in tests if x.name in letters(test)]:
        right = build(sp.Piecewise, [(right, sp.And(*own)), (sp.S.Zero, sp.true)])
    body = substitute(right, {x: customs.POINT})
    return (sp.Symbol(name), Unknown(laws.WRITTEN[discrete], (), [body])) if body != right else None


def point_of(term: sp.Expr) -> tuple[str, sp.Expr] | None:
    """The quantity and the number of P(X = 2)."""
    found = _subject(term) if isinstance(term, Chance) else None
    return (found[0], evaluated(found[1])) if found and evaluated(found[1]).is_Rational else None


class Tables:
    """Gathers masses, as in P(X = 1) = P(X = -1) = 1/2, from the latest statement back."""

    def __init__(self) -> None:
        self.masses: dict[str, dict[sp.Expr, tuple[sp.Expr, Said]]] = {}
        self.ended: set[str] = set()
        """The quantities for which a value has come twice, so that an earlier example has begun."""

    def add(self, said: Said, chain: list[sp.Expr]) -> tuple[sp.Symbol, Unknown, tuple[Said, ...]] | None:
        """The law, with the statements that give it, once its masses add up to 1."""
        mass = chain[-1]
        for name, at in filter(None, map(point_of, chain[:-1])) if not mass.has(Chance, Unknown, *BINDERS) else ():
            own = self.masses.setdefault(name, {})
            self.ended |= {name} if at in own else set()
            own[at] = mass, said
            if name not in self.ended and len(own) > 1 and sp.expand(sum(evaluated(m) for m, _ in own.values())) == 1:
                entries = [x for value, (share, _) in own.items() for x in (value, share)]
                return sp.Symbol(name), Unknown(laws.TABLE, (), entries), tuple(s for _, s in own.values())
        return None
