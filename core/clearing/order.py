"""An order for a market's items that follows from their figures, not from names or the file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices, totals
from core.clearing.market import Market
from core.graphs import Graph, ranks
from core.scenario import Demand, Generator, Line, Scenario

_BACK = {"+": "-", "-": "+", "0": "0"}


class Order(NamedTuple):
    """Each table's rows in their new order, and by old row, the lines that are `turned` round."""

    nodes: Indices
    firms: Indices
    generators: Indices
    demands: Indices
    lines: Indices
    turned: Flags

    @property
    def key(self) -> bytes:
        return b"".join(rows.tobytes() for rows in self)

    def arranged(self, scenario: Scenario) -> Scenario:
        tables: dict[str, Any] = dict(scenario)
        pairs = zip(scenario.lines, self.turned.tolist(), strict=True)
        tables["lines"] = [_turned(line) if is_turned else line for line, is_turned in pairs]
        update: dict[str, Any] = {
            name: tuple(tables[name][row] for row in rows.tolist())
            for name, rows in zip(self._fields[:-1], self, strict=False)
        }
        turned = {scenario.lines[row].id for row in np.flatnonzero(self.turned)}
        update["interfaces"] = tuple(
            own.model_copy(
                update={"lines": {k: -w if k in turned else w for k, w in own.lines.items()}}
            )
            for own in scenario.interfaces
        )
        return scenario.model_copy(update=update)

    def limits(self, market: Market) -> Indices:
        """The rows of the lines and then of the interfaces, which keep their order."""
        return np.append(self.lines, np.arange(len(self.lines), len(market.ratings.ids)))

    def marks_arranged(self, marks: str) -> str:
        """A "+", "-" or "0" for each line's flow."""
        return "".join(_BACK[marks[row]] if self.turned[row] else marks[row] for row in self.lines)

    def marks_restored(self, marks: str) -> str:
        places = zip(np.argsort(self.lines), self.turned, strict=True)
        return "".join(_BACK[marks[at]] if is_turned else marks[at] for at, is_turned in places)

    def changed(self, arranged: Market, usual: Market, market: Market) -> Market:
        """`arranged` is `usual` in this order. It gets the capacities and loads of `market`."""
        wanted, before = (own.capacities[self.limits(usual)] for own in (market, usual))
        rows = np.flatnonzero(wanted != before).tolist()
        arranged = arranged.with_capacities({row: wanted[row] for row in rows})
        if (more := market.program.injection - usual.program.injection).any():
            injection = arranged.program.injection + more[self.nodes]
            return arranged.with_program(replace(arranged.program, injection=injection))
        return arranged


class Orders:
    """One order for the markets of some periods, at any capacities of their lines.

    Nodes and firms are the vertices of a graph, and lines, plants and demands its edges. Capacities
    only break ties, so that a sweep keeps one order and its curve is not made rough.
    """

    def __init__(self, markets: Sequence[Market]) -> None:
        periods, first = [market.scenario for market in markets], markets[0]
        self._nodes, count = len(first.node_ids), len(first.node_ids) + len(first.firm_ids)
        plants = _ranked(zip(*(map(_of_plant, s.generators) for s in periods), strict=True))
        demands = _ranked(zip(*(map(_of_demand, s.demands) for s in periods), strict=True))
        self._plants, self._traders = len(plants), np.append(plants, len(plants) + demands)
        homes = np.append(first.plants.node, first.consumers.node)
        firms = np.append(first.plants.firm, first.consumers.firm)
        self._homes, self._owners = homes, np.where(firms < 0, homes, self._nodes + firms)

        row = {name: at for at, name in enumerate(first.node_ids)}
        ends = [(row[line.from_node], row[line.to_node]) for line in periods[0].lines]
        self._ends = np.array(ends, np.intp).reshape(-1, 2).T
        lines = list(zip(*(scenario.lines for scenario in periods), strict=True))
        self._can_turn = np.array([all(map(_can_turn, each)) for each in lines], bool)
        self._ways = _ranked(
            tuple(_of_line(line, way) for line in each) for way in (1, -1) for each in lines
        )

        held: list[list[int]] = [[] for _ in range(count)]
        vertices = np.append(homes, self._owners).tolist()
        for vertex, trader in zip(vertices, 2 * self._traders.tolist(), strict=True):
            held[vertex].append(trader)
        shocks = [v for _, v in periods[0].shocks or () if isinstance(v, dict)]
        drawn = ([by_node.get(name, 0.0) for by_node in shocks] for name in first.node_ids)
        own = [(0, *(-np.ravel(figures)).tolist()) for figures in drawn]
        own += [(1, not firm.strategic) for firm in periods[0].firms]
        if (positions := first.positions).firm.size:
            holders = np.concatenate([self._nodes + positions.firm, positions.short])
            sold = totals(holders, np.tile(positions.quantity, 2), count).tolist()
            own = [(*figures, mw) for figures, mw in zip(own, sold, strict=True)]
        colours = _ranked((figures, *sorted(t)) for figures, t in zip(own, held, strict=True))
        self._colours = self._graph(self._ways).refined(colours)

    def at(self, capacities: Sequence[Floats]) -> Order:
        """For each period's capacities."""
        ways = self._ways_at(capacities)
        return self._order(self._graph(ways).ranking(self._colours), ways)

    def equal_at(self, capacities: Sequence[Floats]) -> list[Order]:
        """Orders that give the same market, with twins in each other's places."""
        ways = self._ways_at(capacities)
        return [self._order(r, ways) for r in self._graph(ways).equal_rankings(self._colours)]

    def _ways_at(self, capacities: Sequence[Floats]) -> Indices:
        return ranks(self._ways, *np.tile(np.array(capacities)[:, : len(self._can_turn)], 2))

    def _graph(self, ways: Indices) -> Graph:
        (tails, heads), traders = self._ends, len(ways) + self._traders
        return Graph(
            np.concatenate([tails, heads, self._homes, self._owners]),
            np.concatenate([heads, tails, self._owners, self._homes]),
            np.concatenate([ways, traders, traders]),
        )

    def _order(self, ranking: Indices, ways: Indices) -> Order:
        traders = np.lexsort([ranking[self._homes], ranking[self._owners], self._traders])
        ends = ranking[self._ends]
        turned = self._can_turn & (ends[0] > ends[1])
        tails, heads = np.where(turned, ends[::-1], ends)
        forward, backward = ways.reshape(2, -1)
        return Order(
            nodes=np.argsort(ranking[: self._nodes]),
            firms=np.argsort(ranking[self._nodes :]),
            generators=traders[: self._plants],
            demands=traders[self._plants :] - self._plants,
            lines=np.lexsort([np.where(turned, backward, forward), heads, tails]),
            turned=turned,
        )


def _ranked(descriptions: Iterable[tuple[Any, ...]]) -> Indices:
    listed = list(descriptions)
    rank = {description: at for at, description in enumerate(sorted(set(listed)))}
    return np.array([rank[description] for description in listed], np.intp)


def _of_plant(plant: Generator) -> tuple[Any, ...]:
    steps = tuple((step.cost, step.slope, step.width) for step in plant.steps)
    return -plant.maximum, steps, plant.minimum, plant.fixed_cost


def _of_demand(demand: Demand) -> tuple[Any, ...]:
    figures = (value for name, value in demand if name not in ("id", "node", "firm"))
    return tuple(inf if value is None else value for value in figures)


def _of_line(line: Line, way: int) -> tuple[Any, ...]:
    """All but the capacity, as seen from one end."""
    stated = line.reactance, line.reverse_capacity, line.emergency_capacity, line.circuits
    optional = (inf if x is None else x for x in stated)
    one_way = way * (not _can_turn(line)), line.minimum, line.standing_loss
    return *optional, way * line.phase_shift, line.efficiencies, line.tariffs, one_way


def _can_turn(line: Line) -> bool:
    """A link that differs between its directions is another link when turned round."""
    is_even = len({*line.efficiencies}) == len({*line.tariffs}) == 1
    return is_even and line.reverse_capacity is None and not (line.minimum or line.standing_loss)


def _turned(line: Line) -> Line:
    ends = {"from_node": line.to_node, "to_node": line.from_node}
    return line.model_copy(update=ends | {"phase_shift": 0.0 - line.phase_shift})
