"""Tieline: how much line capacity is worth building when generators bid strategically?"""

from core.errors import InputError
from core.games.results import Outcome, Solution, Verdict
from core.planning.calls import plan, solve, sweep
from core.planning.comparison import Comparison, compare
from core.planning.plan import Plan
from core.planning.preparation import prepare
from core.planning.survey import Survey, survey
from core.planning.sweep import Sweep
from core.scenario import Scenario
from storage.formats.files import export
from storage.reports.writing import report
from storage.sources import load

__all__ = [
    "Comparison",
    "InputError",
    "Outcome",
    "Plan",
    "Scenario",
    "Solution",
    "Survey",
    "Sweep",
    "Verdict",
    "compare",
    "export",
    "load",
    "plan",
    "prepare",
    "report",
    "solve",
    "survey",
    "sweep",
]
