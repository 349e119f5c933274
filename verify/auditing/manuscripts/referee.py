"""Follows the links of one formula from what came before, and gives each its verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from derive.manuscripts.contexts import Context
from derive.manuscripts.sheets import EQUALS, ORDERS, Said
from derive.records.domain import Domain
from derive.symbolic.errors import Error, Misprint
from derive.symbolic.interrupts import Interrupted, interrupted_after
from derive.symbolic.trees import BINDERS, size
from derive.symbolic.unknowns import is_open, letters
from verify.auditing.manuscripts import inequalities, mends, solutions, strays, unpaired
from verify.auditing.manuscripts.cases import Attempt, Case, is_name
from verify.auditing.manuscripts.evidence import Finding, Sign, Weight, convicts_its_left, despite, weigh
from verify.auditing.manuscripts.forms import Standing
from verify.checking.counterexamples import Effort
from verify.checking.deciding import faulted, sample
from verify.checking.defaults import as_note, with_defaults
from verify.checking.meanings import rounding
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.verdicts import how, supposed
from verify.checking.reasons import Cause, Reason
from verify.checking.verdict import Verdict
from verify.numerics.balls import time_limit

SECONDS = 8
_TOO_SLOW = Verdict("undecided", f"it took more than {SECONDS} s")
_NO_CLAIM = Verdict("skipped", "a law, a convergence or a membership is not true or false at a point")
_APPROXIMATE = Verdict("skipped", "an approximation is not true or false at a point")
_MISPRINT = "it can't be read, and may be a slip"
_SECOND_LOOK = Effort(points=24, work=4e4, proof_seconds=0)


class Ruling(NamedTuple):
    position: int
    """Of the link's sign, in the formula's text."""
    verdict: Verdict
    provable: tuple[sp.Rel, Domain] | None = None
    plain: bool = False
    """Whether it is only a condition or a definition, which inline is not worth a record."""


def rulings(context: Context) -> list[Ruling]:
    found: list[Ruling] = []
    for said in context.own:
        if said.text == context.formula.text and not said.is_aside:
            found += _Chain(context, said).rulings()
    return found


class _Chain:
    def __init__(self, context: Context, said: Said) -> None:
        self.context, self.said = context, said
        self.members, self.signs = said.sheet.statements[said.number].members()
        self.outcomes: dict[tuple[int, int], tuple[Case, Attempt | None] | Verdict] = {}

    def written(self, left: int, right: int) -> str:
        formula, sheet = self.context.formula, self.said.sheet
        parts = [self.members[left], [self.signs[right - 1]], self.members[right]]
        spans = [sheet.span(part) for part in parts if part]
        whole = right == left + 1 or not all(parts)
        return (
            formula.written(spans[0][0], spans[-1][1]) if whole else " ".join(formula.written(*span) for span in spans)
        )

    def outcome(self, left: int, right: int) -> tuple[Case, Attempt | None] | Verdict:
        """The case, with what upholds it; or the verdict that says why there is none."""
        if (left, right) not in self.outcomes:
            self.outcomes[left, right] = _TOO_SLOW  # It stays so if the work is cut short.
            self.outcomes[left, right] = self._outcome(left, right)
        return self.outcomes[left, right]

    def _outcome(self, left: int, right: int) -> tuple[Case, Attempt | None] | Verdict:
        sign = self.signs[right - 1].text
        if sign in (":=", "=:"):
            return Verdict("skipped", reasons=(Reason(Cause.GIVEN, ("a definition",)),))
        if self.is_elided(left) or self.is_elided(right):
            return Verdict("skipped", "an ellipsis stands for the steps that are left out")
        if sign not in ("==", "about", "propto", "->", "sim", *ORDERS):
            return _NO_CLAIM
        try:
            case = Case(self.context, self.said, left, right)
            if (
                sign in ORDERS
                and all(is_name(side) or not letters(side) for side in case.relation.args)
                and letters(case.relation)
            ):
                return Verdict("skipped", reasons=(Reason(Cause.GIVEN, ("a condition",)),))
            found = case.upheld()
            # "Near x = 0" is no reason to put that value in.
            exact = found is not None and all(use.rule.needs for use in found.ground.uses)
            if sign == "about" and not (case.decimals or exact or (case.is_loose and not found)):
                return _APPROXIMATE
            # An arrow with no letter that moves may be a map or a step.
            unsure = sign == "->" and found is None and (self.context.approach is None or not case.failures)
            unsure |= sign == "sim" and found is None and not case.failures
            return _NO_CLAIM if unsure else (case, found)
        except Error as problem:
            if sign in ("->", "propto", "sim"):
                return _NO_CLAIM
            if isinstance(problem, Misprint):
                return Verdict("undecided", f"{_MISPRINT}: {str(problem).splitlines()[0]}", suspect=True)
            return Verdict("skipped", f"it can't be read: {str(problem).splitlines()[0]}")
        except Exception as fault:
            return faulted(fault)

    def holds(self, left: int, right: int, alone: bool = False) -> Attempt | None:
        """Across a member it may not use the chain itself, unless that member is an ellipsis."""
        equal = 0 <= left < right < len(self.members) and all(s.text == "==" for s in self.signs[left : right - 1])
        found = self.outcome(left, right) if equal else None
        upheld = found[1] if isinstance(found, tuple) else None
        own = upheld is not None and any(use.said == self.said or alone for use in upheld.ground.uses)
        return None if own and (alone or (right > left + 1 and not self.is_elided(left + 1))) else upheld

    def is_elided(self, j: int) -> bool:
        return [token.kind for token in self.members[j]] == ["DOTS"]

    def rulings(self) -> Iterator[Ruling]:
        blamed = False
        for j, sign in enumerate(self.signs):
            try:
                with interrupted_after(SECONDS):
                    ruling = self.ruling(j, blamed)
            except Interrupted:
                ruling = Ruling(sign.position, _TOO_SLOW)
            blamed = (ruling.verdict.verdict == "refuted" or ruling.verdict.suspect) and sign.text == "=="
            yield ruling._replace(verdict=replace(ruling.verdict, latex=ruling.verdict.latex or self.written(j, j + 1)))

    def is_bridged(self, j: int) -> bool:
        """Whether the next link fails too, while the members around the two agree, and not by an earlier claim."""
        across = self.holds(j, j + 2) if self.signs[j].text == "==" and not self.holds(j + 1, j + 2) else None
        if across is None or not isinstance(second := self.outcome(j + 1, j + 2), tuple):
            return False
        if is_name(across.reading.value.lhs) and is_name(second[0].relation.lhs):
            return False  # As in u(0) = u(1) = 0, a chain may give several names one value.
        claimed = any(use.rule.states(across.reading.value) for use in across.ground.uses)
        return bool(second[0].failures) and not second[0].excuse and not claimed

    def standing(self, j: int) -> Standing:
        after, before = (self.holds(k, k + 1, alone=True) is not None for k in (j - 1, j + 1))
        upheld = (found[1] for found in self.outcomes.values() if isinstance(found, tuple) and found[1] is not None)
        confirmed = frozenset(use.said for attempt in upheld for use in attempt.ground.uses)
        bridged = self.is_bridged(j)
        convicted = bridged and convicts_its_left(self.outcome(j + 1, j + 2)[0])  # type: ignore[index]
        return Standing(bridged, after, before, len(self.signs) > 1, confirmed, convicted)

    def upheld_unless_by_luck(self, j: int, case: Case, found: Attempt, after_slip: bool) -> Ruling:
        """An old value, such as x = 1, can make a slip hold. Then one edit makes the link hold without it."""
        if not after_slip and (finding := despite(case, found, lambda: self.standing(j))) is not None:
            return Ruling(self.signs[j].position, self.accused(case, finding))
        return self.upheld(self.signs[j].position, case, found)

    def as_a_step(self, j: int) -> Verdict | None:
        """The verdict on an inequality that was not upheld by itself, if it stands for the one before it."""
        if self.signs[j].text not in ORDERS:
            return None
        try:
            found = inequalities.followed(case := Case(self.context, self.said, j, j + 1))
        except Error:
            return None
        except Exception as fault:
            return faulted(fault)
        if isinstance(found, Attempt):
            verdict = _follows(found, "it is the inequality before it in another form")
            return verdict.because(Cause.POSITIVE, verdict.reasons)
        return found and self.accused(case, found)

    def ruling(self, j: int, after_slip: bool) -> Ruling:
        position, found = self.signs[j].position, self.outcome(j, j + 1)
        if not (isinstance(found, tuple) and found[1] is not None) and (step := self.as_a_step(j)) is not None:
            return Ruling(position, step)
        if isinstance(found, tuple) and found[1] is not None:
            return self.upheld_unless_by_luck(j, found[0], found[1], after_slip)
        # One wrong or unreadable member breaks the links on both sides of it, and the second is not to blame.
        unread = j > 0 and isinstance(self.outcome(j - 1, j), Verdict) and isinstance(found, Verdict)
        if (after_slip or unread) and (across := self.holds(j - 1, j + 1)):
            ruling = self.upheld(position, self.outcome(j - 1, j + 1)[0], across)  # type: ignore[index]
            note = (
                "it is compared with the last line before the slip"
                if after_slip
                else "it is compared with the last line that could be read"
            )
            return ruling._replace(
                verdict=replace(
                    ruling.verdict,
                    note=as_note(filter(None, [note, ruling.verdict.note])),
                    latex=self.written(j - 1, j + 1),
                )
            )
        equal = j > 0 and self.signs[j - 1].text == self.signs[j].text == "=="
        if unread and equal and isinstance(far := self.outcome(j - 1, j + 1), tuple) and far[0].failures:
            finding = weigh(far[0], Standing(chained=True))
            if finding is not None and finding.weight is Weight.FIRM and finding.slip and finding.slip.side:
                return Ruling(position, replace(self.accused(far[0], finding), latex=self.written(j - 1, j + 1)))
        if isinstance(found, Verdict):
            if found.suspect and after_slip:
                return Ruling(position, Verdict("skipped", "it has a member that can't be read"))
            relates = self.signs[j].text in ("==", *ORDERS)
            if relates and not after_slip and (pairing := unpaired.pairing(self.context, self.said, j)):
                return Ruling(position, _unpaired(pairing))
            return Ruling(position, found, plain=found.has(Cause.GIVEN) or not relates)
        case = found[0]
        try:
            finding = weigh(case, standing := self.standing(j))
            stated = self.context.formula.where is not None and not is_name(case.relation.lhs)
            if stated and case.failures and not case.doubts(case.failures[0]):
                found_itself = finding if finding and finding.weight >= Weight.SLIP else None
                finding = (found_itself or Finding(Weight.SLIP, Sign.STATED, case.failures[0]))._replace(
                    weight=Weight.FIRM
                )
            if not case.is_loose and (finding is None or finding.weight < Weight.FIRM):
                if (late := case.upheld(late=True)) is not None:
                    return self.upheld_unless_by_luck(j, case, late, after_slip)
                if (solution := solutions.solved(case, problems := solutions.problems(case))) is not None:
                    return Ruling(position, _follows(solution))
                finding = finding or weigh(case, standing) or solutions.missed(case, problems)
            elif finding is not None and finding.attempt.ground.uses and (root := solutions.root(case)) is not None:
                return Ruling(position, _follows(root))  # It is another than the one that we found.
            if finding is not None and (not after_slip or (finding.slip is not None and finding.slip.side == 1)):
                return Ruling(position, self.accused(case, finding))
            if not after_slip and (stray := strays.stray(case)):
                return Ruling(position, _stray(stray))
        except Exception as fault:
            return Ruling(position, faulted(fault))
        return Ruling(position, _given(case), plain=j == 0 and is_name(case.relation.lhs))

    def upheld(self, position: int, case: Case, found: Attempt) -> Ruling:
        relation, setting = found.reading.value, found.trial.setting
        verdict = Verdict(
            "verified", rounding.ROUNDED if found.rounded else how(found.trial), points=found.trial.held or 1
        )
        provable = None
        closed = found.trial.is_scalar and not (case.is_loose or is_open(relation) or setting.rules or found.rounded)
        if closed and setting.supposed <= {Suppose.SIGNED} and not any(map(is_open, setting.conditions)):
            second, domain = _second_look(found)
            exact = not (letters(relation) or case.decimals or case.doubts(found) or self.context.tone.is_wary)
            if second is not None and second.verdict == "refuted" and case.sign.text == "about":
                return Ruling(position, _APPROXIMATE)
            if second is not None and second.verdict == "refuted" and exact:
                return Ruling(position, second.because(Cause.EVIDENCE, Sign.DEFINED.value))
            if second is not None and second.verdict == "refuted":
                reason = Reason(Cause.GIVEN, ("true only for some values",))
                return Ruling(position, Verdict("skipped", reasons=(reason,)))
            if second is not None and second.holds:
                verdict = second
            provable = (relation, domain) if second is not None and second.holds and size(relation, 80) < 80 else None
        stated = frozenset().union(*map(letters, setting.conditions)) | {rule.target for rule in setting.rules}
        if Suppose.SIGNED not in setting.supposed and any(
            key[0] not in stated for w in found.trial.worlds.values() if w for key in w.drawn
        ):
            verdict = verdict.because(Cause.POSITIVE, verdict.reasons)
        return Ruling(position, _with_grounds(verdict, found), provable)

    def accused(self, case: Case, finding: Finding) -> Verdict:
        found, refuted = finding.shown or finding.attempt, finding.weight >= Weight.SLIP
        reasons = [Reason(Cause.EVIDENCE if refuted else Cause.SUSPECT, (finding.sign.value,))]
        reasons += [Reason(Cause.STATED, (f"but {doubt}",)) for doubt in case.doubts(found)[:1]]
        repairs = mends.repairs(case, finding, self.written(case.left, case.right))
        verdict = Verdict(
            "refuted" if refuted else "undecided",
            reasons=tuple(reasons),
            suspect=not refuted,
            points=len(found.trial.failures) + found.trial.held,
            counterexample=found.trial.counterexample(),
            suggestions=[repair["latex"] for repair in repairs],
            repairs=repairs,
        )
        return _with_grounds(verdict, found)


def _second_look(found: Attempt) -> tuple[Verdict | None, Domain]:
    """A link in plain symbols also meets the sampler's edges and extremes, where that is cheap."""
    relation, cast = found.reading.value, found.trial.cast
    assert cast is not None
    names = {symbol.name for symbol in relation.free_symbols}
    stated = Domain.of(list(found.trial.setting.conditions)) if found.trial.setting.conditions else Domain()
    whole = frozenset(name for name in names if name in cast.integers)
    unsigned = [sp.Gt(sp.Symbol(name), 0) for name in sorted(names - stated.names) if not cast.signed]
    shares = [
        sp.Lt(sp.Symbol(name), 1)
        for name in sorted(names - stated.names)
        if name in ("p", "q", "rho") and name not in whole
    ]
    complexes = found.trial.setting.having("complex") & names
    domain = with_defaults(
        stated & Domain.of(unsigned) & Domain.of(shares) & Domain(integers=whole, complexes=complexes), [relation]
    )[0]
    if complexes or (relation.has(*BINDERS[2:], sp.oo) and relation.rel_op == "=="):
        return None, domain
    try:
        with time_limit(2):
            return sample(relation, domain, _SECOND_LOOK), domain
    except Error:
        return None, domain


def _with_grounds(verdict: Verdict, found: Attempt) -> Verdict:
    used = dict.fromkeys([*(use.said for use in found.ground.uses), *found.ground.stated])
    uses: list[dict[str, Any]] = [
        {"latex": said.written, "file": said.place.file, "line": said.place.line, "cell": said.place.cell}
        for said in used
    ]
    where = [said.written for said in found.ground.stated]
    notes = [*found.reading.notes, *(use.note for use in found.ground.uses if use.note), *supposed(found.trial)]
    return replace(verdict, uses=uses, where=where, note=as_note(notes))


def _follows(found: Attempt, way: str = "it solves an earlier equation") -> Verdict:
    reason = f"{way}: with it, {how(found.trial)}"
    return replace(_with_grounds(Verdict("verified", reason, points=found.trial.held), found), where=[])


def _unpaired(pairing: unpaired.Pairing) -> Verdict:
    verdict = Verdict("undecided", f"{_MISPRINT}: a bracket has no partner", suspect=True)
    if pairing.attempt is None:
        return verdict
    repair = {"latex": pairing.latex, "where": [], "note": pairing.note, "verdict": "verified"}
    return _with_grounds(replace(verdict, suggestions=[pairing.latex], repairs=[repair]), pairing.attempt)


def _stray(why: str) -> Verdict:
    """Nothing shows that it would hold with one letter for the other, so no mend is offered."""
    return Verdict("undecided", f"it may be a slip: {why}", suspect=True)


def _given(case: Case) -> Verdict:
    if case.is_loose and case.sign.text == "about":
        return _APPROXIMATE
    if case.excuse is not None:
        needs = [*supposed(case.excuse.trial), *case.excuse.reading.notes] or ["the conditions before it are set aside"]
        return Verdict("undecided", f"it holds only if {' and '.join(needs)}, which the text does not say")
    if not case.failures and not case.dismissed:
        why = case.unusable[0].trial.why if case.unusable else "it takes too much work"
        return Verdict("undecided", f"it could not be evaluated: {why}")
    defines = case.left == 0 and is_name(case.relation.lhs) and case.sign.text in EQUALS
    return Verdict(
        "skipped",
        reasons=(
            Reason(Cause.GIVEN, ("a definition" if defines else "a supposition, or resting on what was not read",)),
        ),
    )
