"""The first screen: the example, a file, the lessons, and what was worked on before."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPaintEvent, QPalette, QShowEvent
from PySide6.QtWidgets import QApplication, QLabel, QListWidget, QPushButton, QSizePolicy, QWidget

from core.scenario.layout import with_layout
from gui import theme
from gui.document.open_save import OpenSave
from gui.network.map.pane import NetworkPane
from gui.shell.library import Library
from gui.shell.memory import Memory
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import card, column, panel, row
from storage.examples import WITH_WEATHER, example_named
from storage.sources import EXAMPLE

QUESTION = "How much line capacity is worth building when generators bid strategically?"
# Letters. On a wide screen the page keeps to this width.
WIDEST = 150
# Milliseconds after the first paint, by which the solver processes get a head start.
LATER = 50


def _tile(title: str, words: str, run: Callable[[], object], *more: QWidget) -> QPushButton:
    """A large button, with a sentence under its title."""
    made = button("", run, look="tile")
    made.setAccessibleName(title)
    made.setAccessibleDescription(words)
    made.setCursor(Qt.CursorShape.PointingHandCursor)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    parts = (
        text.label(title, bold=True, scale=theme.FIGURE if more else theme.HEADING, wrap=True),
        text.label(words, text.FAINT, wrap=True),
    )
    box = (
        column(*parts, *more, margin=16, grow=more[0])
        if more
        else column(None, *parts, None, margin=16)
    )
    made.setLayout(box)
    for part in (*parts, *more):
        part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    return made


class StartPage(QWidget):
    """What is slow to load waits until it has been painted once."""

    first_painted = Signal()
    lessons_asked = Signal()

    def __init__(self, open_save: OpenSave, memory: Memory, library: Library) -> None:
        super().__init__()
        self._open_save, self._memory, self.library = open_save, memory, library
        self._is_painted, self._paths = False, list[str]()
        self._preview = NetworkPane()
        self._preview.is_plain = True
        self.example = _tile(
            "See a worked example: Britain for a year",
            "How much more should the lines out of windy northern Scotland carry? A year of hours "
            "is solved, with and without market power.",
            lambda: open_save.open(EXAMPLE + WITH_WEATHER),
            self._preview,
            text.label("Open the example  →", QPalette.ColorRole.Accent, True, theme.HEADING),
        )
        self.file = _tile(
            "Open a grid of your own…",
            "PSS/E RAW, UCTE, MATPOWER, PyPSA, pandapower or Excel. For a folder of CSV files, "
            "pick any one, or drop the folder on this window.",
            open_save.choose_file,
        )
        self.blank = _tile(
            "Draw a network", "Place nodes, lines and plants on an empty map.", open_save.new
        )
        words = "Short lessons on prices, congestion and market power, and a bidding game."
        self.lessons = _tile("Take the lessons", words, self.lessons_asked.emit)
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setAccessibleName("Recent files")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.recent.clicked, self.recent.activated):
            signal.connect(lambda index: open_save.open(self._paths[index.row()]))
        self._recent = panel(column(text.label("Recent files", bold=True), self.recent))
        self._arrange()

    def _arrange(self) -> None:
        (icon := QLabel()).setPixmap(QApplication.windowIcon().pixmap(52, 52))
        name = text.label("Tieline", bold=True, scale=theme.HEADLINE)
        names = column(name, text.label(QUESTION, text.FAINT, scale=theme.HEADING, wrap=True))
        names.setSpacing(0)
        lists = card(column(self._recent, self.library, margin=theme.PADDING, grow=self.library))
        others = column(self.file, self.blank, self.lessons)
        choices, heading = row(self.example, others, lists), row(icon, names, grow=names)
        for at, share in enumerate((5, 3, 3)):
            choices.setStretch(at, share)
        page = panel(whole := column(heading, choices, margin=20, grow=choices))
        for box in (others, choices, heading, whole):
            box.setSpacing(16)
        letter = self.fontMetrics().horizontalAdvance("0")
        page.setMaximumSize(WIDEST * letter, WIDEST * letter * 2 // 3)
        self.setLayout(outer := row(None, page, None))
        outer.setStretch(1, 1000)

    def showEvent(self, event: QShowEvent) -> None:
        self._paths = self._memory.recent()
        self.recent.clear()
        for at, path in enumerate(map(Path, self._paths)):
            self.recent.addItem(f"{path.name}   in {path.parent.name or path.parent}")
            self.recent.item(at).setToolTip(text.tooltip(str(path)))
        self.recent.setFixedHeight(self.recent.sizeHintForRow(0) * min(len(self._paths), 5) + 6)
        self._recent.setVisible(bool(self._paths))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._is_painted:
            self._is_painted = True
            self.first_painted.emit()
            QTimer.singleShot(LATER, self, self._show_preview)

    def _show_preview(self) -> None:
        self._preview.display(with_layout(example_named(WITH_WEATHER).without_weather()))
        self._preview.fit()
