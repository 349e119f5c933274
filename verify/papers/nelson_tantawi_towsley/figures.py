"""The paper has no figures. These show its two main results."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import derive
import verify


def order_statistic_densities() -> Any:
    """The densities of the ordered sojourn times in a batch of 6, on 3 servers at load 5/12."""
    t = np.linspace(0, 8, 401)
    density = verify.lower(derive.result("nelson-tantawi-towsley/sojourn-pdf"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for a in range(1, 7):
        axes.plot(t, density(t, a, 6, 3, 0.5, 1.0, [0.5, 0.25, 0, 0, 0, 0.25]), label=f"T({a},6)")
    axes.set(xlabel="time t, in mean service times", ylabel="density", xlim=(0, 8), ylim=(0, None))
    axes.legend()
    return figure


def range_densities() -> Any:
    """The density of the time from a batch's first departure to its last, in the same queue."""
    t = np.linspace(0, 10, 401)
    density = verify.lower(derive.result("nelson-tantawi-towsley/range-pdf"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for b in (2, 3, 6, 12):
        axes.plot(t, density(t, b, 3, 0.5, 1.0, [0.5, 0.25, 0, 0, 0, 0.25]), label=f"R({b})")
    axes.set(xlabel="time t, in mean service times", ylabel="density", xlim=(0, 10), ylim=(0, None))
    axes.legend()
    return figure
