"""What the window remembers from one start to the next."""

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QSplitter, QWidget

from gui import theme
from gui.theme import Theme
from storage.folders import data_folder

MOST_RECENT = 8


class Memory:
    """The theme and the window's layout, kept in the user's data folder."""

    def __init__(self) -> None:
        self._settings = QSettings(str(data_folder() / "window.ini"), QSettings.Format.IniFormat)

    def colours(self) -> Theme:
        themes = {"dark": theme.DARK, "light": theme.LIGHT}
        return themes.get(str(self._settings.value("theme")), theme.system_theme())

    def keep_theme(self, chosen: Theme) -> None:
        self._settings.setValue("theme", "dark" if chosen is theme.DARK else "light")

    def recent(self) -> list[str]:
        paths = self._settings.value("recent") or []
        return [paths] if isinstance(paths, str) else [str(path) for path in paths]

    def keep_recent(self, path: str) -> None:
        self._settings.setValue("recent", list(dict.fromkeys([path, *self.recent()]))[:MOST_RECENT])

    def keep_layout(self, window: QWidget) -> None:
        self._settings.setValue("geometry", window.saveGeometry())
        for name, split in _splitters(window).items():
            # One that has never been shown, or has a part hidden, has no sizes worth keeping.
            if split.isVisible() and all(split.sizes()):
                self._settings.setValue(name, split.saveState())
        self._settings.sync()

    def restore_splitters(self, within: QWidget) -> None:
        for name, split in _splitters(within).items():
            if isinstance(state := self._settings.value(name), QByteArray):
                split.restoreState(state)

    def restore_layout(self, window: QWidget) -> bool:
        """Whether there was a size to restore."""
        self.restore_splitters(window)
        geometry = self._settings.value("geometry")
        return isinstance(geometry, QByteArray) and window.restoreGeometry(geometry)


def _splitters(window: QWidget) -> dict[str, QSplitter]:
    """Named by what their parts hold, which outlasts changes elsewhere in the window."""

    def name(part: QWidget | None) -> str:
        inner = part.findChild(QWidget) if part and part.property("card") else part
        return type(inner).__name__ + (inner.accessibleName() if inner else "")

    return {
        "panes/" + "-".join(name(split.widget(at)) for at in range(split.count())): split
        for split in window.findChildren(QSplitter)
    }
