"""Tieline: how much line capacity is worth building when generators bid strategically?"""

from tieline import _name_clash  # noqa: F401

# isort: split
from core.auctions.calls import (
    auction,
    auction_imports,
    auction_incentive,
    auction_markets,
    auction_pricing,
    auction_two_leaders,
    auction_two_markets,
)
from core.auctions.results import Auction
from core.errors import InputError
from core.games.results import Outcome, Solution, Verdict
from core.planning.appraisal.comparison import Comparison, compare
from core.planning.appraisal.survey import Survey, survey
from core.planning.calibration import Calibration
from core.planning.calls import (
    congested_lines,
    cost_benefit,
    durations,
    heat_map,
    plan,
    reduce,
    scaled,
    screens,
    solve,
    sweep,
    with_hourly_shocks,
    with_uprate,
    zonal,
)
from core.planning.line.plan import Plan
from core.planning.line.sweep import Sweep
from core.planning.preparation import prepare
from core.scenario import Scenario
from storage.formats.costs import with_costs
from storage.formats.files import export
from storage.formats.hourly.prices import calibrate
from storage.formats.hourly.reading import with_series
from storage.reports.writing import report
from storage.sources import load
from storage.studies import study

__all__ = [
    "Auction",
    "Calibration",
    "Comparison",
    "InputError",
    "Outcome",
    "Plan",
    "Scenario",
    "Solution",
    "Survey",
    "Sweep",
    "Verdict",
    "auction",
    "auction_imports",
    "auction_incentive",
    "auction_markets",
    "auction_pricing",
    "auction_two_leaders",
    "auction_two_markets",
    "calibrate",
    "compare",
    "congested_lines",
    "cost_benefit",
    "durations",
    "export",
    "heat_map",
    "load",
    "plan",
    "prepare",
    "reduce",
    "report",
    "scaled",
    "screens",
    "solve",
    "study",
    "survey",
    "sweep",
    "with_costs",
    "with_hourly_shocks",
    "with_series",
    "with_uprate",
    "zonal",
]
