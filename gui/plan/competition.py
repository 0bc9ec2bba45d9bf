"""The choice of how firms compete."""

from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from core.games.table import MODELS
from gui.plan.analysis import Analysis
from gui.widgets import text
from gui.widgets.layouts import row


class CompetitionBar(QWidget):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.model = QComboBox()
        self.model.setAccessibleName("Competition")
        for name, model in MODELS.items():
            self.model.addItem(model.title, name)
        self._assumption = text.label(tone=text.FAINT)
        self._assumption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        title = text.label("Competition", bold=True)
        self.setLayout(row(title, self.model, self._assumption, grow=self._assumption))
        self.model.activated.connect(lambda: analysis.set_model(self.model.currentData()))
        analysis.question_changed.connect(self._show)

    def _show(self) -> None:
        model = MODELS[self._analysis.model]
        self.model.setCurrentIndex(self.model.findData(model.name))
        self._assumption.setText(model.assumption)
        self._assumption.setToolTip(text.tooltip(model.assumption))
