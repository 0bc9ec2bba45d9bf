"""Leads a user with a file of their own through what a recommendation still lacks."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QMenu, QPushButton

from core.errors import InputError
from core.games.models.requirements import lacks_firms
from core.planning.caveats import MOST_OF_A_YEAR
from core.planning.typical_costs import with_typical_uprate
from core.scenario import HOURS_PER_YEAR
from core.scenario.plant_costs import lacks_costs
from gui.document.analysis import Analysis
from gui.plan.preparing import apply_costs, import_costs, prepare
from gui.widgets import text
from gui.widgets.actions import action, button
from gui.widgets.layouts import row
from storage.formats.costs import BY_FUEL


class _Step(NamedTuple):
    """What the button says before and after, why the step matters, and the ways to take it."""

    to_do: str
    done: str
    help: str
    ways: dict[str, Callable[[], object]]


class Guide(QFrame):
    """A button for each step, ticked once it is taken. It goes when all are, or is dismissed."""

    hours_asked = Signal()
    list_asked = Signal()
    cost_asked = Signal()
    noted = Signal(str)
    refused = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, self._document, self._is_wanted = analysis, analysis.document, False
        self.setProperty("card", "wash")
        document, inform = analysis.document, self.noted.emit
        self._steps = {
            "costs": _Step(
                "Give the plants costs",
                "Plant costs",
                "Without them, any dispatch is as good as another.",
                {
                    "Import a table of costs…": lambda: import_costs(self, document, inform),
                    "Assume costs by fuel": lambda: apply_costs(document, BY_FUEL, inform),
                },
            ),
            "hours": _Step(
                "Import a year of hours…",
                "Hours",
                "One hour or one day says little about a year.",
                {"": self.hours_asked.emit},
            ),
            "owners": _Step(
                "Assume owners…",
                "Owners",
                "Market power needs to know who owns the plants.",
                {"": self._prepare},
            ),
            "corridor": _Step(
                "Choose a corridor",
                "Corridor",
                "The most valuable one is chosen for you. Click to see the others.",
                {"": self.list_asked.emit},
            ),
            "cost": _Step(
                "Give the build cost",
                "Build cost",
                "The best capacity is where more stops being worth its cost.",
                {
                    "Assume a typical cost, by length and voltage": self.assume_build_cost,
                    "Enter my own…": self.cost_asked.emit,
                },
            ),
        }
        self.buttons = {name: self._button(step) for name, step in self._steps.items()}
        dismiss = button("Hide", lambda: self.offer(False), "Hide these steps.", "quiet")
        title = text.label("For advice you can defend", bold=True)
        box = row(title, *self.buttons.values(), None, dismiss, margin=6)
        box.insertSpacing(0, 10)
        box.insertSpacing(2, 10)
        self.setLayout(box)
        for signal in (analysis.question_changed, document.changed):
            signal.connect(self._show)
        self.hide()

    def offer(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._show()

    def assume_build_cost(self) -> None:
        """Give the corridor under study an uprate at a typical cost, over the plotted range."""
        if (corridor := self._analysis.corridor) is None:
            raise InputError("Choose a corridor first.")
        top = (self._analysis.drawn_span or (None, None))[1] or 0.0
        most = max(top - (corridor.capacity or 0.0), 0.0)
        self._document.edit(
            f"Assume a typical cost for {corridor.id}",
            lambda now: with_typical_uprate(now, corridor.id, most),
        )

    def _prepare(self) -> None:
        before = self._document.scenario
        prepare(self, self._document)
        if self._document.scenario is not before:
            self._analysis.show_power(True)

    def _button(self, step: _Step) -> QPushButton:
        def attempt(way: Callable[[], object]) -> Callable[[], None]:
            def run() -> None:
                try:
                    way()
                except InputError as error:
                    self.refused.emit(str(error))

            return run

        made = button(step.to_do, attempt(step.ways.get("", lambda: None)), step.help)
        if "" not in step.ways:
            made.setMenu(menu := QMenu(made))
            menu.addActions([action(menu, name, attempt(way)) for name, way in step.ways.items()])
        return made

    def _show(self) -> None:
        scenario, corridor = self._document.scenario, self._analysis.corridor
        uprate = scenario.uprate_of(corridor.id) if corridor else None
        hours = sum(period.hours for period in scenario.periods)
        is_done = {
            "costs": not lacks_costs(scenario),
            "hours": hours >= MOST_OF_A_YEAR * HOURS_PER_YEAR or bool(scenario.shocks),
            "owners": not lacks_firms(scenario),
            "corridor": corridor is not None,
            "cost": bool(uprate and uprate.cost.is_stated),
        }
        for name, step in self._steps.items():
            words = f"✓ {step.done}" if is_done[name] else step.to_do
            self.buttons[name].setText(words + "  " * (len(step.ways) > 1))
        self.setVisible(self._is_wanted and bool(scenario.lines) and not all(is_done.values()))
