"""Chooses the format by a file's ending."""

import os
from collections.abc import Callable
from pathlib import Path

from core.errors import InputError, listing
from core.scenario import Scenario
from storage.formats import scenario_json
from storage.formats.matpower import case
from storage.formats.text import Imported, Text, read_text, write_file

READERS: dict[str, Callable[[Text, str], Imported]] = {".json": scenario_json.read, ".m": case.read}
WRITERS: dict[str, Callable[[Scenario], str]] = {".json": scenario_json.written}


def read_file(path: Path) -> Imported:
    try:
        text = read_text(path)
        ending = path.suffix.lower()
        if ending not in READERS:
            raise InputError(f"Tieline reads files that end in {listing(READERS, 'or')}.")
        return READERS[ending](text, path.stem)
    except InputError as error:
        separator = "\n" if "\n" in str(error) else " "
        raise InputError(f"{path}:{separator}{error}") from None


def export(scenario: Scenario, file: str | os.PathLike[str]) -> None:
    """Write a scenario in the format that the file's ending names."""
    path = Path(file)
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: Tieline writes files that end in {listing(WRITERS, 'or')}.")
    write_file(path, WRITERS[path.suffix.lower()](scenario).encode())
