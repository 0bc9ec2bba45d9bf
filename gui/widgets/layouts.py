"""Rows, columns and splitters in one call each."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from gui.theme import GAP

Member = QWidget | QLayout | None


def row(*members: Member, margin: int = 0, grow: Member = None) -> QBoxLayout:
    """None stands for a stretch. `grow` is the member that takes the spare room."""
    return _filled(QHBoxLayout(), members, margin, grow)


def column(*members: Member, margin: int = 0, grow: Member = None) -> QBoxLayout:
    """A vertical layout, in which `grow` takes the spare room."""
    return _filled(QVBoxLayout(), members, margin, grow)


def panel(layout: QLayout) -> QWidget:
    """A widget that holds a layout."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(layout: QLayout, is_tinted: bool = False) -> QFrame:
    """A panel on paper, with a rounded edge."""
    frame = QFrame()
    frame.setProperty("card", "wash" if is_tinted else True)
    frame.setLayout(layout)
    return frame


def splitter(direction: Qt.Orientation, *parts: tuple[QWidget, int, int]) -> QSplitter:
    """Each part is a widget, its size at first, and its share of any extra room."""
    split = QSplitter(direction, childrenCollapsible=False, handleWidth=GAP)
    for index, (widget, _, share) in enumerate(parts):
        split.addWidget(widget)
        split.setStretchFactor(index, share)
    split.setSizes([size for _, size, _ in parts])
    return split


def add_rows(form: QFormLayout, fields: Mapping[str, QWidget]) -> None:
    """Add labelled fields to a form, and name them for screen readers."""
    for name, field in fields.items():
        field.setAccessibleName(name)
        form.addRow(name, field)


def _filled(box: QBoxLayout, members: tuple[Member, ...], margin: int, grow: Member) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(6)
    for member in members:
        if member is None:
            box.addStretch(1)
        elif isinstance(member, QLayout):
            box.addLayout(member, int(member is grow))
        else:
            box.addWidget(member, int(member is grow))
    return box
