"""A comparison's tables, curves and map."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from core.auctions.results import GOALS
from core.planning.appraisal.comparison import Comparison
from core.presentation import comparisons
from core.presentation.money import per_year
from core.presentation.plans import in_short
from core.scenario import Scenario
from gui import theme
from gui.compare.price_map import PriceMap
from gui.widgets import text
from gui.widgets.chart import ChartView
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import column, panel, row, splitter
from gui.widgets.tables import Table

_ACROSS = Qt.Orientation.Horizontal
MOST_ROWS = 7


class Results(QTabWidget):
    """The tabs that show a comparison."""

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Comparison")
        self.found: Comparison | None = None
        self.figures, self.inputs = Table("Results side by side"), Table("What differs")
        self.zones, self.prices = Table("Gains by zone"), Table("Price changes")
        self.curves, self.map = ChartView("Welfare against capacity"), PriceMap()
        self._notes = text.label(tone=text.FAINT, wrap=True)
        self.winner = text.label(bold=True, scale=theme.HEADING, wrap=True)
        self.ranking, self.causes = Table("Ranking"), Table("What made the difference")
        self.caveats = text.label(tone=text.BAD, wrap=True)
        self.other = ChoiceField(lambda read: self._show_case())
        self.other.setAccessibleName("Scenario against the base")
        tables = row(column(self.ranking, None), column(self.causes, None))
        tables.setSpacing(4 * theme.GAP)
        summary = column(
            *(self.winner, tables, self.caveats),
            *(self.curves, self.curves.legend),
            margin=theme.GAP,
            grow=self.curves,
        )
        places = splitter(_ACROSS, (self.map, 620, 3), (self.prices, 480, 2))
        heading = row(text.label("Gains and price changes in", bold=True), self.other)
        self.addTab(panel(summary), "Ranking")
        self.addTab(panel(column(self.figures, self._notes, None, margin=theme.GAP)), "All figures")
        self.addTab(self.inputs, "What differs")
        self.addTab(
            panel(column(heading, self.zones, places, margin=2, grow=places)), "Zones and prices"
        )
        self.auctions = [(text.label(bold=True), Table(f"Auctions: {n}")) for n in GOALS.values()]
        self.addTab(
            panel(column(*(w for pair in self.auctions for w in pair), margin=2)), "Auctions"
        )

        self.setTabVisible(self.count() - 1, False)

    def wait(self, notice: str) -> None:
        self.found = None
        for part in (self.winner, self.ranking, self.causes):
            part.hide()
        for table in (self.figures, self.inputs, self.zones, self.prices):
            table.empty(notice)
        for _, table in self.auctions:
            table.empty(notice)
        self.map.when_empty = notice
        self.map.display(Scenario.from_dict({"nodes": []}))
        self.curves.wipe(notice)
        self.other.offer(())
        self._notes.clear()
        self.caveats.hide()

    def display(self, found: Comparison) -> None:
        is_new, self.found = self.found is None, found
        self.figures.show_grid(comparisons.results_table(found))
        self.figures.fit_rows()
        self._notes.setText(" ".join((comparisons.READING, *(own.text for own in found.caveats))))
        text.show_if_any(self.winner, comparisons.winner_sentence(found))
        grids = comparisons.ranking_table(found), comparisons.causes_table(found)
        for table, grid in zip((self.ranking, self.causes), grids, strict=True):
            table.show_grid(grid)
            table.fit_rows(MOST_ROWS)
            table.setVisible(bool(grid.rows))
        text.show_if_any(self.caveats, " ".join((in_short(found.caveats), *found.notes)).strip())
        self.caveats.setToolTip(text.tooltip("\n".join(own.text for own in found.caveats)))
        why = "Solving…" if found.line else "There is no line to study."
        chart = comparisons.comparison_chart(found)
        self.curves.display(chart and per_year(chart, found.currency, "Gain"), why)
        if is_new:
            self.inputs.show_grid(comparisons.inputs_table(found), "The inputs are the same.")
            self.prices.show_grid(comparisons.price_table(found))
            self.other.offer([case.name for case in found.cases[1:]])
            self._show_case()
            held = comparisons.auction_tables(found)
            self.setTabVisible(self.count() - 1, bool(held))
            for (label, table), (title, grid) in zip(self.auctions, held.items(), strict=False):
                label.setText(title)
                table.show_grid(grid)

    def _show_case(self) -> None:
        if self.found:
            case = self.found.cases[1 + max(self.other.currentIndex(), 0)]
            grid = comparisons.zone_table(case.gains, self.found.currency)
            self.zones.show_grid(
                grid if case.gains else grid._replace(rows=[]), "There is no outcome."
            )
            self.zones.fit_rows(most=7)
            self.map.show_case(case)
