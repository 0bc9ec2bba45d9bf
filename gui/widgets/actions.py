"""Actions and buttons, with icons that follow the theme."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence, QPixmap
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from gui import theme
from gui.widgets.text import caption, native_keys, tooltip

Shortcut = str | QKeySequence.StandardKey


def action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    shortcut: Shortcut = "",
    icon: str = "",
    help: str = "",
) -> QAction:
    """A command for a menu or a toolbar. `draw_icons` draws its icon later."""
    made = QAction(text, parent)
    made.triggered.connect(lambda: run())
    made.setShortcut(QKeySequence(shortcut))
    keys = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip(tooltip(native_keys(help or made.iconText()) + (f" ({keys})" if keys else "")))
    made.setProperty("glyph", icon)
    if icon:
        # It keeps the place until `draw_icons`, since the icons' fonts are slow to load.
        (blank := QPixmap(32, 32)).fill(Qt.GlobalColor.transparent)
        made.setIcon(blank)
    return made


def button(text: str, run: Callable[[], object], help: str = "", look: str = "") -> QPushButton:
    """A button whose text and tooltip are never read as markup.

    Its `look` may be "main", for what a user most likely wants next, or "quiet".
    """
    made = QPushButton(caption(text))
    made.setProperty("look", look)
    made.clicked.connect(lambda: run())
    made.setToolTip(tooltip(native_keys(help)))
    made.setMinimumWidth(0 if look else 50)
    return made


def menu_button(text: str, commands: Mapping[str, Callable[[], object]]) -> QPushButton:
    """A button that opens a menu of commands."""
    made = QPushButton(caption(text))
    made.setMenu(menu := QMenu(made))
    menu.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
    menu.addActions([action(menu, name, run) for name, run in commands.items()])
    return made


def draw_icons(window: QWidget) -> None:
    """Give every action in a window its icon, in the theme's colours."""
    import qtawesome

    colours = theme.current()
    for found in window.findChildren(QAction):
        if name := found.property("glyph"):
            found.setIcon(qtawesome.icon(name, color=colours.ink, color_disabled=colours.wire))
