"""The models of ``tests/data``. Their choice, and the formulas beside them, are model-labelled."""

import derive
from tests.cases import cases

SOLVED, TEXTBOOK = cases("models.jsonl"), cases("textbook_models.jsonl")


def asked(case):
    model = derive.Model(case["state"], case["states"], case["moves"], case["where"])
    return getattr(model, case["method"])(*case["arguments"])


def name_of(case):
    return f"{case['id']}-{case['method']}"


def queue(up="lambda", down="mu", where=("0 < lambda < mu",), states=("n >= 0",), **options):
    return derive.Model("n", list(states), [("n + 1", up), ("n - 1", down)], list(where), **options)
