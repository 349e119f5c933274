"""The two printed formulas that are sums over service paths, (11) and (19), computed by listing the paths."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise
from typing import Any

from verify.papers.nelson_tantawi_towsley.quantities import model_at


def sum_over_paths(j: int, i: int, r: int, c: int) -> Fraction:
    """(11): each way to share the r - j + i steps that gain nothing among the levels i to j."""
    shares = map(Counter, combinations_with_replacement(range(i, j + 1), r - j + i))
    stays = sum(math.prod((Fraction(l, c) ** n for l, n in share.items()), start=Fraction(1)) for share in shares)
    return Fraction(stays * math.prod(1 - Fraction(l, c) for l in range(i, j)))


def density_given_path(whole_gap: bool, t: tuple[Any, ...], i: int, j: int, **point: Any) -> float:
    """(19), averaged over the steps at which the b - j early departures fall.

    With ``whole_gap``, the first gap of the decreasing period also holds the steps left of the increasing period.
    """
    model, b, c, mu = model_at(point), len(t), point["c"], float(point["mu"])
    gaps = [float(later - last) for last, later in pairwise((0, *t))]
    late = [(j - l) * mu * math.exp(-(j - l) * mu * gap) for l, gap in enumerate(gaps[b - j :])]
    total = weight = 0.0
    for steps in combinations(range(1, b - i + 1), b - j):
        # The factors for the servers gained are the same on every path, and cancel.
        chance = math.prod((i + step - earlier - 1) / c for earlier, step in enumerate(steps))
        deltas = [step - last for last, step in pairwise((0, *steps))]
        first = model.h(gaps[b - j], b - i - steps[-1], 1, j) if whole_gap else late[0]
        total += chance * math.prod(map(model.g, gaps, deltas)) * first * math.prod(late[1:])
        weight += chance
    return total / weight
