"""The order of a block's operations, and how many registers that order needs."""

from __future__ import annotations

from collections.abc import Sequence

from verify.lowering.tape import Var


def masks_first(block: Sequence[Var]) -> list[Var]:
    """Each mask moves up to just after its last argument, so that no value is held only to be tested at the end."""
    places: dict[Var, tuple[int, int]] = {}
    for var in block:
        inside = [places[a][0] for a in var.args if isinstance(a, Var) and a in places]
        places[var] = max(inside) if var.mask and inside and var.op != "part" else var.number, var.number
    return sorted(block, key=places.__getitem__)


def most_live(block: Sequence[Var]) -> int:
    """The most doubles that the block holds at once. A test of range takes each of its arguments as it comes."""
    own, live, most = set(block), set[Var](), 0
    for var in reversed(block):
        live.discard(var)
        if not var.op.startswith("all_"):
            live.update(a for a in var.args if isinstance(a, Var) and a in own and not a.mask)
        most = max(most, len(live))
    return most
