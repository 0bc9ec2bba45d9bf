"""Writes files all or nothing, so that a failure leaves the earlier ones as they were.

The content goes to a draft beside each file, which then takes the file's place. A new file so
inherits its folder's permissions, and one that is written over keeps its own.
"""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from core.errors import InputError

# Seconds between tries. On Windows, a virus scanner or OneDrive holds a new file for a moment.
PAUSES = (0.02, 0.1, 0.3) if sys.platform == "win32" else ()
# For ReplaceFileW: go on where a drive, such as a stick, has no access lists to carry over.
_IGNORE_MERGE_ERRORS = 2


def write_file(path: Path, data: bytes) -> None:
    """Write one file, whole or not at all."""
    write_files({path: data})


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all of these files, or else none. The error names the one that was in the way."""
    drafts = {path: _Draft(path) for path in contents}
    placed: list[_Draft] = []
    try:
        for path, draft in drafts.items():
            draft.write(contents[path])
        for path in drafts:
            placed.append(drafts[path])
            placed[-1].put_in_place(can_be_undone=len(placed) < len(drafts))
    except BaseException as error:
        for draft in reversed(placed):
            draft.undo()
        if isinstance(error, OSError):
            also = " No file was changed." * (len(drafts) > 1)
            raise InputError(f"{path}: cannot be written{_cause(path, error)}{also}") from None
        raise
    else:
        for draft in placed:
            _remove(draft.backup)
    finally:
        for draft in drafts.values():
            _remove(draft.path)


class _Draft:
    """The new content of one file, and a backup of the old while it may be needed."""

    def __init__(self, path: Path) -> None:
        self.target, token = Path(os.path.realpath(path)), secrets.token_hex(4)
        self.path = self.target.parent / f".tieline-{token}.new"
        self.backup = self.target.parent / f"{self.target.name[:40]}.{token}.old"
        self._existed = self._is_placed = False

    def write(self, data: bytes) -> None:
        self._existed = self.target.exists()
        if self._existed:
            # Renaming would go round a read-only mark, and would replace even a device.
            if not (self.target.is_file() or self.target.is_dir()):
                raise OSError(None, "It is not an ordinary file")
            self.target.open("r+b").close()
        # Not with tempfile, which on Windows tries for ever in a folder that refuses it.
        with self.path.open("xb") as file:
            if self._existed and sys.platform != "win32":
                with suppress(OSError):  # Only a member of the group may give a file to it.
                    os.chown(self.path, -1, self.target.stat().st_gid)
                with suppress(OSError):  # A stick has no permissions.
                    shutil.copystat(self.target, self.path)
                    os.utime(self.path)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def put_in_place(self, can_be_undone: bool) -> None:
        for pause in PAUSES:
            with suppress(PermissionError):
                return self._replace(can_be_undone)
            time.sleep(pause)
        return self._replace(can_be_undone)

    def _replace(self, can_be_undone: bool) -> None:
        if sys.platform == "win32" and self._existed:
            import ctypes

            # Unlike a rename, this keeps the file's access list.
            names = map(str, (self.target, self.path, self.backup))
            replace = ctypes.WinDLL("kernel32", use_last_error=True).ReplaceFileW
            if not replace(*names, _IGNORE_MERGE_ERRORS, None, None):
                raise ctypes.WinError(ctypes.get_last_error())
        else:
            if self._existed and can_be_undone:
                try:
                    os.link(self.target, self.backup)
                except OSError:
                    shutil.copy2(self.target, self.backup)
            self.path.replace(self.target)
        self._is_placed = True

    def undo(self) -> None:
        """If even this fails, the old content stays in the backup beside the file."""
        with suppress(OSError):
            if self._is_placed and not self._existed:
                self.target.unlink()
            elif self._is_placed or not self.target.exists():
                self.backup.replace(self.target)
            else:
                _remove(self.backup)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _cause(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError) and not os.path.isdir(path.parent):
        return ", since its folder does not exist."
    if os.path.isdir(path):
        return ", since it is a folder."
    if not isinstance(error, PermissionError):
        return f": {str(error.strerror).rstrip('.')}."
    if os.path.exists(path) and not os.access(path, os.W_OK):
        return ", since it is read-only. Choose another name."
    if os.path.exists(path) and sys.platform == "win32":
        return (
            ". If it is open in another program, such as Excel, close it there and try again. "
            "If not, you may not be allowed to change it or its folder."
        )
    return ", since you may not write in its folder. Choose another."
