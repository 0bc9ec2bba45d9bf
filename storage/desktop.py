"""The entry that puts Tieline in a Linux desktop's menu of applications."""

import re
import sys
from importlib.resources import files
from pathlib import Path

from platformdirs import user_data_path

from core.errors import InputError
from storage.formats.atomic import write_files

NAME = "tieline"


def add_to_menu() -> Path:
    """Write the current user's entry and icon, by the freedesktop.org rules. Returns its path."""
    if sys.platform != "linux":
        raise InputError("Only Linux has this menu. Elsewhere, make a shortcut to the launcher.")
    entry = user_data_path() / "applications" / f"{NAME}.desktop"
    icon = user_data_path() / "icons" / "hicolor" / "scalable" / "apps" / f"{NAME}.svg"
    home = Path(__file__).resolve().parents[1]
    # In a clone, the launcher keeps the packages up to date.
    program = home / ("run.py" if (home / "constraints.txt").exists() else "main.py")
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        "Name=Tieline",
        "Comment=How much line capacity is worth building?",
        f"Exec={_quoted(sys.executable)} {_quoted(str(program))} window %f",
        f"Icon={NAME}",
        "Terminal=false",
        "Categories=Science;Engineering;",
        "StartupWMClass=Tieline",
    )
    try:
        for path in (entry, icon):
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be made: {error.strerror}.") from None
    text = "".join(f"{line}\n" for line in lines)
    write_files({entry: text.encode(), icon: (files("resources") / "icon.svg").read_bytes()})
    return entry


def _quoted(word: str) -> str:
    """Escaped twice, as the rules ask: as an argument, and then as a value."""
    argument = re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%")
    return '"' + argument.replace("\\", "\\\\").replace("\n", "\\n") + '"'
