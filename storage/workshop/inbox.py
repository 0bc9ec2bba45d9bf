"""A shared folder into which teams save their bid files, and from which the host takes them.

It is polled, since a network drive does not reliably report changes.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from core.errors import InputError
from core.workshop.game import moves
from core.workshop.game.match import Match
from storage.formats.atomic import write_file
from storage.formats.text import read_text
from storage.workshop import bid_files, games

# Seconds between two looks.
INTERVAL = 1.0
RECEIPT = ".log"


class Receipt(NamedTuple):
    """What became of a file. It never repeats a figure of the bid."""

    file: str
    is_taken: bool
    words: str


class Inbox:
    """A bid that is taken leaves the folder, so that rivals cannot read it. A receipt stays."""

    def __init__(self, game: Path, folder: Path) -> None:
        self._game, self.folder = game, folder
        self._seen = self._stamps()
        self._judged: dict[Path, tuple[tuple[int, int], int | None]] = {}

    def collect(self) -> list[Receipt]:
        """Hand in each new file that is as it was at the last look, and so is written in full.

        Files that do not name this game are left alone. A bid for a later round waits for it.
        """
        before, self._seen = self._seen, self._stamps()
        settled = [path for path, stamp in self._seen.items() if before.get(path) == stamp]
        match, receipts = games.read_game(self._game), list[Receipt]()
        for path in sorted(settled, key=self._seen.__getitem__):
            stamp = self._seen[path]
            if self._judged.get(path) not in ((stamp, None), (stamp, match.number)):
                self._judged[path] = stamp, None
                receipts += filter(None, [self._judge(path, match)])
        return receipts

    def _stamps(self) -> dict[Path, tuple[int, int]]:
        found = {}
        try:
            for path in self.folder.iterdir():
                with suppress(OSError):  # It may be gone again.
                    if path.suffix.lower() == bid_files.ENDING and path.is_file():
                        found[path] = path.stat().st_mtime_ns, path.stat().st_size
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be read: {error.strerror}.") from None
        return found

    def _judge(self, path: Path, match: Match) -> Receipt | None:
        try:
            if self._seen[path][1] > bid_files.LARGEST:
                return None
            content = read_text(path).content
        except InputError:  # Another program may still hold it.
            del self._judged[path]
            return None
        if match.code.casefold() not in f"{path.name} {content}".casefold():
            return None
        try:
            bid = bid_files.parse_bid_file(content)
            if bid.round > match.number and not match.is_over:
                self._judged[path] = self._seen[path], match.number
                return None
            games.amend(self._game, lambda now: moves.with_bid_file(now, bid))
            receipt = Receipt(path.name, True, f"The bid for round {bid.round} is in.")
        except InputError as error:
            receipt = Receipt(path.name, False, str(error))
        with suppress(InputError, OSError):  # The host may only be allowed to read.
            opening = "" if receipt.is_taken else "Refused: "
            write_file(path.with_suffix(RECEIPT), f"{opening}{receipt.words}\n".encode())
            if receipt.is_taken:
                path.unlink()
        return receipt
