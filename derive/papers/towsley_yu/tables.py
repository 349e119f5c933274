"""Tables 1 to 5 as transcribed, and what the text says of them. Each list of numbers runs from ρ = 0.1 to 0.9."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from derive.records.results import Cell, Claim, Correction, Table

_AS_TABLE_1 = Correction("the same bounds miss at ρ = 0.9", cause="table-1")
_LOAD = "The paper does not define ρ. The cells fit ρ = (γ + λ/2)/μ, with μ = 1."
_SPREAD = "At B = 32, a cell with ± is the bounds' midpoint and half their gap. In the others the bounds all but meet."
_TABLE_1 = {
    (4, "lower"): "1.653 1.843 2.082 2.380 2.764 3.287 4.093 5.651 10.37",
    (4, "upper"): "1.653 1.844 2.092 2.431 2.925 3.709 5.103 8.088 17.63",
    (8, "lower"): "- 1.844 2.089 2.415 2.861 3.494 4.444 6.122 10.81",
    (8, "upper"): "- 1.844 2.089 2.417 2.879 3.586 4.823 7.518 16.55",
    (16, "lower"): "- - - 2.417 2.875 3.560 4.676 6.711 ?",
    (16, "upper"): "- - - 2.417 2.875 3.563 4.716 7.102 15.19",
    (32, "lower"): "- - - - - 3.562 4.708 6.982 13.05",
    (32, "upper"): "- - - - - 3.562 4.708 7.003 14.17",
}
_TABLE_2 = {
    "1": "1.65 1.84 2.09 2.42 2.88 3.56 4.71 6.99±.01 13.61±.56",
    "2/3": "1.38 1.53 1.71 1.95 2.28 2.77 3.58 5.21 10.12",
    "1/2": "1.28 1.41 1.58 1.81 2.14 2.62 3.44 5.08 10.02",
    "1/3": "1.19 1.32 1.50 1.73 2.06 2.55 3.37 5.03 10.01",
}
_TABLE_3 = {
    "0": "1.65 1.84 2.08 2.42 2.88 3.56 4.71 6.99±.01 13.61±.56",
    "1/4": "1.65 1.85 2.10 2.43 2.89 3.59 4.76 7.08±.01 13.77±.55",
    "1/2": "1.66 1.85 2.11 2.45 2.92 3.63 4.82 7.18±.01 13.98±.55",
    "3/4": "1.66 1.86 2.12 2.47 2.95 3.68 4.89 7.31±.01 14.24±.55",
    "1": "1.67 1.88 2.14 2.50 3.00 3.75 5.00 7.50 15.00",
}
_TABLE_4 = {
    ("0", "fork-join", "lower"): "1.65 1.84 2.09 2.42 2.87 3.56 4.68 6.73 11.12",
    ("0", "fork-join", "upper"): "1.65 1.84 2.09 2.42 2.88 3.56 4.72 7.10 15.34",
    ("1/4", "regular", "lower"): "1.03 1.07 1.14 1.25 1.42 1.70 2.20 3.26 6.61",
    ("1/4", "regular", "upper"): "1.03 1.07 1.14 1.25 1.42 1.70 2.20 3.27 6.76",
    ("1/4", "fork-join", "lower"): "1.65 1.84 2.06 2.35 2.74 3.28 4.12 5.65 9.64",
    ("1/4", "fork-join", "upper"): "1.65 1.84 2.06 2.35 2.74 3.28 4.12 5.66 9.81",
}
_TABLE_5 = {
    ("1/2", "regular"): "1.02 1.07 1.14 1.24 1.41 1.69 2.19 3.24 6.51",
    ("1/2", "fork-join"): "1.65 1.83 2.03 2.28 2.61 3.05 3.73 4.97 8.45",
    ("3/4", "regular"): "1.02 1.06 1.12 1.23 1.39 1.65 2.12 3.09 6.06",
    ("3/4", "fork-join"): "1.65 1.81 1.99 2.21 2.48 2.84 3.41 4.47 7.52",
}


def _column(heading: str, numbers: str, **at: Any) -> Iterator[Cell]:
    """A dash is a cell that the paper leaves out, and ? one that is illegible."""
    for tenths, text in enumerate(numbers.split(), start=1):
        value, _, spread = text.partition("±")
        row, point = f"ρ = 0.{tenths}", {"rho": f"{tenths}/10", **at}
        if spread:
            yield Cell(row, heading, value, {**point, "value": "midpoint"})
            yield Cell(row, f"{heading}, ±", f"0{spread}", {**point, "value": "spread"})
        elif value != "-":
            yield Cell(row, heading, None if value == "?" else value, point)


def distributed() -> list[Claim | Table]:
    first = [c for (b, side), text in _TABLE_1.items() for c in _column(f"B = {b}, {side}", text, B=b, value=side)]
    second = [c for r, text in _TABLE_2.items() for c in _column(f"μ₁/μ₂ = {r}", text, ratio=r, value="upper")]
    third = [
        cell
        for share, text in _TABLE_3.items()
        for cell in _column(f"q_r = {share}", text, q_r=share, value="exact" if share == "1" else "upper")
    ]
    error = r"\frac{E[W_f^{(ub)}] - E[W_f^{(lb)}]}{2 E[W^{(f)}]} < %s, \quad \rho \le %s, \ B = %d"
    at_worst = "Checked with the lower bound in place of the true mean, which can only raise the left side."
    return [
        Table(
            "table-1",
            "Table 1",
            "Bounds on the mean fork-join sojourn with distributed queues, no regular customers and μ₁ = μ₂ = 1.",
            first,
            "The transcription has this table on its side, from ρ = 0.9 down. Here ρ = γ.",
            Correction("most misses are at ρ = 0.9, and are up to 0.05", severity="substantive"),
        ),
        Table(
            "table-2",
            "Table 2",
            "The same for unequal servers, with μ₁ = 1.",
            second,
            f"Here ρ = γ/μ₁. {_SPREAD}",
            _AS_TABLE_1,
        ),
        Table(
            "table-3",
            "Table 3",
            "The same for equal servers and a share q_r of regular customers.",
            third,
            f"{_LOAD} {_SPREAD} For q_r = 1 the queues are independent, and the column fits the exact mean.",
            _AS_TABLE_1,
        ),
        Claim("error-at-16", "Table 1, text", latex=error % (0.03, 0.8, 16), note=at_worst),
        Claim("error-at-32", "Table 1, text", latex=error % (0.05, 0.9, 32), note=at_worst),
        Claim(
            "unequal-servers",
            "Table 2, text",
            latex=r"E[W_f^{(ub)}] - E[W_f^{(lb)}] < 0.0005, \quad \mu_2 > 1.5 \mu_1, \ \rho \le 0.9, \ B = 32",
        ),
        Claim("faster-server", "Table 2, text", latex=r"E[W^{(f)}] \text{ falls as } \mu_2 \text{ grows}"),
        Claim("more-regular", "Table 3, text", latex=r"E[W^{(f)}] \text{ grows with } q_r \text{ at a fixed } \rho"),
    ]


def common() -> list[Claim | Table]:
    fourth = [
        cell
        for (share, who, side), text in _TABLE_4.items()
        for cell in _column(f"q_r = {share}, {who}, {side}", text, q_r=share, customer=who, value=side)
    ]
    fifth = [
        cell
        for (share, who), text in _TABLE_5.items()
        for cell in _column(f"q_r = {share}, {who}", text, q_r=share, customer=who, value="lower")
    ]
    return [
        Table("table-4", "Table 4", "Bounds on the mean sojourns with a common queue, at B = 16.", fourth, _LOAD),
        Table("table-5", "Table 5", "The same with more regular customers, where the bounds meet.", fifth, _LOAD),
        Claim(
            "bounds-meet",
            "Table 5, text",
            latex=r"E[W^{(ub)}] - E[W^{(lb)}] < 0.005, \quad q_r \ge 1/2, \ \rho \le 0.9, \ B = 16",
            note="We read “three places” as the three figures that the table prints.",
        ),
    ]
