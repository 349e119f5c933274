"""Makes the first tier's guards cheap. Most test a range, and those are merged into tests on bit patterns.

A merged test may be stricter than its parts, which only sends a few more points to the second tier.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from verify.lowering.tape import Value, Var, apply, every


def _parts(masks: Iterable[Value]) -> list[Value]:
    found, waiting = {}, list(masks)
    while waiting:
        mask = waiting.pop()
        if isinstance(mask, Var) and mask.op == "and":
            waiting += mask.args
        else:
            found[mask.number if isinstance(mask, Var) else -int(mask)] = mask
    return [found[number] for number in sorted(found)]


def _compared(mask: Value, op: str, place: int, constant: float) -> Var | None:
    """The other side, if the mask compares it so with the constant."""
    if (
        isinstance(mask, Var)
        and mask.op == op
        and not isinstance(mask.args[place], Var)
        and mask.args[place] == constant
    ):
        return mask.args[1 - place]
    return None


def merged(masks: Iterable[Value], native: bool) -> Value:
    """Holds only where all the masks do. Each test against infinity must be of a value that is not negative."""
    parts = _parts(masks)
    finite = {x: None for m in parts if (x := _compared(m, "lt", 1, math.inf)) is not None}
    small: dict[Var, None] = {}
    large: dict[Var, None] = {}
    kept = []
    for mask in parts:
        unsigned, positive = _compared(mask, "le", 0, 0.0), _compared(mask, "lt", 0, 0.0)
        op = mask.op if isinstance(mask, Var) else ""
        if unsigned in finite:
            small[unsigned] = None
        elif native and (op == "normal" or positive in finite):
            large[mask.args[-1]] = None
        elif native and (op == "bounded" or _compared(mask, "lt", 1, math.inf) is not None):
            small[mask.args[0]] = None
        else:
            kept.append(mask)
    kept = [m for m in kept if _compared(m, "lt", 1, math.inf) not in small]
    for op, values in (("all_bounded", small), ("all_normal", large)):
        # Those that change in different loops are kept apart, to be tested no more often than they change.
        groups: dict[int, list[Var]] = {}
        for value in values:
            groups.setdefault(max(value.loops, default=-1), []).append(value)
        kept += [apply(op, *group) for _, group in sorted(groups.items())]
    return every(kept)
