"""Installs Tieline from this folder, with no network, and starts it. Arguments are passed on.

Standard library only, and readable by old Pythons, so that they can be told to upgrade.
"""

from __future__ import annotations

import json
import os
import platform
import subprocess
import sys
import venv
import zlib
from pathlib import Path

HERE = Path(__file__).resolve().parent
INDEX, WINDOWS_FOLDER = "wheels.json", "windows"


def key_of(system: str, machine: str, python: str) -> str:
    """The name under which the index lists a system's packages."""
    return f"{system} {machine.lower()} {python}"


def home() -> Path:
    """Not on the stick, which is slow, may be read-only, and goes on to the next laptop."""
    if chosen := os.environ.get("TIELINE_HOME"):
        return Path(chosen).resolve()
    return Path.home() / ".tieline-app"


def install(place: Path, python: Path, wheels: list[Path]) -> None:
    """The first wheel is pip's own, since some systems' Python comes without it."""
    print(f"Installing Tieline in {place}. This happens once.", file=sys.stderr, flush=True)
    venv.create(place, clear=True, symlinks=True)
    pip = [str(python), "-I", str(wheels[0] / "pip"), "--isolated", "--disable-pip-version-check"]
    command = [*pip, "install", "--quiet", "--no-index", "--no-deps", *map(str, wheels[1:])]
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit("The install failed, as pip says above.")


def start(arguments: list[str]) -> int:
    """Install if that is needed, run Tieline, and return its exit status."""
    if os.name == "nt" and (carried := HERE / WINDOWS_FOLDER / "python.exe").exists():
        return subprocess.call([str(carried), "-I", "-m", "main", *arguments])
    index = json.loads((HERE / INDEX).read_text())
    version = f"{sys.version_info[0]}.{sys.version_info[1]}"
    if (key := key_of(sys.platform, platform.machine(), version)) not in index:
        served = [*index, *["Windows"] * (HERE / WINDOWS_FOLDER).exists()]
        sys.exit(f"This machine is '{key}', but the folder serves only: {', '.join(served)}.")
    wheels, place = [HERE / "wheels" / name for name in index[key]], home() / version
    scripts = place / "bin"
    checksum = zlib.crc32(wheels[1].read_bytes() + " ".join(index[key]).encode())
    if not (stamp := place / f"installed-{checksum:08x}").exists():
        install(place, scripts / "python", wheels)
        stamp.touch()
        if sys.platform == "linux":
            subprocess.call([str(scripts / "tieline"), "--add-to-menu"], stdout=sys.stderr)
        print(f"Without this folder, start it as {scripts / 'tieline'}", file=sys.stderr)
    return subprocess.call([str(scripts / "tieline"), *arguments])


if __name__ == "__main__":
    try:
        sys.exit(start(sys.argv[1:]))
    except OSError as error:
        sys.exit(f"Tieline could not be installed: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
