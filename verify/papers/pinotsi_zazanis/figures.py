"""The paper's figure, redrawn."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import derive
import verify


def correlation_against_load() -> Any:
    """Figure 1. The correlation of two equal queues. In heavy traffic it vanishes if arrivals are deterministic, and
    tends to 3/8 if they are Poisson."""
    load = np.linspace(0.005, 0.995, 199)
    correlation = verify.lower(derive.result("pinotsi-zazanis/correlation"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    axes.plot(load, correlation(load, load), label="deterministic arrivals, (20)")
    axes.plot(load, 1 / 2 - load / 8, "--", label="Poisson arrivals, (21)")
    axes.set(xlabel="load ρ", ylabel="correlation r", xlim=(0, 1), ylim=(0, 0.52))
    axes.legend(loc="lower left")
    return figure
