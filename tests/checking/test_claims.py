import pytest

import verify
from tests.cases import cases


@pytest.mark.parametrize("case", cases("claims.jsonl"), ids=lambda case: case["id"])
def test_a_claim_gets_the_right_verdict(case):
    verdict = verify.check(case["latex"], where=case["where"])
    assert verdict.verdict in (("proved", "verified") if case["truth"] == "true" else ("refuted",))
    if verdict.counterexample:
        assert verdict.counterexample["lhs"] != verdict.counterexample["rhs"] or "<" in verdict.latex
        assert len(verdict.suggestions) <= 3
