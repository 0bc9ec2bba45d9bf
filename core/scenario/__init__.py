"""The frozen, validated model of all inputs."""

from core.scenario.candidates import BuildCost, Circuit, MoreStorage, Uprate
from core.scenario.contracts import Contract, Right
from core.scenario.corridors import Corridor
from core.scenario.demand import ConstantElasticityDemand, Demand, FixedDemand, LinearDemand
from core.scenario.grid import Interface, Line, Node
from core.scenario.scenario import HOURS_PER_YEAR, Period, Scenario
from core.scenario.storage import Store
from core.scenario.supply import Firm, Generator, Step

__all__ = [
    "HOURS_PER_YEAR",
    "BuildCost",
    "Circuit",
    "ConstantElasticityDemand",
    "Contract",
    "Corridor",
    "Demand",
    "Firm",
    "FixedDemand",
    "Generator",
    "Interface",
    "Line",
    "LinearDemand",
    "MoreStorage",
    "Node",
    "Period",
    "Right",
    "Scenario",
    "Step",
    "Store",
    "Uprate",
]
