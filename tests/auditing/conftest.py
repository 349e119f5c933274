import pytest

import verify


@pytest.fixture
def audit(tmp_path):
    def run(text, suffix=".tex"):
        (tmp_path / f"draft{suffix}").write_text(text, encoding="utf-8")
        return list(verify.audit(tmp_path / f"draft{suffix}", jobs=1))

    return run
