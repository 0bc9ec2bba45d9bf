"""Actions and buttons, with icons that follow the theme."""

from collections.abc import Callable, Mapping

import qtawesome
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from gui import theme
from gui.widgets.text import caption, tooltip

Shortcut = str | QKeySequence.StandardKey


def action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    shortcut: Shortcut = "",
    icon: str = "",
    help: str = "",
) -> QAction:
    made = QAction(text, parent)
    made.triggered.connect(lambda: run())
    made.setShortcut(QKeySequence(shortcut))
    keys = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip(tooltip((help or made.iconText()) + (f" ({keys})" if keys else "")))
    made.setProperty("glyph", icon)
    _give_icon(made)
    return made


def button(text: str, run: Callable[[], object], help: str = "") -> QPushButton:
    made = QPushButton(caption(text))
    made.clicked.connect(lambda: run())
    made.setToolTip(tooltip(help))
    made.setMinimumWidth(50)
    return made


def menu_button(text: str, commands: Mapping[str, Callable[[], object]]) -> QPushButton:
    made = QPushButton(caption(text))
    made.setMenu(menu := QMenu(made))
    menu.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
    menu.addActions([action(menu, name, run) for name, run in commands.items()])
    return made


def recolour_icons(window: QWidget) -> None:
    for found in window.findChildren(QAction):
        _give_icon(found)


def _give_icon(target: QAction) -> None:
    if name := target.property("glyph"):
        colours = theme.current()
        target.setIcon(qtawesome.icon(name, color=colours.ink, color_disabled=colours.wire))
