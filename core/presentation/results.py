"""A market's prices, flows and outputs as tables of numbers, and its hours as charts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.clearing.multiperiod.series import varying
from core.clearing.ratings import CONGESTED
from core.errors import listing
from core.games.results import Outcome
from core.presentation.charts import Band, Cells, Chart, Line, Mark, Rule, extent
from core.scenario import HOURS_PER_YEAR, Scenario
from core.scenario.fuels import UNKNOWN, fuel_of
from core.scenario.linking import period_hours

# In the order in which they are stacked.
FUEL_COLOURS = {
    "nuclear": "#9b7fd4",
    "lignite": "#8c5a3c",
    "coal": "#6b6f76",
    "biomass": "#5a9e4b",
    "hydro": "#2f6fb7",
    "offshore wind": "#2aa198",
    "wind": "#7fc8e8",
    "solar": "#f2c230",
    "gas": "#e8833a",
    "peaking gas": "#c8452c",
    "oil": "#a23b72",
    "imports": "#6f7fb3",
    UNKNOWN: "#aab2bd",
}
STORED = "#e39ac3"
DAY = 24
# Over several periods, a map marks a line that is full for this share of the time.
OFTEN_FROM = 0.05
# A chart of more periods shows daily means, or else the week around the chosen period.
MOST_DRAWN = 400


class ResultTable(NamedTuple):
    """A row for each item of one of the scenario's tables. The first `words` columns hold text."""

    title: str
    table: str
    columns: dict[str, Any]
    words: int

    def rows(self) -> list[list[Any]]:
        """With the headings first. A number that is missing or unlimited is None."""
        lists = [np.asarray(own).tolist() for own in self.columns.values()]
        cells = (
            [None if isinstance(x, float) and not np.isfinite(x) else x for x in row]
            for row in zip(*lists, strict=True)
        )
        return [[" ".join(name.split()) for name in self.columns], *cells]


@dataclass(frozen=True, eq=False)
class MarketResults:
    """One outcome, period by period. Wherever a `period` is None, figures are means over them all.

    `moved` holds the capacities that differ from the scenario's.
    """

    scenario: Scenario
    outcome: Outcome
    moved: dict[str, float]

    @cached_property
    def hours(self) -> Floats:
        """The length of each period."""
        return period_hours(self.scenario)

    @cached_property
    def series(self) -> dict[str, Floats]:
        """By figure, a row for each period. Stores' figures are among them."""
        names = ("prices", "dispatch", "consumption", "flows", "shadow_prices")
        states = zip(("charge", "discharge", "level"), self.outcome.store_states(), strict=True)
        return {name: self.outcome.by_period(name) for name in names} | dict(states)

    @property
    def has_periods(self) -> bool:
        return len(self.series["prices"]) == len(self.scenario.periods) > 1

    @property
    def is_hourly(self) -> bool:
        """Whether the periods are single hours, and make up at least two days."""
        return self.has_periods and len(self.hours) >= 2 * DAY and bool((self.hours == 1).all())

    def at(self, name: str, period: int | None) -> Floats:
        """One of the `series` in a period."""
        if period is not None:
            return np.asarray(self.series[name][period])
        if hasattr(self.outcome, name):
            return np.asarray(getattr(self.outcome, name).array)
        return self._mean(self.series[name])

    def _mean(self, rows: Floats) -> Floats:
        weights = self.hours if len(rows) == len(self.hours) else np.ones(len(rows))
        return weights @ rows / weights.sum()

    def capacities(self, period: int | None) -> Floats:
        """Of each line and interface in MW, and infinite where there is no limit."""
        limits, paths = self.scenario.limits(), self._varying if period is not None else {}
        own = {name: np.inf if x.capacity is None else x.capacity for name, x in limits.items()}
        for path, values in paths.items():
            table, _, rest = path.partition(".")
            name, _, field = rest.rpartition(".")
            if table in ("lines", "interfaces") and field == "capacity":
                own[name] = own[name] if np.isnan(values[period]) else float(values[period])
        return np.array([*(own | self.moved).values()], float)

    @cached_property
    def _varying(self) -> dict[str, Floats]:
        return varying(self.scenario) or {}

    @cached_property
    def congested(self) -> Floats:
        """For each line and interface, the share of the time in which its limit binds."""
        return congested_shares(self.scenario, self.outcome)

    def tables(self, period: int | None = None) -> Iterator[ResultTable]:
        """Nodes, lines, plants, stores and firms: those that the scenario has."""
        made = (self._nodes, self._lines, self._plants, self._stores, self._firms)
        for table in (own(period) for own in made):
            columns = {
                name: own
                for at, (name, own) in enumerate(table.columns.items())
                if not 0 < at < table.words or any(own)
            }
            if len(next(iter(columns.values()))):
                dropped = len(table.columns) - len(columns)
                yield table._replace(columns=columns, words=table.words - dropped)

    def _by_node(self, items: Sequence[Any], values: Floats) -> Floats:
        row = {node.id: at for at, node in enumerate(self.scenario.nodes)}
        places = np.array([row[item.node] for item in items], np.intp)
        return np.bincount(places, values[: len(items)], len(row)).astype(float)

    def _nodes(self, period: int | None) -> ResultTable:
        scenario, unit = self.scenario, f"{self.scenario.currency}/MWh"
        columns: dict[str, Any] = {
            "Node": [x.id for x in scenario.nodes],
            "Name": [x.name or "" for x in scenario.nodes],
            "Zone": [x.zone or "" for x in scenario.nodes],
            f"Price\n({unit})": self.at("prices", period),
        }
        if period is None and self.has_periods:
            columns[f"Lowest\n({unit})"] = self.series["prices"].min(axis=0)
            columns[f"Highest\n({unit})"] = self.series["prices"].max(axis=0)
        columns["Output\n(MW)"] = self._by_node(scenario.generators, self.at("dispatch", period))
        if len(loads := self.at("consumption", period)) >= len(scenario.demands):
            columns["Load\n(MW)"] = self._by_node(scenario.demands, loads)
        if period is None and self.outcome.unserved > 1e-6:
            columns["Unserved\n(MW)"] = self.outcome.unserved_by_node.array
        return ResultTable("Nodes", "nodes", columns, 3)

    def _lines(self, period: int | None) -> ResultTable:
        limits = self.scenario.limits().values()
        flows, capacities = self.at("flows", period), self.capacities(period)
        columns: dict[str, Any] = {
            "Line": [x.id for x in limits],
            "From": [getattr(x, "from_node", "(interface)") for x in limits],
            "To": [getattr(x, "to_node", "") for x in limits],
            "Flow\n(MW)": flows,
            "Capacity\n(MW)": capacities,
        }
        if period is None and self.has_periods:
            columns["Highest\n(MW)"] = self.outcome.flow_peaks().array
            columns["Full\n(hours)"] = self.congested * self.hours.sum()
        else:
            back = np.array([x.reverse_capacity for x in limits], float)
            room = np.where((flows < 0) & ~np.isnan(back), back, capacities)
            columns["Loading\n(%)"] = 100 * np.abs(flows) / np.where(room > 0, room, np.nan)
        value = f"One more MW\n({self.scenario.currency}/MWh)"
        return ResultTable("Lines", "lines", columns | {value: self.at("shadow_prices", period)}, 3)

    def _plants(self, period: int | None) -> ResultTable:
        plants = self.scenario.generators
        columns: dict[str, Any] = {
            "Plant": [x.id for x in plants],
            "Node": [x.node for x in plants],
            "Fuel": [x.fuel or "" for x in plants],
            "Firm": [x.firm or "" for x in plants],
            "Output\n(MW)": self.at("dispatch", period),
            "Capacity\n(MW)": [x.maximum for x in plants],
        }
        return ResultTable("Plants", "generators", columns | self._profits("generator_", period), 4)

    def _stores(self, period: int | None) -> ResultTable:
        stores = self.scenario.storage if self.outcome.storage else ()
        columns: dict[str, Any] = {
            "Store": [x.id for x in stores],
            "Node": [x.node for x in stores],
            "Charge\n(MW)": self.at("charge", period),
            "Discharge\n(MW)": self.at("discharge", period),
            "Level\n(MWh)": self.at("level", period),
        }
        return ResultTable("Stores", "storage", columns | self._profits("store_", period), 2)

    def _firms(self, period: int | None) -> ResultTable:
        firms, outputs = list(self.outcome.profits), self.at("dispatch", period)
        owners = np.array([x.firm or "" for x in self.scenario.generators])
        columns: dict[str, Any] = {
            "Firm": firms,
            "Output\n(MW)": [float(outputs[owners == firm].sum()) for firm in firms],
        }
        return ResultTable("Firms", "firms", columns | self._profits("", period), 1)

    def _profits(self, whose: str, period: int | None) -> dict[str, Floats]:
        yearly = getattr(self.outcome, f"{whose}profits").array * HOURS_PER_YEAR
        return {f"Profit\n({self.scenario.currency} a year)": yearly} if period is None else {}

    @cached_property
    def by_fuel(self) -> dict[str, Floats]:
        """The MW from each fuel that is used, and from stores, in each period."""
        fuels = np.array([fuel_of(plant) for plant in self.scenario.generators])
        dispatch = self.series["dispatch"].clip(0)
        sums = {fuel: dispatch[:, fuels == fuel].sum(axis=1) for fuel in FUEL_COLOURS}
        sums["stores"] = self.series["discharge"].sum(axis=1)
        return {fuel: own for fuel, own in sums.items() if own.max() > 1e-6}


def congested_shares(scenario: Scenario, outcome: Outcome) -> Floats:
    """For each line and interface, the share of the time in which its limit binds."""
    if outcome.hours:
        return outcome.hours.congested.array
    if outcome.mixture:
        return outcome.mixture.congestion.array
    is_full = outcome.by_period("shadow_prices") > CONGESTED
    weights = period_hours(scenario) if outcome.periods else np.ones(1)
    return np.asarray(weights @ is_full / weights.sum())


def _over_time(
    results: MarketResults, period: int | None, rows: Floats, y_label: str
) -> tuple[Chart, Floats, Floats]:
    """An empty chart, and the corners of the steps that `rows` make: their x, and their rows."""
    count, names = len(rows), [own.id for own in results.scenario.periods]
    edges, label = np.arange(count + 1, dtype=np.float64) - 0.5, "Period"
    if count > MOST_DRAWN and period is not None:
        first = min(max(period - 7 * DAY // 2, 0), count - 7 * DAY)
        rows, edges = rows[first : first + 7 * DAY], edges[first : first + 7 * DAY + 1]
    elif count > MOST_DRAWN:
        size = DAY * -(-count // (DAY * MOST_DRAWN))
        starts, weights = np.arange(0, count, size), results.hours[:, None]
        rows = np.add.reduceat(rows * weights, starts) / np.add.reduceat(weights, starts)
        edges, label = (
            edges[[*starts, count]],
            "Daily means" if size == DAY and results.is_hourly else f"Means of {size} periods",
        )
        names = [re.sub(r"[ T]\d\d:\d\d.*", "", name) for name in names]
    chart = Chart(label, y_label, (edges[0], edges[-1]), (0.0, 1.0), x_names=names)
    chart.marks += [] if period is None else [Rule(period, "ink", "solid", True, 1.5)]
    return chart, edges.repeat(2)[1:-1], rows.repeat(2, axis=0)


def dispatch_chart(results: MarketResults, period: int | None = None) -> Chart | None:
    """Output by fuel, stacked: over the periods, or else side by side. None if there is none."""
    if not (fuels := results.by_fuel):
        return None
    colours, rows = FUEL_COLOURS | {"stores": STORED}, np.array([*fuels.values()]).T
    if not results.has_periods:
        chart = Chart("Fuel", "Output (MW)", (-0.5, len(fuels) - 0.5), (0.0, rows.max()))
        chart.x_names = [fuel.capitalize() for fuel in fuels]
        for at, (fuel, output) in enumerate(zip(fuels, rows[0], strict=True)):
            ends = np.array([[0.0, 0.0], [output, output]])
            chart.marks.append(Band(fuel, at + np.array([-0.3, 0.3]), ends, colours[fuel], 1.0))
        return chart
    chart, x, rows = _over_time(results, period, rows / 1000, "Output (GW)")
    tops = np.vstack([np.zeros(len(x)), rows.cumsum(axis=1).T])
    bands: list[Mark] = [
        Band(fuel.capitalize(), x, tops[at : at + 2], colours[fuel], 1.0, None)
        for at, fuel in enumerate(fuels)
    ]
    chart.marks, chart.y_range = bands + chart.marks, (0.0, float(tops.max()))
    return chart


def level_chart(results: MarketResults, period: int | None = None) -> Chart | None:
    """What the largest stores hold, and the rest together. None if there are no stores."""
    levels = results.series["level"]
    if not (results.has_periods and levels.size):
        return None
    order = np.argsort(-levels.max(axis=0), kind="stable")
    named, rest = (order, order[:0]) if len(order) <= 5 else (order[:4], order[4:])
    columns = {results.scenario.storage[at].id: levels[:, at] for at in named}
    columns |= {f"{len(rest)} others": levels[:, rest].sum(axis=1)} if len(rest) else {}
    chart, x, rows = _over_time(results, period, np.array([*columns.values()]).T, "Stored (MWh)")
    chart.marks += [Line(name, x, rows[:, at], at, width=1.5) for at, name in enumerate(columns)]
    chart.y_range = 0.0, max(float(rows.max()), 1.0)
    return chart


def congestion_chart(
    results: MarketResults, ids: Sequence[str], period: int | None = None
) -> Chart | None:
    """What one more MW on the fullest of some limits would gain: by day and hour, or by period."""
    if not (results.has_periods and ids):
        return None
    columns = [results.outcome.flows.ids.index(name) for name in ids]
    values = results.series["shadow_prices"][:, columns].max(axis=1, initial=0.0)
    meaning = f"Worth of one more MW ({results.scenario.currency}/MWh)"
    if not results.is_hourly:
        chart, x, rows = _over_time(results, period, values[:, None], meaning)
        chart.marks.append(Band(meaning, x, np.array([0 * x, rows[:, 0]]), "bad", 0.8))
        chart.y_range, chart.note = (0.0, max(float(rows.max()), 1.0)), f"On {listing(ids)}."
        return chart
    is_full = values > CONGESTED
    # A few hours at the price cap must not wash out the others.
    top = np.quantile(values[is_full], 0.98) if is_full.any() else 0.0
    shown = np.where(is_full, np.minimum(values, top), np.nan)
    cells = np.pad(shown, (0, -len(shown) % DAY), constant_values=np.nan).reshape(-1, DAY)
    days, hours = np.arange(1.0, len(cells) + 1), np.arange(float(DAY))
    chart = Chart("Day", "Hour of the day", extent(days), extent(hours))
    chart.marks.append(Cells(meaning, days, hours, cells))
    chart.marks += [] if period is None else [Rule(period // DAY + 1, "ink", "solid", True, 1.5)]
    often = f"{is_full.sum():,} of {len(values):,} hours"
    chart.note = f"Blank: room to spare. {listing(ids, 'or')} is full in {often}."
    return chart
