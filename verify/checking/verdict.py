"""What was found out about one claim."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from verify.checking.reasons import Cause, Reason, worded

Kind = Literal["proved", "verified", "refuted", "undecided", "skipped"]
KINDS: tuple[Kind, ...] = ("proved", "verified", "refuted", "undecided", "skipped")


INDENT = " " * 11


class Jupyter:
    """How verdicts show themselves in a notebook. The public interface puts the page writer here."""

    html: Callable[[Sequence[Verdict]], str | None] = staticmethod(lambda verdicts: None)


@dataclass(frozen=True, repr=False)
class Verdict:
    """One entry of a report. The fields are those of its JSON; one that does not apply is None."""

    verdict: Kind
    reason: str | None = None
    id: str | None = None
    paper: str | None = None
    label: str | None = None
    latex: str | None = None
    """The formula as it was read."""
    where: list[str] | None = None
    """Its domain, with whatever had to be assumed."""
    points: int | None = None
    digits: int | None = None
    counterexample: dict[str, Any] | None = None
    """``at``, ``lhs`` and ``rhs``, all as text."""
    correction: dict[str, Any] | None = None
    """``latex``, ``verdict``, ``note`` and ``where``."""
    suggestions: list[str] | None = None
    """Formulas, in LaTeX, that hold in this one's place. One that needs a narrower domain ends with its condition."""
    repairs: list[dict[str, Any]] | None = None
    """The same, each with ``latex``, ``where``, ``note`` and ``verdict``."""
    note: str | None = None
    file: str | None = None
    line: int | None = None
    cell: int | None = None
    """In a notebook, the cell's number from 1. The line is then counted within it."""
    table: dict[str, Any] | None = None
    """``caption``, ``headings`` and ``cells``. A cell has ``row``, ``column``, ``printed``, ``values``, ``agrees``."""
    severity: str | None = field(default=None, kw_only=True)
    """For a paper's erratum: ``substantive``, ``typographical`` or ``transcription``."""
    curve: dict[str, Any] | None = field(default=None, compare=False)
    """Both sides along one parameter through the counterexample, for plots. It is not part of the JSON."""

    suspect: bool = False
    """Whether it is an undecided link of a manuscript that is probably a slip."""
    uses: list[dict[str, Any]] | None = None
    """The conditions and equations that it rests on, each with ``latex``, ``file``, ``line`` and ``cell``."""
    inline: bool | None = None
    """For a link of a manuscript, whether it stands within a sentence."""
    spot: tuple[Any, int] | None = field(default=None, compare=False)
    """A link's formula, and the place of its sign in that. It is not part of the JSON."""
    reasons: tuple[Reason, ...] = field(default=(), compare=False)
    """What ``reason`` words. It is not part of the JSON."""

    def __post_init__(self) -> None:
        if self.reasons:
            object.__setattr__(self, "reason", worded(self.reasons))
        elif self.reason:
            object.__setattr__(self, "reasons", (Reason(Cause.STATED, (self.reason,)),))

    def because(self, cause: Cause, *facts: Any) -> Verdict:
        """The same verdict for another reason, whose facts may hold the present ``reasons``."""
        return replace(self, reasons=(Reason(cause, facts),))

    def has(self, cause: Cause) -> bool:
        return any(reason.cause is cause for reason in self.reasons)

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "verified")

    @property
    def is_erratum(self) -> bool:
        """Whether it is refuted, with a recorded correction that holds."""
        return self.verdict == "refuted" and (self.correction or {}).get("verdict") in ("proved", "verified")

    def to_dict(self) -> dict[str, Any]:
        names = ["id", "paper", "label", "latex", *self.__dataclass_fields__]
        return {name: getattr(self, name) for name in names if name not in ("curve", "reasons", "spot")}

    def __str__(self) -> str:
        return describe(self)

    __repr__ = __str__

    def _repr_html_(self) -> str | None:
        return Jupyter.html([self])


def printable(text: str) -> str:
    """Users' text without the control characters that could rewrite a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def failure(counterexample: dict[str, Any]) -> str:
    place = ", ".join(f"{name} = {value}" for name, value in counterexample["at"].items())
    sides = f"the left side is {counterexample['lhs']} and the right side is {counterexample['rhs']}"
    return f"at {place} {sides}" if place else sides


def title(verdict: Verdict) -> str:
    """Where a claim stands, and what it is called there."""
    return "  ".join(part for part in (verdict.id, verdict.label) if part)


def _lines(verdict: Verdict, brief: bool) -> Iterator[str]:
    if title(verdict):
        yield title(verdict)
    if verdict.latex and not brief:
        yield verdict.latex + (f"   for {', '.join(verdict.where)}" if verdict.where else "")
    if verdict.counterexample:
        yield failure(verdict.counterexample)
    if verdict.reason:
        yield verdict.reason
    if verdict.note and not verdict.paper:
        yield verdict.note
    if verdict.correction:
        yield f"correction ({verdict.correction['verdict']}): {verdict.correction['note']}"
    for repair in verdict.repairs or ():
        yield f"it holds if {repair['note']}:  {repair['latex']}"


def describe(verdict: Verdict, brief: bool = False) -> str:
    kind = "erratum" if verdict.is_erratum else verdict.verdict
    return printable(kind.ljust(len(INDENT)) + "\n".join(_lines(verdict, brief)).replace("\n", f"\n{INDENT}"))
