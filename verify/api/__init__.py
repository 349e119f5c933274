"""The public functions. Each needs several layers, and so stands above them all."""

from __future__ import annotations

from collections.abc import Sequence

from verify.checking.verdict import Jupyter, Verdict


def _html(verdicts: Sequence[Verdict]) -> str:
    from verify.reports.page import fragment

    return fragment(verdicts)


Jupyter.html = _html
