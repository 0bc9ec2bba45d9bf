"""The choice of how firms compete, with the advanced options in a menu beside it."""

from functools import partial

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QComboBox,
    QMenu,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from core.games.models.cournot import Cournot
from core.games.models.table import DEFAULT_MODEL, MODELS
from core.presentation.markets import can_be_secured
from core.scenario import Scenario
from core.scenario.fields import fields_of
from gui import theme
from gui.document import editing
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.actions import action, button
from gui.widgets.dialogs import PartDialog
from gui.widgets.layouts import row
from gui.widgets.tables import Index

# These answer most questions, so they come first, above a rule.
USUAL = (DEFAULT_MODEL, Cournot.name)
_MARGIN = 4


class _WithUse(QStyledItemDelegate):
    """Writes under each model's title when to use it."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colours, area, font = theme.current(), QRect(option.rect), QFont(option.font)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, QColor(colours.chosen))
        if index.row() == len(USUAL):
            painter.fillRect(QRect(area.left(), area.top(), area.width(), 1), QColor(colours.edge))
        model = MODELS[index.data(Qt.ItemDataRole.UserRole)]
        area.adjust(2 * _MARGIN, _MARGIN, 0, -_MARGIN)
        painter.setFont(font)
        painter.setPen(QColor(colours.faint))
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom, model.use)
        font.setWeight(QFont.Weight.DemiBold)
        painter.setFont(font)
        painter.setPen(QColor(colours.ink))
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, model.title)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, 2 * (option.fontMetrics.height() + _MARGIN))


class ModelChoice(QComboBox):
    """All the models, each with a sentence on when to use it."""

    def __init__(self) -> None:
        super().__init__(maxVisibleItems=len(MODELS))
        self.setAccessibleName("Market")
        for name in dict.fromkeys((*USUAL, *MODELS)):
            self.addItem(MODELS[name].title, name)
        self.setItemDelegate(_WithUse(self))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(14)

    def showPopup(self) -> None:
        widest = max(self.fontMetrics().horizontalAdvance(own.use) for own in MODELS.values())
        self.view().setMinimumWidth(widest + 8 * _MARGIN)
        super().showPopup()


class CompetitionBar(QWidget):
    """The model, its options, and the models that are plotted beside it."""

    def __init__(self, analysis: Analysis, has_overlays: bool = True) -> None:
        super().__init__()
        self._analysis, self.model = analysis, ModelChoice()
        more = button("Options ", lambda: None, "Advanced choices for this market.", "quiet")
        more.setMenu(menu := QMenu(more, toolTipsVisible=True))
        self.options = action(menu, "Options of this model…", self._edit_options)
        help = "Where firms could settle on several outcomes, value a line by the worst."
        self.worst = action(menu, "Judge by the worst equilibrium", self._judge, help=help)
        self.worst.setCheckable(True)
        help = fields_of(Scenario)["n_minus_1"].help
        self.secure = action(menu, "Secure against any one outage (N-1)", self._secure, help=help)
        self.secure.setCheckable(True)
        menu.addActions([self.secure, self.options, self.worst])
        menu.aboutToShow.connect(self._show_security)
        self.overlays = {
            name: action(menu, model.title, partial(self._toggle, name), help=model.use)
            for name, model in MODELS.items()
        }
        for overlay in self.overlays.values():
            overlay.setCheckable(True)
        if has_overlays:
            menu.addMenu("Also plot").addActions([*self.overlays.values()])
        self.heading = text.label("Market", text.FAINT)
        self.setLayout(row(self.heading, self.model, more))
        self.model.activated.connect(lambda: analysis.set_model(self.model.currentData()))
        analysis.question_changed.connect(self._show)

    def _secure(self) -> None:
        editing.set_n_minus_1(self._analysis.document, self.secure.isChecked())

    def _show_security(self) -> None:
        scenario = self._analysis.document.scenario
        self.secure.setChecked(scenario.n_minus_1)
        self.secure.setEnabled(scenario.n_minus_1 or can_be_secured(scenario))

    def _judge(self) -> None:
        self._analysis.set_select("worst" if self.worst.isChecked() else "best")

    def _toggle(self, name: str) -> None:
        chosen = {*self._analysis.overlays} ^ {name}
        self._analysis.set_overlays(tuple(model for model in MODELS if model in chosen))

    def _edit_options(self) -> None:
        analysis, model = self._analysis, MODELS[self._analysis.model]
        chosen, currency = analysis.options.get(model.name, {}), analysis.document.scenario.currency
        dialog = PartDialog(self, model.title, model.assumption, model.options, chosen, currency)
        if dialog.exec() and dialog.values != chosen:
            analysis.set_model(model.name, dialog.values)

    def _show(self) -> None:
        analysis, model = self._analysis, MODELS[self._analysis.model]
        self.model.setCurrentIndex(self.model.findData(model.name))
        self.model.setToolTip(text.tooltip(f"{model.assumption} {model.use}"))
        self.worst.setChecked(analysis.select == "worst")
        self.worst.setEnabled(not all(MODELS[name].maximises_welfare for name in analysis.models))
        self.options.setEnabled(bool(fields_of(model.options)))
        for name, overlay in self.overlays.items():
            overlay.setChecked(name in analysis.models)
            overlay.setEnabled(name != model.name)
