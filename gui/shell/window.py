"""The main window."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow

from gui import theme
from gui.document import Document
from gui.plan.analysis import Analysis
from gui.plan.workspace import PlanWorkspace
from gui.shell.activity import Activity
from gui.shell.filing import Filing
from gui.shell.library import Library
from gui.shell.menus import add_menus
from gui.widgets import text
from gui.widgets.actions import recolour_icons
from gui.widgets.banner import Banner
from gui.widgets.layouts import column, panel
from storage.database import Database
from storage.folders import data_folder

STATUS_MILLISECONDS = 8000


class MainWindow(QMainWindow):
    def __init__(self, database: Path | None = None) -> None:
        super().__init__()
        self.document = Document(self)
        self.analysis = Analysis(self.document)
        self._settings = QSettings(str(data_folder() / "window.ini"), QSettings.Format.IniFormat)
        themes = {"dark": theme.DARK, "light": theme.LIGHT}
        theme.apply(themes.get(str(self._settings.value("theme")), theme.system_theme()))

        self.filing = Filing(self, self.analysis, Database(database))
        self.library = Library(self.filing)
        self.plan = PlanWorkspace(self.analysis, self.library)
        self.banner, self.activity = Banner(), Activity(self.analysis)
        self.setCentralWidget(panel(column(self.banner, self.plan, margin=6, grow=self.plan)))
        self._hint = text.label(tone=text.FAINT)
        self.statusBar().addWidget(self._hint)
        self.statusBar().addPermanentWidget(self.activity)
        add_menus(self, self.filing, self.plan, self.set_theme)

        for source in (self.filing, self.plan):
            source.refused.connect(self.banner.complain)
        self.filing.noted.connect(self.banner.inform)
        self.filing.status.connect(lambda s: self.statusBar().showMessage(s, STATUS_MILLISECONDS))
        self.plan.canvas.tool_changed.connect(
            lambda: self._hint.setText(self.plan.canvas.tool.value)
        )
        self.document.changed.connect(self._show_title)
        self.document.history.cleanChanged.connect(self._show_title)
        self.filing.new()
        self.plan.canvas.setFocus()

    def set_theme(self, chosen: theme.Theme) -> None:
        theme.apply(chosen)
        recolour_icons(self)
        self._settings.setValue("theme", "dark" if chosen is theme.DARK else "light")

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.filing.may_leave():
            event.ignore()
            return
        self.document.history.blockSignals(True)
        self.filing.close()
        self.analysis.close()

    def _show_title(self) -> None:
        name = self.document.scenario.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Tieline")
        self.setWindowModified(not self.document.history.isClean())
