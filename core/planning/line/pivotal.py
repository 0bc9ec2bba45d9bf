"""The screens that regulators use: pivotal suppliers and the residual supply index (RSI).

A firm's index behind a corridor is the largest multiple of the load that all the others could
serve within that corridor's limit. Below 1 the firm is pivotal. Where the corridor is the only way
into an area, that is the usual ratio: the others' capacity there, plus imports, over its load. On
a mesh, plants and loads count by their power transfer distribution factors (PTDFs).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Figures, Floats, row_totals
from core.clearing.market import Market
from core.clearing.multiperiod.series import Series
from core.errors import InputError
from core.games.results import Outcome
from core.games.run import MarketRun
from core.planning.line.congestion import ranking
from core.planning.line.sweep import default_range
from core.scenario import Corridor
from core.scenario.linking import period_hours

# So many corridors are screened, unless some are named.
MOST_CORRIDORS = 10
POINTS = 21
# The index is the least of several ratios, one for each of at most so many reference nodes.
MOST_REFERENCES = 16
# The California operator's test: the index should be above the first figure, in all but this
# share of the hours (Sheffrin).
COMFORTABLE, RARELY = 1.1, 0.05
# An index is reported as no higher than this.
HIGHEST = 10.0


@dataclass(frozen=True, eq=False)
class Screen:
    """For one corridor. `curve` has each firm's index against `capacities`, a column for each.

    An `index` is the one that the firm stays above in all but 5% of the hours, at today's
    capacity. `pivotal_hours` are those in which it is below 1, and `tight_hours` below 1.1.
    """

    line: str
    capacity: float
    index: Figures
    pivotal_hours: Figures
    tight_hours: Figures
    capacities: Floats
    curve: Floats
    enough: float
    """The least capacity at which no firm's index is below 1."""

    def to_dict(self) -> dict[str, Any]:
        plain = {k: v.to_dict() if isinstance(v, Figures) else v for k, v in vars(self).items()}
        curve = dict(zip(self.index.ids, self.curve.T.tolist(), strict=True))
        return plain | {"capacities": self.capacities.tolist(), "curve": curve}


@dataclass(frozen=True)
class Screens:
    """`hours` is the length of all periods. `left_out` says why some corridors have no screen."""

    screens: tuple[Screen, ...]
    hours: float
    left_out: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"screens": [own.to_dict() for own in self.screens]}


class _Cut(NamedTuple):
    """By period: each firm's rivals' weighted MW, and the weighted load. `share` is per MW."""

    rivals: Floats
    load: Floats
    share: float


def pivotal_screens(
    run: MarketRun,
    lines: Sequence[str] | None = None,
    span: tuple[float | None, float | None] = (None, None),
) -> Screens:
    """For some corridors, or else the most valuable. Loads are those of perfect competition."""
    ideal, scenario = run.competitive, run.scenario
    firms = [at for at, own in enumerate(scenario.firms) if at in ideal.market.plants.firm]
    if not firms or scenario.shocks:
        raise InputError(
            "firms: the screens need plants that have owners, and known demand. Use Study > "
            "Prepare for market power in the window, or add --firms 5 to the command."
        )
    supply, hours = _Supply(ideal, ideal.solve().outcomes[0], firms), period_hours(scenario)
    ids, found, left_out = tuple(scenario.firms[at].id for at in firms), [], {}
    for line in (
        [own.line for own in ranking(ideal).lines[:MOST_CORRIDORS]] if lines is None else lines
    ):
        corridor = ideal.corridor(line)
        if corridor.capacity is None or not (cuts := list(supply.cuts(corridor))):
            left_out[line] = (
                "it has no limit" if corridor.capacity is None else "no load depends on it"
            )
            continue

        def indices(capacity: float, cuts: list[_Cut] = cuts) -> Floats:
            return np.min([(x.rivals + x.share * capacity) / x.load[:, None] for x in cuts], axis=0)

        capacities, now = (
            np.linspace(*default_range(ideal, line, *span), POINTS),
            indices(corridor.capacity),
        )
        needed = np.max([(x.load[:, None] - x.rivals) / x.share for x in cuts], axis=0)
        enough = float(-_rare_low(-needed, hours).min())
        found.append(
            Screen(
                line,
                corridor.capacity,
                Figures(ids, _rare_low(now, hours).clip(0, HIGHEST)),
                Figures(ids, hours @ (now < 1)),
                Figures(ids, hours @ (now < COMFORTABLE)),
                capacities,
                np.array([_rare_low(indices(own), hours) for own in capacities]).clip(0, HIGHEST),
                max(enough, 0.0),
            )
        )
    return Screens(tuple(found), float(hours.sum()), left_out)


def _rare_low(values: Floats, hours: Floats) -> Floats:
    """For each column, the value below which it lies in only `RARELY` of the hours."""
    weights = np.broadcast_to(hours[:, None], values.shape)
    return np.quantile(values, RARELY, axis=0, weights=weights, method="inverted_cdf")


class _Supply:
    """Each period's loads, and the MW that its plants and stores could give."""

    def __init__(self, run: MarketRun, today: Outcome, firms: list[int]) -> None:
        self._market = market = run.market
        self._today, plants, stores = today, market.plants, market.stores
        self._nodes = np.append(plants.node, stores.node)
        self._is_rival = np.append(plants.firm, stores.firm)[:, None] != firms
        self._loads = today.by_period("consumption")
        most = np.hstack([own[plants.blocks] for own in _uppers(run)])
        most = most.clip(max=1e3 * (1 + self._loads.sum(axis=1).max()))
        given = plants.origin + row_totals(plants.of_block, most, len(plants.ids)).T
        stored = np.tile(market.program.upper[stores.discharge], (len(given), 1))
        self._most = np.hstack([given.clip(0), stored])

    def cuts(self, corridor: Corridor) -> Iterator[_Cut]:
        """By duality, one ratio for each reference node and each direction."""
        market, links = self._market, self._market.links
        rows = np.array([market.ratings.ids.index(name) for name in corridor.ids])
        is_own, island = np.isin(links.lines, rows), market.program.rows.network.island
        if is_own.sum() == len(rows):
            ends = island[links.ends[:, is_own]]
            for area in np.unique(ends) if (ends[0] != ends[1]).all() else ():
                yield from self._cut(
                    1.0 * (island == area), is_own, float(links.efficiency[is_own].min())
                )
            return
        factors, on_links = self._factors(rows)
        inside = np.isin(island, island[np.abs(factors) > 1e-9])
        for way in (1, -1):
            levels = np.unique(way * factors[inside].round(9))[1:]
            for level in (
                levels[
                    np.unique(np.linspace(0, len(levels) - 1, MOST_REFERENCES).round().astype(int))
                ]
                if levels.size
                else ()
            ):
                yield from self._cut((level - way * factors) * inside, is_own, 1.0, way * on_links)

    def _factors(self, rows: np.ndarray) -> tuple[Floats, Floats]:
        """The corridor's MW per MW fed in at each node, and per MW on each link."""
        market, network = self._market, self._market.program.rows.network
        factors, on_links = np.zeros(len(market.node_ids)), np.zeros(len(market.links.lines))
        for row in rows.tolist():
            # Members count in the direction in which they carry power.
            way = np.sign(self._today.flows.array[row]) or 1.0
            if row >= len(market.line_ids):
                flow = network.one_way[2 * (row - len(market.line_ids))]
                on_links += way * market.links.weights[row - len(market.line_ids)]
            elif row in market.circuits:
                flow = np.flatnonzero(market.circuits == row)[0]
            else:
                continue
            factors += way * network.factors(np.array([flow]))[0]
        return factors, on_links

    def _cut(
        self, weights: Floats, is_own: np.ndarray, share: float, on_links: Floats | float = 0.0
    ) -> Iterator[_Cut]:
        """`weights` are by node. Other links help as far as their capacity goes."""
        market, links = self._market, self._market.links
        if (load := self._loads @ weights[market.consumers.node]).max() <= 1e-6:
            return
        relief = weights[links.ends[1]] - weights[links.ends[0]] - on_links
        room = np.minimum(market.program.upper[links.ways], 1e9)
        imports = (np.maximum(relief * room[0], -relief * room[1]).clip(0) * ~is_own).sum()
        rivals = (self._most * weights[self._nodes].clip(0)) @ self._is_rival + imports
        yield _Cut(rivals, load.clip(1e-9), share)


def _uppers(run: MarketRun) -> Iterator[Floats]:
    """The blocks' upper bounds, with a column for each period."""
    scenario = run.periods.scenario
    if run.periods.are_listed:
        yield from (market.program.upper[:, None] for market in run.markets())
    elif series := Series.of(scenario):
        yield from (
            series.programs(own).upper for own in series.batches(np.arange(len(series.hours)))
        )
    else:
        yield from (Market.of(then).program.upper[:, None] for *_, then in scenario.by_period())
