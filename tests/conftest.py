import gc
import os

import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from gui.display import missing_libraries

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    advice = missing_libraries()
    if advice and os.environ.get("TIELINE_REQUIRE_QT"):
        raise pytest.UsageError(advice)
    if not advice:
        config.pluginmanager.import_plugin("pytestqt.plugin")


def pytest_collection_finish():
    gc.freeze()  # What has been loaded is never garbage, so no collection need look at it.


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    """No test touches the user's scenarios or settings."""
    monkeypatch.setenv("TIELINE_DATA", str(tmp_path / "data"))
