"""Collects the wheels that a system needs, which may not be the system that this runs on."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from email.message import Message
from email.parser import BytesParser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zipfile import ZipFile

from packaging.requirements import Requirement
from packaging.utils import NormalizedName, canonicalize_name

ROOT = Path(__file__).resolve().parents[1]


class BundleError(Exception):
    """The bundle cannot be made, for the reason given."""


class Target(NamedTuple):
    """The first three are as Python reports them there. `tags` are the wheels that it runs."""

    platform: str
    system: str
    machine: str
    tags: Sequence[str]

    def markers(self, python: str) -> dict[str, str]:
        return {
            "sys_platform": self.platform,
            "platform_system": self.system,
            "platform_machine": self.machine,
            "os_name": "nt" if self.platform == "win32" else "posix",
            "python_version": python,
            "python_full_version": f"{python}.0",
        }


def _linux(machine: str, newest: int) -> Target:
    tags = [f"manylinux_2_{glibc}_{machine}" for glibc in range(17, newest + 1)]
    return Target("linux", "Linux", machine, [f"manylinux2014_{machine}", *tags])


TARGETS = {
    "linux": _linux("x86_64", 34),
    "linux-arm": _linux("aarch64", 39),
    "windows": Target("win32", "Windows", "AMD64", ["win_amd64"]),
    "macos": Target("darwin", "Darwin", "arm64", ["macosx_14_0_arm64"]),
}


def pip(*arguments: str | Path) -> None:
    """Run pip. A failure raises a `BundleError` with pip's first error."""
    command = [sys.executable, "-m", "pip", "--disable-pip-version-check", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
        raise BundleError(f"pip says: {(errors or [done.stderr])[0][:300]}")


def downloaded(wanted: Iterable[str], target: Target, python: str, folder: Path) -> list[Path]:
    """At their pinned versions, without what they need in turn."""
    flags = ["--no-deps", "--only-binary=:all:", "--python-version", python]
    flags += [f"--platform={tag}" for tag in target.tags]
    with TemporaryDirectory(dir=folder) as fresh:
        pip("download", *flags, "-c", ROOT / "constraints.txt", "-d", fresh, *wanted)
        # Copied, since on Windows a moved file keeps the temporary folder's private access list.
        return [Path(shutil.copy(wheel, folder)) for wheel in sorted(Path(fresh).iterdir())]


def metadata_of(wheel: Path) -> Message:
    """A wheel's name, version, needs and licence, as it states them."""
    with ZipFile(wheel) as archive:
        names = (name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        return BytesParser().parsebytes(archive.read(min(names, key=len)))


def _needs(wheel: Path) -> list[Requirement]:
    return [Requirement(line) for line in metadata_of(wheel).get_all("Requires-Dist", [])]


def closure(
    first: Path, markers: dict[str, str], fetch: Callable[[list[str]], list[Path]]
) -> list[Path]:
    """A wheel and all that it needs. pip would judge the markers by this system instead."""

    def name_of(wheel: Path) -> NormalizedName:
        return canonicalize_name(wheel.name.partition("-")[0])

    wheels, asked = {name_of(first): first}, {(name_of(first), "")}
    waiting = set(asked)
    while waiting:
        needs = [
            need
            for name, extra in sorted(waiting)
            for need in _needs(wheels[name])
            if need.marker is None or need.marker.evaluate(markers | {"extra": extra})
        ]
        new = {x.name + str(x.specifier) for x in needs if canonicalize_name(x.name) not in wheels}
        wheels |= {name_of(wheel): wheel for wheel in (fetch(sorted(new)) if new else ())}
        waiting = {(canonicalize_name(x.name), e) for x in needs for e in ("", *x.extras)} - asked
        asked |= waiting
    return list(wheels.values())
