"""`python run.py bundle`."""

import json
import platform
import secrets
import shutil
import sys
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

from bundling import windows
from bundling.notices import Notice, notice_of, write_notices
from bundling.start import INDEX, key_of
from bundling.wheels import ROOT, TARGETS, BundleError, closure, downloaded, pip

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
NOTE = """Tieline, for machines with no network

On Windows, double-click Tieline.cmd. It needs no Python, no install and no administrator. It starts
faster if you first copy this whole folder to the laptop.

On macOS and Linux, run this in a terminal, in this folder:   python3 start.py
The first start there installs Tieline for the current user, which takes a minute or two and about
1 GB. It changes nothing in this folder.

In the window, F1 opens the manual. NOTICES.txt lists the software of others in this folder, such as
Qt, with its licences.

This folder serves:
"""


def fill(folder: Path, targets: list[str], pythons: list[str] | None) -> list[str]:
    """A Python version that was not asked for by name is left out if it lacks a wheel."""
    (wheels := folder / "wheels").mkdir()
    pip("wheel", "--no-deps", "-w", wheels, ROOT)
    own, index, served = next(wheels.iterdir()), dict[str, list[str]](), list[str]()
    notices = list[Notice]()

    def collect(name: str, python: str) -> list[Path]:
        print(f"Collecting for {name}, Python {python}", file=sys.stderr)
        fetch = partial(downloaded, target=TARGETS[name], python=python, folder=wheels)
        needed = [] if name == "windows" else fetch(["pip"])
        needed += closure(own, TARGETS[name].markers(python), fetch)
        notices.extend(notice_of(wheel, folder) for wheel in needed)
        return needed

    for name in targets:
        target, before = TARGETS[name], len(served)
        if name == "windows":
            python = pythons[0] if pythons else windows.THIS_PYTHON
            notices += windows.assemble(folder, python, collect(name, python))
            served.append(f"windows, with its own Python {python}")
            continue
        for python in pythons or PYTHONS:
            try:
                needed = collect(name, python)
            except BundleError as error:
                if pythons:
                    raise BundleError(f"{name}, Python {python}: {error}") from None
                print(f"  Left out. {error}", file=sys.stderr)
                continue
            index[key_of(target.platform, target.machine, python)] = [x.name for x in needed]
            served.append(f"{name} with Python {python}")
        if len(served) == before:
            raise BundleError(f"{name}: no version of Python has all the wheels.")
    for wheel in wheels.iterdir():
        if not any(wheel.name in names for names in index.values()):
            wheel.unlink()
    if not index:
        wheels.rmdir()
    write_notices(folder, notices)
    (folder / INDEX).write_text(json.dumps(index, indent=1))
    (folder / "README.txt").write_text(NOTE + "".join(f"  {line}\n" for line in served))
    shutil.copy(Path(__file__).with_name("start.py"), folder)
    return served


def main(arguments: list[str]) -> None:
    """Write a folder that installs Tieline with no network."""
    here = key_of(sys.platform, platform.machine(), "")
    usual = [name for name, x in TARGETS.items() if key_of(x.platform, x.machine, "") == here]
    parser = ArgumentParser(
        "python run.py bundle", description="Make a folder from which Tieline installs offline."
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("tieline-offline"))
    parser.add_argument("--target", action="append", choices=TARGETS, help="default: this system")
    parser.add_argument(
        "--python", action="append", choices=PYTHONS, help="default: all; for Windows, this one"
    )
    asked = parser.parse_args(arguments)
    folder, targets = asked.output.resolve(), list(dict.fromkeys(asked.target or usual))
    if not targets:
        parser.error("name a --target")
    try:
        if folder.exists() and any(folder.iterdir()):
            raise BundleError(f"{folder} is not empty. Name a new folder with -o.")
        folder.mkdir(parents=True, exist_ok=True)
        # A bundle that fails halfway must not look like one that works.
        # Not a temporary folder, whose files only their owner could read on Windows.
        (draft := folder / secrets.token_hex(2)).mkdir()
        try:
            served = fill(draft, targets, asked.python)
            for part in draft.iterdir():
                part.rename(folder / part.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except (BundleError, OSError) as error:
        parser.exit(2, f"No bundle was made. {error}\n")
    size = sum(file.stat().st_size for file in folder.rglob("*")) / 1e6
    print(f"Wrote {folder} ({size:,.0f} MB), for {'; '.join(served)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
