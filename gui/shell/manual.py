"""The manual, inside the application."""

from collections.abc import Iterator

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextBlock, QTextCursor, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from gui.widgets.layouts import column, panel, splitter
from storage import manual


class Manual(QDialog):
    """A topic is a page's name, and perhaps # and a heading."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Tieline manual")
        self.name, self._titles = manual.CONTENTS, manual.titles()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.contents, self.page = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.addItems(list(self._titles.values()))
        self.page.setSearchPaths([str(manual.manual_folder())])
        self.page.document().setDocumentMargin(14)
        for part, name in (self.search, "Search"), (self.contents, "Pages"), (self.page, "Page"):
            part.setAccessibleName(name)
        parts = (panel(column(self.search, self.contents)), 220, 0), (self.page, 780, 1)
        self.setLayout(column(splitter(Qt.Orientation.Horizontal, *parts), margin=6))
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.85)
        self.contents.currentRowChanged.connect(lambda at: self._turn([*self._titles][at]))
        self.page.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find)

    def open_at(self, topic: str) -> None:
        self.show()
        self.raise_()
        self.activateWindow()
        name, _, heading = topic.partition("#")
        self.contents.setCurrentRow([*self._titles].index(name or self.name))
        self.page.setFocus()
        found = (x for x in self._blocks() if x.blockFormat().headingLevel())
        block = next((x for x in found if manual.anchor(x.text()) == heading), None)
        top = self.page.document().documentLayout().blockBoundingRect(block).top() if block else 0
        self.page.verticalScrollBar().setValue(round(top))

    def _follow(self, link: QUrl) -> None:
        """Only to other pages: the manual opens nothing else."""
        name = link.path().removesuffix(".md")
        if link.isRelative() and (name in self._titles or not name):
            self.open_at(f"{name}#{link.fragment()}")

    def _turn(self, name: str) -> None:
        self.name = name
        self.page.setMarkdown(manual.page_text(name))
        self._space_out()
        self._find()

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.page.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _space_out(self) -> None:
        """Qt sets Markdown with no room in tables or above headings."""
        for table in self.page.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(4)
                look.setBorder(1)
                look.setBorderCollapse(True)
                look.setBorderBrush(self.palette().mid())
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBottomMargin(8)
                table.setFormat(look)
        for block in self._blocks():
            if (shape := block.blockFormat()).headingLevel():
                shape.setTopMargin(16 * (shape.headingLevel() > 1))
                shape.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(shape)

    def _filter(self, words: str) -> None:
        for at, name in enumerate(self._titles):
            page = " ".join(manual.page_text(name).casefold().split())
            self.contents.setRowHidden(at, words.casefold() not in page)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()

    def _find(self) -> None:
        if (words := self.search.text()) and not self.page.find(words):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)
