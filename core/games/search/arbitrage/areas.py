"""The areas within which firms expect prices to move together, and by how much at each node."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.games.offers.conjectures import Portfolio
from core.scenario import Circuit, Line
from core.scenario.topology import components

# MW, and per MWh. A smaller flow or margin on a link is rounding.
IDLE = 1e-7

Directions = tuple[int, ...]
"""For each link with a loss or a tariff: 1 forwards, -1 in reverse, and 0 if it is idle."""


@dataclass(frozen=True, eq=False)
class Areas:
    """By node, its area and its weight: how far its price moves with the area's common shift.

    `portfolios` are each strategic firm's plants in each area. In `looped` are the links that
    would give a node a second weight, and are passed over.
    """

    of_node: Indices
    weights: Floats
    portfolios: list[Portfolio]
    looped: tuple[str, ...]

    def members(self, market: Market) -> dict[int, list[int]]:
        """By area, the places of its portfolios."""
        found = defaultdict(list)
        for at, portfolio in enumerate(self.portfolios):
            found[int(self.of_node[market.plants.node[portfolio.plants[0]]])].append(at)
        return dict(found)


class Topology:
    """Any line in service joins its ends, even at 0 MW. Only an idle `lossy` link does not."""

    def __init__(self, market: Market, with_candidates: bool) -> None:
        scenario, self._market = market.scenario, market
        lines = [line for line in scenario.lines if line.in_service]
        for new in scenario.candidates if with_candidates else ():
            if isinstance(new, Circuit) and new.max_count:
                ends = {"from": new.from_node, "to": new.to_node}
                lines.append(Line.model_validate({"id": new.id, **ends, "loss": new.loss}))
        self._node = {name: row for row, name in enumerate(market.node_ids)}
        self._built = sum(_is_lossy(line) and line.in_service for line in scenario.lines)
        self.lossy = [line for line in lines if _is_lossy(line)]
        free = [self._ends(line) for line in lines if not _is_lossy(line)]
        self._part = components(len(self._node), np.array(free, np.intp).reshape(-1, 2))

    def directions(self, settled: Settlement) -> Directions:
        """The way each lossy link carries power, or would if it had room."""
        found = []
        for at, line in enumerate(self.lossy):
            flow = settled.flows[line.id] if at < self._built else 0.0
            tail, head = settled.prices.array[list(self._ends(line))]
            margins = np.multiply(line.efficiencies, (head, tail)) - (tail, head) - line.tariffs
            pull = int(margins[0] > IDLE) - int(margins[1] > IDLE)
            found.append(int(np.sign(flow)) if abs(flow) > IDLE else pull)
        return tuple(found)

    def areas(self, directions: Directions) -> Areas:
        """Along a link that delivers the share e of what it is sent, the weight grows by 1/e."""
        count = self._part.max() + 1
        area, weight, looped = np.arange(count), np.ones(count), []
        used = [(line, way) for line, way in zip(self.lossy, directions, strict=True) if way]
        # Of two ways round a loop, that with less loss counts.
        for line, way in sorted(used, key=lambda x: (-x[0].efficiencies[x[1] < 0], x[0].id)):
            sender, receiver = self._part[list(self._ends(line)[::way])]
            factor = weight[sender] / line.efficiencies[way < 0] / weight[receiver]
            if area[sender] != area[receiver]:
                joining = area == area[receiver]
                area[joining], weight[joining] = area[sender], weight[joining] * factor
            elif not np.isclose(factor, 1.0, rtol=1e-9):
                looped.append(line.id)
        least = np.full(count, np.inf)
        np.minimum.at(least, area, weight)
        of_node, weights = area[self._part], (weight / least[area])[self._part]
        return Areas(of_node, weights, self._portfolios(of_node, weights), tuple(looped))

    def _portfolios(self, of_node: Indices, weights: Floats) -> list[Portfolio]:
        plants, found = self._market.plants, []
        for row, firm in enumerate(self._market.scenario.firms):
            owned = np.flatnonzero((plants.firm == row) & firm.strategic)
            exposure = weights * self._market.positions.exposure(row)
            for area in (areas := np.unique(of_node[plants.node[owned]])):
                own = owned[of_node[plants.node[owned]] == area]
                hedge = float(exposure[of_node == area].sum()), 1 / len(areas)
                found.append(Portfolio(firm.id, own, 0.0, weights[plants.node[own]], *hedge))
        return found

    def _ends(self, line: Line) -> tuple[int, int]:
        return self._node[line.from_node], self._node[line.to_node]


def _is_lossy(line: Line) -> bool:
    return line.is_link and (line.efficiencies != (1, 1) or sum(line.tariffs) > 0)
