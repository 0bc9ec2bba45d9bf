"""The best choice among the candidates, and its costs and benefits."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QInputDialog, QWidget

from core.errors import InputError, counted, listing
from core.planning.appraisal.cost_benefit import CostBenefit
from core.planning.appraisal.years import FIRST_YEAR, LAST_YEAR
from core.planning.expansion.plan import TIME_LIMIT
from core.planning.line.plan import Plan
from core.presentation.decision import yearly_plan_sections
from core.presentation.plans import benefit_sections, note_sections
from core.scenario import Scenario
from core.scenario.edits import Key
from core.scenario.fields import Part, fields_of, number
from core.scenario.lines import with_built
from core.scenario.messages import validate
from gui.document import editing
from gui.invest import tasks
from gui.invest.state import InvestState
from gui.network.map.pane import NetworkPane
from gui.network.map.readings import Readings
from gui.plan.inspector.pages import PLAN_TERMS, budget_basis
from gui.plan.waiting import awaited
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.form import Form
from gui.widgets.layouts import column, panel, row, splitter
from gui.widgets.sections import Sections

NO_CANDIDATES = (
    "There is nothing to choose among yet. 'Propose candidates', under Expansion, adds an uprate "
    "of each of the most congested corridors, at a cost that is assumed from its length and "
    "voltage. Or draw your own under Network, with the Candidate tool."
)
_YEAR_FILES = "Scenarios and hours (*.json *.xlsx *.m *.csv *.tsv *.txt)"
SOLVING = "Solving…"


class _Patience(Part):
    time_limit: float = number(
        "Time limit", "s", "After this, the best plan so far is given.", default=TIME_LIMIT, gt=0
    )


class PlannedGrid(NetworkPane):
    """What is built has a halo."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The network with the plan built")
        self.built: list[str] = []

    def marked(self) -> dict[Key, float]:
        return {Key("lines", line): 0.3 for line in self.built}

    def show_plan(self, scenario: Scenario, plan: Plan | None) -> None:
        grid, old = with_built(scenario, plan.build if plan else {}), set(scenario.lines)
        self.built = [line.id for line in grid.lines if line not in old]
        self.display(grid)
        self.fit()
        if plan and plan.outcome:
            self.readings = Readings.of(self.diagram, plan.outcome, plan.outcome, None)


class ExpansionPage(QWidget):
    """The best plan, on the map and in words."""

    refused = Signal(str)

    def __init__(self, state: InvestState) -> None:
        super().__init__()
        self._state, self.grid, self.findings = state, PlannedGrid(), Sections("The best plan")
        document = state.document
        self.forms = Form(""), Form("")
        for at, name in enumerate(PLAN_TERMS):
            spec = fields_of(Scenario)[name]
            read = partial(lambda field: getattr(document.scenario, field), name)
            basis = (lambda: budget_basis(document.scenario)) if name == "budget" else str
            self.forms[at % 3 > 0].add(spec, read, partial(self._set, spec.label, name), (), basis)
        spec = fields_of(_Patience)["time_limit"]
        self.forms[1].add(spec, lambda: state.time_limit, self._set_time_limit)
        self.adopt = button("Build this plan", self._adopt, "Put it into the scenario's grid.")
        help = "Add uprates of the most congested corridors, at typical costs."
        self.propose = button("Propose candidates", self._propose, help, "main")
        key = text.label("Blue halo: built or uprated. Dashed: not built.", text.FAINT, wrap=True)
        terms = row(column(self.forms[0], None, row(self.propose, self.adopt, None)), self.forms[1])
        terms.setSpacing(20)
        left = panel(column(terms, self.grid, key, margin=4, grow=self.grid))
        whole = splitter(Qt.Orientation.Horizontal, (left, 760, 1), (self.findings, 590, 1))
        self.setLayout(column(whole))

    def refresh(self) -> None:
        scenario = self._state.document.scenario
        for form in self.forms:
            form.show_currency(scenario.currency)
            form.refresh()
        answer = self._state.plan() if scenario.candidates else NO_CANDIDATES
        plan = answer if isinstance(answer, Plan) else None
        self.grid.show_plan(scenario, plan)
        self.adopt.setEnabled(bool(plan and plan.build.array.any()))
        if plan:
            self.findings.display(
                [*yearly_plan_sections(scenario, plan), *note_sections(plan.notes)]
            )
        else:
            self.findings.say(answer or SOLVING)

    def _propose(self) -> None:
        document, title = self._state.document, "Propose candidates"
        try:
            words = "Finding the congested corridors…"
            found = awaited(self, title, document.scenario, tasks.proposals, words=words)
        except InputError as error:
            self.refused.emit(str(error))
            return
        if found:
            document.edit(title, lambda now: now.replaced(candidates=found.candidates))

    def _set(self, label: str, name: str, value: object) -> None:
        editing.change(self._state.document, None, label, {name: value})

    def _set_time_limit(self, seconds: float) -> None:
        self._state.time_limit = validate(_Patience, {"time_limit": seconds}).time_limit
        self.refresh()

    def _adopt(self) -> None:
        build = self._state.plan().build
        self._state.document.edit("Build the plan", lambda scenario: with_built(scenario, build))
        self._state.document.remarked.emit(
            "The plan is now part of the grid. Each uprate in it is no longer a candidate, and the "
            "budget is as it was. Undo takes it out."
        )


class BenefitsPage(QWidget):
    """The cost-benefit tables of the best plan, and the other years in which it is valued."""

    def __init__(self, state: InvestState) -> None:
        super().__init__()
        self._state, self.findings = state, Sections("Costs and benefits")
        self._weather, self._years = tuple[str, ...](), dict[int, str]()
        help = "Scenario files, or CSV files of hours. The plan is valued in each."
        weather = button("Add weather years…", self._choose_weather, help)
        help = "A scenario file for a year to come. Two or more give the best year to build."
        target = button("Add a target year…", self._choose_year, help)
        self.clear = button("Clear", lambda: self.take_years((), {}))
        self.chosen = text.label(tone=text.FAINT)
        controls = row(weather, target, self.clear, self.chosen, None)
        self.setLayout(column(controls, self.findings, margin=4, grow=self.findings))

    def take_years(self, weather: Sequence[str], years: Mapping[int, str]) -> None:
        """Value the plan in these sources too."""
        self._weather, self._years = tuple(weather), dict(sorted(years.items()))
        self.refresh()

    def refresh(self) -> None:
        state, scenario = self._state, self._state.document.scenario
        named = [counted(len(self._weather), "weather year")] * bool(self._weather)
        self.chosen.setText(listing([*named, *map(str, self._years)]))
        self.clear.setVisible(bool(self._weather or self._years))
        plan: Any = state.plan() if scenario.candidates else NO_CANDIDATES
        answer = plan
        if isinstance(plan, Plan):
            asked = state.competition, plan.build.to_dict(), self._weather, self._years
            answer = state.answer(tasks.benefits, *asked)
        if isinstance(answer, CostBenefit):
            notes = note_sections(dict.fromkeys((*plan.notes, *answer.notes)))
            self.findings.display(
                [next(yearly_plan_sections(scenario, plan)), *benefit_sections(answer), *notes]
            )
        else:
            self.findings.say(answer or SOLVING)

    def _choose_weather(self) -> None:
        names = QFileDialog.getOpenFileNames(self, "Add weather years", "", _YEAR_FILES)[0]
        self.take_years([*dict.fromkeys([*self._weather, *names])], self._years)

    def _choose_year(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Add a target year", "", _YEAR_FILES)[0]:
            stated = re.findall(r"(?<!\d)20\d\d(?!\d)", Path(name).name)
            guess = int(stated[0]) if stated else max(self._years, default=2025) + 5
            words = "Target year", "The year that this file describes"
            year, agreed = QInputDialog.getInt(self, *words, guess, FIRST_YEAR, LAST_YEAR)
            self.take_years(self._weather, self._years | ({year: name} if agreed else {}))
