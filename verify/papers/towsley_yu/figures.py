"""The bounds as B grows, and the paper's Figures 2 and 3, redrawn."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import derive
import verify


def bounds_closing() -> Any:
    """The bounds on the mean fork-join sojourn close in as B grows, at load 0.9 with no regular customers. Both
    policies are then one system, with mean (12 − ρ)/(8(μ − γ)). The pessimistic chain is unstable for B ≤ 5."""
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    caps = np.arange(1, 65)
    for policy, rates, colour in (("dsp", (0, 0.9, 1, 1, 0.5), "C0"), ("csp", (0, 0.9, 1), "C1")):
        for side, style in (("upper", "-"), ("lower", "--")):
            bound = verify.lower(derive.result(f"towsley-yu/{policy}-{side}"))
            axes.plot(caps, bound(*rates, caps, invalid="nan"), style, color=colour, label=f"{policy.upper()}, {side}")
    axes.axhline((12 - 0.9) / 8 / 0.1, color="black", linewidth=0.8, label="exact")
    axes.set(xlabel="cap B", ylabel="mean fork-join sojourn, in mean service times", xlim=(0, 64), ylim=(0, 25))
    axes.legend(loc="lower right")
    return figure


def distribution_bounds() -> Any:
    """Bounds on the distribution of the fork-join sojourn with distributed queues, at load 0.8. The lower bound says
    nothing where it is negative."""
    t = np.linspace(0, 25, 201)
    lower, upper = (verify.lower(derive.result(f"towsley-yu/dsp-cdf-{side}")) for side in ("lower", "upper"))
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for B in (4, 8, 16):
        band = (bound(t, 0, 0.8, 1, 1, 0.5, B) for bound in (lower, upper))
        axes.fill_between(t, *band, color="C0", alpha=0.05 * B, linewidth=0, label=f"B = {B}")
    axes.set(xlabel="time t, in mean service times", ylabel="P[sojourn ≤ t]", xlim=(0, 25), ylim=(0, 1))
    axes.legend(loc="lower right")
    return figure


def policies_compared() -> Any:
    """Figures 2 and 3. The mean sojourn of each class under the two policies, when a quarter and when three quarters
    of the customers are regular. At B = 64 the bounds are within a line's width of each other."""
    load = np.linspace(0.02, 0.9, 45)
    names = ("dsp-lower", "dsp-regular-mean", "csp-lower", "csp-regular-lower")
    dsp, dsp_regular, csp, csp_regular = (verify.lower(derive.result(f"towsley-yu/{name}")) for name in names)
    figure, panels = plt.subplots(1, 2, figsize=(7.5, 3.8), sharey=True, layout="constrained")
    for axes, share in zip(panels, (0.25, 0.75), strict=True):
        total = load / (1 - share / 2)
        rates = (share * total, (1 - share) * total, 1)
        axes.plot(load, dsp(*rates, 1, 0.5, 64), "C0", label="DSP, fork-join")
        axes.plot(load, csp(*rates, 64), "C1", label="CSP, fork-join")
        axes.plot(load, dsp_regular(*rates, 1, 0.5), "C0--", label="DSP, regular")
        axes.plot(load, csp_regular(*rates, 64), "C1--", label="CSP, regular")
        axes.set(xlabel="load ρ", title=f"$q_r$ = {share}", xlim=(0, 0.9), ylim=(0, 15))
    panels[0].set(ylabel="mean sojourn, in mean service times")
    panels[0].legend()
    return figure
