"""What was found out about one claim."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

Kind = Literal["proved", "verified", "refuted", "undecided", "skipped"]
KINDS: tuple[Kind, ...] = ("proved", "verified", "refuted", "undecided", "skipped")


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
    curve: dict[str, Any] | None = field(default=None, compare=False)
    """Both sides along one parameter through the counterexample, for plots. It is not part of the JSON."""

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "verified")

    @property
    def is_erratum(self) -> bool:
        """Whether it is refuted, with a recorded correction that holds."""
        return self.verdict == "refuted" and (self.correction or {}).get("verdict") in ("proved", "verified")

    def to_dict(self) -> dict[str, Any]:
        names = ["id", "paper", "label", "latex", *self.__dataclass_fields__]
        return {name: getattr(self, name) for name in names if name != "curve"}

    def __str__(self) -> str:
        from verify.reports.text import describe

        return describe(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from verify.reports.page import fragment

        return fragment([self])
