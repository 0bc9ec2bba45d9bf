"""The licence notices that must go with the other people's software in a bundle."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from bundling.wheels import metadata_of

LICENCES, NOTICES = "licences", "NOTICES.txt"
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|copyright", re.IGNORECASE)
_TEXT = """Software of others in this folder

Qt and Qt for Python (PySide6 and shiboken6), version {qt}, are the work of The Qt Company Ltd. and
other contributors. They are passed on unchanged, under the GNU Lesser General Public License,
version 3. That licence and the GNU General Public License, on which it builds, are in
{licences}/LGPL-3.0.txt and {licences}/GPL-3.0.txt.

Their source, and the notices of the parts that Qt itself takes from others, can be had from:
  https://download.qt.io/official_releases/qt/
  https://download.qt.io/official_releases/QtForPython/
  https://doc.qt.io/qt-6/licenses-used-in-qt.html

Tieline loads Qt as shared libraries. You may put your own build in their place, in the folders
PySide6 and shiboken6 under site-packages, and may examine Tieline in order to debug such a change.

Tieline's typeface is Inter, by The Inter Project Authors, under the SIL Open Font License 1.1. Its
coasts and borders are from Natural Earth, which is in the public domain. Its icons are Material
Design Icons, under the Apache License 2.0. They come with QtAwesome, whose other fonts are credited
in {licences}/QtAwesome/README.txt.

Each package follows, with its licence. Its notices are in a folder of its name under {licences}.
A name that comes twice is both a part of Python for Windows and a Python package.

"""


class Notice(NamedTuple):
    """A package in the bundle, and the licence that it declares."""

    name: str
    version: str
    licence: str


def notice_of(wheel: Path, folder: Path) -> Notice:
    """What a wheel declares. The licence files in it are copied into the bundle's folder."""
    about = metadata_of(wheel)
    own = folder / LICENCES / about["Name"]
    with ZipFile(wheel) as archive:
        texts = {
            name.partition(".dist-info/")[2].removeprefix("licenses/") or name: archive.read(name)
            for name in archive.namelist()
            if _LICENCE_FILE.search(name) and not name.endswith(("/", ".py", ".pyi", ".pyc"))
        }
    if about["Name"].lower() == "qtawesome" or not texts:
        texts["README.txt"] = about.as_bytes()
    own.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (own / re.sub(r"[^\w.-]", "-", name)[-70:]).write_bytes(text)
    classes = [
        x.rpartition(" :: ")[2] for x in about.get_all("Classifier", []) if x.startswith("License")
    ]
    first_line = str(about.get("License", "")).strip().partition("\n")[0][:80]
    licence = about.get("License-Expression") or ", ".join(classes) or first_line
    return Notice(about["Name"], about["Version"], licence or "see its files")


def write_notices(folder: Path, notices: Iterable[Notice]) -> None:
    """List the packages, and add the licence texts that Qt's wheels lack."""
    listed = sorted(set(notices), key=lambda notice: notice.name.casefold())
    shutil.copytree(Path(__file__).with_name(LICENCES), folder / LICENCES, dirs_exist_ok=True)
    qt = ", ".join(sorted({x.version for x in listed if x.name.startswith("PySide6")}))
    lines = (f"  {x.name} {x.version}: {x.licence}\n" for x in listed if x.name != "tieline")
    (folder / NOTICES).write_text(_TEXT.format(qt=qt, licences=LICENCES) + "".join(lines), "utf-8")
