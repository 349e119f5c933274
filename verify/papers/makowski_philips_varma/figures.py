"""The paper has no figures. These show its heavy-traffic bounds."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import derive
import verify


def ratio_bounds() -> Any:
    """The bands from L_K to U_K, which hold the ratio of the mean response times in heavy traffic, for Poisson
    arrivals. Below 1, fork-join is faster than routing."""
    servers = np.arange(1, 61)
    lower, upper = (verify.lower(derive.result(f"makowski-philips-varma/{side}-ratio")) for side in ("lower", "upper"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for variation in (10, 4, 1):
        band = (bound(servers, 1, variation, 1) for bound in (lower, upper))
        axes.fill_between(servers, *band, alpha=0.6, linewidth=0, label=f"$C^2(B)$ = {variation}")
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set(xlabel="servers K", ylabel="fork-join over routing", xlim=(1, 60), ylim=(0, 1.8))
    axes.legend()
    return figure


def crossover_against_variation() -> Any:
    """K(B), the number of servers from which fork-join is sure to be faster in heavy traffic, for Poisson arrivals."""
    variation = np.linspace(0, 10, 501)
    crossover = verify.lower(derive.result("makowski-philips-varma/crossover"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    axes.step(variation, crossover(variation))
    axes.set(xlabel="squared coefficient of variation of a task, $C^2(B)$", ylabel="K(B)", xlim=(0, 10), ylim=(0, None))
    return figure
