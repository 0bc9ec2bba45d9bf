"""The list of congested lines and corridors, with the most valuable first."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from core.errors import InputError
from core.planning.line.congestion import Ranking
from core.planning.line.curve import NO_VALUE, can_value_lines
from core.presentation.markets import (
    NO_GAIN,
    NOT_CONGESTED,
    can_be_secured,
    ranking_sentence,
    ranking_table,
)
from core.scenario import Scenario
from core.scenario.fields import fields_of
from gui.document import editing
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import column, panel, row
from gui.widgets.tables import Table

HELP = (
    "'Next MW' is the shadow price. 'No limit' is the gain in welfare if this line alone had none; "
    "the list is in that order. A name such as a+b is a corridor, whose lines gain only together. "
    "'Outage' is the lost line that makes it bind. A dash means that there would be no "
    f"equilibrium. {NO_GAIN}"
)
MORE_DEMAND = 0.1


class CongestedLines(QWidget):
    """The ranking, with the N-1 switch and what to try if nothing is congested."""

    line_chosen = Signal(str)
    refused = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, document = analysis, analysis.document
        # After a change made here, the curve moves to the best line, unless its own is listed.
        self._follows_list = False
        self.table = Table("Congested lines", number_width=62)
        self.table.horizontalHeader().setToolTip(text.tooltip(HELP))
        self.secure = QCheckBox("Secure against any one outage (N-1)")
        self.secure.setToolTip(text.tooltip(fields_of(Scenario)["n_minus_1"].help))
        self.secure.clicked.connect(self._set_secure)
        self.basis = text.label(tone=text.FAINT, scale=0.9, wrap=True)
        self.try_secure = button("Try N-1", lambda: self._set_secure(True))
        self.try_secure.setToolTip(self.secure.toolTip())
        self.try_demand = button(
            f"Demand +{MORE_DEMAND:.0%}",
            lambda: self._attempt(lambda: editing.raise_demand(document, MORE_DEMAND)),
            "Raise all demand in the scenario. Undo takes it back.",
        )
        self.offers = panel(row(self.try_secure, self.try_demand))
        self.offers.hide()
        self.setLayout(column(self.secure, self.basis, self.offers, self.table, grow=self.table))
        self.table.chosen.connect(lambda at: self.line_chosen.emit(self.table.cells()[at][0]))
        analysis.congestion_changed.connect(self._show)
        analysis.question_changed.connect(self._mark_selected)

    def _set_secure(self, is_on: bool) -> None:
        document = self._analysis.document
        self._attempt(lambda: editing.set_n_minus_1(document, is_on))

    def _attempt(self, edit: Callable[[], None]) -> None:
        try:
            edit()
            self._follows_list = True
        except InputError as error:
            self.refused.emit(str(error))

    def _show(self) -> None:
        analysis = self._analysis
        found, scenario = analysis.ranking, analysis.document.scenario
        if found is None:
            reason = "Looking…" if analysis.busy else "Cancelled." * analysis.cancelled
        elif not can_value_lines(scenario):
            reason = NO_VALUE
        else:
            reason = "" if analysis.problem else NOT_CONGESTED
        is_clear = bool(found and found.nearest)
        words = ranking_sentence(scenario, found) if found and is_clear else ""
        words = words or (found.summary if found else "")
        if not found and analysis.ranking_so_far:
            words = "So far. Still looking…" if analysis.busy else "So far, when cancelled."
        self.basis.setText(words)
        self.offers.setVisible(is_clear and not (found and found.unserved))
        self.try_secure.setVisible(can_be_secured(scenario))
        self.secure.setVisible(scenario.n_minus_1 or can_be_secured(scenario))
        self.secure.setChecked(scenario.n_minus_1)
        shown = found or analysis.ranking_so_far or Ranking(analysis.model, ())
        self.table.show_grid(grid := ranking_table(shown, scenario.currency, True), reason)
        # Where there are outages, their names give way before those of the lines.
        self.table.stretch(grid.words - 1)
        self._mark_selected()
        if found and self._follows_list:
            self._follows_list, lines = False, [own.line for own in found.lines]
            if lines and analysis.line not in lines:
                self.line_chosen.emit(lines[0])

    def _mark_selected(self) -> None:
        lines = [cells[0] for cells in self.table.cells()]
        if self._analysis.line in lines:
            self.table.selectRow(lines.index(str(self._analysis.line)))
        else:
            self.table.clearSelection()
