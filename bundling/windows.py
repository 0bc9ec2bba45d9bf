"""The part of a bundle that runs on Windows as it is: conda-forge's Python, with the packages."""

import asyncio
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from bundling.notices import LICENCES, Notice
from bundling.start import WINDOWS_FOLDER
from bundling.wheels import BundleError

THIS_PYTHON = f"{sys.version_info[0]}.{sys.version_info[1]}"
# -I keeps out any other Python's settings and packages, and the files of the working folder.
STARTER = rf"""@echo off
rem Starts Tieline's window. With arguments, it runs that command.
if not exist "%~dp0{WINDOWS_FOLDER}\python.exe" goto alone
if "%~1"=="" goto window
"%~dp0{WINDOWS_FOLDER}\python.exe" -I -m main %*
exit /b %errorlevel%
:window
start "" /d "%USERPROFILE%" "%~dp0{WINDOWS_FOLDER}\pythonw.exe" -I -m main
exit /b 0
:alone
echo The folder "{WINDOWS_FOLDER}" must lie beside this file. Unpack or copy the whole bundle first.
pause
exit /b 1
"""
_FOR_DEVELOPERS = shutil.ignore_patterns("info", "include", "libs", "*.pdb", "*.lib", "__pycache__")


def assemble(folder: Path, python: str, wheels: Sequence[Path]) -> list[Notice]:
    """Write Python, the wheels' contents and Tieline.cmd. Returns the notices of Python's parts."""
    home = folder / WINDOWS_FOLDER
    try:
        notices = asyncio.run(_fetch_python(python, home, folder / LICENCES))
    except Exception as error:  # Each step in rattler has an error class of its own.
        raise BundleError(f"Python {python} could not be had from conda-forge: {error}") from None
    for wheel in wheels:
        unpack(wheel, home / "Lib" / "site-packages")
    if python == THIS_PYTHON:
        # A stick may be read-only, and its coarse clock would make dated bytecode look stale.
        flags = "-qq", "-j0", "--invalidation-mode=unchecked-hash", "-s", str(folder)
        subprocess.call([sys.executable, "-I", "-m", "compileall", *flags, str(home / "Lib")])
    (folder / "Tieline.cmd").write_text(STARTER, newline="\r\n")
    return notices


async def _fetch_python(python: str, home: Path, licences: Path) -> list[Notice]:
    from rattler import (
        BuildString,
        Client,
        GenericVirtualPackage,
        PackageName,
        Version,
        package_streaming,
        solve,
    )

    records = await solve(
        ["conda-forge"],
        [f"python {python}.* *_{'cpython' if python < '3.13' else 'cp' + python.replace('.', '')}"],
        platforms=["win-64", "noarch"],
        virtual_packages=[
            GenericVirtualPackage(PackageName("__win"), Version("10"), BuildString("0"))
        ],
    )
    notices = []
    for record in records:
        # These are pip and its like, which a bundle has no use for.
        if record.noarch.python:
            continue
        name = record.name.normalized
        with TemporaryDirectory(dir=home.parent) as place:
            await package_streaming.download_and_extract(
                Client.default_client(), record.url, Path(place), record.sha256
            )
            shutil.copytree(place, home, ignore=_FOR_DEVELOPERS, dirs_exist_ok=True)
            if (own := Path(place, "info", "licenses")).is_dir():
                shutil.copytree(own, licences / name, dirs_exist_ok=True)
        notices.append(Notice(name, str(record.version), record.license or "see its files"))
    return notices


def unpack(wheel: Path, packages: Path) -> None:
    """Install a wheel's modules. Its scripts and headers are left out."""
    with ZipFile(wheel) as archive:
        for member in archive.infolist():
            top, *rest = member.filename.split("/")
            if top.endswith(".data"):
                if rest[0] not in ("purelib", "platlib") or member.is_dir():
                    continue
                member.filename = "/".join(rest[1:])
            archive.extract(member, packages)
