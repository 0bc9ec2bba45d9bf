"""A scenario under one model: what sweeps, plans and the window ask for outcomes."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

from core.clearing.capacity import CapacityCurve
from core.clearing.market import Market
from core.clearing.multiperiod.independent import Heartbeat
from core.errors import InputError
from core.games.firm_view import FirmView
from core.games.mixed.crowding import smallest_firms, takers_sentence, with_price_takers
from core.games.models.table import DEFAULT_MODEL, model_named
from core.games.periods.choice import SAMPLE, periods_of
from core.games.periods.listed import Capacities, Periods
from core.games.periods.sampled import SampledPeriods
from core.games.results import Outcome, Solution
from core.scenario import Corridor, Scenario
from core.scenario.fields import Part
from core.scenario.lines import with_capacity
from core.scenario.messages import validate
from core.scenario.scenario import MANY_PERIODS

# Lines times periods. Beyond it, building the market anew at each capacity is slow.
QUICK_TO_BUILD = 200
# So many exact curves are kept for later.
KEPT_CURVES = 8


class MarketRun:
    """Solves a scenario as it stands, or with another capacity on a line or a corridor."""

    def __init__(
        self,
        scenario: Scenario,
        model: str = DEFAULT_MODEL,
        options: Mapping[str, Any] | Part | None = None,
        like: "MarketRun | None" = None,
    ) -> None:
        """`like` is a run to compare with. A game on sampled hours takes the same ones.

        If it is of this very scenario, the two share their work under perfect competition.
        """
        if not isinstance(scenario, Scenario):
            raise InputError("scenario: must be a Scenario. Read a file with tieline.load first.")
        self.scenario, self.model = scenario, model_named(model)
        if not isinstance(options, Part):
            options = dict(options or {})
            # A model that never lacks a pure equilibrium, or has no mixed one, passes this over.
            if (
                "mixed" not in self.model.options.model_fields
                and type(options.get("mixed")) is bool
            ):
                del options["mixed"]
            options = validate(self.model.options, options, f"{model} option")
        if not scenario.nodes:
            raise InputError("nodes: the scenario has none. Add a node to begin.")
        self.options: Part = options
        self.is_mixed: bool = getattr(options, "mixed", False)
        # The strategic firms that are treated as price takers.
        self.takers = smallest_firms(scenario) if self.is_mixed else []
        played = with_price_takers(scenario, self.takers)
        is_shared = like and like.scenario is scenario and len(scenario.periods) > MANY_PERIODS
        shared = like.periods.competitive if like and is_shared else None
        self.periods: Periods = periods_of(played, self.model, options, shared)
        if like and isinstance(own := self.periods, SampledPeriods):
            own.follow(like.periods)
        self.periods.notes = (takers_sentence(self.takers),) if self.takers else ()
        self.heartbeat: Heartbeat = lambda share: None
        self._forget()

    def _forget(self) -> None:
        self._today: Solution | None = None
        self._corridors: dict[str, Corridor] = {}
        self._curves: dict[Corridor, tuple[float, CapacityCurve | None]] = {}

    def reprice(self, scenario: Scenario) -> None:
        """Take on a scenario that differs only in what can be built, and keep all results."""
        self.scenario, self._corridors = scenario, {}
        for name in ("competitive", "sampled"):
            if (other := vars(self).get(name, self)) is not self:
                other.reprice(scenario)

    @property
    def market(self) -> Market:
        """The first period's market, which has the ids of all of them."""
        return self.periods.games[0].market

    @property
    def size(self) -> int:
        """Lines times periods, which is about what it costs to build and clear."""
        return len(self.scenario.lines) * max(len(self.scenario.periods), 1)

    @property
    def is_quick(self) -> bool:
        """Whether it can be solved hundreds of times while the user waits."""
        return self.periods.is_quick

    def is_quick_on(self, corridor: Corridor) -> bool:
        """Whether it can be solved at hundreds of the corridor's capacities."""
        return self.is_quick and (self.size <= QUICK_TO_BUILD or not corridor.scales_reactance)

    @property
    def is_rough(self) -> bool:
        """Whether a solve is slow and noisy, as with sampled shocks."""
        return self.periods.is_rough

    @cached_property
    def competitive(self) -> "MarketRun":
        """The same scenario under perfect competition."""
        if self.model.maximises_welfare:
            return self
        run = copy(self)
        run.model, run.periods = model_named(DEFAULT_MODEL), self.periods.competitive
        run.options, run.is_mixed, run.takers = run.model.options(), False, []
        run._forget()
        vars(run).pop("sampled", None)
        return run

    @cached_property
    def sampled(self) -> "MarketRun":
        """The same run on representative hours, if it has many and its model can take a sample."""
        has_option = "sample" in self.model.options.model_fields and not getattr(
            self.options, "bid_once", False
        )
        is_long = len(self.scenario.periods) > SAMPLE or self.periods.are_linked
        if isinstance(self.periods, SampledPeriods) or not (is_long and has_option):
            return self
        run = MarketRun(
            self.scenario, self.model.name, self.options.model_copy(update={"sample": SAMPLE}), self
        )
        run.heartbeat = lambda share: self.heartbeat(share)
        return run

    def corridor(self, line: str | Corridor) -> Corridor:
        """The line, interface or corridor of that name, if its capacity can be varied."""
        if isinstance(line, Corridor):
            return line
        if (name := str(line)) not in self._corridors:
            corridor = self.scenario.corridor(name)
            corridor.check_usable()
            self._corridors[name] = corridor
        return self._corridors[name]

    def solve(self) -> Solution:
        """The outcomes at today's capacities. They are worked out only once."""
        if self._today is None:
            self._today = self.periods.solve({}, self.heartbeat, may_fail=False)
        return self._today

    def at_capacity(self, line: str | Corridor, capacity: float) -> Solution:
        """The outcomes at a total capacity in MW. There are none if it cannot be cleared."""
        if self._today and self._today.listed and capacity == self.corridor(line).capacity:
            return self._today
        run, capacities = self.resized(line, capacity)
        return run.periods.solve(capacities, self.heartbeat, may_fail=True)

    def sketch(self, line: str | Corridor, capacity: float, with_cycle: bool = False) -> Solution:
        """The same equilibria without words or measures, for the points of a curve."""
        run, capacities = self.resized(line, capacity)
        return run.periods.sketch(capacities, self.heartbeat, with_cycle)

    def relieved(
        self, capacities: Mapping[str, float], stores: Mapping[str, float] | None = None
    ) -> Solution:
        """A sketch with wider lines or interfaces, by id, and with MW added to some `stores`.

        The lines' reactances stay.
        Under perfect competition, an independent period in which none has a shadow price is not
        cleared again.
        """
        rows, known = {self._rows[name]: mw for name, mw in capacities.items()}, {}
        if self.model.maximises_welfare and not (self.scenario.shocks or self.periods.are_linked):
            today = self.solve().outcomes[0].periods
            known = {name: x for name, x in today if not x.shadow_prices.array[list(rows)].any()}
        return self.periods.with_stores(stores or {}).sketch(rows, self.heartbeat, known=known)

    def resized(
        self, line: str | Corridor | None, capacity: float
    ) -> tuple["MarketRun", Capacities]:
        """The run and the capacities that give a line that total, or today's with no line.

        The run is a new one if the line's reactance changes with its capacity.
        """
        if line is None:
            return self, {}
        if (corridor := self.corridor(line)).scales_reactance:
            scenario = with_capacity(self.scenario, corridor, capacity)
            return MarketRun(scenario, self.model.name, self.options, self), {}
        rows = (self._rows[name] for name in corridor.ids)
        return self, dict(zip(rows, corridor.capacities(capacity), strict=True))

    def view(
        self, outcome: Outcome, firm: str, line: str | None = None, capacity: float = 0.0
    ) -> FirmView | None:
        """A firm's profit and offers at an outcome, if it has a choice to make."""
        self.scenario.find("firms", firm)
        run, capacities = self.resized(line, capacity)
        return run.periods.view(capacities, outcome, firm, self.heartbeat)

    def markets(self) -> list[Market]:
        """Each period's market as it stands."""
        return self.periods.markets({})

    def exact_curve(self, line: str | Corridor, lowest: float) -> CapacityCurve | None:
        """Welfare and cost from `lowest` MW up in closed form, where every period has one."""
        if (corridor := self.corridor(line)).scales_reactance:
            return None
        if corridor not in self._curves or self._curves[corridor][0] > lowest:
            members = zip(corridor.ids, corridor.shares, strict=True)
            shares = {self._rows[name]: share for name, share in members if share}
            curve = self.periods.exact_curve(shares, lowest, self.heartbeat)
            self._curves = dict([*self._curves.items(), (corridor, (lowest, curve))][-KEPT_CURVES:])
        return self._curves[corridor][1]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.market.ratings.ids)}
