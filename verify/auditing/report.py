"""The verdicts of one audit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from verify.checking.verdict import KINDS, Jupyter, Verdict, printable

FORMAT = 1


@dataclass(frozen=True)
class Report:
    claims: tuple[Verdict, ...]
    targets: tuple[str, ...] = ()
    """What was audited: papers, result ids and manuscripts, as they were named."""
    passages: tuple[Any, ...] = field(default=(), compare=False)
    """The manuscripts' own text, for the page that shows it. It is not part of the JSON."""

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    def counts(self) -> dict[str, int]:
        return {kind: sum(claim.verdict == kind for claim in self.claims) for kind in KINDS}

    def exit_status(self, strict: bool = False) -> int:
        """1 if anything is refuted that is no known erratum; 3 if nothing could be checked; otherwise 0.

        With ``strict``, errata and undecided claims give 1 too.
        """
        counts = self.counts()
        if any(claim.verdict == "refuted" and (strict or not claim.is_erratum) for claim in self.claims):
            return 1
        if not (counts["proved"] or counts["verified"] or counts["refuted"]):
            return 3
        return int(strict and counts["undecided"] > 0)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "claims": [claim.to_dict() for claim in self.claims]}

    def __str__(self) -> str:
        return summary(self)

    __repr__ = __str__

    def _repr_html_(self) -> str | None:
        return Jupyter.html(self.claims)


def columns(rows: list[list[str]], indent: str = "", left: int = 1) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([(x.ljust if j < left else x.rjust)(widths[j]) for j, x in enumerate(row)] for row in rows)
    return "\n".join((indent + "  ".join(line)).rstrip() for line in lines)


def summary(report: Report) -> str:
    """One row a paper or a manuscript."""
    groups: dict[str, list[Verdict]] = {}
    for claim in report.claims:
        groups.setdefault(claim.paper or claim.file or "formula", []).append(claim)
    if not groups:
        return "No formula was found, so nothing was checked."
    if len(groups) > 12:
        groups = {}
    if len(groups) != 1:
        groups["total"] = list(report.claims)
    kinds = [*KINDS[:2], "errata", *KINDS[2:]]
    rows = [["", *kinds]]
    for name, claims in groups.items():
        found = ["errata" if claim.is_erratum else claim.verdict for claim in claims]
        rows.append([name, *(str(found.count(kind)) for kind in kinds)])
    errata = any(claim.is_erratum for claim in report.claims)
    return (
        printable(columns(rows)) + "\n\nErrata are refuted as transcribed, and have a correction that holds." * errata
    )


def numbered(verdicts: list[Verdict]) -> list[Verdict]:
    """With an id of its own for each link of a line. Displays come first, so that inline links shift none of theirs."""
    seen: Counter[str | None] = Counter()
    found = list(verdicts)
    for j in sorted((j for j, verdict in enumerate(verdicts) if verdict.file), key=lambda j: bool(verdicts[j].inline)):
        seen[found[j].id] += 1
        if (count := seen[found[j].id]) > 1:
            found[j] = replace(found[j], id=f"{found[j].id}#{count}")
    return found
