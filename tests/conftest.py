import gc

import hypothesis
import pytest

from sim_bridge import simulate
from tests.tiers import tier_of

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(tier_of(item.path))
    items.sort(key=lambda item: not item.get_closest_marker("first"))


def pytest_collection_finish():
    gc.freeze()  # All that was imported stays, so the collector need not walk it again.


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KITECTL_STATE", str(tmp_path / "state"))
    monkeypatch.setenv("KITECTL_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def logged_run(tmp_path_factory):
    overrides = {"duration_s": 560, "rate_hz": 20, "description": "</script><b>=1+1"}
    return simulate("reference", overrides, out=tmp_path_factory.mktemp("logged"))
