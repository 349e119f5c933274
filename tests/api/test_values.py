from fractions import Fraction

import numpy as np
import pytest

import derive
import verify
from tests.cases import cases
from verify.cli import main
from verify.papers.catalogue import algorithm_of


def by_paper(case):
    return pytest.param(case, id=case["id"], marks=pytest.mark.xdist_group(case["id"].partition("/")[0]))


VALUES = [by_paper(case) for case in cases("values.jsonl")]


@pytest.mark.parametrize("case", VALUES)
def test_eval_gives_the_known_value(case, capsys):
    pairs = [
        f"{name}={value if isinstance(value, str) else str(value).replace(chr(39), '')}"
        for name, value in case["at"].items()
    ]
    assert main(["eval", case["id"], *pairs, "--digits", str(case["digits"] + 2)]) == 0
    assert abs(Fraction(capsys.readouterr().out) / Fraction(case["value"]) - 1) < Fraction(1, 10 ** case["digits"])


@pytest.mark.parametrize("case", VALUES)
def test_lower_gives_the_known_value(case):
    result = derive.result(case["id"])
    floats = {name: np.vectorize(lambda text: float(Fraction(text)))(value) for name, value in case["at"].items()}
    value = verify.lower(result)(*(floats[name] for name in result.names))
    promised = getattr(algorithm_of(result), "rtol", 1e-12)
    # The promise is about the floats given, which near a load of 1 are not the decimals that the case states.
    at_floats = verify.evaluate(result, digits=round(-np.log10(promised)), **{n: x.tolist() for n, x in floats.items()})
    assert value == pytest.approx(float(at_floats), rel=10 * promised, abs=0)
    assert value == pytest.approx(float(case["value"]), rel=1e-6, abs=0)
