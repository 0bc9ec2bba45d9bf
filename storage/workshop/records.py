"""The workshop's JSON files, each of which holds one validated part."""

import json
from pathlib import Path
from typing import Any, TypeVar

from core.errors import InputError
from core.scenario.fields import Part, fields_of
from core.scenario.messages import validate
from core.scenario.paths import plain
from storage.folders import data_folder
from storage.formats.atomic import write_file
from storage.formats.scenario_json import parsed
from storage.formats.text import read_text

P = TypeVar("P", bound=Part)


def workshop_folder(name: str = "") -> Path:
    """The folder for the workshop's files, or one of its subfolders."""
    return data_folder() / "workshop" / name


def read_object(path: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """With a note, if the encoding had to be guessed."""
    try:
        text = read_text(path)
        if not isinstance(data := parsed(text.content), dict):
            raise InputError("the file must hold an object in { }.")
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return data, text.doubts(text.content)


def record_from(kind: type[P], data: dict[str, Any], name: str) -> P:
    """Data as a checked part. A newer format raises an `InputError`."""
    version, known = data.get("format"), fields_of(kind)["format"].default
    try:
        if isinstance(version, int) and version > known:
            raise InputError(f"format {version} needs a newer Tieline; this reads up to {known}.")
        return validate(kind, data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_record(kind: type[P], path: Path) -> P:
    """The part that a JSON file holds."""
    return record_from(kind, read_object(path)[0], path.name)


def write_record(path: Path, record: Part) -> None:
    """Write a part as a JSON file, whole or not at all."""
    text = json.dumps(plain(record), indent=1, ensure_ascii=False, default=plain)
    if path.is_relative_to(workshop_folder()):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made: {error.strerror}.") from None
    write_file(path, f"{text}\n".encode())
