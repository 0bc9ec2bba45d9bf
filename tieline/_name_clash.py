"""Stops the import with a plain message if a user's file has the name of one of our packages."""

from importlib.util import find_spec
from pathlib import Path

_OURS = Path(__file__).resolve().parents[1]

for _name in ("core", "storage", "resources"):
    _origin = getattr(find_spec(_name), "origin", None)
    if _origin and Path(_origin).resolve().parent != (_OURS / _name).resolve():
        _place = Path(_origin).parent if Path(_origin).stem == "__init__" else _origin
        raise ImportError(
            f"{_place} hides Tieline's own package '{_name}'. Give it another name, or run your "
            "script from a folder that does not hold it."
        )
