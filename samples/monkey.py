"""Random work in the window, by a user who never waits for the solver."""

import random
import time
from contextlib import suppress

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QTabWidget
from pytest import approx

import tieline
from core.games.models.table import MODELS
from core.scenario.edits import Key
from gui.document import editing
from gui.jobs.runner import Runner

NUMBERS = {
    "lines": ("capacity", "loss"),
    "generators": ("steps.0.cost", "steps.0.capacity"),
    "demands": ("intercept", "slope", "load"),
}
# Solved again in a moment, to see that what is shown is current.
QUICK = ("competitive", "monopoly", "cournot-arbitrage")


class Monkey:
    def __init__(self, window, seed):
        self.window, self.rng, self.compared = window, random.Random(seed), 0
        self.document, self.analysis = window.document, window.analysis
        history, rng = self.document.history, self.rng
        self.acts = {
            self.edit: 14,
            self.add: 6,
            lambda: editing.delete(self.document, self.key()): 2,
            lambda: self.document.select(self.key()): 8,
            history.undo: 14,
            history.redo: 4,
            lambda: self.analysis.set_model(rng.choice([*MODELS, *QUICK * 4])): 6,
            lambda: self.analysis.move_marker(rng.uniform(0, 900)): 6,
            self.turn: 6,
            window.workspaces.cancel: 2,
            window.workspaces.resume: 4,
            window.open_save.save: 2,
            self.kill: 0.4,
        }

    def key(self, *tables):
        scenario, tables = self.document.scenario, tables or ("nodes", "firms", *NUMBERS)
        keys = [Key(table, item.id) for table in tables for item in getattr(scenario, table)]
        if not keys:
            raise tieline.InputError("There is none.")
        return self.rng.choice(keys)

    def edit(self):
        key, value = self.key(*NUMBERS), self.rng.choice([0, 0.1, 5, 40, 300, -1, None])
        editing.change(self.document, key, "it", {self.rng.choice(NUMBERS[key.table]): value})

    def add(self):
        table = self.rng.choice(["nodes", "firms", "candidates", *NUMBERS])
        editing.add_to(self.document, table)

    def turn(self):
        spaces = self.window.workspaces
        spaces.tabs.setCurrentIndex(self.rng.choice([2, 2, *range(spaces.tabs.count())]))
        for tabs in spaces.currentWidget().findChildren(QTabWidget):
            if tabs.isTabVisible(at := self.rng.randrange(tabs.count())):
                tabs.setCurrentIndex(at)

    def kill(self):
        if started := list(filter(None, (x.process for x in self.window.findChildren(Runner)))):
            self.rng.choice(started).kill()

    def act(self):
        with suppress(tieline.InputError):
            self.rng.choices([*self.acts], [*self.acts.values()])[0]()
        self.check()
        until = time.monotonic() + self.rng.choice([0, 0, 0.005, 0.02, 0.05])
        QApplication.processEvents()
        while time.monotonic() < until:
            time.sleep(0.002)
            QApplication.processEvents()
        # The real event loop does this too. Without it, widgets that are done with pile up.
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        self.check()

    def check(self):
        """The canvas shows the open scenario's market, at the capacity that it names."""
        analysis, scenario = self.analysis, self.document.scenario
        shown = self.window.plan.canvas.readings
        assert (shown.outcome if shown else None) is analysis.outcome
        assert "fault" not in analysis.problem + "".join(analysis.curve_problems.values())
        if shown:
            assert analysis.solution.model == analysis.model
        if shown and analysis.model in QUICK:
            moved = (
                {f"lines.{analysis.line}.capacity": analysis.probe.capacity}
                if analysis.probe
                else {}
            )
            fresh = tieline.solve(scenario.changed(moved), analysis.model).outcomes[0]
            assert shown.outcome.welfare.total == approx(fresh.welfare.total, rel=1e-6, abs=1e-4)
            self.compared += 1
