"""The verdicts of one audit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from verify.checking.verdict import KINDS, Verdict

FORMAT = 1


@dataclass(frozen=True)
class Report:
    claims: tuple[Verdict, ...]
    targets: tuple[str, ...] = ()
    """What was audited: papers, result ids and manuscripts, as they were named."""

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
        from verify.reports.text import summary

        return summary(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from verify.reports.page import fragment

        return fragment(self.claims)
