"""Formulas that people evaluate on arrays, each with the ranges of its arguments."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.functions.special.beta_functions import betainc_regularized

import verify
from tests.cases import cases


def parsed(text, names):
    return sp.sympify(text, {"betainc_regularized": betainc_regularized} | {name: sp.Symbol(name) for name in names})


class Workload(NamedTuple):
    id: str
    family: str
    expr: str
    args: list[str]
    ranges: dict[str, list]
    where: list[str]

    @property
    def symbols(self):
        return [sp.Symbol(name) for name in self.args]

    @property
    def parsed(self):
        return parsed(self.expr, self.args)

    def lowered(self, **options):
        return verify.lower(self.parsed, self.args, self.where, **options)

    def columns(self, count):
        random = np.random.default_rng(1)

        def column(low, high, scale):
            if scale == "int":
                return random.integers(low, high + 1, count)
            if scale == "log":
                return np.exp(random.uniform(np.log(low), np.log(high), count))
            return random.uniform(low, high, count)

        return [column(*self.ranges[name]) for name in self.args]


def workloads(file="workloads.jsonl"):
    return [Workload(**line) for line in cases(file)]
