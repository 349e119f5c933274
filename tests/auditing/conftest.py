import pytest

import verify


@pytest.fixture
def audit(tmp_path):
    def run(text, suffix=".tex"):
        (tmp_path / f"draft{suffix}").write_text(text, encoding="utf-8")
        return list(verify.audit(tmp_path / f"draft{suffix}", jobs=1))

    return run


@pytest.fixture
def last(audit):
    """The verdict on a draft's last displayed link. A ``link`` is first added to it as a display."""

    def run(text, link=None):
        return [found for found in audit(text if link is None else rf"{text} \[ {link} \]") if not found.inline][-1]

    return run
