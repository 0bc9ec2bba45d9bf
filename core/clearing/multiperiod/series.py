"""The programs of many periods as arrays, without building a market for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from core.arrays import Floats, Indices, row_totals
from core.clearing.market import Market
from core.clearing.program import Program
from core.scenario import Scenario
from core.scenario.grid import ROUNDING
from core.scenario.linking import period_hours
from core.scenario.paths import split_path

_VARYING_TABLES = ("generators", "demands", "lines", "interfaces", "contracts", "rights")
# The entries of one array for a batch of periods: usually, and at most where that leaves too few.
BATCH_ENTRIES, MOST_ENTRIES, FEW_PERIODS = 400_000, 4_000_000, 128
_DEMAND_FIELDS = {"fixed": ("load",), "linear": ("intercept", "slope", "maximum")}


class Programs(NamedTuple):
    """The arrays of a program, with a column for each period.

    With them come each demand's fixed `load`, and each position's `quantity` and `agreed` price.
    """

    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    injection: Floats
    limit: Floats
    load: Floats
    quantity: Floats
    agreed: Floats

    @classmethod
    def of(cls, market: Market) -> "Programs":
        """One market's own, as a single column."""
        own = market.program
        arrays = own.cost, own.slope, own.lower, own.upper, own.injection, own.limit
        others = market.consumers.load, market.positions.quantity, market.positions.price
        return cls(*(array[:, None] for array in (*arrays, *others)))

    def one(self, usual: Program, column: int) -> Program:
        return Program(usual.rows, *(np.ascontiguousarray(array[:, column]) for array in self[:6]))


def varying(scenario: Scenario) -> dict[str, Floats] | None:
    """By path, the value in each period; NaN for the usual one. None if some are no numbers."""
    if (own := scenario.numbers_by_period()) is None:
        return None
    found = {path: np.array(values, float) for path, values in scenario.series.items()}
    for path, values in own.items():
        column = found.setdefault(path, np.full(len(scenario.periods), np.nan))
        column[list(values)] = list(values.values())
    return found


@dataclass(frozen=True, eq=False)
class Series:
    """`changes` holds values by field, then by the row of the step, plant, demand or line."""

    scenario: Scenario
    market: Market
    changes: dict[str, dict[int, Floats]]
    hours: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        """None if the periods differ in more than bounds and costs, or are no convex programs."""
        if (paths := varying(scenario)) is None or scenario.shocks:
            return None
        tables = {t: getattr(scenario, t) for t in _VARYING_TABLES}
        rows = {t: {item.id: at for at, item in enumerate(items)} for t, items in tables.items()}
        first_step = np.cumsum([0, *(len(plant.steps) for plant in scenario.generators)])
        changes: dict[str, dict[int, Floats]] = {}
        peaks: dict[str, float] = {}
        for path, values in paths.items():
            if path.startswith("storage."):
                continue  # Inflow is part of the rows that link periods.
            if (table := path.partition(".")[0]) not in tables:
                return None
            name, keys = split_path(path, rows[table])
            item, field = tables[table][row := rows[table][name]], f"{table}.{keys[-1]}"
            if table == "generators":
                is_known = keys[0] in ("steps", "minimum") and not item.origin
                is_known &= keys[0] == "steps" or not (values < 0).any()
                row = first_step[row] + int(keys[1]) if keys[0] == "steps" else row
            elif table == "demands":
                is_known = keys[0] in _DEMAND_FIELDS.get(item.kind, ())
                # Only a load that is above zero has a block that sheds it.
                peaks |= {path: max(item.load, 1.0)} if field == "demands.load" else {}
            elif table in ("contracts", "rights"):
                is_known, field = True, f"positions.{keys[0]}"
                row += len(scenario.contracts) * (table == "rights")
            elif table == "interfaces":
                is_known, field = keys[0] == "capacity", "lines.capacity"
                row += len(scenario.lines)
            else:
                is_known = keys[0] == "capacity" and not item.minimum
                is_known &= item.emergency_capacity is None
            if not is_known:
                return None
            changes.setdefault(field, {})[int(row)] = values
        market = Market.of(scenario.model_copy(update={"periods": (), "series": {}}).changed(peaks))
        if not market.is_quadratic:
            return None
        usual = {
            at: demand.load for at, demand in enumerate(scenario.demands) if demand.kind == "fixed"
        }
        for at, values in changes.get("demands.load", {}).items():
            values[np.isnan(values)] = usual[at]
        return cls(scenario, market, changes, period_hours(scenario))

    def with_capacities(self, capacities: Mapping[int, float]) -> Self:
        """A period that has a capacity of its own keeps its difference from the usual one."""
        own, usual = dict(self.changes.get("lines.capacity", {})), self.market.capacities
        for line, capacity in capacities.items():
            if line in own and np.isfinite(usual[line]):
                own[line] = (own[line] + (capacity - usual[line])).clip(0)
        market = self.market.with_capacities(capacities)
        return replace(self, market=market, changes=self.changes | {"lines.capacity": own})

    def batches(self, periods: Indices) -> list[Indices]:
        """The periods in runs that are small enough to hold in memory."""
        width = len(self.market.program.cost) + self.market.program.rows.count
        size = max(min(max(BATCH_ENTRIES // width, FEW_PERIODS), MOST_ENTRIES // width), 1)
        return np.array_split(periods, -(-len(periods) // size)) if len(periods) else []

    def _table(self, field: str, usual: Floats | list[float], periods: Indices) -> Floats:
        table = np.repeat(np.array(usual, float)[:, None], len(periods), axis=1)
        for row, values in self.changes.get(field, {}).items():
            table[row] = np.where(np.isnan(own := values[periods]), table[row], own)
        return table

    def programs(self, periods: Indices) -> Programs:
        market, usual = self.market, self.market.program
        consumers = market.consumers
        cost, slope, lower, upper, injection = (
            self._table("", array, periods)
            for array in (usual.cost, usual.slope, usual.lower, usual.upper, usual.injection)
        )
        steps = market.plants.blocks
        cost[steps], slope[steps], lower[steps], upper[steps] = self._steps(periods)

        load = self._table("demands.load", consumers.load, periods)
        injection += row_totals(consumers.node, consumers.load[:, None] - load, len(injection))
        upper[consumers.shed_blocks] = load[consumers.sheddable].clip(0)
        bids, rows = consumers.linear_blocks, consumers.linear
        for field, array, sign in (
            ("intercept", cost, -1),
            ("slope", slope, 1),
            ("maximum", upper, 1),
        ):
            own = np.zeros(len(consumers.ids))
            own[rows] = sign * array[bids, 0]
            array[bids] = sign * self._table(f"demands.{field}", own, periods)[rows]
        self._confirm(((slope[bids] == 0) & np.isinf(upper[bids])).any(axis=0), periods)

        quantity = self._table("positions.quantity", market.positions.quantity, periods)
        agreed = self._table("positions.price", market.positions.price, periods)
        arrays = cost, slope, lower, upper, injection, usual.limit, load, quantity, agreed
        return self.rated(Programs(*arrays), periods)

    def rated(self, programs: Programs, periods: Indices) -> Programs:
        """The programs with this series' capacities on all lines, links and interfaces."""
        market, links, upper = self.market, self.market.links, programs.upper.copy()
        shown = periods if self.changes.get("lines.capacity") else periods[:1]
        capacity = self._table("lines.capacity", market.capacities, shown)
        upper[links.forward] = capacity[links.lines]
        upper[links.reverse[links.symmetric]] = capacity[links.lines[links.symmetric]]
        limit = market.ratings.limits(capacity)
        return programs._replace(
            upper=upper, limit=np.broadcast_to(limit, (len(limit), len(periods)))
        )

    def _steps(self, periods: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """As `step_blocks` gives them for one period."""
        plants, owner = self.scenario.generators, self.market.plants.of_block
        steps, cap = [step for plant in plants for step in plant.steps], self.scenario.price_cap
        width = self._table("generators.capacity", [step.width for step in steps], periods)
        cost = self._table("generators.cost", [step.cost for step in steps], periods)
        slope = self._table("generators.slope", [step.slope for step in steps], periods)
        left = self._table("generators.minimum", [p.minimum - p.origin for p in plants], periods)
        lower, rank = np.zeros(width.shape), np.arange(len(owner)) - np.searchsorted(owner, owner)
        for each in range(rank.max(initial=-1) + 1):
            at = np.flatnonzero(rank == each)
            lower[at] = np.minimum(left[owner[at]], width[at])
            left[owner[at]] -= lower[at]
        later = np.flatnonzero(rank)
        top = cost[later - 1] + slope[later - 1] * width[later - 1]
        is_falling = (cost[later] < top - ROUNDING * np.abs(top)).any(axis=0)
        self._confirm(is_falling | (left > 0).any(axis=0), periods)
        affordable = np.divide(
            cap - cost, slope, out=np.where(cost <= cap, np.inf, 0.0), where=slope > 0
        )
        return cost, slope, lower, np.maximum(lower, np.minimum(width, affordable))

    def _confirm(self, is_doubtful: np.ndarray | np.bool, periods: Indices) -> None:
        """The scenario itself says what is wrong with a period."""
        for period in periods[is_doubtful].tolist():
            self.scenario.in_period(period)
