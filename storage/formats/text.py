"""Reading text files: the one place that deals with their encodings."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

from core.errors import InputError

LARGEST_FILE = 256 * 2**20
# Of a table or a JSON file. The rows are a few more than a spreadsheet holds.
MOST_CELLS, MOST_ROWS = 30_000_000, 1_100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Text:
    """`guessed` says that the file is not Unicode, and was read as Windows-1252."""

    content: str
    guessed: bool = False

    def doubts(self, names: str) -> tuple[str, ...]:
        """A note, if the guess can have changed any of these names."""
        if not self.guessed or names.isascii():
            return ()
        return (
            "The file is not Unicode, so it was read as Western European (Windows-1252). If names "
            "look wrong, save it as UTF-8.",
        )


def read_text(path: Path, may_be_empty: bool = False) -> Text:
    """A file's text with plain line ends, and the encoding if that had to be guessed."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.")
        with path.open("rb") as file:
            # A pipe states no size. Asking for the most at once would reserve that much memory.
            data = file.read(min(os.fstat(file.fileno()).st_size or LARGEST_FILE, LARGEST_FILE) + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"the file is larger than {LARGEST_FILE // 2**20} MB.")
    text = _decoded(data)
    content = text.content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError("this is not a text file.")
    if not (content.strip() or may_be_empty):
        raise InputError("the file is empty.")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n"), text.guessed)


def _decoded(data: bytes) -> Text:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        return Text(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file is damaged at byte {error.start}, or not text.") from None
        lenient = data.decode("utf-8", "replace")
        if sum(not letter.isascii() for letter in lenient) > 3 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: the file is UTF-8, but a letter here is not.") from None
        return Text(data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), guessed=True)
