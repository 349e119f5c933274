"""How much a near miss says. It says little if the link is poor, or if something unread could stand for the edit."""

from __future__ import annotations

import re
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.slips import Kind, Slip, mended, near_misses
from verify.checking.edits import clumsiness
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule
from verify.checking.meanings.trials import trial

_COMPUTED = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
_TELLING = Slip(Kind.SIGN, sp.S.One, sp.S.One, sp.S.One, 1, sp.Dummy())


class Weight(IntEnum):
    NONE = 0
    SUSPECT = 1
    SLIP = 2


class Standing(NamedTuple):
    """What the neighbours of a link in its chain tell."""

    bridged: bool = False
    among_identities: bool = False
    chained: bool = False


def is_computed(part: sp.Basic) -> bool:
    return isinstance(part, _COMPUTED) or (
        isinstance(part, Operation) and part.name in ("antiderivative", "prime", "at")
    )


def computes(expr: sp.Basic) -> bool:
    """Whether it asks for a sum, an integral, a limit or a derivative to be worked out."""
    return any(map(is_computed, parts_of(expr)))


def richness(expr: sp.Basic) -> int:
    nodes = sum(isinstance(part, sp.Expr) for part in islice(sp.preorder_traversal(expr), 300))
    return nodes + 3 * sum(is_computed(part) or isinstance(part, sp.Function) for part in parts_of(expr))


class Miss:
    def __init__(self, case: Case, attempt: Attempt, standing: Standing) -> None:
        self.case, self.attempt = case, attempt
        self.relation, self.rules = attempt.trial.relation, attempt.trial.setting.rules
        self.sides = [free_letters(side, attempt.trial.setting) for side in self.relation.args]
        self.solved = any(not rule.is_explicit for rule in self.rules)
        self.inside = standing.chained and (case.left > 0 or standing.among_identities)
        """Whether it is a step of a calculation, and so is neither defined nor supposed."""
        defined = {
            rule.pattern.name
            for rule in self.rules
            if rule.pattern and rule.parameters and rule.target != self.relation.lhs
        }
        self.instance = not defined.isdisjoint(letters(self.relation.lhs)) and all(r.pattern for r in self.rules)
        """Whether its left side applies a function or a sequence that the text defined."""
        self.numeric = len(self.sides[0] | self.sides[1]) <= self.solved

    def best(self, anyway: bool) -> tuple[Slip | None, Weight]:
        """No edit is looked for if even the most telling one would say nothing, unless one is wanted ``anyway``."""
        best: tuple[Slip | None, Weight] = None, Weight.NONE
        if not anyway and not (self.weight(_TELLING) and self._is_alike()):
            return best
        found = self.attempt.trial.run(4, patience=4)
        for slip in islice(near_misses(found), 6 if found.failures else 0):
            new = mended(self.relation, slip)
            edited = self.relation.args[slip.side]
            if clumsiness(new) > clumsiness(self.relation) + (slip.kind is Kind.PIECE) or (
                is_name(edited) and not anyway and edited.is_Atom
            ):
                continue
            if found.vanishes(new, slip.side) or trial(new, found.setting, Budget(2e4, 1)).status != "holds":
                continue
            if best[0] is None or self.weight(slip) > best[1]:
                best = slip, self.weight(slip)
            if best[1] is Weight.SLIP or self.numeric:
                break
        return best

    def _is_alike(self) -> bool:
        """Whether the sides speak of the same unknown things. If not, something that was not read joins them."""
        if self.rules or self.attempt.trial.setting.laws:
            return True
        left, right = (
            {type(p) for p in parts_of(side) if isinstance(p, Chance | Over) or (isinstance(p, Unknown) and p.args[2])}
            for side in self.relation.args
        )
        return left == right or (left ^ right == {Unknown} and self.relation.has(Operation) and all(self.sides))

    def weight(self, slip: Slip) -> Weight:
        rich, new = richness(self.relation), mended(self.relation, slip)
        # An edit that only makes the link repeat itself or an earlier equation is what a new example looks like.
        repeats = new.lhs == new.rhs or any({rule.left, rule.right} == set(new.args) for rule in self.rules)
        repeats = repeats or (not self.inside and any(rule.left == new.lhs and is_name(new.lhs) for rule in self.rules))
        rich += min(6, sum(richness(rule.right) for rule in self.rules)) * (
            self.instance or (self.solved and not self.numeric)
        )
        if rich < (6 if self.inside else 9) or (repeats and rich < (12 if self.inside else 20)):
            return Weight.NONE
        # That two unknown things are equal, or have one law, is a statement about them.
        twins = new.lhs == new.rhs and slip.kind in (Kind.NUMBER, Kind.LETTER) and new.has(Unknown, Chance)
        if twins or (slip is not _TELLING and self._leaves_unknown(new)):
            return Weight.NONE
        bounds = [self._by_edit(slip, rich), self._by_tone(rich, repeats), self._by_grounds(rich, repeats)]
        if self.attempt.trial.status == "partly" and not self.inside:
            bounds.append(Weight.SUSPECT)
        return min(bounds)

    def _leaves_unknown(self, new: sp.Rel) -> bool:
        """Whether only one side of the mended link has some undefined function. The link then says what that is."""
        left, right = (free_letters(side, self.attempt.trial.setting) for side in new.args)
        functions = {part.name for part in parts_of(new) if isinstance(part, Unknown) and part.args[2]}
        return not self.solved and not functions.isdisjoint(left ^ right)

    def _by_edit(self, slip: Slip, rich: int) -> Weight:
        if slip.kind in (Kind.SIGN, Kind.NUMBER):
            return Weight.SLIP
        if self.attempt.reading is not self.case.readings[0] or self.numeric:
            return Weight.NONE
        # In a short equation that may be there to be solved, some letter or factor nearly always makes an identity.
        if not (self.inside or self.solved or self.instance or computes(self.relation)) and rich < (
            20 if slip.old.is_Number else 14
        ):
            return Weight.NONE
        if self.rules and not self.inside and slip.kind is Kind.PIECE and letters(slip.piece):
            return Weight.NONE
        # An equation that holds with two letters exchanged may be a symmetry that the text relies on.
        if slip.kind is Kind.ORDER:
            plain = not self.relation.has(Unknown, Chance) and self.attempt.trial.is_scalar
            return Weight.SLIP if plain and slip.mended != self.relation.args[1 - slip.side] else Weight.NONE
        if self.relation.has(Chance) and str(slip.old).swapcase() == str(slip.new):
            return Weight.NONE  # A random quantity is often written for its value.
        if slip.kind is Kind.FORM or self._is_inexplicable(slip):
            return Weight.SLIP
        return Weight.SUSPECT if self.inside and rich >= 20 and slip.kind is Kind.LETTER else Weight.NONE

    def _by_tone(self, rich: int, repeats: bool) -> Weight:
        to_solve = not all(self.sides) and not computes(self.relation) and not self.rules
        if self.inside and not (to_solve and self.relation.rhs == 0):
            return Weight.SLIP
        fixed_point = is_name(self.relation.lhs) and not self.rules and not computes(self.relation)
        if to_solve or (fixed_point and not self.attempt.trial.setting.laws):
            return Weight.NONE
        explicit = not self.relation.has(Unknown) and self.attempt.trial.is_scalar and not self.rules
        applied = bool(self.rules) and all(rule.parameters for rule in self.rules)
        worked = computes(self.relation.lhs) and (explicit or applied) and self.sides[0] <= self.sides[1]
        # Nobody supposes a long equation that is one sign away from an identity.
        long = rich >= 24 and not repeats and self.sides[0] == self.sides[1] and not self.solved
        return Weight.SLIP if worked or long or not self.case.context.tone.given else Weight.NONE

    def _by_grounds(self, rich: int, repeats: bool) -> Weight:
        """The equations that it uses may be stale, or not the ones meant."""
        uses, statement = self.attempt.ground.uses, self.case.statement
        fresh = all(use.near or use.said in self.case.facts.statements[:4] for use in uses)
        follows = self.case.context.tone.follows or statement.follows("HENCE") or statement.row > 0
        alone = not (self.inside or self.instance or computes(self.relation))
        if uses and alone and self.relation.rhs in (0, 1) and (self.numeric or richness(self.relation) < 14):
            return Weight.NONE  # It is a condition, or one of several cases.
        both = letters(self.relation.lhs) & letters(self.relation.rhs)
        differential = self.relation.has(sp.Derivative) or bool(named(list(parts_of(self.relation)), "prime"))
        if differential and not self.inside and any(both & self._targets(rule) for rule in self.rules):
            return Weight.SUSPECT if follows and rich >= 20 else Weight.NONE  # It may be a new equation to solve.
        if self.numeric and uses:
            anew = not self.case.left and any(rule.left == self.relation.lhs for rule in self.rules)
            fresh = fresh and not (anew and computes(self.relation.lhs) and self.relation.lhs.has(Unknown))
            sure = not self.solved and not anew and (self.inside or (self.instance and follows))
            return Weight.NONE if not fresh else Weight.SLIP if sure else Weight.SUSPECT if follows else Weight.NONE
        if not uses or (self.inside and self.case.left and all(use.defines for use in uses)):
            return Weight.SLIP
        applied = (self.instance or not is_name(self.relation.lhs)) and all(
            use.rule.pattern is not None for use in uses
        )
        if repeats and not follows:
            return Weight.NONE
        if (applied and (fresh or rich >= 20)) or (follows and fresh):
            return Weight.SLIP
        return Weight.SUSPECT if follows and rich >= 22 else Weight.NONE

    def _targets(self, rule: Rule) -> frozenset[str]:
        """The functions that an equation defines, or whose derivative it gives."""
        slope = rule.target.expr if isinstance(rule.target, sp.Derivative) else rule.target
        return frozenset(found[0] for part in (slope, *slope.args[1:2]) if (found := role(part)))

    def _is_inexplicable(self, slip: Slip) -> bool:
        """Whether no likely fact, such as that a term is zero or that two letters are equal, accounts for the edit."""
        case, edited, other = self.case, self.sides[slip.side], self.sides[1 - slip.side]
        start, end = case.sheet.span(case.members[case.left] + case.members[case.right])
        if re.search(r"\\(under|over)brace|cancel", case.sheet.text[start:end]) and letters(slip.piece):
            return False
        if slip.kind is Kind.PIECE:
            binders = self.relation.atoms(sp.Sum, sp.Integral)
            averaged = self.relation.has(Chance, Over) or any(part.has(Unknown) for part in binders)
            # A term may vanish under a sum or an expectation, and a number may be what a density adds up to.
            if averaged and any(whole.is_Add and slip.piece in whole.args for whole in (slip.old, slip.new)):
                return False
            concrete = not slip.piece.has(Unknown, Chance, Over, Operation, *_COMPUTED)
            return concrete and letters(slip.piece) & (edited | other) <= edited & other
        if not slip.old.is_Atom or (role(slip.old) is not None and role(slip.old) == role(slip.new)):
            return False
        if slip.old.is_Number and self.rules and not self.inside:
            return False  # An earlier equation may be taken at a point.
        old, new = (letters(part) & (edited | other) for part in (slip.old, slip.new))
        mentioned = {name for said in (*case.context.earlier, *case.context.distant) for name in said.names}
        stray = bool(old - other) and old.isdisjoint(mentioned) and slip.new in (2, 3) and len(edited | other) > 1
        return stray or (old <= other and (new <= edited or bool(old)))
