"""The About box: the version, and whose work Tieline builds on."""

import platform

from PySide6 import __version__ as qt_version
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from storage.folders import data_folder, program_version

ICON = 64


def about_box(parent: QWidget) -> QMessageBox:
    """Its text can be selected, to go into a report of a fault."""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("About Tieline")
    box.setIconPixmap(parent.windowIcon().pixmap(ICON))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(
        f"Tieline {program_version()}\n\n"
        f"It runs on Python {platform.python_version()} and on Qt {qt_version}, which is used "
        "under the GNU Lesser General Public License, version 3. Coasts and borders are from "
        "Natural Earth, the typeface is Inter, and the icons are Material Design Icons.\n\n"
        f"Your scenarios are kept in {data_folder()}"
    )
    box.addButton(QMessageBox.StandardButton.Close)
    box.addButton("About Qt", QMessageBox.ButtonRole.HelpRole).clicked.connect(QApplication.aboutQt)
    return box
