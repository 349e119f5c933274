"""The paper's densities, redrawn, with the model's beside the theorem's."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import derive
import verify


def theorem_against_model() -> Any:
    """Response-time densities by Theorem 1 and by the model, for pairs arriving at rate 1 and single services."""
    theorem, model = (verify.lower(derive.result(f"harrison-bor/{name}-pdf")) for name in ("theorem1", "tandem"))
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for axes, (d1, d2, end) in zip(panels, [(6, 4, 5), (12, 12, 1.2)], strict=True):
        t, network = np.linspace(0, end, 200), ([0, 1], [0], [d1], [d2])
        axes.plot(t, model(t, *network), label="model")
        axes.plot(t, theorem(t, *network), "--", label="Theorem 1")
        axes.set(
            title=f"d1 = [{d1}], d2 = [{d2}]", xlabel="response time", ylabel="density", xlim=(0, t[-1]), ylim=(0, None)
        )
        axes.legend()
    return figure


def figure_5() -> Any:
    """Figure 5: larger departure batches, in test networks 1 to 4. Arrivals are single, so the theorem is exact."""
    density = verify.lower(derive.result("harrison-bor/theorem1-pdf"))
    services = {1: ([12], [20]), 2: ([0, 6], [0, 10]), 3: ([0, 0, 4], [0, 1, 6]), 4: ([0, 0, 0, 3], [0, 0, 0, 5])}
    t = np.linspace(0, 4, 200)
    figure, axes = plt.subplots(figsize=(6, 3.6), layout="constrained")
    for number, (d1, d2) in services.items():
        axes.plot(t, density(t, [8], [7], d1, d2), label=f"network {number}")
    axes.set(xlabel="response time", ylabel="density", xlim=(0, t[-1]), ylim=(0, None))
    axes.legend()
    return figure


def figure_6() -> Any:
    """Figure 6: larger batches everywhere, in test networks 1, 5 and 6, by Theorem 1 (lines) and the model (dots)."""
    theorem, model = (verify.lower(derive.result(f"harrison-bor/{name}-pdf")) for name in ("theorem1", "tandem"))
    networks = {
        1: ([8], [7], [12], [20]),
        5: ([2, 3], [3, 2], [2, 5], [6, 7]),
        6: ([1, 2, 1], [2, 1, 1], [1, 2, 1, 1], [6, 7]),
    }
    t = np.linspace(0, 4, 200)
    figure, axes = plt.subplots(figsize=(6, 3.6), layout="constrained")
    for number, network in networks.items():
        (line,) = axes.plot(t, theorem(t, *network), label=f"network {number}")
        axes.plot(t[::6], model(t[::6], *network), ".", color=line.get_color())
    axes.set(xlabel="response time", ylabel="density", xlim=(0, t[-1]), ylim=(0, None))
    axes.legend()
    return figure


def figure_7() -> Any:
    """Figure 7: larger arriving batches, in test networks 1 and 7 to 9, by Theorem 1 (lines) and the model (dots)."""
    theorem, model = (verify.lower(derive.result(f"harrison-bor/{name}-pdf")) for name in ("theorem1", "tandem"))
    t = np.linspace(0, 5, 250)
    figure, axes = plt.subplots(figsize=(6, 3.6), layout="constrained")
    for number, size in {1: 1, 7: 2, 8: 4, 9: 8}.items():
        network = [0] * (size - 1) + [8 / size], [7], [12], [20]
        (line,) = axes.plot(t, theorem(t, *network), label=f"network {number}: batches of {size}")
        axes.plot(t[::6], model(t[::6], *network), ".", color=line.get_color())
    axes.set(xlabel="response time", ylabel="density", xlim=(0, t[-1]), ylim=(0, None))
    axes.legend()
    return figure


def figure_9() -> Any:
    """Figure 9: test networks 5 and 6 without special arrivals, with them, and with single tasks. Figure 8 sets the
    same raw curves against a simulation."""
    raw, model = (verify.lower(derive.result(f"harrison-bor/{name}-pdf")) for name in ("raw", "tandem"))
    networks = {5: ([2, 3], [3, 2], [2, 5], [6, 7]), 6: ([1, 2, 1], [2, 1, 1], [1, 2, 1, 1], [6, 7])}
    t = np.linspace(0, 3, 150)
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    for axes, (number, network) in zip(panels, networks.items(), strict=True):
        axes.plot(t, raw(t, *network), label="raw")
        axes.plot(t, model(t, *network), "--", label="with special arrivals")
        axes.plot(t, model(t, [8], [7], [12], [20]), ":", label="M/M/1, same task rates")
        axes.set(title=f"network {number}", xlabel="response time", xlim=(0, 3))
    panels[0].set(ylabel="density", ylim=(0, None))
    panels[1].legend()
    return figure
