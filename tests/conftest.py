import functools

import pytest
from hypothesis import HealthCheck, settings

import verify

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REDERIVE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def report_of():
    """A paper's audit, run once. Tests that use it share the xdist group named after the paper."""
    return functools.cache(lambda paper: verify.audit(paper, jobs=1))


@pytest.fixture(scope="session")
def audit_of(report_of):
    return lambda paper: {verdict.id: verdict for verdict in report_of(paper).claims}
