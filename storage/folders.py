"""Where Tieline keeps the user's data, and which version of it is running."""

import os
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    chosen = os.environ.get("TIELINE_DATA")
    return Path(chosen) if chosen else user_data_path("Tieline", appauthor=False)


def default_database() -> Path:
    return data_folder() / "scenarios.db"


@cache
def program_version() -> str:
    try:
        return version("tieline")
    except PackageNotFoundError:
        return "unknown"
