import pytest

import derive
import verify


@pytest.mark.parametrize("package", [derive, verify])
def test_every_public_name_exists_and_is_documented(package):
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []
