"""The steps that give a grid responsive demand, owners and contracts, and fit them to prices."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QWidget

from core.games.models import requirements
from core.planning.calibration import Calibration
from core.planning.preparation import (
    USUAL_CONTRACTED,
    USUAL_ELASTICITY,
    Preparation,
    apply_preparation,
)
from core.presentation.market_power import calibration_charts, calibration_sections
from core.presentation.plans import note_sections
from core.scenario.demand import ListedShocks
from core.scenario.fields import Part, entry
from core.scenario.layout import with_layout
from core.scenario.scenario import MANY_PERIODS
from core.scenario.zones import reduced_to_zones
from gui.document import tasks
from gui.document.document import Document
from gui.plan.waiting import awaited
from gui.widgets.chart import ChartView
from gui.widgets.dialogs import PartDialog
from gui.widgets.layouts import column, panel, row
from gui.widgets.sections import Sections
from storage.formats.costs import imported_costs

INTRODUCTION = (
    "Market power needs demand that responds to price, and firms that own the plants. Each load "
    "becomes a straight line through its competitive price and quantity today, and then stays "
    "the same at every capacity. Firms usually sell most of their output forward, which keeps "
    "their mark-ups low. You can undo this."
)
PRICES = (
    "Next, choose a table of observed prices. It needs a row for each period, and a column for "
    "each node or zone, or one called 'price' for the whole market."
)
_Button = QDialogButtonBox.StandardButton


def prepare(parent: QWidget, document: Document) -> None:
    """Ask for an elasticity, owners and contracts, and apply them as one edit."""
    scenario, title = document.scenario, "Prepare for market power"
    values: dict[str, object] = {}
    if requirements.lacks_linear_demand(scenario):
        values["elasticity"] = USUAL_ELASTICITY
    if requirements.lacks_firms(scenario):
        values |= {"owners": "equal firms", "firms": max(min(5, len(scenario.generators)), 1)}
    is_textbook = scenario.shocks and not isinstance(scenario.shocks, ListedShocks)
    if not (scenario.contracts or is_textbook):
        values["contracted"] = USUAL_CONTRACTED
    dialog = PartDialog(parent, title, INTRODUCTION, Preparation, values, scenario.currency)
    if not (dialog.exec() and isinstance(how := dialog.part, Preparation)):
        return
    if len(scenario.periods) <= MANY_PERIODS:
        document.edit(title, lambda now: apply_preparation(now, how))
    elif prepared := awaited(parent, title, scenario, tasks.prepared, how):
        document.edit(title, lambda now: prepared)


def reduce_to_zones(document: Document, inform: Callable[[str], None]) -> None:
    """Make each zone one node, as one edit, and say what was left out."""
    scenario, notes = reduced_to_zones(document.scenario)
    document.select(None)
    document.edit("Reduce to zones", lambda now: with_layout(scenario))
    inform(" ".join(notes))


def import_costs(parent: QWidget, document: Document, inform: Callable[[str], None]) -> None:
    """Ask for a table of the plants' costs or fuels, and apply it as one edit."""
    title, kinds = "Import plant costs", "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm);;All files (*)"
    if name := QFileDialog.getOpenFileName(parent, f"{title}: plant or fuel, and cost", "", kinds)[
        0
    ]:
        apply_costs(document, name, inform)


def apply_costs(document: Document, source: str, inform: Callable[[str], None]) -> None:
    """`source` is a file, or `BY_FUEL`."""
    scenario, notes = imported_costs(document.scenario, source)
    document.edit("Give the plants costs", lambda now: scenario)
    inform(" ".join(notes))


def take_shocks(parent: QWidget, document: Document, inform: Callable[[str], None]) -> None:
    """Turn the periods into draws of random demand, as one edit, and say what was assumed."""
    title = "Take shocks from the hours"
    if found := awaited(parent, title, document.scenario, tasks.hours_to_shocks):
        document.select(None)
        document.edit(title, lambda now: found.scenario)
        inform(" ".join(found.notes))


class Fitting(Part):
    """What a calibration fits, and under which model."""

    fit: Literal["contracted", "elasticity"] = entry(
        "Fit", "The share sold forward, or the elasticity of demand.", default="contracted"
    )
    model: Literal["cournot-arbitrage", "cournot"] = entry(
        "Model",
        "Plain Cournot is slower, and uses fewer of the hours.",
        default="cournot-arbitrage",
    )


def calibrate(parent: QWidget, document: Document) -> None:
    """Fit an assumption to a file of prices, show the fit, and offer to adopt it."""
    scenario, title = document.scenario, "Calibrate on prices"
    dialog = PartDialog(parent, title, PRICES, Fitting, {}, scenario.currency)
    if not (dialog.exec() and isinstance(how := dialog.part, Fitting)):
        return
    kinds = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm);;All files (*)"
    if name := QFileDialog.getOpenFileName(parent, "Observed prices", "", kinds)[0]:
        found = awaited(parent, title, scenario, tasks.calibrated, Path(name), how.fit, how.model)
        if found and FitDialog(parent, found).exec():
            document.edit(title, lambda now: found.scenario)


class FitDialog(QDialog):
    """The fit in words and charts. Accepting it means adopting the fitted value."""

    def __init__(self, parent: QWidget, found: Calibration) -> None:
        super().__init__(parent)
        self.setWindowTitle("The fit to observed prices")
        self.words = Sections("The fit")
        self.words.display([*calibration_sections(found), *note_sections(found.notes)])
        charts = row()
        for chart in calibration_charts(found):
            view = ChartView(chart.title)
            view.display(chart)
            charts.addLayout(column(view, view.legend, grow=view), 1)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.button(_Button.Ok).setText("Use this value")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.words.setMinimumHeight(self.fontMetrics().height() * 16)
        self.setLayout(column(self.words, both := panel(charts), buttons, margin=12, grow=both))
        self.resize(
            self.fontMetrics().horizontalAdvance("0") * 110, self.fontMetrics().height() * 38
        )
