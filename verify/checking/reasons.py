"""Why a verdict is what it is. Code looks at a reason's cause; only a reader sees its words."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple


class Cause(Enum):
    """Each with its wording, in which the reason's facts take the braces' places."""

    STATED = "{}"
    PROOF_WHERE_DEFINED = "wherever both sides are defined, {}"
    HOLE = "points such as {} are left out, because there {}"
    UNUSABLE = "{} more could not be evaluated"
    FAULT = "a fault in Rederive, and not in the formula, stopped the check ({})"
    GIVEN = "it is taken as given: {}"
    MISSING = "the input {} was not found"
    NO_RELATION = "it states no relation"
    EVIDENCE = "it fails, and was meant to hold: {}"
    SUSPECT = "it fails, and may be a slip: {}"
    TRANSCRIBED = "as transcribed, {}"
    SOME_SIZES = "for {}: {}"
    STEP = "in our derivation, the step “{}”: {}"
    POSITIVE = "assuming positive values where no condition is stated: {}"


class Reason(NamedTuple):
    cause: Cause
    facts: tuple[Any, ...]
    """Text, numbers, or a tuple of further reasons."""


def worded(reasons: Iterable[Reason]) -> str:
    return "; ".join(
        cause.value.format(*(worded(fact) if isinstance(fact, tuple) else fact for fact in facts))
        for cause, facts in reasons
    )
